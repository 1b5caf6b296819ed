"""The options of the forms' lists, as (value, title) pairs."""

from collections.abc import Iterable, Mapping

from risklib.base.messages import tr, tr_in
from risklib.calculator.case import Hazard
from risklib.calculator.figures import CURRENT, RECOMPUTED
from risklib.language.formats import pick
from risklib.release.index import IN_FORCE, Index
from risklib.reports.admissible import terms
from risklib.reports.naming import name

Options = list[tuple[str, str]]


def sectors(index: Index) -> Options:
    own = [(id, name(index, "sectors", id)) for id in index.definitions["sectors"]]
    only_printed = {
        row["item"]: f"{pick(row, 'label')} ({name(index, 'editions', row['edition'])})"
        for row in index.printed
        if row["sector"] and not row["like_for_like"]
    }
    return [*own, *only_printed.items()]


def rates(index: Index) -> Options:
    return [(rate["id"], pick(rate, "unit")) for rate in index.rates_in("accident_rates")]


def bases(index: Index) -> Options:
    others = [(id, name(index, "editions", id)) for id in index.definitions["editions"] if id != IN_FORCE]
    ours = [(CURRENT, tr("Current: recomputed where possible")), (RECOMPUTED, tr_in("page", "Recomputed"))]
    return [("", name(index, "editions", IN_FORCE)), *others, *ours]


def named(titles: Mapping[str, str]) -> Options:
    return [(id, tr(title)) for id, title in titles.items()]


def plain(values: Iterable[str]) -> Options:
    return [(value, value) for value in values]


HELPERS = {
    "sectors": sectors, "rates": rates, "bases": bases, "named": named, "plain": plain, "terms": terms,
    "hazard_keys": ["hazard_class", *(f"hazard.{key}" for key in Hazard.model_fields)],
}  # fmt: skip
