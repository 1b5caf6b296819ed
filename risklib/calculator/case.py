"""A case: what an engineer says of a facility.

`Case` holds the keys as they were typed. `read_case` resolves their names against a release and reads their numbers,
and gives either `CaseInputs` or every fault that the case has.
"""

import dataclasses
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Field, StrictFloat, StrictStr, WithJsonSchema

from risklib.calculator.background_figures import CURRENT, RECOMPUTED, ReleaseFigures
from risklib.core import wording
from risklib.core.config import Strict
from risklib.core.errors import Notice, RisklibError, message_of, quote, refuse, suggest
from risklib.core.language import gettext_noop
from risklib.core.periods import Period, parse_period
from risklib.core.quantities import per_year, share, split_number, without_per_year
from risklib.core.wording import Key, OnTerminal, msg
from risklib.release.index import IN_FORCE


def _spelled(**meanings: str) -> BeforeValidator:
    """Takes any letter case, and the given Russian words."""
    known = {word: id for id, words in meanings.items() for word in words.split(";")}

    def read(value: Any) -> Any:
        text = value.strip().lower() if isinstance(value, str) else value
        return known.get(text, text) if isinstance(text, str) else text

    return BeforeValidator(read)


def _yes_or_no(value: Any) -> Any:
    words = {"да": True, "истина": True, "нет": False, "ложь": False}
    return words.get(value.strip().lower(), value.strip()) if isinstance(value, str) else value


