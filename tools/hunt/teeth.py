"""Shows that the tests would notice an unsound llkind, by trying them on some."""

import os
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

from ..tables import table
from .campaign import Settings, batches
from .mutations import MUTATIONS, SWITCH, VARIABLE
from .verifier import PROVERS

ROOT = Path(__file__).resolve().parents[2]
UNPROVABLE = {f"// expect: {verdict}" for verdict in ["violated", "not-proved", "unknown"]}


def copy_and_mutate(scratch: Path) -> None:
    """Keeps the files' times, so that Cargo rebuilds little."""
    shutil.rmtree(scratch, ignore_errors=True)

    def ignored(folder: str, _: list[str]) -> list[str]:
        return ["target", ".git"] if Path(folder) == ROOT else []

    shutil.copytree(ROOT, scratch, ignore=ignored)
    for mutation in MUTATIONS:
        mutation.apply(scratch)
    with (scratch / "src/lib.rs").open("a") as library:
        library.write(SWITCH)


def build(scratch: Path, target: Path, profile: str) -> Path:
    command = ["cargo", "build", "--locked", "--profile", profile, "--target-dir", str(target)]
    built = target / ("debug" if profile == "dev" else profile)
    try:
        subprocess.run(command, cwd=scratch, check=True)
    finally:
        # Or Cargo, which goes by times, would take the mutated library for a build of the real one.
        for fingerprint in built.glob(".fingerprint/llkind-*/lib-llkind"):
            fingerprint.unlink()
    return Path(shutil.move(built / "llkind", scratch / "llkind-mutated"))


def caught_by_hunt(settings: Settings) -> str | None:
    programs = 0
    for _, _, outcome in batches(settings):
        programs += outcome.counts["programs"]
        if any(failure.startswith("wrong") for failure in outcome.failures.values()):
            return f"within {programs} programs"
    return None


def caught_by_tests(llkind: Path) -> str | None:
    for path in sorted((ROOT / "c-tests/soundness").glob("*.c")):
        lines = path.read_text().splitlines()
        if not UNPROVABLE.intersection(lines):
            continue
        flags = [
            word for line in lines if line.startswith("// flags:") for word in line.split()[2:]
        ]
        for prover in PROVERS:
            limits = ["--timeout", "2", "--only", prover] + ["--max-k", "3"] * (
                "--max-k" not in flags
            )
            command = [str(llkind), str(path), *limits, *flags]
            result = subprocess.run(command, cwd=path.parent, capture_output=True, check=False)
            if result.returncode == 0:
                return f"`{path.name}`"
    return None


def show_teeth(settings: Settings, target: Path, profile: str, dry_run: bool) -> bool:
    """Returns whether each mutation was caught, and nothing was without one."""
    scratch = ROOT / "target/teeth-source"
    copy_and_mutate(scratch)
    if dry_run:
        print(f"All {len(MUTATIONS)} mutations apply.")
        return True
    llkind = build(scratch, target.resolve(), profile)
    chosen = [mutation for mutation in MUTATIONS if settings.only in mutation.name]
    settings = replace(settings, llkind=llkind, only="", out=None)
    rows, is_well = [], True
    for mutation in [None, *chosen]:
        os.environ[VARIABLE] = mutation.name if mutation else ""
        catches = [caught_by_hunt(settings), caught_by_tests(llkind)]
        is_well &= any(catches) == (mutation is not None)
        what = [mutation.rule, mutation.effect] if mutation else ["", "none, as a control"]
        rows.append([*what, *(catch or "no" for catch in catches)])
        print(*rows[-1], sep=": ", flush=True)
    print()
    print(table(["rule", "mutation", "caught by the hunt", "caught by `c-tests/soundness`"], rows))
    return is_well
