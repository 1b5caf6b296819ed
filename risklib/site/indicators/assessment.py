"""A site file, from its equipment to the indicators of Order 387's section V and table 7-1."""

import itertools
import math
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from risklib.base import config
from risklib.base.limits import past_limit
from risklib.calculator.facts import SiteCaution
from risklib.reports.site.cautions import texts
from risklib.site.common import Result
from risklib.site.frequency.leaks import leak_frequencies
from risklib.site.indicators import cautions, potential
from risklib.site.indicators.effects import LETHAL, SAFE, Effect
from risklib.site.indicators.presence import count_states
from risklib.site.indicators.scenarios import Scenario, beside, build_scenarios
from risklib.site.indicators.site_file import Site
from risklib.site.indicators.sources import Sources, sources_of
from risklib.site.indicators.tolls import Tolls, whole_people
from risklib.words import Words

MAX_TOLLS = 30_000_000
# Order 331, clause 9.1, and table 6-3: a major accident kills more than ten, or hurts more than a hundred.
_MAJOR_DEATHS, _MAJOR_VICTIMS = 11, 101
THIRD_PARTIES = ("none", "occasional", "permanent", "highway", "settlement")


def assess(path: str | os.PathLike[str]) -> Result:
    """A site's indicators. `grid` holds NumPy arrays; the rest is what `--json` prints."""
    return assess_site(read_site(Path(path)), Path(path), Words("en"))


def read_site(path: Path) -> Site:
    return config.load(Site, path, path.name)


def assess_site(site: Site, path: Path, words: Words) -> Result:
    result, sources = indicators(site, path)
    groups = potential.in_the_open(site, sources)
    peak = potential.greatest_potential_risk(groups)
    grid = potential.risk_grid(site, groups, peak)
    if grid and grid["risk"].max() < peak.found / 2:
        result["cautions"].append(SiteCaution("off_the_map", {"x": peak.x, "y": peak.y}))
    return result | {
        "greatest_potential_risk": peak.bound,
        "greatest_potential_risk_at": [peak.x, peak.y],
        "search_error": max(result["search_error"], peak.error / peak.bound if peak.bound else 0.0),
        "cautions": texts(result["cautions"]),
        "contours": potential.contours(grid),
        "grid": grid,
    }


def indicators(site: Site, path: Path) -> tuple[Result, list[Sources]]:
    """All but the map, which can cost the most; and the sources from which it is drawn."""
    leaks = leak_frequencies(beside(path, site.equipment, "equipment")) if site.equipment else []
    scenarios = build_scenarios(site, leaks, path)
    if sum(len(s.points) for s in scenarios) * count_states(site.people) * len(site.people) > MAX_TOLLS:
        raise past_limit("scenarios × their places × states × subgroups", MAX_TOLLS, "tolls", path.name)
    sources = sources_of(scenarios)
    tolls = Tolls(site, scenarios, sources)
    # A named group is often just the staff, or the public.
    group = cache(lambda *members: _group(tolls, list(members)))
    members = {"all": list(range(len(site.people)))} | {
        side: [k for k, people in enumerate(site.people) if (people.kind == "staff") == (side == "staff")]
        for side in ("staff", "public")
    }
    rows = _scenario_rows(site, scenarios, tolls, members)
    names = [people.group or ("staff" if people.kind == "staff" else "public") for people in site.people]
    totals = {side: group(*found) for side, found in members.items()}
    # Among equals the first name wins, not the first in the file.
    possible = sorted((row for row in rows if row["frequency"]), key=lambda row: (row["name"], str(row)))
    worst = max(possible, key=lambda row: (row["deaths"], row["victims"], row["damage"], row["frequency"]))
    result = {
        "name": site.name,
        "made_up": site.made_up,
        **_accidents(scenarios, leaks),
        **totals,
        "groups": {name: group(*(k for k, own in enumerate(names) if own == name)) for name in dict.fromkeys(names)},
        "people": [
            {
                "name": people.name,
                "group": names[k],
                "count": people.count,
                "individual_risk": tolls.exposures[k].individual_risk,
                "collective_risk": tolls.collective("deaths", [k]),
            }
            for k, people in enumerate(site.people)
        ],
        "greatest_victims": max(row["victims"] for row in possible),
        "most_likely": max([row for row in possible if row["effects"]] or possible, key=lambda row: row["frequency"]),
        "worst": worst,
        "f_g": _f_g(scenarios),
        "zones": {name: _zones(effect) for name, effect in site.effects.items()},
        "leaks": leaks,
        "scenarios": rows,
        "search_error": max(
            (own.individual_error / own.individual_risk for own in tolls.exposures if own.individual_risk), default=0.0
        ),
        "cautions": cautions.of_site(site, scenarios),
    }
    return result | {"hazard": _criteria(result)}, sources


def _at(curve: list[float], n: int) -> float:
    return curve[n - 1] if len(curve) >= n else 0.0


