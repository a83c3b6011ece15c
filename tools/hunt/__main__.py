"""Looks for wrong verdicts and crashes. See docs/internals/testing.md."""

import argparse
import os
import sys
from pathlib import Path

from .campaign import Settings, hunt
from .csmith import hunt_with_csmith
from .generate.kinds import SELECTIONS
from .teeth import show_teeth

# For each mode: how many programs, and how many seconds for each.
DEFAULTS = {"generated": (10_000, Settings.seconds), "csmith": (200, 5.0), "teeth": (1_200, 0.15)}
KINDS_HELP = f"only programs with at least one of these: {', '.join(SELECTIONS)}"


def kinds(text: str) -> tuple[str, ...]:
    try:
        return tuple(kind.name for name in text.split(",") for kind in SELECTIONS[name])
    except KeyError as error:
        raise argparse.ArgumentTypeError(f"no kind is called {error}; see --help") from None


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python3 -m tools.hunt", description=__doc__)
    add = parser.add_argument
    add("mode", nargs="?", choices=list(DEFAULTS), default="generated")
    add("--llkind", type=Path, default=Path("target/release/llkind"), help="the program to test")
    add("--programs", type=int, help="how many; for teeth, the most for each mutation")
    add("--seed", type=int, default=0, help="of the first batch; the others count up from it")
    add("--batch", type=int, default=Settings.batch, help="programs in one call of llkind")
    add("--seconds", type=float, help="llkind's time for each program, on average")
    add("--jobs", type=int, default=os.cpu_count() or 1, help="batches at a time")
    add("--only", default="", help="only configurations, or mutations, with this in their name")
    add("--kinds", type=kinds, default=(), metavar="LIST", help=KINDS_HELP)
    add("--out", type=Path, default=Path("target/hunt"), help="where failing programs go")
    add("--no-shrink", action="store_true", help="save failing programs as they are")
    add("--target-dir", type=Path, default=Path("target/teeth"), help="teeth: for Cargo to reuse")
    add("--profile", default="dev", help="teeth: Cargo's profile")
    add("--dry-run", action="store_true", help="teeth: only see that each mutation applies")
    arguments = parser.parse_args()
    if arguments.mode != "teeth" and not os.access(arguments.llkind, os.X_OK):
        parser.error(f"cannot run {arguments.llkind}; try `make build`")
    if min(arguments.batch, arguments.jobs) < 1:
        parser.error("--batch and --jobs must be at least 1")
    return arguments


def main() -> bool:
    arguments = parse_arguments()
    programs, seconds = DEFAULTS[arguments.mode]
    settings = Settings(
        llkind=arguments.llkind.resolve(),
        programs=arguments.programs or programs,
        seed=arguments.seed,
        batch=arguments.batch,
        seconds=arguments.seconds or seconds,
        jobs=arguments.jobs,
        only=arguments.only,
        kinds=arguments.kinds,
        out=arguments.out,
        shrinks=not arguments.no_shrink,
    )
    if arguments.mode == "teeth":
        return show_teeth(settings, arguments.target_dir, arguments.profile, arguments.dry_run)
    return hunt_with_csmith(settings) if arguments.mode == "csmith" else hunt(settings)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
