"""The probits and thresholds of harm of Order 387, appendix 5. Each function takes numbers or arrays.

Heat is in kW/m², overpressure in kPa, impulse in Pa·s, time in seconds unless it says minutes.
"""

from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from risklib.core.errors import refuse
from risklib.core.text import fold
from risklib.core.wording import msg
from risklib.site.arrays import Indices, Values
from risklib.site.common import one_of, table

__all__ = [
    "blast_escalation", "blast_probits", "building_damage", "escape_time", "fireball_time", "heat_damage",
    "heat_escalation", "in_building", "probability", "probit", "thermal_probit", "toxic_probit",
]  # fmt: skip

# The thresholds that the appendix gives in its text.
HURT_BY_HEAT, SAFE_HEAT = 7.0, 4.0
HURT_BY_BLAST, LETHAL_BLAST = 70.0, 120.0
DAMAGE = ("none", "light", "medium", "heavy", "complete")
# The Order names no body mass; this one is our assumption.
BODY_MASS_KG = 70.0
_ATMOSPHERE_PA = 101_325.0
# Of an ideal gas at 20 °C and one atmosphere.
_LITRES_A_MOLE = 24.055
_REACTION_S, _ESCAPE_M_S = 5.0, 5.0
_LEAST_DAMAGING_HEAT, _LEAST_FIRE_S = 12.0, 600.0


def _ln(value: Values) -> Values:
    """No exposure gives a probit far enough below any other to mean zero."""
    return np.log(np.maximum(value, 1e-300))


def probability(probit: Values) -> Values:
    """Formula 5-1 and table 5-1."""
    return ndtr(np.asarray(probit, dtype=float) - 5)


def probit(probability: Values) -> Values:
    return 5 + ndtri(probability)


def thermal_probit(heat: Values, seconds: Values) -> Values:
    """Death by radiation (5-5, 5-6)."""
    return -12.8 + 2.56 * (_ln(seconds) + 4 / 3 * _ln(heat))


def fireball_time(mass_kg: Values) -> Values:
    """Formula 5-7."""
    return 0.92 * np.power(mass_kg, 0.303)


def escape_time(metres_to_safety: Values) -> Values:
    """Exposure to a pool or jet fire (5-8)."""
    return _REACTION_S + np.maximum(metres_to_safety, 0) / _ESCAPE_M_S


def blast_probits(overpressure: Values, impulse: Values, body_mass_kg: float = BODY_MASS_KG) -> dict[str, Values]:
    """Formulas 5-10 to 5-20. Our copy has lost 5-15 to 5-17, the knock-down probit's, so those are second-hand."""
    pressure, push = _ln(np.multiply(overpressure, 1000)), _ln(impulse)
    scaled_pressure = np.log1p(np.multiply(overpressure, 1000) / _ATMOSPHERE_PA)
    scaled_push = push - np.log(_ATMOSPHERE_PA) / 2 - np.log(body_mass_kg) / 3

    def ln_of_sum(pressure_term: tuple[float, float], impulse_term: tuple[float, float]) -> Values:
        (p, p_power), (i, i_power) = pressure_term, impulse_term
        return np.logaddexp(p_power * (np.log(p) - pressure), i_power * (np.log(i) - push))

    return {
        "walls_damaged": 5 - 0.26 * ln_of_sum((17500, 8.4), (290, 9.3)),
        "building_destroyed": 5 - 0.22 * ln_of_sum((40000, 7.4), (460, 11.3)),
        "knocked_down": 5 - 5.74 * np.logaddexp(np.log(4.2) - scaled_pressure, np.log(1.3) - scaled_push),
        "eardrums_burst": -12.6 + 1.524 * pressure,
        "thrown": 5 - 2.44 * np.logaddexp(np.log(7.38e3) - pressure, np.log(1.3e9) - pressure - push),
    }


def substance(name: str) -> dict[str, Any]:
    known: dict[str, dict[str, Any]] = table("harm")["substances"]
    spelled = {fold(text): id for id, entry in known.items() for text in (id, id.replace("ph", "f"), entry["name"])}
    return known[spelled.get(fold(name)) or one_of(name, known, "substance")]


def toxic_probit(name: str, ppm: Values, minutes: Values) -> Values:
    """Death by a toxic gas (5-21, table 5-9)."""
    entry = substance(name)
    if "probit" not in entry:
        message = msg("table 5-9 has no probit for {name}", name=name)
        raise refuse("bad_value", message, msg("Give its dose instead."), field="substance")
    a, b, n = entry["probit"]
    return a + b * (n * _ln(ppm) + _ln(minutes))


def dose(name: str, ppm: Values, minutes: Values) -> Values:
    """In mg·min/l, the unit of table 5-9."""
    return np.multiply(ppm, minutes) * substance(name)["molar_mass"] / _LITRES_A_MOLE / 1000


def building_damage(kind: str, overpressure: Values) -> Indices:
    """0 to 4, for none, light, medium, heavy and complete (tables 5-4 and 5-5)."""
    data = table("harm")
    starts = data["buildings"][one_of(kind, data["buildings"], "building")]
    degree = np.zeros(np.shape(overpressure), dtype=int)
    for number, start in enumerate(starts, 1):
        is_open = start == 0 or (DAMAGE[number] == "complete" and kind in data["complete_only_above"])
        degree = np.where((np.greater if is_open else np.greater_equal)(overpressure, start), number, degree)
    return degree[()]


def in_building(kind: str, overpressure: Values) -> dict[str, Values]:
    """The probabilities of being killed, badly hurt and lightly hurt inside (table 5-8)."""
    degree = building_damage(kind, overpressure)
    return {harm: np.array([0, *reversed(chances)])[degree] for harm, chances in table("harm")["inside"].items()}


def heat_damage(sensitivity: str, heat: Values, seconds: Values) -> Values:
    """The share of equipment of class I, II or III that is lost (5-3, 5-4, table 5-3)."""
    doses = table("harm")["heat_dose"]
    share = np.interp(np.multiply(heat, seconds), doses[one_of(sensitivity, doses, "sensitivity")], [0.1, 1])
    return np.where(np.less(heat, _LEAST_DAMAGING_HEAT), 0.0, share)


def blast_escalation(category: str, overpressure: Values) -> Values:
    """The probability that equipment fails (table 5-10)."""
    rows = table("harm")["blast_escalation"]
    threshold, a, b = rows[one_of(category, rows, "category")]
    return np.where(np.less(overpressure, threshold), 0.0, probability(a + b * _ln(np.multiply(overpressure, 1000))))


def heat_escalation(category: str, heat: Values, seconds: Values, volume_m3: Values) -> Values:
    """The probability that a tank or a pressure vessel fails (table 5-11)."""
    rows = table("harm")["heat_escalation"]
    threshold = rows[one_of(category, rows, "category")]
    if category == "tank":
        ln_time_to_fail = -1.128 * _ln(heat) - 2.667e-5 * np.asarray(volume_m3) + 9.887
    else:
        ln_time_to_fail = -0.947 * _ln(heat) + 8.835 * np.power(volume_m3, 0.032)
    is_spared = np.less(heat, threshold) | np.less(seconds, _LEAST_FIRE_S)
    return np.where(is_spared, 0.0, probability(12.54 - 1.847 * ln_time_to_fail))
