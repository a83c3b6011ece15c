"""Random programs with loops, and probes where assertions may go.

Each program has only a few of the features, which keeps it within a prover's reach. Each line is
free of memory errors in any state, so that shrinking may drop any other. Programs with an overflow
are weeded out by the explorer.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random

from .program import Atom, Node, Program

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
DATA = ["array", "struct", "globals", "pointer", "heap", "list", "bytes", "unset", "bits"]
FLOW = ["call", "recursion", "jump", "goto", "switch", "assume", "inputs", "unbounded", "nest"]


@dataclass(frozen=True)
class Scope:
    """What the statements at one place may do."""

    writable: tuple[Atom, ...]
    readable: tuple[Atom, ...]
    in_entry: bool = True
    loops: int = 0
    branches: int = 0
    may_break: bool = False


class Generator:
    def __init__(self, random: Random) -> None:
        self.random = random
        self.features = set(random.sample(DATA + FLOW, random.randint(1, 5)))
        is_narrow = "unbounded" in self.features and random.random() < 0.8
        self.types = BYTES if is_narrow else [*TYPES, "unsigned", "int", "int"]
        # The type of all that the pointer can aim at.
        self.element = random.choice(self.types)
        self.length = random.choice([2, 4, 4, 8])
        self.globals: list[Node] = []
        self.locals: list[Node] = []
        self.scalars: list[Atom] = []
        self.targets: list[str] = []
        self.arrays: list[str] = []
        self.calls: list[str] = []
        self.names = 0

    def program(self) -> Program:
        scope = self.declare_state()
        functions = self.functions(scope)
        body: list[Node] = []
        for _ in range(self.random.choice([1, 1, 1, 2, 2, 3])):
            body += self.statements(scope, self.random.choice([0, 0, 1]))
            body += [self.loop(scope), self.probe(scope)]
        if self.arrays:
            body.append(self.scan(scope))
        entry = Node("int case$(void) {", None, (*self.locals, *body), "done: return 0; }")
        return (*self.globals, *functions, entry)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def fresh(self, stem: str) -> str:
        self.names += 1
        return f"{stem}{self.names}"

    # Declarations

    def declare(self, name: str, pattern: str, may_be_global: bool = True) -> str:
        """Declares `name` by `pattern`, in which `#` stands for it. Returns how to refer to it."""
        if may_be_global and "globals" in self.features and self.chance(0.6):
            text = "static " + pattern.replace("#", f"{name}$")
            self.globals.append(Node(text, f"GLOBAL($) {text}"))
            return f"{name}$"
        text = pattern.replace("#", name)
        self.locals.append(Node(text, f"{text} TRACK({name});"))
        return name

    def declare_state(self) -> Scope:
        for number in range(self.random.randint(1, 3)):
            self.declare_scalar(self.element if number < 2 else self.random.choice(self.types))
        places = self.scalars + self.declare_memory()
        fixed = []
        if self.chance(0.5):
            start, count = self.random.choice([0, 1, 7, 12]), self.random.choice([2, 4, 16])
            fixed.append(Atom(self.declare("n", f"int # = {start} + INPUT({count});", False)))
        if "unset" in self.features:
            self.declare("u", "unsigned char # UNSET;", False)
            self.locals.append(Node(f"if (INPUT(2)) u = {self.random.randrange(4)};"))
            fixed.append(Atom("(u & 3)"))
        if "list" in self.features:
            self.globals.append(Node("struct cell$ { struct cell$ *next; unsigned char value; };"))
            self.declare("list", "struct cell$ *# = 0;", False)
            fixed.append(Atom(self.declare("cells", "int # = 0;", False)))
            fixed.append(Atom("(list ? list->value : 0)"))
        return Scope(tuple(places), tuple(places + fixed))

    def declare_scalar(self, kind: str) -> None:
        start = self.random.choice(["0", "0", "1", self.small(), TYPES[kind], "INPUT(4)"])
        name = self.declare(self.fresh("x"), f"{kind} # = {start};", "INPUT" not in start)
        self.scalars.append(Atom(name, kind in WIDE))
        if kind == self.element:
            self.targets.append(name)

    def declare_memory(self) -> list[Atom]:
        """Returns the places in memory that statements use like variables."""
        kind, length, places = self.element, self.length, []
        if self.features & {"array", "bytes"}:
            self.arrays.append(self.declare("a", f"{kind} #[{length}] = {{{self.small()}}};"))
        if "struct" in self.features:
            fields = f"unsigned char tag; {kind} total, part[{length}]; unsigned bits : 4;"
            self.globals.append(Node(f"struct record$ {{ {fields} }};"))
            record = self.declare("s", "struct record$ # = {1};")
            places += [f"{record}.{self.random.choice(['tag', 'bits'])}", f"{record}.total"]
            self.targets.append(f"{record}.total")
            self.arrays += [f"{record}.part"] * self.chance(0.5)
        if "heap" in self.features:
            block = f"{kind} *# = calloc({length}, sizeof *#); __VERIFIER_assume(# != 0);"
            self.arrays.append(self.declare("h", block, False))
        elements = [f"{array}[{self.random.randrange(length)}]" for array in self.arrays]
        self.targets += elements
        if "pointer" in self.features:
            self.declare("p", f"{kind} *# = &{self.random.choice(self.targets)};", False)
            places += ["(*p)", "(*p)"]
        return [Atom(place, kind in WIDE) for place in places + elements]

    def functions(self, outer: Scope) -> list[Node]:
        shared = tuple(atom for atom in outer.writable if "$" in atom.text)
        is_wide = self.element in WIDE
        places = (Atom("(*to)", is_wide), Atom("r", is_wide), *shared)
        scope = Scope(places, (*places, Atom("d")), in_entry=False)
        functions = []
        for feature in ["call", "recursion"]:
            if feature not in self.features:
                continue
            name = self.fresh("f") + "$"
            head = f"static {self.element} {name}({self.element} *to, int d) {{"
            head += f" {self.element} r = {self.small()};"
            body = self.statements(scope, self.random.randint(1, 2))
            if feature == "recursion":
                head += " if (d <= 0) return r;"
                to = self.random.choice(["to", "to", "&r"])
                body.insert(self.random.randint(0, len(body)), Node(f"r = {name}({to}, d - 1);"))
            elif self.chance(0.4):
                body.append(self.loop(scope))
            body.insert(self.random.randint(0, len(body)), self.probe(scope))
            functions.append(Node(head, f"{head} tick();", tuple(body), "return r; }"))
            self.calls.append(name)
        return functions

    # Expressions

    def small(self) -> str:
        return str(self.random.choice([1, 1, 1, 2, 2, 3, 4, 5, 7]))

    def atom(self, scope: Scope) -> str:
        if self.arrays and scope.in_entry and self.chance(0.15):
            return self.element_of(scope)
        return self.random.choice(scope.readable).text

    def element_of(self, scope: Scope) -> str:
        # Counters come last among the atoms, and make the likeliest indices.
        index = scope.readable[-1] if self.chance(0.7) else self.random.choice(scope.readable)
        return f"{self.random.choice(self.arrays)}[{index.text} & {self.length - 1}]"

    def expression(self, scope: Scope) -> str:
        a, b, c = self.atom(scope), self.atom(scope), self.small()
        forms = [c, a, f"{a} + {c}", f"{a} - {c}", f"{a} + {b}", f"{a} - {b}", f"{c} * {a}"]
        if "bits" in self.features:
            forms += [f"{a} & {c}", f"{a} ^ {b}", f"{a} | {c}", f"{a} >> 1", f"~{a}", f"{a} * {b}"]
            forms += [f"{a} % ({c} + 1)", f"{a} / {c}", f"(unsigned){a} << {c}", f"(short){a}"]
        if "inputs" in self.features and scope.in_entry:
            forms.append("INPUT(2)")
        return self.random.choice(forms)

    def condition(self, scope: Scope) -> str:
        a, b, c = self.atom(scope), self.atom(scope), self.random.randint(3, 24)
        forms = [f"{a} < {c}", f"{a} > {c}", f"{a} == {c}", f"{a} != {c}", f"{a} & 1"]
        forms += [f"{a} < {b}", f"{a} != {b}"] * (a != b)
        if "inputs" in self.features and scope.in_entry:
            forms += ["INPUT(2)"] * 6
        return self.random.choice(forms)

    def late_condition(self, scope: Scope) -> str:
        return f"{self.atom(scope)} {self.random.choice(['==', '>'])} {self.random.randint(6, 30)}"

    # Statements

    def statements(self, scope: Scope, count: int) -> list[Node]:
        makers: list[Callable[[Scope], Node]] = [self.assignment, *[self.step] * 4]
        makers += [self.branch] * 2 * (scope.branches < 2)
        optional: list[tuple[str, Callable[[Scope], Node], bool]] = [
            ("switch", self.switch, scope.branches == 0),
            ("assume", self.assumption, True),
            ("jump", self.jump, scope.may_break),
            ("nest", self.loop, scope.in_entry and scope.loops == 1),
            ("pointer", self.retarget, scope.in_entry),
            ("heap", self.move_block, scope.in_entry and self.chance(0.4)),
            ("list", self.push_or_pop, scope.in_entry),
            ("bytes", self.bytewise, scope.in_entry),
        ]
        for feature, maker, allowed in optional:
            makers += [maker] * 2 * (allowed and feature in self.features)
        if scope.in_entry:
            makers += [self.store] * 3 * bool(self.arrays) + [self.call] * 4 * bool(self.calls)
        return [self.random.choice(makers)(scope) for _ in range(count)]

    def step(self, scope: Scope) -> Node:
        place, amount = self.random.choice(scope.writable).text, self.small()
        forms = [f"{place}++;", f"{place} += {amount};", f"{place} -= {amount};"]
        return Node(self.random.choices(forms, [3, 3, 1])[0])

    def assignment(self, scope: Scope) -> Node:
        place = self.random.choice(scope.writable).text
        return Node(f"{place} {self.random.choice(['=', '=', '+='])} {self.expression(scope)};")

    def store(self, scope: Scope) -> Node:
        operator = self.random.choice(["=", "=", "+="])
        return Node(f"{self.element_of(scope)} {operator} {self.expression(scope)};")

    def branch(self, scope: Scope) -> Node:
        inner = replace(scope, branches=scope.branches + 1)
        body = self.statements(inner, self.random.randint(1, 2))
        body += [self.probe(inner)] * self.chance(0.3)
        if self.chance(0.5):
            body += [Node("} else {"), *self.statements(inner, 1)]
        return Node(f"if ({self.condition(scope)}) {{", None, tuple(body), "}")

    def switch(self, scope: Scope) -> Node:
        inner = replace(scope, branches=2)
        cases = []
        for label in self.random.sample(["case 0", "case 1", "case 3", "default"], 3):
            close = "} break;" if self.chance(0.7) else "}"
            cases.append(Node(f"{label}: {{", None, tuple(self.statements(inner, 1)), close))
        return Node(f"switch ({self.atom(scope)} & 3) {{", None, tuple(cases), "}")

    def assumption(self, scope: Scope) -> Node:
        return Node(f"__VERIFIER_assume(!({self.late_condition(scope)}));")

    def jump(self, scope: Scope) -> Node:
        if self.chance(0.4):
            return Node(f"if ({self.condition(scope)}) continue;")
        way = self.random.choice(["break", "break", "goto done" if scope.in_entry else "return r"])
        return Node(f"if ({self.late_condition(scope)}) {way};")

    def retarget(self, scope: Scope) -> Node:
        first, second = self.random.choice(self.targets), self.random.choice(self.targets)
        forms = [f"if ({self.late_condition(scope)}) p = &{first};"] * 2
        forms.append(f"p = p == &{first} ? &{second} : &{first};")
        if self.arrays:
            forms.append(f"p = &{self.element_of(scope)};")
        return Node(self.random.choice(forms))

    def move_block(self, _: Scope) -> Node:
        size = f"{self.length} * sizeof *h"
        follow = " p = h;" if "pointer" in self.features else ""
        return Node(
            f"{{ void *t = malloc({size}); __VERIFIER_assume(t != 0);"
            f" __builtin_memcpy(t, h, {size}); free(h); h = t;{follow} }}"
        )

    def push_or_pop(self, scope: Scope) -> Node:
        if self.chance(0.3):
            return Node("if (list) { struct cell$ *t = list; list = t->next; free(t); cells--; }")
        return Node(
            "if (cells < 6) { struct cell$ *t = malloc(sizeof *t); __VERIFIER_assume(t != 0);"
            f" t->value = {self.expression(scope)}; t->next = list; list = t; cells++; }}"
        )

    def bytewise(self, scope: Scope) -> Node:
        to, source = self.random.choice(self.arrays), self.random.choice(self.arrays)
        part, size = f"({self.atom(scope)} & {self.length - 1})", f"sizeof *{to}"
        value, target = self.expression(scope), self.random.choice(self.targets)
        forms = [
            f"__builtin_memset({to}, {self.atom(scope)} & 1, {part} * {size});",
            f"__builtin_memmove({to} + 1, {source}, {part} * {size});",
            f"__builtin_memmove({to}, {source} + 1, {self.length - 1} * {size});",
            f"((unsigned char *){to})[{part}]++;",
            f"{{ {self.element} t = {value}; __builtin_memcpy(&{target}, &t, sizeof t); }}",
        ]
        return Node(self.random.choice(forms))

    def call(self, scope: Scope) -> Node:
        depth = self.random.choice(["1", "3", "9", f"{self.atom(scope)} & 15"])
        result = f"{self.random.choice(self.scalars).text} = " if self.chance(0.4) else ""
        to = self.random.choice(self.targets)
        return Node(f"{result}{self.random.choice(self.calls)}(&{to}, {depth});")

    def probe(self, scope: Scope) -> Node:
        atoms = list(dict.fromkeys(scope.readable))
        if scope.in_entry and "pointer" in self.features:
            atoms.append(Atom(f"(p == &{self.random.choice(self.targets)})"))
        atoms = self.random.sample(atoms, min(len(atoms), 5))
        values = ", ".join(atom.text for atom in atoms)
        return Node("", f"observe(@, {len(atoms)}, (long long[]){{{values}}});", atoms=tuple(atoms))

    # Loops

    def scan(self, scope: Scope) -> Node:
        """A probe for facts about all elements of an array."""
        i = self.declare(self.fresh("i"), "int # = 0;", False)
        element = Atom(f"{self.random.choice(self.arrays)}[{i}]", self.element in WIDE)
        atoms = (element, Atom(i), self.random.choice(scope.readable))
        probe = self.probe(replace(scope, readable=atoms))
        return Node(f"for ({i} = 0; {i} < {self.length}; {i}++) {{", None, (probe,), "}")

    def loop(self, outer: Scope) -> Node:
        scope = replace(outer, loops=outer.loops + 1, may_break=True)
        if not outer.in_entry:
            head = "for (int j = 0; j < d; j++) {"
            scope = replace(scope, readable=(*scope.readable, Atom("j")))
            return Node(head, f"{head} tick();", tuple(self.loop_body(scope)), "}")
        if "unbounded" in self.features and self.chance(0.8):
            return self.unbounded_loop(scope)
        kind = self.random.choice(["int", "int", "unsigned", "unsigned char"])
        i = self.declare(self.fresh("i"), f"{kind} # = 0;", False)
        bounds = [str(self.random.randint(6, 14 if "nest" in self.features else 40))]
        bounds += [atom.text for atom in outer.readable if atom.text == "n"] * 2
        bounds += [atom.text for atom in outer.readable if atom.text.startswith("i")]
        scope = replace(scope, readable=(*scope.readable, Atom(i, kind in WIDE)))
        if "goto" in self.features and self.chance(0.8):
            scope = replace(scope, may_break=outer.may_break)
            return self.goto_loop(scope, i, self.random.choice(bounds))
        return self.counted_loop(scope, i, self.random.choice(bounds))

    def loop_body(self, scope: Scope) -> list[Node]:
        body = self.statements(scope, self.random.choice([1, 2, 2, 3, 4]))
        body.insert(self.random.randint(0, len(body)), self.probe(scope))
        return body

    def counted_loop(self, scope: Scope, i: str, bound: str) -> Node:
        head, close = self.random.choice(
            [
                (f"for ({i} = 0; {i} < {bound}; {i}++) {{", "}"),
                (f"for ({i} = 0; {i} <= {bound}; {i} += {self.random.randint(1, 3)}) {{", "}"),
                (f"for ({i} = {bound}; {i} > 0; {i}--) {{", "}"),
                (f"for ({i} = 0; {i} < {bound} && INPUT(2); {i}++) {{", "}"),
                (f"{i} = 0; while ({i}++ != {bound}) {{", "}"),
                (f"{i} = 0; do {{", f"}} while (++{i} < {bound});"),
            ]
        )
        return Node(head, f"{head} visit(@);", tuple(self.loop_body(scope)), close)

    def unbounded_loop(self, scope: Scope) -> Node:
        condition = self.random.choice(["INPUT(2)"] * 4 + ["1", self.condition(scope)])
        head, body = f"while ({condition}) {{", self.loop_body(scope)
        if self.types is not BYTES:
            body += [Node(f"__VERIFIER_assume({x.text} + 20u < 60);") for x in scope.writable[:3]]
        return Node(head, f"{head} visit(@);", tuple(body), "}")

    def goto_loop(self, scope: Scope, i: str, bound: str) -> Node:
        head, body = f"{i} = 0;", self.loop_body(scope)
        if self.chance(0.7):
            # A second way in makes the loop irreducible.
            head += f" if ({self.random.choice(['INPUT(2)', self.condition(scope)])}) goto in_{i};"
            body.insert(self.random.randint(1, len(body)), Node(f"in_{i}:;"))
        head += f" again_{i}: {{"
        close = f"}} if (++{i} < {bound}) goto again_{i};"
        return Node(head, f"{head} visit(@);", tuple(body), close)
