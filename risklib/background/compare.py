"""Two periods compared rate by rate: recomputed with recomputed, and printed with printed.

The records come first, with the verdict that follows from each. `compare_periods` fills them in.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import TYPE_CHECKING, Literal

from risklib.catalogue.fields import FLAGS, RATE_TABLES, VALUE_COLUMN
from risklib.core.errors import misuse
from risklib.core.periods import Period
from risklib.core.wording import msg
from risklib.release.index import FigureKey, Index, figure_key, level_flags, own_flags, period_of
from risklib.release.reader import Row, figures_resting_on

if TYPE_CHECKING:
    from risklib.background.ratio import ByYear, ExactRatioTest, OverDispersion, RatioInterval

# `deaths` are a sector's deaths a year, which stand in for an R_NG that cannot be compared.
Basis = Literal["recomputed", "deaths", "printed"]
Verdict = Literal["lower", "higher", "same", "no_change"]
# The change that rounding alone can make between two levels that are printed to 0.1 dB.
_LEVEL_ROUNDING = 0.1


@dataclass(frozen=True)
class Side:
    """A rate's value and level in one of the two periods."""

    period: Period
    value: float | None
    dbr: float | None
    # Those of the value, and those of its level, which rests on R_GL as well.
    flags: str = ""
    level_flags: str = ""
    # For a printed side, its row of the table `printed`.
    figure: Row = field(default_factory=dict)


@dataclass(frozen=True)
class Tested:
    """The exact test, on the years that the periods do not share."""

    exact: "ExactRatioTest"
    events_a: float
    exposure_a: float
    events_b: float
    exposure_b: float
    years_a: list[int]
    years_b: list[int]
    over_dispersion: "OverDispersion | None"


@dataclass(frozen=True)
class ConstantRoubles:
    """Both periods' damage per accident, in the roubles of `year`."""

    year: int
    value_a: float
    value_b: float
    ratio: float | None


@dataclass(frozen=True)
class ComparedRate:
    """One rate in both periods. `ratio` is b / a, and the changes are in decibels."""

    rate: str
    territory: str
    basis: Basis
    a: Side
    b: Side
    ratio: float | None
    own_change_db: float | None = None
    reference_change_db: float | None = None
    # Of `ratio`. Damage and printed figures have none, nor has a pair in which a period has no events.
    interval: "RatioInterval | None" = None
    test: Tested | None = None
    like_for_like: bool = True
    is_nominal: bool = False
    constant: ConstantRoubles | None = None
    # The indicators and years that are estimated, as `Index.missing` gives them: behind the values, and behind R_GL.
    estimates: Sequence[Row] = ()
    zero_estimates: Sequence[Row] = ()
    # For the basis `deaths`: R_NG is not compared because its workers were derived from the printed rate.
    has_implied_workers: bool = False
    breaks: Sequence[Row] = ()
    # The periods of the two printed R_GL, where the row has a level.
    zero_periods: tuple[Period, Period] | None = None
    # Each year's events and exposure, on which the verdict rests.
    counts: "ByYear" = field(default_factory=dict)

    @property
    def is_estimated(self) -> bool:
        """Whether a value, and so the ratio, rests on an estimate. A level may do so when they do not."""
        return bool(self.estimates)

    @property
    def has_counts(self) -> bool:
        return self.basis != "printed" and not self.is_nominal

    @property
    def level_change_db(self) -> float | None:
        if self.own_change_db is None or self.reference_change_db is None:
            return None
        return self.own_change_db - self.reference_change_db

    @property
    def has_levels_only(self) -> bool:
        return self.a.value is None and self.b.value is None and self.a.dbr is not None

    @property
    def derived_change_db(self) -> float | None:
        """The change of a risk that is known only by its levels. A level can rise while the risk falls."""
        return self.own_change_db if self.has_levels_only else None

    @property
    def risk_ratio(self) -> float | None:
        derived = self.derived_change_db
        return self.ratio if derived is None else 10 ** (derived / 10)

    @property
    def figures(self) -> tuple[float | None, float | None]:
        return (self.a.dbr, self.b.dbr) if self.has_levels_only else (self.a.value, self.b.value)

    @property
    def verdict(self) -> Verdict:
        """With counts, whether the ratio's interval holds 1. Without them, it only says which number is larger."""
        if self.has_counts:
            return _verdict(self.interval, self.test)
        derived = self.derived_change_db
        if derived is not None:
            return _direction(derived, _LEVEL_ROUNDING)
        a, b = self.figures
        return "no_change" if a is None or b is None else _direction(b - a, 0)


