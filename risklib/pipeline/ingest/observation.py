"""What reading a file gives: observations, errors, doubts and what was left out, gathered in a `Collector`."""

import contextlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from risklib.catalogue.lookup import Catalogue, entry_name
from risklib.core.errors import Notice, RisklibError, message_of, quote
from risklib.core.numerals import NumberFormat
from risklib.core.text import fold, last_digit
from risklib.core.wording import OnTerminal, Text, late, msg
from risklib.sheets.cells import CellError, Sign, number_format_of, parse_number
from risklib.sheets.sheet import Cell, Position, Sheet
from risklib.workspace.companion import Mark, Passport, Reading, Source

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Observation(NamedTuple):
    indicator: str
    sector: str
    territory: str
    year: int
    value: float
    unit: str
    vintage: str = ""
    quality: str = "reported"
    source: str = ""
    note: str = ""
    file: str = ""
    sheet: str = ""
    cell: str = ""


FigureKey = tuple[str, str, str, int]
TIDY_COLUMNS = Observation._fields[:10]
_MOST_LISTED = 20


class Series(NamedTuple):
    """What a figure is about, and the unit in which the file gives it."""

    indicator: str
    sector: str
    territory: str
    unit: str


ROLES = ("id", "date", "sector", "territory", "deaths", "damage", "exposure")
AMOUNTS = ROLES[-3:]


@dataclass(frozen=True)
class EventTable:
    """Where a register's list of events is in its file, and which column has which role."""

    file: str
    # The whole table; or, where `path` is given, just its first rows, and those listed in `lines`.
    sheet: Sheet
    header: int
    # Each column's heading, with whatever stands under it in the header's further rows.
    headings: list[str]
    # The first row after those.
    start: int
    # Role → position of its column.
    columns: dict[str, int]
    # The position of each column by which rows are chosen → the values to count.
    filters: dict[int, list[str]]
    path: Path | None = None
    # Once a large register is sifted: the row of the file that each row of `sheet` is, and its unused columns' values.
    lines: list[int] | None = None
    values: dict[int, list[str]] | None = None

    @property
    def is_in_place(self) -> bool:
        """Whether DuckDB is to scan the user's own file."""
        return self.path is not None and self.lines is None

    def line(self, row: int) -> int:
        """The file's row for one of the sheet's."""
        return self.lines[row] if self.lines else row

    @cached_property
    def habits(self) -> NumberFormat:
        amounts = [column for role, column in self.columns.items() if role in AMOUNTS]
        cells = (row[column] for row in self.sheet.rows[self.start :] for column in amounts if column < len(row))
        return number_format_of(self.sheet, cells)


@dataclass
class EventIds:
    """The hashes of a register's event ids: one flat array for each group of rows."""

    source: EventTable
    years: range
    # (sector, territory, year) → arrays of its ids' hashes.
    hashes: dict[tuple[str, str, int], list["NDArray[np.uint64]"]] = field(default_factory=dict)
    # The same for the rows that are not counted, by year. They may hold a year's number 1.
    passed_over: dict[int, list["NDArray[np.uint64]"]] = field(default_factory=dict)


# What someone with no terminal is told to do in place of giving an option, by the option's name in `Reading`.
_IN_PLACE_OF_OPTION = {
    "indicator": msg("Choose the indicator."),
    "sector": msg("Choose the sector."),
    "territory": msg("Choose the territory."),
    "unit": msg("Choose the unit."),
    "covers": msg("Give the years in which the register misses no event."),
    "sheet": msg("Choose the sheet to read."),
    "select": msg("Say which row or column holds the figure."),
    "where": msg("Say which rows are to be counted."),
    "all_russia": msg("Say whether the register lists every event in Russia."),
}


def answered_by(option: str, notice: Notice, guess: str = "") -> Notice:
    """Records the option that answers a notice, so that a page can show a control where the remedy names a flag.

    `guess` is the option's value that the reader has assumed meanwhile.
    """
    remedy = notice.remedy
    if not isinstance(remedy, OnTerminal):
        remedy = OnTerminal(remedy, _IN_PLACE_OF_OPTION[option])
    return replace(notice, remedy=remedy, values={**notice.values, "option": option, "guess": guess})


