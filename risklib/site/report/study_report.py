"""The report of a study of a site's risk, with the parts that clause 50 of Order 387 lists, in its order."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count

from risklib.calculator.report import steps
from risklib.calculator.report.phrasing import FormalPhrasing, blank, telling_digits, to_fill_in
from risklib.calculator.report.steps import site_changes_blocks
from risklib.calculator.rules import exceeds
from risklib.calculator.solution import Solution
from risklib.core.errors import Notice
from risklib.core.formats import amount, listed, short
from risklib.core.language import gettext_noop, tr
from risklib.core.shipped import VERSION
from risklib.documents.charts import Chart
from risklib.documents.model import Block, Cell, Cover, Document, Heading, Items, Paragraph, Table, Toned
from risklib.site.cautions import TOPICS
from risklib.site.measures.choice import MeasureChoice
from risklib.site.model.study_inputs import Performer, Study
from risklib.site.report import (
    criteria,
    fault_trees,
    hazard_remarks,
    hazards,
    indicators,
    maps,
    measures,
    pipelines,
    study_methods,
    uncertainty,
)
from risklib.site.report import maps as zones
from risklib.site.report.annexes import annexes
from risklib.site.report.frequencies import leak_table
from risklib.site.report.measures import choice_cautions
from risklib.site.report.table_parts import MOST_ROWS, calculated, group_name, is_noise, shortened
from risklib.site.study.study_results import SIDES, Side, StudyResults


def body(*texts: str) -> list[Block]:
    return [Paragraph(text, role="body") for text in texts if text]


def authors(text: str, what: str) -> list[Block]:
    """The authors' own text, a paragraph to each of its lines; or a blank that says `what` belongs there."""
    return body(*map(str.strip, text.splitlines())) or [to_fill_in(what)]


def under(title: str, blocks: Iterable[Block]) -> list[Block]:
    """A sub-part; nothing if it is empty. Its own headings go one level down."""
    kept = [replace(own, level=own.level + 1) if isinstance(own, Heading) else own for own in blocks]
    return [Heading(title, 2), *kept] if kept else []


def numbered(parts: Mapping[str, Sequence[Block]], annexed: Mapping[str, Sequence[Block]]) -> Iterator[Block]:
    """Tables and figures are numbered through the parts and the annexes alike."""
    tables, figures = count(1), count(1)
    for part, (title, blocks) in enumerate([*parts.items(), *annexed.items()], 1):
        if part <= len(parts):
            yield Heading(f"{part}. {title}", anchor=f"part-{part}", starts_page=part == 1)
        else:
            heading = tr("Annex {number}. {title}", number=part - len(parts), title=title)
            yield Heading(heading, anchor=f"part-{part}", starts_page=True)
        subparts = count(1)
        for block in blocks:
            if isinstance(block, Heading) and block.level == 2:
                yield replace(block, text=f"{part}.{next(subparts)}. {block.text}")
            elif isinstance(block, Table) and block.rows:
                yield replace(block, title=tr("Table {number} — {title}", number=next(tables), title=block.title))
            elif isinstance(block, Chart):
                yield replace(
                    block,
                    title=tr("Figure {number} — {title}", number=next(figures), title=block.title),
                    is_figure=True,
                )
            elif not isinstance(block, Table) or block.notes:
                yield block


# The whole report, and its middle parts.


def document(results: StudyResults) -> Document:
    site = results.site
    parts: dict[str, Sequence[Block]] = {
        tr("Aims and tasks of the analysis"): authors(site.study.aims, tr("the aims and the tasks of the analysis")),
        tr("Description of the facility"): list(description(results)),
        tr("Methods, models, assumptions and limits"): _methods(results),
        tr("Inputs and their sources"): list(_inputs(results)),
        tr("Results of hazard identification"): list(_identification(results)),
        tr("Results of the risk assessment"): list(_assessment(results)),
        tr("Analysis of uncertainty"): list(_uncertainty(results)),
        tr("Summary, and comparison with the criteria of admissible risk"): list(against_criteria(results)),
        tr("Recommendations for lowering the risk"): list(_recommendations(results)),
        tr("Conclusion of the report"): list(conclusion(results)),
        tr("Sources of information"): list(sources(results)),
    }
    return Document(
        title=tr("Report on the quantitative assessment of the risk of accidents"),
        blocks=[*front_matter(results), *numbered(parts, annexes(results))],
        subtitle=f"{site.name} ({tr('a made-up example')})" if site.made_up else site.name,
        data=indicators.data_tables(results.findings),
        cover=cover(site.study),
    )


