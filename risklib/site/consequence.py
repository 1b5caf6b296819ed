"""An accident's effects by distance, and all the harm that one exposure does, from the formulas of `site.harm`.

An `Effect` is a curve of exposure by distance. It is the user's input: nothing here models a fire or a blast.
`to_heat`, `to_blast` and `to_gas` give all that the appendix says of one exposure, by the ids of `data/harm.toml`.
Units are those of `site.harm`; distances are in metres, and concentrations in ppm.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from risklib.core.config import Strict
from risklib.core.errors import RisklibError
from risklib.core.formats import amount, listed
from risklib.core.wording import Key, late, msg
from risklib.site import harm
from risklib.site.arrays import Flags, Floats, Values
from risklib.site.common import Amount, BareKey, Positive, keys, table, terms

Hazard = Literal["thermal", "blast", "toxic"]
# Kind → its hazard, the keys that it needs and those that it may have.
_KINDS: dict[str, tuple[Hazard, str, str]] = {
    "pool_fire": ("thermal", "distance heat", "radius seconds"),
    "jet_fire": ("thermal", "distance heat", "radius seconds"),
    "fireball": ("thermal", "distance heat mass", "radius"),
    "flash_fire": ("thermal", "radius", ""),
    "blast": ("blast", "distance overpressure", "impulse criterion radius"),
    "toxic": ("toxic", "distance substance", "concentration minutes dose"),
}
_AIMING = ("angle", "direction", "bearing", "drift")
_CURVES = ("heat", "overpressure", "impulse", "concentration", "dose")
# Appendix 5: a zone is safe at a probability of 1% or less, and wholly lethal at 90% or more.
SAFE, LETHAL = 0.01, 0.9
# Stands for a heat, pressure or dose that the file does not give, and that may be anything.
_UNBOUNDED = 1e15


class Effect(Strict):
    kind: Literal["pool_fire", "jet_fire", "fireball", "flash_fire", "blast", "toxic"]
    distance: tuple[Amount, ...] = ()
    heat: tuple[Amount, ...] = ()
    overpressure: tuple[Amount, ...] = ()
    impulse: tuple[Amount, ...] = ()
    concentration: tuple[Amount, ...] = ()
    dose: tuple[Amount, ...] = ()
    # Of the flame or the burning cloud: all inside it die.
    radius: Amount = 0
    mass: Positive | None = None
    # How long a fire burns, for its effect on equipment.
    seconds: Positive | None = None
    criterion: Literal["threshold", "thrown"] = "threshold"
    substance: str = ""
    minutes: Positive | None = None
    # A sector of `angle` degrees: about the downwind direction, about any with equal chance, or about a `bearing`.
    angle: Annotated[Amount, Field(ge=1, le=360)] = 360
    direction: Literal["wind", "any"] | None = None
    bearing: Annotated[Amount, Field(le=360)] | None = None
    # Or a circle whose centre is carried this many metres downwind.
    drift: Amount = 0

    @model_validator(mode="after")
    def _check(self) -> Self:
        _, needed, allowed = _KINDS[self.kind]
        if missing := [key for key in needed.split() if not getattr(self, key)]:
            raise ValueError(msg("a {kind} needs {keys}", kind=BareKey(self.kind), keys=terms(missing, listed)))
        if unused := sorted(self.model_fields_set - {"kind", *_AIMING, *needed.split(), *allowed.split()}):
            raise ValueError(msg("a {kind} takes no {keys}", kind=BareKey(self.kind), keys=terms(unused)))
        if any(len(getattr(self, key)) not in (0, len(self.distance)) for key in _CURVES):
            raise ValueError(msg("each list must have a value for every distance"))
        if np.any(np.diff(self.distance) <= 0) or not self.reach:
            raise ValueError(msg("the distances must grow"))
        if self.distance and 0 < self.radius < self.distance[0]:
            edge = late(amount, self.radius)
            raise ValueError(msg("the curve must be given from the flame's edge, {edge} m, or nearer", edge=edge))
        if self.criterion == "thrown" and not self.impulse:
            raise ValueError(msg("the criterion {thrown} needs the impulse ({impulse})", **keys("thrown impulse")))
        self._check_aim()
        if self.kind == "toxic":
            self._check_gas()
        if self.distance and self._is_cut_short():
            last = late(amount, self.distance[-1])
            message = msg("at the last distance, {last} m, people are still in danger; go further out", last=last)
            raise ValueError(message)
        return self

    def _check_aim(self) -> None:
        aims = (self.direction is not None) + (self.bearing is not None)
        if self.drift and (self.angle < 360 or self.direction == "any" or self.bearing is not None):
            message = msg("a drifting cloud is a circle, and takes no {angle} or {bearing}", **keys("angle bearing"))
            raise ValueError(message)
        lacks_angle = aims and not self.drift and "angle" not in self.model_fields_set
        if aims > 1 or lacks_angle or (self.angle < 360 and not aims):
            message = msg(
                "a sector needs its {angle}, and either a {direction} or a {bearing}", **keys("angle direction bearing")
            )
            raise ValueError(message)

    def _check_gas(self) -> None:
        try:
            entry = harm.substance(self.substance)
        except RisklibError as error:
            raise ValueError(late(str, error.notices[0])) from None
        if self.concentration and not (self.minutes and "probit" in entry):
            message = msg(
                "a concentration needs {minutes}, and a substance with a probit in table 5-9", minutes=Key("minutes")
            )
            raise ValueError(message)
        if not self.concentration and not (self.dose and "lethal" in entry):
            raise ValueError(msg("give the concentration, or the dose of a substance with a lethal dose in table 5-9"))

    def _is_cut_short(self) -> bool:
        if self.kind in ("pool_fire", "jet_fire"):
            return self.heat[-1] > harm.SAFE_HEAT
        if self.kind == "blast":
            # Below 5 kPa no building is damaged.
            return self.overpressure[-1] > 5
        return bool(self._hurt_as_given(self.distance[-1]) > SAFE)

    @property
    def hazard(self) -> Hazard:
        return _KINDS[self.kind][0]

    @property
    def reach(self) -> float:
        return max(self.radius, *self.distance[-1:], 0)

    @property
    def extent(self) -> float:
        """How far from its source it can act."""
        return self.reach + self.drift

    @property
    def follows(self) -> str:
        """`wind`, `any` or `bearing`; nothing if it is the same in every direction."""
        if self.drift:
            return "wind"
        return (self.direction or "bearing") if self.angle < 360 else ""

    @property
    def only_falls(self) -> bool:
        return all(np.all(np.diff(getattr(self, curve)) <= 0) for curve in _CURVES)

    @property
    def unknown_within(self) -> float:
        """How far out the file says nothing: to the curve's first point, unless a `radius` covers that."""
        return self.distance[0] if self.distance and not self.radius else 0.0

    def at(self, curve: str, distance: Values) -> Floats:
        """A curve's value, such as `heat`: linear between its points, unbounded nearer in, and 0 beyond the last."""
        values = getattr(self, curve)
        if not values:
            return np.zeros(np.shape(distance))
        return np.interp(distance, self.distance, values, left=_UNBOUNDED, right=0.0)

    def dose_of_concentration(self, distance: Values) -> Values:
        return harm.dose(self.substance, self.at("concentration", distance), self.minutes or 0)

    def exposure_seconds(self, distance: Values) -> Values:
        if self.kind == "fireball":
            return harm.fireball_time(self.mass or 0)
        last = max((n for n, heat in enumerate(self.heat) if heat > harm.SAFE_HEAT), default=None)
        if last is None:
            return harm.escape_time(0)
        safe_at = np.interp(harm.SAFE_HEAT, self.heat[last : last + 2][::-1], self.distance[last : last + 2][::-1])
        return harm.escape_time(safe_at - distance)

    def death(self, distance: Values, building: str = "") -> Floats:
        """The probability that a person dies: in the open or, for a blast, inside a building."""
        is_certain = np.less(distance, self.unknown_within) | (np.less_equal(distance, self.radius) & (self.radius > 0))
        if self.hazard == "blast":
            return np.where(is_certain, 1.0, self._death_by_blast(distance, building))
        if self.hazard == "toxic":
            return np.where(is_certain, 1.0, self._death_by_gas(distance))
        probit = harm.thermal_probit(self.at("heat", distance), self.exposure_seconds(distance))
        return np.where(is_certain, 1.0, harm.probability(probit))

    def _death_by_blast(self, distance: Values, building: str) -> Values:
        overpressure = self.at("overpressure", distance)
        if building:
            return harm.in_building(building, overpressure)["killed"]
        crushed = (overpressure >= harm.LETHAL_BLAST) * 1.0
        if self.criterion == "threshold":
            return crushed
        thrown = harm.blast_probits(overpressure, self.at("impulse", distance))["thrown"]
        return np.maximum(crushed, harm.probability(thrown))

    def _death_by_gas(self, distance: Values) -> Floats:
        """Where the file gives both a concentration and a dose, the worse of the two."""
        by_dose = (self.at("dose", distance) >= harm.substance(self.substance).get("lethal", np.inf)) * 1.0
        if not self.concentration:
            return by_dose
        probit = harm.toxic_probit(self.substance, self.at("concentration", distance), self.minutes or 0)
        return np.maximum(by_dose, harm.probability(probit))

    def hurt(self, distance: Values, building: str = "") -> Floats:
        """The share of people who are killed or hurt: all within the zone of harm (clause 39.4)."""
        share = self._hurt_as_given(distance, building)
        if not self.concentration:
            return share
        threshold = harm.substance(self.substance).get("threshold", np.inf)
        return np.where(self.dose_of_concentration(distance) >= threshold, 1.0, share)

    def _hurt_as_given(self, distance: Values, building: str = "") -> Floats:
        death = self.death(distance, building)
        if self.hazard == "blast" and building:
            return np.maximum(death, sum(harm.in_building(building, self.at("overpressure", distance)).values()))
        is_inside = self.at("heat", distance) > harm.HURT_BY_HEAT
        is_inside |= self.at("overpressure", distance) > harm.HURT_BY_BLAST
        if self.dose:
            is_inside |= self.at("dose", distance) >= harm.substance(self.substance).get("threshold", np.inf)
        return np.where(is_inside | (death > SAFE), 1.0, death)

    def has_heat_escalation(self, category: str) -> bool:
        """Table 5-11 covers only a lasting fire, and two categories."""
        return self.kind in ("pool_fire", "jet_fire") and category in ("tank", "pressure_vessel")

    def escalation(self, distance: Values, category: str, volume: float | None) -> Values:
        if self.kind == "blast":
            return harm.blast_escalation(category, self.at("overpressure", distance))
        if self.has_heat_escalation(category):
            # A fire whose length is not given is taken to last.
            return harm.heat_escalation(category, self.at("heat", distance), self.seconds or np.inf, volume or 0)
        return np.zeros(np.shape(distance))

    def most_escalation(self, near: Values, far: Values, category: str, volume: float | None) -> Floats:
        """The greatest probability of failure between two distances: at an end, or at a curve's point."""
        found = np.maximum(self.escalation(near, category, volume), self.escalation(far, category, volume))
        for distance in () if self.only_falls else self.distance:
            is_between = (near <= distance) & (distance <= far)
            found = np.maximum(found, is_between * self.escalation(distance, category, volume))
        return found

    def furthest(self, holds: Callable[[Floats], bool | Flags]) -> float:
        """The greatest distance at which a condition holds, rounded up to a millionth of the reach."""
        distances = np.union1d(np.linspace(0, self.reach, 1001), [self.radius, *self.distance])
        for _ in range(2):
            inside = np.flatnonzero(holds(distances))
            if not len(inside):
                return 0.0
            if inside[-1] == len(distances) - 1:
                return float(distances[-1])
            distances = np.linspace(distances[inside[-1]], distances[inside[-1] + 1], 1001)
        return float(distances[-1])


