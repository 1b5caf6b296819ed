"""Adds to a TOML file that a user may have edited. Every line of theirs stays, comments too."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from risklib.base import config
from risklib.base.decoding import decode


def text_of(workspace: Path, name: str) -> str:
    path = workspace / name
    return decode(path.read_bytes(), name) if path.is_file() else ""


def with_entry(text: str, name: str, section: str, entry: config.Strict) -> str:
    """With one more `[[section]]` at its end. `name` is the file's, for an error."""
    longer = f"{text}\n[[{section}]]\n{_lines(entry.model_dump(exclude_defaults=True))}".lstrip()
    config.parse_toml(longer, name)
    return longer


def with_keys(text: str, after: str, keys: Mapping[str, Any]) -> str:
    """With `keys` under the line `after`. If that is not there just once, or they do not fit there, it is unchanged."""
    found = list(re.finditer(rf"(?m)^{re.escape(after)}\r?\n", text))
    if len(found) != 1:
        return text
    longer = f"{text[: found[0].end()]}{_lines(keys)}{text[found[0].end() :]}"
    try:
        tomllib.loads(longer)
    except ValueError:
        return text
    return longer


def _lines(keys: Mapping[str, Any]) -> str:
    import tomli_w

    return tomli_w.dumps(keys)