def _methods(results: StudyResults) -> list[Block]:
    study = results.site.study
    physics = authors(study.physics, tr("the methods and the program by which heat, pressure and dose were calculated"))
    reasons = authors(study.justification, tr("why these methods suit the facility, and the authors' own assumptions"))
    return [
        *under(tr("Hazards and the frequencies of accidents"), body(*study_methods.on_frequencies(results))),
        *under(
            tr("Effects and harm"),
            [*body(study_methods.on_effects()), *physics, Items(list(study_methods.on_harm(results.site)))],
        ),
        *under(tr("Indicators of risk"), _formulas()),
        *under(tr("Assumptions and limits"), [Items(list(study_methods.assumptions(results.site))), *reasons]),
    ]


def _formulas() -> Iterator[Block]:
    for number, (text, formula) in enumerate(study_methods.FORMULAS, 1):
        yield Paragraph(tr(text), role="body")
        yield Paragraph(f"{tr(formula)}\u2003\u2003({number})", role="formula")
    yield from body(
        tr(
            "The social risk F(N) is the frequency of accidents with N deaths or more, over all the states in which "
            "people are present (clauses 39.2 and 44). A subgroup's fractional toll is split between the two whole "
            "numbers beside it, so that its mean is kept. F(1) is the frequency of an accident with any death."
        )
    )


def _inputs(results: StudyResults) -> Iterator[Block]:
    yield from authors(
        results.site.study.data_sources,
        tr("where the data on equipment, reliability, past accidents, people and damage come from"),
    )
    yield from body(tr("The annexes give the model of the facility in full, so that the calculation can be repeated."))
    if results.solution:
        yield from under(tr("The facility before the deviation"), site_changes_blocks(results.solution))
    # In groups, so that it can break across lines.
    rows = [(path.name, " ".join(own[n : n + 16] for n in range(0, 64, 16))) for path, own in results.files.items()]
    yield from under(
        tr("Files of the calculation"), [Table(tr("Checksums"), [tr("File"), "SHA-256"], rows, is_dense=True)]
    )


def _identification(results: StudyResults) -> Iterator[Block]:
    found = results.findings.indicators
    if results.findings.hazards:
        yield from hazards.blocks(results.findings.hazards)
    else:
        yield to_fill_in(tr("how the hazards were identified, and why the scenarios below cover them"))
    if found.leaks:
        yield from under(tr("Leak frequencies"), [shortened(leak_table(found.leaks, tr("Leak frequencies")))])
    yield from under(tr("Event trees"), indicators.event_trees(results.findings.assessment))
    yield from under(tr("Fault trees"), fault_trees.site_blocks(results.site, results.primaries.path))
    yield from under(tr("Scenarios"), [shortened(indicators.scenario_table(results.findings))])


def _assessment(results: StudyResults) -> Iterator[Block]:
    findings, found = results.findings, results.findings.indicators
    tables = [*indicators.main_tables(findings.assessment), shortened(indicators.subgroup_table(found))]
    yield from under(tr("Main results"), tables)
    yield from under(tr("Zones of harm"), zones.zone_blocks(findings))
    yield from under(tr("Potential risk"), maps.potential_risk_maps(findings))
    yield from under(tr("Risk along pipelines"), pipelines.blocks(findings))
    yield from under(tr("Social and material risk"), indicators.frequency_curves(found))


