"""A site's maps over its plan: contours of potential risk (Order 387, clause 36), and zones of harm with radii."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import contourpy
import numpy as np

from risklib.core.formats import DASH, short
from risklib.core.language import gettext_noop, tr
from risklib.documents.charts import (
    AMBER,
    GREEN,
    GREY,
    INK,
    MAIN,
    RED,
    SERIES,
    Areas,
    Axis,
    Chart,
    Dots,
    Label,
    Lines,
    Mark,
    Point,
)
from risklib.documents.model import Block, Cell, Column, Table
from risklib.site import harm
from risklib.site.common import NEGLIGIBLE, table
from risklib.site.consequence import Effect
from risklib.site.report import base_map
from risklib.site.report.base_map import Feature, picture_of
from risklib.site.report.table_parts import figure, numeric, shortened
from risklib.site.risk.breakdown import LEVELS, HazardDistances
from risklib.site.risk.indicators import Indicators, Zones
from risklib.site.risk.potential_risk import Contour
from risklib.site.study.study_results import Findings

ZONE_NAMES = {
    "lethal": gettext_noop("Nine in ten die"),
    "dangerous": gettext_noop("One in a hundred dies"),
    "harmful": gettext_noop("People are hurt"),
}
_ZONE_COLOURS = {"lethal": RED, "dangerous": AMBER, "harmful": GREEN}
_MOST_NAMES, _MOST_LABELLED_LINES, _SPOTS_A_LINE = 150, 4, 24
# The zones of more sources than this are drawn as one outline, traced on a grid of so many points a side.
_MOST_SOURCES, _OUTLINE_POINTS = 3, 300
# A plan narrower than this share of a map gets a map of its own.
_SMALL_PLAN = 0.5


def potential_risk_maps(findings: Findings) -> Iterator[Chart]:
    maps = [
        replace(one, contours=[own for own in one.contours if own.risk >= NEGLIGIBLE])
        for one in findings.assessment.maps
    ]
    risks = sorted({contour.risk for one in maps for contour in one.contours}, reverse=True)
    colours = {risk: SERIES[min(rank, len(SERIES) - 1)] for rank, risk in enumerate(risks)}
    titles = tr("Potential risk of death over the whole site"), tr("Potential risk of death around its greatest value")
    note = tr("Per year, for a person always in the open. Distances are in metres.")
    for one, title, anchor in zip(maps, titles, ("map", "close-up"), strict=False):
        if one.contours:
            x, y = base_map.metre_axis(one.x[0], one.x[-1]), base_map.metre_axis(one.y[0], one.y[-1])
            chart = Chart(title, x, y, list(_contour_marks(one.contours, colours)), notes=[note], anchor=anchor)
            yield _map(findings, chart)
            if one is maps[0]:
                yield from _within_plan(findings, chart, tr("Potential risk of death within the site plan"))
    if wind := findings.indicators.site.wind:
        yield base_map.rose_chart(wind)


def equipment_map(findings: Findings) -> Iterator[Chart]:
    """The sources of accidents at a scale at which their names can be read. A few can be read on any map."""
    features = list(base_map.equipment_features(findings.assessment.model))
    corners = [point for feature in features for point in feature.points]
    if len(set(corners)) > _MOST_SOURCES * 2:
        x, y = _around(corners, 0.1)
        notes = [tr("Distances are in metres.")]
        yield _map(findings, Chart(tr("Layout of the equipment"), x, y, [], notes=notes, anchor="layout"))


def _around(points: Sequence[Point], share: float) -> tuple[Axis, Axis]:
    """Axes with a margin of this share of the longer side."""
    margin = share * max(max(own) - min(own) for own in zip(*points, strict=True))
    x, y = (base_map.metre_axis(min(own) - margin, max(own) + margin) for own in zip(*points, strict=True))
    return x, y


def zone_maps(findings: Findings) -> Iterator[Chart]:
    sources = [reach for reach in findings.reaches if reach.harmful or reach.dangerous]
    if not sources:
        return
    is_merged = len(sources) > _MOST_SOURCES
    marks: list[Mark] = []
    corners: list[Point] = []
    # The gravest last and thinnest, so that all show where they run together.
    for level, width in zip(reversed(LEVELS), (4.6, 3.0, 1.6), strict=True):
        reaching, colour = [reach for reach in sources if getattr(reach, level)], _ZONE_COLOURS[level]
        if not reaching:
            continue
        rings = _merged(reaching, level) if is_merged else [reach.outline(level) for reach in reaching]
        marks.append(Lines(rings, colour, width, name=tr(ZONE_NAMES[level])))
        corners += [point for ring in rings for point in ring]
        for reach, ring in () if is_merged else zip(reaching, rings, strict=True):
            marks.append(_on_line(tr("{metres} m", metres=short(getattr(reach, level))), ring, colour))
    x, y = _around(corners, 0.06)
    notes = [tr("The widest zones around each source, for a person in the open. Distances are in metres.")]
    if is_merged:
        notes.append(tr("Zones that overlap are drawn as one. The table of sources gives each radius."))
    chart = Chart(tr("Zones of harm around the sources of accidents"), x, y, marks, notes=notes, anchor="zones")
    yield _map(findings, chart)
    yield from _within_plan(findings, chart, tr("Zones of harm within the site plan"))


def _merged(sources: Sequence[HazardDistances], level: str) -> list[list[Point]]:
    """The outlines of the ground that is in the zone of any source."""
    zones = {(own.start, own.end, getattr(own, level)): own for own in sources}
    x, y = _around([point for own in zones.values() for point in own.outline(level)], 0.02)
    xs, ys = (np.linspace(axis.low, axis.high, _OUTLINE_POINTS) for axis in (x, y))
    grid, step = xs + 1j * ys[:, None], max(xs[1] - xs[0], ys[1] - ys[0])
    outside, small = np.full(grid.shape, _span(x, y)), []
    for (start, end, radius), source in zones.items():
        if radius < 3 * step:
            # The grid would miss it.
            small.append(source)
            continue
        offset, along = grid - complex(*start), complex(*end) - complex(*start)
        nearest = np.clip((offset / along).real, 0, 1) * along if along else 0
        np.minimum(outside, abs(offset - nearest) - radius, out=outside)
    traced = contourpy.contour_generator(xs, ys, outside).lines(0)
    rings = [[(east, north) for east, north in np.asarray(line).tolist()] for line in traced]
    for source in small:
        row, column = np.searchsorted(ys, source.start[1]), np.searchsorted(xs, source.start[0])
        if source.start != source.end or outside[row, column] > -getattr(source, level) - step:
            rings.append(source.outline(level))
    return rings


def _within_plan(findings: Findings, chart: Chart, title: str) -> Iterator[Chart]:
    """The same map cut to the user's plan, if the plan is too small to read on the whole."""
    if not (plan := findings.drawing):
        return
    edges = [(a, b, c, b + c - a) for a, b, c in zip(plan.top_left, plan.top_right, plan.bottom_left, strict=True)]
    x, y = (base_map.metre_axis(min(corners), max(corners)) for corners in edges)
    if _span(x, y) > _SMALL_PLAN * _span(chart.x, chart.y):
        return
    marks: list[Mark] = []
    for mark in chart.marks:
        if isinstance(mark, Lines):
            pieces = (_clipped(a, b, x, y) for run in mark.runs for a, b in pairwise(run))
            if runs := list(filter(None, pieces)):
                marks.append(replace(mark, runs=runs))
        elif isinstance(mark, Label):
            spots = [at for at in (mark.at, *(mark.or_at or ())) if x.low < at[0] < x.high and y.low < at[1] < y.high]
            if spots:
                marks.append(replace(mark, at=spots[0], or_at=spots[1:]))
    if marks:
        yield _map(findings, replace(chart, title=title, x=x, y=y, marks=marks, anchor=f"{chart.anchor}-plan"))


