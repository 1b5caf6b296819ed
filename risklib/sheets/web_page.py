"""Tables and paragraphs in a web page, as its own tags, `style` attributes and plain CSS rules show them."""

import itertools
import re
from collections.abc import Iterator

from lxml import etree

from risklib.core.errors import quote, refuse
from risklib.core.limits import MAX_XML_DEPTH, past_limit
from risklib.core.safe_xml import Element
from risklib.core.wording import msg
from risklib.sheets.appearance import Appearance, TextStyle
from risklib.sheets.sheet import PICTURE, CellBudget, Sheet, address, merge, put, row_text, span

_SIMPLE = re.compile(r"\w*+[.#]?[\w-]*+")
# The usual meaning of tags, and of classes whose rules are in another file.
_USUAL = {
    "sup .sup .superscript .footnote-ref": "vertical-align:super",
    "sub": "vertical-align:sub",
    "s strike del": "text-decoration:line-through",
    ".hidden .d-none .sortkey": "display:none",
    ".sr-only .visually-hidden": "visibility:hidden",
    "pre": "white-space:pre",
}
_CELLS = ("td", "th", "tr", "tbody", "thead", "table", "div", "p", "body")


def _declared(text: str) -> dict[str, str]:
    pairs = (part.partition(":") for part in re.sub(r"\s|!important", "", text.lower()).split(";"))
    return {name: value for name, _, value in pairs if value}


class StyleSheet:
    def __init__(self, root: Element) -> None:
        self._rules = {name: _declared(text) for names, text in _USUAL.items() for name in names.split()}
        # Rules that hang on where an element is.
        self._nested: dict[str, list[tuple[list[str], dict[str, str]]]] = {}
        for selectors, text in _top_rules("".join(style.text or "" for style in root.iter("style"))):
            for *outer, own in filter(None, (one.replace(">", " ").split() for one in selectors.split(","))):
                if outer:
                    self._nested.setdefault(own, []).append((outer, _declared(text)))
                elif _SIMPLE.fullmatch(own):
                    self._rules[own] = self._rules.get(own, {}) | _declared(text)

    def _style(self, element: Element) -> dict[str, str]:
        found = {} if element.get("hidden") is None else {"display": "none"}
        for name in _names(element):
            found |= self._rules.get(name, {})
            for outer, declared in self._nested.get(name, ()):
                if {name for above in element.iterancestors() for name in _names(above)}.issuperset(outer):
                    found |= declared
        return found | _declared(element.get("style", ""))

    def look(self, element: Element) -> TextStyle:
        style = self._style(element)
        is_inline = element.tag not in _CELLS
        align = style.get("vertical-align", "") if is_inline else ""
        is_shifted = is_inline and style.get("position") == "relative" and re.match(r"-", style.get("top", ""))
        is_nothing = re.fullmatch(r"0(?:\.0+)?(?:px|pt|r?em|%)?", style.get("font-size", "") if is_inline else "")
        return TextStyle(
            is_raised=bool(re.match(r"super|(?:text-)?top|0?\.?[1-9]", align) or is_shifted or _is_note_link(element)),
            is_lowered=align == "sub",
            is_struck="line-through" in style.get("text-decoration", "") + style.get("text-decoration-line", ""),
            is_hidden=style.get("display") == "none"
            or style.get("visibility") in ("hidden", "collapse")
            or style.get("opacity") == "0"
            or bool(is_nothing),
        )

    def takes_no_room(self, element: Element) -> bool:
        return self._style(element).get("display") == "none"

    def is_block(self, element: Element) -> bool:
        return self._style(element).get("display") in ("block", "flex", "list-item")

    def keeps_lines(self, element: Element) -> bool:
        return self._style(element).get("white-space", "").startswith(("pre", "break-spaces"))


def _names(element: Element) -> list[str]:
    """The plain selectors that fit an element, from the least specific."""
    own = [f".{name}" for name in element.get("class", "").split()] + [f"#{element.get('id', '')}"]
    return [element.tag, *(prefix + name for name in own for prefix in ("", element.tag))]


