"""How firm a recomputed figure is, and how firm the verdict that it has or has not changed.

A figure is fragile if leaving out one year moves it by over a quarter. A verdict is fragile if leaving out one year
alters it. Either may also rest on a provisional year, an open finding or a break.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

from risklib.background.compare import ComparedRate, Verdict, compare_rate, verdict_without
from risklib.background.diff import Changes, FigureChange, earlier_index, inputs_changed
from risklib.catalogue.fields import READING_CHECKS, VALUE_COLUMN
from risklib.core.periods import Period
from risklib.release.index import FigureKey, Index, figure_key, period_of, rate_of
from risklib.release.reader import Row, figures_resting_on, findings_on_page, largest_accidents

FRAGILE_SHARE = 0.25
_MOST_ACCIDENTS = 3
# These findings are filed under one year, but question the whole series.
_OF_A_SERIES = ("off_scale", "series_unit_slip", "series_revision", "older_edition")


@dataclass(frozen=True)
class Sensitivity:
    """A row of the table `sensitivity`, for any window. Values are in the release's unit."""

    value: float
    # The year whose absence moves the value by the greatest ratio. A value of zero has none.
    year: int | None
    # None also where that year has all the accidents by which damage is divided.
    value_without: float | None
    # Over all windows that end in the same year or the one before.
    window_low: float
    window_high: float

    @property
    def is_fragile(self) -> bool:
        if self.year is None:
            return False
        return self.value_without is None or round(abs(self.value_without / self.value - 1), 12) > FRAGILE_SHARE


@dataclass(frozen=True)
class Accident:
    """The deadliest accident of one year in a register."""

    year: int
    deaths: int
    # As 2016-06-15; one of a rare spelling, as the register writes it.
    date: str
    file: str
    sheet: str = ""


@dataclass(frozen=True)
class VerdictChange:
    """The last release gave another verdict on the same rate."""

    since: str
    old: Verdict
    new: Verdict
    # The period against which both are taken; the later period then, and now.
    base: Period
    old_period: Period
    period: Period
    # The yearly figures behind it that were added, revised or removed since.
    because: Sequence[FigureChange]


@dataclass(frozen=True)
class Firmness:
    rate: str
    territory: str
    # Of a verdict: the later period, to which `sensitivity` belongs too.
    period: Period
    sensitivity: Sensitivity | None
    provisional_years: Sequence[int] = ()
    # Rows of the tables `findings` (those still open) and `breaks`.
    findings: Sequence[Row] = ()
    breaks: Sequence[Row] = ()
    largest_accidents: Sequence[Accident] = ()
    # Of a figure, this is about its verdict against the printed period.
    verdict_change: VerdictChange | None = None
    # Only of a verdict: each year whose absence alters it.
    verdict_turns_on: Sequence[int] = ()

    @property
    def is_fragile(self) -> bool:
        """Whether the figure is. For the verdict, see `verdict_turns_on`."""
        return bool(self.sensitivity and self.sensitivity.is_fragile)

    @property
    def fragile_year(self) -> int | None:
        return self.sensitivity.year if self.sensitivity and self.is_fragile else None

    @property
    def needs_care(self) -> bool:
        """A break alone does not count: nearly every ten years have one."""
        return bool(
            self.is_fragile or self.verdict_turns_on or self.provisional_years or self.findings or self.verdict_change
        )


def firmness_of(index: Index, rate: str, period: Period, territory: str = "RU") -> Firmness:
    """Of a recomputed window."""
    return _of_figure(index, rate, period, territory, _since_last(index))


def _of_figure(index: Index, rate: str, period: Period, territory: str, since: "_Since") -> Firmness:
    found = _resting_on(index, rate, territory, [period], index.needs(rate, territory, period))
    printed = next(iter(index.printed_for(rate)), None) if territory == "RU" else None
    if printed is None or period.last_year <= printed["last_year"]:
        return found
    return replace(found, verdict_change=_verdict_change(index, since, rate, territory, period_of(printed), period))


