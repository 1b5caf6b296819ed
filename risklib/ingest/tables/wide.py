"""Plain wide tables and EMISS exports, read from the meaning of their labels alone."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from risklib.errors import quote
from risklib.ingest import labels
from risklib.ingest.observation import Collector
from risklib.ingest.tables import harvest
from risklib.ingest.tables.meaning import Meaning, meaning_of
from risklib.ingest.tables.shape import YEAR_HEADINGS, Table
from risklib.ingest.tables.tidy import COLUMN_OF
from risklib.text import fold

_IDS = ("indicator", "sector", "territory")
_NEUTRAL = YEAR_HEADINGS | {fold(word) for word in ("value", "values", "значение", "значения", "показатели", "-")}
_GENERAL_DEATHS = "deaths"


@dataclass
class _Cell:
    position: harvest.Position
    # Where a label stands ("column 0", "row 3", "section") → its text and meaning.
    said: dict[str, tuple[str, Meaning]]

    def first(self, kind: str) -> Meaning | None:
        return next((meaning for _, meaning in self.said.values() if meaning.kind == kind), None)


class WideReader:
    def __init__(self, table: Table, into: Collector, indicator: str = "", select: tuple[str, ...] = ()) -> None:
        self.table, self.into, self.sheet = table, into, table.sheet.name
        self.indicator = into.reading.indicator or indicator
        self.select = (*into.reading.select, *select)
        self.meaning = cache(lambda text, is_code=False: meaning_of(text, into.catalogue, is_code))
        self.cells = list(self._cells())

    def is_readable(self) -> bool:
        return bool(self.cells) and bool(self.indicator or self._titled() or self._labelled())

    def read(self) -> None:
        cells = self._of_wanted_indicator(self.cells)
        for place in dict.fromkeys(place for cell in self.cells for place in cell.said):
            cells = self._narrow(cells, place)
        yearly = cache(lambda indicator: self._fits_titles(indicator))
        for cell in cells:
            named = cell.first("indicator")
            indicator = named.value if named else self.indicator or self._titled()
            if indicator and yearly(indicator):
                self._take(cell, indicator)

    def _labelled(self) -> set[str]:
        return {meaning.value for cell in self.cells if (meaning := cell.first("indicator"))}

    def _titled(self) -> str:
        for line in (*self.table.corner, *self.table.titles, self.sheet):
            # A title goes on after its subject: "Погибшие в ДТП в 2015–2020 годах (человек)".
            subject = re.split(r"\s*(?:\(|,|\s(?:в|за|in) \d{4}|\s\d{4})", re.sub(r"^\d{5,} ", "", line))[0]
            for text in (line, subject):
                if text and (meaning := self.meaning(text)).kind == "indicator":
                    return meaning.value
        return ""

    def _heading_of(self, column: int) -> str:
        return " ".join(filter(None, dict.fromkeys(self.table.sheet.label(row, column) for row in self.table.header)))

    def _cells(self) -> Iterator[_Cell]:
        table = self.table
        roles = {c: COLUMN_OF.get(fold(self._heading_of(c))) for c in (*table.stubs, *table.columns)}
        named = [c for c in table.columns if roles[c] in (*_IDS, "unit")]
        stubs = [c for c in (*table.stubs, *named) if roles[c] not in ("note", "source", "ignored")]
        coded = {c for c in stubs if roles[c] == "territory" or re.search(r"(?i)окато|okato", self._heading_of(c))}
        above = {
            column: {
                f"row {row}": (text, self.meaning(text))
                for row, text in table.column_labels(column)
                if text != table.heading(0, column) or table.years != "across"
            }
            for column in table.columns
            if roles[column] in (None, "value") and not re.match(r"№|No\b|#$", self._heading_of(column))
        }
        context: dict[str, tuple[str, Meaning]] = {}
        carried: dict[int, str] = {}
        for row in table.rows():
            texts = {c: table.sheet.label(row, c) for c in stubs}
            if table.is_section(row):
                context = self._enter(context, table.sheet.texts(row))
                continue
            # Where merging was lost, a label stands once for the rows under it.
            last = max((c for c in table.stubs if texts.get(c)), default=-1) if table.years == "across" else table.axis
            carried = {c: texts[c] or (carried.get(c, "") if c < last else "") for c in stubs}
            beside = {f"column {c}": (text, self.meaning(text, c in coded)) for c, text in carried.items() if text}
            for c in stubs:
                if roles[c] == "unit" and texts[c]:
                    beside[f"column {c}"] = texts[c], Meaning("unit", "", texts[c])
            own = {meaning.kind for _, meaning in beside.values()} & set(_IDS)
            # A row that names its own territory or indicator ends the heading that named one before.
            context = {place: said for place, said in context.items() if said[1].kind not in own}
            for column, said in above.items():
                if table.sheet.cell(row, column) != "":
                    yield _Cell((row, column), beside | said | context)

    def _enter(self, context: dict[str, tuple[str, Meaning]], texts: list[str]) -> dict[str, tuple[str, Meaning]]:
        """What holds for the rows under a heading row."""
        text, meaning = texts[0], self.meaning(texts[0])
        if text.endswith(":") and meaning.kind in ("other", "unit") and not meaning.unit:
            return context
        is_place = len(texts) > 1 and texts[1].isdigit()
        slot = meaning.kind if meaning.kind in _IDS else "territory" if is_place else "heading"
        kept = (
            context
            if slot != "heading"
            else {p: s for p, s in context.items() if labels.is_total(text) or p == "territory"}
        )
        kept = {p: s for p, s in kept.items() if p != "heading" or slot == "territory" or self._is_choice(s[0])}
        return kept | {slot: (text, meaning)}

    def _is_choice(self, text: str) -> bool:
        return not re.search(r"(?i)^(?:в том числе|из них)", text)

    def _of_wanted_indicator(self, cells: list[_Cell]) -> list[_Cell]:
        labelled = self._labelled()
        wanted = self.indicator or self._titled()
        # Under the title "Погибшие в ДТП", or with --indicator road_deaths, a plain "Погибло" means just that.
        if labelled == {_GENERAL_DEATHS} and _GENERAL_DEATHS in wanted:
            for cell in cells:
                cell.said = {
                    p: (t, m._replace(value=wanted) if m.kind == "indicator" else m) for p, (t, m) in cell.said.items()
                }
        elif self.indicator and labelled:
            if self.indicator not in labelled:
                message = f"the table holds {', '.join(sorted(labelled))}, but not {self.indicator}"
                self.into.error("no_data", message, "Check --indicator.", self.sheet)
            return [c for c in cells if (meaning := c.first("indicator")) is None or meaning.value == self.indicator]
        return cells

    def _narrow(self, cells: list[_Cell], place: str) -> list[_Cell]:
        """Deal with the labels in one place that mean nothing to the catalogue."""
        groups: dict[str, list[_Cell]] = defaultdict(list)
        for cell in cells:
            text, meaning = cell.said.get(place, ("", Meaning("", "")))
            groups[text if meaning.kind == "other" else ""].append(cell)
        others = [text for text in groups if text]
        if not others:
            return cells
        known = {cell.said[place][1].kind for cell in self.cells if place in cell.said} & set(_IDS)
        chosen = [text for text in others if any(labels.matches(pattern, text) for pattern in self.select)]
        chosen = chosen or [text for text in others if self._is_whole(text)]
        if known:
            for text in others:
                self.into.leave_out(f"not a known {' or '.join(sorted(known))}", text, self.sheet)
            return groups[""]
        if self._is_remark_column(place, cells):
            self.into.leave_out(
                "a column of text that is not used", self._heading_of(int(place.split()[1])), self.sheet
            )
            return cells
        counts = [text for text in others if not labels.is_relative(text) or self.indicator == "cpi"]
        if not counts and groups[""]:
            return groups[""]
        if not chosen and len(counts) == 1 and self.indicator:
            self.into.warn(
                "label", f"the figures labelled {quote(counts[0])} are read as the whole of {self.indicator}"
            )
            chosen = counts
        elif not chosen and (place != "heading" or not groups[""]) and not self._is_mere_heading(place, groups):
            listed = ", ".join(map(quote, others[:8])) + ", …" * (len(others) > 8)
            message = f"the figures are labelled {listed}, and it is not clear which is the whole of the indicator"
            remedy = "Name one with --select LABEL, or write a layout (`risklib draft FILE`)."
            self.into.error(
                "ambiguous", message, remedy, self.sheet, self.table.sheet.place(*groups[others[0]][0].position)
            )
        elif not chosen and self._is_mere_heading(place, groups):
            chosen = others
        if not chosen:
            for text in others if groups[""] else ():
                self.into.leave_out("under a heading that is not understood", text, self.sheet)
        return groups[""] + [cell for text in chosen for cell in groups[text]]

    def _is_remark_column(self, place: str, cells: list[_Cell]) -> bool:
        """Text after the years, without which every figure is still told apart."""
        kind, _, position = place.partition(" ")
        if kind != "column" or int(position) < (
            self.table.axis if self.table.years == "down" else self.table.columns[0]
        ):
            return False
        rest = {(self.table.heading(*c.position), *(t for p, (t, _) in c.said.items() if p != place)) for c in cells}
        return len(rest) == len(cells) and self.table.stubs != [int(position)] * (self.table.years == "across")

    def _is_whole(self, text: str) -> bool:
        name = labels.split_unit(text, self.into.catalogue)[0]
        return labels.is_total(name) or fold(name) in _NEUTRAL

    def _is_mere_heading(self, place: str, groups: dict[str, list[_Cell]]) -> bool:
        """Headings such as "Дороги" and "Пожары" only sort rows that each name a different indicator."""
        under = [{c.first("indicator") for c in cells} for text, cells in groups.items() if text]
        named = [meaning.value for found in under for meaning in found if meaning]
        return len(under) > 1 and all(None not in found for found in under) and len(named) == len(set(named))

    def _fits_titles(self, indicator: str) -> bool:
        if self.into.catalogue.indicators[indicator].kind != "index":
            for line in filter(labels.is_relative, (*self.table.corner, *self.table.titles[:2])):
                message = f"the title {quote(line)} speaks of a rate or a share, but {indicator} is an amount"
                self.into.error("not_an_amount", message, "Use the table of absolute figures.", self.sheet)
                return False
        return harvest.is_yearly(self.table, indicator, self.into)

    def _take(self, cell: _Cell, indicator: str) -> None:
        table, into = self.table, self.into
        period, territory = cell.first("period"), cell.first("territory")
        if period and not harvest.fits_period(period.value, indicator, into):  # type: ignore[arg-type]
            into.leave_out(
                "not a whole calendar year", next(t for t, m in cell.said.values() if m is period), self.sheet
            )
            return
        heading = labels.parse_heading(table.heading(*cell.position))
        if territory and heading and heading[0] not in territory.years:
            return
        known = into.catalogue.indicators[indicator]
        unit = next((m.unit for _, m in cell.said.values() if m.unit), "") or harvest.unit_for(
            table, indicator, (), into
        )
        if known.kind != "index" and labels.is_relative(unit):
            into.leave_out("a share, not an amount", unit, self.sheet)
            return
        if not unit and not into.catalogue.is_counted(indicator) and known.kind != "index":
            if known.kind == "loss" and not any(text.lower() == indicator for text, _ in cell.said.values()):
                into.error("no_unit", f"no unit is given for {indicator}", 'Give it: --unit "тыс. руб.".', self.sheet)
                return
            into.warn(
                "no_unit", f"no unit is given for {indicator}, so it is read in {known.unit}", "If not, give --unit."
            )
        sector = cell.first("sector")
        sector_id = sector.value if sector else into.reading.sector or harvest.sector_in(table.titles, into)
        place = territory.value if territory else self._titled_territory()
        if into.wants(sector_id if known.by_sector else "", place):
            series = into.series(indicator, sector_id if known.by_sector else "", place, unit or known.unit)
            harvest.take(table, series, [cell.position], into)

    def _titled_territory(self) -> str:
        pieces = (
            piece.strip() for line in (*self.table.titles, self.sheet) for piece in re.split(r"[,;:.]\s|\n", line)
        )
        found = (self.meaning(piece) for piece in pieces if piece)
        return self.into.reading.territory or next((m.value for m in found if m.kind == "territory"), "")
