"""The one reader of headed tables: a header, and then one record a row.

Lists, tidy tables, registers of events, a site's workbook and hazard worksheets all read by these rules:

- The header is among the first hundred filled rows; what stands above it is a title. Headings are compared as
  `core.text.fold` gives them, so case, spaces and punctuation do not matter.
- A heading may end in a unit: `Масса, т`. The unit is never dropped: a caller understands it, or the column is unknown.
- A column with no data may be headed anyhow. One that has data and is not known is reported, unless it holds remarks.
- Blank rows, rows of dashes, repeats of the header, and the row `1 2 3 …` that numbers the columns hold no record.
- Nor does a total: a row that begins `Итого по цеху` or `Всего:`. `Итоговая ёмкость` and `Total pump` are names.
  The user is told of each total that is left out.

`read_records` puts them together for the commonest case: a list whose every heading is a known key.
"""

import dataclasses
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple, TypeVar

from risklib.core import config
from risklib.core.errors import Notice, RisklibError, quote, refuse, suggest
from risklib.core.progress import warn
from risklib.core.text import fold, restore
from risklib.core.wording import msg
from risklib.sheets.detect import read_sheets
from risklib.sheets.sheet import Cell, Sheet, address, as_text

Made = TypeVar("Made")
_HEADER_WITHIN = 100
_LONGEST_HEADING = 150
_BLANKS = ("", "-", "–", "—")
_REMARKS = set(
    map(fold, ("№ п/п", "remarks", "notes", "comment", "comments", "примечание", "примечания", "комментарий"))
)
_TOTAL_WORD = r"(?:общий |промежуточный |grand |sub-?)?(?:итого?|всего|total|sum)\b"
# «Итого» begins no name. The other words may, so only what a total is of can follow them.
_TOTAL = re.compile(rf"(?is)итого\b.*|{_TOTAL_WORD}(?:\W*|\s+(?:по|за|for|by)\s.*|:\s*\d.*)")
_LIKE_A_TOTAL = re.compile(rf"(?i){_TOTAL_WORD}|.{{,20}} (?:итого?|total)$")


class RowKind(Enum):
    BLANK = auto()
    # The header again, as at the top of each printed page.
    HEADER = auto()
    NUMBERING = auto()
    TOTAL = auto()
    RECORD = auto()


class Columns(NamedTuple):
    """A table's columns, by their numbers."""

    by_key: dict[str, int]
    # These three have data: under the key of an earlier column, under an unknown heading, and under none.
    repeated: list[int]
    unknown: list[int]
    unheaded: list[int]


def header_candidates(sheet: Sheet) -> Iterator[int]:
    """The rows in which a header may be, from the top."""
    filled = (row for row, cells in enumerate(sheet.rows) if any(cell != "" for cell in cells))
    return itertools.islice(filled, _HEADER_WITHIN)


def find_header(sheet: Sheet, keys: Mapping[str, str], required: set[str]) -> int | None:
    """The first row that has all the required keys. `keys` maps each folded heading to its key."""
    for row in header_candidates(sheet):
        if required <= {keys.get(fold(as_text(cell)[:_LONGEST_HEADING])) for cell in sheet.rows[row]}:
            return row
    return None


def unit_splits(heading: str) -> Iterator[tuple[str, str, bool]]:
    """Each way to part a heading into a name and a unit, and whether a comma or a bracket marks the unit as one.

    `Масса, т` gives ("Масса", "т", True) first; `Масса т` gives ("Масса", "т", False).
    """
    for mark in re.finditer(r"[,(\[\s%]", heading[:_LONGEST_HEADING]):
        yield heading[: mark.start()], heading[mark.start() :].strip(" ,()[]*:\n"), mark[0] in ",(["


def is_blank(cell: Cell) -> bool:
    return cell in _BLANKS


def sort_columns(
    sheet: Sheet,
    header: int,
    keys: Mapping[int, str | None],
    rows: Sequence[int],
    is_empty: Callable[[Cell], bool] = is_blank,
) -> Columns:
    """`keys` gives each column's key: None if its heading is unknown, and "" if it is known but of no use."""
    found, without_data = Columns({}, [], [], []), {}
    for column, key in keys.items():
        heading = sheet.label(header, column) if header >= 0 else ""
        if all(is_empty(sheet.cell(row, column)) for row in rows):
            without_data[column] = key
        elif key in found.by_key:
            found.repeated.append(column)
        elif key:
            found.by_key[key] = column
        elif not heading:
            found.unheaded.append(column)
        elif key is None and fold(heading) not in _REMARKS:
            found.unknown.append(column)
    for column, key in without_data.items():
        if key:
            found.by_key.setdefault(key, column)
    return found


def row_kind(cells: Sequence[Cell], header_rows: Iterable[Sequence[Cell]]) -> RowKind:
    """What a row under the header holds, so far as its cells alone can tell."""
    first = next((cell for cell in cells if not is_blank(cell)), None)
    if first is None:
        return RowKind.BLANK
    for headings in header_rows:
        pairs = itertools.zip_longest(cells, headings, fillvalue="")
        if any(headings) and all(fold(as_text(cell)) == fold(as_text(heading)) for cell, heading in pairs):
            return RowKind.HEADER
    if first in (1, "1"):
        texts = [as_text(cell) for cell in cells if cell != ""]
        if texts == [str(number + 1) for number in range(max(len(texts), 3))]:
            return RowKind.NUMBERING
    return RowKind.TOTAL if is_total(first) else RowKind.RECORD


def is_total(label: Cell) -> bool:
    return isinstance(label, str) and _TOTAL.fullmatch(label) is not None


