"""Holds llkind against native runs of generated C++ programs with exceptions and destructors.

    python3 -m tools.hunt.exceptions --llkind target/release/llkind --programs 1000

Each program has one small input, and mixes all that it does into a checksum. Native runs give the
checksum for each input, or show that the run terminates. llkind must prove that table, and must
refute a claim that one of its rows is wrong, or that a run which terminates does not.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from .native import clang

INPUTS = 8
FUNCTIONS = 3

PRELUDE = """
extern "C" unsigned __VERIFIER_nondet_uint();
extern "C" void __VERIFIER_assume(int), __VERIFIER_assert(int);
static unsigned input, sum;
static void note(unsigned event) noexcept { sum = sum * 31 + event; }
struct Guard {
  unsigned id;
  Guard(unsigned id) : id(id) { note(id); }
  ~Guard() { note(id + 1); }
};
struct Base {
  unsigned base = 1;
  Base() { note(2); }
  Base(const Base &other) : base(other.base) { note(3); }
  virtual ~Base() { note(4); }
  virtual unsigned kind() const { return 5; }
};
struct Other { unsigned other = 6; };
struct Derived : Other, Base { unsigned kind() const override { return 7; } };
struct Left : virtual Base { unsigned kind() const override { return 8; } };
struct Right : virtual Base, Other {};
struct Diamond : Left, Right {};
struct Hidden : private Base, Other {};
struct Plain : Base {};
struct Twice : Derived, Plain {};
struct Fragile {
  Guard member{9};
  Fragile(bool fails) { if (fails) throw 10; }
};
static Derived *kept() { static Derived object; return &object; }
"""

THROWN = ["11", "12L", "Base()", "Derived()", "Diamond()", "Hidden()", "Twice()", "kept()"]
# Each handler, and what it notes.
HANDLERS = [
    ("int e", "e"),
    ("long e", "e"),
    ("Base &e", "e.kind() + e.base++"),
    ("Base e", "e.kind() + e.base"),
    ("const Other &e", "e.other"),
    ("Left &e", "e.kind() + (dynamic_cast<Right *>(&e) != nullptr)"),
    ("Derived &e", "e.other"),
    ("const Base *e", "e->kind() + (dynamic_cast<const Other *>(e) != nullptr)"),
]

NATIVE = """
#include <cstdio>
#include <exception>
#include <sys/wait.h>
#include <unistd.h>
int main() {
  std::set_terminate([] { _exit(1); });
  for (auto run : {%s})
    for (input = 0; input < %d; input++) {
      int status;
      if (fork() == 0) { run(); dprintf(1, "%%u\\n", sum); _exit(0); }
      wait(&status);
      if (status) dprintf(1, "-\\n");
    }
}
"""


@dataclass
class Generator:
    random: random.Random

    def condition(self) -> str:
        return f"(input & {self.random.choice([1, 2, 3, 4, 6])}) == {self.random.choice([0, 0, 2])}"

    def block(self, depth: int, callees: int, in_handler: bool) -> str:
        count = self.random.randint(1, 3)
        return (
            "{ " + " ".join(self.statement(depth, callees, in_handler) for _ in range(count)) + " }"
        )

    def handlers(self, depth: int, callees: int, catch_all: float) -> str:
        chosen = self.random.sample(HANDLERS, self.random.randint(1, 3))
        if self.random.random() < catch_all:
            chosen.append(("...", "13"))
        return " ".join(
            f"catch ({name}) {{ note({value}); {self.block(depth, callees, True)} }}"
            for name, value in chosen
        )

    def statement(self, depth: int, callees: int, in_handler: bool) -> str:
        number = self.random.randrange(100, 1_000_000)
        kinds = ["guard", "throw", "throw", "member", "new", "return"]
        kinds += ["call"] * 3 * (callees > 0) + ["rethrow"] * 2 * in_handler
        kinds += ["try", "try", "try", "loop"] * (depth > 0)
        match self.random.choice(kinds):
            case "guard":
                return f"Guard g{number}({number});"
            case "throw":
                return f"if ({self.condition()}) throw {self.random.choice(THROWN)};"
            case "member":
                return f"Fragile f{number}({self.condition()});"
            case "new":
                return f"delete new Fragile({self.condition()});"
            case "return":
                return f"if ({self.condition()}) return;"
            case "call":
                return f"f{self.random.randrange(callees)}();"
            case "rethrow":
                return f"if ({self.condition()}) throw;"
            case "loop":
                return f"for (int i = 0; i < 2; i++) {self.block(depth - 1, callees, in_handler)}"
            case _:
                body = self.block(depth - 1, callees, in_handler)
                return f"try {body} {self.handlers(0, callees, 0.3)}"

    def program(self, name: str) -> str:
        lines = [f"namespace {name} {{"]
        for index in range(FUNCTIONS):
            promise = "noexcept" if self.random.random() < 0.05 else ""
            lines.append(f"void f{index}() {promise} {self.block(1, index, False)}")
        lines.append(
            f"void run() {{ try {{ f{FUNCTIONS - 1}(); }} {self.handlers(0, 0, 0.8)} }} }}"
        )
        return "\n".join(lines) + "\n"


def run_natively(source: str, names: list[str], folder: Path) -> list[list[int | None]]:
    runs = ", ".join(f"{name}::run" for name in names)
    (folder / "native.cpp").write_text(
        source + "#include <initializer_list>\n" + NATIVE % (runs, INPUTS)
    )
    clang(folder / "native.cpp", "-lstdc++", "-o", folder / "native")
    lines = subprocess.run([folder / "native"], capture_output=True, text=True, check=True).stdout
    sums = [None if line == "-" else int(line) for line in lines.split()]
    return [sums[start : start + INPUTS] for start in range(0, len(sums), INPUTS)]


def claims(name: str, sums: list[int | None], chosen: int) -> str:
    """Two entry points: one whose claims are true, and one that must fail."""
    start = "input = __VERIFIER_nondet_uint();"
    returning = [(at, value) for at, value in enumerate(sums) if value is not None]
    allowed = " || ".join([f"input == {at}" for at, _ in returning] or ["0"])
    table = " || ".join([f"(input == {at} && sum == {value}u)" for at, value in returning] or ["0"])
    wrong = "" if sums[chosen] is None else f"__VERIFIER_assert(sum != {sums[chosen]}u);"
    return (
        f'extern "C" void proved_{name}() {{ {start} __VERIFIER_assume({allowed});'
        f" {name}::run(); __VERIFIER_assert({table}); }}\n"
        f'extern "C" void violated_{name}() {{ {start} __VERIFIER_assume(input == {chosen});'
        f" {name}::run(); {wrong} }}\n"
    )


def verdicts(llkind: str, file: Path, seconds: float) -> dict[str, str]:
    command = [llkind, str(file), "-j1", "--format=json", f"--timeout={seconds}"]
    command += ["--entry=proved_*", "--entry=violated_*"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if not done.stdout:
        sys.exit(f"llkind has failed on {file}: {done.stderr}")
    found: dict[str, set[str]] = {}
    for entry in json.loads(done.stdout)["properties"]:
        found.setdefault(entry["entry"], set()).add(entry["verdict"])
    worst_first = ["violated", "unknown", "proved"]
    return {entry: next(it for it in worst_first if it in own) for entry, own in found.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--llkind", default="llkind")
    parser.add_argument("--programs", type=int, default=1000)
    parser.add_argument("--batch", type=int, default=25)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=10, help="for each program")
    args = parser.parse_args()

    counts: Counter[str] = Counter()
    folder = Path(tempfile.mkdtemp(prefix="exceptions"))
    for first in range(args.seed, args.seed + args.programs, args.batch):
        seeds = range(first, min(first + args.batch, args.seed + args.programs))
        names = [f"p{seed}" for seed in seeds]
        source = PRELUDE + "".join(Generator(random.Random(it)).program(f"p{it}") for it in seeds)
        truths = zip(names, run_natively(source, names, folder), seeds, strict=True)
        file = folder / f"batch{first}.cpp"
        file.write_text(
            source + "".join(claims(name, sums, seed % INPUTS) for name, sums, seed in truths)
        )
        found = verdicts(args.llkind, file, args.seconds * len(names))
        for name in names:
            for expected in ["proved", "violated"]:
                # An entry point without properties is in no report.
                verdict = found.get(f"{expected}_{name}", "proved")
                outcome = verdict if verdict in (expected, "unknown") else "wrong"
                counts[outcome] += 1
                if outcome != expected:
                    print(f"{outcome}: {expected}_{name} in {file} is {verdict}")
        print(f"{seeds.stop - args.seed} programs: {dict(counts)}", flush=True)
    sys.exit(counts["wrong"] > 0)


if __name__ == "__main__":
    main()
