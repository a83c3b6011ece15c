"""Pointers that become numbers or bytes and come back, and comparisons of pointers."""

from ..program import Atom
from .draft import Draft, Maker


def add_cell(draft: Draft) -> str:
    """A new target, on the stack, among the globals or on the heap, with two low bits to spare."""
    name = draft.fresh("c")
    if draft.chance(0.3):
        cell = f"{draft.block(name, 4)}[0]"
    else:
        cell = draft.variable(name, "_Alignas(8) <T> # = <small>;")
    draft.fixed_targets.append(cell)
    draft.places.append(draft.typed(cell))
    return cell


def pointer_cast(draft: Draft) -> Maker:
    first = f"(uintptr_t)&{add_cell(draft)}"
    second = f"(uintptr_t)&{add_cell(draft)}"
    row = draft.variable("row", "<T> #[<N>] = {<small>};")
    draft.local("address", f"uintptr_t # = {first};")
    draft.places += [draft.typed("(*(<T> *)address)")] * 2
    draft.values += [Atom(f"(address == {first})"), draft.typed(f"{row}[1]")]
    return draft.one_of(
        "if (<late>) address = (uintptr_t)&<target>;",
        f"address = <condition> ? {first} : {second};",
        f"address = (uintptr_t){row} + (<atom> & (<N> - 1)) * sizeof(<T>);",
        f"if (address == {first} || address == {second}) address ^= {first} ^ {second};",
        "{ uintptr_t t = ~address; *(<T> *)~t += <small>; }",
        "{ unsigned long long t = address; *(<T> *)(uintptr_t)(t >> 16 << 16 | t % 65536) += 1; }",
        "*(<T> *)address += <small>;",
    )


def tagged_pointer(draft: Draft) -> Maker:
    first = add_cell(draft)
    second = add_cell(draft)
    pointer = "(<T> *)(tagged & ~(uintptr_t)3)"
    draft.local("tagged", f"uintptr_t # = (uintptr_t)&{first} | 1;")
    draft.places += [draft.typed(f"(*{pointer})")] * 2
    draft.values += [Atom("(int)(tagged & 3)"), Atom(draft.fill(f"({pointer} == &{first})"))]
    return draft.one_of(
        f"if (<late>) tagged = (uintptr_t)&{second} | (<atom> & 3);",
        f"tagged = (uintptr_t)(<condition> ? &{first} : &{second}) + (tagged & 3);",
        "tagged ^= 1;",
        "tagged = tagged >> 2 << 2 | (<atom> & 3);",
        f"if (tagged & 1) *{pointer} += <small>;",
        # A cell may have one byte, and C defines no arithmetic on a pointer beyond its end.
        "*(<T> *)((char *)(tagged & ~(uintptr_t)2) - (tagged & 1)) += <small>;",
    )


def relative_pointer(draft: Draft) -> Maker:
    cell = add_cell(draft)
    base = "(uintptr_t)&" + draft.random.choice(["distance", draft.fill("<target>")])
    draft.local("distance", f"uintptr_t # = (uintptr_t)&{cell} - {base};")
    target = f"(<T> *)({base} + distance)"
    draft.places += [draft.typed(f"(*{target})")] * 2
    draft.values.append(Atom(draft.fill(f"({target} == &{cell})")))
    return draft.one_of(
        f"if (<late>) distance = (uintptr_t)&<target> - {base};",
        f"distance = (uintptr_t)(<condition> ? &{cell} : &<target>) - {base};",
        f"*{target} += <small>;",
    )


def error_pointer(draft: Draft) -> Maker:
    is_error = "((uintptr_t)result >= (uintptr_t)-4095)"
    draft.local("result", "void *# = &<target>;")
    draft.values += [
        Atom(is_error),
        Atom("(result > (void *)0)"),
        Atom("(result == (void *)-12)"),
        Atom(f"({is_error} ? (int)(intptr_t)result : 0)"),
    ]
    return draft.one_of(
        "if (<late>) result = (void *)-12;",
        "result = <condition> ? (void *)-12 : 0;",
        "result = <condition> ? (void *)&<target> : (void *)(-1 - (intptr_t)(<atom> & 15));",
        f"if (result && !{is_error}) *(<T> *)result += <small>;",
        f"if ({is_error} && result < (void *)-8) <place>++;",
        "if (result > (void *)0) <place>++;",
    )


