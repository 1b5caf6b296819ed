"""The labels over each figure of a wide table and what they mean, by the catalogue or by the user's marks."""

import contextlib
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, NamedTuple

from risklib.catalogue.lookup import Catalogue
from risklib.core.errors import Notice
from risklib.core.text import fold
from risklib.pipeline.ingest import labels
from risklib.pipeline.ingest.labels import parse_heading, without_marks
from risklib.pipeline.ingest.lexicon import lemmas_of, lexicon_of, meaningful
from risklib.pipeline.ingest.observation import Collector
from risklib.pipeline.ingest.tables.structure import WideTable
from risklib.pipeline.ingest.tables.tidy import COLUMN_OF
from risklib.sheets.cells import is_figure
from risklib.sheets.sheet import Position
from risklib.workspace.companion import Mark

_VALIDITY = re.compile(r"\((по|до|с) (?:\d\d\.\d\d\.)?(\d{4})[^)]*\)")
_NUMBERING = re.compile(r"^\d{1,2}(?:\.\d+)*[.)] +|^(?:в том числе|в т\. ?ч\.|из них|of which):? *", re.IGNORECASE)
_CODE = re.compile(r"\d[\d.]*(?:АГ)?|\w+:[\w:]+")


class Meaning(NamedTuple):
    # indicator, sector, territory, period, code, unit, other; or remark, which chooses nothing.
    kind: str
    value: str
    unit: str = ""
    # The years for which a row holds, as in "Южный федеральный округ (по 2009 год)".
    years: range = range(10_000)
    # Whether its label has words that are still to be accounted for.
    is_worded: bool = True


def meaning_of(
    label: str,
    catalogue: Catalogue,
    is_code_column: bool = False,
    around: frozenset[str] = frozenset(),
    has_sector: bool = False,
) -> Meaning:
    """`around` are the lemmas of the titles and headings, with which a label is read."""
    if _CODE.fullmatch(label):
        # A bare 14 is a row's number, unless its column says that it is Belgorod.
        territory = catalogue.territory(label) if is_code_column or len(label) > 7 or label == "643" else None
        return Meaning("territory" if territory else "code", territory or label, is_worded=False)
    if covers := labels.coverage(label):
        return Meaning("period", covers, is_worded=not labels.part_of_year(label))
    whole = _NUMBERING.sub("", labels.without_marks(label))
    name, unit = labels.split_unit(whole, catalogue)
    if not name:
        return Meaning("unit", "", unit)
    if labels.is_total(name):
        return Meaning("other", name, unit, is_worded=False)
    if found := _territory(whole, name, unit, catalogue):
        return found
    lexicon, bare = lexicon_of(catalogue), re.sub(r"(?i)^\d{5,} |,? *всего$", "", name)
    if id := catalogue.sector(name) or catalogue.sector(bare):
        return Meaning("sector", id, unit)
    if id := lexicon.indicator_of(bare, around, has_sector) or catalogue.indicator(name) or catalogue.indicator(bare):
        # "Headcount" over a column may as well mean a sector's workers.
        if catalogue.indicators[id].by_activity:
            return Meaning("other", name, unit)
        # Road accidents are no sector's accidents.
        is_on_roads = id == "accidents" and "дтп" in around and not has_sector
        return Meaning("other", name, unit) if is_on_roads else Meaning("indicator", id, unit)
    if id := lexicon.sector_of(bare):
        return Meaning("sector", id, unit)
    return Meaning("other", name, unit)


def _territory(whole: str, name: str, unit: str, catalogue: Catalogue) -> Meaning | None:
    id = catalogue.territory(whole) or catalogue.territory(name)
    if id is None:
        return None
    years = range(10_000)
    if limit := _VALIDITY.search(whole):
        years = range(int(limit[2]), 10_000) if limit[1] == "с" else range(int(limit[2]) + 1)
    return Meaning("territory", id, unit, years, not catalogue.is_territory_s_name(_VALIDITY.sub("", name)))


# Gives each figure of a wide table the labels that hold for it: beside it, above it, and in heading rows.

IDS = ("indicator", "sector", "territory")
# Where a label stands ("column 0", "row 3", "heading") → its text and meaning.
Said = dict[str, tuple[str, Meaning]]


@dataclass
class Labelled:
    """A cell of a wide table, with every label that holds for it."""

    position: tuple[int, int]
    said: Said
    doubts: list[Notice] = field(default_factory=list)

    def first(self, kind: str) -> Meaning | None:
        return next((meaning for _, meaning in self.said.values() if meaning.kind == kind), None)

    def label_of(self, kind: str) -> str:
        return next((text for text, meaning in self.said.values() if meaning.kind == kind), "")

    def unknown_label(self, place: str) -> str:
        return self.said[place][0] if place in self.said and self.said[place][1].kind == "other" else ""

    def reinterpret(self, of_kind: str, **changes: Any) -> None:
        self.said = {
            place: (text, meaning._replace(**changes) if meaning.kind == of_kind else meaning)
            for place, (text, meaning) in self.said.items()
        }


