"""A workspace's settings, in `risklib.toml`: its language, and how it publishes. None of them changes a table."""

import difflib
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from risklib.core.decoding import decode
from risklib.core.errors import misuse, quote, refuse
from risklib.core.files import write_atomically
from risklib.core.language import LANGUAGES
from risklib.core.wording import msg

SETTINGS = "risklib.toml"
_VARIABLE = "RISKLIB_LANG"


def set_language(workspace: Path, lang: str) -> None:
    """The file's other settings stay."""
    path = workspace / SETTINGS
    others = re.sub(r"(?m)^lang *=.*\n?", "", decode(path.read_bytes(), SETTINGS)) if path.is_file() else ""
    write_atomically(path, f'lang = "{lang}"\n{others}'.encode())


@dataclass(frozen=True)
class Publishing:
    # Whether a refresh makes only a candidate, for a second person to approve.
    approval: bool = False
    # The organisation that the bulletin and the draft edition name.
    issuer: str = ""


def publishing_settings(workspace: Path) -> Publishing:
    """A misspelt or misplaced `approval` is an error, lest a release go out unapproved."""
    stated = _read(workspace / SETTINGS)
    inner = [key for table in stated.values() if isinstance(table, dict) for key in table]
    others = [key.lower() for key in (*stated.keys() - {"approval"}, *inner)]
    approval, issuer = stated.get("approval", False), stated.get("issuer", "")
    if not isinstance(approval, bool) or difflib.get_close_matches("approval", others, cutoff=0.65):
        message = msg("write the setting as approval = true or approval = false, above any [section]")
        raise refuse("bad_value", message, file=SETTINGS)
    if not isinstance(issuer, str):
        raise refuse("bad_value", msg("write the issuer's name in quotes"), file=SETTINGS, field="issuer")
    return Publishing(approval, " ".join(issuer.split()))


def environment_language() -> str:
    """Empty if RISKLIB_LANG is not set."""
    named = os.environ.get(_VARIABLE, "").strip().lower()
    if named and named not in LANGUAGES:
        raise misuse(msg("{text} is not a language", text=quote(named)), msg("Use ru or en."), _VARIABLE)
    return named


def default_language(workspace: str) -> str:
    """For a run that names none: the environment's, else the workspace's, else English."""
    path = Path(workspace).expanduser() / SETTINGS
    return environment_language() or _stated(path)


def _stated(path: Path) -> str:
    stated = _read(path)
    if not stated.keys() - {"approval", "issuer"}:
        return "en"
    if stated.get("lang") not in LANGUAGES:
        # With no language, any other key is a misspelt one.
        publishing_settings(path.parent)
        raise refuse("bad_value", msg('the file must hold the line lang = "ru" or lang = "en"'), file=str(path))
    return str(stated["lang"])


def _read(path: Path) -> dict[str, Any]:
    if not path.is_file():
        return {}
    # Not through `config`: quick commands do not load pydantic.
    import tomllib

    try:
        return tomllib.loads(decode(path.read_bytes(), str(path)))
    except (ValueError, RecursionError):
        message = msg('each line of the file must be a setting, such as lang = "ru" or approval = true')
        raise refuse("bad_value", message, file=str(path)) from None
