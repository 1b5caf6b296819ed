"""Excel workbooks, .xlsx. calamine reads the values; a pass over the XML finds how they are shown."""

import datetime as dt
import io
import zipfile
from typing import NamedTuple

from lxml import etree
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from risklib.core.errors import refuse
from risklib.core.safe_xml import Element, attribute, inspect_xml, parse_inspected, parse_xml
from risklib.core.wording import msg
from risklib.sheets.appearance import (
    Appearance,
    TextStyle,
    cannot_be_zero,
    column_number,
    hides,
    never_computed,
    scales,
)
from risklib.sheets.sheet import Cell, CellBudget, Position, Sheet, merge, span, tidy_text

YES = ("1", "true")
_BUILT_IN = {"9": "0%", "10": "0.00%"}


class CellStyle(NamedTuple):
    number_format: str
    is_struck: bool


def text_style_of(font: Element) -> TextStyle:
    """`font` is a style's font, or a run's properties."""
    align, strike = font.find("{*}vertAlign"), font.find("{*}strike")
    way = "" if align is None else align.get("val")
    return TextStyle(way == "superscript", way == "subscript", strike is not None and strike.get("val", "1") in YES)


def altering_styles(parts: dict[str, bytes], file: str) -> dict[str, CellStyle]:
    """By number, the styles that strike out, scale or hide a value."""
    if not parts.get("xl/styles.xml"):
        return {}
    root = parse_xml(parts["xl/styles.xml"], file)
    formats = _BUILT_IN | {one.get("numFmtId"): one.get("formatCode", "") for one in root.iterfind("numFmts/numFmt")}
    struck = {str(number) for number, font in enumerate(root.iterfind("fonts/font")) if text_style_of(font).is_struck}
    styles = (
        CellStyle(formats.get(style.get("numFmtId"), ""), style.get("fontId") in struck)
        for style in root.iterfind("cellXfs/xf")
    )
    return {
        str(number): style
        for number, style in enumerate(styles)
        if style.is_struck or scales(style.number_format) or hides(style.number_format)
    }


def sheet_parts(workbook: Element, parts: dict[str, bytes], file: str) -> dict[str, str]:
    """Each sheet's name → its part."""
    listing = parts.get("xl/_rels/workbook.xml.rels")
    targets = {one.get("Id"): one.get("Target", "") for one in (parse_xml(listing, file) if listing else ())}
    return {
        sheet.get("name"): "xl/" + targets.get(attribute(sheet, "id"), "").removeprefix("/").removeprefix("xl/")
        for sheet in workbook.iterfind("sheets/sheet")
    }


def read_xlsx(parts: dict[str, bytes], file: str) -> list[Sheet]:
    budget, styles, book = CellBudget(file), altering_styles(parts, file), parse_xml(parts["xl/workbook.xml"], file)
    # A program that cannot compute asks Excel to do so on opening.
    awaits_computing = any(setting.get("fullCalcOnLoad") in YES for setting in book.iter("calcPr"))
    surveys: dict[str, _Survey] = {}
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in parts.items():
            if data:
                surveys[name.lower()] = survey = _Survey(styles)
                inspect_xml(data, file, survey.visit if b"sheetData" in data else None)
                # calamine allocates all the area that the values span, so one far cell could exhaust memory.
                budget.spend(survey.rows * survey.columns)
                archive.writestr(name, _spelled_out(data, file, survey, awaits_computing))
    packed.seek(0)
    part_of, sheets = sheet_parts(book, parts, file), []
    try:
        workbook = CalamineWorkbook.from_filelike(packed)
        for about in (about for about in workbook.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet):
            sheets.append(_sheet(workbook.get_sheet_by_name(about.name), budget))
            survey = surveys.get(part_of.get(about.name, "").lower()) or _Survey(styles)
            survey.appearance.is_hidden = about.visible != SheetVisibleEnum.Visible
            survey.apply(sheets[-1])
        return sheets
    except (CalamineError, OverflowError) as error:
        message = msg("the workbook is damaged ({error})", error=type(error).__name__)
        raise refuse("damaged_file", message, msg("Save it again."), file=file) from None


