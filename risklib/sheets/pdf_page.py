"""The geometry of one page of a PDF: its visible characters, the lines of text they make, and its ruled tables.

All lengths are in points, from the top left corner of the upright page. Rotated text keeps its order, and superscripts
stay raised, so that a footnote mark never joins a number.
"""

import ctypes
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from typing import Any, NamedTuple, TypedDict

import pypdfium2.raw as pdfium
from pdfplumber.table import cells_to_tables, edges_to_intersections, merge_edges
from pypdfium2 import PdfMatrix, PdfPage

from risklib.sheets.appearance import TextStyle

# In ems: a wider gap is a space, and a much wider one parts two cells.
_SPACE, _CELL_GAP = 0.17, 0.9
DESCENT = 0.22


class PdfShape(TypedDict):
    """A box, with pdfplumber's keys."""

    x0: float
    x1: float
    top: float
    bottom: float
    width: float
    height: float


class Char(PdfShape):
    text: str
    # The unit vector along its line: (1, 0) for upright text.
    along: tuple[float, float]
    has_ink: bool
    is_white: bool
    is_spaced: bool
    is_struck: bool


class Edge(PdfShape):
    # "h" or "v".
    orientation: str


class TextRun(NamedTuple):
    """Text on one line with no wide gap in it: a cell of a table without rules, or a line of prose."""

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
    is_struck: bool
    # Whether a space comes before it. The box of a slanted letter may cover most of one.
    is_spaced: bool


def _upright(char: Char) -> _Glyph:
    across, down = char["along"]
    if across:
        start, end, foot, size = char["x0"], char["x1"], char["bottom"], char["height"]
    elif down < 0:
        start, end, foot, size = -char["bottom"], -char["top"], char["x1"], char["width"]
    else:
        start, end, foot, size = char["top"], char["bottom"], -char["x0"], char["width"]
    return _Glyph(
        char["text"], start, end, foot - DESCENT * size, size, char["top"], char["is_struck"], char["is_spaced"]
    )


def lines_of(chars: list[Char]) -> list[list[TextRun]]:
    lines: list[list[_Glyph]] = []
    by_base: dict[float, list[_Glyph]] = {}
    # Larger letters first, so that each superscript finds its line already there.
    for glyph in sorted((_upright(c) for c in chars if c["text"].strip()), key=lambda g: (-round(g.size), -g.base)):
        line = by_base.get(glyph.base) or next(
            (line for line in lines if -0.3 < (line[0].base - glyph.base) / (line[0].size or 1) < 0.7), None
        )
        if line is None:
            lines.append(line := [])
        line.append(glyph)
        by_base[glyph.base] = line
    return [_pieces(line) for line in sorted(lines, key=lambda line: line[0].base)]


def _pieces(line: list[_Glyph]) -> list[TextRun]:
    main = line[0]
    pieces: list[TextRun] = []
    for glyph in sorted(line, key=lambda g: g.start):
        is_raised = main.base - glyph.base > (0.15 if glyph.size < 0.9 * main.size else 0.3) * main.size
        is_plain = not (is_raised or glyph.is_struck)
        text = glyph.text if is_plain else TextStyle(is_raised, is_struck=glyph.is_struck).show(glyph.text)
        gap = (glyph.start - pieces[-1].right) / (main.size or 1) if pieces else _CELL_GAP
        if gap >= _CELL_GAP:
            pieces.append(TextRun(text, glyph.start, glyph.end, main.top))
        else:
            space = " " if glyph.is_spaced or gap > _SPACE else ""
            pieces[-1] = pieces[-1]._replace(text=pieces[-1].text + space + text, right=glyph.end)
    return pieces


def text_of(chars: list[Char]) -> str:
    """Two numbers that stand far apart are parted by a tab, so that they never read as one."""
    text = "\n".join("\t".join(piece.text for piece in line) for line in lines_of(chars))
    return re.sub(r"(?<!\d)\t|\t(?!\d)", " ", text)


