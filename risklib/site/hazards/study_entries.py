"""A worksheet's row as an entry: its figures, safeguards, rating and scenario.

For a layers of protection analysis (LOPA) it also finds the frequency that the independent layers leave, and what a
protection loop must add: Order 387, appendix 8, point 7 and table 8-4.
"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from risklib.calculator.rules import exceeds
from risklib.core.errors import Notice, quote
from risklib.core.text import fold
from risklib.core.wording import Text, msg
from risklib.site.common import as_number, table
from risklib.site.hazards.ranking import integrity_of, place_in_matrix
from risklib.site.hazards.records import LoopDemand, LopaResult, Rating, Safeguard, ScenarioData, StudyEntry
from risklib.site.hazards.worksheet import SUBJECT, WorksheetRow
from risklib.site.hazards.worksheet_words import (
    BANDS,
    LEVELS,
    PLAIN_LEVELS,
    PRIORITIES,
    SEVERITIES,
    YES_NO,
    grade_in,
    heading_of,
    key_of,
    says_not_applicable,
    says_nothing,
    words,
    worst,
)

# The worst first. A row that nobody rated may be as bad as any.
CATEGORIES = ("high", "unrated", "medium", "low")
# Point 2 equates the high priority with a risk above the admissible, which is А. The rest is our reading.
CATEGORY_OF = {"A": "high", "B": "medium", "C": "low", "D": "low"}
_SCALES = {"fmeca": (LEVELS, "levels"), "hazid": (PRIORITIES, "priorities")}
_JUDGEMENTS = ("rating", "frequency", "severity", "initiating")
_ANSWERS = ("answer", "cause", "consequences", "safeguards", "detection", *_JUDGEMENTS)
_DASH = re.compile(r"[-–—\s]*")
_LARGEST = 1e15
_FREQUENCIES = ("frequency", "initiating", "tolerable")


class RowReader:
    """Reads one row, and gathers all that is wrong with it."""

    def __init__(self, row: WorksheetRow, method: str, problems: list[Notice]) -> None:
        self.row, self.method, self.problems = row, method, problems

    def text(self, key: str) -> str:
        text = self.row.cells.get(key, "")
        return "" if _DASH.fullmatch(text) else text

    def refuse(self, key: str, message: Text, remedy: Text = "", type: str = "bad_value") -> None:
        self.problems.append(self.row.location.problem(type, message, remedy, heading_of(key, self.method)))

    def number(self, key: str, text: str | None = None) -> float | None:
        text = self.text(key) if text is None else text
        if _DASH.fullmatch(text):
            return None
        try:
            number: float = as_number(text)
        except (ValueError, OverflowError):
            self.refuse(key, msg("{value} must be a number with no unit", value=quote(text)))
            return None
        if key in ("pfd", "condition", "presence") and not 0 < number <= 1:
            self.refuse(key, msg("{value} must be a probability above 0 and up to 1", value=quote(text)))
        elif abs(number) > _LARGEST or (number < 0 and key not in ("x", "y")) or (key in _FREQUENCIES and not number):
            self.refuse(key, msg("it must be above zero, and not absurdly large"))
        else:
            return number
        return None

    def word(self, key: str, patterns: dict[str, str], choices: str, text: str | None = None) -> str:
        text = self.text(key) if text is None else text
        found = grade_in(text, patterns)
        if not found and not _DASH.fullmatch(text) and not says_not_applicable(text):
            remedy = msg("Use one of: {choices}.", choices=", ".join(words()["choices"][choices]))
            self.refuse(key, msg("{name} is not known", name=quote(text)), remedy)
        return found

    def repeated(self, key: str, patterns: dict[str, str]) -> list[str]:
        """The grades in further columns of this kind, which are kept as the team's own."""
        return [grade_in(text, patterns) for title, text in self.row.extra.items() if key_of(title) == key]

    def place(self) -> tuple[float, float] | None:
        x, y = self.number("x"), self.number("y")
        if bool(self.text("x")) != bool(self.text("y")):
            self.refuse("y" if self.text("x") else "x", msg("a place needs both X and Y"), type="half_filled")
        return None if x is None or y is None else (x, y)


def entry_of(row: WorksheetRow, method: str, node: str, problems: list[Notice]) -> StudyEntry:
    cells = RowReader(row, method, problems)
    safeguards = _safeguards(cells, node)
    layers, frequency, band = None, None, grade_in(cells.text("frequency"), BANDS)
    if method == "lopa":
        layers, band = _lopa_result(cells, safeguards), ""
        frequency = _frequency_without_presence(layers, safeguards) if layers else None
    elif not band and not says_not_applicable(cells.text("frequency")):
        frequency = cells.number("frequency")
    rating = _rating(cells, frequency, band, layers)
    scenario = None if row.shares_scenario else _scenario_data(cells, frequency)
    return StudyEntry(
        location=row.location,
        state="finding" if scenario else _state(cells, rating),
        node=node,
        subject=_subject(cells),
        cells={key: text for key, text in row.cells.items() if text},
        extra=row.extra,
        safeguards=safeguards,
        actions=tuple(row.actions),
        rating=rating,
        frequency=frequency,
        layers=layers,
        scenario=scenario,
    )


