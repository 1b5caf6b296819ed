"""Fault trees: the exact top probability, minimal cut and path sets, and importance."""

import os
from pathlib import Path

from risklib.base.errors import refuse
from risklib.site.common import Result, one_of
from risklib.site.frequency import bdd
from risklib.site.frequency.open_psa.logic import Logic, too_many_nodes
from risklib.site.frequency.open_psa.model import MISSION_TIME, Model
from risklib.site.frequency.open_psa.names import Id


def fault_tree(
    *paths: str | os.PathLike[str], top: str = "", mission_time: float = MISSION_TIME, limit: int = 100
) -> Result:
    """Analyse the model that the Open-PSA files make together. The counts are whole; `limit` bounds the lists."""
    model = Model([Path(path) for path in paths], mission_time)
    top = one_of(top, sorted(model.defined.gates), "top") if top else _only_top(model)
    logic = Logic(model, is_monotone=True)
    try:
        nodes, root = bdd.flatten(logic.build(Id("gate", top)), logic.false, logic.true)
        cuts = bdd.minimal_sets(nodes, root, len(logic.events), of_dual=False)
        ways = bdd.minimal_sets(nodes, root, len(logic.events), of_dual=True)
    except MemoryError:
        raise too_many_nodes(model.files) from None
    events, chances = [event.key for event in logic.events], logic.chances
    probability, slopes = bdd.probability(nodes, root, chances)
    importance = [_importance(*event, probability) for event in zip(events, chances, slopes, strict=True)]
    importance.sort(key=lambda row: (-(row["fussell_vesely"] or 0), row["event"]))
    return {
        "top": top,
        "probability": probability,
        **model.basis(logic.events).as_result(),
        "cut_set_count": bdd.count(*cuts),
        "cut_sets": _likeliest(cuts, events, chances, limit),
        "path_set_count": bdd.count(*ways),
        "path_sets": _likeliest(ways, events, [1 - chance for chance in chances], limit),
        "importance": importance,
    }


def _only_top(model: Model) -> str:
    gates = model.defined.gates
    used = {event.key for formula in gates.values() for event in model.events_in(formula)}
    tops = sorted(gates.keys() - used)
    if not tops:
        remedy = "For an event tree, use `risklib site event-tree`."
        raise refuse("no_data", "the model has no gate", remedy, file=model.files)
    if len(tops) > 1:
        names = ", ".join(tops[:20])
        raise refuse("ambiguous", f"the model has several top gates: {names}", "Give --top.", file=model.files)
    return tops[0]


def _likeliest(family: tuple[bdd.Nodes, int], events: list[str], chances: list[float], limit: int) -> list[Result]:
    return [
        {"events": sorted(events[member] for member in members), "probability": chance}
        for chance, members in bdd.likeliest(*family, chances, limit)
    ]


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
