"""How large an input may be. Real files are far below these; docs/formats.md lists them."""

from pathlib import Path

from risklib.base.errors import RisklibError, refuse

MAX_FILE_BYTES = 100_000_000
MAX_REGISTER_BYTES = 8_000_000_000
MAX_UNPACKED_BYTES = 400_000_000
MAX_CELLS = 10_000_000
MAX_CELL_CHARACTERS = 131_072
MAX_XML_DEPTH = 100
MAX_PAGES = 1000


def past_limit(what: str, limit: int, unit: str, file: str) -> RisklibError:
    size = f"{limit // 10**6} MB" if unit == "bytes" else f"{limit:,} {unit}".replace(",", " ")
    return refuse("limit", f"{what} is over the limit of {size}", "Save just the table you need.", file=file)


def check_size(path: Path, limit: int, file: str, what: str = "the file's size") -> int:
    if (size := path.stat().st_size) > limit:
        raise past_limit(what, limit, "bytes", file)
    return size


def check_cells(count: int, file: str) -> None:
    if count > MAX_CELLS:
        raise past_limit("the table", MAX_CELLS, "cells", file)
