"""Exact (Garwood) limits for a Poisson count."""

from typing import Any

import numpy as np
from scipy.special import gammaincinv


def lower_limit(events: Any, confidence: float = 0.95) -> Any:
    events = np.asarray(events, dtype=float)
    return np.where(events > 0, gammaincinv(events, (1 - confidence) / 2), 0.0)


def upper_limit(events: Any, confidence: float = 0.95) -> Any:
    return gammaincinv(np.asarray(events, dtype=float) + 1, (1 + confidence) / 2)
