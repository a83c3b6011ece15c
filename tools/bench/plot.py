"""Tasks solved against time, as SVG."""

import math
from dataclasses import dataclass
from html import escape

from .results import Results

WIDTH, HEIGHT = 720, 400
LEFT, RIGHT, TOP, BOTTOM = 60, 550, 20, 350
# From Okabe and Ito's palette, which the colour-blind can tell apart.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]
LABEL_HEIGHT = 16


@dataclass(frozen=True)
class Axes:
    earliest: float
    latest: float
    most: int

    def x(self, seconds: float) -> float:
        share = math.log(seconds / self.earliest) / math.log(self.latest / self.earliest)
        return round(LEFT + share * (RIGHT - LEFT), 1)

    def y(self, solved: int) -> float:
        return round(BOTTOM - solved / self.most * (BOTTOM - TOP), 1)


def text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}"{more}>{escape(words)}</text>'


def grid(axes: Axes) -> list[str]:
    parts = [text((LEFT + RIGHT) / 2, HEIGHT - 10, "seconds for each task")]
    title = f"tasks solved, of {axes.most}"
    parts.append(text(-(TOP + BOTTOM) / 2, 18, title, more=' transform="rotate(-90)"'))
    for seconds in (digit * 10.0**power for power in range(-3, 5) for digit in (1, 3)):
        if axes.earliest <= seconds <= axes.latest:
            parts.append(f'<path d="M{axes.x(seconds)} {TOP}V{BOTTOM}" stroke="#ddd"/>')
            parts.append(text(axes.x(seconds), BOTTOM + 18, f"{seconds:g}"))
    steps = (digit * 10**power for power in range(9) for digit in (1, 2, 5))
    for solved in range(0, axes.most + 1, next(it for it in steps if 8 * it >= axes.most)):
        parts.append(f'<path d="M{LEFT} {axes.y(solved)}H{RIGHT}" stroke="#ddd"/>')
        parts.append(text(LEFT - 8, axes.y(solved) + 4, str(solved), "end"))
    return parts


def plot(results: Results) -> str:
    times = [it.seconds for rows in results.values() for it in rows]
    earliest = 10.0 ** math.floor(math.log10(min(times)))
    axes = Axes(earliest, max(*times, 10 * earliest), max(map(len, results.values())))
    curves = [
        (sorted(it.seconds for it in rows if it.is_solved()), name, COLOURS[n % len(COLOURS)])
        for n, (name, rows) in enumerate(results.items())
    ]
    parts, label_y = grid(axes), 0.0
    for solved, name, colour in sorted(curves, key=lambda curve: -len(curve[0])):
        steps = "".join(f"H{axes.x(it)}V{axes.y(n)}" for n, it in enumerate(solved, 1))
        style = f'fill="none" stroke="{colour}" stroke-width="2"'
        parts.append(f'<path d="M{LEFT} {BOTTOM}{steps}H{RIGHT}" {style}/>')
        label_y = max(axes.y(len(solved)) + 4, label_y + LABEL_HEIGHT)
        parts.append(
            text(RIGHT + 8, label_y, f"{name}: {len(solved)}", "start", f' fill="{colour}"')
        )
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}"'
        ' font-family="sans-serif" font-size="13" role="img">'
    )
    background = f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>'
    title = "<title>Tasks solved against time</title>"
    return "\n".join([head, title, background, *parts, "</svg>\n"])
