"""A fuel depot's charts: its place on the frequency–severity matrix, and its zones on the plan."""

import io
import textwrap
from collections.abc import Sequence

from risklib.core.formats import short
from risklib.core.language import gettext_noop, tr, tr_in
from risklib.documents.charts import (
    AMBER,
    GREEN,
    GREY,
    INK,
    MAIN,
    RED,
    SOFT,
    Areas,
    Axis,
    Chart,
    Dots,
    Label,
    Lines,
    Mark,
    Picture,
    Point,
)
from risklib.documents.model import Block, Caution, Paragraph
from risklib.site.common import table
from risklib.site.depot import DepotStudy, ZoneTemplate
from risklib.site.hazards.ranking import RiskLevel
from risklib.site.report import base_map
from risklib.site.report.base_map import background
from risklib.site.report.ranking import SEVERITY_NAMES

_BANDS = {
    "frequent": (gettext_noop("frequent"), "> 1"),
    "probable": (gettext_noop("probable"), "1 – 10⁻²"),
    "possible": (gettext_noop("possible"), "10⁻² – 10⁻⁴"),
    "rare": (gettext_noop("rare"), "10⁻⁴ – 10⁻⁶"),
    "improbable": (gettext_noop("improbable"), "< 10⁻⁶"),
}
_MEANINGS = {
    "A": gettext_noop("Level A: the risk is above the admissible, and more safety measures must be worked out."),
    "B": gettext_noop("Level B: the risk is below the admissible if more safety measures are taken."),
    "C": gettext_noop("Level C: the risk is below the admissible if the present measures are monitored."),
    "D": gettext_noop("Level D: the risk is negligible, and needs no analysis or further measures."),
}
_COLOURS = {"A": RED, "B": AMBER, "C": GREEN, "D": GREY}
# In pixels.
_SIDE, _COLUMN, _HEAD, _ROW, _MARGINS = 120, 144, 66, 62, 24


def level_letter(level: str) -> str:
    letters = {"A": tr_in("risk", "A"), "B": tr_in("risk", "B"), "C": tr_in("risk", "C"), "D": tr_in("risk", "D")}
    return letters[level]


def level_meaning(level: str) -> str:
    return tr(_MEANINGS[level])


def severity_name(id: str) -> str:
    return tr(SEVERITY_NAMES[id])


def band_name(id: str) -> str:
    return tr(_BANDS[id][0])


def _folded(text: str, letters: int) -> str:
    return textwrap.fill(text, letters, max_lines=3, placeholder="…")


def matrix_chart(places: Sequence[tuple[str, RiskLevel]]) -> Chart:
    """`places` pairs the text to write in a cell, such as a depot's name, with that cell."""
    cells: dict[tuple[str, str], list[str]] = {}
    for words, place in places:
        cells.setdefault((place.band, place.severity), []).append(words)
    marks = _headings()
    frames: list[Mark] = []
    for row, band in enumerate(table("ranking")["matrix"]):
        for column, (severity, level) in enumerate(zip(SEVERITY_NAMES, band["levels"], strict=True)):
            x, y = _SIDE + column * _COLUMN, _HEAD + row * _ROW
            frame = [(x, y), (x + _COLUMN, y), (x + _COLUMN, y + _ROW), (x, y + _ROW), (x, y)]
            marks += [Areas([frame], _COLOURS[level]), Lines([frame], GREY, 0.7)]
            marks.append(Label((x + 7, y + 11), level_letter(level), _COLOURS[level], "start", "on", is_bold=True))
            if names := cells.get((band["band"], severity)):
                text = _folded(", ".join(names), 15)
                frames += [
                    Lines([frame], MAIN, 3),
                    Label((x + _COLUMN / 2, y + 37), text, INK, side="on", is_bold=True),
                ]
    width, height = _SIDE + len(SEVERITY_NAMES) * _COLUMN, _HEAD + len(_BANDS) * _ROW
    return Chart(
        tr("The frequency–severity matrix"),
        Axis(0, width),
        Axis(height, 0),
        marks + frames,
        notes=[level_meaning(level) for level in _MEANINGS],
        height=height,
        width=width + _MARGINS,
    )


def _headings() -> list[Mark]:
    marks: list[Mark] = [
        Label((_SIDE + 2 * _COLUMN, 4), tr("Severity of the consequences"), SOFT, side="on"),
        Label((0, _HEAD - 26), _folded(tr("Frequency, a year"), 15), SOFT, "start", "on"),
    ]
    for column, id in enumerate(SEVERITY_NAMES):
        marks.append(Label((_SIDE + (column + 0.5) * _COLUMN, _HEAD - 26), _folded(severity_name(id), 18), side="on"))
    for row, (id, (_, limits)) in enumerate(_BANDS.items()):
        text = f"{_folded(band_name(id), 15)}\n{limits}"
        marks.append(Label((0, _HEAD + (row + 0.5) * _ROW), text, INK, "start", "on"))
    return marks


