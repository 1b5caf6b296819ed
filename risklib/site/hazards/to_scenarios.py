"""The rows of a site's hazard worksheets as scenarios of its risk assessment."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from risklib.core.errors import Notice, RisklibError, quote, refuse, suggest
from risklib.core.text import fold
from risklib.core.wording import Text, msg
from risklib.site.hazards.hazard_study import read_studies
from risklib.site.hazards.records import HazardStudy, Location, ScenarioData, StudyEntry, StudyNode
from risklib.site.hazards.worksheet_words import heading_of, words
from risklib.site.model.site_file import OwnScenario, Site
from risklib.site.risk.scenarios import beside, leaks_of


def with_worksheets(site: Site, path: Path) -> Site:
    """The site with its worksheets' scenarios after its own."""
    if not site.worksheets:
        return site
    builder = _ScenarioBuilder(site, path)
    for study in _read(site, path):
        builder.add_study(study)
    if builder.problems:
        raise RisklibError(*builder.problems)
    for own in site.scenarios:
        if own.name in builder.scenarios:
            message = msg("{name} comes twice", name=quote(own.name))
            raise refuse("repeated_id", message, file=path.name, field="scenarios")
    return site.model_copy(update={"scenarios": (*site.scenarios, *builder.scenarios.values())})


def studies_of(site: Site, path: Path) -> list[HazardStudy]:
    """The checked studies of a site that `read_site` gave, with what is carried into it and what should have been."""
    if not site.worksheets:
        return []
    builder = _ScenarioBuilder(site, path)
    studies = [builder.add_study(study) for study in _read(site, path)]
    known = {*builder.items, *map(fold, builder.scenarios), *(fold(own.name) for own in site.scenarios)}
    known |= {fold(f"{leak.equipment}: {leak.leak}") for leak in builder.leaks}
    return [replace(study, remarks=[*_not_carried(study, known), *study.remarks]) for study in studies]


def _read(site: Site, path: Path) -> list[HazardStudy]:
    files = [beside(path, name, "worksheets") for name in site.worksheets]
    for n, file in enumerate(files):
        if any(file.samefile(earlier) for earlier in files[:n]):
            message = msg("{name} comes twice", name=quote(file.name))
            raise refuse("repeated_id", message, file=path.name, field="worksheets")
    return [study for file in files for study in read_studies(file)]


def _not_carried(study: HazardStudy, known: set[str]) -> Iterator[Notice]:
    if not any(entry.scenario or entry.text("counted_in") for entry in study.findings):
        yield Location(study.file).remark("nothing_carried")
    for entry in study.findings:
        named = entry.text("counted_in")
        if entry.scenario or fold(entry.text("effects")) or fold(named) in known:
            continue
        if fold(named):
            yield entry.location.remark("counted_nowhere", named)
        elif _must_be_carried(entry):
            yield entry.location.remark("not_carried", entry.subject)
        elif fold(entry.text("damage")):
            yield entry.location.remark("damage_not_carried")


def _must_be_carried(entry: StudyEntry) -> bool:
    is_too_frequent = bool(entry.layers and entry.layers.demand.loop)
    return entry.is_critical or is_too_frequent or entry.rating.severity in ("catastrophic", "critical")


class _ScenarioBuilder:
    def __init__(self, site: Site, path: Path) -> None:
        self.site = site
        self.leaks = leaks_of(site, path)
        self.items = {fold(leak.equipment): leak for leak in self.leaks}
        self.exact_items = {leak.equipment: leak for leak in self.leaks}
        self.scenarios: dict[str, OwnScenario] = {}
        self.problems: list[Notice] = []

    def add_study(self, study: HazardStudy) -> HazardStudy:
        nodes = {covered.node.title: covered.node for covered in study.coverage}
        names = {}
        for entry in study.entries:
            if entry.scenario:
                name = names[entry.location] = self._name(entry, study.method)
                self.scenarios[name] = self._scenario(name, entry, entry.scenario, nodes[entry.node])
        return replace(study, scenarios=names)

    def _refuse(self, entry: StudyEntry, key: str, type: str, message: Text, remedy: Text = "") -> None:
        self.problems.append(entry.location.problem(type, message, remedy, heading_of(key)))

    def _name(self, entry: StudyEntry, method: str) -> str:
        """It is the same in every language, since a site's other keys refer to it."""
        if name := entry.text("scenario"):
            if name in self.scenarios:
                self._refuse(entry, "scenario", "repeated_id", msg("{name} comes twice", name=quote(name)))
            return name
        number = entry.text("number").rstrip(".") or entry.location.row
        name = first = f"{entry.subject} ({words()['methods'][method]['names'][0]} {number})".strip()
        count = 1
        while name in self.scenarios:
            count += 1
            name = f"{first} {count}"
        return name

    def _scenario(self, name: str, entry: StudyEntry, scenario: ScenarioData, node: StudyNode) -> OwnScenario:
        item = entry.text("item") or entry.text("equipment") or node.item
        listed = self.exact_items.get(item) or self.items.get(fold(item))
        place = scenario.place
        if place is None and listed:
            x, y, x2, _ = listed.place
            # A route has no one place, and its middle might be its safest.
            place = (x, y) if x is not None and y is not None and x2 is None else None
        is_mistyped = bool(entry.text("item") and self.leaks) and not listed and fold(item) != fold(node.item)
        if place is None and is_mistyped:
            message = msg("{name} is not in the list of equipment, and the row gives no place", name=quote(item))
            self._refuse(entry, "item", "unknown_id", message, suggest(item, self.exact_items))
        elif (place or node.place) is None:
            remedy = msg("Give X and Y in the row or for its node, or name an item that stands at one point.")
            self._refuse(entry, "x", "half_filled", msg("a scenario needs its place"), remedy)
        east, north = place or node.place or (0, 0)
        return OwnScenario(
            name=name,
            frequency=scenario.frequency,
            x=east,
            y=north,
            effects=tuple(self._effect(entry, effect) for effect in scenario.effects),
            damage=scenario.damage or 0,
            mass=scenario.mass,
            component=listed.equipment if listed else item or node.title,
            source="; ".join(filter(None, [str(entry.location), entry.text("data_source")])),
        )

    def _effect(self, entry: StudyEntry, name: str) -> str:
        alike = [id for id in self.site.effects if fold(id) == fold(name)]
        if name not in self.site.effects and len(alike) != 1:
            message = msg("the site has no effect {name}", name=quote(name))
            self._refuse(entry, "effects", "unknown_id", message, suggest(name, self.site.effects))
        return alike[0] if len(alike) == 1 else name
