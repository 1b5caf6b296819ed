"""Two site files, before and after a deviation, as the figures of a case for the calculator of Order 331."""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from risklib.calculator.case import Case, Growth, InputChange, RiskInterval, SiteFacts
from risklib.calculator.rules import exceeds
from risklib.core import config
from risklib.core.errors import Notice, refuse
from risklib.core.wording import msg
from risklib.site.cautions import caution, once
from risklib.site.common import NEGLIGIBLE
from risklib.site.measures.changed_inputs import changes_between
from risklib.site.measures.measure_sets import escalation_frequency
from risklib.site.model.site_file import Site
from risklib.site.reading import naming_cells, read_site
from risklib.site.risk.indicators import (
    MAJOR_DEATHS,
    MAJOR_VICTIMS,
    THIRD_PARTIES,
    Indicators,
    RiskModel,
    ScenarioRisk,
    indicators,
    model_of,
    primaries_of,
)
from risklib.site.uncertainty.monte_carlo import UncertaintyAnalysis, analyse
from risklib.site.uncertainty.random_factors import has_ranges

# Keys that a case may have only when it comes with site files.
SITE_CASE_KEYS = ("group_deaths", "exposure")
_KEYS_OF = {"other": "group_deaths", "accident": "exposure"}
_SAMPLED = {"death": "staff_risk", "damage": "mean_damage", "accident": "accident_frequency"}
_MOST_DEATHS = 1_000_000
# A cache: the site before a deviation would otherwise be sampled again for each set of measures.
_ANALYSES: WeakKeyDictionary[RiskModel, dict[int, UncertaintyAnalysis]] = WeakKeyDictionary()


@dataclass(frozen=True)
class CaseIndicator:
    """Which of a site's figures a case compares."""

    indicator: str
    # For `other`: the N of the group risk F(N), as in Order 331's example 4.
    group_deaths: int = 0
    # For `accident`: the facility's yearly output or its length, with its unit.
    exposure: str = ""

    def value(self, found: Indicators) -> float | None:
        """The figure for one site. Accidents are per year: the calculator converts them to the sector's unit."""
        match self.indicator:
            case "death":
                return found.staff.individual_risk
            case "damage":
                return found.accidents.mean_damage
            case "accident":
                return found.accidents.accident_frequency
        if not found.people:
            return None
        curve = found.all.f_n
        return curve[self.group_deaths - 1] if len(curve) >= self.group_deaths else 0.0

    def intervals(self, model: RiskModel, key: str) -> dict[str, RiskInterval]:
        """The figure's 95% interval under `key` ("r_p" or "r_ob"), and the public's. Empty without ranges."""
        if not has_ranges(model.primaries):
            return {}
        found = _analysed(model, self.group_deaths or 1)
        spreads = {key: found.indicators.get(_SAMPLED.get(self.indicator, ""))}
        if self.indicator == "other":
            spreads[key] = found.f_n.get(self.group_deaths)
        if self.indicator == "death":
            spreads[f"{key}_public"] = found.indicators.get("public_risk")
        # A skewed distribution may leave the file's own value outside the percentiles.
        return {
            name: RiskInterval(min(own.low, own.nominal), max(own.high, own.nominal), found.draws, found.seed)
            for name, own in spreads.items()
            if own
        }


def _analysed(model: RiskModel, also_at: int) -> UncertaintyAnalysis:
    known = _ANALYSES.setdefault(model, {})
    if also_at not in known:
        known[also_at] = analyse(model, also_at=also_at)
    return known[also_at]


def case_indicator(case: dict[str, Any]) -> CaseIndicator:
    indicator = _indicator(case)
    for key in SITE_CASE_KEYS:
        if key in case and key != _KEYS_OF.get(indicator):
            raise refuse("bad_value", msg("it does not go with this indicator"), field=key)
    compared = CaseIndicator(indicator)
    if indicator == "other":
        return replace(compared, group_deaths=_group_deaths(case.get("group_deaths")))
    if indicator == "accident":
        return replace(compared, exposure=_exposure(case.get("exposure")))
    return compared


def _indicator(case: dict[str, Any]) -> str:
    """The id of the case's indicator, however the case spells it."""
    return config.build(Case, {key: case[key] for key in case.keys() & {"indicator"}}, "").indicator


def _group_deaths(value: object) -> int:
    text = str(value).strip().removesuffix(".0")
    if not (text.isdecimal() and len(text) < 10 and 1 <= int(text) <= _MOST_DEATHS):
        message = msg("site files feed this indicator as a group risk, the frequency of N deaths or more")
        raise refuse("bad_value", message, msg("Give N as a whole number, such as 10."), field="group_deaths")
    return int(text)


