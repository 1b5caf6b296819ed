"""The eight stages. Nothing is rounded. Each step is kept as a phrase's key and values, and worded later."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from risklib.calculator.figures import RECOMPUTED, Figure, Figures
from risklib.calculator.given import Given
from risklib.calculator.rules import DEGREES, band, exceeds, factor_table, rules
from risklib.errors import RisklibError, refuse
from risklib.periods import Period
from risklib.views.index import IN_FORCE

_BY_CLASS = {"I": "extreme", "II": "high", "III": "medium", "IV": "low"}


class Said(NamedTuple):
    """A step of a stage, or a note if the stage is 0."""

    stage: int
    key: str
    values: dict[str, Any]


@dataclass(slots=True)
class Working:
    given: Given
    said: list[Said] = field(default_factory=list)
    # The figures of the release that the answer rests on, as "r_ng", "r_gl", "own" and "zero".
    used: dict[str, Figure] = field(default_factory=dict)
    stop: str = ""
    degree: str | None = None
    kind: str | None = None
    background: float | None = None
    is_capped: bool = False
    safety_factor: float | None = None
    reducing_factor: float | None = None
    admissible: float | None = None
    admissible_public: float | None = None
    verdict_staff: str | None = None
    verdict_public: str | None = None

    @property
    def scope(self) -> str:
        """Who was judged, where staff and the public both have a limit and only one has an R_OB."""
        if not self.admissible_public or (self.verdict_staff is None) == (self.verdict_public is None):
            return ""
        return "staff" if self.verdict_staff else "public"

    @property
    def verdict(self) -> str | None:
        verdicts = (self.verdict_staff, self.verdict_public)
        return (
            "not_applicable"
            if self.stop
            else "insufficient"
            if "insufficient" in verdicts
            else verdicts[0] or verdicts[1]
        )


class Stages:
    def __init__(
        self, given: Given, figures: Figures, basis: str, period: Period | None, allow_estimates: bool
    ) -> None:
        self.given, self.case, self.values, self.figures = given, given.case, given.values, figures
        self.basis, self.period, self.allow_estimates = basis, period, allow_estimates
        self.rules, self.table = rules(given.edition), factor_table(given.edition, given.case.indicator)
        self.out = Working(given)

    def say(self, stage: int, key: str, /, **values: Any) -> None:
        self.out.said.append(Said(stage, key, values))

    def run(self, kind: str | None) -> Working:
        """`kind` fixes the background; None leaves it to the ladder of stage 4."""
        self.say(1, "identified" if self.case.deviation else "not_identified", deviation=self.case.deviation)
        self.out.stop = self._stop()
        self.say(2, self.out.stop or "goes_on", indicator=self.case.indicator)
        if not self.out.stop:
            if (
                not self.case.rate
                and self.given.sector
                and len(self.figures.rates(self.case.indicator, self.given.sector)) > 1
            ):
                self.say(0, "note_rate", rate=self.given.rate)
            self.out.degree = self._degree()
            self.out.kind, background = self._background(kind)
            self._limit(self.out.kind, background, self.out.degree)
            self._judge()
        return self.out

    def _stop(self) -> str:
        if self.case.major_accident_grows:
            return "stop_major"
        reach = self.values.get("uncertainty", 0) + 1e-12
        moves = {
            side: abs(self.values[f"r_ob{side}"] - self.values[f"r_p{side}"]) > reach * self.values[f"r_p{side}"]
            for side in ("", "_public")
            if {f"r_p{side}", f"r_ob{side}"} <= self.values.keys()
        }
        is_still = "" in moves and not any(moves.values())
        return "stop_still" if is_still or not self.case.indicator_moves else ""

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
        case, hazard = self.case, rules("hazard")
        if case.hazard_degree:
            self.say(3, "degree_given", degree=case.hazard_degree)
            return case.hazard_degree
        found = []
        if case.hazard and (who := case.hazard.third_parties):
            found.append("low" if who == "none" else DEGREES[hazard["third_parties"].index(who)])
            self.say(3, "criterion_parties", who=who, degree=found[-1])
        for key, value in self.given.criteria.items():
            if key == "individual_risk":
                key, value = "risk_ratio", self._risk_ratio(value)
            found.append(band(value, hazard["criteria"][key]))
            self.say(3, "criterion", criterion=key, number=value, degree=found[-1])
        if found:
            degree = max(found, key=DEGREES.index)
            self.say(3, "degree_worst", degree=degree)
            return degree
        degree = _BY_CLASS[case.hazard_class] if case.hazard_class else "extreme"
        self.say(
            3,
            "degree_by_class" if case.hazard_class else "degree_unknown",
            hazard_class=case.hazard_class,
            degree=degree,
        )
        return degree

    def _risk_ratio(self, risk: float) -> float:
        rate = next(iter(self.figures.rates("death", self.given.sector)), "") if self.given.sector else ""
        figure = self._figure("average", rate, self.basis, self.period, self.given.item)
        if figure is None:
            message = "it is set against the sector's R_NG, and there is none for this sector and basis"
            raise refuse(
                "bad_value", message, "Give the sector, or risk_ratio instead.", field="hazard.individual_risk"
            )
        self.say(3, "ratio", yearly=risk, average=figure.value, figure=figure)
        return risk / figure.value

    def _rung(self, kind: str) -> float | None:
        if kind == "own":
            figure = self._figure("own", self.given.own_rate, RECOMPUTED, self.given.own_period)
            return figure.value if figure else self.values.get("r_own") or None
        if kind == "r_gl":
            figure = self._figure("r_gl", "r_gl", self.basis, self.period) if self.case.indicator == "death" else None
            return figure.value if figure else None
        return self.values.get("r_p") if kind == "r_p" else self._r_ng()

    def _background(self, wanted: str | None) -> tuple[str, float]:
        for kind in (wanted,) if wanted else ("own", "r_p", "r_ng", "r_gl"):
            if (value := self._rung(kind)) is not None:
                figure = self.out.used.get(kind)
                self.say(
                    4,
                    f"from_{kind}",
                    risk=value,
                    figure=figure,
                    period=self.given.own_period if kind == "own" else None,
                )
                if figure and figure.item and not self.given.item:
                    self.say(0, "note_wider_row", figure=figure)
                if wanted and (skipped := self._skipped(wanted)):
                    self.say(0, "note_skipped", kind=skipped)
                return kind, value
            if not wanted and kind != "r_gl":
                self.say(4, f"no_{kind}")
        raise refuse("no_background", self._why_none(wanted), field="r_p" if wanted == "r_p" else "background")

    def _skipped(self, wanted: str) -> str:
        """A higher rung of the ladder for which the case has a figure."""
        has_own = wanted != "own" and (self.values.get("r_own") or self.given.own_rate)
        return "own" if has_own else "r_p" if wanted in ("r_ng", "r_gl") and "r_p" in self.values else ""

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
            self.say(*((7, reasons[0]) if is_reduced else (0, "note_not_reduced")), number=reducing)
        if is_reduced and len(reasons) == 2:
            both = reducing * self.rules["new_facility"]
            self.say(0, "note_both", number=both, risk=background / (factor * both))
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
            return background
        if average is None:
            self.say(0, "note_no_cap")
            return background
        if not exceeds(background, average):
            self.say(5, "under_cap", risk=average, figure=self.out.used.get("r_ng"))
            return background
        capped: float = self.table["cap"] * average
        if not self.case.cap:
            self.say(0, "note_cap_off", risk=capped / divisor)
            return background
        self.out.is_capped = True
        self.say(
            5, "capped", risk=average, figure=self.out.used.get("r_ng"), number=self.table["cap"], background=capped
        )
        self.say(0, "note_uncapped", risk=background / divisor)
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
            self.say(0, f"note_only_{out.scope}")
