"""How many die or are hurt in each scenario, and the F/N curve: Order 387, clauses 39 to 45."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from risklib.site.model import People, Place, Site
from risklib.site.potential import combined
from risklib.site.scenarios import Scenario

_SAMPLES = 9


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


def _spots(place: Place) -> Any:
    """People are spread evenly over a place's rectangle."""
    axes = [
        centre + side * ((np.arange(_SAMPLES) + 0.5) / _SAMPLES - 0.5) if side else np.array([centre])
        for centre, side in zip((place.x, place.y), place.size, strict=True)
    ]
    return np.array(list(itertools.product(*axes)))


class Tolls:
    """For every point at which a scenario may start: `deaths` and `hurt`, by [start, state, subgroup]."""

    def __init__(self, site: Site, scenarios: list[Scenario]) -> None:
        self.states = states_of(site.people)
        counts = [len(scenario.points) if scenario.effects else 0 for scenario in scenarios]
        self.rows = [slice(end - count, end) for count, end in zip(counts, itertools.accumulate(counts), strict=True)]
        self.frequency = np.repeat([s.frequency / max(n, 1) for s, n in zip(scenarios, counts, strict=True)], counts)
        starts = np.vstack([np.empty((0, 2)), *(s.points for s in scenarios if s.effects)])
        alike: dict[tuple[str, ...], list[int]] = {}
        for scenario, rows in zip(scenarios, self.rows, strict=True):
            alike.setdefault(scenario.effects, []).extend(range(rows.start, rows.stop))
        self.deaths, self.hurt = (np.zeros((len(starts), len(self.states), len(site.people))) for _ in range(2))
        # The greatest probability of death in a subgroup, and each subgroup's individual risk (clause 42).
        self.peak = np.zeros((len(starts), len(site.people)))
        self.individual = [0.0] * len(site.people)
        for k, people in enumerate(site.people):
            for position, place in enumerate(people.places):
                distance = np.linalg.norm(starts[:, None] - _spots(place), axis=2)
                death, hurt = np.zeros_like(distance), np.zeros_like(distance)
                for names, members in alike.items():
                    death[members] = combined(site, names, distance[members], place.building, place.vulnerability)
                    hurt[members] = combined(
                        site, names, distance[members], place.building, place.vulnerability, hurt=True
                    )
                when = [n for n, state in enumerate(self.states) if state.places[k] == position]
                self.deaths[:, when, k] = people.count * death.mean(axis=1)[:, None]
                self.hurt[:, when, k] = people.count * np.maximum(hurt, death).mean(axis=1)[:, None]
                self.peak[:, k] = np.maximum(self.peak[:, k], death.max(axis=1) * bool(when))
                # In a spread place, the person who is worst off.
                self.individual[k] += place.presence * float((self.frequency @ death).max())
        self.shares = np.array([state.share for state in self.states])

    def collective(self, tolls: Any, members: list[int]) -> float:
        """Σ Q × the mean toll (clause 43)."""
        return float(self.frequency @ tolls[:, :, members].sum(axis=2) @ self.shares)

    def f_n(self, members: list[int]) -> list[float]:
        """F(1), F(2), …: the frequency of N deaths or more."""
        weights = np.outer(self.frequency, self.shares).ravel()
        return exceedance(
            zip(weights.tolist(), self.deaths[:, :, members].reshape(len(weights), len(members)), strict=True)
        )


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
