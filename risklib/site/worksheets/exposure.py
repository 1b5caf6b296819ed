"""Everything that appendix 5 says of one exposure, for `risklib site harm`."""

from risklib.site import harm
from risklib.site.common import Result, table


def _chance(probit: float) -> Result:
    return {"probit": float(probit), "probability": float(harm.probability(probit))}


def to_heat(heat: float, seconds: float) -> Result:
    data = table("harm")
    result = _chance(harm.thermal_probit(heat, seconds)) | {"seconds": seconds, "hurt": heat > harm.HURT_BY_HEAT}
    result["thresholds_reached"] = [name for name, limit in data["heat"].items() if heat >= limit > 4.2]
    return result


def of_equipment(heat: float, seconds: float, volume: float | None) -> Result:
    data = table("harm")
    result = {"equipment_lost": {kind: float(harm.heat_damage(kind, heat, seconds)) for kind in data["heat_dose"]}}
    if volume:
        result["escalation"] = {
            kind: float(harm.heat_escalation(kind, heat, seconds, volume)) for kind in data["heat_escalation"]
        }
    return result


def to_blast(overpressure: float, impulse: float | None, building: str, body_mass: float) -> Result:
    data = table("harm")
    probits = harm.blast_probits(overpressure, impulse or 0, body_mass)
    worst = {
        name: next((state for state, span in states.items() if overpressure >= span[0]), "")
        for name, states in data["elements"].items()
    }
    result: Result = {
        "lethal": overpressure >= harm.LETHAL_BLAST,
        "hurt": overpressure > harm.HURT_BY_BLAST,
        **{name: _chance(probit) for name, probit in probits.items() if impulse or name == "eardrums_burst"},
        "building_damage": harm.DAMAGE[int(harm.building_damage(building, overpressure))],
        "inside": {name: float(chance) for name, chance in harm.in_building(building, overpressure).items()},
        "elements": {name: state for name, state in worst.items() if state},
        "escalation": {kind: float(harm.blast_escalation(kind, overpressure)) for kind in data["blast_escalation"]},
    }
    if impulse:
        result["knocked_down"] |= {"body_mass": body_mass, "second_hand": True}
        pascals = overpressure * 1000
        result["zones_reached"] = [
            name
            for name, (i, p, k) in data["pressure_impulse"].items()
            if pascals >= p and (pascals - p) * (impulse - i) >= k
        ]
    return result


def to_gas(name: str, ppm: float | None, minutes: float | None, dose: float | None) -> Result:
    entry = harm.substance(name)
    result = _chance(harm.toxic_probit(name, ppm, minutes)) if ppm and minutes else {}
    if ppm and minutes:
        dose = result["dose"] = max(dose or 0, float(harm.dose(name, ppm, minutes)))
    for key in ("threshold", "lethal"):
        result[f"{key}_dose"] = entry.get(key)
        if dose and key in entry:
            result[f"{key}_dose_reached"] = dose >= entry[key]
    return result
