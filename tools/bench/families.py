"""Programs that can be made at any size."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

HEAD = "#include <assert.h>\nunsigned __VERIFIER_nondet_uint(void);\n"
ANY = "__VERIFIER_nondet_uint()"


def program(body: Iterable[str], functions: Iterable[str] = ()) -> str:
    return "\n".join([HEAD, *functions, "int main(void) {", *body, "return 0;", "}\n"])


def properties(size: int) -> str:
    fill = f"unsigned more = {ANY}; if (more <= 100000 - level) level += more;"
    checks = [f"assert(level + {n} != {100001 + 8 * n});" for n in range(size)]
    return program(["unsigned level = 0;", f"while ({ANY}) {{", fill, *checks, "}"])


def functions(size: int) -> str:
    handlers = [
        f"void handle{n}(unsigned event) {{ if (event == {n}) {{ sent += {n}; got += {n}; }} }}"
        for n in range(size)
    ]
    calls = [f"handle{n}(event);" for n in range(size)]
    loop = [f"while ({ANY}) {{", f"unsigned event = {ANY};", *calls, "assert(sent == got);", "}"]
    return program(loop, ["unsigned sent, got;", *handlers])


def loop_body(size: int) -> str:
    forms = ["a += N; b += N;", "if (v == N) { a++; b++; }", "sum ^= v + N;", "a -= v; b -= v;"]
    body = [forms[n % len(forms)].replace("N", str(n + 1)) for n in range(size)]
    start = ["unsigned a = 0, b = 0, sum = 0;", f"while ({ANY}) {{", f"unsigned v = {ANY};"]
    return program([*start, *body, "assert(a == b);", "}"])


def loops_in_sequence(size: int) -> str:
    loop = f"n = {ANY}; sum = 0; for (i = 0; i < n; i++) sum += N; assert(sum == N * n);"
    return program(["unsigned i, n, sum;", *(loop.replace("N", str(n + 2)) for n in range(size))])


def deep_bug(size: int) -> str:
    """Each round needs an input of its own, which chance will not find."""
    loop = f"while ({ANY} == 7919 * depth + 1234) {{ depth++; assert(depth < {size}); }}"
    return program(["unsigned depth = 0;", loop])


def array(size: int) -> str:
    fill = f"for (unsigned i = 0; i < {size}; i++) cells[i] = value;"
    check = f"for (unsigned i = 0; i < {size}; i++) assert(cells[i] == value);"
    return program([f"unsigned cells[{size}], value = {ANY};", fill, check])


def ten_lines(others: Iterable[str] = ()) -> str:
    loop = ["while (left > 0) {", "left--; done++;", "}"]
    start = f"unsigned total = {ANY}, left = total, done = 0;"
    return program([start, *loop, "assert(left == 0);"], others)


def unreachable_code(size: int) -> str:
    def function(n: int) -> str:
        body = [f"if (x & {1 << bit}) x = x * {n + bit} + p[{bit}];" for bit in range(7)]
        return "\n".join(
            [f"unsigned unused{n}(unsigned x, unsigned *p) {{", *body, "return x;", "}"]
        )

    return ten_lines(map(function, range(size // 10)))


def call_tree(depth: int) -> str:
    """Each function calls the one below twice, so inlining makes 2^depth copies of the loop."""
    bottom = (
        "unsigned level0(unsigned n) { unsigned i = 0, left = n;"
        " while (left > 0) { left--; i++; } return i; }"
    )
    levels = [
        f"unsigned level{n}(unsigned x) {{ return level{n - 1}(level{n - 1}(x)); }}"
        for n in range(1, depth + 1)
    ]
    return program([f"unsigned x = {ANY};", f"assert(level{depth}(x) == x);"], [bottom, *levels])


def parser_layers(depth: int) -> str:
    """Each layer returns a position that its caller indexes with."""
    head = "size_t layer{}(const char *text, size_t length, size_t at)"
    bottom = head.format(0) + " { while (at < length && text[at] == ' ') at++; return at; }"
    layers = [
        head.format(n) + f" {{ size_t next = layer{n - 1}(text, length, at);"
        f" if (next != length && text[next] == {n}) next = layer{n - 1}(text, length, next + 1);"
        " return next; }"
        for n in range(1, depth + 1)
    ]
    body = [
        f"size_t length = {ANY}; char *text = malloc(length + 1); if (!text) return 0;",
        f"text[layer{depth}(text, length, 0)] = 0; free(text);",
    ]
    return program(body, ["#include <stdlib.h>", bottom, *layers])


def call_chain(depth: int) -> str:
    """Each function has a loop without a bound, and calls the next once."""
    loop = "unsigned i = 0; while (i < n) i++; assert(i == n);"
    links = [f"unsigned link0(unsigned n) {{ {loop} return i; }}"] + [
        f"unsigned link{n}(unsigned n) {{ {loop} return link{n - 1}(i); }}" for n in range(1, depth)
    ]
    return program([f"unsigned x = {ANY};", f"assert(link{depth - 1}(x) == x);"], links)


def short_loops(count: int) -> str:
    """A chain of calls whose loops all end after four rounds, which bounded checking proves."""
    loop = "unsigned sum = x; for (int i = 0; i < 4; i++) sum += 2; assert(sum - x == 8);"
    links = [f"unsigned link0(unsigned x) {{ {loop} return sum; }}"] + [
        f"unsigned link{n}(unsigned x) {{ {loop} return link{n - 1}(sum); }}"
        for n in range(1, count)
    ]
    return program(
        [f"unsigned x = {ANY};", f"assert(link{count - 1}(x) == x + {8 * count});"], links
    )


def nested_loops(depth: int) -> str:
    heads = [f"for (unsigned i{n} = 0; i{n} < n; i{n}++)" for n in range(depth)]
    body = "{ a += 2; b += 2; assert(a == b); }"
    return program([f"unsigned n = {ANY}, a = 0, b = 0;", *heads, body])


def harnesses(count: int, first_step: int = 2) -> str:
    """Functions with an entry point each. Another `first_step` changes the first of them alone."""

    def pair(n: int) -> str:
        step = first_step if n == 0 else n + 2
        return (
            f"unsigned sum{n}(unsigned n) {{ unsigned total = 0;"
            f" for (unsigned i = 0; i < n; i++) total += {step};"
            " for (unsigned left = n; left > 0; left--) total++; return total; }\n"
            f"void check{n}(unsigned n) {{ assert(sum{n}(n) == {step + 1} * n); }}"
        )

    return "\n".join([HEAD, *map(pair, range(count)), ""])


def hard_properties(count: int, bits: int = 9) -> str:
    """Each says that another mixing function is one to one, which takes a search."""
    mask = (1 << bits) - 1
    mix = f"x = x * factor & {mask}; return (x ^ x >> 5) * 29 & {mask};"
    checks = [
        f"x = {ANY} & {mask}; y = {ANY} & {mask};"
        f" assert(x == y || mix(x, {factor}) != mix(y, {factor}));"
        for factor in range(1237, 1237 + 22 * count, 22)
    ]
    function = f"static unsigned mix(unsigned x, unsigned factor) {{ {mix} }}"
    return program(["unsigned x, y;", *checks], [function])


@dataclass(frozen=True)
class Family:
    name: str
    usual_size: int
    make: Callable[[int], str]
    expected: str = "true"
    # Whether to measure it from bitcode too, as Clang's time would hide ours.
    as_bitcode: bool = False


FAMILIES = [
    Family("properties", 100, properties),
    Family("functions", 100, functions),
    Family("lines in a loop body", 200, loop_body),
    Family("loops in sequence", 10, loops_in_sequence),
    Family("depth of a chain of calls", 10, call_chain),
    Family("depth of a tree of calls", 20, call_tree),
    Family("layers of a parser", 16, parser_layers),
    Family("depth of a nest of loops", 3, nested_loops),
    Family("depth of the bug", 50, deep_bug, expected="false"),
    Family("array length", 1000, array, as_bitcode=True),
    Family("lines of unreachable code", 10_000, unreachable_code, as_bitcode=True),
]
