"""Adds up a register's sheets into yearly observations, each with the doubts that it rests on."""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from risklib.catalogue.lookup import printed_figures
from risklib.core.errors import Notice, place, quote
from risklib.core.text import year_runs
from risklib.core.wording import late, msg
from risklib.pipeline.ingest.captions import Surroundings
from risklib.pipeline.ingest.doubts import no_territory, no_unit, stray_marks
from risklib.pipeline.ingest.labels import split_unit
from risklib.pipeline.ingest.layouts.layout import AmountColumn
from risklib.pipeline.ingest.lexicon import lemmas_of
from risklib.pipeline.ingest.observation import Collector, DeadliestEvent, Series, refuse_without
from risklib.pipeline.ingest.registers import scrutiny
from risklib.pipeline.ingest.registers.events import ClassifiedRows, NotPlain, classify_rows
from risklib.pipeline.ingest.registers.large import sifted
from risklib.pipeline.ingest.registers.recognise import Register, covered_years, declares_years, title_of
from risklib.pipeline.ingest.registers.scrutiny import WordAudit
from risklib.pipeline.ingest.registers.tally import Scope, is_same_value, tally
from risklib.sheets.cells import is_dash, is_number, year_of_date
from risklib.sheets.sheet import Sheet, address


class SummedColumn(NamedTuple):
    """What is added up for one indicator."""

    # "events", or the role of an amount.
    role: str
    unit: str
    blank_is_zero: bool
    doubts: list[Notice]


class RegisterSheet:
    """One sheet of a register: its sums, and the doubts that they rest on."""

    def __init__(self, register: Register, covered: range, into: Collector) -> None:
        self.into, self.name = into, register.source.sheet.name
        try:
            self._sum(register, covered)
        except NotPlain:
            register = register._replace(source=sifted(register.source))
            self._sum(register, covered)
        self.years = range(covered.start, min(covered.stop, int((into.added or dt.date.today().isoformat())[:4])))
        self.years_without_territory = {year for scope, own in self.tally.sums.items() if not scope[1] for year in own}
        self.measures = self._asked_for(dict(self._measures()))
        self._words = WordAudit(register, self.body, self.around, into)
        # A title may name the kinds of event from which some are chosen, and the unit of any column.
        values = (value for own in self.tally.values.values() for value in own)
        self._words.known |= lemmas_of(*values, *(measure.unit for measure in self.measures.values()))
        self._wrong_totals = [] if into.errors else list(scrutiny.wrong_totals(self.source, self.body))
        self._doubts: dict[Series, list[Notice]] = {}
        self._list_left_out(covered)

    def _sum(self, register: Register, covered: range) -> None:
        self.register, self.source = register, register.source
        self.body = ClassifiedRows() if self.source.is_in_place else classify_rows(self.source)
        self.around = Surroundings.above(self.source.sheet, self.source.header)
        self.tally = tally(register, self.body, self.around, covered, self.into)

    @property
    def is_empty(self) -> bool:
        return not any(self.tally.sums.values())

    def doubts(self, series: Series, year: int) -> list[Notice]:
        """Those that this sheet casts on a figure to which it gives rows."""
        measure = self.measures[series.indicator]
        if series not in self._doubts:
            found = self._words.doubts(measure.role, series._replace(unit=measure.unit))
            for text in sorted(self.tally.signs) if measure.role != "events" else ():
                found += stray_marks(text, self.source.sheet)
            self._doubts[series] = [*found, *measure.doubts, *self._of_territory(series)]
        # Where a total disagrees, a row may be lost, and so the count is in doubt too.
        wrong_totals = (
            doubt
            for role, years, doubt in self._wrong_totals
            if year in years and (role == measure.role or "events" in (role, measure.role))
        )
        in_utc = [scrutiny.time_in_utc(self.name)] if year in self.tally.utc_years else []
        return [*self._doubts[series], *in_utc, *wrong_totals]

    def _of_territory(self, series: Series) -> list[Notice]:
        """A sector's register is national as a rule. One of fires or of road accidents may be anyone's."""
        reading, layout = self.into.reading, self.register.layout
        is_told = reading.territory or reading.all_russia or layout.territory or layout.all_russia
        is_named = series.territory != "RU" or "territory" in self.source.columns or self.around.names_russia
        return [] if series.sector or is_told or is_named else [no_territory(self.name)]

    def _asked_for(self, measures: dict[str, SummedColumn]) -> dict[str, SummedColumn]:
        """As in any table, an indicator that is given picks one of those that the register has."""
        into, asked = self.into, self.into.reading.indicator
        if asked not in measures:
            return measures
        for other in (other for other in measures if other != asked):
            into.leave_out(msg("indicators that are not asked for"), into.named("indicators", other), self.name)
        return {asked: measures[asked]}

    def _measures(self) -> Iterator[tuple[str, SummedColumn]]:
        layout, into = self.register.layout, self.into
        if layout.count:
            is_guess = self.register.is_guessed and into.catalogue.indicators[layout.count].unit == "persons"
            yield (
                layout.count,
                SummedColumn("events", "", True, [scrutiny.row_as_person(self.name)] if is_guess else []),
            )
        for role, amount in layout.amounts.items():
            indicator, unit = amount.indicator or role, self._unit(role, amount)
            if unit or role != "damage":
                yield indicator, SummedColumn(role, unit, amount.blank_is_zero, [])
            elif amount.column.lower() == "damage":
                doubts = [no_unit(role, self.name, into)]
                yield indicator, SummedColumn(role, "", amount.blank_is_zero, doubts)
            else:
                # Roubles, thousands and millions are all usual.
                message = msg("no unit is given for damage, so it is left out")
                into.warn("no_unit", message, msg('Give it: --unit "тыс. руб.".'), option="unit")

    def _unit(self, role: str, amount: AmountColumn) -> str:
        catalogue, indicator = self.into.catalogue, amount.indicator or role
        unit = split_unit(self.source.headings[self.source.columns[role]], catalogue)[1] or amount.unit
        return unit or (self.around.unit(indicator, self.into) if indicator in catalogue.indicators else "")

    def _list_left_out(self, covered: range) -> None:
        into, name = self.into, self.name
        if running := covered[len(self.years) :]:
            into.leave_out(msg("not a whole calendar year yet"), year_runs(list(running)), name)
        if outside := [year for by_year in self.tally.sums.values() for year in by_year if year not in covered]:
            into.leave_out(msg("events outside the whole years that the register covers"), year_runs(outside), name)
        for row in self.body.totals:
            into.leave_out(msg("rows of totals"), scrutiny.label_of(self.source, row), name)
        for row in self.body.prose:
            into.leave_out(msg("lines that are not events"), self.source.sheet.texts(row)[0], name)
        if into.table and any(map(is_dash, self.tally.signs)):
            into.table.dashes.append("")
        self._words.list_unused()


