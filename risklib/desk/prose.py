"""A document's page beside a grid. A person confirms what was found on it, or types what they see."""

import datetime as dt
import functools
import re
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import Annotated, NamedTuple
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse

from risklib.catalogue.load import load_catalogue
from risklib.catalogue.lookup import Catalogue, unit_name
from risklib.core.errors import Notice, misuse, place_name, quote, refuse
from risklib.core.files import Stamp, stamps_in
from risklib.core.formats import amount, date, local
from risklib.core.language import language, tr
from risklib.core.periods import FIRST_YEAR
from risklib.core.text import plain
from risklib.core.wording import msg
from risklib.desk.document_view import FoundPassage, OpenDocument, open_document, shown_page
from risklib.desk.entering import Fields, Form, asked_year, shown_years, submit
from risklib.desk.page import Workspace, done, render
from risklib.desk.uploads import Upload, find_upload
from risklib.pipeline.entries import Entry, Figure, known_figures
from risklib.pipeline.ingest.observation import Observation
from risklib.pipeline.ingest.read import read_file
from risklib.pipeline.ingest.typed import Typed, typed_format, unit_choices
from risklib.pipeline.report.entered import called, known_text, series_called, unit_called
from risklib.sheets.cells import parse_year
from risklib.workspace.companion import Reading
from risklib.workspace.inputs import Inputs, take_inputs
from risklib.workspace.provenance import CONFIRMED, TYPED, Citation, citation_of

router = APIRouter()
# What only the agency's yearly report gives, and so what the grid shows at first.
_REPORTED = ("accidents", "deaths", "damage")
_YEARS_SHOWN = 6


@dataclass(frozen=True)
class Asked:
    """What the address asks for beside the page."""

    # For text that names none.
    sector: str = ""
    year: str = ""
    # The grid's rows and columns.
    indicator: str = ""
    first: str = ""
    last: str = ""
    # Whether the grid is filled in from the page's tables.
    tables: str = ""

    @property
    def kept(self) -> dict[str, str]:
        """What holds for the other pages too."""
        return {name: value for name, value in vars(self).items() if value and name != "tables"}

    def address(self, id: str, page: int, **more: str) -> str:
        return f"/prose/{id}/{page}?{urlencode(self.kept | more)}".rstrip("?")


Query = Annotated[Asked, Depends()]


@dataclass(frozen=True)
class _Stored:
    """What the workspace holds."""

    catalogue: Catalogue
    inputs: Inputs
    known: dict[Figure, Observation]
    # The name of each series with its unit, by indicator and then by `INDICATOR.SECTOR`.
    series: dict[str, dict[str, str]]
    # The figures that were taken from documents, by the document's hash.
    cited: dict[str, list[tuple[Observation, Citation]]]


@dataclass(frozen=True)
class _Tables:
    """What the reader of tables makes of one page."""

    figures: dict[Figure, Observation] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)

    def text(self, figure: Figure) -> str:
        return local(plain(self.figures[figure].value, 15)) if figure in self.figures else ""


class _Opened(NamedTuple):
    document: OpenDocument
    number: int
    asked: Asked
    stored: _Stored
    tables: _Tables


@router.get("/prose/{id}")
def go_to_page(workspace: Workspace, id: str, asked: Query, page: str = "", search: str = "") -> Response:
    """By default, to the first that has figures. With `search`, a long document is searched first."""
    document = _document(workspace, id, asked, _stored(workspace).catalogue, waits=bool(search))
    number = int(page) if re.fullmatch("[0-9]{1,6}", page.strip()) else document.first_page
    return RedirectResponse(asked.address(id, min(max(number, 1), document.count)), 303)


@router.get("/prose/{id}/{number}")
def show_page(request: Request, workspace: Workspace, id: str, number: int, asked: Query) -> Response:
    opened = _open(workspace, id, number, asked, waits=False)
    return _page(request, opened, Form(opened.stored.catalogue))


