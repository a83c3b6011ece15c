"""A hunt: batches of programs, each in the next configuration. A batch depends only on its seed."""

import itertools
import math
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path
from random import Random

from ..tables import table
from .claims import add_claims
from .generate import generate
from .generate.draft import Rules
from .generate.kinds import CALLING, KINDS, Kind
from .judge import Outcome, judge
from .native import Explorer, Truth, build_runtime
from .program import Program, kinds_of
from .shrink import save, shrink
from .verifier import FORMS, OPTIMISED, SUMMARIES, Configuration, Verifier

# Of the batches that are not optimised, the share whose near misses are undefined behaviour, and
# the share that is checked for leaks.
HAZARDS = 0.35
LEAKS = 0.25
# Of the batches with neither, the share in which only assertions are checked.
ASSERTIONS_ALONE = 0.7
# A few claims overflow, and a second round of compiling costs more than some programs to spare.
SPARE = 4
# A failure may depend on time, so shrinking gives llkind this much at least.
SHRINKING_SECONDS = 1.0
CLAIMS = ["true, proved", "true, unknown", "false, violated", "false, unknown"]
COLUMNS = ["programs", *CLAIMS, "failures"]


@dataclass(frozen=True)
class Settings:
    llkind: Path
    programs: int
    seed: int = 0
    batch: int = 40
    seconds: float = 0.02
    jobs: int = 1
    # Only the configurations whose name contains this.
    only: str = ""
    # Only programs with at least one of these kinds, if any are given.
    kinds: tuple[str, ...] = ()
    # Where failing programs go. Without it, they are neither shrunk nor saved.
    out: Path | None = None
    shrinks: bool = True


@dataclass(frozen=True)
class Abilities:
    """What the llkind under test offers."""

    techniques: Sequence[tuple[str, ...]]
    hazard_checks: frozenset[str]


