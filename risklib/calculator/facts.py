"""What two site files show of a facility, beyond its R_P and R_OB. A case can add to this, but take nothing away."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Change(NamedTuple):
    before: float
    after: float


@dataclass(frozen=True)
class SiteCaution:
    """What a reader of a site's results must be told. `reports.site.cautions.text` words it."""

    kind: str
    values: Mapping[str, str | float] = field(default_factory=dict)
    # The scenarios or leaks that it is about, each by the parts of its name.
    scenarios: tuple[tuple[str, ...], ...] = ()


@dataclass(frozen=True)
class SiteFacts:
    # Criteria of Order 387, table 6-3: the worse of before and after.
    criteria: dict[str, float] = field(default_factory=dict)
    third_parties: str = ""
    major_accident_grows: bool = False
    # Each of these is given only if it grows. All are per year.
    escalation: Change | None = None
    expected_damage: Change | None = None
    collective_risk: Change | None = None
    # Accidents grow more frequent, so the mean damage of one falls by more than the expected damage does.
    is_damage_diluted: bool = False
    # The sites' own cautions.
    cautions: tuple[SiteCaution, ...] = ()
