"""All that a site's reports rest on.

`findings_of` assesses a site and sets it against the admissible and the background risk (Order 387, clause 22 and table
6-2). `results_of` adds what the report of clause 50 also needs: uncertainty, measures, and a deviation.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from risklib.calculator.background_figures import BackgroundFigure
from risklib.calculator.case import Case, SiteFacts
from risklib.calculator.route import rank
from risklib.calculator.rules import exceeds
from risklib.calculator.solution import Calculator, Solution
from risklib.core import config, progress
from risklib.core.errors import RisklibError, refuse
from risklib.core.files import file_sha256, is_in_reach
from risklib.core.language import tr
from risklib.core.wording import msg
from risklib.site.hazards.records import HazardStudy
from risklib.site.hazards.to_scenarios import studies_of
from risklib.site.measures.candidates import check_size, options_of
from risklib.site.measures.choice import MeasureChoice, choose_measures
from risklib.site.measures.deviation import fill_case_from, hazard_criteria
from risklib.site.measures.judging import DeviationCase
from risklib.site.measures.measure_sets import layouts_of
from risklib.site.model.site_file import Site
from risklib.site.model.study_inputs import OF_CASUALTIES
from risklib.site.reading import read_site
from risklib.site.risk.breakdown import (
    ComponentRisk,
    HazardDistances,
    RiskBreakdown,
    RouteProfile,
    breakdown_of,
    hazard_distances_of,
    profiles_of,
)
from risklib.site.risk.casualties import count_realisations
from risklib.site.risk.indicators import Assessment, Indicators, Primaries, assess_site, model_of, primaries_of
from risklib.site.study.plan_picture import SiteDrawing, read_drawing
from risklib.site.uncertainty.monte_carlo import DRAWS_ANEW, UncertaintyAnalysis, analyse
from risklib.site.uncertainty.random_factors import has_ranges

Side = Literal["staff", "public"]
SIDES: tuple[Side, ...] = ("staff", "public")
Gap = Literal["no_release", "no_sector", "no_staff", "no_public"]
_CASE_KEYS = {"sector", "basis", "period", "allow_estimates", "hazard_class", "new_facility"}


@dataclass(frozen=True)
class ComparedRisk:
    """The maximum individual risk of the staff or of the public, against one reference value. Both are per year."""

    who: Side
    against: Literal["admissible", "own", "r_ng", "r_gl"]
    # None where the site lists no such people.
    risk: float | None
    reference: float
    # The ids of the components that exceed it by themselves.
    components_above: list[str]

    @property
    def ratio(self) -> float | None:
        return None if self.risk is None else self.risk / self.reference

    @property
    def is_above(self) -> bool | None:
        return None if self.risk is None else exceeds(self.risk, self.reference)


@dataclass(frozen=True)
class SiteComparison:
    rows: list[ComparedRisk]
    gaps: list[Gap]
    # The calculator's working of the admissible risk.
    solution: Solution | None
    # The release's "r_ng" and "r_gl".
    backgrounds: dict[str, BackgroundFigure]
    # Each component's degree by table 6-2: its greatest part in a worker's risk, against R_NG.
    by_background: dict[str, str | None]
    # Whether `solution` is that of a deviation, which the report derives and cautions on in a part of its own.
    is_of_deviation: bool = False


def compare(found: Indicators, components: Sequence[ComponentRisk], calculator: Calculator | None) -> SiteComparison:
    solution = _admissible(found, calculator) if calculator and found.site.limits.sector else None
    return _compared(found, components, solution, has_release=calculator is not None)


def _compared(
    found: Indicators, components: Sequence[ComponentRisk], solution: Solution | None, has_release: bool
) -> SiteComparison:
    limits = found.site.limits
    working = solution.working if solution else None
    taken = solution.taken if solution else {}
    figures = {"r_ng": taken.get("r_ng") or taken.get("average"), "r_gl": taken.get("zero")}
    backgrounds = {role: figure for role, figure in figures.items() if figure}
    r_ng, r_gl = (backgrounds[role].value if role in backgrounds else None for role in ("r_ng", "r_gl"))
    rows = []
    for side in SIDES:
        risk = getattr(found, side).individual_risk
        admissible = (working.admissible if side == "staff" else working.admissible_public) if working else None
        references = [
            ComparedRisk(side, "admissible", risk, admissible or 0, []),
            ComparedRisk(side, "own", risk, getattr(limits, side) or 0, []),
            # R_NG is the risk of an industry's workers.
            ComparedRisk(side, "r_ng", risk, (r_ng or 0) if side == "staff" else 0, []),
            ComparedRisk(side, "r_gl", risk, r_gl or 0, []),
        ]
        rows += [replace(row, components_above=_above(row, components)) for row in references if row.reference]
    lacking: dict[Gap, bool] = {
        "no_release": not has_release,
        "no_sector": not (limits.sector or solution),
        "no_staff": found.staff.individual_risk is None,
        "no_public": found.public.individual_risk is None,
    }
    to_staff = {own.id: own.staff.greatest for own in components if own.staff}
    degrees = {row.section: row.by_background for row in rank(to_staff, r_ng)} if to_staff and r_ng else {}
    return SiteComparison(rows, [gap for gap, is_so in lacking.items() if is_so], solution, backgrounds, degrees)


def _above(row: ComparedRisk, components: Sequence[ComponentRisk]) -> list[str]:
    parts = {own.id: getattr(own, row.who) for own in components}
    return [id for id, part in parts.items() if part and exceeds(part.greatest, row.reference)]


def _admissible(found: Indicators, calculator: Calculator) -> Solution:
    """The admissible risk, derived from the sector's R_NG: with no deviation, there is no R_P to start from."""
    keys = found.site.limits.model_dump(include=_CASE_KEYS, exclude_none=True)
    facts = SiteFacts(hazard_criteria(found), found.hazard.third_parties if found.people else "")
    try:
        return calculator.solve(config.build(Case, keys | {"indicator": "death"}), facts)
    except RisklibError as error:
        named = (replace(one, field=f"limits.{one.field}") if one.field in _CASE_KEYS else one for one in error.notices)
        raise RisklibError(*named) from None


