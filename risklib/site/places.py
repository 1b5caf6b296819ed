"""A place of people against the points at which accidents start. People are spread evenly over its rectangle."""

import itertools
from typing import Any

import numpy as np

from risklib.site.model import Place

_RINGS, _SPOTS_A_SIDE, _MOST_NEAR_SPOTS = 200, 9, 200
# A road, which has a length but no width, is taken to be this wide, in metres.
_THINNEST = 0.01


def _edges(place: Place) -> tuple[Any, Any]:
    centre, half = np.array([place.x, place.y]), np.maximum(place.size, _THINNEST * any(place.size)) / 2
    return centre - half, centre + half


def nearest(place: Place, starts: Any) -> Any:
    """For each start, the place's nearest point."""
    return np.clip(starts, *_edges(place))


def rings(place: Place, starts: Any, reach: float) -> tuple[Any, Any]:
    """By [start, ring]: a distance, and the share of the people who are at it. The first is the least distance."""
    least = np.linalg.norm(nearest(place, starts) - starts, axis=1)[:, None]
    if not any(place.size):
        return least, np.ones_like(least)
    low, high = (edge - starts for edge in _edges(place))
    greatest = np.linalg.norm(np.maximum(-low, high), axis=1)[:, None]
    radii = least + np.maximum(np.minimum(greatest, reach) - least, 0) * np.linspace(0, 1, _RINGS + 1)
    corners = itertools.product(((1, high), (-1, low)), repeat=2)
    inside: Any = sum(a * b * _quadrant(x[:, :1], y[:, 1:], radii) for (a, x), (b, y) in corners)
    shares = np.maximum(np.diff(inside), 0) / np.prod(high - low, axis=1)[:, None]
    return np.hstack([least, (radii[:, 1:] + radii[:, :-1]) / 2]), np.pad(shares, ((0, 0), (1, 0)))


def _quadrant(x: Any, y: Any, radius: Any) -> Any:
    """The signed area that a circle about the origin shares with the rectangle from the origin to (x, y)."""

    def under_arc(end: Any) -> Any:
        height = np.sqrt(radius**2 - end**2)
        return (end * height + radius**2 * np.arctan2(end, height)) / 2

    across, up = np.minimum(abs(x), radius), np.minimum(abs(y), radius)
    flat = np.minimum(across, np.sqrt(radius**2 - up**2))
    return np.sign(x) * np.sign(y) * (up * flat + under_arc(across) - under_arc(flat))


def spots(place: Place, starts: Any, weights: Any) -> Any:
    """Where the worst-off person may stand: on a grid over the place, or nearest to one of the weightiest starts."""
    low, high = _edges(place)
    grid = list(itertools.product(*np.linspace(low, high, _SPOTS_A_SIDE).T))
    near, which = np.unique(nearest(place, starts), axis=0, return_inverse=True)
    heaviest = np.argsort(-np.bincount(which.ravel(), weights, len(near)))[:_MOST_NEAR_SPOTS]
    return np.unique(np.vstack([grid, near[heaviest]]), axis=0)