def _span(x: Axis, y: Axis) -> float:
    return max(x.high - x.low, y.high - y.low)


def _map(findings: Findings, chart: Chart) -> Chart:
    """The chart's lines over the plan, then what stands on the site, and the labels on top."""
    model, x, y = findings.assessment.model, chart.x, chart.y
    marks: list[Mark] = [picture_of(findings.drawing)] if findings.drawing else []
    marks += _features(base_map.people_features(model.site), x, y, Dots((), MAIN, name=tr("People")))
    marks += _features(base_map.equipment_features(model), x, y, Dots((), INK, "square", name=tr("Equipment")))
    names = [mark for mark in marks if isinstance(mark, Label)]
    drawn = [mark for mark in (*marks, *chart.marks) if not isinstance(mark, Label)]
    figures = [_away_from(names, mark) for mark in chart.marks if isinstance(mark, Label)]
    notes = [*chart.notes, tr("North is up.")] if model.site.plan or model.site.wind else list(chart.notes)
    if findings.drawing and model.site.plan and model.site.plan.source:
        notes.append(tr("The plan is from: {source}.", source=model.site.plan.source.rstrip(".")))
    return replace(chart, marks=[*drawn, *figures, *names], notes=[" ".join(notes)], height="to scale")


def _contour_marks(contours: Sequence[Contour], colours: Mapping[float, str]) -> Iterator[Mark]:
    lines = {own.risk: [[(x, y) for x, y in line] for line in own.lines] for own in contours}
    # The highest last, so that it shows where several run together.
    for risk, runs in reversed(lines.items()):
        yield Lines(runs, colours[risk], 1.8, name=short(risk))
    for risk, runs in lines.items():
        for run in sorted(runs, key=len, reverse=True)[:_MOST_LABELLED_LINES]:
            yield _on_line(short(risk), run, colours[risk])


