"""Catches an event that is listed twice, in one register or in two."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from risklib.base.errors import Problem, place, quote
from risklib.base.messages import tr
from risklib.ingest.event_list import EventIds
from risklib.ingest.observation import Collector
from risklib.ingest.registers.source import opened, query
from risklib.ingest.sheet import address

_MAX_SUSPECTS = 20


def _cells_of(ids: EventIds, suspects: Any) -> dict[str, list[str]]:
    """The cells of the ids that have these hashes."""
    found = defaultdict(list)
    if len(suspects):
        with opened(ids.source, numbered=True) as connection:
            bound = {"hashes": [int(suspect) for suspect in suspects[:_MAX_SUSPECTS]]}
            for id, line in connection.execute(query("ids"), bound).fetchall():
                found[id].append(address(line - 1, ids.source.columns["id"]))
    return found


def _repeated(arrays: list[Any]) -> Any:
    hashes = np.concatenate(arrays) if arrays else np.empty(0, np.uint64)
    hashes.sort()
    return np.unique(hashes[1:][hashes[1:] == hashes[:-1]])


def check_own_ids(ids: EventIds, into: Collector) -> None:
    for id, cells in _cells_of(ids, _repeated([array for arrays in ids.hashes.values() for array in arrays])).items():
        if len(cells) > 1:
            message = tr("the id {id} is repeated: it is also in {value}", id=quote(id), value=place("", "", cells[0]))
            into.error("repeated_id", message, tr("Keep one row for each accident."), ids.source.sheet.name, cells[1])


def check_across(pairs: Iterable[Iterable[tuple[str, EventIds]]]) -> list[Problem]:
    """Each register comes with its vintage. A later edition may repeat the events of the years that it replaces.

    Ids are compared within a sector: two plants may both number their accidents from 1.
    """
    problems = []
    for pair in pairs:
        (old_vintage, old), (new_vintage, new) = sorted(pair, key=lambda register: register[0])
        replaced = {key[:2] for key in new.hashes} if new_vintage > old_vintage else set()
        for sector in sorted({key[0] for key in old.hashes} & {key[0] for key in new.hashes}):
            arrays = [
                array
                for ids in (old, new)
                for key, found in ids.hashes.items()
                if key[0] == sector and key[2] in ids.years
                if ids is new or not (key[:2] in replaced and key[2] in new.years)
                for array in found
            ]
            suspects = _repeated(arrays)
            earlier = _cells_of(old, suspects)
            for id, cells in _cells_of(new, suspects).items():
                if id in earlier:
                    message = tr(
                        "the id {id} is repeated: it is also in {file}",
                        id=quote(id),
                        file=place(old.source.file, "", earlier[id][0]),
                    )
                    remedy = tr(
                        "If this is a new edition of that register, give it a later --vintage, or withdraw the old."
                    )
                    problems.append(
                        Problem("repeated_id", message, remedy, new.source.file, new.source.sheet.name, cells[0])
                    )
    return problems
