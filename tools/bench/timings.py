"""Measurements on generated programs: start-up, growth with size, cores, the cache and load."""

import os
import subprocess
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from ..hunt.native import CLANG
from ..tables import table
from .families import FAMILIES, hard_properties, harnesses, short_loops, ten_lines
from .process import busy, confined, measure
from .results import Result
from .tasks import Task
from .verifiers import Llkind, Verifier, attempt

# A run is not repeated once its repeats have taken this long.
ENOUGH_SECONDS = 3.0
# How many processes compete for the core on a busy machine.
RIVALS = 3


@dataclass(frozen=True)
class Timings:
    llkind: Llkind
    peers: list[Verifier]
    # Where the programs are written.
    folder: Path
    limit: float
    repeats: int

    def task(self, name: str, text: str, expected: str = "true", as_bitcode: bool = False) -> Task:
        source = self.folder / f"{name.replace(' ', '_')}.c"
        source.write_text(text)
        if as_bitcode:
            bitcode = source.with_suffix(".bc")
            subprocess.run([CLANG, "-g", "-c", "-emit-llvm", source, "-o", bitcode], check=True)
            source = bitcode
        return Task(name, (source,), expected)

    def median(self, verifier: Verifier, task: Task, repeats: int, core: int | None) -> Result:
        runs: list[Result] = []
        while len(runs) < repeats and sum(run.seconds for run in runs) < ENOUGH_SECONDS:
            runs.append(attempt(verifier, task, self.limit, core))
            if not runs[-1].is_solved():
                return runs[-1]
        return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]

    def llkind_with(self, *flags: str) -> Llkind:
        return replace(self.llkind, flags=(*self.llkind.flags, *flags))

    def start_up(self) -> str:
        cases: list[tuple[Verifier, bool]] = [(self.llkind, True), (self.llkind, False)]
        rows = []
        for verifier, as_bitcode in cases + [(peer, False) for peer in self.peers]:
            task = self.task("ten lines", ten_lines(), as_bitcode=as_bitcode)
            result = self.median(verifier, task, 7 * self.repeats, None)
            name = f"{verifier.name}, from {'bitcode' if as_bitcode else 'C'}"
            rows.append([name, time_of(result), f"{result.peak_mib:.0f} MiB"])
        return table(["a ten-line program", "whole command", "peak memory"], rows)

    def families(self, only: str) -> str:
        core = first_core()
        rows = []
        for family in (family for family in FAMILIES if only in family.name):
            sizes = [family.usual_size, 10 * family.usual_size]
            for as_bitcode in [False, True][: 1 + family.as_bitcode]:
                tasks = [
                    self.task(
                        f"{family.name} {size}", family.make(size), family.expected, as_bitcode
                    )
                    for size in sizes
                ]
                usual, large = (self.median(self.llkind, it, self.repeats, core) for it in tasks)
                row = [family.name + ", from bitcode" * as_bitcode, f"{sizes[0]:,}"]
                row += [time_of(usual), time_of(large), ratio(large, usual)]
                row += [f"{usual.peak_mib:.0f} MiB", f"{large.peak_mib:.0f} MiB"]
                row.append(f"{large.peak_mib / usual.peak_mib:.1f}×" if large.is_solved() else "")
                for peer in self.peers:
                    results = (self.median(peer, task, self.repeats, core) for task in tasks)
                    row.append("" if as_bitcode else "; ".join(map(time_of, results)))
                rows.append(row)
        header = ["family", "size", "time", "at 10×", "ratio", "peak memory", "at 10×", "ratio"]
        return table(header + [f"{peer.name}: time; at 10×" for peer in self.peers], rows)

    def jobs(self) -> str:
        task = self.task("hard properties", hard_properties(32))
        settings = (self.llkind_with("--jobs", n) for n in "12")
        one, two = (self.median(llkind, task, self.repeats, None) for llkind in settings)
        row = ["32 independent hard properties", time_of(one), time_of(two), ratio(one, two)]
        return table(["", "`--jobs 1`", "`--jobs 2`", "gain"], [row])

    def overhead(self) -> str:
        task = self.task("short loops", short_loops(100))
        settings = (self.llkind_with("--strategy", name) for name in ["bmc", "auto"])
        bmc, auto = (self.median(llkind, task, self.repeats, first_core()) for llkind in settings)
        row = ["100 four-round loops in a chain", time_of(bmc), time_of(auto), ratio(auto, bmc)]
        return table(["", "`bmc`", "`auto`", "ratio"], [row])

    def cache(self) -> str:
        """Each run changes the cache, so none is repeated."""
        with tempfile.TemporaryDirectory(prefix="llkind-cache-") as folder:
            llkind = self.llkind_with("--entry", "check*", "--cache", folder)
            first, second = (
                self.median(llkind, self.task("harnesses", harnesses(50, step)), 1, first_core())
                for step in [2, 99]
            )
        row = ["50 harnessed functions", time_of(first), time_of(second), ratio(first, second)]
        return table(["with `--cache`", "first run", "after one has changed", "gain"], [row])

    def load(self, only: str) -> str:
        rows = []
        for family in (family for family in FAMILIES if only in family.name):
            size = family.usual_size
            task = self.task(f"{family.name} {size}", family.make(size), family.expected)
            quiet = self.cpu_seconds(task, self.limit)
            with busy(first_core(), RIVALS):
                loaded = self.cpu_seconds(task, self.limit * (RIVALS + 1))
            row = [f"{it:.2f} s" if it else "not solved" for it in [quiet, loaded]]
            rows.append([family.name, *row, f"{loaded / quiet:.1f}×" if quiet and loaded else ""])
        return table(["CPU time", "alone", f"beside {RIVALS} busy processes", "ratio"], rows)

    def cpu_seconds(self, task: Task, limit: float) -> float | None:
        """The median on one core, if each run solves the task."""
        times = []
        for _ in range(self.repeats):
            run = measure(confined(self.llkind.command(task), first_core()), limit)
            if self.llkind.answer(run)[0] != task.expected:
                return None
            times.append(run.cpu_seconds)
        return sorted(times)[len(times) // 2]


def first_core() -> int:
    return min(os.sched_getaffinity(0))


def time_of(result: Result) -> str:
    if not result.is_solved():
        return "WRONG" if result.points() < 0 else result.result
    return f"{result.seconds:.2f} s" if result.seconds >= 1 else f"{1000 * result.seconds:.0f} ms"


def ratio(over: Result, under: Result) -> str:
    return f"{over.seconds / under.seconds:.1f}×" if over.is_solved() and under.is_solved() else ""
