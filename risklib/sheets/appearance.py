"""Where what a cell shows is not what it holds.

Struck-out figures are left out. Hidden figures, and those that a number format shows on another scale, are read with a
doubt. A formula with no stored result becomes text, so that it passes for no figure.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import NamedTuple

from risklib.core.errors import Notice, quote
from risklib.core.language import tr
from risklib.core.wording import OnTerminal, msg
from risklib.sheets.cells import is_figure, is_number
from risklib.sheets.sheet import Position, Sheet, UncomputedFormula, address, as_text, doubt, or_confirm, raised, ranges

# Struck-out text stays between these two until its whole cell is known.
_OPEN, _CLOSE = "\ue001", "\ue002"
_STRUCK = re.compile(f"{_OPEN}[^{_CLOSE}]*{_CLOSE}?")
_UNMARK = dict.fromkeys(map(ord, _OPEN + _CLOSE))
_LOWER = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_LITERAL = re.compile(r'"[^"]*"|\\.|[_*].|\[[^]]*]')
_SCALING = re.compile(r"[0#?]\.?,+(?![0#?,])|[0#?],+\.|%")
_SCALE_IN_WORDS = re.compile(r"(?i)тыс|млн|млрд|thous|mln|million|billion|\b(?:k|m|bn)\b|000")


class TextStyle(NamedTuple):
    """How a run of text is set."""

    is_raised: bool = False
    is_lowered: bool = False
    is_struck: bool = False
    is_hidden: bool = False

    def show(self, text: str) -> str:
        if self.is_hidden:
            return ""
        if self.is_struck:
            lines = text.translate(_UNMARK).split("\n")
            return "\n".join(f"{_OPEN}{line}{_CLOSE}" if line.strip() else line for line in lines)
        return raised(text) if self.is_raised else text.translate(_LOWER) if self.is_lowered else text


def without_struck(text: str) -> str:
    return _STRUCK.sub("", text).strip()


def hides(number_format: str) -> bool:
    return number_format.startswith((";", '"";'))


@lru_cache(maxsize=1024)
def scales(number_format: str) -> bool:
    """Whether an Excel format shows a positive number as larger or smaller than it is."""
    first = re.match(r'(?:"[^"]*"|\\.|[^;])*', number_format)
    parts = number_format if re.search(r"\[[<>]", number_format) or not first else first[0]
    words = "".join(part.strip('"\\') for part in _LITERAL.findall(parts) if part[0] in '"\\')
    return bool(_SCALING.search(_LITERAL.sub("", parts)) or _SCALE_IN_WORDS.search(words))


@dataclass
class Appearance:
    """What a format's reader has learnt of a sheet beside its values."""

    is_hidden: bool = False
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    hidden_cells: set[Position] = field(default_factory=set)
    struck: set[Position] = field(default_factory=set)
    scaled: set[Position] = field(default_factory=set)

    def note_format(self, at: Position, number_format: str) -> None:
        if hides(number_format):
            self.hidden_cells.add(at)
        elif scales(number_format):
            self.scaled.add(at)

    def apply(self, sheet: Sheet) -> None:
        """Takes struck-out text from the sheet, and gives it its doubts."""
        if self.is_hidden:
            sheet.set_aside = OnTerminal(msg("hidden; --sheet reads it"), msg("a hidden sheet"))
        sheet.caption = without_struck(sheet.caption)
        sheet.notes = [without_struck(note) for note in sheet.notes]
        _strike(sheet, self.struck)
        scaled = [at for at in sorted(self.scaled) if not isinstance(sheet.cell(*at), str)]
        _add_doubt(sheet, scaled, _scaled_doubt(scaled))
        hidden = self._hidden_figures(sheet)
        _add_doubt(sheet, hidden, _hidden_doubt(hidden))

    def _hidden_figures(self, sheet: Sheet) -> list[Position]:
        if not (self.hidden_rows or self.hidden_columns or self.hidden_cells):
            return []
        rows, columns = _within(self.hidden_rows, len(sheet.rows)), _within(self.hidden_columns, sheet.width)
        return [
            (row, column)
            for row, cells in enumerate(sheet.rows)
            for column, cell in enumerate(cells)
            if (row in rows or column in columns or (row, column) in self.hidden_cells) and is_figure(cell)
        ]


def _within(stretches: list[range], size: int) -> set[int]:
    found, reached = set[int](), 0
    for stretch in sorted(stretches, key=lambda stretch: stretch.start):
        found.update(range(max(stretch.start, reached), min(stretch.stop, size)))
        reached = max(reached, stretch.stop)
    return found