def _uncertainty(results: StudyResults) -> Iterator[Block]:
    if results.uncertainty:
        yield from uncertainty.blocks(results.uncertainty)
        return
    yield from body(tr("No ranges of the inputs are given, so the uncertainty of the results has not been quantified."))
    yield to_fill_in(tr("the uncertainty of the inputs and the models, and its bearing on the results"))


# The title page, the performers, the abstract, and the description of the facility.


def _line(text: str, what: str) -> Paragraph:
    return Paragraph(text) if text.strip() else to_fill_in(what)


def cover(study: Study) -> Cover:
    above = [
        _line(study.organisation, tr("the organisation that made the study")),
        to_fill_in(tr("the approval: position, name, signature and date")),
    ]
    below = [
        _line(study.customer and tr("Customer: {name}", name=study.customer), tr("the customer")),
        _line(study.place, tr("the place of issue")),
        _line(str(study.year or ""), tr("the year of issue")),
    ]
    return Cover(above, below)


def front_matter(results: StudyResults) -> Iterator[Block]:
    yield Heading(tr("List of performers"), anchor="performers", starts_page=True)
    yield _performers(results.site.study)
    yield Heading(tr("Abstract"), anchor="abstract")
    yield from _abstract(results)
    yield Paragraph(tr("Contents"), role="contents")


def _performers(study: Study) -> Table:
    gap = Toned(blank("…"), "careful")
    rows: list[list[Cell]] = [
        [own.name or gap, own.position or gap, own.title or ("—" if own.name else gap), own.organisation or gap, ""]
        for own in study.performers or [Performer(name="")]
    ]
    columns = [tr("Full name"), tr("Position held"), tr("Academic title"), tr("Organisation"), tr("Signature")]
    return Table("", columns, rows)


def _abstract(results: StudyResults) -> Iterator[Block]:
    found = results.findings.indicators
    scope = tr(
        "This report gives the quantitative assessment of the risk of accidents at the facility “{name}”, by the "
        "safety guide that Rostekhnadzor's Order 387 approves.",
        name=found.site.name,
    )
    yield from body(scope)
    if found.site.made_up:
        yield Paragraph(tr("The facility and all its figures are a made-up example."), role="verdict")
    yield from indicators.lead(found)
    yield from body(*_status(results), reservations_line(results))


def description(results: StudyResults) -> Iterator[Block]:
    site, findings = results.site, results.findings
    yield from authors(
        site.study.description,
        tr("the facility's purpose, site, process, hazardous substances and their amounts, and its surroundings"),
    )
    yield from body(
        tr(
            "The model of the facility has the following. Components: {components}; items of equipment: {items}; "
            "scenarios: {scenarios}; subgroups of people: {people}.",
            components=amount(len(findings.origins.components)),
            items=amount(len({leak.equipment for leak in findings.indicators.leaks})),
            scenarios=amount(len(findings.indicators.scenarios)),
            people=amount(len(site.people)),
        )
    )
    names = sorted(component.name for component in findings.origins.components)
    if len(names) <= MOST_ROWS:
        yield from body(tr("The components are: {names}.", names=listed(f"«{name}»" for name in names)))
    yield from maps.equipment_map(findings)


# The criteria, the recommendations, the conclusion and the sources.

_LIMITS = ("admissible", "own")
_ABOVE = gettext_noop("{group}: the individual risk, {risk} a year, exceeds the strictest admissible value, {limit}.")
_WITHIN = gettext_noop(
    "{group}: the individual risk, {risk} a year, is within the strictest admissible value, {limit}."
)


def against_criteria(results: StudyResults) -> Iterator[Block]:
    yield from under(tr("The most dangerous components"), criteria.component_blocks(results.findings))
    yield from under(tr("The admissible and the background risk"), criteria.comparison_blocks(results.findings))
    if results.solution:
        yield from under(tr("The deviation, by Order 331"), _deviation_working(results.solution))
    if results.choice:
        yield from measures.three_states(results.choice)


