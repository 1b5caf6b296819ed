"""A grid of cells, whatever file it came from."""

from dataclasses import dataclass, field

from risklib.text import plain

# Text is stripped. A number is one that the file itself stores as a number.
Cell = str | float


@dataclass
class Sheet:
    name: str
    rows: list[list[Cell]]
    # Text that a document prints above the table.
    caption: str = ""
    # The separator of a text file; "" for other formats.
    separator: str = ""
    # Each covered cell of a merged range → the range's first cell.
    merged: dict[tuple[int, int], tuple[int, int]] = field(default_factory=dict)

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row] if row < len(self.rows) else []
        return cells[column] if column < len(cells) else ""

    def label(self, row: int, column: int) -> str:
        """A cell's text. A merged cell lends its text to all that it covers."""
        return as_text(self.cell(*self.merged.get((row, column), (row, column))))


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else plain(cell)


def address(row: int, column: int) -> str:
    """`E12` for row 11 and column 4."""
    letters = ""
    column += 1
    while column:
        column, digit = divmod(column - 1, 26)
        letters = chr(65 + digit) + letters
    return f"{letters}{row + 1}"
