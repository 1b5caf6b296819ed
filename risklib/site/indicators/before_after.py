"""Two site files, before and after a deviation, as the figures of a case for the calculator."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from risklib.base.errors import refuse
from risklib.calculator.facts import Change, SiteCaution, SiteFacts
from risklib.site.common import Result
from risklib.site.indicators.assessment import THIRD_PARTIES, indicators, read_site
from risklib.site.indicators.site_file import Site

# Per year. The far tails of probits give every toll some frequency.
_NEGLIGIBLE = 1e-12


def _growth(before: float, after: float) -> Change | None:
    return Change(before, after) if after > before * (1 + 1e-9) + _NEGLIGIBLE else None


def fill_case(case: dict[str, Any], before: Path, after: Path) -> tuple[dict[str, Any], SiteFacts]:
    """The case with R_P and R_OB, and all else that the sites show."""
    for key in sorted({"r_p", "r_ob", "r_p_public", "r_ob_public"} & case.keys()):
        raise refuse("bad_value", "it comes from the site files, so the case must not give it too", field=key)
    if case.get("indicator") not in ("death", "damage"):
        raise refuse("bad_value", "site files feed the indicators death and damage", field="indicator")
    sites = read_site(before), read_site(after)
    old, new = indicators(sites[0], before)[0], indicators(sites[1], after)[0]
    found = _risks(case["indicator"], old, new, before.name)
    found |= {"name": new["name"], "source": f"risklib site assess: {before.name}, {after.name}"}
    cautions = [*old["cautions"], *new["cautions"], *_of_pair(*sites)]
    facts = SiteFacts(
        criteria=_criteria(old, new),
        third_parties=max((site["hazard"]["third_parties"] for site in (old, new)), key=THIRD_PARTIES.index),
        major_accident_grows=any(
            _growth(old["all"][key], new["all"][key]) for key in ("over_10_dead", "over_100_victims")
        ),
        escalation=_growth(_escalations(old), _escalations(new)),
        expected_damage=_growth(old["expected_damage"], new["expected_damage"]),
        collective_risk=_growth(old["all"]["collective_risk"], new["all"]["collective_risk"]),
        cautions=tuple({repr(caution): caution for caution in cautions}.values()),
    )
    return found | case, facts


def _risks(indicator: str, old: Result, new: Result, file: str) -> dict[str, Any]:
    r_p, r_ob = (
        site["staff"]["individual_risk"] if indicator == "death" else site["mean_damage"] for site in (old, new)
    )
    if not r_p or r_ob is None:
        message = f"the sites give no {indicator} to compare"
        raise refuse("bad_value", message, "They need staff at risk, or damage.", file=file)
    risks = {"r_p": r_p, "r_ob": r_ob}
    if indicator == "death" and new["public"]["individual_risk"] is not None:
        risks["r_p_public"], risks["r_ob_public"] = (site["public"]["individual_risk"] or 0 for site in (old, new))
    return risks


def _escalations(site: Result) -> float:
    return math.fsum(row["frequency"] * row["escalation"] for row in site["scenarios"])


def _criteria(*sites: Result) -> dict[str, float]:
    criteria: dict[str, float] = {}
    for site in sites:
        shown = site["hazard"] | {"individual_risk": site["staff"]["individual_risk"], "third_parties": None}
        if not site["people"]:
            # A file that lists nobody says nothing of deaths.
            shown |= {"deaths": None, "mass_death": None}
        for key, value in shown.items():
            if value is not None:
                criteria[key] = max(criteria.get(key, 0), value)
    return criteria


def _of_pair(old: Site, new: Site) -> Iterator[SiteCaution]:
    if old.made_up or new.made_up:
        yield SiteCaution("made_up")
    names = [{people.name for people in site.people} | {target.name for target in site.targets} for site in (old, new)]
    if gone := sorted(names[0] - names[1]):
        yield SiteCaution("left_out_after", {"names": ", ".join(gone)})