# The characters that can be seen on a page of a PDF, and its rules. PDFium draws them out far faster than pdfminer.

# A raw pointer of PDFium's, to an object on a page or to its text layer.
Handle = Any
Point = tuple[float, float]
_NO_INK = (pdfium.FPDF_TEXTRENDERMODE_INVISIBLE, pdfium.FPDF_TEXTRENDERMODE_CLIP)
# What PDFium gives for a hyphen at the end of a line.
_HYPHENS = (0x2, 0xFFFE)
_SPACES = (0x20, 0xA0)
# In points: the thickest line that strikes text out, and the furthest that a second copy of a letter is shifted.
_THIN, _SAME_PLACE = 1.6, 1
_MOST_DEPTH = 15


class _Typeface(NamedTuple):
    """What the characters of one text object share."""

    size: float
    # The way in which the line runs.
    along: Point
    has_ink: bool
    is_white: bool


class PageContent:
    def __init__(self, source: PdfPage) -> None:
        left, bottom, right, top = source.get_bbox()
        self._upright = {
            0: PdfMatrix(1, 0, 0, -1, -left, top),
            90: PdfMatrix(0, 1, 1, 0, -bottom, -left),
            180: PdfMatrix(-1, 0, 0, 1, right, -bottom),
            270: PdfMatrix(0, -1, -1, 0, top, right),
        }[source.get_rotation()]
        self.edges: list[Edge] = []
        self._strokes: list[PdfShape] = []
        self._backgrounds: list[PdfShape] = []
        self._has_picture = False
        for index in range(pdfium.FPDFPage_CountObjects(source)):
            self._add(pdfium.FPDFPage_GetObject(source, index), self._upright, 0)
        with closing(source.get_textpage()) as layer:
            self.chars = self._visible(_without_copies(list(self._chars(layer.raw))))
        _mark_struck(self.chars, self._strokes)

    def _add(self, drawn: Handle, outer: PdfMatrix, depth: int) -> None:
        kind, own = pdfium.FPDFPageObj_GetType(drawn), pdfium.FS_MATRIX()
        if kind == pdfium.FPDF_PAGEOBJ_TEXT or not pdfium.FPDFPageObj_GetMatrix(drawn, own):
            return
        matrix = PdfMatrix.from_raw(own).multiply(outer)
        if kind == pdfium.FPDF_PAGEOBJ_PATH:
            self._add_path(drawn, matrix)
        elif kind == pdfium.FPDF_PAGEOBJ_IMAGE:
            self._has_picture = True
            self._backgrounds.append(_around([matrix.on_point(0, 0), matrix.on_point(1, 1)]))
        elif kind == pdfium.FPDF_PAGEOBJ_FORM and depth < _MOST_DEPTH:
            for index in range(pdfium.FPDFFormObj_CountObjects(drawn)):
                self._add(pdfium.FPDFFormObj_GetObject(drawn, index), matrix, depth + 1)

    def _add_path(self, path: Handle, matrix: PdfMatrix) -> None:
        for points in _outlines(path, matrix):
            for start, end in itertools.pairwise(points):
                is_level, is_upright = abs(start[1] - end[1]) < 0.01, abs(start[0] - end[0]) < 0.01
                if is_level != is_upright and math.dist(start, end) >= 1:
                    self.edges.append(Edge(**_around([start, end]), orientation="h" if is_level else "v"))
            box = _around(points)
            if box["height"] <= _THIN:
                self._strokes += [box] if box["width"] > 2 else []
            elif box["width"] > _THIN and _is_filled(path) and not _is_white(path):
                self._backgrounds.append(box)

    def _chars(self, layer: Handle) -> Iterator[Char]:
        types: dict[int, _Typeface] = {}
        a, b, c, d, e, f = self._upright.get()
        x, y, box = ctypes.c_double(), ctypes.c_double(), pdfium.FS_RECTF()
        code = 0
        for index in range(pdfium.FPDFText_CountChars(layer)):
            is_spaced, code = code in _SPACES, pdfium.FPDFText_GetUnicode(layer, index)
            text = "-" if code in _HYPHENS else chr(code) if 0 < code < 0xD800 or 0xF000 <= code < 0xFFFE else "\ufffd"
            if text.isspace() or not (owner := pdfium.FPDFText_GetTextObject(layer, index)):
                continue
            if (key := ctypes.addressof(owner.contents)) not in types:
                types[key] = self._typeface(layer, index, owner)
            size, along, has_ink, is_white = types[key]
            pdfium.FPDFText_GetCharOrigin(layer, index, x, y)
            pdfium.FPDFText_GetLooseCharBox(layer, index, box)
            left, base = a * x.value + c * y.value + e, b * x.value + d * y.value + f
            advance = abs(box.right - box.left if bool(along[0]) == bool(a) else box.top - box.bottom)
            # Across its line a character takes the size of its type, whatever its shape.
            near, far = -DESCENT * size, (1 - DESCENT) * size
            if along[0]:
                x0, top = (left, base - far) if along[0] > 0 else (left - advance, base + near)
                width, height = advance, size
            else:
                x0, top = (left + near, base) if along[1] > 0 else (left - far, base - advance)
                width, height = size, advance
            place = PdfShape(x0=x0, x1=x0 + width, top=top, bottom=top + height, width=width, height=height)
            yield Char(
                **place,
                text=text,
                along=along,
                has_ink=has_ink,
                is_white=is_white,
                is_spaced=is_spaced,
                is_struck=False,
            )

    def _typeface(self, layer: Handle, index: int, owner: Handle) -> _Typeface:
        own = pdfium.FS_MATRIX()
        pdfium.FPDFText_GetMatrix(layer, index, own)
        matrix = PdfMatrix.from_raw(own).multiply(self._upright)
        is_level = abs(matrix.a) >= abs(matrix.b)
        along = (math.copysign(1, matrix.a), 0.0) if is_level else (0.0, math.copysign(1, matrix.b))
        size = abs(pdfium.FPDFText_GetFontSize(layer, index) * (matrix.d if is_level else matrix.c))
        return _Typeface(size, along, pdfium.FPDFTextObj_GetTextRenderMode(owner) not in _NO_INK, _is_white(owner))

    def _visible(self, chars: list[Char]) -> list[Char]:
        """The text layer of a scan has no ink at all, and is kept."""
        grounds = [(one["x0"], one["top"], one["x1"], one["bottom"]) for one in self._backgrounds]
        inked = [
            char
            for char in chars
            if char["has_ink"] and (not char["is_white"] or any(inside(char, ground) for ground in grounds))
        ]
        return chars if self._has_picture and 2 * len(inked) < len(chars) else inked


