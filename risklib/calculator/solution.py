"""Solves a case. `Calculator` is the one way in for the command, the batch, the Word section and the web.

A case is worked through the stages several times: as written, and again with each thing that it leaves open or
overrides, such as the sector, the hazard degree or the background. A stricter result becomes the answer or a caution,
so that no omission or choice loosens a limit unseen.
"""

import dataclasses
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from risklib.calculator.applicability import stopped_unless_insufficient
from risklib.calculator.background_figures import CURRENT, RECOMPUTED, BackgroundFigure, ReleaseFigures
from risklib.calculator.case import RISKS, Case, CaseInputs, SiteFacts, read_case
from risklib.calculator.eight_stages import ChosenBasis, Stages
from risklib.calculator.hazard_degree import BY_CLASS
from risklib.calculator.rules import DEGREES, exceeds
from risklib.calculator.working import Kind, Working
from risklib.core.errors import RisklibError, refuse
from risklib.core.quantities import to_dbr, to_ppm
from risklib.core.wording import Text, msg
from risklib.release.index import IN_FORCE
from risklib.release.locating import open_release
from risklib.release.reader import Release, Row


@dataclass(frozen=True, slots=True)
class Solution:
    given: CaseInputs
    figures: ReleaseFigures
    working: Working
    # The R_GL that is 0 dBR.
    zero: BackgroundFigure | None
    # The same case on the latest recomputed figures, to show beside an answer on printed ones.
    latest: Working | None
    is_estimated: bool

    @property
    def taken(self) -> dict[str, BackgroundFigure]:
        """The release's figures that the answer rests on, by their role."""
        return self.working.used | ({"zero": self.zero} if self.zero else {})

    def level(self, risk: float | None) -> float | None:
        return to_dbr(risk, to_ppm(self.zero.value)) if risk and self.zero else None

    def margin(self, limit: float | None, key: str) -> float | None:
        """The limit over the R_OB that `key` names."""
        risk = self.given.values.get(key)
        return limit / risk if limit and risk else None


class Calculator:
    """Solves cases against a workspace. Each release is opened, and its hashes checked, once."""

    def __init__(self, workspace: Path, release: str | None = None, current: Sequence[Row] | None = None) -> None:
        """`current` are rows like `Index.current()`, which a case with basis = "current" then takes instead."""
        self.workspace, self.release, self.current = workspace, release, current
        self._opened: dict[str | None, ReleaseFigures] = {}

    def figures(self, pinned: str = "") -> ReleaseFigures:
        wanted = pinned or self.release
        if wanted not in self._opened:
            found: Release = open_release(self.workspace, wanted)
            if pinned and self.release and found.id != open_release(self.workspace, self.release).id:
                message = msg("the case pins {pinned}, but {asked} was asked for", pinned=found.id, asked=self.release)
                raise refuse("bad_value", message, field="release")
            self._opened[wanted] = ReleaseFigures(found, self.current)
        return self._opened[wanted]

    def solve(self, case: Case, facts: SiteFacts | None = None) -> Solution:
        figures = self.figures(case.release)
        is_pinned = bool(case.release or case.fingerprint or self.release)
        solution = _solve(read_case(case, figures, facts), figures, is_pinned)
        if facts is None:
            return solution
        solution = _reconciled_with_sites(solution, is_pinned)
        # Those about a site's model as such come after those about the verdict.
        solution.working.cautions.sort(key=lambda caution: caution.values.get("topic", "verdict") != "verdict")
        return solution


def _reconciled_with_sites(as_written: Solution, is_pinned: bool) -> Solution:
    """Where a case and its site files disagree on the sector, the class or a new facility, the stricter holds."""
    given, figures = as_written.given, as_written.figures
    case, stated = given.case, given.facts.stated
    # A case with no sector, or no class, is taken at the strictest already.
    sectors = [own for own in stated.get("sector", ()) if case.sector and not _is_sector_of(given, own, figures)]
    classes = [own for own in stated.get("hazard_class", ()) if case.hazard_class and own != case.hazard_class]
    is_new = True in stated.get("new_facility", ()) and not case.new_facility
    if not (sectors or classes or is_new):
        return as_written
    hazard_class = min([case.hazard_class, *classes], key=list(BY_CLASS).index)
    solutions = []
    for sector, new_facility in product([case.sector, *sectors], dict.fromkeys([is_new, False])):
        keys = {"sector": sector, "hazard_class": hazard_class, "new_facility": new_facility or case.new_facility}
        # Another sector may lack the case's rate. The caution still names it.
        with suppress(RisklibError):
            solutions.append(_solve(read_case(case.model_copy(update=keys), figures, given.facts), figures, is_pinned))
    strictest = min([*solutions, as_written], key=_leniency)
    for sector in sectors:
        strictest.working.caution(Kind.SITE_SECTOR, sector=given.sector, stated=_sector_name(sector, figures))
    if classes:
        strictest.working.caution(Kind.SITE_CLASS, stated=", ".join([case.hazard_class or "", *classes]))
    if is_new:
        strictest.working.caution(Kind.SITE_NEW)
    return strictest


