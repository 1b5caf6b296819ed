"""The format's built-in laws of failure, and the means of its deviates. A ValueError means a bad argument."""

import itertools
import math


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError


def exponential(rate: float, time: float) -> float:
    _require(min(rate, time) >= 0)
    return -math.expm1(-rate * time)


def glm(on_demand: float, rate: float, repair: float, time: float) -> float:
    _require(min(rate, repair, time) >= 0 and 0 <= on_demand <= 1)
    both = rate + repair
    if both == 0:
        return on_demand
    return on_demand * math.exp(-both * time) + rate / both * exponential(both, time)


def weibull(scale: float, shape: float, shift: float, time: float) -> float:
    _require(min(scale, shape) > 0 and min(shift, time) >= 0)
    return -math.expm1(-math.pow(max(time - shift, 0) / scale, shape))


def _since_test(interval: float, first: float, time: float) -> tuple[int, float]:
    """The whole intervals since the first test, and the time since the last. A test due at `time` is not yet made."""
    intervals = max(math.ceil((time - first) / interval - 1e-9) - 1, 0)
    return intervals, time - first - intervals * interval


def tested(rate: float, interval: float, first: float, time: float) -> float:
    """<periodic-test> with 4 arguments: tests and repairs take no time."""
    _require(interval > 0 and first >= 0)
    if time <= first:
        return exponential(rate, time)
    _, since = _since_test(interval, first, time)
    return exponential(rate, since)


def _restored(rate: float, repair: float, time: float) -> float:
    """The chance that a component under repair is, `time` later, repaired and not failed again."""
    gap = abs(repair - rate)
    span = exponential(gap, time) / gap if gap else time
    return repair * span * math.exp(-min(rate, repair) * time)


def tested_and_repaired(rate: float, repair: float, interval: float, first: float, time: float) -> float:
    """<periodic-test> with 5 arguments: a test takes no time, and starts the repair of a failure that it finds."""
    _require(interval > 0 and min(rate, repair, first) >= 0)
    if time <= first or rate == 0:
        return exponential(rate, time)
    intervals, since = _since_test(interval, first, time)
    # From one test to the next, the chance of being down moves towards `steady` by a constant ratio.
    fails, returns = exponential(rate, interval), _restored(rate, repair, interval)
    steady = fails / (fails + returns)
    down = steady + (exponential(rate, first) - steady) * math.pow(1 - fails - returns, intervals)
    return (1 - down) * exponential(rate, since) + down * (1 - _restored(rate, repair, since))


def uniform_mean(lower: float, upper: float) -> float:
    _require(lower <= upper)
    return (lower + upper) / 2


def normal_mean(mean: float, deviation: float) -> float:
    _require(deviation >= 0)
    return mean


def lognormal_mean(mean: float, error_factor: float, level: float) -> float:
    _require(mean > 0 and error_factor >= 1 and 0 < level < 1)
    return mean


def gamma_mean(shape: float, scale: float) -> float:
    _require(min(shape, scale) > 0)
    return shape * scale


def beta_mean(alpha: float, beta: float) -> float:
    _require(min(alpha, beta) > 0)
    return alpha / (alpha + beta)


def histogram_mean(start: float, *bins: float) -> float:
    """`bins` alternates upper bounds and values. Each value is weighted by the width of its bin."""
    bounds, values = (start, *bins[::2]), bins[1::2]
    widths = [upper - lower for lower, upper in itertools.pairwise(bounds)]
    _require(min(widths) > 0)
    return math.fsum(width * value for width, value in zip(widths, values, strict=True)) / math.fsum(widths)
