"""Keeping a workspace safe: checking all of it, backing it up into one archive, and restoring that.

A backup is a ZIP of the workspace's files, with a list of their hashes. It leaves out only the launchers, the caches
and other programs' hidden files. `reports/` goes in too, since people edit and sign the documents there.
"""

import hashlib
import json
import os
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from risklib.core.archives import ZIP_FAULTS, open_archive, stays_inside
from risklib.core.errors import Notice, RisklibError, misuse, quote, refuse
from risklib.core.files import errors_named_after, move, sync, to_json, writing_atomically
from risklib.core.paths import composed, is_clutter, require_room
from risklib.core.shipped import VERSION
from risklib.core.wording import Text, msg
from risklib.release.kept_copy import recheck_source
from risklib.release.locating import latest_id, list_releases
from risklib.release.reader import Release, damage_in
from risklib.release.standing import standing_notices
from risklib.release.versions import strays_in_curated, verify_inputs
from risklib.workspace.folder import Say, locked
from risklib.workspace.launchers import NAME, leave_launchers
from risklib.workspace.raw import stray_notice, survey

CONTENTS = "risklib-backup.json"
FORMAT_VERSION = 1
MAX_FILES = 200_000
MAX_BYTES = 100_000_000_000
_MAX_CONTENTS_BYTES = 100_000_000
_CHUNK_BYTES = 1 << 20
# The hidden files that are a workspace's own. Its other hidden files are caches, locks and other programs' files.
_HIDDEN_BUT_KEPT = (".gitattributes", "raw/.bundled")
_LEFTOVERS = (".partial", ".staging", ".unfinished", ".risklib.lock")


@dataclass(frozen=True)
class ReleaseCheck:
    release: str
    # Empty if it is whole.
    faults: list[Notice]
    # Empty if its manifest cannot be read.
    fingerprint: str = ""
    # That it is retracted or a candidate, which is no fault.
    cautions: list[Notice] = field(default_factory=list)


@dataclass(frozen=True)
class WorkspaceCheck:
    releases: list[ReleaseCheck]
    # Faults of `raw/` and of LATEST; and, as warnings, the files that belong nowhere.
    notices: list[Notice]

    @property
    def is_whole(self) -> bool:
        has_errors = any(notice.severity == "error" for notice in self.notices)
        return not has_errors and not any(check.faults for check in self.releases)


def verify_all(workspace: Path, rebuilds: bool = False) -> WorkspaceCheck:
    """Checks every release and every stored file. One fault hides no other."""
    ids, notices = list_releases(workspace), strays_in_curated(workspace, every=True)
    if (workspace / "raw").is_dir():
        try:
            notices += map(stray_notice, survey(workspace, rehashes=True)[1])
        except RisklibError as error:
            notices += error.notices
    if (latest := latest_id(workspace)) is not None and latest not in ids:
        message = msg("curated/LATEST names the release {id}, which does not exist", id=quote(latest))
        notices.append(Notice("no_release", message))
    # Most inputs belong to many releases, and are hashed once.
    hashed: dict[tuple[str, str], bool] = {}
    return WorkspaceCheck([_check_release(workspace, id, rebuilds, hashed) for id in ids], notices)


def _check_release(workspace: Path, id: str, rebuilds: bool, hashed: dict[tuple[str, str], bool]) -> ReleaseCheck:
    try:
        recheck_source(workspace / "curated" / id)
        release = Release(workspace / "curated" / id)
    except RisklibError as error:
        return ReleaseCheck(id, list(error.notices))
    faults, cautions = damage_in(release), []
    try:
        cautions = standing_notices(release)
    except RisklibError as damaged_record:
        faults += damaged_record.notices
    try:
        verify_inputs(workspace, release, hashed)
        if rebuilds and not faults:
            from risklib.pipeline.rebuild import rebuild

            rebuild(workspace, release)
    except RisklibError as error:
        faults += error.notices
    return ReleaseCheck(id, faults, release.fingerprint, cautions)


@dataclass(frozen=True)
class Backup:
    # The archive that was written, or the folder that was restored.
    path: Path
    files: int
    releases: list[str]
    # The faults that the workspace had. They are in the backup too.
    check: WorkspaceCheck = field(default_factory=lambda: WorkspaceCheck([], []))


def back_up(workspace: Path, archive: Path, say: Say) -> Backup:
    """It holds the workspace's lock, so the archive has one state of it. An older archive stays until it is whole."""
    archive = archive.resolve()
    if archive.suffix.lower() != ".zip":
        raise misuse(msg("the file's name must end in .zip"), field="--out")
    if any(archive.is_relative_to(workspace / own) for own in ("raw", "curated")):
        raise misuse(msg("a backup cannot be kept among the files that it copies"), field="--out")
    archive.parent.mkdir(parents=True, exist_ok=True)
    with locked(workspace, say):
        check = verify_all(workspace)
        with writing_atomically(archive) as stream:
            count = _write_archive(workspace, stream, archive)
    return Backup(archive, count, [one.release for one in check.releases], check)


