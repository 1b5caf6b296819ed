"""A site's scenarios: from its equipment through leaks and event trees, and those that it lists itself."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from risklib.core.errors import Notice, RisklibError, quote, refuse
from risklib.core.files import is_in_reach
from risklib.core.formats import amount, local
from risklib.core.wording import Key, late, msg
from risklib.site.arrays import Floats, Points
from risklib.site.cautions import caution
from risklib.site.common import BareKey, keys, one_of
from risklib.site.frequency.branches import Branch, EventTree, StandardBranch, evaluate
from risklib.site.frequency.event_trees import Leak, build_tree, ignition_cautions, leak_tree, read_tree
from risklib.site.frequency.fault_trees import analyse
from risklib.site.frequency.leaks import LeakFrequency, read_leaks
from risklib.site.model.site_file import LeakRule, Outcome, OwnScenario, Site
from risklib.site.risk.effect_zones import EffectZone
from risklib.site.risk.realisations import Realisations

MAX_SCENARIOS = 20_000
# A pipe leaks anywhere along its route: at a point for each 10 m, or for each twentieth of the shortest effect.
_METRES_A_POINT, _POINTS_A_REACH, MAX_POINTS = 10, 20, 300_000
# Each stretch is cut in four where the site is small enough for that to cost little.
_FINER, _CHEAP = 4, 2_000_000
_LEAKS, _SCENARIOS = BareKey("leaks", written="[[leaks]]"), BareKey("scenarios", written="[[scenarios]]")


@dataclass(frozen=True)
class Scenario:
    # The equipment, its leak and the outcome; or just the name of a scenario that the site lists.
    names: tuple[str, ...]
    frequency: float
    # Where it may start, `[point, 2]`. All are equally likely.
    points: Points
    effects: tuple[str, ...]
    damage: float
    mass: float
    spill: str | None
    # On a route a point stands for a stretch, and this is half its length in metres. People get the stretch's worst.
    slack: float = 0.0
    # The two ends, if the item is a route.
    route: Points | None = None
    # Those of the tree on which its frequency rests.
    cautions: Sequence[Notice] = ()
    # The id of the site's component in which it starts.
    component: str = ""
    # Of a listed scenario: the item on which it starts, if it names one.
    item: str = ""
    # If it is the escalation of another scenario: that one's place in the list.
    parent: int | None = None
    # Of an escalation: how many targets fail.
    failures: int = 0
    # Of an escalation: the primary's zones, and then the failed targets'.
    joint: tuple[EffectZone, ...] = ()
    # Of a primary that branches, and of its escalations: their points and directions, each with its share.
    realisations: Realisations | None = None
    # Of a primary: whether it has too many ways to spread for each to be followed.
    is_lumped: bool = False

    @property
    def ends(self) -> Points:
        """Of its route, `[2, 2]`; or its one point twice."""
        return self.points[[0, 0]] if self.route is None else self.route

    @property
    def zones(self) -> tuple[EffectZone, ...]:
        return self.joint or tuple(EffectZone(name) for name in self.effects)

    def is_named(self, text: str) -> bool:
        """By its component, or by the first parts of its name: `Р-1`, `Р-1: collapse`, and so on."""
        return text == self.component or any(text == ": ".join(self.names[: n + 1]) for n in range(len(self.names)))


def beside(site_file: Path, name: str, field: str) -> Path:
    """The file that the site's key `field` names, relative to the site file."""
    path = site_file.parent / name
    if not (is_in_reach(path) and path.is_file()):
        raise refuse("missing_file", msg("there is no file {path}", path=quote(name)), file=site_file.name, field=field)
    return path


def leaks_of(site: Site, site_file: Path) -> list[LeakFrequency]:
    return read_leaks(beside(site_file, site.equipment, "equipment")) if site.equipment else list(site.inside.leaks)


def tree_of(rule: LeakRule, site: Site, site_file: Path) -> EventTree:
    """A rule's event tree for a frequency of 1, so that its outcomes are shares of the leak."""
    if rule.tree in site.inside.trees:
        return evaluate(build_tree(site.inside.trees[rule.tree], site_file.name), 1.0, site_file.name)
    if rule.tree:
        root, _ = read_tree(beside(site_file, rule.tree, "tree"), initiating_event=rule.initiating_event)
        return evaluate(root, 1.0, rule.tree)
    if rule.phase is None:
        return evaluate(Branch(StandardBranch.LEAK, 1.0, scenario="none"), 1.0)
    leak = Leak(flow=rule.flow, phase=rule.phase, flash_point=rule.flash_point)
    cautions = [] if rule.ignition else ignition_cautions(rule.phase, rule.flash_point)
    return evaluate(leak_tree(leak, rule.ignition), 1.0, cautions=cautions)