def _outlines(path: Handle, matrix: PdfMatrix) -> list[list[Point]]:
    found: list[list[Point]] = []
    x, y = ctypes.c_float(), ctypes.c_float()
    for index in range(pdfium.FPDFPath_CountSegments(path)):
        segment = pdfium.FPDFPath_GetPathSegment(path, index)
        pdfium.FPDFPathSegment_GetPoint(segment, x, y)
        if not found or pdfium.FPDFPathSegment_GetType(segment) == pdfium.FPDF_SEGMENT_MOVETO:
            found.append([])
        found[-1].append(matrix.on_point(x.value, y.value))
    return found


def _around(points: list[Point]) -> PdfShape:
    across, down = zip(*points, strict=True)
    x0, x1, top, bottom = min(across), max(across), min(down), max(down)
    return {"x0": x0, "x1": x1, "top": top, "bottom": bottom, "width": x1 - x0, "height": bottom - top}


def inside(char: PdfShape, box: tuple[float, ...]) -> bool:
    return bool(
        box[0] <= (char["x0"] + char["x1"]) / 2 < box[2] and box[1] <= (char["top"] + char["bottom"]) / 2 < box[3]
    )


def _is_filled(path: Handle) -> bool:
    mode, is_stroked = ctypes.c_int(), ctypes.c_int()
    return bool(pdfium.FPDFPath_GetDrawMode(path, mode, is_stroked) and mode.value)


