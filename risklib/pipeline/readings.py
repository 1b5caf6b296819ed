"""A reading: the rows, errors and doubts that one stored file gives. It is made once, and then taken from the cache."""

import dataclasses
import functools
import itertools
import json
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from risklib.catalogue.lookup import Catalogue
from risklib.core.errors import Notice, RisklibError
from risklib.core.files import as_recorded, digest, file_sha256, has_hash
from risklib.pipeline.cache import Cache
from risklib.pipeline.ingest.observation import Collector, DeadliestEvent, EventIds, FigureKey, Observation
from risklib.pipeline.ingest.read import read_file
from risklib.pipeline.ingest.registers.tally import check_across
from risklib.pipeline.validate.findings import Finding
from risklib.pipeline.validate.reading_findings import of_doubt
from risklib.workspace.companion import Companion, Reading
from risklib.workspace.inputs import Inputs
from risklib.workspace.provenance import Provenance, Version, in_force, provenance_of
from risklib.workspace.raw import RawFile, changed

_NUMBERS = {"year": pa.int32(), "value": pa.float64()}
SCHEMA = pa.schema([(name, _NUMBERS.get(name, pa.string())) for name in Observation._fields])
_READING_LIBRARIES = ("duckdb", "lxml", "pdfplumber", "pyarrow", "pypdfium2", "python-calamine", "xlrd")


@dataclass(frozen=True)
class FileReading:
    file: str
    key: str
    # Of SCHEMA. A figure with no vintage or source of its own has its file's.
    rows: pa.Table
    errors: list[Notice]
    # The sectors for which the file lists events by id.
    id_sectors: list[str]
    # Gives those ids, with the file's vintage. They are too many to cache, so it may have to read the file again.
    event_ids: Callable[[ExitStack], list[tuple[str, EventIds]]]
    is_cached: bool = False
    doubts: tuple[tuple[Notice, frozenset[FigureKey]], ...] = ()
    # The findings about this reading: its doubts, and how it stands to an earlier one.
    findings: list[Finding] = dataclasses.field(default_factory=list)
    # What to use instead if these rows fail a check that blocks, and an earlier reader took the file.
    stand_in: "Callable[[Sequence[Notice]], FileReading] | None" = None
    provenance: Provenance = dataclasses.field(default_factory=Provenance)
    deadliest: Sequence[DeadliestEvent] = ()

    @property
    def observations(self) -> list[Observation]:
        return list(map(Observation._make, zip(*(column.to_pylist() for column in self.rows.columns), strict=True)))


class Reader:
    """Reads stored files through the cache, whose key covers the file, its options, the code and the catalogue."""

    def __init__(self, inputs: Inputs, catalogue: Catalogue, cache: Cache) -> None:
        self.catalogue = catalogue
        self.cache = cache
        queries = {name: hash for name, hash in inputs.hashes["sql"].items() if name.startswith("sql/register/")}
        self._method = digest(
            [inputs.hashes.get("code"), queries, _library_versions(), catalogue.data.model_dump_json()]
        )

    def read(self, file: RawFile) -> FileReading:
        key = self._key(file)
        entry = self.cache.get(key)
        if entry is None:
            with self._collected(file) as collected:
                reading = dataclasses.replace(self.first_reading(file, collected), event_ids=self._ids_of(file))
            self.keep(file, reading)
            return reading
        # A copy that Arrow owns: if one of its threads lets go of Python's bytes during exit, the process aborts.
        copy = pa.BufferOutputStream()
        copy.write(entry)
        rows = pa.ipc.open_stream(copy.getvalue()).read_all()
        id_sectors = json.loads(rows.schema.metadata[b"id_sectors"])
        doubts = dict(map(_loaded, json.loads(rows.schema.metadata[b"doubts"])))
        reading = FileReading(file.name, key, rows.replace_schema_metadata(), [], id_sectors, self._ids_of(file), True)
        deadliest = list(map(DeadliestEvent._make, json.loads(rows.schema.metadata[b"deadliest"])))
        return _with_doubts(dataclasses.replace(reading, deadliest=deadliest), file, doubts)

    def attempt(self, file: RawFile) -> FileReading:
        """As `read`; but stored options or a stored layout that no longer fit are among the errors too."""
        try:
            return self.read(file)
        except RisklibError as error:
            if error.notices[0].type in ("hash_changed", "system"):
                raise
            return dataclasses.replace(of_rows(file, [], []), errors=list(error.notices))

    def first_reading(self, file: RawFile, collected: Collector) -> FileReading:
        """From what has just been collected. A file not yet stored keeps the user's name in its rows."""
        registers = [(file.about.vintage, ids) for ids in collected.event_ids]
        errors = collected.errors + check_across(itertools.combinations(registers, 2))
        id_sectors = sorted({sector for ids in collected.event_ids for sector, _, _ in ids.hashes})
        rows = _stamped(file, collected.observations)
        reading = FileReading(file.name, self._key(file), rows, errors, id_sectors, lambda stack: registers)
        return _with_doubts(dataclasses.replace(reading, deadliest=collected.deadliest), file, collected.doubts)

    def keep(self, file: RawFile, reading: FileReading) -> None:
        if reading.errors:
            return
        rows = reading.rows.set_column(SCHEMA.get_field_index("file"), "file", pa.repeat(file.name, len(reading.rows)))
        doubts = [doubt.to_storage() | {"figures": sorted(figures)} for doubt, figures in reading.doubts]
        beside = {"id_sectors": reading.id_sectors, "doubts": doubts, "deadliest": reading.deadliest}
        schema = SCHEMA.with_metadata({name: json.dumps(value) for name, value in beside.items()})
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, schema, options=pa.ipc.IpcWriteOptions(compression="zstd")) as writer:
            writer.write_table(rows)
        self.cache.put(reading.key, bytes(sink.getvalue()))

    def forget_all_but(self, files: list[RawFile]) -> None:
        self.cache.keep_only({self._key(file) for file in files})

    def _key(self, file: RawFile) -> str:
        return digest([self._method, file.name, options_of(file.about)])

    def _ids_of(self, file: RawFile) -> Callable[[ExitStack], list[tuple[str, EventIds]]]:
        return lambda stack: [(file.about.vintage, ids) for ids in stack.enter_context(self._collected(file)).event_ids]

    @contextmanager
    def _collected(self, file: RawFile) -> Iterator[Collector]:
        with _original(file) as path:
            yield read_file(
                path, file.name, file.about, self.catalogue, added=file.about.added, vintage=file.about.vintage
            )


