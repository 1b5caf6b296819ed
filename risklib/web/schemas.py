"""What the API answers with, for its OpenAPI description."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

Verdict = Literal["sufficient", "insufficient", "not_applicable"]


class _Open(BaseModel):
    """Later releases may add keys."""

    model_config = ConfigDict(extra="allow")


class Fault(_Open):
    type: str
    message: str
    remedy: str
    field: str


class Refusal(_Open):
    detail: str
    problems: list[Fault]


class ReleaseEntry(_Open):
    release: str
    latest: bool
    created: str | None
    as_of: str | None
    problem: str | None


class Releases(_Open):
    latest: str | None
    releases: list[ReleaseEntry]


class ReleaseDetail(_Open):
    release: str
    created: str
    as_of: str | None
    tables: list[str]
    files: list[str]


class TablePage(_Open):
    release: str
    table: str
    total: int
    rows: list[dict[str, str | int | float | bool | None]]
    printed: list[dict[str, Any]]


class RatioTest(_Open):
    ratio: float | None
    lower: float
    upper: float | None
    p_value: float


class ComparedRow(_Open):
    table: str
    sector: str | None
    basis: Literal["recomputed", "printed"]
    value_a: float | None
    value_b: float | None
    ratio: float | None
    own_change_db: float | None
    reference_change_db: float | None
    test: RatioTest | None
    sentence: str


class Comparison(_Open):
    release: str
    rows: list[ComparedRow]
    unavailable: list[dict[str, Any]]
    notes: list[str]


class Audit(_Open):
    release: str
    counts: dict[str, int]
    rows: list[dict[str, Any]]
    inconsistencies: list[dict[str, Any]]


class Step(_Open):
    stage: int
    reference: str
    text: str


class Recomputed(_Open):
    period: str
    value: float
    flags: str
    admissible: float
    verdict: Verdict | None


class Answer(_Open):
    admissible: float | None
    admissible_public: float | None
    unit: str
    dbr: float | None
    dbr_public: float | None
    safety_factor: float | None
    reducing_factor: float | None
    hazard_degree: Literal["low", "medium", "high", "extreme"] | None
    verdict: Verdict | None
    verdict_text: str
    verdict_staff: Verdict | None
    verdict_public: Verdict | None
    margin: float | None
    margin_public: float | None
    estimated: bool
    recomputed: Recomputed | None
    release: str
    steps: list[Step]
    cautions: list[str]
    notes: list[str]
    sources: list[str]
