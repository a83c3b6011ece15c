"""Holds llkind's reports against the truth from native runs, and against each other."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from .generate.kinds import is_exact
from .native import Truth
from .program import Program, kinds_of, source_of
from .verifier import OPTIMISED, Configuration, Crash, Property, Verifier, in_form

# Two sites that are no lines. An optimiser merges and copies assertions, so all of a program's
# count as one; and a leak belongs to the run as a whole.
MERGED = -1
LEAK = -2
# The share of the first opinion's time that the second gets. It mostly ends at once or not at all.
SECOND_SHARE = 0.4
# The time to start in, if the usual was too short.
BUSY_START_SECONDS = 5.0
# What llkind says if its encoder has a failing run that its interpreter does not.
UNCONFIRMED = "the interpreter could not confirm"


@dataclass
class Outcome:
    """What llkind made of some programs."""

    counts: Counter[str] = field(default_factory=Counter)
    by_kind: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    reasons: Counter[str] = field(default_factory=Counter)
    # By program: a kind of failure, a colon and the details.
    failures: dict[int, str] = field(default_factory=dict)

    def add(self, other: "Outcome") -> None:
        self.counts += other.counts
        for kind, counts in other.by_kind.items():
            self.by_kind[kind] += counts
        self.reasons += other.reasons
        self.failures |= other.failures

    def note(
        self, number: int, program: Program, claims: Counter[str], failure: str | None
    ) -> None:
        counts = claims + Counter(programs=1, failures=int(failure is not None))
        self.counts += counts
        for kind in kinds_of(program):
            self.by_kind[kind] += counts
        if failure is not None:
            self.failures[number] = failure


@dataclass(frozen=True)
class Expectation:
    """What a report on one program is held against."""

    reached: set[int]
    failed: set[int]
    # If not, llkind may know of failing runs that were not made natively.
    is_exact: bool
    # The line at which the program starts. Without it, all sites are merged.
    start: int | None

    def site_of(self, it: Property) -> int:
        if it["kind"] == "leak":
            return LEAK
        line: int = it["location"]["line"]
        return MERGED if self.start is None else line - self.start


def expect(program: Program, truth: Truth, start: int, how: Configuration) -> Expectation:
    if how.form == OPTIMISED:
        return Expectation({MERGED}, {MERGED} if truth.failed else set(), is_exact(program), None)
    leaks = {LEAK} if truth.leaks and how.checks_leaks() else set()
    claimed = {LEAK} if "leak" in kinds_of(program) else leaks
    return Expectation(truth.reached | claimed, truth.failed | leaks, is_exact(program), start)


def names(properties: Sequence[Property]) -> str:
    return ", ".join(f"{it['id']} ({it.get('decided_by')})" for it in properties[:4])


def against_truth(
    found: Sequence[Property], expected: Expectation
) -> tuple[Counter[str], str | None]:
    """Counts the verdicts on the claims of one program, and says what is wrong with any."""
    sites = defaultdict(list)
    for it in found:
        sites[expected.site_of(it)].append(it)
    claims: Counter[str] = Counter()
    failure = None
    for site in sorted({*sites, *expected.reached}):
        properties = sites[site]
        verdicts = {it["verdict"] for it in properties}
        verdict = next((it for it in ("violated", "unknown") if it in verdicts), "proved")
        is_false = site in expected.failed
        is_reached = site in expected.reached
        if is_reached:
            claims[f"{'false' if is_false else 'true'}, {verdict}"] += 1
        is_dismissed = any(it.get("unreachable") for it in properties if it["kind"] == "assert")
        if verdict == "proved" and is_false:
            failure = f"wrong proof: {names(properties) or 'no property'}"
        elif verdict == "violated" and not is_false and expected.is_exact:
            violated = [it for it in properties if it["verdict"] == "violated"]
            failure = failure or f"wrong violation: {names(violated)}"
        elif is_dismissed and is_reached and site != MERGED:
            failure = failure or f"wrongly unreachable: {names(properties)}"
    return claims, failure


def against_each_other(
    first: Sequence[Property], second: Sequence[Property]
) -> tuple[int, str | None]:
    """Counts the properties that both decide, and names one that only one of them sees fail."""

    def fails(it: Property) -> bool:
        return it["verdict"] == "violated" or UNCONFIRMED in it.get("reason", "")

    others = {it["id"]: it for it in second}
    pairs = [(it, others[it["id"]]) for it in first if it["id"] in others]
    compared = sum(all(it["verdict"] != "unknown" for it in pair) for pair in pairs)
    for pair in pairs:
        proofs = [it for it in pair if it["verdict"] == "proved"]
        if proofs and any(map(fails, pair)):
            return compared, f"contradiction: {names(proofs)} has a failing run in the other report"
    return compared, None


def by_entry(properties: Sequence[Property]) -> dict[str, list[Property]]:
    entries = defaultdict(list)
    for it in properties:
        entries[it["entry"]].append(it)
    return entries


def judge(
    verifier: Verifier,
    programs: Mapping[int, Program],
    truths: Mapping[int, Truth],
    how: Configuration,
) -> Outcome:
    text, starts = source_of(programs)
    source = verifier.folder / "batch.c"
    source.write_text(text)
    source = in_form(source, how.form)

    def ask(verifier: Verifier, how: Configuration) -> dict[str, list[Property]]:
        arguments = ["--entry", "case_*", *how.arguments()]
        properties = verifier.report(source, arguments, len(programs))
        if not properties:
            # The time ran out before the programs were read.
            properties = verifier.report(source, arguments, len(programs), BUSY_START_SECONDS)
        return by_entry(properties)

    try:
        firsts = ask(verifier, how)
        hurried = replace(verifier, seconds=SECOND_SHARE * verifier.seconds)
        seconds = ask(hurried, how.second_opinion())
    except Crash as crash:
        return find_crash(verifier, programs, truths, how, crash)
    outcome = Outcome()
    # Programs that were never read do not count.
    if not firsts:
        return outcome
    for number, program in programs.items():
        expected = expect(program, truths[number], starts[number], how)
        first = firsts.get(f"case_{number}", [])
        second = seconds.get(f"case_{number}", [])
        claims, failure = against_truth(first, expected)
        second_failure = against_truth(second, expected)[1] if seconds else None
        if second_failure is not None:
            second_failure += ", in the second opinion"
        claims["compared"], contradiction = against_each_other(first, second)
        outcome.note(number, program, claims, failure or second_failure or contradiction)
        reasons = {(expected.site_of(it), it["reason"]) for it in first if "reason" in it}
        outcome.reasons.update(re.sub(r"\d+", "N", reason) for _, reason in reasons)
    return outcome


def find_crash(
    verifier: Verifier,
    programs: Mapping[int, Program],
    truths: Mapping[int, Truth],
    how: Configuration,
    crash: Crash,
) -> Outcome:
    """Halves the programs to find those that cause the crash, and judges the others."""
    numbers = list(programs)
    first = numbers[0]
    outcome = Outcome()
    if len(numbers) == 1:
        outcome.note(first, programs[first], Counter(), f"crash: {crash}")
        return outcome
    for half in (numbers[: len(numbers) // 2], numbers[len(numbers) // 2 :]):
        outcome.add(judge(verifier, {number: programs[number] for number in half}, truths, how))
    if not outcome.failures:
        outcome.failures[first] = f"crash of the batch that starts here: {crash}"
        outcome.counts["failures"] += 1
    return outcome
