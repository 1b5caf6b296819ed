"""A list that a user keeps in a spreadsheet: a header of known keys, then one record a row."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from risklib.errors import Problem, RisklibError, quote, refuse, suggest
from risklib.ingest.formats.detect import read_sheets
from risklib.ingest.sheet import Cell, address, as_text
from risklib.text import fold, restore

_HEADER_WITHIN = 50


def read_records(
    path: Path, headings: Mapping[str, str], required: str
) -> Iterator[tuple[int, dict[str, Cell] | Problem]]:
    """Each row's number with its filled cells by key, or with what is wrong with it.

    `headings` maps each accepted heading to its key. The header is the first row that has the `required` one.
    """
    known = {fold(heading): key for heading, key in headings.items()}
    for sheet in read_sheets(path, path.name):
        for header in range(min(len(sheet.rows), _HEADER_WITHIN)):
            titles = [as_text(cell) for cell in sheet.rows[header]]
            keys = [known.get(fold(title)) for title in titles]
            if required not in keys:
                continue
            faults = [
                Problem(
                    "unknown_key",
                    f"the column {quote(title)} {'comes twice' if key else 'is not a known key'}",
                    "" if key else suggest(title, dict.fromkeys(headings.values())),
                    path.name,
                    sheet.name,
                    address(header, n),
                )
                for n, (title, key) in enumerate(zip(titles, keys, strict=True))
                if title and (key is None or key in keys[:n])
            ]
            if faults:
                raise RisklibError(*faults)
            for row in range(header + 1, len(sheet.rows)):
                cells = sheet.rows[row]
                if sheet.merged:
                    cells = [
                        sheet.cell(*sheet.merged.get((row, n), (row, n))) for n in range(max(len(cells), len(keys)))
                    ]
                filled = {keys[n] if n < len(keys) else None: cell for n, cell in enumerate(cells) if cell != ""}
                if None in filled:
                    remedy = "Put a number with a decimal comma in quotes."
                    yield row + 1, Problem("ragged_row", "the row has a cell under no heading", remedy)
                elif filled and cells != sheet.rows[header]:
                    yield (
                        row + 1,
                        {key: restore(cell) if isinstance(cell, str) else cell for key, cell in filled.items() if key},
                    )
            return
    raise refuse("no_header", f"no row has the column '{required}'", file=path.name)
