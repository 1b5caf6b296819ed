"""A safety justification as a file: the TOML of its cases or, if they have site files, a ZIP archive of it and them.

A case names its site files by `before` and `after`, relative to the TOML. An archive comes from someone else, so its
size and names are checked, and nothing in it may name a file outside it.
"""

import contextlib
import io
import re
import tempfile
import unicodedata
import zipfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from risklib.calculator.case import SiteFacts
from risklib.calculator.joint import SITES, Item, check_count, items_of
from risklib.core import config
from risklib.core.archives import ZIP_FAULTS, open_archive, stays_inside
from risklib.core.decoding import decode
from risklib.core.errors import RisklibError, quote, refuse
from risklib.core.files import confined_to, is_in_reach
from risklib.core.wording import msg

# The TOML's name in an archive.
MAIN = "justification.toml"
MAX_BYTES, MAX_FILES = 100_000_000, 500
_MAX_NAME_BYTES, _MAX_PATH = 240, 200
_UNFIT_NAME = re.compile(r'[\x00-\x1f<>:"/\\|?*]|^[. ]|[. ]$|^(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)', re.IGNORECASE)
# By their paths, with `/` between folders.
Files = Mapping[str, bytes]
# The calculator knows nothing of sites, so its caller brings `site.measures.deviation.fill_case`.
FillCase = Callable[[dict[str, Any], Path, Path], tuple[dict[str, Any], SiteFacts]]


@dataclass(frozen=True)
class Justification:
    keys: Mapping[str, Any]
    files: Files = field(default_factory=dict)

    @property
    def suffix(self) -> str:
        return ".zip" if self.files else ".toml"

    def as_bytes(self) -> bytes:
        """The same justification always gives the same bytes."""
        text = tomli_w.dumps(self.keys, multiline_strings=True).encode(errors="replace")
        if not self.files:
            return text
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, data in [(MAIN, text), *sorted(self.files.items())]:
                archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
        return buffer.getvalue()


def parse(data: bytes, name: str, max_bytes: int = MAX_BYTES) -> Justification:
    """A TOML file or an archive, whatever it is called. `max_bytes` limits an archive's contents."""
    if not data.startswith(b"PK\x03\x04"):
        return Justification(_keys(data, name))
    files = _contents(data, name, max_bytes)
    if MAIN not in files:
        message = msg("this is not a justification: the archive has no {file}", file=MAIN)
        raise refuse("format", message, file=name)
    return Justification(_keys(files.pop(MAIN), name), files)


def _keys(data: bytes, name: str) -> dict[str, Any]:
    if len(data) > config.MAX_BYTES:
        raise refuse("limit", msg("a TOML file may have {size} MB at most", size=config.MAX_BYTES // 10**6), file=name)
    return config.parse_toml(decode(data, name), name)


def _contents(data: bytes, name: str, max_bytes: int) -> dict[str, bytes]:
    try:
        with open_archive(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            check_amount(len(members), sum(member.file_size for member in members), name, max_bytes)
            paths = [unicodedata.normalize("NFC", member.filename) for member in members]
            check_paths(paths, name)
            return {path: archive.open(own).read(own.file_size + 1) for path, own in zip(paths, members, strict=True)}
    except ZIP_FAULTS:
        message = msg("the archive is damaged, has a password, or is packed in an unusual way")
        raise refuse("damaged_file", message, msg("Ask its author to download it again."), file=name) from None


def check_amount(count: int, size: int, file: str = "", max_bytes: int = MAX_BYTES) -> None:
    if count > MAX_FILES or size > max_bytes:
        message = msg("there may be {count} files and {size} MB at most", count=MAX_FILES, size=max_bytes // 10**6)
        raise refuse("limit", message, file=file)


def check_paths(paths: list[str], file: str = "") -> None:
    """Each must be valid on any system, stay inside its folder, and differ from the rest in more than letter case."""
    folded = [path.casefold() for path in paths]
    for path, own in zip(paths, folded, strict=True):
        is_unfit = not stays_inside(path) or not all(map(_is_fit_name, path.split("/")))
        is_taken = folded.count(own) > 1 or any(other.startswith(f"{own}/") for other in folded)
        if is_unfit or is_taken or len(path) > _MAX_PATH:
            message = msg("{name} cannot be a file's name here", name=quote(path))
            raise refuse("bad_value", message, msg("Give the file a short name of its own."), file=file)


def _is_fit_name(name: str) -> bool:
    return 0 < len(name.encode(errors="replace")) <= _MAX_NAME_BYTES and not _UNFIT_NAME.search(name)


def write_files(files: Files, folder: Path) -> None:
    check_paths(list(files))
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


@contextlib.contextmanager
def unpacked(files: Files) -> Iterator[Path]:
    """A temporary folder of these files. Meanwhile no site can name a file outside it."""
    with tempfile.TemporaryDirectory(prefix="risklib-", ignore_cleanup_errors=True) as name:
        write_files(files, Path(name))
        with confined_to(Path(name)):
            yield Path(name)


def is_justification(path: Path) -> bool:
    """Rather than a table of cases."""
    return path.suffix.lower() in (".toml", ".txt", ".zip")


def read_items(path: Path, fill_case: FillCase, name: str = "") -> list[Item]:
    """A file's cases, with what their site files give."""
    name = name or path.name
    if path.suffix.lower() != ".zip":
        return _with_sites(items_of(config.read_toml(path), name), path.parent, fill_case)
    check_amount(1, path.stat().st_size, name)
    justification = parse(path.read_bytes(), name)
    with unpacked(justification.files) as folder:
        return _with_sites(items_of(justification.keys, name), folder, fill_case)


def _with_sites(items: list[Item], folder: Path, fill_case: FillCase) -> list[Item]:
    if any(item.has_sites for item in items):
        # Told before the long work.
        check_count(len(items))
    return [with_sites(item, folder, fill_case) if item.has_sites else item for item in items]


def with_sites(item: Item, folder: Path, fill_case: FillCase) -> Item:
    """A fault stays with its item, so that the other items can still be solved."""
    keys = {key: value for key, value in item.keys.items() if key not in SITES}
    try:
        before, after = (_site_file(item.keys.get(key), key, folder) for key in SITES)
        keys, facts = fill_case(keys, before, after)
    except RisklibError as error:
        return item._replace(faults=error.notices)
    return item._replace(keys=keys, facts=facts)


def _site_file(name: object, key: str, folder: Path) -> Path:
    if not name or not isinstance(name, str):
        raise refuse("bad_value", msg("both site files are needed, before the deviation and after it"), field=key)
    path = folder / name.replace("\\", "/")
    with contextlib.suppress(OSError):
        if is_in_reach(path) and path.is_file():
            return path
    raise refuse("missing_file", msg("there is no file {path}", path=quote(name)), field=key)
