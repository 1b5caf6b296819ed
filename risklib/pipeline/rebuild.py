"""Recomputes a release from what it recorded: its input files, declarations, catalogue and SQL."""

import dataclasses
import functools
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from risklib.catalogue.definitions import CatalogueFile
from risklib.catalogue.lookup import Catalogue
from risklib.core import config
from risklib.core.errors import Notice, RisklibError, refuse
from risklib.core.paths import stored_path
from risklib.core.wording import Text, msg
from risklib.pipeline import stages
from risklib.pipeline.cache import Cache
from risklib.pipeline.compute.database import Shape
from risklib.pipeline.continuity import RecordedInputs
from risklib.pipeline.readings import FileReading, of_rows
from risklib.pipeline.validate.checks import CARRIED, FUTURE, READING_CHECKS, REREAD, UNREAD
from risklib.release.reader import Release, arrow_table, catalogue_of, table_resource
from risklib.workspace.companion import Companion
from risklib.workspace.inputs import Inputs, software_hashes
from risklib.workspace.raw import RawFile

# Another version of SciPy or DuckDB may change a number's last bits.
TOLERANCE = 1e-9
# The wording of a finding may improve. Its id stands for the figure and the value.
_WORDING = ("message", "message_ru")


@dataclass(frozen=True)
class Rebuilt:
    # The tables that were compared.
    tables: list[str]
    # The files whose figures were taken from the release's own observations, as the reader does not give them.
    from_record: list[str]


def rebuild(workspace: Path, release: Release) -> Rebuilt:
    """Raises if a table differs. The caller has checked the inputs' hashes."""
    if not (workspace / "raw").is_dir():
        raise refuse(
            "missing_file", msg("{release} cannot be rebuilt without the workspace's raw/ folder", release=release.id)
        )
    recorded = RecordedInputs(release)
    hashes = recorded.hashes
    with tempfile.TemporaryDirectory() as folder:
        method = Path(folder).resolve()
        for file in (*hashes["declarations"], *hashes["sql"]):
            if not (path := (method / file).resolve()).is_relative_to(method):
                raise refuse(
                    "damaged_release", msg("release {release} names a file outside itself", release=release.id)
                )
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(recorded.method_file(file))
        files = [
            RawFile(stored_path(workspace, file), file, config.load(Companion, method / f"{file}.toml"))
            for file in hashes["inputs"]
        ]
        catalogue = Catalogue(CatalogueFile.model_validate(catalogue_of(release)["definitions"]))
        inputs = Inputs(method, release.as_of, files, [], hashes)
        plan = stages.make_plan(inputs, Cache(None), method / "sql", catalogue)
        from_record: list[str] = []
        published = {name: arrow_table(release, name) for name in release.tables}
        shapes = {
            name: Shape(table.schema, table_resource(release, name)["schema"]["primaryKey"])
            for name, table in published.items()
        }
        steps = stages.Steps(
            ingest=functools.partial(
                _ingest_as_recorded, recorded, recorded.has_reader(software_hashes()), from_record
            ),
            validate=stages.validate_as_read,
            compute=functools.partial(stages.compute, shapes=shapes),
            # Today's contracts are not those of an older release's tables.
            check=lambda computed: computed,
        )
        rebuilt = stages.build_tables(plan, steps).tables
    problems = []
    for name in release.tables:
        if cause := _difference(published[name], rebuilt[name]):
            message = msg(
                "the table {table} of {id} is not reproduced: {cause}", table=name, id=release.id, cause=cause
            )
            problems.append(Notice("not_reproduced", message))
    if problems:
        raise RisklibError(*problems)
    return Rebuilt(release.tables, from_record)


def _ingest_as_recorded(
    recorded: RecordedInputs, is_same_reader: bool, from_record: list[str], plan: stages.RefreshPlan, file: RawFile
) -> FileReading:
    """The reader that made a release must give its figures and doubts again. Another one need not: the release's own
    observations are then used, and `from_record` gains the file if today's reader gives others."""
    findings = recorded.findings(file.name, *READING_CHECKS)
    if recorded.findings(file.name, UNREAD):
        return of_rows(file, [], findings)
    if is_same_reader and not recorded.findings(file.name, CARRIED):
        reading = plan.reader.read(file)
        return dataclasses.replace(reading, findings=[*reading.findings, *recorded.findings(file.name, REREAD, FUTURE)])
    reading = plan.reader.attempt(file)
    if reading.errors or recorded.changes(file.name, reading.observations):
        from_record.append(file.name)
    # Where the figures agree, the wording of their notes and places still may not.
    return of_rows(file, recorded.rows(file.name), findings)


def _difference(published: pa.Table, rebuilt: pa.Table) -> Text:
    if len(published) != len(rebuilt):
        return msg("it has {old} rows, and the rebuilt one {new}", old=len(published), new=len(rebuilt))
    for column in published.column_names:
        old, new = published[column], rebuilt[column]
        if column in _WORDING or old.equals(new):
            continue
        if pa.types.is_floating(old.type):
            # The absolute bound is for levels and trends near zero.
            is_same = np.isclose(old.to_numpy(), new.to_numpy(), rtol=TOLERANCE, atol=1e-12, equal_nan=True)
        else:
            is_same = np.array([a == b for a, b in zip(old.to_pylist(), new.to_pylist(), strict=True)])
        if not is_same.all():
            row = int(is_same.argmin())
            return msg(
                "in row {row}, {column} is {old}, and {new} when rebuilt",
                row=row + 1,
                column=column,
                old=old[row],
                new=new[row],
            )
    return ""
