"""A hazard worksheet as a team left it, read into rows.

First each sheet is parted into headers, titles, headings of nodes and lines of cells. Then the lines are joined into
rows: a blank or «то же» takes the text above it, and a line that only adds a safeguard continues its row.
"""

import itertools
import re
from dataclasses import dataclass, field
from pathlib import Path

from risklib.core.errors import Notice, quote, refuse
from risklib.core.text import fold, restore
from risklib.core.wording import msg
from risklib.sheets.cells import is_figure
from risklib.sheets.detect import read_sheets
from risklib.sheets.headed import RowKind, header_candidates, row_kind
from risklib.sheets.sheet import Sheet, address
from risklib.site.hazards.records import Location, Recommendation
from risklib.site.hazards.worksheet_words import (
    DITTO,
    OF_A_LAYER,
    fact_key,
    first_measure,
    key_of,
    keys_for,
    method_of,
    says_nothing,
    titles_of_tiers,
    words,
)

NODE_LABEL = re.compile(r"(?i)\s*(?:узел|node)(?![^\W\d])[\s:№#]*(?:N(?=\s*\d)\s*)?")
_ROMAN = re.compile(r"[IVX]+\.")
NODES = "nodes"
MAX_ROWS = 20_000
_OF_A_NODE = {"node", "number", "name", "purpose", "parameters", "item", "x", "y"}
_MAY_REPEAT = {"cause", "consequences", "safeguards", "note", "condition", *OF_A_LAYER}
_LEAST_COLUMNS = 3


@dataclass(frozen=True)
class SheetLine:
    location: Location
    # What the heading above it, or its sheet, says of its node.
    node: str
    # By key. A column that repeats has a text for each time.
    cells: dict[str, list[str]]
    extra: dict[str, str]
    # The cells that are merged with those above: each by its key, and its place among the columns of that key.
    merged: frozenset[tuple[str, int]]
    # The titles in `extra` that stand before the safeguards, and so describe the finding itself.
    leading: frozenset[str]


@dataclass
class Worksheet:
    """All that a file holds, before its lines are joined into rows."""

    # By method, and under `NODES`.
    lines: dict[str, list[SheetLine]] = field(default_factory=dict)
    facts: dict[str, str] = field(default_factory=dict)
    # Those that a heading names, even with no row under it.
    nodes: list[str] = field(default_factory=list)
    remarks: list[Notice] = field(default_factory=list)
    problems: list[Notice] = field(default_factory=list)


@dataclass(frozen=True)
class _Header:
    kind: str
    titles: list[str]
    keys: list[str]
    height: int


def read_worksheet(path: Path) -> Worksheet:
    worksheet = Worksheet()
    ours = (words()["sheets"]["guidance"], words()["sheets"]["lists"])
    sheets = [sheet for sheet in read_sheets(path, path.name) if any(map(any, sheet.rows))]
    if sum(any(row) for sheet in sheets for row in sheet.rows) > MAX_ROWS:
        raise refuse("limit", msg("a worksheet may have {limit} rows at most", limit=MAX_ROWS), file=path.name)
    sheets = [sheet for sheet in sheets if sheet.name not in ours or _kinds(sheet) - {NODES}]
    has_several = sum(bool(_kinds(sheet) - {NODES}) for sheet in sheets if not sheet.set_aside) > 1
    for sheet in sheets:
        location = Location(path.name, sheet.name)
        if sheet.set_aside:
            worksheet.remarks.append(location.remark("sheet_not_read"))
            continue
        worksheet.remarks += [location.remark("text_not_read", what) for _, what in sheet.left_out]
        is_a_node = has_several or NODE_LABEL.match(sheet.name)
        _TableFinder(sheet, path.name, worksheet, sheet.name if is_a_node else "").read()
    return worksheet


def _kinds(sheet: Sheet) -> set[str]:
    return {header.kind for row in header_candidates(sheet) if (header := _header_at(sheet, row))}


def _labels(sheet: Sheet, row: int) -> list[str]:
    return [restore(sheet.label(row, column)) for column in range(sheet.width)]


def _header_at(sheet: Sheet, row: int) -> _Header | None:
    own = {key_of(text) for text in sheet.texts(row)} - {""}
    if not own:
        return None
    titles, height = _labels(sheet, row), 1
    if _is_second_tier(sheet, row + 1, titles):
        titles, height = titles_of_tiers(titles, _labels(sheet, row + 1)), 2
    keys = [key_of(title) for title in titles]
    known = set(keys) - {""}
    if method_of(known) and len(known) >= _LEAST_COLUMNS:
        return _Header(method_of(known), titles, keys_for(method_of(known), keys), height)
    is_list = len(known) > 1 or (len(sheet.texts(row)) == 1 and ":" not in sheet.texts(row)[0])
    if is_list and "node" in known and known <= _OF_A_NODE:
        return _Header(NODES, titles, keys, height)
    return None


