"""The forms in which releases arrive from elsewhere: a folder, an archive, or a site. Each is checked as input.

An archive holds `v3/` and, if there is one, its record `v3.record.jsonl`. A site holds the same for each release, and
`index.json`. Trust runs from the index to each manifest's hash, and from the manifest to each file's.
"""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, Protocol
from urllib.parse import quote as quote_in_address

from risklib.core import network
from risklib.core.archives import ZIP_FAULTS, open_archive, stays_inside
from risklib.core.errors import RisklibError, quote, refuse
from risklib.core.files import digest
from risklib.core.limits import MAX_UNPACKED_BYTES
from risklib.core.paths import stored_path
from risklib.core.wording import Text, msg
from risklib.release.record import MAX_RECORD_BYTES, RECORD_SUFFIX

MANIFEST, INDEX = "datapackage.json", "index.json"
INDEX_FORMAT = 1
MAX_RELEASE_BYTES = 4_000_000_000
# For an index, and for a manifest.
MAX_LIST_BYTES = 20_000_000
MAX_FILES = 20_000
MAX_RELEASES = 2000
# An archive that unpacks to more than MAX_UNPACKED_BYTES may be this many times smaller than its contents, at most.
_MAX_COMPRESSION = 50
_DOWNLOAD_SECONDS = 3600
_INDEX_SECONDS = 30
RELEASE_ID = re.compile(r"v[1-9][0-9]{0,8}")
_SHA256 = re.compile(r"[0-9a-f]{64}")
_NOT_IN_A_PATH = re.compile(r"[\\:\x00-\x1f\ud800-\udfff]")
# What file managers leave in a folder that they have shown or packed.
_LITTER = re.compile(r"(?i)__MACOSX/.*|(.*/)?(\.DS_Store|thumbs\.db|desktop\.ini)")
_MALFORMED = (ValueError, KeyError, TypeError, AttributeError, RecursionError)


def damaged(source: str, message: Text) -> RisklibError:
    return refuse("damaged_release", message, msg("Ask the publisher for a new copy."), source)


def too_large(source: str, what: str, limit: int) -> RisklibError:
    return refuse("limit", msg("{file} is larger than the {limit} bytes allowed", file=what, limit=limit), file=source)


def check_path(path: str, source: str) -> str:
    """A path from a manifest or an archive must stay inside the release's folder, on any system."""
    if not stays_inside(path) or _NOT_IN_A_PATH.search(path) or len(path) > 500:
        raise refuse("unsafe_path", msg("the path {path} cannot be in a release", path=quote(path)), file=source)
    return path


# What a manifest and an index list.


@dataclass(frozen=True)
class ListedFile:
    path: str
    sha256: str
    size: int


@dataclass(frozen=True)
class Contents:
    release: str
    files: list[ListedFile]


@dataclass(frozen=True)
class ListedRelease:
    """A release that a source has."""

    release: str
    manifest_sha256: str
    # The text of its record of approval and retraction; empty if it has none.
    record: str


def contents_of(manifest: bytes, source: str) -> Contents:
    try:
        document = json.loads(manifest)
        facts = document["risklib"]
        contents = Contents(_matched(RELEASE_ID, facts["release"]), list(map(_listed, document["resources"])))
        stated = (facts["fingerprint"], facts["as_of"] or "", document["created"])
        if document.pop("risklib_seal") != digest(document) or not all(isinstance(text, str) for text in stated):
            raise ValueError
    except _MALFORMED:
        raise damaged(source, msg("{file} is damaged, or is not risklib's", file=MANIFEST)) from None
    _check_count(len(contents.files), MAX_FILES, source)
    if sum(file.size for file in contents.files) > MAX_RELEASE_BYTES:
        raise too_large(source, contents.release, MAX_RELEASE_BYTES)
    paths = {MANIFEST, *(check_path(file.path, source) for file in contents.files)}
    folders = {str(folder) for path in paths for folder in PurePosixPath(path).parents}
    if len(paths) <= len(contents.files) or paths & folders:
        raise damaged(source, msg("{file} names one path twice", file=MANIFEST))
    return contents


def _listed(resource: dict[str, Any]) -> ListedFile:
    path, size = resource["path"], resource["bytes"]
    if not all(isinstance(text, str) for text in (path, resource["name"], resource["type"])):
        raise TypeError
    if not isinstance(size, int) or size < 0:
        raise TypeError
    return ListedFile(path, _matched(_SHA256, resource["hash"].removeprefix("sha256:")), size)


def _matched(pattern: re.Pattern[str], text: str) -> str:
    if not pattern.fullmatch(text):
        raise ValueError
    return text


def _check_count(count: int, limit: int, source: str) -> None:
    if count > limit:
        raise refuse("limit", msg("it lists more than the {limit} entries allowed", limit=limit), file=source)


