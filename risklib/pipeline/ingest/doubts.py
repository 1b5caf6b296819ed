"""The doubts that any table can raise, and the checks that account for its words, notes and unread cells."""

import re
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from risklib.core.errors import Notice, quote
from risklib.core.wording import OnTerminal, msg, sentences
from risklib.pipeline.ingest import labels
from risklib.pipeline.ingest.lexicon import lemmas_of, lexicon_of, meaningful, vocabulary
from risklib.pipeline.ingest.observation import Collector, Series, answered_by, left_out_notice
from risklib.sheets.cells import footnote_marks, is_number
from risklib.sheets.sheet import Cell, Sheet, as_text, doubt, or_confirm, ranges

# The reason for leaving out the numbers that no reader has accounted for.
OTHER_NUMBERS = msg("other cells with numbers")


def no_territory(sheet: str) -> Notice:
    message = msg("the table names no territory, so it is read as Russia's")
    remedy = msg("Give --territory; for Russia, RU.")
    return answered_by("territory", doubt("territory", "", message, remedy, sheet), guess="RU")


def no_unit(indicator: str, sheet: str, into: Collector) -> Notice:
    name, unit = into.named("indicators", indicator), into.named("units", into.catalogue.indicators[indicator].unit)
    message = msg("no unit is given for {indicator}, so it is read in {unit}", indicator=name, unit=unit)
    return answered_by("unit", doubt("no_unit", indicator, message, msg("Give --unit."), sheet))


def sector_of_name(sector: str, into: Collector) -> Notice:
    message = msg("the sector is taken to be {sector}, from the file's name", sector=into.named("sectors", sector))
    return answered_by("sector", doubt("sector", sector, message, msg("Give --sector.")), guess=sector)


def total_as_sector(label: str, others: list[str], sheet: str) -> Notice:
    listed = ", ".join(map(quote, others[:5]))
    message = msg("the total of {listed} is taken for the sector's own figure", listed=listed)
    remedy = msg('If they are all within the sector, give --select "{label}".', label=label)
    return answered_by("select", doubt("total", label, message, remedy, sheet))


def unread_label(label: str, sheet: str) -> Notice:
    message = msg(
        "the figures labelled {label} are left out: part of that is known, but not all", label=quote(label, 160)
    )
    remedy = OnTerminal(
        msg(
            'To read them, correct the label or write a layout; to let them go, give --confirm "{label}".', label=label
        ),
        msg("To read them, say what their row or column holds; to let them go, confirm this."),
    )
    return doubt("unread", label, message, remedy, sheet)


def index_basis(sheet: str) -> Notice:
    message = msg("the table does not say that its index is of December on December")
    return doubt("index_basis", "к декабрю", message, sheet=sheet)


def as_of_date(title: str, sheet: str) -> Notice:
    message = msg("under the title {title} the earlier years are read as whole ones", title=quote(title, 160))
    return doubt("as_of", title, message, sheet=sheet)


def restricting_note(note: str, sheet: str) -> Notice:
    message = msg("the note {note} may narrow what is counted", note=quote(note, 160))
    return doubt("note", note, message, or_confirm(msg('If it does not, give --confirm "{words}".', words=note)), sheet)


def census_day(year: int, sheet: str) -> Notice:
    message = msg("a note says that {year} was counted by a census, on its own day; it is read as 1 January", year=year)
    return doubt("census", str(year), message, sheet=sheet)


def rounded_sum(sheet: str) -> Notice:
    message = msg("the months or quarters of a count have fractions, so their sum is rounded")
    return doubt("fractions", "дроби", message, sheet=sheet)


def may_be_cumulative(year: int, sheet: str) -> Notice:
    message = msg("the months or quarters of {year} are added up, but never fall, and may be cumulative", year=year)
    return doubt("cumulative", str(year), message, sheet=sheet)


def parts_mismatch(label: str, numbers: str, whole: Decimal, sheet: str, cell: str) -> Notice:
    message = msg(
        "in {label} the parts add up to {numbers}, but the total says {whole}",
        label=quote(label),
        numbers=numbers,
        whole=whole,
    )
    remedy = msg('Check the source. If the figures read are right, give --confirm "{words}".', words=label)
    return doubt("parts", label, message, or_confirm(remedy), sheet, cell)


