"""Saves the answers with which a file was read, and uses them for the next edition of the same table.

A table is recognised by the words above its figures, years and a letter's number apart, and by the figures that the
editions share. One that has only the same shape, the same headings and labels, is offered.
"""

import enum
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import tomli_w

from risklib.core.errors import RisklibError, quote, refuse
from risklib.core.files import move, write_atomically
from risklib.core.text import fold
from risklib.core.wording import msg
from risklib.pipeline.ingest.captions import names_an_industry
from risklib.pipeline.ingest.labels import parse_heading, unit_in_title
from risklib.pipeline.ingest.layouts.layout import NO_LAYOUT, AnswersLayout, own_paths, saved_answers, shipped_layouts
from risklib.pipeline.ingest.lexicon import meaningful
from risklib.pipeline.ingest.observation import Collector, Observation
from risklib.pipeline.ingest.tables.labelling import key_of, lasting
from risklib.sheets.cells import is_figure, year_of_date
from risklib.sheets.sheet import Sheet, doubt
from risklib.workspace.companion import Reading
from risklib.workspace.raw import safe_name

_WITHIN_ROWS, _WITHIN_COLUMNS, _CAPTION_LINES = 100, 100, 3
_ANY_SHEET = re.compile(r"(?i)(?:лист|sheet|table|таблица|page \d+, table)? ?\d*")
_ROW = re.compile(r"[A-Z]{1,3}(\d+)")
_STAMP = re.compile(r"(?i)обновлено|последнее обновление|updated")

# Folded → as it is shown.
Phrases = dict[str, str]


def phrases(texts: list[str]) -> Phrases:
    worded = (text for text in texts if not is_figure(text) and not parse_heading(text) and not _STAMP.match(text))
    return {fold(text): text for text in map(lasting, worded) if fold(text)}


def all_phrases(sheet: Sheet) -> Phrases:
    cells = [text for row in range(_WITHIN_ROWS) for text in sheet.texts(row)[:_WITHIN_COLUMNS]]
    return phrases([*_outside(sheet), *cells])


def sheets_read(read: Collector) -> list[Sheet]:
    names = {row.sheet for row in read.observations} | read.whole_sheets
    return [sheet for sheet in read.sheets if sheet.name in names]


def head_of(read: Collector) -> Phrases:
    """The titles and headings of the sheets that were read; for a table that has none, its first label."""
    found: Phrases = {}
    for sheet in sheets_read(read):
        rows = _head_rows(sheet, read)
        cells = [text for row in rows for text in sheet.texts(row)[:_WITHIN_COLUMNS]]
        found |= phrases([*_outside(sheet), *cells]) or phrases(sheet.texts(_first_read(sheet, read)))
    return found


def headings_of(read: Collector) -> Phrases:
    """Those of the head that stand over columns, the first column apart."""
    rows = (sheet.texts(row) for sheet in sheets_read(read) for row in _head_rows(sheet, read))
    return phrases([text for texts in rows for text in texts[1:_WITHIN_COLUMNS]])


def titles_of(read: Collector) -> list[str]:
    """The lines that stand alone above the figures."""
    lines = []
    for sheet in sheets_read(read):
        rows = (sheet.texts(row) for row in _head_rows(sheet, read))
        lines += [*_outside(sheet), *(texts[0] for texts in rows if len(texts) == 1)]
    return [line for line in lines if meaningful(lasting(line)) and not _STAMP.match(line)]


def lone_lines(read: Collector) -> Phrases:
    """The titles, the headings of sections and the notes of the sheets that were read."""
    rows = (sheet.texts(row) for sheet in sheets_read(read) for row in range(len(sheet.rows)))
    return phrases([texts[0] for texts in rows if len(texts) == 1])


def name_key(name: str) -> str:
    """What the names of a file's editions have in common."""
    stem = name.rpartition("/")[2].rsplit(".", 1)[0]
    return fold(lasting(stem.replace("_", " ")))


