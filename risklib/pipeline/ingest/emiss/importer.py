"""Turns the values of a known EMISS indicator into observations. Each is read, or left out with a reason."""

from collections import defaultdict
from collections.abc import Callable
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import NamedTuple

from risklib.core.errors import Notice, quote, refuse
from risklib.core.limits import check_cells
from risklib.core.numerals import NumberFormat
from risklib.core.wording import OnTerminal, Text, msg
from risklib.pipeline.ingest import labels
from risklib.pipeline.ingest.doubts import account_for, doubts_about, judge_dashes, no_territory, no_unit
from risklib.pipeline.ingest.emiss import dimensions, exports
from risklib.pipeline.ingest.emiss.dimensions import MemberChooser, Members
from risklib.pipeline.ingest.emiss.exports import (
    PERIOD,
    UNIT,
    EmissIndicator,
    ExportValue,
    SeriesKey,
    known,
    note_passport,
)
from risklib.pipeline.ingest.observation import Collector, FigureKey, Series, refuse_without
from risklib.pipeline.ingest.tables import extract
from risklib.sheets import sdmx
from risklib.sheets.cells import is_dash, parse_year
from risklib.sheets.sheet import Sheet
from risklib.workspace.companion import Mark

RUSSIA = "RU"
# From this year EMISS files Russia as «…без учета новых субъектов», and leaves the old row blank.
_NEW_ROW_SINCE = 2023
_HABITS = NumberFormat(decimals=frozenset(",."), comma_by_default=True)


class ExportSeries(NamedTuple):
    """What the values with one key are in the catalogue's terms."""

    series: Series
    doubts: tuple[Notice, ...]
    # The territory's label, and the years for which that holds.
    label: str
    years: range


class ExportFigure(NamedTuple):
    row: ExportSeries
    value: ExportValue
    number: Decimal
    quality: str
    doubts: list[Notice]


