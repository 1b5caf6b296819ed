"""What a PDF's page shows beyond its bare text: raised footnote marks, and where its tables, charts and scans are."""

import ctypes
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from typing import Any, Literal, NamedTuple

import pypdfium2.raw as pdfium
from pypdfium2 import PdfMatrix, PdfPage, PdfTextPage

from risklib.sheets.sheet import raised

# `garbled` is text whose letters come out as other signs.
Kind = Literal["table", "chart", "picture", "scan", "garbled"]
# In points: left, bottom, right, top.
Box = tuple[float, float, float, float]
# In points: the thickest rule, the widest gap within one drawing, and the smallest picture that is no emblem.
_THIN, _NEAR, _LEAST_WIDTH, _LEAST_HEIGHT = 2.5, 12, 90, 50
# A scan may bear a stamp or a running head in real text, of up to so many characters.
_STAMP = 300
_MOST_DEPTH = 15
_SOUND_WORD = re.compile(r"[А-ЯЁ]?[а-яё]+|[А-ЯЁ]+|(?=.*[aeiouyAEIOUY])(?:[A-Z]?[a-z]+|[A-Z]+)")


class PageRegion(NamedTuple):
    kind: Kind
    box: Box


def upright(page: PdfPage) -> PdfPage:
    """Turns back, in memory, a page that is shown upside down. PDFium would give its words in the reverse order."""
    if page.get_rotation() == 180:
        with closing(page.get_textpage()) as layer:
            angles = [pdfium.FPDFText_GetCharAngle(layer.raw, index) for index in range(layer.count_chars())]
        if angles.count(0) > len(angles) / 2:
            page.set_rotation(0)
    return page


def text_by_character(layer: PdfTextPage) -> str:
    """The page's text, in which a character's position is its index in the text layer."""
    text, count = str(layer.get_text_range()), layer.count_chars()
    if len(text) == count:
        return text
    codes = (pdfium.FPDFText_GetUnicode(layer, index) for index in range(count))
    return "".join(chr(code) if 0 < code < 0xD800 or 0xE000 <= code < 0xFFFF else "\ufffd" for code in codes)


def with_raised_marks(layer: PdfTextPage) -> str:
    """The page's text with its raised digits as superscripts. PDFium alone gives 14 with a footnote mark 2 as 142."""
    text, handle = text_by_character(layer), layer.raw
    x, y = ctypes.c_double(), ctypes.c_double()

    def origin(index: int) -> tuple[float, float]:
        pdfium.FPDFText_GetCharOrigin(handle, index, x, y)
        return x.value, y.value

    def rise(index: int, beside: int) -> float:
        """How far a character stands above another, in heights of that other, whichever way their line runs."""
        (x0, y0), (x1, y1) = origin(beside), origin(index)
        if y0 == y1 and x1 > x0:
            return 0
        left, bottom, right, top = layer.get_charbox(beside, loose=True)
        angle = pdfium.FPDFText_GetCharAngle(handle, beside)
        height = top - bottom if abs(math.cos(angle)) > 0.7 else right - left
        is_near = height > 0 and math.dist((x0, y0), (x1, y1)) < 12 * height
        return float(((x1 - x0) * math.sin(angle) + (y1 - y0) * math.cos(angle)) / height) if is_near else 0

    letters = list(text)
    for number in re.finditer(r"\d+(?:[,.]\d+)*\)?", text):
        start, end = number.span()
        # The rows of tables are many, and are never read as sentences.
        if not re.search("[а-яё]", text[max(start - 40, 0) : end + 40]):
            continue
        before = [index for index in range(start - 1, max(start - 5, -1), -1) if not text[index].isspace()]
        anchors = [*before[:1], start, end - 1]
        if len({round(origin(index)[1], 1) for index in anchors}) == 1 and not pdfium.FPDFText_GetCharAngle(
            handle, start
        ):
            continue
        for index in range(start, end):
            if any(0.15 < rise(index, anchor) < 0.75 for anchor in anchors if anchor != index):
                letters[index] = raised(text[index])
    # PDFium takes the step up to a mark, or back down, for the end of a line.
    return re.sub(r"(?<=[⁰¹²³⁴-⁹⁾])\r\n(?=[ .,;:)])|\r\n(?=[⁰¹²³⁴-⁹])", "", "".join(letters))


def is_garbled(text: str) -> bool:
    """Whether most of the words are none: «Â 2021 ãîäó» for «В 2021 году», as from a font with no table of letters."""
    pieces = (piece.strip(".,;:()«»\"'%*") for piece in re.split(r"[\s/–—-]+", text[:3000]))
    words = [piece for piece in pieces if len(piece) > 2 and not re.fullmatch(r"[\d.,:+()*…_]+", piece)]
    return len(words) >= 4 and sum(bool(_SOUND_WORD.fullmatch(word)) for word in words) < 0.35 * len(words)


