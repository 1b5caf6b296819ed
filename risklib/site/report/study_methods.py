"""The report's sentences on methods, models, assumptions and limits: only those that this site's figures rest on."""

from collections.abc import Iterator

from risklib.core.formats import listed
from risklib.core.language import gettext_noop, tr
from risklib.site.model.site_file import Site
from risklib.site.report.hazard_methods import method_name
from risklib.site.study.study_results import StudyResults

# Each formula follows the sentence that names its terms.
FORMULAS = (
    (
        gettext_noop(
            "The probability of death at a point in scenario i takes in all its effects j. P is the probability of "
            "death by one effect, and v is the vulnerability, which is 1 in the open (clause 41):"
        ),
        "pᵢ(x, y) = 1 − Πⱼ (1 − min(1; vⱼ · Pᵢⱼ(x, y)))",
    ),
    (
        gettext_noop("The potential risk is the sum over the scenarios, with their frequencies Q:"),
        "R(x, y) = Σᵢ Qᵢ · pᵢ(x, y)",
    ),
    (
        gettext_noop(
            "The individual risk is the sum over a person's places g, with the share q of the year at each (clause "
            "42). In an area the worst point is taken, and in a group the worst-off person:"
        ),
        gettext_noop("R_ind = Σ q(g) · R(g)"),
    ),
    (
        gettext_noop("The collective risk takes each scenario's toll N, on average over the year (clause 43):"),
        gettext_noop("R_col = Σᵢ Qᵢ · Nᵢ"),
    ),
)
_HEAT = gettext_noop(
    "Heat q, in kW/m², kills with the probability Φ(Pr − 5), where Pr = −12.8 + 2.56 ln(t · q^(4/3)) (formulas 5-1, "
    "5-5 and 5-6). All within the flame die. People are hurt above 7 kW/m²."
)
_ESCAPE = gettext_noop(
    "Exposure to a pool or jet fire lasts t = 5 + x / 5 seconds, where x is the way in metres to a flux of 4 kW/m² "
    "(formula 5-8)."
)
_HARM = {
    "pool_fire": (_HEAT, _ESCAPE),
    "jet_fire": (_HEAT, _ESCAPE),
    "fireball": (_HEAT, gettext_noop("A fireball of m kilograms lasts t = 0.92 · m^0.303 seconds (formula 5-7).")),
    "flash_fire": (gettext_noop("All within a flash fire die, and nobody outside it is hurt."),),
    "blast": (
        gettext_noop(
            "In the open a blast kills from 120 kPa and hurts above 70 kPa; where the inputs say so, the probit of "
            "being thrown (formula 5-19) counts too. In a building, the damage follows table 5-5, each degree from the "
            "lower end of its range, and the deaths follow table 5-8."
        ),
    ),
    "toxic": (
        gettext_noop(
            "A gas kills by its probit (formula 5-21), or wherever its lethal dose is reached, by table 5-9. It hurts "
            "wherever the threshold dose is reached or the probability of death passes 1%."
        ),
    ),
}


def on_frequencies(results: StudyResults) -> Iterator[str]:
    yield tr("Clauses, tables and formulas cited with no other name are those of the guide that Order 387 approves.")
    if methods := dict.fromkeys(method_name(study.method) for study in results.findings.hazards):
        yield tr("Hazards were identified by these methods of appendix 8: {names}.", names=listed(methods))
    if results.findings.indicators.leaks:
        yield tr(
            "The frequencies of leaks are those of appendix 4. An event tree divides each among its outcomes: a "
            "scenario's frequency is the leak's, times the probabilities along its branch. A pipe may leak anywhere "
            "along its route with equal chance."
        )
    if results.site.scenarios:
        yield tr("The frequencies of the scenarios that are listed among the inputs are the authors' own.")
    if any(scenario.fault_tree for scenario in results.site.scenarios):
        yield tr(
            "For a scenario with a fault tree, the inputs give the frequency of demands. It is multiplied by the "
            "probability of the tree's top event."
        )


def on_effects() -> str:
    return tr(
        "Heat, pressure and dose by distance are inputs: the program that made this report models no flame, explosion "
        "or dispersion. They are taken as linear between the given distances, and as zero beyond the last."
    )


def on_harm(site: Site) -> Iterator[str]:
    kinds = {effect.kind for effect in site.effects.values()}
    yield from map(tr, dict.fromkeys(text for kind, texts in _HARM.items() if kind in kinds for text in texts))
    if site.zones:
        yield tr("A probability of death of 90% or more is taken as 1, and one of 1% or less as 0 (appendix 5).")
    if site.targets:
        yield tr("The probability that an accident spreads to other equipment follows tables 5-10 and 5-11.")


def assumptions(site: Site) -> Iterator[str]:
    places = [place for people in site.people for place in people.places]
    yield tr(
        "Only the scenarios and the people of this report are counted. The ground is flat, and nothing screens it."
    )
    yield tr(
        "Subgroups with no stated times are present together, each at its most dangerous place. People are spread "
        "evenly over an area."
    )
    if any(people.calendar for people in site.people):
        yield tr("The calendars of shifts make the states of presence. They take no account of holidays.")
    if any(place.line for place in places):
        yield tr(
            "On a road or a railway the mean density is that of clause 39.6. Vehicles come independently and evenly "
            "round the clock, and all those aboard one are there together."
        )
    if any(effect.follows for effect in site.effects.values()):
        yield tr(
            "The guide gives no method for direction. A directed zone is a sector, or a circle that is carried "
            "downwind. Within a point of the wind rose all directions are equally likely, and all the effects of one "
            "accident share one wind."
        )
    else:
        yield tr("Every effect is alike in all directions.")
    if any(target.does_harm for target in site.targets):
        yield tr(
            "An accident that spreads is one accident, with the harm of its start and of all the equipment that fails. "
            "Items fail independently, and nobody escapes in between."
        )
    elif site.targets:
        yield tr("The probability of escalation is given, but the harm that would follow it is not counted.")
    else:
        yield tr("The spread of an accident to other equipment has not been assessed.")
    yield tr(
        "Numerical steps in distance and direction are rounded so as to overstate the risk. The maps, and the "
        "potential risk along a pipeline, are computed at chosen points, between which the risk may be higher."
    )
    yield tr(
        "The guide's formulas are restored from a copy that lacks their pictures, and its tables are model-transcribed "
        "and checked against its text."
    )
