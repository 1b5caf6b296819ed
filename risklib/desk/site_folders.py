"""The sites on the desk. Each has a folder under `sites/`, with one or more models and the files that they name."""

import contextlib
import itertools
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from risklib.calculator.justification import Files, check_amount, check_paths
from risklib.core import config
from risklib.core.errors import RisklibError, refuse
from risklib.core.files import confined_to, digest, sha256, write_atomically
from risklib.core.paths import is_clutter
from risklib.core.wording import msg

FOLDER = "sites"
# Each file's path in the folder, its size, and the time of its last change.
FolderListing = tuple[tuple[str, int, int], ...]
# An event tree is a TOML file too, but has none of these.
_KEYS_OF_A_SITE = {"equipment", "effects", "leaks", "scenarios", "people", "worksheets"}


def listing_of(folder: Path) -> FolderListing:
    """Without links and other programs' clutter."""
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file() and not path.is_symlink())
    named = {path.relative_to(folder): path.stat() for path in paths}
    return tuple(
        (name.as_posix(), about.st_size, about.st_mtime_ns)
        for name, about in named.items()
        if not any(map(is_clutter, name.parts))
    )


def files_in(folder: Path) -> dict[str, bytes]:
    listing = listing_of(folder)
    check_amount(len(listing), sum(size for _, size, _ in listing), folder.name)
    return {name: (folder / name).read_bytes() for name, _, _ in listing}


def digest_of(files: Files) -> str:
    return digest({name: sha256(data) for name, data in files.items()})[:12]


@dataclass(frozen=True)
class Model:
    """A site file: a workbook, or TOML."""

    folder: Path
    name: str
    # Its own file and those that it names, and their digest. Empty if it has faults.
    files: tuple[str, ...] = ()
    digest: str = ""


def folders(workspace: Path) -> list[Path]:
    return sorted(path for path in (workspace / FOLDER).glob("[!.]*") if path.is_dir())


def folder_named(workspace: Path, name: str) -> Path:
    for folder in folders(workspace):
        if folder.name == name:
            return folder
    raise refuse("not_found", msg("there is no such site"))


def models_in(folder: Path) -> list[Model]:
    return _models(folder, listing_of(folder))


@lru_cache(256)
def _models(folder: Path, listing: FolderListing) -> list[Model]:
    return [_model(folder, name) for name, _, _ in listing if "/" not in name and _is_model(folder / name)]


def _is_model(path: Path) -> bool:
    """A file that cannot be read counts as one, so that its fault is shown."""
    from risklib.site.reading import is_site

    try:
        is_toml = path.suffix.lower() == ".toml"
        return bool(config.read_toml(path).keys() & _KEYS_OF_A_SITE) if is_toml else is_site(path)
    except (RisklibError, OSError):
        return True


def _model(folder: Path, name: str) -> Model:
    from risklib.site.reading import read_site
    from risklib.site.study.study_results import files_of

    with contextlib.suppress(RisklibError, OSError, ValueError), confined_to(folder):
        paths = files_of(read_site(folder / name), folder / name)
        files = {path.resolve().relative_to(folder.resolve()).as_posix(): path.read_bytes() for path in paths}
        return Model(folder, name, tuple(files), digest_of(files))
    return Model(folder, name)


def add_files(workspace: Path, folder: Path | None, dropped: list[tuple[str, bytes]]) -> Path:
    """Into a site's folder, in place of any of the same name; or into a new folder, named after the first workbook."""
    names = [unicodedata.normalize("NFC", name.replace("\\", "/").rpartition("/")[2]) for name, _ in dropped]
    check_paths(names)
    files = dict(zip(names, (data for _, data in dropped), strict=True))
    folder = folder or _folder_for(workspace, files)
    sizes = {name: size for name, size, _ in listing_of(folder)} | {name: len(data) for name, data in files.items()}
    check_paths(list(sizes))
    check_amount(len(sizes), sum(sizes.values()))
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in files.items():
        if not (folder / name).is_file() or (folder / name).read_bytes() != data:
            write_atomically(folder / name, data)
    return folder


def _folder_for(workspace: Path, files: Files) -> Path:
    """The same files dropped twice make one site."""
    main = min(files, key=lambda name: not name.lower().endswith((".xlsx", ".xlsm", ".xls", ".ods", ".toml")))
    stem = Path(main).stem[:60].rstrip(". ")
    names = (f"{stem} ({number})" if number > 1 else stem for number in itertools.count(1))
    paths = (workspace / FOLDER / name for name in names)
    return next(path for path in paths if not path.exists() or (path.is_dir() and files_in(path) == files))
