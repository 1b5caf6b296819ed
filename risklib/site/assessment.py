"""A site file, from its equipment to the indicators of Order 387's section V and table 7-1."""

import itertools
import math
import os
from functools import cache
from pathlib import Path

import numpy as np

from risklib import config
from risklib.limits import past_limit
from risklib.site.common import Result
from risklib.site.effects import LETHAL, SAFE
from risklib.site.leaks import leak_frequencies
from risklib.site.model import Site
from risklib.site.potential import contours, risk_grid
from risklib.site.scenarios import Scenario, beside, build_scenarios
from risklib.site.tolls import Tolls, states_of, whole_people

MAX_TOLLS = 30_000_000
# Order 331, clause 9.1, and table 6-3: a major accident kills more than ten, or hurts more than a hundred.
_MAJOR_DEATHS, _MAJOR_VICTIMS = 11, 101
THIRD_PARTIES = ("none", "occasional", "permanent", "highway", "settlement")


def assess(path: str | os.PathLike[str]) -> Result:
    """A site's indicators. `grid` holds NumPy arrays; the rest is what `--json` prints."""
    return assess_site(read_site(Path(path)), Path(path))


def read_site(path: Path) -> Site:
    return config.load(Site, path, path.name)


def assess_site(site: Site, path: Path) -> Result:
    result, scenarios = indicators(site, path)
    grid = risk_grid(site, scenarios)
    greatest = float(grid["risk"].max()) if grid else 0.0
    return result | {"greatest_potential_risk": greatest, "contours": contours(grid), "grid": grid}


def indicators(site: Site, path: Path) -> tuple[Result, list[Scenario]]:
    """All but the map, which can cost the most; and the scenarios from which it is drawn."""
    leaks = leak_frequencies(beside(path, site.equipment, "equipment")) if site.equipment else []
    scenarios = build_scenarios(site, leaks, path)
    if sum(len(s.points) for s in scenarios) * len(states_of(site.people)) * len(site.people) > MAX_TOLLS:
        raise past_limit("scenarios × their places × states × subgroups", MAX_TOLLS, "tolls", path.name)
    tolls = Tolls(site, scenarios)
    # A named group is often just the staff, or the public.
    group = cache(lambda *members: _group(tolls, list(members)))
    rows = [_scenario_row(site, scenario, tolls, tolls.rows[n]) for n, scenario in enumerate(scenarios)]
    members = {"all": list(range(len(site.people)))} | {
        side: [k for k, people in enumerate(site.people) if (people.kind == "staff") == (side == "staff")]
        for side in ("staff", "public")
    }
    names = [people.group or ("staff" if people.kind == "staff" else "public") for people in site.people]
    totals = {side: group(*found) for side, found in members.items()}
    possible = [row for row in rows if row["frequency"]]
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
                "individual_risk": tolls.individual[k],
                "collective_risk": tolls.collective(tolls.deaths, [k]),
            }
            for k, people in enumerate(site.people)
        ],
        "greatest_victims": max(row["victims"] for row in possible),
        "most_likely": max([row for row in possible if row["effects"]] or possible, key=lambda row: row["frequency"]),
        "worst": worst,
        "f_g": _f_g(scenarios),
        "zones": {name: _zones(site, name) for name in site.effects},
        "leaks": leaks,
        "scenarios": rows,
    }
    return result | {"hazard": _criteria(result)}, scenarios


def _at(curve: list[float], n: int) -> float:
    return curve[n - 1] if len(curve) >= n else 0.0


def _group(tolls: Tolls, members: list[int]) -> Result:
    curve, victims = (tolls.f_n(toll, members) for toll in (tolls.deaths, tolls.hurt))
    return {
        "individual_risk": max((tolls.individual[k] for k in members), default=None),
        "collective_risk": tolls.collective(tolls.deaths, members),
        "collective_harm": tolls.collective(tolls.hurt, members),
        **{f"r_{n}": _at(curve, n) for n in (1, 10, 50)},
        "over_10_dead": _at(curve, _MAJOR_DEATHS),
        "over_100_victims": _at(victims, _MAJOR_VICTIMS),
        "f_n": curve,
    }


def _scenario_row(site: Site, scenario: Scenario, tolls: Tolls, rows: slice) -> Result:
    deaths, hurt = tolls.deaths[rows], tolls.hurt[rows]
    public = [k for k, people in enumerate(site.people) if people.kind != "staff"]
    staff = [k for k in range(len(site.people)) if k not in public]
    reached = [site.people[k].kind for k in public if tolls.peak[rows, k].max(initial=0) > SAFE]
    spared = np.ones(len(deaths))
    for target, name in itertools.product(site.targets, scenario.effects):
        distance = np.linalg.norm(scenario.points - [target.x, target.y], axis=1)
        # An accident does not spread to the item on which it starts.
        if target.name != scenario.names[0]:
            spared *= 1 - site.effects[name].escalation(distance, target.category, target.volume)
    return {
        "name": ": ".join(scenario.names),
        "parts": scenario.names,
        "frequency": scenario.frequency,
        "effects": scenario.effects,
        "mean_deaths": float((deaths.sum(axis=2) @ tolls.shares).mean()) if len(deaths) else 0.0,
        **{
            prefix + name: whole_people(toll[:, :, members].sum(axis=2).max(initial=0))
            for name, toll in (("deaths", deaths), ("victims", hurt))
            for prefix, members in (("", staff + public), ("staff_", staff), ("public_", public))
        },
        "third_parties": max(["none", *reached], key=THIRD_PARTIES.index),
        "escalation": float(1 - spared.min(initial=1)),
        "damage": scenario.damage,
        "mass": scenario.mass,
        "spill": scenario.spill,
    }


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


def _zones(site: Site, name: str) -> Result:
    """How far, in the open, an effect kills nine in ten, kills one in a hundred, and hurts."""
    effect = site.effects[name]
    radii = np.linspace(0, effect.reach, 2001)
    death = effect.death(radii)
    inside = {"lethal": death >= LETHAL, "dangerous": death > SAFE, "harmful": effect.hurt(radii) >= 1}
    return {"kind": effect.kind} | {zone: float(radii[mask].max(initial=0)) for zone, mask in inside.items()}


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
