"""SDMX data, from EMISS's 1.0 to 2.1, generic or structure-specific.

Each observation's concepts give it a period, labels, a unit and a quality. The observations are then laid out like an
EMISS workbook: a row for each series, and a column for each period.
"""

import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from risklib.core.errors import Notice, quote, refuse
from risklib.core.language import gettext_noop, tr
from risklib.core.limits import check_cells
from risklib.core.safe_xml import Element, attribute
from risklib.core.wording import msg
from risklib.sheets.sheet import Sheet, doubt, or_confirm

_UNITS = {
    code: unit
    for unit, codes in {
        "": "_Z NR NUMBER NUM PN U UNIT UNITS IX INDEX",
        "человек": "PS PER PERS PERSON PERSONS PEOPLE 792",
        "тыс.": "THS",
        "тыс. человек": "THS_PER THS_PERS 793",
        "руб.": "RUB 383",
        "тыс. руб.": "384",
        "млн руб.": "385",
        "%": "PC PT PERCENT 744",
        "т": "T TN TONNE TONNES 168",
        "км": "KM 008",
        "USD": "USD",
        "EUR": "EUR",
    }.items()
    for code in codes.split()
}
_SCALES = {0: "", 3: "тыс.", 6: "млн", 9: "млрд"}
_QUALITIES = {"A": "", "P": "preliminary", "E": "inferred", "I": "inferred"}
_NOT_FIGURES = {"F": gettext_noop("a forecast")} | dict.fromkeys("MOLHQ", gettext_noop("marked as missing"))
_RUSSIA = ("RU", "RUS", "643")
_AREAS = ("REF_AREA", "GEO", "AREA", "COUNTRY", "LOCATION")
_TOTALS = ("_T", "_Z", "T", "TOTAL")
# These say how a figure is stored or who made it, not what it is.
_HARMLESS = re.compile(
    r"DECIMALS|TIME_FORMAT|CONF_STATUS|OBS_CONF|(?:COMPILING|DISS)_ORG|SOURCE_(?:AGENCY|PUB)|(?:DATA_)?SOURCE"
    r"|LAST_UPDATE|OBS_PRE_BREAK|PRE_BREAK_VALUE"
)
# Attributes that are read as labels. EMISS keeps the unit and the period in the first two.
_WORDED = ("EI", "PERIOD", "TITLE")
_MONTHS = "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь"
UNIT = "unit"


@dataclass
class SdmxFigure:
    period: str
    value: str
    labels: dict[str, str] = field(default_factory=dict)
    quality: str = ""
    # Why it is no figure, to be translated.
    left_out: str = ""
    # CONCEPT=value, for each that is not understood.
    unknown: list[str] = field(default_factory=list)


def figure_of(
    time: str, value: str, key: dict[str, str], notes: dict[str, str], names: dict[tuple[str, str], str]
) -> SdmxFigure:
    """`key` holds the dimensions, `notes` the attributes, and `names` the file's own words for (concept, code)."""
    figure = SdmxFigure(_period(time), value)
    unit, power = "", 0
    for concept, code in (notes | key).items():
        kind, name = concept.upper(), names.get((concept, code), "")
        if not code or _HARMLESS.fullmatch(kind):
            continue
        if kind in ("OBS_STATUS", "OBS_FLAG"):
            _heed_status(figure, concept, code)
        elif kind in ("UNIT_MULT", "POWERCODE") and re.fullmatch(r"[-+]?(?:1[0-5]|[0-9])", code):
            power = int(code)
        elif kind in ("UNIT_MEASURE", "UNIT") and (code.upper() in _UNITS or not (name or code).isascii()):
            unit = _UNITS.get(code.upper(), name or code)
        elif kind in ("FREQ", "FREQUENCY") and (code in ("A", "A1") or not time.isdigit()):
            figure.period = figure.period.removesuffix("-01-01") if code in ("A", "A1") else figure.period
        elif kind in ("UNIT_MULT", "UNIT_MEASURE", "UNIT", "FREQ") or not (concept in key or name or kind in _WORDED):
            figure.unknown.append(f"{concept}={code}")
        else:
            figure.labels[concept] = _label(concept, code, name)
    _scale(figure, unit, power)
    return figure


def _period(time: str) -> str:
    """As a table would head it."""
    if match := re.fullmatch(r"(\d{4})-?([QS])([1-4])", time):
        return (
            f"{('I', 'II', 'III', 'IV')[int(match[3]) - 1]} {'квартал' if match[2] == 'Q' else 'полугодие'} {match[1]}"
        )
    if match := re.fullmatch(r"(\d{4})(?:-|-?M)(0[1-9]|1[0-2])", time):
        return f"{_MONTHS.split()[int(match[2]) - 1]} {match[1]}"
    return time.removesuffix("-A1")


