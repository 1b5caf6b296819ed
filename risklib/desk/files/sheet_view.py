"""A sheet as the file's page shows it: what became of each cell, and the row or column that is picked."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from risklib.catalogue.lookup import figure_name
from risklib.core.errors import place_name
from risklib.core.formats import local
from risklib.core.language import tr
from risklib.core.text import plain
from risklib.core.wording import Text
from risklib.desk.files.questions import Question
from risklib.desk.files.upload_answers import CheckedUpload
from risklib.pipeline.ingest.doubts import OTHER_NUMBERS
from risklib.pipeline.ingest.labels import parse_heading
from risklib.pipeline.ingest.observation import EventTable
from risklib.pipeline.ingest.registers.tally import is_same_value
from risklib.pipeline.ingest.tables import tidy
from risklib.pipeline.ingest.tables.labelling import LineMarks, Marked, names_of, shortest_names
from risklib.pipeline.ingest.tables.structure import WideTable, find_tables
from risklib.sheets.cells import is_figure, is_number, year_of_date
from risklib.sheets.sheet import Position, Sheet, address
from risklib.workspace.companion import Mark

_HEADER_WITHIN, _MOST_VALUES = 50, 30


@dataclass(frozen=True)
class PickedLine:
    is_row: bool
    index: int
    # In a wide table: how a mark would find it, with what has been said of it.
    mark: Mark | None = None
    takes_year: bool = False
    # In what is or may be a register: the column's heading, its role, and its values if they are few.
    heading: str = ""
    role: str = ""
    values: list[str] = field(default_factory=list)
    # The place of its table, where the file has several.
    table: str = ""

    @property
    def name(self) -> str:
        return str(self.index + 1) if self.is_row else letters(self.index)


def letters(column: int) -> str:
    return address(0, column)[:-1]


def register_in(checked: CheckedUpload, sheet: Sheet) -> EventTable | None:
    return next((one for one in checked.read.registers if one.sheet is sheet), None)


def tables_in(checked: CheckedUpload, sheet: Sheet) -> list[WideTable]:
    if register_in(checked, sheet) or tidy.find_header(sheet) is not None:
        return []
    return find_tables(sheet) or find_tables(sheet, "title")


def roles_in(checked: CheckedUpload, sheet: Sheet) -> dict[str, str]:
    """As the user has given them, or else as the reader has found them."""
    register = register_in(checked, sheet)
    if checked.answers.roles or register is None:
        return dict(checked.answers.roles)
    return {role: sheet.label(register.header, column) for role, column in register.columns.items()}


def line_at(checked: CheckedUpload, sheet: Sheet, is_row: bool, index: int, near: int = 0) -> PickedLine:
    """A column may run through several tables: the first that reaches the row `near` is meant."""
    tables = tables_in(checked, sheet)
    mark, takes_year, place = None, False, ""
    for table in (table for table in tables if is_row or table.body.stop > near):
        lines = LineMarks(table)
        if mark := (lines.rows if is_row else lines.columns).get(index):
            if len(tables) > 1 or sum(bool(one.rows) for one in checked.read.sheets) > 1:
                own = names_of(table)
                place = own.place if own.place in checked.tables else ""
                others = [one.names for one in checked.read.tables.values() if one.number and one.names != own]
                mark = mark.model_copy(update=shortest_names(own, others).model_dump(exclude_defaults=True))
            mark = next((one for one in checked.answers.reading.marks if one.line == mark), mark)
            takes_year = not is_row and table.years != "down" and not parse_heading(table.heading(0, index))
            break
    register = register_in(checked, sheet)
    is_read = any(row.sheet == sheet.name for row in checked.read.observations)
    header = register.header if register else None if is_read else _likely_header(sheet)
    if is_row or header is None or (heading := sheet.label(header, index)) == "" or parse_heading(heading):
        return PickedLine(is_row, index, mark, takes_year, table=place)
    role = next((role for role, own in roles_in(checked, sheet).items() if own == heading), "")
    start = register.start if register else header + 1
    values = Counter(filter(None, (sheet.label(row, index) for row in range(start, len(sheet.rows)))))
    few = sorted(values) if register and len(values) <= _MOST_VALUES else []
    return PickedLine(is_row, index, mark, takes_year, heading, role, few, place)


def _likely_header(sheet: Sheet) -> int | None:
    """The fullest of the first rows that hold only words."""
    head = range(min(len(sheet.rows), _HEADER_WITHIN))
    worded = [row for row in head if len(sheet.texts(row)) > 1 and not any(map(is_figure, sheet.texts(row)))]
    return max(worded, key=lambda row: len(sheet.texts(row)), default=None)


# A window on a sheet, with what became of each of its cells.

ROWS, COLUMNS = 100, 40
_LONGEST, _MOST_NAMED = 300, 8
# Beyond these, a spreadsheet's own arithmetic leaves noise.
_DIGITS = 13


@dataclass(frozen=True)
class LeftOutReason:
    sign: str
    text: str
    what: str


@dataclass(frozen=True)
class ShownCell:
    text: str
    column: int
    span: int = 1
    # read, left, doubt or error; "" for a label.
    state: str = ""
    signs: str = ""
    why: str = ""
    is_figure: bool = False


class SheetView:
    def __init__(self, checked: CheckedUpload, sheet: Sheet, questions: list[Question], top: int, left: int) -> None:
        self.sheet, self._checked, self._read = sheet, checked, checked.read
        self.rows = _window(top, ROWS, len(sheet.rows))
        self.columns = _window(left, COLUMNS, sheet.width)
        self.letters = {column: letters(column) for column in self.columns}
        self._register, self._tables = register_in(checked, sheet), tables_in(checked, sheet)
        # A click on a cell picks its row if that has a label, and else its column.
        self.labelled = {
            row for table in self._tables for row in self.rows if row in table.body and table.row_labels(row)
        }
        self._marked = [(table, Marked(table, checked.read.reading.marks)) for table in self._tables]
        self._frame = checked.read.explained[sheet.name].union(*(table.frame for table in self._tables))
        own = [row for row in checked.read.observations if row.sheet == sheet.name]
        self._years = {row.year for row in own}
        self._figures = {} if self._register else {cell: row for row in own for cell in row.cell.split("+")}
        self._of_row = cache(self._said_of_row)
        self._is_section = cache(lambda row: any(row in one.body and one.is_section(row) for one in self._tables))
        self._reasons: dict[str, LeftOutReason] = {}
        self._reason_of = self._left_out()
        self._questions = self._questions_by_place(questions)
        self.cells = {row: self._row(row) for row in self.rows}

    @property
    def reasons(self) -> list[LeftOutReason]:
        return list(self._reasons.values())

    def _left_out(self) -> dict[str, LeftOutReason]:
        """By the label, year or cell that the reader has named."""
        found: dict[str, LeftOutReason] = {}
        name = self.sheet.name or tr("the table")
        for left in self._read.left_out:
            listed = list(map(str, left.values["what"]))
            what = listed if left.sheet == self.sheet.name else [name] if name in listed else []
            # Such cells are marked one by one.
            if what and left.values["reason"] != OTHER_NUMBERS:
                reason = self._reason(str(left.values["reason"]), named(what))
                found |= dict.fromkeys((*what, *(one[:4] for one in what if re.match(r"\d{4}: ", one))), reason)
        return found

    def _reason(self, text: str, what: str = "") -> LeftOutReason:
        return self._reasons.setdefault(text, LeftOutReason(f"✗ ({len(self._reasons) + 1})", text, what))

    def _questions_by_place(self, questions: list[Question]) -> dict[str, list[Question]]:
        """By a cell's place, and by the text that is asked about."""
        found: dict[str, list[Question]] = defaultdict(list)
        for one in questions:
            places = {*one.cell.split("+"), one.subject} if one.sheet == self.sheet.name else set()
            resting = self._read.doubts[one.doubt] if one.doubt else set()
            places |= {cell for cell, row in self._figures.items() if row[:4] in resting}
            for place in places - {""}:
                found[place].append(one)
        return found

    def _row(self, row: int) -> list[ShownCell]:
        """A line that stands alone, such as a title, runs on over the blank cells, as it does in Excel."""
        sheet, cells = self.sheet, list[ShownCell]()
        is_alone = len(sheet.texts(row)) == 1 and not is_figure(sheet.texts(row)[0])
        for column in self.columns:
            first = sheet.merged.get((row, column), (row, column))
            is_covered = first[0] == row and first[1] < column
            if cells and (is_covered or (is_alone and cells[-1].text and sheet.cell(row, column) == "")):
                cells[-1] = replace(cells[-1], span=cells[-1].span + 1)
            else:
                cells.append(self._cell(row, column))
        return cells

    def _cell(self, row: int, column: int) -> ShownCell:
        value, place = self.sheet.cell(row, column), self.sheet.place(row, column)
        text = value if isinstance(value, str) else local(plain(value, _DIGITS))
        state, signs, why = self._fate((row, column)) if value != "" else ("", [], [])
        for one in dict.fromkeys((*self._questions.get(place, ()), *self._questions.get(text, ()))):
            state = "doubt" if one.doubt and state != "error" else "error"
            signs, why = [*signs, one.sign], [*why, one.text]
        shown = text[:_LONGEST] + "…" * (len(text) > _LONGEST)
        return ShownCell(shown, column, 1, state, " ".join(signs), "\n".join(why), is_figure(value))

    def _fate(self, at: Position) -> tuple[str, list[str], list[str]]:
        figure = self._figures.get(self.sheet.place(*at))
        if figure:
            return "read", ["✓"], [figure_name(self._read.catalogue, figure)]
        if self._register and at[0] >= self._register.start and at[1] in self._register.columns.values():
            reason = self._why_not_counted(self._register, at[0])
            return ("left", [reason.sign], [reason.text]) if reason else ("read", ["✓"], [tr("counted")])
        if self._register:
            reason = self._reason_of.get(self._register.headings[at[1]]) if self._is_heading(at) else None
        else:
            reason = self._why_left(at) if at not in self._frame and is_number(self.sheet.cell(*at)) else None
        return ("left", [reason.sign], [reason.text]) if reason else ("", [], [])

    def _is_heading(self, at: Position) -> bool:
        return self._register is not None and at[0] == self._register.header and at[1] < len(self._register.headings)

    def _why_not_counted(self, register: EventTable, row: int) -> LeftOutReason | None:
        for column, wanted in register.filters.items():
            if not any(is_same_value(one, self.sheet.label(row, column)) for one in wanted):
                return self._reason(tr("rows that are not asked for"))
        if reason := next(filter(None, map(self._reason_of.get, self.sheet.texts(row))), None):
            return reason
        if not self._years:
            return self._reason(tr("not read until the questions are answered"))
        year = year_of_date(self.sheet.label(row, register.columns["date"]))
        if year in self._years:
            return None
        return self._reason_of.get(str(year)) or self._reason(tr("not of a year for which a figure is made"))

    def _said_of_row(self, row: int) -> LeftOutReason | None:
        """By its own labels, or by the heading that it stands under."""
        names = [text for text in self.sheet.texts(row) if not is_figure(text)]
        for table in (table for table in self._tables if row in table.body):
            names += [text for _, text in table.row_labels(row)]
            above = (one for one in range(row, table.body.start - 1, -1) if any(self.sheet.rows[one]))
            names += next((self.sheet.texts(one) for one in above if self._is_section(one)), [])
        return next(filter(None, map(self._reason_of.get, names)), None)

    def _why_left(self, at: Position) -> LeftOutReason:
        row, column = at
        names = [self.sheet.place(*at)]
        for table, marked in self._marked:
            if row in table.body and column in table.columns:
                if any(mark.skip for mark in marked.at(at)):
                    return self._reason(tr("as you have asked"))
                period = parse_heading(table.heading(*at))
                names += [text for _, text in table.column_phrases(column)]
                names += [table.heading(*at), str(period[0]) if period else "", *table.surroundings.titles]
        reasons = (self._reason_of.get(name) for name in (*names, self.sheet.name or tr("the table")))
        found = self._of_row(row) or next(filter(None, reasons), None)
        if found:
            return found
        if self._checked.errors and not self._figures:
            return self._reason(tr("not read until the questions are answered"))
        if self._read.reading.layout_text:
            return self._reason(tr("the layout takes no indicator from these cells"))
        return self._reason(str(OTHER_NUMBERS))


def named(places: Sequence[Text]) -> str:
    """The first few labels, sheets or pages."""
    names = (
        tr("page {page}", page=one[5:]) if re.fullmatch(r"page \d+", one) else place_name(one)[:_LONGEST]
        for one in map(str, places[:_MOST_NAMED])
    )
    return "; ".join(names) + "…" * (len(places) > _MOST_NAMED)


def _window(first: int, size: int, length: int) -> range:
    first = max(min(first, length - 1), 0)
    return range(first, min(first + size, length))
