"""Words a solution's steps, notes, cautions and verdict in the running language.

`Phrasing` speaks as a terminal or a page does. `FormalPhrasing` speaks as a signed document does.
"""

from collections.abc import Mapping
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

from risklib.background.report import by_activity, firmness, naming
from risklib.background.report.sources import second_hand_text
from risklib.calculator.background_figures import BackgroundFigure, ReleaseFigures
from risklib.calculator.case import RiskInterval
from risklib.calculator.report import vocabulary
from risklib.calculator.report.vocabulary import FORMAL_SENTENCES, SENTENCES
from risklib.calculator.rules import factor_table, rules
from risklib.calculator.solution import Solution
from risklib.calculator.working import Kind, WorkingStep
from risklib.core.errors import Notice, RisklibError
from risklib.core.formats import level, number, pick, short
from risklib.core.language import gettext_noop, language, tr, tr_in, tr_plural
from risklib.core.quantities import to_ppm
from risklib.core.wording import audience
from risklib.documents.model import Paragraph
from risklib.release.index import IN_FORCE

FROM_ORDER_387 = (Kind.CRITERION, Kind.CRITERION_PARTIES, Kind.RATIO, Kind.DEGREE_WORST)
# Steps that rest on a part of a clause of Order 331.
_SUBCLAUSES = {
    Kind.STOP_MAJOR: "9.1", Kind.STOP_ESCALATION: "9.1", Kind.STOP_DAMAGE: "9.3", Kind.STOP_DILUTED: "9.3",
    Kind.STOP_STILL: "9.3", Kind.DEGREE_BY_CLASS: "10.2.2", Kind.DEGREE_UNKNOWN: "10.2.3",
    Kind.STOP_HARMLESS: "9.3",
    Kind.INTERVAL_READING: "9.3", Kind.WITHIN_INTERVAL: "9.3", Kind.OUTSIDE_INTERVAL: "9.3",
    Kind.FROM_OWN: "11.1", Kind.NO_OWN: "11.1", Kind.FROM_R_P: "11.2", Kind.NO_R_P: "11.2",
    Kind.FROM_R_NG: "11.3", Kind.NO_R_NG: "11.3", Kind.FROM_R_GL: "11.4",
}  # fmt: skip
# Their usual sentences name a key of the case's file, and their formal ones do not.
_NAMING_A_KEY = (Kind.DOUBT_ESCALATION, Kind.DOUBT_DAMAGE, Kind.DOUBT_DILUTED)
# A value that is an id → the names of such ids.
_NAMED = {
    "criterion": vocabulary.CRITERIA, "kind": vocabulary.BACKGROUNDS, "whom": vocabulary.JUDGED,
    "origin": vocabulary.ORIGINS, "verdict": vocabulary.VERDICTS, "changed_verdict": vocabulary.VERDICTS,
    "of": vocabulary.SYMBOLS, "other": vocabulary.SYMBOLS,
}  # fmt: skip
_SOURCES: WeakKeyDictionary[ReleaseFigures, dict[tuple[object, ...], str]] = WeakKeyDictionary()


def sentence(template: str, /, **fields: str) -> str:
    """As `tr`, but a field that ends in a full stop, as «млн руб.» does, shares it with the sentence's own."""
    words = tr(template)
    closing = {name: text[:-1] for name, text in fields.items() if text.endswith(".") and f"{{{name}}}." in words}
    return words.format_map(fields | closing)


def one_line(error: RisklibError) -> str:
    """A case's faults for a table's cell, in the running language rather than the one in which they were found."""
    return " ".join(map(str, error.notices))


def telling_digits(risk: float, limit: float) -> int:
    """How many significant digits tell a risk from its limit: 3, unless the two are so close that it takes more."""
    margin = max(risk / limit, limit / risk)
    return next((n for n in range(3, 13) if round(margin, n - 1) > 1 + 10 ** (1 - n)), 3)


