"""Statements and loops, for the entry function and for those that it calls."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..program import Atom, Node
from .draft import WIDE, Draft, Maker, Scope

FEATURES = ["jump", "goto", "switch", "assume", "inputs", "unbounded", "nest"]
# From this depth on, a nest of loops is of the kind `deep-nest`.
DEEP = 3


def statements(draft: Draft, scope: Scope, count: int) -> list[Node]:
    common: list[Callable[[Draft, Scope], Node]] = [assignment, *[step] * 4]
    common += [branch] * 2 * (scope.branches < 2)
    common += [store] * 3 * bool(scope.arrays)
    optional: list[tuple[str, Callable[[Draft, Scope], Node], bool]] = [
        ("switch", switch, scope.branches == 0),
        ("assume", assumption, True),
        ("jump", jump, scope.may_break),
        ("nest", loop, scope.loops == 1 and draft.nesting == 1),
    ]
    for feature, maker, allowed in optional:
        common += [maker] * 2 * (allowed and feature in draft.features)
    makers: list[Maker] = [*(partial(maker, draft) for maker in common), *scope.makers]
    return [draft.random.choice(makers)(scope) for _ in range(count)]


def insert(draft: Draft, body: list[Node], node: Node) -> None:
    body.insert(draft.random.randint(0, len(body)), node)


def step(draft: Draft, scope: Scope) -> Node:
    forms = ["<place>++;", "<place> += <small>;"] * 3 + ["<place> -= <small>;"]
    return draft.one_of(*forms)(scope)


def assignment(draft: Draft, scope: Scope) -> Node:
    return draft.one_of("<place> = <value>;", "<place> = <value>;", "<place> += <value>;")(scope)


def store(draft: Draft, scope: Scope) -> Node:
    operator = draft.random.choice(["=", "=", "+="])
    return Node(f"{draft.element_of(scope)} {operator} {draft.expression(scope)};")


def branch(draft: Draft, scope: Scope) -> Node:
    inner = replace(scope, branches=scope.branches + 1)
    body = statements(draft, inner, draft.random.randint(1, 2))
    if draft.chance(0.3):
        body.append(draft.probe(inner))
    if draft.chance(0.5):
        body += [Node("} else {"), *statements(draft, inner, 1)]
    return Node(f"if ({draft.condition(scope)}) {{", None, tuple(body), "}")


def switch(draft: Draft, scope: Scope) -> Node:
    inner = replace(scope, branches=2)
    cases = []
    for label in draft.random.sample(["case 0", "case 1", "case 3", "default"], 3):
        close = "} break;" if draft.chance(0.7) else "}"
        cases.append(Node(f"{label}: {{", None, tuple(statements(draft, inner, 1)), close))
    return Node(f"switch ({draft.atom(scope)} & 3) {{", None, tuple(cases), "}")


def assumption(draft: Draft, scope: Scope) -> Node:
    return Node(f"__VERIFIER_assume(!({draft.late_condition(scope)}));")


def jump(draft: Draft, scope: Scope) -> Node:
    forms = ["if (<condition>) continue;", "if (<late>) break;"] * 2 + ["if (<late>) goto done;"]
    return draft.one_of(*forms)(scope)


def scan(draft: Draft, scope: Scope) -> Node:
    """A probe for facts about all elements of an array."""
    i = draft.local(draft.fresh("i"), "int # = 0;")
    element = draft.typed(f"{draft.random.choice(scope.arrays)}[{i}]")
    atoms = (element, Atom(i), draft.random.choice(scope.readable))
    probe = draft.probe(replace(scope, readable=atoms))
    return Node(f"for ({i} = 0; {i} < {draft.length}; {i}++) {{", None, (probe,), "}")


def loop(draft: Draft, outer: Scope, depth: int = 1) -> Node:
    """A nest of `depth` loops."""
    scope = replace(outer, loops=outer.loops + 1, may_break=True)
    if not outer.in_entry:
        node = callee_loop(draft, scope, depth)
    elif "unbounded" in draft.features and draft.chance(0.8):
        node = unbounded_loop(draft, scope, depth)
    elif "goto" in draft.features and draft.chance(0.8):
        node = goto_loop(draft, replace(scope, may_break=outer.may_break), depth)
    else:
        node = counted_loop(draft, scope, depth)
    return replace(node, kind="deep-nest") if depth >= DEEP else node


def loop_body(draft: Draft, scope: Scope, depth: int) -> list[Node]:
    due = []
    if scope.in_entry:
        due = [make(scope) for make in draft.due]
        draft.due.clear()
    is_crowded = bool(due) or draft.nesting > 1
    count = draft.random.choice([1, 1, 2] if is_crowded else [1, 2, 2, 3, 4])
    body = statements(draft, scope, count)
    for node in [*due, draft.probe(scope)]:
        insert(draft, body, node)
    if depth > 1:
        insert(draft, body, loop(draft, scope, depth - 1))
    return body


def add_counter(draft: Draft, scope: Scope) -> tuple[Scope, str, str]:
    """Returns the scope with a new counter in it, the counter, and a bound for it."""
    if draft.nesting > 1:
        # The rounds multiply, and the explorer must get through them all.
        bounds = [draft.random.randint(4, 9) if scope.loops == 1 else draft.random.randint(2, 4)]
    else:
        bounds = [draft.random.randint(6, 14 if "nest" in draft.features else 40)]
    names = [atom.text for atom in scope.readable]
    counters = [name for name in names if name.startswith("i") and name[1:].isdigit()]
    inputs = ["n", "n"] if "n" in names and draft.nesting == 1 else []
    bound = draft.random.choice([*map(str, bounds), *inputs, *counters[-1:]])
    type_name = draft.random.choice(["int", "int", "unsigned", "unsigned char"])
    i = draft.local(draft.fresh("i"), f"{type_name} # = 0;")
    return replace(scope, readable=(*scope.readable, Atom(i, type_name in WIDE))), i, bound


def counted_loop(draft: Draft, scope: Scope, depth: int) -> Node:
    scope, i, bound = add_counter(draft, scope)
    head, close = draft.random.choice(
        [
            (f"for ({i} = 0; {i} < {bound}; {i}++) {{", "}"),
            (f"for ({i} = 0; {i} <= {bound}; {i} += {draft.random.randint(1, 3)}) {{", "}"),
            (f"for ({i} = {bound}; {i} > 0; {i}--) {{", "}"),
            (f"for ({i} = 0; {i} < {bound} && INPUT(2); {i}++) {{", "}"),
            (f"{i} = 0; while ({i}++ != {bound}) {{", "}"),
            (f"{i} = 0; do {{", f"}} while (++{i} < {bound});"),
        ]
    )
    return Node(head, f"{head} visit(@);", tuple(loop_body(draft, scope, depth)), close)


def unbounded_loop(draft: Draft, scope: Scope, depth: int) -> Node:
    condition = draft.random.choice(["INPUT(2)"] * 4 + ["1", draft.condition(scope)])
    head = f"while ({condition}) {{"
    body = loop_body(draft, scope, depth)
    if not draft.is_narrow:
        body += [Node(f"__VERIFIER_assume({x.text} + 20u < 60);") for x in scope.writable[:3]]
    return Node(head, f"{head} visit(@);", tuple(body), "}")


def goto_loop(draft: Draft, scope: Scope, depth: int) -> Node:
    inner, i, bound = add_counter(draft, scope)
    head = f"{i} = 0;"
    body = loop_body(draft, inner, depth)
    if draft.chance(0.7):
        # A second way in makes the loop irreducible.
        head += f" if ({draft.random.choice(['INPUT(2)', draft.condition(inner)])}) goto in_{i};"
        body.insert(draft.random.randint(1, len(body)), Node(f"in_{i}:;"))
    head += f" again_{i}: {{"
    close = f"}} if (++{i} < {bound}) goto again_{i};"
    return Node(head, f"{head} visit(@);", tuple(body), close)


def callee_loop(draft: Draft, scope: Scope, depth: int) -> Node:
    """Its state is hidden from the explorer, so it has a bound: the parameter `d`, if outermost."""
    j = f"j{scope.loops}"
    bound = "d" if scope.loops == 1 else draft.random.choice(["2", "3", f"j{scope.loops - 1}"])
    head = draft.random.choice(
        [
            f"for (int {j} = 0; {j} < {bound}; {j}++) {{",
            f"for (int {j} = 0; {j} <= {bound}; {j} += 2) {{",
            f"for (int {j} = {bound}; {j} > 0; {j}--) {{",
        ]
    )
    scope = replace(scope, readable=(*scope.readable, Atom(j)))
    return Node(head, f"{head} tick();", tuple(loop_body(draft, scope, depth)), "}")


def deep_nest(draft: Draft) -> None:
    draft.nesting = draft.random.choice([DEEP, DEEP + 1])