def current_firmness(index: Index) -> dict[str, Firmness]:
    """By rate, for the recomputed rows of `current`. `index` must hold Russia."""
    rows = [row for row in index.current() if row["basis"] == "recomputed"]
    return {row["rate"]: firmness_of(index, row["rate"], period_of(row)) for row in rows}


def window_firmness(index: Index, table: str, row: Row) -> Firmness | None:
    """Of a row of a table of rates. One with implied workers has none. An index of every territory gives Russia's."""
    if row["territory"] != (index.territory or "RU") or index.is_implied(row):
        return None
    if index.territory is None:
        index = _RUSSIA.get(index) or _RUSSIA.setdefault(index, Index(index.release, "RU"))
    return firmness_of(index, rate_of(table, row), period_of(row), row["territory"])


def firmness_after(changes: Changes) -> list[Firmness]:
    """Of each recomputed row of `current` that the changes touch. Its verdict is set against their old release's."""
    if changes.old is None:
        return []
    index, moved = Index(changes.new, "RU"), {row.key["rate"] for row in changes.rows if row.table == "current"}
    since = _Since({change.key: change for change in changes.inputs}, Index(changes.old, "RU"))
    rows = [row for row in index.current() if row["basis"] == "recomputed"] if moved or changes.inputs else []
    found = [_of_figure(index, row["rate"], period_of(row), "RU", since) for row in rows]
    return [each for each in found if each.rate in moved or each.verdict_change]


def verdict_firmness(index: Index, row: ComparedRate) -> Firmness | None:
    """Of a comparison, over both its periods. Printed figures have none. An index of every territory gives Russia's."""
    if row.basis == "printed" or row.territory != (index.territory or "RU"):
        return None
    known, key = _facts(index).verdicts, (row.rate, row.a.period, row.b.period)
    if key not in known:
        known[key] = _of_verdict(index, row)
    return known[key]


def _of_verdict(index: Index, row: ComparedRate) -> Firmness:
    periods = [row.a.period, row.b.period]
    keys = [key for period in periods for key in index.needs(row.rate, row.territory, period)]
    if row.basis == "deaths":
        keys = [key for key in keys if key[0] == "deaths"]
    found = _resting_on(index, row.rate, row.territory, periods, keys)
    years = sorted({year for period in periods for year in period.years}) if row.has_counts else []
    verdict = row.verdict
    return replace(
        found,
        sensitivity=None if row.basis == "deaths" else found.sensitivity,
        breaks=row.breaks,
        verdict_turns_on=[year for year in years if verdict_without(row, year) != verdict],
        verdict_change=_verdict_change(index, _since_last(index), row.rate, row.territory, row.a.period, row.b.period),
    )


def sensitivity_of(index: Index, rate: str, period: Period, territory: str = "RU") -> Sensitivity | None:
    """What sql/50_sensitivity.sql gives for the rows of `current`. None if the window has no value."""
    column, windows = VALUE_COLUMN[index.rates[rate]["table"]], index.windows(rate, territory)
    if period not in windows or (value := windows[period][column]) is None:
        return None
    last_years = (period.last_year - 1, period.last_year)
    nearby = [row[column] for each, row in windows.items() if each.last_year in last_years and row[column] is not None]
    if not value:
        return Sensitivity(value, None, value, min(nearby), max(nearby))
    without = values_without(index, rate, period, territory)

    def distance(year: int) -> float:
        rest = without[year]
        return round(abs(math.log(rest / value)), 10) if rest else math.inf

    year = max(without, key=distance)
    return Sensitivity(value, year, without[year], min(nearby), max(nearby))


def values_without(index: Index, rate: str, period: Period, territory: str = "RU") -> dict[int, float | None]:
    """A window's value with each of its years left out in turn."""
    return {year: _pooled(index, rate, territory, set(period.years) - {year}) for year in period.years}


def _pooled(index: Index, rate: str, territory: str, years: set[int]) -> float | None:
    about, rows = index.rates[rate], [index.yearly[rate, territory][year] for year in years]
    columns = ("damage", "events") if about["table"] == "damage" else ("events", "exposure")
    above, below = (math.fsum(row[column] for row in rows) for column in columns)
    return above / below * about["per"] if below else None