def refuse_without(
    option: str, type: str, message: Text, remedy: Text, file: str = "", sheet: str = ""
) -> RisklibError:
    """As `refuse`, for a file that could be read with that option."""
    return RisklibError(answered_by(option, Notice(type, message, remedy, file, sheet)))


def left_out_notice(reason: Text, what: Sequence[Text], sheet: str) -> Notice:
    """`what` lists labels, years, sheets' names or ranges of cells."""
    listed: Text = late(lambda: ", ".join(map(quote, what[:_MOST_LISTED])))
    if len(what) > _MOST_LISTED:
        listed = msg("{listed} and {count} more", listed=listed, count=len(what) - _MOST_LISTED)
    message = msg("left out ({reason}): {listed}", reason=reason, listed=listed)
    return Notice("left_out", message, sheet=sheet, severity="warning", values={"reason": reason, "what": what})


class DeadliestEvent(NamedTuple):
    """The event of a register that adds most to a yearly toll."""

    indicator: str
    sector: str
    territory: str
    year: int
    deaths: int
    # As the register writes it.
    date: str
    sheet: str


@dataclass(eq=False)
class TableAccount:
    """What one table of a file gave."""

    sheet: str
    # Among the wide tables of its sheet, from 1. It is 0 for a tidy table or a register.
    number: int
    # All that a mark could know it by.
    names: Mark
    # Its observations, by their positions as they were read; and its errors, warnings and doubts.
    rows: list[int] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    # The cells whose dashes stand where figures are read.
    dashes: list[str] = field(default_factory=list)