# What a register's sheets say of each other, and of the sheets that are not read.

_YEARS = re.compile(r"(?<!\d)((?:19|20)\d\d)(?: ?[-–—] ?((?:19|20)\d\d))?(?!\d)")


def years_named(name: str) -> set[int]:
    return {year for first, last in _YEARS.findall(name) for year in range(int(first), int(last or first) + 1)}


def unread_years(sheets: list[Sheet], empty: set[int], into: Collector) -> Iterator[tuple[set[int], list[Notice]]]:
    """For each sheet that is not read: the years whose events it may list. `empty` are the years with no rows."""
    read = into.whole_sheets | {row.sheet for row in into.observations}
    for sheet in sheets:
        if sheet.name in read or into.is_confirmed(sheet.name):
            continue
        rows = [texts for row in range(len(sheet.rows)) if len(texts := sheet.texts(row)) > 1 or _is_date(texts)]
        dated = {year_of_date(text) for texts in rows for text in texts if _is_date([text])}
        years = years_named(sheet.name) | set(filter(None, dated))
        if not years and any(is_number(text) for texts in rows for text in texts):
            years = empty
        # Whoever names one sheet knows that there are others.
        yield years, [] if into.reading.sheet else [scrutiny.unread_sheet(sheet.name)]


def _is_date(texts: list[str]) -> bool:
    return bool(texts) and 5 < len(texts[0]) < 40 and year_of_date(texts[0]) is not None


def check_copies(parts: list[RegisterSheet], into: Collector) -> None:
    """Sheets may each number their events from 1, but no whole numbered row stands in two."""
    seen: dict[tuple[object, ...], tuple[str, str]] = {}
    for part in (part for part in parts if len(parts) > 1 and "id" in part.source.columns):
        sheet, column = part.source.sheet, part.source.columns["id"]
        scope = () if part.source.columns.keys() & {"sector", "territory"} else tuple(part.tally.sums)
        for row, *_ in part.body.events:
            name, cell = seen.setdefault((scope, *sheet.texts(row)), (part.name, address(row, column)))
            if name != part.name and (id := sheet.label(row, column)):
                message = msg(
                    "the id {id} is repeated: it is also in {value}", id=quote(id), value=late(place, "", name, cell)
                )
                remedy = msg("Keep one row for each accident.")
                into.error("repeated_id", message, remedy, part.name, address(row, column))
                break


class SheetSums(NamedTuple):
    """What one sheet gives to a figure from one of its sectors and territories."""

    part: RegisterSheet
    scope: Scope
    sums: Counter[str]


