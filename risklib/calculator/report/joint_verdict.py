"""A joint verdict in words, and the table of results that it rests on."""

from collections.abc import Iterable, Iterator, Sequence

from risklib.calculator.joint import Joint, sectors_differ, unreduced
from risklib.calculator.report import steps, vocabulary
from risklib.calculator.report.phrasing import Phrasing, one_line, telling_digits
from risklib.calculator.rules import rules
from risklib.calculator.solution import Solution
from risklib.core.errors import RisklibError
from risklib.core.formats import short
from risklib.core.language import gettext_noop, tr, tr_in, tr_plural
from risklib.documents.model import (
    Block,
    Card,
    Cards,
    Caution,
    Cell,
    Column,
    Document,
    Heading,
    Number,
    Paragraph,
    Table,
    Toned,
)

NOTHING = "—"
_SHORTFALLS = {
    "insufficient": gettext_noop("R_OB exceeds the admissible risk in {calculations}."),
    "not_applicable": gettext_noop("Admissible risk cannot serve as the criterion in {calculations}."),
    None: gettext_noop("R_OB is not given in {calculations}."),
}
_UNREDUCED = gettext_noop(
    "With the reducing factor of clause 14, R_OB would exceed the admissible risk in {calculations}."
)
_SCOPES = {
    "staff": gettext_noop("The risk to the public is not judged in {calculations}."),
    "public": gettext_noop("The risk to staff is not judged in {calculations}."),
}
_PARTLY = {
    "staff": gettext_noop("not shown for the public"),
    "public": gettext_noop("not shown for staff"),
}
_OUTCOMES = {
    "sufficient": gettext_noop("the condition is met"),
    "insufficient": gettext_noop("the condition is not met"),
    "not_applicable": vocabulary.VERDICTS["not_applicable"],
    None: gettext_noop("not judged"),
}


def listed(numbers: Iterable[int]) -> str:
    return ", ".join(map(str, numbers))


def _within(numbers: list[int]) -> str:
    """To follow "in"."""
    if len(numbers) == 1:
        return tr_in("after in", "calculation {number}", number=numbers[0])
    return tr_in("after in", "calculations {numbers}", numbers=listed(numbers))


def text(joint: Joint) -> str:
    verdict = (
        tr(vocabulary.VERDICTS[joint.verdict]) if joint.verdict else tr("the measures are not shown to be sufficient")
    )
    remarks = []
    if joint.verdict == "sufficient":
        remarks += [tr(remark) for scope, remark in _PARTLY.items() if joint.with_scope(scope)]
    if cautions(joint):
        remarks.append(tr("see the cautions"))
    return f"{verdict} ({'; '.join(remarks)})" if remarks else verdict


def grounds(joint: Joint) -> list[str]:
    """Which items keep the verdict from being "sufficient", and whom it leaves out."""
    found = [(sentence, joint.with_verdict(verdict)) for verdict, sentence in _SHORTFALLS.items()]
    found.append((_UNREDUCED, joint.passing_unreduced))
    found += [(sentence, joint.with_scope(scope)) for scope, sentence in _SCOPES.items()]
    return [tr(sentence, calculations=_within(numbers)) for sentence, numbers in found if numbers]


def shared(lines_of_each: list[list[str]]) -> list[str]:
    """Each line once. One that does not hold for every item names those for which it does."""
    owners: dict[str, list[int]] = {}
    for number, lines in enumerate(lines_of_each, 1):
        for line in dict.fromkeys(lines):
            owners.setdefault(line, []).append(number)
    return [line if len(numbers) == len(lines_of_each) else _about(numbers, line) for line, numbers in owners.items()]


def _about(numbers: list[int], line: str) -> str:
    if len(numbers) == 1:
        return tr("Calculation {number}. {text}", number=numbers[0], text=line)
    return tr("Calculations {numbers}. {text}", numbers=listed(numbers), text=line)


def cautions(joint: Joint, phrasing: type[Phrasing] = Phrasing) -> list[str]:
    return [*_of_the_whole(joint), *shared([phrasing(solution).cautions() for solution in joint.solutions])]


def _of_the_whole(joint: Joint) -> Iterator[str]:
    if joint.has_several_deviations:
        yield tr(
            "The verdict holds for the deviations together only if each R_OB was assessed with all of them, and all "
            "the measures, in place. Order 331 gives no rule for adding separate assessments, and none are added here."
        )
    if len(joint.facilities) > 1:
        yield tr("The calculations name different facilities, whereas a safety justification is for one.")
    if sectors_differ(joint.solutions):
        yield tr("The calculations place the facility in different sectors.")
    if len({solution.given.case.basis for solution in joint.solutions}) > 1:
        yield tr("The calculations take their background figures on different bases.")
    for item in unreduced(joint.solutions):
        yield tr(
            "Calculation {number} does not apply the reducing factor {factor}, though another calculation says that "
            "the facility is being designed, or that new requirements are set for it. Clause 14 sets the factor for "
            "the facility as a whole.",
            number=item.number,
            factor=short(item.factor),
        )
    if joint.degrees_differ:
        yield tr(
            "The calculations take different hazard degrees. That is right only if they are about different parts of "
            "the facility."
        )


