"""Turns the chosen cells of a wide table into observations, minding periods, footnotes and unknown words."""

import dataclasses
import datetime as dt
import itertools
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from risklib.core.errors import Notice, quote
from risklib.core.wording import msg, sentences
from risklib.pipeline.ingest import labels
from risklib.pipeline.ingest.doubts import (
    as_of_date,
    census_day,
    dates_a_change,
    doubts_about,
    may_be_cumulative,
    may_narrow,
    okrugs_included,
    restricting_note,
    rounded_sum,
    stray_marks,
    unread_label,
    words_doubt,
)
from risklib.pipeline.ingest.labels import PartOfYear
from risklib.pipeline.ingest.lexicon import EVENTS, lemmas_of, lexicon_of, meaningful, vocabulary
from risklib.pipeline.ingest.observation import Collector, Observation, Series
from risklib.pipeline.ingest.tables.structure import WideTable
from risklib.sheets.cells import is_dash, is_figure
from risklib.sheets.sheet import Position, as_text

_PRELIMINARY = re.compile(r"(?i)предварительн|оперативн|preliminary|provisional")
_AVERAGE = re.compile(r"(?i)среднегодов|в среднем за год|mid-?year|average")


@dataclass(frozen=True)
class FigureCells:
    """A figure, as the cells to be added up, and what stands over them."""

    series: Series
    cells: Sequence[Position]
    # The labels whose words are yet to be accounted for.
    texts: Sequence[str] = ()
    doubts: Sequence[Notice] = ()
    quality: str = ""
    # Where the cells' own heading is not what decides: for a sum of months, or a year's end.
    year: int | None = None