def _heed_status(figure: SdmxFigure, concept: str, code: str) -> None:
    """Eurostat joins its flags, in small letters."""
    for flag in code.upper() if code.islower() and len(code) < 4 else [code.upper()]:
        if flag in _NOT_FIGURES:
            figure.left_out = _NOT_FIGURES[flag]
        elif flag not in _QUALITIES:
            figure.unknown.append(f"{concept}={code}")
        elif figure.quality != "preliminary":
            figure.quality = _QUALITIES[flag] or figure.quality


def _label(concept: str, code: str, name: str) -> str:
    kind = concept.upper()
    if name:
        return f"{code} {name}" if "OKATO" in kind and name != code else name
    if kind in _AREAS and code.upper() in _RUSSIA:
        return "Российская Федерация"
    if code.upper() in _TOTALS:
        return "всего"
    # Alone, a short code could pass for a harmless word or a row's number.
    is_bare = code.isascii() and (len(code) < 4 or code.isdigit()) and "OKATO" not in kind and kind not in _WORDED
    return f"{concept} {code}" if is_bare and code != "cpi" else code


def _scale(figure: SdmxFigure, unit: str, power: int) -> None:
    """The multiplier becomes part of the unit, as far as there is a word for it."""
    named = max(scale for scale in _SCALES if scale <= max(power, 0))
    if power != named and re.fullmatch(r"-?\d{1,20}(?:[.,]\d{1,20})?(?:[eE][-+]?\d\d?)?", figure.value):
        figure.value = f"{Decimal(figure.value.replace(',', '.')).scaleb(power - named):f}"
    if unit or named:
        figure.labels[UNIT] = f"{_SCALES[named]} {unit or figure.labels.pop('EI', '')}".strip()


_GENERIC = ("GenericData", "GenericTimeSeriesData")
MESSAGES = (*_GENERIC, "StructureSpecificData", "StructureSpecificTimeSeriesData", "CompactData")
_BYTES_A_LINE = 25_000_000
_TIMES, _VALUE = ("TIME_PERIOD", "TIME"), "OBS_VALUE"
# What a data set or a group says of itself, and not of its figures.
_OWN = {"action", "structureRef", "setID", "dataScope", "keyFamilyURI", "datasetID", "type", "publicationYear"}
_OWN |= {"publicationPeriod", "validFromDate", "validToDate", "reportingBeginDate", "reportingEndDate"}


class _Concepts(NamedTuple):
    """The dimensions and the attributes that one level of a message gives."""

    key: dict[str, str]
    notes: dict[str, str]

    def under(self, outer: "_Concepts") -> "_Concepts":
        return _Concepts(outer.key | self.key, outer.notes | self.notes)


def refuse_truncated(root: Element, file: str) -> None:
    if (root.findtext("Header/Truncated") or "").strip() == "true":
        raise refuse("damaged_file", msg("EMISS marks this export as truncated"), msg("Export fewer rows."), file=file)


def read_sdmx(root: Element, file: str) -> list[Sheet]:
    refuse_truncated(root, file)
    names = {
        (attribute(codes, "id"), attribute(code, "value")): (code.findtext("Description") or "").strip()
        for codes in root.iter("CodeList")
        for code in codes.iterfind("Code")
    }
    figures = []
    for (key, notes), line in _observations(root):
        time = next(filter(None, [part.pop(name, "") for name in _TIMES for part in (key, notes)]), "")
        value = key.pop(_VALUE, "") or notes.pop(_VALUE, "")
        figures.append((figure_of(time, value, key, notes, names), line))
    sheet = _laid_out(figures, file)
    indicator, updated = root.find("Description/Indicator"), root.find("Description/Indicator/LastUpdate")
    sheet.caption = "" if indicator is None else attribute(indicator, "name")
    sheet.notes = [] if updated is None else [f"Обновлено {attribute(updated, 'value')[:10]}"]
    return [sheet]


def _observations(root: Element) -> Iterator[tuple[_Concepts, int]]:
    """All that holds for each observation, from whatever level; and its line."""
    structure = root.find("Header/Structure")
    inner = "" if structure is None else attribute(structure, "dimensionAtObservation")
    footer = " ".join(" ".join(text.text or "" for text in root.iterfind("Footer//Text")).split())
    for data in list(root.iter("DataSet")) or [root]:
        action = attribute(data, "action") or (root.findtext("Header/DataSetAction") or "").strip()
        whole = _Concepts({}, {"Footer": footer, "action": action if action == "Delete" else ""})
        whole = _concepts_of(data, is_key=False).under(whole) if data is not root else whole
        series = [(one, _concepts_of(one, is_key=True)) for one in data.iter("Series")]
        groups = [_concepts_of(one, is_key=True) for one in data.iter("Group", "SiblingGroup")]
        for parent, outer in [*series, (data, _Concepts({}, {}))]:
            for found in parent.iterfind("Obs"):
                own = _concepts_of(found, is_key=parent is data, inner=inner or _TIMES[0]).under(outer)
                yield own.under(_of_groups(groups, own).under(whole)), found.sourceline