# The rows of table 5-2 up to this heat name what is safe, not what is harmed.
_LAST_SAFE_ROW = 4.2


@dataclass(frozen=True)
class Chance:
    probit: float
    probability: float


@dataclass(frozen=True)
class HeatHarm:
    death: Chance
    seconds: float
    hurt: bool
    thresholds_reached: list[str]
    # By class of sensitivity, and by category. Each is empty unless it was asked for.
    equipment_lost: dict[str, float]
    escalation: dict[str, float]


@dataclass(frozen=True)
class BlastHarm:
    lethal: bool
    hurt: bool
    chances: dict[str, Chance]
    body_mass: float
    building_damage: str
    inside: dict[str, float]
    # Each damaged element's worst state.
    elements: dict[str, str]
    escalation: dict[str, float]
    # None without an impulse.
    zones_reached: list[str] | None


@dataclass(frozen=True)
class GasHarm:
    death: Chance | None
    # In mg·min/l.
    dose: float
    threshold_dose: float | None
    lethal_dose: float | None

    def reaches(self, limit: float) -> bool:
        return self.dose >= limit


def _chance(probit: Values) -> Chance:
    return Chance(float(probit), float(harm.probability(probit)))


def to_heat(heat: float, seconds: float, has_equipment: bool, volume: float | None) -> HeatHarm:
    data = table("harm")
    classes = data["heat_dose"] if has_equipment else ()
    categories = data["heat_escalation"] if volume else ()
    return HeatHarm(
        death=_chance(harm.thermal_probit(heat, seconds)),
        seconds=seconds,
        hurt=heat > harm.HURT_BY_HEAT,
        thresholds_reached=[id for id, limit in data["heat"].items() if heat >= limit > _LAST_SAFE_ROW],
        equipment_lost={id: float(harm.heat_damage(id, heat, seconds)) for id in classes},
        escalation={id: float(harm.heat_escalation(id, heat, seconds, volume or 0)) for id in categories},
    )


