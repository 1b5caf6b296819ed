"""The frequency–severity matrix and the integrity level: Order 387, tables 8-2 and 8-4."""

from pathlib import Path

from risklib.base import config
from risklib.calculator.rules import exceeds
from risklib.site.common import Amount, Positive, Result, Share, spelled, table
from risklib.site.lists import read_list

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


def risk_level(frequency: float | str, severity: str) -> Result:
    """The band and the level, A to D. A frequency on a shared boundary takes the more frequent band."""
    data, given = table("ranking"), config.build(_Hazard, {"frequency": frequency, "severity": severity})
    names = {id: name.split(";") for id, name in zip(data["severities"], data["severities_ru"], strict=True)}
    severity = spelled(severity, names, "severity")
    row = next(
        row for row in data["matrix"]
        if (exceeds(given.frequency, row["above"]) if "above" in row else not exceeds(row["from"], given.frequency))
    )  # fmt: skip
    level = row["levels"][data["severities"].index(severity)]
    return {
        "frequency": given.frequency,
        "band": row["band"],
        "severity": severity,
        "level": level,
        "meaning": data["levels"][level],
    }


def integrity_level(pfd: float | str) -> Result:
    """The level of a protection loop that may fail on this share of demands."""
    share = config.build(_Loop, {"pfd": pfd}).pfd
    row = next(row for row in table("ranking")["integrity"] if not exceeds(row["from"], share))
    return {"pfd": share, "sil": row["level"], "advice": row["advice"]}


def rank_hazards(path: Path) -> list[Result]:
    """A list of hazards, the worst first."""

    def rank(item: _Hazard) -> Result:
        loop = integrity_level(min(item.tolerable / item.frequency, 1)) if item.tolerable and item.frequency else {}
        return {"hazard": item.hazard} | risk_level(item.frequency, item.severity) | loop

    rows = read_list(path, _Hazard, _HEADINGS, "severity", rank)
    return sorted(
        rows, key=lambda row: (row["level"], table("ranking")["severities"].index(row["severity"]), -row["frequency"])
    )