def _is_second_tier(sheet: Sheet, row: int, titles: list[str]) -> bool:
    is_merged_down = any(
        sheet.merged.get((row, n), (row, n))[0] < row for n, title in enumerate(titles) if key_of(title)
    )
    return is_merged_down or (sheet.cell(row, 0) == "" and sum(bool(key_of(text)) for text in sheet.texts(row)) > 1)


class _TableFinder:
    """Goes down one sheet, and adds what it finds to the worksheet."""

    def __init__(self, sheet: Sheet, file: str, worksheet: Worksheet, node: str) -> None:
        self.sheet, self.file, self.worksheet, self.node = sheet, file, worksheet, node
        self.header: _Header | None = None
        # Once a heading has said «Узел», a heading that does not is no node.
        self.has_labelled_nodes = False
        # A heading that stands over another, as in table 8-1.
        self.section = ""
        # One with a Roman number holds for all the numbered headings after it.
        self.part = ""
        self.unread: list[Notice] = []
        # The lines above the first header. They are the study's title only if the sheet has a method's table.
        self.titles: list[str] = []

    def read(self) -> None:
        row = 0
        while row < len(self.sheet.rows):
            location = Location(self.file, self.sheet.name, row + 1)
            header = _header_at(self.sheet, row)
            if header:
                self._start_table(header, location)
            elif texts := self.sheet.texts(row):
                self._read_row(row, texts, location)
            row += header.height if header else 1
        self.worksheet.remarks += (
            self.unread if self.header else [Location(self.file, self.sheet.name).remark("sheet_not_read")]
        )

    def _start_table(self, header: _Header, location: Location) -> None:
        self.header = header
        self.worksheet.lines.setdefault(header.kind, [])
        for title in self.titles if header.kind != NODES else ():
            self._add_fact("title", title)
        for n, key in enumerate(header.keys):
            is_spread = self.sheet.merged.get((location.row - 1, n), (0, n))[1] < n
            if key and key in header.keys[:n] and key not in _MAY_REPEAT and not is_spread:
                # A second rating is often the one after the recommendations, and must not replace the first.
                header.keys[n] = ""
                header.titles[n] += f" ({address(0, n)[:-1]})"

    def _read_row(self, row: int, texts: list[str], location: Location) -> None:
        kind = row_kind(self.sheet.rows[row], [])
        if self.header and kind in (RowKind.BLANK, RowKind.NUMBERING):
            return
        # With words beside it, «Всего по установке» is the node or the subject of a finding.
        if self.header and kind is RowKind.TOTAL and all(map(is_figure, texts[1:])):
            self.unread.append(location.remark("text_not_read", "; ".join(texts)))
            return
        is_outside = self.header is None or self._stands_apart(row, texts)
        if is_outside and self._take_facts(texts):
            return
        if is_outside and NODE_LABEL.match(texts[0]):
            self.node, self.has_labelled_nodes = " ".join(texts), True
            self.worksheet.nodes.append(self.node)
        elif self.header is None:
            # A title is short. Anything wider may be a row whose header was not recognised.
            if len(texts) >= _LEAST_COLUMNS:
                self.unread.append(location.remark("text_not_read", "; ".join(texts)))
            else:
                self.titles.append(" ".join(texts))
        elif is_outside:
            self._take_heading(" ".join(texts), row, location)
        else:
            self._take_line(self.header, row, location)

    def _stands_apart(self, row: int, texts: list[str]) -> bool:
        """Whether a row under the header is a heading or a signature."""
        assert self.header
        first = next(n for n, cell in enumerate(self.sheet.rows[row]) if cell != "")
        key = self.header.keys[first]
        if fact_key(texts[0].partition(":")[0]) and first == 0 and len(texts) <= 2:
            return True
        if len(texts) > 2 or self.header.kind == NODES:
            return False
        is_spread = self.sheet.merged.get((row, first + 2)) == (row, first)
        if NODE_LABEL.match(texts[0]):
            return key != "node" or len(texts) == 1
        is_words = len(re.findall(r"[^\W\d]", texts[0])) > 3
        return len(texts) == 1 and (is_spread or (key == "number" and is_words))

    def _take_facts(self, texts: list[str]) -> bool:
        """`Дата: 1.2.2026` in one cell, or in two."""
        if not any(fact_key(text.partition(":")[0]) for text in texts):
            return False
        key = "title"
        for text in texts:
            label, _, value = text.partition(":")
            if fact_key(label):
                key, text = fact_key(label), value.strip()
            self._add_fact(key, text)
        return True

    def _add_fact(self, key: str, text: str) -> None:
        if text not in self.worksheet.facts.get(key, ""):
            self.worksheet.facts[key] = "; ".join(filter(None, [self.worksheet.facts.get(key), text]))

    def _take_heading(self, text: str, row: int, location: Location) -> None:
        assert self.header
        below = filter(None, map(self.sheet.texts, range(row + 1, len(self.sheet.rows))))
        widths = [len(texts) for texts in itertools.islice(below, 2)]
        if self.has_labelled_nodes or "node" in self.header.keys or max(widths, default=0) < 2:
            self.unread.append(location.remark("text_not_read", text))
        elif widths[0] == 1 and not self.section and self._is_plain_heading(row + 1):
            self.section = self.part = text
        else:
            is_in_part = _ROMAN.match(self.part) and text[0].isdigit()
            self.part = self.part if is_in_part else ""
            self.node, self.section = ". ".join(filter(None, [self.section or self.part, text])), ""

    def _is_plain_heading(self, row: int) -> bool:
        texts = self.sheet.texts(row)
        return bool(texts) and self._stands_apart(row, texts) and not NODE_LABEL.match(texts[0])

    def _take_line(self, header: _Header, row: int, location: Location) -> None:
        cells: dict[str, list[str]] = {}
        extra, merged, leading = {}, set(), set()
        for n, text in enumerate(_labels(self.sheet, row)):
            key, title = header.keys[n], header.titles[n]
            top, left = self.sheet.merged.get((row, n), (row, n))
            text = text if left == n else ""
            is_one_kind = key == "consequences" and header.keys.count(key) > 1
            if is_one_kind and text.strip("-–—") and not DITTO.fullmatch(text):
                text = f"{title}: {text}"
            if key:
                cells.setdefault(key, []).append(text)
                merged |= {(key, len(cells[key]) - 1)} if top < row else set()
            elif text and not title and self.sheet.separator == ",":
                message = msg("{value} stands under no heading", value=quote(text))
                remedy = msg("Put a number with a decimal comma in quotes.")
                self.worksheet.problems.append(location.problem("ragged_row", message, remedy))
            elif text:
                is_unique = title and [fold(other) for other in header.titles].count(fold(title)) == 1
                title = title if is_unique else f"{title} ({address(0, n)[:-1]})".strip()
                extra[title] = text
                leading |= {title} if n < first_measure(header.keys) else set()
        self.worksheet.lines[header.kind].append(
            SheetLine(location, self.node, cells, extra, frozenset(merged), frozenset(leading))
        )


