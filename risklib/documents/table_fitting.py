"""Fits a table to a printed page: the size of its type, the widths of its columns, and which way the page lies."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from risklib.documents import model
from risklib.documents.drawing import SERIF
from risklib.documents.model import Table

# Of the text on an A4 page. Every length here is in points, unless it is said to be in ems.
PORTRAIT_WIDTH, LANDSCAPE_WIDTH = 496, 728
_SMALLEST, _BOLDER, _SLACK = 8, 1.15, 1.04
# Where there is room, words stay whole even in a font that stands in for Times New Roman.
_WIDER_FONT = 1.25
# In ems. A longer word, such as a link, may be broken; and a column of long text is given this much if it can be.
_LONGEST_WORD, _READABLE = 14, 16
# In rows. A table no longer than this is kept on one page.
SHORT_TABLE = 12
# Where Word may start a new line.
_BREAK = re.compile(r"[ \t\n]+|(?<=[^\W\d]-)")


@dataclass(frozen=True)
class Grid:
    size: int
    widths: Sequence[float]
    # On each side of a cell's text.
    padding: float
    is_landscape: bool = False
    # Many columns of single marks, whose headings stand upright.
    is_matrix: bool = False


@dataclass(frozen=True)
class _Need:
    """The widths that a column needs, in ems: of its longest word, of its mean cell and of its longest cell."""

    word: float
    mean: float
    whole: float
    # The mean square of its cells' lengths: a few long cells make a table tall, even among empty ones.
    square: float

    @property
    def readable(self) -> float:
        """An ordinary cell takes about three lines at most."""
        return max(self.word, min(self.mean / 3, _READABLE))


def fit(table: Table, must_be_low: bool = False) -> Grid:
    """The largest type in which the table reads well. The page is turned only if the smallest is not enough."""
    headings = [column.heading for column in model.columns_of(table)]
    columns = [[model.typeset(model.text_of(cell)) for cell in cells] for cells in zip(*table.rows, strict=True)]
    if len(columns) > 16 and all(len(text) <= 2 for texts in columns[1:] for text in texts):
        return _matrix(len(columns))
    needs = [_need(heading, texts) for heading, texts in zip(headings, columns, strict=True)]
    largest = 9 if table.is_dense or len(columns) > 6 else 10
    if must_be_low and len(table.rows) > SHORT_TABLE:
        largest = _SMALLEST
    padding = 3
    margins = 2 * padding * len(columns)
    for page in (PORTRAIT_WIDTH, LANDSCAPE_WIDTH):
        for size in range(largest, _SMALLEST - 1, -1):
            room = (page - margins) / size
            if sum(need.readable for need in needs) <= room:
                widths = [ems * size + 2 * padding for ems in _shared(needs, room)]
                return Grid(size, widths, padding, page == LANDSCAPE_WIDTH)
    return _crowded(needs)


def _matrix(count: int) -> Grid:
    narrow = min(14, PORTRAIT_WIDTH * 0.72 / (count - 1))
    widths = [PORTRAIT_WIDTH - narrow * (count - 1), *[narrow] * (count - 1)]
    return Grid(7, widths, padding=1, is_matrix=True)


def _crowded(needs: Sequence[_Need]) -> Grid:
    padding = 1.5
    room = max(LANDSCAPE_WIDTH - 2 * padding * len(needs), len(needs))
    words = sum(need.word for need in needs)
    size = max(6, min(int(room / words), _SMALLEST - 1))
    widths = [ems * size + 2 * padding for ems in _shared(needs, room / size)]
    return Grid(size, widths, padding, is_landscape=True)


def _need(heading: str, texts: Sequence[str]) -> _Need:
    words = {word for text in texts for word in _BREAK.split(text)}
    of_cells = max(map(SERIF.width_of, words))
    of_heading = _BOLDER * max(map(SERIF.width_of, _BREAK.split(heading)))
    # A short number has room to spare, so that a wider font cannot break it in two.
    of_numbers = max((len(word) for word in words if word.isdecimal() and 1 < len(word) <= 4), default=0) * 0.62
    word = min(_SLACK * max(of_cells, of_heading, of_numbers, 1), _LONGEST_WORD)
    lengths = [_SLACK * SERIF.width_of(text) for text in texts]
    half_heading = _BOLDER * SERIF.width_of(heading) / 2
    square = fmean(length**2 for length in [half_heading, *lengths])
    return _Need(word, max(fmean(lengths), half_heading), max(word, half_heading, *lengths), square)


def _shared(needs: Sequence[_Need], room: float) -> list[float]:
    """The columns' widths in ems. Each gets its longest word; the rest goes to those that wrap, by their text."""
    widths = [need.word for need in needs]
    if _WIDER_FONT * sum(need.readable for need in needs) <= room:
        widths = [_WIDER_FONT * width for width in widths]
    while room - sum(widths) >= 0.25:
        wrapping = [number for number, need in enumerate(needs) if widths[number] < need.whole]
        if not wrapping:
            break
        fullest = max(wrapping, key=lambda number: needs[number].square / widths[number] ** 2)
        widths[fullest] += 0.25
    stretch = room / sum(widths)
    return [width * stretch for width in widths]
