"""Reads the shipped catalogue and lays a workspace's own over it."""

import tomllib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from risklib.catalogue.activities import is_double_counted
from risklib.catalogue.definitions import CatalogueFile, all_rates
from risklib.catalogue.lookup import Catalogue
from risklib.core import config, shipped
from risklib.core.errors import Notice, RisklibError, quote, suggest
from risklib.core.text import fold
from risklib.core.wording import msg

OWN_FILE = "raw/catalogue.toml"


@cache
def _shipped() -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for path in sorted(shipped.CATALOGUE.glob("*.toml")):
        merged = _overlay(merged, tomllib.loads(path.read_text("utf-8")))
    return merged


def load_catalogue(workspace: Path | None = None) -> Catalogue:
    if not workspace or not (workspace / OWN_FILE).is_file():
        return _shipped_catalogue()
    own = config.read_toml(workspace / OWN_FILE, OWN_FILE)
    return _checked(_overlay(_yielding_to(own, _shipped()), own))


@cache
def _shipped_catalogue() -> Catalogue:
    return _checked(_shipped())


def _checked(data: dict[str, Any]) -> Catalogue:
    parsed = config.build(CatalogueFile, data, OWN_FILE)
    if problems := list(_broken_references(parsed)) or list(_broken_printed_rows(parsed)):
        raise RisklibError(*problems)
    return Catalogue(parsed)


def _yielding_to(own: dict[str, Any], ours: dict[str, Any]) -> dict[str, Any]:
    """A workspace that defines a `headcount` of its own, kind and all, keeps it in place of ours."""
    indicators = own.get("indicators")
    entries = indicators.items() if isinstance(indicators, dict) else ()
    if not any(fold(id) == fold("headcount") and isinstance(entry, dict) and "kind" in entry for id, entry in entries):
        return ours
    return ours | {"indicators": {id: entry for id, entry in ours["indicators"].items() if id != "headcount"}}


def _overlay(base: dict[str, Any], top: dict[str, Any]) -> dict[str, Any]:
    """New entries are added. In a known entry the given keys replace ours, but spellings add up."""
    merged = dict(base)
    for section, entries in top.items():
        if not isinstance(entries, dict):
            merged[section] = entries
            continue
        merged[section] = dict(base.get(section, {}))
        for id, entry in entries.items():
            old = merged[section].get(id)
            if isinstance(old, dict) and isinstance(entry, dict):
                entry = old | entry
                if isinstance(entry.get("spellings"), list):
                    entry["spellings"] = list(
                        {str(s): s for s in old.get("spellings", []) + entry["spellings"]}.values()
                    )
            merged[section][id] = entry
    return merged


def _unknown(field: str, names: Iterable[str], known: Iterable[str]) -> Iterator[Notice]:
    for name in names:
        if name not in known:
            message = msg("{text} is not in the catalogue", text=quote(name))
            yield Notice("unknown_id", message, suggest(name, known), OWN_FILE, field=field)


def _broken_references(data: CatalogueFile) -> Iterator[Notice]:
    for id, indicator in data.indicators.items():
        yield from _unknown(f"indicators.{id}.unit", [indicator.unit], data.units)
        yield from _unknown(f"indicators.{id}.part_of", filter(None, [indicator.part_of]), data.indicators)
    for id, sector in data.sectors.items():
        yield from _unknown(f"sectors.{id}.indicators", sector.indicators, data.indicators)
        yield from _unknown(f"sectors.{id}.part_of", filter(None, [sector.part_of]), data.sectors)
    for id, sets in data.activity_sets.items():
        yield from _unknown("activity_sets", [id], data.sectors)
        members = (activity for way in (*sets.narrow, *sets.wide) for activity in way)
        yield from _unknown(f"activity_sets.{id}", members, data.activities)
        if any(map(is_double_counted, (*sets.narrow, *sets.wide))):
            message = msg("a set's activities must be of one classifier, and none may repeat or contain another")
            yield Notice("bad_value", message, "", OWN_FILE, field=f"activity_sets.{id}")
    for id, territory in data.territories.items():
        yield from _unknown(f"territories.{id}.part_of", filter(None, [territory.part_of]), data.territories)
    counts = [id for id, indicator in data.indicators.items() if indicator.kind == "events"]
    exposures = [id for id, indicator in data.indicators.items() if indicator.kind == "exposure"]
    for id, cause in data.causes.items():
        yield from _unknown(f"causes.{id}.deaths", cause.deaths, counts)
        yield from _unknown(f"causes.{id}.among", [cause.among], exposures)
    for id, rate in data.rates.items():
        yield from _unknown(f"rates.{id}.sector", [rate.sector], data.sectors)
        yield from _unknown(f"rates.{id}.events", rate.events, counts)
        yield from _unknown(f"rates.{id}.exposure", rate.exposure, exposures)
    for section in ("indicators", "sectors", "territories", "rates"):
        seen = {fold("r_gl"): "r_gl"}
        for id in getattr(data, section):
            if fold(id) in seen:
                message = msg("'{id}' is too like '{other}' to be told apart", id=id, other=seen[fold(id)])
                yield Notice("duplicate_id", message, msg("Choose another id."), OWN_FILE, field=section)
            seen[fold(id)] = id


def _broken_printed_rows(data: CatalogueFile) -> Iterator[Notice]:
    rates = all_rates(data)
    for id, edition in data.editions.items():
        for table in edition.tables:
            yield from _unknown(f"editions.{id}", [row.rate for row in table.rows if row.rate], rates)
