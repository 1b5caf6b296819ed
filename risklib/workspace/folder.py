"""Finding, creating and locking a workspace."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from risklib import shipped
from risklib.errors import misuse, refuse
from risklib.files import move

LOCK_WAIT_SECONDS = 1800
Say = Callable[[str], None]


def find_workspace(path: Path) -> Path:
    if not (path / "raw").is_dir():
        raise misuse(
            f"{path.resolve()} is not a workspace: it has no raw/ folder",
            "Name one with --workspace, or make one with `risklib init DIR`.",
        )
    return path.resolve()


def create_workspace(path: Path, empty: bool) -> Path:
    if path.exists() and not path.is_dir():
        raise misuse(f"{path} is a file", "Name a folder.")
    for name in ("raw", "curated"):
        if (path / name).exists() and any((path / name).iterdir()):
            raise misuse(f"{path} is a workspace already; nothing was changed", "Name a new folder.")
    (path / "curated").mkdir(parents=True, exist_ok=True)
    if empty:
        (path / "raw").mkdir(exist_ok=True)
    else:
        partial = path / ".raw.partial"
        shutil.copytree(shipped.RAW, partial, dirs_exist_ok=True, copy_function=shutil.copyfile)
        if (path / "raw").exists():
            (path / "raw").rmdir()
        move(partial, path / "raw")
    return path.resolve()


@contextmanager
def locked(workspace: Path, say: Say) -> Iterator[None]:
    """One writer at a time. The operating system holds the lock, so it ends with its owner."""
    import filelock

    lock = filelock.FileLock(workspace / ".risklib.lock")
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        say("Another risklib command is writing to this workspace; waiting for it.")
        try:
            lock.acquire(timeout=LOCK_WAIT_SECONDS)
        except filelock.Timeout:
            message = f"another command has held this workspace for {LOCK_WAIT_SECONDS // 60} minutes"
            raise refuse("busy", message, "Let it finish, or stop it.") from None
    try:
        yield
    finally:
        lock.release()
