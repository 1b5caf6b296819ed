"""The frequency–severity matrix and the integrity level: Order 387, tables 8-2 and 8-4."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from risklib.calculator.rules import exceeds
from risklib.core import config
from risklib.sheets.headed import read_list
from risklib.site.common import Amount, Positive, Share, spelled, table

_HEADINGS = {
    "hazard": "name;опасность;событие",
    "frequency": "частота;частота, 1/год",
    "severity": "тяжесть;тяжесть последствий",
    "tolerable": "допустимая частота",
}


class _Hazard(config.Strict):
    hazard: str = ""
    frequency: Amount
    severity: str
    # The frequency to which a protection loop must bring it down.
    tolerable: Positive | None = None


class _Loop(config.Strict):
    pfd: Share


@dataclass(frozen=True)
class RiskLevel:
    frequency: float
    band: str
    severity: str
    # A to D.
    level: str


@dataclass(frozen=True)
class Integrity:
    pfd: float
    sil: str


@dataclass(frozen=True)
class RankedHazard:
    hazard: str
    risk: RiskLevel
    loop: Integrity | None


def _is_in_band(frequency: float, row: dict[str, Any]) -> bool:
    return exceeds(frequency, row["above"]) if "above" in row else not exceeds(row["from"], frequency)


def place_in_matrix(frequency: float | str, severity: str) -> RiskLevel:
    data, given = table("ranking"), config.build(_Hazard, {"frequency": frequency, "severity": severity})
    names = {id: name.split(";") for id, name in zip(data["severities"], data["severities_ru"], strict=True)}
    severity = spelled(severity, names, "severity")
    row = next(row for row in data["matrix"] if _is_in_band(given.frequency, row))
    return RiskLevel(given.frequency, row["band"], severity, row["levels"][data["severities"].index(severity)])


def integrity_of(pfd: float | str) -> Integrity:
    share = config.build(_Loop, {"pfd": pfd}).pfd
    row = next(row for row in table("ranking")["integrity"] if not exceeds(row["from"], share))
    return Integrity(share, row["level"])


def _ranked(item: _Hazard) -> RankedHazard:
    loop = None
    if item.tolerable and item.frequency:
        loop = integrity_of(min(item.tolerable / item.frequency, 1))
    return RankedHazard(item.hazard, place_in_matrix(item.frequency, item.severity), loop)


def rank_hazards(path: Path) -> list[RankedHazard]:
    """A list of hazards, the worst first."""
    rows = read_list(path, _Hazard, _HEADINGS, "severity", _ranked)
    severities = table("ranking")["severities"]
    return sorted(rows, key=lambda row: (row.risk.level, severities.index(row.risk.severity), -row.risk.frequency))
