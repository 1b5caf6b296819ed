"""What a reader of a site's results must be told, because it bears on safety."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from risklib.site import harm
from risklib.site.indicators.effects import Effect
from risklib.site.indicators.presence import is_unsettled
from risklib.site.indicators.scenarios import Scenario
from risklib.site.indicators.site_file import Site
from risklib.words import Words


class Caution(NamedTuple):
    kind: str
    values: dict[str, Any]


def worded(caution: Caution, words: Words) -> str:
    values = {key: words.short(value) if isinstance(value, float) else value for key, value in caution.values.items()}
    return words(f"site.caution_{caution.kind}", **values)


def of_standard_tree(phase: str | None, flash_point: float | None, is_own: bool = False) -> list[Caution]:
    if is_own or phase is None:
        return []
    lacks_flash_point = phase == "liquid" and flash_point is None
    return [Caution("order_404", {}), *([Caution("no_flash_point", {})] if lacks_flash_point else [])]


def of_model(result: dict[str, Any], file: str) -> list[Caution]:
    return [Caution("means_taken", {"file": file})] if result.get("means_taken") else []


def of_site(site: Site, scenarios: Sequence[Scenario]) -> list[Caution]:
    used = {name for scenario in scenarios for name in scenario.effects}
    found = [Caution("unused_effect", {"effect": name}) for name in site.effects.keys() - used]
    for name in used:
        found += _of_effect(name, site.effects[name])
    found += [Caution("means_taken", {"file": file}) for file in {s.means_taken_in for s in scenarios} if file]
    for rule in site.leaks:
        found += of_standard_tree(rule.phase, rule.flash_point, rule.ignition is not None)
    if any(site.effects[name].kind == "blast" for name in used):
        found += [
            Caution("blast_shelter", {"people": people.name})
            for people in site.people
            if any(place.building and place.vulnerability.get("blast", 1) < 1 for place in people.places)
        ]
    if is_unsettled(site.people):
        found.append(Caution("presence_unsettled", {}))
    once = {repr(caution): caution for caution in found}
    return [once[key] for key in sorted(once)]


def _of_effect(name: str, effect: Effect) -> Iterator[Caution]:
    if effect.unknown_within and effect.death(effect.unknown_within) < 1:
        yield Caution("curve_starts_far", {"effect": name, "distance": effect.unknown_within})
    if not effect.concentration:
        return
    doses = harm.substance(effect.substance)
    by_dose = effect.furthest(lambda distance: effect.dose_of_concentration(distance) >= doses.get("lethal", math.inf))
    by_probit = effect.furthest(lambda distance: effect.death(distance) >= 0.5)
    if by_dose > by_probit:
        yield Caution("lethal_dose_further", {"effect": name, "by_dose": by_dose, "by_probit": by_probit})
    if effect.dose_of_concentration(effect.reach) >= doses.get("threshold", math.inf):
        yield Caution("harm_beyond_curve", {"effect": name, "distance": effect.reach})
