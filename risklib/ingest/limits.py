"""How large an input may be. Real files are far below these; docs/formats.md lists them."""

from risklib.errors import RisklibError, refuse

MAX_FILE_BYTES = 200_000_000
MAX_CELLS = 20_000_000
MAX_CELL_CHARACTERS = 100_000


def past_limit(what: str, limit: str, file: str) -> RisklibError:
    return refuse("limit", f"{what} is over the limit of {limit}", "Save just the table you need.", file=file)


def check_cells(count: int, file: str) -> None:
    if count > MAX_CELLS:
        raise past_limit("the number of cells", f"{MAX_CELLS:,}".replace(",", " "), file)
