"""The draft: the release that a refresh would publish now, built by the same stages in a scratch folder. With it, what
the review lists: the files and acceptances since the last release, and any errors that block publishing.
"""

import contextlib
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from risklib.catalogue.lookup import Catalogue
from risklib.core import config
from risklib.core.errors import Notice, RisklibError
from risklib.core.files import digest, while_unchanged
from risklib.core.paths import stored_path
from risklib.pipeline.add import said_once
from risklib.pipeline.cache import Cache
from risklib.pipeline.ingest.observation import Observation
from risklib.pipeline.readings import Reader
from risklib.release.manifest import method_name
from risklib.release.reader import Release, Row, findings_on_page, require_whole
from risklib.release.versions import DRAFTS, already_published, newest_of_kind, next_id, passed_over, strays_in_curated
from risklib.workspace.companion import CORRECTED
from risklib.workspace.declarations import Acceptance, read_declarations
from risklib.workspace.folder import Say, locked, scratch_folder
from risklib.workspace.inputs import Inputs, take_inputs
from risklib.workspace.raw import RawFile, companion_path, stray_notice, survey

# An open page may still be reading an earlier draft, and undoing a step returns to one.
_DRAFTS_KEPT = 3


def preview(workspace: Path, say: Say) -> Release:
    """A draft; or the published release itself, if nothing has changed. It raises what a refresh would.

    The caller must not hold the workspace's lock.
    """
    if known := _known(take_inputs(workspace)):
        return known
    with locked(workspace, say):
        inputs = take_inputs(workspace)
        return _known(inputs) or _drafted(inputs)


def _folder(inputs: Inputs) -> Path:
    """A draft also depends on the releases before it: for its number, its diff and any figures carried over."""
    key = digest([inputs.fingerprint, next_id(inputs.workspace)])
    return inputs.workspace / DRAFTS / key[:16]


def _known(inputs: Inputs) -> Release | None:
    """The published release or the draft that these inputs have already given, if there is one."""
    if published := already_published(inputs):
        return published
    with contextlib.suppress(RisklibError, OSError):
        draft = Release(_folder(inputs))
        require_whole(draft)
        return draft
    return None


def _drafted(inputs: Inputs) -> Release:
    from risklib.pipeline import stages

    plan = stages.make_plan(inputs, Cache(inputs.workspace))
    checked = stages.build_tables(plan, stages.Steps())
    target = _folder(inputs)
    _make_room(scratch_folder(inputs.workspace, DRAFTS), target)
    return stages.write(plan, checked, target)


def _make_room(drafts: Path, target: Path) -> None:
    newest_first = sorted(filter(Path.is_dir, drafts.iterdir()), key=lambda path: -path.stat().st_mtime)
    for folder in [target, *newest_first[_DRAFTS_KEPT - 1 :]]:
        shutil.rmtree(folder, ignore_errors=True)


@dataclass(frozen=True)
class Accepted:
    acceptance: Acceptance
    # Its row of `findings`, if the draft or the last release has one.
    finding: Row | None
    is_new: bool


@dataclass(frozen=True)
class Pending:
    published: Release | None
    # As `preview` gives it; None if there are `errors`.
    coming: Release | None
    errors: Sequence[Notice]
    open_findings: list[Row]
    accepted: list[Accepted]
    # Withdrawn ones too, but not the entries that a correction has replaced.
    files: list[RawFile]
    # The names of those that were added, read anew, withdrawn or reinstated since the last release.
    touched: set[str]
    # Warnings of files that belong nowhere, and of damaged releases.
    strays: list[Notice]

    @property
    def in_use(self) -> list[RawFile]:
        return [file for file in self.files if not file.about.withdrawn]


def pending(workspace: Path, say: Say) -> Pending:
    """What waits to be published. Errors in the data are returned in it, not raised."""
    coming = None
    errors: Sequence[Notice] = ()
    try:
        coming = preview(workspace, say)
    except RisklibError as error:
        errors = error.notices
    published = newest_of_kind(workspace, None)
    files: list[RawFile] = []
    strays: list[str] = []
    acceptances: Sequence[Acceptance] = ()
    # The fault of a damaged file is among the errors.
    with contextlib.suppress(RisklibError):
        files, strays = survey(workspace, check_hashes=False)
    with contextlib.suppress(RisklibError):
        acceptances = read_declarations(workspace).accepted
    files = [file for file in files if file.about.withdrawn_because != CORRECTED]
    findings = findings_on_page(coming) if coming else []
    still_open = [row for row in findings if not row["accepted_because"]]
    accepted = _accepted(acceptances, findings_on_page(published) if published else [], findings)
    touched = _touched(workspace, files, published)
    misplaced = [*map(stray_notice, strays), *strays_in_curated(workspace), *passed_over(workspace)]
    return Pending(published, coming, errors, still_open, accepted, files, touched, misplaced)


def _accepted(acceptances: Sequence[Acceptance], published: list[Row], coming: list[Row]) -> list[Accepted]:
    known = {row["finding"]: row for row in [*published, *coming]}
    old = {row["finding"] for row in published if row["accepted_because"]}
    last_given = {entry.finding: entry for entry in acceptances}
    return [Accepted(entry, known.get(id), id not in old) for id, entry in last_given.items()]


def _touched(workspace: Path, files: list[RawFile], published: Release | None) -> set[str]:
    def compared() -> frozenset[str]:
        return frozenset(file.name for file in files if not _is_as_published(file, published))

    purpose = "touched", published and published.fingerprint, *(file.name for file in files)
    return set(while_unchanged(workspace / "raw", purpose, compared))


def _is_as_published(file: RawFile, published: Release | None) -> bool:
    name = f"{file.name}.toml"
    if published is None or name not in published.manifest["risklib"]["hashes"]["declarations"]:
        return False
    kept = stored_path(published.path / "method", method_name(name))
    return config.read_toml(kept, name) == config.read_toml(companion_path(file.path), name)


class _ReadOnlyCache(Cache):
    """A cache that writes nothing, so that its user need not hold the workspace's lock."""

    def put(self, key: str, data: bytes) -> None:
        pass


def figures_of(workspace: Path, files: Sequence[RawFile], catalogue: Catalogue) -> dict[str, list[Observation]]:
    """By name, what each file gives by itself. One that cannot be read is left out."""
    reader = Reader(take_inputs(workspace, check_hashes=False), catalogue, _ReadOnlyCache(workspace))
    figures = {}
    for file in files:
        with contextlib.suppress(RisklibError, OSError):
            reading = reader.read(file)
            if not reading.errors:
                figures[file.name] = said_once(reading.observations)
    return figures