# Lines into rows: what a blank or «то же» takes from above, and which lines only continue a row.

SUBJECT = ("equipment", "parameter", "guide", "deviation", "factor", "failure", "what_if", "question", "event")
# From the widest to the narrowest. A blank takes the text above it only while all the wider ones stay the same.
# A rating or a figure is never taken from above, unless its cell is merged or says so.
_CONTEXT = ("node", *SUBJECT, "cause", "consequences")
# The columns to which a further line can add. Their order is that of the keys in JSON.
_TEXT_LISTS = ("safeguards", "detection", "action", "responsible", "deadline", "note")
_LISTS = (*_TEXT_LISTS, *OF_A_LAYER)


@dataclass
class WorksheetRow:
    location: Location
    cells: dict[str, str]
    # The probabilities of conditions, which multiply.
    conditions: list[str]
    extra: dict[str, str] = field(default_factory=dict)
    actions: list[Recommendation] = field(default_factory=list)
    # Each by the keys of `OF_A_LAYER`, and `column`: which of the table's columns of layers it is in.
    layers: list[dict[str, str]] = field(default_factory=list)
    # Its frequency and effects are merged with those above: it is one more cause of the same scenario.
    shares_scenario: bool = False
    # Its table has a column for the names of layers.
    names_layers: bool = False


