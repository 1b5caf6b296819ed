"""What the dataset checks find."""

from dataclasses import dataclass
from typing import Any

from risklib.base.errors import Problem
from risklib.base.files import digest


@dataclass(frozen=True)
class Finding:
    """Its id covers the figure and its value, so an acceptance lapses when the value changes."""

    finding: str
    check: str
    severity: str
    message: str
    message_ru: str
    remedy: str
    # These stay empty in a finding about the data as a whole.
    indicator: str = ""
    sector: str = ""
    territory: str = ""
    year: int | None = None
    file: str = ""
    sheet: str = ""
    cell: str = ""
    accepted_because: str = ""

    @property
    def problem(self) -> Problem:
        return Problem(self.check, self.message, self.remedy, self.file, self.sheet, self.cell)


@dataclass(frozen=True)
class Judgement:
    findings: list[Finding]
    # Great Expectations' own results, one for each suite.
    results: list[dict[str, Any]]
    is_empty: bool

    def unaccepted(self, severity: str) -> list[Problem]:
        return [f.problem for f in self.findings if f.severity == severity and not f.accepted_because]


def finding_id(check: str, *subject: object) -> str:
    return f"{check}-{digest([check, *subject])[:8]}"


def how_to_accept(id: str) -> str:
    return f'If it is right: risklib accept {id} --reason "…"'
