"""Ways to break each soundness rule of the design, as edits of the Rust source.

All are compiled into one binary. `MUTATED` stands for whether the environment switches one on.
"""

import re
from dataclasses import dataclass
from pathlib import Path

VARIABLE = "LLKIND_MUTATION"
SWITCH = f"""
fn mutated(name: &str) -> bool {{
    static CHOSEN: std::sync::LazyLock<String> =
        std::sync::LazyLock::new(|| std::env::var("{VARIABLE}").unwrap_or_default());
    *CHOSEN == name
}}
"""


@dataclass(frozen=True)
class Mutation:
    rule: int
    name: str
    effect: str
    file: str
    # Must occur once, white space aside. In `new`, `OLD` stands for it.
    old: str
    new: str

    def apply(self, root: Path) -> None:
        path = root / self.file
        text = path.read_text()
        tokens = re.findall(r"\w+|\S", self.old)
        matches = list(re.finditer(r"\s*".join(map(re.escape, tokens)), text))
        if len(matches) != 1:
            raise SystemExit(f"{self.name}: {self.file} has `{self.old}` {len(matches)} times")
        new = self.new.replace("MUTATED", f'crate::mutated("{self.name}")').replace("OLD", self.old)
        path.write_text(text[: matches[0].start()] + new + text[matches[0].end() :])


MUTATIONS = [
    Mutation(
        1,
        "memory-kept",
        "the havoc leaves memory as it is",
        "src/kernel/encode/loops.rs",
        "footprint.add_changes(before, &state.memory, &next.memory);",
        "if !MUTATED { OLD }",
    ),
    Mutation(
        1,
        "target-kept",
        "a havocked pointer aims only at the object that it aimed at first",
        "src/kernel/encode/footprint.rs",
        "self.origins.extend(value.tags().into_iter().map(|tag| before.origin(tag)));",
        "if !MUTATED || self.origins.is_empty() { OLD }",
    ),
    Mutation(
        1,
        "object-kept",
        "a pointer in memory keeps its object through a havoc, whatever is stored there",
        "src/kernel/encode/footprint.rs",
        "shape.changes_object |= tag(old) != tag(new);",
        "if !MUTATED { OLD }",
    ),
    Mutation(
        1,
        "span-kept",
        "the havoc leaves what is written at varying offsets, unless that is a whole object",
        "src/kernel/encode/footprint.rs",
        "change.havoc_spans(before.names, moment, layout, tag, object);",
        "if !MUTATED { OLD }",
    ),
    Mutation(
        1,
        "frame-ignored",
        "a summarised call changes no memory",
        "src/kernel/encode/summaries.rs",
        "frame.havoc(before, call.moment, &mut exit.memory);",
        "if !MUTATED { OLD }",
    ),
    Mutation(
        2,
        "memory-not-compared",
        "R takes a round that changes only memory for one that changes nothing",
        "src/kernel/encode/loops.rs",
        ".chain(cells)",
        ".chain(cells.filter(|_| !MUTATED))",
    ),
    Mutation(
        3,
        "first-rounds-trusted",
        "the first rounds of an inner or later loop are not checked after a havoc",
        "src/kernel/encode/loops.rs",
        "let next = self.round(activation, unwinding, turn, state)?; self.close();",
        """let assuming = self.assuming;
        self.assuming |=
            MUTATED && self.encoding.visits.iter().any(|it| matches!(it.role, Role::Havoc(_)));
        OLD self.assuming = assuming;""",
    ),
    Mutation(
        4,
        "endless-loop-erases",
        "a loop that never ends erases the failures before its end",
        "src/kernel/encode/loops.rs",
        "self.unrolled_loops -= 1;",
        "if MUTATED && unwinding.exits.is_empty() { self.encoding.checks.clear(); } OLD",
    ),
    Mutation(
        4,
        "assumption-reaches-back",
        "an assumption also constrains the checks before it",
        "src/kernel/encode/evaluate.rs",
        "state.assume(operands[0].bits);",
        """for check in self.encoding.checks.iter_mut().filter(|_| MUTATED) {
            check.fails = check.fails.and(operands[0].bits);
        }
        OLD""",
    ),
    Mutation(
        5,
        "two-entries-no-loop",
        "a cycle with two entries does not repeat",
        "src/program/shape/arrange.rs",
        "let inside = add(set.clone(), Terminator::Jump(header));",
        """let onward = if MUTATED { Terminator::Stop } else { Terminator::Jump(header) };
        let inside = add(set.clone(), onward);""",
    ),
    Mutation(
        5,
        "recursion-ignored",
        "in the step, a recursive call changes no memory",
        "src/kernel/encode/recursion.rs",
        "footprint.havoc(before, call.moment, &mut exit.memory);",
        "if !MUTATED { OLD }",
    ),
    Mutation(
        6,
        "invariants-unchecked",
        "proposed invariants count without a check",
        "src/kernel/invariants/checker.rs",
        "self.broken(arrival, &mut houdini, patience, budget)",
        "if MUTATED { Default::default() } else { OLD }",
    ),
    Mutation(
        7,
        "uninitialised-zero",
        "an uninitialised local is zero",
        "src/lower/locals.rs",
        "(Storage::Promoted, Type::Int(_)) =>",
        """(Storage::Promoted, Type::Int(width)) if MUTATED => {
            self.code.assign(var, &Operand::Int(Bits::zero(width)));
        }
        OLD""",
    ),
]
