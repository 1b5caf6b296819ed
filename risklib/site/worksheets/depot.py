"""The rapid assessment of a fuel depot. On a boundary between two bands, the more severe one is taken."""

import math
from typing import Annotated, Any, Literal

from pydantic import Field

from risklib.base import config
from risklib.base.errors import refuse
from risklib.site.common import Amount, Positive, Result, Share, one_of, spelled, table

_ASSUMED = {
    "substance": "The fuel is taken to be diesel or the like. Petrol is ten times as likely to burn.",
    "safety": "Safety management is taken to be average. At its worst the frequency is a hundred times higher.",
}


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


def rapid_assessment(**given: Any) -> Result:
    """The frequency, effect class, zones and victims. docs/site.md lists the keys."""
    depot, data = config.build(Depot, given), table("depot")
    substance = spelled(depot.substance, {id: data["names"].get(id, []) for id in data["base"]}, "substance")
    assumed = [text for key, text in _ASSUMED.items() if key not in depot.model_fields_set]
    depot = depot.model_copy(update={"substance": substance})
    bases = data["base"].get(f"{substance}_buried" * depot.buried) or data["base"][substance]
    if depot.activity == "use" and len(bases) == 1:
        raise refuse("bad_value", f"table 1 has no number for the use of {depot.substance}", field="activity")
    result: Result = dict.fromkeys(("effect_class", "reach_m", "lethal_area_ha", "harm_area_ha", "dead", "affected"))
    effect_class, warnings = _effect_class(depot)
    wind = 0
    if effect_class:
        letter, shape = effect_class.split()
        # Between two columns of table 4, the more inhabited one.
        wind = data["wind"][shape][max(sum(share >= depot.inhabited for share in data["inhabited"]) - 1, 0)]
        lethal, harmful = data["areas"][letter][shape]
        result |= {
            "effect_class": effect_class,
            "reach_m": data["reach"][letter],
            "lethal_area_ha": lethal,
            "harm_area_ha": harmful,
        }
        if depot.density is not None:
            people = depot.density * depot.inhabited
            result |= {"dead": people * lethal * depot.lethal_share, "affected": people * harmful * depot.harm_share}
    terms = {
        "base": bases[depot.activity == "use"],
        "transfers": next((n for most, n in data["transfers"] if depot.transfers < most), data["transfers"][-1][1]),
        "safety": data["safety"][one_of(depot.safety, data["safety"], "safety")],
        "wind": wind,
    }
    number = sum(terms.values())
    # Table 5 rounds half a power of ten to 3.
    rounded = float(f"{3 if number % 1 else 1}e{-math.ceil(number)}")
    return (
        {"terms": terms, "ns": number, "frequency": 10.0**-number, "frequency_rounded": rounded}
        | result
        | {"warnings": warnings, "assumed": assumed}
    )


def _effect_class(depot: Depot) -> tuple[str, list[str]]:
    data = table("depot")
    if depot.substance not in data["codes"]:
        return "", ["Tables 6 to 9 cover flammable liquids only, so there are no zones and no correction for wind."]
    code = data["codes"][depot.substance][not (depot.buried and depot.activity == "storage")]
    # The last column is for "over" its mass, so that boundary stays in the column before.
    column = sum(depot.mass >= start for start in data["masses"][:-1]) + (depot.mass > data["masses"][-1])
    found = data["classes"][str(code)][column]
    if found == "C II":
        return found, ["The lethal zone of C II is taken as table 9 prints it, 1.75 ha; its series suggests 0.75."]
    return found, [] if found else ["Table 7 gives no effect class for so small a mass."]