def _number_or_text(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(msg("{text} is not a number", text=quote(value)))
    if not isinstance(value, str) and not abs(value) < 1e300:
        raise ValueError(msg("{text} is not a finite number", text=quote(value)))
    return value if isinstance(value, str) else float(value)


def _lines(value: Any) -> Any:
    """A list of texts is one text, a line each."""
    if isinstance(value, list) and all(isinstance(line, str) for line in value):
        return "\n".join(value)
    return value.replace("\r\n", "\n") if isinstance(value, str) else value


def _roman(value: Any) -> Any:
    text = str(value).strip().upper().removesuffix(".0")
    return {"1": "I", "2": "II", "3": "III", "4": "IV"}.get(text, text)


Flag = Annotated[bool, BeforeValidator(_yes_or_no)]
Text = Annotated[str, Field(max_length=2000)]
# What the author writes for the Word section.
Prose = Annotated[str, Field(max_length=100_000)]
Quantity = Annotated[
    StrictFloat | StrictStr,
    BeforeValidator(_number_or_text),
    WithJsonSchema({"type": ["number", "string"], "examples": [5e-4, "5·10⁻⁴", "5,2 на 100 тыс.", "52 ppm"]}),
]
Degree = Annotated[
    Literal["low", "medium", "high", "extreme"],
    _spelled(
        low="малая;малый",
        medium="средняя;средний",
        high="высокая;высокий",
        extreme="чрезвычайно высокая;чрезвычайно высокий",
    ),
]
Parties = Annotated[
    Literal["none", "occasional", "permanent", "highway", "settlement"],
    _spelled(
        none="нет;отсутствуют",
        occasional="эпизодически",
        permanent="постоянно",
        highway="магистраль;транспортные магистрали",
        settlement="населённый пункт;населенный пункт;населённые пункты;населенные пункты",
    ),
]


class Hazard(Strict):
    """The criteria of Order 387, table 6-3, for the worst scenario."""

    third_parties: Parties | None = None
    affected: Quantity | None = None
    deaths: Quantity | None = None
    escalation: Quantity | None = None
    risk_ratio: Quantity | None = None
    individual_risk: Quantity | None = None
    mass_death: Quantity | None = None
    spill_land: Quantity | None = None
    spill_sea: Quantity | None = None
    damage: Quantity | None = None


class Case(Strict):
    name: Text = ""
    deviation: Prose = ""
    measures: Annotated[Prose, BeforeValidator(_lines)] = ""
    source: Prose = ""
    note: Prose = ""
    indicator: Annotated[
        Literal["death", "damage", "accident", "other"],
        _spelled(death="гибель", damage="ущерб", accident="авария", other="иной;иное"),
    ]
    indicator_name: Text = ""
    indicator_unit: Text = ""
    sector: Text = ""
    rate: Text = ""
    basis: Annotated[Text, _spelled()] = "order-331"
    period: Text = ""
    allow_estimates: Flag = False
    release: Text = ""
    fingerprint: Text = ""
    major_accident_grows: Flag = False
    escalation_ruling: Prose = ""
    damage_ruling: Prose = ""
    indicator_moves: Flag = True
    uncertainty: Quantity | None = None
    hazard_degree: Degree | None = None
    hazard: Hazard | None = None
    hazard_class: Annotated[Literal["I", "II", "III", "IV"], BeforeValidator(_roman)] | None = None
    background: (
        Annotated[Literal["own", "r_p", "r_ng", "r_gl"], _spelled(r_p="r_р", r_ng="r_нг", r_gl="r_гл")] | None
    ) = None
    own_sector: Text = ""
    own_period: Text = ""
    r_own: Quantity | None = None
    r_p: Quantity | None = None
    r_ng: Quantity | None = None
    cap: Flag = True
    new_facility: Flag = False
    new_requirements: Flag = False
    r_ob: Quantity | None = None
    r_p_public: Quantity | None = None
    r_ob_public: Quantity | None = None


class Growth(NamedTuple):
    before: float
    after: float


class RiskInterval(NamedTuple):
    """The 95% interval of a risk, from draws over the ranges of a site's inputs."""

    low: float
    high: float
    draws: int
    seed: int

    def holds(self, risk: float) -> bool:
        # The ends are rounded to ten digits.
        return self.low * (1 - 1e-9) <= risk <= self.high * (1 + 1e-9)


@dataclass(frozen=True)
class InputChange:
    """An input that differs between the site files. A value is None where its site lacks the input."""

    key: tuple[str, ...]
    before: Any = dataclasses.field(hash=False)
    after: Any = dataclasses.field(hash=False)
    what: wording.Text
    before_text: wording.Text
    after_text: wording.Text
    # It changes how deaths are counted; or it may take people or harm out of view; or neither.
    bearing: Literal["method", "doubtful", "plain"]


@dataclass(frozen=True)
class SiteFacts:
    """What two site files show of a facility, beyond its R_P and R_OB. A case can add to this, but not take away."""

    # Criteria of Order 387, table 6-3: the worse of before and after.
    criteria: dict[str, float] = dataclasses.field(default_factory=dict)
    third_parties: str = ""
    major_accident_grows: bool = False
    # Each of these is given only if it grows. All are per year.
    escalation: Growth | None = None
    expected_damage: Growth | None = None
    collective_risk: Growth | None = None
    # Accidents grow more frequent, so the mean damage of one falls by more than the expected damage does.
    is_damage_diluted: bool = False
    cautions: tuple[Notice, ...] = ()
    # By the key of a risk, such as "r_p", where its site gives ranges.
    intervals: Mapping[str, RiskInterval] = dataclasses.field(default_factory=dict)
    # If the indicator is a group risk F(N): the N.
    group_deaths: int = 0
    # The facility's yearly output or its length, as typed. The sites' accidents are per year, and are divided by it.
    exposure: str = ""
    # None unless the case comes with two site files.
    changes: tuple[InputChange, ...] | None = None
    # What the sites say of the case's keys `sector`, `hazard_class` and `new_facility`: each value that they give.
    stated: Mapping[str, tuple[Any, ...]] = dataclasses.field(default_factory=dict)
    # The sites' own limits on the risk of death, by the key of the risk that each bounds: "r_ob" or "r_ob_public".
    own_limits: Mapping[str, float] = dataclasses.field(default_factory=dict)
    # Without harmless accidents: "r_p" and "r_ob" as a mean damage, or "r_p" alone as a frequency of accidents.
    undiluted: Mapping[str, float] = dataclasses.field(default_factory=dict)


# The keys of a case that hold a value of its indicator.
RISKS = ("r_own", "r_p", "r_ng", "r_ob", "r_p_public", "r_ob_public")
_NO_CRITERIA = Hazard()
_NO_FACTS = SiteFacts()
_PROBABILITIES = ("escalation", "mass_death", "individual_risk", "uncertainty")
# As a program writes a risk. It can be read in one way only, and `float` does that ten times faster.
_PLAIN_NUMBER = re.compile(r"[0-9](?:\.[0-9]{1,22})?(?:[eE]-[0-5]?[0-9])?")


@dataclass(slots=True)
class CaseInputs:
    """A case with its names resolved to ids, and its numbers in the indicator's unit."""

    case: Case
    edition: str
    sector: str
    # The row of a printed table, where the case names one that is not a whole sector of ours.
    item: str
    rate: str
    # The rate of the facility's own statistics, where the release holds the facility as a sector.
    own_rate: str
    period: Period | None
    own_period: Period | None
    # The risks and `uncertainty`, and the numerical criteria, where given.
    values: dict[str, float]
    criteria: dict[str, float]
    facts: SiteFacts

    @property
    def has_r_ob(self) -> bool:
        return "r_ob" in self.values or "r_ob_public" in self.values


def read_case(case: Case, figures: ReleaseFigures, facts: SiteFacts | None = None) -> CaseInputs:
    problems = [Notice("bad_value", message, field=field) for field, message in _contradictions(case, figures)]
    if problems:
        raise RisklibError(*problems)
    sector, item = figures.sector(case.sector, "sector") if case.sector else ("", "")
    facts = facts or _NO_FACTS
    texts: list[float | str | None] = [case.r_p, case.r_ob, case.r_own]
    if facts.exposure:
        texts = [_one_accident(facts)]
    rate = figures.choose_rate(case.indicator, sector, case.rate, texts)
    if sector and not rate and case.indicator == "death":
        known = [about["sector"] for about in figures.index.rates_in("r_ng")]
        message = msg("{sector} has no R_NG", sector=figures.called("sectors", sector))
        problems.append(Notice("bad_value", message, OnTerminal(suggest(sector, known)), field="sector"))
    own = _own_rate(case, rate, figures) if case.own_sector else ""

    def read(field: str, value: float | str, parse: Callable[[str], float], is_probability: bool) -> float:
        try:
            number = parse(value) if isinstance(value, str) else value
            _check_range(number, value, field, is_probability, parse is _per_year)
        except ValueError as error:
            problems.append(Notice("bad_value", message_of(error), field=field))
            return 0.0
        return number

    parse = _risk_parser(case, rate, figures)
    typed = vars(case)
    values = {key: read(key, typed[key], parse, case.indicator == "death") for key in RISKS if typed[key] is not None}
    if case.uncertainty is not None:
        values["uncertainty"] = read("uncertainty", case.uncertainty, share, True)
    criteria = {
        key: read(f"hazard.{key}", value, _criterion_parser(key, figures), key in _PROBABILITIES)
        for key, value in (vars(case.hazard).items() if case.hazard else ())
        if value is not None and key != "third_parties"
    }
    periods = []
    for field in ("period", "own_period"):
        try:
            periods.append(parse_period(typed[field], field) if typed[field] else None)
        except RisklibError as error:
            problems += error.notices
    if problems:
        raise RisklibError(*problems)
    if facts.exposure:
        values, facts = _per_exposure(values, facts, rate, figures)
    edition = IN_FORCE if case.basis in (RECOMPUTED, CURRENT) else case.basis
    return CaseInputs(case, edition, sector, item, rate, own, periods[0], periods[1], values, criteria, facts)


def _one_accident(facts: SiteFacts) -> str:
    return f"1 per {facts.exposure}"


def _per_exposure(
    values: dict[str, float], facts: SiteFacts, rate: str, figures: ReleaseFigures
) -> tuple[dict[str, float], SiteFacts]:
    """With the sites' accidents a year turned into the unit of the sector's rate."""
    if not rate:
        message = msg("without a sector an accident rate has no unit, and cannot be set against the sector's")
        raise refuse("bad_value", message, msg("Give the sector."), field="sector")
    try:
        factor = figures.accidents(_one_accident(facts), rate) if facts.exposure[0].isdigit() else 0
    except ValueError:
        factor = 0
    if not 1e-30 < factor < 1e30:
        message = msg(
            "{text} must be a number above zero, with a unit that fits the sector's rate: {unit}",
            text=quote(facts.exposure),
            unit=figures.unit_of(rate),
        )
        raise refuse("bad_value", message, field="exposure")
    intervals = {
        key: own._replace(low=own.low * factor, high=own.high * factor) for key, own in facts.intervals.items()
    }
    undiluted = {key: risk * factor for key, risk in facts.undiluted.items()}
    scaled = {key: values[key] * factor for key in ("r_p", "r_ob")}
    return values | scaled, replace(facts, intervals=intervals, undiluted=undiluted)


def _check_range(number: float, typed: float | str, field: str, is_probability: bool, is_of_death: bool) -> None:
    if is_probability and not 0 <= number <= 1:
        with_hint = gettext_noop(
            '{text} must be from 0 to 1: a risk of death is per year, so write 52 ppm as "52 ppm" or 5.2e-5'
        )
        fault = with_hint if is_of_death else gettext_noop("{text} must be from 0 to 1")
    elif number < 0:
        fault = gettext_noop("{text} must be zero or more")
    elif not number and field in ("r_p", "r_ng"):
        fault = gettext_noop("{text} is zero, from which no limit can be derived")
    elif 0 < number < 1e-100 or number > 1e100:
        fault = gettext_noop("{text} is absurd")
    else:
        return
    raise ValueError(msg(fault, text=quote(typed)))


def _own_rate(case: Case, rate: str, figures: ReleaseFigures) -> str:
    sector = figures.sector(case.own_sector, "own_sector")[0]
    name = figures.called("sectors", sector)
    if any(row["sector"] == sector for row in figures.index.printed):
        message = msg("{sector} is a whole industry, not a facility", sector=name)
        declare = msg("Declare the facility as a sector of its own in raw/catalogue.toml, or give r_own.")
        remedy = OnTerminal(declare, otherwise=msg("Give {key} instead.", key=Key("r_own")))
        raise refuse("bad_value", message, remedy, field="own_sector")
    for own in figures.rates(case.indicator, sector):
        if not rate or figures.scale(own) == figures.scale(rate):
            return own
    if rate:
        unit = figures.unit_of(rate)
        message = msg(
            "{sector} has no rate of this indicator that is in the case's unit, {unit}", sector=name, unit=unit
        )
    else:
        message = msg("{sector} has no rate of this indicator", sector=name)
    raise refuse("bad_value", message, field="own_sector")


def _contradictions(case: Case, figures: ReleaseFigures) -> Iterator[tuple[str, wording.Text]]:
    """The keys that contradict another key or the release, each with what is wrong."""
    hazard = case.hazard or _NO_CRITERIA
    if case.basis not in (*figures.editions, CURRENT, RECOMPUTED):
        editions = ", ".join([*figures.editions, CURRENT])
        with_ids = msg("{text} is none of {editions} and recomputed", text=quote(case.basis), editions=editions)
        yield "basis", OnTerminal(with_ids, otherwise=msg("{text} is not among the choices", text=quote(case.basis)))
        return
    if case.period and case.basis != RECOMPUTED:
        yield "period", msg("a period goes with {key}", key=Key("basis", RECOMPUTED))
    if case.hazard_degree and case.hazard and hazard != _NO_CRITERIA:
        yield "hazard_degree", msg("give either a degree or the criteria in {key}", key=Key("hazard"))
    if hazard.risk_ratio is not None and hazard.individual_risk is not None:
        yield "hazard.risk_ratio", msg("give either the ratio or {key}", key=Key("individual_risk"))
    if case.r_ng is not None and case.indicator != "other":
        other = Key("indicator", "other")
        yield "r_ng", msg("R_NG comes from the release; a case may bring its own only with {key}", key=other)
    for key in ("indicator_name", "indicator_unit"):
        if getattr(case, key) and case.indicator != "other":
            yield key, msg("it does not go with this indicator")
    if case.r_ob_public is not None and case.indicator != "death":
        yield "r_ob_public", msg("only the risk of death has a limit for the public")
    if case.r_own is not None and case.own_sector:
        yield "r_own", msg("give either {key} or {other}", key=Key("r_own"), other=Key("own_sector"))
    if case.r_own is not None and not case.own_period:
        yield "own_period", msg("{key} needs the 5 to 10 years that it covers", key=Key("r_own"))
    if case.background == "r_gl" and case.indicator != "death":
        message = gettext_noop(
            "R_GL is a risk of death, so the tables do not allow it as the background for {indicator}"
        )
        yield "background", msg(message, indicator=Key("indicator", case.indicator))
    fingerprint = figures.release.manifest["risklib"]["fingerprint"]
    if not fingerprint.startswith(case.fingerprint):
        message = gettext_noop(
            "this {release} is another release than the pinned one: its fingerprint is {fingerprint}"
        )
        yield "fingerprint", msg(message, release=figures.release.id, fingerprint=fingerprint[:12])


def _risk_parser(case: Case, rate: str, figures: ReleaseFigures) -> Callable[[str], float]:
    if case.indicator == "damage":
        return lambda text: figures.amount(text, "damage")
    if case.indicator == "accident":
        return lambda text: figures.accidents(text, rate)
    return _per_year if case.indicator == "death" else lambda text: _of_other(text, case.indicator_unit)


# The cases of a batch repeat their values.
@lru_cache(1024)
def _per_year(text: str) -> float:
    return float(text) if _PLAIN_NUMBER.fullmatch(text) else per_year(text)


def _of_other(text: str, own_unit: str) -> float:
    """Another indicator is in the unit that the case names. If that is a frequency, it may be written as a risk is."""
    number, unit = split_number(text)
    own = " ".join(own_unit.lower().split())
    if unit in ("", own):
        return float(number)
    if without_per_year(own):
        raise ValueError(msg("the unit of {text} is not the indicator's, {unit}", text=quote(text), unit=own_unit))
    try:
        return per_year(text) if without_per_year(unit) else float(number)
    except ValueError:
        raise ValueError(
            msg("{text} has a unit: give all values of this indicator as plain numbers", text=quote(text))
        ) from None


def _criterion_parser(key: str, figures: ReleaseFigures) -> Callable[[str], float]:
    if key == "damage":
        return lambda text: figures.amount(text, "damage")
    if key.startswith("spill"):
        return lambda text: figures.amount(text, "oil_produced") * 1e6 if split_number(text)[1] else share(text)
    if key in ("deaths", "affected"):
        return lambda text: figures.amount(text, "deaths")
    return _per_year if key == "individual_risk" else share