class _Columns(NamedTuple):
    # Those that label the rows, with their headings.
    stubs: dict[int, str]
    # Of these, the ones that hold territories' codes, and units.
    coded: set[int]
    units: set[int]
    figures: list[int]


def heading_of(table: WideTable, column: int) -> str:
    return " ".join(filter(None, dict.fromkeys(table.sheet.label(row, column) for row in table.header)))


def labelled_cells(table: WideTable, catalogue: Catalogue, has_sector: bool = False) -> Iterator[Labelled]:
    meaning = _reader_of_labels(table, catalogue, has_sector)
    columns = _columns_of(table)
    above = {column: _above(table, column, meaning) for column in columns.figures}
    context: Said = {}
    carried: dict[int, str] = {}
    is_unused, cut_off = False, ""
    for row in table.rows():
        if table.is_section(row):
            texts = table.sheet.texts(row)
            if len(texts) == 1 and labels.ends_in_multiplier(texts[0]) and table.sheet.label(row + 1, 0)[:1].islower():
                cut_off = texts[0]
            else:
                context, is_unused = _under(context, texts, meaning(texts[0]), is_unused), True
            continue
        carried = _stubs_of(table, row, columns, carried)
        if cut_off:
            carried[0] = f"{cut_off} {table.sheet.label(row, 0)}"
        is_unused, cut_off = False, ""
        heading = context["heading"][0] if "heading" in context else ""
        beside: Said = {}
        for column, text in carried.items():
            if text and column in columns.units:
                beside[f"column {column}"] = text, Meaning("unit", "", text)
            elif text:
                beside[f"column {column}"] = text, meaning(text, heading, column in columns.coded)
        # A row that names its own territory or indicator ends the heading that named one before.
        own = {found.kind for _, found in beside.values()} & set(IDS)
        context = {place: said for place, said in context.items() if said[1].kind not in own}
        for column, said in above.items():
            if table.sheet.cell(row, column) != "":
                yield Labelled((row, column), beside | said | context)


def _reader_of_labels(table: WideTable, catalogue: Catalogue, has_sector: bool) -> Callable[..., Meaning]:
    titles = table.surroundings.titles
    has_sector = has_sector or any(map(catalogue.sector_named_in, titles))
    around = lemmas_of(*titles) | _subject_of(table)

    @cache
    def meaning(text: str, heading: str = "", is_code: bool = False) -> Meaning:
        """A label is read with the heading over it or, failing that, with the titles."""
        near = meaning_of(text, catalogue, is_code, lemmas_of(heading), has_sector)
        if near.kind != "other" and (near.kind != "indicator" or not catalogue.indicators[near.value].by_sector):
            return near
        return meaning_of(text, catalogue, is_code, lemmas_of(heading) | around, has_sector)

    return meaning


def _subject_of(table: WideTable) -> frozenset[str]:
    """A table that opens with the number of road accidents, or of fires, gives their dead beside it."""
    first_row = next((row for row in table.rows() if not table.is_section(row)), 0)
    opening = [*table.row_labels(first_row), *(table.column_labels(table.columns[0]) if table.columns else ())]
    named = (frozenset(word.lemma for word in meaningful(text.partition(",")[0])) for _, text in opening)
    every_label = [text for row in (*table.header, *table.body[:50]) for text in table.sheet.texts(row)]
    # Among a sector's accidents, a fire is one of their kinds.
    if "авария" in lemmas_of(*every_label, *table.surroundings.titles):
        return frozenset()
    return next((lemmas for lemmas in named if lemmas in ({"дтп"}, {"пожар"})), frozenset())


def _columns_of(table: WideTable) -> _Columns:
    headings = {column: heading_of(table, column) for column in (*table.stubs, *table.columns)}
    roles = {column: COLUMN_OF.get(fold(heading)) for column, heading in headings.items()}
    parts = [c for c in table.columns if fold(headings[c]) in labels.PART_HEADINGS]
    named = [column for column in table.columns if roles[column] in (*IDS, "unit")]
    stubs = [column for column in (*table.stubs, *named, *parts) if roles[column] not in ("note", "source", "ignored")]
    unnamed = [column for column in table.columns if roles[column] in (None, "value") and column not in parts]
    return _Columns(
        stubs={column: headings[column] for column in stubs},
        coded={c for c in stubs if roles[c] == "territory" or re.search(r"(?i)окато|okato", headings[c])},
        units={column for column in stubs if roles[column] == "unit"},
        figures=[column for column in unnamed if not re.match(r"№|No\b|#$", headings[column])],
    )


