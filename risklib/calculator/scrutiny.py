"""Works a case again with what it leaves open or overrides, so that no omission or choice loosens a limit unseen."""

import dataclasses
from contextlib import suppress

from risklib.base.errors import RisklibError, refuse
from risklib.calculator.figures import RECOMPUTED, Figures
from risklib.calculator.given import Given
from risklib.calculator.hazard import BY_CLASS
from risklib.calculator.rules import DEGREES, exceeds
from risklib.calculator.stages import Basis, Stages
from risklib.calculator.working import CAUTION, NOTE, Working

_FROM_SITES = ("doubt_escalation", "doubt_damage", "caution_site")


def work(given: Given, figures: Figures, basis: Basis, background: str | None, degree: str | None = None) -> Working:
    """Where the sector's R_NG is needed and there is none, the strictest working over all the sectors."""
    own = Stages(given, figures, basis, degree).run(background)
    if not own.lacks_r_ng:
        return own
    workings = [
        Stages(other, figures, basis, degree).run(background) for other in _in_each_sector(given, figures, basis)
    ]
    workings = [working for working in workings if not working.lacks_r_ng]
    if not workings:
        own.say(CAUTION, "caution_no_cap")
        return own
    strictest = min(workings, key=_limit)
    strictest.say(CAUTION, "caution_sector_assumed", sector=strictest.given.sector)
    return strictest


def scrutinised(given: Given, figures: Figures) -> Working:
    case = given.case
    if (
        case.indicator == "accident"
        and not given.rate
        and not given.own_rate
        and given.values.keys() & {"r_p", "r_own"}
    ):
        message = "without a sector an accident rate has no unit, and cannot be set against the sector's"
        raise refuse("bad_value", message, "Give the sector.", field="sector")
    basis = Basis(case.basis, given.period, case.allow_estimates)
    working = work(given, figures, basis, case.background)
    if working.admissible:
        _weigh_degree(working, given, figures, basis)
        _weigh_background(working, given, figures, basis)
    return _stopped_unless_insufficient(working)


def _limit(working: Working) -> float:
    return working.admissible or 0.0


def _in_each_sector(given: Given, figures: Figures, basis: Basis) -> list[Given]:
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


def _weigh_degree(working: Working, given: Given, figures: Figures, basis: Basis) -> None:
    """A declared degree stands, since other methods may set it."""
    case, hazard = given.case, working.hazard
    if not case.hazard_degree or hazard is None:
        return
    for key, degree in (("criteria", hazard.of_criteria), ("class", case.hazard_class and BY_CLASS[case.hazard_class])):
        if not degree or DEGREES.index(degree) <= DEGREES.index(case.hazard_degree):
            continue
        stricter = work(given, figures, basis, case.background, degree)
        # The class only stands in for criteria, so it matters less.
        if key == "criteria" or stricter.verdict != working.verdict:
            _offer(working, stricter, f"caution_degree_by_{key}", degree=degree)


def _weigh_background(working: Working, given: Given, figures: Figures, basis: Basis) -> None:
    others: list[Working] = []
    if given.case.background:
        with suppress(RisklibError):
            others.append(work(given, figures, basis, None))
    if working.kind == "r_gl":
        cases = [given] if given.rate else _in_each_sector(given, figures, basis)
        # A recomputed R_NG may be missing where the Order prints one.
        bases = (basis, Basis(given.edition, None, False))
        others += filter(None, (_by_r_ng(case, figures, bases) for case in cases))
    stricter = min(others, key=_limit, default=None)
    if stricter and exceeds(_limit(working), _limit(stricter)):
        if given.sector or stricter.kind != "r_ng":
            _offer(working, stricter, "caution_background", kind=stricter.kind)
        else:
            _offer(working, stricter, "caution_background_of_sector", sector=stricter.given.sector)
    elif given.case.background and others and others[0].kind != working.kind:
        working.say(NOTE, "note_skipped", kind=others[0].kind)


def _by_r_ng(given: Given, figures: Figures, bases: tuple[Basis, ...]) -> Working | None:
    for basis in bases:
        with suppress(RisklibError):
            return Stages(given, figures, basis).run("r_ng")
    return None


def _offer(working: Working, stricter: Working, key: str, **values: object) -> None:
    changed = stricter.verdict if stricter.verdict != working.verdict else None
    working.say(CAUTION, key, risk=stricter.admissible, changed_verdict=changed, **values)


def _stopped_unless_insufficient(working: Working) -> Working:
    """Clauses 9.1 and 9.3 can take away a pass, but never excuse a risk that is over its limit."""
    doubt = next((said for said in working.said if said.key.startswith("doubt_")), None)
    if doubt is None or working.verdict == "insufficient" or working.stop:
        return working
    key = doubt.key.replace("doubt_", "stop_")
    stopped = Working(working.given, [said for said in working.said if said.stage == 1], stop=key)
    stopped.say(2, key, **doubt.values)
    # A risk that does not move is the whole story; what the sites show is said in any case.
    stopped.said += [said for said in working.said if said.key.startswith(_FROM_SITES)]
    return stopped