def make_programs(
    random: Random, explorer: Explorer, count: int, rules: Rules, wanted: Sequence[Kind]
) -> tuple[dict[int, Program], dict[int, Truth]]:
    programs: dict[int, Program] = {}
    truths: dict[int, Truth] = {}
    names = {kind.name for kind in wanted}
    numbers = itertools.count()
    while len(programs) < count:
        # Some will have too many states, or too few.
        numbered = islice(numbers, (count - len(programs)) * 3 // 2 + SPARE)
        drafts = {number: generate(random, rules, wanted) for number in numbered}
        claimed = {}
        for number, truth in explorer.explore(drafts).items():
            program = add_claims(random, drafts[number], truth, "memory" in rules.may_fail)
            if program is not None and (not names or names & kinds_of(program)):
                claimed[number] = program
            if len(programs) + len(claimed) >= count + SPARE:
                break
        truths |= explorer.explore(claimed)
        programs |= {number: claimed[number] for number in claimed if number in truths}
    return dict(islice(programs.items(), count)), truths


def configure(
    random: Random, abilities: Abilities, wanted: Sequence[Kind], seed: int
) -> tuple[Configuration, Rules]:
    lap, turn = divmod(seed, len(abilities.techniques))
    technique = abilities.techniques[turn]
    form = list(FORMS)[(lap + turn) % len(FORMS)]
    may_fail: frozenset[str] = frozenset()
    if form != OPTIMISED and random.random() < HAZARDS:
        may_fail |= abilities.hazard_checks
    if form != OPTIMISED and random.random() < LEAKS:
        may_fail |= {"leak"}
    rules = Rules(form == OPTIMISED, may_fail)
    if wanted and not any(kind.is_allowed(rules) for kind in wanted):
        form = "C"
        rules = Rules(may_fail=abilities.hazard_checks | {"leak"})
        if not any(kind.is_allowed(rules) for kind in wanted):
            raise SystemExit(f"this llkind has no check called {wanted[0].check}")
    is_bounded = technique[1] in ("bmc", "base-case")
    flags = ["--max-k", str(random.choice([6, 12, 20] if is_bounded else [1, 2, 2, 3, 4]))]
    if "leak" in rules.may_fail:
        flags += ["--check", "all"]
    elif not rules.may_fail and random.random() < ASSERTIONS_ALONE:
        flags += ["--check", "assert", "--signed-overflow", random.choice(["wrap", "undefined"])]
    return Configuration(technique, form, tuple(flags)), rules


def run_batch(
    settings: Settings, abilities: Abilities, runtime: Path, seed: int
) -> tuple[int, Configuration, Outcome]:
    random = Random(seed)
    wanted = [kind for kind in KINDS if kind.name in settings.kinds]
    how, rules = configure(random, abilities, wanted, seed)
    if how.technique == SUMMARIES and not wanted:
        wanted = CALLING
    with tempfile.TemporaryDirectory(prefix="llkind-hunt-") as name:
        explorer = Explorer(runtime, Path(name))
        verifier = Verifier(settings.llkind, Path(name), settings.seconds)
        programs, truths = make_programs(random, explorer, settings.batch, rules, wanted)
        outcome = judge(verifier, programs, truths, how)
        patient = replace(verifier, seconds=max(settings.seconds, SHRINKING_SECONDS))
        for order, (number, failure) in enumerate(outcome.failures.items()):
            if settings.out is None:
                break
            program = programs[number]
            # The failures of one batch mostly have one cause.
            if settings.shrinks and order == 0:
                program = shrink(program, failure, how, explorer, patient)
            truth = explorer.explore({0: program}).get(0, truths[number])
            save(settings.out / f"seed_{seed}_case_{number}.c", program, failure, how, truth)
    return seed, how, outcome


def batches(settings: Settings) -> Iterator[tuple[int, Configuration, Outcome]]:
    with tempfile.TemporaryDirectory(prefix="llkind-hunt-") as name:
        verifier = Verifier(settings.llkind, Path(name), 0)
        techniques = [it for it in verifier.techniques() if settings.only in " ".join(it)]
        if not techniques:
            raise SystemExit(f"no configuration has {settings.only!r} in its name")
        abilities = Abilities(techniques, verifier.hazard_checks())
        work = partial(run_batch, settings, abilities, build_runtime(Path(name)))
        seeds = range(settings.seed, settings.seed + math.ceil(settings.programs / settings.batch))
        pool = ProcessPoolExecutor(settings.jobs)
        try:
            yield from pool.map(work, seeds)
        finally:
            pool.shutdown(cancel_futures=True)


def print_counts(title: str, rows: Iterable[tuple[str, Counter[str]]]) -> None:
    print(table([title, *COLUMNS], [[name, *(row[it] for it in COLUMNS)] for name, row in rows]))


def hunt(settings: Settings) -> bool:
    """Prints each failure and then the totals, also after Ctrl-C. Returns whether all was well."""
    by_technique: dict[str, Counter[str]] = defaultdict(Counter)
    by_form: dict[str, Counter[str]] = defaultdict(Counter)
    total = Outcome()
    try:
        for seed, how, outcome in batches(settings):
            for number, failure in outcome.failures.items():
                where = f"seed {seed}, case {number}, {how.form}, {' '.join(how.arguments())}"
                print(f"{where}: {failure}", flush=True)
            by_technique[f"`{' '.join(how.technique)}`"] += outcome.counts
            by_form[how.form] += outcome.counts
            total.add(outcome)
    except KeyboardInterrupt:
        print("Interrupted.")
    counts = total.counts
    print("\nThe middle columns count claims. A program has one configuration and one form.\n")
    print_counts("", [*sorted(by_technique.items()), *sorted(by_form.items()), ("all", counts)])
    print_counts("kind", [(kind.name, total.by_kind[kind.name]) for kind in KINDS])
    print(table(["reason for unknown", "lines"], total.reasons.most_common(8)))
    print(
        f"A second opinion also decided {counts['compared']} of the properties that were decided."
    )
    if counts["failures"] and settings.out:
        print(f"The failing programs are in {settings.out}.")
    decided = counts["true, proved"] + counts["false, violated"]
    if not decided:
        print("Nothing was decided, so nothing was tested.")
    return decided > 0 and not counts["failures"]
