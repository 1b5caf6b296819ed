"""The people of a site file, and where and when they are: Order 387, clause 39.

A calendar is a list of shifts such as `пн-пт 8-17` or `daily 20:00-08:00 May-Sep`.
"""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from risklib.core.config import Strict
from risklib.core.errors import quote
from risklib.core.formats import amount, listed, local
from risklib.core.wording import Key, Text, late, msg
from risklib.site.arrays import Flags, Floats
from risklib.site.common import Amount, BareKey, Names, Number, Positive, Share, keys, table, terms
from risklib.site.model import polygons

_DAY, _WEEK = 24 * 60, 7 * 24 * 60
_DAYS_A_MONTH = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
# By [month, minute of the week]: its share of the year.
WEIGHTS = np.broadcast_to((_DAYS_A_MONTH / 365 / _WEEK)[:, None], (12, _WEEK))
_DAYS = (
    "mon(day)?|пн|понедельник", "tue(sday)?|вт|вторник", "wed(nesday)?|ср|среда", "thu(rsday)?|чт|четверг",
    "fri(day)?|пт|пятница", "sat(urday)?|сб|суббота", "sun(day)?|вс|воскресенье",
)  # fmt: skip
_MONTHS = (
    "jan(uary)?|янв(арь)?", "feb(ruary)?|фев(раль)?", "mar(ch)?|март?", "apr(il)?|апр(ель)?", "may|май", "june?|июнь?",
    "july?|июль?", "aug(ust)?|авг(уст)?", "sep(t|tember)?|сен(т|тябрь)?", "oct(ober)?|окт(ябрь)?",
    "nov(ember)?|ноя(брь)?", "dec(ember)?|дек(абрь)?",
)  # fmt: skip
_SHORT_FOR = {
    "weekdays|будни": "mon-fri",
    "weekends|выходные": "sat-sun",
    "daily|ежедневно": "mon-sun",
    "круглосуточно": "0-24",
}
_HOURS = re.compile(r"(\d\d?)(?:[:.]([0-5]\d))?-(\d\d?)(?:[:.]([0-5]\d))?")


@lru_cache(maxsize=512)
def minutes_of(calendar: tuple[str, ...]) -> Flags:
    """Whether any shift covers each minute, `[month, minute of the week from Monday]`. Raises ValueError."""
    present = np.zeros((12, _WEEK), dtype=bool)
    for line in calendar:
        days, hours, months = _read(line)
        week = np.zeros(_WEEK, dtype=bool)
        for day in set(days):
            for start, length in set(hours):
                week[(day * _DAY + start + np.arange(length)) % _WEEK] = True
        present[months] |= week
    return present


def share_of(calendar: tuple[str, ...]) -> float:
    """The share of the year that a calendar covers."""
    return float(minutes_of(calendar).sum(axis=1) @ _DAYS_A_MONTH / (365 * _WEEK))


def _read(line: str) -> tuple[list[int], list[tuple[int, int]], list[int]]:
    """A shift's days, its hours as (first minute, minutes) and its months. What it leaves out means all."""
    text = re.sub(r"\s*[-–—]\s*", "-", line.casefold())
    for words, meaning in _SHORT_FOR.items():
        text = re.sub(words, meaning, text)
    days: list[int] = []
    months: list[int] = []
    hours = []
    for word in re.findall(r"[^\s,]+", text) or [""]:
        if span := _span(word):
            hours.append(span)
        # Days on both sides of the hours, as in `mon 8-17 sat 8-12`, would be two shifts.
        elif (found := _run(word, _DAYS)) and not (days and hours):
            days += found
        elif (found := _run(word, _MONTHS)) and not (months and hours):
            months += found
        else:
            raise _unread(line)
    return days or list(range(7)), hours or [(0, _DAY)], months or list(range(12))


def _unread(line: str) -> ValueError:
    message = msg(
        "{line} is not a shift; write each on its own line, such as “Mon-Fri 8-17” or “daily 20:00-08:00 May-Sep”",
        line=quote(line),
    )
    return ValueError(message)


def _span(word: str) -> tuple[int, int] | None:
    """`8-17` is (480, 540). A shift that ends no later than it starts runs into the next day."""
    match = _HOURS.fullmatch(word)
    if not match:
        return None
    hour, minute, last_hour, last_minute = (int(part or 0) for part in match.groups())
    start, end = 60 * hour + minute, 60 * last_hour + last_minute
    return (start, (end - start) % _DAY or _DAY) if max(start, end) <= _DAY else None


def _run(word: str, names: Sequence[str]) -> list[int]:
    """`fri-mon` is 4, 5, 6 and 0."""
    parts = word.split("-")
    ends = [n for part in parts for n, name in enumerate(names) if re.fullmatch(name, part.rstrip("."))]
    if len(ends) != len(parts) or len(ends) > 2:
        return []
    return [(ends[0] + step) % len(names) for step in range((ends[-1] - ends[0]) % len(names) + 1)]


