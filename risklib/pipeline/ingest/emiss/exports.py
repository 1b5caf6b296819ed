"""Parses an EMISS export, SDMX or Excel, into its passport, its axes and its values.

indicators.toml lists the EMISS indicators that are known, and which of our series each one gives.
"""

import contextlib
import html
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import Field

from risklib.catalogue.lookup import Catalogue
from risklib.core import config
from risklib.core.decoding import detect_encoding
from risklib.core.errors import quote, refuse
from risklib.core.limits import MAX_EXPORT_BYTES, MAX_EXPORT_VALUES, check_size, past_limit
from risklib.core.periods import parse_vintage
from risklib.core.safe_xml import attribute, children_in_turn, parse_xml
from risklib.core.text import fold
from risklib.core.wording import msg
from risklib.pipeline.ingest import labels
from risklib.pipeline.ingest.labels import matches
from risklib.pipeline.ingest.observation import Collector
from risklib.sheets.cells import parse_year
from risklib.sheets.sdmx import announced, refuse_truncated
from risklib.sheets.sheet import Cell, Position, Sheet
from risklib.workspace.companion import Passport, Source
from risklib.workspace.provenance import agency_id

_WHOLE_YEAR = ("значение показателя за год", "январь-декабрь")


class Dimension(config.Strict):
    ids: tuple[str, ...] = ()
    total: tuple[str, ...] = ()
    members: dict[str, tuple[str, ...]] = Field(default_factory=dict)

    def key_of(self, name: str) -> str | None:
        """`Мужчины` → `men`; "" for the dimension's own word for its total; None for any other name."""
        known = {"": self.total} | self.members
        return next((key for key, patterns in known.items() if is_among(name, patterns)), None)


class KnownSeries(config.Strict):
    indicator: str
    sector: str = ""
    # Dimension → the key of its member.
    of: dict[str, str] = Field(default_factory=dict)


class EmissIndicator(config.Strict):
    title: str
    figures: tuple[KnownSeries, ...]
    dimensions: tuple[str, ...] = ()
    classifier: str = ""
    periods: tuple[str, ...] = ()
    doubt: Literal["", "part_timers", "other_count"] = ""
    regions: bool = False
    never: tuple[str, ...] = ()

    @property
    def gives(self) -> list[str]:
        return [figure.indicator for figure in self.figures]

    def is_year(self, period: str) -> bool:
        return fold(period) in map(fold, (*_WHOLE_YEAR, *self.periods))


class KnownIndicators(config.Strict):
    namesakes: dict[str, tuple[str, ...]]
    dimensions: dict[str, Dimension]
    indicators: dict[str, EmissIndicator]


@cache
def known() -> KnownIndicators:
    return config.load(KnownIndicators, Path(__file__).with_name("indicators.toml"))


def indicators_by_id() -> dict[str, list[str]]:
    """Our indicators by the EMISS indicator that gives them: `{"36233": ["road_deaths"], …}`."""
    return {id: entry.gives for id, entry in known().indicators.items()}


def id_of_title(title: str) -> str:
    return next((id for id, entry in known().indicators.items() if fold(entry.title) == fold(title)), "")


def is_among(name: str, patterns: Iterable[str]) -> bool:
    return any(matches(pattern, name) for pattern in patterns)


# An export in either format: its passport, its dimensions and its values.

# The two axes that every export has beside its dimensions.
PERIOD, UNIT = "PERIOD", "EI"
_PAGE = "https://www.fedstat.ru/indicator/{}"


@dataclass
class ExportAxis:
    """A dimension, the period or the unit. An Excel export names no axis, and a member's name is its code."""

    id: str
    name: str = ""
    # Code → name.
    members: dict[str, str] = field(default_factory=dict)

    def name_of(self, code: str) -> str:
        return self.members.get(code) or code


# (axis, member's code) for each axis.
SeriesKey = tuple[tuple[str, str], ...]


class ExportValue(NamedTuple):
    key: SeriesKey
    year: int
    cell: Cell
    # The line of an SDMX file, or the cell of a sheet.
    at: int | Position
    # Whatever else SDMX says of it, as (attribute, value).
    notes: tuple[tuple[str, str], ...] = ()


def as_date(text: str) -> str:
    """`15.04.2025` or `2025-04-15T11:15:03` → `2025-04-15`; "" for what is no date."""
    with contextlib.suppress(ValueError):
        return parse_vintage(text)
    return ""


