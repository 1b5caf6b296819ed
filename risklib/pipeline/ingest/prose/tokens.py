"""A sentence as tokens: numbers, times, the phrases of phrases.toml, and words that are not understood."""

import re
import tomllib
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from risklib.pipeline.ingest.prose import numbers
from risklib.pipeline.ingest.prose.numbers import Amount

# The ways in which a report says when. They are written as the phrases of phrases.toml are, and come before those.
YEAR = r"(?:19|20)\d\d"
_WORD = r"(?:год(?:а|у|ом|е)?|г\b\.?)"
_WORDS = r"(?:год(?:ы|ах|ов|ами|а|у)?|гг?\b\.?(?: ?г\.)?)"
_NAMED = rf"{YEAR}(?:-?(?:м|го|й))? ?{_WORD}"
_MONTH = (
    r"(?:(?:январ|феврал|апрел|июн|июл|сентябр|октябр|ноябр|декабр)(?:ь|я|е|ю|ем)"
    r"|(?:март|август)(?:а|е|у|ом)?|ма[йяею])"
)
_WHOLE = (
    r"(?:(?:за|по итогам|в течение) (?:12|двенадцат[ьи]) месяцев"
    r"|(?:в|за) январ[ье] ?-? ?декабр[ье]|с января по декабрь)"
)
_ORDINAL = r"(?:\d\d?|[iv]{1,3}|перв~|втор~|трет~|четверт~)"
_SAME = r"(?:аналогичн~|соответствующ~|т(?:от|ем|ого|ому) же) период~"
_EARLIER = r"(?:предыдущ|предшествующ|прошл)~ год~"
_OWN = r"(?:в|за|по итогам|по результатам|в течение|на протяжении)"

PHRASES = {
    "time december": (rf"(?:в )?декабр[ье] {_NAMED},? (?:к декабрю|по сравнению с декабрем) (?:{_NAMED}|{_EARLIER})"),
    "time first_day": rf"на (?:0?1 января |01\.01\.|начало ){YEAR}(?: ?{_WORD})?",
    "time last_day": rf"на (?:31 декабря |31\.12\.|конец ){YEAR}(?: ?{_WORD})?",
    "time list": rf"(?:(?:в|за) )?{YEAR}(?:, {YEAR}){{0,8}} и {YEAR} ?{_WORDS}",
    "bar years": rf"""
(?:с )?{YEAR}(?: ?{_WORD})?(?: ?- ?| по |/){YEAR}(?: ?{_WORDS}|(?! ?(?:чел|тыс|млн|авари)))|{YEAR}[-/]\d\d ?{_WORDS}
(?:с|после|начиная с) {YEAR} ?(?:года|г\b\.?)|(?:\w+ )?(?:лет|десятилети~|пятилети~)
(?:[2-4]|два|три|четыре) (?:последних )?года|последни~
""",
    "bar plan year": rf"(?:к|до|на) {_NAMED}",
    "time year": rf"""
(?:{_WHOLE}|{_OWN})(?: весь| отчетн~| прошедш~| истекш~| минувш~)? {_NAMED}
(?:в|за) {YEAR}(?:-м)?(?![\d,.]\d| \d{{3}}| ?(?:чел|тыс|млн|авари|дтп|пожар|случа|несчаст))
{YEAR} ?(?:год|г\b\.?)|{YEAR}(?= ?[-:] \d)
""",
    "time same_period": rf"(?:(?:за|в) )?{_SAME} (?:{_NAMED}|{_EARLIER})|аппг",
    "time genitive": _NAMED,
    "time earlier": rf"год(?:ом)? (?:ранее|раньше|назад)|(?:(?:в|за) )?{_EARLIER}",
    "time current": rf"{_OWN} (?:отчетн~ (?:год~|период~)|(?:этом|этот|том же|тот же) год~)|за год|{_WHOLE}",
    "bar part_year": rf"""
(?:\d\d? )?{_MONTH}(?: ?-? ?{_MONTH})?(?: {_NAMED})?|\d\d?\.\d\d\.(?:\d\d){{1,2}}(?: ?{_WORD})?
(?:с|в) (?:начал[ае]|конце|середине)(?: {_NAMED})?
(?:{_ORDINAL} )?(?:месяц~|мес\.|квартал~|кв\.|полугоди~|половин~|недел~|сут(?:ки|ок)|дн(?:я|ей))(?: {_NAMED})?
полгода|летом|зимой|весной|осенью|(?:летн|зимн|весенн|осенн|отопительн|праздничн)~|сезон~|текущ~
""",
}


