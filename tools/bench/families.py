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
    Family("depth of the bug", 50, deep_bug, expected="false"),
    Family("array length", 1000, array, as_bitcode=True),
    Family("lines of unreachable code", 10_000, unreachable_code, as_bitcode=True),
]
