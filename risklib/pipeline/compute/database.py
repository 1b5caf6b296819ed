"""An in-memory DuckDB that runs the queries of `sql/` in the order of their numbers, with the tables that they start
from and the statistical functions that they call.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

import duckdb
import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaincinv, stdtrit

from risklib.catalogue.activities import classifier_of
from risklib.catalogue.fields import tables
from risklib.catalogue.lookup import Catalogue, printed_figures, territory_parts
from risklib.core.duck import connect
from risklib.workspace.declarations import Declarations
from risklib.workspace.provenance import Provenance

ARROW_TYPES = {"string": pa.string(), "integer": pa.int32(), "number": pa.float64(), "boolean": pa.bool_()}
# Queries numbered below this prepare the yearly figures, which the dataset checks need too.
_FIRST_WINDOW_QUERY = "30"
# Those numbered below this choose among the sources, and may find breaks that nobody declared.
_FIRST_FIGURE_QUERY = "14"
_WAY_TO_CURRENT = ("spans", "scatter", "measured", "current")
# `SHOW TABLES` says the same, and takes ten times as long.
_TABLE_NAMES = "SELECT table_name FROM duckdb_tables()"
# On fewer rows than this, threads cost more than they save.
_WORTH_THREADS = 10_000


class Shape(NamedTuple):
    schema: pa.Schema
    key: Sequence[str]


class Database:
    def __init__(self, sql: Path, as_of: str | None) -> None:
        self.sql = sql
        self.as_of = f"{as_of}-12-31" if as_of and len(as_of) == 4 else as_of or "9999-12-31"
        # A rebuild runs the SQL that a release brings with it, so no query may touch a file.
        self.connection = connect(may_read_files=False)
        functions = {
            "poisson_lower": lower_limit,
            "poisson_upper": upper_limit,
            "student_upper": student_upper,
        }
        for name, limit in functions.items():
            double = duckdb.sqltype("DOUBLE")
            self.connection.create_function(name, _vectorised(limit), [double], double, type="arrow")  # type: ignore[call-overload]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.connection.close()

    def prepare(
        self,
        observations: pa.Table,
        catalogue: Catalogue,
        declared: Declarations,
        doubted: Iterable[Mapping[str, Any]] = (),
        files: Mapping[str, Provenance] | None = None,
    ) -> None:
        """`observations` is an Arrow table. `doubted` are those of them that are unconfirmed, by figure and file.

        A file that is not among `files` counts as the user's own, with no publisher named.
        """
        self._choose_threads(len(observations))
        self._load("doubted", _schema("indicator sector territory file").append(pa.field("year", pa.int32())), doubted)
        self.connection.from_arrow(observations).create("ingested")
        self._load_provenance(files or {})
        self._load("accepted", _schema("finding"), [{"finding": id} for id in {a.finding for a in declared.accepted}])
        self._load_catalogue(catalogue)
        texts = "method indicator sector territory edition reason reason_ru"
        self._load("estimate_rules", _schema(texts), [rule.model_dump() for rule in declared.estimates])
        breaks = {
            (name, entry.sector, entry.territory, entry.year, entry.reason): entry.model_dump() | {"indicator": name}
            for entry in declared.breaks
            for name in entry.indicators
        }
        self.load_table("breaks", [*breaks.values(), *self._redrawn(catalogue)])
        queries = [path for path in self.sql.glob("*.sql") if path.name < _FIRST_WINDOW_QUERY]
        self._run(path for path in queries if path.name < _FIRST_FIGURE_QUERY)
        # The queries of an older release look for no seams.
        if "seams" in self.names():
            columns = "indicator, sector, territory, year, reason, reason_ru"
            self.connection.execute(f"INSERT INTO breaks ({columns}) SELECT {columns} FROM seams WHERE is_open")
        self._run(path for path in queries if path.name >= _FIRST_FIGURE_QUERY)

    def names(self) -> set[str]:
        """The tables so far, but for the rows as they were read."""
        return {name for (name,) in self.connection.execute(_TABLE_NAMES).fetchall()} - {"ingested"}

    def arrow(self, name: str) -> pa.Table:
        return self.connection.table(name).to_arrow_table()

    def start_from(self, exported: dict[str, pa.Table]) -> None:
        self._choose_threads(max(map(len, exported.values())))
        for name, table in exported.items():
            self.connection.from_arrow(table).create(name)

    def measure(self) -> None:
        """The last use of this database: it may narrow `years`."""
        checks = list(self.sql.glob("checks/*.sql"))
        self._run(path for path in checks if path.name < _FIRST_WINDOW_QUERY)
        if "far_years" in self.names() and len(self.connection.table("far_years")):
            # The later checks need `current`, though only for these few rates.
            self.connection.execute("CREATE OR REPLACE TABLE years AS FROM far_years")
            self._run(path for path in self.sql.glob("*.sql") if path.stem.partition("_")[2] in _WAY_TO_CURRENT)
            self._run(path for path in checks if path.name >= _FIRST_WINDOW_QUERY)

    def compute(self) -> None:
        self._run(path for path in self.sql.glob("*.sql") if path.name >= _FIRST_WINDOW_QUERY)

    def published(self, name: str) -> pa.Table:
        return self.shaped(name, release_shape(name))

    def shaped(self, name: str, shape: Shape) -> pa.Table:
        """A release table as Arrow: its columns in order and of their declared types, sorted by its key."""
        relation = self.connection.table(name).select(*(f'"{column}"' for column in shape.schema.names))
        data = relation.order(", ".join(f'"{column}"' for column in shape.key)).to_arrow_table()
        return data.cast(shape.schema).combine_chunks()

    def load_table(self, name: str, rows: Iterable[Mapping[str, Any]]) -> None:
        """Add a release table that is made outside SQL."""
        self._load(name, release_schema(name), rows)

    def _choose_threads(self, row_count: int) -> None:
        if row_count < _WORTH_THREADS:
            self.connection.execute("SET threads = 1")

    def _redrawn(self, catalogue: Catalogue) -> list[dict[str, Any]]:
        """A district's series break where its borders do."""
        series = self.connection.table("ingested").select("indicator", "sector", "territory").distinct().fetchall()
        why = {"reason": "The district's borders changed.", "reason_ru": "Изменились границы федерального округа."}
        return [
            {"indicator": indicator, "sector": sector, "territory": territory, "year": year, **why}
            for indicator, sector, territory in series
            for year in catalogue.territories[territory].redrawn
        ]

    def _load(self, name: str, schema: pa.Schema, rows: Iterable[Mapping[str, Any]]) -> None:
        self.connection.from_arrow(pa.Table.from_pylist(list(rows), schema)).create(name)

    def _load_provenance(self, files: Mapping[str, Provenance]) -> None:
        texts, marks = "publisher agency emiss_id definition", ["is_second_hand", "is_unusual"]
        schema = pa.schema([*_schema(f"file {texts}"), *(pa.field(name, pa.bool_()) for name in marks)])
        rows = []
        for (file,) in self.connection.table("ingested").select("file").distinct().fetchall():
            about = files.get(file, Provenance())
            rows.append({"file": file} | {name: getattr(about, name) for name in [*texts.split(), *marks]})
        self._load("provenance", schema, rows)

    def _load_catalogue(self, catalogue: Catalogue) -> None:
        rates = [vars(rate) | {"rate": rate.id} for rate in catalogue.rates.values()]
        self._load("rates", _schema("rate table sector cause unit exposure_unit", "per"), rates)
        terms = [vars(term) | {"rate": id} for id, rate in catalogue.rates.items() for term in rate.terms]
        self._load("terms", _schema("rate role indicator sector", "weight"), terms)
        self._load_activity_sets(catalogue)
        indicators = [entry.model_dump() | {"indicator": id} for id, entry in catalogue.indicators.items()]
        self._load("indicators", _schema("indicator kind unit part_of", "swing"), indicators)
        self.connection.from_arrow(pa.Table.from_pylist(list(territory_parts(catalogue.territories)))).create(
            "territory_parts"
        )
        schema = release_schema("printed").append(pa.field("vintage", pa.string()))
        self._load("printed_figures", schema, printed_figures(catalogue))

    def _load_activity_sets(self, catalogue: Catalogue) -> None:
        members = [
            {"rate": rate.id, "sector": rate.sector, "breadth": rate.breadth, "activity": activity}
            | {"classifier": classifier_of(activity), "preference": rank, "member": number, "member_count": len(way)}
            for rate in catalogue.rates.values()
            for rank, way in enumerate(rate.ways, 1)
            for number, activity in enumerate(way, 1)
        ]
        numbers = [pa.field(name, pa.int32()) for name in ("preference", "member", "member_count")]
        self._load("activity_sets", pa.schema([*_schema("rate sector breadth activity classifier"), *numbers]), members)

    def _run(self, queries: Iterable[Path]) -> None:
        for path in sorted(queries):
            query = path.read_text("utf-8")
            parameters = {"as_of": self.as_of} if "$as_of" in query else {}
            self.connection.execute(f'CREATE TABLE "{path.stem.partition("_")[2]}" AS\n{query}', parameters)


