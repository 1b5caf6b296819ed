"""Reading an Open-PSA model's files into definitions. Nothing is resolved here, so the files may come in any order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from risklib.core.errors import quote, refuse
from risklib.core.formats import local
from risklib.core.wording import late, msg
from risklib.site.frequency.open_psa.elements import Cursor, Id, Names, Reference, Scope, XmlPlace, read_file
from risklib.site.frequency.open_psa.expressions import Expression, ExpressionReader
from risklib.site.frequency.open_psa.instructions import Block, BranchBody, Formula, InstructionReader, only_formula
from risklib.site.frequency.open_psa.operations import UNITS

MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")
MAX_MEMBERS = 1000


class _LevelFactor(NamedTuple):
    level: int | None
    expression: Expression


@dataclass(frozen=True)
class CommonCauseGroup:
    """Events that may fail from a common cause. `factors` runs up from the first level of the group's `model`."""

    name: str
    model: str
    members: tuple[str, ...]
    distribution: Expression
    factors: tuple[Expression, ...]
    place: XmlPlace


def read_group(cursor: Cursor, scope: Scope, expressions: ExpressionReader) -> CommonCauseGroup:
    """The group defines its members: they have no definitions of their own."""

    def member(child: Cursor) -> str:
        return scope.define("basic-event", child).key

    def factor(child: Cursor) -> _LevelFactor:
        level = child.whole_number("level") if child.has("level") else None
        return _LevelFactor(level, expressions.only(child, scope))

    name = scope.define("CCF-group", cursor).key
    model = cursor.required("model", MODELS)
    lists = cursor.take(("members",), lambda child: child.rest(("basic-event",), member))
    distributions = cursor.take(("distribution",), lambda child: expressions.only(child, scope))
    wrapped = cursor.take(("factors",), lambda child: child.rest(("factor",), factor))
    factors = cursor.rest(("factor",), factor)
    factors += [one for several in wrapped for one in several]
    if len(lists) != 1 or len(distributions) != 1 or not factors:
        message = msg("the group {name} needs one <members>, one <distribution> and its factors", name=quote(name))
        raise refuse("syntax", message, **cursor.place)
    members = tuple(sorted(lists[0]))
    if not 2 <= len(members) <= MAX_MEMBERS:
        raise refuse(
            "bad_value",
            msg("the group {name} needs from 2 to {max_members} members", name=quote(name), max_members=MAX_MEMBERS),
            **cursor.place,
        )
    ordered = _by_level(factors, model, len(members), cursor.place)
    return CommonCauseGroup(name, model, members, distributions[0], ordered, cursor.place)


def _by_level(factors: list[_LevelFactor], model: str, size: int, place: XmlPlace) -> tuple[Expression, ...]:
    first = {"beta-factor": size, "MGL": 2}.get(model, 1)
    levels = {}
    for position, factor in enumerate(factors, first):
        levels[position if factor.level is None else factor.level] = factor.expression
    wanted = list(range(first, first + len(factors)))
    if sorted(levels) != wanted or wanted[-1] > size:
        message = msg(
            "the factors of this {model} group need one level each, from {first} with no gap, and none over {size}",
            model=model,
            first=first,
            size=size,
        )
        raise refuse("bad_value", message, **place)
    return tuple(levels[level] for level in wanted)


def common_cause_shares(group: CommonCauseGroup, factors: list[float]) -> dict[int, float]:
    """For each size of set, the probability of one such set's event as a share of the group's distribution."""
    size = len(group.members)
    if group.model == "beta-factor":
        return {1: 1 - factors[0], size: factors[0]}
    if group.model == "MGL":
        return {
            level: math.prod(factors[: level - 1]) * (1 - next_factor) / math.comb(size - 1, level - 1)
            for level, next_factor in enumerate([*factors, 0.0], 1)
        }
    total = math.fsum(factors)
    # Published factors are rounded. Alpha factors are divided by their own sum below, and so may be rougher.
    if abs(total - 1) > (1e-4 if group.model == "phi-factor" else 1e-2):
        message = msg(
            "the factors of the group {name} add up to {total}, not to 1",
            name=quote(group.name),
            total=late(local, f"{total:.9g}"),
        )
        raise refuse("not_whole", message, **group.place)
    if group.model == "phi-factor":
        return dict(enumerate(factors, 1))
    # Alpha factors, for testing that is not staggered.
    weight = math.fsum(level * alpha for level, alpha in enumerate(factors, 1))
    return {level: level * alpha / weight / math.comb(size - 1, level - 1) for level, alpha in enumerate(factors, 1)}


