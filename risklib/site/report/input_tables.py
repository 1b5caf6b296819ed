"""All of a site's inputs as tables, under the headings of its workbook, so that it can be typed in again."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

from risklib.core.formats import local, short
from risklib.core.language import tr
from risklib.core.text import plain
from risklib.documents.model import Cell, Column, Number, Table
from risklib.site.model.site_file import Site
from risklib.site.workbook.book import PARENT, Field, Layout, layouts, said, term
from risklib.site.workbook.from_site import Shown, book_of, shown

# In letters of small type: across an upright A4 page, and the most that a column of running text is given.
_PAGE, _WIDEST = 88, 22
# The report has these as its own parts.
_PROSE = ("study", "performers")


def input_tables(site: Site, path: Path) -> dict[str, list[Table]]:
    """By the title of each sheet that has any rows: its table, in parts if it is too wide for a page."""
    tables: dict[str, list[Table]] = {}
    for id, rows in shown(book_of(site, path)).items():
        layout = layouts()[id]
        if id in _PROSE or not any(rows):
            continue
        tables[layout.title] = [_form(layout, rows[0])] if layout.form else list(_parts(layout, rows, _notes(id, site)))
    return tables


def _notes(sheet: str, site: Site) -> list[str]:
    if sheet == "scenarios" and site.worksheets:
        return [
            tr(
                "The scenarios of the hazard worksheets are among these. "
                "To repeat the calculation from this table, name no worksheet."
            )
        ]
    return []


def _form(layout: Layout, values: Shown) -> Table:
    rows = [(field.heading, _cell(values[key])) for key, field in layout.fields.items() if key in values]
    return Table(layout.title, [said(term("parameter")), said(term("value"))], rows, is_dense=True)


def _parts(layout: Layout, rows: list[Shown], notes: Sequence[str]) -> Iterator[Table]:
    """Each part of a wide table repeats the first column, and has only the rows that have something in it."""
    first, *others = (field for key, field in layout.fields.items() if any(key in row for row in rows))
    groups = _evenly(others, rows, _PAGE - _width(first, rows))
    is_numbered = len(groups) > 1 and len({row.get(first.key) for row in rows}) < len(rows)
    for number, group in enumerate(groups, 1):
        fields = [first, *group]
        kept = [(n, row) for n, row in enumerate(rows, 1) if number == 1 or any(field.key in row for field in group)]
        cells = [[_cell(row.get(field.key)) for field in fields] for _, row in kept]
        columns = [Column(field.heading, is_numeric=field.unit is not None) for field in fields]
        if is_numbered:
            columns.insert(0, Column(tr("No."), is_numeric=True))
            cells = [[n, *own] for (n, _), own in zip(kept, cells, strict=True)]
        elif first.key == PARENT:
            _blank_repeats(cells)
        title = tr("{title} (part {number} of {count})", title=layout.title, number=number, count=len(groups))
        yield Table(title if len(groups) > 1 else layout.title, columns, cells, notes, is_dense=True)


def _blank_repeats(cells: list[list[Cell]]) -> None:
    for above, own in reversed(list(itertools.pairwise(cells))):
        if own[0] == above[0]:
            own[0] = ""


def _evenly(fields: list[Field], rows: list[Shown], room: int) -> list[list[Field]]:
    """As few parts as fit the page, and as alike in width as they can be."""
    widths = [(field, _width(field, rows)) for field in fields]
    return min((_side_by_side(widths, narrower) for narrower in range(1, room + 1)), key=len)


def _side_by_side(widths: list[tuple[Field, int]], room: int) -> list[list[Field]]:
    groups: list[list[Field]] = [[]]
    left = room
    for field, width in widths:
        if groups[-1] and width > left:
            groups.append([])
            left = room
        groups[-1].append(field)
        left -= width
    return groups


def _width(field: Field, rows: list[Shown]) -> int:
    """A heading may break between its words. So may a long text."""
    cells = (_cell(row.get(field.key)) for row in rows)
    longest = max(len(cell.text if isinstance(cell, Number) else str(cell)) for cell in cells)
    return max(*map(len, field.heading.split()), min(longest, _WIDEST)) + 2


def _cell(value: str | float | None) -> Cell:
    if value is None or isinstance(value, str):
        return value or ""
    # 15 digits are all that Excel shows, or takes from the keyboard.
    return Number(value, short(value, 15) if 0 < abs(value) < 1e-3 else local(plain(value, 15)))
