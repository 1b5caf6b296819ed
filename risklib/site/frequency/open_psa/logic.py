"""A checked Open-PSA model, and its formulas as binary decision diagrams over the basic events."""

import functools
import itertools
import math
import operator
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from oxidd.bdd import BDDFunction, BDDManager

from risklib.core.errors import RisklibError, misuse, quote, refuse
from risklib.core.wording import msg
from risklib.site.frequency import bdd
from risklib.site.frequency.branches import ModelAssumptions
from risklib.site.frequency.open_psa import model_files
from risklib.site.frequency.open_psa.elements import Id, Reference
from risklib.site.frequency.open_psa.expressions import MISSION_TIME_TAG, Evaluator, Usage, probability
from risklib.site.frequency.open_psa.instructions import MONOTONE, Connective, Formula, events_in
from risklib.site.frequency.open_psa.model_files import Definitions
from risklib.site.frequency.open_psa.operations import DEVIATES, HOURS_A_YEAR

# The format leaves the mission time to the analysis.
MISSION_TIME = HOURS_A_YEAR
MAX_COMMON_CAUSES = 20_000


class EventProbability(NamedTuple):
    value: float
    tags: set[str]


class PsaModel:
    """Every name is resolved and every probability worked out, whether or not a tree reaches it."""

    def __init__(self, paths: Sequence[Path], mission_time: float = MISSION_TIME) -> None:
        if not 0 <= mission_time < 1e15:
            raise misuse(msg("it must be a number of hours, zero or more"), field="mission_time")
        self.mission_time = mission_time
        self.files = ", ".join(path.name for path in paths)
        self.defined = Definitions(paths)
        self.names = self.defined.names
        self.values = Evaluator(self.names, mission_time)
        # The events that stand for a formula: gates, and the members of common-cause groups.
        self.formulas = {Id("gate", key): formula for key, formula in self.defined.gates.items()}
        self._chances: dict[Id, EventProbability] = {}
        self._common_causes = 0
        order = self.names.resolve()
        self._check_uses()
        for id in order:
            self._work_out(id)
        for name in sorted(self.defined.groups):
            self._expand(self.defined.groups[name])

    def events_in(self, formula: Formula) -> list[Id]:
        return [event if isinstance(event, Id) else self.names[event] for event in events_in(formula)]

    def chance(self, event: Id) -> EventProbability:
        if event not in self._chances:
            message = msg("the basic event {key} has no probability", key=quote(event.key))
            raise refuse("syntax", message, **self.names.places[event])
        return self._chances[event]

    def basis(self, events: Iterable[Id], tags: Iterable[str] = ()) -> ModelAssumptions:
        """What a result rests on, from the basic events and the other expressions that went into it."""
        met = set(tags).union(*(self.chance(event).tags for event in events))
        mission_time = self.mission_time if MISSION_TIME_TAG in met else None
        return ModelAssumptions(mission_time, tuple(sorted(met & DEVIATES)))

    def _check_uses(self) -> None:
        for use in self.defined.expressions.parameters:
            key = self.names[use.reference].key
            unit = self.defined.parameters[key].unit
            if unit and use.unit and unit != use.unit:
                message = msg(
                    "the parameter {key} is defined in '{unit}' and used in '{unit2}'",
                    key=quote(key),
                    unit=unit,
                    unit2=use.unit,
                )
                raise refuse("unit", message, **use.reference.place)
        for test in self.defined.expressions.tests:
            if (test.event, test.state) not in self.defined.instructions.states:
                message = msg(
                    "no fork gives the functional event {event} the state {state}",
                    event=quote(test.event),
                    state=quote(test.state),
                )
                raise refuse("undefined", message, **test.place)

    def _work_out(self, id: Id) -> None:
        place = self.names.places[id]
        if id.kind == "parameter":
            parameter = self.defined.parameters[id.key]
            self.values.learn(id.key, parameter.expression, parameter.unit, place)
        elif id.kind == "basic-event" and id.key in self.defined.basic_events:
            trace = Usage()
            quantity = self.values.of(self.defined.basic_events[id.key], trace)
            self._chances[id] = EventProbability(probability(quantity, id.key, place), trace.tags)

    def _expand(self, group: model_files.CommonCauseGroup) -> None:
        """Makes one independent event for each set of a group's members that can fail together."""
        trace = Usage()
        quantities = [self.values.of(expression, trace) for expression in (group.distribution, *group.factors)]
        total, *factors = (probability(quantity, group.name, group.place) for quantity in quantities)
        shares = {size: share for size, share in model_files.common_cause_shares(group, factors).items() if share}
        self._common_causes += sum(math.comb(len(group.members), size) for size in shares)
        if self._common_causes > MAX_COMMON_CAUSES:
            message = msg(
                "with {name}, the groups make over {max_common_causes} common-cause events",
                name=quote(group.name),
                max_common_causes=MAX_COMMON_CAUSES,
            )
            raise refuse("limit", message, msg("Give fewer levels, or use a beta factor."), **group.place)
        causes: dict[str, list[Formula]] = {member: [] for member in group.members}
        for size, share in shares.items():
            for members in itertools.combinations(group.members, size):
                event = Id("common-cause", f"{group.name}[{' '.join(members)}]")
                if event in self._chances:
                    raise refuse("repeated_id", msg("{key} is defined twice", key=quote(event.key)), **group.place)
                self._chances[event] = EventProbability(share * total, trace.tags)
                for member in members:
                    causes[member].append(event)
        for member, events in causes.items():
            self.formulas[Id("basic-event", member)] = Connective("or", tuple(events), group.place)