def rows_of(lines: list[SheetLine], method: str) -> list[WorksheetRow]:
    rows: list[WorksheetRow] = []
    for _, table in itertools.groupby(lines, lambda line: (line.location.sheet, line.node)):
        above: WorksheetRow | None = None
        last: dict[str, list[str]] = {}
        for line in table:
            last = _without_dittos(line.cells, last)
            cells = {key: "\n".join(filter(None, texts)) for key, texts in last.items()}
            if not line.extra and not any(text for key, text in cells.items() if key != "number"):
                continue
            if above is None or not _continues(line, cells, above):
                own = {key: text for key, text in cells.items() if key not in _LISTS}
                own = _with_context(own, above.cells if above else {})
                own["node"] = own.get("node") or line.node
                above = WorksheetRow(line.location, own, list(filter(None, last.get("condition", []))))
                above.shares_scenario = {("frequency", 0), ("effects", 0)} <= line.merged
                above.names_layers = "layer" in cells or "safeguards" in cells
                rows.append(above)
                _extend(above, line, last, method, frozenset())
            else:
                _extend(above, line, last, method, line.merged)
    return rows


def _without_dittos(cells: dict[str, list[str]], above: dict[str, list[str]]) -> dict[str, list[str]]:
    return {
        key: [
            earlier if earlier and DITTO.fullmatch(text) else text
            for text, earlier in zip(texts, itertools.chain(above.get(key, []), itertools.repeat("")), strict=False)
        ]
        for key, texts in cells.items()
    }


def _continues(line: SheetLine, cells: dict[str, str], above: WorksheetRow) -> bool:
    if any(line.extra[t] != above.extra.get(t) and not DITTO.fullmatch(line.extra[t]) for t in line.leading):
        return False
    own = {key for key, text in cells.items() if text and key not in _LISTS}
    # A team may number every line, even one that only adds a safeguard or a recommendation.
    is_bare = all(key in ("number", "node") or (key, 0) in line.merged for key in own)
    if is_bare and any(cells.get(key) for key in _LISTS):
        own -= {"number"}
    return all(cells[key] == above.cells.get(key) for key in own)


def _with_context(cells: dict[str, str], above: dict[str, str]) -> dict[str, str]:
    filled = dict(cells)
    for key in _CONTEXT:
        if not cells.get(key):
            filled[key] = above.get(key, "")
        elif fold(cells[key]) != fold(above.get(key, "")):
            break
    return filled


def _extend(
    row: WorksheetRow, line: SheetLine, texts: dict[str, list[str]], method: str, merged: frozenset[tuple[str, int]]
) -> None:
    """Adds a line's safeguards, layers and action to its row."""
    cells = {key: "\n".join(filter(None, texts.get(key, []))) for key in _LISTS}
    for key in _TEXT_LISTS:
        row.cells[key] = _joined(row.cells.get(key, ""), cells[key])
    for title, text in line.extra.items():
        row.extra[title] = _joined(row.extra.get(title, ""), text)
    # Table 8-1 has its recommendations under «Примечание».
    wanted = cells["note" if method == "hazid" and "action" not in texts else "action"]
    action = Recommendation(wanted, cells["responsible"], cells["deadline"])
    if not says_nothing(wanted) and action not in row.actions:
        row.actions.append(action)
    _add_layers(row, texts, "safeguards" if method == "lopa" and "layer" not in texts else "layer", merged)


def _add_layers(
    row: WorksheetRow, texts: dict[str, list[str]], named_in: str, merged: frozenset[tuple[str, int]]
) -> None:
    sources = {key: key for key in OF_A_LAYER} | {"layer": named_in}
    columns = {key: texts.get(source, []) for key, source in sources.items()}
    if len(columns["independent"]) == 1:
        columns["independent"] = columns["independent"] * max(len(columns["layer"]), 1)
    for n, cells in enumerate(itertools.zip_longest(*columns.values(), fillvalue="")):
        layer = dict(zip(columns, cells, strict=True))
        is_new = (named_in, n) not in merged or (layer["pfd"] and ("pfd", n) not in merged)
        if not is_new or (says_nothing(layer["layer"]) and says_nothing(layer["pfd"])):
            continue
        earlier = [other for other in row.layers if other["column"] == str(n)]
        if layer["pfd"] and ("pfd", n) in merged and earlier:
            # One probability beside several lines: they are the parts of one layer.
            earlier[-1]["layer"] += f" + {layer['layer']}"
            earlier[-1]["independent"] = _joined(earlier[-1]["independent"], layer["independent"])
        else:
            row.layers.append(layer | {"column": str(n)})


def _joined(earlier: str, text: str) -> str:
    return earlier if not text or f"\n{text}\n" in f"\n{earlier}\n" else "\n".join(filter(None, [earlier, text]))
