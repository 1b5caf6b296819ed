"""Spreadsheets that are plain XML: OpenDocument (.ods), and Excel 2003 XML, often saved as .xls."""

import bisect
import itertools
import re
from collections.abc import Iterable, Iterator
from functools import cache

from risklib.core.safe_xml import Element, attribute
from risklib.sheets.appearance import Appearance, TextStyle, cannot_be_zero, never_computed
from risklib.sheets.sheet import Cell, CellBudget, Position, Sheet, merge, put, span

_MOST_ANCESTORS = 20


def _number(text: str) -> Cell:
    try:
        return float(text)
    except ValueError:
        return text


class _Styles:
    """An OpenDocument's styles, each with what it inherits."""

    def __init__(self, *roots: Element) -> None:
        kinds = ("style", "number-style", "percentage-style", "currency-style")
        self._named = {attribute(style, "name"): style for root in roots for style in root.iter(*kinds)}
        self.look, self.number_format = cache(self._look), cache(self._number_format)

    def setting(self, name: str, path: str, key: str) -> str:
        for _ in range(_MOST_ANCESTORS):
            if (style := self._named.get(name)) is None:
                break
            if value := next(filter(None, (attribute(found, key) for found in style.iterfind(path))), ""):
                return value
            name = attribute(style, "parent-style-name")
        return ""

    def _look(self, name: str) -> TextStyle:
        position, strike, display = (
            self.setting(name, "text-properties", key)
            for key in ("text-position", "text-line-through-style", "display")
        )
        is_raised, is_lowered = (bool(re.match(way, position)) for way in ("super|[1-9]", "sub|-"))
        return TextStyle(is_raised, is_lowered, strike not in ("", "none"), display == "none")

    def _number_format(self, name: str) -> str:
        """As Excel would write it, so far as it bears on the scale."""
        style = self._named.get(self.setting(name, ".", "data-style-name"))
        if style is None:
            return ""
        # Where a format has several parts, the first is for positive numbers.
        first = style.find("map")
        style = style if first is None else self._named.get(attribute(first, "apply-style-name"), style)
        if style.tag == "percentage-style":
            return "0%"
        if any(attribute(number, "display-factor", "1") != "1" for number in style.iter("number")):
            return "0,"
        words = "".join(text.text or "" for text in style.iter("text"))
        return f'0"{words}"' if words or any(part.tag.endswith(("number", "fraction")) for part in style) else ";"


def read_ods(root: Element, file: str, shared_styles: Element | None = None) -> list[Sheet]:
    styles, budget = _Styles(root, *([] if shared_styles is None else [shared_styles])), CellBudget(file)
    return [_ods_sheet(table, styles, budget) for table in root.iter("table")]


def _ods_sheet(table: Element, styles: _Styles, budget: CellBudget) -> Sheet:
    sheet = Sheet(attribute(table, "name"), [])
    appearance = Appearance(styles.setting(attribute(table, "style-name"), "table-properties", "display") == "false")
    columns = list(_stretches(table, "column"))
    appearance.hidden_columns = [stretch for element, stretch in columns if _is_hidden(element)]
    starts = [stretch.start for _, stretch in columns]
    zeros: dict[Position, str] = {}
    for line, rows in _stretches(table, "row"):
        appearance.hidden_rows += [rows] if _is_hidden(line) else []
        column = 0
        for cell in line:
            width = span(attribute(cell, "number-columns-repeated"))
            value = _ods_value(cell, styles) if cell.tag == "table-cell" else ""
            if value != "":
                budget.spend(len(rows) * width - 1)
                for at in itertools.product(rows, range(column, column + width)):
                    put(sheet, budget, *at, value)
                    owners = [line, *([columns[bisect.bisect(starts, at[1]) - 1][0]] if columns else [])]
                    _note_style(appearance, at, cell, owners, styles)
                if value == 0 and (formula := attribute(cell, "formula")):
                    zeros[rows.start, column] = formula
                spans = (span(attribute(cell, f"number-{way}-spanned")) for way in ("rows", "columns"))
                merge(sheet, budget, rows.start, column, *spans)
            column += width
    for at, formula in zeros.items():
        if cannot_be_zero(formula, sheet):
            put(sheet, budget, *at, never_computed(formula))
    appearance.apply(sheet)
    return sheet


def _stretches(table: Element, way: str) -> Iterator[tuple[Element, range]]:
    """Each element for rows or for columns, with those that it stands for."""
    start = 0
    for element in table.iter(f"table-{way}"):
        count = span(attribute(element, f"number-{way}s-repeated"))
        yield element, range(start, start + count)
        start += count


