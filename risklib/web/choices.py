"""The options of the forms' lists, as (value, title) pairs."""

from collections.abc import Iterable

from risklib.calculator.case import Hazard
from risklib.release.index import Index
from risklib.words import Words

Options = list[tuple[str, str]]


def sectors(index: Index, words: Words) -> Options:
    own = [(id, index.name("sectors", id, words.language)) for id in index.definitions["sectors"]]
    only_printed = {
        row["item"]: f"{words.pick(row, 'label')} ({index.name('editions', row['edition'], words.language)})"
        for row in index.printed
        if row["sector"] and not row["like_for_like"]
    }
    return [*own, *only_printed.items()]


def rates(index: Index, words: Words) -> Options:
    return [(rate["id"], words.pick(rate, "unit")) for rate in index.rates_in("accident_rates")]


def named(ids: Iterable[str], words: Words, prefix: str) -> Options:
    return [(id, words(prefix + id)) for id in ids]


FILTERS = {"named": named, "pair": lambda value: (value, value)}
HELPERS = {
    "sectors": sectors,
    "rates": rates,
    "hazard_keys": ["hazard_class", *(f"hazard.{key}" for key in Hazard.model_fields)],
}
