"""The page of one upload: its figures, the answers given so far, and what there is to choose from."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlencode

from fastapi import Request, Response
from pydantic import BaseModel, NonNegativeInt

from risklib.background.report.sources import verdict_text
from risklib.catalogue.lookup import Catalogue, entry_name, unit_name
from risklib.core.errors import Notice, RisklibError, place_name
from risklib.core.formats import local, pick
from risklib.core.language import gettext_noop, tr
from risklib.core.text import plain
from risklib.desk.files import questions, sheet_view
from risklib.desk.files.sheet_view import PickedLine, line_at, roles_in
from risklib.desk.files.upload_answers import CheckedUpload, is_pdf, may_hold_prose, steps_of, steps_token
from risklib.desk.page import render
from risklib.pipeline.ingest.layouts.layout import AnswersLayout, known_layouts
from risklib.pipeline.ingest.layouts.saved_answers import CHOICES, COLUMNS
from risklib.pipeline.ingest.observation import Observation
from risklib.pipeline.ingest.tables.labelling import label_of
from risklib.pipeline.ingest.tables.wide import NOT_KNOWN
from risklib.sheets.sheet import Sheet
from risklib.workspace.companion import Mark, Reading

_SECTIONS = {"indicator": "indicators", "sector": "sectors", "territory": "territories"}
_MULTIPLES = {"persons": ("тыс.", "млн"), "count": ("тыс.",), "RUB": ("тыс.", "млрд"), "km": ("тыс.",)}
_MULTIPLES |= {"m3": ("тыс.", "млн"), "tonne-km": ("млн",)}
ROLE_NAMES = {
    "date": gettext_noop("the date of the event"),
    "id": gettext_noop("the number of the event"),
    "sector": gettext_noop("the sector"),
    "territory": gettext_noop("the territory"),
    "deaths": gettext_noop("the number of the dead"),
    "damage": gettext_noop("the damage"),
}
_WORDED = {
    "indicator": gettext_noop("Indicator: {value}"),
    "sector": gettext_noop("Sector: {value}"),
    "territory": gettext_noop("Territory: {value}"),
    "unit": gettext_noop("Unit: {value}"),
    "year": gettext_noop("Year: {value}"),
    "sheet": gettext_noop("Only the sheet {value}"),
    "covers": gettext_noop("The register misses no event in {value}"),
    "all_russia": gettext_noop("The register lists every event in Russia"),
    "dash_is_gap": gettext_noop("A dash means that the figure is missing"),
    "layout": gettext_noop("Layout: {value}"),
    "select": gettext_noop("The figure is under the label “{value}”"),
    "where": gettext_noop("Only the rows with {value}"),
    "confirm": gettext_noop("Confirmed: “{value}”"),
}


@dataclass(frozen=True)
class GivenAnswer:
    """An answer, and where it is among the options."""

    text: str
    option: str
    index: int = 0
    # Of the answers about one whole table: which of them.
    part: str = ""


@dataclass(frozen=True)
class FigureRow:
    row: Observation
    indicator: str
    sector: str
    territory: str
    value: str
    unit: str
    place: str
    change: str
    is_doubted: bool


def choices(catalogue: Catalogue) -> dict[str, dict[str, str]]:
    """By field: value → name."""
    found = {
        field: {id: entry_name(catalogue, section, id) for id in getattr(catalogue, section)}
        for field, section in _SECTIONS.items()
    }
    found["territory"] = dict(sorted(found["territory"].items(), key=lambda pair: (pair[0] != "RU", pair[1])))
    units = (
        f"{multiple} {unit.name_ru or id}".strip()
        for id, unit in catalogue.data.units.items()
        for multiple in ("", *_MULTIPLES.get(id, ()))
    )
    return found | {"unit": {unit: unit for unit in units if catalogue.unit(unit)}}


def answers_given(checked: CheckedUpload) -> list[GivenAnswer]:
    answers, read = checked.answers, checked.read
    given = worded(answers.reading, read.catalogue)
    for index, mark in enumerate(answers.reading.marks):
        if read.observations and not mark.is_of_table and mark not in read.marks_found:
            text = tr("{answer} (no such row or column is read)", answer=_mark_worded(mark, read.catalogue))
            given = [
                GivenAnswer(text, "marks", index) if one.option == "marks" and one.index == index else one
                for one in given
            ]
    if answers.roles or answers.reading.layout == COLUMNS:
        columns = roles_in(checked, read.registers[0].sheet) if read.registers else answers.roles
        roles = (f"{heading} — {tr(ROLE_NAMES.get(role, role))}" for role, heading in columns.items())
        given.append(
            GivenAnswer(tr("The register's columns: {value}", value="; ".join(roles) or answers.based_on), "roles")
        )
    return given


def worded(answers: Reading | AnswersLayout | Mark, catalogue: Catalogue) -> list[GivenAnswer]:
    given = []
    for option, wording in _WORDED.items():
        value = getattr(answers, option, "")
        for index, one in enumerate(value if isinstance(value, tuple) else [value]):
            if one and (option, one) != ("layout", COLUMNS):
                given.append(GivenAnswer(tr(wording, value=_name(option, one, catalogue)), option, index))
    for index, mark in enumerate(getattr(answers, "marks", ())):
        if mark.is_of_table:
            given += _table_answers(mark, index, catalogue)
        else:
            given.append(GivenAnswer(_mark_worded(mark, catalogue), "marks", index))
    return given


def _table_answers(mark: Mark, index: int, catalogue: Catalogue) -> list[GivenAnswer]:
    """Each can be taken back without the others."""
    said: dict[str, list[str]] = {"skip": [tr("not read")]} if mark.skip else {}
    for one in worded(mark, catalogue):
        said.setdefault(one.option, []).append(one.text)
    return [GivenAnswer(_in_table("; ".join(texts), mark), "marks", index, part) for part, texts in said.items()]


def _in_table(answer: str, mark: Mark) -> str:
    sheet, _, number = mark.place.rpartition("#")
    position = ", ".join(filter(None, [place_name(sheet.strip()), tr("table {number}", number=number)]))
    table = position if mark.place else mark.section or mark.table
    return tr("{answer} (only in “{table}”)", answer=answer, table=table) if table else answer


def _name(option: str, value: object, catalogue: Catalogue) -> str:
    if option in _SECTIONS:
        return entry_name(catalogue, _SECTIONS[option], str(value))
    return place_name(str(value)) if option == "sheet" else str(value)


def _mark_worded(mark: Mark, catalogue: Catalogue) -> str:
    said = (_name(option, getattr(mark, option), catalogue) for option in (*CHOICES, "year") if getattr(mark, option))
    meaning = tr("not read") if mark.skip else ", ".join(said)
    if mark.row:
        return _in_table(tr("The row “{label}”: {meaning}", label=label_of(mark), meaning=meaning), mark)
    return _in_table(tr("The column “{label}”: {meaning}", label=label_of(mark), meaning=meaning), mark)


def figures(checked: CheckedUpload, window: slice) -> list[FigureRow]:
    catalogue, outcome = checked.read.catalogue, checked.outcome
    changes = {row[:4]: tr("new") for row in outcome.new} if outcome else {}
    for row, old in outcome.revised if outcome else ():
        changes[row[:4]] = tr("was {value}", value=local(plain(old.value)))
    for copy in outcome.copies if outcome else ():
        key = (copy.indicator, copy.sector, copy.territory, copy.year)
        changes[key] = verdict_text(copy.verdict, copy.copy_value, copy.value)
    doubted = set().union(*checked.read.doubts.values())
    has_sheets = len({row.sheet for row in checked.figures}) > 1
    return [
        FigureRow(
            row,
            indicator=entry_name(catalogue, "indicators", row.indicator),
            sector=entry_name(catalogue, "sectors", row.sector),
            territory=entry_name(catalogue, "territories", row.territory),
            value=local(plain(row.value)),
            unit=unit_name(catalogue, row.unit),
            place=", ".join(filter(None, [place_name(row.sheet) if has_sheets else "", place_name(row.cell)])),
            change=changes.get(row[:4], tr("changes nothing") if outcome else ""),
            is_doubted=row[:4] in doubted,
        )
        for row in checked.figures[window]
    ]


# The page of one upload.

FIGURES = 100


class Viewport(BaseModel):
    """Where the user is looking. `row` and `column` count from 1, as in Excel; 0 is none."""

    tab: NonNegativeInt | None = None
    top: NonNegativeInt = 0
    left: NonNegativeInt = 0
    row: NonNegativeInt = 0
    column: NonNegativeInt = 0
    figure: NonNegativeInt = 0

    def query(self, **changes: int) -> str:
        return urlencode(self.model_copy(update={"row": 0, "column": 0} | changes).model_dump(exclude_defaults=True))


def show(
    request: Request,
    workspace: Path,
    checked: CheckedUpload,
    spot: Viewport,
    refusal: Sequence[Notice] = (),
    **typed: str,
) -> Response:
    """`typed` is what the form for storing held, if that was refused."""
    upload, read = checked.upload, checked.read
    errors, doubts = questions.errors_of(checked), questions.doubts_of(checked)
    spot = _settled(spot, checked)
    sheet = read.sheets[spot.tab or 0] if read.sheets else None
    refused = [questions.question(problem, "", upload.name) for problem in refusal]
    source = {"publisher": checked.answers.publisher or read.publisher} | typed
    return render(
        request,
        "file.html",
        [Notice(old.type, new.text, new.hint) for old, new in zip(refusal, refused, strict=True)],
        here=f"/files/{upload.id}",
        upload=upload,
        checked=checked,
        reading=checked.answers.reading,
        source=checked.answers.model_dump() | source,
        spot=spot,
        errors=errors,
        doubts=doubts,
        remarks=questions.remarks_of(checked),
        view=sheet_view.SheetView(checked, sheet, [*errors, *doubts], spot.top, spot.left) if sheet else None,
        line=_picked(checked, sheet, spot) if sheet else None,
        sheets={index: place_name(one.name) for index, one in enumerate(read.sheets) if one.rows},
        sheets_read={row.sheet for row in read.observations},
        unread=_unread(checked),
        unknown=sheet_view.named(_unknown_labels(checked)),
        steps={"rows": sheet_view.ROWS, "columns": sheet_view.COLUMNS, "figures": FIGURES},
        choices=choices(read.catalogue),
        roles=ROLE_NAMES,
        layouts=_layouts(workspace),
        saved=_layouts(workspace, are_saved_answers=True),
        own_tables=[table for table in checked.tables.values() if sheet and table.sheet == sheet.name],
        dashed=[table for table in read.tables.values() if table.dashes],
        place_name=place_name,
        given=answers_given(checked),
        figures=figures(checked, slice(spot.figure, spot.figure + FIGURES)),
        can_undo=bool(steps_of(upload)),
        steps_token=steps_token(upload),
        can_remember=checked.is_sound and checked.layout() is not None,
        has_prose=may_hold_prose(upload),
        is_pdf=is_pdf(upload),
    )


def _settled(spot: Viewport, checked: CheckedUpload) -> Viewport:
    """By default the first sheet that gives a figure; and the window holds the row that is picked."""
    sheets = checked.read.sheets
    if spot.tab is None or spot.tab >= len(sheets):
        wanted = {row.sheet for row in checked.read.observations} or {error.sheet for error in checked.errors}
        ranked = sorted(range(len(sheets)), key=lambda n: (sheets[n].name not in wanted, not sheets[n].rows))
        spot = spot.model_copy(update={"tab": ranked[0] if ranked else 0})
    if spot.row and not spot.top < spot.row <= spot.top + sheet_view.ROWS:
        spot = spot.model_copy(update={"top": (spot.row - 1) // sheet_view.ROWS * sheet_view.ROWS})
    return spot


def _picked(checked: CheckedUpload, sheet: Sheet, spot: Viewport) -> PickedLine | None:
    if not spot.row and not spot.column:
        return None
    return line_at(checked, sheet, bool(spot.row), (spot.row or spot.column) - 1, spot.top)


def _unread(checked: CheckedUpload) -> list[tuple[str, str]]:
    """What was left out of the file as a whole, such as its other sheets."""
    names = {sheet.name for sheet in checked.read.sheets}
    whole = (left for left in checked.read.left_out if left.sheet not in names)
    return [(str(left.values["reason"]), sheet_view.named(left.values["what"])) for left in whole]


def _unknown_labels(checked: CheckedUpload) -> list[str]:
    """Of the rows and columns that an answer could bring in. A total is not one of them."""
    unknown = (left for left in checked.read.left_out if left.values["reason"] in NOT_KNOWN.values())
    return list(dict.fromkeys(str(label) for left in unknown for label in left.values["what"]))


def _layouts(workspace: Path, are_saved_answers: bool = False) -> dict[str, str]:
    try:
        known = {name: found.layout for name, found in known_layouts(workspace).items()}
    except RisklibError:
        # The reading has told of the broken one.
        return {}
    return {
        name: pick(vars(one), "description") or name
        for name, one in known.items()
        if isinstance(one, AnswersLayout) == are_saved_answers
    }
