"""Gives each figure of a wide table the labels that hold for it: beside it, above it, and in heading rows."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from risklib.base.text import fold
from risklib.catalogue.lookup import Catalogue
from risklib.ingest import labels
from risklib.ingest.accounts import Doubt
from risklib.ingest.labels import parse_heading
from risklib.ingest.lexicon import meaningful
from risklib.ingest.tables.meaning import Meaning, meaning_of
from risklib.ingest.tables.shape import Table
from risklib.ingest.tables.tidy import COLUMN_OF
from risklib.ingest.words import lemmas_of

IDS = ("indicator", "sector", "territory")
# Where a label stands ("column 0", "row 3", "heading") → its text and meaning.
Said = dict[str, tuple[str, Meaning]]


@dataclass
class Labelled:
    position: tuple[int, int]
    said: Said
    doubts: list[Doubt] = field(default_factory=list)

    def first(self, kind: str) -> Meaning | None:
        return next((meaning for _, meaning in self.said.values() if meaning.kind == kind), None)

    def label_of(self, kind: str) -> str:
        return next((text for text, meaning in self.said.values() if meaning.kind == kind), "")

    def unknown_label(self, place: str) -> str:
        return self.said[place][0] if place in self.said and self.said[place][1].kind == "other" else ""

    def reinterpret(self, of_kind: str, **changes: Any) -> None:
        self.said = {
            place: (text, meaning._replace(**changes) if meaning.kind == of_kind else meaning)
            for place, (text, meaning) in self.said.items()
        }


def heading_of(table: Table, column: int) -> str:
    return " ".join(filter(None, dict.fromkeys(table.sheet.label(row, column) for row in table.header)))


def labelled_cells(table: Table, catalogue: Catalogue, has_sector: bool = False) -> Iterator[Labelled]:
    titles = table.surroundings.titles
    has_sector = has_sector or any(map(catalogue.sector_named_in, titles))

    @cache
    def meaning(text: str, heading: str = "", is_code: bool = False) -> Meaning:
        """A label is read with the heading over it or, failing that, with the titles."""
        near = meaning_of(text, catalogue, is_code, lemmas_of(heading), has_sector)
        if near.kind != "other" and (near.kind != "indicator" or not catalogue.indicators[near.value].by_sector):
            return near
        return meaning_of(text, catalogue, is_code, lemmas_of(heading, *titles), has_sector)

    headings = {column: heading_of(table, column) for column in (*table.stubs, *table.columns)}
    roles = {column: COLUMN_OF.get(fold(heading)) for column, heading in headings.items()}
    named = [column for column in table.columns if roles[column] in (*IDS, "unit")]
    stubs = [column for column in (*table.stubs, *named) if roles[column] not in ("note", "source", "ignored")]
    coded = {c for c in stubs if roles[c] == "territory" or re.search(r"(?i)окато|okato", headings[c])}
    figures = [c for c in table.columns if roles[c] in (None, "value") and not re.match(r"№|No\b|#$", headings[c])]
    above = {column: _above(table, column, meaning) for column in figures}
    context: Said = {}
    carried: dict[int, str] = {}
    is_unused = False
    for row in table.rows():
        if table.is_section(row):
            context = _under(context, table.sheet.texts(row), meaning(table.sheet.texts(row)[0]), is_unused)
            is_unused = True
            continue
        is_unused = False
        texts = {column: table.sheet.label(row, column) for column in stubs}
        # Where merging was lost, a label stands once for the rows under it.
        last = max((c for c in table.stubs if texts.get(c)), default=-1) if table.years == "across" else table.axis
        carried = {c: texts[c] or (carried.get(c, "") if c < last else "") for c in stubs}
        heading = context["heading"][0] if "heading" in context else ""
        beside = {
            f"column {c}": (
                text,
                Meaning("unit", "", text) if roles[c] == "unit" else meaning(text, heading, c in coded),
            )
            for c, text in carried.items()
            if text
        }
        # A row that names its own territory or indicator ends the heading that named one before.
        own = {found.kind for _, found in beside.values()} & set(IDS)
        context = {place: said for place, said in context.items() if said[1].kind not in own}
        for column, said in above.items():
            if table.sheet.cell(row, column) != "":
                yield Labelled((row, column), beside | said | context)


def _above(table: Table, column: int, meaning: Callable[[str, str], Meaning]) -> Said:
    said: Said = {}
    parent = ""
    for row, text in table.column_phrases(column):
        if text != table.heading(0, column) or table.years != "across":
            said[f"row {row}"] = text, meaning(text, parent)
            parent = text
    return said


def _under(context: Said, texts: list[str], meaning: Meaning, follows_heading: bool) -> Said:
    """What holds for the rows under a heading row. No word of one is dropped before it has stood over a figure."""
    text, remark = texts[0], Meaning("remark", "")
    context = {place: said for place, said in context.items() if follows_heading or not place.startswith("remark")}
    remarks = {f"remark {more}": (more, remark) for more in texts[1:] if ":" not in more and meaningful(more)}
    if parse_heading(text):
        return context
    if text.endswith(":") and meaning.kind in ("other", "unit") and not meaning.unit:
        return context | remarks | {f"remark {text}": (text, remark)}
    # A name with a code beside it is a territory, known or not.
    has_code = len(texts) > 1 and texts[1].isdigit()
    slot = meaning.kind if meaning.kind in IDS else "territory" if has_code else "heading"
    if slot == "heading" and follows_heading and slot in context:
        remarks[f"remark {context[slot][0]}"] = context[slot][0], remark
    if slot == "heading" and meaning.kind != "unit" and not labels.is_total(text):
        context = {place: said for place, said in context.items() if place == "territory" or place.startswith("remark")}
    return context | remarks | {slot: (text, meaning)}
