"""How much work a study will take, judged before it starts.

One assessment is bounded by the limits of `site.risk`. A study repeats its casualties: for sets of measures, and for
each draw of a range that changes them. The estimate counts work, not time, so it is the same on every machine.
"""

from risklib.core import progress
from risklib.core.errors import refuse
from risklib.core.language import tr
from risklib.core.wording import msg
from risklib.site.measures.candidates import check_size, options_of
from risklib.site.measures.measure_sets import layouts_of
from risklib.site.model.study_inputs import OF_CASUALTIES
from risklib.site.risk.casualties import count_realisations
from risklib.site.risk.indicators import Primaries
from risklib.site.uncertainty.monte_carlo import DRAWS_ANEW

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