def _deviation_working(solution: Solution) -> Iterator[Block]:
    formal, case = FormalPhrasing(solution), solution.given.case
    if not case.deviation:
        yield to_fill_in(tr("the deviation, and the rule that it departs from"))
    yield from body(
        tr("This is the facility with the deviation, before any of the measures that this report proposes.")
    )
    yield Items([formal.text(step) for step in solution.working.steps])
    yield Paragraph(tr("Verdict: {text}.", text=formal.verdict()), role="verdict")


def _recommendations(results: StudyResults) -> Iterator[Block]:
    if leader := list(criteria.most_dangerous(results.findings)):
        yield from body(" ".join([*leader, tr("Measures are planned first for such components (clause 27).")]))
    if any(entry.actions for study in results.findings.hazards for entry in study.findings):
        yield from body(tr("The recommendations of the team that identified the hazards are listed with its results."))
    own = results.site.study.recommendations
    if own or not results.choice:
        yield from authors(own, tr("the measures that would lower the risk, in the order of priority of clause 28"))
    if results.choice:
        yield from measures.recommendations(results.choice, choice_cautions(results.choice))


def _status(results: StudyResults) -> Iterator[str]:
    """For the staff and the public, whether the risk is within its limit; then the verdicts of Order 331."""
    for side in SIDES:
        group, limits = group_name(side), _limits(results, side)
        risk = getattr(results.findings.indicators, side).individual_risk
        if risk is None:
            yield tr("{group}: none are listed, so their risk is not assessed.", group=group)
        elif limits:
            yield _against(group, risk, min(limits))
        else:
            text = tr("{group}: the individual risk is {risk} a year.", group=group, risk=calculated(risk))
            yield " ".join([text, tr("It has not been compared with any admissible risk.")])
    if results.solution:
        verdict = FormalPhrasing(results.solution).verdict()
        yield tr("By Order 331, for the deviation before the measures of this report: {verdict}.", verdict=verdict)
    if results.choice:
        yield from _after_measures(results)


def _limits(results: StudyResults, side: Side) -> list[float]:
    """The limits of clause 22 on one side's risk, and that which Order 331 sets for the deviation."""
    rows = results.findings.comparison.rows
    limits: list[float | None] = [row.reference for row in rows if row.who == side and row.against in _LIMITS]
    if results.solution and results.solution.given.case.indicator == "death":
        working = results.solution.working
        limits.append(working.admissible if side == "staff" else working.admissible_public)
    return [limit for limit in limits if limit]


def _against(group: str, risk: float, limit: float) -> str:
    digits = telling_digits(risk, limit) if risk and not is_noise(risk) else 3
    text = _ABOVE if exceeds(risk, limit) else _WITHIN
    return tr(text, group=group, risk=calculated(risk, digits), limit=short(limit, digits))


def _after_measures(results: StudyResults) -> Iterator[str]:
    assert results.choice
    state = results.choice.recommended
    if not state.measures:
        yield from _without_measures(results.choice)
        return
    names = "; ".join(f"«{option.name}»" for option in state.measures)
    yield tr(
        "The calculation chooses these measures, for {cost} mln RUB: {names}.", cost=amount(state.cost), names=names
    )
    if state.solution and state.solution.working.verdict:
        yield tr(
            "By Order 331, once they are carried out: {verdict}.", verdict=FormalPhrasing(state.solution).verdict()
        )
    elif state.meets_limit is not None:
        yield tr("With them the limit is met.") if state.meets_limit else tr("Even with them the limit is not met.")


def _without_measures(choice: MeasureChoice) -> Iterator[str]:
    if choice.recommended.meets_limit:
        yield tr("The limit for which the measures were considered is met without any of them.")
    else:
        yield tr("The calculation chooses none of the measures considered.")
    if (best := choice.within_budget) and best.measures:
        yield tr(
            "Within the budget, the risk is lowered most by these measures, for {cost} mln RUB: {names}.",
            cost=amount(best.cost),
            names="; ".join(f"«{option.name}»" for option in best.measures),
        )