@router.post("/prose/{id}/{number}")
def confirm(request: Request, workspace: Workspace, id: str, number: int, asked: Query, fields: Fields) -> Response:
    # After a restart, a page may send offers that have to be found again.
    opened = _open(workspace, id, number, asked, waits=any(name.endswith(".value") for name in fields))
    document, form = opened.document, Form(opened.stored.catalogue, fields)
    items = document.items.get(number, [])
    # Word and web pages have no fixed pages, but a person may know the printed one.
    page = number if document.has_pages else form.page_number()
    citation = Citation(TYPED, form.document(), page, "", document.upload.sha256)
    names = {item.name for item in items}
    if any(name.endswith(".value") and name.removesuffix(".value") not in names for name in fields):
        form.problems.append(Notice("usage", msg("the document is now read otherwise"), msg("Check the offers again.")))
    entries: dict[str, Entry] = {}
    for item in items:
        if not _is_chosen(item, form):
            _mind_unticked(item, form)
        elif entry := _entry(item, form, citation):
            _take_once(entries, f"{item.name}.value", entry, form)
    cells = form.filled_cells()
    typed = _typed_entries(cells, form, citation, opened.tables)
    for name, entry in typed.items():
        _take_once(entries, name, entry, form)
    if not entries and not form.is_refused:
        remedy = msg("Tick those that you have checked, or type what you see into the grid.")
        form.problems.append(Notice("usage", msg("no figure is ticked or typed"), remedy))
    lines = submit(workspace, form, entries, document.upload.path)
    if form.is_refused:
        return _page(request, opened, form)
    if dashes := len(cells) - len(typed):
        lines.append(tr("Cells with a dash or dots, which were not taken for zero: {count}.", count=dashes))
    return done(request, asked.address(id, number), *lines)


def _open(workspace: Path, id: str, number: int, asked: Asked, waits: bool) -> _Opened:
    stored = _stored(workspace)
    document = _document(workspace, id, asked, stored.catalogue, waits)
    if not 1 <= number <= document.count:
        raise refuse("not_found", msg("there is no such page"))
    tables = _read_tables(document, number, stored.catalogue) if asked.tables else _Tables()
    return _Opened(document, number, asked, stored, tables)


def _document(workspace: Path, id: str, asked: Asked, catalogue: Catalogue, waits: bool) -> OpenDocument:
    if asked.sector and asked.sector not in catalogue.sectors:
        raise misuse(msg("unknown sector {text}", text=quote(asked.sector)))
    return open_document(find_upload(workspace, id), catalogue, asked.sector, asked_year(asked.year), waits)


def _stored(workspace: Path) -> _Stored:
    """Read anew only when a file of `raw/` has changed: that takes far longer than drawing a page."""
    return _read_stored(workspace, stamps_in(workspace / "raw"), language())


@functools.lru_cache(maxsize=1)
def _read_stored(workspace: Path, stamps: frozenset[Stamp], lang: str) -> _Stored:
    catalogue, inputs = load_catalogue(workspace), take_inputs(workspace)
    known = known_figures(inputs, catalogue)
    series = {
        id: {
            f"{id}.{sector}": f"{series_called(catalogue, id, sector)}, {unit_name(catalogue, indicator.unit)}"
            for sector in catalogue.sectors_of(id)
        }
        for id, indicator in sorted(catalogue.indicators.items(), key=lambda pair: not pair[1].by_sector)
    }
    cited: dict[str, list[tuple[Observation, Citation]]] = {}
    for row in known.values():
        if citation := citation_of(row.source, row.note):
            cited.setdefault(citation.sha256, []).append((row, citation))
    return _Stored(catalogue, inputs, known, series, cited)


def _read_tables(document: OpenDocument, number: int, catalogue: Catalogue) -> _Tables:
    """A figure that the tables give twice over, or for a sector that has none such, is left for the person to type."""
    upload, is_pdf = document.upload, document.format == "pdf"
    read = read_file(upload.path, upload.name, Reading(sheet=f"page {number}" if is_pdf else ""), catalogue)
    rows_here = {_squeezed(paragraph.text) for paragraph in document.paragraphs.get(number, [])}
    last_rows = {one.name: _squeezed("".join(one.texts(len(one.rows) - 1))) for one in read.sheets if one.rows}
    here = {name for name, last_row in last_rows.items() if is_pdf or last_row in rows_here}
    rows = [
        row
        for row in read.observations
        if row.sheet in here and row.territory == "RU" and row.indicator in catalogue.indicators
        if row.sector in catalogue.sectors_of(row.indicator)
    ]
    figures = {(row.indicator, row.sector, row.year): row for row in rows}
    for row in rows:
        if figures.get((row.indicator, row.sector, row.year), row).value != row.value:
            del figures[row.indicator, row.sector, row.year]
    notices = [one for one in read.errors if one.sheet in here or not one.sheet]
    notices += [one for one in (*read.doubts, *read.warnings, *read.left_out) if one.sheet in here]
    return _Tables(figures, list(dict.fromkeys(notices)))


def _squeezed(text: str) -> str:
    return "".join(filter(str.isalnum, text))


