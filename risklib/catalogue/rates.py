"""Every rate that a catalogue defines, in one form: which indicators are summed, in which role."""

from dataclasses import dataclass
from typing import Literal

from risklib.catalogue.model import CatalogueFile, Named, RateTable

PPM = 1e6


@dataclass(frozen=True)
class Term:
    role: Literal["events", "exposure", "damage"]
    indicator: str
    sector: str
    weight: float = 1.0


@dataclass(frozen=True)
class Rate:
    id: str
    table: RateTable
    name_ru: str
    name_en: str
    terms: tuple[Term, ...]
    sector: str = ""
    cause: str = ""
    per: float = PPM
    unit: str = "ppm"
    unit_ru: str = "на 1 млн чел."
    exposure_unit: str = "person-years"


def all_rates(data: CatalogueFile) -> dict[str, Rate]:
    def terms(sector: str, events: tuple[str, ...], exposure: dict[str, float]) -> tuple[Term, ...]:
        def owner(indicator: str) -> str:
            return sector if data.indicators[indicator].by_sector else ""

        return (
            *(Term("events", name, owner(name)) for name in events),
            *(Term("exposure", name, owner(name), weight) for name, weight in exposure.items()),
        )

    def names(id: str, entry: Named) -> tuple[str, str]:
        return entry.name_ru or entry.name_en or id, entry.name_en or entry.name_ru or id

    zero = data.causes["road_and_fire"]
    rates = [Rate("r_gl", "r_gl", *names("r_gl", zero), terms("", zero.deaths, {zero.among: 1.0}))]
    for id, sector in data.sectors.items():
        if {"deaths", "workers"} <= set(sector.indicators):
            parts = terms(id, ("deaths",), {"workers": 1.0})
            rates.append(Rate(f"r_ng.{id}", "r_ng", *names(id, sector), parts, id))
    for id, rate in data.rates.items():
        parts = terms(rate.sector, rate.events, rate.exposure)
        exposure_unit = rate.exposure_unit or data.indicators[next(iter(rate.exposure))].unit
        units = rate.unit, rate.unit_ru or rate.unit, exposure_unit
        rates.append(Rate(id, "accident_rates", *names(id, rate), parts, rate.sector, "", rate.per, *units))
    for id, sector in data.sectors.items():
        if {"accidents", "damage"} <= set(sector.indicators):
            parts = (Term("events", "accidents", id), Term("damage", "damage", id))
            units = "mln RUB per accident", "млн руб. на аварию", ""
            rates.append(Rate(f"damage.{id}", "damage", *names(id, sector), parts, id, "", 1.0, *units))
    for id, cause in data.causes.items():
        parts = terms("", cause.deaths, {cause.among: 1.0})
        among = "live births" if cause.among == "live_births" else "person-years"
        rates.append(
            Rate(f"death_causes.{id}", "death_causes", *names(id, cause), parts, cause=id, exposure_unit=among)
        )
    return {rate.id: rate for rate in rates}