def options_of(about: Companion) -> dict[str, Any]:
    """All of a companion that decides the file's rows."""
    return about.model_dump(include={*Reading.model_fields, "sha256", "added", "vintage"})


def of_rows(file: RawFile, rows: list[Observation], findings: list[Finding]) -> FileReading:
    """A reading that does not come from the file's bytes."""
    stamped, provenance = _stamped(file, rows), provenance_of(file.about)
    return FileReading(file.name, "", stamped, [], [], lambda stack: [], findings=findings, provenance=provenance)


class SourcedFigure(NamedTuple):
    """One version of a figure, with the provenance of its file."""

    row: Observation
    provenance: Provenance

    @property
    def version(self) -> Version:
        return Version(self.row.value, self.row.vintage, self.row.quality, self.provenance)


def versions_in(readings: Iterable[FileReading]) -> dict[FigureKey, list[SourcedFigure]]:
    """Every version of each figure in these readings."""
    found = defaultdict(list)
    for reading in readings:
        for row in reading.observations:
            found[row[:4]].append(SourcedFigure(row, reading.provenance))
    return dict(found)


def current_of(versions: list[SourcedFigure]) -> SourcedFigure:
    """The version of a figure that a refresh would use."""
    return versions[in_force([held.version for held in versions])] if versions[1:] else versions[0]


def _with_doubts(reading: FileReading, file: RawFile, found: dict[Notice, set[FigureKey]]) -> FileReading:
    doubts = tuple((doubt, frozenset(figures)) for doubt, figures in found.items())
    findings = [of_doubt(file, *pair) for pair in doubts]
    return dataclasses.replace(reading, doubts=doubts, findings=findings, provenance=provenance_of(file.about))


def _loaded(entry: dict[str, Any]) -> tuple[Notice, set[FigureKey]]:
    figures = set(map(tuple, entry.pop("figures")))
    return Notice.from_storage(entry), figures


def repeated_ids(readings: list[FileReading], cache: Cache) -> list[Notice]:
    """Events that two files both list. The cache remembers each pair that has none."""
    problems: list[Notice] = []
    with ExitStack() as stack:
        loaded: dict[str, list[tuple[str, EventIds]]] = {}
        for one, other in itertools.combinations([reading for reading in readings if reading.id_sectors], 2):
            key = "-".join(sorted([one.key, other.key]))
            if set(one.id_sectors).isdisjoint(other.id_sectors) or cache.get(key) is not None:
                continue
            for reading in (one, other):
                if reading.key not in loaded:
                    loaded[reading.key] = reading.event_ids(stack)
            found = check_across(itertools.product(loaded[one.key], loaded[other.key]))
            problems += found
            if not found:
                cache.put(key, b"")
    return problems


@functools.cache
def _library_versions() -> list[str]:
    return [metadata.version(name) for name in _READING_LIBRARIES]


@contextmanager
def _original(file: RawFile) -> Iterator[Path]:
    """The file; or, if git has rewritten its line ends, a copy of it as it was added."""
    if file_sha256(file.path) == file.about.sha256:
        yield file.path
        return
    if not has_hash(file.path, file.about.sha256):
        raise changed(file)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "original")
        copy.write_bytes(as_recorded(file.path.read_bytes(), file.about.sha256) or b"")
        yield copy


def _stamped(file: RawFile, observations: list[Observation]) -> pa.Table:
    """The observations as an Arrow table. Those with no vintage or source of their own get their file's."""
    cells = zip(*observations, strict=True) if observations else [()] * len(SCHEMA)
    columns = {field.name: pa.array(column, field.type) for field, column in zip(SCHEMA, cells, strict=True)}
    for name, default in (("vintage", file.about.vintage), ("source", file.path.name)):
        columns[name] = pc.if_else(pc.equal(columns[name], ""), default, columns[name])
    return pa.table(columns, SCHEMA)
