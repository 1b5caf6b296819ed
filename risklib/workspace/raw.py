"""`raw/`, the store of input files: surveying it, and storing a file. Each keeps its bytes, beside a `companion`."""

import functools
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from risklib.core import config
from risklib.core.errors import Notice, RisklibError, refuse
from risklib.core.files import (
    errors_named_after,
    file_sha256,
    has_hash,
    move,
    sync,
    while_unchanged,
    with_lf,
    write_atomically,
)
from risklib.core.paths import composed, conflicted_copy, is_clutter, is_conflicted_copy, require_room, room_inside
from risklib.core.wording import OnTerminal, msg
from risklib.workspace.companion import Companion

DECLARATIONS = ("catalogue.toml", "estimates.toml", "breaks.toml", "accepted.toml", "decisions.toml")
_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")
# Counts the readers that may refuse what the one before took. `add` notes it in a comment, which any version can pass.
READER = 4
_READER_NOTE = re.compile(r"\A# Added by reader (\d{1,9})\.\n")
_DEEPEST_COPY = ".risklib-drafts/0123456789abcdef/method"
_SHORTEST_STEM = 8


@dataclass(frozen=True)
class RawFile:
    """A stored file. `name` is its path in the workspace, such as `raw/other/a.csv`."""

    path: Path
    name: str
    about: Companion


def companion_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.toml")


def survey(workspace: Path, check_hashes: bool = True, rehashes: bool = False) -> tuple[list[RawFile], list[str]]:
    """The registered files, withdrawn ones too, and the names of files that nothing registers.

    A process reads them once while they stay unchanged, unless it asks that they be hashed again.
    """
    read = functools.partial(_survey, workspace, check_hashes)
    files, strays = read() if rehashes else while_unchanged(workspace / "raw", ("survey", check_hashes), read)
    return list(files), list(strays)


def _survey(workspace: Path, check_hashes: bool) -> tuple[list[RawFile], list[str]]:
    raw = workspace / "raw"
    found = {
        path
        for path in raw.rglob("*")
        if path.is_file() and not any(_is_no_input(part) for part in path.relative_to(raw).parts)
    } - {raw / name for name in DECLARATIONS}
    # A file that was added under such a name has its data beside it, and is no conflict of ours.
    conflicts = {path for path in found if is_conflicted_copy(path.name) and not path.with_suffix("").is_file()}
    companions = {path for path in found if path.suffix == ".toml"} - conflicts
    files: list[RawFile] = []
    problems: list[Notice] = []
    for companion in sorted(companions, key=lambda path: composed(path.as_posix())):
        try:
            files.append(_registered(workspace, companion, check_hashes))
        except RisklibError as error:
            problems.extend(error.notices)
    if problems:
        raise RisklibError(*problems)
    strays = found - companions - {file.path for file in files}
    return files, sorted(path.relative_to(workspace).as_posix() for path in strays)


def _is_no_input(name: str) -> bool:
    return is_clutter(name) or name.startswith("~") or name.lower().partition(".")[0] == "readme"


def stray_notice(name: str) -> Notice:
    if is_conflicted_copy(name):
        return conflicted_copy(name)
    message = OnTerminal(
        msg("{file} is not used: nothing registers it. Bring it in with `risklib add`.", file=name),
        msg("{name} was copied into the folder by hand, and is not used.", name=name),
    )
    return Notice("stray_file", message, severity="warning")


def _registered(workspace: Path, companion: Path, check_hash: bool) -> RawFile:
    path = companion.with_suffix("")
    name = composed(path.relative_to(workspace).as_posix())
    stated = config.read_toml(companion, f"{name}.toml")
    if "sha256" not in stated and not path.is_file():
        remedy = msg("A TOML file in raw/ describes a data file, or is one of {names}.", names=", ".join(DECLARATIONS))
        raise refuse("unknown_file", msg("this file has no use here"), remedy, file=f"{name}.toml")
    about = config.build(Companion, stated, f"{name}.toml")
    if about.withdrawn or not check_hash:
        return RawFile(path, name, about)
    if not path.is_file():
        raise refuse(
            "missing_file",
            msg("the file is missing"),
            OnTerminal(
                msg("Put it back, or `risklib withdraw` it."), msg("Put it back, or withdraw it in the review.")
            ),
            file=name,
        )
    if not has_hash(path, about.sha256):
        raise changed(RawFile(path, name, about))
    return RawFile(path, name, about)


