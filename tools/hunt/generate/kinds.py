"""The kinds of program that can be asked for, and that the hunt counts."""

from collections.abc import Callable
from dataclasses import dataclass

from ..hazards import RISKS
from ..program import Program, kinds_of
from . import aggregates, flow, functions, heap, outside, pointers, values
from .draft import Draft, Maker, Rules


@dataclass(frozen=True)
class Kind:
    name: str
    # Declares what the kind needs, and returns how to make its statements.
    set_up: Callable[[Draft], Maker | None] | None
    # Whether the native runs are all the runs. If not, they can only show that a proof is wrong.
    is_exact: bool = True
    # Whether the native runs are still runs of the program once it is optimised.
    survives_optimiser: bool = True
    # The check that its hazards fail, and whether it is of any use where none may.
    check: str = "memory"
    needs_check: bool = False
    weight: int = 1
    # The least and the most of its statements that are due in the first loop.
    statements: tuple[int, int] = (1, 3)

    def is_allowed(self, rules: Rules) -> bool:
        if rules.is_optimised and not self.survives_optimiser:
            return False
        return self.check in rules.may_fail or not self.needs_check

    def is_risky(self, rules: Rules) -> bool:
        return self.name in RISKS and self.check in rules.may_fail


ONCE = (1, 1)
# More weight goes to those that only some batches can have, and to those that test the induction.
SEMANTIC = [
    Kind("pointer-cast", pointers.pointer_cast),
    Kind("tagged-pointer", pointers.tagged_pointer),
    # LLVM may take such a pointer for one into its base, and fold a comparison to false.
    Kind("relative-pointer", pointers.relative_pointer, survives_optimiser=False),
    Kind("error-pointer", pointers.error_pointer),
    Kind("one-past-end", pointers.one_past_end),
    Kind("pointer-bytes", pointers.pointer_bytes),
    Kind("addresses", pointers.addresses, is_exact=False, survives_optimiser=False),
    Kind("union", values.union),
    Kind("array-in-struct", aggregates.array_in_struct, weight=3, statements=(2, 4)),
    Kind("table", aggregates.table, weight=2),
    Kind("float", values.floats, statements=(1, 2)),
    Kind("float-cast", None, check="float-cast", needs_check=True, weight=2),
    Kind("misaligned", values.odd_offsets, check="alignment"),
    Kind("malloc-failure", heap.malloc_failure, survives_optimiser=False, statements=(1, 2)),
    Kind("realloc", heap.reallocation, survives_optimiser=False, statements=ONCE),
    Kind("use-after-free", heap.use_after_free, needs_check=True, weight=2, statements=ONCE),
    Kind("double-free", heap.double_free, needs_check=True, weight=2, statements=ONCE),
    Kind("leak", heap.leak, check="leak", needs_check=True, weight=5, statements=(1, 2)),
    Kind("recursion", functions.recursion, weight=3, statements=ONCE),
    Kind("library", outside.library, statements=ONCE),
    Kind("bodiless", outside.bodiless, is_exact=False, weight=2, statements=(1, 2)),
]
STRUCTURAL = [
    Kind("call-tree", functions.call_tree, weight=5, statements=ONCE),
    Kind("deep-nest", flow.deep_nest, weight=5),
]
KINDS = [*SEMANTIC, *STRUCTURAL]
# Those with functions to summarise.
CALLING = [kind for kind in KINDS if kind.name in ("array-in-struct", "call-tree")]
# What `--kinds` takes.
SELECTIONS = {"semantic": SEMANTIC, "structural": STRUCTURAL} | {it.name: [it] for it in KINDS}


def is_exact(program: Program) -> bool:
    return all(SELECTIONS[name][0].is_exact for name in kinds_of(program))
