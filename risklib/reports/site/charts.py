"""A site's maps of potential risk, and its F/N and F/G curves."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

from risklib.base.messages import tr
from risklib.documents.charts import GREY, INK, MAIN, SERIES, Axis, Chart, Dots, Label, Lines, Mark, Point, round_ticks
from risklib.language.formats import short
from risklib.reports.site.naming import PER_YEAR, group_name
from risklib.site.indicators.potential import RiskMap
from risklib.site.indicators.results import Assessment, Indicators

_MOST_NAMES = 20
# A curve is drawn down to this share of its highest frequency.
_DEPTH = 1e-6


def maps(assessment: Assessment) -> Iterator[Chart]:
    risks = sorted({contour.risk for one in assessment.maps for contour in one.contours}, reverse=True)
    colours = {risk: SERIES[min(rank, len(SERIES) - 1)] for rank, risk in enumerate(risks)}
    titles = tr("The whole site"), tr("Around the greatest risk")
    note = tr("Per year, for a person always in the open. Distances are in metres.")
    for one, title, anchor in zip(assessment.maps, titles, ("map", "close-up"), strict=False):
        if one.contours:
            x, y = _metres(one.x[0], one.x[-1]), _metres(one.y[0], one.y[-1])
            marks = [*_contours(one, colours), *_plan(assessment.indicators, x, y)]
            yield Chart(title, x, y, marks, notes=[note], height="to scale", anchor=anchor)


def _contours(one: RiskMap, colours: Mapping[float, str]) -> Iterator[Lines]:
    # The highest last, so that it shows where several run together.
    for contour in reversed(one.contours):
        runs = [[(x, y) for x, y in line] for line in contour.lines]
        yield Lines(runs, colours[contour.risk], 1.8, name=short(contour.risk))


def _metres(low: float, high: float) -> Axis:
    return Axis(float(low), float(high), [(at, short(at, 9)) for at in round_ticks(low, high, 8) if low <= at <= high])


def _plan(found: Indicators, x: Axis, y: Axis) -> Iterator[Mark]:
    """The equipment and the people that are on the map."""
    sources = [(own.name, (own.x, own.y)) for own in found.site.scenarios]
    routes = []
    for name, (x1, y1, x2, y2) in {leak.equipment: leak.place for leak in found.leaks}.items():
        if x1 is None or y1 is None:
            continue
        sources.append((name, (x1, y1)))
        if x2 is not None and y2 is not None:
            routes.append(_clipped((x1, y1), (x2, y2), x, y))
    people = [(own.name, (place.x, place.y)) for own in found.site.people for place in own.places]
    yield Lines([route for route in routes if route], GREY, 2)
    yield from _spots(sources, x, y, Dots((), INK, "square", name=tr("Equipment")), "below")
    yield from _spots(people, x, y, Dots((), MAIN, name=tr("People")), "above")


def _spots(
    spots: Sequence[tuple[str, Point]], x: Axis, y: Axis, style: Dots, side: Literal["above", "below"]
) -> Iterator[Mark]:
    shown = [(name, at) for name, at in spots if x.low <= at[0] <= x.high and y.low <= at[1] <= y.high]
    if shown:
        yield Dots(
            [at for _, at in shown], style.colour, style.shape, name=style.name, tips=[name for name, _ in shown]
        )
    if len(shown) >= _MOST_NAMES:
        return
    # Of names that would be printed over one another, the first is kept.
    taken: list[Point] = []
    for name, at in shown:
        if all(abs(at[0] - a) > (x.high - x.low) / 14 or abs(at[1] - b) > (y.high - y.low) / 40 for a, b in taken):
            taken.append(at)
            yield Label(at, textwrap.fill(name, 24, max_lines=1, placeholder="…"), side=side)


def _clipped(start: Point, end: Point, x: Axis, y: Axis) -> list[Point]:
    """The part of a straight route that is between the axes."""
    first, last = 0.0, 1.0
    for a, b, axis in zip(start, end, (x, y), strict=True):
        if a != b:
            enters, leaves = sorted((edge - a) / (b - a) for edge in (axis.low, axis.high))
            first, last = max(first, enters), min(last, leaves)
        elif not axis.low <= a <= axis.high:
            return []
    if first >= last:
        return []
    return [(start[0] + t * (end[0] - start[0]), start[1] + t * (end[1] - start[1])) for t in (first, last)]


def curves(found: Indicators) -> Iterator[Chart]:
    sides = {"staff": found.staff, "public": found.public}
    f_n = {group_name(side): list(enumerate(group.f_n, 1)) for side, group in sides.items()}
    yield from _staircases("F/N", tr("N deaths or more"), f_n)
    yield from _staircases("F/G", tr("Damage of G or more, mln RUB"), {"": found.f_g})


def _decades(first: int, last: int, title: str) -> Axis:
    ticks = [(10.0**power, short(10.0**power)) for power in range(first, last + 1)]
    return Axis(10.0**first, 10.0**last, ticks, title, is_log=True)


def _staircases(title: str, across: str, curves: Mapping[str, Sequence[Point]]) -> Iterator[Chart]:
    """One chart, or none if the curves are empty. Each point (size, F) holds from the size before it up to its own."""
    top = max((f for curve in curves.values() for _, f in curve), default=0)
    if not top:
        return
    kept = {name: [(size, f) for size, f in curve if f > top * _DEPTH] for name, curve in curves.items()}
    sizes = [math.log10(size) for curve in kept.values() for size, _ in curve]
    lowest = min(f for curve in kept.values() for _, f in curve)
    x = _decades(math.ceil(min(sizes)) - 1 if min(sizes) else 0, math.floor(max(sizes)) + 1, across)
    y = _decades(math.ceil(math.log10(lowest)) - 1, math.floor(math.log10(top)) + 1, tr(PER_YEAR))
    lines = []
    for (name, curve), colour in zip(kept.items(), SERIES[::-2], strict=False):
        steps, left = list[Point](), x.low
        for size, f in curve:
            steps += [(left, f), (size, f)]
            left = size
        if steps:
            lines.append(Lines([[*steps, (left, y.low)]], colour, 2.4, name=name))
    yield Chart(title, x, y, lines)
