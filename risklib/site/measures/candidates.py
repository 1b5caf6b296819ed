"""The candidate measures: a site's rows of measures, checked and gathered; and the site with some of them taken."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from risklib.core.errors import Notice, RisklibError, quote, refuse, suggest
from risklib.core.language import gettext_noop
from risklib.core.wording import msg
from risklib.site.common import BareKey
from risklib.site.model.people import MAX_PEOPLE, share_of
from risklib.site.model.site_file import People, Place, Site
from risklib.site.model.study_inputs import Kind, Measure
from risklib.site.risk.indicators import Primaries, RiskModel, model_of, primaries_of

MAX_MEASURES, MAX_ROWS = 22, 500
_MOST_KEPT = 4
# Clause 28: items а, б and в.
PRIORITIES: dict[Kind, int] = {
    "incident": 1,
    "accident": 1,
    "escalation": 2,
    "presence": 2,
    "intensity": 2,
    "scenario": 2,
    "protection": 2,
    "response": 3,
}
PLACE_FACTORS = ("presence_factor", "occupied_factor", "thermal_factor", "blast_factor", "toxic_factor")
# What a measure changes, and where: ("damage_factor", scenario index), ("effect", name) or ("move", (subgroup, place)).
ModelInput = tuple[str, int | str | tuple[int, int]]
Setting = str | tuple[float, float]


@dataclass(frozen=True)
class Option:
    """One measure, with all its rows. The cost is in mln RUB."""

    name: str
    cost: float
    kind: Kind
    rows: tuple[Measure, ...]
    # Factors on one input multiply. Two settings of one input must agree.
    factors: dict[ModelInput, float]
    settings: dict[ModelInput, Setting]
    requires: frozenset[str]
    excludes: frozenset[str]

    @property
    def priority(self) -> int:
        return PRIORITIES[self.kind]

    @property
    def source(self) -> str:
        return "; ".join(dict.fromkeys(row.source for row in self.rows if row.source))

    @property
    def changes_casualties(self) -> bool:
        """True if it changes people or effects. Other measures only multiply frequencies and damage."""
        return any(row.people or row.effect for row in self.rows)


def check_size(site: Site, file: str) -> None:
    if not site.measures:
        raise refuse(
            "no_data",
            msg("the site lists no measures"),
            msg("Give each under {measures}.", measures=BareKey("measures", written="[[measures]]")),
            file=file,
        )
    if len({row.name for row in site.measures}) > MAX_MEASURES or len(site.measures) > MAX_ROWS:
        message = msg(
            "the site is over the limit of {limit} measures in {rows} rows", limit=MAX_MEASURES, rows=MAX_ROWS
        )
        raise refuse("limit", message, msg("Join those that would be taken together."), file=file, field="measures")


def options_of(primaries: Primaries) -> list[Option]:
    """The measures in the file's order, with `excludes` made mutual and `requires` made transitive."""
    site, file = primaries.site, primaries.path.name
    problems = [
        replace(problem, file=file, field=f"measures[{number}].{problem.field}")
        for number, row in enumerate(site.measures, 1)
        for problem in _faults(row, primaries)
    ]
    if problems:
        raise RisklibError(*problems)
    names = dict.fromkeys(row.name for row in site.measures)
    options = [_option([row for row in site.measures if row.name == name], primaries) for name in names]
    options = [replace(own, requires=_needed(own, options), excludes=_excluded(own, options)) for own in options]
    for option in options:
        together = option.requires | {option.name}
        if any(other.excludes & together for other in options if other.name in together):
            message = msg(
                "{name} can never be taken: it needs measures that exclude each other", name=quote(option.name)
            )
            problems.append(Notice("bad_value", message, file=file, field="measures"))
    if problems:
        raise RisklibError(*problems)
    return options


