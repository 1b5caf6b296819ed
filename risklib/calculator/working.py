"""A case worked through the eight stages."""

from dataclasses import dataclass, field
from typing import Unpack

from risklib.calculator.figures import Figure
from risklib.calculator.given import Given
from risklib.calculator.hazard import Hazard
from risklib.calculator.remarks import CAUTION, NOTE, Kind, Remark, Values


@dataclass(slots=True)
class Working:
    given: Given
    remarks: list[Remark] = field(default_factory=list)
    # The figures of the release that the answer rests on, as "r_ng", "r_gl", "own" and "average".
    used: dict[str, Figure] = field(default_factory=dict)
    # Why the method does not apply, if it does not.
    stop: Kind | None = None
    hazard: Hazard | None = None
    degree: str | None = None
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

    def say(self, stage: int, kind: Kind, /, **values: Unpack[Values]) -> None:
        self.remarks.append(Remark(stage, kind, values))

    @property
    def steps(self) -> list[Remark]:
        return [remark for remark in self.remarks if remark.stage not in (NOTE, CAUTION)]

    @property
    def notes(self) -> list[Remark]:
        return [remark for remark in self.remarks if remark.stage == NOTE]

    @property
    def cautions(self) -> list[Remark]:
        return [remark for remark in self.remarks if remark.stage == CAUTION]

    @property
    def main_figure(self) -> Figure | None:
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
