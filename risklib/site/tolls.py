"""How many die or are hurt in each scenario, and the F/N curve: Order 387, clauses 39 to 45."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from risklib.site import places
from risklib.site.model import People, Place, Site
from risklib.site.potential import combined, reach_of
from risklib.site.scenarios import Scenario

_STARTS_AT_ONCE = 5000


@dataclass(frozen=True)
class State:
    """A share of the year in which everyone stays put (clause 39.2): each subgroup's place, or -1 if it is away."""

    share: float
    places: tuple[int, ...]


def states_of(people: Sequence[People]) -> list[State]:
    """Each subgroup's shares are laid end to end from its `start`, so those who come less often come with the rest."""
    edges = [
        list(itertools.accumulate((place.share for place in group.places), initial=group.start)) for group in people
    ]
    cuts = sorted({0.0, 1.0, *(min(round(edge, 12), 1.0) for own in edges for edge in own)})
    return [
        State(
            high - low,
            tuple(
                next((n for n in range(len(own) - 1) if own[n] <= (low + high) / 2 < own[n + 1]), -1) for own in edges
            ),
        )
        for low, high in itertools.pairwise(cuts)
    ]


class Tolls:
    """For every point at which a scenario may start: `deaths` and `hurt`, by [start, state, subgroup]."""

    def __init__(self, site: Site, scenarios: list[Scenario]) -> None:
        self.states = states_of(site.people)
        counts = [len(scenario.points) if scenario.effects else 0 for scenario in scenarios]
        self.rows = [slice(end - count, end) for count, end in zip(counts, itertools.accumulate(counts), strict=True)]
        self.frequency = np.repeat([s.frequency / max(n, 1) for s, n in zip(scenarios, counts, strict=True)], counts)
        self._site, self._starts = site, np.vstack([np.empty((0, 2)), *(s.points for s in scenarios if s.effects)])
        alike: dict[tuple[str, ...], list[int]] = {}
        for scenario, rows in zip(scenarios, self.rows, strict=True):
            alike.setdefault(scenario.effects, []).extend(range(rows.start, rows.stop))
        self._alike = {names: np.array(members) for names, members in alike.items() if members}
        shape = len(self._starts), len(self.states), len(site.people)
        self.deaths, self.hurt = np.zeros(shape), np.zeros(shape)
        # The greatest probability of death in a subgroup, and each subgroup's individual risk (clause 42).
        self.peak = np.zeros(shape[::2])
        self.individual = [0.0] * len(site.people)
        for k, people in enumerate(site.people):
            for position, place in enumerate(people.places):
                death, hurt, peak, worst_off = self._at(place)
                when = [n for n, state in enumerate(self.states) if state.places[k] == position]
                self.deaths[:, when, k], self.hurt[:, when, k] = (people.count * s[:, None] for s in (death, hurt))
                self.peak[:, k] = np.maximum(self.peak[:, k], peak * bool(when))
                self.individual[k] += place.presence * worst_off
        self.shares = np.array([state.share for state in self.states])

    def _at(self, place: Place) -> tuple[Any, Any, Any, float]:
        """By start: the shares killed and hurt, and the greatest probability of death. Then the greatest risk."""
        site, starts, shelter = self._site, self._starts, (place.building, place.vulnerability)
        least = np.linalg.norm(places.nearest(place, starts) - starts, axis=1)
        batches = [
            (names, near[first : first + _STARTS_AT_ONCE])
            for names, members in self._alike.items()
            for near in [members[least[members] <= reach_of(site, names)]]
            for first in range(0, len(near), _STARTS_AT_ONCE)
        ]
        death, hurt, peak = np.zeros((3, len(starts)))
        for names, near in batches:
            distance, share = places.rings(place, starts[near], reach_of(site, names))
            dying = combined(site, names, distance, *shelter)
            harmed = np.maximum(dying, combined(site, names, distance, *shelter, hurt=True))
            death[near], hurt[near], peak[near] = (dying * share).sum(1), (harmed * share).sum(1), dying.max(1)
        if not any(place.size):
            return death, hurt, peak, float(self.frequency @ death)
        spots = places.spots(place, starts, self.frequency * peak)
        risks = sum(
            self.frequency[near] @ combined(site, names, np.linalg.norm(starts[near, None] - spots, axis=2), *shelter)
            for names, near in batches
        )
        return death, hurt, peak, float(np.max(risks))

    def collective(self, tolls: Any, members: list[int]) -> float:
        """Σ Q × the mean toll (clause 43)."""
        return float(self.frequency @ tolls[:, :, members].sum(axis=2) @ self.shares)

    def f_n(self, tolls: Any, members: list[int]) -> list[float]:
        """F(1), F(2), …: the frequency of a toll of N or more."""
        weights = np.outer(self.frequency, self.shares).ravel()
        # Rounding keeps a whole toll whole, after the areas of its rings have been summed.
        outcomes = tolls[:, :, members].reshape(len(weights), len(members))
        outcomes = np.where(outcomes > 0.5, outcomes.round(9), outcomes)
        harmful = outcomes.any(axis=1)
        return exceedance(zip(weights[harmful].tolist(), outcomes[harmful], strict=True))


def exceedance(outcomes: Iterable[tuple[float, Any]]) -> list[float]:
    """From (frequency, each subgroup's toll). A fractional toll is split between the two whole numbers
    beside it so that its mean is kept, and the subgroups are convolved (clause 44)."""
    exactly = np.zeros(1)
    for frequency, tolls in outcomes:
        if not frequency or not np.any(tolls):
            continue
        whole = np.floor(tolls)
        spread = np.array([frequency])
        for part in (part for part in (tolls - whole).tolist() if part):
            spread = np.convolve(spread, [1 - part, part])
        least = int(whole.sum())
        exactly = np.pad(exactly, (0, max(least + len(spread) - len(exactly), 0)))
        exactly[least : least + len(spread)] += spread
    curve: list[float] = np.trim_zeros(np.cumsum(exactly[::-1])[::-1][1:], "b").tolist()
    return curve


def whole_people(count: float) -> int:
    """Rounded up (formula 1), but not for a far tail of a probit."""
    return math.ceil(count - 1e-6)
