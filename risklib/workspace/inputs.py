"""Everything that decides a release's tables, and one hash over it all."""

from dataclasses import dataclass
from pathlib import Path

import risklib
from risklib import shipped
from risklib.files import digest, file_sha256
from risklib.workspace.raw import DECLARATIONS, RawFile, companion_path, survey


@dataclass(frozen=True)
class Inputs:
    workspace: Path
    as_of: str | None
    files: list[RawFile]
    strays: list[str]
    # Name → SHA-256, under "inputs" (data files), "declarations", "sql" and "catalogue".
    hashes: dict[str, dict[str, str]]

    @property
    def fingerprint(self) -> str:
        return digest([risklib.__version__, self.as_of, self.hashes])


def take_inputs(workspace: Path, as_of: str | None = None) -> Inputs:
    registered, strays = survey(workspace)
    files = [file for file in registered if not file.about.withdrawn]
    declarations = [workspace / "raw" / name for name in DECLARATIONS]
    declarations += [companion_path(file.path) for file in registered]
    hashes = {
        "inputs": {file.name: file.about.sha256 for file in files},
        "declarations": _hashes(workspace, [path for path in declarations if path.is_file()]),
        "sql": _hashes(shipped.SQL.parent, list(shipped.SQL.rglob("*.sql"))),
        "catalogue": _hashes(shipped.CATALOGUE, list(shipped.CATALOGUE.glob("*.toml"))),
    }
    return Inputs(workspace, as_of, files, strays, hashes)


def _hashes(root: Path, paths: list[Path]) -> dict[str, str]:
    return dict(sorted((path.relative_to(root).as_posix(), file_sha256(path)) for path in paths))
