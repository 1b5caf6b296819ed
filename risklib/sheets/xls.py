"""Excel 97–2003 workbooks, .xls. xlrd reads them because it tells how each character is set."""

import io
import struct

import xlrd
from xlrd import compdoc

from risklib.core.decoding import detect_encoding
from risklib.core.errors import refuse
from risklib.core.wording import msg
from risklib.sheets.appearance import Appearance, TextStyle, never_computed
from risklib.sheets.sheet import Cell, CellBudget, Position, Sheet, merge, tidy_text
from risklib.sheets.xlsx import as_cell

_SUPERSCRIPT, _SUBSCRIPT = 1, 2
# The types of records, a formula's result when it is blank, and the token of "" in a formula.
_BEGIN, _FORMULA = 0x809, 0x06
_WORKSHEET, _BLANK_RESULT, _EMPTY_TEXT = b"\x10\x00", b"\x03\0\0\0\0\0\xff\xff", b"\x17\x00"
# A formula that only points to one in another cell.
_SHARED = b"\x01"


def read_xls(data: bytes, file: str) -> list[Sheet]:
    try:
        book = _open(data)
        uncomputed = _uncomputed_formulas(data)
    except Exception:  # xlrd meets a damaged file with whatever error its parsing runs into.
        if "EncryptedPackage".encode("utf-16-le") in data:
            message, remedy = msg("the workbook is locked with a password"), msg("Save it without one.")
        elif "WordDocument".encode("utf-16-le") in data:
            message, remedy = msg("this is a Word 97–2003 document"), msg("Save it as .docx.")
        else:
            message, remedy = msg("the workbook is damaged, cut short or locked"), msg("Download or save it again.")
        raise refuse("format", message, remedy, file=file) from None
    budget = CellBudget(file)
    sheets = []
    for number, source in enumerate(book.sheets()):
        budget.spend(sum(source.row_len(row) for row in range(source.nrows)))
        rows = [[_cell(book, source, r, c) for c in range(source.row_len(r))] for r in range(source.nrows)]
        sheets.append(Sheet(source.name, rows))
        for top, bottom, left, right in source.merged_cells:
            merge(sheets[-1], budget, top, left, bottom - top, right - left)
        for row, column in uncomputed.get(number, ()):
            if column < len(sheets[-1].slice(row, 0)) and rows[row][column] == "":
                rows[row][column] = never_computed("…")
        _appearance(book, source).apply(sheets[-1])
    return sheets


def _open(data: bytes, encoding: str | None = None) -> xlrd.Book:
    """Excel 95 keeps text in a code page, which other programs leave unrecorded, or record as the Western one."""
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO(), encoding_override=encoding
    )
    if encoding or book.biff_version >= 80 or book.codepage not in (None, 1252):
        return book
    cells = (cell for sheet in book.sheets() for row in range(sheet.nrows) for cell in sheet.row_values(row))
    text = " ".join(cell for cell in (*book.sheet_names(), *cells) if isinstance(cell, str))
    return book if text.isascii() else _open(data, detect_encoding(text.encode(book.encoding, "replace")))


def _uncomputed_formulas(data: bytes) -> dict[int, list[Position]]:
    """By sheet, the formulas with a blank result that they do not ask for. xlrd gives these as blank cells."""
    stream = compdoc.CompDoc(data, logfile=io.StringIO()).get_named_stream("Workbook") or b""
    found: dict[int, list[Position]] = {}
    start, sheet = 0, -1
    while start + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, start)
        body, start = stream[start + 4 : start + 4 + length], start + 4 + length
        if kind == _BEGIN and body[2:4] == _WORKSHEET:
            sheet += 1
        elif (
            kind == _FORMULA and body[6:14] == _BLANK_RESULT and _EMPTY_TEXT not in body[22:] and body[22:23] != _SHARED
        ):
            found.setdefault(sheet, []).append(struct.unpack_from("<HH", body))
    return found


def _appearance(book: xlrd.Book, source: xlrd.sheet.Sheet) -> Appearance:
    found = Appearance(is_hidden=source.visibility != 0)
    found.hidden_rows = [range(row, row + 1) for row, about in source.rowinfo_map.items() if about.hidden]
    found.hidden_columns = [
        range(c, c + 1) for c, about in source.colinfo_map.items() if about.hidden or not about.width
    ]
    for at in ((row, column) for row in range(source.nrows) for column in range(source.row_len(row))):
        style = _style(book, source, *at)
        if style and source.cell_type(*at) == xlrd.XL_CELL_NUMBER and style.format_key in book.format_map:
            found.note_format(at, book.format_map[style.format_key].format_str or "")
        if style and at not in source.rich_text_runlist_map and _look(book, style.font_index).is_struck:
            found.struck.add(at)
    return found


def _style(book: xlrd.Book, source: xlrd.sheet.Sheet, row: int, column: int) -> xlrd.formatting.XF | None:
    index = source.cell_xf_index(row, column)
    return book.xf_list[index] if index < len(book.xf_list) else None


def _look(book: xlrd.Book, index: int) -> TextStyle:
    if index >= len(book.font_list):
        return TextStyle()
    font = book.font_list[index]
    return TextStyle(font.escapement == _SUPERSCRIPT, font.escapement == _SUBSCRIPT, bool(font.struck_out))


def _cell(book: xlrd.Book, source: xlrd.sheet.Sheet, row: int, column: int) -> Cell:
    kind, value = source.cell_type(row, column), source.cell_value(row, column)
    if kind == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(value, "#ERROR"))
    if kind == xlrd.XL_CELL_DATE and 1 <= value < 100_000:
        return as_cell(xlrd.xldate_as_datetime(value, book.datemode))
    if kind == xlrd.XL_CELL_BOOLEAN:
        return str(bool(value))
    if runs := source.rich_text_runlist_map.get((row, column)):
        style = _style(book, source, row, column)
        runs = [(0, style.font_index if style else 0), *runs]
        ends = [start for start, _ in runs[1:]] + [len(value)]
        pieces = (_look(book, font).show(value[start:end]) for (start, font), end in zip(runs, ends, strict=True))
        return tidy_text("".join(pieces))
    return as_cell(value)
