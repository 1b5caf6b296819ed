"""Solutions as data: the JSON that programs read, and a batch's answers as CSV and as a document, one case a row."""

import csv
import io
import os
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from risklib.background.report import firmness
from risklib.calculator.background_figures import BackgroundFigure
from risklib.calculator.batch import RowResult
from risklib.calculator.joint import ITEMS, Item, Joint, solve_jointly
from risklib.calculator.report import joint_verdict, vocabulary
from risklib.calculator.report.phrasing import Phrasing, one_line
from risklib.calculator.report.steps import site_changes_json, verdict_tone
from risklib.calculator.solution import Calculator, Solution
from risklib.calculator.working import Working
from risklib.core.errors import RisklibError
from risklib.core.formats import short
from risklib.core.language import gettext_noop, language, tr, tr_in
from risklib.core.text import defuse, year_runs
from risklib.documents.model import Cell, Column, Document, Number, Paragraph, Table, Toned
from risklib.release.reader import Row


def answer_for(items: Sequence[Item], workspace: str | os.PathLike[str], release: str | None) -> Row:
    """The answer for a single case, or the joint verdict over a file's `items`."""
    calculator = Calculator(Path(workspace), release)
    if items[0].number:
        return joint_as_json(solve_jointly(items, calculator))
    return as_json(calculator.solve(items[0].case(), items[0].facts))


def joint_as_json(joint: Joint) -> Row:
    return {
        "verdict": joint.verdict,
        "verdict_text": joint_verdict.text(joint),
        "grounds": joint_verdict.grounds(joint),
        "cautions": joint_verdict.cautions(joint),
        ITEMS: [as_json(solution) for solution in joint.solutions],
    }


def as_json(solution: Solution) -> Row:
    phrasing, working = Phrasing(solution), solution.working
    steps = [
        {"stage": step.stage, "reference": phrasing.reference(step), "text": phrasing.text(step)}
        for step in working.steps
    ]
    cautions = phrasing.cautions()
    return (
        numbers(solution)
        | site_changes_json(solution)
        | {
            "deviation": solution.given.case.deviation,
            "measures": solution.given.case.measures,
            "unit": phrasing.unit,
            "reason": steps[-1]["text"] if working.stop else None,
            "verdict_text": phrasing.verdict(),
            "steps": steps,
            "cautions": cautions,
            # Programs that know only `notes` still find the cautions there.
            "notes": cautions + phrasing.notes(),
            "sources": phrasing.sources(),
            "figures": [_figure(solution, role, figure) for role, figure in solution.taken.items()],
        }
    )


def numbers(solution: Solution) -> Row:
    """The answer without its words."""
    case, working = solution.given.case, solution.working
    return {
        "name": case.name,
        "indicator": case.indicator,
        "basis": case.basis,
        "admissible": working.admissible,
        "admissible_public": working.admissible_public,
        "dbr": solution.level(working.admissible),
        "dbr_public": solution.level(working.admissible_public),
        "background": working.kind or None,
        "background_value": working.background,
        "capped": working.is_capped,
        "safety_factor": working.safety_factor,
        "reducing_factor": working.reducing_factor,
        "hazard_degree": working.degree,
        "verdict": working.verdict,
        "verdict_staff": working.verdict_staff,
        "verdict_public": working.verdict_public,
        "margin": solution.margin(working.admissible, "r_ob"),
        "margin_public": solution.margin(working.admissible_public, "r_ob_public"),
        "estimated": solution.is_estimated,
        "recomputed": _recomputed(solution.latest),
        **solution.figures.cited,
    }


def _figure(solution: Solution, role: str, figure: BackgroundFigure) -> Row:
    return {
        "role": role,
        "rate": figure.rate,
        "value": figure.value,
        **figure.period._asdict(),
        "basis": "printed" if figure.edition else "decided" if figure.is_set else "recomputed",
        "flags": figure.flags,
        "firmness": firmness.as_json(solution.figures.index, solution.figures.firmness(figure)),
    }


def _recomputed(latest: Working | None) -> Row | None:
    if latest is None or latest.main_figure is None:
        return None
    figure = latest.main_figure
    return {
        "period": f"{figure.period.first_year}-{figure.period.last_year}",
        "value": figure.value,
        "flags": figure.flags,
        "admissible": latest.admissible,
        "verdict": latest.verdict,
    }


