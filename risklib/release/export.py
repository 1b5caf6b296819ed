"""Writing a release as one archive, and a workspace's releases as a static site. `delivery` reads both."""

import json
import shutil
import zipfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import IO

from risklib.core.errors import misuse, refuse
from risklib.core.files import file_sha256, sha256, to_json, with_lf, write_atomically, writing_atomically
from risklib.core.wording import msg
from risklib.release.delivery import INDEX, INDEX_FORMAT, MANIFEST, archive_name, check_path, read_index
from risklib.release.locating import latest_id, list_releases
from risklib.release.reader import Release, Row

# The earliest date that a zip can hold.
_NO_DATE = (1980, 1, 1, 0, 0, 0)
_UNIX, _PLAIN_FILE = 3, 0o100644
# By their paths.
Files = Mapping[str, bytes]


def _files_of(release: Release) -> Iterator[tuple[str, bytes]]:
    """Each file by its path on a site, in the bytes that were published, whatever git has since done to line ends."""
    yield f"{release.id}/{MANIFEST}", with_lf((release.path / MANIFEST).read_bytes())
    for resource in release.manifest["resources"]:
        yield f"{release.id}/{check_path(resource['path'], release.id)}", release.read(resource["path"])


def _record_of(release: Release) -> bytes:
    return with_lf(release.record_path.read_bytes()) if release.record.events else b""


def write_archive(release: Release, stream: IO[bytes]) -> None:
    """The bytes depend on the release and its record alone. Nothing is compressed, since zlib's versions differ."""
    with zipfile.ZipFile(stream, "w") as archive:

        def add(name: str, data: bytes) -> None:
            entry = zipfile.ZipInfo(name, _NO_DATE)
            entry.create_system, entry.external_attr = _UNIX, _PLAIN_FILE << 16
            archive.writestr(entry, data)

        for name, data in _files_of(release):
            add(name, data)
        if record := _record_of(release):
            add(release.record_path.name, record)


def save_archive(release: Release, path: Path) -> None:
    _refuse_own_folders(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with writing_atomically(path) as stream:
        write_archive(release, stream)


def _refuse_own_folders(path: Path) -> None:
    for folder in (path.resolve(), *path.resolve().parents):
        is_workspaces = folder.name in ("raw", "curated") and (folder.parent / "curated").is_dir()
        if is_workspaces or (folder / MANIFEST).is_file():
            message = msg("{path} is among a workspace's own files, or inside a release", path=path)
            raise misuse(message, msg("Choose another place."))


def published_releases(workspace: Path) -> list[Release]:
    """All that consumers were ever given, oldest first. An unreadable one is an error, lest it vanish."""
    releases = (Release(workspace / "curated" / id) for id in list_releases(workspace))
    return [release for release in releases if release.record.was_published]


def export_site(workspace: Path, site: Path, reports: Callable[[Release], Files], front: Callable[[Row], Files]) -> Row:
    """Writes what is new or damaged, and returns the index. That is written last, so a kill loses nothing.

    `reports` gives a release's readable files, and `front` the pages and the feed for an index.
    """
    releases = published_releases(workspace)
    if not releases:
        raise refuse("no_release", msg("the workspace has no published release to export"))
    before = _claim(site)
    for id in before.keys() - {release.id for release in releases}:
        raise _diverged(site, id)
    for release in releases:
        _check_continues(release, before.get(release.id), site)
    rows = [_export_release(release, site, before.get(release.id), reports) for release in releases]
    index = {"risklib_site": INDEX_FORMAT, "latest": latest_id(workspace), "releases": rows}
    if index["latest"] not in (None, *(release.id for release in releases)):
        message = msg("curated/LATEST names the release {id}, which does not exist", id=index["latest"])
        raise refuse("no_release", message)
    for name, data in front(index).items():
        _write(site / name, data)
    _write(site / INDEX, to_json(index).encode())
    return index


def _claim(site: Path) -> dict[str, Row]:
    """The rows of the site's present index, by release. A new site first gets an empty one, as its mark."""
    _refuse_own_folders(site)
    if (site / INDEX).is_file():
        index = (site / INDEX).read_bytes()
        read_index(index, str(site))
        return {row["release"]: row for row in json.loads(index)["releases"]}
    # A hidden entry, such as a hosting's `.git`, is no obstacle.
    if site.is_file() or (site.is_dir() and any(not entry.name.startswith(".") for entry in site.iterdir())):
        message = msg("{path} is neither an empty folder nor an exported site", path=site)
        raise misuse(message, msg("Name a new folder."))
    _write(site / INDEX, to_json({"risklib_site": INDEX_FORMAT, "latest": None, "releases": []}).encode())
    return {}


def _diverged(site: Path, release: str) -> Exception:
    message = msg(
        "the site has a release {release} that this workspace lacks, or has in another state", release=release
    )
    remedy = msg("Nothing was changed. Export from the workspace that the site was made from, or to a new folder.")
    return refuse("diverged", message, remedy, str(site))


def _check_continues(release: Release, before: Row | None, site: Path) -> None:
    """Another workspace, or one restored from a backup, must not replace a release or take back a retraction."""
    if before is None:
        return
    manifest = next(_files_of(release))[1]
    is_same = sha256(manifest) == before["manifest_sha256"]
    if not is_same or not _record_of(release).decode("utf-8-sig").startswith(before["record"]):
        raise _diverged(site, release.id)


def _export_release(release: Release, site: Path, before: Row | None, reports: Callable[[Release], Files]) -> Row:
    record = _record_of(release)
    text = record.decode("utf-8-sig")
    is_unchanged = before is not None and before["record"] == text
    if before is None:
        # What an export that was killed has left.
        shutil.rmtree(site / release.id, ignore_errors=True)
    # The record goes first, so that the folder is never seen without it.
    if record:
        _write(site / release.record_path.name, record)
    for name, data in _files_of(release):
        _write(site / name, data)
    archive = site / archive_name(release.id)
    old = before if is_unchanged and before else {}
    if not archive.is_file() or file_sha256(archive) != old.get("archive_sha256"):
        save_archive(release, archive)
    pages = old.get("reports")
    if not pages or not all((site / check_path(str(page), str(site))).is_file() for page in pages):
        rendered = {f"reports/{release.id}/{name}": data for name, data in reports(release).items()}
        for name, data in rendered.items():
            _write(site / name, data)
        pages = list(rendered)
    return {
        "release": release.id,
        "fingerprint": release.fingerprint,
        "created": release.manifest["created"],
        "as_of": release.as_of,
        **release.record.as_json(),
        "manifest": f"{release.id}/{MANIFEST}",
        "manifest_sha256": file_sha256(site / release.id / MANIFEST),
        "archive": archive.name,
        "archive_sha256": file_sha256(archive),
        "reports": pages,
        "record": text,
    }


def _write(path: Path, data: bytes) -> None:
    """A file that is right keeps its date, so that mirrors and browsers need not take it again."""
    if not path.is_file() or path.read_bytes() != data:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, data)