def okrugs_included(label: str, sheet: str) -> Notice:
    message = msg("{label} is read as including its autonomous okrugs, which the table lists too", label=quote(label))
    remedy = OnTerminal(
        msg('If it does, give --confirm "{label}". If not, add «без автономных округов» to the label.', label=label),
        msg("If it does, confirm this. If not, add «без автономных округов» to the label."),
    )
    return doubt("okrugs", label, message, remedy, sheet)


def only_dashes(sheet: str) -> Notice:
    message = msg("a territory has only dashes, which are read as zeros, but may mean that it was not counted")
    return doubt("dashes", "прочерк", message, sheet=sheet)


def stray_marks(figure: Cell, sheet: Sheet, cell: str = "") -> list[Notice]:
    """A digit that is taken for a footnote mark, with no such footnote, may be a power or a part of the number."""
    strays = [mark for mark in footnote_marks(figure) if mark.isdigit() and not sheet.has_footnote(mark)]
    if not strays:
        return []
    message = msg(
        "in {cell} the {mark} is taken for a footnote mark and left out of the number, but no footnote has that mark",
        cell=quote(figure),
        mark=strays[0],
    )
    return [doubt("stray_mark", as_text(figure), message, sheet=sheet.name, cell=cell)]


def unused_column(heading: str, sheet: str, cell: str) -> Notice:
    message = msg("the column {heading} is not used, and may narrow or change what is counted", heading=quote(heading))
    remedy = or_confirm(msg('If it does not, give --confirm "{words}".', words=heading))
    return doubt("unknown_column", heading, message, remedy, sheet, cell)


# Accounts for the words over a figure. One that is neither understood nor known to be harmless is a doubt.


def unknown_words(text: str, series: Series, into: Collector, also: Iterable[str] = ()) -> list[str]:
    """`also` are lemmas that are understood here, such as a layout's own."""
    catalogue = into.catalogue
    if series.indicator not in catalogue.indicators or not meaningful(text) or into.is_confirmed(text):
        return []
    # The unit counts only as far as it was used: «млрд» over figures read in roubles is not understood.
    units = [series.unit, *(["%"] if catalogue.indicators[series.indicator].kind == "index" else [])]
    stated = labels.split_unit(text, catalogue)[1] or labels.unit_in_title(text, catalogue)
    if stated and catalogue.factor(stated, series.indicator) == catalogue.factor(series.unit, series.indicator):
        units.append(stated)
    known = lemmas_of(*units, *into.reading.confirm).union(also)
    return [word.text for word in lexicon_of(catalogue).unexplained(text, *series[:3], known)]


def doubts_about(
    texts: Iterable[str], series: Series, into: Collector, sheet: str, also: Iterable[str] = ()
) -> list[Notice]:
    """One for each text that has such words. `series.unit` is the unit in which the figure was read."""
    known = frozenset(also)
    found = ((text, unknown_words(text, series, into, known)) for text in dict.fromkeys(texts))
    return [words_doubt(text, words, sheet) for text, words in found if words]


def words_doubt(text: str, words: list[str], sheet: str, cell: str = "") -> Notice:
    listed = " ".join(dict.fromkeys(words))
    message = msg(
        "in {text} the words {words} are not understood, and may narrow or change what is counted",
        text=quote(text, 160),
        words=quote(listed, 160),
    )
    remedy = or_confirm(msg('If they do not, give --confirm "{words}".', words=listed))
    return doubt("words", text, message, remedy, sheet, cell)


# Whether a table's note leaves its figures as they are.

_RESTRICTION = re.compile(
    r"(?i)\b(?:только|без|кроме|исключ\w+|не (?:включ|учит|учт)\w+|only|excluding|except|without)\b"
)
# Territories that statistics did not yet cover.
_UNCOVERED = re.compile(r"(?i)донецк|\bднр\b|крым|чеченск|новых субъект|donetsk|crimea")
_ATTRIBUTION = re.compile(r"(?i)\bпо (?:\w+ )?данным\b|according to")
_DATED = re.compile(r"(?i)(?:начиная )?(?:до|с) (?:1 января )?\d{4}")