def changed(file: RawFile) -> RisklibError:
    """The error for a stored file whose bytes are not those that were added."""
    actual, recorded = file_sha256(file.path)[:12], file.about.sha256[:12]
    return refuse(
        "hash_changed",
        msg(
            "the file has changed since it was added: its SHA-256 hash is {actual}…, not {recorded}…",
            actual=actual,
            recorded=recorded,
        ),
        OnTerminal(
            msg("Restore the original, and bring in corrections as a new file with `risklib add`."),
            msg("Restore the original, and add corrections as a new file."),
        ),
        file=file.name,
    )


def safe_name(text: str, fallback: str) -> str:
    """A file name that is valid on any system and stays inside its folder."""
    name = re.sub(r"[^\w.()-]+", "_", composed(text)).strip("._")
    if len(name) > 80:
        name = f"{name[:60]}{name[-12:]}"
    if _RESERVED.fullmatch(name) or _is_no_input(name):
        name = f"_{name}"
    return f"{name}.txt" if name.lower().endswith(".toml") else name or fallback


def choose_place(workspace: Path, file_name: str, about: Companion) -> Path:
    """Where a new file goes. A name that is taken, in any letter case, gets a number."""
    folder = workspace / "raw" / safe_name(about.publisher.lower(), "other")
    wanted = Path(safe_name(file_name, "file"))
    # Each release keeps a copy of the companion, deeper in the workspace, and that path too must fit on Windows.
    around = len(f"{_DEEPEST_COPY}/raw/{folder.name}/-99{wanted.suffix}.toml")
    require_room(workspace, around + _SHORTEST_STEM)
    wanted = wanted.with_stem(wanted.stem[: room_inside(workspace) - around])
    taken = {composed(path.name).casefold() for path in folder.iterdir()} if folder.is_dir() else set()
    name, number = wanted.name, 1
    while name.casefold() in taken:
        # An `add` that was killed may have left these very bytes without their companion.
        left = folder / name
        if left.is_file() and not companion_path(left).exists() and file_sha256(left) == about.sha256:
            break
        number += 1
        name = f"{wanted.stem}-{number}{wanted.suffix}"
    return folder / name


def store(source: Path, target: Path, about: Companion) -> None:
    """Copies a file into `raw/`. Its companion is written last: until then the file is not an input."""
    is_new_folder = not target.parent.exists()
    target.parent.mkdir(exist_ok=True)
    partial = target.with_name(".incoming.partial")
    try:
        with errors_named_after(partial, target):
            shutil.copyfile(source, partial)
            if file_sha256(partial) != about.sha256:
                raise refuse(
                    "hash_changed", msg("the file changed while it was read"), msg("Try again."), file=source.name
                )
            sync(partial)
            move(partial, target)
        register(target, about)
    except BaseException:
        for path in (partial, target, companion_path(target)):
            path.unlink(missing_ok=True)
        if is_new_folder:
            target.parent.rmdir()
        raise


def register(path: Path, about: Companion) -> None:
    """Write the companion of a file that this reader has taken."""
    text = _as_toml(about.model_dump(exclude_defaults=True))
    write_atomically(companion_path(path), f"# Added by reader {READER}.\n{text}".encode())


def is_of_earlier_reader(file: RawFile) -> bool:
    """Whether its companion is just as the `add` of an earlier reader wrote it. The first one left no note."""
    text = with_lf(companion_path(file.path).read_bytes()).decode(errors="replace")
    note = _READER_NOTE.match(text)
    if note and int(note[1]) >= READER:
        return False
    about = file.about
    could_be_added = bool(about.layout) and not about.second_hand and not (about.sources and not about.passport)
    return could_be_added and _READER_NOTE.sub("", text) == _as_toml(about.model_dump(exclude_defaults=True))


def _as_toml(data: dict[str, Any]) -> str:
    import tomli_w

    return tomli_w.dumps(data, multiline_strings=True)
