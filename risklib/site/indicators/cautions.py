"""What a reader of a site's results must be told, because it bears on safety."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from risklib.calculator.facts import SiteCaution
from risklib.site import harm
from risklib.site.indicators.effects import Effect
from risklib.site.indicators.presence import is_unsettled
from risklib.site.indicators.scenarios import Scenario
from risklib.site.indicators.site_file import Site


def of_standard_tree(phase: str | None, flash_point: float | None, is_own: bool = False) -> list[SiteCaution]:
    if is_own or phase is None:
        return []
    lacks_flash_point = phase == "liquid" and flash_point is None
    return [SiteCaution("order_404"), *([SiteCaution("no_flash_point")] if lacks_flash_point else [])]


def of_model(result: dict[str, Any], file: str) -> list[SiteCaution]:
    return [SiteCaution("means_taken", {"file": file})] if result.get("means_taken") else []


def of_site(site: Site, scenarios: Sequence[Scenario]) -> list[SiteCaution]:
    used = {name for scenario in scenarios for name in scenario.effects}
    found = [SiteCaution("unused_effect", {"effect": name}) for name in site.effects.keys() - used]
    for name in used:
        found += _of_effect(name, site.effects[name])
    found += [SiteCaution("means_taken", {"file": file}) for file in {s.means_taken_in for s in scenarios} if file]
    for rule in site.leaks:
        found += of_standard_tree(rule.phase, rule.flash_point, rule.ignition is not None)
    if any(site.effects[name].kind == "blast" for name in used):
        found += [
            SiteCaution("blast_shelter", {"people": people.name})
            for people in site.people
            if any(place.building and place.vulnerability.get("blast", 1) < 1 for place in people.places)
        ]
    if is_unsettled(site.people):
        found.append(SiteCaution("presence_unsettled"))
    once = {repr(caution): caution for caution in found}
    return [once[key] for key in sorted(once)]


def _of_effect(name: str, effect: Effect) -> Iterator[SiteCaution]:
    if effect.unknown_within and effect.death(effect.unknown_within) < 1:
        yield SiteCaution("curve_starts_far", {"effect": name, "distance": effect.unknown_within})
    if not effect.concentration:
        return
    doses = harm.substance(effect.substance)
    by_dose = effect.furthest(lambda distance: effect.dose_of_concentration(distance) >= doses.get("lethal", math.inf))
    by_probit = effect.furthest(lambda distance: effect.death(distance) >= 0.5)
    if by_dose > by_probit:
        yield SiteCaution("lethal_dose_further", {"effect": name, "by_dose": by_dose, "by_probit": by_probit})
    if effect.dose_of_concentration(effect.reach) >= doses.get("threshold", math.inf):
        yield SiteCaution("harm_beyond_curve", {"effect": name, "distance": effect.reach})
