"""A site's indicators for each sample, that is, each set of values of the factors. No surrogate model is fitted.

A factor on frequency or damage only reweights the scenarios. One on presence, headcount or reach needs the casualties
worked out again. Frequencies and risks are per year; damage is in mln RUB.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from risklib.core.language import gettext_noop
from risklib.core.progress import counted
from risklib.site.arrays import Floats, Indices
from risklib.site.consequence import Effect
from risklib.site.model.site_file import People, Place
from risklib.site.model.study_inputs import OF_CASUALTIES, Input
from risklib.site.risk.indicators import Primaries, RiskModel, model_of
from risklib.site.uncertainty.random_factors import Factor


@dataclass(frozen=True)
class ScenarioGroups:
    """Scenarios that the same factors multiply form a group, so a sample costs only a sum over a few groups."""

    # For each group, the indices of its factors.
    factors: list[tuple[int, ...]]
    # The group of each scenario, shape (scenarios,), and of each realisation, shape (realisations,).
    of_scenario: Indices
    of_realisation: Indices

    @property
    def count(self) -> int:
        return len(self.factors)

    def weights(self, rows: Floats) -> Floats:
        """From the factors' values, shape (samples, factors), to each group's multiplier, shape (samples, groups)."""
        return np.column_stack([rows[:, list(own)].prod(axis=1) for own in self.factors])

    def over_scenarios(self, values: Sequence[float]) -> Floats:
        return np.bincount(self.of_scenario, values, self.count).astype(float)

    def over_realisations(self, values: Floats) -> Floats:
        return np.bincount(self.of_realisation, values, self.count).astype(float)


def primary_indices(model: RiskModel) -> list[int]:
    """For each scenario, its own index or, for a domino scenario, that of the primary from which it spreads."""
    return [place if own.parent is None else own.parent for place, own in enumerate(model.scenarios)]


def scenario_groups(model: RiskModel, factors: Sequence[Factor], *inputs: Input) -> ScenarioGroups:
    applied: list[list[int]] = [[] for _ in model.primaries.scenarios]
    for place, factor in enumerate(factors):
        for target in factor.targets if factor.range.input in inputs else ():
            applied[target].append(place)
    kinds = sorted({tuple(own) for own in applied})
    numbers = {kind: number for number, kind in enumerate(kinds)}
    of_scenario = np.array([numbers[tuple(applied[primary])] for primary in primary_indices(model)])
    return ScenarioGroups(kinds, of_scenario, of_scenario[model.casualties.scenario])


# A bound that may be off by more than this share is tightened, by a search for each of the few loosest groups.
_LOOSE, _MOST_SEARCHES = 0.01, 4


@dataclass
class _SubgroupBounds:
    """What bounds the maximum individual risk in one subgroup of people, at the file's own frequencies."""

    # The assessment's bound, for all groups at once.
    whole: float
    # Shape (groups,): the greatest risk that each group alone gives anyone.
    most: Floats
    # For each place, shape (groups, points): the risk at the points that are tried.
    tried: list[Floats]

    def at_least(self, weights: Floats) -> Floats:
        found = sum((weights @ risks).max(axis=1) for risks in self.tried)
        # A point's risk in coarse steps of direction can be above the assessment's finer bound.
        return np.minimum(found, self.at_most(weights))

    def at_most(self, weights: Floats) -> Floats:
        """An upper bound, shape (samples,). The weights are cut into horizontal layers, in each of which some groups
        weigh alike. These give no more than the sum of their own maxima, nor than the whole site does.
        """
        if self.most.sum() <= self.whole * (1 + 1e-12):
            return weights @ self.most
        order = np.argsort(-weights, axis=1, kind="stable")
        thickness = -np.diff(np.take_along_axis(weights, order, axis=1), append=0)
        return (thickness * np.minimum(np.cumsum(self.most[order], axis=1), self.whole)).sum(axis=1)


