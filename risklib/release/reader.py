"""Reading a release: its tables and other files. Each is checked against its hash as it is read."""

import csv
import hashlib
import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from risklib.core.errors import Notice, RisklibError, misuse, naming_full_package, quote, suggest
from risklib.core.files import as_recorded, has_hash, while_unchanged
from risklib.core.paths import composed, conflicted_copy, is_clutter, is_conflicted_copy, stored_path
from risklib.core.text import restore
from risklib.core.wording import OnTerminal, msg
from risklib.release.delivery import MANIFEST
from risklib.release.manifest import RESTORE, read_manifest
from risklib.release.record import RECORD_SUFFIX, Record, Status, label_of, read_events

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa


Row = dict[str, Any]
# The key in `validation.json` of the findings' messages for a reader with no terminal, where those differ.
PAGE_MESSAGES = "page_messages"
# The key in `validation.json` of the figures that rest on each finding about a reading.
RESTING = "figures_resting_on"
# The key in `validation.json` of each year's deadliest accident in a register.
LARGEST = "largest_accidents"
_BLOCK = 2**18
_PARSERS: dict[str, Callable[[str], Any]] = {
    "string": restore,
    "integer": lambda text: int(text) if text else None,
    "number": lambda text: float(text) if text else None,
    "boolean": lambda text: text == "true",
}


class Release:
    """A release. Get one from `open_release`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.manifest = read_manifest(path)
        self.id: str = self.manifest["risklib"]["release"]
        self.as_of: str | None = self.manifest["risklib"]["as_of"]
        self.fingerprint: str = self.manifest["risklib"]["fingerprint"]
        self._resources = {resource["path"]: resource for resource in self.manifest["resources"]}

    def __repr__(self) -> str:
        return f"<Release {self.id} at {self.path}>"

    @property
    def label(self) -> str:
        """The id with the short fingerprint, as in `v4 [3fa9c1d27b05]`: two workspaces may each have a v4."""
        return label_of(self.id, self.fingerprint)

    @property
    def record_path(self) -> Path:
        """The file beside the folder that must travel with every copy of the release, if it exists."""
        return self.path.with_name(f"{self.id}{RECORD_SUFFIX}")

    @property
    def record(self) -> Record:
        """Its approval and retraction. They are read afresh each time, since they may come at any moment."""
        needs_approval = bool(self.manifest["risklib"].get("needs_approval"))
        return Record(needs_approval, read_events(self.record_path, self.fingerprint))

    @property
    def status(self) -> Status:
        """`candidate`, `published` or `retracted`."""
        return self.record.status

    @property
    def tables(self) -> list[str]:
        """The names that `table` and `rows` take."""
        return [resource["name"] for resource in self._resources.values() if resource["type"] == "table"]

    def table(self, name: str) -> "pd.DataFrame":
        """A table as a pandas DataFrame."""
        with naming_full_package():
            return arrow_table(self, name).to_pandas()

    def rows(self, name: str, territory: str | None = None) -> list[Row]:
        """A table as a list of dicts, without loading pandas. A missing number is None."""
        if territory is None or "territory" not in _fields(self, name):
            return parse_lines(self, name, list(csv_lines(self, name)))
        quoted = f'"{territory}"'.encode()
        rows = parse_lines(self, name, list(csv_lines(self, name, quoted)))
        return [row for row in rows if row["territory"] == territory]

    def read(self, file: str) -> bytes:
        """The bytes of one of the release's files."""
        if file not in self._resources:
            raise misuse(msg("release {release} has no file {file}", release=self.id, file=quote(file)))
        path = stored_path(self.path, file)
        data = as_recorded(path.read_bytes(), self._hash(file)) if path.is_file() else None
        if data is None:
            raise RisklibError(self._damage(file))
        return data

    def verify(self) -> None:
        """Raise RisklibError unless every file is as it was published, and no other has been put in."""
        strays = [replace(stray, type="damaged_release", severity="error") for stray in strays_in(self)]
        if faults := damage_in(self) + strays:
            raise RisklibError(*faults)

    @cached_property
    def _catalogue(self) -> dict[str, Any]:
        catalogue: dict[str, Any] = json.loads(self.read("catalogue.json"))
        return catalogue

    def _known(self, name: str) -> str:
        if name not in self.tables:
            raise misuse(msg("there is no table {text}", text=quote(name)), suggest(name, self.tables), "table")
        return name

    def _hash(self, file: str) -> str:
        return str(self._resources[file]["hash"]).removeprefix("sha256:")

    def _damage(self, file: str) -> Notice:
        if stored_path(self.path, file).is_file():
            message = msg("release {release} is damaged: {file} does not match its hash", release=self.id, file=file)
        else:
            message = msg("release {release} is damaged: {file} is missing", release=self.id, file=file)
        remedy = OnTerminal(msg("Restore it from a copy, or run `risklib refresh` for a new release."), RESTORE)
        return Notice("damaged_release", message, remedy)