_MARKS = {",": "comma", ";": "semicolon", ":": "colon", "(": "open", ")": "close", "-": "dash"}
_SILENT = frozenset('.!…"«»“”„•·▪*\uf0b7\uf02d')
_SAME_LETTERS = str.maketrans("ё–—−‑‒İ", "е-----i")
_LOOK_ALIKES = str.maketrans("acekmhopbtxy", "асекмнорвтху")
_MIXED = re.compile(r"\b(?:(?=[а-я]*[a-z])(?=[a-z]*[а-я])[a-zа-я]{2,40}|[bco])\b")
# What follows «№» names a document or a well, and counts nothing: «№ 116-ФЗ», «№ К-12/3», «№№ 12, 15 и 17».
_SERIAL = r"(?:[^\W\d]{1,4}-?)?\d\w*(?:[-./]\w+)*"
_NUMBERED = rf"№ ?№ ?{_SERIAL}(?:(?:, | и ){_SERIAL})*|№ ?{_SERIAL}"
_NONE = (
    r"не (?:был[оа] )?(?:зарегистрирован|зафиксирован|допущен|отмечен|произошл|происходил|был)[оаыи]?(?: ни одно\w+)?"
    r"|отсутств(?:уют|овали)|нет|никто не(?= погиб)|ни од(?:ин|ного|ной)"
)


@dataclass(frozen=True, eq=False)
class Token:
    kind: str
    tag: str
    start: int
    end: int
    # As the document has it.
    text: str
    amount: Amount | None = None
    years: tuple[int, ...] = ()


@cache
def _scanner() -> tuple[re.Pattern[str], list[tuple[str, str]]]:
    phrases = tomllib.loads((Path(__file__).parent / "phrases.toml").read_text("utf-8"))
    entries = [*PHRASES.items(), ("none", _NONE), *phrases.items()]
    names, patterns = [], []
    for key, lines in entries:
        kind, tag, *_ = (*key.split(), "")
        names.append((kind, tag))
        pattern = "|".join(lines.strip().splitlines()).replace("~", r"\w*")
        patterns.append(rf"(?:{pattern})(?:(?<!\w)|(?!\w|-[а-я]))()")
    names += [("number", ""), ("unknown", "")]
    patterns += [rf"(?:{numbers.START})()", rf"(?:{_NUMBERED}|[^\W\d]+(?:-[^\W\d]+)*|\S)()"]
    return re.compile("|".join(patterns)), names


def tokens_of(sentence: str, places: tuple[str, ...]) -> list[Token]:
    """`places` are the beginnings of regions' names."""
    text = _MIXED.sub(
        lambda word: word[0].translate(_LOOK_ALIKES), sentence.replace("Ё", "Е").translate(_SAME_LETTERS).lower()
    )
    scanner, names = _scanner()
    found: list[Token] = []
    position = 0
    while position < len(text):
        if text[position] in _SILENT or not (match := scanner.match(text, position)):
            position += 1
            continue
        kind, tag = names[(match.lastindex or 0) - 1]
        amount = numbers.amount_at(text, position) if kind == "number" else None
        end = amount.end if amount else match.end()
        word = text[position:end]
        if amount:
            tag = _sign(text, position, end)
        elif kind in ("unknown", "number"):
            kind, tag = ("bar", "region") if word.startswith(places) else (_MARKS.get(word, "unknown"), "")
        years = tuple(map(int, re.findall(YEAR, word))) if kind == "time" else ()
        found.append(Token(kind, tag, position, end, sentence[position:end], amount, years))
        position = end
    return _with_bases(_with_newborns(found))


def _sign(text: str, start: int, end: int) -> str:
    if re.search(r"\d ?-$", text[max(start - 3, 0) : start]) or re.match(r" ?- ?\d", text[end : end + 4]):
        return "range"
    return "signed" if re.search(r"(?:[ (]-|\+ ?|\(- )$", text[max(start - 3, 0) : start]) else ""


def _with_bases(tokens: list[Token]) -> list[Token]:
    """A time after «по сравнению с» or «больше, чем» is what the sentence compares with, not what it is about."""
    found: list[Token] = []
    is_comparing = False
    for token in tokens:
        if token.kind == "time" and (is_comparing or token.tag == "genitive"):
            found.append(replace(token, kind="base"))
        elif token.text != "+":
            found.append(token)
        is_comparing = token.kind in ("compared", "more") or (is_comparing and token.kind in ("plain", "within"))
    return found


def _with_newborns(tokens: list[Token]) -> list[Token]:
    """Children are a part of the dead, but the whole of the born."""
    found, noun = [], ""
    for token in tokens:
        noun = token.tag if token.kind == "noun" else noun
        is_newborn = noun == "born" and token.text.startswith(("детей", "ребен", "ребён"))
        found.append(replace(token, kind="persons", tag="") if is_newborn else token)
    return found
