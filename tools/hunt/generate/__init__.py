"""Random programs with loops, and probes where assertions may go.

Each program has only a few features and kinds, which keeps it within a prover's reach. Each line is
free of memory errors in any state, or tells the explorer of them by `REQUIRE`, so that shrinking
may drop any other. Programs with an overflow are weeded out by the explorer.
"""

from collections.abc import Sequence
from dataclasses import replace
from random import Random

from ..program import Node, Program
from . import data, flow, functions
from .draft import Draft, Rules, Scope
from .kinds import KINDS, Kind

FEATURES = [*data.FEATURES, *flow.FEATURES, "call"]
# The share of programs with features alone, which the provers get furthest with.
PLAIN = 0.3


def generate(random: Random, rules: Rules, wanted: Sequence[Kind]) -> Program:
    """A program that has one of the `wanted` kinds, if any are given."""
    kinds = choose_kinds(random, rules, wanted)
    count = random.choice([0, 1, 1, 2]) if kinds else random.randint(1, 5)
    draft = Draft(random, rules, frozenset(random.sample(FEATURES, count)))
    data.declare_state(draft)
    if "call" in draft.features:
        draft.makers += [functions.single_call(draft)] * 4
    for kind in kinds:
        add_kind(draft, kind)
    entry = entry_function(draft, random.choice([1, 1, 1, 2] if kinds else [1, 1, 1, 2, 2, 3]))
    return (*draft.globals, entry)


def choose_kinds(random: Random, rules: Rules, wanted: Sequence[Kind]) -> list[Kind]:
    def pick(kinds: Sequence[Kind]) -> Kind:
        allowed = [kind for kind in kinds if kind.is_allowed(rules)]
        return random.choices(allowed, [kind.weight for kind in allowed])[0]

    if not wanted and random.random() < PLAIN:
        return []
    first = pick(wanted or KINDS)
    others = [pick(KINDS) for _ in range(random.choice([0, 0, 1]))]
    return list(dict.fromkeys([first, *others]))


def add_kind(draft: Draft, kind: Kind) -> None:
    """Sets the kind up, and marks the lines that come from it."""
    if kind.is_risky(draft.rules):
        draft.risks.append(kind.name)
    if kind.set_up is None:
        return
    first_global = len(draft.globals)
    first_value = len(draft.values)
    first_place = len(draft.places)
    make = kind.set_up(draft)
    draft.focus += draft.values[first_value:] + draft.places[first_place:]
    if not kind.is_exact:
        # A declaration alone may leave something open.
        declared = draft.globals[first_global:]
        draft.globals[first_global:] = [replace(node, kind=kind.name) for node in declared]
    if make is None:
        return

    def marked(scope: Scope) -> Node:
        return replace(make(scope), kind=kind.name)

    draft.makers += [marked] * 4
    draft.due += [marked] * draft.random.randint(*kind.statements)


def entry_function(draft: Draft, loops: int) -> Node:
    scope = draft.entry_scope()
    body: list[Node] = []
    for number in range(loops):
        body += flow.statements(draft, scope, draft.random.choice([0, 0, 1]))
        body.append(flow.loop(draft, scope, draft.nesting if number == 0 else 1))
        body.append(draft.probe(scope))
    if draft.arrays:
        body.append(flow.scan(draft, scope))
    lines = (*draft.locals, *body, Node("done:;"), *draft.clean_up)
    return Node("int case$(void) {", None, lines, "return 0; }")
