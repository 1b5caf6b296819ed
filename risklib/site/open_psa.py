"""Models in the Open-PSA exchange format. What is not supported is refused by name, never passed over."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from risklib.errors import RisklibError, quote, refuse
from risklib.limits import MAX_FILE_BYTES, check_size
from risklib.safe_xml import parse_xml
from risklib.site.trees import MAX_DEPTH, MAX_PATHS, Branch

# Hours in a year: the format leaves the mission time to the analysis.
MISSION_TIME = 8760.0
_CONTAINERS = ("opsa-mef", "define-fault-tree", "model-data")
_UNITS = (None, "hours", "hours-1", "bool", "int", "float", "demands")
_REMARKS = ("label", "attributes")
_EVENTS = ("gate", "basic-event", "house-event")
_DEFINED = (*_EVENTS, "parameter", "event-tree", "initiating-event")


class Formula(NamedTuple):
    """True when at least `least` of its arguments are. An argument is a formula, an event's name or a constant."""

    least: int
    arguments: tuple["Formula | str | bool", ...]


def _content(element: Any) -> list[Any]:
    return [child for child in element if child.tag not in _REMARKS]


class Model:
    def __init__(self, paths: Sequence[Path], mission_time: float = MISSION_TIME) -> None:
        self.mission_time, self.uses_mission_time = mission_time, False
        self.defined: dict[str, dict[str, Any]] = {kind: {} for kind in _DEFINED}
        self._files: dict[Any, str] = {}
        for path in dict.fromkeys(paths):
            check_size(path, MAX_FILE_BYTES, path.name)
            root = parse_xml(path.read_bytes(), path.name)
            self._files[root] = path.name
            if root.tag != "opsa-mef":
                raise self._fault(root, "format", f"this is not an Open-PSA model: it starts with <{root.tag}>")
            self._collect(root)

    def _fault(self, element: Any, type: str, message: str) -> RisklibError:
        return refuse(
            type, message, file=self._files[element.getroottree().getroot()], cell=f"line {element.sourceline}"
        )

    def _unsupported(self, element: Any) -> RisklibError:
        return self._fault(element, "unsupported", f"<{element.tag}> is not supported")

    def _collect(self, container: Any) -> None:
        for element in _content(container):
            kind, name = element.tag.removeprefix("define-"), element.get("name", "")
            if element.tag in _CONTAINERS:
                self._collect(element)
            elif kind not in _DEFINED or kind == element.tag:
                raise self._unsupported(element)
            elif not name or any(name in self.defined[other] for other in (_EVENTS if kind in _EVENTS else [kind])):
                raise self._fault(element, "repeated_id", f"{quote(name)} is defined twice, or has no name")
            else:
                self.defined[kind][name] = element

    def _only_child(self, element: Any, what: str) -> Any:
        if len(content := _content(element)) != 1:
            raise self._fault(element, "syntax", f"{quote(element.get('name', element.tag))} must have one {what}")
        return content[0]

    def gates(self) -> dict[str, "Formula | str | bool"]:
        return {name: self._formula(self._only_child(gate, "formula")) for name, gate in self.defined["gate"].items()}

    def _formula(self, element: Any) -> "Formula | str | bool":
        if element.tag == "constant":
            return self._truth(element)
        if element.tag in ("event", *_EVENTS):
            name, kind = element.get("name", ""), element.get("type", element.tag)
            found = next((k for k in _EVENTS if kind in ("event", k) and name in self.defined[k]), None)
            if found is None:
                raise self._fault(element, "undefined", f"the {kind} {quote(name)} is not defined in any of the files")
            if found != "house-event":
                return str(name)
            house = self.defined[found][name]
            return bool(_content(house)) and self._truth(self._only_child(house, "constant"))
        if element.tag not in ("and", "or", "atleast"):
            raise self._unsupported(element)
        arguments = tuple(map(self._formula, _content(element)))
        least = {"and": str(len(arguments)), "or": "1"}.get(element.tag, element.get("min", ""))
        if not (least.isdecimal() and len(least) < 9 and 1 <= int(least) <= len(arguments)):
            raise self._fault(element, "syntax", f"<{element.tag}> needs arguments, and a `min` from 1 to their number")
        return Formula(int(least), arguments)

    def _truth(self, element: Any) -> bool:
        if element.tag != "constant":
            raise self._unsupported(element)
        if element.get("value") not in ("true", "false"):
            raise self._fault(element, "syntax", "a constant is true or false")
        return bool(element.get("value") == "true")

    def probability(self, name: str) -> float:
        return self._probability_in(self.defined["basic-event"][name])

    def _probability_in(self, element: Any) -> float:
        value = self._number(self._only_child(element, "probability"), ())
        if not 0 <= value <= 1:
            raise self._fault(
                element,
                "bad_value",
                f"the probability of {quote(element.get('name', 'a path'))} is {value:g}, outside 0 to 1",
            )
        return value

    def _number(self, element: Any, via: tuple[str, ...]) -> float:
        if (unit := element.get("unit") or element.getparent().get("unit")) not in _UNITS:
            message = f"the unit {quote(unit)} is not supported: give times in hours, and rates per hour"
            raise self._fault(element, "unsupported", message)
        if element.tag in ("float", "int"):
            try:
                return float(element.get("value", ""))
            except ValueError:
                raise self._fault(element, "syntax", f"{quote(element.get('value'))} is not a number") from None
        if element.tag == "system-mission-time":
            self.uses_mission_time = True
            return self.mission_time
        if element.tag == "parameter":
            name = element.get("name", "")
            if name not in self.defined["parameter"]:
                raise self._fault(element, "undefined", f"the parameter {quote(name)} is not defined")
            if name in via or len(via) > MAX_DEPTH:
                raise self._fault(element, "cycle", f"the parameter {quote(name)} is in a cycle, or nested too deep")
            return self._number(self._only_child(self.defined["parameter"][name], "value"), (*via, name))
        if element.tag != "exponential" or "" in via:
            raise self._unsupported(element)
        values = [self._number(argument, (*via, "")) for argument in _content(element)]
        if len(values) != 2 or min(values) < 0:
            raise self._fault(element, "syntax", "<exponential> takes a rate and a time, neither negative")
        return -math.expm1(-values[0] * values[1])

    def event_tree(self) -> Branch:
        """The model's one event tree. A named branch is a piece to reuse: it is copied wherever it is called."""
        if len(self.defined["event-tree"]) != 1:
            raise refuse("no_data", "the file must define one event tree", file=next(iter(self._files.values())))
        ((name, tree),) = self.defined["event-tree"].items()
        pieces = {piece.get("name"): piece for piece in tree.iterfind("define-branch")}
        budget = iter(range(MAX_PATHS * 4))
        start = tree.find("initial-state")
        if start is None:
            raise self._fault(tree, "syntax", "the event tree has no <initial-state>")
        return self._branch(name, start, pieces, budget, 0)

    def _branch(self, name: str, element: Any, pieces: dict[str, Any], budget: Iterator[int], depth: int) -> Branch:
        if depth > MAX_DEPTH or next(budget, None) is None:
            raise self._fault(
                element, "limit", f"the tree has a cycle, over {MAX_DEPTH} forks in a row or over {MAX_PATHS} paths"
            )
        probability = 1.0
        for step in _content(element):
            if step.tag == "collect-expression":
                probability *= self._probability_in(step)
            elif step.tag == "sequence":
                return Branch(name, probability, scenario=step.get("name", ""))
            elif step.tag == "fork":
                names = (f"{step.get('functional-event')}: {path.get('state')}" for path in _content(step))
                paths = zip(names, _content(step), strict=True)
                return Branch(
                    name, probability, tuple(self._branch(*path, pieces, budget, depth + 1) for path in paths)
                )
            elif step.tag == "branch" and step.get("name") in pieces:
                piece = self._branch(name, pieces[step.get("name")], pieces, budget, depth + 1)
                return Branch(name, probability * piece.probability, piece.branches, piece.scenario)
            elif step.tag == "branch":
                raise self._fault(step, "undefined", f"the branch {quote(step.get('name'))} is not defined")
            else:
                raise self._unsupported(step)
        return Branch(name, probability)
