"""A case worked through the eight stages. Each step is kept as a key and its values, and worded later."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from risklib.calculator.figures import Figure
from risklib.calculator.given import Given
from risklib.calculator.hazard import Hazard

# In place of a stage's number. A caution is a note that bears on the verdict.
NOTE, CAUTION = 0, -1


class Said(NamedTuple):
    stage: int
    key: str
    values: dict[str, Any]


@dataclass(slots=True)
class Working:
    given: Given
    said: list[Said] = field(default_factory=list)
    # The figures of the release that the answer rests on, as "r_ng", "r_gl", "own" and "average".
    used: dict[str, Figure] = field(default_factory=dict)
    # Why the method does not apply, if it does not.
    stop: str = ""
    hazard: Hazard | None = None
    degree: str | None = None
    kind: str | None = None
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

    def say(self, stage: int, key: str, /, **values: Any) -> None:
        self.said.append(Said(stage, key, values))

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