def years_named(read: Collector) -> str:
    """The span of the years in a register's title or, failing that, in its file's name."""
    above = (register.sheet.texts(row) for register in read.registers for row in range(register.header))
    for text in (" ".join(text for texts in above for text in texts), read.file):
        if years := sorted(re.findall(r"(?<![\d.])(?:19|20)\d\d(?!\d|-\d\d-)", text)):
            return f"{years[0]}-{years[-1]}"
    return ""


def _outside(sheet: Sheet) -> list[str]:
    name = [] if _ANY_SHEET.fullmatch(sheet.name) else [sheet.name]
    return [*name, *sheet.caption.splitlines()[-_CAPTION_LINES:]]


def _first_read(sheet: Sheet, read: Collector) -> int:
    if starts := [register.start for register in read.registers if register.sheet is sheet]:
        return starts[0]
    cells = (_ROW.match(row.cell) for row in read.observations if row.sheet == sheet.name)
    return min((int(cell[1]) - 1 for cell in cells if cell), default=_WITHIN_ROWS)


def _head_rows(sheet: Sheet, read: Collector) -> list[int]:
    def is_data(text: str) -> bool:
        return (is_figure(text) or (len(text) < 20 and year_of_date(text) is not None)) and not parse_heading(text)

    above = range(min(_first_read(sheet, read), _WITHIN_ROWS))
    return [row for row in above if not any(map(is_data, sheet.texts(row)[:_WITHIN_COLUMNS]))]


# Reads a file with the answers that were saved for an earlier edition of its table, and with no others.

# The name of a register's layout that was made from answers.
COLUMNS = "columns"
CHOICES = ("indicator", "sector", "territory", "unit")
_LISTS = ("select", "confirm", "where")
_REGION = re.compile(r"(?i)\b(?:област[иь]|кра[йюяе]|республик[аеиу]|округ[аеу]?)\b")
# A figure may be revised by this share, and still show that the table is the same.
_REVISION = 0.02
# Two tables may share one smaller count by chance.
_TELLING_FROM = 50

Read = Callable[[Reading], Collector]


class Fit(enum.IntEnum):
    """How sure it is that a file is another edition of the table whose answers were saved."""

    OTHER_TABLE = 0
    # Only its figures, or its file's name, speak against it.
    LOOKALIKE = 1
    LIKELY = 2
    SAME_NAME = 3
    SAME = 4


class _Trial(NamedTuple):
    fit: Fit
    name: str
    read: Collector


def seen_key(row: Observation) -> str:
    return " ".join(filter(None, map(str, row[:4])))


def with_answers(asked: Reading, layout: AnswersLayout) -> Reading:
    """An option that is given comes before a saved one."""
    options: dict[str, object] = {name: getattr(asked, name) or getattr(layout, name) for name in CHOICES}
    options |= {name: tuple(dict.fromkeys((*getattr(layout, name), *getattr(asked, name)))) for name in _LISTS}
    options |= {name: getattr(asked, name) for name in ("select", "where") if getattr(asked, name)}
    own = {mark.line for mark in asked.marks}
    options["marks"] = (*(mark for mark in layout.marks if mark.line not in own), *asked.marks)
    options["all_russia"] = asked.all_russia or layout.all_russia
    options["dash_is_gap"] = asked.dash_is_gap or layout.dash_is_gap
    options["sheet"] = asked.sheet or layout.sheet
    options |= {"layout": COLUMNS if layout.columns else layout.layout, "layout_text": layout.columns}
    return asked.model_copy(update=options)


