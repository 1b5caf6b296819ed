"""The contract for observations going in."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pandera.pandas as pa

from risklib.base.errors import Problem, place, quote, suggest
from risklib.base.text import plain
from risklib.catalogue.fields import QUALITIES
from risklib.catalogue.lookup import Catalogue
from risklib.ingest.observation import Observation

_FIGURE = ["indicator", "sector", "territory", "year"]
_TYPES = dict.fromkeys(Observation._fields, "str") | {"year": "int32", "value": "float64"}
# Sums are kept with twelve decimals; these bounds leave room on both sides.
_LARGEST, _SMALLEST = 1e15, 1e-6


@dataclass(frozen=True)
class _Rule:
    holds: Callable[[Any], Any]
    # The message and the remedy for a row that breaks the rule.
    explain: Callable[[Any], tuple[str, str]]


def to_frame(observations: Iterable[Observation]) -> Any:
    return pd.DataFrame(list(observations), columns=list(Observation._fields)).astype(_TYPES)


def check_rows(frame: Any, catalogue: Catalogue) -> list[Problem]:
    rules = _id_rules(catalogue) | _value_rules(catalogue) | {"conflict": _conflict_rule(frame)}
    schema = pa.DataFrameSchema(
        {name: pa.Column(kind) for name, kind in _TYPES.items()},
        checks=[pa.Check(rule.holds, name=name, ignore_na=False) for name, rule in rules.items()],
        strict=True,
        coerce=False,
    )
    try:
        schema.validate(frame, lazy=True, inplace=True)
    except pa.errors.SchemaErrors as errors:
        failed = []
        for error in errors.schema_errors:
            if error.check_output is None:
                raise
            rows = frame[~error.check_output]
            failed += [(row.Index, error.check.name, row) for row in rows.itertuples()]
        return [
            Problem(name, *rules[name].explain(row), row.file, row.sheet, row.cell)
            for _, name, row in sorted(failed, key=lambda failure: failure[:2])
        ]
    return []


def figure_name(row: Any) -> str:
    """`deaths (refining) 2021`; the territory only where it is not Russia."""
    scope = ", ".join(part for part in (row.sector, row.territory) if part and part != "RU")
    return " ".join(filter(None, [row.indicator, f"({scope})" if scope else "", str(getattr(row, "year", ""))]))


def _id_rules(catalogue: Catalogue) -> dict[str, _Rule]:
    indicators = catalogue.indicators
    pairs = [f"{name} {sector}" for name in indicators for sector in catalogue.sectors_of(name)]
    units = {name: entry.unit for name, entry in indicators.items()}
    extend = "Or add it to raw/catalogue.toml."

    def is_unknown(frame: Any) -> Any:
        return ~frame.indicator.isin(indicators)

    def sector_fault(row: Any) -> tuple[str, str]:
        allowed = catalogue.sectors_of(row.indicator)
        if allowed == [""]:
            return (f"{row.indicator} has no sector, but {quote(row.sector)} is given", "Leave the sector empty.")
        if not row.sector:
            return (f"{row.indicator} needs a sector", f"Give it in a column or with --sector: {', '.join(allowed)}.")
        return (f"{quote(row.sector)} is not a sector for {row.indicator}", f"{suggest(row.sector, allowed)} {extend}")

    return {
        "unknown_indicator": _Rule(
            lambda frame: ~is_unknown(frame),
            lambda row: (f"unknown indicator {quote(row.indicator)}", f"{suggest(row.indicator, indicators)} {extend}"),
        ),
        "unknown_sector": _Rule(
            lambda frame: is_unknown(frame) | (frame.indicator + " " + frame.sector).isin(pairs), sector_fault
        ),
        "unknown_territory": _Rule(
            lambda frame: frame.territory.isin(catalogue.territories),
            lambda row: (f"unknown territory {quote(row.territory)}", f"Give its usual name or OKATO code. {extend}"),
        ),
        "unknown_unit": _Rule(
            lambda frame: is_unknown(frame) | (frame.unit == frame.indicator.map(units)),
            lambda row: (
                f"{quote(row.unit)} is not a unit of {row.indicator}",
                f"Use '{units[row.indicator]}' or a multiple of it.",
            ),
        ),
        "unknown_quality": _Rule(
            lambda frame: frame.quality.isin(QUALITIES),
            lambda row: (f"unknown quality {quote(row.quality)}", suggest(row.quality, QUALITIES)),
        ),
    }


def _value_rules(catalogue: Catalogue) -> dict[str, _Rule]:
    indicators = catalogue.indicators
    counted = [name for name in indicators if catalogue.is_counted(name)]
    denominators = [name for name, entry in indicators.items() if entry.kind == "exposure"]
    minimum = {name: entry.minimum for name, entry in indicators.items() if entry.minimum}

    def says(fault: str, remedy: str) -> Callable[[Any], tuple[str, str]]:
        return lambda row: (f"{figure_name(row)} is {plain(row.value)}, {fault}", remedy)

    return {
        "negative": _Rule(lambda frame: frame.value >= 0, says("which is negative", "Correct it from the source.")),
        "fractional": _Rule(
            lambda frame: ~frame.indicator.isin(counted) | (frame.value % 1 == 0),
            says("but a count is a whole number", "Check the value and its unit."),
        ),
        "zero_denominator": _Rule(
            lambda frame: ~(frame.indicator.isin(denominators) & (frame.value >= 0) & (frame.value < _SMALLEST)),
            says("but a denominator cannot be zero", "Leave the cell empty if the figure is missing."),
        ),
        "too_small": _Rule(
            lambda frame: (frame.value < 0) | ~(frame.value < frame.indicator.map(minimum).astype(float)),
            says("below the catalogue's minimum", "A price index is in per cent: 109.52, not 9.52 or 1.0952."),
        ),
        "too_large": _Rule(lambda frame: frame.value < _LARGEST, says("which is absurdly large", "Check the unit.")),
    }


def _conflict_rule(frame: Any) -> _Rule:
    key = [*_FIGURE, "vintage"]
    first = frame.index.to_series().groupby([frame[name] for name in key], sort=False).transform("first")

    def explain(row: Any) -> tuple[str, str]:
        other = frame.loc[first[row.Index]]
        vintage = f"vintage {row.vintage}" if row.vintage else "one vintage"
        return (
            f"{figure_name(row)} has two values in {vintage}: {plain(row.value)} here, and "
            f"{plain(other.value)} in {place(other.file, other.sheet, other.cell)}",
            "Give the newer one a later --vintage, or remove the wrong one (`risklib withdraw`, if it is in raw/).",
        )

    return _Rule(lambda rows: rows.value == rows.value.to_numpy()[first.to_numpy()], explain)