def _exposure(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        message = msg("the sector counts accidents per output or per length, which a site file does not hold")
        remedy = msg('Give the facility\'s yearly output or its length with the unit, such as "6 Mt" or "120 km".')
        raise refuse("bad_value", message, remedy, field="exposure")
    return value.strip()


# The share by which R_P may be too high without a caution.
_NOTABLE = 0.01


def _growth(before: float, after: float) -> Growth | None:
    return Growth(before, after) if after > before * (1 + 1e-9) + NEGLIGIBLE else None


def fill_case(case: dict[str, Any], before: Path, after: Path) -> tuple[dict[str, Any], SiteFacts]:
    """The case with R_P and R_OB, and all else that the sites show."""
    _checked(case)
    sites = read_site(before), read_site(after)
    with naming_cells(before, after):
        old = model_of(primaries_of(sites[0], before))
        return fill_case_from(case, old, model_of(primaries_of(sites[1], after), old))


def fill_case_from(
    case: dict[str, Any], before: RiskModel, after: RiskModel, changes: tuple[InputChange, ...] | None = None
) -> tuple[dict[str, Any], SiteFacts]:
    """The same for sites that are worked out already.

    Where `after` has measures taken, `changes` are those of the site as it was given: the case lists the measures.
    """
    if changes is None:
        changes = changes_between(before.primaries, after.primaries)
    compared = _checked(case)
    old, new = indicators(before), indicators(after)
    files = before.primaries.path.name, after.primaries.path.name
    found = _risks(compared, old, new, files[0])
    found |= {"name": new.site.name, "source": ", ".join(files)}
    facts = _facts(old, new)
    facts = replace(
        facts,
        escalation=facts.escalation or _growth(before.failures, after.failures),
        cautions=tuple(once([*_of_changes(changes), *facts.cautions, *_of_background(compared, before)])),
        changes=changes,
        stated=_stated(old.site, new.site),
        own_limits=_own_limits(old.site, new.site),
        undiluted=_undiluted(compared.indicator, before, after),
        intervals=compared.intervals(before, "r_p") | compared.intervals(after, "r_ob"),
        group_deaths=compared.group_deaths,
        exposure=compared.exposure,
    )
    return found | {key: value for key, value in case.items() if key not in SITE_CASE_KEYS}, facts


def _checked(case: dict[str, Any]) -> CaseIndicator:
    for key in sorted({"r_p", "r_ob", "r_p_public", "r_ob_public"} & case.keys()):
        raise refuse("bad_value", msg("it comes from the site files, so the case must not give it too"), field=key)
    return case_indicator(case)


def _facts(old: Indicators, new: Indicators) -> SiteFacts:
    more_deadly = _growth(old.all.over_10_dead, new.all.over_10_dead)
    more_harmful = _growth(old.all.over_100_victims, new.all.over_100_victims)
    more_frequent = _growth(old.accidents.accident_frequency, new.accidents.accident_frequency)
    milder = new.accidents.mean_damage < old.accidents.mean_damage * (1 - 1e-9)
    cautions = [*old.cautions, *new.cautions, *_of_pair(old, new)]
    if not more_deadly and new.hazard.deaths > max(old.hazard.deaths, MAJOR_DEATHS - 1):
        cautions.append(caution("more_dead", before=old.hazard.deaths, after=new.hazard.deaths))
    if not more_harmful and new.greatest_victims > max(old.greatest_victims, MAJOR_VICTIMS - 1):
        cautions.append(caution("more_victims", before=old.greatest_victims, after=new.greatest_victims))
    return SiteFacts(
        criteria=hazard_criteria(old, new),
        third_parties=max(old.hazard.third_parties, new.hazard.third_parties, key=THIRD_PARTIES.index),
        major_accident_grows=bool(more_deadly or more_harmful),
        escalation=_growth(escalation_frequency(old), escalation_frequency(new)),
        expected_damage=_growth(old.accidents.expected_damage, new.accidents.expected_damage),
        collective_risk=_growth(old.all.collective_risk, new.all.collective_risk),
        is_damage_diluted=bool(more_frequent) and milder,
        cautions=tuple(once(cautions)),
    )


def _risks(compared: CaseIndicator, old: Indicators, new: Indicators, file: str) -> dict[str, Any]:
    indicator, r_p, r_ob = compared.indicator, compared.value(old), compared.value(new)
    # A frequency from the far tail of a probit is no background.
    if indicator == "other" and ((r_p or 0) < NEGLIGIBLE or r_ob is None):
        message = msg("the sites give no accident with {count} deaths or more to compare", count=compared.group_deaths)
        raise refuse("bad_value", message, file=file, field="group_deaths")
    if not r_p or r_ob is None:
        lack = msg("the sites give no death to compare")
        if indicator == "damage":
            lack = msg("the sites give no damage to compare")
        raise refuse("bad_value", lack, msg("They need staff at risk, or damage."), file=file)
    risks = {"r_p": r_p, "r_ob": r_ob}
    if indicator == "death" and new.public.individual_risk is not None:
        risks |= {"r_p_public": old.public.individual_risk or 0, "r_ob_public": new.public.individual_risk or 0}
    return {key: 0.0 if risk < NEGLIGIBLE and key != "r_p" else risk for key, risk in risks.items()}


def _of_background(compared: CaseIndicator, before: RiskModel) -> Iterator[Notice]:
    """Warns if R_P is only an upper bound. That is safe for R_OB, but may loosen a limit derived from R_P."""
    exposures = zip(before.site.people, before.casualties.exposures, strict=True)
    staff = [exposure for people, exposure in exposures if people.kind == "staff"]
    if compared.indicator == "death":
        most = max(own.individual_risk for own in staff)
        least = max(own.individual_risk - own.individual_error for own in staff)
        if most > least * (1 + _NOTABLE):
            yield caution("r_p_is_a_bound", most=most, least=least)


def hazard_criteria(*sites: Indicators) -> dict[str, float]:
    """The criteria of Order 387's table 6-3, each at its greatest among these sites."""
    criteria: dict[str, float] = {}
    for found in sites:
        shown = asdict(found.hazard) | {"individual_risk": found.staff.individual_risk, "third_parties": None}
        if not found.people:
            # A file that lists nobody says nothing of deaths.
            shown |= {"deaths": None, "mass_death": None}
        for key, value in shown.items():
            if value is not None:
                criteria[key] = max(criteria.get(key, 0), value)
    return criteria


_MOST_CHANGES_TOLD = 10


def _of_changes(changes: tuple[InputChange, ...]) -> Iterator[Notice]:
    doubtful = [change for change in changes if change.bearing == "doubtful"]
    for change in doubtful[:_MOST_CHANGES_TOLD]:
        yield caution("doubtful_change", what=change.what, before=change.before_text, after=change.after_text)
    if further := doubtful[_MOST_CHANGES_TOLD:]:
        yield caution("doubtful_changes", count=len(further))


def _of_pair(old: Indicators, new: Indicators) -> Iterator[Notice]:
    if old.site.made_up or new.site.made_up:
        yield caution("made_up")
    were_at_risk = {own.name for own in old.people if own.individual_risk > NEGLIGIBLE}
    if spared := [own.name for own in new.people if own.name in were_at_risk and own.individual_risk <= NEGLIGIBLE]:
        yield caution("out_of_reach", names=", ".join(spared))
    limits = _own_limits(old.site, new.site)
    for people, own in zip(new.site.people, new.people, strict=True):
        limit = limits.get("r_ob" if people.kind == "staff" else "r_ob_public")
        if limit and exceeds(own.individual_risk, limit):
            yield caution("over_own_limit", people=own.name, risk=own.individual_risk, limit=limit)


def _stated(*sites: Site) -> dict[str, tuple[Any, ...]]:
    keys = ("sector", "hazard_class", "new_facility")
    return {key: tuple(dict.fromkeys(filter(None, (getattr(site.limits, key) for site in sites)))) for key in keys}


def _own_limits(*sites: Site) -> dict[str, float]:
    given = {"r_ob": [site.limits.staff for site in sites], "r_ob_public": [site.limits.public for site in sites]}
    return {key: min(filter(None, limits)) for key, limits in given.items() if any(limits)}


def _undiluted(indicator: str, before: RiskModel, after: RiskModel) -> dict[str, float]:
    """The figures without harmless accidents. R_OB as a frequency keeps them: there they flatter nothing."""
    if indicator == "accident":
        has_people = bool(before.site.people)
        return {"r_p": _frequency(before, lambda row: _does_harm(row, has_people))}
    if indicator != "damage":
        return {}
    found = {}
    for key, model in (("r_p", before), ("r_ob", after)):
        frequency = _frequency(model, lambda row: row.damage > 0)
        found[key] = indicators(model).accidents.expected_damage / frequency if frequency else 0.0
    return found


def _does_harm(row: ScenarioRisk, has_people: bool) -> bool:
    """A site that lists nobody does not show that an effect spares people."""
    hurts = row.victims or row.mean_deaths > NEGLIGIBLE if has_people else row.effects
    return bool(hurts or row.damage or (row.spill and row.mass))


def _frequency(model: RiskModel, is_wanted: Callable[[ScenarioRisk], bool]) -> float:
    """Of the accidents that have such an outcome. An accident is a leak with its outcomes, or a listed scenario."""
    rows = list(zip(model.accidents.tolist(), indicators(model).scenarios, strict=True))
    wanted = {accident for accident, row in rows if row.frequency and is_wanted(row)}
    return math.fsum(row.frequency for accident, row in rows if accident in wanted)
