"""How the desk words figures that are not in a release yet: typed, confirmed, or given by one stored file."""

import dataclasses
from collections.abc import Sequence

from risklib.background.report.sources import citation_text
from risklib.catalogue import lookup
from risklib.catalogue.activities import activity_name
from risklib.catalogue.lookup import Catalogue, unit_name
from risklib.core.errors import and_more, place
from risklib.core.formats import amount, date
from risklib.core.language import gettext_noop, language, tr, tr_plural
from risklib.documents.model import Cell, Column, Number, Table
from risklib.pipeline.ingest.observation import Observation
from risklib.pipeline.ingest.typed import UnitChoice
from risklib.workspace.provenance import citation_of

_MULTIPLES = {
    "thousand": gettext_noop("thousand {unit}"),
    "million": gettext_noop("million {unit}"),
    "billion": gettext_noop("billion {unit}"),
}


def called(catalogue: Catalogue, section: str, id: str) -> str:
    if section == "sectors" and id in catalogue.data.activities:
        return activity_name(id, called(catalogue, "activities", id).removeprefix(id), language())
    entry = getattr(catalogue.data, section)[id]
    return str(getattr(entry, f"name_{language()}") or entry.name_ru or entry.name_en or id)


def series_called(catalogue: Catalogue, indicator: str, sector: str) -> str:
    own = called(catalogue, "indicators", indicator)
    return f"{own} · {called(catalogue, 'sectors', sector)}" if sector else own


def unit_called(catalogue: Catalogue, choice: UnitChoice) -> str:
    unit = unit_name(catalogue, choice.unit)
    return tr(_MULTIPLES[choice.multiplier], unit=unit) if choice.multiplier else unit


def known_text(catalogue: Catalogue, row: Observation) -> str:
    citation = citation_of(row.source, row.note)
    return tr(
        "{value} {unit}, as of {vintage} ({source})",
        value=amount(row.value),
        unit=unit_name(catalogue, row.unit),
        vintage=date(row.vintage),
        source=citation_text(dataclasses.replace(citation, passage="")) if citation else row.source,
    )


def stored_lines(stored: int, revised: int, corrected: int, outdated: int) -> list[str]:
    lines = [tr_plural("{count} figure is stored.", "{count} figures are stored.", stored)]
    if corrected:
        lines.append(tr("Earlier entries that they correct: {count}.", count=corrected))
    if revised:
        lines.append(tr("Known figures that they revise: {count}.", count=revised))
    if outdated:
        message = tr(
            "Figures that will not be used, because a later publication gives another value: {count}.", count=outdated
        )
        lines.append(message)
    return lines


def figures_table(catalogue: Catalogue, figures: Sequence[Observation], most: int) -> Table:
    columns: list[Column | str] = [tr("indicator"), Column(tr("value"), is_numeric=True), tr("unit")]
    columns += [tr("vintage"), tr("source")]
    rows: list[list[Cell]] = [
        [
            lookup.figure_name(catalogue, row),
            Number(row.value, amount(row.value)),
            lookup.unit_name(catalogue, row.unit),
            date(row.vintage),
            _source(row),
        ]
        for row in figures[:most]
    ]
    return Table("", columns, rows, and_more(figures, most), is_dense=True)


def _source(row: Observation) -> str:
    if citation := citation_of(row.source, row.note):
        return citation_text(citation)
    return place(row.source, row.sheet, row.cell)
