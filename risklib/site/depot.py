"""The rapid assessment of a fuel depot, which needs no site file: frequency, zones, victims and level of risk.

The method is that of Russian Railways, after IAEA-TECDOC-727; its tables are in data/depot.toml. On a boundary between
two bands of a table, the more severe one is taken.
"""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from risklib.core import config
from risklib.core.errors import Notice, quote, refuse
from risklib.core.wording import msg
from risklib.sheets.headed import read_list
from risklib.site.common import Amount, Positive, Share, spelled, table
from risklib.site.hazards.ranking import RiskLevel, place_in_matrix
from risklib.site.model.surroundings import Plan, WindRose

_WORDS = {"да": True, "нет": False, "хранение": "storage", "использование": "use"}


def _from_russian(value: object) -> object:
    return _WORDS.get(value.strip().lower(), value) if isinstance(value, str) else value


class Depot(config.Strict):
    substance: str = "diesel"
    mass: Positive
    buried: Annotated[bool, BeforeValidator(_from_russian)] = False
    activity: Annotated[Literal["storage", "use"], BeforeValidator(_from_russian)] = "storage"
    transfers: Annotated[Amount, Field(le=2000)]
    safety: str = "average"
    inhabited: Share = 1
    density: Amount | None = None
    lethal_share: Share = 1
    harm_share: Share = 1


@dataclass(frozen=True)
class NumberTerms:
    """The terms of the probability number Ns, from tables 1, 2, 3 and 4. The frequency is 10^−Ns a year."""

    base: float
    transfers: float
    safety: float
    wind: float


@dataclass(frozen=True)
class Consequences:
    effect_class: str | None = None
    reach_m: float | None = None
    lethal_area_ha: float | None = None
    harm_area_ha: float | None = None
    dead: float | None = None
    affected: float | None = None


@dataclass(frozen=True)
class Lookups:
    """Where the tables were read. Rows and columns count from 0; None is for a table that does not apply."""

    substance: str
    safety: str
    transfers_row: int
    inhabited_column: int
    code: int | None
    mass_column: int


@dataclass(frozen=True)
class DepotRisk:
    lookups: Lookups
    terms: NumberTerms
    ns: float
    frequency: float
    frequency_rounded: float
    consequences: Consequences
    # A warning for each gap in the method's tables, and a note for each default that decided something.
    notices: list[Notice]


def assess_depot(depot: Depot) -> DepotRisk:
    data, lookups = table("depot"), _lookups(depot)
    defaults = [key for key in ("substance", "safety") if key not in depot.model_fields_set]
    assumed = [Notice(f"{key}_assumed", field=key, severity="note") for key in defaults]
    bases = data["base"][lookups.substance]
    if depot.activity == "use" and len(bases) == 1:
        message = msg("table 1 has no number for the use of {substance}", substance=lookups.substance)
        raise refuse("bad_value", message, field="activity")
    effect_class, gap = _effect_class(lookups)
    warnings = [Notice(gap, severity="warning")] if gap else []
    terms = NumberTerms(
        base=bases[depot.activity == "use"],
        transfers=data["transfers"][lookups.transfers_row][1],
        safety=data["safety"][lookups.safety],
        wind=data["wind"][effect_class.split()[1]][lookups.inhabited_column] if effect_class else 0,
    )
    number = terms.base + terms.transfers + terms.safety + terms.wind
    consequences = _consequences(depot, effect_class) if effect_class else Consequences()
    return DepotRisk(lookups, terms, number, 10.0**-number, rounded_frequency(number), consequences, warnings + assumed)


def rounded_frequency(number: float) -> float:
    """The frequency for a probability number by table 5, which rounds half a power of ten to 3: 4.5 gives 3e-5."""
    return float(f"{3 if number % 1 else 1}e{-math.ceil(number)}")


def _lookups(depot: Depot) -> Lookups:
    data = table("depot")
    substance = spelled(depot.substance, {id: data["names"].get(id, []) for id in data["base"]}, "substance")
    if depot.buried and f"{substance}_buried" in data["base"]:
        substance += "_buried"
    codes, masses = data["codes"].get(substance), data["masses"]
    return Lookups(
        substance=substance,
        safety=spelled(depot.safety, data["safety_names"], "safety"),
        transfers_row=sum(depot.transfers >= most for most, _ in data["transfers"][:-1]),
        # Between two columns of table 4, the more inhabited one.
        inhabited_column=max(sum(share >= depot.inhabited for share in data["inhabited"]) - 1, 0),
        code=codes[not (depot.buried and depot.activity == "storage")] if codes else None,
        # The last column is for "over" its mass, so that boundary stays in the column before.
        mass_column=sum(depot.mass >= start for start in masses[:-1]) + (depot.mass > masses[-1]),
    )


