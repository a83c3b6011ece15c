"""A verifier's results on a set of tasks: as a file, and as tables."""

import csv
import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from ..tables import table

# SV-COMP's points, by expected verdict and answer.
POINTS = {
    ("true", "true"): 2,
    ("false", "false"): 1,
    ("true", "false"): -16,
    ("false", "true"): -32,
}


@dataclass(frozen=True)
class Result:
    task: str
    property: str
    expected: str
    result: str
    seconds: float
    # A file of results need not have these.
    peak_mib: float = 0
    decided_by: str = ""

    def is_solved(self) -> bool:
        return self.result == self.expected

    def points(self) -> int:
        return POINTS.get((self.expected, self.result), 0)


# By verifier. The first is ours, and is compared with the others.
Results = Mapping[str, Sequence[Result]]


def write(path: Path, results: Sequence[Result]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(field.name for field in fields(Result))
        writer.writerows(map(astuple, results))


def read(path: Path) -> list[Result]:
    def result(row: dict[str, str]) -> Result:
        names = row["task"], row["property"], row["expected"], row["result"]
        numbers = float(row["seconds"]), float(row.get("peak_mib", 0))
        return Result(*names, *numbers, row.get("decided_by", ""))

    with path.open(newline="") as file:
        try:
            return [result(row) for row in csv.DictReader(file, delimiter="\t")]
        except (KeyError, TypeError, ValueError) as error:
            raise SystemExit(f"{path} is not a file of results: {error!r}") from error


def totals(results: Sequence[Result]) -> list[object]:
    solved = [it for it in results if it.is_solved()]
    best = sum(POINTS[it.expected, it.expected] for it in results)
    peaks = [it.peak_mib for it in results if it.peak_mib]
    return [
        f"{len(solved)} of {len(results)}",
        sum(it.points() < 0 for it in results),
        sum(it.result == "error" for it in results),
        f"{sum(it.points() for it in results)} of {best}",
        f"{statistics.median(it.seconds for it in solved):.3f} s" if solved else "",
        f"{statistics.median(peaks):.0f} MiB" if peaks else "",
    ]


def solved_times(results: Sequence[Result]) -> dict[tuple[str, str], float]:
    return {(it.task, it.property): it.seconds for it in results if it.is_solved()}


def comparison(ours: Sequence[Result], theirs: Sequence[Result]) -> list[object]:
    mine, peer = solved_times(ours), solved_times(theirs)
    ratios = [peer[task] / mine[task] for task in mine.keys() & peer.keys()]
    speed = f"{statistics.geometric_mean(ratios):.1f}×" if ratios else ""
    return [len(ratios), speed, len(mine) - len(ratios), len(peer) - len(ratios)]


def describe(results: Results) -> str:
    (name, ours), *peers = results.items()
    header = ["verifier", "solved", "wrong", "errors", "score", "median time", "median peak memory"]
    parts = [table(header, [[it, *totals(rows)] for it, rows in results.items()])]
    if peers:
        header = ["peer", "both solve", f"its time over {name}'s", f"only {name}", "only the peer"]
        parts.append(table(header, [[it, *comparison(ours, rows)] for it, rows in peers]))
    techniques = Counter(it.decided_by for it in ours if it.is_solved() and it.decided_by)
    if techniques:
        parts.append(table(["decided by", "tasks"], techniques.most_common()))
    by_peers = {task for _, rows in peers for task in solved_times(rows)}
    shortfalls = [
        [it.task, it.expected, it.result]
        for it in ours
        if it.points() < 0
        or it.result == "error"
        or (not it.is_solved() and (it.task, it.property) in by_peers)
    ]
    if shortfalls:
        parts.append(table(["wrong, an error, or solved by a peer", "expected", name], shortfalls))
    return "\n".join(parts)
