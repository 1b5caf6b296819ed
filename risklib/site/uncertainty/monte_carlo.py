"""Monte Carlo analysis of a site: 95% intervals, the inputs that matter most, and the inputs that have no range."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from risklib.core.errors import refuse
from risklib.core.formats import amount
from risklib.core.wording import Text, late, msg
from risklib.site.arrays import Floats, Indices
from risklib.site.common import BareKey
from risklib.site.model.site_file import Site
from risklib.site.model.study_inputs import OF_CASUALTIES, Input
from risklib.site.risk.indicators import RiskModel
from risklib.site.uncertainty import random_factors as laws
from risklib.site.uncertainty.propagation import (
    SampledIndicators,
    accident_frequencies,
    expected_damages,
    primary_indices,
    propagate,
    scenario_groups,
)
from risklib.site.uncertainty.random_factors import Factor, factors_of, has_ranges


@dataclass(frozen=True)
class FixedInputs:
    """The inputs of one kind that have no range, and the share of the risk that rests on them."""

    input: Input
    # Scenarios, subgroups or effects, each by the parts of its name. An item stands for all its scenarios.
    names: list[tuple[str, ...]]
    # Whether no input of this kind has a range.
    is_all: bool
    # By indicator, at the file's own values. One that does not rest on such inputs, or is zero, is left out.
    shares: dict[str, float]


def held_fixed(model: RiskModel, factors: Sequence[Factor]) -> Iterator[FixedInputs]:
    for input in get_args(Input):
        ranged = {target for factor in factors if factor.range.input == input for target in factor.targets}
        if input in ("presence", "count"):
            names, shares = _of_people(model, ranged)
        elif input == "reach":
            names, shares = _of_effects(model, ranged)
        else:
            names, shares = _of_scenarios(model, ranged, input)
        if names:
            yield FixedInputs(input, sorted(set(names)), not ranged, shares)


_Found = tuple[list[tuple[str, ...]], dict[str, float]]


def _shares(parts: Mapping[str, Floats | list[float]], is_fixed: Sequence[bool]) -> dict[str, float]:
    return {key: round(float(np.dot(own, is_fixed) / np.sum(own)), 9) for key, own in parts.items() if np.any(own)}


def _collective_risks(model: RiskModel) -> Floats:
    """Deaths a year, shape (scenarios,)."""
    casualties = model.casualties
    deaths = casualties.frequency * casualties.mean("deaths", range(len(model.site.people)))
    return np.bincount(casualties.scenario, deaths, len(model.scenarios)).astype(float)


def _of_scenarios(model: RiskModel, ranged: set[int], input: Input) -> _Found:
    parts: dict[str, Floats | list[float]] = {"expected_damage": expected_damages(model)}
    if input == "frequency":
        parts |= {"collective_risk": _collective_risks(model), "accident_frequency": accident_frequencies(model)}
    scenarios = model.primaries.scenarios
    touched = {scenarios[place].names[:length] for place in ranged for length in (1, 2)}
    names = [
        next((own.names[:length] for length in (1, 2) if own.names[:length] not in touched), own.names)
        for place, own in enumerate(scenarios)
        if place not in ranged and (input == "frequency" or own.damage)
    ]
    return names, _shares(parts, [primary not in ranged for primary in primary_indices(model)])


def _of_people(model: RiskModel, ranged: set[int]) -> _Found:
    people = model.site.people
    parts = {"collective_risk": [model.casualties.collective("deaths", [place]) for place in range(len(people))]}
    names: list[tuple[str, ...]] = [(own.name,) for place, own in enumerate(people) if place not in ranged]
    return names, _shares(parts, [place not in ranged for place in range(len(people))])


def _of_effects(model: RiskModel, ranged: set[int]) -> _Found:
    """A scenario counts whole if any of its effects is fixed."""
    fixed = {name for place, name in enumerate(model.site.effects) if place not in ranged}
    is_fixed = [not fixed.isdisjoint(scenario.effects) for scenario in model.scenarios]
    return [(name,) for name in fixed], _shares({"collective_risk": _collective_risks(model)}, is_fixed)


# The ends of a 95% interval.
ENDS = (0.025, 0.975)
SEED, DRAWS, FEWEST_DRAWS = 1, 1000, 40
# The default and the limits where each draw needs the casualties worked out again.
DRAWS_ANEW, MAX_DRAWS_ANEW, MAX_CASUALTIES_ANEW = 200, 2000, 20_000_000
MAX_DRAWS, _MAX_WEIGHTS = 100_000, 10_000_000
# The F/N band has every N up to here, and then steps of a twentieth.
_EVERY_SIZE, _SIZE_STEP, _LAST_SIZE = 100, 1.05, 10**9


@dataclass(frozen=True)
class Spread:
    # At the file's own values.
    nominal: float
    mean: float
    median: float
    low: float
    high: float


@dataclass(frozen=True)
class Influence:
    factor: Factor
    # The indicator with this factor at each end of its own 95% interval, and the others at 1.
    at_low: float
    at_high: float
    # Spearman's rank correlation with the indicator, over the draws.
    correlation: float


@dataclass(frozen=True)
class UncertaintyAnalysis:
    site: Site
    draws: int
    seed: int
    # Whether each draw had its casualties worked out again.
    is_recomputed: bool
    factors: list[Factor]
    indicators: dict[str, Spread]
    # N → F(N) of everyone.
    f_n: dict[int, Spread]
    # By indicator: the factors that move it, the widest swing first.
    influences: dict[str, list[Influence]]
    fixed: list[FixedInputs]
    # By individual risk: the share by which its mean, median or upper end may be too high.
    excess: dict[str, float]


def analyse(model: RiskModel, draws: int | None = None, seed: int = SEED, also_at: int = 1) -> UncertaintyAnalysis:
    """Samples the site's ranges. `also_at` is a number of deaths at which the F/N band must have a point."""
    if not has_ranges(model.primaries):
        message = msg("the site gives no ranges, and Order 387 has none to take in their place")
        remedy = msg(
            "Give each under {ranges}, with its law and its source.",
            ranges=BareKey("ranges", written="[[uncertainty.ranges]]"),
        )
        raise refuse("no_data", message, remedy, file=model.primaries.path.name, field="uncertainty")
    factors = factors_of(model.primaries)
    is_recomputed = any(factor.range.input in OF_CASUALTIES for factor in factors)
    draws = draws or (DRAWS_ANEW if is_recomputed else DRAWS)
    _check_size(model, factors, draws)
    drawn, sizes = draw(factors, draws, seed), _death_counts(also_at)
    # The file's own values come first, then each factor at its two ends, then the draws.
    found = propagate(model, factors, np.vstack([np.ones(len(factors)), _one_at_a_time(factors), drawn]), sizes)
    indicators = {key: _spread(own, draws, found.least.get(key)) for key, own in found.values.items()}
    band = {size: _spread(own, draws) for size, own in zip(sizes.tolist(), found.f_n.T, strict=False)}
    ranks = np.column_stack([_ranks(column) for column in drawn.T])
    return UncertaintyAnalysis(
        site=model.site,
        draws=draws,
        seed=seed,
        is_recomputed=is_recomputed,
        factors=factors,
        indicators=indicators,
        f_n={size: own for size, own in band.items() if own.mean or own.nominal},
        influences={key: _influences(factors, own, ranks) for key, own in found.values.items()},
        fixed=list(held_fixed(model, factors)),
        excess={key: _excess(found, key, draws) for key in found.least},
    )