class Extractor:
    """Takes figures from one table, each with its year, its quality and the doubts about the words over it."""

    def __init__(
        self, table: WideTable, into: Collector, indicators: Iterable[str] = (), also: Iterable[str] = ()
    ) -> None:
        """`indicators` are those that the labels name: a title may speak of them all. `also` are a layout's lemmas."""
        self.table, self.into, self.sheet = table, into, table.sheet.name
        self._also = frozenset(also)
        lexicon, named = lexicon_of(into.catalogue), list(indicators)
        subjects = [vocabulary().topics, *map(lexicon.of_indicator, named)] if named else []
        self._in_titles = self._also.union(*subjects)
        self.is_yearly = cache(self._is_yearly)
        self._of_titles, self._of_label = cache(self._title_doubts), cache(self._label_doubts)
        self._of_note = cache(self._note_doubts)

    def _is_yearly(self, indicator: str) -> bool:
        """Whether the table's titles allow its figures to be this indicator's, for whole years. If not, say why."""
        into, around = self.into, self.table.surroundings
        counted_on = into.catalogue.indicators[indicator].counted_on
        for line in (*around.titles, *around.remarks):
            is_title = line in around.titles
            if is_title and (
                labels.is_part_year(line) or (counted_on == "year" and self._sets_part_years_side_by_side(line))
            ):
                message = msg(
                    "the title {line} speaks of a part of the year, which is never taken for a year", line=quote(line)
                )
                into.error("part_year", message, msg("Use the table for whole years."), self.sheet)
                return False
            if counted_on == "1 January" and (_AVERAGE.search(line) or (not is_title and labels.is_year_end(line))):
                name = into.named("indicators", indicator)
                message = msg(
                    "{indicator} is counted on 1 January, but the table says {line}", indicator=name, line=quote(line)
                )
                into.error("part_year", message, msg("Use the table for 1 January, or for the year's end."), self.sheet)
                return False
        return True

    def _sets_part_years_side_by_side(self, title: str) -> bool:
        """A report as of a date shows the running year beside the same part of the year before."""
        year = labels.as_of_year(title)
        return year is not None and self.table.years_shown <= {year - 1, year}

    def fits_period(self, covers: str, indicator: str) -> bool:
        return covers == "year" or (
            covers == "1 January" and self.into.catalogue.indicators[indicator].counted_on != "year"
        )

    def take(self, pick: FigureCells) -> None:
        """Adds the sum of the cells as an observation. If one of the cells is missing, so is the figure."""
        into, sheet, series = self.into, self.table.sheet, pick.series
        year = pick.year or self._year_of(pick)
        if year is None:
            return
        notes = self._notes(pick.cells)
        if partial := self.table.surroundings.partial(year, notes):
            into.leave_out(msg("not a whole calendar year"), f"{year}: {partial}", self.sheet)
            return
        if self._is_running(year, pick):
            into.leave_out(msg("not over at the date of the edition"), str(year), self.sheet)
            return
        numbers = [
            into.number(series, sheet.cell(*at), self.table.habits, self.sheet, sheet.place(*at)) for at in pick.cells
        ]
        if any(number is None for number in numbers):
            return
        total, known = sum(filter(None, numbers), Decimal(0)), into.catalogue.indicators[series.indicator]
        if not total and series.territory != "RU" and known.kind == "exposure":
            # EMISS writes 0 for the years before a territory was counted.
            reason = msg("{indicator} is 0", indicator=into.named("indicators", series.indicator))
            into.leave_out(reason, sentences(into.named("territories", series.territory), str(year)), self.sheet)
            return
        doubts = [*pick.doubts, *self._doubts(pick, year, notes)]
        quality = self._quality(pick, year, notes)
        in_base_unit = total * (into.catalogue.factor(series.unit, series.indicator) or 1)
        if pick.year and len(pick.cells) > 2 and into.catalogue.is_counted(series.indicator) and in_base_unit % 1:
            total *= round(in_base_unit) / in_base_unit
            total, quality = round(total, 6), "rounded"
            doubts.append(rounded_sum(self.sheet))
        if all(is_dash(sheet.cell(*at)) for at in pick.cells):
            into.dashes.add((*series[:3], year))
        into.explained[self.sheet].update(pick.cells)
        place = "+".join(sheet.place(*at) for at in pick.cells)
        into.add(series, year, total, self.sheet, place, doubts, quality=quality)

    def _is_running(self, year: int, pick: FigureCells) -> bool:
        """Of a year that is not over, only what is counted on its first day can be known."""
        into, period = self.into, labels.parse_heading(self.table.heading(*pick.cells[0]))
        edition = into.vintage or into.added or dt.date.today().isoformat()
        is_on_first_day = into.catalogue.indicators[pick.series.indicator].counted_on == "1 January" or (
            period is not None and period[1] == "1 January"
        )
        return year - is_on_first_day >= int(edition[:4])

    def _year_of(self, pick: FigureCells) -> int | None:
        sheet, at = self.table.sheet, pick.cells[0]
        heading = self.table.heading(*at)
        period = labels.parse_heading(heading)
        if period and self.fits_period(period[1], pick.series.indicator):
            return period[0]
        if is_figure(sheet.cell(*at)) and not labels.is_total(heading):
            reason = msg("not a whole calendar year") if heading else msg("under no year")
            self.into.leave_out(reason, heading or sheet.place(*at), self.sheet)
            if not period and labels.has_one_year(heading) and meaningful(heading) and not labels.is_relative(heading):
                self.into.doubt(unread_label(heading, self.sheet))
        return None

    def _notes(self, cells: Sequence[Position]) -> list[str]:
        table, (row, column) = self.table, cells[0]
        marked = [table.heading(row, column), *(as_text(table.sheet.cell(*at)) for at in cells)]
        marked += [text for _, text in (*table.row_labels(row), *table.column_labels(column))]
        return [note for text in marked for note in table.sheet.notes_of(text)]

    def _quality(self, pick: FigureCells, year: int, notes: list[str]) -> str:
        around = self.table.surroundings
        # A remark in a title may be set as a superscript, year and all.
        titles = [unicodedata.normalize("NFKC", title) for title in around.titles]
        about_year = [text for text in (*titles, *around.remarks) if f"за {year} г" in text]
        about_all = [text for text in (*titles, *pick.texts) if not labels.has_one_year(text)]
        if any(map(_PRELIMINARY.search, (*notes, *about_year, *about_all))):
            return "preliminary"
        return next(filter(None, map(self.table.sheet.qualities.get, pick.cells)), pick.quality)

    def _doubts(self, pick: FigureCells, year: int, notes: list[str]) -> list[Notice]:
        around, known = self.table.surroundings, self.into.catalogue.indicators[pick.series.indicator]
        found = list(self._of_titles(pick.series))
        found += [doubt for text in pick.texts for doubt in self._of_label(text, pick.series)]
        sheet = self.table.sheet
        found += filter(None, map(sheet.doubts.get, pick.cells))
        found += [doubt for at in pick.cells for doubt in stray_marks(sheet.cell(*at), sheet, sheet.place(*at))]
        found += [doubt for note in (*notes, *around.remarks) for doubt in self._of_note(note, pick.series)]
        if known.counted_on == "1 January" and not pick.year:
            found += [census_day(year, self.sheet) for text in around.remarks if labels.is_census(text, year)]
        return found

    def _title_doubts(self, series: Series) -> list[Notice]:
        catalogue, titles = self.into.catalogue, self.table.surroundings.titles
        # A title's unit may be that of other rows.
        units = filter(catalogue.unit, (labels.unit_in_title(line, catalogue) for line in titles))
        others = [unit for unit in units if self._has_own_scale(series) or not catalogue.factor(unit, series.indicator)]
        found = doubts_about(titles, series, self.into, self.sheet, self._in_titles | lemmas_of(*others))
        found = found or self._of_events_alone(series)
        if catalogue.indicators[series.indicator].counted_on == "year":
            found += [as_of_date(line, self.sheet) for line in titles if labels.as_of_year(line)]
        return found

    def _has_own_scale(self, series: Series) -> bool:
        """As in «Российская Федерация, млн человек» under «тысяч человек»."""
        is_scaled = self.into.catalogue.is_multiplier(series.unit.partition(" ")[0])
        of_table = self.table.surroundings.unit(series.indicator, self.into)
        return is_scaled and not self.into.reading.unit and of_table not in ("", series.unit)

    def _of_events_alone(self, series: Series) -> list[Notice]:
        """A table of «ДТП» that nowhere speaks of the dead counts accidents, whatever --indicator says."""
        titles, lexicon = self.table.surroundings.titles, lexicon_of(self.into.catalogue)
        if self._in_titles or self.into.reading.select or lemmas_of(*titles) & lexicon.heads[series.indicator]:
            return []
        unanswered = EVENTS - lemmas_of(*self.into.reading.confirm)
        events = {line: [word.text for word in meaningful(line) if word.lemma in unanswered] for line in titles}
        return [words_doubt(line, words, self.sheet) for line, words in events.items() if words]

    def _note_doubts(self, note: str, series: Series) -> list[Notice]:
        # A note on a year that is not whole has had that year left out.
        is_of_period = labels.has_one_year(note) and (labels.is_part_year(note) or labels.as_of_year(note))
        # A layout's author has seen how the series is defined.
        if (
            is_of_period
            or (self._also and dates_a_change(note))
            or not may_narrow(note, series, self.into, self._in_titles)
        ):
            return []
        return [restricting_note(note, self.sheet)]

    def _label_doubts(self, text: str, series: Series) -> list[Notice]:
        return doubts_about([text], series, self.into, self.sheet, self._also)


