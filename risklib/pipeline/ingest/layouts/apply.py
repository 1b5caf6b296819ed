"""Reads wide tables with a layout, which names the labels of each figure's row and column."""

import itertools
import re
from decimal import Decimal

from risklib.core.errors import quote, suggest
from risklib.core.text import plain
from risklib.core.wording import msg
from risklib.pipeline.ingest.doubts import parts_mismatch, sector_of_name
from risklib.pipeline.ingest.labels import matches, parse_heading, split_unit, without_marks
from risklib.pipeline.ingest.layouts.layout import (
    CellLocator,
    LayoutFigure,
    Parts,
    TableLayout,
    recognises,
    shipped_layouts,
)
from risklib.pipeline.ingest.lexicon import lemmas_of
from risklib.pipeline.ingest.observation import Collector
from risklib.pipeline.ingest.tables.extract import Extractor, FigureCells
from risklib.pipeline.ingest.tables.labelling import Marked, reading_of
from risklib.pipeline.ingest.tables.structure import WideTable, find_tables
from risklib.pipeline.ingest.tables.wide import WideReader
from risklib.sheets.cells import CellError, parse_number
from risklib.sheets.sheet import Position, Sheet


def apply_layout(layout: TableLayout, name: str, sheets: list[Sheet], into: Collector) -> None:
    figures = [figure for figure in layout.figures if figure.indicator]
    indicators = into.catalogue.indicators
    if unknown := [id for id in (layout.indicator, *(f.indicator for f in figures)) if id and id not in indicators]:
        into.error(
            "unknown_indicator",
            msg("the layout {name} names {unknown}", name=name, unknown=quote(unknown[0])),
            suggest(unknown[0], indicators),
        )
        return
    recognised = [sheet for sheet in sheets if recognises(layout, sheet)]
    year = into.reading.year
    tables = [table for sheet in recognised or sheets for table in find_tables(sheet, layout.years, year)]
    for table in tables:
        into.explained[table.sheet.name] |= table.frame
    if not tables:
        into.error(
            "layout",
            msg("the layout {name} expects years {years}, and no such table is here", name=name, years=layout.years),
        )
    elif not layout.figures:
        for table in tables:
            with reading_of(table, into):
                WideReader(table, into, layout.indicator, layout.select).read()
    elif not figures:
        into.error(
            "layout",
            msg("no figure in the layout {name} has an indicator", name=name),
            msg("Fill in those that you need."),
        )
    # A table too wide for its page goes on with its years alone.
    after = [following for sheet, following in itertools.pairwise(sheets) if any(sheet is one for one in recognised)]
    for table in (*tables, *(table for sheet in after for table in find_tables(sheet, "across"))):
        if table.years == "across" and not table.stubs and any(figure.row for figure in figures):
            into.leave_out(
                msg("years with no labels beside them"), table.heading(0, table.columns[0]), table.sheet.name
            )
    named, known = {figure.indicator for figure in figures}, _own_words(layout, name)
    extractors = [Extractor(table, into, named, known) for table in tables]
    for figure in figures if tables else ():
        if into.reading.indicator in ("", figure.indicator):
            found = []
            for extractor in extractors:
                with reading_of(extractor.table, into):
                    found.append(_read_figure(extractor, figure, layout, into))
            if not any(found):
                wanted = ", ".join(quote(label) for s in (figure, *figure.sum) for label in (*s.row, *s.column))
                into.warn(
                    "not_found",
                    msg(
                        "the layout {name} finds no {indicator}: it looks for {wanted}",
                        name=name,
                        indicator=into.named("indicators", figure.indicator),
                        wanted=wanted,
                    ),
                )
    for table in tables if figures and into.reading.marks else ():
        with reading_of(table, into):
            WideReader(table, into).read(only_marked=True)
    if layout.parts:
        for table in tables:
            _check_parts(table, layout.parts, into)


def _own_words(layout: TableLayout, name: str) -> frozenset[str]:
    """What the layout's author has seen in such tables. A stored copy of a shipped layout learns what that one has."""
    shipped = shipped_layouts().get(name)
    harmless = [*layout.harmless, *(shipped.layout.harmless if shipped else ())]
    return lemmas_of(*layout.recognise, *harmless, *(figure.title for figure in layout.figures))


