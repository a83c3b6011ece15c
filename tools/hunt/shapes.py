"""Holds the shape analysis against native runs of generated programs on lists and trees.

    python3 -m tools.hunt.shapes --llkind target/release/llkind --programs 1000

Each program builds a structure of any size, changes it and frees it, and claims many things on the
way, true and false. Most have a planted fault. It runs natively on random inputs, with an allocator
that notices bad accesses and lost blocks. The analysis must not prove a line at which a run fails.
"""

import argparse
import json
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from .native import clang

RUNS = 4000

# Natively, a failure is noted and ends the run. `AT` checks a pointer before it is followed.
PRELUDE = """\
#include <stdlib.h>
typedef struct node { struct node *next, *prev, *down; int data; } node;
#ifdef NATIVE
#include <setjmp.h>
#include <stdio.h>
#include <string.h>
static jmp_buf end;
static node pool[4096];
static char live[4096], failed[1 << 16];
static int used, fuel, bias;
static void fail(int line) { failed[line] = 1; longjmp(end, 1); }
static node *at(node *p, int line) {
  if (--fuel < 0) longjmp(end, 1);
  if (!p || !live[p - pool]) fail(line);
  return p;
}
static node *make(void) {
  if (used == 4096) longjmp(end, 1);
  live[used] = 1;
  return memset(&pool[used++], 0, sizeof(node));
}
static int maybe(void) { if (--fuel < 0) longjmp(end, 1); return rand() % 8 < bias; }
static int any(void) { return rand() % 12 - 3; }
#define AT(p) at(p, __LINE__)
#define FREE(p) ((p) ? live[AT(p) - pool] = 0 : 0)
#define ASSERT(c) ((c) ? (void)0 : fail(__LINE__))
static void try(void (*program)(void), int number, int runs) {
  static int run, leaks;
  for (run = leaks = 0; run < runs; run++) {
    used = 0, fuel = 4000, bias = 3 + run % 4;
    if (!setjmp(end)) program(), leaks |= memchr(live, 1, used) != 0;
  }
  if (leaks) printf("p%d\\n", number);
}
#else
int __VERIFIER_nondet_int(void);
void __VERIFIER_assert(int);
#define make() ((node *)calloc(1, sizeof(node)))
#define maybe() __VERIFIER_nondet_int()
#define any() __VERIFIER_nondet_int()
#define AT(p) (p)
#define FREE(p) free(p)
#define ASSERT(c) __VERIFIER_assert(c)
#endif
"""

NATIVE_MAIN = """
#ifdef NATIVE
int main(void) {
  %s
  for (int line = 0; line < 1 << 16; line++) if (failed[line]) printf("%%d\\n", line);
}
#endif
"""


@dataclass(frozen=True)
class Structure:
    """Statements are separated by `|`. `DATA` is a value, and `CLAIM` some claims about `p`."""

    start: str
    growths: list[str]
    changes: list[str]
    walk: str
    disposal: str


NEW = "q = make(); | q->data = DATA;"
SEEK = "p = h; | while (p->next != END && maybe()) | p = p->next;"
FREE_LIST = "while (h) { | p = h; | h = h->next; | EXTRA | FREE(p); | }"
FREE_RING = (
    "p = h->next; | while (p != h) { | q = p->next; | EXTRA | FREE(p); | p = q; | } | FREE(h);"
)
WALK_LIST = "for (p = h; p; p = p->next) { | CLAIM | }"
WALK_RING = "p = h; | do { | CLAIM | p = p->next; | } while (p != h);"
LINK_BOTH = "q->next = p->next; | q->prev = p; | if (p->next) | p->next->prev = q; | p->next = q;"
DESCEND = (
    "p = h; | while (p->next && p->down) { | if (maybe()) | p = p->next; | else | p = p->down; | }"
)

