"""A loaded catalogue: finds ids by their spellings, converts units, lists the printed figures, and names ids."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any

from risklib.catalogue.activities import activity_name, find_activity
from risklib.catalogue.definitions import CatalogueFile, Named, Territory, all_rates
from risklib.core.language import language, tr, tr_in
from risklib.core.text import fold, last_digit
from risklib.core.wording import audience

# Territories by their codes and usual spellings, and how they divide.

_SHORT_FORMS = {
    r"\bобл\b\.?": "область",
    r"\bавт\b\.?": "автономн",
    r"\bавтономн(?:ый|ая)\b": "автономн",
    r"\bа\.? ?о\b\.?": "автономн округ",
    r"\bфо\b|\bфед\. ?округ": "федеральный округ",
    r"\bресп(?:ублика|\b\.?)|^г\b\.?|^город\b|\bгород федерального значения|\bфедерального значения": "",
    r"\bбез\b": "кроме",
}
# What agencies add to a territory's name to say what the catalogue's entry means anyway.
_USUAL_REMARKS = re.compile(
    r"(?i)\s*\(?\b(?:без|кроме) (?:учета |учёта )?(?:новых субъектов|[\w-]+ (?:и [\w-]+ )?)?"
    r"(?:\s*(?:автономн\w+|авт\.) округ\w*|\s*АО\b|(?<=субъектов))"
    r"(?:[- ]+Югр\w| и [\w-]+ автономного округа| \((?:Югра|с [\d.]+)\))*\)?\s*$"
)
_CODE = re.compile(r"(\d[\d.]*(?:АГ)?)(?:\s+(.*))?", re.DOTALL)
# A large file names the same few territories in every row.
_MOST_REMEMBERED = 20_000


def territory_key(name: str) -> str:
    text = " ".join(name[:300].lower().split())
    for pattern, full in _SHORT_FORMS.items():
        text = re.sub(pattern, full, text)
    return fold(text)


class Gazetteer:
    """Finds a territory by its name, however abbreviated, or by its OKATO code."""

    def __init__(self, territories: Mapping[str, Territory]) -> None:
        self._names = {
            territory_key(name): id
            for id, entry in territories.items()
            for name in (entry.name_ru, entry.name_en, *entry.spellings)
            if name
        } | {territory_key(id): id for id in territories}
        self._codes = {code: id for id, entry in territories.items() for code in entry.okato}
        self._remembered = lru_cache(_MOST_REMEMBERED)(self._find)

    def find(self, text: str) -> str | None:
        return self._remembered(text.strip())

    def is_name(self, text: str) -> bool:
        match = _CODE.fullmatch(text.strip())
        name = (match[2] if match else text) or ""
        return (
            not name or territory_key(name) in self._names or territory_key(_USUAL_REMARKS.sub("", name)) in self._names
        )

    def _find(self, text: str) -> str | None:
        if match := _CODE.fullmatch(text):
            return (self._by_name(match[2]) or self._codes.get(match[1])) if match[2] else self._by_code(match[1])
        return self._by_name(text)

    def _by_code(self, code: str) -> str | None:
        # A spreadsheet drops the leading zero of Altai's 01000000000; people drop the trailing ones.
        whole = code.zfill(len(code) + 1) if len(code) in (1, 7, 10) else code
        return self._codes.get(code) or (self._codes.get(whole.ljust(11, "0")) if len(code) != 3 else None)

    def _by_name(self, name: str) -> str | None:
        if id := self._names.get(territory_key(name)):
            return id
        # "Тюменская область без автономных округов", in any of its spellings, is not the whole oblast.
        whole, *rest = re.split(r"(?i)\s*\(?\b(?:без|кроме)\b", name, maxsplit=1)
        if rest:
            is_new_regions = re.search(r"(?i)новых|днр|донецк", rest[0])
            return self._names.get(territory_key(whole if is_new_regions else f"{whole} без автономных округов"))
        return self._names.get(territory_key(re.sub(r"\([^()]*\)", "", name)))


def territory_parts(territories: Mapping[str, Territory]) -> Iterator[dict[str, Any]]:
    """Each whole with its parts, from the first year in which today's borders hold.

    Russia divides in two ways: into districts, and into their regions.
    """
    children = defaultdict(list)
    for id, entry in territories.items():
        children[entry.part_of].append(id)
    districts = [id for id in children["RU"] if children[id]]
    divisions = [(whole, "parts", parts) for whole, parts in children.items() if whole and parts]
    divisions.append(("RU", "regions", [region for district in districts for region in children[district]]))
    for whole, division, parts in divisions:
        years = [year for id in (whole, *parts) for year in territories[id].redrawn]
        since = 0 if division == "regions" else max(years, default=0)
        for part in parts:
            yield {"whole": whole, "division": division, "part": part, "part_count": len(parts), "since": since}


_COUNTED = ("persons", "count")


class Catalogue:
    def __init__(self, data: CatalogueFile) -> None:
        self.data = data
        self.indicators = data.indicators
        self.sectors = data.sectors
        self.territories = data.territories
        self.rates = all_rates(data)

    def indicator(self, text: str) -> str | None:
        return self._spellings["indicators"].get(fold(text))

    def sector(self, text: str) -> str | None:
        """A sector, or else an activity: both go in a figure's `sector`."""
        return self._spellings["sectors"].get(fold(text)) or self.activity(text)

    def activity(self, text: str) -> str | None:
        return find_activity(self.data.activities, text)

    def territory(self, text: str) -> str | None:
        return self._gazetteer.find(text)

    def is_territory_s_name(self, text: str) -> bool:
        """Whether a text is just a territory's name. `territory` also finds one with a remark in brackets."""
        return self._gazetteer.is_name(text)

    def unit(self, text: str) -> tuple[str, Decimal] | None:
        """The measure and size of a unit such as `тыс. человек` or `bn tonne-km`."""
        return self._units.get(fold(text))

    def factor(self, unit: str, indicator: str) -> Decimal | None:
        """What turns a value in `unit` into the indicator's base unit; None if the unit does not fit."""
        measure, size = self._units[fold(self.indicators[indicator].unit)]
        given = self.unit(unit) if unit else (measure, size)
        fits = given and (given[0] == measure or (given[0] == "" and measure in _COUNTED))
        return given[1] / size if given and fits else None

    def is_multiplier(self, word: str) -> bool:
        return self._units.get(fold(word), ("-",))[0] == ""

    def sector_named_in(self, text: str) -> str:
        """The one sector that a heading speaks of; the whole, if it speaks of several of its parts."""
        folded = fold(text[:2000])
        found = {id for id, sector in self.sectors.items() if any(fold(word) in folded for word in sector.keywords)}
        wholes = {self.sectors[id].part_of or id for id in found} if len(found) > 1 else found
        return self.sector(text) or (wholes.pop() if len(wholes) == 1 else "")

    def is_counted(self, indicator: str) -> bool:
        """Whether the indicator's values are whole numbers."""
        measure, size = self._units[fold(self.indicators[indicator].unit)]
        return measure in _COUNTED and size == 1

    def sectors_of(self, indicator: str) -> list[str]:
        """The sectors in which an indicator is kept; `[""]` for one that has none."""
        if not self.indicators[indicator].by_sector:
            return [""]
        if self.indicators[indicator].by_activity:
            return list(self.data.activities)
        rated = {term.sector for rate in self.rates.values() for term in rate.terms if term.indicator == indicator}
        return [id for id, sector in self.sectors.items() if indicator in sector.indicators or id in rated]

    @cached_property
    def _gazetteer(self) -> Gazetteer:
        return Gazetteer(self.territories)

    @cached_property
    def _spellings(self) -> dict[str, dict[str, str]]:
        # A workspace may have taught "headcount" as a word for its workers. That meaning stays.
        others = {id: entry for id, entry in self.indicators.items() if not entry.by_activity}
        return {"indicators": spellings(self.indicators) | spellings(others), "sectors": spellings(self.sectors)}

    @cached_property
    def _units(self) -> dict[str, tuple[str, Decimal]]:
        simple = {
            key: (self.data.units[id].measure, Decimal(repr(self.data.units[id].size)))
            for key, id in spellings(self.data.units).items()
        }
        # A bare multiplier ("тыс.") has no measure of its own and fits any count.
        multiples = {
            fold(word) + key: (measure, size * Decimal(repr(times)))
            for word, times in self.data.multipliers.items()
            for key, (measure, size) in {**simple, "": ("", Decimal(1))}.items()
        }
        return multiples | simple