def _strike(sheet: Sheet, by_style: set[Position]) -> None:
    """A struck-out figure is left out. A struck-out label stays, with a doubt, while it has figures that are not."""
    whole = {at for at in by_style if sheet.cell(*at) != ""}
    for row, cells in enumerate(sheet.rows):
        for column, cell in enumerate(cells):
            if isinstance(cell, str) and _OPEN in cell:
                cells[column] = without_struck(cell) or cell.translate(_UNMARK).strip()
                whole |= set() if without_struck(cell) else {(row, column)}
    gone = []
    for row, column in sorted(whole):
        standing = [(row, c) for c, cell in enumerate(sheet.rows[row]) if is_number(cell) and (row, c) not in whole]
        is_row_struck = all((row, c) in whole for c, cell in enumerate(sheet.rows[row]) if cell != "")
        if is_row_struck or is_figure(sheet.cell(row, column)):
            gone.append((row, column))
        else:
            label = as_text(sheet.cell(row, column))
            below = ((r, column) for r in range(row + 1, len(sheet.rows)))
            _add_doubt(sheet, standing or list(below), _struck_doubt(label))
    for row, column in gone:
        sheet.rows[row][column] = ""
    sheet.left_out += [(msg("struck out"), cells) for cells in ranges(gone)]


def _add_doubt(sheet: Sheet, cells: list[Position], found: Notice) -> None:
    if cells:
        placed = replace(found, sheet=sheet.name, cell=address(*cells[0]))
        for at in cells:
            sheet.doubts.setdefault(at, placed)


def _listed(cells: Iterable[Position]) -> str:
    found = ranges(cells)
    return ", ".join(found[:8]) + "…" * (len(found) > 8)


def _scaled_doubt(cells: list[Position]) -> Notice:
    message = msg(
        "the number format of {cells} shows the figures on another scale than they are stored in", cells=_listed(cells)
    )
    remedy = OnTerminal(
        msg(
            'The stored figures are read. If they are in the table\'s unit, give --confirm "{words}".',
            words="number format",
        ),
        msg("The stored figures are read. If they are in the table's unit, confirm this."),
    )
    return doubt("number_format", "number format", message, remedy)


def _hidden_doubt(cells: list[Position]) -> Notice:
    message = msg("the figures in {cells} are hidden from view, but are read", cells=_listed(cells))
    remedy = msg('If they are meant to count, give --confirm "{words}".', words="hidden cells")
    return doubt("hidden", "hidden cells", message, or_confirm(remedy))


def _struck_doubt(label: str) -> Notice:
    message = msg("the label {label} is struck out, but its figures are read", label=quote(label))
    remedy = msg('If they are meant to count, give --confirm "{words}".', words=label)
    return doubt("struck_out", label, message, or_confirm(remedy))


# Formulas that were never computed. Programs that write workbooks leave them blank, or put a 0.

_TERM = re.compile(r"(\d+(?:\.\d+)?)|([A-Z]{1,3})(\d{1,7})(?::([A-Z]{1,3})(\d{1,7}))?")
_MOST_CELLS = 1000


def never_computed(formula: str) -> UncomputedFormula:
    bare = formula.removeprefix("of:").lstrip("=")
    return UncomputedFormula(tr("={formula} (a formula that was never computed)", formula=bare[:20]))


@cache
def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters[:4].upper())))


def cannot_be_zero(formula: str, sheet: Sheet) -> bool:
    """Whether the formula only adds numbers and cells of its sheet, of which none is negative and one is positive."""
    bare = re.sub(r"^(?:of:)?=|SUM\(|[()$\]\s]|\[\.|(?<=:)\.", "", formula)
    values: list[float] = []
    for term in re.split("[+,;]", bare):
        match = _TERM.fullmatch(term)
        if not match:
            return False
        if match[1]:
            values.append(float(match[1]))
            continue
        rows = range(int(match[3]) - 1, int(match[5] or match[3]))
        columns = range(column_number(match[2]) - 1, column_number(match[4] or match[2]))
        if len(values) + len(rows) * len(columns) > _MOST_CELLS or rows.start < 0:
            return False
        values += [cell for row in rows for column in columns if not isinstance(cell := sheet.cell(row, column), str)]
    return bool(values) and min(values) >= 0 and max(values) > 0
