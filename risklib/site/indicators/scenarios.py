"""A site's scenarios: from its equipment through leaks and event trees, and those that it lists itself."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from risklib.base.errors import quote, refuse
from risklib.base.limits import past_limit
from risklib.site.common import Result, one_of
from risklib.site.frequency.branches import Branch, evaluate
from risklib.site.frequency.event_trees import Leak, leak_tree, read_tree
from risklib.site.frequency.fault_trees import fault_tree
from risklib.site.indicators.site_file import LeakRule, Outcome, Site
from risklib.words import Words

MAX_SCENARIOS = 20_000
# A pipe leaks anywhere along its route: at a point for each 10 m, or for each twentieth of the shortest effect.
_METRES_A_POINT, _POINTS_A_REACH, MAX_POINTS = 10, 20, 300_000
# Each stretch is cut in four where the site is small enough for that to cost little.
_FINER, _CHEAP = 4, 2_000_000


@dataclass(frozen=True)
class Scenario:
    # The equipment, its leak and the outcome; or just the name of a scenario that the site lists.
    names: tuple[str, ...]
    frequency: float
    # Where it may start, each place as likely as another.
    points: Any
    effects: tuple[str, ...]
    damage: float
    mass: float
    spill: str | None
    # A route's point stands for a stretch of it. Each place is given the worst that any part of that stretch can do.
    slack: float = 0.0
    # The Open-PSA file, if its frequency rests on one whose deviates were taken at their means.
    means_taken_in: str = ""


def beside(site_file: Path, name: str, field: str) -> Path:
    if not (path := site_file.parent / name).is_file():
        raise refuse("missing_file", f"there is no file {quote(name)}", file=site_file.name, field=field)
    return path


def tree_of(rule: LeakRule, site_file: Path, words: Words) -> Branch:
    if rule.tree:
        return read_tree(beside(site_file, rule.tree, "tree"), initiating_event=rule.initiating_event)[0]
    if rule.phase is None:
        return Branch(words("site.leak"), 1.0, scenario="none")
    return leak_tree(Leak(flow=rule.flow, phase=rule.phase, flash_point=rule.flash_point), words, rule.ignition)


def build_scenarios(site: Site, leaks: list[Result], site_file: Path) -> list[Scenario]:
    file = site_file.name
    found = list(_from_leaks(site, leaks, site_file, 1))
    points = sum(len(scenario.points) for scenario in found if scenario.slack)
    places = sum(len(people.places) for people in site.people)
    if 0 < points * _FINER * max(places * len(site.people), 30) <= _CHEAP:
        found = list(_from_leaks(site, leaks, site_file, _FINER))
    for own in site.scenarios:
        files = [beside(site_file, name, "fault_tree") for name in own.fault_tree]
        tree = fault_tree(*files, limit=0) if files else {"probability": 1}
        frequency = own.frequency * tree["probability"]
        means_in = min(own.fault_tree) if tree.get("means_taken") else ""
        point, effects = np.array([[own.x, own.y]]), tuple(sorted(own.effects))
        found.append(Scenario((own.name,), frequency, point, effects, own.damage, own.mass, own.spill, 0.0, means_in))
    for name in dict.fromkeys(name for own in site.scenarios for name in own.effects):
        one_of(name, site.effects, "effects", file)
    if not any(scenario.frequency for scenario in found):
        raise refuse(
            "no_data", "the site has no scenario", "Give equipment with [[leaks]], or [[scenarios]].", file=file
        )
    if len(found) > MAX_SCENARIOS:
        raise past_limit("the site", MAX_SCENARIOS, "scenarios", file)
    return found


def _from_leaks(site: Site, leaks: list[Result], site_file: Path, fineness: int) -> Iterator[Scenario]:
    file, waiting = site_file.name, {(leak["equipment"], leak["leak"]): leak for leak in leaks}
    room = MAX_POINTS
    for number, rule in enumerate(site.leaks, 1):
        where = {"file": file, "field": f"leaks[{number}]"}
        tree = evaluate(tree_of(rule, site_file, Words("en")), 1.0, rule.tree)
        shares = tree["scenarios"]
        if not math.isclose(total := math.fsum(shares.values()), 1, abs_tol=1e-9):
            message = (
                f"the scenarios of {quote(rule.tree)} add up to {total:.6g} of the leak's frequency, not to all of it"
            )
            remedy = "Take the factor or the frequency out of the tree's initial state and sequences."
            raise refuse("not_whole", message, remedy, **where)
        if wrong := sorted((shares.keys() ^ rule.outcomes.keys()) - {"none"}):
            remedy = f"Give each of {', '.join(shares)}; a harmless one as {{}}."
            raise refuse("bad_value", f"the tree and `outcomes` disagree on {quote(wrong[0])}", remedy, **where)
        for key in ((equipment, leak) for equipment in rule.equipment for leak in rule.leak):
            if (leak := waiting.pop(key, None)) is None:
                raise refuse(
                    "bad_value", f"{quote(key[0])} has no leak {quote(key[1])}, or it has a rule already", **where
                )
            for name, share in shares.items():
                outcome = rule.outcomes.get(name, Outcome())
                reaches = [site.effects[one_of(e, site.effects, "effects", file)].reach for e in outcome.effects]
                points, slack = (
                    _points(leak, min(reaches), fineness, room, file) if reaches else (np.empty((0, 2)), 0.0)
                )
                room -= len(points)
                yield Scenario(
                    (*key, name),
                    leak["frequency"] * share,
                    points,
                    tuple(sorted(outcome.effects)),
                    outcome.damage,
                    rule.mass,
                    rule.spill,
                    slack,
                    rule.tree if tree.get("means_taken") else "",
                )
    if waiting:
        listed = ", ".join(f"{equipment}: {leak}" for equipment, leak in list(waiting)[:10])
        remedy = "Give each a rule in [[leaks]]; harmless = true if it does no harm."
        raise refuse("no_scenario", f"these leaks end in no scenario: {listed}", remedy, file=file)


def _points(leak: Result, reach: float, fineness: int, room: int, file: str) -> tuple[Any, float]:
    x, y, x2, y2 = leak["place"]
    if x is None or y is None or (x2 is None) != (y2 is None):
        raise refuse(
            "bad_value", f"{quote(leak['equipment'])} needs x and y in the list; a route, x2 and y2 too", file=file
        )
    start, end = np.array([x, y]), np.array([x, y] if x2 is None else [x2, y2])
    count = max(math.ceil(math.dist(start, end) / min(_METRES_A_POINT, reach / _POINTS_A_REACH)) * fineness, 1)
    if count > room:
        raise past_limit("the site", MAX_POINTS, "points at which a scenario may start", file)
    return start + np.outer((np.arange(count) + 0.5) / count, end - start), math.dist(start, end) / count / 2
