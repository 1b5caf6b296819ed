"""A register's events to yearly figures."""

import datetime as dt
from collections import Counter, defaultdict
from decimal import Decimal
from typing import Any

import numpy as np

from risklib.errors import quote
from risklib.ingest.cells import CellError, Sign, parse_number
from risklib.ingest.labels import split_unit, unit_in_title
from risklib.ingest.layouts.model import Amount, RegisterLayout
from risklib.ingest.observation import Collector
from risklib.ingest.registers.header import covered_years
from risklib.ingest.registers.ids import EventIds, check_own_ids
from risklib.ingest.registers.source import AMOUNTS, Source, opened, query
from risklib.ingest.sheet import address
from risklib.periods import FIRST_YEAR, LAST_YEAR
from risklib.text import year_runs

_SUMS = ("events", *AMOUNTS, *(f"{role}_missing" for role in AMOUNTS))
Scope = tuple[str, str]


def roll_up(source: Source, layout: RegisterLayout, into: Collector) -> None:
    years = covered_years(into.reading.covers or layout.covers, source.sheet, source.header, into.file)
    with opened(source) as connection:
        table: Any = connection.sql(query("totals")).to_arrow_table()
    groups = table.drop_columns("id_hashes").to_pylist()
    if any(g["doubtful"] or not FIRST_YEAR <= (g["year"] or 0) <= LAST_YEAR for g in groups):
        _word_faults(source, into)
    totals: dict[Scope, dict[int, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
    ids = EventIds(source, years)
    for group, hashes in zip(groups, table["id_hashes"], strict=True):
        scope = _scope(group["sector"], group["territory"], layout, into)
        totals[scope][group["year"] or 0].update({name: group[name] or 0 for name in _SUMS})
        if hashes.is_valid:
            ids.hashes.setdefault((*scope, group["year"]), []).append(np.asarray(hashes.values))
    check_own_ids(ids, into)
    into.event_ids.append(ids)
    if into.errors:
        return
    if outside := [year for by_year in totals.values() for year in by_year if year not in years]:
        into.leave_out("events outside the whole years that the register covers", year_runs(outside), source.sheet.name)
    if running := [year for year in years if year >= int((into.added or dt.date.today().isoformat())[:4])]:
        into.leave_out("not a whole calendar year yet", year_runs(running), source.sheet.name)
    for scope, by_year in (totals or {_scope(None, None, layout, into): defaultdict(Counter)}).items():
        for year in years:
            if year not in running:
                _collect(source, layout, scope, year, by_year[year], into)


def _scope(sector: str | None, territory: str | None, layout: RegisterLayout, into: Collector) -> Scope:
    sector = (sector or "").strip() or into.reading.sector or layout.sector
    return into.series("accidents", sector, (territory or "").strip() or into.reading.territory or layout.territory)[
        1:3
    ]


def _unit(source: Source, role: str, amount: Amount, indicator: str, into: Collector) -> str | None:
    """None where money has no unit: roubles, thousands and millions are all usual."""
    catalogue = into.catalogue
    titles = (unit_in_title(text, catalogue) for row in range(source.header) for text in source.sheet.texts(row))
    fitting = (
        u
        for u in (into.reading.unit, *titles)
        if u and indicator in catalogue.indicators and catalogue.factor(u, indicator)
    )
    unit = split_unit(amount.column, catalogue)[1] or amount.unit or next(fitting, "")
    if not unit and role == "damage" and amount.column.lower() != "damage":
        return None
    if not unit and role == "damage":
        into.warn("no_unit", "no unit is given for damage, so it is read in mln RUB", "If not, give --unit.")
    return unit


def _collect(source: Source, layout: RegisterLayout, scope: Scope, year: int, sums: Any, into: Collector) -> None:
    sheet, note = source.sheet.name, f"{sums['events']} rows of the register"

    def add(indicator: str, unit: str, value: Decimal, role: str) -> None:
        known = into.catalogue.indicators.get(indicator)
        series = into.series(indicator, scope[0] if known is None or known.by_sector else "", scope[1])
        column = address(0, source.columns[role]).removesuffix("1")
        into.add(series._replace(unit=unit), year, value, sheet, f"column {column}", note=note)

    if layout.count:
        add(layout.count, "", Decimal(sums["events"]), "date")
    for role, amount in layout.amounts.items():
        indicator = amount.indicator or role
        unit = _unit(source, role, amount, indicator, into)
        if unit is None:
            into.warn("no_unit", f"no unit is given for {indicator}, so it is left out", 'Give it: --unit "тыс. руб.".')
        elif sums[f"{role}_missing"] and not amount.blank_is_zero:
            into.leave_out(f"{indicator} is blank in some rows, and a blank is not zero", str(year), sheet)
        elif sums["events"] or role != "exposure":
            add(indicator, unit, Decimal(sums[role]), role)


def _word_faults(source: Source, into: Collector) -> None:
    with opened(source, numbered=True) as connection:
        faults = connection.execute(query("faults")).fetchall()
    habits = source.habits
    for role, text, line in faults:
        where = source.sheet.name, address(line - 1, source.columns[role])
        if role == "date":
            into.error("bad_date", f"{quote(text)} is not a date", "Write it as 31.03.2025 or 2025-03-31.", *where)
            continue
        try:
            if (number := parse_number(text.strip(), habits)) is not Sign.MISSING:
                kind = "a whole number, zero or more" if role == "deaths" else "an amount from zero to a trillion"
                into.error("bad_number", f"{role} is {quote(number)}, but must be {kind}", "Correct it.", *where)
        except CellError as error:
            into.error("bad_number", str(error), error.remedy, *where)
