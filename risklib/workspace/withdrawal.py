"""Withdrawing a wrong file. It stays in `raw/`, because earlier releases rest on it."""

import datetime as dt
from pathlib import Path

from risklib.base.errors import misuse, quote, suggest
from risklib.base.files import file_sha256
from risklib.base.messages import tr
from risklib.workspace.raw import RawFile, companion_path, survey, write_toml


def withdraw(workspace: Path, wanted: str, reason: str) -> RawFile:
    """`wanted` is the stored file's path or name, or the path of the file that was added."""
    files = [file for file in survey(workspace, check_hashes=False)[0] if not file.about.withdrawn]
    path = Path(wanted)
    found = [file for file in files if file.path in ((workspace / path).resolve(), path.resolve())]
    if not found and path.is_file():
        content = file_sha256(path)
        found = [file for file in files if file.about.sha256 == content]
    found = found or [file for file in files if file.name.endswith(f"/{wanted}")]
    if not found:
        remedy = suggest(wanted, [file.name for file in files])
        raise misuse(tr("{text} is not among the files in use", text=quote(wanted)), remedy)
    if len(found) > 1:
        remedy = tr("Name one: {names}.", names=", ".join(file.name for file in found))
        raise misuse(tr("{text} fits several files", text=quote(wanted)), remedy)
    marks = {"withdrawn": dt.date.today().isoformat(), "withdrawn_because": reason}
    write_toml(companion_path(found[0].path), found[0].about.model_copy(update=marks).model_dump(exclude_defaults=True))
    return found[0]
