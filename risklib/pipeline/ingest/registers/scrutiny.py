"""The doubts that a register can raise: over its words, its unused columns and its printed totals."""

import re
from bisect import bisect
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import cached_property
from itertools import accumulate

from risklib.core.errors import Notice, quote
from risklib.core.wording import OnTerminal, msg
from risklib.pipeline.ingest.captions import Surroundings
from risklib.pipeline.ingest.doubts import doubts_about, unknown_words, unused_column
from risklib.pipeline.ingest.lexicon import lemmas_of, meaningful, words_of
from risklib.pipeline.ingest.observation import AMOUNTS, Collector, EventTable, Series, answered_by
from risklib.pipeline.ingest.registers import recognise
from risklib.pipeline.ingest.registers.events import ClassifiedRows, opened, query, unused_values
from risklib.pipeline.ingest.registers.recognise import Register, lemmas
from risklib.sheets.cells import CellError, Sign, is_figure, parse_number, year_of_date
from risklib.sheets.sheet import address, doubt, or_confirm


def no_rows(sheet: str) -> Notice:
    message = msg("the register has a header but no event to count, which is read as none having happened")
    return doubt("no_rows", "нет событий", message, sheet=sheet)


def zero_years(period: str, sheet: str) -> Notice:
    message = msg("a year with no rows is read as zero, though only the title says that the register covers it")
    remedy = msg("If it misses no event, give --covers {period}.", period=period)
    return answered_by("covers", doubt("zero_years", "", message, remedy, sheet))


def unread_sheet(sheet: str) -> Notice:
    message = msg("this sheet is not read, and may list events, so its years are never taken for zero")
    remedy = OnTerminal(
        msg('Give it the register\'s headings. If it lists no events, give --confirm "{words}".', words=sheet),
        msg("Give it the register's headings. If it lists no events, confirm this."),
    )
    return doubt("unread_sheet", sheet, message, remedy, sheet)


def overlap(sheet: str, earlier: str) -> Notice:
    message = msg("this sheet's events are added to those of the same year in {sheet}", sheet=quote(earlier))
    remedy = OnTerminal(
        msg('If they are other events, give --confirm "{words}". If not, give --sheet.', words=sheet),
        msg("If they are other events, confirm this. If not, read only one of the sheets."),
    )
    return answered_by("sheet", doubt("overlap", sheet, message, remedy, sheet))


def wrong_total(label: str, stated: Decimal, found: Decimal, sheet: str, cell: str) -> Notice:
    message = msg(
        "the row {label} says {stated}, but its events add up to {found}",
        label=quote(label),
        stated=format(stated.normalize(), "f"),
        found=format(found.normalize(), "f"),
    )
    remedy = OnTerminal(
        msg('Look for a lost row. If the events are right, give --confirm "{words}".', words=label),
        msg("Look for a lost row. If the events are right, confirm this."),
    )
    return doubt("total", label, message, remedy, sheet, cell)


def mixed_kinds(heading: str, values: list[str], example: str, sheet: str, cell: str) -> Notice:
    message = msg(
        "every row is counted, though the column {heading} may tell kinds of event apart: {listed}",
        heading=quote(heading),
        listed=", ".join(map(quote, values[:5])),
    )
    remedy = msg(
        'To count some, give --where "{heading}={value}". To count all, give --confirm "{heading}".',
        heading=heading,
        value=example,
    )
    return answered_by("where", doubt("kinds", heading, message, or_confirm(remedy), sheet, cell))


def no_such_value(condition: str, sheet: str) -> Notice:
    message = msg("no row has {condition}", condition=quote(condition))
    remedy = msg('Correct --where. If it is right, give --confirm "{words}".', words=condition)
    return answered_by("where", doubt("where", condition, message, or_confirm(remedy), sheet))


def rival_column(used: str, other: str, sheet: str, cell: str) -> Notice:
    message = msg("the column {used} is read, though {other} could be meant", used=quote(used), other=quote(other))
    remedy = OnTerminal(
        msg('If it is right, give --confirm "{words}". If not, write a layout.', words=other),
        msg("If it is right, confirm this. If not, say what the other column holds."),
    )
    return doubt("rival_column", other, message, remedy, sheet, cell)


def time_in_utc(sheet: str) -> Notice:
    message = msg("an event of 31 December is timed only in UTC, and may belong to the next year by its local time")
    remedy = OnTerminal(
        msg('Give the local dates. If the years are right, give --confirm "{words}".', words="UTC"),
        msg("Give the local dates. If the years are right, confirm this."),
    )
    return doubt("utc", "UTC", message, remedy, sheet)


def row_as_person(sheet: str) -> Notice:
    message = msg("no column gives a number of people, so each row is counted as one person")
    return doubt("row_as_person", "одна строка", message, sheet=sheet)


def accident_deaths_only(sheet: str) -> Notice:
    message = msg(
        "a register of accidents lists those killed in accidents, while R_NG counts all workers killed, "
        "so this toll may be too low"
    )
    subject = "все погибшие"
    remedy = OnTerminal(
        msg('If it lists every worker killed, give --confirm "{words}".', words=subject),
        msg("If it lists every worker killed, confirm this."),
    )
    return doubt("accident_deaths", subject, message, remedy, sheet)