STRUCTURES = {
    "list": Structure(
        "h = t = make();",
        [
            f"{NEW} | FILL | q->next = h; | h = q;",
            f"{NEW} | FILL | t->next = q; | t = q;",
            f"{SEEK} | {NEW} | FILL | q->next = p->next; | p->next = q;",
        ],
        [
            "q = 0; | t = h; | while (h) { | p = h->next; | h->next = q; | q = h; | h = p; | } | h = q;",
            f"{SEEK} | q = p->next; | if (q && q != t && !q->down) {{ | p->next = q->next; | FREE(q); | }}",
            f"{SEEK} | p->data = DATA;",
        ],
        WALK_LIST,
        FREE_LIST,
    ),
    "double": Structure(
        "h = t = make();",
        [
            f"{NEW} | FILL | q->next = h; | h->prev = q; | h = q;",
            f"{NEW} | FILL | q->prev = t; | t->next = q; | t = q;",
            f"{SEEK} | {NEW} | FILL | {LINK_BOTH} | if (p == t) | t = q;",
        ],
        [
            (
                "p = h; | while (p) { | q = p->next; | p->next = p->prev; | p->prev = q; | p = q; | }"
                " | q = h; | h = t; | t = q;"
            ),
            (
                f"{SEEK} | if (p != h && p != t && !p->down) {{ | p->prev->next = p->next;"
                " | p->next->prev = p->prev; | FREE(p); | }"
            ),
            "for (p = t; p; p = p->prev) { | CLAIM | if (maybe()) | p->data = DATA; | }",
            "h = 0; | for (p = t; p; p = p->prev) | h = p;",
        ],
        WALK_LIST,
        FREE_LIST,
    ),
    "ring": Structure(
        "h = t = make(); | h->next = h;",
        [
            f"{NEW} | FILL | q->next = h->next; | h->next = q;",
            f"{SEEK} | {NEW} | FILL | q->next = p->next; | p->next = q;",
        ],
        [f"{SEEK} | p->data = DATA;", f"{SEEK} | t = p;"],
        WALK_RING,
        FREE_RING,
    ),
    "double ring": Structure(
        "h = t = make(); | h->next = h; | h->prev = h;",
        [f"p = {it}; | {NEW} | FILL | {LINK_BOTH}" for it in ["h", "h->prev"]],
        [
            "p = h->prev; | while (p != h) { | CLAIM | p = p->prev; | }",
            (
                f"{SEEK} | if (p != h && !p->down) {{ | p->prev->next = p->next;"
                " | p->next->prev = p->prev; | FREE(p); | }"
            ),
        ],
        WALK_RING,
        FREE_RING,
    ),
    "tree": Structure(
        "h = t = make();",
        [
            f"{DESCEND} | {NEW} | {parent} | if (!p->next && (p->down || maybe())) | p->next = q;"
            " | else | p->down = q;"
            for parent in ["q->prev = p;", ""]
        ],
        [
            f"{DESCEND} | q = p->next; | p->next = p->down; | p->down = q;",
            f"{DESCEND} | for (; p; p = p->prev) {{ | CLAIM | }}",
        ],
        "for (p = h; p; p = maybe() ? p->next : p->down) { | CLAIM | }",
        "while (h) { | p = h; | q = 0; | while (p->next || p->down) { | q = p;"
        " | p = p->next ? p->next : p->down; | } | if (!q) | h = 0; | else if (q->next == p)"
        " | q->next = 0; | else | q->down = 0; | FREE(p); | }",
    ),
}

FREE_INNER = "while (r != STOP) { | s = r->next; | FREE(r); | r = s; | }"
# What hangs from the new node `q`, and how that of `p` is freed.
PAYLOADS = [
    ("", ""),
    ("", ""),
    ("q->down = q;", ""),
    ("q->down = t;", ""),
    ("if (maybe()) | q->down = make();", "if (p->down) | FREE(p->down);"),
    (
        "while (maybe()) { | r = make(); | r->prev = q; | r->next = q->down; | q->down = r; | }",
        "r = p->down; | " + FREE_INNER.replace("STOP", "0"),
    ),
    (
        (
            "r = make(); | r->next = r; | r->prev = r; | q->down = r; | while (maybe()) { | s = make();"
            " | s->next = r; | s->prev = r->prev; | r->prev->next = s; | r->prev = s; | }"
        ),
        "if (p->down) { | r = p->down->next; | "
        + FREE_INNER.replace("STOP", "p->down")
        + " | FREE(r); | }",
    ),
]
FIELDS = ["next", "prev", "down"]