def maximum_individual_risks(
    model: RiskModel, groups: ScenarioGroups, weights: Floats
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Upper and lower bounds on the staff's and the public's maximum individual risk, each of shape (samples,).

    Who bears the maximum changes from sample to sample. For people at a point the risk is a weighted sum, and exact.
    Within an area it is bounded from above, and the risk at some known points bounds it from below.
    """
    people = model.site.people
    subgroups = [_subgroup(model, groups, number) for number in range(len(people))]
    sides: dict[str, list[int]] = {}
    for number, own in sorted(enumerate(people), key=lambda pair: pair[1].kind != "staff"):
        sides.setdefault("staff_risk" if own.kind == "staff" else "public_risk", []).append(number)

    def greatest_least() -> dict[str, Floats]:
        return {side: np.max([subgroups[k].at_least(weights) for k in own], axis=0) for side, own in sides.items()}

    least = greatest_least()
    loose = {
        number: subgroups[number]
        for side, members in sides.items()
        for number in members
        if (subgroups[number].at_most(weights) > least[side] * (1 + _LOOSE)).any()
    }
    if loose and groups.count > 1:
        _tighten(model, groups, loose)
        least = greatest_least()
    most = {side: np.max([subgroups[k].at_most(weights) for k in own], axis=0) for side, own in sides.items()}
    return most, least


def _subgroup(model: RiskModel, groups: ScenarioGroups, number: int) -> _SubgroupBounds:
    exposure, people = model.casualties.exposures[number], model.site.people[number]
    # A traveller bears the mean along the road, not its worst point.
    death = exposure.deaths / people.count if people.travels else exposure.peak
    most = groups.over_realisations(model.casualties.frequency * (death @ [place.presence for place in people.places]))
    return _SubgroupBounds(exposure.individual_risk, most, _risks_at(model, groups, number, exposure.worst_points))


def _risks_at(model: RiskModel, groups: ScenarioGroups, number: int, points: Floats) -> list[Floats]:
    """For each place of a subgroup, each group's part in the risk at that place's point: shape (groups, 1)."""
    found = []
    for place, point in zip(model.site.people[number].places, points, strict=True):
        death = model.casualties.death_at(point[None], place)[:, 0]
        found.append(place.presence * groups.over_realisations(model.casualties.frequency * death)[:, None])
    return found


def _tighten(model: RiskModel, groups: ScenarioGroups, loose: dict[int, _SubgroupBounds]) -> None:
    """Narrows the `loose` subgroups' bounds, by searching for the worst points of a few scenario groups alone."""
    primaries = model.primaries
    site = model.site.model_copy(update={"people": tuple(model.site.people[number] for number in loose)})
    slack = np.sum([own.most - np.hstack(own.tried).sum(axis=1) for own in loose.values()], axis=0)
    loosest = np.argsort(-slack, kind="stable")[:_MOST_SEARCHES]
    for group in loosest[slack[loosest] > 0]:
        scenarios = [own for place, own in enumerate(primaries.scenarios) if groups.of_scenario[place] == group]
        alone = model_of(replace(primaries, site=site, scenarios=scenarios))
        for (number, subgroup), exposure in zip(loose.items(), alone.casualties.exposures, strict=True):
            subgroup.most[group] = min(subgroup.most[group], exposure.individual_risk)
            more = _risks_at(model, groups, number, exposure.worst_points)
            subgroup.tried = [np.hstack(pair) for pair in zip(subgroup.tried, more, strict=True)]


# Sums differ beyond this digit with the order of a file's lists.
_DIGITS = 10


@dataclass(frozen=True)
class SampledIndicators:
    # By indicator, an array of shape (samples,). One that the site does not have is left out.
    values: dict[str, Floats]
    # For the individual risks, whose `values` are bounds from above: the risk that some person does bear.
    least: dict[str, Floats]
    # Shape (samples, sizes): F(N) of everyone, up to the greatest N that any sample reaches.
    f_n: Floats


def propagate(model: RiskModel, factors: Sequence[Factor], rows: Floats, sizes: Indices) -> SampledIndicators:
    """`rows` holds the factors' values, shape (samples, factors). `sizes` are the N of the F/N curve, rising."""
    of_casualties = [factor.range.input in OF_CASUALTIES for factor in factors]
    is_recomputed = (rows[:, of_casualties] != 1).any(axis=1)
    places = [np.flatnonzero(~is_recomputed)]
    parts = [_reweighted(model, factors, rows[~is_recomputed], sizes)] if len(places[0]) else []
    for place in counted(np.flatnonzero(is_recomputed).tolist(), gettext_noop("Draws worked out: {done} of {all}")):
        changed = model_of(_changed(model.primaries, factors, rows[place]))
        # The changed site has its frequencies already, so that its maximum individual risk is searched for anew.
        of_damage = [factor.range.input == "damage" for factor in factors]
        left = [factor for factor, is_left in zip(factors, of_damage, strict=True) if is_left]
        parts.append(_reweighted(changed, left, rows[[place]][:, of_damage], sizes))
        places.append(np.array([place]))
    order = np.argsort(np.concatenate(places))

    def joined(arrays: list[Floats]) -> Floats:
        return _rounded(np.concatenate(arrays)[order])

    longest = max(part.f_n.shape[1] for part in parts)
    return SampledIndicators(
        values={key: joined([part.values[key] for part in parts]) for key in parts[0].values},
        least={key: joined([part.least[key] for part in parts]) for key in parts[0].least},
        f_n=joined([np.pad(part.f_n, ((0, 0), (0, longest - part.f_n.shape[1]))) for part in parts]),
    )


def _rounded(values: Floats) -> Floats:
    scale = 10.0 ** (_DIGITS - 1 - np.floor(np.log10(np.maximum(values, 1e-200))))
    return np.round(values * scale) / scale


def _reweighted(model: RiskModel, factors: Sequence[Factor], rows: Floats, sizes: Indices) -> SampledIndicators:
    """The indicators under factors on frequency and damage, which leave each accident's casualties as they are."""
    casualties, everyone = model.casualties, list(range(len(model.site.people)))
    groups = scenario_groups(model, factors, "frequency")
    weights = groups.weights(rows)
    values, least = maximum_individual_risks(model, groups, weights)
    curves = casualties.f_n_by("deaths", everyone, groups.of_realisation, groups.count)
    curves = np.pad(curves, ((0, 0), (0, 1)))

    def f_n(wanted: Indices | list[int]) -> Floats:
        return weights @ curves[:, np.minimum(wanted, curves.shape[1]) - 1]

    if everyone:
        values["collective_risk"] = weights @ groups.over_realisations(
            casualties.frequency * casualties.mean("deaths", everyone)
        )
        values["r_1"], values["r_10"] = f_n([1, 10]).T
    frequency = weights @ groups.over_scenarios(accident_frequencies(model))
    by_damage = scenario_groups(model, factors, "frequency", "damage")
    damage = by_damage.weights(rows) @ by_damage.over_scenarios(expected_damages(model))
    values |= {"accident_frequency": frequency, "expected_damage": damage, "mean_damage": damage / frequency}
    return SampledIndicators(values, least, f_n(sizes[sizes < curves.shape[1]]))


def accident_frequencies(model: RiskModel) -> list[float]:
    return [scenario.frequency for scenario in model.scenarios]


def expected_damages(model: RiskModel) -> list[float]:
    return [scenario.frequency * scenario.damage for scenario in model.scenarios]


def _changed(primaries: Primaries, factors: Sequence[Factor], row: Floats) -> Primaries:
    """The site with one sample's factors applied, except those on damage."""
    site = primaries.site

    def products(input: Input, count: int) -> list[float]:
        found = [1.0] * count
        for factor, value in zip(factors, row.tolist(), strict=True):
            for target in factor.targets if factor.range.input == input else ():
                found[target] *= value
        return found

    people = map(
        _scaled_subgroup, site.people, products("count", len(site.people)), products("presence", len(site.people))
    )
    effects = map(_stretched, site.effects.values(), products("reach", len(site.effects)))
    changed = site.model_copy(
        update={"people": tuple(people), "effects": dict(zip(site.effects, effects, strict=True))}
    )
    times = products("frequency", len(primaries.scenarios))
    scenarios = [replace(own, frequency=own.frequency * by) for own, by in zip(primaries.scenarios, times, strict=True)]
    return replace(primaries, site=changed, scenarios=scenarios)


def _scaled_subgroup(people: People, count: float, presence: float) -> People:
    places = tuple(place.model_copy(update=_times(people, place, presence)) for place in people.places)
    return people.model_copy(update={"count": people.count * count, "places": places})


def _times(people: People, place: Place, by: float) -> dict[str, float]:
    """A place's shares of the year, multiplied: one person's, and the subgroup's unless a calendar sets that."""
    if place.line:
        return {"presence": place.presence * by, "trips": place.trips * by, "per_day": place.per_day * by}
    return {"presence": place.presence * by, "occupied": place.share * (1 if people.calendar else by)}


def _stretched(effect: Effect, by: float) -> Effect:
    """The same heat, pressure or dose, at so many times the distance."""
    distances = tuple(distance * by for distance in effect.distance)
    return effect.model_copy(update={"distance": distances, "radius": effect.radius * by, "drift": effect.drift * by})
