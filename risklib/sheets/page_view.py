"""A document as a person sees it: a PDF's page with the places of its words, and the pictures of other files.

Every picture is decoded here and encoded anew, so a browser never gets a byte of the file itself.
"""

import base64
import binascii
import ctypes
import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import pypdfium2.raw as pdfium
from PIL import Image, ImageOps
from pypdfium2 import PdfiumError, PdfPage, PdfTextPage

from risklib.core.errors import RisklibError, refuse
from risklib.core.limits import MAX_FILE_BYTES, MAX_PAGES
from risklib.core.safe_xml import parse_xml
from risklib.core.wording import msg
from risklib.sheets.pdf import texts_of
from risklib.sheets.pdf_look import Box, Kind, regions_of, text_by_character, upright

# In pixels, along the longer side: 180 dots an inch on A4.
PAGE_SIZE = 2100
_LARGEST_SIDE, _MOST_PIXELS = 2400, 80_000_000
_FORMATS = ("PNG", "JPEG", "TIFF", "GIF", "BMP", "WEBP")
_LEVEL = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
# So many letters of a sentence are enough to find the half of it that is on this page.
_ANCHOR = 12
_ROWS = re.compile(r"(?m)(?:^.* [-+]?\d[\d,.]* +(?:[-+]?\d[\d,.]*|[-–—]) *\r?(?:\n|\Z)){2,}")
_PER_CENT = 100


class PictureArea(NamedTuple):
    """A place on a page's picture, in per cent of its width and height."""

    left: float
    top: float
    width: float
    height: float


class Quotation(NamedTuple):
    text: str
    # The part of it that matters most, such as a number.
    span: tuple[int, int]


class Located(NamedTuple):
    # One for each line. There are none if the words were not found.
    passage: list[PictureArea]
    span: list[PictureArea]


class PageView(NamedTuple):
    jpeg: bytes
    regions: list[tuple[Kind, PictureArea]]
    # In the order of the quotations.
    located: list[Located]


def view_of_pdf(path: Path, file: str, number: int, quotations: Sequence[Quotation]) -> PageView:
    try:
        with (
            texts_of(path) as texts,
            closing(upright(texts.document[number - 1])) as page,
            closing(page.get_textpage()) as layer,
        ):
            text = text_by_character(layer)
            regions = [(one.kind, _frame(page, one.box)) for one in regions_of(page, text, with_tables=True)]
            regions += [("table", frame) for frame in _unruled_tables(page, layer, text) if _is_free(frame, regions)]
            positions = [at for at, letter in enumerate(text) if letter.isalnum()] if quotations else []
            letters = "".join(text[at] for at in positions).translate(_LEVEL)
            located = [_locate(page, layer, letters, positions, quotation) for quotation in quotations]
            with closing(page.render(PAGE_SIZE / max(page.get_size()), rev_byteorder=True, prefer_bgrx=True)) as bitmap:
                return PageView(_jpeg(bitmap.to_pil()), regions, located)
    except (PdfiumError, ValueError, ZeroDivisionError):
        raise _not_shown(file) from None


def _not_shown(file: str) -> RisklibError:
    remedy = msg("Save it again as PDF, PNG or JPEG.")
    return refuse(
        "damaged_file", msg("the page cannot be shown: it is damaged, too large or of a rare format"), remedy, file=file
    )


def _jpeg(picture: Image.Image) -> bytes:
    stream = io.BytesIO()
    picture.save(stream, "JPEG", quality=85)
    return stream.getvalue()


def _frame(page: PdfPage, box: Box) -> PictureArea:
    """The page may be turned or cropped."""
    size, x, y = 100 * _PER_CENT, ctypes.c_int(), ctypes.c_int()
    corners = []
    for point in (box[:2], box[2:]):
        pdfium.FPDF_PageToDevice(page, 0, 0, size, size, 0, *point, x, y)
        corners.append([min(max(value / 100, 0), _PER_CENT) for value in (x.value, y.value)])
    (left, right), (top, bottom) = map(sorted, zip(*corners, strict=True))
    return PictureArea(left, top, round(right - left, 2), round(bottom - top, 2))


def _boxes(layer: PdfTextPage, start: int, end: int) -> list[Box]:
    """Around each line of a stretch of the text."""
    found: list[Box] = []
    for box in map(layer.get_rect, range(layer.count_rects(start, end - start))):
        is_same_line = found and box[1] < found[-1][3] and box[3] > found[-1][1]
        found.append(_around([found.pop(), box]) if is_same_line else box)
    return found


def _around(boxes: list[Box]) -> Box:
    lefts, bottoms, rights, tops = zip(*boxes, strict=True)
    return min(lefts), min(bottoms), max(rights), max(tops)


def _unruled_tables(page: PdfPage, layer: PdfTextPage, text: str) -> list[PictureArea]:
    """Successive lines that each end in two numbers."""
    blocks = (_boxes(layer, *rows.span()) for rows in _ROWS.finditer(text))
    return [_frame(page, _around(boxes)) for boxes in blocks if boxes]


