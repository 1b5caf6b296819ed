"""What all parts of the site share: the regulations' tables, and the numbers, names and ids of its files."""

import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from risklib.core.errors import quote, refuse, suggest
from risklib.core.quantities import split_number, without_per_year
from risklib.core.wording import Key, Text, audience, late, msg

# Per year. A smaller frequency is noise: the far tail of a probit gives any number of deaths some frequency.
NEGLIGIBLE = 1e-12


@cache
def table(name: str) -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parent / "data" / f"{name}.toml").read_text("utf-8"))


@dataclass(frozen=True)
class BareKey(Key):
    """A key or an id in a message, which a TOML file's author reads bare, or as `written`: `pool_fire`, `[[leaks]]`.

    A workbook's author reads its heading or its word instead.
    """

    written: str = ""

    def __str__(self) -> str:
        return audience().key_name(self) or self.written or self.name


def keys(names: str, kind: type[Key] = Key) -> dict[str, Key]:
    """Keys as the fields of a message: `msg("give {count} or {size}", **keys("count size"))`."""
    return {name: kind(name) for name in names.split()}


def terms(names: Iterable[str], join: Callable[[Iterable[str]], str] = ", ".join) -> Text:
    return late(_joined, join, tuple(map(BareKey, names)))


def _joined(join: Callable[[Iterable[str]], str], words: Iterable[BareKey]) -> str:
    return join(map(str, words))


def as_number(value: Any) -> Any:
    """Reads `1,2·10⁻⁵`, `-40` and `22%`. Raises ValueError."""
    if isinstance(value, bool):
        raise ValueError(msg("{value} is not a number", value=quote(value)))
    if not isinstance(value, str):
        return value
    number, unit = split_number(value, signed=True)
    if without_per_year(unit) not in ("", "%"):
        raise ValueError(msg("{value} must be a number with no unit", value=quote(value)))
    return float(number / (100 if unit == "%" else 1))


def one_of(name: str, choices: Iterable[str], field: str, file: str = "") -> str:
    if name not in choices:
        message = msg("{name} is not known", name=quote(name))
        raise refuse("unknown_id", message, suggest(name, choices), file=file, field=field)
    return name


def spelled(text: str, names: Mapping[str, Iterable[str]], field: str) -> str:
    """The id that has this name, whatever the order and the endings of its Russian words."""
    ids = {_stems(name): id for id, spellings in names.items() for name in (id, *spellings)}
    return ids.get(_stems(text)) or one_of(text, names, field)


def _stems(text: str) -> frozenset[str]:
    words = re.findall(r"[^\W_]+", text.lower().replace("ё", "е"))
    return frozenset(word if word.isascii() else word[:5] for word in words) - {"с", "событ", "после", "опасн"}


Number = Annotated[float, Field(ge=-1e15, le=1e15), BeforeValidator(as_number)]
Amount = Annotated[float, Field(ge=0, le=1e15), BeforeValidator(as_number)]
Positive = Annotated[float, Field(ge=1e-30, le=1e15), BeforeValidator(as_number)]
Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(as_number)]
Names = Annotated[tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