def _faults(row: Measure, primaries: Primaries) -> Iterator[Notice]:
    site = primaries.site
    measures = [other.name for other in site.measures if other.name != row.name]
    yield from _unknown("requires", row.requires, measures)
    yield from _unknown("excludes", row.excludes, measures)
    yield from _unknown("people", row.people, [people.name for people in site.people])
    yield from _unknown("new_effect", [row.new_effect] if row.new_effect else [], list(site.effects))
    yield from _unknown("effect", [row.effect] if row.effect else [], sorted(effects_in_use(primaries)))
    for name in row.scenarios:
        if not any(scenario.is_named(name) for scenario in primaries.scenarios):
            known = {": ".join(own.names[:parts]) for own in primaries.scenarios for parts in (1, 2, 3)}
            yield from _unknown("scenarios", [name], sorted(known | {own.component for own in primaries.scenarios}))
    for people in site.people:
        if people.name in row.people and (row.place or 0) > len(people.places):
            message = msg("{name} has no place {place}", name=quote(people.name), place=row.place)
            yield Notice("bad_value", message, field="place")
    first = next(other for other in site.measures if other.name == row.name)
    for key in ("cost", "kind"):
        if row is first and getattr(row, key) is None:
            yield Notice("missing_key", msg("this key is required"), field=key)
        if row is not first and getattr(row, key) is not None:
            message = msg("{name} comes twice", name=quote(row.name))
            yield Notice("repeated_id", message, msg("Only a measure's first row has its cost and kind."), field=key)


def _unknown(field: str, names: Sequence[str], known: Sequence[str]) -> Iterator[Notice]:
    for name in names:
        if name not in known:
            yield Notice(
                "unknown_id", msg("{name} is not known", name=quote(name)), suggest(name, known, BareKey), field=field
            )


def effects_in_use(primaries: Primaries) -> set[str]:
    used = {name for scenario in primaries.scenarios for name in scenario.effects}
    return used.union(*(target.effects for target in primaries.site.targets))


def _option(rows: list[Measure], primaries: Primaries) -> Option:
    first = rows[0]
    assert first.cost is not None
    assert first.kind is not None
    factors: dict[ModelInput, float] = {}
    settings: dict[ModelInput, Setting] = {}
    for row in rows:
        for changed, factor in _factors(row, primaries):
            factors[changed] = factors.get(changed, 1) * factor
        for changed, setting in _settings(row, primaries.site):
            if settings.setdefault(changed, setting) != setting:
                message = msg("two rows of {name} set the same thing differently", name=quote(row.name))
                raise refuse("bad_value", message, file=primaries.path.name, field="measures")
    requires = frozenset(name for row in rows for name in row.requires)
    excludes = frozenset(name for row in rows for name in row.excludes)
    return Option(first.name, first.cost, first.kind, tuple(rows), factors, settings, requires, excludes)


def _places(row: Measure, site: Site) -> list[tuple[int, int]]:
    return [
        (subgroup, place)
        for subgroup, people in enumerate(site.people)
        for place in range(len(people.places))
        if people.name in row.people and row.place in (None, place + 1)
    ]


def _factors(row: Measure, primaries: Primaries) -> Iterator[tuple[ModelInput, float]]:
    named = [n for n, own in enumerate(primaries.scenarios) if any(map(own.is_named, row.scenarios))]
    inputs: list[ModelInput] = [
        *itertools.product(("frequency_factor", "damage_factor"), named),
        *itertools.product(PLACE_FACTORS, _places(row, primaries.site)),
    ]
    for changed in inputs:
        factor = getattr(row, changed[0])
        if factor is not None:
            yield changed, factor


def _settings(row: Measure, site: Site) -> Iterator[tuple[ModelInput, Setting]]:
    if row.effect:
        yield ("effect", row.effect), row.new_effect
    for place in _places(row, site):
        if row.building:
            yield ("building", place), row.building
        if row.move_x is not None or row.move_y is not None:
            yield ("move", place), (row.move_x or 0, row.move_y or 0)


def _needed(option: Option, options: list[Option]) -> frozenset[str]:
    needed = option.requires
    for _ in options:
        needed = needed.union(*(other.requires for other in options if other.name in needed))
    return needed - {option.name}


def _excluded(option: Option, options: list[Option]) -> frozenset[str]:
    def clashes(other: Option) -> bool:
        return any(other.settings.get(changed, setting) != setting for changed, setting in option.settings.items())

    return option.excludes | {other.name for other in options if option.name in other.excludes or clashes(other)}


