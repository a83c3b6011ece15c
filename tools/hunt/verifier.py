"""Runs llkind in some configuration."""

import json
import re
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .native import clang

# How llkind gets a program, and the flags that make the bitcode.
FORMS = {
    "C": None,
    "bitcode -O0": ["-O0"],
    "C, ILP32": None,
    # C11 would let the optimiser drop a loop that never ends, reorder accesses of different types,
    # and round `a * b + c` once.
    "bitcode -O2": ["-O2", "-fno-finite-loops", "-fno-strict-aliasing", "-ffp-contract=off"],
}
OPTIMISED = "bitcode -O2"
# What llkind is given to start and to compile, beyond the time for its programs.
START_SECONDS = 1.0
# It counts as hung once it has overrun its timeout by this much.
HUNG_SECONDS = 60.0
# With only one of these, nothing finds a bug ahead of a wrong proof. They get extra turns.
PROVERS = ["inductive-step", "invariants", "summaries"]
# It builds on the other proposers.
USELESS_ALONE = ["combined", "progress", "ranking-function", "recurrence"]
EXHAUSTION = ("--only", "exhaustive-execution")
SUMMARIES = ("--only", "summaries")
SOLVER = ("--strategy", "kinduction")
# The checks that hazards may fail, if llkind has them.
HAZARD_CHECKS = ["memory", "alignment", "float-cast"]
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

    def checks_leaks(self) -> bool:
        return "all" in self.flags

    def second_opinion(self) -> "Configuration":
        """Asks the interpreter if this asks the encoder, and the other way round."""
        exhausts = self.technique in (EXHAUSTION, ("--strategy", "auto"))
        return replace(self, technique=SOLVER if exhausts else EXHAUSTION)


@dataclass(frozen=True)
class Verifier:
    binary: Path
    folder: Path
    # For each program.
    seconds: float

    def try_flags(self, *flags: str) -> subprocess.CompletedProcess[str]:
        source = self.folder / "empty.c"
        source.write_text("int main(void) { return 0; }\n")
        command = [str(self.binary), str(source), *flags]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    def hazard_checks(self) -> frozenset[str]:
        return frozenset(
            it for it in HAZARD_CHECKS if self.try_flags("--check", it).returncode == 0
        )

    def techniques(self) -> list[tuple[str, ...]]:
        """Each strategy, and each technique and proposer that the binary knows, on its own."""
        error = self.try_flags("--only", "?").stderr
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
        self, source: Path, arguments: Sequence[str], count: int, start: float = START_SECONDS
    ) -> list[Property]:
        timeout = start + count * self.seconds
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


def in_form(source: Path, form: str) -> Path:
    flags = FORMS[form]
    if flags is None:
        return source
    bitcode = source.with_suffix(".bc")
    clang(*flags, "-g", "-c", "-emit-llvm", source, "-o", bitcode)
    return bitcode


def companions(name: str) -> list[str]:
    return ["--only", SAMPLER] if name.startswith("sampled-") and name != SAMPLER else []
