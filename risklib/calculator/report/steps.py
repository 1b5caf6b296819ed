"""A solution step by step, for a terminal or a page: given, solution, answer, notes and sources."""

from collections.abc import Iterator

from risklib.background.report import naming
from risklib.calculator.case import RISKS
from risklib.calculator.report import vocabulary
from risklib.calculator.report.phrasing import FROM_ORDER_387, Phrasing
from risklib.calculator.solution import Solution
from risklib.core.formats import short
from risklib.core.language import gettext_noop, tr, tr_in
from risklib.documents.model import (
    Block,
    Card,
    Cards,
    Caution,
    Cell,
    Column,
    Document,
    Heading,
    Paragraph,
    Table,
    Tone,
    Toned,
)
from risklib.release.reader import Row

EDITIONS = {
    "order-331": gettext_noop(
        "Rostekhnadzor Order 331 of 12 September 2023: the safety guide on setting admissible risk in the oil and gas"
        " industry."
    ),
    "draft-2015": gettext_noop(
        "The 2015 draft of the safety guide on setting admissible risk in the oil and gas industry. It is not in force."
    ),
}


def document(solution: Solution) -> Document:
    blocks = [*reasoning(solution), Heading(tr("Answer")), *conclusion(solution), *remarks(solution)]
    return Document(tr("Admissible risk of an accident"), blocks)


def reasoning(solution: Solution) -> list[Block]:
    phrasing = Phrasing(solution)
    steps = [
        tr(
            "Stage {stage}. {text} [{reference}]",
            stage=step.stage,
            text=phrasing.text(step),
            reference=phrasing.reference(step),
        )
        for step in solution.working.steps
    ]
    return [*_part(tr("Given"), list(_given(solution))), *site_changes_blocks(solution), *_part(tr("Solution"), steps)]


def conclusion(solution: Solution) -> list[Block]:
    """The limits and the verdict, with the cautions right after it."""
    working, phrasing = solution.working, Phrasing(solution)
    blocks: list[Block] = []
    if working.admissible is None:
        blocks.append(Paragraph(phrasing.text(working.steps[-1])))
    elif working.admissible_public is None:
        blocks.append(Cards([_limit(solution, tr("Admissible risk"), working.admissible, "admissible")]))
    else:
        staff = _limit(solution, tr("Admissible risk of death for staff"), working.admissible, "admissible")
        public = _limit(
            solution, tr("Admissible risk of death for the public"), working.admissible_public, "admissible_public"
        )
        blocks.append(Cards([staff, public]))
    if working.verdict:
        tone = verdict_tone(working.verdict, bool(working.cautions or working.scope))
        blocks.append(Cards([Card(tr_in("calculator", "Verdict"), phrasing.verdict(), tone=tone, anchor="verdict")]))
    return [*blocks, *map(Caution, phrasing.cautions())]


def verdict_tone(verdict: str, has_cautions: bool) -> Tone:
    if verdict != "sufficient":
        return "bad"
    return "careful" if has_cautions else "good"


def remarks(solution: Solution) -> list[Block]:
    return [*_part(tr("Notes"), Phrasing(solution).notes()), *_part(tr("Sources"), list(sources(solution)))]


def _part(title: str, lines: list[str]) -> list[Block]:
    return [Heading(title), *map(Paragraph, lines)] if lines else []


def _limit(solution: Solution, label: str, risk: float, anchor: str) -> Card:
    tag = naming.flag_names("estimated") if solution.is_estimated else ""
    return Card(label, short(risk), Phrasing(solution).after_risk(risk, is_result=True), tag=tag, anchor=anchor)


def _given(solution: Solution) -> Iterator[str]:
    given, case, phrasing = solution.given, solution.given.case, Phrasing(solution)
    if case.name:
        yield case.name
    if case.deviation:
        yield tr("Deviation: {text}.", text=case.deviation.rstrip("."))
    if case.measures:
        measures = "; ".join(filter(None, (line.strip(" .;") for line in case.measures.splitlines())))
        yield tr("Compensating measures: {text}.", text=measures)
    yield tr("Indicator: {text}.", text=vocabulary.indicator_name(case))
    if given.sector:
        yield tr("Sector: {text}.", text=naming.name(solution.figures.index, "sectors", given.sector))
    if case.hazard_class:
        yield tr("Hazard class: {text}.", text=case.hazard_class)
    if case.hazard_degree:
        yield tr("Hazard degree: {text}.", text=vocabulary.degrees()[case.hazard_degree])
    if case.hazard and case.hazard.third_parties:
        yield tr(
            "Third parties in the lethal zones: {text}.", text=vocabulary.third_parties()[case.hazard.third_parties]
        )
    for key, value in given.criteria.items():
        yield f"{tr(vocabulary.CRITERIA[key])}: {short(value)}."
    if case.new_facility:
        yield tr("The facility is new.")
    if case.new_requirements:
        yield tr("New safety requirements are being set.")
    for key in RISKS:
        if key in given.values:
            yield f"{tr(vocabulary.RISKS[key])} = {phrasing.risk(given.values[key])}"
    if case.source:
        yield tr("These figures come from: {text}.", text=case.source.rstrip("."))


def regulations(solution: Solution) -> Iterator[str]:
    yield tr(EDITIONS[solution.given.edition])
    if any(step.kind in FROM_ORDER_387 for step in solution.working.steps):
        yield tr("Rostekhnadzor Order 387 of 3 November 2022: the safety guide on hazard analysis and risk assessment.")


def release_line(solution: Solution) -> str:
    release = solution.figures.release
    fingerprint = release.manifest["risklib"]["fingerprint"][:12]
    return tr("risklib release {release}, fingerprint {fingerprint}.", release=release.id, fingerprint=fingerprint)


def sources(solution: Solution) -> Iterator[str]:
    yield from regulations(solution)
    for source in Phrasing(solution).sources():
        yield f"{source}."
    yield release_line(solution)


def site_changes_json(solution: Solution) -> Row:
    """The inputs that differ between a case's two site files; nothing for a case that has none."""
    changes = solution.given.facts.changes
    if changes is None:
        return {}
    listed = [
        {"what": str(own.what), "before": own.before, "after": own.after, "key": list(own.key), "bearing": own.bearing}
        for own in changes
    ]
    return {"changes": listed}


def site_changes_title() -> str:
    return tr("What differs between the models before and after the deviation")


def site_changes_columns() -> list[Column | str]:
    return [tr("Input of the model"), tr("Before the deviation"), tr("After the deviation")]


def site_changes_rows(solution: Solution) -> Iterator[tuple[Cell, ...]]:
    """Those that have a caution come first, and are marked."""
    for own in sorted(solution.given.facts.changes or (), key=lambda own: own.bearing == "plain"):
        what = str(own.what) if own.bearing == "plain" else Toned(str(own.what), "careful")
        yield what, str(own.before_text), str(own.after_text)


def site_changes_blocks(solution: Solution) -> list[Block]:
    changes = solution.given.facts.changes
    if changes is None:
        return []
    if not changes:
        return [Paragraph(tr("The models before and after the deviation have the same inputs."), role="body")]
    return [Table(site_changes_title(), site_changes_columns(), list(site_changes_rows(solution)), is_dense=True)]
