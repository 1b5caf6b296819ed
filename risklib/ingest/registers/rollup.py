"""A register's events to yearly figures."""

import datetime as dt
from collections import Counter, defaultdict
from decimal import Decimal
from typing import Any

import numpy as np

from risklib.base.errors import quote
from risklib.base.messages import later, tr
from risklib.base.periods import FIRST_YEAR, LAST_YEAR
from risklib.base.text import year_runs
from risklib.ingest.cells import CellError, Sign, parse_number
from risklib.ingest.event_list import AMOUNTS, EventIds, Source
from risklib.ingest.labels import split_unit
from risklib.ingest.layouts.model import Amount, RegisterLayout
from risklib.ingest.observation import Collector, Series
from risklib.ingest.registers.header import covered_years
from risklib.ingest.registers.ids import check_own_ids
from risklib.ingest.registers.source import opened, query
from risklib.ingest.sheet import address
from risklib.ingest.surroundings import Surroundings

_SUMS = ("events", *AMOUNTS, *(f"{role}_missing" for role in AMOUNTS))
_MUST_BE = {
    "deaths": later("deaths is {number}, but must be a whole number, zero or more"),
    "damage": later("damage is {number}, but must be an amount from zero to a trillion"),
    "exposure": later("exposure is {number}, but must be an amount from zero to a trillion"),
}
# (sector, territory) → year → the sums of its rows.
Totals = dict[tuple[str, str], dict[int, Counter[str]]]


def roll_up(source: Source, layout: RegisterLayout, into: Collector) -> None:
    sheet = source.sheet
    years = covered_years(into.reading.covers or layout.covers, sheet, source.header, into.file)
    around = Surroundings.above(sheet, source.header)
    sector = into.reading.sector or layout.sector
    territory = into.reading.territory or layout.territory or around.territory(into) or ""
    with opened(source) as connection:
        table: Any = connection.sql(query("totals")).to_arrow_table()
    groups = table.drop_columns("id_hashes").to_pylist()
    if any(g["doubtful"] or not FIRST_YEAR <= (g["year"] or 0) <= LAST_YEAR for g in groups):
        _word_faults(source, into)
    totals: Totals = defaultdict(lambda: defaultdict(Counter))
    ids = EventIds(source, years)
    for group, hashes in zip(groups, table["id_hashes"], strict=True):
        own = ((group[key] or "").strip() for key in ("sector", "territory"))
        scope = into.series("accidents", next(own) or sector, next(own) or territory)[1:3]
        totals[scope][group["year"] or 0].update({name: group[name] or 0 for name in _SUMS})
        if hashes.is_valid:
            ids.hashes.setdefault((*scope, group["year"]), []).append(np.asarray(hashes.values))
    check_own_ids(ids, into)
    into.event_ids.append(ids)
    if into.errors:
        return
    totals = totals or {into.series("accidents", sector, territory)[1:3]: defaultdict(Counter)}
    years = _whole_years(source, years, totals, into)
    if layout.count:
        _collect(source, "events", Amount(column="", indicator=layout.count), "", totals, years, into)
    for role, amount in layout.amounts.items():
        if (unit := _unit(source, role, amount, around, into)) is not None:
            _collect(source, role, amount, unit, totals, years, into)


def _whole_years(source: Source, covered: range, totals: Totals, into: Collector) -> range:
    """The covered years that have ended. Says what the register holds that is not used."""
    name, headings = source.sheet.name, source.sheet.rows[source.header]
    years = range(covered.start, min(covered.stop, int((into.added or dt.date.today().isoformat())[:4])))
    if running := covered[len(years) :]:
        into.leave_out(tr("not a whole calendar year yet"), year_runs(list(running)), name)
    if outside := [year for by_year in totals.values() for year in by_year if year not in covered]:
        into.leave_out(tr("events outside the whole years that the register covers"), year_runs(outside), name)
    for column, heading in enumerate(headings) if not into.reading.layout_text else ():
        if heading and column not in source.columns.values():
            into.leave_out(tr("columns that are not used"), str(heading), name)
    if "territory" in source.columns and "RU" not in {territory for _, territory in totals}:
        remedy = tr("For Russia's totals, add it with a layout that names no territory_column.")
        into.warn("territory", tr("the figures are by territory, and are not summed for Russia"), remedy, name)
    return years


