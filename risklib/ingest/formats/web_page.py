"""Tables in a web page."""

import re
from typing import Any

from lxml import etree

from risklib.base.errors import quote, refuse
from risklib.base.limits import MAX_XML_DEPTH, past_limit
from risklib.base.messages import tr
from risklib.ingest.formats.builder import Budget, merge, put, raised, span
from risklib.ingest.sheet import Sheet

_BLOCKS = {"p", "div", "br", "li", "tr", "td", "caption", "h1", "h2", "h3", "h4", "h5", "h6", "center"}
_UNSEEN = ("script", "style", "noscript", "template")
# Old pages leave tags open, so they nest deeper than XML does.
_MAX_DEPTH = 2 * MAX_XML_DEPTH


def read_html(text: str, file: str) -> list[Sheet]:
    parser = etree.HTMLParser(encoding="utf-8", remove_comments=True, remove_pis=True, no_network=True)
    root = etree.fromstring(text.encode(), parser)
    sheets = [] if root is None else _tables(root, file)
    if not any(sum(cell != "" for cell in row) > 1 for sheet in sheets for row in sheet.rows):
        says = "" if root is None else root.findtext(".//title") or " ".join(_text(root).split())
        message = tr(
            "this is a web page with no table in it, most likely an error page: it says {says}",
            says=quote(says.strip()),
        )
        raise refuse("error_page", message, tr("Download the file again in a browser."), file=file)
    return sheets


def _tables(root: Any, file: str) -> list[Sheet]:
    etree.strip_elements(root, *_UNSEEN, with_tail=False)
    depth = 0
    for event, _ in etree.iterwalk(root, events=("start", "end")):
        depth += 1 if event == "start" else -1
        if depth > _MAX_DEPTH:
            raise past_limit(tr("the page's depth"), _MAX_DEPTH, "levels", file)
    budget, sheets = Budget(file), list[Sheet]()
    # A table that holds tables only lays the page out. Each real one gives way to a marker in the page's text.
    for table in [table for table in root.iter("table") if table.find(".//table") is None]:
        sheets.append(Sheet(f"table {len(sheets) + 1}", [], "".join(map(_text, table.iterfind("caption")))))
        _fill(sheets[-1], table, budget)
        table.clear(keep_tail=True)
        table.text = "\ue000"
    between = _text(root).split("\ue000")
    for sheet, above, below in zip(sheets, between, between[1:], strict=False):
        sheet.caption = "\n".join(filter(None, map(str.strip, f"{above}\n{sheet.caption}".splitlines())))
        for line in below.splitlines():
            sheet.follow_with(line.strip())
    return sheets


def _text(element: Any) -> str:
    style = element.get("style", "").replace(" ", "").lower()
    if "display:none" in style:
        return ""
    text = re.sub(r"[ \t\r\n]+", " ", element.text or "")
    text += "".join(_text(child) + re.sub(r"[ \t\r\n]+", " ", child.tail or "") for child in element)
    if element.tag == "sup" or "vertical-align:super" in style:
        return raised(text)
    return f"\n{text}\n" if element.tag in _BLOCKS else text


def _fill(sheet: Sheet, table: Any, budget: Budget) -> None:
    lines = list(table.iter("tr"))
    for row, line in enumerate(lines):
        column = 0
        for cell in line.iter("td", "th"):
            while (row, column) in sheet.merged:
                column += 1
            width = span(cell.get("colspan"))
            merge(sheet, budget, row, column, min(span(cell.get("rowspan")), len(lines) - row), width)
            put(sheet, budget, row, column, re.sub(r"\s*\n\s*", "\n", _text(cell)))
            column += width
