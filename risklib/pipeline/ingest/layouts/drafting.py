"""Drafts a layout for an unknown file, for the user to correct."""

import json
import textwrap
from collections import Counter

from risklib.catalogue.lookup import Catalogue
from risklib.core.errors import refuse
from risklib.core.language import tr
from risklib.core.wording import msg
from risklib.pipeline.ingest.labels import parse_heading, without_marks
from risklib.pipeline.ingest.tables.labelling import meaning_of
from risklib.pipeline.ingest.tables.structure import WideTable, find_tables
from risklib.sheets.cells import is_figure, year_of_date
from risklib.sheets.sheet import Sheet, as_text

_MAX_FIGURES = 60


def _toml(value: str | list[str]) -> str:
    def clean(text: str) -> str:
        return "".join(c for c in " ".join(without_marks(text).split()) if c.isprintable())

    return json.dumps(clean(value) if isinstance(value, str) else [clean(v) for v in value], ensure_ascii=False)


def draft_layout(sheets: list[Sheet], catalogue: Catalogue, file: str) -> str:
    for sheet in sheets:
        if draft := _register_draft(sheet):
            return draft
    tables = [table for sheet in sheets for table in find_tables(sheet)]
    tables = tables or [table for sheet in sheets for table in find_tables(sheet, "title")]
    if not tables:
        raise refuse("no_data", msg("no table with figures was found to draft a layout for"), file=file)
    table = max(tables, key=lambda t: len(t.body) * len(t.columns))
    wordy = [line for line in table.surroundings.titles if line != table.sheet.name and not any(map(str.isdigit, line))]
    lines = [
        *_comment(
            tr(
                "A draft for {table}. Give each figure that you need its indicator, and its sector and unit "
                "if it has them; one with no indicator is not read. Then: risklib read FILE --layout THIS",
                table=_toml(table.sheet.name or file),
            )
        ),
        'publisher = ""',
        *_comment(
            tr("Words that next year's edition will still have. With them, a layout in layouts/ is found unaided.")
        ),
        f"recognise = {_toml(sorted(wordy, key=len)[-1:])}",
        f'years = "{table.years}"',
    ]
    spots = _spots(table)
    for spot in spots[:_MAX_FIGURES]:
        meanings = [meaning_of(text, catalogue) for key in ("row", "column") for text in spot.get(key, [])]
        guessed = {
            meaning.kind: meaning.value for meaning in meanings if meaning.kind in ("indicator", "sector", "territory")
        }
        lines += [
            "",
            "[[figures]]",
            *(f"{key} = {_toml(value)}" for key, value in ({"indicator": ""} | guessed).items()),
        ]
        lines += [f"{key} = {_toml(value)}" for key, value in spot.items() if value]
    if len(spots) > _MAX_FIGURES:
        lines += [
            "",
            *_comment(
                tr(
                    "The table has {count} more. Add those that you need in the same way.",
                    count=len(spots) - _MAX_FIGURES,
                )
            ),
        ]
    return "\n".join(lines) + "\n"


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 110, initial_indent="# ", subsequent_indent="# ")


def _spots(table: WideTable) -> list[dict[str, str | list[str]]]:
    columns = dict.fromkeys(
        tuple(text for _, text in table.column_labels(column) if not parse_heading(text))
        for column in table.columns
        if table.years != "across" or parse_heading(table.heading(0, column))
    )
    labelled = [(row, tuple(text for _, text in table.row_labels(row) if not is_figure(text))) for row in table.rows()]
    repeats = Counter(labels for row, labels in labelled if not table.is_section(row))
    rows: dict[tuple[str, tuple[str, ...]], None] = {}
    heading = ""
    for row, labels in labelled:
        if table.is_section(row) or (table.years != "down" and repeats[labels] == 1):
            heading = table.sheet.texts(row)[0]
        if not table.is_section(row):
            rows[heading if repeats[labels] > 1 else "", labels] = None
    return [{"under": under, "row": list(row), "column": list(column)} for column in columns for under, row in rows]


def _register_draft(sheet: Sheet) -> str:
    header = next((row for row in range(min(len(sheet.rows), 20)) if len(sheet.texts(row)) > 2), None)
    if header is None or any(map(is_figure, sheet.rows[header])):
        return ""
    sample = range(header + 1, min(header + 30, len(sheet.rows)))
    headings = [as_text(cell) for cell in sheet.rows[header]]
    spread = {
        heading: len(set(texts))
        for column, heading in enumerate(headings)
        if (texts := [sheet.label(row, column) for row in sample if sheet.texts(row)])
        and all(len(text) > 7 and year_of_date(text) for text in texts)
    }
    if not spread:
        return ""
    about = tr("A draft for a register, with one row for each event. Then: risklib read FILE --layout THIS")
    columns = tr("Its columns: {columns}", columns=_toml(headings))
    covers = tr('the years in which it misses no event, such as "2012-2021"')
    sector = tr("or sector_column")
    return f"""# {about}
# {columns}
kind = "register"
covers = ""  # {covers}
sector = ""  # {sector}
date_column = {_toml(max(spread, key=lambda heading: spread[heading]))}
id_column = ""
# deaths = {{ column = "" }}
# damage = {{ column = "", unit = "тыс. руб." }}
"""
