"""Every input that differs between two sites, and which of those differences may flatter the later one.

The sites are compared key by key, so a key that is added to the model later is compared too. A difference counts as
plain only where `_is_plain` says so; any other gets a caution.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import Any, Literal

from risklib.calculator.case import InputChange
from risklib.core.files import file_sha256, is_in_reach
from risklib.core.wording import late
from risklib.site import harm
from risklib.site.common import spelled
from risklib.site.frequency.leaks import read_equipment
from risklib.site.model.site_file import LeakRule
from risklib.site.risk.indicators import Primaries
from risklib.site.risk.scenarios import beside, tree_of
from risklib.site.workbook.book import choices
from risklib.site.workbook.input_names import input_name, input_value

# The keys and the records' names that lead to an input: ("people", "Операторы", "places", "1", "building").
KeyPath = tuple[str, ...]
Inputs = dict[str, Any]


def changes_between(before: Primaries, after: Primaries) -> tuple[InputChange, ...]:
    inputs = inputs_of(before), inputs_of(after)
    return tuple(
        InputChange(
            key=path,
            before=old,
            after=new,
            what=late(input_name, path),
            before_text=late(input_value, path, old),
            after_text=late(input_value, path, new),
            bearing=_bearing(path, old, new, inputs),
        )
        for path, old, new in _differences((), *inputs)
    )


def inputs_of(primaries: Primaries) -> Inputs:
    """A site's keys with their defaults, and what its files hold. Records go by name, not by their order."""
    site, path = primaries.site, primaries.path
    data = site.model_dump(mode="json")
    items = read_equipment(beside(path, site.equipment, "equipment")) if site.equipment else site.inside.items
    data["equipment_file"] = site.equipment
    data["equipment"] = {
        item.id or item.name: item.model_dump(exclude={"id"}) | {"type": spelled(item.type, choices("type"), "type")}
        for item in items
    }
    data["leaks"] = {name: record for rule in site.leaks for name, record in _leaks(rule, primaries)}
    for effect in data["effects"].values():
        effect["substance"] = effect["substance"] and harm.substance(effect["substance"])["name"]
    for scenario in data["scenarios"]:
        scenario["checksums"] = [file_sha256(beside(path, name, "fault_tree")) for name in scenario["fault_tree"]]
    picture = path.parent / site.plan.picture if site.plan and site.plan.picture else None
    if picture and is_in_reach(picture) and picture.is_file():
        data["plan"]["checksums"] = [file_sha256(picture)]
    for people in data["people"]:
        people["places"] = {str(number): place for number, place in enumerate(people["places"], 1)}
    for key in ("scenarios", "people", "targets", "measures"):
        data[key] = _by_name(data[key])
    data["components"] = _by_name(data["components"], "id")
    data["study"]["performers"] = _by_name(data["study"]["performers"])
    data["uncertainty"] = {"ranges": _by_name((data["uncertainty"] or {}).get("ranges", ()))}
    return data


def _leaks(rule: LeakRule, primaries: Primaries) -> Iterator[tuple[str, Inputs]]:
    """A record for each leak of each item, so that it does not matter how rules group them."""
    record = rule.model_dump(mode="json", exclude={"equipment", "leak"})
    if rule.tree:
        record["tree_shares"] = dict(tree_of(rule, primaries.site, primaries.path).scenarios)
    for item, leak in product(rule.equipment, rule.leak):
        yield f"{item}: {leak}", record


def _by_name(records: Iterable[Inputs], key: str = "name") -> dict[str, Inputs]:
    """Records that share a name are told apart as `name`, `name (2)` and so on."""
    found: dict[str, Inputs] = {}
    seen = Counter[str]()
    for record in records:
        label = name = record.pop(key)
        while label in found:
            seen[name] += 1
            label = f"{name} ({seen[name] + 1})"
        found[label] = record
    return found


def _differences(path: KeyPath, old: Any, new: Any) -> Iterator[tuple[KeyPath, Any, Any]]:
    """A record that only one site has is one difference, with None for the other site."""
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for key in {**old, **new}:
            yield from _differences((*path, key), old.get(key), new.get(key))
    elif not _is_same(old, new):
        yield path, old, new


def _is_same(old: Any, new: Any) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        # A workbook keeps 15 digits.
        return math.isclose(old, new, rel_tol=1e-14)
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        are_names = all(isinstance(value, str) for value in (*old, *new))
        return sorted(old) == sorted(new) if are_names else all(map(_is_same, old, new))
    return bool(old == new)


# These enter no risk. Of the `limits`, the calculator takes the stricter.
_DESCRIBING_PARTS = {
    "name", "made_up", "equipment_file", "worksheets", "grid", "plan", "study", "components", "measures", "goal",
    "limits",
}  # fmt: skip
_DESCRIBING_KEYS = {"name", "source", "note", "group"}
# What a deviation or a measure ordinarily changes: where things are.
_POSITIONS = {"x", "y", "x2", "y2"}
# More of these never lowers a risk.
_AMOUNTS = {"count", "per_hectare", "presence", "occupied", "per_day", "trips", "damage", "mass", "length", "hours"}
# The most by which a frequency may fall without a caution: what a loop of SIL 4 is sure to give.
_GREATEST_FALL = 1e4


def _bearing(
    path: KeyPath, old: Any, new: Any, inputs: tuple[Inputs, Inputs]
) -> Literal["method", "doubtful", "plain"]:
    if _is_method(path):
        return "method"
    return "plain" if _is_plain(path, old, new) and not _is_spread_thin(path, inputs) else "doubtful"


def _is_spread_thin(path: KeyPath, inputs: tuple[Inputs, Inputs]) -> bool:
    """Whether an end of a route moves so that the same accidents lie along a longer one."""
    if path[0] not in ("scenarios", "equipment") or len(path) != 3 or path[2] not in _POSITIONS:
        return False
    ends = [[site[path[0]][path[1]].get(key) for key in ("x", "y", "x2", "y2")] for site in inputs]
    if any(None in own for own in ends):
        return False
    old, new = (math.dist(own[:2], own[2:]) for own in ends)
    return new > old * 1.01


def _is_method(path: KeyPath) -> bool:
    """Whether it chooses how deaths are counted, and so describes no facility."""
    return path in (("zones",), ("wind", "in_calm")) or (path[0] == "effects" and path[2:] == ("criterion",))


def _is_plain(path: KeyPath, old: Any, new: Any) -> bool:
    """Whether it surely takes no people and no harm out of view."""
    if path[0] in _DESCRIBING_PARTS:
        return True
    is_record = isinstance(old, Mapping) or isinstance(new, Mapping)
    if is_record:
        return old is None and path[-1] != "ignition"
    key, are_numbers = path[-1], isinstance(old, int | float) and isinstance(new, int | float)
    if key in _DESCRIBING_KEYS:
        return True
    # A longer train has fewer people in any one zone.
    if not are_numbers or "tree_shares" in path or (path[0], key) == ("people", "length"):
        return False
    if key == "frequency":
        return bool(new * _GREATEST_FALL >= old * (1 - 1e-9))
    return key in _POSITIONS or (key in _AMOUNTS and new > old)
