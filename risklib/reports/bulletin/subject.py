"""What a report is about. It holds no words, so one serves every language and format."""

from dataclasses import dataclass
from functools import cached_property

from risklib.analysis.audit import Audit, audit_of
from risklib.analysis.compare import compare_periods
from risklib.analysis.verdict import Comparison
from risklib.base.periods import SHORTEST, Period
from risklib.release.index import IN_FORCE, Index, period_of
from risklib.release.reader import Row


@dataclass(frozen=True)
class Subject:
    index: Index
    # Makes it a comparison's report.
    pair: tuple[Period, Period] | None = None
    # The window of the Order's tables; by default the pair's second, or each rate's latest.
    period: Period | None = None

    @property
    def territory(self) -> str:
        return self.index.territory or "RU"

    def printed(self, rate: str, quantity: str = "rate", edition: str = IN_FORCE) -> Row | None:
        return self.index.printed_figure(rate, quantity, edition) if self.territory == "RU" else None

    @cached_property
    def audit(self) -> Audit | None:
        return audit_of(self.index) if self.territory == "RU" else None

    @cached_property
    def comparison(self) -> Comparison | None:
        """Of the first pair in which anything is recomputed; failing that, of the first."""
        first = None
        for a, b in self._pairs():
            comparison = compare_periods(self.index, a, b)
            if any(row.basis == "recomputed" for row in comparison.rows):
                return comparison
            first = first or comparison
        return first

    def _pairs(self) -> list[tuple[Period, Period]]:
        """The pair asked for; else the editions' own periods, then the first and last five years of data."""
        if self.pair:
            return [self.pair]
        editions = sorted({period_of(row) for row in self.index.printed if row["rate"] == "r_ng.refining"})
        years = [year for series in self.index.yearly.values() for year in series]
        starts = [min(years), max(years) - SHORTEST + 1] if years else []
        ends = [Period(year, year + SHORTEST - 1) for year in starts]
        return [(pair[0], pair[1]) for pair in (editions, ends) if len(pair) == 2 and pair[0] < pair[1]]
