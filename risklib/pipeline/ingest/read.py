"""Reads one file: chooses among the readers of EMISS exports, registers, layouts, and tidy and wide tables."""

import contextlib
import re
from functools import partial
from pathlib import Path

from risklib.catalogue.lookup import Catalogue
from risklib.core.errors import RisklibError, misuse, place_name, quote, refuse, suggest
from risklib.core.limits import MAX_REGISTER_BYTES, check_size
from risklib.core.text import fold
from risklib.core.wording import OnTerminal, msg
from risklib.pipeline.ingest.doubts import account_for, judge_dashes, judge_parts
from risklib.pipeline.ingest.emiss.importer import read_excel_export, read_sdmx_export
from risklib.pipeline.ingest.isolation import set_faulty_tables_aside
from risklib.pipeline.ingest.layouts import layout as layout_files
from risklib.pipeline.ingest.layouts.apply import apply_layout
from risklib.pipeline.ingest.layouts.layout import AnswersLayout, TableLayout
from risklib.pipeline.ingest.layouts.saved_answers import doubt_assumed, recall, with_answers
from risklib.pipeline.ingest.lexicon import names_indicator
from risklib.pipeline.ingest.observation import Collector, refuse_without
from risklib.pipeline.ingest.registers.recognise import Register, find_registers
from risklib.pipeline.ingest.tables import tidy
from risklib.pipeline.ingest.tables.labelling import Marked, reading_of
from risklib.pipeline.ingest.tables.structure import WideTable, find_tables
from risklib.pipeline.ingest.tables.wide import WideReader
from risklib.sheets import detect
from risklib.sheets.sheet import Sheet
from risklib.workspace.companion import Reading

# A register larger than this is not held in memory. It reads the same: see `registers.large`.
SCAN_FROM_BYTES = 5_000_000
_HEAD_BYTES, _HEAD_ROWS = 4096, 2000
_UPDATED = re.compile(
    r"(?i)(?:обновлено|последнее обновление данных)\W*(\d\d\.\d\d\.\d{4}|\d{4}-\d\d-\d\d|\d\d? \w+ \d{4})"
)


def read_file(
    path: Path,
    name: str,
    reading: Reading,
    catalogue: Catalogue,
    workspace: Path | None = None,
    added: str = "",
    recalls: bool = True,
    vintage: str = "",
) -> Collector:
    """The file's observations and faults. `name` is how messages call it; `added` is the day it was taken in.

    `recalls` lets the answers that the workspace keeps for an earlier edition be used. `vintage` dates this one.
    """

    def read_so(options: Reading) -> Collector:
        return _read(path, Collector(catalogue, name, options, added, vintage), workspace)

    layout = _given_layout(reading, workspace)
    if layout and isinstance(layout.layout, AnswersLayout):
        return read_so(with_answers(reading, layout.layout))
    if layout or reading.layout or not recalls:
        return read_so(reading)
    return recall(read_so(reading), reading, layout_files.saved_answers(workspace), read_so)


def _given_layout(reading: Reading, workspace: Path | None) -> layout_files.LayoutFile | None:
    if reading.layout_text:
        return layout_files.parse_layout(reading.layout_text, reading.layout)
    if reading.layout and reading.layout not in layout_files.NO_LAYOUT:
        return layout_files.find_layout(reading.layout, workspace)
    return None


def _read(path: Path, into: Collector, workspace: Path | None) -> Collector:
    name, reading, catalogue = into.file, into.reading, into.catalogue
    layout = _given_layout(reading, workspace)
    if layout:
        into.reading = reading.model_copy(update={"layout": layout.name, "layout_text": layout.text})
    try:
        head = _head_of_large(path, name)
        into.sheets = [head] if head else []
        if head and (registers := find_registers([head], _layout_for([head], layout, workspace, into), into, path)):
            _read_registers(registers, [head], into)
        elif not read_sdmx_export(path, into):
            is_wanted = None if layout or reading.select else partial(names_indicator, catalogue, reading.indicator)
            sheets = detect.read_sheets(path, name, reading.sheet, is_wanted)
            if not read_excel_export(sheets, into):
                into = _read_whole(sheets, layout, workspace, into)
    except RisklibError as error:
        if error.exit_status != 1:
            raise
        into.errors.extend(error.notices)
    doubt_assumed(into)
    into.finish()
    return into