def _typed_entries(cells: dict[str, Figure], form: Form, citation: Citation, tables: _Tables) -> dict[str, Entry]:
    """A cell that is as it was filled in from a table counts as confirmed, and cites that table."""
    habits = typed_format(form.text(name) for name, figure in cells.items() if form.text(name) != tables.text(figure))
    entries = {}
    for name, figure in cells.items():
        indicator, sector, _ = figure
        base_unit = form.catalogue.indicators[indicator].unit
        unit = form.text(f"{indicator}.{sector}.unit", base_unit)
        if form.text(name) == tables.text(figure) and unit == base_unit:
            row = tables.figures[figure]
            own = replace(citation, how=CONFIRMED, passage=f"{place_name(row.sheet)}, {row.cell}")
            entries[name] = Entry(*figure, Decimal(plain(row.value, 15)), unit, own, row.quality == "preliminary")
        elif typed := form.number(name, indicator, unit, habits):
            entries[name] = Entry(*figure, typed.value, typed.unit, citation)
    return entries


def _is_chosen(item: FoundPassage, form: Form) -> bool:
    return bool(form.text(f"{item.name}.take" if item.offer else f"{item.name}.value"))


def _given(item: FoundPassage, form: Form) -> dict[str, str]:
    return {part: form.text(f"{item.name}.{part}", offered) for part, offered in item.offered.items()}


def _mind_unticked(item: FoundPassage, form: Form) -> None:
    """A person who has corrected an offer would take it for stored."""
    given = _given(item, form)
    # A list cannot show a series whose sector is not known, and so sends none.
    is_changed = any(text and text != item.offered[part] for part, text in given.items())
    if given["value"] and is_changed:
        message = msg("this offer is changed but not ticked")
        form.fault(f"{item.name}.value", message, msg("Tick it, or clear its value."))


def _entry(item: FoundPassage, form: Form, citation: Citation) -> Entry | None:
    """An offer that was changed in any way counts as typed."""
    given = _given(item, form)
    indicator, _, sector = given["series"].partition(".")
    year = parse_year(given["year"])
    if year is None:
        form.fault(f"{item.name}.year", msg("the year is missing or wrong"), msg("Write it as 2024."))
    if indicator not in form.catalogue.indicators or sector not in form.catalogue.sectors_of(indicator):
        form.fault(f"{item.name}.series", msg("the indicator and its sector are not chosen"))
        return None
    name, unit = f"{item.name}.value", form.catalogue.indicators[indicator].unit
    typed: Typed | None
    if item.offer and given["value"] == item.offered["value"]:
        typed = Typed(Decimal(plain(item.offer.value, 15)), unit)
    else:
        typed = form.number(name, indicator, unit, typed_format())
    if typed is None and name not in form.errors:
        form.fault(name, msg("there is no number here"), msg("A blank or a dash is a gap; zero is 0."))
    if typed is None or year is None:
        return None
    own = replace(citation, how=CONFIRMED if given == item.offered else TYPED, passage=item.text)
    return Entry(indicator, sector, year, typed.value, typed.unit, own, bool(item.offer and item.offer.is_provisional))


def _take_once(entries: dict[str, Entry], name: str, entry: Entry, form: Form) -> None:
    """A report often says one thing twice. The first passage is kept."""

    def size(one: Entry) -> Decimal:
        return one.value * (form.catalogue.factor(one.unit, one.indicator) or 1)

    twin = next((other for other, taken in entries.items() if taken.figure == entry.figure), None)
    if twin is None:
        entries[name] = entry
    elif size(entries[twin]) != size(entry):
        for place in (twin, name):
            form.fault(place, msg("this figure is chosen twice, with different values"), msg("Keep one."))


def _standing(item: FoundPassage, stored: _Stored) -> tuple[str, str]:
    """A tone, and what the workspace has for an offer."""
    if item.offer is None or not item.offer.year or item.offered["series"] not in stored.series[item.offer.indicator]:
        return "", ""
    row = stored.known.get(item.offer.key)
    if row is None:
        return "good", tr("Fills a gap.")
    if plain(row.value, 12) == plain(item.offer.value, 12):
        return "soft", tr("The workspace has the same: {known}.", known=known_text(stored.catalogue, row))
    return "careful", tr("The workspace has another value: {known}.", known=known_text(stored.catalogue, row))


class _Cell(NamedTuple):
    name: str
    year: int
    # As a table of the page gives it.
    read: str
    known: Observation | None
    shown: str
    origin: str


class _Row(NamedTuple):
    series: str
    label: str
    full_label: str
    # As it is stored, as it is called, and its size in the base unit, which is the first.
    units: list[tuple[str, str, float]]
    cells: list[_Cell]


