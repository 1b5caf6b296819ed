"""The eight stages, for one sector and one basis. Nothing is rounded."""

import datetime as dt
from contextlib import suppress
from typing import NamedTuple

from risklib.base.errors import RisklibError, refuse
from risklib.base.periods import LONGEST, Period
from risklib.base.quantities import split_number
from risklib.calculator.figures import RECOMPUTED, Figure, Figures
from risklib.calculator.given import Given
from risklib.calculator.hazard import judge_hazard, needs_average
from risklib.calculator.rules import DEGREES, exceeds, factor_table, rules
from risklib.calculator.working import CAUTION, NOTE, Working
from risklib.release.index import IN_FORCE


class Basis(NamedTuple):
    # An edition's id, or RECOMPUTED.
    name: str
    period: Period | None
    allow_estimates: bool


class Stages:
    def __init__(self, given: Given, figures: Figures, basis: Basis, degree: str | None = None) -> None:
        """`degree` takes the place of the one that the case declares."""
        self.given, self.case, self.values, self.figures = given, given.case, given.values, figures
        self.basis, self.period, self.allow_estimates = basis
        self.declared = degree or given.case.hazard_degree
        self.rules, self.table = rules(given.edition), factor_table(given.edition, given.case.indicator)
        self.out = Working(given)
        self.say = self.out.say

    def run(self, kind: str | None) -> Working:
        """`kind` fixes the background; None leaves it to the ladder of stage 4."""
        self.say(1, "identified" if self.case.deviation else "not_identified", deviation=self.case.deviation)
        if self.case.major_accident_grows or self.given.facts.major_accident_grows:
            self.out.stop = "stop_major"
        elif not self.case.indicator_moves and not self.values.keys() & {"r_ob", "r_ob_public"}:
            self.out.stop = "stop_still"
        self.say(2, self.out.stop or "goes_on", indicator=self.case.indicator)
        self._heed_sites()
        if not self.out.stop:
            self._note_rate()
            self.out.degree = self._degree()
            self.out.kind, background = self._background(kind)
            self._limit(self.out.kind, background, self.out.degree)
            self._judge()
        return self.out

    def _heed_sites(self) -> None:
        """A key that starts with `doubt_` forbids the verdict "sufficient"."""
        case, facts = self.case, self.given.facts
        if (
            facts.major_accident_grows
            and "major_accident_grows" in case.model_fields_set
            and not case.major_accident_grows
        ):
            self.say(CAUTION, "caution_site_contradicts")
        if facts.escalation:
            is_excused = case.escalation_ruling or case.hazard_class in ("III", "IV")
            key = "caution_site_escalation" if is_excused else "doubt_escalation"
            self.say(CAUTION, key, **facts.escalation._asdict(), ruling=case.escalation_ruling)
        if facts.expected_damage and case.indicator == "damage":
            key = "caution_site_damage" if case.damage_ruling else "doubt_damage"
            self.say(CAUTION, key, **facts.expected_damage._asdict(), ruling=case.damage_ruling)
        if facts.collective_risk and case.indicator == "death":
            self.say(CAUTION, "caution_site_collective", **facts.collective_risk._asdict())
        for caution in facts.cautions:
            self.say(CAUTION, "caution_site", text=caution)
        if not self.out.stop and self._is_still():
            self.say(CAUTION, "doubt_still")

    def _is_still(self) -> bool:
        if not self.case.indicator_moves:
            return True
        reach = self.values.get("uncertainty", 0) + 1e-12
        moves = {
            side: abs(self.values[f"r_ob{side}"] - self.values[f"r_p{side}"]) > reach * self.values[f"r_p{side}"]
            for side in ("", "_public")
            if {f"r_p{side}", f"r_ob{side}"} <= self.values.keys()
        }
        return bool(moves) and not any(moves.values()) and ("" in moves or "r_ob" not in self.values)

    def _note_rate(self) -> None:
        case, sector = self.case, self.given.sector
        if case.rate or not sector or len(self.figures.rates(case.indicator, sector)) < 2:
            return
        texts = [value for value in (case.r_p, case.r_ob, case.r_own) if value is not None]
        is_guess = texts and not any(isinstance(text, str) and split_number(text)[1] for text in texts)
        self.say(CAUTION if is_guess else NOTE, "note_rate", rate=self.given.rate)

    def _figure(self, role: str, rate: str, basis: str, period: Period | None, item: str = "") -> Figure | None:
        """A figure that can serve as a background: there is one, and it is above zero."""
        figure = self.figures.find(rate, basis, period, "" if basis == RECOMPUTED else item) if rate else None
        if figure and figure.is_estimated and not self.allow_estimates:
            message = f"{rate} for {figure.period} rests on an estimate"
            raise refuse(
                "estimated",
                message,
                "Set allow_estimates = true, or take another period or basis.",
                field="allow_estimates",
            )
        if figure is None and rate and basis == RECOMPUTED:
            raise self._gap(role, rate, period)
        if figure is None or not figure.value:
            return None
        self.out.used[role] = figure
        return figure

    def _gap(self, role: str, rate: str, period: Period | None) -> RisklibError:
        """Missing data must not pass for a figure that does not exist: the next rung, or no cap, may be looser."""
        index = self.figures.index
        missing = index.missing(rate, "RU", period) if period else []
        reason = f"it lacks {index.missing_text(missing)}" if missing else "it has no such whole window of years"
        message = f"release {index.release.id} cannot recompute {rate}: {reason}"
        if role == "own":
            return refuse("no_background", message, "Add the data, or leave own_sector out.", field="own_sector")
        return refuse("no_background", message, f'Add the data, or take basis = "{IN_FORCE}".', field="basis")

    def _r_ng(self) -> float | None:
        if "r_ng" in self.values:
            return self.values["r_ng"]
        figure = self._figure("r_ng", self.given.rate, self.basis, self.period, self.given.item)
        return figure.value if figure else None

    def _degree(self) -> str:
        case = self.case
        own = self._own_risk_of_death()
        average = self._average() if needs_average(self.given, own) else None
        self.out.hazard = hazard = judge_hazard(self.given, average.value if average else None, own)
        if self.declared:
            self.say(3, "degree_given", degree=self.declared)
            return self.declared
        if average:
            self.out.used["average"] = average
            self.say(3, "ratio", average=average.value, figure=average)
        for key, value, degree, origin in hazard.criteria:
            if key == "third_parties":
                self.say(3, "criterion_parties", who=value, degree=degree, origin=origin)
            else:
                self.say(3, "criterion", criterion=key, number=value, degree=degree, origin=origin)
        if hazard.is_complete:
            self.say(3, "degree_worst", degree=hazard.degree)
        else:
            key = "degree_by_class" if case.hazard_class else "degree_unknown"
            self.say(3, key, hazard_class=case.hazard_class, degree=hazard.degree)
        return hazard.degree

    def _own_risk_of_death(self) -> float | None:
        if self.case.indicator != "death" or self.case.new_facility:
            return None
        # Stage 4 refuses statistics that cannot be had, if it needs them.
        with suppress(RisklibError):
            if figure := self._figure("own", self.given.own_rate, RECOMPUTED, self.given.own_period):
                return figure.value
        return self.values.get("r_own")

    def _average(self) -> Figure | None:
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
        if figure and figure.value:
            return figure
        if self._can_try_each_sector():
            self.out.lacks_r_ng = True
            return None
        strictest = self.figures.lowest_risk_of_death(given.edition, given.sector)
        if not self.declared:
            self.say(CAUTION, "caution_average_assumed", figure=strictest)
        return strictest

    def _can_try_each_sector(self) -> bool:
        """Whether the case can be worked in other sectors, each with a risk of death of its own."""
        if "cap" in self.table:
            return self.case.indicator != "accident"
        return not self.given.sector and self.case.indicator in ("death", "other")

    def _rung(self, kind: str) -> float | None:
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
                self.say(CAUTION, "caution_own_of_new")
            return None
        figure = self._figure("own", given.own_rate, RECOMPUTED, given.own_period)
        value = figure.value if figure else self.values.get("r_own")
        period = figure.period if figure else given.own_period
        if value and period and period.last_year < self.figures.year - LONGEST:
            self.say(CAUTION, "caution_own_old", period=period)
        if value and period and period.last_year > dt.date.today().year:
            self.say(CAUTION, "caution_own_future", period=period)
        return value or None

    def _background(self, wanted: str | None) -> tuple[str, float]:
        if wanted == "own" and self.case.new_facility:
            wanted = None
        for kind in (wanted,) if wanted else ("own", "r_p", "r_ng", "r_gl"):
            if (value := self._rung(kind)) is not None:
                figure = self.out.used.get(kind)
                period = self.given.own_period if kind == "own" else None
                self.say(4, f"from_{kind}", risk=value, figure=figure, period=period)
                if figure and figure.item and not self.given.item:
                    self.say(NOTE, "note_wider_row", figure=figure)
                return kind, value
            if not wanted and kind != "r_gl":
                self.say(4, f"no_{kind}")
        raise refuse("no_background", self._why_none(wanted), field="r_p" if wanted == "r_p" else "background")

    def _why_none(self, wanted: str | None) -> str:
        if wanted == "r_p":
            return "the background is to be R_P, but the case has no r_p"
        if wanted == "own":
            return "the case has no own statistics with events in them: give own_sector, or r_own and own_period"
        rate = "r_gl" if wanted == "r_gl" or (not wanted and self.case.indicator == "death") else self.given.rate
        if not rate:
            need = (
                "r_ng, the figure of like facilities"
                if self.case.indicator == "other"
                else "a sector that has this rate"
            )
            return f"there is no background for {self.case.indicator}: give r_p, or {need}"
        return f"release {self.figures.release.id} has no {rate} above zero on the basis {self.basis}"

    def _limit(self, kind: str, background: float, degree: str) -> None:
        out, case = self.out, self.case
        column = "r_p" if kind == "own" else kind
        out.safety_factor = factor = self.table["factors"][column][DEGREES.index(degree)]
        is_reduced = case.indicator in self.rules["reduced"]
        reasons = [key for key in ("new_requirements", "new_facility") if getattr(case, key)]
        out.reducing_factor = reducing = self.rules[reasons[0]] if reasons and is_reduced else 1
        if column == "r_p" and "cap" in self.table:
            background = self._capped(background, factor * reducing)
        out.background, out.admissible = background, background / (factor * reducing)
        self.say(5, "factor", number=factor, degree=degree, kind=column)
        given = {key: self.values[key] for key in ("r_ob", "r_ob_public") if key in self.values}
        for key, value in given.items():
            self.say(6, key, risk=value)
        if not given:
            self.say(6, "no_r_ob")
        if reasons:
            self.say(*((7, reasons[0]) if is_reduced else (NOTE, "note_not_reduced")), number=reducing)
        if is_reduced and len(reasons) == 2:
            both = reducing * self.rules["new_facility"]
            stricter = background / (factor * both)
            is_decisive = exceeds(self.values.get("r_ob", 0), stricter) and not exceeds(
                self.values["r_ob"], out.admissible
            )
            self.say(CAUTION if is_decisive else NOTE, "note_both", number=both, risk=stricter)
        self.say(7, "limit", background=background, factors=(factor, reducing), result=out.admissible)
        if case.indicator == "death":
            out.admissible_public = out.admissible / self.rules["public"]
            self.say(7, "limit_public", number=self.rules["public"], result=out.admissible_public)

    def _capped(self, background: float, divisor: float) -> float:
        """Clause 12: an R_P above R_NG is replaced by a share of R_NG."""
        try:
            average = self._r_ng()
        except RisklibError:
            if self.case.cap:
                raise
            self.say(CAUTION, "caution_no_cap")
            return background
        if average is None and self.case.indicator == "other":
            self.say(CAUTION, "caution_no_cap")
            return background
        if average is None:
            self.out.lacks_r_ng = True
            return background
        if not exceeds(background, average):
            self.say(5, "under_cap", risk=average, figure=self.out.used.get("r_ng"))
            return background
        capped: float = self.table["cap"] * average
        if not self.case.cap:
            self.say(CAUTION, "note_cap_off", risk=capped / divisor)
            return background
        self.out.is_capped = True
        self.say(
            5, "capped", risk=average, figure=self.out.used.get("r_ng"), number=self.table["cap"], background=capped
        )
        self.say(NOTE, "note_uncapped", risk=background / divisor)
        return capped

    def _judge(self) -> None:
        out = self.out
        for key, limit, verdict in (
            ("r_ob", out.admissible, "verdict_staff"),
            ("r_ob_public", out.admissible_public, "verdict_public"),
        ):
            if key in self.values and limit:
                setattr(out, verdict, "insufficient" if exceeds(self.values[key], limit) else "sufficient")
                self.say(8, getattr(out, verdict), whom=key, risk=self.values[key], limit=limit)
        if out.verdict is None:
            self.say(8, "no_verdict")
        elif out.scope:
            # Most cases are about the staff. It is a caution where the case itself speaks of others at risk.
            who = self.case.hazard.third_parties if self.case.hazard else None
            is_plain = out.scope == "staff" and "r_p_public" not in self.values and who in (None, "none")
            self.say(NOTE if is_plain else CAUTION, f"note_only_{out.scope}")
