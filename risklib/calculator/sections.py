"""Ranks the sections of a pipeline by their risk: Order 387, tables 6-1 and 6-2."""

from collections.abc import Mapping
from pathlib import Path

from risklib.calculator.rules import band, rules
from risklib.errors import Problem, RisklibError, quote, refuse
from risklib.ingest.records import read_records
from risklib.ingest.sheet import as_text
from risklib.quantities import per_year
from risklib.release.reader import Row

_HEADINGS = dict.fromkeys(("section", "name", "участок"), "section") | dict.fromkeys(("risk", "value", "риск"), "risk")


def rank_sections(risks: Mapping[str, float], background: float | None = None) -> list[Row]:
    """The worst first. `by_range` is None where all are equal; `by_background`, where none is given."""
    if not risks or not all(0 <= risk < 1e300 for risk in risks.values()):
        raise refuse("bad_value", "there must be sections, each with a risk of zero or more", field="risk")
    if background is not None and not background > 0:
        raise refuse("bad_value", "it must be above zero", field="background")
    low, high, bounds = min(risks.values()), max(risks.values()), rules("hazard")
    return [
        {
            "section": name,
            "risk": risk,
            "by_range": band((risk - low) / (high - low), bounds["by_range"]) if high > low else None,
            "by_background": band(risk / background, bounds["by_background"]) if background else None,
        }
        for name, risk in sorted(risks.items(), key=lambda pair: -pair[1])
    ]


def read_sections(path: Path) -> dict[str, float]:
    risks, problems = {}, []
    for row, record in read_records(path, _HEADINGS, "risk"):
        try:
            if isinstance(record, Problem):
                raise ValueError(record.message)
            name = as_text(record.get("section", f"row {row}"))
            if name in risks:
                raise ValueError(f"the section {quote(name)} comes twice")
            risks[name] = per_year(record.get("risk", ""))
        except ValueError as error:
            problems.append(Problem("bad_value", str(error), file=path.name, cell=f"row {row}"))
    if problems:
        raise RisklibError(*problems)
    return risks
