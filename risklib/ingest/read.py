"""Reads one file, whatever it is."""

from pathlib import Path

from risklib.catalogue.lookup import Catalogue
from risklib.decoding import decode
from risklib.errors import RisklibError, refuse
from risklib.ingest import tidy
from risklib.ingest.delimited import read_delimited
from risklib.ingest.limits import MAX_FILE_BYTES, past_limit
from risklib.ingest.observation import Collector
from risklib.workspace.raw import Reading


def read_file(path: Path, name: str, reading: Reading, catalogue: Catalogue) -> Collector:
    """The file's observations and faults. `name` is how messages and releases call the file."""
    into = Collector(catalogue, name, reading)
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise past_limit("the file's size", f"{MAX_FILE_BYTES // 10**6} MB", name)
        sheet = read_delimited(decode(path.read_bytes(), name), name)
        header = tidy.find_header(sheet)
        if header is None:
            raise refuse("no_header", "no row names the columns indicator, year and value", file=name)
        tidy.read_tidy(sheet, header, into)
    except RisklibError as error:
        into.errors.extend(error.problems)
    if not into.observations and not into.errors:
        into.error("no_data", "the file has no data: not one figure was found", "Check that it was saved whole.")
    return into