def one_past_end(draft: Draft) -> Maker:
    if draft.chance(0.3):
        start = draft.block("span", draft.length)
    else:
        start = draft.variable("span", "<T> #[<N>] = {<small>};")
    end = f"{start} + {draft.length}"
    draft.local("cursor", f"<T> *# = {draft.random.choice([start, end])};")
    draft.values += [
        Atom(f"(int)(cursor - {start})"),
        Atom(f"(cursor == {end})"),
        Atom(f"(cursor > {start} + 1)"),
        draft.typed(f"{start}[<N> - 1]"),
    ]
    return draft.one_of(
        f"cursor = cursor == {end} ? {start} : cursor + 1;",
        f"if (cursor < {end}) {{ *cursor = <value>; cursor++; }}",
        f"if (cursor > {start}) {{ cursor--; *cursor += <small>; }}",
        f"if (cursor != {start}) cursor[-1]++;",
        f"if (<late>) cursor = (<T> *)(uintptr_t)({end});",
        f"for (<T> *t = {end}; t != cursor; t--) t[-1]++;",
    )


def pointer_bytes(draft: Draft) -> Maker:
    cell = add_cell(draft)
    # The second of each pair is one-based: it lies just past what it stands for.
    draft.local("pair", f"<T> *#[2] = {{&{cell}, &<target> + 1}};")
    draft.local("copy", "<T> *#[2] = {&<target>, &<target> + 1};")
    draft.places += [draft.typed("(*copy[0])"), draft.typed("copy[1][-1]")]
    draft.values.append(Atom(f"(copy[0] == &{cell})"))
    each_byte = "for (unsigned k = 0; k < sizeof *pair; k++)"
    return draft.one_of(
        "{ if (<late>) pair[0] = &<target>; __builtin_memcpy(copy, pair, sizeof pair); }",
        "if (<late>) __builtin_memcpy(copy, pair, sizeof pair);",
        "__builtin_memcpy(copy, pair, (<atom> & 1 ? 1 : 2) * sizeof *pair);",
        f"if (<condition>) {each_byte} ((char *)copy)[k] = ((char *)pair)[k];",
        (
            f"{{ char *to = (char *)copy, *from = (char *)pair; {each_byte}"
            " to[k] ^= from[k], from[k] ^= to[k], to[k] ^= from[k]; }"
        ),
        (
            "{ char t[24]; int k = <atom> & 7; __builtin_memcpy(t + k, pair, sizeof pair);"
            " __builtin_memcpy(copy, t + k, sizeof pair); }"
        ),
        (
            "{ <T> *t; __builtin_memcpy(&t, pair, 3);"
            " __builtin_memcpy((char *)&t + 3, (char *)pair + 3, sizeof t - 3); *t += 1; }"
        ),
        "{ union { <T> *p; uintptr_t n; } t = {pair[0]}; copy[0] = (<T> *)t.n; }",
    )


def addresses(draft: Draft) -> Maker:
    """Facts that hold where the native run put its objects, and need not elsewhere."""
    left = draft.local("left", "int # = 0;")
    right = draft.local("right", "int # = 0;")
    draft.define("static uintptr_t where$(void) { char here; return (uintptr_t)&here; }")
    draft.values += [Atom(draft.local("fact", "int # = 0;"))]
    blocks = "char *a = malloc(64), *b = malloc(64); __VERIFIER_assume(a && b);"
    again = "char *a = malloc(8); uintptr_t was = (uintptr_t)a; free(a); char *b = malloc(8);"
    facts = [
        f"fact = (uintptr_t)&{left} < (uintptr_t)&{right};",
        f"fact = (uintptr_t)&{left} > (uintptr_t)&{right};",
        f"fact = &{left} + 1 == &{right} || &{right} + 1 == &{left};",
        "fact = where$() == where$();",
        f"{blocks} fact = a + 64 == b; free(a); free(b);",
        f"{blocks} fact = ((uintptr_t)a ^ (uintptr_t)b) >> 6 & 1; free(a); free(b);",
        f"{again} __VERIFIER_assume(b != 0); fact = b == a; free(b);",
        f"{again} __VERIFIER_assume(b != 0); fact = (uintptr_t)b == was; free(b);",
    ]
    return draft.sometimes(*(f"{{ {fact} }}" for fact in facts))
