"""Makes a program on which llkind fails as small as it will go, and writes it as a test."""

from pathlib import Path

from .generate.kinds import is_exact
from .judge import judge
from .native import DoesNotCompile, Explorer, Truth
from .program import Node, Program, lines, rewrite, standalone
from .verifier import FORMS, Configuration, Verifier


def kind_of(failure: str) -> str:
    return failure.partition(":")[0]


def smaller(program: Program, target: int) -> list[Program]:
    """The program without the node at a site, and with that node's body in its place."""

    def without(site: int, _: Node) -> Program | None:
        return () if site == target else None

    def unwrapped(site: int, node: Node) -> Program | None:
        return node.body if site == target else None

    candidates = dict.fromkeys([rewrite(program, without), rewrite(program, unwrapped)])
    return [candidate for candidate in candidates if candidate != program]


def shrink(
    program: Program, failure: str, how: Configuration, explorer: Explorer, verifier: Verifier
) -> Program:
    def still_fails(candidate: Program) -> bool:
        try:
            truths = explorer.explore({0: candidate})
        except DoesNotCompile:
            return False
        failures = judge(verifier, {0: candidate}, truths, how).failures if truths else {}
        return kind_of(failures.get(0, "")) == kind_of(failure)

    # From the end, so that uses go before their declarations and earlier sites keep their numbers.
    before = None
    while program != before:
        before = program
        for site in reversed(range(sum(1 for _ in lines(program)))):
            program = next(filter(still_fails, smaller(program, site)), program)
    return program


def save(path: Path, program: Program, failure: str, how: Configuration, truth: Truth) -> None:
    header = [f"// {failure}"]
    if truth.failed or (truth.leaks and how.checks_leaks()):
        header.append("// expect: not-proved")
    elif is_exact(program):
        header.append("// expect: not-violated")
    header.append(f"// flags: {' '.join(how.arguments())}")
    header.append(f"// The second opinion had: {' '.join(how.second_opinion().arguments())}")
    if flags := FORMS[how.form]:
        header.append(f"// Seen on the bitcode from: clang -g -c -emit-llvm {' '.join(flags)}")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(header) + "\n" + standalone(program))
