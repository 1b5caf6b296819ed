"""Plain wide tables and EMISS exports, read from the meaning of their labels alone."""

import re
from collections import defaultdict
from functools import cache, cached_property

from risklib.base.errors import quote
from risklib.base.messages import later, tr
from risklib.base.text import fold
from risklib.ingest import labels
from risklib.ingest.observation import Collector
from risklib.ingest.tables import harvest
from risklib.ingest.tables.labelling import IDS, Labelled, heading_of, labelled_cells
from risklib.ingest.tables.meaning import Meaning
from risklib.ingest.tables.shape import YEAR_HEADINGS, Table
from risklib.ingest.tables.tidy import PART_YEAR_HEADINGS

_NEUTRAL = YEAR_HEADINGS | {fold(word) for word in ("value", "values", "значение", "значения", "показатели", "-")}
# What may follow an indicator's name in a title: "в 2015–2020 годах", "(Тверская область)", "по Российской Федерации".
_TITLE_TAIL = re.compile(
    r"(?i)(?:[\s,(]+(?:(?:в|за|по|in|by) )?(?:[\d–—-]{4,9}(?: ?(?:год\w*|гг?\.?))?|росси\w+(?: федерации)?|рф|russia"
    r"|(?:субъектам|регионам|отраслям|годам)(?: рф| российской федерации)?|[\w-]+ (?:област[иь]|кра[йюяе])"
    r"|республик\w [\w-]+)\)?)+$"
)
_GENERAL_DEATHS = "deaths"
_NOT_KNOWN = {
    "indicator": later("not a known indicator"),
    "sector": later("not a known sector"),
    "territory": later("not a known territory"),
}


