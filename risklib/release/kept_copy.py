"""The copy that this computer keeps of an archive or a site, so that it can be read quickly and offline.

A copy is laid out as a workspace's `curated/`, so whatever reads a workspace's releases reads it too. It has the
manifest and the record of every release of its source, and the other files of those that have been opened. A file gets
its place only after its hash has been checked, in one step: a kill, or a second process, leaves nothing wrong.
"""

import contextlib
import dataclasses
import os
import re
import shutil
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from risklib.core.errors import Notice, RisklibError, misuse, quote, refuse
from risklib.core.files import as_recorded, has_hash, sha256, with_retries, write_atomically
from risklib.core.formats import local_date
from risklib.core.network import DownloadError, is_web_address, without_password
from risklib.core.progress import warn
from risklib.core.wording import Text, late, msg
from risklib.release import delivery
from risklib.release.delivery import INDEX, MANIFEST, ArchiveStore, FolderStore, ListedRelease, Store, WebStore, damaged
from risklib.release.record import MAX_RECORD_BYTES, RECORD_SUFFIX, now, read_events

_CACHE_VARIABLE = "RISKLIB_CACHE"
# The file that says when the source was last reached. It is written last.
_CHECKED = "CHECKED"
# A server that reads a copy asks its source again after this many seconds.
_FRESH_SECONDS = 60
# The copies that this process has opened, by their folders.
_OPENED: dict[Path, "KeptCopy"] = {}


def cache_folder() -> Path:
    if named := os.environ.get(_CACHE_VARIABLE):
        return Path(named).expanduser().resolve()
    usual = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(usual).resolve() / "risklib" / "releases"


def address_of(source: str | os.PathLike[str]) -> str:
    """Empty for a path. An address that has been through `Path`, which drops one of its slashes, is put right."""
    match = re.fullmatch(r"(?is)(https?):[/\\]+(.*)", os.fspath(source).strip())
    if not match:
        return ""
    address = f"{match[1].lower()}://" + match[2].replace("\\", "/").partition("#")[0]
    if not is_web_address(address):
        raise misuse(msg("{url} is not a web address", url=quote(without_password(address))))
    # People copy the address of the page that they have open.
    return re.sub(r"/(index(_en)?\.html|index\.json|feed\.xml)$", "", address).rstrip("/")


def release_folder(path: Path) -> Path | None:
    """`path` if it is a release's own folder; or the release in it, if it is an unpacked archive."""
    if (path / MANIFEST).is_file():
        return path
    if not path.is_dir() or (path / INDEX).exists() or (path / "LATEST").exists():
        return None
    inside = list(path.glob(f"v[1-9]*/{MANIFEST}"))
    return inside[0].parent if len(inside) == 1 else None


def kept_copy(source: str | os.PathLike[str]) -> "KeptCopy | None":
    """The copy of an archive, a site or a release's folder, brought up to date. None if `source` is none of these.

    Given a copy's own folder, it asks the source only if that was last done over a minute ago.
    """
    address, path = address_of(source), Path(source)
    if not address:
        path = path.resolve()
        if opened := _OPENED.get(path):
            opened.update(unless_within=_FRESH_SECONDS)
            return opened
        if (path / "curated").is_dir() or (path / "raw").is_dir():
            return None
    copy = KeptCopy(address, path)
    if not (address or copy.is_there or copy.last_checked):
        return None
    copy = _OPENED.setdefault(copy.root, copy)
    copy.address = address
    copy.update()
    return copy


def offline_notices(workspace: Path) -> list[Notice]:
    """A caution if this is the folder of a copy whose source could not be reached."""
    copy = _OPENED.get(workspace)
    return [copy.offline] if copy and copy.offline else []


def recheck_source(release: Path) -> None:
    """If this is the folder of a release in a copy, checks the source's own files too, even over the web."""
    if copy := _OPENED.get(release.parent.parent):
        copy.complete(release.name, recheck=True)


