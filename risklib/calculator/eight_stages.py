"""One pass through the eight stages of Order 331 (clauses 8 to 15), for one sector and one basis. Nothing is rounded.

1. The deviation. 2. Whether the method applies (`applicability`). 3. The hazard degree (`hazard_degree`).
4. The background. 5. The safety factor. 6. R_OB. 7. The admissible risk. 8. The verdict.
"""

import datetime as dt
from contextlib import suppress
from typing import NamedTuple

from risklib.calculator.applicability import caution_from_sites, is_insensitive, state_indicator, weigh_intervals
from risklib.calculator.background_figures import CURRENT, RECOMPUTED, BackgroundFigure, ReleaseFigures
from risklib.calculator.case import CaseInputs
from risklib.calculator.hazard_degree import judge_hazard, needs_average
from risklib.calculator.rules import DEGREES, exceeds, factor_table, rules
from risklib.calculator.working import Kind, Working
from risklib.core.errors import RisklibError, refuse
from risklib.core.periods import LONGEST, Period
from risklib.core.quantities import split_number
from risklib.core.text import year_runs
from risklib.core.wording import Key, late, msg
from risklib.release.index import IN_FORCE
from risklib.release.reader import Row

_TAKEN = {"own": Kind.FROM_OWN, "r_p": Kind.FROM_R_P, "r_ng": Kind.FROM_R_NG, "r_gl": Kind.FROM_R_GL}
_PASSED_OVER = {"own": Kind.NO_OWN, "r_p": Kind.NO_R_P, "r_ng": Kind.NO_R_NG}


class ChosenBasis(NamedTuple):
    # An edition's id, CURRENT or RECOMPUTED.
    name: str
    period: Period | None
    allow_estimates: bool