def spellings(entries: Mapping[str, Named]) -> dict[str, str]:
    """Folded spelling → id. An id always means itself; a name that two entries share means neither."""
    owners: dict[str, set[str]] = {}
    for id, entry in entries.items():
        for name in (entry.name_ru, entry.name_en, *entry.spellings):
            owners.setdefault(fold(name), set()).add(id)
    unique = {key: ids.pop() for key, ids in owners.items() if key and len(ids) == 1}
    return unique | {fold(id): id for id in entries}


def printed_figures(catalogue: Catalogue) -> Iterator[dict[str, Any]]:
    """The rows of the table `printed`: one for each value and each level that an edition prints."""
    for edition_id, edition in catalogue.data.editions.items():
        rows = [(table, row) for table in edition.tables for row in table.rows]
        for position, (table, row) in enumerate(rows, 1):
            rate = catalogue.rates.get(row.rate)
            first_year, last_year = row.period or table.period
            for quantity, text in (("rate", row.value), ("dbr", row.dbr)):
                if not text:
                    continue
                is_rate = quantity == "rate"
                factor = Decimal(repr(table.factor)) if is_rate else Decimal(1)
                unit = rate.unit if rate else table.unit
                yield {
                    "edition": edition_id,
                    "position": position,
                    "quantity": quantity,
                    "printed_in": table.name_en,
                    "printed_in_ru": table.name_ru,
                    "table": rate.table if rate else "",
                    "rate": row.rate,
                    "sector": rate.sector if rate else "",
                    "cause": rate.cause if rate else "",
                    "item": row.item or row.rate,
                    "like_for_like": not row.item,
                    "label": row.label_en,
                    "label_ru": row.label_ru,
                    "first_year": first_year,
                    "last_year": last_year,
                    "printed_value": float(text),
                    "printed_unit": (row.unit or table.unit or unit) if is_rate else "dBR",
                    "value": float(Decimal(text) * factor),
                    "unit": unit if is_rate else "dBR",
                    "resolution": float(last_digit(text) * factor),
                    "vintage": edition.vintage,
                }


