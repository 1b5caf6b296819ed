"""Hashes of files, crash-safe writing, and line ends.

Raw files and releases are pinned by their hashes, and git's `autocrlf` rewrites line ends. The last functions here
prevent that, and undo it.
"""

import hashlib
import json
import os
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO, NamedTuple, TypeVar, cast

from risklib.core.context import setting
from risklib.core.limits import MAX_FILE_BYTES

_PAUSES = (0.05, 0.2, 0.5, 1.0)
Result = TypeVar("Result")
_KEPT: dict[tuple[Path, Hashable], tuple[frozenset["Stamp"], object]] = {}
_MOST_KEPT = 1000
_SETTLING_NANOSECONDS = 3 * 10**9
_confinement: ContextVar[Path | None] = ContextVar("confinement", default=None)


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def readable_name(path: Path) -> str:
    """A name from an archive made in another code page may not be valid text."""
    return os.fsencode(path.name).decode(errors="replace")


def digest(value: object) -> str:
    """The hash of anything that JSON can hold, whatever the order of its keys."""
    return sha256(json.dumps(value, sort_keys=True, default=str).encode())


def to_json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, indent=2, allow_nan=False, default=str) + "\n"


def confined_to(folder: Path) -> AbstractContextManager[None]:
    """While files that came from someone else are read: the files that they name must be in this folder."""
    return setting(_confinement, folder.absolute())


def is_in_reach(path: Path) -> bool:
    """Judged by the name alone: on Windows, even to look at `\\\\host\\share` is to call that host."""
    folder = _confinement.get()
    return folder is None or Path(os.path.normpath(path.absolute())).is_relative_to(os.path.normpath(folder))


def sync(path: Path) -> None:
    """Push a file, or a folder's entries, to the disk. Windows cannot open a folder, and need not."""
    if path.is_dir() and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def with_retries(act: Callable[[], Result]) -> Result:
    """Windows refuses while a reader or a virus scanner has a file open, so try for two seconds."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return act()
        time.sleep(pause)
    return act()


def move(source: Path, target: Path) -> None:
    """Rename in one step."""
    with_retries(lambda: source.replace(target))
    sync(target.parent)


@contextmanager
def errors_named_after(temporary: Path, target: Path) -> Iterator[None]:
    """A failure on our temporary file or folder is reported under the name that the user knows."""
    try:
        yield
    except OSError as error:
        names = [Path(name) for name in (error.filename, error.filename2) if isinstance(name, str | Path)]
        if error.errno is None or (names and not any(name.is_relative_to(temporary) for name in names)):
            raise
        raise OSError(error.errno, error.strerror, str(target)) from None


@contextmanager
def writing_atomically(path: Path, is_locked: bool = False) -> Iterator[IO[bytes]]:
    """A stream for a file's new bytes. Afterwards the file holds either all of the old bytes or all of the new.

    Writers that hold the workspace's lock share one temporary name, so each takes over what a killed one left.
    Any other writer has a name of its own, which nobody else touches.
    """
    owner = "locked" if is_locked else os.urandom(6).hex()
    partial = path.with_name(f".{owner}.partial")
    with errors_named_after(partial, path):
        try:
            with partial.open("wb") as stream:
                yield stream
            sync(partial)
            move(partial, path)
        finally:
            with suppress(OSError):
                partial.unlink(missing_ok=True)


def write_atomically(path: Path, data: bytes, is_locked: bool = False) -> None:
    with writing_atomically(path, is_locked) as stream:
        stream.write(data)


_ATTRIBUTES = (b"raw/** -text", b"curated/** -text")


def shield_from_git(workspace: Path) -> None:
    """Adds our lines to the workspace's `.gitattributes`, after any that are there."""
    path = workspace / ".gitattributes"
    old = path.read_bytes() if path.is_file() else b""
    lacking = [line for line in _ATTRIBUTES if line not in old.splitlines()]
    if lacking:
        comment = b"# These files are pinned by their SHA-256, so git must not touch their line ends."
        write_atomically(path, b"\n".join([*filter(None, [old.rstrip()]), comment, *lacking, b""]))


def with_lf(data: bytes) -> bytes:
    return data.replace(b"\r\n", b"\n")


def as_recorded(data: bytes, expected: str) -> bytes | None:
    """The bytes that have this hash: `data`, or `data` with its line ends put back. Otherwise None."""
    if sha256(data) == expected:
        return data
    unix = with_lf(data)
    return next((text for text in (unix, unix.replace(b"\n", b"\r\n")) if sha256(text) == expected), None)


def has_hash(path: Path, expected: str) -> bool:
    """Whether a file is as it was recorded, but for what git does to line ends."""
    if file_sha256(path) == expected:
        return True
    return path.stat().st_size <= MAX_FILE_BYTES and as_recorded(path.read_bytes(), expected) is not None


class Stamp(NamedTuple):
    path: str
    # The times of its last change of any kind, and of its contents. All are 0 for a file that is not there.
    changed_ns: int = 0
    written_ns: int = 0
    size: int = 0


def while_unchanged(folder: Path, purpose: Hashable, work: Callable[[], Result]) -> Result:
    """The result of `work`, kept in this process until any file in the folder is added, removed or written to.

    It spares the desk reading hundreds of files for each page. A check that a person asks for must not use it, since
    a disk can spoil a file without changing its date.
    """
    stamps = stamps_in(folder)
    kept = _KEPT.get((folder, purpose))
    if kept is not None and kept[0] == stamps:
        return cast(Result, kept[1])
    # A second write within one tick of the file system's clock would not show.
    is_settled = time.time_ns() - max((stamp.changed_ns for stamp in stamps), default=0) > _SETTLING_NANOSECONDS
    result = work()
    if len(_KEPT) >= _MOST_KEPT:
        _KEPT.clear()
    if is_settled:
        _KEPT[folder, purpose] = stamps, result
    return result


def stamp_of(path: Path | os.DirEntry[str]) -> Stamp:
    """It differs once the file is written to or removed, so it can be part of a cache's key."""
    try:
        state = path.stat()
    except OSError:
        return Stamp(os.fspath(path))
    return Stamp(os.fspath(path), max(state.st_mtime_ns, state.st_ctime_ns), state.st_mtime_ns, state.st_size)


def stamps_in(folder: Path | str) -> frozenset[Stamp]:
    """Of each file in a folder and its subfolders."""
    stamps = set()
    with suppress(FileNotFoundError, NotADirectoryError), os.scandir(folder) as entries:
        for entry in entries:
            if not entry.is_dir(follow_symlinks=False):
                stamps.add(stamp_of(entry))
            elif entry.name != "__pycache__":
                stamps |= stamps_in(entry.path)
    return frozenset(stamps)
