"""Runs the queries on a few territories at a time, so that the memory they need does not grow with the workspace.

A territory's rows rest only on its own figures, on Russia's (for prices), and on its parts' (for the check of their
sum). Each batch is given those, and only the rows of its own territories are kept.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from risklib.catalogue.lookup import Catalogue, territory_parts
from risklib.pipeline.compute.database import Database, Shape
from risklib.workspace.declarations import Declarations
from risklib.workspace.provenance import Provenance

# Input figures to a batch. Its queries then take about 400 MB.
BATCH_ROWS = 70_000
_WORTH_PACKING_BYTES = 2**18
Records = Sequence[Mapping[str, Any]]


class Packed:
    """An Arrow table that waits between stages. A large one is compressed: its repeated texts would fill the memory."""

    def __init__(self, table: pa.Table) -> None:
        self.row_count: int = len(table)
        self._data: pa.Table | pa.Buffer = table
        if table.nbytes > _WORTH_PACKING_BYTES:
            sink = pa.BufferOutputStream()
            pq.write_table(table, sink, compression="snappy", write_statistics=False)
            self._data = sink.getvalue()

    def unpack(self, columns: list[str] | None = None) -> pa.Table:
        if isinstance(self._data, pa.Buffer):
            return pq.ParquetFile(self._data).read(columns, use_threads=False)
        return self._data.select(list(dict.fromkeys(columns))) if columns else self._data


@dataclass(frozen=True)
class Batch:
    territories: list[str]
    # The tables from which the window queries start, and those of `sql/checks/`.
    figures: dict[str, Packed]
    measures: dict[str, Packed]


@dataclass(frozen=True)
class Prepared:
    """The yearly figures and their measures for the dataset checks, in batches of territories."""

    sql: Path
    as_of: str | None
    # In the order of their territories' ids.
    batches: list[Batch]

    def observations(self) -> Iterator[pa.Table]:
        """As Arrow, a batch at a time."""
        return (_of(batch.figures["observations"].unpack(), batch.territories) for batch in self.batches)

    def has(self, name: str) -> bool:
        """Whether the queries make this table of measures. Those of an older release make fewer."""
        return name in self.batches[0].measures

    def columns(self, name: str, columns: list[str]) -> pa.Table:
        """Some columns of a table of measures."""
        return pa.concat_tables(batch.measures[name].unpack(columns) for batch in self.batches)

    def rows(self, name: str, positions: Sequence[int]) -> pa.Table:
        """Some rows of a table of measures, by their rising positions in it."""
        pieces, start = [], 0
        for batch in self.batches:
            packed = batch.measures[name]
            if inside := [position - start for position in positions if 0 <= position - start < packed.row_count]:
                pieces.append(packed.unpack().take(inside))
            start += packed.row_count
        return pa.concat_tables(pieces)


def prepare(
    sql: Path,
    as_of: str | None,
    observations: pa.Table,
    catalogue: Catalogue,
    declared: Declarations,
    doubted: Records = (),
    files: Mapping[str, Provenance] | None = None,
) -> Prepared:
    """Makes the yearly figures, and measures them for the dataset checks."""
    parts = defaultdict(list)
    for row in territory_parts(catalogue.territories):
        parts[row["whole"]].append(row["part"])
    batches = []
    for own in _divide(observations, catalogue):
        needed = ["RU", *own, *(part for whole in own for part in parts[whole])]
        with Database(sql, as_of) as database:
            database.prepare(_of(observations, needed), catalogue, declared, doubted, files)
            names = database.names()
            figures = {name: Packed(_of(database.arrow(name), ["RU", *own])) for name in names}
            database.measure()
            measures = {name: Packed(_of(database.arrow(name), own)) for name in database.names() - names}
        batches.append(Batch(own, figures, measures))
    return Prepared(sql, as_of, batches)


def compute(prepared: Prepared, shapes: Mapping[str, Shape], given: Mapping[str, Records]) -> dict[str, pa.Table]:
    """The release's tables as Arrow. `given` has the rows of those that are made outside SQL."""
    pieces = defaultdict(list)
    for batch in prepared.batches:
        with Database(prepared.sql, prepared.as_of) as database:
            database.start_from({name: packed.unpack() for name, packed in batch.figures.items()})
            database.compute()
            for name, shape in shapes.items():
                if "territory" in shape.key:
                    # Damage anywhere needs Russia's prices, so any batch may find a gap in them.
                    kept = ["RU", *batch.territories] if name == "gaps" else batch.territories
                    pieces[name].append(_of(database.shaped(name, shape), kept))
                elif name not in pieces:
                    if name in given:
                        database.load_table(name, given[name])
                    pieces[name].append(database.shaped(name, shape))
    return {name: _joined(name, pieces[name], shape) for name, shape in shapes.items()}


def _divide(observations: pa.Table, catalogue: Catalogue) -> Iterator[list[str]]:
    """Every territory of the catalogue, in runs that have about BATCH_ROWS figures."""
    counts = {row["values"]: row["counts"] for row in pc.value_counts(observations["territory"]).to_pylist()}
    run: list[str] = []
    size = 0
    for territory in sorted(catalogue.territories):
        if size >= BATCH_ROWS and territory in counts:
            yield run
            run, size = [], 0
        run.append(territory)
        size += counts.get(territory, 0)
    yield run


def _of(table: pa.Table, territories: list[str]) -> pa.Table:
    """The rows of these territories; or the whole table, if it has no such column."""
    if "territory" not in table.column_names:
        return table
    is_wanted = pc.is_in(table["territory"], pa.array(territories))
    return table if pc.all(is_wanted).as_py() else table.filter(is_wanted)


def _joined(name: str, pieces: list[pa.Table], shape: Shape) -> pa.Table:
    """The batches' sorted pieces as one sorted table."""
    if len(pieces) == 1:
        return pieces[0]
    if name == "gaps":
        distinct = pa.concat_tables(pieces).group_by(shape.schema.names).aggregate([])
        return distinct.sort_by([(column, "ascending") for column in shape.key])
    # The batches are in the order of their territories, so it is enough to order slices by the columns before that.
    leading = shape.key[: shape.key.index("territory")]
    runs = sorted((run for piece in pieces for run in _runs(piece, leading)), key=lambda run: run[0])
    return pa.concat_tables([shape.schema.empty_table(), *(rows for _, rows in runs)])


def _runs(piece: pa.Table, columns: Sequence[str]) -> Iterator[tuple[list[str], pa.Table]]:
    """Each stretch of a sorted table in which these columns stay the same, without copying it."""
    counts = piece.group_by(list(columns)).aggregate([([], "count_all")]).to_pylist()
    start = 0
    for values, count in sorted(([row[column] for column in columns], row["count_all"]) for row in counts):
        yield values, piece.slice(start, count)
        start += count
