"""Many cases from a table, one a row. A bad row is reported, and the rest go on."""

import csv
import io
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from risklib.base import config
from risklib.base.errors import Problem, RisklibError
from risklib.base.text import defuse, plain
from risklib.calculator.case import Case, Hazard
from risklib.calculator.solution import Calculator, Solution
from risklib.ingest.records import at_row, read_records
from risklib.words import Words

COLUMNS = (
    "row", "name", "indicator", "admissible", "admissible_public", "unit", "dbr", "hazard_degree", "background",
    "background_value", "capped", "safety_factor", "reducing_factor", "verdict", "margin", "margin_public",
    "estimated", "recomputed_verdict", "release", "error", "cautions",
)  # fmt: skip
_KEYS = [*(key for key in Case.model_fields if key != "hazard"), *(f"hazard.{key}" for key in Hazard.model_fields)]
_HEADINGS = {key: key for key in _KEYS} | {
    "id": "name",
    "case": "name",
    "объект": "name",
    "показатель": "indicator",
    "отрасль": "sector",
}
_TEXTS = {key for key, field in Case.model_fields.items() if field.annotation is str}


def case_from_flat(record: Mapping[str, Any]) -> Case:
    """A case from the cells of a row or the fields of a form, where a criterion is `hazard.deaths`."""
    nested: dict[str, Any] = {}
    for key, value in record.items():
        if key.startswith("hazard.") and isinstance(nested.get("hazard", {}), dict):
            nested.setdefault("hazard", {})[key[7:]] = value
        else:
            nested[key] = plain(value) if key in _TEXTS and isinstance(value, float) else value
    return config.build(Case, nested)


def solve_all(path: Path, calculator: Calculator) -> Iterator[tuple[int, str, Solution | RisklibError]]:
    for row, record in read_records(path, _HEADINGS, "indicator"):
        name = "" if isinstance(record, Problem) else str(record.get("name", ""))
        try:
            if isinstance(record, Problem):
                raise RisklibError(record)
            yield row, name, calculator.solve(case_from_flat(record))
        except RisklibError as error:
            yield row, name, RisklibError(*at_row(error, path, row))


def result_row(row: int, name: str, outcome: Solution | RisklibError, words: Words) -> list[Any]:
    if isinstance(outcome, RisklibError):
        found: dict[str, Any] = {"name": name, "error": " ".join(str(outcome).splitlines())}
    else:
        found = outcome.numbers()
        found["cautions"] = " ".join(outcome.caution_texts(words))
        found |= {"unit": outcome.wording(words).unit, "recomputed_verdict": outcome.latest and outcome.latest.verdict}
    return [row, *map(found.get, COLUMNS[1:])]


def as_csv(rows: list[list[Any]]) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(COLUMNS)
    writer.writerows([row[0], defuse(row[1]), *row[2:-2], *(defuse(text or "") for text in row[-2:])] for row in rows)
    return buffer.getvalue()


def as_workbook(rows: list[list[Any]], words: Words) -> bytes:
    import xlsxwriter

    from risklib.report.sheets import Sheets

    formats = dict.fromkeys(("admissible", "admissible_public", "background_value"), "0.00E+00")
    formats |= dict.fromkeys(("dbr", "margin", "margin_public"), "0.00")
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        marked = [position for position, row in enumerate(rows) if row[COLUMNS.index("estimated")]]
        Sheets(book, words).add("answers", [(name, formats.get(name, "General")) for name in COLUMNS], rows, marked)
    return buffer.getvalue()
