"""The greatest risk in a rectangle, by branch and bound. The answer is a bound from above, never a sample.

No point of a cell has more risk than the sum of each source's greatest effect on that cell. A cell whose bound is
no more than the risk already found at some point is dropped; the others are quartered. The cells lie on one
lattice whatever the site, so one more source can only raise the answer.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from risklib.site.indicators.profiles import Profile
from risklib.site.indicators.sources import Sources

# The search ends at cells of about a millimetre, or when the next round would have more pairs of cell and source.
SMALLEST_CELL = 2.0**-10
MOST_PAIRS = 2_000_000
_CLOSE_ENOUGH = 1e-10
_QUARTERS = np.array(list(itertools.product((0, 1), repeat=2)), dtype=float)


@dataclass(frozen=True)
class Maximum:
    # No point has more risk than `bound`. The point (x, y) has `found`.
    bound: float
    found: float
    x: float
    y: float

    @property
    def error(self) -> float:
        """By how much, at most, `bound` is above the true maximum."""
        return self.bound - self.found


@dataclass(frozen=True)
class _Pairs:
    """Which of a group of sources reach which cells."""

    sources: Sources
    profile: Profile
    source: Any
    cell: Any


def greatest_risk(groups: Sequence[tuple[Sources, Profile]], low: Any, high: Any) -> Maximum:
    """In the rectangle from the corner `low` to the corner `high`."""
    size = 2.0 ** math.ceil(math.log2(max((high - low).max(), SMALLEST_CELL)))
    corners = np.floor(low / size) * size + size * _QUARTERS
    pairs = [
        _Pairs(sources, profile, np.arange(len(sources.points)).repeat(4), np.tile(np.arange(4), len(sources.points)))
        for sources, profile in groups
    ]
    found, dropped, best = 0.0, 0.0, (low + high) / 2
    while True:
        cell_low, cell_high = np.clip(corners, low, high), np.clip(corners + size, low, high)
        bounds, centres, pairs = _weigh(pairs, cell_low, cell_high)
        if centres.max() > found:
            found, best = float(centres.max()), ((cell_low + cell_high) / 2)[centres.argmax()]
        is_inside = ((corners <= high) & (corners + size >= low)).all(axis=1)
        is_open = is_inside & (bounds > found * (1 + _CLOSE_ENOUGH))
        dropped = max(dropped, bounds[is_inside & ~is_open].max(initial=0))
        work = 4 * sum(int(is_open[pair.cell].sum()) for pair in pairs)
        if not work or work > MOST_PAIRS or size <= SMALLEST_CELL:
            bound = max(found, dropped, bounds[is_open].max(initial=0))
            return Maximum(float(bound), found, float(best[0]), float(best[1]))
        size /= 2
        corners = (corners[is_open, None] + size * _QUARTERS).reshape(-1, 2)
        places = np.cumsum(is_open) - 1
        pairs = [_quartered(pair, is_open, places) for pair in pairs]


def _weigh(pairs: list[_Pairs], low: Any, high: Any) -> tuple[Any, Any, list[_Pairs]]:
    """Each cell's bound and the risk at its centre; and the pairs that count."""
    bounds, centres = np.zeros((2, len(low)))
    centre, half = (low + high) / 2, (high - low) / 2
    kept = []
    for pair in pairs:
        sources, profile = pair.sources, pair.profile
        offset, extent = np.abs(sources.points[pair.source] - centre[pair.cell]), half[pair.cell]
        slack, frequency = sources.slack[pair.source], sources.frequency[pair.source]
        near, middle, far = (np.hypot(*sides.T) for sides in (np.maximum(offset - extent, 0), offset, offset + extent))
        most = profile.most(np.maximum(near - slack, 0), far + slack)
        at_centre = profile.most(np.maximum(middle - slack, 0), middle + slack)
        bounds += np.bincount(pair.cell, frequency * most, len(low))
        centres += np.bincount(pair.cell, frequency * at_centre, len(low))
        if most.any():
            kept.append(_Pairs(sources, profile, pair.source[most > 0], pair.cell[most > 0]))
    return bounds, centres, kept


def _quartered(pair: _Pairs, is_open: Any, places: Any) -> _Pairs:
    goes_on = is_open[pair.cell]
    cells = (4 * places[pair.cell[goes_on], None] + np.arange(4)).ravel()
    return _Pairs(pair.sources, pair.profile, pair.source[goes_on].repeat(4), cells)