def read_index(index: bytes, source: str) -> tuple[str, list[ListedRelease]]:
    """A site's latest release, or "" if it has none in force, and all its releases."""
    try:
        document = json.loads(index)
        if document["risklib_site"] > INDEX_FORMAT:
            message = msg("the site was exported by a newer risklib")
            raise refuse("newer_format", message, msg("Upgrade risklib."), source)
        _check_count(len(document["releases"]), MAX_RELEASES, source)
        offers = [
            ListedRelease(
                _matched(RELEASE_ID, row["release"]), _matched(_SHA256, row["manifest_sha256"]), row["record"]
            )
            for row in document["releases"]
        ]
        ids = {offer.release for offer in offers}
        if len(ids) < len(offers) or any(len(offer.record.encode()) > MAX_RECORD_BYTES for offer in offers):
            raise ValueError
        if document["latest"] not in (None, *ids):
            raise ValueError
    except _MALFORMED:
        raise damaged(source, msg("{file} is damaged, or is not risklib's", file=INDEX)) from None
    return document["latest"] or "", offers


def archive_name(release: str) -> str:
    """What a site calls a release's archive."""
    return f"risklib-{release}.zip"


# Where the files come from. Each is asked for by its path on a site, such as `v3/r_gl.csv`.


class Store(Protocol):
    def fetch(self, path: str, target: Path, limit: int) -> bool:
        """Writes a file of `limit` bytes at most to `target`. False if there is no such file."""


def _copy(stream: IO[bytes], target: Path, limit: int, refusal: RisklibError) -> None:
    with target.open("wb") as file:
        while block := stream.read(2**20):
            if file.tell() + len(block) > limit:
                raise refusal
            file.write(block)


@dataclass(frozen=True)
class FolderStore:
    folder: Path
    # For a release's own folder, which may have been renamed: the `v3/` that it stands for.
    prefix: str = ""

    def fetch(self, path: str, target: Path, limit: int) -> bool:
        file = stored_path(self.folder, path.removeprefix(self.prefix))
        if self.prefix and not path.startswith(self.prefix):
            file = self.folder.with_name(path)
        elif not file.resolve().is_relative_to(self.folder):
            message = msg("the path {path} cannot be in a release", path=quote(path))
            raise refuse("unsafe_path", message, file=str(self.folder))
        if not file.is_file():
            return False
        with file.open("rb") as stream:
            _copy(stream, target, limit, too_large(str(self.folder), path, limit))
        return True


@dataclass(frozen=True)
class WebStore:
    # With no slash at its end.
    address: str
    # False where a kept copy can stand in: then a dead connection costs one short try.
    is_patient: bool = True

    def fetch(self, path: str, target: Path, limit: int) -> bool:
        seconds = _INDEX_SECONDS if path == INDEX else _DOWNLOAD_SECONDS
        limits = network.DownloadLimits(limit / 10**6, seconds, self.is_patient)
        try:
            network.download(f"{self.address}/{quote_in_address(path)}", target, limits, lambda line: None)
        except network.DownloadError as error:
            if error.notices[0].type != "not_found":
                raise
            return False
        return True


class ArchiveStore:
    """Nothing is unpacked by its name in the archive: only what the manifest lists is asked for."""

    def __init__(self, path: Path, source: str) -> None:
        self.source = source
        if path.stat().st_size > MAX_RELEASE_BYTES:
            raise too_large(source, path.name, MAX_RELEASE_BYTES)
        with self._reading():
            self.archive = open_archive(path)
        try:
            self.release = self._check_members(path.stat().st_size)
        except RisklibError:
            self.close()
            raise

    def close(self) -> None:
        self.archive.close()

    def _check_members(self, packed_size: int) -> str:
        """Gives the id of its one release."""
        members = self.archive.infolist()
        _check_count(len(members), 2 * MAX_FILES, self.source)
        limit = min(max(MAX_UNPACKED_BYTES, _MAX_COMPRESSION * packed_size), MAX_RELEASE_BYTES)
        if sum(member.file_size for member in members) > limit:
            raise too_large(self.source, Path(self.source).name, limit)
        names = [check_path(member.filename, self.source) for member in members if not member.is_dir()]
        self.names = {name for name in names if not _LITTER.fullmatch(name)}
        ids = [name.partition("/")[0] for name in self.names if name.partition("/")[2] == MANIFEST]
        if len(ids) != 1 or not RELEASE_ID.fullmatch(ids[0]) or len(set(names)) < len(names):
            raise self._foreign()
        return ids[0]

    def refuse_strays(self, contents: Contents) -> None:
        listed = {f"{self.release}/{path}" for path in (MANIFEST, *(file.path for file in contents.files))}
        for name in sorted(self.names - listed - {self.release + RECORD_SUFFIX}):
            said = {"release": self.release, "file": quote(name)}
            raise damaged(self.source, msg("release {release} holds {file}, which is not in its manifest", **said))

    def fetch(self, path: str, target: Path, limit: int) -> bool:
        if path not in self.names:
            return False
        with self._reading(path), self.archive.open(path) as stream:
            _copy(stream, target, limit, too_large(self.source, path, limit))
        return True

    def _foreign(self) -> RisklibError:
        return damaged(self.source, msg("this is not an archive of a release, or it is damaged"))

    @contextmanager
    def _reading(self, member: str = "") -> Iterator[None]:
        try:
            yield
        except ZIP_FAULTS:
            if member:
                raise damaged(self.source, msg("{file} does not match its hash", file=member)) from None
            raise self._foreign() from None
