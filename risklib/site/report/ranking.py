"""The frequency–severity matrix, and the integrity level of a protection loop."""

from collections.abc import Sequence
from dataclasses import asdict

from risklib.core.formats import short
from risklib.core.language import gettext_noop, tr
from risklib.documents.model import Cell, Document, Table
from risklib.site.hazards.ranking import Integrity, RankedHazard, RiskLevel, integrity_of, place_in_matrix
from risklib.site.report.table_parts import PER_YEAR, Json, figure, numeric, value_table

_BANDS = {
    "frequent": gettext_noop("frequent"),
    "probable": gettext_noop("probable"),
    "possible": gettext_noop("possible"),
    "rare": gettext_noop("rare"),
    "improbable": gettext_noop("improbable"),
}
SEVERITY_NAMES = {
    "catastrophic": gettext_noop("catastrophic"),
    "critical": gettext_noop("critical"),
    "non_critical": gettext_noop("non-critical"),
    "negligible": gettext_noop("of negligible consequence"),
}
# Table 8-2 letters its levels А, В, С and Д.
_LEVELS = {
    "A": gettext_noop("level A"),
    "B": gettext_noop("level B"),
    "C": gettext_noop("level C"),
    "D": gettext_noop("level D"),
}
_MEANINGS = {
    "A": gettext_noop("above the admissible; more safety measures are needed"),
    "B": gettext_noop("admissible with more safety measures"),
    "C": gettext_noop("admissible if the present measures are monitored"),
    "D": gettext_noop("negligible"),
}
_BEYOND_THE_SCALE = {"below 1": gettext_noop("below 1"), "above 4": gettext_noop("above 4")}
_ADVICE = {
    "below 1": gettext_noop("An automatic protection loop is not worth having."),
    **dict.fromkeys("123", gettext_noop("Build the loop to this probability of failure.")),
    "4": gettext_noop("The loop is costly: justify it, or change the design."),
    "above 4": gettext_noop("No loop is enough: change the design."),
}


def risk_level(frequency: float | str, severity: str) -> Json:
    """The band and the level, A to D. A frequency on a shared boundary takes the more frequent band."""
    return _level_json(place_in_matrix(frequency, severity))


def integrity_level(pfd: float | str) -> Json:
    """The level of a protection loop that may fail on this share of demands."""
    return integrity_json(integrity_of(pfd))


def _level_json(risk: RiskLevel) -> Json:
    return asdict(risk) | {"meaning": tr(_MEANINGS[risk.level])}


def integrity_json(loop: Integrity | None) -> Json:
    return asdict(loop) | {"advice": advice_on(loop)} if loop else {}


def ranking_json(hazards: Sequence[RankedHazard]) -> Json:
    return {"rows": [{"hazard": row.hazard} | _level_json(row.risk) | integrity_json(row.loop) for row in hazards]}


def sil_name(loop: Integrity) -> str:
    return tr(_BEYOND_THE_SCALE[loop.sil]) if loop.sil in _BEYOND_THE_SCALE else loop.sil


def advice_on(loop: Integrity) -> str:
    return tr(_ADVICE[loop.sil])


def level_name(level: str) -> str:
    return tr(_LEVELS[level])


def matrix_words(frequency: float | None, band: str, severity: str) -> str:
    """As much as is known of an event's place in the matrix."""
    parts = [tr(_BANDS[band]) if band else "", tr(SEVERITY_NAMES[severity]) if severity else ""]
    if frequency is not None:
        parts.append(tr("{frequency} a year", frequency=short(frequency, 3)))
    return tr("The event: {words}", words=", ".join(filter(None, parts))) if any(parts) else ""


def integrity_document(loop: Integrity) -> Document:
    rows: list[tuple[str, Cell]] = [
        (tr("Mean probability of failure on demand"), figure(loop.pfd, 4)),
        (tr("SIL"), sil_name(loop)),
    ]
    return Document(tr("Integrity level"), [value_table("", rows, [advice_on(loop)])])


def _cells(row: RankedHazard) -> list[Cell]:
    risk, sil = row.risk, sil_name(row.loop) if row.loop else ""
    words = [_BANDS[risk.band], SEVERITY_NAMES[risk.severity], _LEVELS[risk.level]]
    return [row.hazard, figure(risk.frequency, 6), *map(tr, words), sil]


def ranking_document(hazards: Sequence[RankedHazard]) -> Document:
    places = [tr("By frequency"), tr("By severity"), tr("Risk"), tr("SIL")]
    levels = dict.fromkeys(row.risk.level for row in hazards)
    notes = [f"{tr(_LEVELS[level])}: {tr(_MEANINGS[level])}." for level in levels]
    table = Table("", [tr("Hazard"), *numeric(tr(PER_YEAR)), *places], [_cells(row) for row in hazards], notes)
    return Document(tr("Hazards, the worst first"), [table])
