"""Functions with bodies: single calls, chains and trees of calls, and recursion."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..program import Atom, Node
from . import data, flow
from .draft import Draft, Maker, Scope


@dataclass(frozen=True)
class Shape:
    """How a function hands over its result. In `call`, `{}` stands for its name and arguments."""

    result: str
    ending: str
    call: str
    out_parameter: str = ""


# The pointers that come back are the caller's own, so they are still valid.
CHOICE = "r & 1 ? to : other"
SHAPES = [
    Shape("<T>", "return r;", "<T> t = {}); <place> = t;"),
    Shape("<T>", "return r;", "<T> t = {}); <place> += t;"),
    Shape("void", "", "{});"),
    Shape("void", "*out = r;", "<T> t; {}, &t); <place> = t;", ", <T> *out"),
    Shape(
        "int",
        "if (r & 1) *out = r; return r & 1;",
        "<T> t; if ({}, &t)) <place> = t;",
        ", <T> *out",
    ),
    Shape("<T> *", f"return {CHOICE};", "<T> *t = {}); *t += <small>;"),
    Shape("void", f"*out = {CHOICE};", "<T> *t; {}, &t); *t += <small>;", ", <T> **out"),
]


def callee_scope(draft: Draft, pointers: Sequence[str]) -> Scope:
    own = [*(f"(*{pointer})" for pointer in pointers), "r"]
    shared = [atom for atom in draft.places if "$" in atom.text and not atom.text.startswith("(")]
    places = (*map(draft.typed, own), *shared)
    targets = (*own, *(target for target in draft.fixed_targets if "$" in target))
    return Scope(places, (*places, Atom("d")), targets, arrays=(), makers=(), in_entry=False)


def add_function(draft: Draft, callees: Sequence[Maker], has_array: bool) -> Maker:
    """Defines a function that calls the last of `callees` and maybe others. Returns its calls."""
    random = draft.random
    name = draft.fresh("f") + "$"
    shape = random.choice(SHAPES)
    scope = replace(callee_scope(draft, ["to", "other"]), makers=tuple(callees))
    parameters = "<T> *to, <T> *other, int d"
    if has_array:
        scope = replace(scope, arrays=("v",))
        parameters += ", <T> *v"
    body = flow.statements(draft, scope, random.randint(1, 2))
    due = [*callees[-1:], draft.probe]
    if draft.chance(0.6):
        depth = random.choice([1, draft.nesting]) if not callees else 1
        loop = flow.loop(draft, scope, depth)
        if callees and draft.chance(0.5):
            loop = replace(loop, body=(*loop.body, due.pop(0)(scope)))
        flow.insert(draft, body, loop)
    for make in due:
        flow.insert(draft, body, make(scope))
    signature = f"static {shape.result} {name}({parameters}{shape.out_parameter})"
    head = draft.fill(f"{signature} {{ <T> r = <small>;")
    draft.globals.append(Node(head, f"{head} tick();", tuple(body), f"done:; {shape.ending} }}"))

    def call(caller: Scope) -> Node:
        # The two pointers are often the same, or aim at a global that the callee also names.
        arguments = [f"&{target}" for target in random.choices(caller.targets, k=2)]
        rounds = ["1", "3", "9", "<atom> & 7"] if caller.in_entry else ["2", "d", "<atom> & 3"]
        arguments.append(random.choice(rounds))
        if has_array:
            arguments.append(random.choice(caller.arrays))
        text = shape.call.format(f"{name}({', '.join(arguments)}")
        return Node(draft.fill(f"{{ {text} }}", caller))

    return call


def single_call(draft: Draft) -> Maker:
    return add_function(draft, [], has_array=bool(draft.arrays) and draft.chance(0.5))


def call_tree(draft: Draft) -> Maker:
    has_array = draft.chance(0.4)
    if has_array and not draft.arrays:
        data.add_array(draft, draft.variable("a", "<T> #[<N>] = {<small>};"))
    callees: list[Maker] = []
    for _ in range(draft.random.randint(2, 4)):
        callees.append(add_function(draft, callees, has_array))
    return callees[-1]


def recursion(draft: Draft) -> Maker:
    """A function that calls itself once or twice, or two that call each other."""
    random = draft.random
    names = [draft.fresh("f") + "$" for _ in range(random.choice([1, 1, 2]))]
    forks = len(names) == 1 and draft.chance(0.3)
    scope = callee_scope(draft, ["to"])
    draft.define(f"static <T> {names[-1]}(<T> *to, int d);")
    for name, callee in zip(names, reversed(names)):
        body = flow.statements(draft, scope, random.randint(1, 2))
        for step in [1, 2] if forks else [1]:
            to = random.choice(["to", "to", "&r"])
            flow.insert(draft, body, Node(f"r = {callee}({to}, d - {step});"))
        flow.insert(draft, body, draft.probe(scope))
        head = draft.fill(f"static <T> {name}(<T> *to, int d) {{ <T> r = <small>;")
        head += " if (d <= 0) return r;"
        draft.globals.append(Node(head, f"{head} tick();", tuple(body), "done: return r; }"))

    def call(caller: Scope) -> Node:
        depth = random.choice(["1", "3", "9", "<atom> & 7" if forks else "<atom> & 15"])
        text = f"{names[0]}(&{random.choice(caller.targets)}, {depth});"
        return draft.one_of(text, f"{{ <T> t = {text} <place> = t; }}")(caller)

    return call
