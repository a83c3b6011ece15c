"""Hunt for wrong verdicts on termination, in random programs whose states can all be listed."""

import argparse
import itertools
import json
import random
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

NAMES = "abc"
# Variables wrap at this, so that a program has few states.
MODULUS = 8
BATCH = 10
# Each side works alone, so that neither hides a wrong answer of the other.
SIDES = ("ranking-function,invariants", "recurrence,invariants", "exhaustive-execution")

PRELUDE = f"""unsigned nondet_uint(void);
_Bool nondet_bool(void);
static unsigned any(void) {{ unsigned it = nondet_uint(); return it < {MODULUS} ? it : 0; }}
"""

State = tuple[int, ...]


@dataclass
class Block:
    """Assigns, and then goes to one of two blocks. Its texts are both C and Python."""

    target: str
    value: str
    condition: str
    then: int
    otherwise: int


def make_block(index: int, count: int, dice: random.Random) -> Block:
    x, y = dice.sample(NAMES, 2)
    constant = dice.randrange(MODULUS)
    steps = [f"{x} - 1"] * 4 + [f"{x} + 1"] * 2 + [f"{x} + 2", f"{x} - {y}", f"{x} >> 1"]
    value = dice.choice([*steps, f"{x} + bit", f"{x} - 1 - bit", y, f"{x} ^ {y}", str(constant)])
    tested = x if dice.random() < 0.7 else y
    tests = [f"{tested} > {constant}", f"{tested} != {constant}", f"{tested} < {constant}"]
    condition = dice.choice([*tests, f"{x} < {y}", f"{x} != {y}", f"({x} > 0) & bit"])
    return Block(x, value, condition, dice.randrange(count), dice.randint(index + 1, count))


def is_endless(blocks: list[Block], starts: list[State]) -> bool:
    """Whether a run gets to a cycle of states: those that lead nowhere are peeled off."""
    successors: dict[tuple[int, State], set[tuple[int, State]]] = {}
    pending = [(0, state) for state in starts]
    while pending:
        index, state = node = pending.pop()
        if node in successors:
            continue
        successors[node] = set()
        for bit in (0, 1) if index < len(blocks) else ():
            block = blocks[index]
            values = dict(zip(NAMES, state, strict=True), bit=bit)
            values[block.target] = eval(block.value, values.copy()) % MODULUS
            after = block.then if eval(block.condition, values.copy()) else block.otherwise
            successors[node].add((after, tuple(values[name] for name in NAMES)))
        pending.extend(successors[node])
    left = set(successors)
    while ended := {node for node in left if left.isdisjoint(successors[node])}:
        left -= ended
    return bool(left)


def as_c(name: str, blocks: list[Block], firsts: list[int | None], dice: random.Random) -> str:
    """With jumps or with calls, and with the variables as locals, globals or cells of an array."""
    has_calls = dice.random() < 0.4
    storage = dice.choice(["local", "local", "global", "array"])
    is_passed = has_calls and storage == "local"
    parameters = ", ".join(f"unsigned {it}" for it in NAMES) if is_passed else "void"
    arguments = ", ".join(NAMES) if is_passed else ""
    lines = [f"static unsigned {name}_cells[3], {name}_a, {name}_b, {name}_c;"]
    for index, it in enumerate(NAMES if storage != "local" else ""):
        lines.append(f"#define {it} {name}_" + (it if storage == "global" else f"cells[{index}]"))

    def go(to: int) -> str:
        return f"{name}_{to}({arguments});" if has_calls else f"goto at{to};"

    bodies = [
        f"{{ unsigned bit = nondet_bool(); {it.target} = ({it.value}) % {MODULUS}u;\n"
        f"  if ({it.condition}) {go(it.then)} else {go(it.otherwise)} }}"
        for it in blocks
    ] + ["{}"]
    if has_calls:
        heads = [f"static void {name}_{index}({parameters})" for index in range(len(bodies))]
        lines += [f"{head};" for head in heads]
        lines += [f"{head} {body}" for head, body in zip(heads, bodies, strict=True)]
    lines.append(f"void {name}(void) {{")
    for it, first in zip(NAMES, firsts, strict=True):
        value = "any()" if first is None else first
        lines.append(f"{'unsigned ' if storage == 'local' else ''}{it} = {value};")
    lines += [go(0)] if has_calls else [f"at{index}: {it}" for index, it in enumerate(bodies)]
    return "\n".join([*lines, "}", *(f"#undef {it}" for it in NAMES), ""])


def make_program(seed: int) -> tuple[str, bool]:
    dice = random.Random(seed)
    count = dice.randint(1, 4)
    blocks = [make_block(index, count, dice) for index in range(count)]
    firsts = [dice.choice([None, None, dice.randrange(MODULUS)]) for _ in NAMES]
    starts = itertools.product(*(range(MODULUS) if it is None else [it] for it in firsts))
    return as_c(f"run{seed}", blocks, firsts, dice), is_endless(blocks, list(starts))


def verdicts(args: argparse.Namespace, source: Path, seeds: range, side: str) -> dict[str, str]:
    """The worst verdict for each entry point that has a property."""
    command = [args.llkind, str(source), "--check=termination", "--format=json", "--jobs=1"]
    command += [f"--only={side}", f"--timeout={args.seconds}", "--max-k=4"]
    command += [f"--entry=run{seed}" for seed in seeds]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 5, 10):
        sys.exit(f"seeds from {seeds[0]}: llkind ended with {done.returncode}\n{done.stderr}")
    report = json.loads(done.stdout)
    if report["warnings"]:
        sys.exit(f"seeds from {seeds[0]}: {report['warnings']}")
    order = ["proved", "unknown", "violated"]
    properties = sorted(report["properties"], key=lambda it: order.index(it["verdict"]))
    return {it["entry"]: it["verdict"] for it in properties}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--llkind", default="llkind")
    parser.add_argument("--programs", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=2, help="for each side of a batch")
    args = parser.parse_args()

    tally: Counter[tuple[str, str, str]] = Counter()
    wrong = 0
    for first in range(args.seed, args.seed + args.programs, BATCH):
        seeds = range(first, first + BATCH)
        programs = {f"run{seed}": make_program(seed) for seed in seeds}
        texts = [text for text, _ in programs.values()]
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder) / "batch.c"
            source.write_text("\n".join([PRELUDE, *texts]))
            for side in SIDES:
                for entry, verdict in verdicts(args, source, seeds, side).items():
                    text, endless = programs[entry]
                    tally[side, "endless" if endless else "ends", verdict] += 1
                    if verdict == ("proved" if endless else "violated"):
                        print(f"wrongly {verdict} by {side}:\n{text}")
                        wrong += 1
    for (side, truth, verdict), count in sorted(tally.items()):
        print(f"{side:28} {truth:8} {verdict:9} {count}")
    sys.exit(wrong > 0)


if __name__ == "__main__":
    main()