def _top_rules(css: str) -> list[tuple[str, str]]:
    """Rules within @media and the like hold only sometimes, and are passed over."""
    css = re.sub(r"(?s)/\*.*?(?:\*/|$)|<!--|-->", "", css)
    rules, depth, start, opened = [], 0, 0, 0
    for brace in re.finditer("[{}]", css):
        depth = max(depth + (1 if brace[0] == "{" else -1), 0)
        if brace[0] == "{" and depth == 1:
            opened = brace.start()
        elif depth == 0:
            rules.append((css[start:opened].rpartition(";")[2].strip(), css[opened + 1 : brace.start()]))
            start = brace.end()
    return [rule for rule in rules if not rule[0].startswith("@")]


def _is_note_link(element: Element) -> bool:
    """A small number that follows other text, and links to a place on the same page."""
    if element.tag != "a" or not element.get("href", "").startswith("#"):
        return False
    follows = element.getprevious() is not None or (element.getparent().text or "").strip()
    return bool(follows and re.fullmatch(r"\[?\d\d?[])]?", "".join(element.itertext()).strip()))


_BLOCKS = {"p", "div", "br", "li", "tr", "td", "caption", "h1", "h2", "h3", "h4", "h5", "h6", "center"}
_BLOCKS |= {"hr", "pre", "dd", "dt", "ul", "ol", "section", "article", "blockquote", "figcaption", "address"}
_UNSEEN = ("script", "style", "noscript", "template")
# Old pages leave tags open, so they nest deeper than XML does.
_MAX_DEPTH = 2 * MAX_XML_DEPTH
_MOST_SPANNED = 60
# Stands for a picture, by its number, while the text is gathered.
_PICTURE = re.compile("\ue003([0-9]+)\ue003")


def read_html(text: str, file: str) -> list[Sheet]:
    root = _parse(text)
    sheets = [] if root is None else _tables(root, file)
    if not any(sum(cell != "" for cell in row) > 1 for sheet in sheets for row in sheet.rows):
        says = "" if root is None else root.findtext(".//title") or " ".join(_text(root, StyleSheet(root)).split())
        message = msg(
            "this is a web page with no table in it, most likely an error page: it says {says}",
            says=quote(says.strip()),
        )
        raise refuse("error_page", message, msg("Download the file again in a browser."), file=file)
    return sheets


def paragraphs_of_html(text: str, file: str) -> Iterator[tuple[str, int]]:
    """Each paragraph, with its level if it is a heading and else 0. A table's row is one paragraph.

    After a paragraph come the addresses of its pictures.
    """
    if (root := _parse(text)) is None:
        return
    styles = _prepare(root, file)
    etree.strip_elements(root, "head", "nav", with_tail=False)
    pictures = list(root.iter("img"))
    for number, picture in enumerate(pictures):
        picture.text = f"\ue003{number}\ue003"
    addresses = {str(number): picture.get("src", "") for number, picture in enumerate(pictures)}
    # The columns of each row that a cell above it covers.
    covered: dict[Element, set[int]] = {}
    for row in [row for row in root.iter("tr") if not row.xpath(".//table|.//h1|.//h2|.//h3|.//p[2]")]:
        cells: list[str] = []
        for cell in row:
            while len(cells) in covered.get(row, ()):
                cells.append("")
            width, height = (min(span(cell.get(way)), _MOST_SPANNED) for way in ("colspan", "rowspan"))
            for below in itertools.islice(row.itersiblings("tr"), height - 1):
                covered.setdefault(below, set()).update(range(len(cells), len(cells) + width))
            cells += [" ".join(_text(cell, styles).split()), *[""] * (width - 1)]
        row[:], row.text = [], row_text(cells)
    for heading in list(root.iter("h1", "h2", "h3", "h4", "h5", "h6")):
        words = " ".join(_content(heading, styles).split())
        heading[:], heading.text = [], f"\ue000{heading.tag[1]}{words}"
    for line in map(str.strip, _text(root, styles).splitlines()):
        words = _PICTURE.sub("", line).strip()
        marked = re.match("\ue000([1-6])", words)
        yield (words[2:], int(marked[1])) if marked else (words, 0)
        yield from ((addresses.get(number) or "?", PICTURE) for number in _PICTURE.findall(line))