def _read_whole(
    sheets: list[Sheet], given: layout_files.LayoutFile | None, workspace: Path | None, into: Collector
) -> Collector:
    asked, into.sheets = into.reading, sheets
    chosen = _chosen(sheets, asked.sheet)
    found = _layout_for(chosen, given, workspace, into)
    _read_sheets(chosen, sheets, found, into)
    if found and not given and not into.observations:
        # A layout that only recognised the title must not keep a plain table from being read.
        plain = Collector(into.catalogue, into.file, asked, into.added, into.vintage, sheets=sheets)
        plain.passport, plain.source = into.passport, into.source
        with contextlib.suppress(RisklibError):
            _read_sheets(chosen, sheets, None, plain)
        into = plain if plain.observations and not plain.errors and not into.heeds_name else into
    for sheet in sheets:
        for reason, what in sheet.left_out if any(sheet is one for one in chosen) else ():
            into.leave_out(reason, what, sheet.name)
        if sheet.set_aside and not asked.sheet:
            into.leave_out(sheet.set_aside, sheet.name)
    judge_parts(into)
    set_faulty_tables_aside(into)
    judge_dashes(into)
    if into.observations:
        account_for([sheet for sheet in sheets if asked.sheet or not sheet.set_aside], into)
    return into


def read_beginning(path: Path) -> list[Sheet]:
    """A file's sheets, or enough of a large one to see its shape."""
    head = _head_of_large(path, path.name)
    return [head] if head else [sheet for sheet in detect.read_sheets(path, path.name) if not sheet.set_aside]


def _head_of_large(path: Path, name: str) -> Sheet | None:
    """The first rows of a file that DuckDB could scan."""
    size = check_size(path, MAX_REGISTER_BYTES, name)
    with path.open("rb") as stream:
        head = stream.read(_HEAD_BYTES)
    is_parquet = head.startswith(detect.PARQUET)
    if not is_parquet and (size < SCAN_FROM_BYTES or not detect.is_plain_text(head)):
        return None
    sheet = detect.read_head(path, name, _HEAD_ROWS)
    # Parquet is packed, so its size says little.
    return None if size < SCAN_FROM_BYTES and len(sheet.rows) < _HEAD_ROWS else sheet


def _chosen(sheets: list[Sheet], wanted: str) -> list[Sheet]:
    chosen = [sheet for sheet in sheets if (_is_called(sheet, wanted) if wanted else not sheet.set_aside)]
    if not wanted and not chosen and (aside := [sheet.name for sheet in sheets if sheet.rows]):
        listed = ", ".join(map(quote, aside[:10]))
        message = msg("every table is hidden: {listed}", listed=listed)
        raise refuse_without("sheet", "no_data", message, msg("Name one with --sheet."))
    if wanted and not chosen:
        raise misuse(
            msg("the file has no sheet {wanted}", wanted=quote(wanted)),
            suggest(wanted, [s.name for s in sheets]),
            "--sheet",
        )
    return chosen


def _is_called(sheet: Sheet, wanted: str) -> bool:
    """`page 12` stands for all the tables of that page."""
    page = re.sub(r"^(page \d+), table \d+$", r"\1", sheet.name)
    return fold(wanted) in map(fold, (sheet.name, place_name(sheet.name), page))