# The table of answers to a batch of cases. The keys are the columns of the CSV.
COLUMNS = {
    "row": gettext_noop("Row"), "name": gettext_noop("Facility"), "indicator": gettext_noop("Indicator"),
    "admissible": gettext_noop("Admissible risk"), "admissible_public": gettext_noop("Admissible risk for the public"),
    "unit": gettext_noop("Unit"), "dbr": gettext_noop("Level, dBR"), "hazard_degree": gettext_noop("Hazard degree"),
    "background": gettext_noop("Background"), "background_value": gettext_noop("Value of the background"),
    "capped": gettext_noop("Capped by clause 12"), "safety_factor": gettext_noop("Safety factor"),
    "reducing_factor": gettext_noop("Reducing factor"), "verdict": gettext_noop("Verdict on the measures"),
    "margin": gettext_noop("Margin"), "margin_public": gettext_noop("Margin for the public"),
    "estimated": gettext_noop("Rests on an estimate"),
    "recomputed_verdict": gettext_noop("Verdict on recomputed figures"),
    "release": gettext_noop("Release"), "error": gettext_noop("Error"), "cautions": gettext_noop("Cautions"),
    "sources": gettext_noop("Sources"), "fingerprint": gettext_noop("Fingerprint of the release"),
}  # fmt: skip
# What fits the width of a page.
_BRIEF = ("row", "name", "admissible", "unit", "hazard_degree", "verdict", "cautions", "error")
_PATTERNS = dict.fromkeys(("admissible", "admissible_public", "background_value"), "0.00E+00")
_PATTERNS |= dict.fromkeys(("dbr", "margin", "margin_public"), "0.00")
_NAMED = {
    "indicator": vocabulary.INDICATORS,
    "background": vocabulary.BACKGROUNDS,
    "recomputed_verdict": vocabulary.VERDICTS,
}


def outcome_as_json(outcome: RowResult) -> Row:
    if isinstance(outcome.result, RisklibError):
        return {"row": outcome.row, "name": outcome.name, "error": str(outcome.result)}
    return {"row": outcome.row} | as_json(outcome.result)


def summary(outcome: RowResult) -> Row:
    """A row of the table, with its sentences in the running language."""
    row, name, result = outcome
    if isinstance(result, RisklibError):
        return {"row": row, "name": name, "error": one_line(result)}
    phrasing, found = Phrasing(result), numbers(result)
    found.update(row=row, unit=phrasing.unit, cautions=" ".join(phrasing.cautions()))
    found.update(sources="; ".join(phrasing.sources()), second_hand=phrasing.second_hand())
    found["scope"] = result.working.scope
    found["recomputed_verdict"] = result.latest.verdict if result.latest else None
    return found


def as_csv(rows: Sequence[Row]) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(COLUMNS)
    for row in rows:
        texts = {key: defuse(row[key]) for key in ("name", "error", "cautions", "sources") if row.get(key)}
        writer.writerow(map((row | texts).get, COLUMNS))
    return buffer.getvalue()


def batch_document(rows: Sequence[Row], is_workbook: bool) -> Document:
    keys = list(COLUMNS if is_workbook else _BRIEF)
    # Scripts read the English workbook as they do the CSV, so it keeps the ids.
    keeps_ids = is_workbook and language() == "en"
    columns = [Column(key if keeps_ids else tr(COLUMNS[key]), key in _PATTERNS, _PATTERNS.get(key, "")) for key in keys]
    cells = [[row.get(key) if keeps_ids else _cell(row, key) for key in keys] for row in rows]
    marked = {position for position, row in enumerate(rows) if row.get("estimated")}
    sources = [] if is_workbook else _sources(rows)
    table = Table("", columns, cells, sources, marked=marked, sheet=tr_in("sheet", "answers"), is_dense=True)
    notes = dict.fromkeys(row["second_hand"] for row in rows if row.get("second_hand"))
    return Document(tr("Admissible risk of an accident"), [table, *(Paragraph(note, is_small=True) for note in notes)])


def _sources(rows: Sequence[Row]) -> list[str]:
    """A page has no room for the column, so the rows that share their sources share a note."""
    numbers = defaultdict(list)
    for row in rows:
        if row.get("sources"):
            numbers[row["sources"]].append(row["row"])
    return [tr("Sources (row {rows}): {text}.", rows=year_runs(found), text=text) for text, found in numbers.items()]


def _cell(row: Row, key: str) -> Cell:
    value = row.get(key)
    if value is None:
        return None
    if key == "verdict":
        return Toned(tr(vocabulary.VERDICTS[value]), verdict_tone(value, bool(row["cautions"] or row["scope"])))
    if key == "hazard_degree":
        return vocabulary.degrees()[value]
    if key in _PATTERNS:
        return Number(value, short(value), _PATTERNS[key])
    return tr(_NAMED[key][value]) if key in _NAMED else value