def _consequences(depot: Depot, effect_class: str) -> Consequences:
    data, (letter, shape) = table("depot"), effect_class.split()
    lethal, harmful = data["areas"][letter][shape]
    dead = affected = None
    if depot.density is not None:
        people = depot.density * depot.inhabited
        dead, affected = people * lethal * depot.lethal_share, people * harmful * depot.harm_share
    return Consequences(effect_class, data["reach"][letter], lethal, harmful, dead, affected)


def _effect_class(lookups: Lookups) -> tuple[str, str]:
    """The class by table 7, such as "B I"; and the type of the warning that goes with it. Either may be empty."""
    if lookups.code is None:
        return "", "not_a_liquid"
    found = table("depot")["classes"][str(lookups.code)][lookups.mass_column]
    return found, {"C II": "class_c_ii", "": "small_mass"}.get(found, "")


_HECTARE = 10_000
# Table 9 prints 1.75 ha. A sector that wide would cut the reach of the zone of harm by a third.
_SERIES_AREAS = {"C II": 0.75}
_ITEM = re.compile(r"(?:(?P<point>[^\W\d_]+(?:-[^\W\d_]+)*)[\s=:]*)?(?P<share>\d+(?:[.,]\d+)?\s?%?)(?:,?\s+|\s*;\s*|$)")


@dataclass(frozen=True)
class ZoneTemplate:
    """Two sectors with their tips at the depot, which have the reach of table 8 and the areas of table 9."""

    lethal_radius_m: float
    harm_radius_m: float
    # In degrees: 360 for type I.
    angle: float
    # Of the axis, clockwise from north. None for a circle, and where no wind prevails.
    bearing: float | None


def zones_of(found: Consequences, wind: WindRose | None) -> ZoneTemplate | None:
    if not (found.effect_class and found.reach_m and found.lethal_area_ha and found.harm_area_ha):
        return None
    is_circle = found.effect_class.split()[1] == "I"
    lethal_area = _SERIES_AREAS.get(found.effect_class, found.lethal_area_ha)
    radians = math.tau if is_circle else 2 * lethal_area * _HECTARE / found.reach_m**2
    harm_radius = math.sqrt(2 * found.harm_area_ha * _HECTARE / radians)
    origins = prevailing(wind)
    bearing = (origins[0] + 180) % 360 if origins and not is_circle else None
    return ZoneTemplate(found.reach_m, harm_radius, math.degrees(radians), bearing)


def prevailing(wind: WindRose | None) -> list[float]:
    """The bearings from which the wind blows most often; none if all are alike."""
    if wind is None:
        return []
    bearings = [sector.bearing for sector in wind.sectors if math.isclose(sector.share, max(wind.shares))]
    return bearings if len(bearings) < len(wind.shares) else []


def typed_rose(text: object) -> object:
    """Reads `10 8 7 …`, clockwise from north, or `С 10; СВ 8; …`. Either may name the calm. Raises ValueError."""
    if not isinstance(text, str | int | float):
        return text
    text = str(text).strip()
    items = list(_ITEM.finditer(text)) if len(text) < 1000 else []
    named = {item["point"].upper(): item["share"] for item in items if item["point"]}
    bare = [item["share"] for item in items if not item["point"]]
    is_whole = "".join(item[0] for item in items) == text and len(named) + len(bare) == len(items)
    if not is_whole or (bare and named.keys() not in (set(), {"CALM"}, {"ШТИЛЬ"})):
        message = msg(
            "{value} is not a wind rose; write its shares clockwise from north, with spaces between, or name each "
            "point once",
            value=quote(text),
        )
        raise ValueError(message)
    return {"shares": bare, "calm": next(iter(named.values()), 0)} if bare else {"shares": named}


MAX_DEPOTS = 500
_HEADINGS = {
    "name": "склад;склад ГСМ;наименование;наименование склада;название;объект",
    "substance": "вещество;опасное вещество;топливо;вид топлива",
    "mass": "масса;масса, т;количество вещества, т;количество, т",
    "buried": "заглублённые резервуары;заглубленные резервуары",
    "activity": "вид деятельности",
    "transfers": "операций в год;число операций в год;частота погрузочно-разгрузочных операций",
    "safety": "уровень безопасности;уровень обеспечения безопасности",
    "inhabited": "доля заселённой территории;доля заселенной территории",
    "density": "плотность населения;плотность населения, чел./га;плотность, чел./га",
    "lethal_share": "доля застройки в зоне гибели;кгиб",
    "harm_share": "доля застройки в зоне МВКП;доля застройки в зоне поражения;кмвкп",
    "severity": "тяжесть;тяжесть последствий",
    "wind": "роза ветров",
    "plan": "план",
    "edges": "до краёв плана, м;до краев плана, м",
    "source": "источник;источник данных",
}


