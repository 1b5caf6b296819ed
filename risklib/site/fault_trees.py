"""Fault trees: the exact top probability, minimal cut and path sets, and importance."""

import graphlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from oxidd.bdd import BDDManager

from risklib.errors import misuse, refuse
from risklib.limits import past_limit
from risklib.site import diagrams
from risklib.site.common import Result, one_of
from risklib.site.open_psa import MISSION_TIME, Formula, Model

MAX_BASIC_EVENTS = 5000
Gates = dict[str, Formula | str | bool]


def fault_tree(
    *paths: str | os.PathLike[str], top: str = "", mission_time: float = MISSION_TIME, limit: int = 100
) -> Result:
    """Analyse the model that the Open-PSA files make together. The counts are whole; `limit` bounds the lists."""
    if not 0 <= mission_time < 1e15:
        raise misuse("it must be a number of hours, zero or more", field="mission_time")
    model, files = Model([Path(path) for path in paths], mission_time), ", ".join(Path(path).name for path in paths)
    gates = model.gates()
    order = _bottom_up(gates, files)
    top = one_of(top, gates, "top") if top else _only_top(gates, files)
    reached = _depth_first(gates, top)
    events = [name for name in reached if name not in gates]
    if len(events) > MAX_BASIC_EVENTS:
        raise past_limit("the tree", MAX_BASIC_EVENTS, "basic events", files)
    chances = [model.probability(name) for name in events]
    try:
        nodes, root = _diagram(gates, [name for name in order if name in gates and name in reached], events, top)
        families = [diagrams.minimal_sets(nodes, root, len(events), of_dual) for of_dual in (False, True)]
    except MemoryError:
        raise past_limit("the tree's decision diagram", diagrams.MAX_NODES, "nodes", files) from None
    probability, slopes = diagrams.probability(nodes, root, chances)
    result: Result = {
        "top": top,
        "probability": probability,
        "mission_time": mission_time if model.uses_mission_time else None,
    }
    for kind, family, weights in zip(
        ("cut", "path"), families, (chances, [1 - chance for chance in chances]), strict=True
    ):
        result[f"{kind}_set_count"] = diagrams.count(*family)
        result[f"{kind}_sets"] = [
            {"events": sorted(events[member] for member in members), "probability": chance}
            for chance, members in diagrams.likeliest(*family, weights, limit)
        ]
    importance = [_importance(*event, probability) for event in zip(events, chances, slopes, strict=True)]
    return result | {"importance": sorted(importance, key=lambda row: (-(row["fussell_vesely"] or 0), row["event"]))}


def _names(formula: Formula | str | bool) -> Iterator[str]:
    if isinstance(formula, str):
        yield formula
    elif isinstance(formula, Formula):
        for argument in formula.arguments:
            yield from _names(argument)


def _bottom_up(gates: Gates, files: str) -> list[str]:
    try:
        return list(
            graphlib.TopologicalSorter({name: _names(formula) for name, formula in gates.items()}).static_order()
        )
    except graphlib.CycleError as error:
        raise refuse("cycle", f"the gates form a cycle: {' → '.join(error.args[1][::-1][:20])}", file=files) from None


def _only_top(gates: Gates, files: str) -> str:
    tops = sorted(gates.keys() - {name for formula in gates.values() for name in _names(formula)})
    if not tops:
        raise refuse(
            "no_data", "the model has no gate", "For an event tree, use `risklib site event-tree`.", file=files
        )
    if len(tops) > 1:
        raise refuse("ambiguous", f"the model has several top gates: {', '.join(tops[:20])}", "Give --top.", file=files)
    return tops[0]


def _depth_first(gates: Gates, top: str) -> dict[str, None]:
    """Events that are near in the tree stay near in the diagram's order, which keeps it small."""
    reached: dict[str, None] = {}
    pending = [top]
    while pending:
        if (name := pending.pop()) not in reached:
            reached[name] = None
            pending += reversed(list(_names(gates.get(name, True))))
    return reached


def _diagram(gates: Gates, order: list[str], events: list[str], top: str) -> tuple[diagrams.Nodes, int]:
    manager = BDDManager(diagrams.CAPACITY, diagrams.CACHE, 1)
    manager.add_vars(len(events))
    false, true = manager.false(), manager.true()
    built: dict[str, Any] = {name: manager.var(variable) for variable, name in enumerate(events)}

    def build(formula: Formula | str | bool) -> Any:
        if not isinstance(formula, Formula):
            return built[formula] if isinstance(formula, str) else true if formula else false
        # at_least[k]: k or more of the arguments seen so far. Only the counts that can still matter are kept up.
        least, total = formula.least, len(formula.arguments)
        at_least = [true] + [false] * least
        for seen, argument in enumerate(map(build, reversed(formula.arguments)), 1):
            for k in range(min(seen, least), max(least - (total - seen), 1) - 1, -1):
                at_least[k] = at_least[k] | (argument & at_least[k - 1])
        return at_least[least]

    for name in order:
        built[name] = build(gates[name])
    return diagrams.flatten(built[top], false, true)


def _importance(event: str, chance: float, slope: float, top: float) -> Result:
    if_failed, if_sound = top + (1 - chance) * slope, top - chance * slope
    return {
        "event": event,
        "probability": chance,
        "birnbaum": slope,
        "fussell_vesely": chance * slope / top if top else None,
        "raw": if_failed / top if top else None,
        # None where the event is in every cut set, so that removing it removes the risk.
        "rrw": top / if_sound if if_sound > 1e-12 * top else None,
    }
