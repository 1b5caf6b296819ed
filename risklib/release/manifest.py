"""A release's manifest, `datapackage.json`: a Data Package of profile 1.0, with our facts under the key `risklib`."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from risklib.catalogue.fields import ReleaseTable, tables
from risklib.core.errors import refuse
from risklib.core.files import digest
from risklib.core.wording import OnTerminal, msg
from risklib.release.delivery import MANIFEST

FORMAT_VERSION = 1
RESTORE = msg("Restore the release from a copy, or publish a new one.")
_MEDIA_TYPES = {
    "csv": "text/csv",
    "parquet": "application/vnd.apache.parquet",
    "json": "application/json",
    "sql": "application/sql",
    "toml": "application/toml",
}


def describe(
    folder: Path, release: str, created: str, facts: dict[str, Any], hash_of: Callable[[Path], str]
) -> dict[str, Any]:
    """The manifest of every file in a folder."""
    paths = sorted((path for path in folder.rglob("*") if path.is_file()), key=Path.as_posix)
    manifest = {
        "profile": "data-package",
        "name": f"risklib-{release}",
        "title": "Background risk in Russia's oil and gas industry",
        "version": f"{release[1:]}.0.0",
        "created": created,
        "risklib": {"format_version": FORMAT_VERSION, "release": release, **facts},
        "resources": [_resource(folder, path, number, hash_of(path)) for number, path in enumerate(paths)],
    }
    return manifest | {"risklib_seal": digest(manifest)}


def method_name(name: str) -> str:
    """Where under `method/` a release keeps a file. No path in a Data Package may have two dots running."""
    return re.sub(r"\.(?=\.)", "%2E", name)


def _resource(folder: Path, path: Path, number: int, sha256: str) -> dict[str, Any]:
    kind, is_top = path.suffix[1:], path.parent == folder
    resource = {
        "name": (path.stem if kind == "csv" else f"{path.stem}-{kind}") if is_top else f"method-{number}",
        "type": "file",
        "path": path.relative_to(folder).as_posix(),
        "format": kind,
        "mediatype": _MEDIA_TYPES[kind],
        "bytes": path.stat().st_size,
        "hash": f"sha256:{sha256}",
    }
    if kind == "csv":
        table = tables()[path.stem]
        # The profile requires the first two keys. Programs written for the frictionless library read the third.
        dialect = {"delimiter": ",", "doubleQuote": True, "csv": {"delimiter": ","}}
        description = f"One row is {table.row}."
        resource |= {"type": "table", "encoding": "utf-8", "description": description, "dialect": dialect}
        resource["schema"] = _schema(table)
    return resource


def _schema(table: ReleaseTable) -> dict[str, Any]:
    fields = [
        {"name": f.name, "type": f.type, "title": f.title_ru, "description": f.description, "unit": f.unit}
        for f in table.fields
    ]
    return {"fields": fields, "primaryKey": list(table.key)}


def read_manifest(folder: Path) -> dict[str, Any]:
    remedy = OnTerminal(msg("Restore the release from a copy, or run `risklib refresh` for a new one."), RESTORE)
    message = msg("release {release} is damaged: {file} is missing or altered", release=folder.name, file=MANIFEST)
    damaged = refuse("damaged_release", message, remedy)
    try:
        manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_bytes())
        version = manifest["risklib"]["format_version"]
        is_newer = version > FORMAT_VERSION
    except (FileNotFoundError, ValueError, KeyError, TypeError, RecursionError):
        raise damaged from None
    if is_newer:
        message = msg(
            "release {release} has format {version}, newer than the {known} that this risklib reads",
            release=folder.name,
            version=version,
            known=FORMAT_VERSION,
        )
        raise refuse("newer_format", message, msg("Upgrade risklib."))
    if manifest.pop("risklib_seal", None) != digest(manifest):
        raise damaged
    return manifest
