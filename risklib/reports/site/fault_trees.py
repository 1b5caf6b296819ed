"""A fault tree's results."""

import os
from collections.abc import Sequence
from dataclasses import asdict, astuple
from pathlib import Path

from risklib.base.messages import tr
from risklib.documents.model import Block, Caution, Cell, Document, Paragraph, Table
from risklib.language.formats import amount, short
from risklib.reports.site.cautions import texts
from risklib.reports.site.naming import Json, figure, numeric
from risklib.site.frequency.fault_trees import EventSet, FaultTree, analyse
from risklib.site.frequency.open_psa.model import MISSION_TIME


def fault_tree(
    *paths: str | os.PathLike[str], top: str = "", mission_time: float = MISSION_TIME, limit: int = 100
) -> Json:
    """Analyse the model that the Open-PSA files make together. The counts are whole; `limit` bounds the lists."""
    return as_json(analyse([Path(path) for path in paths], top, mission_time, limit))


def as_json(tree: FaultTree) -> Json:
    return {
        "top": tree.top,
        "probability": tree.probability,
        "mission_time": tree.basis.mission_time,
        "means_taken": list(tree.basis.means_taken),
        "cut_set_count": tree.cut_set_count,
        "cut_sets": [vars(found) for found in tree.cut_sets],
        "path_set_count": tree.path_set_count,
        "path_sets": [vars(found) for found in tree.path_sets],
        "importance": [asdict(row) for row in tree.importance],
    }


def _sets(title: str, sets: Sequence[EventSet]) -> Table:
    rows: list[list[Cell]] = [[figure(one.probability, 4), ", ".join(one.events) or tr("(empty set)")] for one in sets]
    return Table(title, [*numeric(tr("Probability")), tr("Basic events")], rows)


def _importance(tree: FaultTree) -> Table:
    measures = numeric(
        tr("Probability"),
        tr("Birnbaum"),
        tr("Fussell–Vesely"),
        tr("Risk achievement worth"),
        tr("Risk reduction worth"),
    )
    rows: list[list[Cell]] = [[row.event, *(figure(value, 4) for value in astuple(row)[1:])] for row in tree.importance]
    return Table(tr("Importance"), [tr("Basic event"), *measures], rows)


def document(tree: FaultTree) -> Document:
    blocks: list[Block] = []
    if tree.basis.mission_time is not None:
        blocks.append(Paragraph(tr("The mission time is {hours} h.", hours=amount(tree.basis.mission_time))))
    blocks += map(Caution, texts(tree.cautions))
    cuts = tr("Minimal cut sets: {listed} of {total}", listed=len(tree.cut_sets), total=tree.cut_set_count)
    paths = tr("Minimal path sets: {listed} of {total}", listed=len(tree.path_sets), total=tree.path_set_count)
    blocks += [_sets(cuts, tree.cut_sets), _sets(paths, tree.path_sets), _importance(tree)]
    title = tr("{top}: exact probability {probability}", top=tree.top, probability=short(tree.probability, 7))
    return Document(title, blocks)