def _is_hidden(line: Element) -> bool:
    return attribute(line, "visibility") in ("collapse", "filter") or attribute(line.getparent(), "display") == "false"


def _note_style(appearance: Appearance, at: Position, cell: Element, owners: list[Element], styles: _Styles) -> None:
    """`owners` are the cell's row and column."""
    defaults = (attribute(owner, "default-cell-style-name") for owner in owners)
    name = attribute(cell, "style-name") or next(filter(None, defaults), "")
    appearance.note_format(at, "0%" if attribute(cell, "value-type") == "percentage" else styles.number_format(name))
    if styles.look(name).is_struck:
        appearance.struck.add(at)
    if styles.look(name).is_hidden:
        appearance.hidden_cells.add(at)


def _ods_value(cell: Element, styles: _Styles) -> Cell:
    is_numeric = attribute(cell, "value-type") in ("float", "percentage", "currency")
    if is_numeric and (stored := attribute(cell, "value")):
        return _number(stored)
    if (formula := attribute(cell, "formula")) and (is_numeric or cell.find("p") is None):
        return "" if '""' in formula else never_computed(formula)
    return attribute(cell, "date-value") or "\n".join(_ods_text(line, styles) for line in cell.iterfind("p"))


def _ods_text(element: Element, styles: _Styles) -> str:
    if element.tag in ("annotation", "note", "hidden-text"):
        return ""
    text = {"s": " ", "tab": "\t", "line-break": "\n"}.get(element.tag, element.text or "")
    text += "".join(_ods_text(child, styles) + (child.tail or "") for child in element)
    return styles.look(attribute(element, "style-name")).show(text)


def read_excel_xml(root: Element, file: str) -> list[Sheet]:
    budget, styles = CellBudget(file), {attribute(style, "ID"): style for style in root.iter("Style")}
    return [_excel_sheet(table, styles, budget) for table in root.iter("Worksheet")]


def _excel_sheet(table: Element, styles: dict[str, Element], budget: CellBudget) -> Sheet:
    sheet = Sheet(attribute(table, "Name"), [])
    appearance = Appearance("Hidden" in (table.findtext("WorksheetOptions/Visible") or ""))
    columns = list(_indexed(table.iterfind("Table/Column"), "Span"))
    appearance.hidden_columns = [stretch for column, stretch in columns if attribute(column, "Hidden") == "1"]
    for line, rows in _indexed(table.iterfind("Table/Row"), "Span"):
        appearance.hidden_rows += [rows] if attribute(line, "Hidden") == "1" else []
        for cell, across in _indexed(line.iterfind("Cell"), "MergeAcross"):
            at = rows.start, across.start
            put(sheet, budget, *at, _excel_value(cell))
            merge(sheet, budget, *at, 1 + _more(cell, "MergeDown"), len(across))
            owners = itertools.chain([cell, line], (column for column, stretch in columns if at[1] in stretch))
            style = styles.get(next(filter(None, (attribute(owner, "StyleID") for owner in owners)), ""))
            for part in () if style is None else style:
                appearance.note_format(at, attribute(part, "Format").replace("Percent", "0%"))
                appearance.struck |= {at} if attribute(part, "StrikeThrough") == "1" else set()
    appearance.apply(sheet)
    return sheet


def _indexed(elements: Iterable[Element], extent: str) -> Iterator[tuple[Element, range]]:
    start = 0
    for element in elements:
        start = span(attribute(element, "Index", str(start + 1))) - 1
        stretch = range(start, start + 1 + _more(element, extent))
        yield element, stretch
        start = stretch.stop


def _excel_value(cell: Element) -> Cell:
    data, formula = cell.find("Data"), attribute(cell, "Formula")
    text = "" if data is None else _marked_text(data)
    if data is not None and attribute(data, "Type") != "Number":
        return text
    is_uncomputed = formula and (not text or (text == "0" and cannot_be_zero(formula, Sheet("", []))))
    return never_computed(formula) if is_uncomputed else _number(text)


def _more(element: Element, name: str) -> int:
    """Excel counts the rows or columns beyond the first."""
    return 0 if (text := attribute(element, name, "0")) == "0" else span(text)


def _marked_text(element: Element) -> str:
    text = (element.text or "") + "".join(_marked_text(child) + (child.tail or "") for child in element)
    return TextStyle(element.tag == "Sup", element.tag == "Sub", element.tag == "S").show(text)
