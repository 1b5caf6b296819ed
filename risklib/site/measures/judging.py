"""Judging sets of measures by the calculator of Order 331: whether they compensate for a deviation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from risklib.calculator.case import Case
from risklib.calculator.rules import rules
from risklib.calculator.solution import Calculator, Solution
from risklib.core import config
from risklib.core.errors import refuse
from risklib.core.wording import msg
from risklib.site.arrays import Flags, Floats
from risklib.site.measures.changed_inputs import changes_between
from risklib.site.measures.deviation import case_indicator, fill_case_from
from risklib.site.measures.measure_sets import TIE, MeasureSets
from risklib.site.model.study_inputs import Indicator
from risklib.site.risk.indicators import Primaries, RiskModel

_INDICATORS: dict[str, Indicator] = {
    "death": "individual_risk",
    "damage": "mean_damage",
    "accident": "accident_frequency",
}
_GROUP_RISKS: dict[int, Indicator] = {1: "r_1", 10: "r_10", 50: "r_50"}
# The criteria of Order 387's table 6-3 that differ between the sets of one layout, beside the individual risk.
_CRITERIA = {"mass_death": "mass_death", "greatest_damage": "damage"}
# Per year. No less than the growth that the calculator overlooks.
_NEGLIGIBLE = 1.001e-12


@dataclass(frozen=True)
class DeviationCase:
    """A case for the calculator: its keys, without the risks that the site files give."""

    keys: dict[str, Any]
    file: str
    calculator: Calculator

    @property
    def indicator(self) -> Indicator:
        compared = case_indicator(self.keys)
        indicator = _INDICATORS.get(compared.indicator) or _GROUP_RISKS.get(compared.group_deaths)
        if not indicator:
            message = msg("measures are chosen for a group risk of 1, 10 or 50 deaths")
            raise refuse("bad_value", message, file=self.file, field="group_deaths")
        return indicator


class SufficiencyScreen:
    """Rules out, all at once, sets that the calculator would not find sufficient. Only `solve` can pass a set."""

    def __init__(
        self, deviation_case: DeviationCase, before: RiskModel, was: Mapping[str, float | None], given: Primaries
    ) -> None:
        """`given` is the site after the deviation, with no measure taken."""
        self._case, self._indicator, self._before = deviation_case, deviation_case.indicator, before
        self._changes = changes_between(before.primaries, given)
        self._was = {**was, "failures": before.failures}
        # What comes after the deviation can only raise the hazard degree, and so tighten these limits.
        self._loosest = self._without_r_ob()
        # The calculator counts accidents per output or per length.
        self._unit = self._loosest.given.values["r_p"] / (was[self._indicator] or 1)
        case = self._loosest.given.case
        self._must_not_grow = ["over_10_dead", "over_100_victims"]
        if not case.escalation_ruling and case.hazard_class not in ("III", "IV"):
            self._must_not_grow += ["escalation", "failures"]
        if case.indicator == "damage" and not case.damage_ruling:
            self._must_not_grow += ["expected_damage", "accident_frequency"]
        # The calculator's answers so far, each with its layout and the criteria from which its limits hold.
        self._answers: list[tuple[Solution, int, dict[str, float]]] = []

    @property
    def wanted(self) -> set[str]:
        return {self._indicator, "individual_risk", "public_risk", *self._must_not_grow, *_CRITERIA}

    def solve(self, after: RiskModel, measures: Sequence[str]) -> Solution:
        keys, facts = fill_case_from(self._case.keys, self._before, after, self._changes)
        case = config.build(Case, keys, self._case.file)
        named = "\n".join(filter(None, [case.measures, *measures]))
        return self._case.calculator.solve(case.model_copy(update={"measures": named}), facts)

    def limit(self, solution: Solution) -> float | None:
        """In the unit of the site's own indicator."""
        return solution.working.admissible and solution.working.admissible / self._unit

    def may_pass(self, sets: MeasureSets) -> Flags:
        """True for each set that is not yet known to fail; shaped as the arrays of `sets`."""
        is_open = self._is_within(self._loosest, sets.values) & ~self._is_within_uncertainty(sets.values)
        for name in self._must_not_grow:
            is_kept = sets.values[name] <= (self._was[name] or 0) * (1 + 2 * TIE) + _NEGLIGIBLE
            if name == "accident_frequency":
                # More frequent accidents bar a set only if they dilute the mean damage.
                is_kept |= sets.values["mean_damage"] >= (self._was["mean_damage"] or 0) * (1 - 2 * TIE)
            is_open &= is_kept
        for solution, layout, floors in self._answers:
            values = {name: own[layout] for name, own in sets.values.items()}
            is_as_hazardous = np.all([values[name] >= floor for name, floor in floors.items()], axis=0)
            is_open[layout] &= ~is_as_hazardous | self._is_within(solution, values)
        return is_open

    def shortfall(self, sets: MeasureSets) -> Floats:
        """The indicator; or the public's risk on the same scale, where that is further over its own limit."""
        working, values = self._loosest.working, sets.values[self._indicator]
        if not (working.admissible and working.admissible_public):
            return values
        return np.maximum(values, sets.values["public_risk"] * working.admissible / working.admissible_public)

    def learn(self, sets: MeasureSets, index: int, solution: Solution) -> None:
        """Keeps a failed set's limits. They hold also for the sets of its layout that are no less hazardous."""
        if solution.working.admissible is None:
            return
        risk = float(sets.values["individual_risk"].flat[index])
        floors: dict[str, float] = {"individual_risk": risk if risk > (self._was["individual_risk"] or 0) else 0}
        for name, criterion in _CRITERIA.items():
            value = float(sets.values[name].flat[index])
            passed = [bound for bound in rules("hazard")["criteria"][criterion] if bound <= value * (1 + TIE)]
            floors[name] = min(value, max(passed, default=0) * (1 + TIE))
        self._answers.append((solution, sets.layout_of(index), floors))

    def _without_r_ob(self) -> Solution:
        keys, facts = fill_case_from(self._case.keys, self._before, self._before, ())
        keys = {key: value for key, value in keys.items() if not key.startswith("r_ob")}
        intervals = {key: own for key, own in facts.intervals.items() if key in keys}
        if facts.exposure:
            # Such a case must have one. This is far enough from R_P not to stop the method, and moves no limit.
            keys["r_ob"] = 1e6 * keys["r_p"]
        case = config.build(Case, keys, self._case.file)
        return self._case.calculator.solve(case, replace(facts, intervals=intervals))

    def _is_within(self, solution: Solution, values: Mapping[str, Floats]) -> Flags:
        working = solution.working
        if working.admissible is None:
            return np.zeros(values[self._indicator].shape, dtype=bool)
        is_within = values[self._indicator] * self._unit <= working.admissible * (1 + TIE)
        if working.admissible_public:
            is_within &= values["public_risk"] <= working.admissible_public * (1 + TIE)
        return is_within

    def _is_within_uncertainty(self, values: Mapping[str, Floats]) -> Flags:
        """Clause 9.3: the method does not apply to a risk that stays within its uncertainty."""
        given = self._loosest.given
        reach = given.values.get("uncertainty", 0) + 1e-13
        risks = {"r_p": values[self._indicator] * self._unit}
        if "r_p_public" in given.values:
            risks["r_p_public"] = values["public_risk"]
        is_still = np.ones(risks["r_p"].shape, dtype=bool)
        for key, risk in risks.items():
            is_hidden = abs(risk - given.values[key]) <= reach * given.values[key]
            if interval := given.facts.intervals.get(key):
                is_hidden |= (interval.low <= risk) & (risk <= interval.high)
            is_still &= is_hidden
        return is_still
