"""Writes a release beside its final place, then renames it there."""

import dataclasses
import functools
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as pa_csv
import pyarrow.parquet as pq

from risklib.catalogue.lookup import Catalogue
from risklib.core import shipped
from risklib.core.errors import refuse
from risklib.core.files import errors_named_after, file_sha256, move, sha256, sync, to_json, with_lf
from risklib.core.language import speaking
from risklib.core.paths import require_room, stored_path
from risklib.core.shipped import VERSION
from risklib.core.text import FORMULA
from risklib.core.wording import msg
from risklib.release.delivery import MANIFEST
from risklib.release.manifest import describe, method_name
from risklib.release.reader import Release
from risklib.release.record import now
from risklib.release.versions import needs_approval, next_id, retracted_twin
from risklib.workspace.inputs import Inputs
from risklib.workspace.settings import publishing_settings
from risklib.workspace.signing import signer, stated_name

# Rows written at a time. The first is Arrow's own size for a row group.
_ROW_GROUP, _CSV_ROWS = 1024 * 1024, 100_000


def write_release(
    inputs: Inputs,
    catalogue: Catalogue,
    tables: dict[str, pa.Table],
    validation: object,
    changes: Callable[[Release], object],
    draft: Path | None = None,
) -> Release:
    """The caller holds the workspace's lock. `changes` makes the diff, from the release as it stands without it.

    With `draft`, it is written to that folder and is not among the workspace's releases.
    """
    id = next_id(inputs.workspace)
    target = draft or inputs.workspace / "curated" / id
    kept = [*inputs.hashes["sql"], *inputs.hashes["declarations"]]
    longest_folder = max(target.relative_to(inputs.workspace).as_posix(), "curated/.staging", key=len)
    require_room(inputs.workspace, max(len(f"{longest_folder}/method/{method_name(name)}") for name in kept))
    with _staged(target) as staging:
        for name, table in tables.items():
            write_table(table, staging, name)
        current = {"release": id, "table": "current", "rows": tables["current"].to_pylist()}
        for name, document in {"current": current, "validation": validation, "catalogue": _snapshot(catalogue)}.items():
            (staging / f"{name}.json").write_bytes(to_json(document).encode())
        _keep_method(inputs, staging / "method")
        facts = {"as_of": inputs.as_of, "software": VERSION, "fingerprint": inputs.fingerprint, "hashes": inputs.hashes}
        facts |= {} if draft else _signed(inputs)
        created = now()
        hash_of = functools.cache(file_sha256)
        (staging / MANIFEST).write_bytes(to_json(describe(staging, id, created, facts, hash_of)).encode())
        # What a release holds is the same in whatever language it was made.
        with speaking("en"):
            (staging / "diff.json").write_bytes(to_json(changes(Release(staging))).encode())
        (staging / MANIFEST).unlink()
        (staging / MANIFEST).write_bytes(to_json(describe(staging, id, created, facts, hash_of)).encode())
    return Release(target)


def _signed(inputs: Inputs) -> dict[str, Any]:
    """Who issues and prepares a release, and whether it waits for approval. Only what is stated is written."""
    settings, twin = publishing_settings(inputs.workspace), retracted_twin(inputs)
    prepared_by = signer() if settings.approval else stated_name()
    facts = {"issuer": settings.issuer, "prepared_by": prepared_by, "needs_approval": needs_approval(inputs)}
    facts["same_data_as"] = twin.label if twin else ""
    return {key: value for key, value in facts.items() if value}


@contextmanager
def _staged(target: Path) -> Iterator[Path]:
    staging = target.with_name(".staging")
    shutil.rmtree(staging, ignore_errors=True)
    try:
        with errors_named_after(staging, target):
            staging.mkdir(parents=True)
            yield staging
            for path in [*staging.rglob("*"), staging]:
                sync(path)
            move(staging, target)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def write_table(table: pa.Table, folder: Path, name: str) -> None:
    with (
        (folder / f"{name}.parquet").open("wb") as file,
        pq.ParquetWriter(file, table.schema, compression="zstd") as out,
    ):
        # In one piece each, or the bytes would depend on how the table was put together.
        for start in range(0, len(table) or 1, _ROW_GROUP):
            out.write_table(table.slice(start, _ROW_GROUP).combine_chunks())
    with (folder / f"{name}.csv").open("wb") as file:
        file.write((",".join(table.column_names) + "\n").encode())
        for start in range(0, len(table), _CSV_ROWS):
            rows = table.slice(start, _CSV_ROWS).combine_chunks()
            columns = [_for_csv(column) if pa.types.is_string(column.type) else column for column in rows.columns]
            pa_csv.write_csv(pa.table(columns, table.column_names), file, pa_csv.WriteOptions(include_header=False))


def _for_csv(texts: pa.ChunkedArray) -> pa.Array:
    """`risklib.core.text.defuse` for a whole column, each distinct text once; empty text becomes an empty cell."""
    encoded = texts.combine_chunks().dictionary_encode()
    safe = pc.replace_substring_regex(encoded.dictionary, FORMULA, r"'\0", max_replacements=1)
    return pc.if_else(pc.equal(safe, ""), None, safe).take(encoded.indices)


def _snapshot(catalogue: Catalogue) -> dict[str, Any]:
    rates = {id: dataclasses.asdict(rate) for id, rate in catalogue.rates.items()}
    return {"definitions": catalogue.data.model_dump(mode="json", exclude_defaults=True), "rates": rates}


def _keep_method(inputs: Inputs, folder: Path) -> None:
    """Copy the queries and declarations: unlike the data files, the originals may change later."""
    for kind, root in (("sql", shipped.SQL.parent), ("declarations", inputs.workspace)):
        for name, expected in inputs.hashes[kind].items():
            copy = folder / method_name(name)
            copy.parent.mkdir(parents=True, exist_ok=True)
            text = with_lf(stored_path(root, name).read_bytes())
            if sha256(text) != expected:
                raise refuse(
                    "hash_changed", msg("the file changed during the refresh"), msg("Run it again."), file=name
                )
            copy.write_bytes(text)