def _of_groups(groups: list[_Concepts], own: _Concepts) -> _Concepts:
    """A group holds for an observation unless one of its dimensions differs."""
    notes: dict[str, str] = {}
    for group in groups:
        shared = group.key.keys() & own.key.keys()
        if all(group.key[concept] == own.key[concept] for concept in shared):
            notes |= {concept: code for concept, code in group.key.items() if concept not in shared} | group.notes
    return _Concepts({}, notes)


def _concepts_of(element: Element, is_key: bool, inner: str = "") -> _Concepts:
    """The structure-specific form does not tell dimensions from attributes: `is_key` says which to take them for."""
    key: dict[str, str] = {}
    notes: dict[str, str] = {}
    for name, code in element.attrib.items():
        if not name.startswith("{") and name not in _OWN:
            (key if is_key or name == inner else notes)[name] = code.strip()
    for part in element.iterchildren("SeriesKey", "GroupKey", "ObsKey", "Attributes"):
        for value in part.iterfind("Value"):
            concept = value.get("concept") or value.get("id", "")
            (notes if part.tag == "Attributes" else key)[concept] = attribute(value, "value").strip()
    for part in element.iterchildren("Time", "ObsDimension", "ObsValue"):
        concept = {"Time": _TIMES[0], "ObsValue": _VALUE}.get(part.tag) or part.get("id") or inner
        key[concept] = (attribute(part, "value") or part.text or "").strip()
    if words := " ".join(" ".join(text.text or "" for text in element.iterfind("Annotations//AnnotationText")).split()):
        notes[f"{element.tag}.Annotation"] = words
    return _Concepts(key, notes)


def _laid_out(found: list[tuple[SdmxFigure, int]], file: str) -> Sheet:
    kept = [(figure, line) for figure, line in found if not figure.left_out]
    concepts = list(dict.fromkeys(concept for figure, _ in kept for concept in figure.labels)) or [""]
    periods = sorted({figure.period for figure, _ in kept})
    columns = {period: column for column, period in enumerate(periods, len(concepts))}
    sheet = Sheet("", [[*(UNIT if concept == UNIT else "" for concept in concepts), *periods]], is_emiss=True)
    sheet.left_out = [
        (msg(figure.left_out), f"{figure.period}: line {line}") for figure, line in found if figure.left_out
    ]
    rows: dict[tuple[str, ...], int] = {}
    doubts: dict[str, Notice] = {}
    for figure, line in kept:
        # A blank would be taken to repeat the label above it.
        labels = tuple(figure.labels.get(concept) or ("" if concept == UNIT else "всего") for concept in concepts)
        # A second value for one cell gets a row of its own, and so meets the check for two values.
        if labels not in rows or sheet.rows[rows[labels]][columns[figure.period]] != "":
            check_cells(len(sheet.rows) * len(sheet.rows[0]), file)
            rows[labels] = len(sheet.rows)
            sheet.rows.append([*labels, *[""] * len(periods)])
        at = rows[labels], columns[figure.period]
        sheet.rows[at[0]][at[1]] = figure.value
        sheet.places[at] = f"line {line}"
        if figure.quality:
            sheet.qualities[at] = figure.quality
        if unknown := ", ".join(dict.fromkeys(figure.unknown)):
            sheet.doubts[at] = doubts.get(unknown) or doubts.setdefault(
                unknown, attribute_doubt(unknown, sheet.places[at])
            )
    return sheet


def attribute_doubt(unknown: str, place: str) -> Notice:
    message = msg("the file says {said} of some figures, which is not understood", said=quote(unknown, 160))
    remedy = or_confirm(msg('If they are meant to count, give --confirm "{words}".', words=unknown))
    return doubt("attribute", unknown, message, remedy, cell=place)


def announced(pieces: Iterator[str], position: Callable[[], int], size: int, file: str) -> Iterator[str]:
    """The pieces of a large export in turn, with a line on the terminal or in the log for every 25 MB."""
    told = 0
    for piece in pieces:
        yield piece
        if position() - told >= _BYTES_A_LINE and sys.stderr is not None:
            told = position()
            line = tr("Reading {file}: {done} of {total} MB", file=file, done=told // 10**6, total=size // 10**6)
            print(line, file=sys.stderr, flush=True)
