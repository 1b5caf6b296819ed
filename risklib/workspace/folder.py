"""The workspace's folder: finding, creating and locking it, and making a change of several files all or nothing.

Before such a change touches a file, its old bytes go into an undo record. While that record exists the change is
unfinished, and whoever next takes the lock puts the files back.
"""

import base64
import json
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from risklib.core import shipped
from risklib.core.errors import misuse, refuse, require_full_package
from risklib.core.files import errors_named_after, move, shield_from_git, write_atomically
from risklib.core.language import tr
from risklib.core.paths import require_room
from risklib.core.wording import OnTerminal, msg, msg_plural

LOCK_WAIT_SECONDS = 1800
# The longest path inside a workspace with the bundled files, in characters, with some to spare.
_ROOM_NEEDED = 110
Say = Callable[[str], None]
# The workspace whose lock `all_or_nothing` holds for the running code.
_CHANGING: ContextVar[Path | None] = ContextVar("changing", default=None)


def find_workspace(path: Path) -> Path:
    require_full_package()
    is_address = str(path).lower().startswith(("http:", "https:"))
    if not (path / "raw").is_dir() and (is_address or path.suffix.lower() == ".zip" or (path / "index.json").is_file()):
        raise misuse(msg("an archive or a site is not a workspace: it can only be read"))
    if not (path / "raw").is_dir():
        raise misuse(
            msg("{path} is not a workspace: it has no raw/ folder", path=path.resolve()),
            OnTerminal(msg("Name one with --workspace, or make one with `risklib init DIR`.")),
        )
    return path.resolve()


def create_workspace(path: Path, empty: bool) -> Path:
    require_full_package()
    if path.exists() and not path.is_dir():
        raise misuse(msg("{path} is a file", path=path), msg("Name a folder."))
    for name in ("raw", "curated"):
        if (path / name).exists() and any((path / name).iterdir()):
            raise misuse(
                msg("{path} is a workspace already; nothing was changed", path=path), msg("Name a new folder.")
            )
    require_room(path, _ROOM_NEEDED)
    (path / "curated").mkdir(parents=True, exist_ok=True)
    if empty:
        (path / "raw").mkdir(exist_ok=True)
    else:
        partial = path / ".raw.partial"
        with errors_named_after(partial, path / "raw"):
            _copy_bundled(partial)
            if (path / "raw").exists():
                (path / "raw").rmdir()
            move(partial, path / "raw")
    shield_from_git(path)
    return path.resolve()


def _copy_bundled(target: Path) -> None:
    # Not at the top: quick commands do not load pydantic.
    from risklib.workspace.bundle import RECORD, record, shipped_bundle

    for source in filter(Path.is_file, shipped.RAW.rglob("*")):
        copy = target / source.relative_to(shipped.RAW)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, copy)
    record(target / Path(RECORD).name, shipped_bundle().keys)


def scratch_folder(workspace: Path, name: str) -> Path:
    """A folder of the workspace that may be deleted at any time, and that git passes over."""
    folder = workspace / name
    folder.mkdir(exist_ok=True)
    if not (folder / ".gitignore").exists():
        (folder / ".gitignore").write_bytes(b"*\n")
    return folder


@contextmanager
def locked(workspace: Path, say: Say) -> Iterator[None]:
    """One writer at a time. The operating system holds the lock, so it ends with its owner.

    What an owner that was killed left unfinished is undone first.
    """
    import filelock

    if _CHANGING.get() == workspace:
        yield
        return
    lock = filelock.FileLock(workspace / ".risklib.lock")
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        say(tr("Another risklib command is writing to this workspace; waiting for it."))
        try:
            lock.acquire(timeout=LOCK_WAIT_SECONDS)
        except filelock.Timeout:
            message = msg_plural(
                "another command has held this workspace for {count} minute",
                "another command has held this workspace for {count} minutes",
                LOCK_WAIT_SECONDS // 60,
            )
            raise refuse("busy", message, msg("Let it finish, or stop it.")) from None
    try:
        undo(workspace)
        yield
    finally:
        lock.release()


@contextmanager
def all_or_nothing(workspace: Path, say: Say) -> Iterator[None]:
    """Holds the lock over several steps. If they fail or are killed, the files that they `remember` are put back.

    One inside another is a part of it.
    """
    if _CHANGING.get() == workspace:
        yield
        return
    with locked(workspace, say):
        token = _CHANGING.set(workspace)
        try:
            yield
            forget(workspace)
        finally:
            _CHANGING.reset(token)
            undo(workspace)


# The survey of `raw/` passes over a name that starts with a dot.
UNDO_RECORD = "raw/.unfinished"


def remember(workspace: Path, *paths: Path) -> None:
    """Notes in the undo record what these files of `raw/` hold now. Call it within `all_or_nothing`."""
    before = _recorded(workspace)
    for path in paths:
        before.setdefault(path, path.read_bytes() if path.is_file() else None)
    texts = {
        path.relative_to(workspace).as_posix(): None if data is None else base64.b64encode(data).decode()
        for path, data in before.items()
    }
    write_atomically(workspace / UNDO_RECORD, json.dumps(texts).encode())


def undo(workspace: Path) -> None:
    """Puts back all that is remembered, the last first. If it is itself stopped, it can be run again."""
    for path, data in reversed(_recorded(workspace).items()):
        if data is None:
            path.unlink(missing_ok=True)
        else:
            write_atomically(path, data)
    forget(workspace)


def forget(workspace: Path) -> None:
    if (workspace / UNDO_RECORD).is_file():
        (workspace / UNDO_RECORD).unlink()


def _recorded(workspace: Path) -> dict[Path, bytes | None]:
    if not (workspace / UNDO_RECORD).is_file():
        return {}
    damaged = refuse(
        "unfinished", msg("the record of an unfinished change is damaged"), msg("Delete it."), file=UNDO_RECORD
    )
    try:
        texts = json.loads((workspace / UNDO_RECORD).read_bytes())
        before = {workspace / name: None if text is None else base64.b64decode(text) for name, text in texts.items()}
    except (ValueError, TypeError, AttributeError):
        raise damaged from None
    if not all(path.resolve().is_relative_to((workspace / "raw").resolve()) for path in before):
        raise damaged
    return before
