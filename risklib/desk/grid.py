"""The page on which missing figures are typed in: a grid with series down and years across."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from risklib.catalogue.load import load_catalogue
from risklib.catalogue.lookup import Catalogue
from risklib.core.errors import Notice, misuse, quote
from risklib.core.formats import amount
from risklib.core.language import gettext_noop, tr
from risklib.core.periods import FIRST_YEAR, LONGEST
from risklib.core.wording import msg
from risklib.desk.entering import CELL, LONGEST_PASSAGE, MOST_YEARS, Fields, Form, asked_year, shown_years, submit
from risklib.desk.page import Said, Workspace, done, render
from risklib.pipeline.entries import Entry, Figure, clear_entry, known_figures
from risklib.pipeline.ingest.observation import Observation
from risklib.pipeline.ingest.typed import typed_format, unit_choices
from risklib.pipeline.report.entered import called, known_text, series_called, unit_called
from risklib.sheets.cells import is_dash, parse_year
from risklib.workspace.inputs import take_inputs
from risklib.workspace.provenance import TYPED, Citation, citation_of

router = APIRouter()
_HEADINGS = (
    gettext_noop("Deaths and workers, for R_NG"),
    gettext_noop("The sectors' other figures"),
    gettext_noop("The country as a whole"),
    gettext_noop("Headcount by economic activity, for the rate beside R_NG"),
)


@dataclass(frozen=True)
class View:
    """The part of the grid that the address asks for."""

    indicator: str = ""
    sector: str = ""
    first: str = ""
    last: str = ""


@dataclass(frozen=True)
class _Cell:
    name: str
    label: str
    known: Observation | None
    # The known value, and where it is from.
    shown: str = ""
    origin: str = ""
    is_entry: bool = False


@dataclass(frozen=True)
class _Row:
    indicator: str
    sector: str
    unit_field: str
    base_unit: str
    # As it is stored, as it is called, and its size in the base unit.
    units: list[tuple[str, str, float]]
    cells: list[_Cell]


@router.get("/grid")
def grid(request: Request, workspace: Workspace, view: Annotated[View, Depends()]) -> Response:
    return _page(request, workspace, view, Form(load_catalogue(workspace)))


@router.post("/grid")
def store_typed(request: Request, workspace: Workspace, view: Annotated[View, Depends()], fields: Fields) -> Response:
    form = Form(load_catalogue(workspace), fields)
    citation = Citation(TYPED, form.document(), form.page_number(), form.short_text("passage", LONGEST_PASSAGE))
    cells = form.filled_cells()
    for name, (indicator, _, _) in cells.items() if form.text("dash_is_zero") else ():
        if is_dash(form.text(name)) and form.catalogue.indicators[indicator].kind in ("events", "loss"):
            form.fields[name] = "0"
    habits = typed_format(map(form.text, cells))
    entries = {}
    for name, (indicator, sector, year) in cells.items():
        if typed := form.number(name, indicator, form.text(f"{indicator}.{sector}.unit"), habits):
            entries[name] = Entry(indicator, sector, year, typed.value, typed.unit, citation)
    if not entries and not form.errors.keys() & cells.keys():
        form.problems.append(Notice("usage", msg("no figure is typed"), msg("A blank or a dash is a gap; zero is 0.")))
    lines = submit(workspace, form, entries)
    if form.is_refused:
        return _page(request, workspace, view, form)
    if dashes := len(cells) - len(entries):
        lines.append(tr("Cells with a dash or dots, which were not taken for zero: {count}.", count=dashes))
    return done(request, f"/grid?{request.url.query}".rstrip("?"), *lines)


@router.post("/grid/clear")
def clear_typed(request: Request, workspace: Workspace, fields: Fields) -> Response:
    """The field `entry` has a cell's name and then the file that the page showed its figure from."""
    cell, _, file = fields.get("entry", "").partition(" ")
    if not (match := CELL.fullmatch(cell)):
        raise misuse(msg("the grid has no cell {name}", name=quote(cell)))
    clear_entry(workspace, (match[1], match[2], int(match[3])), file, tr("Cleared in the grid"), Said())
    label = f"{series_called(load_catalogue(workspace), match[1], match[2])}, {match[3]}"
    said = tr("Cleared: {figure}. It can be brought back in the review.", figure=label)
    return done(request, f"/grid?{request.url.query}".rstrip("?"), said)


