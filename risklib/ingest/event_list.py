"""A register's list of events: where it is, and the ids that it holds."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from risklib.ingest.cells import Habits, habits_of
from risklib.ingest.sheet import Sheet

ROLES = ("id", "date", "sector", "territory", "deaths", "damage", "exposure")
AMOUNTS = ROLES[-3:]


@dataclass(frozen=True)
class Source:
    file: str
    # The whole table; or, where `path` is given, just its first rows.
    sheet: Sheet
    header: int
    # Role → position of its column.
    columns: dict[str, int]
    path: Path | None = None

    @property
    def habits(self) -> Habits:
        cells = (
            row[c]
            for row in self.sheet.rows[self.header + 1 :]
            for r, c in self.columns.items()
            if r in AMOUNTS and c < len(row)
        )
        return habits_of(self.sheet, cells)


@dataclass
class EventIds:
    source: Source
    years: range
    # (sector, territory, year) → arrays of its ids' hashes.
    hashes: dict[tuple[str, str, int], list[Any]] = field(default_factory=dict)
