"""Takes in the files left in a folder. Each ends in `accepted/`, or in `rejected/` beside its reason."""

import itertools
import re
import time
from dataclasses import dataclass
from pathlib import Path

from risklib import config
from risklib.errors import RisklibError, misuse, tell
from risklib.files import move, write_atomically
from risklib.workspace.folder import Say, locked
from risklib.workspace.inputs import take_inputs
from risklib.workspace.raw import CLUTTER, Reading, Vintage

# A file must have been still for this long: a newer one may be halfway through being copied.
SETTLE_SECONDS = 3.0
_UNFINISHED = re.compile(r"(?i).*\.(tmp|part|partial|filepart|crdownload|toml)")


class _Options(Reading):
    """What `add` would be told, in FILE.toml beside the file."""

    vintage: Vintage | None = None
    publisher: str | None = None
    origin: str | None = None


@dataclass(frozen=True)
class Taken:
    file: str
    accepted: bool
    message: str


def check_inbox(workspace: Path, inbox: Path) -> None:
    inbox = inbox.resolve()
    if workspace.is_relative_to(inbox) or any(
        inbox.is_relative_to(workspace / own) for own in ("raw", "curated", "reports")
    ):
        raise misuse("the inbox is emptied, so it must be a folder of its own", field="--inbox")


def take_in(workspace: Path, inbox: Path, say: Say) -> list[Taken]:
    check_inbox(workspace, inbox)
    inbox.mkdir(parents=True, exist_ok=True)
    with locked(inbox, say):
        files = _settled(inbox, say)
        if files:
            _check_workspace(workspace)
        return [_take(workspace, path, say) for path in files]


def _settled(inbox: Path, say: Say) -> list[Path]:
    """The files that are whole, oldest first."""

    def look() -> dict[Path, tuple[float, int]]:
        paths = (p for p in inbox.iterdir() if not (CLUTTER.fullmatch(p.name) or _UNFINISHED.fullmatch(p.name)))
        return {path: (path.stat().st_mtime, path.stat().st_size) for path in paths if path.is_file()}

    # Its date alone does not tell: a copy may keep the original's.
    before = look()
    time.sleep(SETTLE_SECONDS if before else 0)
    after = look()
    for path in (path for path in after if before.get(path) != after[path]):
        say(f"{path.name} is still being written, and waits for the next run.")
    return sorted((path for path in after if before.get(path) == after[path]), key=lambda path: (after[path][0], path))


def _check_workspace(workspace: Path) -> None:
    """A fault of the workspace must stop the run, and not be blamed on each file."""
    from risklib.pipeline.stages import Run

    run = Run(take_inputs(workspace), lambda message: None)
    if run.inputs.files:
        run.ingest()
        run.validate()


def _take(workspace: Path, path: Path, say: Say) -> Taken:
    heard: list[str] = []

    def note(message: str) -> None:
        say(message)
        heard.append(message)

    try:
        taken = Taken(path.name, True, _add(workspace, path, note))
    except RisklibError as error:
        if error.problems[0].type == "busy":
            raise
        taken = Taken(path.name, False, str(error))
    except (OSError, MemoryError):
        raise
    except Exception as error:
        # Left in place, such a file would stop every later run.
        taken = Taken(path.name, False, f"risklib failed on this file: {type(error).__name__}: {error}")
    place = _put_away(path, "accepted" if taken.accepted else "rejected", "\n".join([taken.message, *heard]))
    say(f"{path.name}: {taken.message}" if taken.accepted else f"Warning: set aside as {place}: {taken.message}")
    return taken


def _add(workspace: Path, path: Path, say: Say) -> str:
    from risklib.catalogue.load import load_catalogue
    from risklib.pipeline.add import add_file, read_checked

    beside = _beside(path, ".toml")
    options = config.load(_Options, beside, beside.name) if beside.is_file() else _Options()
    reading = Reading(**options.model_dump(include=set(Reading.model_fields)))
    read = read_checked(path, reading, load_catalogue(workspace), workspace)
    tell(read.warnings, say)
    given = options.model_dump(exclude=set(Reading.model_fields))
    return add_file(workspace, path, read, say, **given).summary


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def _put_away(path: Path, folder: str, reason: str) -> Path:
    """Nothing there is overwritten. A name near the system's limit is cut, to leave room for the reason's."""
    (path.parent / folder).mkdir(exist_ok=True)
    names = (f"{path.stem[:100]}{f'-{n}' * (n > 1)}{path.suffix[:10]}" for n in itertools.count(1))
    target = next(place for name in names if not (place := path.parent / folder / name).exists())
    write_atomically(_beside(target, ".reason.txt"), f"{reason}\n".encode())
    move(path, target)
    if _beside(path, ".toml").is_file():
        move(_beside(path, ".toml"), _beside(target, ".toml"))
    return target