def _unit(source: Source, role: str, amount: Amount, around: Surroundings, into: Collector) -> str | None:
    """None where money has no unit: roubles, thousands and millions are all usual."""
    catalogue, indicator = into.catalogue, amount.indicator or role
    below = source.sheet.label(source.header + 1, source.columns[role])
    unit = split_unit(amount.column, catalogue)[1] or (below if catalogue.unit(below) else "") or amount.unit
    unit = unit or (around.unit(indicator, into) if indicator in catalogue.indicators else "")
    if unit or role != "damage":
        return unit
    is_id = amount.column.lower() == "damage"
    read = tr("no unit is given for damage, so it is read in mln RUB")
    left_out = tr("no unit is given for damage, so it is left out")
    into.warn("no_unit", read if is_id else left_out, tr('Give it: --unit "тыс. руб.".'))
    return "" if is_id else None


def _collect(
    source: Source, role: str, amount: Amount, unit: str, totals: Totals, years: range, into: Collector
) -> None:
    """One indicator's figures. Where it is kept only for a wider sector, or for none, the parts are added up."""
    catalogue, indicator, sheet = into.catalogue, amount.indicator or role, source.sheet.name
    allowed = catalogue.sectors_of(indicator) if indicator in catalogue.indicators else []
    pooled: Totals = defaultdict(lambda: defaultdict(Counter))
    for (sector, territory), by_year in totals.items():
        kept = "" if allowed == [""] else sector
        if sector in catalogue.sectors and allowed and kept not in allowed:
            kept = catalogue.sectors[sector].part_of
            if kept not in allowed:
                into.leave_out(tr("not kept for {sector}", sector=into.named("sectors", sector)), indicator, sheet)
                continue
            into.warn(
                "sector",
                tr(
                    "{indicator} in {sector} count towards {kept}, and the register must cover all of it",
                    indicator=into.named("indicators", indicator),
                    sector=into.named("sectors", sector),
                    kept=into.named("sectors", kept),
                ),
            )
        for year in years:
            pooled[kept, territory][year].update(by_year[year])
    column = address(0, source.columns.get(role, source.columns["date"])).removesuffix("1")
    for (sector, territory), by_year in pooled.items():
        for year, sums in by_year.items():
            if sums[f"{role}_missing"] and not amount.blank_is_zero:
                into.leave_out(
                    tr(
                        "{indicator} is blank in some rows, and a blank is not zero",
                        indicator=into.named("indicators", indicator),
                    ),
                    str(year),
                    sheet,
                )
            elif sums["events"] or role != "exposure":
                series, note = Series(indicator, sector, territory, unit), f"{sums['events']} rows of the register"
                into.add(series, year, Decimal(sums[role]), sheet, f"column {column}", note=note)


def _word_faults(source: Source, into: Collector) -> None:
    with opened(source, numbered=True) as connection:
        faults = connection.execute(query("faults")).fetchall()
    habits = source.habits
    for role, text, line in faults:
        where = source.sheet.name, address(line - 1, source.columns[role])
        if role == "date":
            into.error(
                "bad_date",
                tr("{text} is not a date", text=quote(text)),
                tr("Write it as 31.03.2025 or 2025-03-31."),
                *where,
            )
            continue
        try:
            if (number := parse_number(text.strip(), habits)) is not Sign.MISSING:
                message = tr(_MUST_BE[role], number=quote(number))
                into.error("bad_number", message, tr("Correct it."), *where)
        except CellError as error:
            into.error("bad_number", str(error), error.remedy, *where)
