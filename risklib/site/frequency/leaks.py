"""Leak frequencies from a list of equipment: Order 387, tables 4-1 to 4-7."""

import os
from pathlib import Path
from typing import Annotated

from pydantic import Field

from risklib.base.config import Strict
from risklib.base.errors import quote, refuse
from risklib.site.common import Number, Positive, Result, spelled, table
from risklib.site.lists import read_list

_HOURS_IN_A_YEAR = 8784
_HEADINGS = {
    "id": "позиция;поз.;обозначение",
    "name": "наименование",
    "type": "тип;тип оборудования",
    "count": "количество;кол-во;кол-во, шт.;количество, шт.",
    "diameter": "dn;diameter_mm;диаметр;диаметр, мм;DN, мм;Ду",
    "length": "length_m;длина;длина, м",
    "hours": "hours_per_year;часы;часов в год",
    "factor": "поправка",
    "source": "источник",
    "note": "примечание",
}


class Equipment(Strict):
    id: str = ""
    name: str = ""
    type: str
    count: Annotated[Positive, Field(multiple_of=1)] = 1
    diameter: Positive | None = None
    length: Positive | None = None
    hours: Annotated[Positive, Field(le=_HOURS_IN_A_YEAR)] | None = None
    # The note to table 4-1 allows other data on flanges, if their source is named.
    factor: Positive = 1
    source: str = ""
    note: str = ""
    x: Number | None = None
    y: Number | None = None
    x2: Number | None = None
    y2: Number | None = None


def leak_frequencies(path: str | os.PathLike[str]) -> list[Result]:
    """One record for each kind of leak of each item, with its frequency per year."""
    seen: set[str] = set()

    def leaks(item: Equipment) -> list[Result]:
        item = item.model_copy(update={"id": item.id or item.name})
        if not item.id:
            raise refuse("bad_value", "an item needs an id or a name", field="id")
        if item.id in seen:
            raise refuse("repeated_id", f"{quote(item.id)} comes twice", field="id")
        seen.add(item.id)
        return _leaks_of(item)

    return [leak for found in read_list(Path(path), Equipment, _HEADINGS, "type", leaks) for leak in found]


def _leaks_of(item: Equipment) -> list[Result]:
    tables = table("leaks")
    types = {"pipe": tables["pipe"], **tables["types"]}
    id = spelled(item.type, {id: kind["names"] for id, kind in types.items()}, "type")
    kind, per = types[id], types[id].get("per", "year")
    for field, is_needed in (("length", per == "metre"), ("hours", per == "hour")):
        if (getattr(item, field) is not None) != is_needed:
            fault = "is needed" if is_needed else "does not apply"
            raise refuse("bad_value", f"it {fault}: the frequency of {id} is per {per}", field=field)
    if id == "pipe" and item.diameter is None:
        raise refuse("bad_value", "a pipe needs its diameter in mm", field="diameter")
    if item.factor != 1 and (id != "pipe" or not item.source):
        raise refuse("bad_value", "a correction for flanges is for pipes only, and needs its `source`", field="factor")
    bore = item.diameter or 0
    rates = kind.get("leaks") or kind["by_diameter"][(bore >= kind["bounds"][0]) + (bore > kind["bounds"][1])]
    size = item.count * (item.length or item.hours or 1) * item.factor
    sizes = {"bore": item.diameter, "tenth": item.diameter and min(item.diameter / 10, 50)}
    return [
        {
            "equipment": item.id,
            "type": id,
            "table": kind["table"],
            "leak": leak,
            "hole_mm": sizes.get(hole := tables["holes"].get(leak), hole),
            "rate": rate,
            "per": per,
            "frequency": rate * size,
            "length_m": item.length and item.length * item.count,
            "note": " ".join(filter(None, [kind.get("note"), item.source])),
            "place": [item.x, item.y, item.x2, item.y2],
        }
        for leak, rate in rates.items()
    ]