_MEMBERS = ("define-gate", "define-basic-event", "define-house-event", "define-parameter", "define-CCF-group")
_IN_CONTAINER = (*_MEMBERS, "define-component")
_IN_MODEL = (
    *_MEMBERS,
    "define-fault-tree",
    "model-data",
    "define-event-tree",
    "define-initiating-event",
    "define-rule",
)
_IN_TREE = ("define-functional-event", "define-sequence", "define-branch")


@dataclass(frozen=True)
class ParameterDefinition:
    expression: Expression
    unit: str


@dataclass(frozen=True)
class InitiatingEvent:
    block: Block
    tree: Reference | None


@dataclass(frozen=True)
class EndState:
    name: str
    block: Block


class Definitions:
    """All that the files define, in one table for each kind of definition, by its key."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.names = Names()
        self.expressions = ExpressionReader()
        self.instructions = InstructionReader(self.expressions)
        self.labels: dict[Id, str] = {}
        self.gates: dict[str, Formula] = {}
        self.basic_events: dict[str, Expression] = {}
        self.house_events: dict[str, bool] = {}
        self.parameters: dict[str, ParameterDefinition] = {}
        self.groups: dict[str, CommonCauseGroup] = {}
        self.initiating_events: dict[str, InitiatingEvent] = {}
        self.trees: dict[str, BranchBody] = {}
        self.branches: dict[str, BranchBody] = {}
        self.sequences: dict[str, EndState] = {}
        self.rules: dict[str, Block] = {}
        for path in dict.fromkeys(paths):
            read_file(path, self._model)

    def _model(self, cursor: Cursor) -> None:
        cursor.optional("name")
        cursor.take_label()
        self._contents(cursor, _IN_MODEL, Scope(self.names))

    def _contents(self, cursor: Cursor, tags: tuple[str, ...], scope: Scope) -> None:
        cursor.rest(tags, lambda child: self._definition(child, scope))

    def _definition(self, cursor: Cursor, scope: Scope) -> None:
        label = cursor.take_label()
        if cursor.tag in _IN_CONTAINER:
            scope = scope.with_role(cursor)
        match cursor.tag:
            case "model-data":
                self._contents(cursor, _MEMBERS, scope)
            case "define-fault-tree" | "define-component":
                self._contents(cursor, _IN_CONTAINER, scope.inside(cursor.required("name")))
            case "define-CCF-group":
                group = read_group(cursor, scope, self.expressions)
                self.groups[group.name] = group
            case "define-event-tree":
                self._event_tree(cursor, scope)
            case _:
                self._named(cursor, scope, label)

    def _named(self, cursor: Cursor, scope: Scope, label: str) -> None:
        id = scope.define(cursor.tag.removeprefix("define-"), cursor)
        scope = scope.within(id)
        if label:
            self.labels[id] = label
        match id.kind:
            case "gate":
                self.gates[id.key] = only_formula(cursor, scope)
            case "basic-event":
                found = self.expressions.several(cursor, scope)
                cursor.check_count(len(found), 0, 1)
                if found:
                    self.basic_events[id.key] = found[0]
            case "house-event":
                constants = cursor.rest(("constant",), Cursor.truth)
                cursor.check_count(len(constants), 0, 1)
                self.house_events[id.key] = any(constants)
            case "parameter":
                unit = cursor.optional("unit", UNITS)
                self.parameters[id.key] = ParameterDefinition(self.expressions.only(cursor, scope), unit)
            case "initiating-event":
                tree = scope.refer("event-tree", cursor, "event-tree") if cursor.has("event-tree") else None
                self.initiating_events[id.key] = InitiatingEvent(self.instructions.block(cursor, scope), tree)
            case "rule":
                self.rules[id.key] = self.instructions.block(cursor, scope)
            case "sequence":
                name = id.key.removeprefix(f"{scope.path[-1]}.")
                self.sequences[id.key] = EndState(name, self.instructions.block(cursor, scope))
            case "branch":
                self.branches[id.key] = self.instructions.body(cursor, scope)

    def _event_tree(self, cursor: Cursor, scope: Scope) -> None:
        id = scope.define("event-tree", cursor)
        scope = replace(scope.inside(id.key), is_private=True, owner=id)
        cursor.take(_IN_TREE, lambda child: self._definition(child, scope))
        starts = cursor.rest(("initial-state",), lambda child: self.instructions.body(child, scope))
        if len(starts) != 1:
            raise refuse(
                "syntax", msg("the event tree {key} needs one <initial-state>", key=quote(id.key)), **cursor.place
            )
        self.trees[id.key] = starts[0]
