"""Recomputes a release from what it recorded: its input files, declarations, catalogue and SQL."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from risklib.base import config
from risklib.base.errors import Problem, RisklibError, refuse
from risklib.base.messages import tr
from risklib.catalogue.lookup import Catalogue
from risklib.catalogue.model import CatalogueFile
from risklib.pipeline import stages
from risklib.pipeline.cache import Cache
from risklib.release.manifest import method_name
from risklib.release.reader import Release, arrow_table, catalogue_of
from risklib.workspace.inputs import Inputs
from risklib.workspace.raw import Companion, RawFile

# Another version of SciPy or DuckDB may change a number's last bits.
TOLERANCE = 1e-9
# The wording of a finding may improve. Its id stands for the figure and the value.
_WORDING = ("message", "message_ru")


def rebuild(workspace: Path, release: Release) -> list[str]:
    """The tables that were compared. Raises if one differs. The caller has checked the inputs' hashes."""
    if not (workspace / "raw").is_dir():
        raise refuse(
            "missing_file", tr("{release} cannot be rebuilt without the workspace's raw/ folder", release=release.id)
        )
    hashes = release.manifest["risklib"]["hashes"]
    kept = {resource["path"] for resource in release.manifest["resources"]}
    with tempfile.TemporaryDirectory() as folder:
        method = Path(folder).resolve()
        for file in (*hashes["declarations"], *hashes["sql"]):
            if not (path := (method / file).resolve()).is_relative_to(method):
                raise refuse("damaged_release", tr("release {release} names a file outside itself", release=release.id))
            path.parent.mkdir(parents=True, exist_ok=True)
            # The first releases kept every name as it was.
            name = file if f"method/{file}" in kept else method_name(file)
            path.write_bytes(release.read(f"method/{name}"))
        files = [
            RawFile(workspace / file, file, config.load(Companion, method / f"{file}.toml"))
            for file in hashes["inputs"]
        ]
        catalogue = Catalogue(CatalogueFile.model_validate(catalogue_of(release)["definitions"]))
        inputs = Inputs(method, release.as_of, files, [], hashes)
        plan = stages.make_plan(inputs, Cache(None), method / "sql", catalogue)
        rebuilt = stages.compute(plan, stages.validate(plan, stages.ingest_all(plan))).tables
    problems = []
    for name in release.tables:
        if cause := _difference(arrow_table(release, name), rebuilt[name]):
            message = tr("the table {table} of {id} is not reproduced: {cause}", table=name, id=release.id, cause=cause)
            problems.append(Problem("not_reproduced", message))
    if problems:
        raise RisklibError(*problems)
    return release.tables


def _difference(published: Any, rebuilt: Any) -> str:
    if len(published) != len(rebuilt):
        return tr("it has {old} rows, and the rebuilt one {new}", old=len(published), new=len(rebuilt))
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
            return tr(
                "in row {row}, {column} is {old}, and {new} when rebuilt",
                row=row + 1,
                column=column,
                old=old[row],
                new=new[row],
            )
    return ""
