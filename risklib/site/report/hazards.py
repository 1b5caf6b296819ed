"""The results of hazard identification, as a document and as JSON: Order 387, clauses 16 and 50."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from risklib.core.errors import place
from risklib.core.formats import short
from risklib.core.language import gettext_noop, tr
from risklib.core.text import fold
from risklib.documents.model import (
    Block,
    Caution,
    Cell,
    Column,
    Document,
    Heading,
    Items,
    Paragraph,
    Table,
    Tone,
    Toned,
)
from risklib.site.hazards.records import HazardStudy, Location, LoopDemand, Safeguard, StudyEntry
from risklib.site.hazards.study_entries import CATEGORIES
from risklib.site.hazards.worksheet_words import heading_of, says_nothing
from risklib.site.report.hazard_methods import PRINCIPLES, method_name
from risklib.site.report.hazard_remarks import cautions, in_order, remark_text
from risklib.site.report.ranking import advice_on, level_name, matrix_words, sil_name
from risklib.site.report.table_parts import PER_YEAR, Json, figure, numeric

_FACTS = {
    "title": gettext_noop("Title of the worksheet: {text}"),
    "facility": gettext_noop("Project or facility: {text}"),
    "stage": gettext_noop("Stage: {text}"),
    "team": gettext_noop("Team: {text}"),
    "chair": gettext_noop("Chair of the team: {text}"),
    "date": gettext_noop("Date of the meeting: {text}"),
}
# Appendix 8, point 4.
_DUE = {
    "high": gettext_noop("before the project's next stage"),
    "medium": gettext_noop("before commissioning work starts"),
    "low": gettext_noop("before operation starts"),
}


def document(studies: Sequence[HazardStudy]) -> Document:
    return Document(tr("Results of hazard identification"), [*map(Caution, cautions(studies)), *blocks(studies)])


def blocks(studies: Sequence[HazardStudy]) -> list[Block]:
    return [block for study in studies for block in _blocks(study) if not isinstance(block, Table) or block.rows]


def _blocks(study: HazardStudy) -> Iterator[Block]:
    yield Heading(method_name(study.method), 2)
    yield Paragraph(tr(PRINCIPLES[study.method]), role="body")
    facts = [tr(wording, text=study.facts[key]) for key, wording in _FACTS.items() if key in study.facts]
    yield Items([tr("File of the worksheet: {text}", text=study.file), *facts])
    yield Paragraph(_summary(study), role="body")
    yield _remarks(study)
    yield _coverage(study)
    if study.method == "lopa":
        yield from layer_tables(study)
    else:
        yield _findings(study)
    yield _actions(study)
    yield _scenarios(study)
    yield _other_cells(study)


def _summary(study: HazardStudy) -> str:
    if study.method == "lopa":
        loops = sum(bool(entry.layers and entry.layers.needs_loop) for entry in study.findings)
        return tr(
            "Causes examined: {count}; of them, above the tolerable frequency: {loops}. Remarks of the check: "
            "{remarks}.",
            count=len(study.findings),
            loops=loops,
            remarks=len(study.remarks),
        )
    counts = Counter(entry.rating.category for entry in study.findings)
    return tr(
        "Findings: {count}; of high criticality: {high}, of medium: {medium}, of low: {low}, not rated: {unrated}. "
        "Remarks of the check: {remarks}.",
        count=len(study.findings),
        remarks=len(study.remarks),
        **{category: counts[category] for category in CATEGORIES},
    )


def _remarks(study: HazardStudy) -> Table:
    rows = [[row_name(remark.values["location"], study), remark_text(remark)] for remark in in_order(study)]
    return Table(tr("Remarks of the check"), [tr("Row"), tr("What the check found")], rows, is_dense=True)


def _coverage(study: HazardStudy) -> Table:
    is_hazop = study.method == "hazop"
    rows: list[list[Cell]] = []
    for covered in study.coverage if is_hazop or any(covered.node.id for covered in study.coverage) else ():
        done = tr("{done} of {all}", done=covered.expected - len(covered.missing), all=covered.expected)
        rows.append([covered.node.title or tr("unnamed"), covered.findings, covered.not_applicable, *[done] * is_hazop])
    counts = numeric(tr("Findings made"), tr("Marked as not applicable"), *[tr("Deviations examined")] * is_hazop)
    note = tr(
        "The Order gives guide words only as examples. The check expects: no, more, less and reverse flow; more and "
        "less pressure, temperature and level; a deviation of composition and of maintenance. Where the team lists a "
        "node's parameters, it expects only those."
    )
    return Table(tr("The nodes of the study"), [tr("Node"), *counts], rows, [note] * is_hazop)


def _findings(study: HazardStudy) -> Table:
    rows: list[list[Cell]] = []
    for entry in study.findings:
        grounds = matrix_words(entry.frequency, entry.rating.band, entry.rating.severity)
        rows.append(
            [
                row_name(entry.location, study),
                running_text(entry.node, entry.subject),
                running_text(entry.text("cause"), entry.text("requirement"), entry.text("answer")),
                running_text(entry.text("consequences"), entry.text("target"), grounds),
                "; ".join(map(safeguard_text, entry.safeguards)),
                category_cell(entry),
            ]
        )
    third = tr("Requirement and answer") if study.method == "checklist" else tr("Its cause")
    columns = [tr("Row"), tr("Node and hazard"), third, tr("Its consequences"), tr("Safeguards"), tr("Criticality")]
    note = tr(
        "The criticality is the worse of the team's rating and the level by table 8-2, which is in brackets. Level A "
        "is taken as high, B as medium, C and D as low. Rows with no rating follow those of high criticality."
    )
    # A column that this method's table does not have is left out.
    kept = [n for n in range(len(columns)) if any(row[n] for row in rows)]
    cells = [[row[n] for n in kept] for row in rows]
    return Table(tr("Hazards, the worst first"), [columns[n] for n in kept], cells, [note], is_dense=True)


def _actions(study: HazardStudy) -> Table:
    rows: list[list[Cell]] = []
    for entry in study.findings:
        due = _DUE.get(entry.rating.category, "") if study.method == "hazop" else ""
        for action in entry.actions:
            deadline = "; ".join(filter(None, [action.deadline, tr(due) if due else ""]))
            where = row_name(entry.location, study)
            rows.append([where, running_text(action.text), action.responsible, deadline, category_cell(entry)])
    columns = [tr("Row"), tr("Recommended action"), tr("Responsible"), tr("Due"), tr("Criticality")]
    notes = [tr("The stage by which each is due follows from its criticality (appendix 8, point 4).")]
    return Table(tr("List of recommendations"), columns, rows, notes * (study.method == "hazop"), is_dense=True)


def _scenarios(study: HazardStudy) -> Table:
    rows: list[list[Cell]] = []
    for entry in study.entries:
        if entry.scenario and entry.location in study.scenarios:
            damage = None if entry.scenario.damage is None else figure(entry.scenario.damage)
            rows.append(
                [
                    row_name(entry.location, study),
                    study.scenarios[entry.location],
                    figure(entry.scenario.frequency),
                    damage,
                ]
            )
    figures = numeric(tr(PER_YEAR), tr("Damage of the scenario, mln RUB"))
    columns: list[Column | str] = [tr("Row"), tr("Scenario"), *figures]
    notes = [
        tr(
            "They are added to the leaks of the equipment. An accident that is in both is counted twice, which "
            "overstates the risk."
        )
    ]
    if study.method == "lopa":
        notes.append(
            tr(
                "The frequency leaves out the presence of people, which the site counts itself, and any loop that is "
                "yet to be built."
            )
        )
    return Table(tr("Scenarios carried into the risk assessment"), columns, rows, notes)


def _not_shown(entry: StudyEntry, study: HazardStudy) -> Iterator[str]:
    """The columns that no other table has for this row."""
    yield "sufficient"
    if study.method == "lopa":
        yield from ("consequences", "target", "severity", "requirement", "answer")
    listed = fold(" ".join(safeguard.name for safeguard in entry.safeguards))
    for key in ("safeguards", "detection"):
        if entry.safeguards and any(fold(word) not in listed for word in re.findall(r"\w{4,}", entry.text(key))):
            yield key
    if not entry.actions and not says_nothing(entry.text("responsible") + entry.text("deadline")):
        yield from ("responsible", "deadline")
    if entry.location not in study.scenarios:
        yield from ("damage", "mass")


def _other_cells(study: HazardStudy) -> Table:
    rows = []
    for entry in study.entries:
        note = entry.text("note") if all(entry.text("note") != action.text for action in entry.actions) else ""
        texts = [note, *(f"{title}: {text}" for title, text in entry.extra.items())]
        texts += [f"{heading_of(key)}: {entry.text(key)}" for key in _not_shown(entry, study) if entry.text(key)]
        if entry.text("data_source"):
            texts.append(tr("Source of the data: {text}", text=entry.text("data_source")))
        if entry.text("counted_in"):
            texts.append(tr("Counted in: {text}", text=entry.text("counted_in")))
        if any(texts):
            rows.append([row_name(entry.location, study), running_text(*texts)])
    return Table(tr("Sources and the team's notes"), [tr("Row"), tr("What the team wrote")], rows, is_dense=True)


# The tables of a layers of protection analysis.


def _demand_cells(demand: LoopDemand | None) -> list[Cell]:
    if demand is None:
        return [None, None, None, Toned(tr("not determined"), "careful")]
    frequencies: list[Cell] = [figure(demand.mitigated), figure(demand.tolerable) if demand.tolerable else None]
    if demand.loop:
        return [*frequencies, figure(demand.loop.pfd, 4), Toned(sil_name(demand.loop), "bad")]
    return [*frequencies, None, tr("no loop is needed") if demand.tolerable else Toned(tr("not determined"), "careful")]


def layer_tables(study: HazardStudy) -> Iterator[Table]:
    given: list[list[Cell]] = []
    results: list[list[Cell]] = []
    for entry in study.findings:
        where, layers = row_name(entry.location, study), entry.layers
        factors = [figure(n) for n in (layers.initiating, layers.condition, layers.presence)] if layers else [None] * 3
        event = running_text(entry.subject, entry.text("cause"))
        given.append(
            [where, running_text(entry.node, event), *factors, "; ".join(map(safeguard_text, entry.safeguards))]
        )
        demand = _demand_cells(layers.demand if layers else None)
        if layers and layers.is_over_together and not layers.demand.loop:
            demand[-1] = Toned(tr("by all the causes together"), "bad")
        results.append([where, event, *demand, category_cell(entry)])
    for total in study.totals:
        rating = Toned(tr(_CATEGORIES["high"]), "bad") if total.demand.loop else ""
        results.append(["", running_text(total.event, tr("All causes together")), *_demand_cells(total.demand), rating])
    first = [tr("Row"), tr("Event and cause")]
    inputs = numeric(
        tr("Frequency of the cause, a year"), tr("Probability of conditions"), tr("Probability of presence")
    )
    note = tr("All frequencies and probabilities are the team's own: the Order gives none.")
    columns: list[Column | str] = [*first, *inputs, tr("Layers (probability of failure)")]
    yield Table(tr("Causes and layers of protection"), columns, given, [note], is_dense=True)
    demands = [entry.layers.demand for entry in study.findings if entry.layers] + [t.demand for t in study.totals]
    levels = {sil_name(demand.loop): advice_on(demand.loop) for demand in demands if demand.loop}
    notes = [f"{tr('SIL')} {level}: {advice}" for level, advice in levels.items()]
    notes.append(
        tr(
            "A loop must reach the required probability itself, not merely its level. Below level 1, the excess is "
            "still to be removed by other measures."
        )
    )
    notes.append(
        tr(
            "A cause is of high criticality if its frequency, or that of all its event's causes, is above the "
            "tolerable."
        )
    )
    outputs = numeric(
        tr("Frequency with the layers, a year"),
        tr("Tolerable frequency, a year"),
        tr("Required probability of failure"),
    )
    yield Table(
        tr("Required integrity levels"), [*first, *outputs, tr("SIL"), tr("Criticality")], results, notes, is_dense=True
    )


# The cells that the tables of hazard identification share.

_CATEGORIES = {
    "high": gettext_noop("high criticality"),
    "unrated": gettext_noop("not rated"),
    "medium": gettext_noop("medium criticality"),
    "low": gettext_noop("low criticality"),
}
_TONES: dict[str, Tone] = {"high": "bad", "unrated": "careful", "medium": "plain", "low": "plain"}


def row_name(location: Location, study: HazardStudy) -> str:
    """The sheet is named only if the table is not all on it."""
    if (
        location.row
        and study.entries
        and location.sheet == study.entries[0].location.sheet == study.entries[-1].location.sheet
    ):
        return str(location.row)
    return place("", location.sheet, f"row {location.row}" if location.row else "")


def running_text(*texts: str) -> str:
    """Several cells, or the lines of one, as running text."""
    lines = [line.strip() for text in texts for line in text.splitlines() if line.strip()]
    return " ".join([*(line if line[-1] in ".;:?!" else f"{line}." for line in lines[:-1]), *lines[-1:]])


def category_cell(entry: StudyEntry) -> Toned:
    rating = entry.rating
    text = tr(_CATEGORIES[rating.category])
    if rating.level:
        text += f" ({level_name(rating.level)})"
    return Toned(text, _TONES[rating.category])


def safeguard_text(safeguard: Safeguard) -> str:
    pfd = short(safeguard.pfd, 3) if safeguard.pfd else ""
    details = ", ".join(filter(None, [safeguard.description, pfd, tr("does not count") if safeguard.fault else ""]))
    return f"{safeguard.name.rstrip('.')} ({details})" if details else safeguard.name.rstrip(".")


# Checked hazard worksheets as plain data.


def as_json(studies: Sequence[HazardStudy]) -> Json:
    return {"studies": [_study(study) for study in studies], "cautions": cautions(studies)}


def _location_json(location: Location) -> Json:
    return {"sheet": location.sheet, "row": location.row or None}


def _study(study: HazardStudy) -> Json:
    return {
        "file": study.file,
        "method": study.method,
        "facts": study.facts,
        "nodes": [asdict(covered) | {"node": covered.node.title} for covered in study.coverage],
        "findings": [_finding(entry) | {"scenario": study.scenarios.get(entry.location)} for entry in study.findings],
        "other_rows": [_row(entry) | {"state": entry.state} for entry in study.entries if entry.state != "finding"],
        "actions": [
            _location_json(entry.location) | asdict(action) | {"category": entry.rating.category}
            for entry in study.findings
            for action in entry.actions
        ],
        "totals": [
            {"node": total.node, "event": total.event, "causes": total.causes} | _demand_json(total.demand)
            for total in study.totals
        ],
        "remarks": [
            {"type": remark.type, "text": remark_text(remark)} | _location_json(remark.values["location"])
            for remark in in_order(study)
        ],
    }


def _row(entry: StudyEntry) -> Json:
    return _location_json(entry.location) | {
        "node": entry.node,
        "subject": entry.subject,
        "cells": entry.cells,
        "extra": entry.extra,
    }


def _finding(entry: StudyEntry) -> Json:
    found = _row(entry) | asdict(entry.rating)
    found |= {"frequency": entry.frequency, "safeguards": [asdict(safeguard) for safeguard in entry.safeguards]}
    return found | (_demand_json(entry.layers.demand) if entry.layers else {})


def _demand_json(demand: LoopDemand) -> Json:
    return {
        "mitigated_frequency": demand.mitigated,
        "tolerable_frequency": demand.tolerable,
        "required_pfd": demand.loop.pfd if demand.loop else None,
        "sil": demand.loop.sil if demand.loop else None,
    }
