"""A case with its names resolved and its numbers read, or every fault that it has."""

from collections.abc import Callable
from dataclasses import dataclass

from risklib.base.errors import Problem, RisklibError, quote, refuse, suggest
from risklib.base.periods import Period, parse_period
from risklib.base.quantities import per_year, share, split_number, without_per_year
from risklib.calculator.case import Case, Hazard
from risklib.calculator.facts import SiteFacts
from risklib.calculator.figures import RECOMPUTED, Figures
from risklib.release.index import IN_FORCE

RISKS = ("r_own", "r_p", "r_ng", "r_ob", "r_p_public", "r_ob_public")
_NO_CRITERIA = Hazard()
_NO_FACTS = SiteFacts()
_PROBABILITIES = ("escalation", "mass_death", "individual_risk", "uncertainty")


@dataclass(slots=True)
class Given:
    case: Case
    edition: str
    sector: str
    item: str
    rate: str
    own_rate: str
    period: Period | None
    own_period: Period | None
    # The risks and `uncertainty`, and the numerical criteria, where given.
    values: dict[str, float]
    criteria: dict[str, float]
    facts: SiteFacts


def read_case(case: Case, figures: Figures, facts: SiteFacts | None = None) -> Given:
    problems = [Problem("bad_value", message, field=field) for field, message in _contradictions(case, figures)]
    if problems:
        raise RisklibError(*problems)
    sector, item = figures.sector(case.sector, "sector") if case.sector else ("", "")
    rate = figures.choose_rate(case.indicator, sector, case.rate, [case.r_p, case.r_ob, case.r_own])
    if sector and not rate and case.indicator == "death":
        known = [about["sector"] for about in figures.index.rates_in("r_ng")]
        problems.append(Problem("bad_value", f"{sector} has no R_NG", suggest(sector, known), field="sector"))
    own = _own_rate(case, rate, figures) if case.own_sector else ""

    def read(field: str, value: float | str, parse: Callable[[str], float], is_probability: bool) -> float:
        try:
            number = parse(value) if isinstance(value, str) else value
            if number < 0 or (number > 1 and is_probability):
                hint = ': a risk of death is per year, so write 52 ppm as "52 ppm" or 5.2e-5' * (parse is per_year)
                raise ValueError(f"{quote(value)} must be {'from 0 to 1' if is_probability else 'zero or more'}{hint}")
            if (not number and field in ("r_p", "r_ng")) or 0 < number < 1e-100 or number > 1e100:
                raise ValueError(
                    f"{quote(value)} is {'absurd' if number else 'zero, from which no limit can be derived'}"
                )
        except ValueError as error:
            problems.append(Problem("bad_value", str(error), field=field))
            return 0.0
        return number

    parse = _risk_parser(case.indicator, rate, figures)
    values = {
        key: read(key, value, parse, case.indicator == "death")
        for key in RISKS
        if (value := getattr(case, key)) is not None
    }
    if case.uncertainty is not None:
        values["uncertainty"] = read("uncertainty", case.uncertainty, share, True)
    criteria = {
        key: read(f"hazard.{key}", value, _criterion_parser(key, figures), key in _PROBABILITIES)
        for key, value in (vars(case.hazard).items() if case.hazard else ())
        if value is not None and key != "third_parties"
    }
    periods = []
    for field in ("period", "own_period"):
        try:
            periods.append(parse_period(text, field) if (text := getattr(case, field)) else None)
        except RisklibError as error:
            problems += error.problems
    if problems:
        raise RisklibError(*problems)
    edition = IN_FORCE if case.basis == RECOMPUTED else case.basis
    return Given(case, edition, sector, item, rate, own, periods[0], periods[1], values, criteria, facts or _NO_FACTS)


def _own_rate(case: Case, rate: str, figures: Figures) -> str:
    sector, rates = figures.sector(case.own_sector, "own_sector")[0], figures.index.rates
    if any(row["sector"] == sector for row in figures.index.printed):
        hint = "Declare the facility as a sector of its own in raw/catalogue.toml, or give r_own."
        raise refuse("bad_value", f"{sector} is a whole industry, not a facility", hint, field="own_sector")
    for own in figures.rates(case.indicator, sector):
        if not rate or figures.scale(own) == figures.scale(rate):
            return own
    unit = f" that is in the case's unit, {rates[rate]['unit']}" if rate else ""
    raise refuse("bad_value", f"{sector} has no rate of this indicator{unit}", field="own_sector")


def _contradictions(case: Case, figures: Figures) -> list[tuple[str, str]]:
    hazard = case.hazard or _NO_CRITERIA
    fingerprint = figures.release.manifest["risklib"]["fingerprint"]
    if case.basis != RECOMPUTED and case.basis not in figures.editions:
        return [("basis", f"{quote(case.basis)} is none of {', '.join(figures.editions)} and {RECOMPUTED}")]
    checks = (
        (case.period and case.basis != RECOMPUTED, "period", 'a period goes with basis = "recomputed"'),
        (case.hazard_degree and hazard != _NO_CRITERIA, "hazard_degree", "give either a degree or [hazard] criteria"),
        (hazard.risk_ratio is not None and hazard.individual_risk is not None, "hazard.risk_ratio",
         "give either the ratio or individual_risk"),
        (case.r_ng is not None and case.indicator != "other", "r_ng",
         "R_NG comes from the release; only an indicator of the kind `other` may bring its own"),
        (case.r_ob_public is not None and case.indicator != "death", "r_ob_public",
         "only the risk of death has a limit for the public"),
        (case.r_own is not None and case.own_sector, "r_own", "give either r_own or own_sector"),
        (case.r_own is not None and not case.own_period, "own_period", "r_own needs the 5 to 10 years that it covers"),
        (case.background == "r_gl" and case.indicator != "death", "background",
         f"R_GL is a risk of death, so the tables do not allow it as the background for {case.indicator}"),
        (not fingerprint.startswith(case.fingerprint), "fingerprint",
         f"this {figures.release.id} is another release than the pinned one: its fingerprint is {fingerprint[:12]}"),
    )  # fmt: skip
    return [(field, message) for fails, field, message in checks if fails]


def _risk_parser(indicator: str, rate: str, figures: Figures) -> Callable[[str], float]:
    if indicator == "damage":
        return lambda text: figures.amount(text, "damage")
    if indicator == "accident":
        return lambda text: figures.accidents(text, rate)
    return per_year if indicator == "death" else _frequency


def _frequency(text: str) -> float:
    """Another indicator has no unit that we know, but may be written as a risk is."""
    number, unit = split_number(text)
    try:
        return per_year(text) if without_per_year(unit) else float(number)
    except ValueError:
        raise ValueError(f"{quote(text)} has a unit: give all values of this indicator as plain numbers") from None


def _criterion_parser(key: str, figures: Figures) -> Callable[[str], float]:
    if key == "damage":
        return lambda text: figures.amount(text, "damage")
    if key.startswith("spill"):
        return lambda text: figures.amount(text, "oil_produced") * 1e6 if split_number(text)[1] else share(text)
    if key in ("deaths", "affected"):
        return lambda text: figures.amount(text, "deaths")
    return per_year if key == "individual_risk" else share
