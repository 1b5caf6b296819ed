"""A PDF's loose characters to lines of text. pdfplumber's own way reverses rotated text and flattens superscripts."""

from typing import Any, NamedTuple

from risklib.ingest.formats.builder import raised

# In ems: a wider gap is a space, and a much wider one parts two cells.
_SPACE, _CELL_GAP = 0.17, 0.9
_DESCENT = 0.22


class Piece(NamedTuple):
    text: str
    left: float
    right: float
    top: float


class _Glyph(NamedTuple):
    """A character turned upright: `start` and `end` run along its line, `base` grows down the lines."""

    text: str
    start: float
    end: float
    base: float
    size: float
    top: float


def _upright(char: dict[str, Any]) -> _Glyph:
    a, b = char["matrix"][:2]
    if abs(a) >= abs(b):
        start, end, foot, size = char["x0"], char["x1"], char["bottom"], char["height"]
    elif b > 0:
        start, end, foot, size = char["y0"], char["y1"], char["x1"], char["width"]
    else:
        start, end, foot, size = -char["y1"], -char["y0"], -char["x0"], char["width"]
    # The box gives the baseline, since the matrix leaves out a rise of the text.
    return _Glyph(char["text"], start, end, foot - _DESCENT * size, size, char["top"])


def lines_of(chars: list[dict[str, Any]]) -> list[list[Piece]]:
    lines: list[list[_Glyph]] = []
    # Larger letters first, so that each superscript finds its line already there.
    for glyph in sorted((_upright(c) for c in chars if c["text"].strip()), key=lambda g: (-round(g.size), -g.base)):
        line = next((line for line in lines if -0.3 < (line[0].base - glyph.base) / (line[0].size or 1) < 0.7), None)
        if line is None:
            lines.append([glyph])
        else:
            line.append(glyph)
    return [_pieces(line) for line in sorted(lines, key=lambda line: line[0].base)]


def _pieces(line: list[_Glyph]) -> list[Piece]:
    main = line[0]
    pieces: list[Piece] = []
    for glyph in sorted(line, key=lambda g: g.start):
        is_raised = main.base - glyph.base > (0.15 if glyph.size < 0.9 * main.size else 0.3) * main.size
        text = raised(glyph.text) if is_raised else glyph.text
        gap = (glyph.start - pieces[-1].right) / (main.size or 1) if pieces else _CELL_GAP
        if gap >= _CELL_GAP:
            pieces.append(Piece(text, glyph.start, glyph.end, main.top))
        else:
            pieces[-1] = pieces[-1]._replace(text=pieces[-1].text + " " * (gap > _SPACE) + text, right=glyph.end)
    return pieces


def text_of(chars: list[dict[str, Any]]) -> str:
    return "\n".join(" ".join(piece.text for piece in line) for line in lines_of(chars))