def conclusion(joint: Joint) -> list[Block]:
    found = cautions(joint)
    tone = steps.verdict_tone(joint.verdict, bool(found or grounds(joint))) if joint.verdict else "careful"
    card = Card(tr("Joint verdict"), text(joint), "", tone, anchor="joint_verdict")
    return [Cards([card]), *map(Paragraph, grounds(joint)), *map(Caution, found)]


def document(joint: Joint) -> Document:
    """For a terminal: the table, the verdict, and each item's reasoning."""
    blocks = [results(joint), *conclusion(joint)]
    for number, solution in joint.numbered:
        blocks.append(Heading(tr("Calculation {number}", number=number)))
        blocks += steps.document(solution).blocks
    count = len(joint.solutions)
    subtitle = tr_plural("{count} calculation", "{count} calculations", count)
    return Document(tr("Admissible risk of an accident"), blocks, subtitle)


def results(joint: Joint) -> Table:
    symbols = (tr("R_F"), tr_in("divisors of R_F", "Factors"), tr("R_D"), tr("R_OB"), tr("R_D / R_OB"))
    columns: list[Column | str] = [tr("Indicator"), *(Column(symbol, True) for symbol in symbols), tr("R_OB ≤ R_D")]
    rows = [(number, row) for number, solution in joint.numbered for row in _results(solution)]
    if len(joint.solutions) == 1:
        return Table("", columns, [row for _, row in rows])
    return Table("", [tr_in("column", "Calculation"), *columns], [[str(number), *row] for number, row in rows])


def _results(solution: Solution) -> Iterator[list[Cell]]:
    working, indicator = solution.working, vocabulary.indicator_name(solution.given.case)
    if working.admissible is None:
        yield [indicator, *[NOTHING] * 5, Toned(tr(_OUTCOMES["not_applicable"]), "bad")]
        return
    unit = Phrasing(solution).unit
    label = tr("risk of death for staff") if working.admissible_public else indicator
    background = _number(working.background)
    factors = [short(working.safety_factor or 1)]
    if working.reducing_factor and working.reducing_factor != 1:
        factors.append(short(working.reducing_factor))
    judged = _judged(solution, working.admissible, "r_ob", working.verdict_staff)
    yield [", ".join(filter(None, [label, unit])), background, " × ".join(factors), *judged]
    if working.admissible_public:
        label = tr("risk of death for the public")
        factors.append(short(rules(solution.given.edition)["public"]))
        judged = _judged(solution, working.admissible_public, "r_ob_public", working.verdict_public)
        yield [f"{label}, {unit}", background, " × ".join(factors), *judged]


def _judged(solution: Solution, limit: float, key: str, verdict: str | None) -> list[Cell]:
    risk = solution.given.values.get(key)
    digits = telling_digits(risk, limit) if risk else 3
    outcome = tr(_OUTCOMES[verdict])
    numbers = [_number(value, digits) for value in (limit, risk, solution.margin(limit, key))]
    return [*numbers, Toned(outcome, "bad") if verdict == "insufficient" else outcome]


def _number(value: float | None, digits: int = 3) -> Cell:
    return NOTHING if value is None else Number(value, short(value, digits))


Outcome = Solution | RisklibError


def between_releases(old: Sequence[Outcome], new: Sequence[Outcome], old_release: str, new_release: str) -> list[Block]:
    """What would change in each calculation, if the justification were moved to another release."""
    rows: list[list[Cell]] = []
    for number, (before, after) in enumerate(zip(old, new, strict=True), 1):
        was, becomes = _summary(before), _summary(after)
        for what in was | becomes:
            texts = [side.get(what) or NOTHING for side in (was, becomes)]
            if texts[0] != texts[1]:
                rows.append([str(number), what, texts[0], Toned(texts[1], "careful")])
    if not rows:
        return [Paragraph(tr("No limit, verdict, caution or background figure changes."))]
    return [Table("", [tr_in("column", "Calculation"), tr("What changes"), old_release, new_release], rows)]


def _summary(outcome: Outcome) -> dict[str, str]:
    if isinstance(outcome, RisklibError):
        return {tr("Error"): one_line(outcome)}
    phrasing, working = Phrasing(outcome), outcome.working

    def risk(value: float | None) -> str:
        return phrasing.risk(value, digits=4) if value else ""

    return {
        tr("Value of the background"): risk(working.background),
        tr("Admissible risk"): risk(working.admissible),
        tr("Admissible risk for the public"): risk(working.admissible_public),
        tr("Verdict on the measures"): phrasing.verdict(),
        tr("Cautions"): " ".join(phrasing.cautions()),
        tr("Years of the background figures"): ", ".join(sorted({str(own.period) for own in outcome.taken.values()})),
        tr("Admissible risk on recomputed figures"): risk(outcome.latest.admissible if outcome.latest else None),
    }
