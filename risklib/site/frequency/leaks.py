"""Leak frequencies from a list of equipment: Order 387, tables 4-1 to 4-7."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from pydantic import Field

from risklib.core.config import Strict
from risklib.core.errors import quote, refuse
from risklib.core.wording import Key, msg
from risklib.sheets.headed import read_list
from risklib.site.common import BareKey, Number, Positive, as_number, spelled, table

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
    "frequencies": "собственные частоты;собственные частоты утечек;own frequencies",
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
    # In place of the table's, and in its unit: `rupture: 2e-7; hole: 1e-6`. They too need their source.
    frequencies: str = ""
    source: str = ""
    note: str = ""
    x: Number | None = None
    y: Number | None = None
    x2: Number | None = None
    y2: Number | None = None


@dataclass(frozen=True)
class LeakFrequency:
    equipment: str
    type: str
    # Empty where the item gives its own frequency.
    table: str
    leak: str
    hole_mm: float | None
    # The table's figure, and what it is for: a year, a metre and year, or an hour of transfer.
    rate: float
    per: str
    frequency: float
    length_m: float | None
    # The id of the table's note on this type, and the user's source of a correction.
    note: str
    source: str
    # x, y, x2 and y2.
    place: tuple[float | None, float | None, float | None, float | None]


def read_equipment(path: Path) -> list[Equipment]:
    return read_list(path, Equipment, _HEADINGS, "type", lambda item: item)


def read_leaks(path: Path) -> list[LeakFrequency]:
    """One record for each kind of leak of each item, with its frequency per year."""
    seen: set[str] = set()

    def leaks(item: Equipment) -> list[LeakFrequency]:
        item = item.model_copy(update={"id": item.id or item.name})
        if not item.id:
            raise refuse("bad_value", msg("an item needs an id or a name"), field="id")
        if item.id in seen:
            raise refuse("repeated_id", msg("{name} comes twice", name=quote(item.id)), field="id")
        seen.add(item.id)
        return leaks_of_item(item)

    return [leak for found in read_list(path, Equipment, _HEADINGS, "type", leaks) for leak in found]


def leaks_of_item(item: Equipment) -> list[LeakFrequency]:
    tables = table("leaks")
    types = {"pipe": tables["pipe"], **tables["types"]}
    id = spelled(item.type, {id: kind["names"] for id, kind in types.items()}, "type")
    kind, per = types[id], types[id].get("per", "year")
    _check_size(item, id, per)
    bore = item.diameter or 0
    rates = kind.get("leaks") or kind["by_diameter"][(bore >= kind["bounds"][0]) + (bore > kind["bounds"][1])]
    own = _own_rates(item)
    size = item.count * (item.length or item.hours or 1) * item.factor
    sizes = {"bore": item.diameter, "tenth": item.diameter and min(item.diameter / 10, 50)}
    holes = {leak: sizes.get(hole, hole) for leak, hole in tables["holes"].items()}
    return [
        LeakFrequency(
            equipment=item.id,
            type=id,
            table="" if leak in own else kind["table"],
            leak=leak,
            hole_mm=holes.get(leak),
            rate=rate,
            per=per,
            frequency=rate * size,
            length_m=item.length and item.length * item.count,
            note=kind.get("note", ""),
            source=item.source,
            place=(item.x, item.y, item.x2, item.y2),
        )
        for leak, rate in (rates | own).items()
    ]


def _own_rates(item: Equipment) -> dict[str, float]:
    names, rates = table("workbook_words")["choices"]["leak"], {}
    for entry in filter(str.strip, re.split(r"[;\n]", item.frequencies)):
        name, _, text = entry.replace("=", ":").partition(":")
        try:
            rate = as_number(text.strip())
        except ValueError:
            rate = 0
        if not 0 < rate < 1:
            message = msg("{text} is not a kind of leak with a frequency between 0 and 1", text=quote(entry.strip()))
            raise refuse(
                "bad_value", message, msg("Write, for example: rupture: 2e-7; hole: 1e-6."), field="frequencies"
            )
        leak = spelled(name.strip(), names, "frequencies")
        if leak in rates:
            raise refuse("repeated_id", msg("{name} comes twice", name=quote(name.strip())), field="frequencies")
        rates[leak] = rate
    if rates and not item.source:
        raise refuse("bad_value", msg("own frequencies need their {source}", source=Key("source")), field="frequencies")
    return rates


def _check_size(item: Equipment, type: str, per: str) -> None:
    if per == "metre":
        reason = msg("the frequency of {type} is per metre", type=BareKey(type))
    elif per == "hour":
        reason = msg("the frequency of {type} is per hour", type=BareKey(type))
    else:
        reason = msg("the frequency of {type} is per year", type=BareKey(type))
    for field, is_needed in (("length", per == "metre"), ("hours", per == "hour")):
        is_given = getattr(item, field) is not None
        if is_needed and not is_given:
            raise refuse("bad_value", msg("it is needed: {reason}", reason=reason), field=field)
        if is_given and not is_needed:
            raise refuse("bad_value", msg("it does not apply: {reason}", reason=reason), field=field)
    if type == "pipe" and item.diameter is None:
        raise refuse("bad_value", msg("a pipe needs its diameter in mm"), field="diameter")
    if item.factor != 1 and (type != "pipe" or not item.source):
        message = msg("a correction for flanges is for pipes only, and needs its {source}", source=Key("source"))
        raise refuse("bad_value", message, field="factor")
