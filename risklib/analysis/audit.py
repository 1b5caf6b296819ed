"""Each printed figure against the recomputed one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from risklib.analysis.consistency import Inconsistency, inconsistencies
from risklib.catalogue.fields import VALUE_COLUMN
from risklib.release.index import Index, period_of
from risklib.release.reader import Row

Status = Literal["reproduced", "differs", "cannot_check"]


@dataclass(frozen=True)
class Checked:
    # Its row of the table `printed`.
    figure: Row
    status: Status
    recomputed: float | None = None
    flags: str = ""
    # The indicators and years that are not reported, and what estimates give in their place.
    missing: Sequence[Row] = ()
    estimate: float | None = None
    # The rate from the vintages of the year of printing, where it is another.
    as_known_then: float | None = None

    @property
    def is_level(self) -> bool:
        return bool(self.figure["quantity"] == "dbr")

    @property
    def difference(self) -> float | None:
        return None if self.recomputed is None else self.recomputed - self.figure["value"]


@dataclass(frozen=True)
class Audit:
    rows: list[Checked]
    inconsistencies: list[Inconsistency]

    @property
    def counts(self) -> dict[str, int]:
        return {status: sum(row.status == status for row in self.rows) for status in get_args(Status)}


def audit_of(index: Index) -> Audit:
    return Audit([_checked(index, figure) for figure in index.printed], list(inconsistencies(index)))


def year_of_printing(index: Index, figure: Row) -> str:
    return str(index.definitions["editions"][figure["edition"]]["vintage"][:4])


def _checked(index: Index, figure: Row) -> Checked:
    if not figure["like_for_like"]:
        return Checked(figure, "cannot_check")
    rate, period, is_level = figure["rate"], period_of(figure), figure["quantity"] == "dbr"
    window = index.windows(rate).get(period, {})
    ours = window.get("dbr" if is_level else VALUE_COLUMN[figure["table"]])
    missing = index.unreported(rate, "RU", period, with_level=is_level)
    # An estimate never counts as reproducing a printed figure.
    if missing or ours is None:
        return Checked(figure, "cannot_check", flags=window.get("flags", ""), missing=missing, estimate=ours)
    if abs(ours - figure["value"]) <= figure["resolution"] / 2 + 1e-9:
        return Checked(figure, "reproduced", ours, window["flags"])
    then = None if is_level else _as_known(index, figure)
    is_revised = then is not None and not math.isclose(then, ours)
    return Checked(figure, "differs", ours, window["flags"], as_known_then=then if is_revised else None)


def _as_known(index: Index, figure: Row) -> float | None:
    """The rate from the vintages that the edition's authors could have had: a difference may be a later revision."""
    about, last = index.rates[figure["rate"]], year_of_printing(index, figure)
    sums = dict.fromkeys(("events", "exposure", "damage"), 0.0)
    for term in about["terms"]:
        for year in period_of(figure).years:
            vintages = index.vintages[term["indicator"], term["sector"], "RU", year]
            known = [row for row in vintages if row["vintage"][:4] <= last]
            if not known:
                return None
            sums[term["role"]] += known[-1]["value"] * term["weight"]
    above, below = ("damage", "events") if about["table"] == "damage" else ("events", "exposure")
    return sums[above] / sums[below] * about["per"] if sums[below] else None