_DEPOT = (0.0, 0.0)
# How far a picture's scale across may differ from its scale up before it counts as stretched.
_STRETCH = 0.03


def sector_outline(radius: float, angle: float = 360, bearing: float = 0) -> list[Point]:
    arc = [base_map.towards(_DEPOT, bearing + angle * (step / 120 - 0.5), radius) for step in range(121)]
    return arc if angle == 360 else [_DEPOT, *arc, _DEPOT]


def plan_blocks(study: DepotStudy) -> list[Block]:
    if study.zones is None:
        return []
    pictures = background(study.plan, study.file)
    found: list[Block] = [Paragraph(text, role="body") for text in _explanation(study.zones)]
    if any(notice.type == "class_c_ii" for notice in study.risk.notices):
        note = tr(
            "For class C II the lethal sector is drawn with 0.75 ha, as the series of table 9 suggests, so that the "
            "zone of harm is not drawn too short. The dead are counted with the printed 1.75 ha."
        )
        found.append(Paragraph(note, role="body"))
    found.append(_plan_chart(study, study.zones, pictures))
    for picture in pictures:
        found += map(Caution, _faults(picture, study.zones))
    return [*found, base_map.rose_chart(study.given.wind)] if study.given.wind else found


def _explanation(zones: ZoneTemplate) -> list[str]:
    radii = {"lethal": short(zones.lethal_radius_m), "harm": short(zones.harm_radius_m)}
    if zones.angle == 360:
        circles = tr(
            "Zones of type I are drawn as circles, of {lethal} m by table 8 and of {harm} m by the area in table 9. "
            "The wind does not move them.",
            lethal=radii["lethal"],
            harm=radii["harm"],
        )
        return [circles]
    shape = tr(
        "The outline of a type II template is this calculation's assumption: sectors of {angle}°, with radii of "
        "{lethal} m and {harm} m, which have the reach of table 8 and the areas of table 9. Dashed circles show how "
        "far they reach in any wind.",
        angle=short(zones.angle),
        lethal=radii["lethal"],
        harm=radii["harm"],
    )
    if zones.bearing is None:
        return [shape, tr("No prevailing wind is given, so only the circles are drawn.")]
    turned = tr(
        "The method lays the template on the map with regard to the wind rose. Here it lies down the most frequent "
        "wind, from {origin} to {target}. The rose changes neither the frequency nor the number of victims.",
        origin=base_map.point_name(zones.bearing + 180),
        target=base_map.point_name(zones.bearing),
    )
    return [shape, turned]


def _faults(picture: Picture, zones: ZoneTemplate) -> list[str]:
    from PIL import Image

    (left, top), (right, _), (_, bottom) = picture.top_left, picture.top_right, picture.bottom_left
    columns, rows = Image.open(io.BytesIO(picture.data)).size
    faults = []
    if abs((right - left) / columns / ((top - bottom) / rows) - 1) > _STRETCH:
        faults.append(tr("The plan is stretched: the distances to its edges do not fit the picture's proportions."))
    if min(-left, right, -bottom, top) < zones.harm_radius_m:
        faults.append(tr("The zone of harm can reach beyond the plan's edge."))
    return faults


def _plan_chart(study: DepotStudy, zones: ZoneTemplate, pictures: list[Picture]) -> Chart:
    reach = 1.08 * zones.harm_radius_m
    marks: list[Mark] = [*pictures]
    for radius, colour, name in (
        (zones.harm_radius_m, AMBER, tr("Zone of harm")),
        (zones.lethal_radius_m, RED, tr("Lethal zone")),
    ):
        if zones.angle < 360:
            marks.append(Lines([sector_outline(radius)], colour, 1.2, is_dashed=True, name=name))
        if zones.angle == 360 or zones.bearing is not None:
            template = sector_outline(radius, zones.angle, zones.bearing or 0)
            marks += [Areas([template], colour, name), Lines([template], colour, 2, name=name)]
    marks.append(Dots([_DEPOT], INK, "square", name=tr("Fuel depot")))
    right = reach
    if study.given.wind:
        right = 1.55 * reach
        marks += base_map.rose_marks(study.given.wind, (1.27 * reach, 0.7 * reach), 0.19 * reach)
    notes = [tr("North is up. Distances are in metres from the depot.")]
    x, y = base_map.metre_axis(-reach, right), base_map.metre_axis(-reach, reach)
    return Chart(tr("The zones on the plan"), x, y, marks, notes=notes, height="to scale")