# Clause 39.6: id → its Russian name and its share of the year.
STANDARD_SHARES = {
    "permanent_staff": ("постоянный персонал", 0.22),
    "visiting_staff": ("периодический персонал", 0.08),
    "home": ("жильё", 1.0),
    "garden": ("садовый участок", 0.17),
    "garage": ("гараж", 0.0125),
}
MAX_PEOPLE, MAX_CORNERS, MAX_ABOARD = 1e6, 200, 5000
_HOURS_A_YEAR = 8760
_TRAFFIC = ("per_day", "speed", "trips")


def _standard_share(value: Any) -> Any:
    if not isinstance(value, str) or any(letter.isdigit() for letter in value):
        return value
    for id, (russian, share) in STANDARD_SHARES.items():
        if " ".join(value.casefold().replace("ё", "е").split()) in (id, russian.replace("ё", "е")):
            return share
    names = ", ".join(f"{russian} ({id})" for id, (russian, _) in STANDARD_SHARES.items())
    raise ValueError(msg("{value} is neither a share nor one of {names}", value=quote(value), names=names))


def _without_repeats(points: tuple[object, ...]) -> tuple[object, ...]:
    return tuple(point for n, point in enumerate(points) if not n or point != points[n - 1])


Points = Annotated[tuple[tuple[Number, Number], ...], Field(max_length=MAX_CORNERS), AfterValidator(_without_repeats)]


def _derive(record: Strict, **values: Any) -> None:
    """Fills in what follows from the keys that were given, without marking it as given."""
    record.__dict__.update(values)


class Place(Strict):
    """A point, a rectangle, a polygon, or a road or railway."""

    # Of a polygon or a line they are worked out: its middle.
    x: Number = 0
    y: Number = 0
    size: tuple[Amount, Amount] = (0, 0)
    polygon: Points = ()
    line: Points = ()
    # On a line: vehicles or trains a day, both ways together; km/h; one person's trips a year; a train's metres.
    per_day: Annotated[Amount, Field(le=1e6)] = 0
    speed: Amount = 0
    trips: Amount = 0
    length: Annotated[Amount, Field(le=5000)] = 0
    # Worked out on a line, and for the only place of a subgroup that has a calendar.
    presence: Annotated[Share, BeforeValidator(_standard_share)] = 0
    occupied: Annotated[Share, BeforeValidator(_standard_share)] | None = None
    building: str = ""
    vulnerability: dict[Literal["thermal", "blast", "toxic"], Amount] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.building and self.building not in table("harm")["buildings"]:
            raise ValueError(msg("the building is one of {names}", names=", ".join(table("harm")["buildings"])))
        if self.occupied is not None and self.occupied < self.presence:
            message = msg(
                "a place cannot be occupied ({occupied}) for less time than one person is present ({presence})",
                **keys("occupied presence"),
            )
            raise ValueError(message)
        is_drawn = bool(self.polygon or self.line)
        if bool(self.polygon) + bool(self.line) + any(self.size) > 1 or not (
            is_drawn or {"x", "y"} <= self.model_fields_set
        ):
            raise ValueError(_one_shape())
        if not self.line and any(getattr(self, key) for key in (*_TRAFFIC, "length")):
            message = msg(
                "{per_day}, {speed}, {trips} and {length} go with a {line}", **keys("per_day speed trips length line")
            )
            raise ValueError(message)
        if is_drawn:
            x, y = (self._middle_of_polygon() if self.polygon else self._middle_of_line()).tolist()
            if {"x", "y"} & self.model_fields_set and math.dist((x, y), (self.x, self.y)) > 1e-6:
                raise ValueError(_one_shape())
            _derive(self, x=x, y=y)
        return self

    def _middle_of_polygon(self) -> Floats:
        if self.polygon[0] == self.polygon[-1] and len(self.polygon) > 1:
            _derive(self, polygon=self.polygon[:-1])
        corners = np.array(self.polygon)
        if len(corners) < 3 or polygons.crosses_itself(corners) or self.area < 1e-4:
            message = msg("a polygon needs three corners or more, an area, and sides that neither cross nor touch")
            raise ValueError(message)
        return polygons.centroid(corners)

    def _middle_of_line(self) -> Floats:
        if missing := [key for key in _TRAFFIC if not getattr(self, key)]:
            raise ValueError(msg("a road or a railway needs {keys}", keys=terms(missing, listed)))
        if not 1 <= self.metres <= 1e6:
            raise ValueError(msg("a line needs two points or more, and a length of 1 m to 1000 km"))
        presence = self.trips * self._hours_a_trip / _HOURS_A_YEAR
        if presence > 1:
            raise ValueError(msg("so many trips at that speed take more than the year"))
        if self.occupied is not None or ("presence" in self.model_fields_set and self.presence != presence):
            message = msg(
                "on a line the time follows from the traffic, so it takes no {presence} or {occupied}",
                **keys("presence occupied"),
            )
            raise ValueError(message)
        _derive(self, presence=presence)
        return polygons.along(np.array(self.line), np.array([self.metres / 2])).ravel()

    @property
    def area(self) -> float:
        """In m²."""
        return abs(polygons.signed_area(np.array(self.polygon))) if self.polygon else math.prod(self.size)

    @property
    def metres(self) -> float:
        return float(polygons.chainage(np.array(self.line))[-1]) if self.line else 0.0

    @property
    def _hours_a_trip(self) -> float:
        return self.metres / 1000 / self.speed

    @property
    def is_point(self) -> bool:
        return not (self.polygon or self.line or any(self.size))

    @property
    def share(self) -> float:
        """Of the year, for which the subgroup is here. On a line, the mean number of vehicles (clause 39.6)."""
        if self.line:
            return self.per_day / 24 * self._hours_a_trip
        return self.presence if self.occupied is None else self.occupied