def _is_white(drawn: Handle) -> bool:
    red, green, blue, opacity = (ctypes.c_uint() for _ in range(4))
    is_known = pdfium.FPDFPageObj_GetFillColor(drawn, red, green, blue, opacity)
    return bool(is_known) and (min(red.value, green.value, blue.value) == 255 or not opacity.value)


def _without_copies(chars: list[Char]) -> list[Char]:
    """Bold type is sometimes made by printing a letter twice."""
    kept: dict[tuple[str, int], list[Char]] = {}
    found = []
    for char in chars:
        text, x0, top = char["text"], char["x0"], char["top"]
        for other in kept.get((text, int(x0)), ()):
            if abs(other["x0"] - x0) <= _SAME_PLACE and abs(other["top"] - top) <= _SAME_PLACE:
                break
        else:
            found.append(char)
            for step in (-1, 0, 1):
                kept.setdefault((text, int(x0) + step), []).append(char)
    return found


def _mark_struck(chars: list[Char], strokes: list[PdfShape]) -> None:
    """A stroke through the middle of upright letters, which ends where letters do. A table's rule runs further."""
    by_level: dict[int, list[Char]] = {}
    for char in chars:
        if char["along"][0]:
            by_level.setdefault(int((char["top"] + char["bottom"]) / 2), []).append(char)
    for stroke in strokes:
        level = (stroke["top"] + stroke["bottom"]) / 2
        crossed = [
            char
            for step in range(-4, 5)
            for char in by_level.get(int(level) + step, ())
            if stroke["x0"] < (char["x0"] + char["x1"]) / 2 < stroke["x1"]
            if abs((char["top"] + char["bottom"]) / 2 - level) < 0.22 * char["height"]
        ]
        reach = max((char["x1"] for char in crossed), default=0) - min((char["x0"] for char in crossed), default=0)
        for char in crossed:
            char["is_struck"] |= stroke["width"] - reach < 1.5 * char["height"]


# The tables that a page's rules enclose.

# Left, top, right, bottom.
Box = tuple[float, float, float, float]
# In points: rules this near are one, and a shorter one is no rule.
_NEAR = 3


class RuledTable(NamedTuple):
    box: Box
    cells: list[Box]


def ruled_tables(edges: list[Edge]) -> list[RuledTable]:
    merged = merge_edges([dict(edge) for edge in edges], _NEAR, _NEAR, _NEAR, _NEAR)
    rules = [edge for edge in merged if edge["width" if edge["orientation"] == "h" else "height"] >= _NEAR]
    found = []
    for cells in cells_to_tables(_cells(edges_to_intersections(rules, _NEAR, _NEAR))):
        lefts, tops, rights, bottoms = zip(*cells, strict=True)
        if len(set(lefts)) > 1:
            found.append(RuledTable((min(lefts), min(tops), max(rights), max(bottoms)), cells))
    return found


def _cells(crossings: dict[tuple[float, float], Any]) -> list[Box]:
    """From each crossing, the smallest box that rules close. pdfplumber's own search compares every pair of them."""
    upright, level = ({at: set(map(id, rules[way])) for at, rules in crossings.items()} for way in "vh")
    down, across = defaultdict(list), defaultdict(list)
    for x, y in sorted(crossings):
        down[x].append(y)
        across[y].append(x)
    cells = []
    for x, y in sorted(crossings):
        closed = (
            (x, y, right, bottom)
            for bottom in down[x]
            if bottom > y and upright[x, y] & upright[x, bottom]
            for right in across[y]
            if right > x and (right, bottom) in crossings and level[x, y] & level[right, y]
            if upright[right, y] & upright[right, bottom] and level[x, bottom] & level[right, bottom]
        )
        if cell := next(closed, None):
            cells.append(cell)
    return cells