class Stages:
    def __init__(
        self, given: CaseInputs, figures: ReleaseFigures, basis: ChosenBasis, degree: str | None = None
    ) -> None:
        """`degree` takes the place of the one that the case declares."""
        self.given, self.case, self.values, self.figures = given, given.case, given.values, figures
        self.basis, self.period, self.allow_estimates = basis
        self.is_trial = degree is not None
        self.declared = degree or given.case.hazard_degree
        self.rules, self.table = rules(given.edition), factor_table(given.edition, given.case.indicator)
        self.working = Working(given)
        self.step = self.working.step

    def run(self, kind: str | None) -> Working:
        """`kind` fixes the background; None leaves it to the order of preference in clause 11."""
        self.step(1, Kind.IDENTIFIED if self.case.deviation else Kind.NOT_IDENTIFIED)
        if self.case.major_accident_grows or self.given.facts.major_accident_grows:
            self.working.stop = Kind.STOP_MAJOR
        elif not self.case.indicator_moves and not self.given.has_r_ob:
            self.working.stop = Kind.STOP_STILL
        if not self.working.stop:
            self.step(2, Kind.GOES_ON)
        state_indicator(self.working)
        if self.working.stop:
            self.step(2, self.working.stop)
        caution_from_sites(self.working)
        if not self.working.stop and is_insensitive(self.given):
            self.working.caution(Kind.DOUBT_STILL)
        if not self.working.stop:
            self._note_rate()
            self.working.degree = self._degree()
            self.working.kind, background = self._background(kind)
            self._limit(self.working.kind, background, self.working.degree)
            self._judge()
            weigh_intervals(self.working)
        return self.working

    def _note_rate(self) -> None:
        case, sector = self.case, self.given.sector
        if case.rate or not sector or len(self.figures.rates(case.indicator, sector)) < 2:
            return
        texts = [value for value in (case.r_p, case.r_ob, case.r_own) if value is not None]
        has_unit = self.given.facts.exposure or any(isinstance(text, str) and split_number(text)[1] for text in texts)
        is_guess = texts and not has_unit
        tell = self.working.caution if is_guess else self.working.note
        tell(Kind.RATE_CHOSEN, rate=self.given.rate)

    def _figure(
        self, role: str, rate: str, basis: str, period: Period | None, item: str = ""
    ) -> BackgroundFigure | None:
        """A figure that can serve as a background: there is one, and it is above zero."""
        figure = self.figures.find(rate, basis, period, "" if basis == RECOMPUTED else item) if rate else None
        if figure:
            self._allowed(figure)
        if figure is None and rate and basis == RECOMPUTED:
            raise _missing_data(self.figures, role, rate, period)
        if figure and not figure.value and basis == CURRENT:
            # No events give no limit, and the next background, or no cap, may be looser than the printed figure.
            figure = self._in_place_of_zero(figure)
        if figure is None or not figure.value:
            return None
        self.working.used[role] = figure
        return figure

    def _in_place_of_zero(self, zero: BackgroundFigure) -> BackgroundFigure | None:
        if not any(told.type is Kind.CURRENT_ZERO and told.values["figure"] == zero for told in self.working.cautions):
            self.working.caution(Kind.CURRENT_ZERO, figure=zero)
        return self.figures.find(zero.rate, self.given.edition)

    def _allowed(self, figure: BackgroundFigure) -> BackgroundFigure:
        """An estimate is refused, not passed over: the figure that would stand in may be looser."""
        if figure.is_estimated and not self.allow_estimates:
            raise _estimate_refused(self.figures, figure)
        return figure

    def _r_ng(self) -> float | None:
        if "r_ng" in self.values:
            return self.values["r_ng"]
        figure = self._figure("r_ng", self.given.rate, self.basis, self.period, self.given.item)
        return figure.value if figure else None

    def _degree(self) -> str:
        case = self.case
        own = self._own_risk_of_death()
        average = self._average() if needs_average(self.given, own) else None
        if self.is_trial and self.declared:
            # The criteria were judged when the case was first worked.
            return self.declared
        self.working.hazard = hazard = judge_hazard(self.given, average.value if average else None, own)
        if self.declared:
            self.step(3, Kind.DEGREE_GIVEN, degree=self.declared)
            return self.declared
        if average:
            self.working.used["average"] = average
            self.step(3, Kind.RATIO, average=average.value, figure=average)
        for key, value, degree, origin in hazard.criteria:
            if key == "third_parties":
                self.step(3, Kind.CRITERION_PARTIES, who=str(value), degree=degree, origin=origin)
            else:
                self.step(3, Kind.CRITERION, criterion=key, number=float(value), degree=degree, origin=origin)
        if hazard.is_complete:
            self.step(3, Kind.DEGREE_WORST, degree=hazard.degree)
        else:
            self.step(3, Kind.DEGREE_BY_CLASS if case.hazard_class else Kind.DEGREE_UNKNOWN, degree=hazard.degree)
        return hazard.degree

    def _own_risk_of_death(self) -> float | None:
        if self.case.indicator != "death" or self.case.new_facility:
            return None
        if not self.given.own_rate:
            return self.values.get("r_own")
        # Stage 4 refuses statistics that cannot be had, if it needs them.
        with suppress(RisklibError):
            if figure := self._figure("own", self.given.own_rate, RECOMPUTED, self.given.own_period):
                return figure.value
        return self.values.get("r_own")

    def _average(self) -> BackgroundFigure | None:
        """The sector's risk of death. Where it cannot be recomputed, the printed one serves for this criterion."""
        given = self.given
        rate = next(iter(self.figures.rates("death", given.sector)), "") if given.sector else ""
        item = "" if self.basis == RECOMPUTED else given.item
        figure = None
        # An edition may divide the sector in another way, and then has no one figure for it.
        with suppress(RisklibError):
            figure = self.figures.find(rate, self.basis, self.period, item) if rate else None
        if rate and self.basis == RECOMPUTED and not (figure and (self.allow_estimates or not figure.is_estimated)):
            figure = self.figures.find(rate, given.edition)
        if figure and not figure.value and self.basis == CURRENT:
            figure = self._in_place_of_zero(figure)
        if figure and figure.value:
            return self._allowed(figure)
        if self._can_try_each_sector():
            self.working.lacks_r_ng = True
            return None
        strictest = self._allowed(self.figures.lowest_risk_of_death(given.edition, given.sector, self.basis))
        if not self.declared:
            self.working.caution(Kind.AVERAGE_ASSUMED, figure=strictest)
        return strictest

    def _can_try_each_sector(self) -> bool:
        """Whether the case can be worked in other sectors, each with a risk of death of its own."""
        if "cap" in self.table:
            return self.case.indicator != "accident"
        return not self.given.sector and self.case.indicator in ("death", "other")

    def _background_of(self, kind: str) -> float | None:
        if kind == "own":
            return self._own()
        if kind == "r_gl":
            figure = self._figure("r_gl", "r_gl", self.basis, self.period) if self.case.indicator == "death" else None
            return figure.value if figure else None
        return self.values.get("r_p") if kind == "r_p" else self._r_ng()

    def _own(self) -> float | None:
        """Clause 11.1. A facility that is being designed has no statistics."""
        given = self.given
        if self.case.new_facility:
            if given.own_rate or "r_own" in self.values:
                self.working.caution(Kind.OWN_OF_NEW)
            return None
        figure = self._figure("own", given.own_rate, RECOMPUTED, given.own_period)
        value = figure.value if figure else self.values.get("r_own")
        period = figure.period if figure else given.own_period
        if value and period and period.last_year < self.figures.year - LONGEST:
            self.working.caution(Kind.OWN_OLD, period=period)
        if value and period and period.last_year > dt.date.today().year:
            self.working.caution(Kind.OWN_FUTURE, period=period)
        return value or None

    def _background(self, wanted: str | None) -> tuple[str, float]:
        if wanted == "own" and self.case.new_facility:
            wanted = None
        for kind in (wanted,) if wanted else ("own", "r_p", "r_ng", "r_gl"):
            value = self._background_of(kind)
            if value is not None:
                figure = self.working.used.get(kind)
                period = self.given.own_period if kind == "own" else None
                self.step(4, _TAKEN[kind], risk=value, figure=figure, period=period)
                if figure and figure.item and not self.given.item:
                    self.working.note(Kind.WIDER_ROW, figure=figure)
                return kind, value
            if not wanted and kind != "r_gl":
                self.step(4, _PASSED_OVER[kind])
        raise _no_background(self.figures, self.given, wanted, self.basis)

    def _limit(self, kind: str, background: float, degree: str) -> None:
        working, case = self.working, self.case
        column = "r_p" if kind == "own" else kind
        working.safety_factor = factor = self.table["factors"][column][DEGREES.index(degree)]
        reduction, reducing = self._reduction()
        working.reducing_factor = reducing
        if column == "r_p" and "cap" in self.table:
            background = self._capped(background, factor * reducing)
        if kind == "r_p":
            background = self._without_harmless(background, factor * reducing)
        working.background, working.admissible = background, background / (factor * reducing)
        self.step(5, Kind.FACTOR, number=factor, degree=degree, kind=column)
        self._state_r_ob()
        if reduction is Kind.NOT_REDUCED:
            self.working.note(reduction)
        elif reduction:
            self.step(7, reduction, number=reducing)
        if reduction is Kind.NEW_REQUIREMENTS and case.new_facility:
            both = reducing * self.rules["new_facility"]
            stricter, r_ob = background / (factor * both), self.values.get("r_ob", 0)
            is_decisive = exceeds(r_ob, stricter) and not exceeds(r_ob, working.admissible)
            tell = self.working.caution if is_decisive else self.working.note
            tell(Kind.BOTH_REDUCTIONS, number=both, risk=stricter)
        self.step(
            7,
            Kind.LIMIT,
            background=background,
            safety_factor=factor,
            reducing_factor=reducing,
            result=working.admissible,
        )
        if case.indicator == "death":
            working.admissible_public = working.admissible / self.rules["public"]
            self.step(7, Kind.LIMIT_PUBLIC, number=self.rules["public"], result=working.admissible_public)
            working.admissible = self._within_own_limit("r_ob", working.admissible)
            working.admissible_public = self._within_own_limit("r_ob_public", working.admissible_public)

    def _within_own_limit(self, key: str, limit: float) -> float:
        """The stricter of the Order's limit and the one that the site files set for the facility."""
        own = self.given.facts.own_limits.get(key)
        if own is None or not exceeds(limit, own):
            return limit
        self.step(7, Kind.OWN_LIMIT, of=key, result=own)
        self.working.caution(Kind.SITE_LIMIT, of=key, limit=own, risk=limit)
        return own

    def _reduction(self) -> tuple[Kind | None, float]:
        """Clause 14: the reason for a reducing factor, and the factor."""
        case = self.case
        if not case.new_requirements and not case.new_facility:
            return None, 1
        if case.indicator not in self.rules["reduced"]:
            return Kind.NOT_REDUCED, 1
        if case.new_requirements:
            return Kind.NEW_REQUIREMENTS, self.rules["new_requirements"]
        return Kind.NEW_FACILITY, self.rules["new_facility"]

    def _state_r_ob(self) -> None:
        if "r_ob" in self.values:
            self.step(6, Kind.R_OB, risk=self.values["r_ob"])
        if "r_ob_public" in self.values:
            self.step(6, Kind.R_OB_PUBLIC, risk=self.values["r_ob_public"])
        if not self.given.has_r_ob:
            self.step(6, Kind.NO_R_OB)

    def _capped(self, background: float, divisor: float) -> float:
        """Clause 12: an R_P above R_NG is replaced by a share of R_NG."""
        try:
            average = self._r_ng()
        except RisklibError:
            if self.case.cap:
                raise
            self.working.caution(Kind.NO_CAP)
            return background
        if average is None and self.case.indicator == "other":
            self.working.caution(Kind.NO_CAP)
            return background
        if average is None:
            self.working.lacks_r_ng = True
            return background
        if not exceeds(background, average):
            self.step(5, Kind.UNDER_CAP, risk=average, figure=self.working.used.get("r_ng"))
            return background
        capped: float = self.table["cap"] * average
        if not self.case.cap:
            self.working.caution(Kind.CAP_OFF, risk=capped / divisor)
            return background
        self.working.is_capped = True
        self.step(
            5,
            Kind.CAPPED,
            risk=average,
            figure=self.working.used.get("r_ng"),
            number=self.table["cap"],
            background=capped,
        )
        self.working.note(Kind.UNCAPPED, risk=background / divisor)
        return capped

    def _without_harmless(self, background: float, divisor: float) -> float:
        """Harmless accidents raise a site's frequency, and may bring its mean damage under clause 12's cap."""
        r_p = self.given.facts.undiluted.get("r_p")
        if not r_p:
            return background
        trial = Stages(self.given, self.figures, ChosenBasis(self.basis, self.period, self.allow_estimates))
        stricter = trial._capped(r_p, divisor) if "cap" in self.table else r_p
        if not exceeds(background, stricter):
            return background
        self.step(5, Kind.WITHOUT_HARMLESS, risk=r_p, background=stricter)
        self.working.caution(Kind.HARMLESS_LEFT_OUT, risk=background / divisor)
        return stricter

    def _verdict(self, key: str, limit: float | None) -> str | None:
        if key not in self.values or not limit:
            return None
        is_over = exceeds(self.values[key], limit)
        self.step(8, Kind.INSUFFICIENT if is_over else Kind.SUFFICIENT, whom=key, risk=self.values[key], limit=limit)
        return "insufficient" if is_over else "sufficient"

    def _judge(self) -> None:
        working = self.working
        working.verdict_staff = self._verdict("r_ob", working.admissible)
        working.verdict_public = self._verdict("r_ob_public", working.admissible_public)
        if working.verdict is None:
            self.step(8, Kind.NO_VERDICT)
        elif working.scope:
            # Most cases are about the staff. It is a caution where the case itself speaks of others at risk.
            who = self.case.hazard.third_parties if self.case.hazard else None
            is_plain = working.scope == "staff" and "r_p_public" not in self.values and who in (None, "none")
            tell = self.working.note if is_plain else self.working.caution
            tell(Kind.ONLY_STAFF if working.scope == "staff" else Kind.ONLY_PUBLIC)