class Variants:
    """Builds the model of one site with any set of its measures taken."""

    def __init__(self, primaries: Primaries, like: RiskModel | None = None) -> None:
        """`like` is the site's own model, if that is worked out already."""
        self._like = like
        # The last few, by their measures' names: a set is often searched and then judged.
        self._recent: dict[frozenset[str], RiskModel] = {}
        self.base = primaries
        self._with_curves: dict[frozenset[tuple[str, str]], Primaries] = {}

    def model(self, taken: Sequence[Option]) -> RiskModel:
        names = frozenset(option.name for option in taken)
        model = self._recent[names] = self._like = self._recent.pop(names, None) or self._built(taken)
        if len(self._recent) > _MOST_KEPT:
            del self._recent[next(iter(self._recent))]
        return model

    def _built(self, taken: Sequence[Option]) -> RiskModel:
        factors: dict[ModelInput, float] = {}
        for option in taken:
            for changed, factor in option.factors.items():
                factors[changed] = factors.get(changed, 1) * factor
        settings = {changed: setting for option in taken for changed, setting in option.settings.items()}
        primaries = self._with({str(name): str(new) for (what, name), new in settings.items() if what == "effect"})
        scenarios = [
            replace(
                scenario,
                frequency=scenario.frequency * factors.get(("frequency_factor", number), 1),
                damage=scenario.damage * factors.get(("damage_factor", number), 1),
            )
            for number, scenario in enumerate(primaries.scenarios)
        ]
        changes = {**factors, **settings}
        people = tuple(_changed_subgroup(own, number, changes) for number, own in enumerate(primaries.site.people))
        self._check(people, taken)
        site = primaries.site.model_copy(update={"people": people})
        return model_of(replace(primaries, site=site, scenarios=scenarios), self._like)

    def _with(self, curves: dict[str, str]) -> Primaries:
        """The site with effects replaced. Their reach sets the spacing along routes, so scenarios are built again."""
        key = frozenset(curves.items())
        if key not in self._with_curves:
            site = self.base.site
            spare = {row.new_effect for row in site.measures} - effects_in_use(self.base)
            spare -= {name for own in (site.uncertainty.ranges if site.uncertainty else ()) for name in own.of}
            effects = {name: site.effects[curves.get(name, name)] for name in site.effects if name not in spare}
            site = site.model_copy(update={"effects": effects})
            self._with_curves[key] = primaries_of(site, self.base.path) if curves else replace(self.base, site=site)
        return self._with_curves[key]

    def _check(self, people: Sequence[People], taken: Sequence[Option]) -> None:
        for subgroup in people:
            end = subgroup.places[0].presence if subgroup.travels else subgroup.end
            if end > (share_of(subgroup.calendar) if subgroup.calendar else 1) + 1e-9:
                fault = gettext_noop("with {measures}, {name} would be present for more than the year, or its calendar")
            elif subgroup.travels and subgroup.count * subgroup.places[0].share > MAX_PEOPLE / 10:
                fault = gettext_noop("with {measures}, {name} would have more people than a line may have")
            else:
                continue
            names = [own.name for own in taken if any(subgroup.name in row.people for row in own.rows)]
            message = msg(fault, measures=", ".join(map(quote, names)), name=quote(subgroup.name))
            raise refuse("bad_value", message, file=self.base.path.name, field="measures")


def _changed_subgroup(people: People, subgroup: int, changes: dict[ModelInput, Any]) -> People:
    places = [
        _changed_place(
            place, {what: change for (what, where), change in changes.items() if where == (subgroup, number)}
        )
        for number, place in enumerate(people.places)
    ]
    return people.model_copy(update={"places": tuple(places)})


def _changed_place(place: Place, changes: dict[str, Any]) -> Place:
    if not changes:
        return place
    vulnerability = dict(place.vulnerability)
    for hazard in ("thermal", "blast", "toxic"):
        if f"{hazard}_factor" in changes:
            vulnerability[hazard] = vulnerability.get(hazard, 1) * changes[f"{hazard}_factor"]
    across, up = changes.get("move", (0, 0))
    presence = place.presence * changes.get("presence_factor", 1)
    changed = {
        "presence": presence,
        "vulnerability": vulnerability,
        "building": changes.get("building", place.building),
        "x": place.x + across,
        "y": place.y + up,
        "polygon": tuple((x + across, y + up) for x, y in place.polygon),
        "line": tuple((x + across, y + up) for x, y in place.line),
    }
    if place.line:
        changed["per_day"] = place.per_day * changes.get("occupied_factor", 1)
    else:
        # Shorter shifts alone do not leave a manned place empty.
        manned = presence if place.occupied is None else place.occupied
        changed["occupied"] = max(manned * changes.get("occupied_factor", 1), presence)
    return place.model_copy(update=changed)
