"""Turns probes into near misses: claims that hold of all observed states, or of all but late ones.

Nothing here is trusted. The explorer runs the program again with the claims to learn the truth.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from .generate.kinds import is_exact
from .hazards import PLAIN, RISKS
from .native import Row, Truth
from .program import Atom, Node, Program, rewrite

# How many terms are tried for one claim, of which the best is kept.
ATTEMPTS = 6
# A failure after this many rounds is late enough to be beyond the base cases of a hunt.
LATE = 8
# How often a term is made to use a probe's first atom, which speaks of the program's kind.
FIRST_ATOM = 0.5
# The share of claims that are meant to hold. Where native runs are not all, only the others can
# show much.
TRUE_IF_EXACT = 0.55
TRUE_IF_INEXACT = 0.25


@dataclass(frozen=True)
class Term:
    text: str
    # Its value in each row.
    values: Sequence[int]
    atoms_vary: bool


@dataclass(frozen=True)
class Claim:
    term: Term
    relation: str
    bound: int
    # The row that first breaks it, if one does.
    broken_at: int | None = None


def random_term(random: Random, atoms: Sequence[Atom], columns: Sequence[Row]) -> Term:
    picks = random.sample(range(len(atoms)), min(len(atoms), random.choice([1, 1, 2, 2, 2, 3])))
    if 0 not in picks and random.random() < FIRST_ATOM:
        picks[0] = 0
    names = [atoms[pick].text for pick in picks]
    values = [columns[pick] for pick in picks]
    vary = all(min(column) != max(column) for column in values)
    if len(picks) == 1:
        if random.random() < 0.8:
            return Term(names[0], values[0], vary)
        modulus = random.choice([2, 2, 3, 4, 5])
        # C's remainder takes the sign of the dividend.
        rests = [value % modulus if value >= 0 else -(-value % modulus) for value in values[0]]
        return Term(f"{names[0]} % {modulus}", rests, vary)
    if any(atoms[pick].is_wide for pick in picks):
        names = [f"(long long){name}" for name in names]
    if len(picks) == 3:
        if random.random() < 0.2:
            products = [a - b * c for a, b, c in zip(*values)]
            return Term(f"{names[0]} - {names[1]} * {names[2]}", products, vary)
        sums = [a + b - c for a, b, c in zip(*values)]
        return Term(f"{names[0]} + {names[1]} - {names[2]}", sums, vary)
    factor = slope(values[0], values[1]) or random.choice([1, 1, -1])
    scaled = names[1] if abs(factor) == 1 else f"{abs(factor)} * {names[1]}"
    differences = [a - factor * b for a, b in zip(*values)]
    return Term(f"{names[0]} {'-' if factor > 0 else '+'} {scaled}", differences, vary)


def slope(ys: Row, xs: Row) -> int:
    """By how much y grows with x at first, or 0 if that is no small whole number."""
    for x, y in zip(xs, ys):
        if x != xs[0]:
            factor, rest = divmod(y - ys[0], x - xs[0])
            return factor if rest == 0 and abs(factor) < 50 else 0
    return 0


def true_claims(term: Term) -> list[Claim]:
    values = set(term.values)
    low, high = min(values), max(values)
    if low == high:
        return [Claim(term, "==", low)]
    gaps = [value + 1 for value in values if value + 1 not in values]
    return [Claim(term, "<=", high), Claim(term, ">=", low), Claim(term, "!=", min(gaps))]


def false_claims(term: Term) -> list[Claim]:
    """For each relation, the claim that lasts longest."""
    firsts = list(dict.fromkeys(term.values))
    if len(firsts) == 1:
        # It fails at once, but what never varies natively may be just what llkind rules out.
        return [Claim(term, "!=", firsts[0], 0)]
    claims = [("==", firsts[0], firsts[1]), ("!=", firsts[-1], firsts[-1])]
    claims += [("<=", max(firsts) - 1, max(firsts)), (">=", min(firsts) + 1, min(firsts))]
    return [
        Claim(term, relation, bound, term.values.index(culprit))
        for relation, bound, culprit in claims
    ]


def best_claim(
    random: Random, atoms: Sequence[Atom], rows: Sequence[Row], holds: bool, relations: str
) -> Claim | None:
    rounds, *columns = zip(*rows)

    def merit(claim: Claim) -> float:
        lateness = min(rounds[claim.broken_at], LATE) if claim.broken_at else 0
        is_invariant = claim.relation == "==" and claim.term.atoms_vary
        return lateness + claim.term.atoms_vary + is_invariant + 2.5 * random.random()

    terms = [random_term(random, atoms, columns) for _ in range(ATTEMPTS)]
    claims = [claim for term in terms for claim in (true_claims if holds else false_claims)(term)]
    usable = [it for it in claims if it.relation in relations.split() and abs(it.bound) < 2**62]
    return max(usable, key=merit, default=None)


def assertion(random: Random, probe: Node, rows: list[Row], holds: bool) -> Node | None:
    atoms = probe.atoms
    unless = ""
    if random.random() < 0.2:
        column = random.randrange(len(atoms))
        limit = random.choice(rows)[column + 1]
        rows = [row for row in rows if row[column + 1] >= limit]
        unless = f"{atoms[column].text} < {limit} || "
    claim = best_claim(random, atoms, rows, holds, "== != <= >=")
    if claim is None:
        return None
    condition = f"{unless}{claim.term.text} {claim.relation} {claim.bound}"
    return Node(f"__VERIFIER_assert({condition});", f"require(@, {condition});")


def hazard(random: Random, probe: Node, rows: list[Row], holds: bool) -> Node | None:
    """A statement that has undefined behaviour just where a claim is false."""
    claim = best_claim(random, probe.atoms, rows, holds, "<= >=" if probe.kind else "!= <= >=")
    if claim is None or max(map(abs, claim.term.values)) > 2**20:
        return None
    # A bound holds if `value` is not positive, and a disequality if it is not zero.
    sign = "-" if claim.relation == ">=" else ""
    start = f"int value = {sign}((int)({claim.term.text}) - {claim.bound});"
    if probe.kind:
        risk, safe = random.choice(RISKS[probe.kind]), "value <= 0"
    elif claim.relation == "!=":
        risk, safe = "value = 1000 / value;", "value != 0"
    else:
        size = max(claim.term.values) - min(claim.term.values) + 1
        index, inside = f"value + {size - 1}", f"value <= 0 && value > -{size}"
        block = f"char *room = malloc({size}); __VERIFIER_assume(room != 0);"
        risk, safe = random.choice(
            [
                *((risk, "value <= 0") for risk in PLAIN),
                (f"char room[{size}]; room[{index}] = 1;", inside),
                (f"{block} room[{index}] = 1; free(room);", inside),
            ]
        )
    # Far from the bound, a risk could fail in another way than `safe` says.
    native = f"{{ {start} keep_small(value); require(@, {safe}); }}"
    return Node(f"{{ {start} {risk} }}", native, kind=probe.kind)


def add_claims(random: Random, program: Program, truth: Truth, hazards: bool) -> Program | None:
    """Puts claims at a few of the probes and drops the others. `None` if it can make none."""
    # A probe that sees a single state has little to offer.
    sites = [site for site, rows in truth.rows.items() if len(rows) > 1]
    chosen = random.sample(sites, min(len(sites), random.choice([1, 2, 2, 3])))
    true_share = TRUE_IF_EXACT if is_exact(program) else TRUE_IF_INEXACT
    made = []

    def fill(site: int, node: Node) -> Program | None:
        if not node.atoms:
            return None
        if site not in chosen:
            return ()
        make = hazard if hazards and random.random() < 0.8 else assertion
        claim = make(random, node, truth.rows[site], random.random() < true_share)
        if claim is None:
            return ()
        made.append(claim)
        return (claim,)

    program = rewrite(program, fill)
    return program if made else None
