"""A generated program, as a tree of lines that prints for llkind and for the native explorer.

In any text, `$` stands for the suffix that keeps the programs of one file apart, and `@` for the
line's site: its number within its program.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

PRELUDE = """\
typedef __SIZE_TYPE__ size_t;
typedef __INTPTR_TYPE__ intptr_t;
typedef __UINTPTR_TYPE__ uintptr_t;
unsigned char nondet_uchar(void);
void __VERIFIER_assert(int), __VERIFIER_assume(int);
void *malloc(size_t), *calloc(size_t, size_t), *realloc(void *, size_t), free(void *);
char *strdup(const char *);
// These tell a native run where an allocation can fail, and what the next statement needs.
#define MAY_FAIL(allocation) allocation
#define REQUIRE(site, holds)
#define INPUT(count) (nondet_uchar() & (count - 1))
// An optimiser may take any value for an uninitialised one, so it is not shown any.
#ifdef __OPTIMIZE__
#define UNSET = nondet_uchar()
#else
#define UNSET
#endif
"""


@dataclass(frozen=True)
class Atom:
    """An integer expression without side effects."""

    text: str
    # Whether arithmetic on it is done in something other than `int`.
    is_wide: bool = False


@dataclass(frozen=True)
class Node:
    """A line, or a construct with its body. Dropping one leaves the rest meaningful."""

    text: str
    # What the explorer compiles in place of `text`, if that differs.
    native: str | None = None
    body: tuple["Node", ...] = ()
    close: str = ""
    # If not empty, this is a probe: a place for an assertion, and what that may speak of.
    atoms: tuple[Atom, ...] = ()
    # The kind of program that this line makes it. For a probe, the kind of hazard that it asks for.
    kind: str = ""


Program = tuple[Node, ...]


def lines(nodes: Program, depth: int = 0) -> Iterator[tuple[Node, int]]:
    """Each line with its depth of nesting. A line's position is its site."""
    for node in nodes:
        yield node, depth - node.text.startswith("} else")
        yield from lines(node.body, depth + 1)
        if node.close:
            yield Node(node.close), depth


def kinds_of(program: Program) -> set[str]:
    return {node.kind for node, _ in lines(program) if node.kind and not node.atoms}


def rewrite(program: Program, change: Callable[[int, Node], Program | None]) -> Program:
    """Replaces each node for which `change`, given its site, returns something."""

    def walk(nodes: Program, site: int) -> Program:
        result: list[Node] = []
        for node in nodes:
            changed = change(site, node)
            result += (
                [replace(node, body=walk(node.body, site + 1))] if changed is None else changed
            )
            site += sum(1 for _ in lines((node,)))
        return tuple(result)

    return walk(program, 0)


def text_of(program: Program, suffix: str, native: bool = False) -> list[str]:
    def line(site: int, node: Node) -> str:
        text = node.native if native and node.native else node.text
        return text.replace("$", suffix).replace("@", str(site))

    return ["  " * depth + line(site, node) for site, (node, depth) in enumerate(lines(program))]


def source_of(programs: Mapping[int, Program]) -> tuple[str, dict[int, int]]:
    """One C file with an entry `case_N` for each program, and the line at which each starts."""
    text = PRELUDE.splitlines()
    starts = {}
    for number, program in programs.items():
        starts[number] = len(text) + 1
        text += text_of(program, f"_{number}")
    return "\n".join(text) + "\n", starts


def standalone(program: Program) -> str:
    return PRELUDE + "\n" + "\n".join(text_of(program, "")).replace("int case(", "int main(") + "\n"
