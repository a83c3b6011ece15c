"""A hunt: batches of programs, each in the next configuration. A batch depends only on its seed."""

import math
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, islice
from pathlib import Path
from random import Random

from ..tables import table
from .claims import add_claims
from .generate import Generator
from .native import Explorer, Truth, build_runtime
from .program import Program
from .shrink import save, shrink
from .verifier import FORMS, Configuration, Outcome, Verifier

# The share of batches whose near misses are undefined behaviour, of those that are not optimised.
HAZARDS = 0.25
# A failure may depend on time, so shrinking gives llkind this much at least.
SHRINKING_SECONDS = 1.0
COLUMNS = ["programs", "true, proved", "true, unknown", "false, violated", "false, unknown"]


@dataclass(frozen=True)
class Settings:
    llkind: Path
    programs: int
    seed: int = 0
    batch: int = 40
    seconds: float = 0.15
    jobs: int = 1
    # Only the configurations whose name contains this.
    only: str = ""
    # Where failing programs go. Without it, they are neither shrunk nor saved.
    out: Path | None = None
    shrinks: bool = True


def make_programs(
    random: Random, explorer: Explorer, wanted: int, hazards: bool
) -> tuple[dict[int, Program], dict[int, Truth]]:
    programs: dict[int, Program] = {}
    truths: dict[int, Truth] = {}
    numbers = count()
    while len(programs) < wanted:
        # Some will have too many states, or too few.
        spare = (wanted - len(programs)) * 3 // 2 + 4
        drafts = {number: Generator(random).program() for number in islice(numbers, spare)}
        claimed = {}
        for number, truth in explorer.explore(drafts).items():
            program = add_claims(random, drafts[number], truth, hazards)
            if program is not None:
                claimed[number] = program
        truths |= explorer.explore(claimed)
        programs |= {number: claimed[number] for number in claimed if number in truths}
    return dict(islice(programs.items(), wanted)), truths


def configure(
    random: Random, techniques: Sequence[tuple[str, ...]], seed: int
) -> tuple[Configuration, bool]:
    """The configuration of a batch, and whether its programs have hazards."""
    lap, turn = divmod(seed, len(techniques))
    technique, form = techniques[turn], list(FORMS)[(lap + turn) % len(FORMS)]
    hazards = form != "bitcode -O2" and random.random() < HAZARDS
    is_bounded = technique[1] in ("bmc", "base-case")
    flags = ["--max-k", str(random.choice([6, 12, 20] if is_bounded else [1, 2, 2, 3, 4]))]
    if not hazards and random.random() < 0.6:
        flags += ["--check", "assert", "--signed-overflow", random.choice(["wrap", "undefined"])]
    return Configuration(technique, form, tuple(flags)), hazards


def run_batch(
    settings: Settings, techniques: Sequence[tuple[str, ...]], runtime: Path, seed: int
) -> tuple[int, Configuration, Outcome]:
    random = Random(seed)
    how, hazards = configure(random, techniques, seed)
    with tempfile.TemporaryDirectory(prefix="llkind-hunt-") as name:
        explorer = Explorer(runtime, Path(name))
        verifier = Verifier(settings.llkind, Path(name), settings.seconds)
        programs, truths = make_programs(random, explorer, settings.batch, hazards)
        outcome = verifier.judge(programs, truths, how)
        patient = replace(verifier, seconds=max(settings.seconds, SHRINKING_SECONDS))
        for order, (number, failure) in enumerate(outcome.failures.items()):
            if settings.out is None:
                break
            program = programs[number]
            # The failures of one batch mostly have one cause.
            if settings.shrinks and order == 0:
                program = shrink(program, failure, how, explorer, patient)
            fails = bool(explorer.explore({0: program})[0].failed)
            save(settings.out / f"seed_{seed}_case_{number}.c", program, failure, how, fails)
    return seed, how, outcome


def batches(settings: Settings) -> Iterator[tuple[int, Configuration, Outcome]]:
    with tempfile.TemporaryDirectory(prefix="llkind-hunt-") as name:
        techniques = Verifier(settings.llkind, Path(name), 0).techniques()
        techniques = [it for it in techniques if settings.only in " ".join(it)]
        if not techniques:
            raise SystemExit(f"no configuration has {settings.only!r} in its name")
        work = partial(run_batch, settings, techniques, build_runtime(Path(name)))
        seeds = range(settings.seed, settings.seed + math.ceil(settings.programs / settings.batch))
        pool = ProcessPoolExecutor(settings.jobs)
        try:
            yield from pool.map(work, seeds)
        finally:
            pool.shutdown(cancel_futures=True)


def hunt(settings: Settings) -> bool:
    """Prints each failure and then the totals, also after Ctrl-C. Returns whether all was well."""
    by_technique: dict[str, Counter[str]] = defaultdict(Counter)
    by_form: dict[str, Counter[str]] = defaultdict(Counter)
    total: Counter[str] = Counter()
    reasons: Counter[str] = Counter()
    try:
        for seed, how, outcome in batches(settings):
            for number, failure in outcome.failures.items():
                where = f"seed {seed}, case {number}, {how.form}, {' '.join(how.arguments())}"
                print(f"{where}: {failure}", flush=True)
            outcome.counts["failures"] = len(outcome.failures)
            by_technique[f"`{' '.join(how.technique)}`"] += outcome.counts
            by_form[how.form] += outcome.counts
            total += outcome.counts
            reasons += outcome.reasons
    except KeyboardInterrupt:
        print("Interrupted.")
    columns = [*COLUMNS, "failures"]
    rows = [*sorted(by_technique.items()), *sorted(by_form.items()), ("all", total)]
    print(
        "\nEach program ran in one configuration and one form. The middle columns count claims.\n"
    )
    print(table(["", *columns], [[name, *(counts[it] for it in columns)] for name, counts in rows]))
    print(table(["reason for unknown", "lines"], reasons.most_common(8)))
    if total["failures"] and settings.out:
        print(f"The failing programs are in {settings.out}.")
    decided = total["true, proved"] + total["false, violated"]
    if not decided:
        print("Nothing was decided, so nothing was tested.")
    return decided > 0 and not total["failures"]
