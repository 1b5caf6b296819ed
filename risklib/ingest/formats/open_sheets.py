"""Spreadsheets that are plain XML: OpenDocument (.ods), and Excel 2003 XML, often saved as .xls."""

import re
from typing import Any

from risklib.base.safe_xml import attribute
from risklib.ingest.formats.builder import Budget, merge, put, raised, span
from risklib.ingest.sheet import Cell, Sheet


def _number(text: str) -> Cell:
    try:
        return float(text)
    except ValueError:
        return text


def read_ods(root: Any, file: str) -> list[Sheet]:
    raising = {
        attribute(properties.getparent(), "name")
        for properties in root.iter("text-properties")
        if re.match(r"super|[1-9]", attribute(properties, "text-position"))
    }
    budget, sheets = Budget(file), []
    for table in root.iter("table"):
        sheets.append(sheet := Sheet(attribute(table, "name"), []))
        row = 0
        for line in table.iter("table-row"):
            height, column = span(attribute(line, "number-rows-repeated")), 0
            for cell in line:
                width = span(attribute(cell, "number-columns-repeated"))
                value = _ods_value(cell, raising) if cell.tag == "table-cell" else ""
                if value != "":
                    budget.spend(height * width - 1)
                    for offset in range(height * width):
                        put(sheet, budget, row + offset // width, column + offset % width, value)
                    spans = (span(attribute(cell, f"number-{way}-spanned")) for way in ("rows", "columns"))
                    merge(sheet, budget, row, column, *spans)
                column += width
            row += height
    return sheets


def _ods_value(cell: Any, raising: set[str]) -> Cell:
    if attribute(cell, "value-type") in ("float", "percentage", "currency"):
        return _number(attribute(cell, "value"))
    return attribute(cell, "date-value") or "\n".join(_ods_text(line, raising) for line in cell.iterfind("p"))


def _ods_text(element: Any, raising: set[str]) -> str:
    text = {"s": " ", "tab": " ", "line-break": "\n"}.get(element.tag, element.text or "")
    text += "".join(_ods_text(child, raising) + (child.tail or "") for child in element)
    return raised(text) if attribute(element, "style-name") in raising else text


def read_excel_xml(root: Any, file: str) -> list[Sheet]:
    budget, sheets = Budget(file), []
    for table in root.iter("Worksheet"):
        sheets.append(sheet := Sheet(attribute(table, "Name"), []))
        row = 0
        for line in table.iterfind("Table/Row"):
            row, column = span(attribute(line, "Index", str(row + 1))), 0
            for cell in line.iterfind("Cell"):
                column = span(attribute(cell, "Index", str(column + 1)))
                height, width = (1 + _more(cell, f"Merge{way}") for way in ("Down", "Across"))
                for data in cell.iterfind("Data"):
                    text = _marked_text(data)
                    put(
                        sheet,
                        budget,
                        row - 1,
                        column - 1,
                        _number(text) if attribute(data, "Type") == "Number" else text,
                    )
                merge(sheet, budget, row - 1, column - 1, height, width)
                column += width - 1
            row += _more(line, "Span")
    return sheets


def _more(element: Any, name: str) -> int:
    """Excel counts the rows or columns beyond the first."""
    return 0 if (text := attribute(element, name, "0")) == "0" else span(text)


def _marked_text(element: Any) -> str:
    text = (element.text or "") + "".join(_marked_text(child) + (child.tail or "") for child in element)
    return raised(text) if element.tag == "Sup" else text
