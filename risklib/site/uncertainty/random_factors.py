"""A site's ranges as independent random factors: the inputs that each multiplies, and its distribution."""

import hashlib
import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from risklib.core.errors import Notice, RisklibError, quote, refuse, suggest
from risklib.core.formats import amount
from risklib.core.wording import Key, Text, late, msg
from risklib.site.arrays import Floats
from risklib.site.common import BareKey
from risklib.site.model.people import MAX_ABOARD, MAX_PEOPLE, People
from risklib.site.model.study_inputs import Input, Range
from risklib.site.risk.indicators import Primaries

MAX_FACTORS = 500


@dataclass(frozen=True)
class Factor:
    range: Range
    # The scenario, subgroup or effect that it is for, where each name of the range has a factor of its own.
    member: str
    # Indices into the list of primary scenarios, of subgroups or of effects, whichever the input belongs to.
    targets: frozenset[int]

    @property
    def key(self) -> tuple[str, str]:
        return self.range.name, self.member


def has_ranges(primaries: Primaries) -> bool:
    return bool(primaries.site.uncertainty and primaries.site.uncertainty.ranges)


def factors_of(primaries: Primaries) -> list[Factor]:
    """Checks the ranges against the site. The factors are sorted by name, so the file's order changes no draw."""
    site, file = primaries.site, primaries.path.name
    ranges = site.uncertainty.ranges if site.uncertainty else ()
    known = {input: _names(primaries, input) for input in {own.input for own in ranges}}
    factors: list[Factor] = []
    problems: list[Notice] = []
    for number, own in enumerate(ranges, 1):
        names = known[own.input]
        faults = list(_faults(own, names))
        problems += [Notice("bad_value", *fault, file=file, field=f"uncertainty.ranges[{number}]") for fault in faults]
        if faults:
            continue
        if own.moves == "apart":
            factors += [Factor(own, name, frozenset(names[name])) for name in set(own.of)]
        else:
            factors.append(Factor(own, "", frozenset(target for name in own.of or names for target in names[name])))
    problems += _overfull(primaries, factors)
    if problems:
        raise RisklibError(*problems)
    if len(factors) > MAX_FACTORS:
        message = msg("the ranges are over the limit of {limit} independent factors", limit=late(amount, MAX_FACTORS))
        raise refuse("limit", message, file=file, field="uncertainty")
    return sorted(factors, key=lambda factor: factor.key)


def _names(primaries: Primaries, input: Input) -> dict[str, set[int]]:
    """All that a range of this input may name, with what each name stands for."""
    site = primaries.site
    if input == "reach":
        spellings = [[name] for name in site.effects]
    elif input in ("presence", "count"):
        sides = ["staff" if people.kind == "staff" else "public" for people in site.people]
        spellings = [[people.name, people.group, side] for people, side in zip(site.people, sides, strict=True)]
    else:
        spellings = [[own.component, *_beginnings_of_name(own.names)] for own in primaries.scenarios]
    names = defaultdict(set)
    for place, own in enumerate(spellings):
        for name in filter(None, own):
            names[name].add(place)
    return dict(names)


def _beginnings_of_name(parts: Sequence[str]) -> list[str]:
    return [": ".join(parts[: last + 1]) for last in range(len(parts))]


def _faults(own: Range, names: dict[str, set[int]]) -> Iterator[tuple[Text, Text]]:
    if not names:
        yield msg("the site has no input of this kind"), ""
        return
    seen: set[int] = set()
    for name in dict.fromkeys(own.of):
        if name not in names:
            yield msg("{name} is not known", name=quote(name)), suggest(name, names, BareKey)
            continue
        if own.moves == "apart" and seen & names[name]:
            yield msg("{name} overlaps another name of the range, so they cannot move apart", name=quote(name)), ""
        seen |= names[name]


def _overfull(primaries: Primaries, factors: list[Factor]) -> Iterator[Notice]:
    """An error for each subgroup that, at the top of its ranges, would be too large or present for too long."""
    file = primaries.path.name
    for place, people in enumerate(primaries.site.people):
        ranges = [factor.range for factor in factors if place in factor.targets]
        presence, count = (math.prod(own.high for own in ranges if own.input == key) for key in ("presence", "count"))
        name, faults = quote(people.name), []
        if presence > 1 and not _has_time(people, presence):
            faults.append(
                msg("at the top of its range, the presence of {name} runs past the year or its calendar", name=name)
            )
        aboard = people.count * count
        is_jammed = aboard > MAX_ABOARD or aboard * people.places[0].share * presence > MAX_PEOPLE / 10
        if aboard > MAX_PEOPLE or (people.travels and is_jammed):
            faults.append(msg("at the top of its range, {name} has more people than a subgroup may have", name=name))
        remedy = msg("Lower {high}, or give this subgroup a range of its own.", high=Key("high"))
        yield from (Notice("bad_value", fault, remedy, file, field="uncertainty") for fault in faults)


def _has_time(people: People, by: float) -> bool:
    if people.travels:
        return people.places[0].presence * by <= 1
    if people.calendar:
        return all(place.presence * by <= place.share + 1e-9 for place in people.places)
    return people.start + by * sum(place.share for place in people.places) <= 1 + 1e-9


# A lognormal range runs from the 5th to the 95th percentile.
_DEVIATIONS_IN_RANGE = 2 * ndtri(0.95)


def quantile(own: Range, share: Floats) -> Floats:
    """The inverse of the range's distribution function: the factor below which each `share` of the draws lies."""
    low, high = own.low, own.high
    match own.law:
        case "uniform":
            return low + (high - low) * share
        case "log_uniform":
            return low * (high / low) ** share
        case "lognormal":
            return math.sqrt(low * high) * (high / low) ** (ndtri(share) / _DEVIATIONS_IN_RANGE)
        case "triangular":
            # Its mode is 1, the file's own value.
            rising = low + np.sqrt(share * (high - low) * (1 - low))
            falling = high - np.sqrt((1 - share) * (high - low) * (high - 1))
            return np.where(share * (high - low) < 1 - low, rising, falling)


def latin_hypercube(key: tuple[str, ...], draws: int, seed: int) -> Floats:
    """A column of a Latin hypercube: one share from each of `draws` equal slices, shuffled.

    The stream depends on the seed and the key alone, so other ranges and their order leave no trace in it.
    """
    digest = hashlib.sha256(json.dumps([seed, *key]).encode()).digest()
    # NumPy keeps a bit generator's raw stream the same between its versions, but not its distributions or its shuffles.
    raw = np.random.PCG64(int.from_bytes(digest, "big")).random_raw((2, draws))
    within = ((raw[1] >> 32) + 0.5) / 2**32
    return (np.argsort(raw[0], kind="stable") + within) / draws
