"""The words of a hazard worksheet, however a team spells them: methods, headings, deviations and grades.

Most are listed in `data/worksheets.toml`, as is table 8-5 of Order 387, on the choice of a method.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from typing import Any

from risklib.core.text import fold
from risklib.sheets.headed import unit_splits
from risklib.site.common import spelled, table

# A heading with another unit is not one of these columns.
_WITH_UNITS = {"frequency", "initiating", "tolerable", "damage", "mass", "x", "y", "pfd", "condition", "presence"}
_PER_YEAR = {fold(unit) for unit in ("1/год", "год-1", "в год", "/год", "раз в год", "per year", "1/year")}
_YEARLY = {"frequency", "initiating", "tolerable"}
# A table may give each layer of protection its own numbered columns.
OF_A_LAYER = ("layer", "pfd", "independent", "layer_kind", "layer_role")
DITTO = re.compile(r"""(?i)то ?же\.?|см\.? выше|ditto|same as above|[-–—\s]*(?://|["«»“”„〃]{1,2})[-–—\s]*""")
_NOTHING = re.compile(
    r"(?i)\W*(?:нет(?: рекомендаций)?|рекомендаций нет|не требу[ею]тся|отсутству[ею]т|"
    r"не предусмотрен\w*|н/[пд]|n/a|none|no)?\W*"
)
_NOT_APPLICABLE = re.compile(
    r"(?i)\W*(?:не ?применим[оаы]?|н/п|n/a|not applicable|нет причин|причин\w* (?:нет|не выявлен\w*|отсутствуют))"
    r"\s*(?:$|[.,:;(—–-])"
)


@dataclass(frozen=True)
class Deviation:
    """A parameter and a guide word. Either is "" if it was not recognised."""

    parameter: str
    word: str

    @property
    def text(self) -> str:
        name = words()["parameters"].get(self.parameter, {}).get("name", self.parameter.upper())
        return f"{name} {words()['words'][self.word]['name']}"


def words() -> dict[str, Any]:
    return table("worksheets")


def method_named(text: str) -> str:
    return spelled(text, {id: method["names"] for id, method in words()["methods"].items()}, "method")


def method_of(keys: Collection[str]) -> str:
    """The method whose table has these columns, or ""."""
    found = (id for id, method in words()["methods"].items() if any(sign in keys for sign in method["signs"]))
    first, second = next(found, ""), next(found, "")
    # A probability of failure alone may be a device's, in a table of another method.
    is_of_a_device = first == "lopa" and not {"layer", "initiating", "tolerable"} & set(keys)
    return second if is_of_a_device and second else first


def heading_of(key: str, method: str = "") -> str:
    own = words()["methods"].get(method, {}).get("headings", {})
    return str(own.get(key, words()["columns"][key][0]))


@cache
def _keys(part: str) -> dict[str, str]:
    return {fold(name): key for key, names in words()[part].items() for name in (key, *names)}


def fact_key(label: str) -> str:
    return _keys("facts").get(fold(label), "")


def column_key(heading: str) -> str:
    """The column that a heading names, or ""."""
    known = _keys("columns")
    if heading.strip() == "#":
        return "number"
    if key := known.get(fold(heading)):
        return key
    name, unit = next(((name, unit) for name, unit, is_marked in unit_splits(heading) if is_marked), (heading, ""))
    key, unit = known.get(fold(name), ""), fold(unit)
    if key and (key not in _WITH_UNITS or known.get(unit) == key or (key in _YEARLY and unit in _PER_YEAR)):
        return key
    key = known.get(re.sub(r"(?:nо)?\d+$", "", fold(heading)), "")
    return key if key in OF_A_LAYER else ""


def says_nothing(text: str) -> bool:
    """A blank, a dash, «нет» or «не требуется»."""
    return bool(_NOTHING.fullmatch(text))


def says_not_applicable(text: str) -> bool:
    return bool(_NOT_APPLICABLE.match(text))


def _named(text: str, part: str) -> str:
    """The id of the first word that is known."""
    for word in re.findall(r"[^\W\d_]+", text.lower()):
        for id, entry in words()[part].items():
            if any(word == stem if len(stem) < 4 else word.startswith(stem) for stem in entry["stems"]):
                return str(id)
    return ""


def parameter_of(text: str) -> str:
    return _named(text, "parameters")


def deviation_of(text: str, own_parameters: Collection[str] = ()) -> Deviation:
    """`ПОТОК НЕТ`, `нет расхода` and `Отсутствие потока` are one deviation."""
    own = (name for name in own_parameters if name not in words()["parameters"] and fold(name)[:-1] in fold(text))
    parameter = next(own, "") or parameter_of(text)
    if words()["parameters"].get(parameter, {}).get("words") == ["other"]:
        return Deviation(parameter, "other")
    return Deviation(parameter, _named(text, "words"))


def deviations_of(parameters: Collection[str]) -> list[Deviation]:
    """What a node with these parameters must cover. With none named, it has all the usual ones."""
    usual = words()["parameters"]
    return [
        Deviation(parameter, word)
        for parameter in parameters or usual
        for word in (usual[parameter]["words"] if parameter in usual else ("more", "less"))
    ]


# Which of a table's columns are read as what. The others are kept as the team's own.

_LONGEST_HEADING = 120
_GRADES = ("rating", "severity")
_AFTER_MEASURES = re.compile(r"(?i)\bпосле\b|остаточн|с уч[её]том рекоменд|\bafter\b|residual")
_PLANNED = re.compile(r"(?i)рекоменд|предлага|планиру|требуем|recommend|propos")
_OF_A_LIST_OF_NODES = {"name", "purpose", "parameters"}
_OF_LOPA = {"initiating", "condition", "presence", "pfd", "tolerable"}
_PROTECTION = {"safeguards", *OF_A_LAYER}


def key_of(title: str) -> str:
    key = column_key(title) if 0 < len(title) < _LONGEST_HEADING else ""
    return "" if _is_proposed(key, title) else key


def _is_proposed(key: str, title: str) -> bool:
    """A safeguard that is only proposed, or a rating that counts on it."""
    if key in _PROTECTION:
        return bool(_PLANNED.search(title))
    return key in (*_GRADES, "frequency") and bool(_AFTER_MEASURES.search(title))


def titles_of_tiers(tops: list[str], lows: list[str]) -> list[str]:
    titles, group = [], ""
    for top, low in zip(tops, lows, strict=True):
        # A text file has no merged cells, so a heading stands only over the first of its columns.
        group = top or (group if low else "")
        if key_of(group) in _GRADES and key_of(low) == "consequences":
            titles.append(f"{group} ({low})")
        elif group != low and _is_proposed(key_of(low), group):
            titles.append(f"{group}: {low}")
        else:
            titles.append(low if low and (key_of(low) or not key_of(top)) else top)
    return titles


def keys_for(method: str, keys: list[str]) -> list[str]:
    """Blanks the keys that this method has no use for."""
    unused = _OF_A_LIST_OF_NODES | (set() if method == "lopa" else _OF_LOPA)
    if method == "lopa" and "frequency" in keys:
        # To the right of the layers it is the frequency that they leave, and they must not count again.
        is_a_result = keys.index("frequency") > first_measure(keys)
        unused |= {"frequency"} if is_a_result or "initiating" in keys else set()
    return ["" if key in unused else key for key in keys]


def first_measure(keys: list[str]) -> int:
    """The columns before this one tell one finding from another."""
    return next((n for n, key in enumerate(keys) if key in _PROTECTION or key == "action"), len(keys))


# Ratings and answers in words. Of several in one cell, the worst counts.

# In each of these the worst comes first.
RATINGS = {"high": "высок|high|h$", "medium": "средн|medium|m$", "low": "низк|low|l$|н$"}
PRIORITIES = {id: rf"{n}(?![\d.,])|{pattern}" for n, (id, pattern) in enumerate(RATINGS.items(), 1)}
LEVELS = {
    "A": "[aа]$",
    "high": RATINGS["high"],
    "B": "[bв]$",
    "medium": RATINGS["medium"],
    "C": "[cс]$",
    "low": RATINGS["low"],
    "D": "[dд]$",
}
# A lone «В» or «С» may be a level of table 8-2, or «высокая» and «средняя»; the scale of a digit is not known.
PLAIN_LEVELS = {id: "b$" if id == "B" else pattern for id, pattern in LEVELS.items() if id != "C"}
BANDS = {
    "frequent": "част(?!от|ич|ь)|frequent",
    "probable": "вероятн(?!ост)|probable",
    "possible": "возможн(?!ост)|possible",
    "rare": "редк|rare",
    "improbable": "(практически )?невероятн|improbable",
}
SEVERITIES = {
    "catastrophic": "катастроф|catastrophic",
    "critical": "критич|critical",
    "non_critical": "некритич|noncritical",
    "negligible": "(событие )?(с )?пренебреж|negligible",
}
YES_NO = {
    "no": r"нет\b|не(соотв|выполн|достат|полн|в полн)|частично|завис|кроме|за исключ|но\b|no\b",
    "yes": r"да\b|соотв|выполн|достат|независ|yes\b|\+$",
}
_BETWEEN = re.compile(r"[/;\n()→>–—-]|,(?!\d)|\b(?:или|or)\b")
_LONG_WORD = re.compile(r"\b(?=[^\W\d]{4}|за )")


def grade_in(text: str, patterns: dict[str, str]) -> str:
    """The worst grade that the text names, or "" unless it begins with one."""
    joined = re.sub(r"\b(не|non)[\s_-]+", r"\1", text.lower())
    parts = [" ".join(part.strip("\"'«». ").split()) for part in _BETWEEN.split(joined)]
    if not any(re.match(pattern, parts[0]) for pattern in patterns.values()):
        return ""
    # A letter or a digit is a grade only where it begins a part; a word is one anywhere.
    parts += [part[word.start() :] for part in parts for word in _LONG_WORD.finditer(part)]
    return next(id for id, pattern in patterns.items() if any(re.match(pattern, part) for part in parts))


def worst(grades: list[str], patterns: dict[str, str]) -> str:
    return next((id for id in patterns if id in grades), "")


def says_no(text: str) -> bool:
    return grade_in(text, YES_NO) == "no"


# Which method suits which stage of a facility's life: Order 387, table 8-5.

_BEST_FIRST = ("++", "+", "0")


@dataclass(frozen=True)
class Suitability:
    method: str
    # By stage.
    marks: dict[str, str]


def choose_methods(stage: str = "") -> list[Suitability]:
    """The whole table; or one stage's column, the most suitable method first."""
    stages = words()["stages"]
    rows = [Suitability(id, dict(zip(stages, row["marks"], strict=True))) for id, row in words()["suitability"].items()]
    if not stage:
        return rows
    stage = spelled(stage, stages, "stage")
    rows.sort(key=lambda row: _BEST_FIRST.index(row.marks[stage]))
    return [Suitability(row.method, {stage: row.marks[stage]}) for row in rows]
