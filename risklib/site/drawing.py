"""The site's pictures, placed for the templates: an event tree, the contours, and the F/N and F/G curves."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path

from risklib.report.html import environment
from risklib.report.scales import Scale, round_ticks
from risklib.site.common import Result
from risklib.site.frequency.branches import Branch
from risklib.site.indicators.site_file import Site
from risklib.words import Words, phrases

TEMPLATES = environment(Path(__file__).parent / "templates")
_COLUMN, _ROW, _LETTERS = 190, 52, 24
_COLOURS = ("#7a0177", "#b3261e", "#d9730d", "#8a8a00", "#1d6b3a", "#19058f")


def named(words: Words, id: str) -> str:
    """Our own ids have names. A user's stay as they are."""
    return words(f"site.id_{id}") if f"id_{id}" in phrases("site") else id


def tree_picture(root: Branch, frequency: float, words: Words) -> Result:
    lines: list[Result] = []
    leaves: list[Result] = []

    def place(branch: Branch, depth: int, share: float) -> float:
        ends = [place(child, depth + 1, share * child.probability) for child in branch.branches]
        y = (ends[0] + ends[-1]) / 2 if ends else 36 + _ROW * len(leaves)
        x = 8 + depth * _COLUMN
        if not ends:
            leaves.append(
                {
                    "x": x + _COLUMN,
                    "y": y,
                    "name": named(words, branch.scenario),
                    "value": words.short(frequency * share),
                }
            )
        label = textwrap.wrap(branch.name, _LETTERS, max_lines=2, placeholder="…")
        value = words.short(branch.probability, 4) if depth else words.short(frequency)
        lines.append({"x": x, "end": x + _COLUMN, "y": y, "label": label, "value": value, "fork": ends})
        return y

    place(root, 0, 1.0)
    right = max(leaf["x"] for leaf in leaves)
    width = right + 20 + 8 * max(14, *(len(leaf["name"]) for leaf in leaves))
    return {
        "lines": lines,
        "leaves": leaves,
        "right": right,
        "width": width,
        "height": _ROW * len(leaves) + 10,
        "title": root.name,
    }


def tree_svg(root: Branch, frequency: float, words: Words) -> bytes:
    return TEMPLATES.get_template("tree.svg").render(tree=tree_picture(root, frequency, words)).encode()


def map_picture(site: Site, result: Result, words: Words) -> Result | None:
    if not result["contours"]:
        return None
    xs, ys = result["grid"]["x"], result["grid"]["y"]
    metres = max((xs[-1] - xs[0]) / 780, (ys[-1] - ys[0]) / 560)
    x = Scale(xs[0], xs[-1], 60, 60 + (xs[-1] - xs[0]) / metres)
    y = Scale(ys[0], ys[-1], 10 + (ys[-1] - ys[0]) / metres, 10)

    def shown(marks: list[tuple[str, float, float]]) -> list[tuple[str, float, float]]:
        return [(name, x(a), y(b)) for name, a, b in marks if x.low <= a <= x.high and y.low <= b <= y.high]

    items = {leak["equipment"]: leak["place"] for leak in result["leaks"] if None not in leak["place"][:2]}
    sources = [(name, *place[:2]) for name, place in items.items()] + [
        (own.name, own.x, own.y) for own in site.scenarios
    ]
    return {
        "x": x,
        "y": y,
        "x_ticks": [(x(t), words.short(t)) for t in round_ticks(x.low, x.high, 8) if x.low <= t <= x.high],
        "y_ticks": [(y(t), words.short(t)) for t in round_ticks(y.low, y.high, 8) if y.low <= t <= y.high],
        "contours": [
            {"label": words.short(contour["risk"]), "colour": colour,
             "path": " ".join("M" + " ".join(f"{x(a)},{y(b)}" for a, b in line) for line in contour["lines"])}
            for contour, colour in zip(result["contours"], _COLOURS, strict=False)
        ],
        "routes": [(x(a), y(b), x(c), y(d)) for a, b, c, d in items.values() if c is not None and d is not None],
        "sources": shown(sources),
        "people": shown([(people.name, place.x, place.y) for people in site.people for place in people.places]),
    }  # fmt: skip


def curve_picture(curves: dict[str, Sequence[tuple[float, float]]], words: Words) -> Result | None:
    """Staircases on log axes. Each point (size, F) holds from the size before it up to its own."""
    top = max((f for curve in curves.values() for _, f in curve), default=0)
    kept = {
        name: shown for name, curve in curves.items() if (shown := [point for point in curve if point[1] > top * 1e-6])
    }
    if not kept:
        return None
    sizes, frequencies = ([point[side] for curve in kept.values() for point in curve] for side in (0, 1))
    across = range(math.ceil(math.log10(min(sizes))) - (min(sizes) != 1), math.floor(math.log10(max(sizes))) + 2)
    down = range(math.ceil(math.log10(min(frequencies))) - 1, math.floor(math.log10(top)) + 2)
    x, y = (
        Scale(10.0 ** across[0], 10.0 ** across[-1], 70, 840, True),
        Scale(10.0 ** down[0], 10.0 ** down[-1], 250, 10, True),
    )
    return {
        "x_ticks": [(x(10.0**power), words.short(10.0**power)) for power in across],
        "y_ticks": [(y(10.0**power), words.short(10.0**power)) for power in down],
        "curves": [
            {
                "label": name,
                "colour": colour,
                "path": f"M70 {y(curve[0][1])}" + "".join(f"V{y(f)}H{x(size)}" for size, f in curve) + "V250",
            }
            for (name, curve), colour in zip(kept.items(), _COLOURS[::-2], strict=False)
        ],
    }