def rows_without_territory(sheet: str) -> Notice:
    message = msg("some rows name no region, and are counted in none")
    remedy = OnTerminal(
        msg("Fill in their regions, or give theirs with --territory."),
        msg("Fill in their regions, or choose one territory for them all."),
    )
    return answered_by("territory", doubt("territory", "rows", message, remedy, sheet))


# A column whose heading has one of these describes an event, and does not say whether it counts.
_DESCRIBING = """место адрес объект цех участок установка оборудование организация предприятие компания владелец
эксплуатирующая причина описание обстоятельства последствия меры мероприятия примечание комментарий источник ссылка
время дата номер акт инн координаты вещество опасность пострадавшие травмировано ранено ответственный расследование
place location address site facility operator company cause description note comment source time date id injured"""
_KIND = "вид тип категория характер классификация kind type category"
_ANY_EVENT = "событие происшествие случай запись event record"
# What else registers of accidents are known to list.
_OTHER_EVENTS = "инцидент несчастный учение тренировка ложный дубликат дубль incident drill duplicate"
_SHORT = 4


class WordAudit:
    """Accounts for a register's words: its titles, the headings that are used, and the columns that are not."""

    def __init__(self, register: Register, body: ClassifiedRows, around: Surroundings, into: Collector) -> None:
        self.register, self.source, self.into = register, register.source, into
        sheet = self.source.sheet
        self._unused_values = unused_values(self.source, body)
        # A line among the events heads those below it. One after the last is a signature, unless it is a note.
        last = body.events[-1][0] if body.events else len(sheet.rows)
        among = [text for row in body.prose if row < last for text in sheet.texts(row)]
        self.titles = [*around.titles, *around.remarks, *among]
        layout = register.layout
        # Lemmas that are understood in the titles.
        self.known = set(lemmas_of(*layout.recognise, *layout.harmless))

    def doubts(self, role: str, series: Series) -> list[Notice]:
        source, into, name = self.source, self.into, self.source.sheet.name
        own = [key for key in source.columns if key == role or key not in AMOUNTS] if self.register.is_guessed else []
        found = [*self._rivals.get(role, ()), *self._rivals.get("date", ()), *self._kinds(series)]
        found += self._counts if role == "events" else ()
        if self.titles:
            found += doubts_about(self.titles, series, into, name, self._known(series))
        for key in own:
            heading = source.headings[source.columns[key]]
            texts = [heading, *source.sheet.notes_of(heading)]
            found += doubts_about(texts, series, into, name, self._known(series) | recognise.understood_in(key))
        return found

    def _known(self, series: Series) -> frozenset[str]:
        # A sector's dead and damage are those of its accidents.
        return lemmas(recognise.NEUTRAL).union(self.known, lemmas("авария") if series.sector else ())

    def list_unused(self) -> None:
        for column in self._unused:
            heading = self.source.headings[column] or address(self.source.header, column)
            self.into.leave_out(msg("columns that are not used"), heading, self.source.sheet.name)

    @cached_property
    def _unused(self) -> list[int]:
        names = dict(enumerate(self.source.headings))
        return [column for column, values in self._unused_values.items() if names.get(column) or values]

    def _values(self, column: int) -> list[str]:
        return self._unused_values[column]

    @cached_property
    def _rivals(self) -> dict[str, list[Notice]]:
        """By role: the doubts over another column whose heading fits it as well."""
        source, into, found = self.source, self.into, dict[str, list[Notice]]()
        header = recognise.Header(source.header, source.headings, source.start)
        choices = recognise.candidates(source.sheet, header, into) if self.register.is_guessed else {}
        for role, (used, *others) in choices.items():
            for other in others:
                if not recognise.strange_words(source.headings[other], role, into):
                    place = source.sheet.name, address(source.header, other)
                    found.setdefault(role, []).append(
                        rival_column(source.headings[used], source.headings[other], *place)
                    )
        return found

    @cached_property
    def _counts(self) -> list[Notice]:
        """A column such as «Количество аварий» says that a row is not one event."""
        source, found = self.source, []
        for column in (column for column in self._unused if column < len(source.headings)):
            heading = source.headings[column]
            own = {word.lemma for word in meaningful(heading)}
            is_count = bool(own) and own <= lemmas(f"авария пожар дтп {_ANY_EVENT}") and "№" not in heading
            is_count = is_count and lemmas_of(heading).isdisjoint(lemmas("номер код дата год время"))
            if is_count and any(is_figure(text) and text != "1" for text in self._values(column)):
                found.append(unused_column(heading, source.sheet.name, address(source.header, column)))
        return found if self.register.is_guessed else []

    @cached_property
    def _sorting(self) -> dict[int, list[str]]:
        """The unused columns that could tell kinds of event apart, with their values."""
        found = {}
        for column in (column for column in self._unused if column < len(self.source.headings)):
            own = lemmas_of(self.source.headings[column])
            is_of_kinds = bool(own) and own <= lemmas(f"{_KIND} {_ANY_EVENT}")
            if not is_of_kinds and not self.register.is_guessed:
                continue
            values = [text for text in self._values(column) if not is_figure(text) and not year_of_date(text)]
            # «Вид аварии» sorts accidents, and they are all counted.
            is_of_own_kinds = not own.isdisjoint(lemmas(_KIND)) and not own.isdisjoint(lemmas("авария пожар дтп"))
            describes = is_of_own_kinds or not own.isdisjoint(lemmas(_DESCRIBING))
            if is_of_kinds:
                found[column] = self._values(column)
            elif not describes or _names_other_events(values):
                found[column] = values
        return {column: values for column, values in found.items() if values}

    def _kinds(self, series: Series) -> list[Notice]:
        source, found = self.source, []
        for column, values in self._sorting.items():
            known = self._known(series)
            plain = [
                text
                for text in values[:50]
                if not is_figure(text) and not unknown_words(text, series, self.into, known)
            ]
            if len(plain) < len(values):
                cell = address(source.header, column)
                heading, example = source.headings[column] or cell, (plain or values)[0]
                found.append(mixed_kinds(heading, values, example, source.sheet.name, cell))
        return found