def _four_distances(text: object) -> object:
    if not isinstance(text, str | int | float):
        return text
    distances = re.split(r",?\s+|\s*;\s*", str(text).strip())
    if len(distances) != 4:
        raise ValueError(msg("give four distances in metres: to the plan's west, east, south and north edges"))
    return distances


class DepotEntry(Depot):
    name: str = ""
    # The author's own judgement. Without it, the severity follows from the number of dead.
    severity: str = ""
    wind: Annotated[WindRose | None, BeforeValidator(typed_rose)] = None
    # A picture with north up, and the metres from the depot to its west, east, south and north edges.
    plan: str = ""
    edges: Annotated[tuple[Positive, Positive, Positive, Positive] | None, BeforeValidator(_four_distances)] = None
    source: str = ""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.plan) != bool(self.edges):
            raise ValueError(msg("give both the plan's picture and the distances to its edges"))
        return self


@dataclass(frozen=True)
class DepotStudy:
    given: DepotEntry
    risk: DepotRisk
    # None where neither the author nor the method gives a severity.
    place: RiskLevel | None
    zones: ZoneTemplate | None
    # The depot stands at its point (0, 0).
    plan: Plan | None
    # The plan's picture is looked for in this file's folder.
    file: Path
    cautions: list[Notice]

    @property
    def deaths_a_year(self) -> float | None:
        dead = self.risk.consequences.dead
        return None if dead is None else dead * self.risk.frequency


def study_given(given: dict[str, Any]) -> DepotStudy:
    entry = config.build(DepotEntry, given)
    return _study(entry, Path(entry.plan).absolute() if entry.plan else Path(), Path(entry.plan).name)


def rank_depots(path: Path) -> list[DepotStudy]:
    """The most dangerous first; then those that have no place on the matrix."""
    studies = read_list(path, DepotEntry, _HEADINGS, "mass", lambda entry: _listed(entry, path))
    if len(studies) > MAX_DEPOTS:
        raise refuse("limit", msg("a list may have {most} depots at most", most=MAX_DEPOTS), file=path.name)
    return sorted(studies, key=_rank)


def _listed(entry: DepotEntry, path: Path) -> DepotStudy:
    if not entry.name:
        raise refuse("missing_key", msg("this key is required"), field="name")
    return _study(entry, path, entry.plan)


def _rank(study: DepotStudy) -> tuple[bool, str, int, float, float, str]:
    place = study.place
    severity = table("ranking")["severities"].index(place.severity) if place else 0
    # An unknown number of deaths is not taken for a small one.
    deaths = float("inf") if study.deaths_a_year is None else study.deaths_a_year
    return place is None, place.level if place else "", severity, -deaths, -study.risk.frequency, study.given.name


def _severity_by_deaths(found: Consequences) -> str:
    """Several deaths make an event catastrophic; any lethal zone threatens life, which makes it critical."""
    if found.dead is None:
        return ""
    return "catastrophic" if round(found.dead, 9) > 1 else "critical"


def _study(entry: DepotEntry, file: Path, picture: str) -> DepotStudy:
    risk = assess_depot(entry)
    by_deaths = _severity_by_deaths(risk.consequences)
    severity = entry.severity or by_deaths
    place = place_in_matrix(risk.frequency, severity) if severity else None
    zones = zones_of(risk.consequences, entry.wind)
    order = table("ranking")["severities"]
    # Even where the dead are not counted, a lethal zone still threatens life.
    least = by_deaths or ("critical" if zones else order[-1])
    faults = {
        "no_severity": place is None,
        "milder": place and order.index(place.severity) > order.index(least),
        "several_winds": zones and zones.bearing is not None and len(prevailing(entry.wind)) > 1,
    }
    cautions = [Notice(type, severity="caution") for type, is_so in faults.items() if is_so]
    return DepotStudy(entry, risk, place, zones, _plan(entry, file, picture), file, cautions)


def _plan(entry: DepotEntry, file: Path, picture: str) -> Plan | None:
    if entry.edges is None:
        return None
    if not (file.parent / picture).is_file():
        raise refuse("missing_file", msg("there is no file {path}", path=quote(entry.plan)), field="plan")
    west, east, south, north = entry.edges
    return Plan(picture=picture, left=-west, right=east, bottom=-south, top=north)