def _stubs_of(table: WideTable, row: int, columns: _Columns, before: dict[int, str]) -> dict[int, str]:
    """A row's labels. Where merging was lost, a label stands once for the rows under it."""
    texts = {c: labels.as_part(table.sheet.label(row, c), heading) for c, heading in columns.stubs.items()}
    last = max((c for c in table.stubs if texts.get(c)), default=-1) if table.years == "across" else table.axis
    return {column: text or (before.get(column, "") if column < last else "") for column, text in texts.items()}


def _above(table: WideTable, column: int, meaning: Callable[[str, str], Meaning]) -> Said:
    said: Said = {}
    parent = ""
    for row, text in table.column_phrases(column):
        if text != table.heading(0, column) or table.years != "across":
            said[f"row {row}"] = text, meaning(text, parent)
            parent = text
    return said


def _under(context: Said, texts: list[str], meaning: Meaning, follows_heading: bool) -> Said:
    """What holds for the rows under a heading row. No word of one is dropped before it has stood over a figure."""
    text, remark = texts[0], Meaning("remark", "")
    context = {place: said for place, said in context.items() if follows_heading or not place.startswith("remark")}
    remarks = {f"remark {more}": (more, remark) for more in texts[1:] if ":" not in more and meaningful(more)}
    if parse_heading(text):
        return context
    if text.endswith(":") and meaning.kind in ("other", "unit") and not meaning.unit:
        return context | remarks | {f"remark {text}": (text, remark)}
    # A name with a code beside it is a territory, known or not.
    has_code = len(texts) > 1 and texts[1].isdigit()
    slot = meaning.kind if meaning.kind in IDS else "territory" if has_code else "heading"
    if slot == "heading" and follows_heading and slot in context:
        remarks[f"remark {context[slot][0]}"] = context[slot][0], remark
    if slot == "heading" and meaning.kind != "unit" and not labels.is_total(text):
        context = {place: said for place, said in context.items() if place == "territory" or place.startswith("remark")}
    return context | remarks | {slot: (text, meaning)}


# Rows and columns whose meaning the user has given. They are known by their labels, wherever they stand.

_YEAR = r"(?<!\d)(?:\d\d\.\d\d\.)?(?:19|20)\d\d(?!\d)(?:\s*(?:гг?\b\.?|год(?:а|у|ы|ах|ов)?\b))?"
_YEARS = re.compile(rf"(?i){_YEAR}(?:\s*(?:[-–—,/]|и|по|and|to)\s*{_YEAR})*")
_NUMBERED = re.compile(r"(?i)^(?:(?:таблица|табл\.|приложение|table)\s*№?\s*[\d.]+|\d{1,2}(?:\.\d+)*[.)](?= ))\s*")
# A letter's number and day, which its next edition will not share.
_LETTER = re.compile(r"(?i)\b(?:письм\w*|исх|вх|запрос\w*|letter)\b")
_REFERENCE = re.compile(r"(?i)(?:№|\bno?\b\.?) ?[^\s·]*\d[^\s·]*|«?\b\d\d?»? [а-я]+ …")
_LONGEST = 300

Labels = tuple[str, ...]


def lasting(text: str) -> str:
    """A text as every edition will have it: `Таблица 3. Аварии в 2024 году¹` → `Аварии в …`."""
    line = " ".join(without_marks(text).split())
    printable = "".join(filter(str.isprintable, line))
    undated = _YEARS.sub("…", _NUMBERED.sub("", printable))
    return (_REFERENCE.sub("…", undated) if _LETTER.search(undated) else undated)[:_LONGEST].strip()


def key_of(*texts: str) -> Labels:
    return tuple(fold(lasting(text)) for text in texts)


def title_of(table: WideTable) -> str:
    """Tells a file's tables apart."""
    return " · ".join(map(lasting, table.surroundings.titles))


def names_of(table: WideTable) -> Mark:
    """All that a mark could know a table by."""
    section = lasting(next(iter(table.surroundings.headings), ""))
    return Mark(table=title_of(table), section=section, place=f"{table.sheet.name} #{table.number}".strip())


def shortest_names(own: Mark, others: list[Mark]) -> Mark:
    """No more of a table's names than tell it from the others: its position is the likeliest to change."""
    for names in (Mark(table=own.table), Mark(table=own.table, section=own.section)):
        if not any(is_about(names, other) for other in others):
            return names
    return own


def is_about(mark: Mark, names: Mark) -> bool:
    worded = ((mark.table, names.table), (mark.section, names.section))
    return mark.place in ("", names.place) and all(not said or key_of(said) == key_of(own) for said, own in worded)