def recall(unaided: Collector, asked: Reading, saved: dict[str, AnswersLayout], read: Read) -> Collector:
    """The reading by the one layout that fits best; else `unaided`, which then tells of any that came close."""
    if not saved:
        return unaided
    present = {key for sheet in unaided.sheets for key in all_phrases(sheet)}
    trials = []
    for name, layout in saved.items():
        has_words = _has_its_words(layout, present)
        if (has_words or _has_its_shape(layout, present)) and not _is_overruled(layout, asked):
            trial = _try(name, layout, unaided, asked, read)
            trials.append(trial if has_words else trial._replace(fit=min(trial.fit, Fit.LOOKALIKE)))
    fit = max((trial.fit for trial in trials), default=Fit.OTHER_TABLE)
    best = [trial for trial in trials if trial.fit == fit]
    if fit == Fit.OTHER_TABLE:
        return unaided
    is_ambiguous = any(trial.read.observations != best[0].read.observations for trial in best)
    _, name, found = best[0]
    if fit == Fit.LOOKALIKE or is_ambiguous:
        names = ", ".join(quote(trial.name) for trial in best)
        message = msg("the saved layout {names} has this table's shape, but may be of another table", names=names)
        unaided.warn("lookalike", message, msg("It is not used."))
        unaided.errors += unaided.warnings[-1:] if unaided.errors else []
        unaided.lookalikes = [trial.name for trial in best]
        return unaided
    if found.errors and not unaided.errors:
        unaided.warn("lookalike", msg("the saved layout {name} no longer fits this table", name=quote(name)))
        return unaided
    if fit == Fit.LIKELY:
        found.reading = found.reading.model_copy(update={"assumed": name})
        doubt_assumed(found)
    found.recalled, found.publisher = name, saved[name].publisher or found.publisher
    found.warn("saved_layout", msg("it is read with the answers saved in the layout {name}", name=quote(name)))
    return found


def doubt_assumed(into: Collector) -> None:
    """Doubts every figure that was read with saved answers which are only likely to be this table's."""
    if name := into.reading.assumed:
        message = msg(
            "the answers saved in {name} are used, but no figure shows that this is the same table, of the same "
            "sector, territory and unit, and for whole years",
            name=quote(name),
        )
        into.doubt(doubt("saved_layout", name, message), (row[:4] for row in into.observations))


def _has_its_words(layout: AnswersLayout, present: set[str]) -> bool:
    known = set(key_of(*layout.phrases))
    return (
        bool(layout.recognise) and set(key_of(*layout.recognise)) <= present and 2 * len(known & present) > len(known)
    )


def _has_its_shape(layout: AnswersLayout, present: set[str]) -> bool:
    """Whatever its titles, the table has the layout's headings, and the rows and columns that were answered for."""
    labels = [label for mark in layout.marks if not mark.skip for label in (*mark.row, *mark.column)]
    shape = set(key_of(*layout.headings, *labels))
    return len(shape) > 1 and shape <= present


def _is_overruled(layout: AnswersLayout, asked: Reading) -> bool:
    """The options say that this is another table."""
    pairs = ((getattr(layout, name), getattr(asked, name)) for name in CHOICES)
    sectors = {mark.sector for mark in layout.marks} - {""}
    is_other_sector = bool(asked.sector and sectors and asked.sector not in sectors)
    return is_other_sector or any(saved and given and saved != given for saved, given in pairs)


def _try(name: str, layout: AnswersLayout, unaided: Collector, asked: Reading, read: Read) -> _Trial:
    reading = with_answers(asked, layout)
    if layout.sheet and not asked.sheet:
        wanted = set(key_of(*layout.recognise))
        fitting = [sheet.name for sheet in unaided.sheets if wanted <= all_phrases(sheet).keys()]
        reading = reading.model_copy(update={"sheet": fitting[0] if len(fitting) == 1 else layout.sheet})
    try:
        found = read(reading)
        takes_years = layout.covers_as_named and not asked.covers and not found.observations
        if takes_years and (covers := years_named(found)):
            found = read(reading.model_copy(update={"covers": covers}))
    except RisklibError:
        return _Trial(Fit.OTHER_TABLE, name, unaided)
    fit = _fit(layout, found, asked)
    return _Trial(min(fit, Fit.LIKELY) if found.reading.covers != asked.covers else fit, name, found)


