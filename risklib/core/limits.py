"""How large a data file may be. Real ones are far below these limits. Requests and archives have their own."""

from pathlib import Path

from risklib.core.errors import RisklibError, refuse
from risklib.core.language import gettext_noop
from risklib.core.wording import Text, msg

MAX_FILE_BYTES = 100_000_000
MAX_REGISTER_BYTES = 8_000_000_000
# An SDMX export of a known EMISS indicator, and the values in it that may be of use.
MAX_EXPORT_BYTES = 4_000_000_000
MAX_EXPORT_VALUES = 2_000_000
MAX_UNPACKED_BYTES = 400_000_000
MAX_CELLS = 10_000_000
MAX_CELL_CHARACTERS = 131_072
MAX_XML_DEPTH = 100
MAX_PAGES = 1000
MAX_PROSE_CHARACTERS = 10_000_000
_LIMITS = {
    "bytes": gettext_noop("{what} is over the limit of {limit} MB"),
    "cells": gettext_noop("{what} is over the limit of {limit} cells"),
    "characters": gettext_noop("{what} is over the limit of {limit} characters"),
    "elements": gettext_noop("{what} is over the limit of {limit} elements"),
    "levels": gettext_noop("{what} is over the limit of {limit} levels"),
    "pages": gettext_noop("{what} is over the limit of {limit} pages"),
    "parts": gettext_noop("{what} is over the limit of {limit} parts"),
}


def past_limit(what: Text, limit: int, unit: Text, file: str) -> RisklibError:
    """The refusal of an input that is too large. `unit` is a key of `_LIMITS`, or else a `msg` in the plural."""
    size = str(limit // 10**6) if unit == "bytes" else f"{limit:,}".replace(",", " ")
    usual = _LIMITS.get(unit) if isinstance(unit, str) else None
    template = usual or gettext_noop("{what} is over the limit of {limit} {unit}")
    message = msg(template, what=what, limit=size, unit=unit)
    return refuse("limit", message, msg("Save just the table you need."), file=file)


def check_size(path: Path, limit: int, file: str, what: Text = "") -> int:
    if (size := path.stat().st_size) > limit:
        raise past_limit(what or msg("the file's size"), limit, "bytes", file)
    return size


def check_cells(count: int, file: str) -> None:
    if count > MAX_CELLS:
        raise past_limit(msg("the table"), MAX_CELLS, "cells", file)