class ExportReader:
    def __init__(self, id: str, members: Members, sheet: Sheet) -> None:
        """`sheet` is the one that shows the export; an SDMX export's is filled in later."""
        self.id, self.members, self.into, self.sheet = id, members, members.into, sheet
        self.chooser = MemberChooser(members, sheet.name)
        self.row_of: Callable[[SeriesKey], ExportSeries | None] = cache(self._row_of)
        self._has_russia = False
        self._doubts: list[Notice] = []

    def read(self, values: list[ExportValue]) -> None:
        keys = [key for key in dict.fromkeys(value.key for value in values) if self._is_usable(key)]
        self._has_russia = any(self._territory_of(key) == RUSSIA for key in keys)
        self._choose([key for key in keys if not self._marks(key)])
        usable = set(keys)
        found: dict[FigureKey, list[ExportFigure]] = defaultdict(list)
        for value in values:
            row = self.row_of(value.key) if value.key in usable else None
            if row and (one := self._found(row, value)):
                found[*row.series[:3], value.year].append(one)
        for rivals in found.values():
            for one in self._settled(rivals):
                self._add(one)
        named = {
            key[2]: rivals[0].row.label for key, rivals in found.items() if key[2] in self.into.catalogue.territories
        }
        if not self.members.has_codes:
            extract.settle_okrugs(list(range(len(self.into.observations))), named, self.sheet.name, self.into)

    def _is_usable(self, key: SeriesKey) -> bool:
        """A mark may say what an unknown territory or activity is, but makes no year of a month."""
        marks = self._marks(key)
        if any(mark.skip for mark in marks):
            self._leave_out(msg("as you have asked"), "; ".join((*marks[0].row, *marks[0].column)))
            return False
        told = {self.members.territory_axis for mark in marks if mark.territory}
        told |= {self.members.activity_axis for mark in marks if mark.sector}
        return all(self.members.is_wanted(axis, code) for axis, code in key if axis not in told)

    def _marks(self, key: SeriesKey) -> list[Mark]:
        """The user's answers for a row or a column that has this key."""
        if not self.into.reading.marks:
            return []
        names = [self.members.label(axis, code) for axis, code in key]

        def has(label: str) -> bool:
            return any(label == name or labels.matches(label.replace("…", "*"), name) for name in names)

        return [
            mark for mark in self.into.reading.marks if mark.row + mark.column and all(map(has, mark.row + mark.column))
        ]

    def _territory_of(self, key: SeriesKey) -> str:
        code = dict(key).get(self.members.territory_axis)
        meaning = self.members.territory(code) if code is not None else None
        return meaning.value if meaning else self.into.reading.territory or RUSSIA

    def _choose(self, keys: list[SeriesKey]) -> None:
        members, indicator, sheet = self.members, self.members.indicator, self.sheet.name
        own = {PERIOD, UNIT, members.territory_axis, members.activity_axis}
        present: dict[str, dict[str, None]] = {axis: {} for key in keys for axis, _ in key if axis not in own}
        for codes in map(dict, keys):
            for axis, seen in present.items():
                seen[codes.get(axis, "")] = None
        is_told = members.into.catalogue.activity(self.into.reading.sector)
        if indicator.classifier and not members.activity_axis and keys and not is_told:
            names = [members.label(axis, code) for axis, codes in present.items() for code in codes]
            self._leave_out(msg("an activity that is not in the catalogue"), *names)
            message = msg("the export names no activity of the catalogue, such as “Добыча нефти и природного газа”")
            raise refuse("no_data", message, msg("Export it by activity."), file=self.into.file, sheet=sheet)
        if keys:
            self.chooser.choose({axis: list(codes) for axis, codes in present.items()})
        if indicator.doubt:
            self._doubts.append(dimensions.other_series(indicator.doubt, self.id, sheet))
        if members.classifier != indicator.classifier:
            activities = members.axis(members.activity_axis)
            self._doubts.append(dimensions.other_classifier(activities.name or activities.id, sheet))

    def _row_of(self, key: SeriesKey) -> ExportSeries | None:
        codes, sheet, into = dict(key), self.sheet.name, self.into
        told = {name: value for mark in self._marks(key) for name, value in mark.model_dump().items() if value}
        if PERIOD in codes and not self.members.is_year(codes[PERIOD]):
            self._leave_out(msg("not a whole calendar year"), codes[PERIOD])
            into.doubt(dimensions.unknown_period(codes[PERIOD], sheet))
            return None
        doubts = list(self._doubts)
        figure = self.chooser.figure_of(codes) if not told else None
        if told and len(self.chooser.figures) == 1:
            figure = self.chooser.figures[0]
        elif figure:
            doubts += [
                *self.chooser.doubts,
                *(one for choice in self.chooser.choices.values() for one in choice.doubts),
            ]
        indicator = told.get("indicator") or (figure.indicator if figure else "")
        if indicator in self.members.indicator.never:
            raise dimensions.other_count_refusal(self.id, indicator, into)
        if indicator not in into.catalogue.indicators:
            self._leave_out_part(codes)
            return None
        place = self._place(codes, indicator, told.get("territory", ""), doubts)
        sector = told.get("sector") or self._sector(codes, figure.sector if figure else "", doubts)
        unit = self._unit(codes.get(UNIT, ""), told.get("unit") or into.reading.unit, indicator, doubts)
        if place is None or sector is None or unit is None:
            return None
        if not into.wants(sector, place[0]):
            self._leave_out(msg("as you have asked"), into.named("sectors", sector) if sector else place[1])
            return None
        return ExportSeries(Series(indicator, sector, place[0], unit), tuple(doubts), *place[1:])

    def _leave_out_part(self, codes: dict[str, str]) -> None:
        choices = self.chooser.choices
        unused = [axis for axis, choice in choices.items() if codes.get(axis, "") not in choice.taken]
        names = [self.members.label(axis, codes.get(axis, "")) for axis in unused[:1] or choices]
        self._leave_out(msg("a part, or under a heading that is not understood"), ", ".join(names))

    def _place(
        self, codes: dict[str, str], indicator: str, told: str, doubts: list[Notice]
    ) -> tuple[str, str, range] | None:
        """The territory's id, its label, and the years for which that holds."""
        into, axis = self.into, self.members.territory_axis
        by_sector = into.catalogue.indicators[indicator].by_sector
        meaning = self.members.territory(codes[axis]) if axis in codes and not told else None
        if meaning is None:
            if not (told or into.reading.territory or by_sector):
                doubts.append(no_territory(self.sheet.name))
            return told or into.reading.territory or RUSSIA, "", range(10_000)
        label = self.members.label(axis, codes[axis])
        if into.reading.territory not in ("", meaning.value):
            self._leave_out(msg("as you have asked"), label)
            return None
        is_asked_for = not by_sector and (into.reading.indicator or into.reading.select)
        takes_regions = self.members.indicator.regions or is_asked_for or into.reading.territory
        if self._has_russia and meaning.value != RUSSIA and not takes_regions:
            reason = OnTerminal(msg("a region beside Russia; --territory reads one"), msg("a region beside Russia"))
            self._leave_out(reason, label)
            return None
        if meaning.is_worded:
            doubts += doubts_about([label], Series(indicator, "", meaning.value, ""), into, self.sheet.name)
        return meaning.value, label, meaning.years

    def _sector(self, codes: dict[str, str], usual: str, doubts: list[Notice]) -> str | None:
        members, asked = self.members, self.into.reading.sector
        if members.activity_axis not in codes:
            return usual or (asked if members.indicator.classifier else "")
        name = codes[members.activity_axis]
        ids, namesakes = members.activities(name), members.namesakes(name)
        if asked in ids:
            return asked
        if not all(code.startswith(namesakes[0]) for code in namesakes):
            self._leave_out(msg("a name that several activities share"), name)
            self.into.doubt(dimensions.unsettled_name(name, namesakes, self.sheet.name))
            return None
        if len(namesakes) > 1:
            doubts.append(dimensions.shared_name(name, namesakes, self.sheet.name))
        return ids[0]

    def _unit(self, stated: str, told: str, indicator: str, doubts: list[Notice]) -> str | None:
        """The file's own unit holds, if we know it."""
        catalogue = self.into.catalogue
        unit = stated if catalogue.unit(stated) else told or stated
        if not unit:
            doubts.append(no_unit(indicator, self.sheet.name, self.into))
            return catalogue.indicators[indicator].unit
        if catalogue.factor(unit, indicator):
            return unit
        self._leave_out(msg("a unit that does not fit the indicator"), unit)
        if not catalogue.unit(unit):
            self.into.doubt(dimensions.unknown_unit(unit, self.sheet.name))
        return None

    def _found(self, row: ExportSeries, value: ExportValue) -> ExportFigure | None:
        """A region's faulty figure is left out, so that it never keeps Russia's from being read."""
        into, series, place = self.into, row.series, self.place_of(value)
        where = f"{row.label} {value.year}".strip()
        if value.year not in row.years:
            self._leave_out(msg("outside the years that its label gives"), where)
            return None
        if any(mark.skip and str(value.year) in mark.row + mark.column for mark in into.reading.marks):
            self._leave_out(msg("as you have asked"), str(value.year))
            return None
        cell, quality, doubts = value.cell, "", []
        if value.notes:
            said = sdmx.figure_of(str(value.year), str(cell), {}, dict(value.notes), {})
            if said.left_out:
                self._leave_out(msg(said.left_out), f"{value.year}: {place}")
                return None
            unknown = [*said.unknown, *said.labels.values()]
            cell, quality = said.value, said.quality
            doubts = [sdmx.attribute_doubt(", ".join(unknown), "")] if unknown else []
        if isinstance(value.at, tuple) and value.at in self.sheet.doubts:
            doubts.append(self.sheet.doubts[value.at])
        faults = len(into.errors)
        number = into.number(series, cell, _HABITS, self.sheet.name, place)
        entry, factor = (
            into.catalogue.indicators[series.indicator],
            into.catalogue.factor(series.unit, series.indicator),
        )
        amount = (number or 0) * (factor or 1)
        is_fraction = bool(amount % 1) and into.catalogue.is_counted(series.indicator)
        if number and is_fraction and entry.by_activity:
            # An average over the year need not be whole.
            number, quality, is_fraction = round(amount) / (factor or Decimal(1)), "rounded", False
        is_faulty = len(into.errors) > faults or is_fraction or amount < 0
        if is_faulty and series.territory != RUSSIA and self._has_russia:
            del into.errors[faults:]
            self._leave_out(msg("a region's figure that cannot be right"), f"{where}: {quote(cell)}")
            return None
        if number == 0 and entry.kind in ("exposure", "index"):
            # EMISS writes 0 for the years in which something was not counted.
            self._leave_out(msg("{indicator} is 0", indicator=into.named("indicators", series.indicator)), where)
            return None
        return None if number is None else ExportFigure(row, value, number, quality, doubts)

    def _settled(self, rivals: list[ExportFigure]) -> list[ExportFigure]:
        """Chooses among the values for one figure. If several are kept, the row contract refuses the file."""
        first = rivals[0]
        series, year = first.row.series, first.value.year
        factors = (self.into.catalogue.factor(one.row.series.unit, series.indicator) or 1 for one in rivals)
        if len({one.number * factor for one, factor in zip(rivals, factors, strict=True)}) == 1:
            return [first]
        name = dict(first.value.key).get(self.members.activity_axis)
        if name and len(namesakes := self.members.namesakes(name)) > 1:
            self._leave_out(msg("a name that several activities share"), name)
            self.into.doubt(dimensions.unsettled_name(name, namesakes, self.sheet.name))
            return []
        if series.territory != RUSSIA and self._has_russia:
            self._leave_out(msg("a region's figure that cannot be right"), f"{first.row.label} {year}")
            return []
        usual = [one for one in rivals if ("без" in one.row.label.lower().split()) == (year >= _NEW_ROW_SINCE)]
        if len(usual) != 1:
            return rivals
        for other in (one for one in rivals if one is not usual[0]):
            self._leave_out(msg("another row of the same territory"), f"{other.row.label} {year}")
        usual[0].doubts.append(dimensions.two_russias(usual[0].row.label, self.sheet.name))
        return usual

    def _add(self, found: ExportFigure) -> None:
        series, value = found.row.series, found.value
        if is_dash(value.cell):
            self.into.dashes.add((*series[:3], value.year))
        if isinstance(value.at, tuple):
            self.into.explained[self.sheet.name].add(value.at)
        doubts = [*found.row.doubts, *found.doubts]
        place = self.place_of(value)
        self.into.add(series, value.year, found.number, self.sheet.name, place, doubts, quality=found.quality)

    def place_of(self, value: ExportValue) -> str:
        return self.sheet.place(*value.at) if isinstance(value.at, tuple) else f"line {value.at}"

    def _leave_out(self, reason: Text, *what: Text) -> None:
        for one in what:
            self.into.leave_out(reason, one, self.sheet.name)