def _series(catalogue: Catalogue, view: View) -> list[tuple[str, str]]:
    return [
        (indicator, sector)
        for indicator in catalogue.indicators
        for sector in catalogue.sectors_of(indicator)
        if view.indicator in ("", indicator) and view.sector in ("", sector)
    ]


def _years(view: View, catalogue: Catalogue, known: dict[Figure, Observation]) -> range:
    """By default, all that a rate may need, up to the last year that is over."""
    this_year = dt.date.today().year
    newest = max((year for _, _, year in known), default=this_year - 1)
    last = asked_year(view.last) or max(this_year - 1, newest)
    printed = min(table.period[0] for table in catalogue.data.editions["order-331"].tables)
    first = asked_year(view.first) or max(min(last - LONGEST, printed), last - MOST_YEARS + 1, FIRST_YEAR)
    return shown_years(first, last)


def _row(catalogue: Catalogue, indicator: str, sector: str, years: range, known: dict[Figure, Observation]) -> _Row:
    cells = []
    for year in years:
        name, label = f"{indicator}.{sector}.{year}", f"{series_called(catalogue, indicator, sector)}, {year}"
        if row := known.get((indicator, sector, year)):
            is_entry = citation_of(row.source, row.note) is not None
            cells.append(_Cell(name, label, row, amount(row.value), known_text(catalogue, row), is_entry))
        else:
            cells.append(_Cell(name, label, None))
    units = [(one.text, unit_called(catalogue, one), float(one.size)) for one in unit_choices(catalogue, indicator)]
    return _Row(
        called(catalogue, "indicators", indicator),
        called(catalogue, "sectors", sector) if sector else "",
        f"{indicator}.{sector}.unit",
        catalogue.indicators[indicator].unit,
        units,
        cells,
    )


def _part(catalogue: Catalogue, indicator: str) -> int:
    """A place in _HEADINGS."""
    if not catalogue.indicators[indicator].by_sector:
        return 2
    if catalogue.indicators[indicator].by_activity:
        return 3
    r_ng = (rate for rate in catalogue.rates.values() if rate.id.startswith("r_ng."))
    return 0 if any(term.indicator == indicator for rate in r_ng for term in rate.terms) else 1


def _page(request: Request, workspace: Path, view: View, form: Form) -> Response:
    catalogue = form.catalogue
    known = known_figures(take_inputs(workspace), catalogue)
    asked = _years(view, catalogue, known)
    # The default years may have moved since the form was filled in.
    typed = [year for name in form.fields if (match := CELL.fullmatch(name)) and (year := parse_year(match[3]))]
    years = range(min([asked[0], *typed]), max([asked[-1], *typed]) + 1)
    parts: dict[str, list[_Row]] = {}
    for indicator, sector in sorted(_series(catalogue, view), key=lambda series: _part(catalogue, series[0])):
        heading = tr(_HEADINGS[_part(catalogue, indicator)])
        parts.setdefault(heading, []).append(_row(catalogue, indicator, sector, years, known))
    citations = filter(None, (citation_of(row.source, row.note) for row in known.values()))
    sectors = [*catalogue.sectors, *catalogue.data.activities]
    fitting = catalogue.sectors_of(view.indicator) if view.indicator in catalogue.indicators else sectors
    return render(
        request,
        "grid.html",
        form.problems,
        422 if form.is_refused else 200,
        form=form,
        view=view,
        query=request.url.query,
        years=years,
        parts=parts,
        entries=[cell for rows in parts.values() for row in rows for cell in row.cells if cell.is_entry],
        indicators={id: called(catalogue, "indicators", id) for id in catalogue.indicators},
        sectors_of={id: " ".join(catalogue.sectors_of(id)) for id in catalogue.indicators},
        sectors={id: called(catalogue, "sectors", id) for id in sectors},
        fitting=fitting,
        documents=sorted({citation.document for citation in citations}),
    )
