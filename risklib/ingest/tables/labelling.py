"""Gives each figure of a wide table the labels that hold for it: beside it, above it, and in heading rows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from risklib.base.text import fold
from risklib.catalogue.lookup import Catalogue
from risklib.ingest import labels
from risklib.ingest.tables.meaning import Meaning, meaning_of
from risklib.ingest.tables.shape import Table
from risklib.ingest.tables.tidy import COLUMN_OF

IDS = ("indicator", "sector", "territory")
# Where a label stands ("column 0", "row 3", "heading") → its text and meaning.
Said = dict[str, tuple[str, Meaning]]


@dataclass
class Labelled:
    position: tuple[int, int]
    said: Said

    def first(self, kind: str) -> Meaning | None:
        return next((meaning for _, meaning in self.said.values() if meaning.kind == kind), None)


def heading_of(table: Table, column: int) -> str:
    return " ".join(filter(None, dict.fromkeys(table.sheet.label(row, column) for row in table.header)))


def labelled_cells(table: Table, catalogue: Catalogue) -> Iterator[Labelled]:
    meaning = cache(lambda text, is_code=False: meaning_of(text, catalogue, is_code))
    headings = {column: heading_of(table, column) for column in (*table.stubs, *table.columns)}
    roles = {column: COLUMN_OF.get(fold(heading)) for column, heading in headings.items()}
    named = [column for column in table.columns if roles[column] in (*IDS, "unit")]
    stubs = [column for column in (*table.stubs, *named) if roles[column] not in ("note", "source", "ignored")]
    coded = {c for c in stubs if roles[c] == "territory" or re.search(r"(?i)окато|okato", headings[c])}
    above = {
        column: {
            f"row {row}": (text, meaning(text))
            for row, text in table.column_labels(column)
            if text != table.heading(0, column) or table.years != "across"
        }
        for column in table.columns
        if roles[column] in (None, "value") and not re.match(r"№|No\b|#$", headings[column])
    }
    context: Said = {}
    carried: dict[int, str] = {}
    for row in table.rows():
        if table.is_section(row):
            context = _under(context, table.sheet.texts(row), meaning(table.sheet.texts(row)[0]))
            continue
        texts = {column: table.sheet.label(row, column) for column in stubs}
        # Where merging was lost, a label stands once for the rows under it.
        last = max((c for c in table.stubs if texts.get(c)), default=-1) if table.years == "across" else table.axis
        carried = {c: texts[c] or (carried.get(c, "") if c < last else "") for c in stubs}
        beside = {
            f"column {c}": (text, Meaning("unit", "", text) if roles[c] == "unit" else meaning(text, c in coded))
            for c, text in carried.items()
            if text
        }
        # A row that names its own territory or indicator ends the heading that named one before.
        own = {found.kind for _, found in beside.values()} & set(IDS)
        context = {place: said for place, said in context.items() if said[1].kind not in own}
        for column, said in above.items():
            if table.sheet.cell(row, column) != "":
                yield Labelled((row, column), beside | said | context)


def _under(context: Said, texts: list[str], meaning: Meaning) -> Said:
    """What holds for the rows under a heading row."""
    text = texts[0]
    if text.endswith(":") and meaning.kind in ("other", "unit") and not meaning.unit:
        return context
    # A name with a code beside it is a territory, known or not.
    slot = meaning.kind if meaning.kind in IDS else "territory" if texts[1:] and texts[1].isdigit() else "heading"
    if slot == "heading" and not labels.is_total(text):
        context = {place: said for place, said in context.items() if place == "territory"}
    return context | {slot: (text, meaning)}