def _verdict(interval: "RatioInterval | None", test: Tested | None) -> Verdict:
    limits = interval or (test.exact if test else None)
    if limits and limits.lower > 1:
        return "higher"
    return "lower" if limits and limits.upper is not None and limits.upper < 1 else "no_change"


def verdict_without(row: ComparedRate, year: int) -> Verdict:
    """With one year left out of both periods."""
    counts = {each: pair for each, pair in row.counts.items() if each != year}
    return _verdict(*_judged(counts, row.a.period, row.b.period))


def _direction(change: float, rounding: float) -> Verdict:
    if abs(change) <= rounding:
        return "same"
    return "higher" if change > 0 else "lower"


@dataclass(frozen=True)
class Unavailable:
    """A rate that cannot be compared, for one of four reasons."""

    rate: str
    territory: str
    basis: Basis
    # The indicators and years that it lacks, as `Index.missing` gives them.
    missing: Sequence[Row] = ()
    # The periods in which its denominator is zero.
    undefined: Sequence[Period] = ()
    # The one edition that prints it.
    only_in: str = ""
    # Whether its workers, in any year of either period, are implied by the printed figure.
    is_implied: bool = False


@dataclass(frozen=True)
class PeriodComparison:
    a: Period
    b: Period
    rows: list[ComparedRate]
    unavailable: list[Unavailable]

    @property
    def shared_years(self) -> list[int]:
        return [year for year in self.a.years if year in self.b.years]

    def rows_on(self, *bases: Basis) -> list[ComparedRate]:
        return [row for row in self.rows if row.basis in bases]


def compare_periods(index: Index, a: Period, b: Period) -> PeriodComparison:
    if a == b:
        raise misuse(msg("the two periods are the same"), msg("Name two different ones."), "b")
    found = [*_recomputed(index, a, b), *_printed(index, a, b)]
    rows = [row for row in found if isinstance(row, ComparedRate)]
    unavailable = [row for row in found if isinstance(row, Unavailable)]
    return PeriodComparison(a, b, rows, unavailable)


def compare_rate(index: Index, rate: str, territory: str, a: Period, b: Period) -> ComparedRate | None:
    """One recomputed row of `compare_periods`, or the deaths that stand in for it."""
    pair = _recomputed_pair(index, rate, territory, a, b)
    if isinstance(pair, ComparedRate):
        return pair
    is_r_ng = index.rates[rate]["table"] == "r_ng"
    return next(_deaths_instead(index, pair, a, b, _doubted(index)), None) if is_r_ng else None


def _decibels(ratio: float | None) -> float | None:
    return 10 * math.log10(ratio) if ratio else None


def _divide(above: float | None, below: float | None) -> float | None:
    return above / below if above is not None and below else None


def _recomputed(index: Index, a: Period, b: Period) -> Iterator[ComparedRate | Unavailable]:
    doubted = _doubted(index)
    for table in RATE_TABLES:
        series = index.all_windows(table)
        for rate in (about["id"] for about in index.rates_in(table) if about["cause"] != "road_and_fire"):
            territories = {place for id, place in series if id == rate} | {index.territory or "RU"}
            for territory in sorted(territories):
                # The Order asks for no rate by activity, so one that has no window at all is not missed.
                if table == "r_ng_activity" and (rate, territory) not in series:
                    continue
                pair = _recomputed_pair(index, rate, territory, a, b)
                yield pair
                if table == "r_ng" and isinstance(pair, Unavailable):
                    yield from _deaths_instead(index, pair, a, b, doubted)


def _doubted(index: Index) -> set[FigureKey]:
    """The figures that were read with a doubt which is still open."""
    unanswered = {row["finding"] for row in index.release.rows("findings") if not row["accepted_because"]}
    return {key for finding, keys in figures_resting_on(index.release).items() if finding in unanswered for key in keys}


def rests_on_implied(index: Index, rate: str, territory: str, *periods: Period) -> bool:
    """Whether any year's number of workers was derived from the printed rate, even if the years make up no window."""
    needs = (key for period in periods for key in index.needs(rate, territory, period))
    estimates = (index.estimates[key] for key in needs if key in index.estimates)
    return any(estimate["method"] == "implied_by_print" for estimate in estimates)


