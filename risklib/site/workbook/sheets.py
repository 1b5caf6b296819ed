"""One sheet of a site's workbook as rows of values, however it was rearranged.

In order: which field a heading names, and in which unit; a cell as a number, a text or a list of names; and the
sheet's rows, by the rules of `sheets.headed`. What holds data and is not understood is an error.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from risklib.core.errors import Notice, message_of, quote, suggest
from risklib.core.quantities import split_number, without_per_year
from risklib.core.text import fold
from risklib.core.wording import Text, msg
from risklib.sheets.headed import RowKind, header_candidates, is_blank, is_total, row_kind, sort_columns, unit_splits
from risklib.sheets.sheet import Cell, Sheet, UncomputedFormula, address, as_text
from risklib.site.workbook.book import PARENT, Field, Layout, Row, Unit, layouts, spelling, term

_LONGEST = 150


@dataclass(frozen=True)
class FieldHeading:
    field: Field
    # As it is written; it may be unknown.
    unit: str = ""


def heading_in(cell: Cell, layout: Layout) -> FieldHeading | None:
    """`Расстояние, км`, `Distance [km]` or `расстояние км`."""
    if not isinstance(cell, str) or not 0 < len(cell) <= _LONGEST:
        return None
    names = _names(layout.id)
    for name, unit, is_marked in unit_splits(cell):
        field = names.get(spelling(name))
        if field and field.unit and unit and (is_marked or _size(unit, field.unit)):
            return FieldHeading(field, unit)
    field = names.get(spelling(cell))
    return FieldHeading(field) if field else None


def is_term(cell: Cell, id: str) -> bool:
    return isinstance(cell, str) and spelling(cell[:_LONGEST]) in map(spelling, term(id))


@cache
def _names(sheet: str) -> dict[str, Field]:
    found: dict[str, Field] = {}
    for field in layouts()[sheet].fields.values():
        names = (*field.name, *field.also)
        with_symbols = [f"{name} {symbol}" for name in names for symbol in field.also if len(symbol) <= 2]
        found |= dict.fromkeys(map(spelling, (*names, *with_symbols)), field)
    return found


def _size(text: str, unit: Unit) -> Decimal | None:
    sizes = {fold(name) or name: size for name, size in (dict.fromkeys(unit.name, 1) | dict(unit.other)).items()}
    size = sizes.get(fold(text) or text)
    return None if size is None else Decimal(repr(size))


def size_of(text: str, unit: Unit) -> Decimal:
    """How many of the column's own unit this one is. Raises ValueError."""
    size = _size(text, unit) if text else Decimal(1)
    if size is not None:
        return size
    if known := [name for name in dict.fromkeys((*reversed(unit.name), *unit.other)) if name]:
        raise ValueError(
            msg("the unit {unit} is not known here; use {known}", unit=quote(text), known=", ".join(known))
        )
    raise ValueError(msg("this value takes no unit, but has {unit}", unit=quote(text)))


_EXCEL_ERROR = re.compile(r"#(?:N/A|Н/Д|[A-ZА-Я/0]+[!?])")
_NAME = re.compile(r'\s*"((?:[^"]|"")*)"\s*(?:[;\n]|$)|([^;\n]+)')


def looks_like_number(cell: Cell) -> bool:
    """Whether a cell holds nothing but digits and their marks, even if they make no number, as `1,2,3` does."""
    return not isinstance(cell, str) or bool(re.fullmatch(r"[-−+]?[\d\s.,]*\d(?:[eEеЕ][-+]?\d+)?", cell))


def value_at(
    sheet: Sheet, at: tuple[int, int], heading: FieldHeading, has_decimal_commas: bool = False
) -> float | str | list[str]:
    """A cell in its field's own unit. A word that is chosen, or that names something, is left as it is written.

    Raises ValueError.
    """
    cell, field = sheet.cell(*at), heading.field
    if isinstance(cell, UncomputedFormula) or _EXCEL_ERROR.fullmatch(as_text(cell)):
        raise ValueError(msg("the formula has no result: {text}; recalculate and save the workbook", text=quote(cell)))
    if field.unit is None:
        return _split_names(as_text(cell), field.lines) if field.many else as_text(cell)
    if isinstance(cell, str):
        if field.choices and not re.search(r"\d", cell):
            return cell
        if field.unit.model_reads and not looks_like_number(cell):
            return cell
        number, unit = _number(cell.replace(",", ".") if has_decimal_commas else cell)
    else:
        number, unit = Decimal(repr(cell)), ""
        is_per_cent = at in sheet.doubts and sheet.doubts[at].type == "number_format"
        if is_per_cent and ("%" in heading.unit or field.key.startswith(("shares.", "calm"))):
            number, unit = number * 100, heading.unit or "%"
    return _converted(number, unit or heading.unit, field.unit)