def _group(tolls: Tolls, members: list[int]) -> Result:
    curve, victims = tolls.f_n("deaths", members), tolls.f_n("hurt", members)
    return {
        "individual_risk": max((tolls.exposures[k].individual_risk for k in members), default=None),
        "collective_risk": tolls.collective("deaths", members),
        "collective_harm": tolls.collective("hurt", members),
        **{f"r_{n}": _at(curve, n) for n in (1, 10, 50)},
        "over_10_dead": _at(curve, _MAJOR_DEATHS),
        "over_100_victims": _at(victims, _MAJOR_VICTIMS),
        "f_n": curve,
    }


def _scenario_rows(site: Site, scenarios: list[Scenario], tolls: Tolls, members: dict[str, list[int]]) -> list[Result]:
    mean_deaths = tolls.mean("deaths", members["all"])
    greatest = {
        prefix + name: tolls.greatest(kind, members[side])
        for name, kind in (("deaths", "deaths"), ("victims", "hurt"))
        for prefix, side in (("", "all"), ("staff_", "staff"), ("public_", "public"))
    }
    found = []
    for scenario, rows in zip(scenarios, tolls.rows, strict=True):
        reached = [
            site.people[k].kind for k in members["public"] if tolls.exposures[k].peak[rows].max(initial=0) > SAFE
        ]
        found.append(
            {
                "name": ": ".join(scenario.names),
                "parts": scenario.names,
                "frequency": scenario.frequency,
                "effects": scenario.effects,
                "mean_deaths": float(mean_deaths[rows].mean()) if scenario.effects else 0.0,
                **{key: whole_people(toll[rows].max(initial=0)) for key, toll in greatest.items()},
                "third_parties": max(["none", *reached], key=THIRD_PARTIES.index),
                "escalation": _escalation(site, scenario),
                "damage": scenario.damage,
                "mass": scenario.mass,
                "spill": scenario.spill,
            }
        )
    return found


def _escalation(site: Site, scenario: Scenario) -> float:
    spared = np.ones(len(scenario.points))
    for target, name in itertools.product(site.targets, scenario.effects):
        # An accident does not spread to the item on which it starts.
        if target.name == scenario.names[0]:
            continue
        distance = np.linalg.norm(scenario.points - [target.x, target.y], axis=1)
        near, far = np.maximum(distance - scenario.slack, 0), distance + scenario.slack
        spared *= 1 - site.effects[name].most_escalation(near, far, target.category, target.volume)
    return float(1 - spared.min(initial=1))


def _accidents(scenarios: list[Scenario], leaks: list[Result]) -> Result:
    """The indicators of table 7-1 that do not count people."""
    total = math.fsum(scenario.frequency for scenario in scenarios)
    lost, damage = (math.fsum(s.frequency * getattr(s, key) for s in scenarios) for key in ("mass", "damage"))
    pipes = {leak["equipment"]: leak["length_m"] for leak in leaks if leak["length_m"]}
    on_pipes = [scenario for scenario in scenarios if len(scenario.names) > 1 and scenario.names[0] in pipes]
    thousand_km = sum(pipes.values()) / 1e6
    return {
        "accident_frequency": total,
        "effect_frequency": math.fsum(scenario.frequency for scenario in scenarios if scenario.effects),
        "accidents_per_1000_km": sum(s.frequency for s in on_pipes) / thousand_km if pipes else None,
        "mean_mass": lost / total,
        "expected_mass": lost,
        "expected_mass_per_1000_km": sum(s.frequency * s.mass for s in on_pipes) / thousand_km if pipes else None,
        "mean_damage": damage / total,
        "expected_damage": damage,
    }


def _f_g(scenarios: list[Scenario]) -> list[tuple[float, float]]:
    """(G, the frequency of a damage of G or more)."""
    curve, running = {}, 0.0
    for scenario in sorted((s for s in scenarios if s.damage and s.frequency), key=lambda s: -s.damage):
        curve[scenario.damage] = running = running + scenario.frequency
    return sorted(curve.items())


def _zones(effect: Effect) -> Result:
    """How far, in the open, an effect kills nine in ten, kills one in a hundred, and hurts."""
    tests: dict[str, Callable[[Any], Any]] = {
        "lethal": lambda distance: effect.death(distance) >= LETHAL,
        "dangerous": lambda distance: effect.death(distance) > SAFE,
        "harmful": lambda distance: effect.hurt(distance) >= 1,
    }
    return {"kind": effect.kind} | {zone: effect.furthest(holds) for zone, holds in tests.items()}


def _criteria(result: Result) -> Result:
    """The criteria of table 6-3 that a site file can give, as a case's `[hazard]` takes them."""
    possible = [row for row in result["scenarios"] if row["frequency"]]
    # The scenario that kills most need not be the one that reaches third parties or does most damage.
    criteria = {key: max(row[key] for row in possible) for key in ("deaths", "escalation", "damage")}
    criteria["third_parties"] = max((row["third_parties"] for row in possible), key=THIRD_PARTIES.index)
    criteria["mass_death"] = result["public"]["over_10_dead"] / result["accident_frequency"]
    for place in ("land", "sea"):
        if spills := [row["mass"] for row in possible if row["spill"] == place]:
            criteria[f"spill_{place}"] = max(spills)
    return criteria