class _Drawn(NamedTuple):
    box: Box
    is_image: bool
    handle: Any

    @property
    def is_rule(self) -> bool:
        return min(self.box[2] - self.box[0], self.box[3] - self.box[1]) <= _THIN


def regions_of(page: PdfPage, text: str, with_tables: bool = False) -> list[PageRegion]:
    """What the page's text does not tell. Ruled tables take longer to find, and so are found only on request."""
    whole: Box = page.get_bbox()
    if is_garbled(text):
        return [PageRegion("garbled", whole)]
    handles = (pdfium.FPDFPage_GetObject(page.raw, index) for index in range(pdfium.FPDFPage_CountObjects(page.raw)))
    drawn = list(_drawn(handles, None, 0))
    images = [one for one in drawn if one.is_image]
    if sum(_area(one.box) for one in images) > _area(whole) / 2 and len(text) < _STAMP:
        return [PageRegion("scan", whole)]
    found = [PageRegion("picture", box) for box, _ in _clusters(images) if _is_large(box)]
    # A page's background or frame would join all that is drawn on it.
    paths = [one for one in drawn if not one.is_image and _area(one.box) < 0.7 * _area(whole)]
    if not with_tables and not _is_chart(paths):
        return found
    for box, members in _clusters(paths):
        if _is_large(box) and _is_chart(members):
            found.append(PageRegion("chart", box))
        elif with_tables and box[2] - box[0] > _LEAST_WIDTH and box[3] - box[1] > _NEAR:
            found.append(PageRegion("table", box))
    return found


def _drawn(handles: Iterator[Any], outer: PdfMatrix | None, depth: int) -> Iterator[_Drawn]:
    left, bottom, right, top = (ctypes.c_float() for _ in range(4))
    for handle in handles:
        kind = pdfium.FPDFPageObj_GetType(handle)
        if kind == pdfium.FPDF_PAGEOBJ_FORM and depth < _MOST_DEPTH:
            own = pdfium.FS_MATRIX()
            pdfium.FPDFPageObj_GetMatrix(handle, own)
            inner = (pdfium.FPDFFormObj_GetObject(handle, n) for n in range(pdfium.FPDFFormObj_CountObjects(handle)))
            yield from _drawn(inner, PdfMatrix.from_raw(own).multiply(outer or PdfMatrix()), depth + 1)
        elif kind != pdfium.FPDF_PAGEOBJ_TEXT and pdfium.FPDFPageObj_GetBounds(handle, left, bottom, right, top):
            box = (left.value, bottom.value, right.value, top.value)
            yield _Drawn(outer.on_rect(*box) if outer else box, kind == pdfium.FPDF_PAGEOBJ_IMAGE, handle)


def _area(box: Box) -> float:
    return (box[2] - box[0]) * (box[3] - box[1])


def _is_large(box: Box) -> bool:
    return box[2] - box[0] >= _LEAST_WIDTH and box[3] - box[1] >= _LEAST_HEIGHT


def _clusters(drawn: list[_Drawn]) -> list[tuple[Box, list[_Drawn]]]:
    """What is drawn in each band of the page, from the top, with the box around it."""
    found: list[tuple[Box, list[_Drawn]]] = []
    for one in sorted(drawn, key=lambda one: -one.box[3]):
        if found and one.box[3] > found[-1][0][1] - _NEAR:
            (left, bottom, right, top), members = found.pop()
            members.append(one)
            found.append(((min(left, one.box[0]), min(bottom, one.box[1]), max(right, one.box[2]), top), members))
        else:
            found.append((one.box, [one]))
    return found


def _is_chart(paths: list[_Drawn]) -> bool:
    """Whether there are bars of one width and three lengths on one axis, or a large slanted line or curve."""
    shapes = [one for one in paths if not one.is_rule]
    lengths = defaultdict(set)
    for left, bottom, right, top in (one.box for one in shapes):
        lengths["upright", round(bottom), round(right - left)].add((round(top), round(left)))
        lengths["level", round(left), round(top - bottom)].add((round(right), round(bottom)))
    # The shaded cells of a table may share an edge too, but they lie over one another or are as long as each other.
    if any(min(len({bar[0] for bar in bars}), len({bar[1] for bar in bars})) >= 3 for bars in lengths.values()):
        return True
    return any(_is_slanted(one.handle) for one in shapes if one.box[2] - one.box[0] > 3 * _NEAR)


def _is_slanted(path: Any) -> bool:
    x, y = ctypes.c_float(), ctypes.c_float()
    last = (0.0, 0.0)
    for index in range(min(pdfium.FPDFPath_CountSegments(path), 50)):
        segment = pdfium.FPDFPath_GetPathSegment(path, index)
        pdfium.FPDFPathSegment_GetPoint(segment, x, y)
        is_drawn = pdfium.FPDFPathSegment_GetType(segment) != pdfium.FPDF_SEGMENT_MOVETO
        if is_drawn and min(abs(x.value - last[0]), abs(y.value - last[1])) > _THIN:
            return True
        last = (x.value, y.value)
    return False
