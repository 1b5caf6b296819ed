"""The working of a case: its steps through the eight stages of Order 331, its notes and cautions, and its results.

Nothing here is a sentence. A step or a notice is a `Kind` with typed values, and `report.phrasing` words it.
"""

from dataclasses import dataclass, field
from enum import StrEnum, auto
from functools import cache
from typing import TypedDict, Unpack

from risklib.background.firmness import Firmness
from risklib.calculator.background_figures import BackgroundFigure
from risklib.calculator.case import CaseInputs, RiskInterval
from risklib.calculator.hazard_degree import HazardAssessment
from risklib.core.errors import Notice
from risklib.core.periods import Period
from risklib.core.wording import Text


class Kind(StrEnum):
    """What a step says, or the `type` of a note or a caution. `report.vocabulary` has the sentence for each."""

    # Stages 1 and 2.
    IDENTIFIED = auto()
    NOT_IDENTIFIED = auto()
    GOES_ON = auto()
    STOP_MAJOR = auto()
    STOP_STILL = auto()
    STOP_ESCALATION = auto()
    STOP_DAMAGE = auto()
    STOP_DILUTED = auto()
    STOP_HARMLESS = auto()
    STOP_METHOD = auto()
    GROUP_RISK = auto()
    PER_EXPOSURE = auto()
    INTERVAL_READING = auto()
    WITHIN_INTERVAL = auto()
    OUTSIDE_INTERVAL = auto()
    # Stage 3.
    DEGREE_GIVEN = auto()
    RATIO = auto()
    CRITERION = auto()
    CRITERION_PARTIES = auto()
    DEGREE_WORST = auto()
    DEGREE_BY_CLASS = auto()
    DEGREE_UNKNOWN = auto()
    # Stages 4 and 5.
    NO_OWN = auto()
    NO_R_P = auto()
    NO_R_NG = auto()
    FROM_OWN = auto()
    FROM_R_P = auto()
    FROM_R_NG = auto()
    FROM_R_GL = auto()
    UNDER_CAP = auto()
    CAPPED = auto()
    WITHOUT_HARMLESS = auto()
    FACTOR = auto()
    # Stages 6 to 8.
    R_OB = auto()
    R_OB_PUBLIC = auto()
    NO_R_OB = auto()
    NEW_FACILITY = auto()
    NEW_REQUIREMENTS = auto()
    LIMIT = auto()
    LIMIT_PUBLIC = auto()
    OWN_LIMIT = auto()
    SUFFICIENT = auto()
    INSUFFICIENT = auto()
    NO_VERDICT = auto()
    # Notes and cautions.
    ESTIMATED = auto()
    FIRMNESS = auto()
    WIDER_ROW = auto()
    RATE_CHOSEN = auto()
    RUNG_SKIPPED = auto()
    NOT_REDUCED = auto()
    BOTH_REDUCTIONS = auto()
    CAP_OFF = auto()
    UNCAPPED = auto()
    ONLY_STAFF = auto()
    ONLY_PUBLIC = auto()
    LEVEL_OF_OTHER = auto()
    PRINTED_ZERO = auto()
    LATEST = auto()
    VERDICT_CHANGES = auto()
    NO_LATEST = auto()
    CURRENT_ZERO = auto()
    STRICTER_IN_FORCE = auto()
    NO_CAP = auto()
    SECTOR_ASSUMED = auto()
    BELOW_CRITERIA = auto()
    BELOW_CLASS = auto()
    STRICTER_BACKGROUND = auto()
    STRICTER_SECTOR = auto()
    OWN_OF_NEW = auto()
    OWN_OLD = auto()
    OWN_FUTURE = auto()
    FACTORS_CHANGED = auto()
    SITE_CONTRADICTS = auto()
    SITE_ESCALATION = auto()
    SITE_DAMAGE = auto()
    SITE_COLLECTIVE = auto()
    AVERAGE_ASSUMED = auto()
    SITE_DILUTED = auto()
    SITE_HARMLESS = auto()
    HARMLESS_LEFT_OUT = auto()
    SITE_SECTOR = auto()
    SITE_CLASS = auto()
    SITE_NEW = auto()
    SITE_LIMIT = auto()
    INTERVAL_OVER_LIMIT = auto()
    ABSURD = auto()
    ABSURD_CRITERION = auto()
    # Cautions that forbid the verdict "sufficient".
    DOUBT_ESCALATION = auto()
    DOUBT_DAMAGE = auto()
    DOUBT_DILUTED = auto()
    DOUBT_HARMLESS = auto()
    DOUBT_METHOD = auto()
    DOUBT_STILL = auto()


