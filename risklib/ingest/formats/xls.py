"""Excel 97–2003 workbooks, .xls. xlrd reads them because it tells which characters are superscript."""

import io
from typing import Any

import xlrd

from risklib.base.errors import refuse
from risklib.base.messages import tr
from risklib.ingest.formats.builder import Budget, merge, raised, tidy_text
from risklib.ingest.formats.xlsx import as_cell
from risklib.ingest.sheet import Cell, Sheet

_SUPERSCRIPT = 1


def read_xls(data: bytes, file: str) -> list[Sheet]:
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except Exception:  # xlrd meets a damaged file with whatever error its parsing runs into.
        if "EncryptedPackage".encode("utf-16-le") in data:
            message, remedy = tr("the workbook is locked with a password"), tr("Save it without one.")
        elif "WordDocument".encode("utf-16-le") in data:
            message, remedy = tr("this is a Word 97–2003 document"), tr("Save it as .docx.")
        else:
            message, remedy = tr("the workbook is damaged, cut short or locked"), tr("Download or save it again.")
        raise refuse("format", message, remedy, file=file) from None
    budget = Budget(file)
    sheets = []
    for source in book.sheets():
        budget.spend(sum(source.row_len(row) for row in range(source.nrows)))
        rows = [[_cell(book, source, r, c) for c in range(source.row_len(r))] for r in range(source.nrows)]
        sheets.append(Sheet(source.name, rows))
        for top, bottom, left, right in source.merged_cells:
            merge(sheets[-1], budget, top, left, bottom - top, right - left)
    return sheets


def _cell(book: Any, source: Any, row: int, column: int) -> Cell:
    kind, value = source.cell_type(row, column), source.cell_value(row, column)
    if kind == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(value, "#ERROR"))
    if kind == xlrd.XL_CELL_DATE and 1 <= value < 100_000:
        return as_cell(xlrd.xldate_as_datetime(value, book.datemode))
    if kind == xlrd.XL_CELL_BOOLEAN:
        return str(bool(value))
    if runs := source.rich_text_runlist_map.get((row, column)):
        ends = [start for start, _ in runs[1:]] + [len(value)]
        for (start, font), end in zip(runs, ends, strict=True):
            if font < len(book.font_list) and book.font_list[font].escapement == _SUPERSCRIPT:
                value = value[:start] + raised(value[start:end]) + value[end:]
        return tidy_text(value)
    return as_cell(value)