@contextlib.contextmanager
def reading_of(table: WideTable, into: Collector) -> Iterator[None]:
    """Within it, the user's answers about this table hold, and what is read goes to this table's account."""
    names = names_of(table)
    answers = [mark for mark in into.reading.marks if mark.is_of_table and is_about(mark, names)]
    into.marks_found.update(answers)
    answer = answers[-1] if answers else Mark()
    table.given_year = str(answer.year or "") or table.given_year
    with into.within(table.sheet.name, table.number, names, answer):
        yield


class LineMarks:
    """A table's rows and columns, each as the mark that would find it."""

    def __init__(self, table: WideTable) -> None:
        self.table = table

    @cached_property
    def rows(self) -> dict[int, Mark]:
        """A label that comes twice is told apart by the nearest heading, or row of its own name, above it."""
        table = self.table
        labelled = {row: self._labels(row) for row in table.rows() if not table.is_section(row)}
        repeats = Counter(key_of(*labels) for labels in labelled.values())
        found, above = {}, ""
        for row in table.rows():
            labels = labelled.get(row)
            if labels is None:
                above = lasting(table.sheet.texts(row)[0])
            elif labels and repeats[key_of(*labels)] == 1:
                found[row], above = Mark(row=labels), " ".join(labels)
            elif labels:
                # With years down, one label stands beside every year.
                found[row] = Mark(row=labels, under=above if table.years != "down" else "")
        return found

    @cached_property
    def columns(self) -> dict[int, Mark]:
        headed = {column: self.table.column_labels(column) for column in self.table.columns}
        labelled = {column: _worded([text for _, text in headings]) for column, headings in headed.items()}
        return {column: Mark(column=labels) for column, labels in labelled.items() if labels}

    def _labels(self, row: int) -> Labels:
        return _worded([text for _, text in self.table.row_labels(row)])


def _worded(texts: list[str]) -> Labels:
    return tuple(filter(fold, (lasting(text) for text in texts if not is_figure(text) and not parse_heading(text))))


def _identity(mark: Mark) -> tuple[Labels, Labels, Labels]:
    return key_of(*mark.row), key_of(*mark.column), key_of(mark.under)


class Marked:
    """Which of the marks hold for each cell of a table."""

    def __init__(self, table: WideTable, marks: tuple[Mark, ...]) -> None:
        self.rows: dict[int, list[Mark]] = defaultdict(list)
        self.columns: dict[int, list[Mark]] = defaultdict(list)
        lines = LineMarks(table)
        names = names_of(table) if marks else Mark()
        self.whole = [mark for mark in marks if mark.is_of_table and is_about(mark, names)]
        for mark in (mark for mark in marks if not mark.is_of_table and is_about(mark, names)):
            own, found = (lines.rows, self.rows) if mark.row else (lines.columns, self.columns)
            wanted = _identity(mark)
            for number in (number for number, line in own.items() if _identity(line) == wanted):
                found[number].append(mark)

    def at(self, position: Position) -> list[Mark]:
        skipping = (mark for mark in self.whole if mark.skip)
        return [*self.rows.get(position[0], ()), *self.columns.get(position[1], ()), *skipping]

    def years(self) -> dict[int, str]:
        return {column: str(mark.year) for column, marks in self.columns.items() for mark in marks if mark.year}

    def found(self) -> set[Mark]:
        return {mark for marks in (*self.rows.values(), *self.columns.values()) for mark in marks}


def relabel(cell: Labelled, mark: Mark) -> None:
    """The line's own labels, and its unit, now mean what the mark says. Any other label still counts."""
    if mark.is_of_table:
        return
    given = {kind: Meaning(kind, getattr(mark, kind), is_worded=False) for kind in IDS if getattr(mark, kind)}
    waiting = list(given.values())
    own = "column" if mark.row else "row"
    for place, (text, meaning) in list(cell.said.items()) if given or mark.year else ():
        is_heading_of_mark = place == "heading" and bool(mark.under) and key_of(text) == key_of(mark.under)
        if (place.startswith(own) and meaning.kind in ("other", *given)) or is_heading_of_mark:
            meant = waiting.pop(0) if waiting and not is_heading_of_mark else Meaning("remark", "", is_worded=False)
            cell.said[place] = text, meant._replace(unit=meaning.unit)
    if mark.unit:
        cell.said = {place: (text, meaning._replace(unit="")) for place, (text, meaning) in cell.said.items()}
        waiting.append(Meaning("unit", "", mark.unit, is_worded=False))
    for meaning in waiting:
        cell.said[f"marked {own} {meaning.kind}"] = label_of(mark), meaning


def label_of(mark: Mark) -> str:
    return " · ".join((*mark.row, *mark.column)) or mark.section or mark.table or mark.place