def _on_line(text: str, line: Sequence[Point], colour: str) -> Label:
    first, *others = line[:: math.ceil(len(line) / _SPOTS_A_LINE)]
    return Label(first, text, colour, side="on", is_bold=True, or_at=others)


def _away_from(names: Sequence[Label], label: Label) -> Label:
    """It tries first the places that are furthest from any name."""
    spots = [label.at, *(label.or_at or ())]
    first, *others = sorted(spots, key=lambda at: -min((math.dist(at, name.at) for name in names), default=0))
    return replace(label, at=first, or_at=others)


def _features(every: Iterable[Feature], x: Axis, y: Axis, style: Dots) -> Iterator[Mark]:
    """Those that are on the map. A line or an area has its dot in the middle of what shows."""
    spots: list[tuple[str, Point]] = []
    sides: list[list[Point]] = []
    for feature in every:
        points = feature.points
        own = list(filter(None, (_clipped(a, b, x, y) for a, b in pairwise(points))))
        is_inside = all(x.low <= a <= x.high and y.low <= b <= y.high for a, b in points)
        sides += own
        if feature.is_area and is_inside:
            yield Areas([points], style.colour)
            spots.append((feature.name, _middle(points[1:])))
        elif own or is_inside:
            spots.append((feature.name, _middle(own[len(own) // 2] if own else points)))
    if not spots:
        return
    yield Lines(sides, GREY, 2)
    yield replace(style, points=[at for _, at in spots], tips=[name for name, _ in spots])
    step = _span(x, y) / 25
    named: dict[Point, list[str]] = {}
    for name, at in spots:
        named.setdefault(at, []).append(name)
    for at, names in named.items() if len(named) <= _MOST_NAMES else ():
        name = f"{names[0]} (+{len(names) - 1})" if len(names) > 1 else names[0]
        text = textwrap.fill(name, 24, max_lines=1, placeholder="…")
        beside = [(at[0] + across * step, at[1] + up * step) for across, up in ((1, 0), (-1, 0), (0, 0.5), (0, -0.5))]
        yield Label(at, text, side="above" if style.shape == "circle" else "below", or_at=beside)


def _middle(points: Sequence[Point]) -> Point:
    return sum(x for x, _ in points) / len(points), sum(y for _, y in points) / len(points)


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


def zone_blocks(findings: Findings) -> list[Block]:
    found = findings.indicators
    tables = effect_table(found), heat_table(found), blast_table(found), source_table(findings)
    return [*(shortened(own) for own in tables if own.rows), *zone_maps(findings)]


def heat_table(found: Indicators) -> Table:
    limits = table("harm")["heat"]
    names = {
        "painted_wood": tr("painted wood and plywood ignite"),
        "rough_wood": tr("rough wood ignites"),
        "pain_in_5_s": tr("unbearable pain in 3–5 s"),
        "pain_in_30_s": tr("unbearable pain in 20–30 s"),
        "safe_in_canvas": tr("safe in canvas clothing"),
        "harmless": tr("no harm however long"),
    }
    title = tr("Distances to the thresholds of heat (appendix 5, table 5-2), m")
    return _threshold_table(found, title, "heat", tr("kW/m²"), {limits[id]: name for id, name in names.items()})


def blast_table(found: Indicators) -> Table:
    limits = table("harm")["elements"]["typical_building"]
    names = {
        harm.LETHAL_BLAST: tr("people in the open die"),
        limits["destroyed"][0]: tr("a typical building is destroyed"),
        limits["condemned"][0]: tr("it must be pulled down, and people in the open are hurt"),
        limits["repairable"][0]: tr("it is damaged, but can be repaired"),
        limits["frames_broken"][0]: tr("its window frames and light partitions break"),
        limits["some_glazing"][0]: tr("some of its glazing breaks"),
    }
    title = tr("Distances to the thresholds of overpressure (appendix 5, table 5-4), m")
    return _threshold_table(found, title, "overpressure", tr("kPa"), names)


def _threshold_table(found: Indicators, title: str, curve: str, unit: str, names: Mapping[float, str]) -> Table:
    rows: list[list[Cell]] = [
        [name, *(_distance_to(effect, curve, limit) for limit in names)]
        for name, effect in found.site.effects.items()
        if getattr(effect, curve)
    ]
    headings = [f"{short(limit)} {unit}" for limit in names]
    key = "; ".join(f"{heading} — {name}" for heading, name in zip(headings, names.values(), strict=True))
    marks = tr("The sign > means that the curve ends sooner; the sign <, that it starts further out.")
    return Table(title, [tr("Harmful effect"), *numeric(*headings)], rows, [f"{key}.", marks] if rows else [])


def _distance_to(effect: Effect, curve: str, limit: float) -> Cell:
    """From the source, so with a cloud's drift. What the curve does not cover is given as a bound."""
    values, first, last = getattr(effect, curve), effect.distance[0], effect.distance[-1]
    if values[-1] > limit:
        return f">\u00a0{short(last + effect.drift)}"
    if max(values) < limit:
        return f"<\u00a0{short(first + effect.drift)}" if first else DASH
    return figure(effect.furthest(lambda distance: effect.at(curve, distance) >= limit) + effect.drift)


def _zone_columns() -> list[Column]:
    return numeric(*(tr(ZONE_NAMES[level]) for level in LEVELS))


def _zone_row(name: str, radii: Zones | HazardDistances) -> list[Cell]:
    return [name, *(figure(getattr(radii, level)) for level in LEVELS)]


def effect_table(found: Indicators) -> Table:
    rows = [_zone_row(name, own) for name, own in found.zones.items()]
    return Table(tr("Zones in the open, m"), [tr("Harmful effect"), *_zone_columns()], rows)


def source_table(findings: Findings) -> Table:
    rows = [_zone_row(own.source, own) for own in findings.reaches]
    note = tr(
        "The greatest radius of any one effect; for a pipeline, the distance from its axis. A zone that has a "
        "direction is given by its reach."
    )
    return Table(
        tr("The widest zones of each source, m"), [tr("Source of the accident"), *_zone_columns()], rows, [note]
    )