def damage_in(release: Release) -> list[Notice]:
    """A notice for each file of the manifest that is missing or altered."""
    paths = {file: stored_path(release.path, file) for file in release._resources}
    return [
        release._damage(file)
        for file, path in paths.items()
        if not (path.is_file() and has_hash(path, release._hash(file)))
    ]


def require_whole(release: Release) -> None:
    """Raises if a file of the manifest is missing or altered. Unlike `verify`, it lets other files lie beside them."""
    if faults := while_unchanged(release.path, "damage", lambda: damage_in(release)):
        raise RisklibError(*faults)


def strays_in(release: Release) -> list[Notice]:
    """A warning for each file that someone has put in the release's folder, such as a table saved again from Excel."""
    names = (composed(path.relative_to(release.path).as_posix()) for path in release.path.rglob("*") if path.is_file())
    found = []
    for name in sorted(set(names) - set(map(composed, release._resources)) - {MANIFEST}):
        if is_conflicted_copy(name):
            found.append(conflicted_copy(f"curated/{release.id}/{name}"))
        elif not (is_clutter(own := name.rpartition("/")[2]) or own.startswith("~")):
            message = msg("release {release} holds {file}, which is not in its manifest", release=release.id, file=name)
            found.append(Notice("stray_file", message, msg("Move it elsewhere."), severity="warning"))
    return found


def arrow_table(release: Release, name: str, columns: Iterable[str] | None = None) -> "pa.Table":
    """A table from its Parquet file. With `columns`, only those of them that it has."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    # A copy that Arrow owns: if one of its threads lets go of Python's bytes during exit, the process aborts.
    copy = pa.BufferOutputStream()
    copy.write(release.read(f"{release._known(name)}.parquet"))
    wanted = columns and [column for column in columns if column in _fields(release, name)]
    return pq.ParquetFile(copy.getvalue()).read(wanted)


def catalogue_of(release: Release) -> dict[str, Any]:
    """The catalogue with which the release was computed."""
    return release._catalogue


def findings_on_page(release: Release) -> list[Row]:
    """The table `findings`, with each message in its form for a reader with no terminal.

    `has_page_form` marks the rows for which the release keeps such a form. The first releases keep none.
    """
    messages = json.loads(release.read("validation.json")).get(PAGE_MESSAGES, {})
    rows = release.rows("findings")
    return [row | messages.get(row["finding"], {}) | {"has_page_form": row["finding"] in messages} for row in rows]


def figures_resting_on(release: Release) -> dict[str, list[tuple[str, str, str, int]]]:
    """By finding: the figures of its file that are unconfirmed unless it is accepted."""
    resting = json.loads(release.read("validation.json")).get(RESTING, {})
    return {finding: [tuple(figure) for figure in figures] for finding, figures in resting.items()}


def largest_accidents(release: Release) -> list[Row]:
    """For each yearly toll that a register gives: the figure, and the date, dead and place of its largest accident."""
    rows: list[Row] = json.loads(release.read("validation.json")).get(LARGEST, [])
    return rows


def table_resource(release: Release, name: str) -> dict[str, Any]:
    """The manifest's entry for a table's CSV."""
    resource: dict[str, Any] = release._resources[f"{release._known(name)}.csv"]
    return resource


def _fields(release: Release, name: str) -> dict[str, Callable[[str], Any]]:
    return {field["name"]: _PARSERS[field["type"]] for field in table_resource(release, name)["schema"]["fields"]}


def csv_lines(release: Release, name: str, containing: bytes = b"") -> Iterator[bytes]:
    """A table's records, unparsed: picking among these is far quicker than among dicts.

    A table may be larger than the memory. So its hash is known only at the end: trust nothing before that.
    """
    for number, block in enumerate(_blocks(release, table_resource(release, name)["path"])):
        if containing in block:
            records = _records(block)[1:] if number == 0 else _records(block)
            yield from (record for record in records if containing in record)


def _records(block: bytes) -> list[bytes]:
    lines: list[bytes] = []
    is_open = False
    for line in block.split(b"\n")[:-1]:
        if is_open:
            lines[-1] += b"\n" + line
        else:
            lines.append(line)
        is_open ^= line.count(b'"') % 2 == 1
    return lines


def _blocks(release: Release, file: str) -> Iterator[bytes]:
    """A file, some whole records at a time."""
    path = release.path / file
    size = path.stat().st_size if path.is_file() else 0
    # One of another size may only have had its line ends changed, which `read` undoes.
    if size < _BLOCK or size != release._resources[file]["bytes"]:
        yield release.read(file)
        return
    digest = hashlib.sha256()
    with path.open("rb") as stream:
        while block := stream.read(_BLOCK) + stream.readline():
            while block.count(b'"') % 2 and (more := stream.readline()):
                block += more
            digest.update(block)
            yield block
    if digest.hexdigest() != release._hash(file):
        raise RisklibError(release._damage(file))


def parse_lines(release: Release, name: str, lines: Iterable[bytes]) -> list[Row]:
    fields = _fields(release, name).items()
    return [
        {column: parse(text) for (column, parse), text in zip(fields, record, strict=True)}
        for record in csv.reader(line.decode() for line in lines)
    ]