def roll_up(registers: list[Register], sheets: list[Sheet], into: Collector) -> None:
    titles = [title_of(register.source.sheet, register.source.header) for register in registers]
    # A title on the first sheet speaks for those that have none.
    common = next(filter(declares_years, titles), "")
    parts = []
    for register, title in zip(registers, titles, strict=True):
        declared = into.reading.covers or register.layout.covers
        above = title if declared or declares_years(title) else f"{title} {common}"
        parts.append(RegisterSheet(register, covered_years(declared, above, into.file), into))
    check_copies(parts, into)
    if not into.errors:
        _Rollup(parts, sheets, into).collect()


class _Rollup:
    def __init__(self, parts: list[RegisterSheet], sheets: list[Sheet], into: Collector) -> None:
        self.parts, self.into = parts, into
        layout = parts[0].register.layout
        self.is_declared = bool(into.reading.covers or layout.covers)
        self.is_all_russia = into.reading.all_russia or layout.all_russia
        self.years = sorted({year for part in parts for year in part.years})
        listed = {year for part in parts for by_year in part.tally.sums.values() for year in by_year}
        self.unread = list(unread_years(sheets, set(self.years) - listed, into))
        self.printed_rates = {row["rate"] for row in printed_figures(into.catalogue)}
        self.on_all = list(self._unmatched_values())

    def collect(self) -> None:
        self._check_territories()
        for indicator in dict.fromkeys(indicator for part in self.parts for indicator in part.measures):
            for (series, year), shares in self._shares(indicator).items():
                self._add(series, year, shares)

    def _unmatched_values(self) -> Iterator[Notice]:
        first = self.parts[0]
        held = {value for part in self.parts for values in part.tally.values.values() for value in values}
        for column, wanted in first.source.filters.items():
            for one in (one for one in wanted if not any(is_same_value(one, value) for value in held)):
                yield scrutiny.no_such_value(f"{first.source.headings[column]}={one}", first.name)

    def _check_territories(self) -> None:
        into, parts = self.into, self.parts
        territories = {territory for part in parts for _, territory in part.tally.sums}
        has_column = any("territory" in part.source.columns for part in parts)
        is_narrowed = any(part.source.columns.get("territory") in part.source.filters for part in parts)
        if self.is_all_russia and (is_narrowed or not (has_column or "RU" in territories or len(territories) > 1)):
            message = msg("the rows that are read are of a part of Russia, and cannot be summed for all of it")
            raise refuse_without("all_russia", "territory", message, msg("Leave out --all-russia."), into.file)
        if has_column and "RU" not in territories and not self.is_all_russia:
            remedy = msg("If the register lists every event in Russia, give --all-russia.")
            message = msg("the figures are by territory, and are not summed for Russia")
            into.warn("territory", message, remedy, parts[0].name, option="all_russia")

    def _shares(self, indicator: str) -> dict[tuple[Series, int], list[SheetSums]]:
        found: dict[tuple[Series, int], list[SheetSums]] = defaultdict(list)
        for part in self.parts:
            for scope, by_year in part.tally.sums.items():
                sector = self._kept_for(indicator, scope[0], part.name)
                # A sheet with no rows gives no sector of its own beside those that the others name.
                if sector is None or (part.is_empty and not scope[0] and not all(p.is_empty for p in self.parts)):
                    continue
                for territory in self._counted_in(scope[1], part):
                    for year in part.years:
                        share = SheetSums(part, scope, by_year.get(year) or Counter())
                        found[Series(indicator, sector, territory, ""), year].append(share)
        return found

    def _counted_in(self, territory: str, part: RegisterSheet) -> list[str]:
        is_unnamed = part.is_empty and "territory" in part.source.columns and not all(p.is_empty for p in self.parts)
        own = [territory] if territory and not is_unnamed else []
        return list(dict.fromkeys([*own, "RU"])) if self.is_all_russia else own

    def _kept_for(self, indicator: str, sector: str, sheet: str) -> str | None:
        """Where an indicator is kept only for a wider sector, or for none, the parts are added up."""
        into, catalogue = self.into, self.into.catalogue
        allowed = catalogue.sectors_of(indicator) if indicator in catalogue.indicators else []
        kept = "" if allowed == [""] else sector
        if sector not in catalogue.sectors or not allowed or kept in allowed:
            return kept
        kept = catalogue.sectors[sector].part_of
        if kept not in allowed:
            into.leave_out_unkept(indicator, sector, sheet)
            return None
        message = msg(
            "{indicator} in {sector} count towards {kept}, and the register must cover all of it",
            indicator=into.named("indicators", indicator),
            sector=into.named("sectors", sector),
            kept=into.named("sectors", kept),
        )
        into.warn("sector", message)
        return kept

    def _add(self, series: Series, year: int, shares: list[SheetSums]) -> None:
        into, indicator = self.into, series.indicator
        filled = [share for share in shares if share.sums["events"]]
        able = [share for share in filled or shares if indicator in share.part.measures]
        if not able or any(_has_blanks(share, indicator) for share in filled):
            name = into.named("indicators", indicator)
            reason = msg("{indicator} is blank in some rows, and a blank is not zero", indicator=name)
            into.leave_out(reason, str(year), (filled or shares)[0].part.name)
            return
        # A zero belongs to the sheet that is named for its year, if there is one.
        able = able if filled else [s for s in able if year in years_named(s.part.name)] or able
        part = able[0].part
        measure = part.measures[indicator]
        unread = [doubts for years, doubts in self.unread if year in years]
        doubts = [*self.on_all, *(doubt for own in unread for doubt in own)]
        if not filled and unread:
            into.leave_out(
                msg("years with no rows here, but perhaps in a sheet that is not read"), str(year), part.name
            )
            for doubt in doubts:
                into.doubt(doubt)
        elif filled or measure.role != "exposure":
            doubts += self._doubts(series, year, able, is_zero=not filled)
            unit, number = self._sum(indicator, able)
            column = self._cited_column(series, measure.role, part.source.columns)
            note = f"{sum(share.sums['events'] for share in filled)} rows of the register"
            into.add(series._replace(unit=unit), year, number, part.name, f"column {column}", doubts, note=note)
            if measure.role == "deaths":
                self._name_deadliest(series, year, able)

    def _cited_column(self, series: Series, role: str, columns: Mapping[str, int]) -> str:
        """The letter of the column that is summed; or of one with an unknown name, for the row contract to blame."""
        catalogue = self.into.catalogue
        if series.indicator in catalogue.indicators and series.sector not in catalogue.sectors_of(series.indicator):
            role = "sector" if "sector" in columns else role
        elif series.territory not in catalogue.territories and "territory" in columns:
            role = "territory"
        return address(0, columns.get(role, columns["date"])).removesuffix("1")

    def _name_deadliest(self, series: Series, year: int, shares: list[SheetSums]) -> None:
        found = [(*event, part.name) for part, scope, _ in shares if (event := part.tally.deadliest.get((scope, year)))]
        if found:
            self.into.deadliest.append(
                DeadliestEvent(series.indicator, series.sector, series.territory, year, *max(found))
            )

    def _sum(self, indicator: str, shares: list[SheetSums]) -> tuple[str, Decimal]:
        """In the first sheet's unit. One that does not fit is given as it is, for the row contract to name."""
        catalogue = self.into.catalogue
        by_unit: dict[str, Decimal] = defaultdict(Decimal)
        for share in shares:
            measure = share.part.measures[indicator]
            by_unit[measure.unit] += Decimal(share.sums[measure.role])
        first, total = next(iter(by_unit.items()))
        for unit, number in list(by_unit.items())[1:]:
            own, base = catalogue.factor(unit, indicator), catalogue.factor(first, indicator)
            if not own or not base:
                return (first, total) if own else (unit, number)
            total += number * own / base
        return first, total

    def _doubts(self, series: Series, year: int, shares: list[SheetSums], is_zero: bool) -> Iterator[Notice]:
        first_of: dict[Scope, RegisterSheet] = {}
        for part, scope, _ in shares:
            # The words of a sheet are about its own territory, whatever that is added to.
            own = scope[1] if scope[1] and "territory" not in part.source.columns else series.territory
            sector = scope[0] if series.sector else ""
            yield from part.doubts(series._replace(sector=sector, territory=own), year)
            if is_zero and part.is_empty and not part.tally.values:
                yield scrutiny.no_rows(part.name)
            if not is_zero and first_of.setdefault(scope, part) is not part:
                yield scrutiny.overlap(part.name, first_of[scope].name)
        measure = shares[0].part.measures[series.indicator]
        if (series.indicator, measure.role) == ("deaths", "deaths") and f"r_ng.{series.sector}" in self.printed_rates:
            yield scrutiny.accident_deaths_only(shares[0].part.name)
        if is_zero and not self.is_declared:
            yield scrutiny.zero_years(f"{self.years[0]}-{self.years[-1]}", self.parts[0].name)
        for part in self.parts if series.territory != "RU" else ():
            if year in part.years_without_territory:
                yield scrutiny.rows_without_territory(part.name)


def _has_blanks(share: SheetSums, indicator: str) -> bool:
    measure = share.part.measures.get(indicator)
    return measure is None or (share.sums[f"{measure.role}_missing"] > 0 and not measure.blank_is_zero)