# Reads a file as an export, if it is one of an indicator that we know. Of any export, it notes the passport.


def read_sdmx_export(path: Path, into: Collector) -> bool:
    """Whether the file has been read. If not, it is for the readers of any table."""
    head = exports.read_head(path, into.file)
    if head is None:
        return False
    note_passport(head.passport, head.method, into)
    indicator = _to_read_by(head.passport.indicator, into)
    if indicator is None or into.reading.sheet:
        return False
    members = Members(indicator, head.axes, has_codes=True, into=into)
    values = exports.read_values(path, into.file, head, members.is_wanted)
    sheet = Sheet("", [], caption=head.passport.title, is_emiss=True)
    into.sheets = [sheet]
    try:
        _read(ExportReader(head.passport.indicator, members, sheet), values)
    finally:
        _lay_out(sheet, values, members)
    return True


def read_excel_export(sheets: list[Sheet], into: Collector) -> bool:
    """Whether the file has been read. If not, it is for the readers of any table."""
    book = exports.find_workbook(sheets)
    if book is None:
        return False
    note_passport(book.passport, book.method, into)
    indicator = _to_read_by(book.passport.indicator, into)
    if indicator is None or into.reading.sheet not in ("", book.data.name):
        return False
    axes, values = exports.read_table(book, indicator, into.catalogue)
    if not values and (into.reading.indicator or into.reading.marks):
        return False
    into.sheets = sheets
    if not values:
        message = msg("the export is empty, or its table is no longer as EMISS laid it out")
        remedy = OnTerminal(
            msg("Export it again, or give --indicator to read it as any other table."),
            msg("Export it again, or choose the indicator to read it as any other table."),
        )
        raise refuse_without("indicator", "no_data", message, remedy, into.file, book.data.name)
    _read(
        ExportReader(book.passport.indicator, Members(indicator, axes, has_codes=False, into=into), book.data), values
    )
    for reason, what in book.data.left_out:
        into.leave_out(reason, what, book.data.name)
    of_values = {value.at for value in values}
    into.explained[book.data.name].update(
        (row, column)
        for row, cells in enumerate(book.data.rows)
        for column, cell in enumerate(cells)
        if (row, column) not in of_values and parse_year(cell)
    )
    if into.observations:
        account_for([sheet for sheet in sheets if sheet is not book.passport_sheet], into)
    return True