def _subject(cells: RowReader) -> str:
    texts = [" ".join(text.split()) for text in map(cells.text, SUBJECT) if text]
    return (" " if cells.method == "hazop" else ": ").join(texts)


def _state(cells: RowReader, rating: Rating) -> str:
    """`finding`, `not_applicable`, `complies`, or `blank` for a prompt that nobody answered."""
    is_judged = rating.category != "unrated" or bool(cells.row.actions)
    said = [text for text in map(cells.text, (*_ANSWERS, "event", "note")) if text]
    if cells.method == "checklist":
        answer = cells.word("answer", YES_NO, "answer")
        if answer == "yes" and not is_judged:
            return "complies"
    harms = map(cells.text, ("consequences", "severity", "frequency", "initiating"))
    is_harmless = all(says_not_applicable(text) or says_nothing(text) for text in harms)
    is_dismissed = says_not_applicable(cells.text("answer") or (cells.text("cause") if is_harmless else ""))
    is_dismissed |= any(map(says_not_applicable, said)) and all(says_not_applicable(t) or says_nothing(t) for t in said)
    if is_dismissed and not is_judged:
        return "not_applicable"
    is_answered = any(not says_nothing(cells.text(key)) for key in (*_ANSWERS, "event")) or cells.text("answer")
    is_answered = is_answered or (cells.text("cause") and cells.text("consequences"))
    return "finding" if is_judged or is_answered or cells.row.layers else "blank"


def _safeguards(cells: RowReader, node: str) -> tuple[Safeguard, ...]:
    found = []
    for layer in cells.row.layers:
        stated = cells.word("independent", YES_NO, "independent", layer["independent"])
        description = ", ".join(filter(None, [layer["layer_kind"], layer["layer_role"]]))
        pfd = cells.number("pfd", layer["pfd"])
        if pfd != 1 or not says_nothing(layer["layer"]):
            found.append(Safeguard(layer["layer"], pfd, stated == "yes" if stated else None, description))
    if not found:
        listed = re.split(
            r"[;\n]|(?<=\w{3}\.)\s+(?=[А-ЯA-Z])", f"{cells.text('safeguards')}\n{cells.text('detection')}"
        )
        names = (re.sub(r"^\s*(?:\d+[.)]\s|[-–•])\s*", "", name).strip() for name in listed)
        found = [Safeguard(name) for name in names if not says_nothing(name)]
    protected = " ".join([node, cells.text("item")])
    judged = check_independence(found, " ".join(filter(None, [cells.text("cause"), cells.text("failure")])), protected)
    if not cells.row.names_layers:
        return judged
    return tuple(replace(layer, fault="no_layer") if says_nothing(layer.name) else layer for layer in judged)


def _credited_pfds(safeguards: tuple[Safeguard, ...]) -> list[float]:
    return [layer.pfd for layer in safeguards if layer.pfd and not layer.fault]


def _lopa_result(cells: RowReader, safeguards: tuple[Safeguard, ...]) -> LopaResult | None:
    initiating = cells.number("initiating" if "initiating" in cells.row.cells else "frequency")
    condition = product(cells.number("condition", text) or 1 for text in cells.row.conditions)
    presence, tolerable = cells.number("presence") or 1, cells.number("tolerable")
    if initiating is None:
        return None
    mitigated = product([initiating, condition, presence, *_credited_pfds(safeguards)])
    return LopaResult(initiating, condition, presence, demand_of(mitigated, tolerable))


def _frequency_without_presence(layers: LopaResult, safeguards: tuple[Safeguard, ...]) -> float:
    """A site counts people's presence itself, so it must not be in a scenario's frequency too."""
    return product([layers.initiating, layers.condition, *_credited_pfds(safeguards)])