def build_scenarios(site: Site, leaks: list[LeakFrequency], site_file: Path) -> list[Scenario]:
    file = site_file.name
    found = list(_from_leaks(site, leaks, site_file, 1))
    points = sum(len(scenario.points) for scenario in found if scenario.slack)
    places = sum(len(people.places) for people in site.people)
    if 0 < points * _FINER * max(places * len(site.people), 30) <= _CHEAP:
        found = list(_from_leaks(site, leaks, site_file, _FINER))
    found += _all_listed(site, site_file, MAX_POINTS - sum(len(scenario.points) for scenario in found))
    outcomes: list[Outcome] = [*site.scenarios, *site.targets]
    for name in dict.fromkeys(name for own in outcomes for name in own.effects):
        one_of(name, site.effects, "effects", file)
    if not any(scenario.frequency for scenario in found):
        remedy = msg("Give equipment with {leaks}, or {scenarios}.", leaks=_LEAKS, scenarios=_SCENARIOS)
        raise refuse("no_data", msg("the site has no scenario"), remedy, file=file)
    check_scenario_count(len(found), file)
    return _in_components(site, found, file)


def check_scenario_count(count: int, file: str = "") -> None:
    if count > MAX_SCENARIOS:
        message = msg("the site is over the limit of {limit} scenarios", limit=late(amount, MAX_SCENARIOS))
        raise refuse("limit", message, file=file)


def _in_components(site: Site, scenarios: list[Scenario], file: str) -> list[Scenario]:
    homes = _components_of_members(site, {name for s in scenarios for name in (s.names[0], s.component) if name}, file)
    placed = []
    for scenario in scenarios:
        name, item = scenario.names[0], scenario.component or scenario.names[0]
        home = homes.get(item, item)
        if homes.get(name, home) != home:
            raise _listed_twice(name, file)
        placed.append(replace(scenario, component=home))
    return placed


def _components_of_members(site: Site, known: set[str], file: str) -> dict[str, str]:
    """The id of each member's component."""
    homes: dict[str, str] = {}
    ids = set()
    for number, component in enumerate(site.components, 1):
        field = f"components[{number}]"
        if component.id in ids:
            message = msg("two components have the id {name}", name=quote(component.id))
            raise refuse("bad_value", message, file=file, field=field)
        ids.add(component.id)
        for member in component.members:
            if one_of(member, known, field, file) in homes:
                raise _listed_twice(member, file)
            homes[member] = component.id
    return homes


def _listed_twice(member: str, file: str) -> RisklibError:
    message = msg("{name} is put in a component twice", name=quote(member))
    return refuse("bad_value", message, file=file, field="components")


def _all_listed(site: Site, site_file: Path, room: int) -> Iterator[Scenario]:
    """`room` is how many points their routes may have in all."""
    for own in site.scenarios:
        scenario = _listed(own, site_file)
        if own.x2 is not None and own.effects:
            reach = min(site.effects[one_of(e, site.effects, "effects", site_file.name)].reach for e in own.effects)
            points, slack = _points(own.name, own.place, reach, _FINER, room, site_file.name)
            room -= len(points)
            route = np.array([own.place[:2], own.place[2:]]) if slack else None
            scenario = replace(scenario, points=points, slack=slack, route=route)
        yield scenario


def _listed(own: OwnScenario, site_file: Path) -> Scenario:
    frequency, cautions = own.frequency, []
    if own.fault_tree:
        tree = analyse([beside(site_file, name, "fault_tree") for name in own.fault_tree], limit=0)
        frequency *= tree.probability
        cautions = tree.basis.cautions(min(own.fault_tree))
    point, effects = np.array([[own.x, own.y]]), tuple(sorted(own.effects))
    scenario = Scenario((own.name,), frequency, point, effects, own.damage, own.mass, own.spill)
    return replace(scenario, cautions=cautions, component=own.component, item=own.component)


def _check_outcomes(rule: LeakRule, shares: dict[str, float], where: dict[str, str]) -> None:
    total = math.fsum(shares.values())
    if not math.isclose(total, 1, abs_tol=1e-9):
        message = msg(
            "the scenarios of {tree} add up to {total} of the leak's frequency, not to all of it",
            tree=quote(rule.tree),
            total=late(local, f"{total:.6g}"),
        )
        remedy = msg("Take the factor or the frequency out of the tree's initial state and sequences.")
        raise refuse("not_whole", message, remedy, **where)
    if wrong := sorted((shares.keys() ^ rule.outcomes.keys()) - {"none"}):
        message = msg("the tree and {outcomes} disagree on {name}", outcomes=Key("outcomes"), name=quote(wrong[0]))
        remedy = msg("Give each of {names}; a harmless one as {{}}.", names=", ".join(shares))
        raise refuse("bad_value", message, remedy, **where)