def _one_shape() -> Text:
    shapes = keys("x y", BareKey) | keys("size polygon line")
    return msg("give one of: {x} and {y}, with a {size} if it is a rectangle; a {polygon}; or a {line}", **shapes)


class People(Strict):
    """A subgroup, in the words of clause 39.1."""

    name: str
    group: str = ""
    kind: Literal["staff", "occasional", "permanent", "highway", "settlement"]
    # On a line, the people in one vehicle or train. Worked out if `per_hectare` is given.
    count: Annotated[Positive, Field(le=MAX_PEOPLE)] = 0
    per_hectare: Positive | None = None
    start: Share = 0
    calendar: Annotated[Names, Field(max_length=30)] = ()
    places: Annotated[tuple[Place, ...], Field(min_length=1, max_length=100)]
    source: str = ""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._settle_count()
        if any(place.line for place in self.places):
            self._check_travellers()
            return self
        if self.calendar:
            self._share_out_calendar()
        elif any("presence" not in place.model_fields_set for place in self.places):
            raise ValueError(msg("each place needs its {presence}", presence=Key("presence")))
        if self.start + sum(place.share for place in self.places) > 1 + 1e-9:
            message = msg("the shares of time at the places, with {start}, add up to more than 1", start=Key("start"))
            raise ValueError(message)
        return self

    def _settle_count(self) -> None:
        count = (self.per_hectare or 0) * self.places[0].area / 1e4
        if self.per_hectare and (len(self.places) > 1 or not 0 < count <= MAX_PEOPLE):
            limit = late(amount, MAX_PEOPLE)
            raise ValueError(msg("a density needs one place with an area, holding {limit} people at most", limit=limit))
        if not (count or self.count) or (count and self.count and count != self.count):
            raise ValueError(msg("give either {count} or {per_hectare}", **keys("count per_hectare")))
        _derive(self, count=count or self.count)

    def _check_travellers(self) -> None:
        if len(self.places) > 1 or self.calendar or self.start:
            message = msg(
                "a line is its subgroup's only place, and takes no {calendar} or {start}", **keys("calendar start")
            )
            raise ValueError(message)
        if self.count > MAX_ABOARD or self.count * self.places[0].share > MAX_PEOPLE / 10:
            message = msg(
                "on a line, {count} is those in one vehicle or train: {aboard} at most, and {all} on the whole line",
                count=Key("count"),
                aboard=late(amount, MAX_ABOARD),
                all=late(amount, MAX_PEOPLE / 10),
            )
            raise ValueError(message)

    def _share_out_calendar(self) -> None:
        """The places with no `occupied` are manned for all the rest of the calendar, in proportion to `presence`."""
        whole, places = share_of(self.calendar), self.places
        if self.start:
            raise ValueError(msg("give either {calendar} or {start}", **keys("calendar start")))
        if any("presence" not in place.model_fields_set for place in places):
            if len(places) > 1:
                raise ValueError(msg("each place needs its {presence}", presence=Key("presence")))
            manned = whole if places[0].occupied is None else places[0].occupied
            places = (places[0].model_copy(update={"presence": manned}),)
        total = math.fsum(place.share for place in places)
        if total > whole + 1e-9:
            share = late(local, f"{whole:.6g}")
            raise ValueError(msg("the places take more than the calendar's {share} of the year", share=share))
        if loose := math.fsum(place.presence for place in places if place.occupied is None):
            stretch = max((whole - (total - loose)) / loose, 1)
            places = tuple(
                own.model_copy(update={"occupied": min(own.presence * stretch, 1)}) if own.occupied is None else own
                for own in places
            )
        _derive(self, places=places)

    @property
    def travels(self) -> bool:
        return bool(self.places[0].line)

    @property
    def end(self) -> float:
        return round(self.start + math.fsum(place.share for place in self.places), 12)