def _is_free(frame: PictureArea, regions: list[tuple[Kind, PictureArea]]) -> bool:
    return not any(
        frame.top < other.top + other.height and other.top < frame.top + frame.height for _, other in regions
    )


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text)).translate(_LEVEL)


def _shared(one: str, other: str) -> int:
    """How many letters two texts begin with in common."""
    return next((at for at, letter in enumerate(one) if letter != other[at : at + 1]), len(one))


def _locate(page: PdfPage, layer: PdfTextPage, letters: str, positions: list[int], quotation: Quotation) -> Located:
    """Only letters and digits are compared: a quotation has lost the page's line ends and hyphens."""
    wanted = _letters(quotation.text)
    first, last = (len(_letters(quotation.text[:end])) for end in quotation.span)
    # The stretch of `wanted` that is on the page, and by how much its positions there are greater.
    start, end, shift = 0, len(wanted), letters.find(wanted)
    if shift < 0:
        head, tail = letters.rfind(wanted[:_ANCHOR]), letters.find(wanted[-_ANCHOR:])
        begun = _shared(wanted, letters[head:]) if head >= 0 else 0
        ended = _shared(wanted[::-1], letters[: tail + _ANCHOR][::-1]) if tail >= 0 else 0
        if begun >= max(last, _ANCHOR):
            end, shift = begun, head
        else:
            start, shift = len(wanted) - ended, tail + _ANCHOR - len(wanted)

    def frames(low: int, high: int) -> list[PictureArea]:
        if not start <= low < high <= end:
            return []
        return [_frame(page, box) for box in _boxes(layer, positions[low + shift], positions[high + shift - 1] + 1)]

    return Located(frames(start, end), frames(first, last))


# Picture files, and the pictures and charts of Word documents and web pages.

_UNDECODABLE = (OSError, ValueError, EOFError, SyntaxError, Image.DecompressionBombError)


def count_frames(path: Path, file: str) -> int:
    """A scanner saves many pages in one TIFF file."""
    try:
        with Image.open(path, formats=_FORMATS) as picture:
            return min(getattr(picture, "n_frames", 1), MAX_PAGES) if picture.format == "TIFF" else 1
    except _UNDECODABLE:
        raise _not_shown(file) from None


def view_of_picture(path: Path, file: str, number: int) -> PageView:
    if jpeg := _redrawn(path.read_bytes(), number - 1):
        return PageView(jpeg, [("scan", PictureArea(0, 0, _PER_CENT, _PER_CENT))], [])
    raise _not_shown(file)


def _redrawn(data: bytes, frame: int = 0) -> bytes:
    """Upright and on white. Empty if it is no picture that can be shown."""
    try:
        with Image.open(io.BytesIO(data), formats=_FORMATS) as source:
            source.seek(frame)
            if source.width * source.height > _MOST_PIXELS:
                return b""
            picture = ImageOps.exif_transpose(source).convert("RGBA")
    except _UNDECODABLE:
        return b""
    picture.thumbnail((_LARGEST_SIDE, _LARGEST_SIDE))
    return _jpeg(Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture).convert("RGB"))


class Illustration(NamedTuple):
    """With neither field, it cannot be shown: it is in another file, or in a format that only Word draws."""

    jpeg: bytes = b""
    # Of a chart of Word's own: its title, its categories, and each series' name and values.
    rows: Sequence[Sequence[str]] = ()


def illustration_of(path: Path, file: str, address: str) -> Illustration:
    """`address` is a part of a Word document, or a web page's `src`. Nothing is ever fetched."""
    try:
        if address.startswith("data:"):
            return Illustration(_redrawn(base64.b64decode(address.partition(",")[2])))
        with zipfile.ZipFile(path) as archive, archive.open(address) as part:
            data = part.read(MAX_FILE_BYTES)
        return Illustration(rows=_chart_rows(data, file)) if address.endswith(".xml") else Illustration(_redrawn(data))
    except (zipfile.BadZipFile, zlib.error, binascii.Error, KeyError, ValueError, RisklibError):
        return Illustration()


def _chart_rows(data: bytes, file: str) -> list[list[str]]:
    """Word keeps a copy of the values that a chart draws."""
    root = parse_xml(data, file)
    title = "".join(text.text or "" for text in root.iterfind("chart/title//t"))
    rows, last = [[title]] if title else [], None
    for series in root.iter("ser"):
        names, values = (
            {point.get("idx"): point.findtext("v") or "" for tag in tags for point in series.iterfind(f"{tag}//pt")}
            for tags in (("cat", "xVal"), ("val", "yVal"))
        )
        names = names or dict.fromkeys(values, "")
        rows += [["", *names.values()]] if names != last else []
        rows.append([series.findtext("tx//v") or "", *(values.get(index, "") for index in names)])
        last = names
    return rows
