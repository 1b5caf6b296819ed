"""Small jobs on text: matching a label however it is typed, keeping a spreadsheet from taking text for a formula, and
writing numbers and runs of years in a form that no language changes.
"""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

_LOOK_ALIKES = str.maketrans("acekmhopbtxyё", "асекмнорвтхуе")
_NOT_A_WORD = re.compile(r"[^\w%]|_")
FORMULA = r"^'*[=+\-@\t\r]"
_FORMULA = re.compile(FORMULA)


@lru_cache(maxsize=65536)
def fold(label: str) -> str:
    """A key under which spellings of one label agree.

    It drops case, spaces, punctuation and hyphenation, and turns Latin look-alikes into Cyrillic.
    """
    return _NOT_A_WORD.sub("", unicodedata.normalize("NFKC", label).casefold()).translate(_LOOK_ALIKES)


def defuse(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def restore(text: str) -> str:
    """The inverse of `defuse`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def plain(number: float, digits: int = 17) -> str:
    """A number in full, or to so many significant digits, without a needless `.0`."""
    return repr(float(f"{number:.{digits}g}")).removesuffix(".0")


def year_runs(years: list[int]) -> str:
    """`2005–2007, 2009`."""
    runs: list[list[int]] = []
    for year in sorted(set(years)):
        if runs and year == runs[-1][-1] + 1:
            runs[-1].append(year)
        else:
            runs.append([year])
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs)


def last_digit(text: str) -> Decimal:
    """The step to which a printed number was rounded."""
    return Decimal(1).scaleb(int(Decimal(text).as_tuple().exponent))
