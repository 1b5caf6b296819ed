"""The exact conditional test for the ratio of two Poisson rates, and a check on what it assumes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from scipy.special import betainc, betaincinv, chdtrc, stdtrit

ALPHA = 0.05
# (events, exposure) for each year.
Years = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class RatioTest:
    ratio: float | None
    lower: float
    upper: float | None
    p_value: float

    @property
    def is_significant(self) -> bool:
        return self.p_value < ALPHA


@dataclass(frozen=True)
class OverDispersion:
    dispersion: float
    lower: float
    upper: float


def ratio_test(events_a: float, exposure_a: float, events_b: float, exposure_b: float) -> RatioTest:
    """The ratio b / a. Given the total, b's events are binomial. What is unbounded or undefined is None.

    The p-value is twice the smaller tail, so it is under 0.05 just when the interval leaves out 1.
    """
    share = exposure_b / (exposure_a + exposure_b)
    at_least = betainc(events_b, events_a + 1, share) if events_b else 1.0
    at_most = betainc(events_a, events_b + 1, 1 - share) if events_a else 1.0
    scale = exposure_a / exposure_b
    low = betaincinv(events_b, events_a + 1, ALPHA / 2) if events_b else 0.0
    low_a = betaincinv(events_a, events_b + 1, ALPHA / 2) if events_a else 0.0
    return RatioTest(
        ratio=events_b / events_a * scale if events_a else None,
        lower=float(low / (1 - low) * scale),
        upper=float((1 - low_a) / low_a * scale) if events_a else None,
        p_value=float(min(1.0, 2 * min(at_least, at_most))),
    )


def over_dispersion(a: Years, b: Years) -> OverDispersion | None:
    """The quasi-Poisson interval of the ratio, where the years of each period scatter more than chance allows."""
    totals = [(sum(events for events, _ in years), sum(exposure for _, exposure in years)) for years in (a, b)]
    freedom = len(a) + len(b) - 2
    if freedom < 1 or not all(events for events, _ in totals):
        return None
    rates = [events / exposure for events, exposure in totals]
    chi_square = sum(
        (events - rate * exposure) ** 2 / (rate * exposure)
        for years, rate in zip((a, b), rates, strict=True)
        for events, exposure in years
    )
    if chdtrc(freedom, chi_square) >= ALPHA:
        return None
    dispersion = chi_square / freedom
    reach = min(stdtrit(freedom, 1 - ALPHA / 2) * math.sqrt(dispersion * sum(1 / n for n, _ in totals)), 50)
    ratio = rates[1] / rates[0]
    return OverDispersion(dispersion, ratio * math.exp(-reach), ratio * math.exp(reach))
