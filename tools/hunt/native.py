"""The truth about programs, from making all their runs natively (see explorer.c)."""

import shutil
import subprocess
from array import array
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from .program import Program, text_of

HERE = Path(__file__).resolve().parent
CLANG = shutil.which("clang-22") or "clang"
TRAPS = [
    "-fsanitize=signed-integer-overflow,shift,integer-divide-by-zero,array-bounds",
    "-fsanitize=float-cast-overflow",
    "-fsanitize-trap=all",
]
OBSERVED, REACHED, FAILED, LEAKED, COMPLETE = range(5)

# How many rounds of loops a run had begun, and then the values of a probe's atoms.
Row = tuple[int, ...]


class DoesNotCompile(Exception):
    pass


@dataclass
class Truth:
    """What all the runs of one program do, by site."""

    rows: dict[int, list[Row]] = field(default_factory=lambda: defaultdict(list))
    reached: set[int] = field(default_factory=set)
    # Where some run fails first.
    failed: set[int] = field(default_factory=set)
    # Whether some run returns with a block lost.
    leaks: bool = False


def clang(*arguments: str | Path) -> None:
    result = subprocess.run([CLANG, "-w", *arguments], capture_output=True, text=True, check=False)
    if result.returncode != 0:
        raise DoesNotCompile(result.stderr)


def build_runtime(folder: Path) -> Path:
    clang("-O2", "-c", HERE / "explorer.c", "-o", folder / "explorer.o")
    return folder / "explorer.o"


@dataclass(frozen=True)
class Explorer:
    runtime: Path
    folder: Path

    def explore(self, programs: Mapping[int, Program]) -> dict[int, Truth]:
        """Leaves out the programs that have too many states, or undefined behaviour."""
        text = ['#include "explorer.h"']
        for number, program in programs.items():
            text += text_of(program, f"_{number}", native=True)
        text += ["int main(void) {", *(f"EXPLORE({number});" for number in programs), "}"]
        source, binary = self.folder / "native.c", self.folder / "native"
        source.write_text("\n".join(text))
        clang(*TRAPS, f"-I{HERE}", source, self.runtime, "-lm", "-o", binary)
        return parse(subprocess.run([binary], stdout=subprocess.PIPE, check=True).stdout)


def parse(output: bytes) -> dict[int, Truth]:
    words = array("q", output).tolist()
    truths, truth, at = {}, Truth(), 0
    while at < len(words):
        kind, site, rounds, count = words[at : at + 4]
        values = words[at + 4 : at + 4 + count]
        at += 4 + count
        if kind == OBSERVED:
            truth.rows[site].append((rounds, *values))
        elif kind == REACHED:
            truth.reached.add(site)
        elif kind == FAILED:
            truth.failed.add(site)
        elif kind == LEAKED:
            truth.leaks = True
        else:
            if values[0]:
                truths[site] = truth
            truth = Truth()
    return truths