def _is_sector_of(given: CaseInputs, name: str, figures: ReleaseFigures) -> bool:
    return figures.sector(name, "limits.sector") == (given.sector, given.item)


def _sector_name(name: str, figures: ReleaseFigures) -> Text:
    return figures.called("sectors", figures.sector(name, "limits.sector")[0])


def _leniency(solution: Solution) -> tuple[bool, float]:
    """By the margin where there is one, since two sectors may count accidents in different units."""
    limit = _limit(solution.working)
    return solution.working.verdict == "sufficient", solution.margin(limit, "r_ob") or limit


def _solve(given: CaseInputs, figures: ReleaseFigures, is_pinned: bool) -> Solution:
    working = _work_and_cross_check(given, figures)
    _caution_on_absurd(given, working)
    zero = _reference_r_gl(given, figures, working)
    latest = _with_latest_figures(given, figures, working)
    is_estimated = any(figure.is_estimated for figure in (*working.used.values(), zero) if figure)
    if is_estimated:
        working.caution(Kind.ESTIMATED)
    _weigh_firmness(working, given, figures, latest)
    if is_pinned and figures.have_factors_changed:
        working.caution(Kind.FACTORS_CHANGED)
    working.cautions[:0] = figures.standing
    return Solution(given, figures, working, zero, latest, is_estimated)


def _weigh_firmness(working: Working, given: CaseInputs, figures: ReleaseFigures, latest: Working | None) -> None:
    """A caution if the limit rests on a figure that is fragile or has an open finding; a note for any lesser remark."""
    for figure in {each.rate: each for each in working.used.values()}.values():
        firmness = figures.firmness(figure)
        if firmness and (firmness.is_fragile or firmness.findings):
            without = firmness.sensitivity.value_without if firmness.sensitivity and firmness.is_fragile else None
            verdict = None if without is None else _verdict_on(given, figures.with_value(figure.rate, without))
            changed = verdict if verdict != working.verdict else None
            working.caution(Kind.FIRMNESS, figure=figure, firmness=firmness, changed_verdict=changed)
        elif firmness and (firmness.needs_care or firmness.breaks):
            working.note(Kind.FIRMNESS, figure=figure, firmness=firmness)
    beside = latest.main_figure if latest else None
    if beside and (firmness := figures.firmness(beside)) and firmness.needs_care:
        working.note(Kind.FIRMNESS, figure=beside, firmness=firmness)


def verdict_with(solution: Solution, rate: str, value: float) -> str | None:
    """The verdict if a recomputed rate had another value, in the release's unit. None if it cannot then be worked."""
    return _verdict_on(solution.given, solution.figures.with_value(rate, value))


def _verdict_on(given: CaseInputs, figures: ReleaseFigures) -> str | None:
    try:
        return _work_and_cross_check(given, figures).verdict
    except RisklibError:
        return None


def _reference_r_gl(given: CaseInputs, figures: ReleaseFigures, working: Working) -> BackgroundFigure | None:
    """The R_GL for levels in dBR: that of the case's basis or, if that is missing or estimated, the printed one."""
    case = given.case
    if working.stop or case.indicator not in ("death", "other"):
        return None
    if case.indicator == "other":
        working.note(Kind.LEVEL_OF_OTHER)
    if case.basis not in (RECOMPUTED, CURRENT):
        return figures.find("r_gl", case.basis)
    period = given.period or next((figure.period for figure in working.used.values()), None)
    zero = figures.find("r_gl", case.basis, period)
    if zero and zero.value and (case.allow_estimates or not zero.is_estimated):
        return zero
    working.note(Kind.PRINTED_ZERO)
    return figures.find("r_gl", IN_FORCE)


def _with_latest_figures(given: CaseInputs, figures: ReleaseFigures, working: Working) -> Working | None:
    printed = [figure for figure in working.used.values() if figure.edition]
    if not printed or given.case.basis == CURRENT:
        return None
    if any(figure.item or not figures.has_independent(figure.rate) for figure in printed):
        working.note(Kind.NO_LATEST)
        return None
    try:
        latest = _work(given, figures, ChosenBasis(RECOMPUTED, None, True), working.kind)
    except RisklibError:
        working.note(Kind.NO_LATEST)
        return None
    figure = latest.main_figure
    if figure is None or figure.edition or latest.admissible is None:
        return None
    working.note(Kind.LATEST, figure=figure, background=figure.value, risk=latest.admissible)
    if latest.verdict and latest.verdict != working.verdict:
        working.caution(Kind.VERDICT_CHANGES, risk=latest.admissible, verdict=latest.verdict)
    return latest