class _Survey:
    """What one pass over a sheet's part finds: how far its values reach, and how they are shown."""

    def __init__(self, styles: dict[str, CellStyle]) -> None:
        self.styles, self.appearance = styles, Appearance()
        self.rows = self.columns = self._row = self._column = 0
        # Where each formula is, in the order of the file; those whose stored result is 0; and those with none.
        self.formulas: list[Position] = []
        self.zeros: dict[Position, str] = {}
        self.uncomputed: dict[Position, str] = {}
        self._style: CellStyle | None = None

    def visit(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self._column += 1
            if "r" in attributes:
                letters = attributes["r"].rstrip("0123456789")
                self._row, self._column = int(attributes["r"][len(letters) :]), column_number(letters)
            self._style = self.styles.get(attributes.get("s", "0"))
        elif tag in ("v", "is", "f"):
            self._value(is_formula=tag == "f")
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            if attributes.get("hidden") in YES or attributes.get("ht") in ("0", "0.0"):
                self.appearance.hidden_rows.append(range(self._row - 1, self._row))
        elif tag == "col" and (attributes.get("hidden") in YES or attributes.get("width") in ("0", "0.0")):
            self.appearance.hidden_columns.append(range(span(attributes.get("min")) - 1, span(attributes.get("max"))))

    def _value(self, is_formula: bool) -> None:
        self.rows, self.columns = max(self.rows, self._row), max(self.columns, self._column)
        at = self._row - 1, self._column - 1
        if is_formula:
            self.formulas.append(at)
        if self._style and min(at) >= 0:
            self.appearance.note_format(at, self._style.number_format)
            if self._style.is_struck:
                self.appearance.struck.add(at)

    def apply(self, sheet: Sheet) -> None:
        for (row, column), formula in self.zeros.items():
            if sheet.cell(row, column) == 0 and cannot_be_zero(formula, sheet):
                sheet.rows[row][column] = never_computed(formula)
        for (row, column), formula in self.uncomputed.items():
            if min(row, column) >= 0 and sheet.cell(row, column) != "":
                sheet.rows[row][column] = never_computed(formula)
        self.appearance.apply(sheet)


def _spelled_out(data: bytes, file: str, survey: _Survey, awaits_computing: bool) -> bytes:
    """calamine flattens rich text, and blanks errors and uncomputed formulas. Turn all three into text first."""
    has_errors = b"sheetData" in data and b't="e"' in data
    if not (has_errors or survey.formulas or b"vertAlign" in data or b"strike" in data):
        return data
    root = parse_inspected(data, file)
    for properties in root.iterfind(".//{*}r/{*}rPr"):
        for text in properties.getparent().iterfind("{*}t"):
            text.text = text_style_of(properties).show(text.text or "")
    for cell in root.iterfind(".//{*}sheetData/{*}row/{*}c[@t='e']"):
        cell.set("t", "str")
    for at, formula in zip(survey.formulas, root.iter("{*}f"), strict=False):
        cell = formula.getparent()
        if not cell.tag.endswith("}c") and cell.tag != "c":
            continue
        value = cell.find("{*}v")
        stored = "" if value is None else (value.text or "").strip()
        is_zero = stored in ("0", "0.0")
        if (not stored and cell.get("t") != "str") or (awaits_computing and (is_zero or not stored)):
            value = etree.SubElement(cell, f"{cell.tag[:-1]}v") if value is None else value
            survey.uncomputed[at] = formula.text or ""
            value.text = never_computed(survey.uncomputed[at])
            cell.set("t", "str")
        elif is_zero:
            survey.zeros[at] = formula.text or ""
    return bytes(etree.tostring(root))


def as_cell(value: object) -> Cell:
    if isinstance(value, str):
        return tidy_text(value)
    # A float would round a long id.
    if isinstance(value, float) or (isinstance(value, int) and not isinstance(value, bool) and abs(value) < 10**15):
        return float(value)
    if isinstance(value, dt.datetime) and value.time() == dt.time():
        return str(value.date())
    return "" if value is None else str(value)


def _sheet(source: CalamineSheet, budget: CellBudget) -> Sheet:
    sheet = Sheet(source.name, [[as_cell(value) for value in row] for row in source.to_python(skip_empty_area=False)])
    width = max(map(len, sheet.rows), default=0)
    for (top, left), (bottom, right) in source.merged_cell_ranges or ():
        if top < len(sheet.rows) and left < width:
            merge(sheet, budget, top, left, min(bottom + 1, len(sheet.rows)) - top, min(right + 1, width) - left)
    return sheet
