"""Loads and hashes `calculator/data/*.toml`, the regulations' tables of factors and hazard bands.

A release records the hash, and the pipeline may not import the calculator. `calculator.rules` looks values up in them.
"""

import tomllib
from functools import cache
from typing import Any

from risklib.core import shipped
from risklib.core.files import digest

# These keys only say where a number is printed.
_REFERENCES = ("clauses", "table")


@cache
def rules(name: str) -> dict[str, Any]:
    """One shipped file of factors, by its name without `.toml`."""
    return tomllib.loads((shipped.FACTORS / f"{name}.toml").read_text("utf-8"))


def factors_hash() -> str:
    return digest({path.stem: _numbers(rules(path.stem)) for path in shipped.FACTORS.glob("*.toml")})


def _numbers(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {key: _numbers(item) for key, item in value.items() if key not in _REFERENCES}