def _work(
    given: CaseInputs, figures: ReleaseFigures, basis: ChosenBasis, background: str | None, degree: str | None = None
) -> Working:
    """Where the sector's R_NG is needed and there is none, the strictest working over all the sectors."""
    own = Stages(given, figures, basis, degree).run(background)
    if not own.lacks_r_ng:
        return own
    workings = [
        Stages(other, figures, basis, degree).run(background) for other in _in_each_sector(given, figures, basis)
    ]
    workings = [working for working in workings if not working.lacks_r_ng]
    if not workings:
        own.caution(Kind.NO_CAP)
        return own
    strictest = min(workings, key=_limit)
    strictest.caution(Kind.SECTOR_ASSUMED, sector=strictest.given.sector)
    return strictest


def _work_and_cross_check(given: CaseInputs, figures: ReleaseFigures) -> Working:
    case = given.case
    if (
        case.indicator == "accident"
        and not given.rate
        and not given.own_rate
        and given.values.keys() & {"r_p", "r_own"}
    ):
        message = msg("without a sector an accident rate has no unit, and cannot be set against the sector's")
        raise refuse("bad_value", message, msg("Give the sector."), field="sector")
    basis = ChosenBasis(case.basis, given.period, case.allow_estimates)
    working = _work(given, figures, basis, case.background)
    if working.admissible:
        _weigh_degree(working, given, figures, basis)
        _weigh_background(working, given, figures, basis)
        _weigh_dilution(working, given, figures, basis)
        if basis.name == CURRENT:
            _weigh_printed_figures(working, given, figures)
    return stopped_unless_insufficient(working)


def _limit(working: Working) -> float:
    return working.admissible or 0.0


def _in_each_sector(given: CaseInputs, figures: ReleaseFigures, basis: ChosenBasis) -> list[CaseInputs]:
    """The case as if it were in each sector that has a figure for its indicator, in its unit."""
    indicator = given.case.indicator
    table = figures.table_of(indicator if indicator != "other" else "death")
    rows = [row for row in figures.index.printed if row["table"] == table and row["edition"] == given.edition]
    places = {(row["sector"], row["rate"], "" if row["like_for_like"] else row["item"]) for row in rows}
    if basis.name == RECOMPUTED:
        places = {(sector, rate, "") for sector, rate, _ in places}
        rates = (rate for rate in figures.index.rates_in(table) if rate["id"] != given.own_rate)
        places |= {
            (rate["sector"], rate["id"], "") for rate in rates if figures.find(rate["id"], RECOMPUTED, basis.period)
        }
    if indicator == "accident":
        unit = figures.scale(given.rate or given.own_rate)
        places = {place for place in places if figures.scale(place[1]) == unit}
    if indicator == "damage":
        # Damage is kept for wider sectors than deaths are, and a criterion may need the latter.
        sectors = [rate["sector"] for rate in figures.index.rates_in("r_ng")]
        places |= {(s, rate, item) for _, rate, item in places for s in sectors if rate in figures.rates("damage", s)}
    return [
        dataclasses.replace(given, sector=sector, rate=rate if indicator != "other" else "", item=item)
        for sector, rate, item in sorted(places)
    ]


def _weigh_degree(working: Working, given: CaseInputs, figures: ReleaseFigures, basis: ChosenBasis) -> None:
    """A declared degree stands, since another method may have set it. One that seems too low gets a caution."""
    case, hazard = given.case, working.hazard
    if not case.hazard_degree or hazard is None:
        return
    of_class = BY_CLASS[case.hazard_class] if case.hazard_class else None
    for kind, degree in ((Kind.BELOW_CRITERIA, hazard.of_criteria), (Kind.BELOW_CLASS, of_class)):
        if not degree or DEGREES.index(degree) <= DEGREES.index(case.hazard_degree):
            continue
        stricter = _work(given, figures, basis, case.background, degree)
        # The class only stands in for criteria, so it matters less.
        if kind is Kind.BELOW_CRITERIA or stricter.verdict != working.verdict:
            working.caution(kind, degree=degree, risk=_limit(stricter), changed_verdict=_changed(working, stricter))