class WideReader:
    def __init__(self, table: Table, into: Collector, indicator: str = "", select: tuple[str, ...] = ()) -> None:
        self.table, self.into, self.sheet = table, into, table.sheet.name
        self.indicator = into.reading.indicator or indicator
        self.select = (*into.reading.select, *select)
        self.cells = list(labelled_cells(table, into.catalogue))
        self._unit = cache(lambda indicator: table.surroundings.unit(indicator, into))
        self.titled = self._titled()

    def is_readable(self) -> bool:
        return bool(self.cells) and bool(self.indicator or self.titled or self._labelled())

    def read(self) -> None:
        for column in (*self.table.stubs, *self.table.columns):
            heading = heading_of(self.table, column)
            if fold(heading) in PART_YEAR_HEADINGS and any(cell.position[1] == column for cell in self.cells):
                message = tr("the column {heading} suggests figures for parts of a year", heading=quote(heading))
                self.into.error("part_year", message, tr("Keep whole years only, and remove the column."), self.sheet)
                return
        cells = self._of_wanted_indicator(self.cells)
        for place in dict.fromkeys(place for cell in self.cells for place in cell.said):
            cells = self._narrow(cells, place)
        yearly = cache(self._fits_titles)
        for cell in cells:
            named = cell.first("indicator")
            indicator = named.value if named else self.indicator or self.titled
            if indicator and yearly(indicator):
                self._take(cell, indicator)

    def _labelled(self) -> set[str]:
        return {meaning.value for cell in self.cells if (meaning := cell.first("indicator"))}

    def _titled(self) -> str:
        """The indicator that a title names, if the rest of the title gives only years, a unit or a territory."""
        for line in self.table.surroundings.titles:
            name = labels.split_unit(re.sub(r"^\d{5,} ", "", line), self.into.catalogue)[0]
            for text in (name, _TITLE_TAIL.sub("", name)):
                if id := self.into.catalogue.indicator(text):
                    return id
        return ""

    def _of_wanted_indicator(self, cells: list[Labelled]) -> list[Labelled]:
        labelled = self._labelled()
        wanted = self.indicator or self.titled
        # Under the title "Погибшие в ДТП", or with --indicator road_deaths, a plain "Погибло" means just that.
        if labelled == {_GENERAL_DEATHS} and _GENERAL_DEATHS in wanted:
            for cell in cells:
                cell.said = {
                    p: (t, m._replace(value=wanted) if m.kind == "indicator" else m) for p, (t, m) in cell.said.items()
                }
        elif self.indicator and labelled:
            if self.indicator not in labelled:
                message = tr(
                    "the table holds {listed}, but not {indicator}",
                    listed=", ".join(sorted(labelled)),
                    indicator=self.into.named("indicators", self.indicator),
                )
                self.into.error("no_data", message, tr("Check --indicator."), self.sheet)
            return [c for c in cells if (meaning := c.first("indicator")) is None or meaning.value == self.indicator]
        return cells

    def _narrow(self, cells: list[Labelled], place: str) -> list[Labelled]:
        """Deal with the labels in one place that mean nothing to the catalogue."""
        groups: dict[str, list[Labelled]] = defaultdict(list)
        for cell in cells:
            text, meaning = cell.said.get(place, ("", Meaning("", "")))
            groups[text if meaning.kind == "other" else ""].append(cell)
        others = [text for text in groups if text]
        if not others:
            return cells
        known = {cell.said[place][1].kind for cell in self.cells if place in cell.said} & set(IDS)
        chosen = [text for text in others if any(labels.matches(pattern, text) for pattern in self.select)]
        chosen = chosen or [text for text in others if self._is_whole(text)]
        if known:
            for text in others:
                self.into.leave_out(tr(_NOT_KNOWN[min(known)]), text, self.sheet)
            return groups[""]
        if self._is_remark_column(place, cells):
            self.into.leave_out(
                tr("a column of text that is not used"), heading_of(self.table, int(place.split()[1])), self.sheet
            )
            return cells
        counts = [text for text in others if not labels.is_relative(text) or self.indicator == "cpi"]
        if not counts and groups[""]:
            return groups[""]
        if not chosen and len(counts) == 1 and self.indicator:
            self.into.warn(
                "label",
                tr(
                    "the figures labelled {counts} are read as the whole of {indicator}",
                    counts=quote(counts[0]),
                    indicator=self.into.named("indicators", self.indicator),
                ),
            )
            chosen = counts
        elif not chosen and (place != "heading" or not groups[""]) and not self._is_mere_heading(place, groups):
            listed = ", ".join(map(quote, others[:8])) + ", …" * (len(others) > 8)
            message = tr(
                "the figures are labelled {listed}, and it is not clear which is the whole of the indicator",
                listed=listed,
            )
            remedy = tr("Name one with --select LABEL, or write a layout (`risklib draft FILE`).")
            self.into.error(
                "ambiguous", message, remedy, self.sheet, self.table.sheet.place(*groups[others[0]][0].position)
            )
        elif not chosen and self._is_mere_heading(place, groups):
            chosen = others
        if not chosen:
            for text in others if groups[""] else ():
                self.into.leave_out(tr("under a heading that is not understood"), text, self.sheet)
        return groups[""] + [cell for text in chosen for cell in groups[text]]

    def _is_remark_column(self, place: str, cells: list[Labelled]) -> bool:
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

    def _is_mere_heading(self, place: str, groups: dict[str, list[Labelled]]) -> bool:
        """Headings such as "Дороги" and "Пожары" only sort rows that each name a different indicator."""
        under = [{c.first("indicator") for c in cells} for text, cells in groups.items() if text]
        named = [meaning.value for found in under for meaning in found if meaning]
        return len(under) > 1 and all(None not in found for found in under) and len(named) == len(set(named))

    def _fits_titles(self, indicator: str) -> bool:
        if self.into.catalogue.indicators[indicator].kind != "index":
            for line in filter(labels.is_relative, self.table.surroundings.titles[:3]):
                message = tr(
                    "the title {line} speaks of a rate or a share, but {indicator} is an amount",
                    line=quote(line),
                    indicator=self.into.named("indicators", indicator),
                )
                self.into.error("not_an_amount", message, tr("Use the table of absolute figures."), self.sheet)
                return False
        return harvest.is_yearly(self.table, indicator, self.into)

    def _take(self, cell: Labelled, indicator: str) -> None:
        table, into = self.table, self.into
        period, territory = cell.first("period"), cell.first("territory")
        if period and not harvest.fits_period(period.value, indicator, into):
            into.leave_out(
                tr("not a whole calendar year"), next(t for t, m in cell.said.values() if m is period), self.sheet
            )
            return
        heading = labels.parse_heading(table.heading(*cell.position))
        if territory and heading and heading[0] not in territory.years:
            return
        known = into.catalogue.indicators[indicator]
        unit = next((m.unit for _, m in cell.said.values() if m.unit), "") or self._unit(indicator)
        if known.kind != "index" and labels.is_relative(unit):
            into.leave_out(tr("a share, not an amount"), unit, self.sheet)
            return
        if not unit and not into.catalogue.is_counted(indicator) and known.kind != "index":
            if known.kind == "loss" and not any(text.lower() == indicator for text, _ in cell.said.values()):
                into.error(
                    "no_unit",
                    tr("no unit is given for {indicator}", indicator=self.into.named("indicators", indicator)),
                    tr('Give it: --unit "тыс. руб.".'),
                    self.sheet,
                )
                return
            into.warn(
                "no_unit",
                tr(
                    "no unit is given for {indicator}, so it is read in {unit}",
                    indicator=self.into.named("indicators", indicator),
                    unit=self.into.named("units", known.unit),
                ),
                tr("If not, give --unit."),
            )
        named = cell.first("sector")
        sector = "" if not known.by_sector else named.value if named else self._sector
        place = territory.value if territory else self._territory
        if sector is not None and place is not None and into.wants(sector, place):
            harvest.take(table, into.series(indicator, sector, place, unit or known.unit), [cell.position], into)

    @cached_property
    def _sector(self) -> str | None:
        return self.table.surroundings.sector(self.into)

    @cached_property
    def _territory(self) -> str | None:
        return self.table.surroundings.territory(self.into)