def may_be_total(label: str) -> bool:
    """A wider test, for a caller that checks each total against its rows: `Всего аварий`, `2022 Итог`."""
    return _LIKE_A_TOTAL.match(label) is not None


def warn_of_totals(rows: Sequence[int], file: str, sheet: str) -> None:
    """Says that these rows, counted from 0, were taken for totals: a record may only be named like one."""
    if rows:
        numbers = ", ".join(str(row + 1) for row in rows)
        if len(rows) == 1:
            message = msg("row {number} is taken for a total, and left out", number=numbers)
        else:
            message = msg("rows {numbers} are taken for totals, and left out", numbers=numbers)
        warn(Notice("left_out", message, file=file, sheet=sheet, severity="warning"))


def read_records(
    path: Path, headings: Mapping[str, str], required: str
) -> Iterator[tuple[int, dict[str, Cell] | Notice]]:
    """Each record's row number with its filled cells by key, or with what is wrong with it.

    `headings` maps each accepted heading to its key. The header is the first row that has the `required` key.
    """
    known = {fold(heading): key for heading, key in headings.items()}
    sheet, header = _only_list(path, known, required)
    titles = [as_text(cell) for cell in _unmerged(sheet, header)]
    kinds = {row: row_kind(_unmerged(sheet, row), [titles]) for row in range(header + 1, len(sheet.rows))}
    rows = [row for row, kind in kinds.items() if kind is RowKind.RECORD]
    keys = {column: known.get(fold(title)) for column, title in enumerate(titles)}
    columns = sort_columns(sheet, header, keys, rows)
    faults = []
    for column in sorted(columns.repeated + columns.unknown):
        title, where = titles[column], (path.name, sheet.name, address(header, column))
        if column in columns.repeated:
            message = msg("the column {title} says the same as an earlier one", title=quote(title))
            faults.append(Notice("unknown_key", message, "", *where))
        else:
            message = msg("the column {title} is not a known key", title=quote(title))
            faults.append(Notice("unknown_key", message, suggest(title, _spellings(title, headings)), *where))
    if faults:
        raise RisklibError(*faults)
    warn_of_totals([row for row, kind in kinds.items() if kind is RowKind.TOTAL], path.name, sheet.name)
    for row in rows:
        filled = {column: cell for column, cell in enumerate(_unmerged(sheet, row)) if cell != ""}
        if any(column >= len(titles) or not titles[column] for column in filled):
            remedy = msg("Put a number with a decimal comma in quotes.")
            yield row + 1, Notice("ragged_row", msg("the row has a cell under no heading"), remedy)
        else:
            record = {key: filled[column] for key, column in columns.by_key.items() if column in filled}
            yield row + 1, {key: restore(cell) if isinstance(cell, str) else cell for key, cell in record.items()}


def at_row(error: RisklibError, path: Path, row: int) -> list[Notice]:
    """The faults of one record, placed in its file."""
    return [dataclasses.replace(notice, file=path.name, cell=f"row {row}") for notice in error.notices]


def _only_list(path: Path, known: Mapping[str, str], required: str) -> tuple[Sheet, int]:
    """The one sheet that holds the list, and the row of its header."""
    in_view = [sheet for sheet in read_sheets(path, path.name) if not sheet.set_aside]
    lists = [(sheet, row) for sheet in in_view if (row := find_header(sheet, known, {required})) is not None]
    if not lists:
        raise refuse("no_header", msg("no row has the column '{required}'", required=required), file=path.name)
    in_use = [(sheet, row) for sheet, row in lists if any(map(sheet.texts, range(row + 1, len(sheet.rows))))]
    if len(in_use) > 1:
        first, second = (quote(sheet.name) for sheet, _ in in_use[:2])
        message = msg("the sheets {name} and {name2} each hold a list", name=first, name2=second)
        raise refuse("ambiguous", message, msg("Put all the rows on one sheet."), file=path.name)
    return (in_use or lists)[0]


def _unmerged(sheet: Sheet, row: int) -> list[Cell]:
    """A row's cells, with a merged cell's value in each that it covers."""
    if not sheet.merged:
        return sheet.rows[row]
    return [sheet.cell(*sheet.merged.get((row, column), (row, column))) for column in range(sheet.width)]


def _spellings(title: str, headings: Mapping[str, str]) -> list[str]:
    """A heading for each key: in Russian, where the user writes so and there is one."""
    russian = {key: heading for heading, key in reversed(list(headings.items())) if not heading.isascii()}
    return [key if title.isascii() else russian.get(key, key) for key in dict.fromkeys(headings.values())]


def read_list(
    path: Path,
    model: type[config.Model],
    other_headings: dict[str, str],
    required: str,
    make: Callable[[config.Model], Made],
) -> list[Made]:
    """A list as records of one model, with every row's faults reported at once.

    `other_headings` gives each key's other spellings, separated by semicolons.
    """
    headings = {key: key for key in model.model_fields}
    headings |= {heading: key for key, words in other_headings.items() for heading in words.split(";")}
    texts = {key for key, field in model.model_fields.items() if field.annotation is str}
    made, problems = [], list[Notice]()
    for row, record in read_records(path, headings, required):
        try:
            if isinstance(record, Notice):
                raise RisklibError(record)
            cells = {key: as_text(cell) if key in texts else cell for key, cell in record.items() if not is_blank(cell)}
            made.append(make(config.build(model, cells)))
        except RisklibError as error:
            problems += at_row(error, path, row)
    if problems:
        raise RisklibError(*problems)
    if not made:
        raise refuse("no_data", msg("the list is empty"), file=path.name)
    return made