def _resting_on(
    index: Index, rate: str, territory: str, periods: Sequence[Period], keys: Sequence[FigureKey]
) -> Firmness:
    facts, period = _facts(index), max(periods, key=lambda each: each.last_year)
    behind = {*keys, *(each for key in keys for each in index.headcounts_behind(key))}
    in_force = {key: index.vintages[key][-1] for key in behind if key in index.vintages}
    listed = [facts.accidents.get((*key, row["file"])) for key, row in in_force.items()]
    accidents = sorted(filter(None, listed), key=lambda accident: (-accident.deaths, accident.year))
    return Firmness(
        rate,
        territory,
        period,
        sensitivity_of(index, rate, period, territory),
        provisional_years=sorted({key[3] for key, row in in_force.items() if row["quality"] == "preliminary"}),
        findings=[row for row in facts.open_findings if _bears_on(row, behind, facts)],
        breaks=index.breaks(rate, territory, period),
        largest_accidents=accidents[:_MOST_ACCIDENTS],
    )


@dataclass(frozen=True)
class _Facts:
    """What a release says beside its tables, read once for all its figures."""

    open_findings: list[Row]
    resting: dict[str, list[FigureKey]]
    accidents: dict[tuple[str, str, str, int, str], Accident]
    verdicts: dict[tuple[str, Period, Period], Firmness] = field(default_factory=dict)


@dataclass(frozen=True)
class _Since:
    """An earlier release, and the yearly figures that have changed since. None if it cannot be read, or none has."""

    changed: dict[FigureKey, FigureChange]
    earlier: Index | None


_FACTS: WeakKeyDictionary[Index, _Facts] = WeakKeyDictionary()
_SINCE: WeakKeyDictionary[Index, _Since] = WeakKeyDictionary()
_RUSSIA: WeakKeyDictionary[Index, Index] = WeakKeyDictionary()


def _since_last(index: Index) -> _Since:
    if index not in _SINCE:
        changed = {change.key: change for change in inputs_changed(index.release)}
        _SINCE[index] = _Since(changed, earlier_index(index) if changed else None)
    return _SINCE[index]


def _facts(index: Index) -> _Facts:
    if index not in _FACTS:
        _FACTS[index] = _Facts(
            [row for row in findings_on_page(index.release) if not row["accepted_because"]],
            figures_resting_on(index.release),
            {
                (*figure_key(row), row["file"]): Accident(
                    row["year"], row["deaths"], row["date"], row["file"], row["sheet"]
                )
                for row in largest_accidents(index.release)
            },
        )
    return _FACTS[index]


def _bears_on(finding: Row, keys: set[FigureKey], facts: _Facts) -> bool:
    if finding["check"] in READING_CHECKS:
        return not keys.isdisjoint(facts.resting.get(finding["finding"], ()))
    key = figure_key(finding)
    if finding["check"] in _OF_A_SERIES:
        return any(each[:3] == key[:3] for each in keys)
    # Either year of a jump may be the wrong one.
    return key in keys or (finding["check"] == "jump" and (*key[:3], key[3] - 1) in keys)


def _verdict_change(
    index: Index, since: _Since, rate: str, territory: str, base: Period, period: Period
) -> VerdictChange | None:
    keys = dict.fromkeys(key for each in (base, period) for key in index.needs(rate, territory, each))
    because = [since.changed[key] for key in keys if key in since.changed]
    if not because or since.earlier is None or rate not in since.earlier.rates:
        return None
    old_period = _as_it_was(since.earlier, rate, territory, period)
    if old_period == base:
        return None
    old = compare_rate(since.earlier, rate, territory, base, old_period)
    new = compare_rate(index, rate, territory, base, period)
    if not (old and new and old.has_counts and old.basis == new.basis) or old.verdict == new.verdict:
        return None
    return VerdictChange(since.earlier.release.id, old.verdict, new.verdict, base, old_period, period, because)


def _as_it_was(earlier: Index, rate: str, territory: str, period: Period) -> Period:
    """The period itself; or, if its last years are new, the latest of that length that the last release had."""
    windows = earlier.windows(rate, territory)
    alike = [each for each in windows if len(each.years) == len(period.years) and each <= period]
    return max(alike, default=period)