def release_shape(name: str) -> Shape:
    return Shape(release_schema(name), tables()[name].key)


def release_schema(name: str) -> pa.Schema:
    return pa.schema([(field.name, ARROW_TYPES[field.type]) for field in tables()[name].fields])


def _schema(texts: str, number: str = "") -> pa.Schema:
    return pa.schema([(name, pa.string()) for name in texts.split()] + [(number, pa.float64())] * bool(number))


def _vectorised(limit: Callable[[ArrayLike], NDArray[np.float64]]) -> Callable[[pa.Array], pa.Array]:
    def apply(counts: pa.Array) -> pa.Array:
        distinct, positions = np.unique(counts.to_numpy(), return_inverse=True)
        return pa.array(limit(distinct)[positions])

    return apply


def lower_limit(events: ArrayLike, confidence: float = 0.95) -> NDArray[np.float64]:
    """The exact (Garwood) lower confidence limit for the mean of each Poisson count."""
    counts = np.asarray(events, dtype=float)
    return np.where(counts > 0, gammaincinv(counts, (1 - confidence) / 2), 0.0)


def upper_limit(events: ArrayLike, confidence: float = 0.95) -> NDArray[np.float64]:
    return np.asarray(gammaincinv(np.asarray(events, dtype=float) + 1, (1 + confidence) / 2))


def student_upper(degrees: ArrayLike, confidence: float = 0.95) -> NDArray[np.float64]:
    """The two-sided critical value of Student's t, which widens an interval where the years are overdispersed."""
    return np.asarray(stdtrit(degrees, (1 + confidence) / 2))
