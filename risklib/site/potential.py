"""Potential risk (Order 387, clause 41): Σ Q · (1 − Π (1 − min(1, v · P))), at points and on a grid."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import contourpy
import numpy as np

from risklib.site.common import Result
from risklib.site.effects import LETHAL, SAFE, Effect
from risklib.site.model import Area, Site
from risklib.site.scenarios import Scenario

# On the grid, each scenario's probability is looked up among this many distances. People get it exactly.
_RADII = 16_384
_DEFAULT_POINTS, _MOST_DECADES = 250, 6


def combined(
    site: Site,
    names: Sequence[str],
    distance: Any,
    building: str = "",
    vulnerability: Mapping[Any, float] | None = None,
    hurt: bool = False,
) -> Any:
    """The probability of death, or of any harm, from a scenario's effects together."""
    spared = np.ones(np.shape(distance))
    for effect in (site.effects[name] for name in names):
        chance = effect.hurt(distance, building) if hurt else _death(site, effect, distance, building)
        spared *= 1 - np.minimum(1, (vulnerability or {}).get(effect.hazard, 1) * chance)
    return 1 - spared


def _death(site: Site, effect: Effect, distance: Any, building: str) -> Any:
    chance = effect.death(distance, building)
    return np.where(chance >= LETHAL, 1.0, np.where(chance <= SAFE, 0.0, chance)) if site.zones else chance


def reach_of(site: Site, names: Sequence[str]) -> float:
    return max(site.effects[name].reach for name in names)


def _axes(site: Site, scenarios: list[Scenario]) -> tuple[Any, Any]:
    area = site.grid
    if area is None:
        corners = [s.points + side * reach_of(site, s.effects) * 1.05 for s in scenarios for side in (-1, 1)]
        corners += [np.array([[place.x, place.y]]) for people in site.people for place in people.places]
        low, high = np.vstack(corners).min(axis=0), np.vstack(corners).max(axis=0)
        area = Area.model_construct(x=(low[0], high[0]), y=(low[1], high[1]), step=(high - low).max() / _DEFAULT_POINTS)
    xs, ys = (
        low + area.step * np.arange(max(round((high - low) / area.step), 1) + 1) for low, high in (area.x, area.y)
    )
    return xs, ys


def risk_grid(site: Site, scenarios: list[Scenario]) -> Result | None:
    """The risk per year to a person in the open, as `risk[row of y][column of x]`."""
    harmful = [scenario for scenario in scenarios if scenario.effects]
    if not harmful:
        return None
    xs, ys = _axes(site, harmful)
    sources: dict[tuple[str, ...], dict[tuple[float, float], float]] = defaultdict(lambda: defaultdict(float))
    for scenario in harmful:
        for x, y in scenario.points.tolist():
            sources[scenario.effects][x, y] += scenario.frequency / len(scenario.points)
    risk = np.zeros((len(ys), len(xs)))
    for names, frequencies in sources.items():
        reach = reach_of(site, names)
        profile = np.append(combined(site, names, np.linspace(0, reach, _RADII + 1)), 0.0)
        for (x, y), frequency in frequencies.items():
            across, down = (
                slice(*np.searchsorted(axis, [at - reach, at + reach * (1 + 1e-9)])) for axis, at in ((xs, x), (ys, y))
            )
            steps = np.add.outer(((ys[down] - y) * (_RADII / reach)) ** 2, ((xs[across] - x) * (_RADII / reach)) ** 2)
            risk[down, across] += (frequency * profile).take(
                (np.sqrt(steps, out=steps) + 0.5).astype(np.intp), mode="clip"
            )
    return {"x": xs, "y": ys, "risk": risk}


def contours(grid: Result | None) -> list[Result]:
    """The lines on which the risk is a power of ten, for the six highest."""
    if grid is None or not grid["risk"].max() > 0:
        return []
    highest = math.floor(math.log10(grid["risk"].max()))
    tracer: Any = contourpy.contour_generator(
        grid["x"], grid["y"], np.log10(np.maximum(grid["risk"], 10.0 ** (highest - 9)))
    )
    found = ((power, tracer.lines(power)) for power in range(highest, highest - _MOST_DECADES, -1))
    return [
        {"risk": float(f"1e{power}"), "lines": [np.round(line, 2).tolist() for line in lines]}
        for power, lines in found
        if lines
    ]