@dataclass(frozen=True)
class Findings:
    assessment: Assessment
    origins: RiskBreakdown
    comparison: SiteComparison
    profiles: list[RouteProfile]
    # How many pipelines of lesser risk have no profile.
    unprofiled: int
    reaches: list[HazardDistances]
    drawing: SiteDrawing | None
    # The site's worksheets, checked.
    hazards: list[HazardStudy]

    @property
    def indicators(self) -> Indicators:
        return self.assessment.indicators


def findings_of(site: Site, path: Path, calculator: Calculator | None = None) -> Findings:
    """With no calculator there is no release to compare with."""
    if calculator:
        # A release that was asked for and is not there is an error, and is told before the long work.
        calculator.figures()
    drawing = read_drawing(site.plan, path) if site.plan and site.plan.picture else None
    assessment = assess_site(site, path)
    origins = breakdown_of(assessment)
    comparison = compare(assessment.indicators, origins.components, calculator)
    profiles, unprofiled = profiles_of(assessment.model)
    reaches, hazards = hazard_distances_of(assessment), studies_of(site, path)
    return Findings(assessment, origins, comparison, profiles, unprofiled, reaches, drawing, hazards)


@dataclass(frozen=True)
class DeviationFiles:
    """The site as the rules have it, and the case by which Order 331 judges the change."""

    before: Path
    case: Path
    deviation_case: DeviationCase


@dataclass(frozen=True)
class StudyResults:
    findings: Findings
    # None where the site gives no ranges, or no measures.
    uncertainty: UncertaintyAnalysis | None
    choice: MeasureChoice | None
    # With a deviation: the site before it, and the calculator's answer for the site as it is given.
    before: Primaries | None
    solution: Solution | None
    # Each file that was read, with its SHA-256.
    files: dict[Path, str]

    @property
    def primaries(self) -> Primaries:
        return self.findings.assessment.model.primaries

    @property
    def site(self) -> Site:
        return self.primaries.site


def files_of(site: Site, path: Path) -> list[Path]:
    """The site's own file, and those that it names."""
    names = [site.equipment, *site.worksheets, *(rule.tree for rule in site.leaks)]
    names += [name for scenario in site.scenarios for name in scenario.fault_tree]
    names += [site.plan.picture] if site.plan else []
    named = (path.parent / name for name in names if name and is_in_reach(path.parent / name))
    return list(dict.fromkeys([path, *filter(Path.is_file, named)]))


