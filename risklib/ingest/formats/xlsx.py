"""Excel workbooks, .xlsx."""

import datetime as dt
import io
import zipfile
from functools import cache
from typing import Any

from lxml import etree
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from risklib.base.errors import refuse
from risklib.base.messages import tr
from risklib.base.safe_xml import inspect_xml, parse_inspected
from risklib.ingest.formats.builder import Budget, merge, raised, tidy_text
from risklib.ingest.sheet import Cell, Sheet


def read_xlsx(parts: dict[str, bytes], file: str) -> list[Sheet]:
    budget = Budget(file)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in parts.items():
            if data:
                budget.spend(_extent(data, file))
                archive.writestr(name, _spelled_out(data, file))
    packed.seek(0)
    try:
        workbook = CalamineWorkbook.from_filelike(packed)
        names = [about.name for about in workbook.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
        return [_sheet(workbook.get_sheet_by_name(name), budget) for name in names]
    except (CalamineError, OverflowError) as error:
        raise refuse(
            "damaged_file",
            tr("the workbook is damaged ({error})", error=type(error).__name__),
            tr("Save it again."),
            file=file,
        ) from None


@cache
def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters[:4].upper())))


def _extent(data: bytes, file: str) -> int:
    """The area that a sheet's values span. calamine allocates all of it, so one far cell could exhaust memory."""
    rows = columns = row = column = 0

    def visit(tag: str, attributes: dict[str, str]) -> None:
        nonlocal rows, columns, row, column
        tag = tag.rpartition(":")[2]
        if tag == "row":
            row, column = int(attributes.get("r", row + 1)), 0
        elif tag == "c" and "r" in attributes:
            letters = attributes["r"].rstrip("0123456789")
            row, column = int(attributes["r"][len(letters) :]), _column_number(letters)
        elif tag == "c":
            column += 1
        elif tag in ("v", "is", "f"):
            rows, columns = max(rows, row), max(columns, column)

    inspect_xml(data, file, visit if b"sheetData" in data else None)
    return rows * columns


def _spelled_out(data: bytes, file: str) -> bytes:
    """calamine flattens superscripts, and blanks errors and uncomputed formulas. Turn all three into text first."""
    is_sheet = b"sheetData" in data and any(sign in data for sign in (b't="e"', b"<f>", b"<f ", b":f>"))
    if not is_sheet and b"superscript" not in data:
        return data
    root = parse_inspected(data, file)
    for align in root.iterfind(".//{*}r/{*}rPr/{*}vertAlign[@val='superscript']"):
        for text in align.getparent().getparent().iterfind("{*}t"):
            text.text = raised(text.text or "")
    for cell in root.iterfind(".//{*}sheetData/{*}row/{*}c"):
        formula, value = cell.find("{*}f"), cell.find("{*}v")
        if cell.get("t") == "e":
            cell.set("t", "str")
        elif formula is not None and cell.get("t") != "str" and (value is None or not value.text):
            value = etree.SubElement(cell, f"{cell.tag[:-1]}v") if value is None else value
            value.text = tr("={formula} (a formula that was never computed)", formula=formula.text or "")
            cell.set("t", "str")
    return bytes(etree.tostring(root))


def as_cell(value: Any) -> Cell:
    if isinstance(value, str):
        return tidy_text(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, dt.datetime) and value.time() == dt.time():
        return str(value.date())
    return "" if value is None else str(value)


def _sheet(source: Any, budget: Budget) -> Sheet:
    sheet = Sheet(source.name, [[as_cell(value) for value in row] for row in source.to_python(skip_empty_area=False)])
    width = max(map(len, sheet.rows), default=0)
    for (top, left), (bottom, right) in source.merged_cell_ranges or ():
        if top < len(sheet.rows) and left < width:
            merge(sheet, budget, top, left, min(bottom + 1, len(sheet.rows)) - top, min(right + 1, width) - left)
    return sheet