def to_blast(overpressure: float, impulse: float | None, building: str, body_mass: float) -> BlastHarm:
    data = table("harm")
    probits = harm.blast_probits(overpressure, impulse or 0, body_mass)
    reached = {
        element: [state for state, span in states.items() if overpressure >= span[0]]
        for element, states in data["elements"].items()
    }
    return BlastHarm(
        lethal=overpressure >= harm.LETHAL_BLAST,
        hurt=overpressure > harm.HURT_BY_BLAST,
        chances={id: _chance(probit) for id, probit in probits.items() if impulse or id == "eardrums_burst"},
        body_mass=body_mass,
        building_damage=harm.DAMAGE[int(harm.building_damage(building, overpressure))],
        inside={id: float(chance) for id, chance in harm.in_building(building, overpressure).items()},
        elements={element: states[0] for element, states in reached.items() if states},
        escalation={id: float(harm.blast_escalation(id, overpressure)) for id in data["blast_escalation"]},
        zones_reached=_zones_reached(overpressure * 1000, impulse) if impulse else None,
    )


def _zones_reached(pascals: float, impulse: float) -> list[str]:
    zones = table("harm")["pressure_impulse"]
    return [id for id, (i, p, k) in zones.items() if pascals >= p and (pascals - p) * (impulse - i) >= k]


def to_gas(name: str, ppm: float | None, minutes: float | None, given_dose: float | None) -> GasHarm:
    entry = harm.substance(name)
    death, dose = None, given_dose or 0
    if ppm and minutes:
        death = _chance(harm.toxic_probit(name, ppm, minutes))
        dose = max(dose, float(harm.dose(name, ppm, minutes)))
    return GasHarm(death, dose, entry.get("threshold"), entry.get("lethal"))
