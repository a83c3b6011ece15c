"""How each verifier is called, and how its answer is read."""

import json
from collections import Counter
from dataclasses import dataclass
from typing import Protocol

from .process import Measurement, confined, measure
from .results import Result
from .tasks import Task


class Verifier(Protocol):
    @property
    def name(self) -> str: ...

    def command(self, task: Task) -> list[str]: ...

    def answer(self, run: Measurement) -> tuple[str, str]:
        """`true`, `false`, `unknown` or `error`, and the technique that decided, if it says."""


@dataclass(frozen=True)
class Llkind:
    binary: str
    flags: tuple[str, ...] = ()
    name: str = "llkind"

    def command(self, task: Task) -> list[str]:
        rules = ["--svcomp", str(task.property_file)] if task.property_file else ["--timeout", "0"]
        if task.sources[0].suffix != ".bc":
            rules += ["--data-model", task.data_model]
        return [self.binary, *map(str, task.sources), *rules, "--format", "json", *self.flags]

    def answer(self, run: Measurement) -> tuple[str, str]:
        if run.status not in (0, 10):
            return "unknown" if run.status == 5 else "error", ""
        report = json.loads(run.output)
        deciding = [it for it in report["properties"] if it["verdict"] == report["verdict"]]
        techniques = Counter(
            it.get("invariants_from", it["decided_by"]) for it in deciding
        ).most_common(1)
        return "false" if run.status else "true", techniques[0][0] if techniques else "no property"


# The settings with which ESBMC 8.4 takes part in SV-COMP.
COMPETITION = """--sv-comp --k-step 2 --unlimited-k-steps --state-hashing --add-symex-value-sets
    --force-malloc-success --force-realloc-success
    --no-align-check --no-div-by-zero-check --no-vla-size-check"""
NO_MEMORY_CHECKS = "--no-bounds-check --no-pointer-check"
BY_PROPERTY = {
    "call(": f"""--k-induction --interval-analysis {NO_MEMORY_CHECKS}
        --error-label ERROR --enable-unreachability-intrinsic""",
    "overflow": f"--incremental-bmc --overflow-check --no-assertions {NO_MEMORY_CHECKS}",
    "F end": f"""--termination --max-inductive-step 3 --interval-analysis
        --no-assertions {NO_MEMORY_CHECKS}""",
    "valid-deref": """--incremental-bmc --no-assertions --malloc-zero-is-null
        --memory-leak-check --no-reachable-memory-leak --no-abnormal-memory-leak""",
}
UNWINDING = "--max-inductive-step 3 --goto-unwind --unlimited-goto-unwind"


@dataclass(frozen=True)
class Esbmc:
    binary: str
    # Without the competition's limits on unwinding, it solves other tasks.
    is_plain: bool = False

    @property
    def name(self) -> str:
        return "esbmc-plain" if self.is_plain else "esbmc"

    def command(self, task: Task) -> list[str]:
        # Without a property, it checks only assertions: it proves the most with those settings.
        formula = task.property_file.read_text() if task.property_file else "call("
        flags = f"{COMPETITION} {next(BY_PROPERTY[it] for it in BY_PROPERTY if it in formula)}"
        if "--k-induction" in flags and not self.is_plain:
            flags += f" {UNWINDING}"
        width = "--32" if task.data_model == "ILP32" else "--64"
        return [self.binary, *map(str, task.sources), width, *flags.split()]

    def answer(self, run: Measurement) -> tuple[str, str]:
        verdicts = {"FAILED": "false", "SUCCESSFUL": "true", "UNKNOWN": "unknown"}
        text = run.output + run.errors
        return next((verdicts[it] for it in verdicts if f"VERIFICATION {it}" in text), "error"), ""


def attempt(verifier: Verifier, task: Task, limit: float, core: int | None) -> Result:
    """Without a core, the verifier may use all."""
    command = verifier.command(task)
    run = measure(command if core is None else confined(command, core), limit)
    answer, technique = ("timeout", "") if run.status is None else verifier.answer(run)
    seconds, peak_mib = round(run.seconds, 4), round(run.peak_mib, 1)
    return Result(
        task.name, task.property_name, task.expected, answer, seconds, peak_mib, technique
    )
