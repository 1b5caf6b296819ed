"""What file systems and synchronising programs do to names: conflicted copies, decomposed letters, Windows's limit."""

import os
import re
import sys
import unicodedata
from functools import cache
from pathlib import Path

from risklib.core.errors import Notice, refuse
from risklib.core.wording import msg

# As Dropbox, Nextcloud, ownCloud, Syncthing, Google Drive and Yandex Disk mark the loser of two simultaneous edits.
_CONFLICT = re.compile(
    r"(?i)conflicted[ _]copy|\.sync-conflict-|_conflict-\d|\[conflict\b"
    r"|конфликт\w*[ _](?:копия|версия)|копия с компьютера"
)
_CLUTTER = re.compile(r"(?i)\..*|~\$.*|thumbs\.db|desktop\.ini")
_WINDOWS_PATH_LIMIT = 259


def composed(name: str) -> str:
    """macOS stores «й» as «и» and a breve. This is the name as it was typed."""
    return unicodedata.normalize("NFC", name)


def stored_path(folder: Path, name: str) -> Path:
    """The file that a record calls `name`, even if its letters were decomposed when the folder was copied."""
    path = folder / name
    if name.isascii() or path.exists():
        return path
    decomposed = folder / unicodedata.normalize("NFD", name)
    return decomposed if decomposed.exists() else path


def is_clutter(name: str) -> bool:
    """Whether a file is hidden, or is what Office or a file manager leaves behind: `~$report.xlsx`, `Thumbs.db`."""
    return _CLUTTER.fullmatch(name) is not None


def is_conflicted_copy(name: str) -> bool:
    return _CONFLICT.search(composed(name)) is not None


def conflicted_copy(name: str) -> Notice:
    message = msg("this is a conflicted copy, left by a program that synchronises folders, and it is not used")
    remedy = msg("Two computers changed the same file. Compare it with the original, and then move it elsewhere.")
    return Notice("conflicted_copy", message, remedy, name, severity="warning")


@cache
def path_limit() -> int | None:
    """The most characters in a full path; None where there is no practical limit."""
    if sys.platform != "win32":
        return None
    import ctypes

    are_long_paths_on = getattr(ctypes.windll.ntdll, "RtlAreLongPathsEnabled", lambda: 0)
    return None if are_long_paths_on() & 0xFF else _WINDOWS_PATH_LIMIT


def room_inside(folder: Path) -> int:
    """How many characters a path inside the folder may have."""
    limit = path_limit()
    return sys.maxsize if limit is None else limit - len(os.fspath(folder.absolute())) - 1


def require_room(folder: Path, characters: int) -> None:
    """Refuses beforehand, where Windows would fail halfway with "file not found"."""
    if (excess := characters - room_inside(folder)) > 0:
        message = msg(
            "this folder's path is too long: Windows allows {limit} characters, and files inside it need {excess} more",
            limit=path_limit(),
            excess=excess,
        )
        raise refuse("path_too_long", message, msg("Use a folder nearer to the root of the disk."), file=str(folder))
