"""A table of ready text, and the number formats that fill it."""

import math
from dataclasses import dataclass, field


@dataclass
class Grid:
    title: str
    headings: list[str]
    rows: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # Positions of the columns that hold numbers.
    numeric: tuple[int, ...] = ()
    # Positions of the rows that rest on an estimate.
    estimated: set[int] = field(default_factory=set)


def figure(value: float | None, decimals: int = 2) -> str:
    """A rate, with more decimals where it is too small to show three digits otherwise."""
    if value is None:
        return "–"
    if value and abs(value) < 1:
        decimals = max(decimals, 2 - math.floor(math.log10(abs(value))))
    return f"{value:.{decimals}f}"


def level(value: float | None, decimals: int = 2) -> str:
    """A level or a change in decibels, with its sign."""
    if value is None:
        return "–"
    return f"{value:+.{decimals}f}" if round(value, decimals) else f"{0:.{decimals}f}"


def amount(value: float | None) -> str:
    """A count or a yearly figure, in groups of three digits."""
    return "–" if value is None else f"{float(f'{value:.12g}'):,}".removesuffix(".0").replace(",", " ")
