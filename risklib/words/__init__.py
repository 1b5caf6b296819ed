"""Sentences and numbers in Russian and English. Each TOML file here holds `key = [English, Russian]`."""

import re
import tomllib
from functools import cache
from pathlib import Path

from risklib.base.errors import misuse, quote

LANGUAGES = ("en", "ru")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@cache
def phrases(topic: str) -> dict[str, list[str]]:
    return tomllib.loads((Path(__file__).parent / f"{topic}.toml").read_text("utf-8"))


class Words:
    def __init__(self, language: str) -> None:
        if language not in LANGUAGES:
            raise misuse(f"{quote(language)} is not a language", "Use ru or en.", "lang")
        self.language = language

    def __call__(self, key: str, **values: object) -> str:
        """The phrase `topic.name`, filled in."""
        topic, _, name = key.partition(".")
        return phrases(topic)[name][LANGUAGES.index(self.language)].format(**values)

    def local(self, number: str) -> str:
        """A formatted number, with the language's decimal mark."""
        return re.sub(r"(?<=\d)\.(?=\d)", ",", number) if self.language == "ru" else number

    def number(self, value: float | None, digits: int = 3) -> str:
        """To `digits` significant digits, but with all of its whole part; a very small one as a power of ten."""
        if value is None:
            return "–"
        mantissa, _, power = f"{value:.{digits - 1}e}".partition("e")
        if value and int(power) < -3:
            return self.local(f"{float(mantissa):g}·10{str(int(power)).translate(_RAISED)}")
        text = f"{value:,.{max(digits - 1 - int(power), 0)}f}" if value else "0"
        return self.local(text.replace(",", "\u00a0" if abs(value) >= 10_000 else ""))

    def rate(self, value: float | None) -> str:
        """A recomputed rate: 277.5, 11.50, 8.46."""
        return self.number(value, 4 if value and value >= 10 else 3)

    def short(self, value: float | None, digits: int = 3) -> str:
        """The same without trailing zeros, for a figure that is given rather than measured."""
        return re.sub(
            r"(?<=\d)[.,]0+$|(?<=[.,])(\d*?[1-9])0+$", lambda match: match[1] or "", self.number(value, digits)
        )

    def level(self, value: float | None, decimals: int = 1) -> str:
        if value is None:
            return "–"
        return self.local(f"{value:+.{decimals}f}" if round(value, decimals) else f"{0:.{decimals}f}")

    def pick(self, row: dict[str, str], key: str) -> str:
        """A field that a release keeps in both languages, as `key` and `key_ru`."""
        return (row.get(f"{key}_ru") if self.language == "ru" else "") or row[key]

    def flags(self, flags: str) -> str:
        return ", ".join(self(f"analysis.flag_{flag}") for flag in flags.split(";") if flag)