def _rating(cells: RowReader, frequency: float | None, band: str, layers: LopaResult | None) -> Rating:
    scale, choices = _SCALES.get(cells.method, (PLAIN_LEVELS, "categories"))
    stated = cells.word("rating", scale, choices)
    others = cells.repeated("rating", scale)
    severities = [cells.word("severity", SEVERITIES, "severity"), *cells.repeated("severity", SEVERITIES)]
    severity = worst(severities, SEVERITIES)
    level, matrix = "", table("ranking")
    if severity and frequency is not None:
        band = place_in_matrix(frequency, severity).band
    if severity and band:
        levels = next(row["levels"] for row in matrix["matrix"] if row["band"] == band)
        level = levels[matrix["severities"].index(severity)]
    categories = [CATEGORY_OF.get(rating, rating) for rating in (stated, level) if rating] or ["unrated"]
    # A second rating may be the one after the recommendations, so it can only make the first worse.
    categories += [CATEGORY_OF.get(rating, rating) for rating in others if rating]
    if layers and layers.demand.loop:
        categories.append("high")
    return Rating(min(categories, key=CATEGORIES.index), stated, level, band, severity)


def _scenario_data(cells: RowReader, frequency: float | None) -> ScenarioData | None:
    """None unless the team has begun to fill in the row's cells for a scenario of the site."""
    has_model = "effects" in cells.row.cells and not cells.text("counted_in")
    is_begun = any(cells.text(key) for key in ("scenario", "x", "y", "effects", "damage", "mass"))
    is_begun |= has_model and bool(cells.text("item")) and frequency is not None
    # A team's own table may have a column of damage, and no thought of a site.
    if not is_begun or not cells.row.cells.keys() & {"effects", "x", "y"}:
        return None
    remedy = msg("Fill it in, or clear the row's other cells of the scenario.")
    frequency_key = "initiating" if cells.method == "lopa" else "frequency"
    if frequency is None and not any(problem.cell == cells.row.location.cell for problem in cells.problems):
        cells.refuse(frequency_key, msg("a scenario needs its frequency as a number"), remedy, "half_filled")
    if not cells.text("effects"):
        cells.refuse("effects", msg("a scenario needs its effects, or the word «нет»"), remedy, "half_filled")
    names = (name.strip() for name in re.split(r"[;,+\n]", cells.text("effects")))
    effects = {fold(name): name for name in names if not says_nothing(name)}
    place, damage, mass = cells.place(), cells.number("damage"), cells.number("mass")
    return ScenarioData(frequency or 0, place, tuple(effects.values()), damage, mass or 0)


# Which safeguards count, and what a protection loop must add to them: appendix 8, point 7 and table 8-4.

# A device's tag, such as LT-101 or ППК-2А. Sizes, standards and tanks look the same.
_NOT_A_TAG = "DN|PN|ДУ|РУ|SIL|УПБ|ГОСТ|ПАЗ \\d|АСУТП \\d|IEC|МЭК|РВС|РГС"
_TAG_NUMBER = r"\d+(?:[/.-]\d+)*[A-ZА-Яa-zа-я]?"
# In small letters it needs its hyphen, or «до 5» would be one.
_TAG = re.compile(rf"(?<!\w)(?!(?i:{_NOT_A_TAG}))(?:[A-ZА-Я]{{2,5}}(?: ?- ?| )?|[a-zа-я]{{2,5}}-){_TAG_NUMBER}(?!\w)")
_HYPHEN = re.compile(r"[‐‑‒–—−_]")


def tags_of(text: str) -> set[str]:
    plain = " ".join(_HYPHEN.sub("-", text).split())
    return {fold(tag) for tag in _TAG.findall(plain)}


def check_independence(safeguards: Sequence[Safeguard], cause: str, protected: str) -> tuple[Safeguard, ...]:
    """Marks those that do not count. The tags in `protected` are the equipment's own, which any text may name.

    Of two that share a device, the less reliable one counts.
    """
    own = tags_of(protected)
    failed = (tags_of(cause) - own) | {fold(cause)}
    judged, counted = list(safeguards), set[str]()
    for n in sorted(range(len(judged)), key=lambda n: -(judged[n].pfd or 0)):
        marks = ((tags_of(judged[n].name) - own) | {fold(judged[n].name)}) - {""}
        if judged[n].is_independent is False or marks & failed:
            judged[n] = replace(judged[n], fault="not_independent")
        elif marks & counted:
            judged[n] = replace(judged[n], fault="counted_twice")
        else:
            counted |= marks
    return tuple(judged)


def product(factors: Iterable[float]) -> float:
    """In decimal, as they were typed: 0.1 × 0.1 is 0.01, which is a boundary of table 8-4."""
    return float(math.prod(Fraction(f"{factor:.15g}") for factor in factors))


def demand_of(mitigated: float, tolerable: float | None) -> LoopDemand:
    if tolerable is None or not exceeds(mitigated, tolerable):
        return LoopDemand(mitigated, tolerable, None)
    required = Fraction(f"{tolerable:.15g}") / Fraction(f"{mitigated:.15g}")
    return LoopDemand(mitigated, tolerable, integrity_of(float(required)))