def _fit(layout: AnswersLayout, found: Collector, asked: Reading) -> Fit:
    titles = titles_of(found)
    if not sheets_read(found) or _says_more(layout, found):
        return Fit.OTHER_TABLE
    if any(not mark.skip and mark not in found.marks_found for mark in layout.marks if not asked.marks):
        return Fit.LOOKALIKE
    known, head = set(key_of(*layout.phrases)), head_of(found).keys()
    lost = set(key_of(*layout.headings)) - head
    if lost and head - known:
        # A column has been given another name, and perhaps another meaning.
        return Fit.LOOKALIKE
    sectors = {layout.sector, *(mark.sector for mark in layout.marks if mark.indicator or mark.is_of_table)} - {
        "",
        asked.sector,
    }
    sectors -= set(map(found.catalogue.sector_named_in, (*titles, *(mark.section for mark in layout.marks))))
    is_same_name = name_key(found.file) == name_key(layout.file)
    named = found.catalogue.sector_named_in(found.file)
    wholes = {found.catalogue.sectors[id].part_of for id in sectors if id in found.catalogue.sectors}
    if sectors and named and named not in sectors | wholes and not is_same_name:
        return Fit.LOOKALIKE
    units = {layout.unit, *(mark.unit for mark in layout.marks)} - {"", asked.unit}
    is_nameless = bool(layout.indicator) and not asked.indicator and not titles
    if not (sectors or units or lost or is_nameless or layout.territory not in ("", asked.territory)):
        # The table itself says what it is about.
        return Fit.SAME
    has_name = is_same_name or (bool(named) and sectors == {named})
    same, differing = _compared(layout.seen, found)
    if differing > len(same):
        # One figure may have been corrected. More are another table's.
        return Fit.LIKELY if differing == 1 and titles and has_name else Fit.LOOKALIKE
    if len(same) > 1 or any(value >= _TELLING_FROM or value % 1 for value in same):
        return Fit.SAME
    if titles and has_name and not _has_other_subject(layout, found):
        return Fit.SAME_NAME
    return Fit.LIKELY if titles or has_name else Fit.LOOKALIKE


def _says_more(layout: AnswersLayout, found: Collector) -> bool:
    """A new line above the figures may change their subject. Its other words are left to the reader's doubts."""
    known, head = set(key_of(*layout.phrases)), head_of(found)
    if any(not known & all_phrases(sheet).keys() for sheet in sheets_read(found)):
        return True
    if len(sheets_read(found)) > layout.sheets and head.keys() - known:
        return True
    catalogue = found.catalogue
    return any(
        catalogue.sector_named_in(text) or unit_in_title(text, catalogue) or names_an_industry(text)
        or _REGION.search(text)
        for text in head.values()
        if fold(text) not in known
    )  # fmt: skip


def _has_other_subject(layout: AnswersLayout, found: Collector) -> bool:
    """Whether a line among the figures, or below them, names a region or a sector that is not read."""
    known, own = set(key_of(*layout.phrases)), {row.sector for row in found.observations}
    for key, text in lone_lines(found).items():
        sector = found.catalogue.sector_named_in(text)
        is_other_sector = sector not in own if sector else names_an_industry(text)
        if key not in known and (is_other_sector or _REGION.search(text)):
            return True
    return False


def _compared(seen: dict[str, float], found: Collector) -> tuple[list[float], int]:
    """Of the figures that both editions have, zeros apart: those that agree, and how many do not."""
    shared = [(row.value, seen[seen_key(row)]) for row in found.observations if seen_key(row) in seen]
    pairs = [(new, old) for new, old in shared if new or old]
    same = [new for new, old in pairs if abs(new - old) <= _REVISION * abs(old)]
    return same, len(pairs) - len(same)


# Keeps the answers with which a file was read as a layout of the workspace.

_MOST_SEEN, _LONGEST_NAME = 60, 50
_ANSWERS = (*CHOICES, "sheet", "select", "where", "all_russia", "dash_is_gap")
_FORGOTTEN = ".forgotten"


def layout_of(read: Collector, asked: Reading, publisher: str) -> AnswersLayout | None:
    """`asked` holds for every edition. None if there is no answer to keep, or no word to know the table by."""
    head = head_of(read)
    answers = {name: getattr(asked, name) for name in (*_ANSWERS, "confirm")}
    # A year holds for one edition.
    found = {mark.line for mark in read.marks_found}
    lasting_marks = (mark for mark in asked.marks if mark.line in found and (mark.is_of_table or not mark.year))
    undated = (mark.model_copy(update={"year": 0}) for mark in lasting_marks)
    answers["marks"] = tuple(mark for mark in undated if mark != mark.line)
    answers |= {"columns": asked.layout_text} if asked.layout == COLUMNS else {"layout": asked.layout}
    answers["covers_as_named"] = _covers_as_named(read)
    if not head or not any(answers.values()):
        return None
    headings = headings_of(read)
    needed = [text for key, text in head.items() if key not in headings] or list(head.values())
    latest = sorted(read.observations, key=lambda row: -row.year)[:_MOST_SEEN]
    return AnswersLayout(
        kind="answers",
        description=lasting(max(titles_of(read), key=len, default=read.file)),
        publisher=publisher,
        recognise=tuple(needed),
        headings=tuple(text for text in head.values() if text not in needed),
        file=read.file,
        sheets=len(sheets_read(read)),
        seen={seen_key(row): row.value for row in latest},
        **answers,
    )


