"""Axes for the charts, which the templates draw as inline SVG."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Scale:
    """Maps values from `low`…`high` to drawing coordinates from `start`…`end`."""

    low: float
    high: float
    start: float
    end: float
    is_log: bool = False

    def __call__(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        low, high, at = map(math.log, (self.low, self.high, value)) if self.is_log else (self.low, self.high, value)
        return round(self.start + (at - low) / (high - low) * (self.end - self.start), 1)


def round_ticks(low: float, high: float, most: int = 6) -> list[float]:
    """Round values, evenly spaced, whose ends take in `low` and `high`."""
    high = high if high > low else low + 1
    size = 10 ** math.floor(math.log10((high - low) / most))
    step = next(size * times for times in (1, 2, 5, 10) if (high - low) / (size * times) <= most)
    return [n * step for n in range(math.floor(low / step), math.ceil(high / step) + 1)]