def _years(opened: _Opened, wanted: list[Figure]) -> range:
    """Up to the document's own last year, and wide enough for all that is filled in."""
    last_whole = dt.date.today().year - 1
    last = asked_year(opened.asked.last) or min(opened.document.last_year or last_whole, last_whole + 1)
    first = asked_year(opened.asked.first) or max(last - _YEARS_SHOWN + 1, FIRST_YEAR)
    years = [*shown_years(first, last), *(year for _, _, year in wanted)]
    return range(min(years), max(years) + 1)


@functools.lru_cache(maxsize=256)
def _labels(catalogue: Catalogue, indicator: str, sector: str, lang: str) -> _Row:
    """A row with no cells yet."""
    base = catalogue.indicators[indicator].unit
    choices = sorted(unit_choices(catalogue, indicator), key=lambda one: one.text != base)
    units = [(one.text, unit_called(catalogue, one), float(one.size)) for one in choices]
    label = full_label = series_called(catalogue, indicator, sector)
    if sector in catalogue.sectors and not catalogue.sectors[sector].part_of:
        label = called(catalogue, "indicators", indicator)
    return _Row(f"{indicator}.{sector}", label, full_label, units, [])


def _grid(opened: _Opened, wanted: list[Figure], years: range) -> list[tuple[str, bool, list[_Row]]]:
    """Each sector's name, whether it is shown open, and its rows. Those that the page is about come first."""
    catalogue, known = opened.stored.catalogue, opened.stored.known
    chosen = [opened.asked.indicator] if opened.asked.indicator in catalogue.indicators else _REPORTED
    series = [(indicator, sector) for indicator in chosen for sector in catalogue.sectors_of(indicator)]
    groups: dict[str, list[_Row]] = {}
    at_hand = {sector for sector, pages in opened.document.found.pages_about.items() if opened.number in pages}
    for indicator, sector in dict.fromkeys([*series, *(figure[:2] for figure in wanted)]):
        row = _labels(catalogue, indicator, sector, language())._replace(cells=[])
        for year in years:
            old = known.get((indicator, sector, year))
            shown, origin = (amount(old.value), known_text(catalogue, old)) if old else ("", "")
            row.cells.append(
                _Cell(f"{row.series}.{year}", year, opened.tables.text((indicator, sector, year)), old, shown, origin)
            )
        group = (catalogue.sectors[sector].part_of or sector) if sector in catalogue.sectors else ""
        groups.setdefault(group, []).append(row)
        if any(figure[:2] == (indicator, sector) for figure in wanted):
            at_hand.add(group)
    is_open = {group: group in at_hand or not at_hand & groups.keys() for group in groups}
    return [
        (called(catalogue, "sectors", group) if group else tr("The country as a whole"), is_open[group], groups[group])
        for group in sorted(groups, key=lambda group: not is_open[group])
    ]


def _page(request: Request, opened: _Opened, form: Form) -> Response:
    document, number, asked, stored, tables = opened
    catalogue, upload = stored.catalogue, document.upload
    wanted = [*tables.figures, *Form(catalogue, form.fields).filled_cells().values()]
    years = _years(opened, wanted)
    cited = stored.cited.get(upload.sha256, [])
    passages = {citation.passage for _, citation in cited}
    items = document.items.get(number, [])
    return render(
        request,
        "prose.html",
        form.problems,
        422 if form.is_refused else 200,
        form=form,
        upload=upload,
        document=document,
        number=number,
        asked=asked,
        to_page=functools.partial(asked.address, upload.id),
        shown=shown_page(document, number),
        described=_described(upload, stored),
        items=[(item, *_standing(item, stored), " ".join(item.text.split()) in passages) for item in items],
        tables=tables,
        years=years,
        grid=_grid(opened, wanted, years),
        pages_stored=sorted({citation.page for _, citation in cited if citation.page and document.has_pages}),
        series=stored.series,
        indicators={id: called(catalogue, "indicators", id) for id in stored.series},
        sectors={id: called(catalogue, "sectors", id) for id in catalogue.sectors},
    )


def _described(upload: Upload, stored: _Stored) -> dict[str, str]:
    """As when figures were last taken from it. Without its date, the next ones would pass for today's."""
    if upload.sha256 not in stored.cited:
        return {"title": upload.name}
    files = {file.name: file.about for file in stored.inputs.files}
    row, citation = max(stored.cited[upload.sha256], key=lambda pair: files[pair[0].file].added)
    about = files[row.file]
    published = "" if row.vintage == about.added else date(row.vintage)
    return {"title": citation.document, "publisher": about.publisher, "published": published}