def _recomputed_pair(index: Index, rate: str, territory: str, a: Period, b: Period) -> ComparedRate | Unavailable:
    table, windows = index.rates[rate]["table"], index.windows(rate, territory)
    if rests_on_implied(index, rate, territory, a, b):
        unreported = index.missing(rate, territory, a, b, with_estimates=False)
        return Unavailable(rate, territory, "recomputed", missing=unreported, is_implied=True)
    if a not in windows or b not in windows:
        return Unavailable(rate, territory, "recomputed", missing=index.missing(rate, territory, a, b))
    column = VALUE_COLUMN[table]
    undefined = [period for period in (a, b) if windows[period][column] is None]
    if undefined:
        return Unavailable(rate, territory, "recomputed", undefined=undefined)
    first, second = windows[a], windows[b]
    ratio = _divide(second[column], first[column])
    zero = "ppm" if table == "r_gl" else "reference_ppm"
    is_damage = table == "damage"
    counts = {year: (row["events"], row["exposure"]) for year, row in index.yearly[rate, territory].items()}
    interval, test = (None, None) if is_damage else _judged(counts, a, b)
    with_level = [period for period in (a, b) if windows[period].get("dbr") is not None]
    return ComparedRate(
        rate,
        territory,
        "recomputed",
        _side(first, column),
        _side(second, column),
        ratio,
        own_change_db=_decibels(ratio),
        reference_change_db=_decibels(_divide(second.get(zero), first.get(zero))),
        interval=interval,
        test=test,
        is_nominal=is_damage,
        constant=_constant_roubles(index, first, second) if is_damage else None,
        estimates=index.missing(rate, territory, a, b, with_estimates=False),
        zero_estimates=index.missing("r_gl", territory, *with_level, with_estimates=False),
        breaks=index.breaks(rate, territory, _span(a, b)),
        counts=counts,
    )


def _span(a: Period, b: Period) -> Period:
    return Period(min(a.first_year, b.first_year), max(a.last_year, b.last_year))


def _side(window: Row, column: str) -> Side:
    level = window.get("dbr")
    return Side(
        period_of(window), window[column], level, own_flags(window), "" if level is None else level_flags(window)
    )


def _deaths_instead(
    index: Index, r_ng: Unavailable, a: Period, b: Period, doubted: set[FigureKey]
) -> Iterator[ComparedRate]:
    """Where R_NG cannot be compared, the sector's deaths a year are, if every year's are reported."""
    rate, territory = r_ng.rate, r_ng.territory
    terms = [term for term in index.rates[rate]["terms"] if term["role"] == "events"]
    figures: dict[int, list[Row]] = {}
    for year in (*a.years, *b.years):
        keys = [(term["indicator"], term["sector"], territory, year) for term in terms]
        if not all(key in index.vintages for key in keys):
            return
        figures[year] = [index.vintages[key][-1] for key in keys]
    counts = {year: (sum(row["value"] for row in rows), 1.0) for year, rows in figures.items()}

    def side(period: Period) -> Side:
        rows = [row for year in period.years for row in figures[year]]
        flags = {row["quality"] for row in rows} | {"unconfirmed" for row in rows if figure_key(row) in doubted}
        mean = fmean(counts[year][0] for year in period.years)
        return Side(period, mean, None, ";".join(flag for flag in FLAGS if flag in flags))

    first, second = side(a), side(b)
    interval, test = _judged(counts, a, b)
    indicators = {term["indicator"] for term in terms}
    yield ComparedRate(
        rate,
        territory,
        "deaths",
        first,
        second,
        _divide(second.value, first.value),
        interval=interval,
        test=test,
        has_implied_workers=r_ng.is_implied,
        breaks=[row for row in index.breaks(rate, territory, _span(a, b)) if row["indicator"] in indicators],
        counts=counts,
    )


