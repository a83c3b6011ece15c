"""The plain state of a program: scalars, arrays, a struct, a pointer, a block and a list."""

from functools import partial

from ..program import Atom, Node
from .draft import TYPES, WIDE, Draft, Scope

FEATURES = ["array", "struct", "globals", "pointer", "heap", "list", "bytes", "unset", "bits"]


def declare_state(draft: Draft) -> None:
    random, features = draft.random, draft.features
    for number in range(random.randint(1, 3)):
        add_scalar(draft, draft.element if number < 2 else random.choice(draft.types))
    if features & {"array", "bytes"}:
        add_array(draft, draft.variable("a", "<T> #[<N>] = {<small>};"))
    if "struct" in features:
        add_struct(draft)
    draft.fixed_targets = list(draft.targets)
    if "heap" in features:
        add_moving_block(draft)
    if "pointer" in features:
        add_pointer(draft)
    if "bytes" in features:
        draft.makers += [partial(bytewise, draft)] * 2
    if "list" in features:
        add_list(draft)
    if "unset" in features:
        draft.local("u", "unsigned char # UNSET;")
        draft.locals.append(Node(f"if (INPUT(2)) u = {random.randrange(4)};"))
        draft.values.append(Atom("(u & 3)"))
    if draft.chance(0.5):
        start = random.choice([0, 1, 7, 12])
        count = random.choice([2, 4, 16])
        draft.values.append(Atom(draft.local("n", f"int # = {start} + INPUT({count});")))


def add_scalar(draft: Draft, type_name: str) -> None:
    start = draft.random.choice(["0", "0", "1", draft.small(), TYPES[type_name], "INPUT(4)"])
    declare = draft.local if "INPUT" in start else draft.variable
    name = declare(draft.fresh("x"), f"{type_name} # = {start};")
    draft.places.append(Atom(name, type_name in WIDE))
    if type_name == draft.element:
        draft.targets.append(name)


def add_array(draft: Draft, array: str) -> None:
    element = f"{array}[{draft.random.randrange(draft.length)}]"
    draft.arrays.append(array)
    draft.targets.append(element)
    draft.places.append(draft.typed(element))


def add_struct(draft: Draft) -> None:
    draft.define("struct record$ { unsigned char tag; <T> total, part[<N>]; unsigned bits : 4; };")
    record = draft.variable("s", "struct record$ # = {1};")
    draft.places.append(Atom(f"{record}.{draft.random.choice(['tag', 'bits'])}"))
    draft.places.append(draft.typed(f"{record}.total"))
    draft.targets.append(f"{record}.total")
    if draft.chance(0.5):
        add_array(draft, f"{record}.part")


def add_moving_block(draft: Draft) -> None:
    add_array(draft, draft.block("h", draft.length))
    follow = " p = h;" if "pointer" in draft.features else ""
    move = (
        "{ void *t = malloc(<N> * sizeof *h); __VERIFIER_assume(t != 0);"
        f" __builtin_memcpy(t, h, <N> * sizeof *h); free(h); h = t;{follow} }}"
    )
    draft.makers.append(draft.one_of(move))


def add_pointer(draft: Draft) -> None:
    draft.local("p", f"<T> *# = &{draft.random.choice(draft.targets)};")
    draft.places += [draft.typed("(*p)")] * 2
    draft.values.append(Atom(f"(p == &{draft.random.choice(draft.targets)})"))
    draft.makers += [partial(retarget, draft)] * 2


def retarget(draft: Draft, scope: Scope) -> Node:
    first, second = draft.random.choices(scope.targets, k=2)
    forms = [f"if (<late>) p = &{first};"] * 2
    forms.append(f"p = p == &{first} ? &{second} : &{first};")
    if scope.arrays:
        forms.append(f"p = &{draft.element_of(scope)};")
    return draft.one_of(*forms)(scope)


def add_list(draft: Draft) -> None:
    draft.define("struct cell$ { struct cell$ *next; unsigned char value; };")
    draft.local("list", "struct cell$ *# = 0;")
    draft.values += [Atom(draft.local("cells", "int # = 0;")), Atom("(list ? list->value : 0)")]
    push = (
        "if (cells < 6) { struct cell$ *t = malloc(sizeof *t); __VERIFIER_assume(t != 0);"
        " t->value = <value>; t->next = list; list = t; cells++; }"
    )
    pop = "{ struct cell$ *t = list; list = t->next; free(t); cells--; }"
    draft.makers += [draft.one_of(push, push, f"if (list) {pop}")] * 2
    if "leak" in draft.rules.may_fail:
        draft.clean_up.append(Node(f"while (list) {pop}"))


def bytewise(draft: Draft, scope: Scope) -> Node:
    to, source = draft.random.choices(scope.arrays, k=2)
    part = "(<atom> & (<N> - 1))"
    return draft.one_of(
        f"__builtin_memset({to}, <atom> & 1, {part} * sizeof(<T>));",
        f"__builtin_memmove({to} + 1, {source}, {part} * sizeof(<T>));",
        f"__builtin_memmove({to}, {source} + 1, (<N> - 1) * sizeof(<T>));",
        f"((unsigned char *){to})[{part}]++;",
        "{ <T> t = <value>; __builtin_memcpy(&<target>, &t, sizeof t); }",
    )(scope)
