"""Measures llkind, beside ESBMC where that is installed. See docs/internals/testing.md."""

import argparse
import os
import shlex
import shutil
import sys
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import SimpleQueue

from . import results
from .plot import plot
from .results import Result, Results
from .suites import read_suites
from .tasks import Task, own_programs, read_folder
from .timings import Timings
from .verifiers import Esbmc, Llkind, Verifier, attempt

ROOT = Path(__file__).resolve().parents[2]
MODES = ["all", "own", "start-up", "families", "jobs", "overhead", "cache", "load"]
MODES_WITH_INPUTS = ["suites", "tasks", "report"]


def executable(name: str) -> str:
    if path := shutil.which(name):
        return os.path.abspath(path)
    raise SystemExit(f"cannot run {name}")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python3 -m tools.bench", description=__doc__)
    add = parser.add_argument
    modes = MODES + MODES_WITH_INPUTS
    add("mode", nargs="?", choices=modes, default="all", help="all: each that needs no INPUT")
    inputs = "suites: CHECKOUT...; tasks: FOLDER [LIST...]; report: NAME=TSV..."
    add("inputs", nargs="*", metavar="INPUT", help=inputs)
    add("--llkind", default="target/release/llkind", help="the program to measure")
    add("--flags", type=shlex.split, default=[], help="for llkind: --flags='--strategy bmc'")
    add("--esbmc", default=shutil.which("esbmc"), help="the peer; '' for none (default: on PATH)")
    add("--plain-esbmc", action="store_true", help="tasks: also without its limits on unwinding")
    add("--seconds", type=float, help="the limit for one run (default: 10 for a task, else 60)")
    add("--cores", type=int, help="how many tasks run at a time (default: one on each core)")
    add("--repeats", type=int, default=3, help="of a generated program, for the median")
    add("--only", default="", help="only tasks or families with this in their name")
    add("--out", type=Path, default=Path("target/bench"), help="for results, plot and programs")
    arguments = parser.parse_intermixed_args()
    if bool(arguments.inputs) != (arguments.mode in MODES_WITH_INPUTS):
        parser.error("the modes suites, tasks and report need inputs, and the others take none")
    if arguments.repeats < 1 or (arguments.cores is not None and arguments.cores < 1):
        parser.error("--repeats and --cores must be at least 1")
    return arguments


def run_tasks(
    verifier: Verifier, tasks: Sequence[Task], limit: float, width: int | None
) -> list[Result]:
    cores: SimpleQueue[int] = SimpleQueue()
    for core in sorted(os.sched_getaffinity(0))[:width]:
        cores.put(core)

    def run(task: Task) -> Result:
        core = cores.get()
        try:
            result = attempt(verifier, task, limit, core)
        finally:
            cores.put(core)
        if not result.is_solved():
            print(f"{verifier.name}: {task.name}: {result.result}", file=sys.stderr)
        return result

    with ThreadPoolExecutor(cores.qsize()) as pool:
        return list(pool.map(run, tasks))


def publish(title: str, found: Results, out: Path) -> None:
    if not all(found.values()):
        raise SystemExit(f"{title}: there are no results")
    (out / f"{title}.svg").write_text(plot(found))
    print(f"## {title}\n\n{results.describe(found)}", flush=True)


def score(
    suites: Mapping[str, list[Task]], verifiers: Sequence[Verifier], arguments: argparse.Namespace
) -> None:
    overall: dict[str, list[Result]] = {verifier.name: [] for verifier in verifiers}
    for title, suite in suites.items():
        tasks = [task for task in suite if arguments.only in task.name]
        if not tasks:
            print(f"{title}: no task is selected", file=sys.stderr)
            continue
        found = {}
        for verifier in verifiers:
            rows = run_tasks(verifier, tasks, arguments.seconds or 10, arguments.cores)
            results.write(arguments.out / f"{title}-{verifier.name}.tsv", rows)
            found[verifier.name] = rows
            overall[verifier.name] += rows
        publish(title, found, arguments.out)
    if len(suites) > 1:
        publish("all", overall, arguments.out)


def report(inputs: Sequence[str], out: Path) -> None:
    """Files with the same name before `=` are joined."""
    found: dict[str, list[Result]] = {}
    for word in inputs:
        name, _, file = word.rpartition("=")
        found.setdefault(name or Path(file).stem, []).extend(results.read(Path(file)))
    publish("report", found, out)


def main() -> None:
    arguments = parse_arguments()
    out, mode = arguments.out.resolve(), arguments.mode
    out.mkdir(parents=True, exist_ok=True)
    if mode == "report":
        report(arguments.inputs, out)
        return
    llkind = Llkind(executable(arguments.llkind), tuple(arguments.flags))
    peers: list[Verifier] = [Esbmc(executable(arguments.esbmc))] if arguments.esbmc else []
    if peers and arguments.plain_esbmc and mode in MODES_WITH_INPUTS:
        peers.append(Esbmc(executable(arguments.esbmc), is_plain=True))
    if mode == "suites":
        checkouts = [Path(it) for it in arguments.inputs]
        score(read_suites(checkouts, out / "suites"), [llkind, *peers], arguments)
    if mode == "tasks":
        folder, *lists = map(Path, arguments.inputs)
        suites = {it.stem: read_folder(folder, it) for it in lists}
        score(suites or {"tasks": read_folder(folder, None)}, [llkind, *peers], arguments)
    if mode in ("all", "own"):
        score({"c-tests": own_programs(ROOT)}, [llkind, *peers], arguments)
    timings = Timings(llkind, peers, out, arguments.seconds or 60, arguments.repeats)
    if mode in ("all", "start-up"):
        print(timings.start_up(), flush=True)
    if mode in ("all", "families"):
        print(timings.families(arguments.only), flush=True)
    if mode in ("all", "jobs"):
        print(timings.jobs(), flush=True)
    if mode in ("all", "overhead"):
        print(timings.overhead(), flush=True)
    if mode in ("all", "cache"):
        print(timings.cache(), flush=True)
    if mode in ("all", "load"):
        print(timings.load(arguments.only), flush=True)


if __name__ == "__main__":
    try:
        main()
    except OSError as error:
        sys.exit(str(error))
