"""Fits a table to a printed page: the size of its type, the widths of its columns, and which way the page lies."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from risklib.documents.cells import columns_of, text_of, typeset
from risklib.documents.letters import SERIF
from risklib.documents.model import Table

# Of the text on an A4 page. Every length here is in points, unless it is said to be in ems.
PORTRAIT_WIDTH, LANDSCAPE_WIDTH = 496, 728
_SMALLEST, _BOLDER, _SLACK = 8, 1.15, 1.04
# In ems. A longer word, such as a link, may be broken; and a column of long text is given this much if it can be.
_LONGEST_WORD, _READABLE = 14, 16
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
    """A column's, in ems."""

    word: float
    mean: float
    whole: float

    @property
    def readable(self) -> float:
        """An ordinary cell takes about three lines at most."""
        return max(self.word, min(self.mean / 3, _READABLE))


def fit(table: Table) -> Grid:
    """The largest type in which the table reads well. The page is turned only if the smallest is not enough."""
    headings = [column.heading for column in columns_of(table)]
    columns = [[typeset(text_of(cell)) for cell in cells] for cells in zip(*table.rows, strict=True)]
    if len(columns) > 16 and all(len(text) <= 2 for texts in columns[1:] for text in texts):
        return _matrix(len(columns))
    needs = [_need(heading, texts) for heading, texts in zip(headings, columns, strict=True)]
    largest = 9 if table.is_dense or len(columns) > 6 else 10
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
    word = min(_SLACK * max(of_cells, of_heading, 1), _LONGEST_WORD)
    lengths = [_SLACK * SERIF.width_of(text) for text in texts]
    half_heading = _BOLDER * SERIF.width_of(heading) / 2
    return _Need(word, max(fmean(lengths), half_heading), max(word, half_heading, *lengths))


def _shared(needs: Sequence[_Need], room: float) -> list[float]:
    """Each column has its longest word. The rest goes by the amount of text, to those that still wrap."""
    widths = [need.word for need in needs]
    while room - sum(widths) >= 0.25:
        wrapping = [number for number, need in enumerate(needs) if widths[number] < need.whole]
        if not wrapping:
            break
        fullest = max(wrapping, key=lambda number: needs[number].mean / widths[number])
        widths[fullest] += 0.25
    stretch = room / sum(widths)
    return [width * stretch for width in widths]
