"""A program in the making: what it has declared so far, and expressions over that."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from ..program import Atom, Node

# Each type, with a value a little short of where it wraps.
TYPES = {
    "unsigned char": "243",
    "signed char": "115",
    "unsigned short": "65520",
    "short": "32750",
    "unsigned": "4294967280u",
    "int": "-20",
    "unsigned long long": "4294967280u",
}
BYTES = ["unsigned char", "signed char"]
WIDE = ["unsigned", "unsigned long long"]
# How many atoms a probe records, and how many of those are kept for the program's kinds.
PROBED = 5
FOCUSED = 2


@dataclass(frozen=True)
class Rules:
    """What the programs of a batch may do, given how llkind will be run on them."""

    # An optimiser may drop allocations and decide comparisons of addresses.
    is_optimised: bool = False
    # The checks that programs may fail, besides assertions.
    may_fail: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Scope:
    """What the statements at one place may do."""

    writable: tuple[Atom, ...]
    # The innermost loop's counter comes last.
    readable: tuple[Atom, ...]
    # Variables and arrays of the draft's element type.
    targets: tuple[str, ...]
    arrays: tuple[str, ...]
    # The statements that only this function can make.
    makers: tuple["Maker", ...]
    in_entry: bool = True
    loops: int = 0
    branches: int = 0
    may_break: bool = False


Maker = Callable[[Scope], Node]


class Draft:
    def __init__(self, random: Random, rules: Rules, features: frozenset[str]) -> None:
        self.random = random
        self.rules = rules
        self.features = features
        self.is_narrow = "unbounded" in features and self.chance(0.8)
        self.types = BYTES if self.is_narrow else [*TYPES, "unsigned", "int", "int"]
        # The type of all that pointers aim at, and the length of all arrays of it.
        self.element = random.choice(self.types)
        self.length = random.choice([2, 4, 4, 8])
        # How deep the first loop is nested.
        self.nesting = 1
        self.names = 0

        self.globals: list[Node] = []
        self.locals: list[Node] = []
        self.clean_up: list[Node] = []

        # What the entry function can write, what it can only read, and what its probes prefer.
        self.places: list[Atom] = []
        self.values: list[Atom] = []
        self.focus: list[Atom] = []
        self.targets: list[str] = []
        self.arrays: list[str] = []
        # The targets that stay where they are for the whole run.
        self.fixed_targets: list[str] = []

        # The statements that the entry function may have, and those that its first loop must.
        self.makers: list[Maker] = []
        self.due: list[Maker] = []
        # The kinds whose hazards the probes ask for.
        self.risks: list[str] = []

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def fresh(self, stem: str) -> str:
        self.names += 1
        return f"{stem}{self.names}"

    def entry_scope(self) -> Scope:
        return Scope(
            writable=tuple(self.places),
            readable=(*self.places, *self.values),
            targets=tuple(self.targets),
            arrays=tuple(self.arrays),
            makers=tuple(self.makers),
        )

    # Declarations

    def define(self, text: str, native: str | None = None) -> None:
        """Adds a type, a prototype or a function."""
        self.globals.append(Node(self.fill(text), native and self.fill(native)))

    def local(self, name: str, pattern: str) -> str:
        """Declares `name` by `pattern`, in which `#` stands for it. Returns how to refer to it."""
        text = self.fill(pattern).replace("#", name)
        self.locals.append(Node(text, f"{text} TRACK({name});"))
        return name

    def static(self, name: str, pattern: str) -> str:
        text = "static " + self.fill(pattern).replace("#", f"{name}$")
        self.globals.append(Node(text, f"GLOBAL($) {text}"))
        return f"{name}$"

    def variable(self, name: str, pattern: str) -> str:
        is_static = "globals" in self.features and self.chance(0.6)
        return self.static(name, pattern) if is_static else self.local(name, pattern)

    def block(self, name: str, count: int) -> str:
        """Declares a pointer to zeroed elements on the heap."""
        self.clean_up.append(Node(f"free({name});"))
        return self.local(name, f"<T> *# = calloc({count}, sizeof *#); __VERIFIER_assume(# != 0);")

    def typed(self, text: str) -> Atom:
        """An atom of the element type."""
        return Atom(self.fill(text), self.element in WIDE)

    # Templates

    def fill(self, template: str, scope: Scope | None = None) -> str:
        """Makes a new choice for each `<hole>`."""
        holes: dict[str, Callable[[], object]] = {
            "T": lambda: self.element,
            "N": lambda: self.length,
            "small": self.small,
            "target": lambda: self.random.choice(self.fixed_targets),
        }
        if scope is not None:
            holes |= {
                "atom": lambda: self.atom(scope),
                "place": lambda: self.random.choice(scope.writable).text,
                "value": lambda: self.expression(scope),
                "condition": lambda: self.condition(scope),
                "late": lambda: self.late_condition(scope),
            }
        return re.sub(r"<(\w+)>", lambda hole: str(holes[hole[1]]()), template)

    def one_of(self, *templates: str) -> Maker:
        return lambda scope: Node(self.fill(self.random.choice(templates), scope))

    def sometimes(self, *templates: str) -> Maker:
        guards = ["", "if (<condition>) ", "if (<late>) "]
        return self.one_of(*(guard + template for template in templates for guard in guards))

    # Expressions

    def small(self) -> str:
        return str(self.random.choice([1, 1, 1, 2, 2, 3, 4, 5, 7]))

    def atom(self, scope: Scope) -> str:
        if scope.arrays and self.chance(0.15):
            return self.element_of(scope)
        if scope.loops and self.chance(0.2):
            return scope.readable[-1].text
        return self.random.choice(scope.readable).text

    def element_of(self, scope: Scope) -> str:
        # Counters make the likeliest indices.
        index = scope.readable[-1] if self.chance(0.7) else self.random.choice(scope.readable)
        return f"{self.random.choice(scope.arrays)}[{index.text} & {self.length - 1}]"

    def has_input(self, scope: Scope) -> bool:
        # The explorer joins runs only in the entry function, so inputs elsewhere must be rare.
        return "inputs" in self.features and (scope.in_entry or self.chance(0.2))

    def expression(self, scope: Scope) -> str:
        a, b, c = self.atom(scope), self.atom(scope), self.small()
        forms = [c, a, f"{a} + {c}", f"{a} - {c}", f"{a} + {b}", f"{a} - {b}", f"{c} * {a}"]
        if "bits" in self.features:
            forms += [f"{a} & {c}", f"{a} ^ {b}", f"{a} | {c}", f"{a} >> 1", f"~{a}", f"{a} * {b}"]
            forms += [f"{a} % ({c} + 1)", f"{a} / {c}", f"(unsigned){a} << {c}", f"(short){a}"]
        if self.has_input(scope):
            forms.append("INPUT(2)")
        return self.random.choice(forms)

    def condition(self, scope: Scope) -> str:
        a, b, c = self.atom(scope), self.atom(scope), self.random.randint(3, 24)
        forms = [f"{a} < {c}", f"{a} > {c}", f"{a} == {c}", f"{a} != {c}", f"{a} & 1"]
        forms += [f"{a} < {b}", f"{a} != {b}"] * (a != b)
        if self.has_input(scope):
            forms += ["INPUT(2)"] * 6
        return self.random.choice(forms)

    def late_condition(self, scope: Scope) -> str:
        # Of all atoms, a counter is the surest to get there.
        atom = scope.readable[-1].text if scope.loops and self.chance(0.5) else self.atom(scope)
        limit = self.random.randint(5, self.random.choice([10, 30]))
        return f"{atom} {self.random.choice(['==', '>'])} {limit}"

    def probe(self, scope: Scope) -> Node:
        focus = [atom for atom in dict.fromkeys(self.focus) if atom in scope.readable]
        atoms = self.random.sample(focus, min(len(focus), FOCUSED))
        others = [atom for atom in dict.fromkeys(scope.readable) if atom not in atoms]
        atoms += self.random.sample(others, min(len(others), PROBED - len(atoms)))
        values = ", ".join(atom.text for atom in atoms)
        native = f"observe(@, {len(atoms)}, (long long[]){{{values}}});"
        risk = self.random.choice(self.risks) if self.risks else ""
        return Node("", native, atoms=tuple(atoms), kind=risk)
