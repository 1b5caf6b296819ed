"""Lineage: the yearly figures and sources behind a row of a rate table, and how many of them are second-hand."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass

from risklib.background.selection import Selection
from risklib.catalogue.fields import RATE_TABLES
from risklib.core.errors import misuse
from risklib.core.periods import Period
from risklib.core.wording import OnTerminal, msg
from risklib.release.index import FigureKey, Index, figure_key, figure_row, index_of, period_of
from risklib.release.reader import Row, table_resource
from risklib.workspace.provenance import Verdict, citation_of


@dataclass(frozen=True)
class Lineage:
    """All that one value of a rate rests on. Each `Row` is one of the release's own."""

    rate: str
    territory: str
    period: Period
    # None where it cannot be recomputed.
    row: Row | None
    # The R_GL against which its level is taken.
    reference: Row | None
    printed: list[Row]
    missing: list[Row]
    inputs: list[Row]
    breaks: list[Row]
    sources: list[Row]


def trace(index: Index, table: str, selection: Selection) -> Lineage:
    rate, territory = _one_rate(index, table, selection), selection.territory or "RU"
    default = index.latest(rate, territory) or next(iter(index.printed_for(rate)), None)
    period = selection.period or (period_of(default) if default else None)
    if period is None:
        raise misuse(msg("{rate} has no complete window", rate=rate), msg("Give a period to see what it lacks."))
    row = index.windows(rate, territory).get(period)
    has_level = row is not None and row.get("dbr") is not None
    inputs = [_input(index, key) for key in inputs_of(index, rate, territory, period)]
    used = {(item.get("file"), item.get("source")) for item in inputs}
    return Lineage(
        rate,
        territory,
        period,
        row,
        reference=index.windows("r_gl", territory).get(period) if has_level else None,
        printed=[figure for figure in index.printed if figure["rate"] == rate and period_of(figure) == period],
        missing=index.missing(rate, territory, period),
        inputs=inputs,
        breaks=index.breaks(rate, territory, period),
        sources=[source for source in index.release.rows("sources") if (source["file"], source["source"]) in used],
    )


def _one_rate(index: Index, table: str, selection: Selection) -> str:
    if table not in RATE_TABLES:
        remedy = msg(
            "Name one of {tables}. Rows of the other tables carry their source themselves.",
            tables=", ".join(RATE_TABLES),
        )
        raise misuse(msg("'{table}' is not a table of rates", table=table), OnTerminal(remedy), "table")
    rates = [rate for rate in index.rates_in(table) if selection.admits(rate)]
    # Refuses a table that an older release lacks.
    table_resource(index.release, table)
    # Of a sector's two sets the narrow one comes first. --rate names the other.
    if len(rates) == 1 or (table == "r_ng_activity" and rates and selection.sector):
        return str(rates[0]["id"])
    option = {"death_causes": "cause", "accident_rates": "rate"}.get(table, "sector")
    choices = ", ".join(dict.fromkeys(rate["id" if option == "rate" else option] for rate in index.rates_in(table)))
    remedy = msg("Give --{option}: {choices}.", option=option, choices=choices)
    if table == "r_gl":
        remedy = msg("It has no sectors or causes.")
    message = OnTerminal(msg("that is not one row of {table}", table=table), msg("there is no such figure"))
    raise misuse(message, OnTerminal(remedy))


def inputs_of(
    index: Index, rate: str, territory: str, period: Period, through_estimates: bool = True
) -> list[FigureKey]:
    """Every yearly figure behind a row: its terms, the prices for damage, R_GL's terms, and what estimates rest on."""
    keys = index.needs(rate, territory, period)
    table = index.rates[rate]["table"]
    if table == "damage":
        keys += [("cpi", "", "RU", year) for year in period.years[1:]]
    elif table in ("r_ng", "r_ng_activity", "death_causes"):
        keys += index.needs("r_gl", territory, period)
    for estimate in filter(None, map(index.estimates.get, keys[:] if through_estimates else ())):
        keys += _behind(index, estimate)
    return list(dict.fromkeys(keys))


def _behind(index: Index, estimate: Row) -> list[FigureKey]:
    """The reported figures from which an estimate is made."""
    indicator, sector, territory, year = figure_key(estimate)
    if estimate["method"] == "mean_of_neighbours":
        return [(indicator, sector, territory, year + step) for step in (-1, 1)]
    if headcounts := index.headcounts_behind(figure_key(estimate)):
        return headcounts
    printed = [row for row in index.printed if row["rate"] == f"r_ng.{sector}" and row["like_for_like"]]
    keys = [("deaths", sector, territory, year) for row in printed for year in period_of(row).years]
    return [key for key in keys if key in index.vintages]


