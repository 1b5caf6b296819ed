"""Tables in a Word document, .docx."""

from collections.abc import Iterator
from typing import Any

from risklib.base.safe_xml import attribute, parse_xml
from risklib.ingest.formats.builder import Budget, continues, merge, put, raised, span
from risklib.ingest.sheet import Sheet

_SIGNS = {"tab": " ", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
# Deleted or moved-away text of tracked changes, and the second copy of a text box.
_NOT_SHOWN = ("del", "moveFrom", "Fallback")


def read_docx(parts: dict[str, bytes], document: str, file: str) -> list[Sheet]:
    root = parse_xml(parts[document], file)
    styles = parse_xml(parts["word/styles.xml"], file).iter("style") if "word/styles.xml" in parts else ()
    raising = {attribute(style, "styleId") for style in styles if _is_raised(style, set())}
    budget, sheets, above = Budget(file), list[Sheet](), list[str]()
    for block in _children(root, "p", "tbl"):
        if block.tag == "p":
            above.append(_text(block, raising))
            if sheets:
                sheets[-1].follow_with(above[-1])
            continue
        for table in block.iter("tbl"):
            sheets.append(Sheet(f"table {len(sheets) + 1}", [], "\n".join(filter(None, above))))
            _fill(sheets[-1], table, raising, budget)
            if len(sheets) > 1 and any(above) and continues(sheets[-2], sheets[-1], above):
                sheets.pop()
        above = []
    return sheets


def _children(element: Any, *tags: str) -> Iterator[Any]:
    """The nearest descendants with these tags, looking through content controls and other wrappers."""
    for child in element:
        if child.tag in tags:
            yield child
        elif child.tag not in (*_NOT_SHOWN, "tbl"):
            yield from _children(child, *tags)


def _setting(element: Any, path: str) -> str | None:
    found = element.find(path)
    return None if found is None else attribute(found, "val")


def _is_raised(run: Any, raising: set[str]) -> bool:
    is_shifted = (_setting(run, "rPr/position") or "0")[0] in "123456789" and run.find("rPr/sz") is not None
    return _setting(run, "rPr/vertAlign") == "superscript" or _setting(run, "rPr/rStyle") in raising or is_shifted


def _text(paragraph: Any, raising: set[str]) -> str:
    pieces = []
    for run in _children(paragraph, "r"):
        text = "".join((part.text or "") if part.tag == "t" else _SIGNS.get(part.tag, "") for part in run)
        if _setting(run, "rPr/vanish") in (None, "0", "false"):
            pieces.append(raised(text) if _is_raised(run, raising) else text)
    return "".join(pieces).strip()


def _fill(sheet: Sheet, table: Any, raising: set[str], budget: Budget) -> None:
    lines = (line for line in _children(table, "tr") if line.find("trPr/del") is None)
    for row, line in enumerate(lines):
        before = _setting(line, "trPr/gridBefore")
        column = 0 if before in (None, "0") else span(before)
        for cell in _children(line, "tc"):
            width = span(_setting(cell, "tcPr/gridSpan"))
            merge(sheet, budget, row, column, 1, width)
            if row and _setting(cell, "tcPr/vMerge") in ("", "continue"):
                first = sheet.merged.setdefault((row - 1, column), (row - 1, column))
                sheet.merged.update({(row, column + n): first for n in range(width)})
            else:
                put(sheet, budget, row, column, "\n".join(_text(p, raising) for p in _children(cell, "p")))
            column += width