def _from_leaks(site: Site, leaks: list[LeakFrequency], site_file: Path, fineness: int) -> Iterator[Scenario]:
    """A scenario for each outcome of each leak. `fineness` multiplies the number of points along a route."""
    file, room = site_file.name, MAX_POINTS
    waiting = {(leak.equipment, leak.leak): leak for leak in leaks}
    for number, rule in enumerate(site.leaks, 1):
        where = {"file": file, "field": f"leaks[{number}]"}
        tree = tree_of(rule, site, site_file)
        _check_outcomes(rule, tree.scenarios, where)
        for equipment, kind in itertools.product(rule.equipment, rule.leak):
            if (equipment, kind) not in waiting:
                message = msg(
                    "{item} has no leak {leak}, or it has a rule already", item=quote(equipment), leak=quote(kind)
                )
                raise refuse("bad_value", message, **where)
            leak = waiting.pop((equipment, kind))
            for name, share in tree.scenarios.items():
                outcome = rule.outcomes.get(name, Outcome())
                reaches = [site.effects[one_of(e, site.effects, "effects", file)].reach for e in outcome.effects]
                points: Points = np.empty((0, 2))
                slack = 0.0
                if reaches:
                    points, slack = _points(equipment, leak.place, min(reaches), fineness, room, file)
                room -= len(points)
                yield Scenario(
                    names=(equipment, kind, name),
                    frequency=leak.frequency * share,
                    points=points,
                    effects=tuple(sorted(outcome.effects)),
                    damage=outcome.damage,
                    mass=rule.mass,
                    spill=rule.spill,
                    slack=slack,
                    route=np.array([leak.place[:2], leak.place[2:]]) if slack else None,
                    cautions=[*tree.cautions, *(_of_length(leak) if reaches else ())],
                )
    if waiting:
        names = ", ".join(f"{equipment}: {kind}" for equipment, kind in list(waiting)[:10])
        remedy = msg(
            "Give each a rule in {leaks}; {harmless} if it does no harm.", leaks=_LEAKS, harmless=Key("harmless", True)
        )
        raise refuse("no_scenario", msg("these leaks end in no scenario: {names}", names=names), remedy, file=file)


# A pipe bends, so it may be twice as long as its route, and by this many metres more. It cannot be shorter.
_SPARE_LENGTH, _ROUNDED_LENGTH = 50, 0.95


def _of_length(leak: LeakFrequency) -> Iterator[Notice]:
    """A pipe's leaks are counted by its length, but lie on its route. A caution says where the two do not agree."""
    x, y, x2, y2 = leak.place
    if not leak.length_m or x is None or y is None:
        return
    route = 0.0 if x2 is None or y2 is None else math.dist((x, y), (x2, y2))
    if leak.length_m < _ROUNDED_LENGTH * route:
        yield caution("pipe_shorter_than_route", item=leak.equipment, length=leak.length_m, route=route)
    elif leak.length_m > 2 * route + _SPARE_LENGTH:
        yield caution("pipe_longer_than_route", item=leak.equipment, length=leak.length_m, route=route)


def _points(
    name: str, place: Sequence[float | None], reach: float, fineness: int, room: int, file: str
) -> tuple[Floats, float]:
    """The points at which a leak may start, `[point, 2]`, and their `Scenario.slack`. `room` is the most allowed."""
    x, y, x2, y2 = place
    if x is None or y is None or (x2 is None) != (y2 is None):
        axes = keys("x y x2 y2", BareKey)
        message = msg("{item} needs {x} and {y} in the list; a route, {x2} and {y2} too", item=quote(name), **axes)
        raise refuse("bad_value", message, file=file)
    start, end = np.array([x, y]), np.array([x, y] if x2 is None else [x2, y2])
    count = max(math.ceil(math.dist(start, end) / min(_METRES_A_POINT, reach / _POINTS_A_REACH)) * fineness, 1)
    if count > room:
        message = msg(
            "the site is over the limit of {limit} points at which a scenario may start", limit=late(amount, MAX_POINTS)
        )
        raise refuse("limit", message, file=file)
    return start + np.outer((np.arange(count) + 0.5) / count, end - start), math.dist(start, end) / count / 2