def next_release(dates: Iterable[str], last_update: str) -> str:
    """A passport has a date for each periodicity, and keeps those that have passed."""
    stated = sorted(filter(None, map(as_date, dates)))
    return next((date for date in stated if date > last_update), stated[-1] if stated else "")


def note_passport(passport: Passport, method: str, into: Collector) -> None:
    """Tells the reading who published the file, when and where."""
    into.passport, into.publisher = passport, agency_id(passport.agency)
    name = " ".join(filter(None, [passport.indicator, f"«{passport.title}»"]))
    details = "".join(f". {text}" for text in (passport.agency, " ".join(method.split())) if text)
    into.source = Source(
        found_in=_PAGE.format(passport.indicator) if passport.indicator else "https://www.fedstat.ru",
        how_obtained=f"export of EMISS indicator {name}{details}",
        how_obtained_ru=f"выгрузка показателя ЕМИСС {name}{details}",
    )


# An SDMX export, read series by series, so that one of any size fits in memory.

_ROOT = re.compile(r"<((?:\w+:)?GenericData)\b")
_DATA_SET = re.compile(r"<(?:\w+:)?DataSet[\s/>]")
# The code lists of the largest classifiers take a few megabytes.
_HEAD_BYTES, _SIGN_BYTES, _PIECE = 20_000_000, 4096, 1 << 16
Notes = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class SdmxHead:
    """All that an export says before its figures."""

    passport: Passport
    method: str
    axes: dict[str, ExportAxis]
    encoding: str


def may_be_export(beginning: bytes) -> bool:
    return _ROOT.search(beginning[:_SIGN_BYTES].replace(b"\0", b"").decode("latin-1")) is not None


def read_head(path: Path, file: str) -> SdmxHead | None:
    """None for any file but an SDMX export of EMISS."""
    with path.open("rb") as stream:
        data = stream.read(_SIGN_BYTES)
        if not may_be_export(data):
            return None
        data += stream.read(_HEAD_BYTES)
    encoding = detect_encoding(data, whole=False)
    text = data.decode(encoding, "replace").lstrip("\ufeff \t\r\n")
    opening, figures = _ROOT.search(text), _DATA_SET.search(text)
    if not (opening and figures and text.startswith("<") and "Indicator" in text[: figures.start()]):
        return None
    root = parse_xml(f"{text[: figures.start()]}</{opening[1]}>", file)
    indicator = root.find("Description/Indicator")
    if indicator is None:
        return None
    refuse_truncated(root, file)

    def stated(tag: str) -> str:
        found = indicator.find(tag)
        return "" if found is None else html.unescape(attribute(found, "value")).strip()

    last_update = as_date(stated("LastUpdate"))
    releases = (attribute(one, "next-release") for one in indicator.iter("Periodicity"))
    id = attribute(indicator, "id").strip()
    passport = Passport(
        indicator=id if id.isdigit() else "",
        title=attribute(indicator, "name").strip(),
        last_update=last_update,
        next_release=next_release(releases, last_update),
        agency=stated("Organization"),
        exported=as_date(root.findtext("Header/Prepared") or ""),
    )
    return SdmxHead(passport, stated("Methodology"), {axis.id: axis for axis in _axes(root)}, encoding)


def _axes(root: Any) -> Iterator[ExportAxis]:
    for codes in root.iter("CodeList"):
        members = {
            attribute(code, "value").strip(): (code.findtext("Description") or "").strip()
            for code in codes.iterfind("Code")
        }
        yield ExportAxis(attribute(codes, "id"), (codes.findtext("Name") or "").strip(), members)


def read_values(path: Path, file: str, head: SdmxHead, is_wanted: Callable[[str, str], bool]) -> list[ExportValue]:
    """The values of the series whose every member `is_wanted`, given its axis and its code."""
    size = check_size(path, MAX_EXPORT_BYTES, file)
    gatherer = _Gatherer(file, is_wanted)
    with path.open("rb") as data, io.TextIOWrapper(data, head.encoding, "replace", newline="") as stream:
        pieces = announced(iter(lambda: stream.read(_PIECE), ""), data.tell, size, file)
        for element in children_in_turn(pieces, "DataSet", file):
            gatherer.take(element)
    return gatherer.values


