"""One or several solutions as a section of a safety justification, for its author to complete and sign.

`_Section` writes the parts in order. After it come the tables that it uses, and then the conclusion.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import count

from risklib.background.report import naming
from risklib.calculator.case import RISKS
from risklib.calculator.joint import Joint
from risklib.calculator.report import joint_verdict, steps, vocabulary
from risklib.calculator.report.joint_verdict import listed, shared
from risklib.calculator.report.phrasing import FormalPhrasing, Phrasing, blank, sentence, to_fill_in
from risklib.calculator.report.steps import site_changes_columns, site_changes_rows, site_changes_title
from risklib.calculator.rules import rules
from risklib.calculator.solution import Solution
from risklib.calculator.working import Kind, WorkingStep
from risklib.core.formats import short
from risklib.core.language import gettext_noop, tr, tr_in
from risklib.documents.model import Block, Cell, Column, Document, Heading, Paragraph, Table, Toned

_IN_TABLES = (Kind.RATIO, Kind.CRITERION, Kind.CRITERION_PARTIES)
_IN_FORMULAS = (Kind.LIMIT, Kind.LIMIT_PUBLIC, Kind.OWN_LIMIT)


def document(joint: Joint) -> Document:
    title = tr("Admissible risk of an accident, and the sufficiency of the compensating measures")
    subtitle = tr("A section of the safety justification of a hazardous production facility")
    return Document(title, _Section(joint).written(), subtitle)


class _Section:
    """Numbers the parts, tables and formulas as it writes them."""

    def __init__(self, joint: Joint) -> None:
        self.joint, self.is_single = joint, len(joint.solutions) == 1
        self.blocks: list[Block] = []
        self.part = 0
        self.tables, self.formulas = count(1), count(1)

    def written(self) -> list[Block]:
        self._general()
        self._deviations()
        self._inputs()
        if any(solution.working.admissible for solution in self.joint.solutions):
            self._degree()
            self._limits()
        self._results()
        self._notes()
        self._conclusion()
        self._sources()
        self._signature()
        return self.blocks

    def _heading(self, title: str) -> None:
        self.part += 1
        self.blocks.append(Heading(f"{self.part}. {title}"))

    def _say(self, *paragraphs: str) -> None:
        self.blocks += [Paragraph(text, role="body") for text in paragraphs if text]

    def _blank(self, what: str) -> None:
        self.blocks.append(to_fill_in(what))

    def _table(self, lead: str, title: str, table: Table) -> None:
        """`lead` is the sentence that refers to the table by its {number}."""
        number = next(self.tables)
        self._say(tr(lead, number=number))
        self.blocks += [Paragraph(tr("Table {number} — {title}", number=number, title=title), role="caption"), table]

    def _of_each(self, lines_of: Callable[[FormalPhrasing], list[str]]) -> list[str]:
        return shared([list(filter(None, lines_of(FormalPhrasing(solution)))) for solution in self.joint.solutions])

    def _general(self) -> None:
        self._heading(tr("General"))
        facilities = "; ".join(self.joint.facilities)
        self._say(
            tr(
                "This section establishes the admissible risk of an accident, and assesses whether the measures that "
                "compensate for the deviations from the federal rules of industrial safety are sufficient."
            )
        )
        if facilities:
            self._say(tr("The facility considered: {name}.", name=facilities.rstrip(".")))
        else:
            self._blank(tr("the facility's name, registration number and operator"))
        editions = dict.fromkeys(solution.given.edition for solution in self.joint.solutions)
        for edition in editions:
            self._say(tr("The method is that of this document: {title}", title=tr(steps.EDITIONS[edition])))
        self._say(
            tr(
                "The criterion of safe operation is R_OB ≤ R_D, where R_OB is the risk with the deviations and the "
                "compensating measures, and R_D is the admissible risk."
            )
        )
        if not self.is_single:
            self._say(
                tr(
                    "Each pair of a deviation and an indicator has a numbered calculation of its own. The measures "
                    "are sufficient only if the criterion is met in every calculation."
                )
            )

    def _deviations(self) -> None:
        self._heading(tr("Deviations and compensating measures"))
        lead = gettext_noop("Table {number} gives the deviations considered and the measures that compensate for them.")
        self._table(lead, tr("Deviations and compensating measures"), deviations(self.joint))
        self._blank(tr("why the deviations are needed, and which parts of the facility they touch"))

    def _inputs(self) -> None:
        self._heading(tr("Indicators of risk and inputs"))
        self._say(*self._of_each(lambda formal: [_indicator(formal.solution)]))
        self._say(*self._of_each(lambda formal: [formal.stages(2, without=(Kind.GOES_ON,))]))
        self._blank(
            tr(
                "the qualitative assessment of whether the danger of a major accident grows, and why the indicators "
                "are sensitive and adequate"
            )
        )
        table = inputs(self.joint)
        if table.rows:
            self._table(gettext_noop("Table {number} gives the inputs and their sources."), tr("Inputs"), table)
        changes = _table(self.joint, site_changes_columns(), site_changes_rows)
        if changes.rows:
            lead = gettext_noop("Table {number} lists every input that differs between the two models of the facility.")
            self._table(lead, site_changes_title(), changes)
        if any(solution.given.has_r_ob for solution in self.joint.solutions):
            self._blank(tr("the method and the assumptions by which the facility's risk was assessed"))

    def _degree(self) -> None:
        self._heading(tr("Hazard degree"))
        table = criteria(self.joint)
        if table.rows:
            lead = gettext_noop(
                "The facility is assessed by the criteria of Order 387, table 6-3, as table {number} shows."
            )
            self._table(lead, tr("Criteria of the hazard degree"), table)
        self._say(*self._of_each(lambda formal: [formal.stages(3, without=_IN_TABLES)]))
        if any(solution.given.case.hazard_degree for solution in self.joint.solutions):
            self._blank(tr("the method and the data by which the author established the hazard degree"))

    def _limits(self) -> None:
        self._heading(tr("Establishing the admissible risk"))
        worked = [(number, solution) for number, solution in self.joint.numbered if solution.working.admissible]
        for place, (number, solution) in enumerate(worked, 1):
            if not self.is_single:
                indicator = vocabulary.indicator_name(solution.given.case)
                title = tr("Calculation {number}: {indicator}", number=number, indicator=indicator)
                self.blocks.append(Heading(f"{self.part}.{place}. {title}", level=2))
            self._limit(solution)

    def _limit(self, solution: Solution) -> None:
        formal, working = FormalPhrasing(solution), solution.working
        assert working.admissible and working.background and working.safety_factor and working.reducing_factor
        reference = formal.reference(WorkingStep(7, Kind.LIMIT, {}))
        self._say(formal.stages(4, 5, without=(Kind.FACTOR,)))
        self._say(formal.stages(5, 7, without=(Kind.UNDER_CAP, Kind.CAPPED, Kind.WITHOUT_HARMLESS, *_IN_FORMULAS)))
        self._say(
            tr("The admissible risk is the background over the safety factor ({reference}):", reference=reference)
        )
        # The facility's own limits may then take the place of these.
        by_method = {step.kind: step.values["result"] for step in working.steps if step.kind in _IN_FORMULAS}
        numbers = {
            "background": short(working.background, 4),
            "factor": short(working.safety_factor),
            "result": formal.risk(by_method[Kind.LIMIT], is_result=True),
        }
        if working.reducing_factor == 1:
            self._formula(tr("R_D = R_F / K = {background} / {factor} = {result}", **numbers))
        else:
            formula = gettext_noop("R_D = R_F / (K × {reducing}) = {background} / ({factor} × {reducing}) = {result}")
            self._formula(tr(formula, reducing=short(working.reducing_factor), **numbers))
        if working.admissible_public:
            times = rules(solution.given.edition)["public"]
            lead = gettext_noop("That value is for staff. For the public it is divided by {times} ({reference}):")
            self._say(tr(lead, times=times, reference=reference))
            result = formal.risk(by_method[Kind.LIMIT_PUBLIC], is_result=True)
            self._formula(" = ".join([tr("R_D"), f"{short(by_method[Kind.LIMIT])} / {times}", result]))
        self._say(*(formal.text(step) for step in working.steps if step.kind is Kind.OWN_LIMIT))

    def _formula(self, text: str) -> None:
        self.blocks.append(Paragraph(f"{text}\u2003\u2003({next(self.formulas)})", role="formula"))

    def _results(self) -> None:
        self._heading(tr("Assessment of the compensating measures"))
        lead = gettext_noop(
            "Table {number} sets the risk with the deviations and the measures against the admissible risk."
        )
        self._table(lead, tr("Results of the assessment"), joint_verdict.results(self.joint))
        self._say(*self._of_each(lambda formal: [formal.stages(8)]))
        if self.joint.has_several_deviations:
            self._say(
                tr(
                    "Order 331 sets an admissible risk for each deviation (clause 5), and defines R_OB as the risk "
                    "with the deviations and the measures in place (clauses 9.2 and 13). It gives no rule for adding "
                    "the effects of separate deviations, so their combined effect belongs in the assessment of R_OB."
                )
            )
            self._blank(tr("how the combined effect of the deviations was taken into account in R_OB"))

    def _notes(self) -> None:
        if notes := self._of_each(FormalPhrasing.notes):
            self._heading(tr("Notes"))
            self._say(*_numbered(notes))

    def _conclusion(self) -> None:
        self._heading(tr_in("justification", "Conclusion"))
        cautions = joint_verdict.cautions(self.joint, FormalPhrasing)
        self._say(*self._of_each(lambda formal: [established(formal)]))
        self.blocks.append(Paragraph(final_verdict(self.joint), role="verdict"))
        if cautions:
            self._say(tr("The conclusion holds with reservations; see the cautions that follow:"), *_numbered(cautions))

    def _sources(self) -> None:
        self._heading(tr("Sources"))
        solutions = self.joint.solutions
        lines = [line for solution in solutions for line in steps.regulations(solution)]
        figures = (source for solution in solutions for source in FormalPhrasing(solution).sources())
        lines += [tr("Background figure: {source}.", source=source.rstrip(".")) for source in figures]
        lines += map(steps.release_line, solutions)
        self._say(*_numbered(dict.fromkeys(lines)))

    def _signature(self) -> None:
        author = blank(tr("the author's post, signature and name, and the date"))
        line = tr("Prepared by: {blank}", blank=author)
        self.blocks.append(Paragraph(line, role="signature"))


def _numbered(lines: Iterable[str]) -> list[str]:
    return [f"{number})\u00a0{line}" for number, line in enumerate(lines, 1)]


def _indicator(solution: Solution) -> str:
    indicator = solution.given.case.indicator
    if name := solution.given.case.indicator_name.strip():
        return tr("The indicator chosen is “{name}”.", name=name)
    if solution.given.facts.group_deaths:
        return tr("The indicator chosen is the group risk of death.")
    if indicator == "other":
        return tr("An indicator other than death, damage or the frequency of accidents is chosen.")
    return tr("The indicator chosen is the {indicator}.", indicator=tr(vocabulary.INDICATORS[indicator]))


Cells = tuple[Cell, ...]
_RISKS = {
    "r_own": gettext_noop("Risk by the facility's own statistics"),
    "r_p": gettext_noop("Risk before the deviation, R_P"),
    "r_ng": gettext_noop("Risk at like facilities, R_NG"),
    "r_ob": gettext_noop("Risk with the deviation and the measures, R_OB"),
    "r_p_public": gettext_noop("Risk to the public before the deviation, R_P"),
    "r_ob_public": gettext_noop("Risk to the public with the deviation and the measures, R_OB"),
}
_FIGURES = {
    "own": _RISKS["r_own"],
    "r_ng": gettext_noop("Background risk in the sector, R_NG"),
    "average": gettext_noop("Risk of death in the sector, for the hazard criterion"),
    "r_gl": gettext_noop("Risk of death in road accidents and fires, R_GL"),
    "zero": gettext_noop("Risk of death in road accidents and fires, R_GL, for levels in dBR"),
}
# A figure that has both roles is listed once.
_SAME_AS = {"average": "r_ng", "zero": "r_gl"}


def _or_blank(text: str, what: str) -> Cell:
    return text.strip() or Toned(blank(what), "careful")


def _table(joint: Joint, columns: list[Column | str], rows_of: Callable[[Solution], Iterator[Cells]]) -> Table:
    """A row that several items share is given once, with their numbers. Those that all share come first."""
    owners: dict[Cells, list[int]] = {}
    for number, solution in joint.numbered:
        for row in dict.fromkeys(rows_of(solution)):
            owners.setdefault(row, []).append(number)
    if len(joint.solutions) == 1:
        return Table("", columns, list(owners))
    rows = sorted(owners.items(), key=lambda pair: len(pair[1]) < len(joint.solutions))
    return Table("", [tr_in("column", "Calculation"), *columns], [(listed(numbers), *row) for row, numbers in rows])


def deviations(joint: Joint) -> Table:
    columns: list[Column | str] = [tr("Safety requirement"), tr("Deviation"), tr("Compensating measures")]
    return _table(joint, columns, _deviation)


def _deviation(solution: Solution) -> Iterator[Cells]:
    case = solution.given.case
    yield (
        _or_blank("", tr("the federal rules and their clause")),
        _or_blank(case.deviation, tr("what the deviation is")),
        _or_blank(case.measures, tr("the technical and organisational measures")),
    )


def inputs(joint: Joint) -> Table:
    return _table(joint, [tr_in("input", "Quantity"), tr_in("input", "Value"), tr_in("input", "Source")], _inputs)


def _inputs(solution: Solution) -> Iterator[Cells]:
    given, case, phrasing = solution.given, solution.given.case, Phrasing(solution)
    stated = tr("stated by the author")
    source = _or_blank(case.source, tr("the document or calculation"))
    if given.sector:
        yield tr("Sector"), naming.name(solution.figures.index, "sectors", given.sector), stated
    if case.hazard_class:
        yield tr("Hazard class"), case.hazard_class, stated
    if case.new_facility:
        yield tr("A new facility"), tr("yes"), stated
    if case.new_requirements:
        yield tr("New requirements are set"), tr("yes"), stated
    for key in RISKS:
        if key in given.values:
            period = f" ({given.own_period})" if key == "r_own" else ""
            yield tr(_RISKS[key]) + period, f"{short(given.values[key], 6)} {phrasing.unit}".strip(), source
    for key, interval in given.facts.intervals.items():
        origin = tr("Monte Carlo method (draws: {draws}; seed: {seed})", draws=interval.draws, seed=interval.seed)
        yield tr("95% interval of {risk}", risk=tr(vocabulary.SYMBOLS[key])), phrasing.interval(interval), origin
    if given.facts.exposure:
        yield tr("The facility's yearly output or length"), given.facts.exposure, stated
    if "uncertainty" in given.values:
        yield tr("Uncertainty of R_P and R_OB"), f"{short(100 * given.values['uncertainty'])} %", source
    if "individual_risk" in given.criteria:
        yield tr(vocabulary.CRITERIA["individual_risk"]), short(given.criteria["individual_risk"], 6), source
    for role, figure in solution.taken.items():
        if role == "zero" and case.indicator != "death":
            continue
        if role in _SAME_AS and figure == solution.taken.get(_SAME_AS[role]):
            continue
        unit = phrasing.unit if role in ("own", "r_ng") else tr_in("unit of risk", "per year")
        yield tr(_FIGURES[role]), f"{short(figure.value)} {unit}".strip(), phrasing.source(figure)


def criteria(joint: Joint) -> Table:
    columns: list[Column | str] = [
        tr_in("hazard", "Criterion"), tr_in("input", "Value"), tr_in("input", "Source"), tr("Hazard degree"),
    ]  # fmt: skip
    return _table(joint, columns, _criteria)


def _criteria(solution: Solution) -> Iterator[Cells]:
    case = solution.given.case
    for step in solution.working.steps:
        kind, values = step.kind, step.values
        if kind is Kind.CRITERION:
            name, value = tr(vocabulary.CRITERIA[values["criterion"]]), short(values["number"], 4)
        elif kind is Kind.CRITERION_PARTIES:
            name, value = tr("Third parties in the lethal zones"), vocabulary.third_parties()[values["who"]]
        else:
            continue
        if values["origin"] == "implied" and values["criterion"] == "damage":
            # A mean damage is only the least that the worst accident's can be.
            value = tr("at least {number}", number=value)
        source: Cell = tr(vocabulary.ORIGINS[values["origin"]])
        if values["origin"] == "case":
            source = _or_blank(case.source, tr("the document or calculation"))
        yield name, value, source, vocabulary.degrees()[values["degree"]]


_VERDICTS = {
    "sufficient": gettext_noop(
        "For every deviation and indicator considered, the risk with the compensating measures does not exceed the "
        "admissible risk. The compensating measures of table 1 are sufficient."
    ),
    "insufficient": gettext_noop(
        "The condition R_OB ≤ R_D is not met. The compensating measures are insufficient: they must be reworked, or "
        "the deviation must be given up."
    ),
    "not_applicable": gettext_noop(
        "The sufficiency of the compensating measures cannot be justified by admissible risk."
    ),
    None: gettext_noop(
        "The admissible risk is established, but the compensating measures are not shown to be sufficient: that needs "
        "an assessment of R_OB for every deviation and indicator."
    ),
}
_IN_PART = gettext_noop(
    "Wherever R_OB is assessed, it does not exceed the admissible risk. The compensating measures of table 1 are "
    "sufficient to that extent only."
)
_AT_ODDS = gettext_noop(
    "The compensating measures are not shown to be sufficient: the calculations describe the facility differently."
)
_SCOPE_LIMITS = {
    "staff": gettext_noop("The risk to the public is not judged, and the conclusion does not extend to it."),
    "public": gettext_noop("The risk to staff is not judged, and the conclusion does not extend to it."),
}
# Clause 9.1. No other indicator lifts these, as it may those of clause 9.3.
_MAJOR_ACCIDENT = (Kind.STOP_MAJOR, Kind.STOP_ESCALATION)


def final_verdict(joint: Joint) -> str:
    scopes = [scope for scope in _SCOPE_LIMITS if joint.with_scope(scope)]
    finding = _IN_PART if joint.verdict == "sufficient" and scopes else _VERDICTS[joint.verdict]
    if joint.verdict is None and joint.passing_unreduced:
        finding = _AT_ODDS
    sentences = [tr(finding)]
    if len(joint.solutions) == 1:
        sentences += [tr(_SCOPE_LIMITS[scope]) for scope in scopes]
    else:
        sentences += joint_verdict.grounds(joint)
    if joint.numbers(lambda solution: solution.working.stop in _MAJOR_ACCIDENT):
        sentences.append(tr("Another criterion of safe operation must be justified."))
    elif joint.with_verdict("not_applicable"):
        sentences.append(tr("Another indicator must be chosen, or another criterion of safe operation justified."))
    return " ".join(sentences)


def established(formal: FormalPhrasing) -> str:
    working = formal.solution.working
    if working.admissible is None:
        return ""
    risk = formal.risk(working.admissible)
    if working.admissible_public:
        text = gettext_noop(
            "The admissible risk of death is established as {risk} for staff, and {public} for the public."
        )
        return tr(text, risk=risk, public=formal.risk(working.admissible_public))
    indicator = vocabulary.indicator_name(formal.given.case)
    text = gettext_noop("For the indicator “{indicator}” the admissible value is {risk}.")
    return sentence(text, indicator=indicator, risk=risk)
