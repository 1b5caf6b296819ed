"""Takes in the files left in a folder. Each ends in `accepted/`, or in `rejected/` beside its reason."""

import functools
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from risklib.core import config
from risklib.core.errors import RisklibError, misuse, refuse, warning
from risklib.core.files import move, readable_name, with_retries, write_atomically
from risklib.core.language import tr
from risklib.core.paths import is_clutter
from risklib.core.process import interruptible
from risklib.core.wording import msg
from risklib.pipeline.cache import Cache
from risklib.pipeline.validate.findings import doubt_json
from risklib.workspace.companion import AddOptions
from risklib.workspace.folder import Say, locked
from risklib.workspace.inputs import take_inputs
from risklib.workspace.raw import companion_path

if TYPE_CHECKING:
    from risklib.pipeline.add import Added

# Words what adding a file did.
Summary = Callable[["Added"], str]
# A file must have been still for this long: a newer one may be halfway through being copied.
SETTLE_SECONDS = 3.0
# The endings of a file that is still being downloaded or copied.
_UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload")
_OWN_FOLDERS = ("accepted", "rejected")


@dataclass(frozen=True)
class Taken:
    file: str
    accepted: bool
    message: str
    doubts: list[dict[str, str]] = field(default_factory=list)


def check_inbox(workspace: Path, inbox: Path) -> None:
    inbox = inbox.resolve()
    if workspace.is_relative_to(inbox) or any(
        inbox.is_relative_to(workspace / own) for own in ("raw", "curated", "reports")
    ):
        raise misuse(msg("the inbox is emptied, so it must be a folder of its own"), field="--inbox")


def take_in(workspace: Path, inbox: Path, say: Say, summary: Summary) -> list[Taken]:
    check_inbox(workspace, inbox)
    if not inbox.is_dir():
        raise misuse(msg("there is no folder {path}", path=inbox.resolve()), field="--inbox")
    with locked(inbox, say):
        for path in (inbox / name for name in _OWN_FOLDERS):
            if path.is_file():
                move(path, _free_place(inbox, path))
        # Its date alone does not tell that a file is whole: a copy may keep the original's.
        before = {path: _stamp(path) for path in _waiting(inbox, say)}
        if before:
            time.sleep(SETTLE_SECONDS)
            check_workspace(workspace, say)
        oldest_first = sorted(before, key=lambda path: (before[path], path))
        taken = (_take(workspace, path, before[path], say, summary) for path in oldest_first)
        return [one for one in taken if one]


def _stamp(path: Path) -> tuple[int, ...]:
    try:
        state = path.stat()
    except FileNotFoundError:
        return ()
    return state.st_mtime_ns, state.st_size, state.st_ino


def _waiting(inbox: Path, say: Say) -> list[Path]:
    """The data files. Whatever else is there is pointed out, but for what programs leave behind."""
    paths = [path for path in inbox.iterdir() if path.name not in _OWN_FOLDERS and not is_clutter(path.name)]
    paths = [path for path in paths if not path.name.lower().endswith(_UNFINISHED)]
    files = [path for path in paths if path.is_file() and path.suffix.lower() != ".toml"]
    for path in set(paths) - {*files, *map(companion_path, files), *(file.with_suffix(".toml") for file in files)}:
        name = readable_name(path)
        if path.is_file():
            say(warning(tr("{name} stays in the inbox: no data file is beside it.", name=name)))
        else:
            say(warning(tr("{name} stays in the inbox: only plain files are taken, not folders.", name=name)))
    return files


def check_workspace(workspace: Path, say: Say) -> None:
    """A fault of the workspace must stop the run, and not be blamed on each file."""
    from risklib.pipeline import stages

    with locked(workspace, say):
        inputs = take_inputs(workspace)
        plan = stages.make_plan(inputs, Cache(workspace))
        readings = stages.ingest_all(plan)
        if any(len(reading.rows) or reading.errors for reading in readings):
            stages.validate(plan, readings)


def _take(workspace: Path, path: Path, stamp: tuple[int, ...], say: Say, summary: Summary) -> Taken | None:
    name, heard = readable_name(path), list[str]()

    def note(message: str) -> None:
        say(message)
        heard.append(message)

    try:
        _require_free(path)
        taken = _try(workspace, path, note, summary) if _stamp(path) == stamp else None
        if taken is None or _stamp(path) != stamp:
            say(tr("{name} is still changing, and waits for the next run.", name=name))
            return None
        place = _put_away(path, "accepted" if taken.accepted else "rejected", "\n".join([taken.message, *heard]))
    except PermissionError as error:
        if str(error.filename) not in (str(path), str(companion_path(path))):
            raise
        message = tr(
            "{name} is open in another program, such as Excel, or may not be read; it waits for the next run.",
            name=readable_name(Path(error.filename)),
        )
        say(warning(message))
        return None
    if taken.accepted:
        say(f"{name}: {taken.message}")
    else:
        say(warning(tr("set aside as {path}: {reason}", path=place, reason=taken.message)))
    return taken


def _require_free(path: Path) -> None:
    """Windows lets a file that is open in Excel be read, but not renamed, even to its own name."""
    for own in filter(_is_there, (path, companion_path(path))):
        with_retries(functools.partial(own.rename, own))


def _try(workspace: Path, path: Path, say: Say, summary: Summary) -> Taken:
    from risklib.pipeline.add import add_file

    name = readable_name(path)
    try:
        options = _options(path)
        with interruptible():
            added = add_file(workspace, path, options.reading, say, **options.given)
        return Taken(name, True, summary(added), [doubt_json(doubt) for doubt in added.doubts])
    except RisklibError as error:
        if error.notices[0].type == "busy":
            raise
        return Taken(name, False, str(error))
    except (MemoryError, PermissionError):
        raise
    except Exception as error:
        # The disk is the machine's fault. Any other file, left in place, would stop every later run.
        if isinstance(error, OSError) and str(error.filename) != str(path):
            raise
        return Taken(name, False, tr("risklib failed on this file: {error}", error=repr(error)))


def _is_there(path: Path) -> bool:
    """By the folder's list: a name that is too long for the system cannot even be asked about."""
    return path in path.parent.iterdir()


def _options(path: Path) -> AddOptions:
    if _is_there(own := companion_path(path)):
        return config.load(AddOptions, own, readable_name(own))
    if _is_there(near := path.with_suffix(".toml")):
        message = msg("{name} may be meant for this file", name=readable_name(near))
        raise refuse("ambiguous", message, msg("Name it {name}.", name=readable_name(own)))
    return AddOptions()


def _free_place(folder: Path, path: Path) -> Path:
    """A long name is cut, to leave room for its reason's within 255 bytes."""
    wanted = Path(readable_name(path))
    stem, suffix = wanted.stem[:50], wanted.suffix[:8]
    place, number = folder / f"{stem}{suffix}", 1
    while place.exists():
        number += 1
        place = folder / f"{stem}-{number}{suffix}"
    return place


def _put_away(path: Path, folder: str, reason: str) -> Path:
    (path.parent / folder).mkdir(exist_ok=True)
    target = _free_place(path.parent / folder, path)
    beside = target.with_name(f"{target.name}.reason.txt")
    write_atomically(beside, f"{reason}\n".encode(errors="replace"))
    try:
        move(path, target)
    except OSError:
        beside.unlink()
        raise
    if _is_there(companion_path(path)):
        move(companion_path(path), companion_path(target))
    return target
