"""Withdrawing a stored file, and undoing that. A wrong file is never deleted, because earlier releases rest on it."""

import datetime as dt
from pathlib import Path

from risklib.core.errors import misuse, quote, refuse, suggest
from risklib.core.files import file_sha256, has_hash, write_atomically
from risklib.core.wording import Text, late, msg
from risklib.workspace.companion import Reading
from risklib.workspace.raw import RawFile, companion_path, survey
from risklib.workspace.signing import signer
from risklib.workspace.toml_editing import text_of, with_first_keys, without_first_keys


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
        remedy: Text = late(suggest, wanted, [file.name for file in files])
        raise misuse(msg("{text} is not among the files in use", text=quote(wanted)), remedy)
    if len(found) > 1:
        remedy = msg("Name one: {names}.", names=", ".join(file.name for file in found))
        raise misuse(msg("{text} fits several files", text=quote(wanted)), remedy)
    marks = {"withdrawn": dt.date.today().isoformat(), "withdrawn_because": reason, "withdrawn_by": signer()}
    marked = with_first_keys(text_of(workspace, f"{found[0].name}.toml"), marks)
    write_atomically(companion_path(found[0].path), marked.encode())
    return found[0]


def reinstate(workspace: Path, name: str) -> RawFile:
    """Undoes a withdrawal. `name` is the stored file's, such as `raw/other/a.csv`."""
    files = survey(workspace, check_hashes=False)[0]
    file = next((file for file in files if file.name == name and file.about.withdrawn), None)
    if file is None:
        raise misuse(msg("{text} is not among the withdrawn files", text=quote(name)))
    if not file.path.is_file() or not has_hash(file.path, file.about.sha256):
        message = msg("the file is gone or has been changed, so it cannot be used again")
        raise refuse("hash_changed", message, msg("Add the original anew."), file=name)
    read_so = {*Reading.model_fields, "sha256"}
    for other in files:
        if not other.about.withdrawn and other.about.model_dump(include=read_so) == file.about.model_dump(
            include=read_so
        ):
            raise misuse(msg("the same file is in use already, as {name}", name=other.name))
    marks = ["withdrawn", "withdrawn_because", "withdrawn_by"]
    unmarked = without_first_keys(text_of(workspace, f"{name}.toml"), marks)
    write_atomically(companion_path(file.path), unmarked.encode())
    return file