def _judged(counts: "ByYear", a: Period, b: Period) -> tuple["RatioInterval | None", Tested | None]:
    """The interval of the whole periods' ratio, and the test on the years that they do not share."""
    # SciPy takes longer to load than a refresh with nothing to do takes to run.
    from risklib.background.ratio import over_dispersion, ratio_interval, ratio_test

    in_a, in_b = ({year: counts[year] for year in period.years if year in counts} for period in (a, b))
    interval = ratio_interval(in_a, in_b)
    years_a = [year for year in in_a if year not in in_b]
    years_b = [year for year in in_b if year not in in_a]
    if not years_a or not years_b:
        return interval, None
    counts_a, counts_b = [counts[year] for year in years_a], [counts[year] for year in years_b]
    events_a, exposure_a = map(math.fsum, zip(*counts_a, strict=True))
    events_b, exposure_b = map(math.fsum, zip(*counts_b, strict=True))
    sums = events_a, exposure_a, events_b, exposure_b
    return interval, Tested(ratio_test(*sums), *sums, years_a, years_b, over_dispersion(counts_a, counts_b))


def _constant_roubles(index: Index, first: Row, second: Row) -> ConstantRoubles | None:
    """Each window is in the roubles of its own last year. Bring the earlier up to the later."""
    year = max(first["last_year"], second["last_year"])
    russia = index if index.territory == "RU" else Index(index.release, "RU")
    prices = {key[3]: rows[-1]["value"] / 100 for key, rows in russia.vintages.items() if key[0] == "cpi"}
    values = []
    for window in (first, second):
        since = range(window["last_year"] + 1, year + 1)
        if window["constant_per_accident"] is None or not set(since) <= prices.keys():
            return None
        values.append(window["constant_per_accident"] * math.prod(prices[each] for each in since))
    return ConstantRoubles(year, values[0], values[1], _divide(values[1], values[0]))


def _edition_for(index: Index, period: Period) -> str | None:
    """The edition that prints this period, or one that shares at least half of its years with it."""

    def likeness(row: Row) -> float:
        ours, theirs = set(period.years), set(period_of(row).years)
        return len(ours & theirs) / len(ours | theirs)

    best = max(index.printed, key=likeness, default=None)
    return best["edition"] if best and likeness(best) >= 0.5 else None


def _printed(index: Index, a: Period, b: Period) -> Iterator[ComparedRate | Unavailable]:
    edition_a, edition_b = _edition_for(index, a), _edition_for(index, b)
    if not edition_a or not edition_b or edition_a == edition_b or index.territory not in (None, "RU"):
        return
    zero_a, zero_b = (index.printed_figure("r_gl", "rate", edition) for edition in (edition_a, edition_b))
    zeros = (zero_a, zero_b) if zero_a and zero_b else None
    for rate, about in index.rates.items():
        if about["cause"] == "road_and_fire":
            continue
        firsts, seconds = _printed_sides(index, rate, edition_a), _printed_sides(index, rate, edition_b)
        if bool(firsts) != bool(seconds):
            yield Unavailable(rate, "RU", "printed", only_in=edition_a if firsts else edition_b)
        has_level = about["table"] not in ("accident_rates", "damage")
        for first in firsts:
            for second in seconds:
                yield _printed_pair(rate, first, second, zeros if has_level else None)


def _printed_sides(index: Index, rate: str, edition: str) -> list[Side]:
    """One for each row that the edition has for the rate."""
    items: dict[str, dict[str, Row]] = {}
    for figure in index.printed_for(rate, edition):
        items.setdefault(figure["item"], {})[figure["quantity"]] = figure
    sides = []
    for figures in items.values():
        figure = next(iter(figures.values()))
        value, level = (figures.get(quantity, {}).get("value") for quantity in ("rate", "dbr"))
        sides.append(Side(period_of(figure), value, level, figure=figure))
    return sides


def _printed_pair(rate: str, a: Side, b: Side, zeros: tuple[Row, Row] | None) -> ComparedRate:
    ratio = _divide(b.value, a.value)
    reference = _divide(zeros[1]["value"], zeros[0]["value"]) if zeros else None
    own = ratio
    if not own and reference and a.dbr is not None and b.dbr is not None:
        # Where only levels are printed, the own change is what is left once the zero's is put back.
        own = reference * 10 ** ((b.dbr - a.dbr) / 10)
    return ComparedRate(
        rate,
        "RU",
        "printed",
        a,
        b,
        ratio,
        own_change_db=_decibels(own),
        reference_change_db=_decibels(reference),
        like_for_like=a.figure["like_for_like"] and b.figure["like_for_like"],
        zero_periods=(period_of(zeros[0]), period_of(zeros[1])) if zeros else None,
    )
