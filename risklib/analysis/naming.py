"""Names and units of rates, in a language."""

import math

from risklib.release.index import Index
from risklib.words import Words


def rate_name(index: Index, words: Words, rate: str, label: str = "", territory: str = "RU") -> str:
    name = label or index.name("rates", rate, words.language)
    where = f" ({index.name('territories', territory, words.language)})" if territory != "RU" else ""
    table = words(f"analysis.table_{index.rates[rate]['table']}")
    return f"{table}, {name}{where}"


def rate_unit(index: Index, words: Words, rate: str) -> str:
    return words.pick(index.rates[rate], "unit")


def decibels(ratio: float | None) -> float | None:
    return 10 * math.log10(ratio) if ratio else None


def divide(above: float | None, below: float | None) -> float | None:
    return above / below if above is not None and below else None