_CUMULATIVE = re.compile(r"(?i)нарастающ|накопл|с начала года|cumulative|\bytd\b|year to date")


class PartYears:
    """Adds up months, quarters or halves to a year: only when all are there, and never cumulative ones."""

    def __init__(self, table: WideTable, into: Collector) -> None:
        self.table, self.into = table, into
        self._parts: dict[tuple[Series, int, int], list[tuple[int, FigureCells]]] = defaultdict(list)

    def add(self, pick: FigureCells, year: int, part: PartOfYear) -> None:
        self._parts[pick.series, year, part.out_of].append((part.number, pick))

    def sums(self) -> Iterator[FigureCells]:
        sheet = self.table.sheet
        for (series, year, count), parts in self._parts.items():
            picks = [pick for _, pick in sorted(parts, key=lambda part: part[0])]
            cells = [pick.cells[0] for pick in picks]
            numbers = [
                self.into.number(series, sheet.cell(*at), self.table.habits, sheet.name, sheet.place(*at))
                for at in cells
            ]
            known = [number for number in numbers if number is not None]
            if sorted(number for number, _ in parts) != list(range(1, count + 1)) or len(known) < count:
                self.into.leave_out(msg("not a whole calendar year"), self.table.heading(*cells[-1]), sheet.name)
                continue
            texts = list(dict.fromkeys(text for pick in picks for text in pick.texts))
            if any(map(_CUMULATIVE.search, (*self.table.surroundings.titles, *texts))) or _is_cumulative(known):
                self.into.leave_out(msg("cumulative figures, which are never added up"), str(year), sheet.name)
                continue
            doubts = [*picks[0].doubts]
            if _never_falls(known) and known[-1] > known[0] * Decimal("1.5"):
                doubts.append(may_be_cumulative(year, sheet.name))
            yield dataclasses.replace(picks[0], cells=cells, texts=texts, doubts=doubts, year=year)