@dataclass
class Collector:
    """Gathers one file's observations and all of its faults. Unknown ids pass: the row contract names them."""

    catalogue: Catalogue
    file: str
    reading: Reading
    # The day on which the file was added, once it has been.
    added: str = ""
    # The date or the year of its edition, if that is known.
    vintage: str = ""
    # What the layout and the file say of where the figures come from, and when.
    publisher: str = ""
    updated: str = ""
    # For an export of EMISS: its passport, and the record of its source that follows from it.
    passport: Passport | None = None
    source: Source | None = None
    # Whether the file's name was looked at, so that under another name it might read otherwise.
    heeds_name: bool = False
    sector_of_name: str = ""
    # The saved layout whose answers were used, and those that came close but were not.
    recalled: str = ""
    lookalikes: list[str] = field(default_factory=list)
    # The file as it was seen, the registers in it, and the marks that found their rows or columns.
    sheets: list[Sheet] = field(default_factory=list)
    registers: list[EventTable] = field(default_factory=list)
    marks_found: set[Mark] = field(default_factory=set)
    observations: list[Observation] = field(default_factory=list)
    errors: list[Notice] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    event_ids: list[EventIds] = field(default_factory=list)
    deadliest: list[DeadliestEvent] = field(default_factory=list)
    # Each doubt, with the figures that rest on it. One about the file as a whole may have none.
    doubts: dict[Notice, set[FigureKey]] = field(default_factory=dict)
    left_out: list[Notice] = field(default_factory=list)
    # By sheet: the cells that were read, or that only label others. A number in any other is reported as left out.
    explained: dict[str, set[Position]] = field(default_factory=lambda: defaultdict(set))
    # The sheets whose readers answer for all of their cells.
    whole_sheets: set[str] = field(default_factory=set)
    # The figures that are zero because their cells hold dashes.
    dashes: set[FigureKey] = field(default_factory=set)
    # The errors of tables that hold only parts of an indicator, with that indicator.
    only_parts: dict[Notice, str] = field(default_factory=dict)
    # By sheet and number. While one is read, it is `table`, and `answer` is what the user has said of it.
    tables: dict[tuple[str, int], TableAccount] = field(default_factory=dict)
    table: TableAccount | None = None
    answer: Mark = field(default_factory=Mark)
    _left_out: dict[tuple[Text, str], dict[str, Text]] = field(default_factory=dict)
    # Each doubt by its identity: its type, subject, sheet and cell.
    _doubts: dict[tuple[str, str, str, str], Notice] = field(default_factory=dict)

    @contextlib.contextmanager
    def within(
        self, sheet: str, number: int = 0, names: Mark | None = None, answer: Mark | None = None
    ) -> Iterator[None]:
        """For reading one table. The answers about it stand in for the file's options, and no other's error is seen."""
        table = self.tables.setdefault((sheet, number), TableAccount(sheet, number, names or Mark()))
        reading, errors, rows, warnings = self.reading, self.errors, len(self.observations), len(self.warnings)
        self.table, self.answer, self.errors = table, answer or Mark(), []
        own = self.answer.model_dump(include=Reading.model_fields.keys() - {"confirm"}, exclude_defaults=True)
        self.reading = reading.model_copy(update=own | {"confirm": (*reading.confirm, *self.answer.confirm)})
        try:
            yield
        except RisklibError as error:
            if error.exit_status != 1:
                raise
            self.errors.extend(error.notices)
        finally:
            table.rows += range(rows, len(self.observations))
            table.notices += [*dict.fromkeys(self.errors), *self.warnings[warnings:]]
            self.table, self.answer, self.reading, self.errors = None, Mark(), reading, [*errors, *self.errors]

    def error(
        self, type: str, message: Text, remedy: Text = "", sheet: str = "", cell: str = "", option: str = ""
    ) -> None:
        """`option` is the one that would answer it: see `answered_by`."""
        error = Notice(type, message, remedy, self.file, sheet, cell)
        self.errors.append(answered_by(option, error) if option else error)

    def warn(
        self, type: str, message: Text, remedy: Text = "", sheet: str = "", cell: str = "", option: str = ""
    ) -> None:
        warning = Notice(type, message, remedy, self.file, sheet, cell, severity="warning")
        warning = answered_by(option, warning) if option else warning
        if warning not in self.warnings:
            self.warnings.append(warning)

    def doubt(self, doubt: Notice, figures: Iterable[FigureKey] = ()) -> None:
        """Raises a doubt over these figures, unless the user has confirmed its subject."""
        if doubt.subject and self.is_confirmed(doubt.subject):
            return
        identity = doubt.type, doubt.subject, doubt.sheet, doubt.cell
        if identity not in self._doubts:
            self._doubts[identity] = replace(doubt, file=self.file)
        doubt = self._doubts[identity]
        if self.table and (doubt not in self.doubts or doubt not in self.table.notices):
            self.table.notices.append(doubt)
        self.doubts.setdefault(doubt, set()).update(figures)

    def is_confirmed(self, text: str) -> bool:
        return any(fold(text) == fold(confirmed) for confirmed in self.reading.confirm)

    def relabel(self, position: int, territory: str) -> None:
        """Moves an observation to another territory, with the doubts that it rests on."""
        old = self.observations[position]
        self.observations[position] = new = old._replace(territory=territory)
        for figures in (figures for figures in self.doubts.values() if old[:4] in figures):
            figures.remove(old[:4])
            figures.add(new[:4])

    def named(self, section: str, id: str) -> Text:
        """An entry of the catalogue, for a message."""
        return late(entry_named, self.catalogue, section, id)

    def leave_out(self, reason: Text, what: Text, sheet: str = "") -> None:
        """Notes something that is not read. `finish` makes one warning of each reason and sheet."""
        self._left_out.setdefault((reason, sheet), {})[str(what)] = what

    def leave_out_unkept(self, indicator: str, sector: str, sheet: str) -> None:
        """Notes an indicator that the catalogue does not keep for this sector."""
        reason = msg("not kept for {sector}", sector=self.named("sectors", sector))
        self.leave_out(reason, OnTerminal(indicator, self.named("indicators", indicator)), sheet)

    def left_out_as_json(self) -> list[dict[str, object]]:
        return [
            {"reason": str(one.values["reason"]), "sheet": one.sheet, "what": list(map(str, one.values["what"]))}
            for one in self.left_out
        ]

    def has_left_out(self, sheet: str) -> bool:
        return any(own == sheet for _, own in self._left_out)

    def finish(self) -> None:
        self.errors = list(dict.fromkeys(self.errors))
        for (reason, sheet), found in self._left_out.items():
            self.left_out.append(left_out_notice(reason, list(found.values()), sheet))
            self.warnings.append(replace(self.left_out[-1], file=self.file))
        if not self.observations and not self.errors:
            self.errors = [*self.warnings, *self.doubts]
            self.error("no_data", msg("the file has no data: not one yearly figure was found"))

    def wants(self, sector: str, territory: str) -> bool:
        """Whether a figure passes the --sector and --territory options, which pick one of several."""
        return self.reading.sector in ("", sector or self.reading.sector) and self.reading.territory in ("", territory)

    def series(self, indicator: str = "", sector: str = "", territory: str = "", unit: str = "") -> Series:
        """Ids for what the file says. The command's options fill in what it leaves out."""
        catalogue, reading = self.catalogue, self.reading
        indicator = indicator or reading.indicator
        if not (indicator in catalogue.indicators and catalogue.activity(sector or reading.sector)):
            indicator = catalogue.indicator(indicator) or indicator
        known = catalogue.indicators.get(indicator)
        sector = sector or (reading.sector if known is None or known.by_sector else "")
        territory = territory or reading.territory or "RU"
        return Series(
            indicator,
            catalogue.sector(sector) or sector,
            catalogue.territory(territory) or territory,
            unit or reading.unit,
        )

    def number(self, series: Series, value: Cell, habits: NumberFormat, sheet: str, cell: str) -> Decimal | None:
        """A cell's figure in the file's unit. None if it is missing, or faulty and reported."""
        known = self.catalogue.indicators.get(series.indicator)
        counted = (
            known is not None
            and self.catalogue.is_counted(series.indicator)
            and self.catalogue.factor(series.unit, series.indicator) == 1
        )
        try:
            number = parse_number(value, habits, counted)
        except CellError as error:
            self.error("bad_number", message_of(error), error.remedy, sheet, cell)
            return None
        if number is Sign.DASH and self.table:
            self.table.dashes.append(cell)
        if number is Sign.DASH and self.reading.dash_is_gap:
            self.leave_out(msg("dashes, which you have said are missing figures"), cell, sheet)
            return None
        if number is Sign.DASH and known and known.kind not in ("events", "loss"):
            message = msg(
                "a dash ({value}) means zero, which {indicator} cannot be",
                value=quote(value),
                indicator=self.named("indicators", series.indicator),
            )
            self.error("dash", message, msg("Write the figure, or … if it is missing."), sheet, cell)
            return None
        return Decimal(0) if number is Sign.DASH else None if isinstance(number, Sign) else number

    def add(
        self,
        series: Series,
        year: int,
        number: Decimal,
        sheet: str,
        cell: str,
        doubts: Iterable[Notice] = (),
        **about: str,
    ) -> None:
        """With no `quality` given, a count that the file gives in thousands, but not to the last one, is rounded."""
        indicator, sector, territory, unit = series
        known = self.catalogue.indicators.get(indicator)
        is_rounded = False
        if known and (factor := self.catalogue.factor(unit, indicator)):
            is_rounded = self.catalogue.is_counted(indicator) and last_digit(str(number)) * factor > 1
            number, unit = number * factor, known.unit
        about["quality"] = about.get("quality") or ("rounded" if is_rounded else "reported")
        value = float(number) + 0.0
        self.observations.append(
            Observation(
                indicator, sector, territory, year, value, unit, file=self.file, sheet=sheet, cell=cell, **about
            )
        )
        for doubt in doubts:
            self.doubt(doubt, [(indicator, sector, territory, year)])


def entry_named(catalogue: Catalogue, section: str, id: str) -> str:
    """An English terminal gets the id, which is what an option takes. Everyone else gets the name."""
    name = entry_name(catalogue, section, id)
    return id if name == id else f"«{name}»"