def _parse(text: str) -> Element | None:
    parser = etree.HTMLParser(encoding="utf-8", remove_comments=True, remove_pis=True, no_network=True)
    return etree.fromstring(text.encode(), parser)


def _prepare(root: Element, file: str) -> StyleSheet:
    """Takes the styles out of a page, with all else that is not shown, and refuses one that nests too deep."""
    styles = StyleSheet(root)
    etree.strip_elements(root, *_UNSEEN, with_tail=False)
    depth = 0
    for event, _ in etree.iterwalk(root, events=("start", "end")):
        depth += 1 if event == "start" else -1
        if depth > _MAX_DEPTH:
            raise past_limit(msg("the page's depth"), _MAX_DEPTH, "levels", file)
    return styles


def _tables(root: Element, file: str) -> list[Sheet]:
    styles = _prepare(root, file)
    budget, sheets = CellBudget(file), list[Sheet]()
    # A table that holds tables only lays the page out. Each real one gives way to a marker in the page's text.
    in_view: list[Sheet] = []
    appearances = []
    for table in [table for table in root.iter("table") if table.find(".//table") is None]:
        caption = "".join(_text(line, styles) for line in table.iterfind("caption"))
        sheets.append(Sheet(f"table {len(sheets) + 1}", [], caption))
        appearances.append(_fill(sheets[-1], table, styles, budget))
        appearances[-1].is_hidden = any(styles.look(one).is_hidden for one in (table, *table.iterancestors()))
        table.clear(keep_tail=True)
        if not appearances[-1].is_hidden:
            table.text = "\ue000"
            in_view.append(sheets[-1])
    between = _text(root, styles).split("\ue000")
    for sheet, above, below in zip(in_view, between, between[1:], strict=False):
        sheet.caption = "\n".join(filter(None, map(str.strip, f"{above}\n{sheet.caption}".splitlines())))
        for line in below.splitlines():
            sheet.follow_with(line.strip())
    for sheet, appearance in zip(sheets, appearances, strict=True):
        appearance.apply(sheet)
    return sheets


def _text(element: Element, styles: StyleSheet, keeps_lines: bool = False) -> str:
    look = styles.look(element)
    if look.is_hidden:
        return ""
    text = look.show(_content(element, styles, keeps_lines))
    return f"\n{text}\n" if element.tag in _BLOCKS or styles.is_block(element) else text


def _content(element: Element, styles: StyleSheet, keeps_lines: bool = False) -> str:
    keeps_lines = keeps_lines or styles.keeps_lines(element)
    blanks = r"[ \t\r]+" if keeps_lines else r"[ \t\r\n]+"
    rest = (_text(child, styles, keeps_lines) + re.sub(blanks, " ", child.tail or "") for child in element)
    return re.sub(blanks, " ", element.text or "") + "".join(rest)


def _fill(sheet: Sheet, table: Element, styles: StyleSheet, budget: CellBudget) -> Appearance:
    lines, appearance = list(table.iter("tr")), Appearance()
    start = 0
    for declared in table.iter("col"):
        stretch = range(start, start := start + span(declared.get("span")))
        appearance.hidden_columns += [stretch] if styles.look(declared).is_hidden else []
    for row, line in enumerate(lines):
        looks = [styles.look(one) for one in (line, line.getparent()) if one is not table]
        appearance.hidden_rows += [range(row, row + 1)] if any(look.is_hidden for look in looks) else []
        column = 0
        for cell in line.iter("td", "th"):
            while (row, column) in sheet.merged:
                column += 1
            look, text = styles.look(cell), re.sub(r"\s*\n\s*", "\n", _content(cell, styles))
            if look.is_hidden and any(map(str.isdigit, text)):
                sheet.left_out.append((msg("hidden cells"), f"{address(row, column)}: {text.strip()}"))
            if styles.takes_no_room(cell):
                continue
            width = span(cell.get("colspan"))
            merge(sheet, budget, row, column, min(span(cell.get("rowspan")), len(lines) - row), width)
            put(sheet, budget, row, column, "" if look.is_hidden else text)
            if any(one.is_struck for one in (look, *looks)):
                appearance.struck.add((row, column))
            column += width
    return appearance