MAX_BASIC_EVENTS = 5000
MAX_OPERATIONS = 3_000_000
# The house events that an event tree has set to the opposite of their definitions.
Flipped = frozenset[str]


def too_many_nodes(files: str) -> RisklibError:
    message = msg("the tree's decision diagram is over the limit of {max_nodes} nodes", max_nodes=bdd.MAX_NODES)
    return refuse("limit", message, msg("Split the model into independent parts."), file=files)


class DiagramBuilder:
    """Builds diagrams of formulas. MemoryError means too large a one. `is_monotone` forbids negating an event."""

    def __init__(self, model: PsaModel, is_monotone: bool = False) -> None:
        self._model = model
        self._is_monotone = is_monotone
        self._manager = BDDManager(bdd.CAPACITY, bdd.CACHE, 1)
        self.false, self.true = self._manager.false(), self._manager.true()
        # In the order of the diagram's variables.
        self.events: dict[Id, BDDFunction] = {}
        self.probabilities: list[float] = []
        self._built: dict[Flipped, dict[Id, BDDFunction]] = {}
        self._probabilities = {self.false: 0.0, self.true: 1.0}
        self._operations = 0

    def build(self, formula: Formula, flipped: Flipped = frozenset()) -> BDDFunction:
        built = self._built.setdefault(flipped, {})
        reached = self._bottom_up(formula, built)
        self._add_variables([id for id in reached if self._is_variable(id) and id not in self.events])
        for id in reached:
            if id in self.events:
                built[id] = self.events[id]
            elif id.kind == "house-event":
                is_true = self._model.defined.house_events[id.key] != (id.key in flipped)
                built[id] = self._diagram(is_true, built)
            else:
                built[id] = self._diagram(self._model.formulas[id], built)
        return self._diagram(formula, built)

    def probability(self, diagram: BDDFunction) -> float:
        return bdd.probability_among(diagram, self.probabilities, self._probabilities)

    def _is_variable(self, id: Id) -> bool:
        return id.kind != "house-event" and id not in self._model.formulas

    def _bottom_up(self, formula: Formula, built: dict[Id, BDDFunction]) -> list[Id]:
        """Depth first: events that are near in the tree stay near in the diagram's order, which keeps it small."""
        order: list[Id] = []
        seen: set[Id] = set()
        pending = [(id, False) for id in reversed(self._model.events_in(formula))]
        while pending:
            self._spend(1)
            id, is_finished = pending.pop()
            if is_finished:
                order.append(id)
            elif id not in seen and id not in built:
                seen.add(id)
                pending.append((id, True))
                below = self._model.events_in(self._model.formulas.get(id, True))
                pending += [(event, False) for event in reversed(below)]
        return order

    def _add_variables(self, events: list[Id]) -> None:
        if len(self.events) + len(events) > MAX_BASIC_EVENTS:
            message = msg(
                "the tree is over the limit of {max_basic_events} basic events", max_basic_events=MAX_BASIC_EVENTS
            )
            raise refuse("limit", message, msg("Split the model into independent parts."), file=self._model.files)
        if events:
            self._manager.add_vars(len(events))
        for event in events:
            self.events[event] = self._manager.var(len(self.probabilities))
            self.probabilities.append(self._model.chance(event).value)

    def _spend(self, operations: int) -> None:
        self._operations += operations
        if self._operations > MAX_OPERATIONS:
            message = msg(
                "the formulas are over the limit of {max_operations} operations", max_operations=MAX_OPERATIONS
            )
            raise refuse("limit", message, msg("Split the model into independent parts."), file=self._model.files)

    def _diagram(self, formula: Formula, built: dict[Id, BDDFunction]) -> BDDFunction:
        if isinstance(formula, bool):
            return self.true if formula else self.false
        if isinstance(formula, Reference):
            return built[self._model.names[formula]]
        if isinstance(formula, Id):
            return built[formula]
        self._spend(len(formula.arguments))
        arguments = [self._diagram(argument, built) for argument in formula.arguments]
        if self._is_monotone and formula.tag not in MONOTONE and set(arguments) - {self.false, self.true}:
            message = msg(
                "<{tag}> is not supported over basic events in a fault tree, whose cut sets it would void",
                tag=formula.tag,
            )
            remedy = msg("For the probability alone, collect the gate in an event tree.")
            raise refuse("unsupported", message, remedy, **formula.place)
        return self._connect(formula, arguments)

    def _connect(self, formula: Connective, arguments: list[BDDFunction]) -> BDDFunction:
        match formula.tag:
            case "and":
                return self._at_least(len(arguments), arguments)
            case "or":
                return self._at_least(1, arguments)
            case "nand":
                return ~self._at_least(len(arguments), arguments)
            case "nor" | "not":
                return ~self._at_least(1, arguments)
            case "xor":
                return functools.reduce(operator.xor, reversed(arguments))
            case "iff":
                return functools.reduce(lambda left, right: ~(left ^ right), reversed(arguments))
            case "imply":
                return ~arguments[0] | arguments[1]
            case "cardinality":
                return self._at_least(formula.least, arguments) & ~self._at_least(formula.most + 1, arguments)
        return self._at_least(formula.least, arguments)

    def _at_least(self, least: int, arguments: list[BDDFunction]) -> BDDFunction:
        total = len(arguments)
        self._spend(least * (total - least + 1))
        # at_least[k]: k or more of the arguments seen so far. Only the counts that can still matter are kept up.
        at_least = [self.true] + [self.false] * least
        for seen, argument in enumerate(reversed(arguments), 1):
            fewest = max(least - (total - seen), 1)
            for k in range(min(seen, least), fewest - 1, -1):
                at_least[k] = at_least[k] | (argument & at_least[k - 1])
        return at_least[least]