# Ids in a message: as they are typed on an English terminal, and by the catalogue's names for anyone else.


def _shows_ids() -> bool:
    return language() == "en" and audience().has_terminal


def figure_id(row: Any) -> str:
    """`deaths (refining) 2021`; the territory only where it is not Russia. The ids of findings are made from it."""
    scope = ", ".join(part for part in (row.sector, row.territory) if part and part != "RU")
    return " ".join(filter(None, [row.indicator, f"({scope})" if scope else "", str(getattr(row, "year", ""))]))


def figure_name(catalogue: Catalogue, row: Any) -> str:
    if _shows_ids():
        return figure_id(row)
    scope = []
    if row.sector:
        sector = entry_name(catalogue, "sectors", row.sector)
        scope.append(sector[:1].lower() + sector[1:] if sector[1:2].islower() else sector)
    if row.territory != "RU":
        scope.append(entry_name(catalogue, "territories", row.territory))
    series = indicator_name(catalogue, row.indicator)
    if scope:
        series = f"{series} ({', '.join(scope)})"
    return tr("{series} for {year}", series=series, year=row.year) if hasattr(row, "year") else series


def entry_name(catalogue: Catalogue, section: str, id: str) -> str:
    is_activity = section == "sectors" and id in catalogue.data.activities
    entries = (
        catalogue.rates if section == "rates" else getattr(catalogue.data, "activities" if is_activity else section)
    )
    if _shows_ids() or id not in entries:
        return id
    name: str = getattr(entries[id], f"name_{language()}")
    return activity_name(id, name, language()) if is_activity else name or id


def indicator_name(catalogue: Catalogue, id: str) -> str:
    name = entry_name(catalogue, "indicators", id)
    return name if language() == "en" else f"«{name}»"


def unit_name(catalogue: Catalogue, id: str) -> str:
    # Abbreviated, a unit needs no case or number.
    abbreviated = {"persons": tr_in("unit", "persons"), "count": tr_in("unit", "count")}
    return abbreviated.get(id) or entry_name(catalogue, "units", id)


def rate_unit_name(catalogue: Catalogue, id: str) -> str:
    rate = catalogue.rates[id]
    return rate.unit if language() == "en" else rate.unit_ru
