"""A grid of cells from any file, with its footnotes, doubts and addresses; and how a format's reader fills one."""

import itertools
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from risklib.core.errors import Notice
from risklib.core.limits import check_cells
from risklib.core.text import plain
from risklib.core.wording import OnTerminal, Text, msg

# Text is stripped. A number is one that the file itself stores as a number.
Cell = str | float
# A cell's row and column, each counted from 0.
Position = tuple[int, int]
_NOTE_START = re.compile(r"(?m)^\s*(?:(\d{1,2})(?:\)| (?=[^\W\d]))|(\*+)\)?|(\d)(?=[А-Я]))")
_MARKS = re.compile(r"((?<![мm])[⁰¹²³⁴-⁹]+)|(\*+)|((?<=[ ,])\d\d|\d)\)|(?<=^\d{4} )(\d)$")
# Footnotes are sought in this many of a table's last rows.
NOTES_WITHIN = 200


class UncomputedFormula(str):
    """The text that stands in the cell of a formula with no stored result, so that it passes for no figure."""


@dataclass
class Sheet:
    """One table of a file. Rows and columns are counted from 0, and rows may differ in length."""

    name: str
    rows: list[list[Cell]]
    # The text that a document prints since the table before, and its first lines after this one.
    caption: str = ""
    notes: list[str] = field(default_factory=list)
    # The separator of a text file; "" for other formats.
    separator: str = ""
    is_emiss: bool = False
    # Each covered cell of a merged range → the range's first cell.
    merged: dict[tuple[int, int], tuple[int, int]] = field(default_factory=dict)
    # Where a cell is in a file that has no grid of its own.
    places: dict[tuple[int, int], str] = field(default_factory=dict)
    # What the format itself leaves open about a cell, or says of its quality.
    doubts: dict[tuple[int, int], Notice] = field(default_factory=dict)
    qualities: dict[tuple[int, int], str] = field(default_factory=dict)
    # Why the sheet is not to be read unless --sheet names it, as for a hidden one.
    set_aside: Text = ""
    # What the format's reader has left out: (why, what).
    left_out: list[tuple[Text, str]] = field(default_factory=list)

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row] if row < len(self.rows) else []
        return cells[column] if column < len(cells) else ""

    def label(self, row: int, column: int) -> str:
        """A cell's text. A merged cell lends its text to all that it covers."""
        return as_text(self.cell(*self.merged.get((row, column), (row, column))))

    def slice(self, row: int, start: int) -> list[Cell]:
        return self.rows[row][start:] if row < len(self.rows) else []

    def texts(self, row: int) -> list[str]:
        """The row's cells that are not blank."""
        return [as_text(cell) for cell in self.slice(row, 0) if cell != ""]

    def place(self, row: int, column: int) -> str:
        return self.places.get((row, column)) or address(row, column)

    def follow_with(self, line: str) -> None:
        """Keeps a line of the text after the table, which may be a footnote to it."""
        if line and len(self.notes) < 10:
            self.notes.append(line)

    @cached_property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    @cached_property
    def closing_lines(self) -> list[str]:
        """The lone cells near the end of the table, and a document's first lines after it."""
        last = (self.texts(row) for row in range(max(len(self.rows) - NOTES_WITHIN, 0), len(self.rows)))
        return [*(texts[0] for texts in last if len(texts) == 1), *self.notes]

    def notes_of(self, text: str) -> list[str]:
        """The footnotes to which a cell's marks refer."""
        marks = _MARKS.findall(text[-200:]) if self.footnotes else []
        found = (unicodedata.normalize("NFKC", "".join(mark)) for mark in marks)
        return [self.footnotes[mark] for mark in found if mark in self.footnotes]

    def has_footnote(self, mark: str) -> bool:
        """Also where notes run on in one line, or are marked as on a web page."""
        return mark in self.footnotes or mark in self._marks_in_notes

    @cached_property
    def _marks_in_notes(self) -> set[str]:
        text = unicodedata.normalize("NFKC", "\n".join(self.closing_lines))
        return set(re.findall(r"(?m)(?:^[\[(]?|[.;] +)(\d{1,2})(?:[])]|\.? )", text))

    @cached_property
    def unmarked_notes(self) -> list[str]:
        """A starred note to which no cell refers holds for the whole table."""
        if "*" not in self.footnotes:
            return []
        texts = (*self.caption.splitlines(), *(cell for row in self.rows for cell in row if isinstance(cell, str)))
        return [] if any("*" in text.lstrip("*") for text in texts) else [self.footnotes["*"]]

    @cached_property
    def footnotes(self) -> dict[str, str]:
        """Mark (`2`, `*`) → the first line of its note."""
        text = unicodedata.normalize("NFKC", "\n".join(self.closing_lines))
        return {
            match[1] or match[2] or match[3]: text[match.end() : match.end() + 500].partition("\n")[0].strip()
            for match in _NOTE_START.finditer(text)
        }


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else plain(cell)


# Filling a sheet cell by cell, with the row and column spans that HTML, Word and OpenDocument describe.

_RAISE = str.maketrans("0123456789()", "⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾")
# A line that may stand between two pages of one table: a page's number, or «Продолжение таблицы».
PAGE_FURNITURE = re.compile(r"(?i)\s*(?:\d+|(?:продолжение|окончание)\b.*|.*continued.*)?\s*")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff\u2060"))


