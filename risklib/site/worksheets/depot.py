"""The rapid assessment of a fuel depot. On a boundary between two bands, the more severe one is taken."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field

from risklib.base import config
from risklib.base.errors import refuse
from risklib.base.messages import tr
from risklib.site.common import Amount, Positive, Share, one_of, spelled, table


class Depot(config.Strict):
    substance: str = "diesel"
    mass: Positive
    buried: bool = False
    activity: Literal["storage", "use"] = "storage"
    transfers: Annotated[Amount, Field(le=2000)]
    safety: str = "average"
    inhabited: Share = 1
    density: Amount | None = None
    lethal_share: Share = 1
    harm_share: Share = 1


@dataclass(frozen=True)
class Terms:
    """Of the probability number: from tables 1, 2, 3 and 4."""

    base: float
    transfers: float
    safety: float
    wind: float


@dataclass(frozen=True)
class Consequences:
    effect_class: str | None = None
    reach_m: float | None = None
    lethal_area_ha: float | None = None
    harm_area_ha: float | None = None
    dead: float | None = None
    affected: float | None = None


@dataclass(frozen=True)
class DepotRisk:
    terms: Terms
    ns: float
    frequency: float
    frequency_rounded: float
    consequences: Consequences
    warnings: list[str]
    # The keys whose defaults decided something.
    assumed: list[str]


def assess_depot(given: dict[str, Any]) -> DepotRisk:
    depot, data = config.build(Depot, given), table("depot")
    assumed = [key for key in ("substance", "safety") if key not in depot.model_fields_set]
    substance = spelled(depot.substance, {id: data["names"].get(id, []) for id in data["base"]}, "substance")
    depot = depot.model_copy(update={"substance": substance})
    bases = data["base"][substance]
    if depot.buried:
        bases = data["base"].get(f"{substance}_buried", bases)
    if depot.activity == "use" and len(bases) == 1:
        message = tr("table 1 has no number for the use of {substance}", substance=substance)
        raise refuse("bad_value", message, field="activity")
    effect_class, warnings = _effect_class(depot)
    terms = Terms(
        base=bases[depot.activity == "use"],
        transfers=next((n for most, n in data["transfers"] if depot.transfers < most), data["transfers"][-1][1]),
        safety=data["safety"][one_of(depot.safety, data["safety"], "safety")],
        wind=_wind(depot, effect_class) if effect_class else 0,
    )
    number = terms.base + terms.transfers + terms.safety + terms.wind
    # Table 5 rounds half a power of ten to 3.
    rounded = float(f"{3 if number % 1 else 1}e{-math.ceil(number)}")
    consequences = _consequences(depot, effect_class) if effect_class else Consequences()
    return DepotRisk(terms, number, 10.0**-number, rounded, consequences, warnings, assumed)


def _wind(depot: Depot, effect_class: str) -> float:
    data, (_, shape) = table("depot"), effect_class.split()
    # Between two columns of table 4, the more inhabited one.
    column = max(sum(share >= depot.inhabited for share in data["inhabited"]) - 1, 0)
    correction: float = data["wind"][shape][column]
    return correction


def _consequences(depot: Depot, effect_class: str) -> Consequences:
    data, (letter, shape) = table("depot"), effect_class.split()
    lethal, harmful = data["areas"][letter][shape]
    dead = affected = None
    if depot.density is not None:
        people = depot.density * depot.inhabited
        dead, affected = people * lethal * depot.lethal_share, people * harmful * depot.harm_share
    return Consequences(effect_class, data["reach"][letter], lethal, harmful, dead, affected)


def _effect_class(depot: Depot) -> tuple[str, list[str]]:
    data = table("depot")
    if depot.substance not in data["codes"]:
        return "", ["not_a_liquid"]
    code = data["codes"][depot.substance][not (depot.buried and depot.activity == "storage")]
    # The last column is for "over" its mass, so that boundary stays in the column before.
    column = sum(depot.mass >= start for start in data["masses"][:-1]) + (depot.mass > data["masses"][-1])
    found = data["classes"][str(code)][column]
    if found == "C II":
        return found, ["class_c_ii"]
    return found, [] if found else ["small_mass"]
