"""Takes one figure from a wide table, minding its period, its unit and its footnotes."""

import re
from collections.abc import Iterable
from decimal import Decimal

from risklib.errors import quote
from risklib.ingest import labels
from risklib.ingest.cells import marks_of
from risklib.ingest.observation import Collector, Series
from risklib.ingest.sheet import as_text
from risklib.ingest.tables.shape import Table

Position = tuple[int, int]
_PRELIMINARY = re.compile(r"(?i)предварительн|оперативн|preliminary|provisional")
_NOT_NEW_YEAR = re.compile(r"(?i)среднегодов|в среднем за год|на конец года|31 декабря|mid-?year|average|end of")


def unit_for(table: Table, indicator: str, own_labels: Iterable[str], into: Collector) -> str:
    """The unit that the labels give, else the titles, else --unit. A title's counts only if it can be this figure's."""
    catalogue = into.catalogue
    for label in own_labels:
        if unit := labels.split_unit(label, catalogue)[1]:
            return unit
    for line in (*table.corner, *table.titles):
        unit = labels.unit_in_title(line, catalogue)
        if unit and (catalogue.unit(unit) is None or catalogue.factor(unit, indicator)):
            return unit
    return into.reading.unit if into.reading.unit and catalogue.factor(into.reading.unit, indicator) else ""


def is_yearly(table: Table, indicator: str, into: Collector) -> bool:
    """Whether the table's titles allow its figures to be this indicator's, for whole years. If not, say why."""
    known = into.catalogue.indicators[indicator]
    for line in (*table.corner, *table.titles):
        if labels.is_part_year(line):
            message = f"the title {quote(line)} speaks of a part of the year, which is never taken for a year"
        elif known.counted_on == "1 January" and _NOT_NEW_YEAR.search(line):
            message = f"{indicator} is counted on 1 January, but the title says {quote(line)}"
        else:
            continue
        into.error("part_year", message, "Use the table for whole years.", table.sheet.name)
        return False
    return True


def fits_period(covers: labels.Coverage, indicator: str, into: Collector) -> bool:
    return covers == "year" or (covers == "1 January" and into.catalogue.indicators[indicator].counted_on != "year")


def take(table: Table, series: Series, cells: list[Position], into: Collector, quality: str = "reported") -> None:
    """Collect the sum of `cells`, which share a year. If one of them is missing, so is the figure."""
    sheet = table.sheet
    heading = table.heading(*cells[0])
    period = labels.parse_heading(heading)
    if period is None or not fits_period(period[1], series.indicator, into):
        if any(sheet.cell(*cell) != "" for cell in cells) and (period or re.search(r"\d{4}", heading)):
            into.leave_out("not a whole calendar year", heading, sheet.name)
        return
    where = "+".join(sheet.place(*cell) for cell in cells)
    marked = (heading, *(as_text(sheet.cell(*cell)) for cell in cells))
    notes = [note for text in marked for mark in marks_of(text) if (note := sheet.footnotes.get(mark))]
    if partial := next(filter(labels.is_part_year, notes), None):
        into.leave_out("not a whole calendar year", f"{period[0]}, footnote: {partial}", sheet.name)
        return
    notes += [title for title in table.titles if re.search(rf"за {period[0]} г", title)]
    total = Decimal(0)
    for cell in cells:
        number = into.number(series, sheet.cell(*cell), table.habits, sheet.name, sheet.place(*cell))
        if number is None:
            return
        total += number
    if not total and series.territory != "RU" and into.catalogue.indicators[series.indicator].kind == "exposure":
        # EMISS writes 0 for the years before a territory was counted.
        into.leave_out(f"{series.indicator} is 0", f"{series.territory} {period[0]}", sheet.name)
        return
    quality = "preliminary" if any(map(_PRELIMINARY.search, notes)) else quality
    into.add(series, period[0], total, sheet.name, where, quality=quality)


def sector_in(lines: Iterable[str], into: Collector) -> str:
    """The sector that the nearest line with any sector's keyword names, if it names just one."""
    for line in lines:
        if found := into.catalogue.sectors_named_in(line):
            return found[0] if len(found) == 1 else ""
    return ""
