"""Runs llkind in some configuration, and holds its report against the truth."""

import json
import re
import subprocess
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .native import Truth, clang
from .program import Program, source_of

# How llkind gets a program, and the flags that make the bitcode.
FORMS = {
    "C": None,
    "bitcode -O0": ["-O0"],
    "C, ILP32": None,
    # A loop that never ends has a meaning here, which C11 would let the optimiser take away.
    "bitcode -O2": ["-O2", "-fno-finite-loops"],
}
# What llkind is given to start and to compile, beyond the time for its programs.
START_SECONDS = 1.0
# It counts as hung once it has overrun its timeout by this much.
HUNG_SECONDS = 60.0
# With only one of these, nothing finds a bug ahead of a wrong proof. They get extra turns.
PROVERS = ["inductive-step", "invariants"]
# One builds on the other proposers, and the programs have no floats for the other.
USELESS_ALONE = ["combined", "float-bounds"]
# The proposer that makes the samples for the others of its family.
SAMPLER = "sampled-linear"

Property = dict[str, Any]


class Crash(Exception):
    """llkind gave no report."""


@dataclass(frozen=True)
class Configuration:
    technique: tuple[str, ...]
    form: str
    flags: tuple[str, ...]

    def arguments(self) -> list[str]:
        model = ["--data-model", "ILP32"] if self.form == "C, ILP32" else []
        return [*self.technique, *self.flags, *model]


@dataclass
class Outcome:
    """What llkind made of some programs."""

    counts: Counter[str] = field(default_factory=Counter)
    reasons: Counter[str] = field(default_factory=Counter)
    # By program: a kind of failure, a colon and the details.
    failures: dict[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Verifier:
    binary: Path
    folder: Path
    # For each program.
    seconds: float

    def techniques(self) -> list[tuple[str, ...]]:
        """Each strategy, and each technique and proposer that the binary knows, on its own."""
        source = self.folder / "empty.c"
        source.write_text("int main(void) { return 0; }\n")
        command = [str(self.binary), str(source), "--only", "?"]
        error = subprocess.run(command, capture_output=True, text=True, check=False).stderr
        names = re.search(r"there are (.*)", error)
        if names is None:
            raise Crash(f"{self.binary} does not list its techniques: {error}")
        alone = [name for name in names[1].split(", ") if name not in USELESS_ALONE]
        return [
            *(("--only", name) for name in 2 * PROVERS),
            *(("--strategy", name) for name in ["bmc", "kinduction", "polyhedra", "auto"]),
            ("--without", "exhaustive-execution"),
            *(("--only", name, *companions(name)) for name in alone),
        ]

    def report(
        self, source: Path, form: str, arguments: Sequence[str], count: int
    ) -> list[Property]:
        flags = FORMS[form]
        if flags is not None:
            clang(*flags, "-g", "-c", "-emit-llvm", source, "-o", source.with_suffix(".bc"))
            source = source.with_suffix(".bc")
        timeout = START_SECONDS + count * self.seconds
        command = [str(self.binary), str(source), "--format", "json", "--jobs", "1"]
        command += ["--timeout", f"{timeout:.3f}", *arguments]
        try:
            result = subprocess.run(
                command, capture_output=True, text=True, timeout=timeout + HUNG_SECONDS, check=False
            )
        except subprocess.TimeoutExpired as error:
            raise Crash("it ignores its timeout") from error
        if result.returncode not in (0, 5, 10):
            raise Crash(f"exit {result.returncode}, {' '.join(result.stderr.split())[:300]}")
        properties: list[Property] = json.loads(result.stdout)["properties"]
        return properties

    def judge(
        self, programs: Mapping[int, Program], truths: Mapping[int, Truth], how: Configuration
    ) -> Outcome:
        text, starts = source_of(programs)
        source = self.folder / "batch.c"
        source.write_text(text)
        try:
            arguments = ["--entry", "case_*", *how.arguments()]
            properties = self.report(source, how.form, arguments, len(programs))
        except Crash as crash:
            return self.find_crash(programs, truths, how, crash)
        outcome = Outcome(Counter(programs=len(programs)))
        by_entry = defaultdict(list)
        for it in properties:
            by_entry[it["entry"]].append(it)
        # Without any property, the time ran out before the programs were read.
        for number in programs if properties else []:
            found, truth = by_entry[f"case_{number}"], truths[number]
            is_optimised = how.form == "bitcode -O2"
            sites = defaultdict(list)
            for it in found:
                sites[0 if is_optimised else it["location"]["line"] - starts[number]].append(it)
            failure = compare(sites, merged(truth) if is_optimised else truth, outcome)
            if failure:
                outcome.failures[number] = failure
        return outcome

    def find_crash(
        self,
        programs: Mapping[int, Program],
        truths: Mapping[int, Truth],
        how: Configuration,
        crash: Crash,
    ) -> Outcome:
        """Halves the programs to find those that cause the crash, and judges the others."""
        numbers = list(programs)
        if len(numbers) == 1:
            return Outcome(Counter(programs=1), failures={numbers[0]: f"crash: {crash}"})
        outcome = Outcome()
        for half in (numbers[: len(numbers) // 2], numbers[len(numbers) // 2 :]):
            part = self.judge({number: programs[number] for number in half}, truths, how)
            outcome.counts += part.counts
            outcome.reasons += part.reasons
            outcome.failures |= part.failures
        if not outcome.failures:
            outcome.failures[numbers[0]] = f"crash of the batch that starts here: {crash}"
        return outcome


def companions(name: str) -> list[str]:
    return ["--only", SAMPLER] if name.startswith("sampled-") and name != SAMPLER else []


def merged(truth: Truth) -> Truth:
    """An optimiser merges and copies assertions, so all of a program's count as one, at site 0."""
    return Truth(reached={0}, failed={0} if truth.failed else set())


def compare(sites: Mapping[int, list[Property]], truth: Truth, outcome: Outcome) -> str | None:
    """Counts the verdicts on the claims of one program, and returns what is wrong with any."""
    failure = None
    for site in sorted({*sites, *truth.reached}):
        properties = sites.get(site, [])
        verdicts = {it["verdict"] for it in properties}
        verdict = next((it for it in ("violated", "unknown") if it in verdicts), "proved")
        is_false = site in truth.failed
        if site in truth.reached:
            outcome.counts[f"{'false' if is_false else 'true'}, {verdict}"] += 1
        outcome.reasons.update(
            {re.sub(r"\d+", "N", it["reason"]) for it in properties if "reason" in it}
        )
        what = ", ".join(f"{it['id']} ({it.get('decided_by')})" for it in properties[:4])
        assertions = [it for it in properties if it["kind"] == "assert"]
        if verdict == "proved" and is_false:
            failure = f"wrong proof: {what or 'no property'}"
        elif verdict == "violated" and not is_false:
            failure = failure or f"wrong violation: {what}"
        elif site and site in truth.reached and any(it.get("unreachable") for it in assertions):
            failure = failure or f"wrongly unreachable: {what}"
    return failure
