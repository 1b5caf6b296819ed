"""Whether an accident spreads to the site's targets: Order 387, tables 5-10 and 5-11."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from risklib.calculator.facts import SiteCaution
from risklib.site.indicators.scenarios import Scenario
from risklib.site.indicators.site_file import Site, Target

# In metres: coordinates are rounded.
_SAME_PLACE = 0.1


def _is_source(target: Target, scenario: Scenario) -> bool:
    """An accident does not spread to the item on which it starts: one of that name, in that place."""
    if target.name != scenario.names[0]:
        return False
    start, end = scenario.route or (scenario.points[0], scenario.points[0])
    along, offset = np.subtract(end, start), np.subtract((target.x, target.y), start)
    share = np.clip(offset @ along / (along @ along), 0, 1) if along.any() else 0
    return bool(np.linalg.norm(offset - share * along) <= _SAME_PLACE)


def _exposed(site: Site, scenario: Scenario) -> Iterator[tuple[Target, Any, Any]]:
    """Each target, with its least and its greatest distance from each stretch where the scenario may start."""
    for target in site.targets if scenario.effects else ():
        if not _is_source(target, scenario):
            distance = np.linalg.norm(scenario.points - [target.x, target.y], axis=1)
            yield target, np.maximum(distance - scenario.slack, 0), distance + scenario.slack


def probability(site: Site, scenario: Scenario) -> float:
    """That some target fails, from the worst start."""
    spared = np.ones(len(scenario.points))
    for target, near, far in _exposed(site, scenario):
        for name in scenario.effects:
            spared *= 1 - site.effects[name].most_escalation(near, far, target.category, target.volume)
    return float(1 - spared.min(initial=1))


def cautions(site: Site, scenarios: Sequence[Scenario]) -> Iterator[SiteCaution]:
    """For the targets that a fire reaches, where the tables do not say what it does to them."""
    reached = defaultdict(set)
    for scenario in scenarios:
        fires = {name: site.effects[name] for name in scenario.effects if site.effects[name].hazard == "thermal"}
        for target, near, _ in _exposed(site, scenario) if fires and scenario.frequency else ():
            for name, fire in fires.items():
                if not fire.has_heat_escalation(target.category) and near.min() <= fire.reach:
                    reached[name].add(target.name)
    for name, targets in reached.items():
        yield SiteCaution("escalation_unknown", {"effect": name, "names": ", ".join(sorted(targets))})