def _estimate_refused(figures: ReleaseFigures, figure: BackgroundFigure) -> RisklibError:
    message = msg(
        "{rate} for {period} rests on an estimate", rate=figures.called("rates", figure.rate), period=figure.period
    )
    remedy = msg("Set {key}, or take another period or basis.", key=Key("allow_estimates", True))
    return refuse("estimated", message, remedy, field="allow_estimates")


def _missing_data(figures: ReleaseFigures, role: str, rate: str, period: Period | None) -> RisklibError:
    """Missing data must not pass for a figure that does not exist: the next background, or no cap, may be looser."""
    missing = figures.index.missing(rate, "RU", period) if period else []
    names = {"release": figures.release.id, "rate": figures.called("rates", rate)}
    if missing:
        gaps = late(_missing_years, figures, missing)
        message = msg("release {release} cannot recompute {rate}: it lacks {missing}", missing=gaps, **names)
    else:
        message = msg("release {release} cannot recompute {rate}: it has no such whole window of years", **names)
    if role == "own":
        remedy = msg("Add the data, or leave {key} out.", key=Key("own_sector"))
        return refuse("no_background", message, remedy, field="own_sector")
    return refuse(
        "no_background", message, msg("Add the data, or take {key}.", key=Key("basis", IN_FORCE)), field="basis"
    )


