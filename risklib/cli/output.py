"""Results go to standard output, progress and warnings to standard error."""

import shutil
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path

from risklib.core.context import setting
from risklib.core.errors import Notice, misuse
from risklib.core.files import to_json, write_atomically
from risklib.core.language import tr
from risklib.core.progress import warn
from risklib.core.wording import addressing, audience, msg
from risklib.documents.model import Caution, Document
from risklib.documents.saving import FORMATS, render
from risklib.documents.terminal import as_text

_CONTROLS = dict.fromkeys([*range(32), *range(127, 160)], " ")


_cautions: ContextVar[list[Notice]] = ContextVar("cautions")


def keeping_cautions() -> AbstractContextManager[None]:
    """Around one command."""
    return setting(_cautions, [])


def caution(notices: list[Notice]) -> None:
    """Warns at once, and again at the head of every document that the command saves."""
    kept = _cautions.get([])
    for notice in notices:
        if notice not in kept:
            kept.append(notice)
            warn(notice)


def _with_cautions(document: Document) -> Document:
    wanted = [Caution(str(notice)) for notice in _cautions.get([])]
    return replace(document, blocks=[*(one for one in wanted if one not in document.blocks), *document.blocks])


def say(message: str) -> None:
    print(message.translate(_CONTROLS), file=sys.stderr, flush=True)


def save(path: Path, data: bytes) -> None:
    if any(
        (parent / "datapackage.json").is_file() and parent.parent.name == "curated" for parent in path.resolve().parents
    ):
        raise misuse(msg("{path} is inside a release, which never changes", path=path), msg("Choose another place."))
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, data)


def print_json(value: object) -> None:
    sys.stdout.write(to_json(value))


def format_of(out: Path, option: str = "--out") -> str:
    format = out.suffix[1:].lower()
    if format not in FORMATS:
        raise misuse(msg("the file's name must end in .html, .docx or .xlsx"), field=option)
    return format


def without_terminal() -> AbstractContextManager[None]:
    """A saved document is passed on to people who have no terminal, so it shows no flag, command or id."""
    return addressing(replace(audience(), has_terminal=False))


def write(document: Callable[[], Document], out: Path, option: str = "--out") -> None:
    """Words a document for someone with no terminal, and saves it in the format that the file's name asks for."""
    format = format_of(out, option)
    with without_terminal():
        data = render(_with_cautions(document()), format)
    save(out, data)
    say(tr("Wrote {path}", path=out))


def answer(as_json: bool, out: Path | None, data: Callable[[], object], document: Callable[[], Document]) -> None:
    """Prints a command's result as JSON or as text, and saves it too if `--out` names a file."""
    if out:
        write(document, out)
    if as_json:
        print_json(data())
    else:
        width = shutil.get_terminal_size().columns - 1 if sys.stdout.isatty() else 10_000
        print(as_text(document() if sys.stdout.isatty() else _with_cautions(document()), width))