def _never_falls(numbers: list[Decimal]) -> bool:
    """A second half-year is never a running total."""
    return len(numbers) > 2 and all(earlier <= later for earlier, later in itertools.pairwise(numbers))


def _is_cumulative(numbers: list[Decimal]) -> bool:
    """They grow as a running total does. With a handful of events that can be chance, so that is only a doubt."""
    return _never_falls(numbers) and numbers[-1] >= 10 and numbers[-1] >= numbers[0] * (len(numbers) + 1) / 2


# Tyumen and Arkhangelsk oblasts are counted with their autonomous okrugs in some tables, and without in others.

_SAID = re.compile(r"(?i)\bс автономн|включая|в том числе|в т\. ?ч|including|^RU-|^\d")


def settle_okrugs(rows: list[int], labels: dict[str, str], sheet: str, into: Collector) -> None:
    """`rows` are a table's observations, by position; `labels`, how it names each territory."""
    territories = into.catalogue.territories
    for whole, label in labels.items():
        alone = f"{whole}001"
        okrugs = [id for id in labels if territories[id].part_of == whole] if alone in territories else []
        if not okrugs or alone in labels or any(_SAID.search(labels[id]) for id in (whole, *okrugs)):
            continue
        table = [into.observations[row] for row in rows]
        own = [row for row in rows if into.observations[row].territory == whole]
        verdicts = {_includes_okrugs(into.observations[row], okrugs, table, into) for row in own} - {None}
        if verdicts == {False}:
            for row in own:
                into.relabel(row, alone)
        elif verdicts != {True} and label not in into.reading.confirm:
            into.doubt(okrugs_included(label, sheet), [into.observations[row][:4] for row in own])


def _includes_okrugs(oblast: Observation, okrugs: list[str], table: list[Observation], into: Collector) -> bool | None:
    """None unless the totals settle it."""
    if into.catalogue.indicators[oblast.indicator].kind == "index":
        return None
    values = {row.territory: row.value for row in table if (row[:2], row.year) == (oblast[:2], oblast.year)}
    of_okrugs = sum(values.get(id, 0) for id in okrugs)
    if oblast.value < of_okrugs:
        return False
    territories = into.catalogue.territories
    district = territories[oblast.territory].part_of
    members = [id for id, entry in territories.items() if entry.part_of == district]
    if not of_okrugs or not {district, *members} <= values.keys():
        return None
    missing = values[district] - sum(values[id] for id in members)
    if math.isclose(missing, of_okrugs, rel_tol=0.01):
        return False
    return True if abs(missing) <= of_okrugs / 100 else None