class _Memo(dict[Any, Any]):
    """A function's results. A look-up here is several times quicker than a call, and there are millions."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function

    def __missing__(self, argument: Any) -> Any:
        return self.setdefault(argument, self.function(argument))


class _Gatherer:
    def __init__(self, file: str, is_wanted: Callable[[str, str], bool]) -> None:
        self.file = file
        self.values: list[ExportValue] = []
        self._names = _Memo(lambda tag: tag.rpartition("}")[2])
        # One copy of each member and key is kept. A member that is not wanted gives None.
        self._members = _Memo(lambda pair: (pair[0], pair[1].strip()) if is_wanted(pair[0], pair[1].strip()) else None)
        self._keys: dict[SeriesKey, SeriesKey] = {}

    def take(self, series: Any) -> None:
        name = self._names[series.tag]
        if name != "Series":
            if name != "KeyFamilyRef":
                message = msg("the export holds the element {name}, which is not understood", name=quote(name))
                place = f"line {series.sourceline}"
                raise refuse("format", message, msg("Export the table again."), file=self.file, cell=place)
            return
        members = []
        notes: Notes = ()
        observations = []
        for part in series:
            name = self._names[part.tag]
            if name in ("SeriesKey", "Attributes"):
                for value in part:
                    concept = value.get("concept", "")
                    if name == "Attributes" and concept not in ("EI", "PERIOD"):
                        notes += self._notes(value)
                    elif member := self._members[concept, value.get("value", "")]:
                        members.append(member)
                    else:
                        return
            elif name == "Obs":
                observations.append(part)
            else:
                notes += self._notes(part)
        key = tuple(members)
        key = self._keys.setdefault(key, key)
        for observation in observations:
            self._observe(observation, key, notes)
        if len(self.values) > MAX_EXPORT_VALUES:
            raise past_limit(msg("the table"), MAX_EXPORT_VALUES, "cells", self.file)

    def _observe(self, observation: Any, key: SeriesKey, notes: Notes) -> None:
        time = cell = ""
        for part in observation:
            name = self._names[part.tag]
            if name == "Time":
                time = (part.text or "").strip()
            elif name == "ObsValue":
                cell = part.get("value", "").strip()
            else:
                notes += self._notes(part)
        if not (len(time) == 4 and time.isdecimal()):
            message = msg("{text} is not a year", text=quote(time))
            place = f"line {observation.sourceline}"
            raise refuse("bad_year", message, msg("Export the table again."), file=self.file, cell=place)
        if cell:
            self.values.append(ExportValue(key, int(time), cell, observation.sourceline, notes))

    def _notes(self, element: Any) -> Notes:
        """The attributes in an element; or else its words, as of an annotation."""
        attributes = tuple((one.get("concept", ""), one.get("value", "")) for one in element.iter("{*}Value"))
        return attributes or ((self._names[element.tag], " ".join("".join(element.itertext()).split())),)


# An Excel export: the sheets «Данные» and «Паспорт». Any dimension may run down or across, or stand in the title.

_PASSPORT_ROWS, _TITLE_WITHIN = 60, 10
_NEXT_RELEASE = re.compile(r"след\. обновление:\s*([\d.]+\d)")
_OUTER_COMMA = re.compile(r",\s+(?![^()]*\))")


@dataclass(frozen=True)
class ExcelExport:
    passport: Passport
    method: str
    data: Sheet
    passport_sheet: Sheet


def find_workbook(sheets: list[Sheet]) -> ExcelExport | None:
    by_name = {fold(sheet.name): sheet for sheet in sheets}
    data, about = by_name.get(fold("Данные")), by_name.get(fold("Паспорт"))
    rows = [texts for texts in map(about.texts, range(_PASSPORT_ROWS)) if texts] if about else []
    if not (data and about and rows):
        return None

    def stated(heading: str) -> str:
        return next((" ".join(texts[1:]) for texts in rows if fold(texts[0]).startswith(fold(heading))), "")

    title, last_update = re.sub(r"^\d{5,} ", "", rows[0][0]), as_date(stated("Последнее обновление"))
    passport = Passport(
        indicator=id_of_title(title),
        title=title,
        last_update=last_update,
        next_release=next_release(_NEXT_RELEASE.findall(stated("Периодичность")), last_update),
        agency=stated("Ведомство"),
    )
    return ExcelExport(passport, stated("Методологические пояснения"), data, about)


def read_table(
    book: ExcelExport, indicator: EmissIndicator, catalogue: Catalogue
) -> tuple[dict[str, ExportAxis], list[ExportValue]]:
    """No values, if the sheet is not laid out as EMISS does it."""
    sheet = book.data
    filled = [row for row in range(len(sheet.rows)) if sheet.texts(row)]
    texts_above = [" ".join(sheet.texts(row)) for row in filled[:_TITLE_WITHIN]]
    titles = [_in_title(text, book.passport.title, catalogue) for text in texts_above]
    first = next((n for n, members in enumerate(titles) if members is not None), len(filled))
    table = list(itertools.dropwhile(lambda row: _is_remark(sheet, row), filled[first + 1 :]))
    if len(table) < 2:
        return {}, []
    top, *below = table
    # What a user has written around the title may narrow the figures, just as what stands in it.
    remarks = [" ".join(sheet.texts(row)) for row in filled if row < top and row != filled[first]]
    in_title = [*(titles[first] or ()), *remarks]
    headed = [column for column in range(sheet.width) if sheet.cell(top, column) != ""]
    left = next((column for column in headed if parse_year(sheet.cell(top, column))), headed[0])
    start = next((row for row in below if any(sheet.label(row, column) for column in range(left))), below[-1])
    rows, columns = [row for row in below if row >= start], list(range(left, sheet.width))
    across = [_carried([sheet.label(row, column) for column in columns]) for row in (top, *below) if row < start]
    down = [_carried([sheet.label(row, column) for row in rows]) for column in range(left)]
    lines = [line for line in (*across, *down) if any(line)]
    across, down = [line for line in across if any(line)], [line for line in down if any(line)]
    ids: list[str] = []
    for line in (*lines, *([text] for text in in_title)):
        role = _role(line, indicator, catalogue)
        ids.append(role if role and role not in ids else f"axis {len(ids)}")
    if "year" not in ids:
        return {}, []
    axes = {id: ExportAxis(id) for id in ids if id != "year"}
    values = []
    for y, row in enumerate(rows):
        for x, column in enumerate(columns):
            texts = [*(line[x] for line in across), *(line[y] for line in down), *in_title]
            members = dict(zip(ids, texts, strict=True))
            year = parse_year(members.pop("year"))
            if year and sheet.cell(row, column) != "":
                values.append(ExportValue(tuple(members.items()), year, sheet.cell(row, column), (row, column)))
                for id, name in members.items():
                    axes[id].members[name] = name
    return axes, values


def _is_remark(sheet: Sheet, row: int) -> bool:
    """A row of headings is blank over the labels, or has years."""
    return sheet.cell(row, 0) != "" and not any(map(parse_year, sheet.texts(row)))


def _carried(texts: list[str]) -> list[str]:
    """A blank repeats the label before it."""
    carried: list[str] = []
    for text in texts:
        carried.append(text.strip() or (carried[-1] if carried else ""))
    return carried


def _in_title(line: str, title: str, catalogue: Catalogue) -> list[str] | None:
    """`Title (человек, Российская Федерация)` → the members in brackets. None if the title is another one."""
    _, found, rest = " ".join(line.split()).casefold().partition(" ".join(title.split()).casefold())
    if not found:
        return None
    rest = " ".join(line.split())[-len(rest) :].strip() if rest else ""
    parts = _OUTER_COMMA.split(rest[1:-1] if rest.startswith("(") and rest.endswith(")") else rest)
    activities = {fold(entry.name_ru) for entry in catalogue.data.activities.values()}
    members = []
    while parts:
        # An activity's name may have commas of its own.
        count = next((n for n in range(min(len(parts), 8), 1, -1) if fold("".join(parts[:n])) in activities), 1)
        members.append(", ".join(parts[:count]))
        parts = parts[count:]
    return list(filter(None, members))


def _role(line: list[str], indicator: EmissIndicator, catalogue: Catalogue) -> str:
    """What a row or column of labels is, if most of them show it; "" for a dimension."""
    tests: dict[str, Callable[[str], object]] = {
        "year": parse_year,
        PERIOD: lambda text: indicator.is_year(text) or labels.coverage(text),
        UNIT: catalogue.unit,
    }
    texts = set(filter(None, line))
    return next((role for role, test in tests.items() if 2 * sum(bool(test(one)) for one in texts) > len(texts)), "")