def _names_other_events(values: Iterable[str]) -> bool:
    short = (text for text in values if len(text.split()) <= _SHORT)
    return any(word.lemma in lemmas(_OTHER_EVENTS) for text in short for word in words_of(text))


# Checks the totals that a register prints against the sums of its events.

_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
# Each event's amount is kept to six decimals.
_NOISE = Decimal("0.0001")
_COUNT = re.compile(r"(?i)(?<!\d)(\d{1,3}) (?:авари|событи|accident|event)|аварий\W+(\d{1,3})(?!\d)")


def label_of(source: EventTable, row: int) -> str:
    amounts = {column for role, column in source.columns.items() if role in AMOUNTS}
    cells = (cell for column, cell in enumerate(source.sheet.rows[row]) if column not in amounts)
    return " ".join(cell for cell in cells if isinstance(cell, str) and cell and not is_figure(cell))


def wrong_totals(source: EventTable, body: ClassifiedRows) -> Iterator[tuple[str, set[int], Notice]]:
    """For each total that is not the sum of its events: the role, the years that it spans, and the doubt."""
    sheet, date = source.sheet, source.columns["date"]
    if not body.totals:
        return
    with opened(source, body) as connection:
        bound = {"lines": [source.line(row) + 1 for row in body.totals]}
        rows = connection.execute(query("sections"), bound).fetchall()
    groups = [dict(zip(("section", "year", "events", *AMOUNTS), row, strict=True)) for row in rows]
    years = [group["year"] or 0 for group in groups]
    roles = ("events", *(source.columns.keys() & AMOUNTS))
    amounts = {role: [Decimal(group[role] or 0) for group in groups] for role in roles}
    # How many groups of events stand above each total.
    sections = [group["section"] for group in groups]
    cuts = [bisect(sections, position) for position in range(len(body.totals))]
    for position, row in enumerate(body.totals):
        label = label_of(source, row)
        named = [int(year) for year in _YEAR.findall(label)]
        span = set(range(min(named), max(named) + 1)) if named else set(years)
        for role in sorted(amounts):
            if (stated := _count_in(label) if role == "events" else _number(source, row, role)) is None:
                continue
            own = (amount * (year in span) for amount, year in zip(amounts[role], years, strict=True))
            sums = _possible_sums(list(accumulate(own, initial=Decimal(0))), cuts, position)
            if not any(_agrees(stated, found, role) for found in sums):
                cell = sheet.place(source.line(row), source.columns.get(role, date))
                yield role, span, wrong_total(label, stated, sums[0], sheet.name, cell)


def _possible_sums(running: list[Decimal], cuts: list[int], position: int) -> list[Decimal]:
    """A total is of the events since an earlier total, or of all; the first may also stand over its events."""
    here, starts = cuts[position], sorted({0, *cuts[:position]}, reverse=True)
    above = [running[here] - running[start] for start in starts if start < here]
    below = [running[end] - running[here] for end in (*cuts[position + 1 :], len(running) - 1)]
    return [*above, *(below if cuts[0] == 0 else ()), running[-1]]


def _agrees(stated: Decimal, found: Decimal, role: str) -> bool:
    """Money may be rounded to the last digit that is printed."""
    step = Decimal(1).scaleb(min(int(stated.normalize().as_tuple().exponent), 0))
    return abs(stated - found) <= (0 if role in ("events", "deaths") else max(step / 2, abs(stated) / 10**9, _NOISE))


def _count_in(label: str) -> Decimal | None:
    match = _COUNT.search(label)
    return Decimal(match[1] or match[2]) if match else None


def _number(source: EventTable, row: int, role: str) -> Decimal | None:
    position = row, source.columns[role]
    try:
        number = parse_number("" if position in source.sheet.merged else source.sheet.cell(*position), source.habits)
    except CellError:
        return None
    return Decimal(0) if number is Sign.DASH else None if isinstance(number, Sign) else number