# In place of a heading's level: the paragraph's text is the address of a picture or a chart in its document.
PICTURE = -3


def row_text(cells: list[str]) -> str:
    """A table's row as one line. Blank cells keep their places, unless the row has just one that is not blank."""
    filled = [cell for cell in cells if cell.strip()]
    return " | ".join(cell.replace("|", "¦") for cell in cells) if len(filled) > 1 else "".join(filled)


def raised(text: str) -> str:
    """Superscript text in superscript characters, so that a footnote mark never joins the number before it."""
    return re.sub(r"\[(\d+)]", r"(\1)", text).translate(_RAISE)


def tidy_text(text: str) -> str:
    return text.strip() if text.isascii() else text.translate(_INVISIBLE).strip()


def span(text: str | None) -> int:
    """A count of rows or columns from an attribute's text; 1 if it gives none."""
    text = (text or "").strip()
    return max(int(text[:12]), 1) if text.isascii() and text.isdigit() else 1


class CellBudget:
    """Counts the cells of all a file's tables against the limit."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.cells = 0

    def spend(self, cells: int) -> None:
        self.cells += cells
        check_cells(self.cells, self.file)


def put(sheet: Sheet, budget: CellBudget, row: int, column: int, cell: Cell) -> None:
    cell = tidy_text(cell) if type(cell) is str else cell
    if cell == "":
        return
    budget.spend(max(row + 1 - len(sheet.rows), 0))
    sheet.rows.extend([] for _ in range(row + 1 - len(sheet.rows)))
    cells = sheet.rows[row]
    budget.spend(max(column + 1 - len(cells), 0))
    cells.extend([""] * (column + 1 - len(cells)))
    cells[column] = cell


def merge(sheet: Sheet, budget: CellBudget, row: int, column: int, height: int, width: int) -> None:
    if height * width > 1:
        # A merged cell costs about ten times the memory of a plain one.
        budget.spend(10 * height * width)
        covered = ((r, c) for r in range(row, row + height) for c in range(column, column + width))
        sheet.merged.update(dict.fromkeys(covered, (row, column)))


def continues(sheet: Sheet, more: Sheet, between: list[str]) -> bool:
    """Join `more` to `sheet` if it is the same table's next page: as wide, with only a page's furniture between."""
    widths = [max(map(len, table.rows), default=0) for table in (sheet, more)]
    if widths[1] not in (widths[0], 1) or not widths[0] or not all(map(PAGE_FURNITURE.fullmatch, between)):
        return False
    pairs = zip(sheet.rows, more.rows, strict=False)
    skipped = sum(1 for _ in itertools.takewhile(lambda pair: pair[0] == pair[1], pairs))
    last, first = sheet.rows[-1], more.slice(skipped, 0)
    # A row that the page break cut in two has its figures in one half, and goes on in lower case.
    if last and first and str(first[0])[:1].islower() and 1 in (len(last), len(first)):
        sheet.rows[-1] = [f"{last[0]}\n{first[0]}", *last[1:], *first[1:]]
        skipped += 1
    shift = len(sheet.rows) - skipped
    sheet.merged |= {(r + shift, c): (top + shift, left) for (r, c), (top, left) in more.merged.items() if r >= skipped}
    sheet.rows += more.rows[skipped:]
    return True


def doubt(type: str, subject: str, message: Text, remedy: Text = "", sheet: str = "", cell: str = "") -> Notice:
    """A question that the file leaves open. Confirming its `subject` answers it, and that is the default remedy."""
    remedy = remedy or or_confirm(msg('If it is right, give --confirm "{words}".', words=subject))
    return Notice(type, message, remedy, sheet=sheet, cell=cell, severity="doubt", values={"subject": subject})


def or_confirm(remedy: Text) -> OnTerminal:
    """A remedy that names --confirm, with its wording for a page."""
    return OnTerminal(remedy, msg("If the figures are read rightly, confirm this."))


def address(row: int, column: int) -> str:
    """`E12` for row 11 and column 4."""
    letters = ""
    column += 1
    while column:
        column, digit = divmod(column - 1, 26)
        letters = chr(65 + digit) + letters
    return f"{letters}{row + 1}"


def ranges(cells: Iterable[Position]) -> list[str]:
    """The cells as rectangles, such as `B2:D9`."""
    runs: dict[tuple[int, int], list[int]] = {}
    by_column: dict[int, list[list[int]]] = {}
    for row, column in sorted(cells):
        own = by_column.setdefault(column, [])
        if own and own[-1][1] == row - 1:
            own[-1][1] = row
        else:
            own.append([row, row])
    for column in sorted(by_column):
        for top, bottom in by_column[column]:
            runs.setdefault((top, bottom), []).append(column)
    found = []
    for (top, bottom), columns in runs.items():
        lefts = [column for column in columns if column - 1 not in columns]
        rights = [column for column in columns if column + 1 not in columns]
        found += [(top, left, bottom, right) for left, right in zip(lefts, rights, strict=True)]
    return [
        ":".join(dict.fromkeys([address(top, left), address(bottom, right)]))
        for top, left, bottom, right in sorted(found)
    ]