def _write_archive(workspace: Path, stream: IO[bytes], archive: Path) -> int:
    hashes = {}
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as out:
        for path in _kept_files(workspace, workspace):
            if path != archive and not _is_backup(path):
                name = composed(os.fsencode(path.relative_to(workspace).as_posix()).decode(errors="replace"))
                entry = zipfile.ZipInfo.from_file(path, name, strict_timestamps=False)
                entry.compress_type = zipfile.ZIP_DEFLATED
                with path.open("rb") as source, out.open(entry, "w") as target:
                    hashes[name] = _copy(source, target)
        out.writestr(CONTENTS, to_json({"format_version": FORMAT_VERSION, "software": VERSION, "files": hashes}))
    return len(hashes)


def _kept_files(workspace: Path, folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        name = path.relative_to(workspace).as_posix()
        # `raw/` and `curated/` go whole, since a hidden file there may be one that a release needs.
        is_data = name.startswith(("raw/", "curated/"))
        is_hidden = is_clutter(path.name) and name not in _HIDDEN_BUT_KEPT
        is_remade = name == CONTENTS or _is_launcher(name)
        if is_remade or path.name.endswith(_LEFTOVERS) or (is_hidden and not is_data):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and (not path.is_symlink() or name in ("raw", "curated")):
            yield from _kept_files(workspace, path)


def _is_launcher(name: str) -> bool:
    """A launcher is a program, and names this computer's Python. `restore` takes none from an archive."""
    return composed(name).casefold() in {f"{NAME}{suffix}".casefold() for suffix in (".cmd", ".command", ".sh")}


def _is_backup(path: Path) -> bool:
    """Earlier backups that lie in the workspace would double the size of each next one."""
    with suppress(OSError, zipfile.BadZipFile):
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                return CONTENTS in archive.namelist()
    return False


def _copy(source: IO[bytes], target: IO[bytes]) -> str:
    """Returns the SHA-256 of what was copied."""
    digest = hashlib.sha256()
    while chunk := source.read(_CHUNK_BYTES):
        digest.update(chunk)
        target.write(chunk)
    return digest.hexdigest()


def restore(archive: Path, folder: Path, name: str = "") -> Backup:
    """Into a new or empty folder, whole or not at all. `name` is what messages call the archive."""
    folder, name = folder.resolve(), name or archive.name
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise misuse(msg("{path} is not empty; nothing was changed", path=folder), msg("Name a new folder."))
    folder.parent.mkdir(parents=True, exist_ok=True)
    partial = folder.with_name(f".{folder.name}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    try:
        with errors_named_after(partial, folder):
            count = _unpack(archive, partial, name)
            if folder.exists():
                folder.rmdir()
            move(partial, folder)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
    leave_launchers(folder)
    check = verify_all(folder)
    return Backup(folder, count, [one.release for one in check.releases], check)


def _unpack(archive: Path, folder: Path, name: str) -> int:
    try:
        with open_archive(archive) as source:
            hashes = _contents(source, name)
            _require_fit(source, hashes, folder, name)
            for own in ("raw", "curated"):
                (folder / own).mkdir(parents=True)
            hashes = {file: expected for file, expected in hashes.items() if not _is_launcher(file)}
            for file, expected in hashes.items():
                (folder / file).parent.mkdir(parents=True, exist_ok=True)
                with source.open(file) as packed, (folder / file).open("xb") as target:
                    if _copy(packed, target) != expected:
                        raise _damaged(name, msg("{file} does not match its hash", file=quote(file)))
                sync(folder / file)
    except ZIP_FAULTS:
        raise _damaged(name, msg("it is cut short, or is no ZIP archive")) from None
    return len(hashes)


def _contents(source: zipfile.ZipFile, name: str) -> dict[str, str]:
    """Each file's hash, by its path in the workspace."""
    if CONTENTS not in source.namelist() or source.getinfo(CONTENTS).file_size > _MAX_CONTENTS_BYTES:
        raise refuse("not_a_backup", msg("this archive is not a backup of a workspace"), file=name)
    try:
        contents = json.loads(source.read(CONTENTS))
        is_newer, hashes = contents["format_version"] > FORMAT_VERSION, dict(contents["files"].items())
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise _damaged(name, msg("its list of files cannot be read")) from None
    if is_newer:
        raise refuse("newer_format", msg("a newer risklib made this backup"), msg("Upgrade risklib."), file=name)
    if odd := hashes.keys() ^ (set(source.namelist()) - {CONTENTS}):
        raise _damaged(name, msg("{file} is only in the archive, or only in its list of files", file=quote(min(odd))))
    return hashes


def _require_fit(source: zipfile.ZipFile, hashes: dict[str, str], folder: Path, name: str) -> None:
    for file in hashes:
        if not stays_inside(file):
            raise _damaged(name, msg("the path {file} leads out of the workspace", file=quote(file)))
    size = sum(source.getinfo(file).file_size for file in hashes)
    if len(hashes) > MAX_FILES or size > MAX_BYTES:
        limits = {"files": MAX_FILES, "size": MAX_BYTES // 10**9}
        raise refuse("limit", msg("a backup may hold {files} files and {size} GB at most", **limits), file=name)
    if size > shutil.disk_usage(folder.parent).free:
        raise refuse("system", msg("the disk has no room for this backup's {size} MB", size=size // 10**6), file=name)
    require_room(folder, max(map(len, hashes), default=0))


def _damaged(name: str, cause: Text) -> RisklibError:
    message = msg("the backup is damaged, so nothing was restored: {cause}", cause=cause)
    return refuse("damaged_backup", message, msg("Take another copy of it."), file=name)