def _unmatched(table: WideTable, spots: list[CellLocator], cells: list[Position]) -> list[str]:
    """What the labels over a figure say beyond the layout's own patterns."""
    patterns = [pattern for spot in spots for pattern in (*spot.row, *spot.column, spot.under) if pattern]
    texts = [table.sheet.texts(row)[0] for row in itertools.takewhile(table.is_section, table.rows())]
    for row, column in cells:
        texts += [text for _, text in (*table.row_labels(row), *table.column_labels(column)) if not parse_heading(text)]
    pieces = [piece.strip() for pattern in patterns if "*" in pattern for piece in pattern.split("*")]
    covered = re.compile("|".join(rf"\w*{re.escape(piece)}\w*" for piece in pieces if piece) or "$^", re.IGNORECASE)
    exact = [pattern for pattern in patterns if "*" not in pattern]
    rest = (text for text in dict.fromkeys(texts) if not any(matches(pattern, text) for pattern in exact))
    return [covered.sub("…", " ".join(without_marks(text).split())) for text in rest]


def _rows(table: WideTable, spot: CellLocator) -> list[int]:
    rows = list(table.rows())

    def has(row: int, pattern: str) -> bool:
        return any(
            matches(pattern, text) for text in (*table.sheet.texts(row)[:3], *dict(table.row_labels(row)).values())
        )

    if spot.under:
        rows = rows[next((n + 1 for n, row in enumerate(rows) if has(row, spot.under)), len(rows)) :]
        ends = (
            n
            for n, row in enumerate(rows)
            if (has(row, spot.until) if spot.until else not spot.row and table.is_section(row))
        )
        rows = rows[: next(ends, len(rows))]
    rows = [row for row in rows if all(has(row, pattern) for pattern in spot.row)]
    filled = [row for row in rows if not table.is_section(row)]
    # Under a heading, the first such row is meant, even if it is blank: the next belongs to another heading.
    return rows[:1] if spot.under and spot.row and table.years != "down" else filled


def _columns(table: WideTable, patterns: tuple[str, ...]) -> list[int]:
    return [
        column
        for column in table.columns
        if all(any(matches(pattern, text) for _, text in table.column_labels(column)) for pattern in patterns)
    ]


def _locate(table: WideTable, spot: CellLocator, into: Collector) -> dict[str, Position]:
    """Each period's one cell. Where the labels fit two cells of a year, the reading stops and names both."""
    cells: dict[str, Position] = {}
    columns = _columns(table, spot.column)
    for position in ((row, column) for row in _rows(table, spot) for column in columns):
        heading = table.heading(*position)
        period = parse_heading(heading)
        key = f"{period[0]} {period[1]}" if period else heading
        if period and key in cells:
            first, second = table.sheet.place(*cells[key]), table.sheet.place(*position)
            message = msg(
                "the layout's labels fit two cells of {period}: {first} and {second}",
                period=period[0],
                first=first,
                second=second,
            )
            into.error(
                "ambiguous", message, msg("Narrow them with `row`, `column` or `under`."), table.sheet.name, second
            )
            return {}
        cells[key] = position
    return cells


