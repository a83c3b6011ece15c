"""Csmith's programs, each asserting the checksum of its native run and then the opposite."""

import re
import subprocess
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from ..tables import table
from .campaign import Settings
from .native import clang
from .verifier import Crash, Verifier, in_form

SHAPE = ["--no-argc", "--max-funcs", "4", "--max-block-depth", "4", "--max-array-dim", "2"]
# Unlike the generated programs, these depend on the data model.
FORMS = ["C", "bitcode -O0", "bitcode -O2"]
TECHNIQUES = ["--strategy auto", "--without exhaustive-execution"]
# Some of the programs never end.
NATIVE_SECONDS = 1.0
REPORT = re.compile(r"platform_main_end\((.*), print_hash_value\);")


def make_program(seed: int, folder: Path) -> Path | None:
    source, binary = folder / "csmith.c", folder / "csmith"
    subprocess.run(["csmith", "--seed", str(seed), *SHAPE, "-o", source], cwd=folder, check=True)
    text = source.read_text().replace('"csmith.h"', "<csmith/csmith.h>")
    source.write_text(text)
    clang(source, "-o", binary)
    try:
        run = subprocess.run([binary], capture_output=True, timeout=NATIVE_SECONDS, check=True)
    except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
        return None
    checksum = f"0x{run.stdout.split()[-1].decode()}u"
    claims = rf"__VERIFIER_assert((\1) == {checksum});\n    __VERIFIER_assert((\1) != {checksum});"
    source.write_text("void __VERIFIER_assert(int);\n" + REPORT.sub(claims, text))
    return source


def run_program(settings: Settings, seed: int) -> tuple[str, str]:
    """Returns the configuration, and `decided`, `unknown`, `skipped` or what went wrong."""
    form, technique = FORMS[seed % len(FORMS)], TECHNIQUES[seed % len(TECHNIQUES)]
    name = f"{form}, `{technique}`"
    with tempfile.TemporaryDirectory(prefix="llkind-hunt-") as folder:
        source = make_program(seed, Path(folder))
        if source is None:
            return name, "skipped"
        verifier = Verifier(settings.llkind, Path(folder), settings.seconds)
        try:
            arguments = ["--check", "assert", *technique.split()]
            properties = verifier.report(in_form(source, form), arguments, 1)
        except Crash as crash:
            result = f"crash: {crash}"
        else:
            # The header has assertions of its own, which hold.
            properties.sort(
                key=lambda it: (it["location"]["function"] == "main", it["location"]["line"])
            )
            result = judge([it["verdict"] for it in properties])
        if result not in ("decided", "unknown") and settings.out:
            settings.out.mkdir(parents=True, exist_ok=True)
            header = f"// {result}\n// Seen with {name} and `--check assert`.\n"
            (settings.out / f"csmith_{seed}.c").write_text(header + source.read_text())
    return name, result


def judge(verdicts: list[str]) -> str:
    """Only the last property is false."""
    if "violated" in verdicts[:-1]:
        return "wrong violation"
    if verdicts[-1:] == ["proved"]:
        return "wrong proof"
    return "unknown" if "unknown" in verdicts or not verdicts else "decided"


def hunt_with_csmith(settings: Settings) -> bool:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    columns = ["decided", "unknown", "skipped", "failures"]
    seeds = range(settings.seed, settings.seed + settings.programs)
    with ProcessPoolExecutor(settings.jobs) as pool:
        for seed, (name, result) in zip(seeds, pool.map(partial(run_program, settings), seeds)):
            if result not in columns:
                print(f"Csmith seed {seed}, {name}: {result}", flush=True)
            counts[name][result if result in columns else "failures"] += 1
    counts["all"] = sum(counts.values(), Counter())
    rows = [[name, *(row[it] for it in columns)] for name, row in counts.items()]
    print(table(["Csmith programs", *columns], rows))
    return not counts["all"]["failures"]