def dates_a_change(note: str) -> bool:
    """`До 2019 г. – …`: such a note gives a definition as it stood, and keeps nothing out."""
    return _DATED.match(note) is not None and _RESTRICTION.search(note) is None


def may_narrow(note: str, series: Series, into: Collector, also: frozenset[str]) -> bool:
    """A note is harmless if it tells how the figures were got, or if all of its words are understood."""
    if _UNCOVERED.search(note):
        return False
    if _RESTRICTION.search(note):
        return True
    if _ATTRIBUTION.search(note) or lemmas_of(note) & vocabulary().provenance:
        return False
    return bool(unknown_words(note, series, into, also))


# What can be judged only once a whole file is read: its parts, its dashes, and the numbers that no reader took.

# In a series of counts that are all this large, no year has none by chance.
_NEVER_ZERO_FROM = 10


def judge_parts(into: Collector) -> None:
    """A table of parts is no fault where another table has the whole, or the figures read are all on other sheets."""
    read = {row.indicator for row in into.observations}
    sheets = {row.sheet for row in into.observations}
    for error, indicator in into.only_parts.items():
        if error in into.errors and (indicator in read or (sheets and error.sheet not in sheets)):
            into.errors = [other for other in into.errors if other != error]
            into.leave_out(msg("a table that has only parts of the whole"), error.cell, error.sheet)


def judge_dashes(into: Collector) -> None:
    """A dash means zero. But agencies also put one for the years before a territory was counted."""
    values: dict[tuple[str, str, str], list[float]] = defaultdict(list)
    for row in into.observations if into.dashes else ():
        values[row[:3]] += [row.value] if row.value else []
    kept = []
    for row in into.observations:
        known, others = into.catalogue.indicators.get(row.indicator), values.get(row[:3])
        is_dash = row[:4] in into.dashes and not row.value
        is_suspect = is_dash and known and known.kind == "events" and not known.by_sector
        if is_suspect and others and min(others) >= _NEVER_ZERO_FROM:
            where = sentences(into.named("territories", row.territory), str(row.year))
            into.leave_out(msg("a dash among large counts, which is taken as missing"), where, row.sheet)
            continue
        if is_suspect and not others:
            into.doubt(only_dashes(row.sheet), [row[:4]])
        kept.append(row)
    into.observations = kept


def account_for(sheets: list[Sheet], into: Collector) -> None:
    """Every sheet, and every cell with a number, is read or listed as left out."""
    read = {row.sheet for row in into.observations} | into.whole_sheets
    for sheet in sheets:
        if sheet.name not in read:
            if any(map(sheet.texts, range(len(sheet.rows)))):
                into.leave_out(msg("sheets or tables from which nothing is read"), sheet.name or msg("the table"))
        elif sheet.name not in into.whole_sheets:
            _list_the_rest(sheet, into)
        else:
            # A register's sums may rest on any of its cells.
            for each in dict.fromkeys(sheet.doubts.values()):
                into.doubt(each, (row[:4] for row in into.observations))


def _list_the_rest(sheet: Sheet, into: Collector) -> None:
    """They draw no warning of their own where a layout chose the cells, or their labels have drawn one."""
    cells = ranges(_unexplained(sheet, into))
    if cells and (into.reading.layout_text or into.has_left_out(sheet.name)):
        into.left_out.append(left_out_notice(OTHER_NUMBERS, cells, sheet.name))
        return
    for one in cells:
        into.leave_out(OTHER_NUMBERS, one, sheet.name)


def _unexplained(sheet: Sheet, into: Collector) -> list[tuple[int, int]]:
    explained = into.explained[sheet.name]
    return [
        (row, column)
        for row, cells in enumerate(sheet.rows)
        for column, cell in enumerate(cells)
        if cell != "" and (row, column) not in explained and is_number(cell)
    ]
