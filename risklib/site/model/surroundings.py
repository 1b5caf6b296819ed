"""How a site lies: the user's drawing of it, its place on the Earth, and its wind rose.

North is up the y axis, and bearings run clockwise from it, in degrees.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from risklib.core.config import Strict
from risklib.core.errors import quote
from risklib.core.formats import local
from risklib.core.wording import Key, late, msg
from risklib.site.common import Amount, BareKey, Number, Share, as_number, keys, terms

_EDGES = ("left", "right", "bottom", "top")
_POINTS = ("column1", "row1", "x1", "y1", "column2", "row2", "x2", "y2")
# Nearer to a pole, north is not one direction across a site.
_FURTHEST_LATITUDE = 85


class Plan(Strict):
    # PNG or JPEG, beside the site's file.
    picture: str = ""
    # Where the picture's edges are, in metres.
    left: Number | None = None
    right: Number | None = None
    bottom: Number | None = None
    top: Number | None = None
    # Or two known points: pixels from the picture's top left corner, and metres.
    column1: Amount | None = None
    row1: Amount | None = None
    x1: Number | None = None
    y1: Number | None = None
    column2: Amount | None = None
    row2: Amount | None = None
    x2: Number | None = None
    y2: Number | None = None
    # Of the point x = 0, y = 0, in degrees of WGS 84.
    latitude: Annotated[Number, Field(ge=-_FURTHEST_LATITUDE, le=_FURTHEST_LATITUDE)] | None = None
    longitude: Annotated[Number, Field(ge=-180, le=180)] | None = None
    source: str = ""

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = tuple(key for key in (*_EDGES, *_POINTS) if getattr(self, key) is not None)
        if given and not self.picture:
            raise ValueError(msg("the plan is placed, but {picture} names no file", picture=Key("picture")))
        if self.picture and given not in (_EDGES, _POINTS):
            message = msg(
                "place the picture either by all its edges ({edges}) or by two known points ({points})",
                edges=terms(_EDGES),
                points=terms(_POINTS),
            )
            raise ValueError(message)
        if given == _EDGES and not (self.edges[0] < self.edges[1] and self.edges[2] < self.edges[3]):
            message = msg(
                "{left} must be less than {right}, and {bottom} less than {top}", **keys("left right bottom top")
            )
            raise ValueError(message)
        if given == _POINTS and any(a == b for a, b in zip(*self.known_points, strict=True)):
            raise ValueError(msg("the two known points must differ, both in the picture and on the ground"))
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError(msg("give both the latitude and the longitude"))
        return self

    @property
    def edges(self) -> tuple[float, ...]:
        """Left, right, bottom and top; or nothing."""
        return () if self.left is None else tuple(getattr(self, key) for key in _EDGES)

    @property
    def known_points(self) -> list[tuple[complex, complex]]:
        """Each as column + row·i in the picture, and x + y·i on the ground."""
        if self.x1 is None:
            return []
        values = [getattr(self, key) for key in _POINTS]
        return [(complex(*values[n : n + 2]), complex(*values[n + 2 : n + 4])) for n in (0, 4)]


ENGLISH_POINTS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
RUSSIAN_POINTS = tuple(point.translate(str.maketrans("NESW", "СВЮЗ")) for point in ENGLISH_POINTS)
_WORDS = {
    "NORTH": "N", "EAST": "E", "SOUTH": "S", "WEST": "W", "СЕВЕРО?": "N", "ВОСТОК": "E", "ЮГО?": "S", "ЗАПАД": "W",
}  # fmt: skip
# With the Latin letters that look like Russian ones.
_LETTERS = str.maketrans("СВЮЗCB", "NESWNE")
_CALM = ("CALM", "ШТИЛЬ")
# By how much rounded shares may miss the whole.
_ROUNDING = 0.005 + 1e-12


@dataclass(frozen=True)
class Sector:
    """For `share` of the time the wind blows from within `width` / 2 of `bearing`."""

    bearing: float
    width: float
    share: float


class WindRose(Strict):
    """Where the wind blows from. Once read, `shares` and `calm` are shares of the year that add up to 1."""

    # Of 4, 8 or 16 points, clockwise from north. A file may give them by name, and in per cent.
    shares: tuple[Share, ...]
    calm: Share = 0
    # In a calm, a zone that follows the wind covers the whole circle; or it lies in any direction with equal chance.
    in_calm: Literal["circle", "any"] = "circle"
    source: str = ""

    @model_validator(mode="before")
    @classmethod
    def _read(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or not isinstance(given.get("shares"), Mapping | list | tuple):
            return given
        values, calms = given["shares"], [given["calm"]] if "calm" in given else []
        if isinstance(values, Mapping):
            points = {name: value for name, value in values.items() if str(name).strip().upper() not in _CALM}
            calms += [value for name, value in values.items() if name not in points]
            values = _in_order(points)
        if len(calms) > 1:
            raise ValueError(msg("the wind rose gives {name} twice", name=BareKey("calm")))
        if len(values) not in (4, 8, 16):
            raise ValueError(msg("a wind rose has 4, 8 or 16 points, clockwise from north"))
        shares, calm = _of_the_year(list(values), calms[0] if calms else 0)
        return {**given, "shares": shares, "calm": calm}

    @property
    def sectors(self) -> list[Sector]:
        """Their shares add up to 1 − `calm`."""
        width = 360 / len(self.shares)
        return [Sector(n * width, width, share) for n, share in enumerate(self.shares)]


def _in_order(named: Mapping[Any, Any]) -> list[Any]:
    found = {}
    for name, value in named.items():
        point = re.sub(r"[\s.\-–]", "", str(name)).upper()
        for word, letter in _WORDS.items():
            point = re.sub(word, letter, point)
        point = point.translate(_LETTERS)
        if point not in ENGLISH_POINTS:
            raise ValueError(msg("{name} is not a point of the compass, such as N, NE or NNE", name=quote(name)))
        if point in found:
            raise ValueError(msg("the wind rose gives {name} twice", name=quote(name)))
        found[point] = value
    points = next(ENGLISH_POINTS[::step] for step in (4, 2, 1) if found.keys() <= set(ENGLISH_POINTS[::step]))
    if missing := [point for point in points if point not in found]:
        names = ", ".join(f"{RUSSIAN_POINTS[ENGLISH_POINTS.index(point)]} ({point})" for point in missing)
        raise ValueError(msg("the wind rose lacks {names}; give 0 if the wind never blows from there", names=names))
    return [found[point] for point in points]


def _number(value: Any) -> float:
    number = as_number(value)
    if not isinstance(number, int | float) or not 0 <= number <= 100:
        raise ValueError(msg("{value} is not a share or a percentage", value=quote(value)))
    return float(number)


def _of_the_year(values: list[Any], calm: Any) -> tuple[list[float], float]:
    """A rose's points and its calm as shares of the year that add up to 1.

    As given, the points add up to the whole either with the calm, or by themselves, as climate tables print them.
    """
    bare = [_number(value) for value in values if "%" not in str(value)]
    is_per_cent = sum(bare) > 1 + _ROUNDING
    shares = [_number(value) / (100 if is_per_cent and "%" not in str(value) else 1) for value in values]
    windy, still = math.fsum(shares), _number(calm)
    if "%" not in str(calm) and still:
        is_whole = abs(windy - 1) <= _ROUNDING
        if is_whole and still <= 1 and (is_per_cent or not bare):
            raise ValueError(msg("the calm may be a share or a percentage; write it with the sign %"))
        still /= 100 if is_per_cent or still > 1 else 1
    if abs(windy + still - 1) > _ROUNDING and abs(windy - 1) > _ROUNDING:
        total = late(local, f"{100 * (windy + still):.6g}")
        raise ValueError(msg("the wind rose adds up to {total}%, not to 100%", total=total))
    if not windy:
        return shares, 1.0
    return [share * (1 - still) / windy for share in shares], still
