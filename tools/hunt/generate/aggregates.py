"""Objects that are accessed in parts at varying offsets: arrays beside fields, and tables."""

from ..program import Atom
from .draft import Draft, Maker

# The encoder reads more than 32 constants as one table.
TABLE_LENGTHS = [33, 40, 64]
# Functions, so that summaries have such writes in their frames.
PUT = "static void put$(struct box$ *box, unsigned at) { if (at < <N>) box->part[at] += <small>; }"
POKE = (
    "static void mark_cell$(struct box$ *box, unsigned at) {"
    " if (at <= sizeof box->part) ((unsigned char *)box + sizeof(<T>))[at]++; }"
)
AIM = (
    "static void aim$(struct box$ *box, unsigned at, <T> *to) {"
    " box->slots[at & 1] = to; if (at & 4) box->at = box->slots[0]; }"
)


def array_in_struct(draft: Draft) -> Maker:
    """Most writes stay in an array, and a late one may reach the field behind it."""
    draft.define("struct box$ { <T> before, part[<N>], after, *slots[2], *at; };")
    for helper in [PUT, POKE, AIM]:
        draft.define(helper)
    draft.local("box", "struct box$ # = {1, {0}, 2, {&<target>, &<target>}, &<target>};")
    draft.places += [draft.typed(draft.random.choice(["box.before", "box.after"]))]
    draft.places += [draft.typed("(*box.at)")]
    draft.values += [draft.typed("box.after"), draft.typed("box.part[<N> - 1]")]
    index = "(<atom> & (<N> - 1))"
    start = "((unsigned char *)&box + sizeof(<T>))"
    return draft.one_of(
        "put$(&box, <atom> & 15);",
        "mark_cell$(&box, <atom> & 127);",
        "aim$(&box, <atom>, &<target>);",
        "{ put$(&box, <atom> & 7); aim$(&box, <atom>, &box.after); put$(&box, <small>); }",
        f"box.part[{index}] = <value>;",
        "{ unsigned at = <atom> & 15; if (at < <N>) box.part[at] += <small>; }",
        f"{start}[<late> ? sizeof box.part : {index}]++;",
        f"{{ unsigned at = <atom> & 127; if (at <= sizeof box.part) {start}[at] = <small>; }}",
        f"__builtin_memset(box.part, <small>, {index} * sizeof(<T>));",
        f"__builtin_memset({start}, <small>, ({index} + 2 * (<late>)) * sizeof(<T>));",
        f"__builtin_memmove(box.part, {start} + 2 * sizeof(<T>), {index} * sizeof(<T>));",
        "box.slots[<atom> & 1] = <late> ? &box.after : &<target>;",
        "{ box.slots[<atom> & 1] = &<target>; box.at = box.slots[<atom> & 1]; }",
        f"box.at = <late> ? &box.before : &box.part[{index}];",
    )


def table(draft: Draft) -> Maker:
    """Its last entries may be left zero, and it may be written."""
    random = draft.random
    length = random.choice(TABLE_LENGTHS)
    size = random.choice([length, 64])
    type_name = random.choice(["unsigned char", "signed char", "short", "int"])
    least = random.choice([-3, 0, 1])
    entries = ", ".join(str(random.randint(least, 70)) for _ in range(length))
    is_written = draft.chance(0.3)
    if is_written:
        draft.static("table", f"{type_name} #[{size}] = {{{entries}}};")
    else:
        draft.define(f"static const {type_name} table$[{size}] = {{{entries}}};")
    entry = draft.variable("entry", "int # = 0;")
    draft.values.append(Atom(entry))
    forms = [
        f"{entry} = table$[(unsigned){entry} % {size}];",
        f"{entry} = table$[(unsigned)<atom> % {size}];",
        f"{{ unsigned at = <atom> + <small>; if (at < {size}) {entry} = table$[at]; }}",
        f"{entry} = ((const unsigned char *)table$)[(unsigned)<atom> % sizeof table$];",
    ]
    if is_written:
        forms.append(f"if (<late>) table$[{random.randrange(size)}] = 99;")
    return draft.one_of(*forms)
