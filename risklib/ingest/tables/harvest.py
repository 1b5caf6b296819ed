"""Takes one figure from a wide table, minding its period and its footnotes."""

import re
from decimal import Decimal

from risklib.base.errors import quote
from risklib.base.messages import tr
from risklib.ingest import labels
from risklib.ingest.cells import is_figure
from risklib.ingest.observation import Collector, Series
from risklib.ingest.sheet import as_text
from risklib.ingest.tables.shape import Table

Position = tuple[int, int]
_PRELIMINARY = re.compile(r"(?i)предварительн|оперативн|preliminary|provisional")
_NOT_NEW_YEAR = re.compile(r"(?i)среднегодов|в среднем за год|на конец года|31 декабря|mid-?year|average|end of")


def is_yearly(table: Table, indicator: str, into: Collector) -> bool:
    """Whether the table's titles allow its figures to be this indicator's, for whole years. If not, say why."""
    known, around = into.catalogue.indicators[indicator], table.surroundings
    for line in (*around.titles, *around.remarks):
        if line in around.titles and labels.is_part_year(line):
            message = tr(
                "the title {line} speaks of a part of the year, which is never taken for a year", line=quote(line)
            )
        elif known.counted_on == "1 January" and _NOT_NEW_YEAR.search(line):
            message = tr(
                "{indicator} is counted on 1 January, but the table says {line}",
                indicator=into.named("indicators", indicator),
                line=quote(line),
            )
        else:
            continue
        into.error("part_year", message, tr("Use the table for whole years."), table.sheet.name)
        return False
    return True


def fits_period(covers: str, indicator: str, into: Collector) -> bool:
    return covers == "year" or (covers == "1 January" and into.catalogue.indicators[indicator].counted_on != "year")


def take(table: Table, series: Series, cells: list[Position], into: Collector, quality: str = "reported") -> None:
    """Collect the sum of `cells`, which share a year. If one of them is missing, so is the figure."""
    sheet, (row, column) = table.sheet, cells[0]
    heading = table.heading(row, column)
    period = labels.parse_heading(heading)
    if period is None or not fits_period(period[1], series.indicator, into):
        if is_figure(sheet.cell(row, column)) and not labels.is_total(heading):
            reason = tr("not a whole calendar year") if heading else tr("under no year")
            into.leave_out(reason, heading or sheet.place(row, column), sheet.name)
        return
    marked = [heading, *(as_text(sheet.cell(*cell)) for cell in cells)]
    marked += [text for _, text in (*table.row_labels(row), *table.column_labels(column))]
    notes = [note for text in marked for note in sheet.notes_of(text)]
    if partial := table.surroundings.partial(period[0], notes):
        into.leave_out(tr("not a whole calendar year"), f"{period[0]}: {partial}", sheet.name)
        return
    notes += [text for text in (*table.surroundings.titles, *table.surroundings.remarks) if f"за {period[0]} г" in text]
    total = Decimal(0)
    for cell in cells:
        number = into.number(series, sheet.cell(*cell), table.habits, sheet.name, sheet.place(*cell))
        if number is None:
            return
        total += number
    if not total and series.territory != "RU" and into.catalogue.indicators[series.indicator].kind == "exposure":
        # EMISS writes 0 for the years before a territory was counted.
        into.leave_out(
            tr("{indicator} is 0", indicator=into.named("indicators", series.indicator)),
            f"{series.territory} {period[0]}",
            sheet.name,
        )
        return
    quality = "preliminary" if any(map(_PRELIMINARY.search, notes)) else quality
    into.add(series, period[0], total, sheet.name, "+".join(sheet.place(*cell) for cell in cells), quality=quality)