def copy_check(index: Index, key: FigureKey) -> Row | None:
    """What another file says of a figure's second-hand copy; None unless the release has both."""
    if checked := index.checked_copy(key):
        verdict, copy, other = checked
        return {"verdict": verdict, "copy_value": copy["value"], "value": other["value"]}
    return None


def _input(index: Index, key: FigureKey) -> Row:
    if vintages := index.vintages.get(key):
        earlier = [{name: row[name] for name in ("vintage", "value", "source")} for row in vintages[:-1]]
        citation = citation_of(vintages[-1]["source"], vintages[-1]["note"])
        copy = copy_check(index, key)
        return vintages[-1] | {"earlier": earlier, "citation": asdict(citation) if citation else None, "copy": copy}
    if estimate := index.estimates.get(key):
        return estimate | {"quality": "estimated"}
    return figure_row(key) | {"value": None, "quality": "missing"}


# How much of a release rests on second-hand copies, and what other figures say of those copies.


@dataclass(frozen=True)
class SourceCounts:
    """Yearly figures in force, by where they came from. An estimate counts as the figures that it is made from."""

    # Downloaded by `fetch`, or read from an EMISS export.
    first_hand: int = 0
    # From the user's other files, and typed.
    own: int = 0
    copies: int = 0

    @property
    def total(self) -> int:
        return self.first_hand + self.own + self.copies


@dataclass(frozen=True)
class Reliance:
    """Of the figures behind every complete window of one territory."""

    release: SourceCounts
    by_indicator: dict[str, SourceCounts]
    # By rate, for each recomputed row of `current`.
    by_current: dict[str, SourceCounts]


@dataclass(frozen=True)
class CheckedCopy:
    """A second-hand figure, beside one from another file."""

    indicator: str
    sector: str
    territory: str
    year: int
    verdict: Verdict
    copy_value: float
    value: float
    file: str


def reliance(index: Index) -> Reliance:
    """Counts the figures behind the rates by origin. An index of all territories is taken as Russia's."""
    index = index if index.territory else index_of(index.release)
    territory = index.territory or "RU"
    used: set[FigureKey] = set()
    for rate in index.rates:
        for period in _merged(index.windows(rate, territory)):
            used.update(inputs_of(index, rate, territory, period))
    by_indicator = defaultdict(list)
    for key in sorted(used & index.vintages.keys()):
        by_indicator[key[0]].append(key)
    recomputed = [row for row in index.current() if row["basis"] == "recomputed"] if territory == "RU" else []
    behind = {row["rate"]: inputs_of(index, row["rate"], "RU", period_of(row)) for row in recomputed}
    return Reliance(
        _share(index, used),
        {indicator: _share(index, keys) for indicator, keys in by_indicator.items()},
        {rate: _share(index, keys) for rate, keys in behind.items()},
    )


def _merged(periods: Iterable[Period]) -> list[Period]:
    """Periods that share a year become one: 2010–2014, 2012–2018 and 2019–2023 give 2010–2018 and 2019–2023."""
    runs: list[Period] = []
    for period in sorted(periods):
        if runs and period.first_year <= runs[-1].last_year:
            runs[-1] = Period(runs[-1].first_year, max(runs[-1].last_year, period.last_year))
        else:
            runs.append(period)
    return runs


def _share(index: Index, keys: Iterable[FigureKey]) -> SourceCounts:
    origins = (index.version(index.vintages[key][-1]).provenance for key in keys if key in index.vintages)
    kinds = ("copies" if one.is_second_hand else "first_hand" if one.is_first_hand else "own" for one in origins)
    return SourceCounts(**Counter(kinds))


def checked_copies(index: Index, keys: Iterable[FigureKey] | None = None) -> list[CheckedCopy]:
    """The second-hand figures, among `keys` or all, that another file also gives. By default they are Russia's."""
    if len({source["is_second_hand"] for source in index.sources}) < 2:
        return []
    if keys is None:
        index = index if index.territory else index_of(index.release)
        keys = index.vintages
    found = []
    for key in keys:
        if checked := index.checked_copy(key):
            verdict, copy, other = checked
            found.append(CheckedCopy(*key, verdict, copy["value"], other["value"], other["file"]))
    return found
