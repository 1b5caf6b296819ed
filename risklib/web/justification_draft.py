"""A justification while it is edited: each case as the texts of the form's fields, and the one release of them all.

A draft may have faults. It is saved and opened with them, so that nothing typed is lost.
"""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from risklib.calculator.batch import keys_from_flat
from risklib.calculator.case import RISKS, Case
from risklib.calculator.joint import ITEMS, SITES, Item, check_count, items_of
from risklib.core import config, shipped
from risklib.core.errors import RisklibError, refuse
from risklib.core.files import digest
from risklib.core.wording import msg
from risklib.release.index import IN_FORCE
from risklib.web.form import Fields

PINS = ("release", "fingerprint")
# They mean something else, or nothing, under another indicator.
OF_THE_INDICATOR = (*RISKS, "rate", "indicator_name", "indicator_unit", "group_deaths", "exposure")
_FLAGS = {key for key, field in Case.model_fields.items() if field.annotation is bool}
_NUMBERS = (*RISKS, "uncertainty", "group_deaths", "hazard.")
# The Order's examples, and the files of each.
EXAMPLES = {"1": ["1"], "2": ["2"], "3": ["3"], "4": ["4"], "5": ["5a", "5b", "5c"]}
_BLANK = {"indicator": "death"}


@dataclass(frozen=True)
class Draft:
    cases: tuple[Fields, ...] = (_BLANK,)
    release: str = ""
    fingerprint: str = ""
    # The case that is in the form, from 0.
    at: int = 0

    @property
    def case(self) -> Fields:
        return self.cases[self.at]

    @property
    def is_blank(self) -> bool:
        return self.cases == (_BLANK,)

    @property
    def name(self) -> str:
        return next((case["name"] for case in self.cases if "name" in case), "")

    @property
    def revision(self) -> str:
        return digest([self.cases, self.fingerprint])[:16]

    @property
    def sites(self) -> list[str]:
        return sorted({case[key] for case in self.cases for key in SITES if key in case})

    def with_case(self, case: Fields) -> "Draft":
        return replace(self, cases=(*self.cases[: self.at], case, *self.cases[self.at + 1 :]))

    def adding(self, case: Fields) -> "Draft":
        check_count(len(self.cases) + 1)
        return replace(self, cases=(*self.cases, case), at=len(self.cases))

    def without(self, place: int) -> "Draft":
        cases = (*self.cases[:place], *self.cases[place + 1 :]) or (_BLANK,)
        return replace(self, cases=cases, at=min(self.at - (place < self.at), len(cases) - 1))

    @property
    def keys(self) -> dict[str, Any]:
        """As the file has them. One case stands by itself, as `admissible --before --after` wants it."""
        pins = {key: value for key in PINS if (value := getattr(self, key))}
        cases = [_keys_of(case) for case in self.cases]
        return pins | (cases[0] if len(cases) == 1 else {ITEMS: cases})

    @property
    def items(self) -> list[Item]:
        return items_of(self.keys)


def draft_of(keys: Mapping[str, Any], file: str = "") -> Draft:
    items = items_of(keys, file)
    check_count(len(items))
    if not all("indicator" in item.keys for item in items):
        raise refuse("format", msg("this is not a justification: a calculation must name its indicator"), file=file)
    return gathered([_fields_of(item.keys, file) for item in items])


def gathered(cases: list[Fields]) -> Draft:
    """Cases that may each pin a release take the first pin among them."""
    pinned = next((case for case in cases if case.keys() & PINS), {})
    unpinned = tuple(tidied({key: text for key, text in case.items() if key not in PINS}) for case in cases)
    return Draft(unpinned or (_BLANK,), pinned.get("release", ""), pinned.get("fingerprint", ""))


def example(number: str) -> Draft:
    files = [shipped.EXAMPLES / f"example-{part}.toml" for part in EXAMPLES[number]]
    cases = [config.read_toml(file) for file in files]
    if len(cases) > 1:
        # The parts of example 5 are about one facility, and its first is a risk of death taken as another indicator.
        cases = [case | {"name": cases[0]["name"].removesuffix("а")} for case in cases]
        cases[0] |= {"indicator_name": "риск гибели человека", "indicator_unit": "в год"}
    return draft_of({ITEMS: cases})


def tidied(fields: Fields) -> Fields:
    """Without empty fields, and with each choice as the form's lists spell it: «Гибель» is `death`."""
    texts = {key: text.replace("\r\n", "\n").strip() for key, text in fields.items()}
    case = _BLANK | {key: _as_listed(key, text) for key, text in texts.items() if text}
    return {key: text for key, text in case.items() if (key, text) != ("basis", IN_FORCE)}


def _as_listed(key: str, text: str) -> str:
    if key not in (
        *_FLAGS,
        "indicator",
        "basis",
        "background",
        "hazard_degree",
        "hazard_class",
        "hazard.third_parties",
    ):
        return text
    with contextlib.suppress(RisklibError):
        case = config.build(Case, keys_from_flat(_BLANK | {key: text}))
        return _text_of(case.hazard.third_parties if case.hazard else getattr(case, key))
    return text


def _text_of(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _fields_of(keys: Mapping[str, Any], file: str) -> Fields:
    flat = dict(keys)
    if isinstance(flat.get("hazard"), Mapping):
        flat |= {f"hazard.{key}": value for key, value in flat.pop("hazard").items()}
    fields = {}
    for key, value in flat.items():
        is_lines = isinstance(value, list) and all(isinstance(line, str) for line in value)
        if not is_key(key) or (isinstance(value, list | Mapping) and not is_lines):
            raise refuse("bad_value", msg("a calculation cannot hold this"), file=file, field=key[:80])
        fields[key] = "\n".join(value) if is_lines else _text_of(value)
    return fields


def is_key(name: str) -> bool:
    """Whether a case may have such a field, even by mistake. The form's controls, and the desk's stamp, are none."""
    return name[:1].isalpha() and name not in (ITEMS, "page-stamp")


def _keys_of(case: Fields) -> dict[str, Any]:
    return keys_from_flat({key: _value_of(key, text) for key, text in case.items()})


def _value_of(key: str, text: str) -> str | float | bool:
    """A number is stored as one only if it will come back just as it was typed."""
    if key in _FLAGS and text in ("true", "false"):
        return text == "true"
    if key.startswith(_NUMBERS) and text[:1].isdigit() and len(text) < 19:
        for kind in (int, float):
            with contextlib.suppress(ValueError):
                if str(kind(text)) == text:
                    return kind(text)
    return text