def save_layout(workspace: Path, layout: AnswersLayout, based_on: str = "") -> str:
    """Its name. It replaces any saved layout of this very table; and `based_on`, unless it is about something else."""
    replaced = [
        name
        for name, old in saved_answers(workspace).items()
        if _is_twin(old, layout) or (name == based_on and _has_same_subject(old, layout))
    ]
    name = replaced[0] if replaced else _free_name(workspace, layout.file)
    folder = workspace / "layouts"
    folder.mkdir(exist_ok=True)
    text = tomli_w.dumps(layout.model_dump(exclude_defaults=True), multiline_strings=True)
    write_atomically(folder / f"{name}.toml", text.encode())
    for other in replaced[1:]:
        forget_layout(workspace, other)
    return name


def forget_layout(workspace: Path, name: str) -> None:
    """Files that were read with it keep their own copy of the answers."""
    path = own_paths(workspace).get(name)
    if path is None:
        raise _no_layout(name)
    move(path, path.with_suffix(_FORGOTTEN))


def forgotten_layouts(workspace: Path) -> dict[str, Path]:
    paths = sorted((workspace / "layouts").glob(f"*{_FORGOTTEN}"))
    return {path.stem: path for path in paths if not path.with_suffix(".toml").exists()}


def restore_layout(workspace: Path, name: str) -> None:
    path = forgotten_layouts(workspace).get(name)
    if path is None:
        raise _no_layout(name)
    move(path, path.with_suffix(".toml"))


def _no_layout(name: str) -> RisklibError:
    return refuse("not_found", msg("the workspace has no layout {name}", name=quote(name)))


def _covers_as_named(read: Collector) -> bool:
    first, _, last = years_named(read).partition("-")
    covers = re.split(r"\s*[-–—]\s*", read.reading.covers.strip())
    return bool(first) and len(covers) <= 2 and (covers[0], covers[-1]) == (first, last)


def _has_same_subject(old: AnswersLayout, new: AnswersLayout) -> bool:
    """The new one may mark more lines, but gives none another meaning."""
    meanings = {mark.line: mark for mark in new.marks}
    marks_agree = all(meanings.get(mark.line, mark) == mark for mark in old.marks)
    return marks_agree and all(getattr(old, name) == getattr(new, name) for name in (*CHOICES, "select", "where"))


def _is_twin(old: AnswersLayout, new: AnswersLayout) -> bool:
    """It has the same words, and either the same answers or, as when a mistake is put right, the same numbers."""
    if set(key_of(*old.phrases)) != set(key_of(*new.phrases)):
        return False
    has_same_answers = _has_same_subject(old, new) and set(old.marks) <= set(new.marks)
    has_same_numbers = sorted(old.seen.values()) == sorted(new.seen.values())
    return has_same_answers or (old.file == new.file and (has_same_numbers or old.seen.keys() == new.seen.keys()))


def _free_name(workspace: Path, file: str) -> str:
    stem = lasting(file.rsplit(".", 1)[0].replace("_", " "))[:_LONGEST_NAME]
    wanted = safe_name(stem.replace(".", " ").strip(" …-"), "table")
    taken = {name.casefold() for name in (*own_paths(workspace), *shipped_layouts(), *NO_LAYOUT, COLUMNS)}
    taken |= {name.casefold() for name in forgotten_layouts(workspace)}
    names = (wanted if number == 1 else f"{wanted}-{number}" for number in range(1, len(taken) + 2))
    return next(name for name in names if name.casefold() not in taken)