def _layout_for(
    sheets: list[Sheet], given: layout_files.LayoutFile | None, workspace: Path | None, into: Collector
) -> layout_files.LayoutFile | None:
    """The layout to use, which is noted in the reading so that `add` keeps it with the file."""
    found = given
    if found is None and into.reading.layout not in layout_files.NO_LAYOUT:
        # A tidy table may quote any title in its notes.
        others = [sheet for sheet in sheets if tidy.find_header(sheet) is None]
        known = layout_files.known_layouts(workspace).values()
        found = next(
            (one for one in known if any(layout_files.recognises(one.layout, sheet) for sheet in others)), None
        )
    if found:
        into.reading = into.reading.model_copy(update={"layout": found.name, "layout_text": found.text})
        into.publisher = found.layout.publisher or into.publisher
    return found


def _of_one_year(sheet: Sheet, reading: Reading) -> list[WideTable]:
    tables = find_tables(sheet, "title", reading.year)
    marked = ((table, Marked(table, reading.marks)) for table in tables)
    return [table for table, own in marked if table.heading(0, 0) or own.years() or any(m.year for m in own.whole)]


def _read_sheets(
    sheets: list[Sheet], every: list[Sheet], found: layout_files.LayoutFile | None, into: Collector
) -> None:
    ends = (" ".join(sheet.texts(row)) for sheet in sheets[:3] for row in range(min(len(sheet.rows), 40)))
    if updated := _UPDATED.search(" ".join([*ends, *(note for sheet in sheets for note in sheet.notes)])):
        into.updated = updated[1]
    registers = find_registers(sheets, found, into)
    if found and isinstance(found.layout, TableLayout):
        apply_layout(found.layout, found.name, sheets, into)
        return
    unread, is_read = [], bool(registers)
    for sheet in [] if found else [s for s in sheets if not any(s is one.source.sheet for one in registers)]:
        if (header := tidy.find_header(sheet)) is not None:
            with into.within(sheet.name):
                tidy.read_tidy(sheet, header, into)
            is_read = True
        else:
            for table in find_tables(sheet) or _of_one_year(sheet, into.reading):
                into.explained[sheet.name] |= table.frame
                with reading_of(table, into):
                    reader = WideReader(table, into)
                    if reader.is_readable():
                        is_read = True
                        reader.read()
                    elif reader.cells:
                        unread.append(reader)
    _read_registers(registers, every, into)
    for reader in unread if is_read else ():
        into.leave_out(msg("names no known indicator"), reader.sheet or msg("the table"))
    if not is_read and not found:
        raise _unknown_layout(into.file, has_table=bool(unread))


def _read_registers(registers: list[Register], sheets: list[Sheet], into: Collector) -> None:
    """`sheets` are all of the file's: a year that stands in one that is not read is no year without events."""
    if registers:
        from risklib.pipeline.ingest.registers.rollup import roll_up

        into.whole_sheets.update(register.source.sheet.name for register in registers)
        into.registers = [register.source for register in registers]
        # Its sheets add up, and so stand or fall together.
        with into.within(registers[0].source.sheet.name):
            roll_up(registers, sheets, into)
    elif into.reading.where or into.reading.all_russia:
        option = "--where" if into.reading.where else "--all-russia"
        remedy = OnTerminal(msg("Leave this option out."), msg("Take back the answers that are meant for a register."))
        raise misuse(msg("the file is not a register of events"), remedy, option)


def _unknown_layout(file: str, has_table: bool) -> RisklibError:
    if has_table:
        message = OnTerminal(
            msg("no layout knows this file, and its table names no known indicator"),
            msg("it is not clear which indicator the table holds"),
        )
        remedy = msg("Give --indicator, or draft a layout to correct: risklib draft {file}", file=quote(file))
        return refuse_without("indicator", "unknown_layout", message, remedy, file)
    message = OnTerminal(
        msg("no layout knows this file, and it is no tidy table, wide table or register"),
        msg("no table with years, and no register of events, is recognised"),
    )
    remedy = msg(
        "A tidy table has the columns indicator, year and value. Or draft a layout to correct: risklib draft {file}",
        file=quote(file),
    )
    return refuse("unknown_layout", message, OnTerminal(remedy, msg("Say what its rows or columns hold.")), file=file)