def _to_read_by(id: str, into: Collector) -> EmissIndicator | None:
    """None if we do not know the indicator, or if the user reads the file as something else."""
    indicator, reading = known().indicators.get(id), into.reading
    if indicator is None:
        return None
    if reading.indicator in indicator.never:
        raise dimensions.other_count_refusal(id, reading.indicator, into)
    is_in_catalogue = all(one in into.catalogue.indicators for one in indicator.gives)
    is_otherwise = reading.indicator not in ("", *indicator.gives) or reading.where or reading.all_russia
    return indicator if is_in_catalogue and not is_otherwise and not reading.layout_text else None


def _read(figures: ExportReader, values: list[ExportValue]) -> None:
    into, unused = figures.into, figures.members.unused
    if not values and not unused:
        message = msg("the export is empty: it holds no figure")
        raise refuse("no_data", message, msg("Choose the years and territories, and export it again."), file=into.file)
    try:
        figures.read(values)
    finally:
        for reason, names in unused.items():
            for name in names:
                into.leave_out(reason, name, figures.sheet.name)
    judge_dashes(into)


def _lay_out(sheet: Sheet, values: list[ExportValue], members: Members) -> None:
    """Shows an SDMX export as a table: all that was read, and of the rest Russia's rows, which show the choices."""
    read = {row.cell for row in members.into.observations}
    keys = dict.fromkeys(value.key for value in values)
    axis = members.territory_axis
    of_russia = {key for key in keys if (found := members.territory(dict(key).get(axis, ""))) and found.value == RUSSIA}
    shown = [value for value in values if not of_russia or value.key in of_russia or f"line {value.at}" in read]
    axes = list(dict.fromkeys(id for key in keys for id, _ in key))
    columns = {year: column for column, year in enumerate(sorted({value.year for value in shown}), len(axes))}
    sheet.rows.append([*[""] * len(axes), *map(str, columns)])
    rows: dict[SeriesKey, int] = {}
    for value in shown:
        if value.key not in rows:
            check_cells(len(sheet.rows) * len(sheet.rows[0]), members.into.file)
            rows[value.key], codes = len(sheet.rows), dict(value.key)
            sheet.rows.append([*(members.label(id, codes.get(id, "")) for id in axes), *[""] * len(columns)])
        at = rows[value.key], columns[value.year]
        sheet.rows[at[0]][at[1]] = value.cell
        sheet.places[at] = f"line {value.at}"