class KeptCopy:
    def __init__(self, address: str, path: Path) -> None:
        """The source is at `address` or, if that is empty, at `path`."""
        self.address, self.path = address, path
        self.name = without_password(address) if address else str(path)
        self.root = cache_folder() / sha256(os.fsencode(self.name))[:16]
        self.offline: Notice | None = None
        self._asked_at = float("-inf")
        self._whole: set[str] = set()
        self._faults: dict[str, RisklibError] = {}
        self._has_archive = False
        self._lock = threading.RLock()

    @property
    def is_there(self) -> bool:
        """For a source on a disk."""
        return self.path.is_file() or (self.path / INDEX).is_file() or release_folder(self.path) is not None

    @property
    def last_checked(self) -> str:
        """When the source was last reached; empty if never."""
        return _text(self.root / _CHECKED).partition(" ")[0]

    @property
    def only_release(self) -> str | None:
        """An archive or a folder gives its one release, even a retracted one or a candidate. A site gives None."""
        return _text(self.root / _CHECKED).partition(" ")[2] or None

    def update(self, unless_within: float = 0) -> None:
        """Takes the source's list of releases, their records and manifests. Offline, it warns and keeps the old."""
        with self._lock:
            if time.monotonic() - self._asked_at < unless_within:
                return
            self._whole, self._faults, self.offline = set(), {}, None
            if not self.address and not self.is_there:
                self._go_offline(msg("it is not there now"))
            else:
                try:
                    self._take_list()
                except DownloadError as error:
                    if not self.last_checked:
                        raise self._placed(error) from None
                    self._go_offline(error.notices[0].message)
            self._asked_at = time.monotonic()

    def complete(self, release: str, recheck: bool = False) -> None:
        """Brings a release's files. A source on a disk is always checked in full, one on the web on `recheck`."""
        with self._lock:
            if release in self._faults:
                raise self._faults[release]
            if release in self._whole and not (recheck and self.address):
                return
            folder = self.root / "curated" / release
            contents = delivery.contents_of(_bytes(folder / MANIFEST), self.name)
            lacking = {file for file in contents.files if not _is_whole(folder / file.path, file.sha256)}
            if lacking and self.offline:
                message = msg("it is out of reach, and this computer has no whole copy of {release}", release=release)
                raise refuse("offline", message, msg("Try again when it can be reached."), self.name)
            is_checked_in_full = not self.offline and (recheck or not self.address)
            wanted = [file for file in contents.files if is_checked_in_full or file in lacking]
            if wanted:
                try:
                    self._take_files(contents, wanted, lacking)
                except DownloadError as error:
                    raise self._placed(error) from None
            self._whole.add(release)

    def _placed(self, error: DownloadError) -> RisklibError:
        return RisklibError(dataclasses.replace(error.notices[0], file=self.name))

    def _go_offline(self, cause: Text) -> None:
        message = msg(
            "Working offline: {source} cannot be read ({cause}), so this is the copy kept on {day}",
            source=self.name,
            cause=cause,
            day=late(local_date, self.last_checked),
        )
        remedy = msg("A retraction or a new release since then would not be seen.")
        self.offline = Notice("offline", message, remedy, severity="caution")
        warn(self.offline)

    @contextlib.contextmanager
    def _source(self) -> Iterator[tuple[Store, Path]]:
        """The source's files, and a place to put each while it is checked."""
        self.root.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as stack:
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=self.root))) / "file"
            store: Store
            if self.address.lower().endswith(".zip"):
                store = stack.enter_context(contextlib.closing(self._downloaded_archive()))
            elif self.address:
                store = WebStore(self.address, is_patient=not self.last_checked)
            elif self.path.is_file():
                store = stack.enter_context(contextlib.closing(ArchiveStore(self.path, self.name)))
            elif folder := release_folder(self.path):
                manifest = self._read(FolderStore(folder), MANIFEST, scratch) or b""
                store = FolderStore(folder, f"{delivery.contents_of(manifest, self.name).release}/")
            else:
                store = FolderStore(self.path)
            yield store, scratch

    def _downloaded_archive(self) -> ArchiveStore:
        """For an archive's own address. It is downloaded once for each update."""
        kept = self.root / "archive.zip"
        if not self._has_archive or not kept.is_file():
            site, _, name = self.address.rpartition("/")
            with tempfile.TemporaryDirectory(dir=self.root) as scratch:
                store = WebStore(site, is_patient=not self.last_checked)
                if not store.fetch(unquote(name), Path(scratch) / "file", delivery.MAX_RELEASE_BYTES):
                    raise _nothing_there()
                _put(Path(scratch) / "file", kept)
            self._has_archive = True
        return ArchiveStore(kept, self.name)

    def _read(self, store: Store, path: str, scratch: Path, limit: int = delivery.MAX_LIST_BYTES) -> bytes | None:
        return scratch.read_bytes() if store.fetch(path, scratch, limit) else None

    def _take_list(self) -> None:
        curated = self.root / "curated"
        self._has_archive = False
        with self._source() as (store, scratch):
            if only := _only_release(store):
                latest, offers = only, [self._offer(store, only, scratch)]
            elif (index := self._read(store, INDEX, scratch)) is None:
                raise _nothing_there()
            else:
                latest, offers = delivery.read_index(index, self.name)
            curated.mkdir(exist_ok=True)
            # The records come first: a retraction is then known even if the connection breaks.
            for offer in offers:
                self._take_record(offer, scratch)
            for offer in offers:
                self._take_manifest(store, offer, scratch)
        for folder in curated.glob("v*"):
            if folder.is_dir() and folder.name not in {offer.release for offer in offers}:
                shutil.rmtree(folder, ignore_errors=True)
        if not latest:
            (curated / "LATEST").unlink(missing_ok=True)
        elif _text(curated / "LATEST") != latest:
            write_atomically(curated / "LATEST", f"{latest}\n".encode())
        write_atomically(self.root / _CHECKED, f"{now()} {only}".encode())

    def _offer(self, store: Store, release: str, scratch: Path) -> ListedRelease:
        manifest = self._read(store, f"{release}/{MANIFEST}", scratch) or b""
        record = self._read(store, release + RECORD_SUFFIX, scratch, MAX_RECORD_BYTES)
        if record is not None:
            self._check_record(release, scratch)
        return ListedRelease(release, sha256(manifest), (record or b"").decode("utf-8-sig"))

    def _check_record(self, release: str, record: Path) -> None:
        try:
            read_events(record, "")
        except RisklibError as error:
            place = f"{self.name}, {release}{RECORD_SUFFIX}"
            raise RisklibError(dataclasses.replace(error.notices[0], file=place)) from None

    def _take_record(self, offer: ListedRelease, scratch: Path) -> None:
        """A record only grows. So a source that has been put back to an older state takes no retraction back."""
        folder = self.root / "curated" / offer.release
        record = folder.with_name(offer.release + RECORD_SUFFIX)
        if (folder / MANIFEST).is_file() and not _is_whole(folder / MANIFEST, offer.manifest_sha256):
            message = msg("its {release} is no longer the one that this computer read before", release=offer.release)
            warn(Notice("release_changed", message, msg("Compare the fingerprints."), self.name, severity="warning"))
            shutil.rmtree(folder, ignore_errors=True)
            record.unlink(missing_ok=True)
        kept = _lines(_text(record))
        if new := [line for line in _lines(offer.record) if line not in kept]:
            scratch.write_bytes("".join(f"{line}\n" for line in kept + new).encode())
            self._check_record(offer.release, scratch)
            _put(scratch, record)

    def _take_manifest(self, store: Store, offer: ListedRelease, scratch: Path) -> None:
        """One damaged release does not keep the others from being read."""
        path = f"{offer.release}/{MANIFEST}"
        kept = self.root / "curated" / path
        if self.address and _is_whole(kept, offer.manifest_sha256):
            return
        kept.parent.mkdir(exist_ok=True)
        try:
            manifest = as_recorded(self._read(store, path, scratch) or b"", offer.manifest_sha256)
            if manifest is None:
                raise damaged(self.name, msg("{file} does not match its hash", file=path))
            if delivery.contents_of(manifest, self.name).release != offer.release:
                raise damaged(self.name, msg("{file} is that of another release", file=path))
        except DownloadError:
            raise
        except RisklibError as error:
            self._faults[offer.release] = error
            return
        if _bytes(kept) != manifest:
            write_atomically(kept, manifest)

    def _take_files(
        self, contents: delivery.Contents, wanted: list[delivery.ListedFile], lacking: set[delivery.ListedFile]
    ) -> None:
        with self._source() as (store, scratch), contextlib.ExitStack() as stack:
            if isinstance(store, ArchiveStore):
                store.refuse_strays(contents)
            store = WebStore(store.address) if isinstance(store, WebStore) else store
            for file in wanted:
                # Git may have doubled every line end.
                path, limit = f"{contents.release}/{file.path}", 2 * file.size + 2**16
                is_found = store.fetch(path, scratch, limit)
                # Some web servers hold back kinds of file that they do not know, but every one gives a zip.
                if not is_found and isinstance(store, WebStore):
                    packed = scratch.with_name("archive")
                    if store.fetch(delivery.archive_name(contents.release), packed, delivery.MAX_RELEASE_BYTES):
                        store = stack.enter_context(contextlib.closing(ArchiveStore(packed, self.name)))
                        is_found = store.fetch(path, scratch, limit)
                said = {"release": contents.release, "file": file.path}
                if not is_found:
                    raise damaged(self.name, msg("release {release} is damaged: {file} is missing", **said))
                if not has_hash(scratch, file.sha256):
                    raise damaged(
                        self.name, msg("release {release} is damaged: {file} does not match its hash", **said)
                    )
                if file in lacking:
                    _put(scratch, self.root / "curated" / path)


def _only_release(store: Store) -> str:
    """Empty for a site."""
    if isinstance(store, ArchiveStore):
        return store.release
    return store.prefix.rstrip("/") if isinstance(store, FolderStore) else ""


def _nothing_there() -> DownloadError:
    message = msg("this address has no exported site or archive of a release")
    return DownloadError("not_found", message, msg("Check the address."))


def _is_whole(path: Path, expected: str) -> bool:
    return path.is_file() and has_hash(path, expected)


def _bytes(path: Path) -> bytes:
    return with_retries(path.read_bytes) if path.is_file() else b""


def _text(path: Path) -> str:
    return _bytes(path).decode("utf-8", "replace").strip()


def _lines(record: str) -> list[str]:
    return [line.strip() for line in record.split("\n") if line.strip()]


def _put(scratch: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with_retries(lambda: scratch.replace(target))