def _missing_years(figures: ReleaseFigures, missing: list[Row]) -> str:
    return "; ".join(f"{figures.called('indicators', row['indicator'])} {year_runs(row['years'])}" for row in missing)


def _no_background(figures: ReleaseFigures, given: CaseInputs, wanted: str | None, basis: str) -> RisklibError:
    indicator = given.case.indicator
    is_r_gl = wanted == "r_gl" or (not wanted and indicator == "death")
    rate = "r_gl" if is_r_gl else given.rate
    if wanted == "r_p":
        message = msg("the background is to be R_P, but the case has no {key}", key=Key("r_p"))
        return refuse("no_background", message, field="r_p")
    if wanted == "own":
        message = msg(
            "the case has no own statistics with events in them: give {sector}, or {risk} and {period}",
            sector=Key("own_sector"),
            risk=Key("r_own"),
            period=Key("own_period"),
        )
    elif rate:
        names = {"release": figures.release.id, "rate": figures.called("rates", rate), "basis": Key("basis", basis)}
        message = msg("release {release} has no {rate} above zero with {basis}", **names)
    elif indicator == "other":
        message = msg(
            "there is no background for another indicator: give {r_p}, or {r_ng}, the figure of like facilities",
            r_p=Key("r_p"),
            r_ng=Key("r_ng"),
        )
    else:
        message = msg(
            "there is no background for {indicator}: give {r_p}, or a sector that has this rate",
            indicator=Key("indicator", indicator),
            r_p=Key("r_p"),
        )
    return refuse("no_background", message, field="background")
