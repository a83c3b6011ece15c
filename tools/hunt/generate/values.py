"""Values that are more than one integer: unions, floats, and fields at odd offsets."""

from ..program import Atom
from .draft import Draft, Maker


def union(draft: Draft) -> Maker:
    draft.define(
        "union word$ { unsigned whole; unsigned short half[2]; signed char byte[4]; float real;"
        " struct { unsigned low : 3; int high : 9; } bits; };"
    )
    word = draft.variable("word", "union word$ # = {<small>};")
    saved = draft.variable("saved", "union word$ # = {0};")
    members = ["half[0]", "half[1]", "byte[0]", "byte[1]", "byte[3]", "bits.low", "bits.high"]
    draft.places += [Atom(f"{word}.{member}") for member in draft.random.sample(members, 2)]
    draft.places.append(Atom(f"{word}.whole", is_wide=True))
    draft.values.append(Atom(f"{saved}.{draft.random.choice(members)}"))
    return draft.one_of(
        f"{word}.byte[<atom> & 3] += <small>;",
        f"{word}.half[<atom> & 1] = <value>;",
        f"{word}.whole += 100;",
        f"{word}.bits.high -= <small>;",
        f"if (<late>) {word}.real = (<atom> & 7) * 0.5f;",
        f"if (<condition>) {saved} = {word};",
        f"{{ union word$ t = {word}; {word} = {saved}; {saved} = t; }}",
    )


def floats(draft: Draft) -> Maker:
    """Nothing looks at the bits of a NaN, which C leaves open."""
    random = draft.random
    type_name = random.choice(["float", "float", "double"])
    # The last two are where adding one begins to round.
    start = random.choice(["0", "0.5", "-3", "0.1", "16777210", "9007199254740986"])
    real = draft.variable("real", f"{type_name} # = {start};")
    in_range = f"{real} > -100 && {real} < 100"
    draft.values += [
        Atom(f"({in_range} ? (int){real} : 100)"),
        Atom(f"({real} > {start} + {random.randint(2, 12)})"),
        Atom(random.choice([f"({real} == {real})", f"({real} <= 0)", f"({real} + 1 == {real})"])),
    ]
    return draft.one_of(
        f"{real} += 1;",
        f"{real} += 0.25f;",
        f"{real} += 0.1;",
        f"{real} -= (signed char)<atom>;",
        f"{real} *= {random.choice(['2', '0.5f', '1.5f', '65536'])};",
        f"if (<condition>) {real} = -{real};",
        f"if (<late>) {real} = <atom>;",
        f"if (<late>) {real} /= <atom> & 1;",
        f"{real} = __builtin_{random.choice(['fabs', 'floor', 'round'])}({real}) + 0.5f;",
        f"if (!({real} < <small>)) <place>++;",
        f"if ({in_range}) <place> = (int){real};",
    )


def odd_offsets(draft: Draft) -> Maker:
    """The valid ways to read a word from any byte. The invalid ones are hazards."""
    draft.define("struct __attribute__((packed)) header$ { char tag; unsigned short length; };")
    frame = draft.variable("frame", "_Alignas(8) unsigned char #[12] = {<small>};")
    header = f"((struct header$ *)({frame} + (<atom> & 3)))"
    draft.places.append(Atom(f"((struct header$ *){frame})->length"))
    draft.values += [Atom(f"{frame}[{index}]") for index in draft.random.sample(range(6), 2)]
    return draft.one_of(
        f"{header}->length += 99;",
        f"<place> = {header}->length;",
        f"{{ int t = <value>; __builtin_memcpy({frame} + (<atom> & 7), &t, sizeof t); }}",
        f"*(unsigned *)({frame} + (<atom> & 4)) += 200;",
        f"{{ void *t = {frame} + (<atom> & 7); if ((uintptr_t)t % 2 == 0) ++*(short *)t; }}",
    )
