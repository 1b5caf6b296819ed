"""Checks a release's input files against the hashes that it recorded."""

from pathlib import Path

from risklib.base.errors import Problem, RisklibError
from risklib.base.line_ends import has_hash
from risklib.release.reader import Release


def verify_inputs(workspace: Path, release: Release) -> int:
    """How many were checked: none where the release was handed on without `raw/`."""
    if not (workspace / "raw").is_dir():
        return 0
    recorded = release.manifest["risklib"]["hashes"]["inputs"]
    problems = []
    for name, expected in recorded.items():
        path = workspace / name
        if not path.is_file() or not has_hash(path, expected):
            state = "no longer has its recorded hash" if path.is_file() else "is missing"
            problems.append(Problem("hash_changed", f"this input of {release.id} {state}", "Restore it.", name))
    if problems:
        raise RisklibError(*problems)
    return len(recorded)