def _number(text: str) -> tuple[Decimal, str]:
    try:
        number, unit = split_number(text, signed=True)
    except ValueError:
        if re.match(r"[-−–+]?\d", text) and text.count(",") + text.count(".") < 2:
            raise
        raise ValueError(msg("{value} is not a number", value=quote(text))) from None
    if re.match(r"[-–/:]? ?\d", without_per_year(unit)):
        raise ValueError(msg("{value} is not a number", value=quote(text)))
    return number, unit


def _converted(number: Decimal, written: str, unit: Unit) -> float | str:
    if written == "%" and unit.model_reads:
        return f"{number:f}%"
    if written == "%" and not any(unit.name):
        return float(number / 100)
    return float(number * size_of(written, unit))


def _split_names(text: str, only_lines: bool) -> list[str]:
    """Parted by semicolons or by lines. One that has either is in quotes, as in CSV."""
    if only_lines:
        names = text.splitlines()
    else:
        names = [bare or quoted.replace('""', '"') for quoted, bare in _NAME.findall(text)]
    return [name.strip() for name in names if name.strip()]


class SheetReader:
    """Hidden rows and columns are read like any others."""

    def __init__(self, sheet: Sheet, layout: Layout, problems: list[Notice]) -> None:
        self.sheet, self.layout, self.problems = sheet, layout, problems
        self.filled = [row for row in range(len(sheet.rows)) if sheet.texts(row)]
        # The rows that were left out as totals.
        self.totals: list[int] = []

    def refuse(self, at: tuple[int, int], type: str, message: Text, remedy: Text = "") -> None:
        self.problems.append(Notice(type, message, remedy, sheet=self.sheet.name, cell=address(*at)))

    def rows(self) -> list[Row]:
        counts = {row: len(self._headings(row)) for row in header_candidates(self.sheet)}
        top = max(counts, key=counts.__getitem__, default=0)
        # A wind rose is often printed across the page.
        if self.layout.form and counts.get(top, 0) < 3:
            return self._form()
        if not counts.get(top):
            if self.filled and any(len(self.sheet.texts(row)) > 1 for row in self.filled):
                message = msg("the sheet has no row of headings")
                self.refuse((self.filled[0], 0), "no_header", message, self._expected())
            return []
        self._check_title(top)
        rows = self.table(self._columns(top), [row for row in self.filled if row > top], top)
        if self.layout.form and len(rows) > 1:
            self.problems.append(rows[1].problem("", "repeated_id", msg("this sheet takes one row of values")))
        return rows

    def _expected(self, text: str = "") -> Text:
        return suggest(text, [field.heading for field in self.layout.fields.values()])

    def _headings(self, row: int) -> dict[int, FieldHeading]:
        found = {column: heading_in(cell, self.layout) for column, cell in enumerate(self.sheet.rows[row])}
        return {column: heading for column, heading in found.items() if heading}

    def _check_title(self, top: int) -> None:
        for row in self.filled[: self.filled.index(top)]:
            if len(self.sheet.texts(row)) > 2 and any(map(looks_like_number, self.sheet.rows[row])):
                self.refuse((row, 0), "unread", msg("this row has data, but is above the headings"))

    def _columns(self, top: int) -> dict[int, FieldHeading]:
        below = [row for row in self.filled if row > top]
        return self.understood(top, range(self.sheet.width), self._headings(top), below)

    def understood(
        self, top: int, columns: Iterable[int], headings: Mapping[int, FieldHeading], rows: list[int]
    ) -> dict[int, FieldHeading]:
        """The columns to read. One that has nothing in `rows` may be headed anyhow."""
        keys: dict[int, str | None] = {}
        for column in columns:
            is_remarks = is_term(self.sheet.label(top, column), "remarks")
            keys[column] = headings[column].field.key if column in headings else "" if is_remarks else None
        found = sort_columns(self.sheet, top, keys, rows)
        for column in keys:
            text = self.sheet.label(top, column)
            first = next((row for row in rows if not is_blank(self.sheet.cell(row, column))), None)
            if first is None:
                continue
            if column in found.repeated:
                self.refuse((top, column), "repeated_id", msg("{name} comes twice", name=quote(text)))
            elif column in found.unheaded:
                remedy = msg("Give it a heading; “Remarks” if it is not for the calculation.")
                self.refuse((first, column), "unknown_column", msg("this column has data, but no heading"), remedy)
            elif column in found.unknown:
                message = msg("the column {name} is not known", name=quote(text))
                self.refuse((top, column), "unknown_column", message, self._expected(text))
            elif column in headings:
                self._check_unit((top, column), headings[column])
        return {column: headings[column] for column in sorted(found.by_key.values())}

    def _check_unit(self, at: tuple[int, int], heading: FieldHeading) -> None:
        if not _has_known_unit(heading) and heading.field.unit:
            try:
                size_of(heading.unit, heading.field.unit)
            except ValueError as error:
                where = Row(self.layout, sheet=self.sheet.name, cells={heading.field.key: address(*at)})
                self.problems.append(where.problem(heading.field.key, "unit", message_of(error)))

    def table(
        self, columns: Mapping[int, FieldHeading], numbers: list[int], top: int, commas: bool = False
    ) -> list[Row]:
        """A row that names no parent belongs to the one named above it."""
        rows: list[Row] = []
        named: Row | None = None
        for number in numbers:
            if not self._is_record(number, columns, top):
                continue
            row = Row(self.layout, sheet=self.sheet.name, first_cell=address(number, min(columns)))
            for column, heading in columns.items():
                self._put(row, (number, column), heading, commas)
            if PARENT in row.values:
                named = row
            elif named:
                row.values[PARENT], row.cells[PARENT] = named.values[PARENT], named.cells[PARENT]
            if row.values.keys() - {PARENT} or row.is_faulty:
                rows.append(row)
        return rows

    def _is_record(self, row: int, columns: Mapping[int, FieldHeading], top: int) -> bool:
        cells = {heading.field.key: self.sheet.cell(row, column) for column, heading in columns.items()}
        kind = row_kind(list(cells.values()), [[self.sheet.cell(top, column) for column in columns]])
        if self.layout.id != "equipment":
            # On the other sheets `1 2 3` may be a point, and «Всего» a name.
            return kind not in (RowKind.BLANK, RowKind.HEADER)
        if kind is RowKind.TOTAL or any(is_total(cells.get(key, "")) for key in ("id", "name")):
            # An item that has a type is equipment, whatever it is called.
            if not is_blank(cells.get("type", "")) and not is_total(cells["type"]):
                return True
            self.totals.append(row)
            return False
        return kind is RowKind.RECORD

    def _put(self, row: Row, at: tuple[int, int], heading: FieldHeading, commas: bool = False) -> None:
        """A cell that is merged downward holds for each of its rows."""
        field, first = heading.field, self.sheet.merged.get(at, at)
        if first[1] == at[1] and not field.once:
            at = first
        row.cells[field.key] = address(*at)
        cell = self.sheet.cell(*at)
        is_text = not (field.unit or field.choices or field.refers or field.many)
        if cell == "" or (is_blank(cell) and not (is_text and field.key in (self.layout.label, "name"))):
            return
        if not _has_known_unit(heading):
            row.is_faulty = True
            return
        try:
            row.values[field.key] = value_at(self.sheet, at, heading, commas)
        except ValueError as error:
            row.is_faulty = True
            self.problems.append(row.problem(field.key, "bad_value", message_of(error)))

    def _form(self) -> list[Row]:
        """Names down one column, and values down another."""
        top, names, values = self._form_columns()
        numbers = [number for number in self.filled if number > top]
        if top >= 0:
            self.understood(top, set(range(self.sheet.width)) - {names, values}, {}, numbers)
        else:
            for number in numbers:
                if any(map(looks_like_number, self.sheet.slice(number, values + 1))):
                    self.refuse((number, values + 1), "no_header", msg("the sheet has no row of headings"))
        row = Row(self.layout, sheet=self.sheet.name)
        for number in numbers:
            name = self.sheet.cell(number, names)
            heading, is_given = heading_in(name, self.layout), not is_blank(self.sheet.cell(number, values))
            if heading and heading.field.key not in row.values:
                if is_given:
                    self._check_unit((number, names), heading)
                self._put(row, (number, values), heading)
            elif is_given and heading:
                self.refuse((number, names), "repeated_id", msg("{name} comes twice", name=quote(name)))
            elif is_given and not is_term(name, "remarks"):
                message = msg("the parameter {name} is not known", name=quote(as_text(name)))
                self.refuse((number, names), "unknown_key", message, self._expected(as_text(name)))
        return [row]

    def _form_columns(self) -> tuple[int, int, int]:
        """The row of headings, or -1; the column of names; and that of values."""
        for number in header_candidates(self.sheet):
            cells = list(enumerate(self.sheet.rows[number]))
            names = [column for column, cell in cells if is_term(cell, "parameter")]
            values = [column for column, cell in cells if is_term(cell, "value")]
            if names and values:
                return number, names[0], values[0]
        first = min((column for row in self.filled for column in self._headings(row)), default=0)
        return -1, first, first + 1


def _has_known_unit(heading: FieldHeading) -> bool:
    try:
        return heading.field.unit is None or bool(size_of(heading.unit, heading.field.unit))
    except ValueError:
        return False