def _read_figure(extractor: Extractor, figure: LayoutFigure, layout: TableLayout, into: Collector) -> bool:
    """Whether the table has the figure."""
    table = extractor.table
    if figure.title and not any(matches(figure.title, line) for line in table.surroundings.titles):
        return False
    spots = [
        CellLocator(row=figure.row + part.row, column=figure.column + part.column, under=part.under or figure.under,
             until=part.until or figure.until)
        for part in figure.sum or (CellLocator(),)
    ]  # fmt: skip
    located = [_locate(table, spot, into) for spot in spots]
    if not all(located):
        return False
    if table.years == "title" and not table.heading(0, 0):
        into.error("bad_year", msg("the title names no one year, as in 'в 2018 году'"), "", table.sheet.name)
        return True
    sector, territory = _sector(table, figure, into), figure.territory or table.surroundings.territory(into)
    if sector is None or territory is None or not extractor.is_yearly(figure.indicator):
        return True
    required = _locate(table, figure.requires, into) if figure.requires else None
    marked = Marked(table, into.reading.marks)
    for key, (row, column) in located[0].items():
        if key[:4] in map(str, layout.skip_years) or not all(key in cells for cells in located):
            continue
        if any(marked.at(cells[key]) for cells in located):
            continue
        if required is not None and (key not in required or table.sheet.cell(*required[key]) == ""):
            into.leave_out(msg("not a whole calendar year"), table.heading(row, column), table.sheet.name)
            continue
        own = [text for _, text in (*table.row_labels(row), *reversed(table.column_phrases(column)))]
        labelled = (split_unit(text, into.catalogue)[1] for text in own)
        unit = next(filter(None, labelled), "") or table.surroundings.unit(figure.indicator, into) or figure.unit
        if not unit and not into.catalogue.is_counted(figure.indicator):
            message = msg(
                "no unit is printed for {indicator}, so it is left out",
                indicator=into.named("indicators", figure.indicator),
            )
            example = into.catalogue.data.units[into.catalogue.indicators[figure.indicator].unit].name_ru
            into.warn(
                "no_unit",
                message,
                msg('If you know it, give it, as in --unit "{unit}".', unit=example),
                table.sheet.name,
                option="unit",
            )
            continue
        base = into.catalogue.indicators[figure.indicator].unit
        series = into.series(figure.indicator, sector, territory, unit or base)
        cells = [own[key] for own in located]
        is_guess = into.sector_of_name and sector == into.sector_of_name and not figure.sector
        doubts = [sector_of_name(sector, into)] if is_guess else []
        quality = figure.quality if "quality" in figure.model_fields_set else ""
        extractor.take(FigureCells(series, cells, _unmatched(table, spots, cells), doubts, quality))
    return True


def _sector(table: WideTable, figure: LayoutFigure, into: Collector) -> str | None:
    """The figure's sector, or None if it is not to be read from this table."""
    allowed = into.catalogue.sectors_of(figure.indicator)
    if figure.sector or allowed == [""]:
        return figure.sector
    sector = table.surroundings.sector(into)
    into.heeds_name |= sector == ""
    if sector == "":
        sector = into.sector_of_name = into.catalogue.sector_named_in(into.file.rpartition("/")[2])
    if sector == "":
        into.warn(
            "no_sector",
            msg("the table does not say which sector it is about"),
            msg("Give --sector."),
            table.sheet.name,
            option="sector",
        )
    if not sector:
        return None
    if sector not in allowed:
        into.leave_out_unkept(figure.indicator, sector, table.sheet.name)
        return None
    return sector


def _check_parts(table: WideTable, parts: Parts, into: Collector) -> None:
    """In every row, read or not: one that does not add up casts doubt on the table's figures for that year."""
    totals = _columns(table, (parts.total,))
    others = [column for column in _columns(table, (parts.columns,)) if column not in totals]
    for row, total in itertools.product(table.rows(), totals):
        period = parse_heading(table.heading(row, total))
        columns = [total, *(c for c in others if parse_heading(table.heading(row, c)) == period)]
        try:
            read = [parse_number(table.sheet.cell(row, column), table.habits) for column in columns]
        except CellError:
            continue
        whole, *numbers = (number if isinstance(number, Decimal) else Decimal(0) for number in read)
        if not numbers or not isinstance(read[0], Decimal):
            continue
        # Counts add up exactly; amounts of money are rounded, each by itself.
        is_exact = whole < 10_000 and all(number % 1 == 0 for number in (whole, *numbers))
        if abs(sum(numbers) - whole) > (0 if is_exact else min(whole / 200, Decimal(len(numbers)))):
            sheet, year = table.sheet, period[0] if period else None
            label = " ".join(text for _, text in table.row_labels(row)) or table.heading(row, total)
            found = plain(float(sum(numbers)))
            resting = (one[:4] for one in into.observations if (one.sheet, one.year) == (sheet.name, year))
            into.doubt(parts_mismatch(label, found, whole, sheet.name, sheet.place(row, total)), resting)
