"""A companion: the .toml file beside a stored file, which says where it came from and how it is read."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from risklib.core import config
from risklib.core.periods import parse_vintage

# The marks that the program itself stores as `withdrawn_because`. They are never translated.
CORRECTED = "corrected by a later entry"
_REPLACED = re.compile(r"replaced by (raw/\S+|the download of \S+)")
Vintage = Annotated[str, BeforeValidator(lambda value: parse_vintage(str(value)))]


class Source(config.Strict):
    found_in: str
    how_obtained: str
    how_obtained_ru: str = ""
    # That of the place where the figures were found; empty if it is not known.
    licence: str = ""
    # Whom the licence asks to credit.
    credit: str = ""


class Mark(config.Strict):
    """A person's answer about a row or a column of a wide table or, with neither, the whole. See docs/ru/files.md."""

    row: tuple[str, ...] = ()
    column: tuple[str, ...] = ()
    under: str = ""
    # The table's titles; and, where those do not tell it from another, the heading over it, or else its position.
    table: str = ""
    section: str = ""
    place: str = ""
    indicator: str = ""
    sector: str = ""
    territory: str = ""
    unit: str = ""
    year: int = 0
    skip: bool = False
    # For a whole table only: as the options of these names are for a whole file.
    select: tuple[str, ...] = ()
    confirm: tuple[str, ...] = ()
    dash_is_gap: bool = False

    @property
    def is_of_table(self) -> bool:
        return not self.row and not self.column

    @property
    def line(self) -> "Mark":
        """Where it is, without what it is."""
        return Mark(**self.model_dump(include={"row", "column", "under", "table", "section", "place"}))


class Reading(config.Strict):
    """How a file is read. `add` records it, so that every refresh reads the file the same way."""

    layout: str = ""
    indicator: str = ""
    sector: str = ""
    territory: str = ""
    unit: str = ""
    sheet: str = ""
    select: tuple[str, ...] = ()
    covers: str = ""
    # Words of the file that the user has confirmed do not narrow its figures.
    confirm: tuple[str, ...] = ()
    # For a register: COLUMN=VALUE, the rows to count; and that it lists every event in Russia.
    where: tuple[str, ...] = ()
    all_russia: bool = False
    # For a table of one year that does not name it.
    year: int = 0
    # That a dash stands for a missing figure, and not for zero.
    dash_is_gap: bool = False
    marks: tuple[Mark, ...] = ()
    # The saved layout that gave these options, where nothing showed that it is of the same table.
    assumed: str = ""
    # A copy of the layout, which may change or be lost later.
    layout_text: str = ""


class AddOptions(Reading):
    """What `risklib add` would be told of a file, where nobody is there to type it."""

    vintage: Vintage | None = None
    publisher: str | None = None
    origin: str | None = None

    @property
    def reading(self) -> Reading:
        return Reading(**self.model_dump(include=set(Reading.model_fields)))

    @property
    def given(self) -> dict[str, Any]:
        return {"vintage": self.vintage, "publisher": self.publisher, "origin": self.origin}


class Passport(config.Strict):
    """What an EMISS export says of its indicator."""

    # The indicator's number in EMISS, such as "58699"; empty for an Excel export of one that we do not know.
    indicator: str
    title: str = ""
    # Dates, as 2026-08-21; empty where the export does not state them.
    last_update: str = ""
    next_release: str = ""
    # The day on which the export was made. Only SDMX states it.
    exported: str = ""
    agency: str = ""


class Download(config.Strict):
    """Where and when `risklib fetch` got a file."""

    # Its id in the catalogue of sources.
    source: str
    url: str
    # In UTC, as 2026-08-21T06:00:00Z.
    time: str


class Companion(Reading):
    """The keys of the .toml file beside a stored file."""

    sha256: str
    publisher: str
    origin: str
    second_hand: bool = False
    added: Vintage
    added_by: str = ""
    vintage: Vintage
    sources: dict[str, Source] = Field(default_factory=dict)
    passport: Passport | None = None
    download: Download | None = None
    withdrawn: str = ""
    withdrawn_because: str = ""
    withdrawn_by: str = ""

    @property
    def is_replaced(self) -> bool:
        """Whether the program withdrew it for a successor, as opposed to a person for a reason of their own."""
        return is_replacement(self.withdrawn_because)


def is_replacement(reason: str) -> bool:
    return _REPLACED.fullmatch(reason) is not None


def replaced_by_file(name: str) -> str:
    return f"replaced by {name}"


def replaced_by_download(time: str) -> str:
    return f"replaced by the download of {time}"