class RemarkValues(TypedDict, total=False):
    """The values that fill the sentence of a step, a note or a caution."""

    # In the indicator's unit.
    risk: float
    limit: float
    result: float
    background: float
    interval: RiskInterval
    # Bare numbers.
    number: float
    count: int
    average: float
    before: float
    after: float
    safety_factor: float
    reducing_factor: float
    # Ids. `kind` is a kind of background, `who` the third parties, and `whom` the key of an R_OB.
    degree: str
    criterion: str
    origin: str
    who: str
    whom: str
    # The keys of two risks.
    of: str
    other: str
    kind: str
    sector: str
    rate: str
    verdict: str
    # The verdict that a stricter working gives, if it is another.
    changed_verdict: str | None
    # None is a figure that the case itself gives.
    figure: BackgroundFigure | None
    period: Period | None
    firmness: Firmness
    # The case's own words.
    ruling: str
    exposure: str
    # What the site files say, in their own words.
    stated: Text


@dataclass(slots=True)
class WorkingStep:
    # 1 to 8.
    stage: int
    kind: Kind
    values: RemarkValues


@cache
def _plain_note(kind: Kind) -> Notice:
    """Nearly every case of a batch has a note or two without values, so the cases share them."""
    return Notice(kind, severity="note")


@dataclass(slots=True)
class Working:
    """Risks and limits are in the indicator's unit: deaths a year, mln RUB an accident, or the unit of the rate."""

    given: CaseInputs
    steps: list[WorkingStep] = field(default_factory=list)
    notes: list[Notice] = field(default_factory=list)
    # A caution bears on the verdict, and is always shown beside it.
    cautions: list[Notice] = field(default_factory=list)
    # The release's figures that the answer rests on, by role: "r_ng", "r_gl", "own", and "average", which is the
    # sector's risk of death in the hazard criterion.
    used: dict[str, BackgroundFigure] = field(default_factory=dict)
    # Why the method does not apply, if it does not.
    stop: Kind | None = None
    hazard: HazardAssessment | None = None
    degree: str | None = None
    # The kind of background that was taken: "own", "r_p", "r_ng" or "r_gl".
    kind: str = ""
    background: float | None = None
    is_capped: bool = False
    # Whether clause 12, or a criterion, needed a sector's R_NG and there was none.
    lacks_r_ng: bool = False
    safety_factor: float | None = None
    reducing_factor: float | None = None
    admissible: float | None = None
    admissible_public: float | None = None
    verdict_staff: str | None = None
    verdict_public: str | None = None

    def step(self, stage: int, kind: Kind, /, **values: Unpack[RemarkValues]) -> None:
        self.steps.append(WorkingStep(stage, kind, values))

    def note(self, kind: Kind, /, **values: Unpack[RemarkValues]) -> None:
        self.notes.append(Notice(kind, severity="note", values=values) if values else _plain_note(kind))

    def caution(self, kind: Kind, /, **values: Unpack[RemarkValues]) -> None:
        self.cautions.append(Notice(kind, severity="caution", values=values))

    @property
    def main_figure(self) -> BackgroundFigure | None:
        return self.used.get("r_gl") or self.used.get("r_ng") or self.used.get("average")

    @property
    def scope(self) -> str:
        """Who was judged, where staff and the public both have a limit and only one has an R_OB."""
        if not self.admissible_public or (self.verdict_staff is None) == (self.verdict_public is None):
            return ""
        return "staff" if self.verdict_staff else "public"

    @property
    def verdict(self) -> str | None:
        if self.stop:
            return "not_applicable"
        if "insufficient" in (self.verdict_staff, self.verdict_public):
            return "insufficient"
        return self.verdict_staff or self.verdict_public