def _weigh_background(working: Working, given: CaseInputs, figures: ReleaseFigures, basis: ChosenBasis) -> None:
    others: list[Working] = []
    if given.case.background:
        with suppress(RisklibError):
            others.append(_work(given, figures, basis, None))
    if working.kind == "r_gl":
        cases = [given] if given.rate else _in_each_sector(given, figures, basis)
        # A recomputed R_NG may be missing where the Order prints one.
        bases = (basis, ChosenBasis(given.edition, None, False))
        others += filter(None, (_by_r_ng(case, figures, bases) for case in cases))
    stricter = min(others, key=_limit, default=None)
    if stricter and exceeds(_limit(working), _limit(stricter)):
        risk, changed = _limit(stricter), _changed(working, stricter)
        if given.sector or stricter.kind != "r_ng":
            working.caution(Kind.STRICTER_BACKGROUND, kind=stricter.kind, risk=risk, changed_verdict=changed)
        else:
            working.caution(Kind.STRICTER_SECTOR, sector=stricter.given.sector, risk=risk, changed_verdict=changed)
    elif given.case.background and others and others[0].kind != working.kind:
        working.note(Kind.RUNG_SKIPPED, kind=others[0].kind)


def _weigh_dilution(working: Working, given: CaseInputs, figures: ReleaseFigures, basis: ChosenBasis) -> None:
    """Accidents that do no damage lower the mean damage of both sites, and must not decide the verdict."""
    undiluted, ruling = given.facts.undiluted, given.case.damage_ruling
    if working.verdict != "sufficient" or "r_ob" not in given.values or "r_ob" not in undiluted:
        return
    without = _work(dataclasses.replace(given, values={**given.values, **undiluted}), figures, basis, working.kind)
    if without.verdict == "insufficient":
        kind = Kind.SITE_HARMLESS if ruling else Kind.DOUBT_HARMLESS
        working.caution(kind, risk=undiluted["r_ob"], limit=_limit(without), ruling=ruling)


def _weigh_printed_figures(working: Working, given: CaseInputs, figures: ReleaseFigures) -> None:
    """The current figures are not in force, so a limit that they loosen is pointed out."""
    try:
        printed = _work(
            given, figures, ChosenBasis(given.edition, None, given.case.allow_estimates), given.case.background
        )
    except RisklibError:
        return
    if exceeds(_limit(working), _limit(printed)):
        working.caution(Kind.STRICTER_IN_FORCE, risk=_limit(printed), changed_verdict=_changed(working, printed))


def _by_r_ng(given: CaseInputs, figures: ReleaseFigures, bases: tuple[ChosenBasis, ...]) -> Working | None:
    for basis in bases:
        with suppress(RisklibError):
            return Stages(given, figures, basis).run("r_ng")
    return None


def _changed(working: Working, stricter: Working) -> str | None:
    return stricter.verdict if stricter.verdict != working.verdict else None


# The bounds of a plausible figure are ours, not the Order's. They are far outside anything real.

# Per year: from once in a trillion years, to one in ten.
_DEATH = (1e-12, 0.1)
# Mln RUB: from ten thousand roubles, to a hundred billion.
_DAMAGE = (0.01, 1e5)
_PEOPLE = (0.01, 1e7)
_CRITERIA = {"individual_risk": _DEATH, "damage": (_DAMAGE[0], 1e7), "deaths": _PEOPLE, "affected": _PEOPLE}
# How many times a value may differ from the sector's, or from the case's own background.
_TIMES = {"accident": 1e3, "other": 1e4}


def _caution_on_absurd(given: CaseInputs, working: Working) -> None:
    """A valid number may be absurd for its indicator: most often, it is in another unit."""
    low, high = _plausible_range(given, working)
    # A site's model gives a risk as small as its people are far away, and that is no slip of the pen.
    is_modelled = bool(given.facts.criteria) and given.case.indicator in ("death", "other")
    for key in RISKS:
        value = given.values.get(key)
        if value and (value > high or (value < low and not is_modelled)):
            working.caution(Kind.ABSURD, of=key, risk=value)
    for key, (least, most) in _CRITERIA.items():
        value = given.criteria.get(key)
        if value and not least <= value <= most:
            working.caution(Kind.ABSURD_CRITERION, criterion=key, number=value)


def _plausible_range(given: CaseInputs, working: Working) -> tuple[float, float]:
    indicator = given.case.indicator
    if indicator not in _TIMES:
        return _DEATH if indicator == "death" else _DAMAGE
    figure = working.used.get("r_ng") if indicator == "accident" else None
    usual = figure.value if figure else working.background
    return (usual / _TIMES[indicator], usual * _TIMES[indicator]) if usual else (0, math.inf)
