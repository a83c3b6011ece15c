"""The lists under lists/, as tasks whose sources come from checkouts of the SV-COMP collection."""

import csv
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from .tasks import Task

LISTS = Path(__file__).with_name("lists")
FORMULAS = {
    "unreach-error": ["G ! call(__VERIFIER_error())"],
    "unreach-call": ["G ! call(reach_error())"],
    "no-overflow": ["G ! overflow"],
    "valid-memsafety": ["G valid-free", "G valid-deref", "G valid-memtrack"],
    "termination": ["F end"],
}


def as_measured(blob: str, checkouts: Sequence[Path]) -> bytes | None:
    for checkout in checkouts:
        command = ["git", "-C", str(checkout), "cat-file", "blob", blob]
        found = subprocess.run(command, capture_output=True, check=False)
        if found.returncode == 0:
            return found.stdout
    return None


def by_path(name: str, checkouts: Sequence[Path]) -> bytes | None:
    paths = [checkout / folder / name for checkout in checkouts for folder in ("c", ".")]
    return next((path.read_bytes() for path in paths if path.is_file()), None)


def write_property(name: str, folder: Path) -> Path:
    path = folder / f"{name}.prp"
    path.write_text("".join(f"CHECK( init(main()), LTL({it}) )\n" for it in FORMULAS[name]))
    return path


def read_list(path: Path, checkouts: Sequence[Path], folder: Path) -> list[Task]:
    rows = list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))
    tasks = []
    revised = 0
    for row in rows:
        exact = as_measured(row["blob"], checkouts)
        text = exact or by_path(row["task"], checkouts)
        if text is None:
            continue
        revised += exact is None
        source = folder / row["task"]
        source.parent.mkdir(parents=True, exist_ok=True)
        source.write_bytes(text)
        rules = write_property(row["property"], folder)
        tasks.append(Task(row["task"], (source,), row["expected"], rules, row["model"]))
    if revised or len(tasks) < len(rows):
        missing = f"{len(rows) - len(tasks)} of {len(rows)} tasks are missing"
        print(f"{path.stem}: {missing}, and {revised} are of another revision", file=sys.stderr)
    return tasks


def read_suites(checkouts: Sequence[Path], folder: Path) -> dict[str, list[Task]]:
    """Copies the sources to `folder`."""
    for checkout in checkouts:
        if not checkout.is_dir():
            raise SystemExit(f"{checkout} is not a folder")
    lists = sorted(LISTS.glob("*.tsv"))
    return {it.stem: read_list(it, checkouts, folder / it.stem) for it in lists}