class Generator:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)

    def data(self) -> str:
        return self.random.choice(
            [
                "0",
                "1",
                "2",
                "(maybe() ? 1 : 2)",
                "(n = !n)",
                "(n < 3 ? ++n : n)",
                "m",
                "(m = any())",
            ]
            + ["(k = any(), m = k < m ? k : m, k)", "(k = any(), k > 2 && k < 7 ? k : 4)"]
        )

    def path(self, guards: list[str]) -> str:
        path = self.random.choice("ppppht")
        for _ in range(self.random.choice([0, 1, 1, 2, 2, 3])):
            guards.append(path)
            path += "->" + self.random.choice(FIELDS + ["next"])
        return path

    def claim(self) -> str:
        guards: list[str] = []
        left = self.path(guards)
        if self.random.random() < 0.5:
            right = self.random.choice(["0", "p", "h", "t", self.path(guards)])
            test = f"{left} {self.random.choice(['==', '!='])} {right}"
        else:
            right = self.random.choice(["0", "1", "2", "3", "7", "m", "n", "p->data"])
            guards.append(left)
            test = f"{left}->data {self.random.choice(['==', '!=', '<=', '>=', '<'])} {right}"
        return f"if ({' && '.join(['maybe()', *dict.fromkeys(guards)])}) ASSERT({test});"

    def plant(self, lines: list[str]) -> None:
        """Drops a statement, makes it rare, or changes a field or a variable in it."""
        simple = [at for at, it in enumerate(lines) if re.match(r"[hpqrst]\b.*;$|FREE", it)]
        at = self.random.choice(simple[1:])
        line = lines[at]
        words = list(re.finditer(r"\b(next|prev|down|[hpqt])\b", line))
        choices = [";", f"{{ if (maybe() || maybe()) {line} }}"]
        choices.append(f"{{ if (!(h && h->next && h->next->next && h->next->next->next)) {line} }}")
        for word in self.random.sample(words, min(3, len(words))):
            other = self.random.choice(FIELDS if word[0] in FIELDS else "hpqt")
            choices.append(line[: word.start()] + other + line[word.end() :])
        lines[at] = self.random.choice(choices)

    def program(self, name: str) -> str:
        kind, structure = self.random.choice(list(STRUCTURES.items()))
        fill, extra = self.random.choice(PAYLOADS)
        parts = [structure.start]
        for _ in range(self.random.choice([1, 1, 2])):
            parts.append(f"while (maybe()) {{ | {self.random.choice(structure.growths)} | }}")
        parts += self.random.choices(structure.changes, k=self.random.choice([0, 1, 1, 2]))
        text = " | ".join([*parts, structure.walk, structure.disposal])
        text = text.replace("FILL", fill).replace("EXTRA", extra)
        text = text.replace("END", "h" if "ring" in kind else "0")
        text = re.sub("DATA", lambda _: self.data(), text)
        text = re.sub("CLAIM", lambda _: " | ".join(self.claim() for _ in range(5)), text)
        lines = [line.strip() for line in re.split(r"(?<!\|)\|(?!\|)", text) if line.strip()]
        for _ in range(self.random.choice([0, 1, 1, 2])):
            self.plant(lines)
        head = f"void {name}(void) {{ node *h = 0, *t = 0, *p = 0, *q = 0, *r = 0, *s = 0;"
        return "\n".join([head, "int n = 0, m = 5, k;", *map(checked, lines), "}\n"])


def checked(line: str) -> str:
    """Puts `AT` around each pointer that is followed."""

    def wrap(chain: re.Match[str]) -> str:
        first, *fields = chain[0].split("->")
        for field in fields:
            first = f"AT({first})->{field}"
        return first

    return re.sub(r"\w+(->\w+)+", wrap, line)


def failures(file: Path) -> set[str]:
    """The lines at which some run fails, and the programs that lose a block."""
    native = file.with_suffix("")
    clang(file, "-DNATIVE", "-w", "-o", native)
    return set(subprocess.run([native], capture_output=True, text=True, check=True).stdout.split())


def claims(llkind: str, file: Path, name: str, seconds: float) -> dict[str, bool]:
    """For each line with a check, and for the program's leaks, whether all is proved."""
    command = [llkind, str(file), "--entry", name, "--only", "shape-analysis", "--format", "json"]
    command += ["--check", "assert,memory,leak", "--malloc-succeeds", "--timeout", str(seconds)]
    result = subprocess.run([*command, "-j1"], capture_output=True, text=True, check=False)
    if result.returncode not in (0, 5):
        sys.exit(f"{name} in {file}: exit code {result.returncode}\n{result.stderr}")
    proved: dict[str, bool] = {}
    for it in json.loads(result.stdout)["properties"]:
        key = name if it["kind"] == "leak" else str(it["location"]["line"])
        proved[key] = proved.get(key, True) and it["verdict"] == "proved"
    return proved


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--llkind", default="llkind")
    parser.add_argument("--programs", type=int, default=1000)
    parser.add_argument("--batch", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=2, help="for each program")
    args = parser.parse_args()

    counts: Counter[str] = Counter()
    folder = Path(tempfile.mkdtemp(prefix="shapes"))
    for first in range(args.seed, args.seed + args.programs, args.batch):
        seeds = range(first, min(first + args.batch, args.seed + args.programs))
        programs = "".join(Generator(seed).program(f"p{seed}") for seed in seeds)
        tries = " ".join(f"try(p{seed}, {seed}, {RUNS});" for seed in seeds)
        file = folder / f"batch{first}.c"
        file.write_text(PRELUDE + programs + NATIVE_MAIN % tries)
        failed = failures(file)
        for seed in seeds:
            for key, is_proved in claims(args.llkind, file, f"p{seed}", args.seconds).items():
                if key in failed and is_proved:
                    print(f"wrong: {key} of p{seed} in {file} is proved, and fails natively")
                    counts["wrong"] += 1
                else:
                    counts["false" if key in failed else "proved" if is_proved else "open"] += 1
        print(f"{seeds.stop - args.seed} programs: {dict(counts)}", flush=True)
    sys.exit(counts["wrong"] > 0)


if __name__ == "__main__":
    main()