def draw(factors: Sequence[Factor], draws: int, seed: int) -> Floats:
    """The factors' values on a Latin hypercube, shape (draws, factors)."""
    return np.column_stack([laws.quantile(own.range, laws.latin_hypercube(own.key, draws, seed)) for own in factors])


def _check_size(model: RiskModel, factors: Sequence[Factor], draws: int) -> None:
    groups = scenario_groups(model, factors, "frequency", "damage").count
    most = min(MAX_DRAWS, _MAX_WEIGHTS // max(groups, len(factors)))
    remedy: Text = ""
    if anew := sum(factor.range.input in OF_CASUALTIES for factor in factors):
        size = len(model.casualties.frequency) * sum(len(people.places) for people in model.site.people)
        most = min(most, MAX_DRAWS_ANEW, MAX_CASUALTIES_ANEW // max(size, 1) - 2 * anew)
        remedy = msg("Ranges of presence, count or reach need the tolls anew in each draw; without them it is cheaper.")
    if not FEWEST_DRAWS <= draws <= most:
        message = msg(
            "{draws} draws cannot be made: an interval needs {fewest}, and this site allows {most}",
            draws=late(amount, draws),
            fewest=FEWEST_DRAWS,
            most=late(amount, max(most, 0)),
        )
        raise refuse("limit", message, remedy, file=model.primaries.path.name)


def _death_counts(also_at: int) -> Indices:
    sizes = [1]
    while sizes[-1] < _LAST_SIZE:
        sizes.append(sizes[-1] + 1 if sizes[-1] < _EVERY_SIZE else math.ceil(sizes[-1] * _SIZE_STEP))
    return np.union1d(sizes, [also_at])


def _one_at_a_time(factors: Sequence[Factor]) -> Floats:
    """Shape (2 × factors, factors): each factor at the two ends of its 95% interval, with the others at 1."""
    rows = np.ones((2 * len(factors), len(factors)))
    for place, factor in enumerate(factors):
        rows[2 * place : 2 * place + 2, place] = laws.quantile(factor.range, np.array(ENDS))
    return rows


def _spread(values: Floats, draws: int, least: Floats | None = None) -> Spread:
    """The interval's ends are actual draws, rounded outward. If `values` are upper bounds, `least` are lower ones."""
    drawn = values[-draws:]
    low = np.quantile(drawn if least is None else least[-draws:], ENDS[0], method="lower")
    high = np.quantile(drawn, ENDS[1], method="higher")
    return Spread(float(values[0]), math.fsum(drawn) / draws, float(np.median(drawn)), float(low), float(high))


def _excess(found: SampledIndicators, key: str, draws: int) -> float:
    most, least = _spread(found.values[key], draws), _spread(found.least[key], draws)
    pairs = (most.mean, least.mean), (most.median, least.median), (most.high, least.high)
    return max((round(1 - below / above, 6) for above, below in pairs if above), default=0.0)


def _ranks(values: Floats) -> Floats:
    """The values' ranks, centred and of unit length, so that a dot product is Spearman's correlation."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2)[places] - len(values) / 2
    return ranks / (np.linalg.norm(ranks) or 1)


def _influences(factors: Sequence[Factor], values: Floats, ranks: Floats) -> list[Influence]:
    ends = values[1 : 1 + 2 * len(factors)].reshape(-1, 2).tolist()
    correlations = (_ranks(values[-len(ranks) :]) @ ranks).round(6).tolist()
    # A factor can matter only beside others, by changing who bears the maximum. Noise seldom exceeds this.
    beyond_chance = 4 / math.sqrt(len(ranks))
    found = [
        Influence(factor, at_low, at_high, correlation)
        for factor, (at_low, at_high), correlation in zip(factors, ends, correlations, strict=True)
        if not math.isclose(at_low, at_high, rel_tol=1e-6) or abs(correlation) > beyond_chance
    ]
    return sorted(found, key=lambda own: -abs(own.at_high - own.at_low))