def check_study(site: Site, path: Path, before: Path | None = None) -> None:
    """To be called before `findings_of`, where `results_of` will follow: a study that is too heavy is refused."""
    check_workload(primaries_of(site, path), primaries_of(read_site(before), before) if before else None)


def results_of(findings: Findings, deviation: DeviationFiles | None) -> StudyResults:
    model = findings.assessment.model
    site, path = model.site, model.primaries.path
    files = files_of(site, path)
    before, solution, choice = None, None, None
    if deviation:
        before = primaries_of(read_site(deviation.before), deviation.before)
        files += [*files_of(before.site, before.path), deviation.case]
    if site.measures and deviation:
        # The case sets the indicator and the limit.
        goal = site.goal.model_copy(update={"indicator": None, "limit": None})
        choice = choose_measures(site, path, goal, deviation.before, deviation.deviation_case, model)
        solution = choice.present.solution
    elif site.measures:
        choice = choose_measures(site, path, site.goal, model=model)
    elif deviation and before:
        keys, facts = fill_case_from(deviation.deviation_case.keys, model_of(before, model), model)
        solution = deviation.deviation_case.calculator.solve(
            config.build(Case, keys, deviation.deviation_case.file), facts
        )
    if solution and solution.given.case.indicator == "death" and solution.working.admissible:
        # A report has one admissible risk, and with a deviation it is the deviation's.
        comparison = _compared(findings.indicators, findings.origins.components, solution, has_release=True)
        findings = replace(findings, comparison=replace(comparison, is_of_deviation=True))
    uncertainty = analyse(model) if has_ranges(model.primaries) else None
    return StudyResults(findings, uncertainty, choice, before, solution, {file: file_sha256(file) for file in files})


# One assessment is bounded by the limits of `site.risk`. A study repeats its casualties: for sets of measures, and for
# each draw of a range that changes them. The estimate counts work, not time, so it is the same on every machine.
# Of one core, as on the station of benchmarks/station.py: for a realisation against an area or a road, and a point.
_SECONDS_AN_AREA, _SECONDS_A_POINT = 2e-5, 1e-6
TOLD_FROM_MINUTES, MOST_MINUTES = 2, 240


def check_workload(given: Primaries, before: Primaries | None = None, with_draws: bool = True) -> None:
    """Refuses a study that would take hours, and tells a listener of one that will take minutes."""
    seconds = _seconds(given) * (1 + _sets(given) + with_draws * _draws(given))
    if before:
        # A case needs the intervals of the site before, and of the site with each set of measures that is judged.
        judged = 3 if given.site.measures else 0
        seconds += _seconds(before) * (1 + _draws(before)) + _seconds(given) * _draws(given) * judged
    minutes = round(seconds / 60)
    if minutes > MOST_MINUTES:
        message = msg("this study would take about {hours} h to calculate, and is not started", hours=minutes // 60)
        remedy = msg(
            "Join the measures that change people or effects, drop the ranges of presence, numbers and reach, or give "
            "distant people as points."
        )
        raise refuse("limit", message, remedy, file=given.path.name)
    if minutes >= TOLD_FROM_MINUTES:
        progress.tell(tr("This is a long calculation: about {minutes} min.", minutes=minutes))


def _seconds(primaries: Primaries) -> float:
    """For the casualties of the site, once. Escalation is not counted."""
    places = [place for people in primaries.site.people for place in people.places]
    each = sum(_SECONDS_A_POINT if place.is_point else _SECONDS_AN_AREA for place in places)
    return count_realisations(primaries.site, primaries.scenarios) * each


def _sets(primaries: Primaries) -> int:
    if not primaries.site.measures:
        return 0
    check_size(primaries.site, primaries.path.name)
    options = options_of(primaries)
    return len(layouts_of(options, primaries.path.name)) + len(options)


def _draws(primaries: Primaries) -> int:
    ranges = primaries.site.uncertainty.ranges if primaries.site.uncertainty else ()
    return DRAWS_ANEW if any(own.input in OF_CASUALTIES for own in ranges) else 0
