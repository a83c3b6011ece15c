"""Programs with a known verdict: SV-COMP's task definitions, and those under c-tests."""

import csv
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

# The name of the property of a task that has no property file.
DEFAULT_CHECKS = "default-checks"
SUPPORTED = re.compile(r"call\(|overflow|valid-deref")


@dataclass(frozen=True)
class Task:
    name: str
    sources: tuple[Path, ...]
    # `true` or `false`.
    expected: str
    property_file: Path | None = None
    data_model: str = "LP64"

    @property
    def property_name(self) -> str:
        return self.property_file.stem if self.property_file else DEFAULT_CHECKS


def values(text: str, key: str) -> list[str]:
    """The scalar or the list of scalars at a key, which is all the YAML that definitions need."""
    match = re.search(rf"\b{key}:(.*(?:\n\s*- [^:\n]*$)*)", text, re.MULTILINE)
    words = re.findall(r"""[^\s'"\[\],]+""", match[1]) if match else []
    return [word for word in words if word != "-"]


def read_definition(path: Path, folder: Path) -> Iterator[Task]:
    """A task for each property that has an expected verdict and that llkind can check."""
    text = re.sub(r"#.*", "", path.read_text())
    sources = tuple((path.parent / name).resolve() for name in values(text, "input_files"))
    model = (values(text, "data_model") or ["ILP32"])[0]
    for entry in re.split(r"\n\s*- (?=\w+:)", text)[1:] if sources else []:
        for file, verdict in zip(values(entry, "property_file"), values(entry, "expected_verdict")):
            property_file = (path.parent / file).resolve()
            if SUPPORTED.search(property_file.read_text()):
                name = os.path.relpath(sources[0], folder)
                yield Task(name, sources, verdict.lower(), property_file, model)


def read_folder(folder: Path, selection: Path | None) -> list[Task]:
    """Each line of `selection` names a definition or a source and, after a tab, maybe a property."""
    folder = folder.resolve()
    definitions = sorted(folder.rglob("*.yml"))
    found = [(path, task) for path in definitions for task in read_definition(path, folder)]
    if selection is None:
        return [task for _, task in found]
    tasks = []
    for row in csv.reader(selection.read_text().splitlines(), delimiter="\t"):
        if not row or row[0] == "task":
            continue
        named = [task for path, task in found if row[0] == task.name or folder / row[0] == path]
        wanted = [task for task in named if row[1:2] in ([], [task.property_name])]
        if not wanted:
            raise SystemExit(f"{selection}: {folder} has no task {' '.join(row[:2])}")
        tasks += wanted
    return tasks


def own_programs(root: Path) -> list[Task]:
    """The programs about loops that another verifier can read as they are."""
    verdicts = {"// expect: proved": "true", "// expect: violated": "false"}
    tasks = []
    for topic in ["hard", "linear", "soundness"]:
        for path in sorted((root / "c-tests" / topic).glob("*.c")):
            text = path.read_text()
            if "// flags:" not in text and "__llkind" not in text:
                expected = [verdicts[line] for line in text.splitlines() if line in verdicts]
                tasks += [Task(f"{topic}/{path.name}", (path,), it) for it in expected]
    return tasks