_TOPICS = {
    "verdict": gettext_noop("Reservations that bear on the verdict"),
    "understating": gettext_noop("Assumptions that may understate the risk"),
    "overstating": gettext_noop("Assumptions that overstate the risk"),
    "data": gettext_noop("Reservations on the data"),
    "hazards": gettext_noop("Remarks on the identification of hazards"),
}


def reservations(results: StudyResults) -> dict[str, list[str]]:
    """By topic, the gravest first. Each is given once."""
    findings = results.findings
    topics = _worded(findings.indicators.cautions)
    topics = _of_verdicts(results, topics) | topics
    topics |= dict.fromkeys(criteria.comparison_cautions(findings, FormalPhrasing), "verdict")
    topics |= dict.fromkeys(criteria.component_cautions(findings), "understating")
    topics |= dict.fromkeys(hazard_remarks.cautions(findings.hazards), "hazards")
    if not results.uncertainty:
        topics[tr("The uncertainty of the results has not been quantified.")] = "data"
    grouped = {topic: [line for line, own in topics.items() if own == topic] for topic in (*TOPICS, "hazards")}
    return {topic: lines for topic, lines in grouped.items() if lines}


def _worded(cautions: Iterable[Notice]) -> dict[str, str]:
    """The sentence of each of a site's cautions, and its topic."""
    return {str(own.values["formal"]): own.values["topic"] for own in cautions}


def _of_solution(solution: Solution | None) -> dict[str, str]:
    if solution is None:
        return {}
    return {FormalPhrasing(solution).text(own): own.values.get("topic", "verdict") for own in solution.working.cautions}


def _of_verdicts(results: StudyResults, told: Mapping[str, str]) -> dict[str, str]:
    """The cautions before and after the measures. One that holds for only one of these states says which."""
    before = _of_solution(results.solution)
    if not results.choice:
        return before
    state = results.choice.recommended
    after = _of_solution(state.solution) | _worded(state.indicators.cautions)
    after = dict.fromkeys(choice_cautions(results.choice), "verdict") | after
    found = {
        line if line in after or line in told else tr("Before the measures. {text}", text=line): topic
        for line, topic in before.items()
    }
    later = {line: topic for line, topic in after.items() if line not in before and line not in told}
    return found | {tr("With the measures. {text}", text=line): topic for line, topic in later.items()}


def reservations_line(results: StudyResults) -> str:
    found = reservations(results)
    if not found:
        return ""
    return tr(
        "The results hold with reservations, which the conclusion lists: {count}; of them, on the verdict: {grave}.",
        count=sum(map(len, found.values())),
        grave=len(found.get("verdict", ())),
    )


def conclusion(results: StudyResults) -> Iterator[Block]:
    yield from body(*_status(results), *criteria.most_dangerous(results.findings))
    numbers = count(1)
    for topic, lines in reservations(results).items():
        yield Heading(tr(_TOPICS[topic]), 3)
        yield from body(*(f"{next(numbers)}) {line}" for line in lines))
    yield from authors(results.site.study.conclusion, tr("the authors' conclusion on the safety of the facility"))


def sources(results: StudyResults) -> Iterator[Block]:
    lines = [tr("Rostekhnadzor Order 387 of 3 November 2022: the safety guide on hazard analysis and risk assessment.")]
    if any(caution.type == "order_404" for caution in results.findings.indicators.cautions):
        lines.append(tr("MChS Order 404: the method of calculating fire risk at industrial facilities, table П2.1."))
    for solution in filter(None, (results.findings.comparison.solution, results.solution)):
        lines += steps.sources(solution)
    lines.append(tr("The program risklib, version {version}.", version=VERSION))
    lines += results.site.study.references
    yield from body(*(f"{number}. {line}" for number, line in enumerate(dict.fromkeys(lines), 1)))
    if not results.site.study.references:
        yield to_fill_in(tr("the design documents and other sources that the authors used"))
