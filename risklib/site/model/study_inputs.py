"""The parts of a site file that serve the study around the calculation.

They are the report's own text, the limits of risk (Order 387, clause 22), the measures that would lower it (clauses 27
to 29), and the ranges of the inputs. The Order gives no costs, effects or ranges, so all are the user's.
"""

from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from risklib.calculator.case import Flag, Text
from risklib.core.config import Strict
from risklib.core.errors import quote
from risklib.core.quantities import per_year
from risklib.core.wording import Key, msg
from risklib.site.common import Amount, BareKey, Names, Number, Positive, keys, table, terms

Prose = Annotated[str, Field(max_length=20_000)]


class Performer(Strict):
    name: Prose
    position: Prose = ""
    # An academic title or degree.
    title: Prose = ""
    organisation: Prose = ""


class Study(Strict):
    """What only the authors of a study can say. The report marks a blank for each thing that is absent."""

    organisation: Prose = ""
    customer: Prose = ""
    place: Prose = ""
    year: Annotated[int, Field(ge=1990, le=2200)] | None = None
    performers: Annotated[tuple[Performer, ...], Field(max_length=100)] = ()
    aims: Prose = ""
    description: Prose = ""
    # The method and the program that gave the effects by distance.
    physics: Prose = ""
    # Why the methods suit this facility, and the authors' own assumptions.
    justification: Prose = ""
    # Where the figures on people, damage and reliability come from.
    data_sources: Prose = ""
    recommendations: Prose = ""
    conclusion: Prose = ""
    references: Annotated[Names, Field(max_length=500)] = ()


_CLASSES = {"1": "I", "2": "II", "3": "III", "4": "IV"}


def _risk(value: Any) -> Any:
    return per_year(value) if isinstance(value, str) else value


def _class(value: Any) -> Any:
    text = str(value).strip().upper().removesuffix(".0")
    return _CLASSES.get(text, text)


Risk = Annotated[float, Field(ge=1e-30, lt=1), BeforeValidator(_risk)]


class Limits(Strict):
    """What the site's risk is compared with."""

    # These are a case's keys, and go to the calculator as they are.
    sector: Text = ""
    basis: Text = "order-331"
    period: Text = ""
    allow_estimates: Flag = False
    hazard_class: Annotated[Literal["I", "II", "III", "IV"], BeforeValidator(_class)] | None = None
    new_facility: Flag = False
    # The user's own limits on the individual risk of death, per year; and where they are justified.
    staff: Risk | None = None
    public: Risk | None = None
    source: Text = ""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.staff or self.public) and not self.source.strip():
            message = msg(
                "a limit of your own needs its {source}: the document that justifies it", source=Key("source")
            )
            raise ValueError(message)
        return self


Kind = Literal["incident", "accident", "escalation", "presence", "intensity", "scenario", "protection", "response"]
Indicator = Literal[
    "individual_risk", "public_risk", "collective_risk", "r_1", "r_10", "r_50", "accident_frequency",
    "expected_damage", "mean_damage",
]  # fmt: skip
Factor = Annotated[Amount, Field(le=1000)]

_ON_SCENARIOS = ("frequency_factor", "damage_factor")
_ON_PEOPLE = (
    "presence_factor", "occupied_factor", "thermal_factor", "blast_factor", "toxic_factor", "building", "move_x",
    "move_y",
)  # fmt: skip


class Measure(Strict):
    """One row of a measure. Further rows of the same name, with no cost or kind, give it further effects."""

    name: Annotated[str, Field(min_length=1, max_length=300)]
    # In mln RUB.
    cost: Annotated[Amount, Field(le=1e6)] | None = None
    kind: Kind | None = None
    source: str = ""
    excludes: Names = ()
    requires: Names = ()

    # Components, items, leaks or scenarios.
    scenarios: Names = ()
    frequency_factor: Annotated[Positive, Field(ge=1e-9, le=1000)] | None = None
    damage_factor: Factor | None = None

    # Wherever the first is used, the curve of the second takes its place.
    effect: str = ""
    new_effect: str = ""

    # Subgroups; and which of their places, from 1, if not all.
    people: Names = ()
    place: Annotated[int, Field(ge=1)] | None = None
    presence_factor: Factor | None = None
    occupied_factor: Factor | None = None
    thermal_factor: Factor | None = None
    blast_factor: Factor | None = None
    toxic_factor: Factor | None = None
    building: str = ""
    # In metres, from where the place is.
    move_x: Number | None = None
    move_y: Number | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for subject, changes in (("scenarios", _ON_SCENARIOS), ("effect", ("new_effect",)), ("people", _ON_PEOPLE)):
            is_changed = any(getattr(self, key) not in (None, "") for key in changes)
            if bool(getattr(self, subject)) != is_changed:
                message = msg("{key} goes together with at least one of: {keys}", key=Key(subject), keys=terms(changes))
                raise ValueError(message)
        if self.place and not self.people:
            message = msg("{key} goes together with at least one of: {keys}", key=Key("place"), keys=BareKey("people"))
            raise ValueError(message)
        if not (self.scenarios or self.effect or self.people):
            message = msg(
                "say what the measure changes: {scenarios}, {effect} or {people}", **keys("scenarios effect people")
            )
            raise ValueError(message)
        if self.building and self.building not in table("harm")["buildings"]:
            raise ValueError(msg("the building is one of {names}", names=", ".join(table("harm")["buildings"])))
        return self


class Goal(Strict):
    """What measures are chosen for. A case for the calculator takes the place of the indicator and the limit."""

    indicator: Indicator | None = None
    budget: Amount | None = None
    limit: Amount | None = None


Input = Literal["frequency", "damage", "presence", "count", "reach"]
# These change the casualties, which must then be worked out anew. The others only scale them.
OF_CASUALTIES = ("presence", "count", "reach")
_Line = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000)]
_Factor = Annotated[Amount, Field(le=1e6)]


class Range(Strict):
    """The distribution of a factor that multiplies some of the file's values."""

    name: _Line
    input: Input
    # With no names, all the site's inputs of this kind.
    of: Names = ()
    # One factor for all the names, or an independent one for each.
    moves: Literal["together", "apart"] | None = None
    law: Literal["uniform", "log_uniform", "triangular", "lognormal"]
    # The ends; for a lognormal law, its 5th and 95th percentiles.
    low: _Factor
    high: _Factor
    source: _Line

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.low <= 1 <= self.high or self.low == self.high:
            message = msg(
                "{low} and {high} are factors on the file's value: they differ, and 1 is between them",
                **keys("low high"),
            )
            raise ValueError(message)
        if self.low < 1e-6 and (self.law in ("log_uniform", "lognormal") or self.input in OF_CASUALTIES):
            raise ValueError(msg("for this law or this input, {low} must be at least one millionth", low=Key("low")))
        if self.law == "lognormal" and self.input in OF_CASUALTIES:
            raise ValueError(msg("a lognormal law has no upper end, so it is only for a frequency or a damage"))
        if len(set(self.of)) > 1 and not self.moves:
            ways = {way: Key("moves", way) for way in ("together", "apart")}
            raise ValueError(msg("say how the names in {of} move: {together} or {apart}", of=Key("of"), **ways))
        if self.moves == "apart" and not self.of:
            raise ValueError(msg("list in {of} the names that move apart", of=Key("of")))
        return self


class Uncertainty(Strict):
    ranges: Annotated[tuple[Range, ...], Field(max_length=500)] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, count in Counter(own.name for own in self.ranges).items():
            if count > 1:
                raise ValueError(msg("two ranges have the name {name}", name=quote(name)))
        return self
