"""Two site files, before and after a deviation, as the figures of a case for the calculator."""

from pathlib import Path
from typing import Any

from risklib.errors import refuse
from risklib.site.assessment import THIRD_PARTIES, indicators, read_site
from risklib.words import Words

# Per year. The far tails of probits give every toll some frequency.
_NEGLIGIBLE = 1e-12


def _grows(before: float, after: float) -> bool:
    return after > before * (1 + 1e-9) + _NEGLIGIBLE


def fill_case(case: dict[str, Any], before: Path, after: Path, words: Words) -> dict[str, Any]:
    """The case with R_P, R_OB and the hazard criteria. What it says itself of the hazard or of stage 2 stands."""
    for key in {"r_p", "r_ob", "r_p_public", "r_ob_public"} & case.keys():
        raise refuse("bad_value", "it comes from the site files, so the case must not give it too", field=key)
    if case.get("indicator") not in ("death", "damage"):
        raise refuse("bad_value", "site files feed the indicators death and damage", field="indicator")
    sites = [indicators(read_site(path), path)[0] for path in (before, after)]
    risks = [
        site["staff"]["individual_risk"] if case["indicator"] == "death" else site["mean_damage"] for site in sites
    ]
    if not risks[0] or risks[1] is None:
        raise refuse(
            "bad_value",
            f"the sites give no {case['indicator']} to compare",
            "They need staff at risk, or damage.",
            file=before.name,
        )
    found: dict[str, Any] = {"r_p": risks[0], "r_ob": risks[1]}
    if case["indicator"] == "death" and sites[1]["public"]["individual_risk"] is not None:
        found["r_p_public"], found["r_ob_public"] = (site["public"]["individual_risk"] or 0 for site in sites)
    # Clause 9.1: the method does not apply if major accidents become more frequent.
    found["major_accident_grows"] = any(
        _grows(*(site["all"][key] for site in sites)) for key in ("over_10_dead", "over_100_victims")
    )
    watched = {"escalation": [sum(row["frequency"] * row["escalation"] for row in s["scenarios"]) for s in sites]}
    if case["indicator"] == "damage":
        watched["damage"] = [site["expected_damage"] for site in sites]
    notes = [
        words(f"site.note_{key}_grows", before=words.short(old), after=words.short(new))
        for key, (old, new) in watched.items()
        if _grows(old, new)
    ]
    case = case | {"note": " ".join([*notes, str(case.get("note", ""))]).strip()}
    found |= {"name": sites[1]["name"], "source": f"risklib site assess: {before.name}, {after.name}"}
    if "hazard_degree" in case or not isinstance(own := case.get("hazard", {}), dict):
        return found | case
    # Each criterion is the worse of before and after.
    hazard = {
        key: max(
            (site["hazard"][key] for site in sites if key in site["hazard"]),
            key=THIRD_PARTIES.index if key == "third_parties" else float,
        )
        for key in sites[0]["hazard"] | sites[1]["hazard"]
    }
    if case["indicator"] == "death" and case.get("sector") and "risk_ratio" not in own:
        hazard["individual_risk"] = max(risks)
    return found | case | {"hazard": hazard | own}