class Phrasing:
    sentences: ClassVar = SENTENCES
    # Whether a step's own sentence names the clause that it rests on.
    cites_clauses: ClassVar[bool] = False
    # Whether a remark on firmness gives R_NG per 100 000, as the draft edition does, and not in ppm.
    as_in_order = False

    def __init__(self, solution: Solution) -> None:
        self.solution, self.given, self.index = solution, solution.given, solution.figures.index

    @property
    def unit(self) -> str:
        indicator, rate = self.given.case.indicator, self.given.rate
        if indicator == "death" or self.given.facts.group_deaths:
            return tr_in("unit of risk", "per year")
        if indicator == "damage":
            return tr("mln RUB per accident")
        if indicator == "other":
            return self.given.case.indicator_unit.strip()
        return naming.rate_unit(self.index, rate) if rate else ""

    def risk(self, value: float, is_result: bool = False, digits: int = 3) -> str:
        return f"{short(value, digits)} {self.after_risk(value, is_result, digits)}".strip()

    def interval(self, own: RiskInterval) -> str:
        return tr("from {low} to {high} {unit}", low=short(own.low), high=short(own.high), unit=self.unit)

    def after_risk(self, value: float, is_result: bool = False, digits: int = 3) -> str:
        """The unit; for a risk of death also the risk in ppm, and for a result its level."""
        if self.given.case.indicator != "death":
            return self.unit
        others = [tr("{number} ppm", number=short(to_ppm(value), digits))]
        if is_result and self.solution.zero:
            others.append(tr("{level} dBR", level=level(self.solution.level(value))))
        return f"{self.unit} ({'; '.join(others)})"

    def source(self, figure: BackgroundFigure) -> str:
        """Worded once for all the cases of a batch."""
        known = _SOURCES.setdefault(self.solution.figures, {})
        key = (language(), figure.rate, figure.period, figure.edition, figure.item, figure.flags, figure.decided_by)
        if key not in known:
            known[key] = self._source(figure)
        return known[key]

    def _source(self, figure: BackgroundFigure) -> str:
        name, period, row = naming.name(self.index, "rates", figure.rate), figure.period, figure.printed
        if figure.is_set:
            return tr("{name}, set by a decision ({by}), not recomputed", name=name, by=figure.decided_by)
        if row is None:
            text = tr(
                "{name}, {period}, recomputed in release {release}",
                name=name,
                period=period,
                release=self.index.release.label,
            )
            remarks = [
                naming.flag_names(figure.flags),
                tr("the rate by activity") if figure.activity_rate else "",
                figure.decided_by and tr("by decision: {by}", by=figure.decided_by),
            ]
            return f"{text} ({'; '.join(filter(None, remarks))})" if any(remarks) else text
        return tr(
            "{name}, {period}, as printed in {edition}, {table}",
            name=pick(row, "label") if figure.item else name,
            period=period,
            edition=naming.name(self.index, "editions", figure.edition),
            table=pick(row, "printed_in"),
        )

    def sources(self) -> list[str]:
        return list(dict.fromkeys(map(self.source, self.solution.taken.values())))

    def second_hand(self) -> str:
        """The warning that the statistics were not taken from their publisher, if a recomputed figure is shown."""
        is_recomputed = any(not (figure.edition or figure.is_set) for figure in self.solution.taken.values())
        if not (is_recomputed or self.solution.latest):
            return ""
        # It takes a walk over the whole release, and is the same for every case of a batch.
        known, key = _SOURCES.setdefault(self.solution.figures, {}), (language(), "second_hand")
        if key not in known:
            known[key] = second_hand_text(self.index)
        return known[key]

    def reference(self, step: WorkingStep) -> str:
        """The clause or table that a step rests on."""
        if step.kind in FROM_ORDER_387:
            return tr("Order 387, table 6-3")
        edition = self.given.edition
        clause = rules(edition)["clauses"][step.stage - 1]
        if edition == IN_FORCE:
            clause = _SUBCLAUSES.get(step.kind, clause)
        place = {"edition": naming.name(self.index, "editions", edition), "clause": clause}
        if step.kind is not Kind.FACTOR:
            return tr("{edition}, clause {clause}", **place)
        table = factor_table(edition, self.given.case.indicator)["table"]
        if "appendix" in table:
            return tr("{edition}, clause {clause}, appendix {appendix}", **place, **table)
        return tr("{edition}, clause {clause}, table {number}", **place, **table)

    def verdict(self) -> str:
        working = self.solution.working
        if not working.verdict:
            return ""
        remarks = [tr(vocabulary.SCOPES[working.scope])] if working.scope else []
        if working.cautions:
            remarks.append(tr("see the cautions"))
        text = tr(vocabulary.VERDICTS[working.verdict])
        return f"{text} ({'; '.join(remarks)})" if remarks else text

    def cautions(self) -> list[str]:
        return [self.text(caution) for caution in self.solution.working.cautions]

    def notes(self) -> list[str]:
        return [*self._calculation_notes(), *filter(None, (self.second_hand(), self.given.case.note))]

    def _calculation_notes(self) -> list[str]:
        return [*map(self.text, self.solution.working.notes), *self.by_activity()]

    def by_activity(self) -> list[str]:
        """A side note to an answer that took a sector's R_NG. No limit or verdict rests on it."""
        index, figure = self.solution.figures.index, self.solution.working.used.get("r_ng")
        about = index.rates.get(figure.rate) if figure else None
        return by_activity.aside(index, about["sector"]) if about and about["table"] == "r_ng" else []

    def text(self, remark: WorkingStep | Notice) -> str:
        """The sentences of a step, a note or a caution. A site's caution brings its own."""
        if remark in self.solution.figures.standing:
            return str(remark)
        if isinstance(remark, Notice) and remark.message:
            return self._of_site(remark)
        kind = remark.kind if isinstance(remark, WorkingStep) else Kind(remark.type)
        values: Mapping[str, Any] = remark.values
        fields = {name: self._field(name, value) for name, value in values.items() if value is not None}
        if "figure" in values and values["figure"] is None:
            fields["figure"] = self._from_case(values)
        if isinstance(remark, WorkingStep) and self.cites_clauses:
            fields["reference"] = self.reference(remark)
        sentences = [self._sentence(kind, values, fields)]
        if values.get("ruling"):
            sentences.append(tr("The case rules: {text}.", text=values["ruling"].rstrip(".")))
        if values.get("changed_verdict") and kind is Kind.FIRMNESS:
            said = {"year": values["firmness"].fragile_year, "verdict": fields["changed_verdict"]}
            sentences.append(tr("Without {year} the verdict would be: {verdict}.", **said))
        elif values.get("changed_verdict"):
            sentences.append(tr("The verdict would then be: {verdict}.", verdict=fields["changed_verdict"]))
        return " ".join(sentences)

    def _of_site(self, caution: Notice) -> str:
        return str(caution.message)

    def _sentence(self, kind: Kind, values: Mapping[str, Any], fields: dict[str, str]) -> str:
        case = self.given.case
        if kind is Kind.LIMIT_PUBLIC:
            return tr_plural(
                "For the public it is {count} time less: {result}.",
                "For the public it is {count} times less: {result}.",
                values["number"],
                result=fields["result"],
            )
        if kind is Kind.SUFFICIENT and not values["risk"]:
            return sentence(gettext_noop("{whom} is zero, and does not exceed {limit}."), **fields)
        if kind in (Kind.SUFFICIENT, Kind.INSUFFICIENT):
            fields |= self._comparison(values["risk"], values["limit"])
        elif kind is Kind.LIMIT:
            safety, reducing = fields["safety_factor"], fields["reducing_factor"]
            fields["factors"] = safety if values["reducing_factor"] == 1 else f"({safety} × {reducing})"
        elif kind is Kind.GOES_ON:
            fields["indicator"] = vocabulary.indicator_name(case)
        hides_key = kind in _NAMING_A_KEY and not audience().has_terminal
        template = FORMAL_SENTENCES[kind] if hides_key else self.sentences[kind]
        return sentence(template, deviation=case.deviation, hazard_class=case.hazard_class or "", **fields)

    def _comparison(self, risk: float, limit: float) -> dict[str, str]:
        margin, digits = max(risk / limit, limit / risk), telling_digits(risk, limit)
        return {
            "risk": self.risk(risk, digits=digits),
            "limit": self.risk(limit, digits=digits),
            "margin": number(margin, digits),
        }

    def _from_case(self, values: Mapping[str, Any]) -> str:
        text = tr("given in the case")
        if values.get("period"):
            text += f", {values['period']}"
        return f"{text} ({self.given.case.source})" if self.given.case.source else text

    def _field(self, name: str, value: Any) -> str:
        if name in _NAMED:
            return tr(_NAMED[name][value])
        match name:
            case "risk" | "limit" | "result":
                return self.risk(value, is_result=name == "result")
            case "degree":
                return vocabulary.degrees()[value]
            case "who":
                return vocabulary.third_parties()[value]
            case "sector":
                return naming.name(self.index, "sectors", value)
            case "rate":
                return naming.rate_unit(self.index, value)
            case "figure":
                return self.source(value)
            case "firmness":
                return " ".join(firmness.sentences(self.index, value, self.as_in_order))
            case "interval":
                return self.interval(value)
            case "period" | "ruling" | "exposure" | "stated":
                return str(value)
        return short(value)


class FormalPhrasing(Phrasing):
    sentences: ClassVar = SENTENCES | FORMAL_SENTENCES
    cites_clauses = True

    def _of_site(self, caution: Notice) -> str:
        return str(caution.values.get("formal", caution.message))

    def second_hand(self) -> str:
        """The warning is about the release's statistics, not about the author's inputs or the Order's tables."""
        warning = super().second_hand()
        return warning and tr("On the statistics behind the recomputed figures. {warning}", warning=warning)

    def _calculation_notes(self) -> list[str]:
        """A section gives neither a level for another indicator nor the rate by activity, so it has no note on them."""
        return [self.text(note) for note in self.solution.working.notes if note.type is not Kind.LEVEL_OF_OTHER]

    def stages(self, *stages: int, without: tuple[Kind, ...] = ()) -> str:
        """The steps of these stages, as one paragraph."""
        steps = [step for step in self.solution.working.steps if step.stage in stages and step.kind not in without]
        return " ".join(map(self.text, steps))


def blank(what: str) -> str:
    """The marked gap in a document that stands for what only its author can write."""
    return tr("[To be filled in: {what}]", what=what)


def to_fill_in(what: str) -> Paragraph:
    return Paragraph(blank(what), role="blank")
