"""What each label of a wide table means: an indicator, a sector, a territory, a period, or something else."""

import re
from typing import NamedTuple

from risklib.catalogue.lookup import Catalogue
from risklib.ingest import labels

_VALIDITY = re.compile(r"\((по|до|с) (?:\d\d\.\d\d\.)?(\d{4})[^)]*\)")
_NUMBERING = re.compile(r"^\d{1,2}(?:\.\d+)*[.)] +|^(?:в том числе|в т\. ?ч\.|из них|of which):? *", re.IGNORECASE)
_CODE = re.compile(r"\d[\d.]*(?:АГ)?|\w+:[\w:]+")


class Meaning(NamedTuple):
    # indicator, sector, territory, period, code, unit or other.
    kind: str
    value: str
    unit: str = ""
    # The years for which a row holds, as in "Южный федеральный округ (по 2009 год)".
    years: range = range(10_000)


def meaning_of(label: str, catalogue: Catalogue, is_code_column: bool = False) -> Meaning:
    if _CODE.fullmatch(label):
        # A bare 14 is a row's number, unless its column says that it is Belgorod.
        territory = catalogue.territory(label) if is_code_column or len(label) > 7 or label == "643" else None
        return Meaning("territory", territory) if territory else Meaning("code", label)
    if covers := labels.coverage(label):
        return Meaning("period", covers)
    whole = _NUMBERING.sub("", labels.without_marks(label))
    name, unit = labels.split_unit(whole, catalogue)
    if not name:
        return Meaning("unit", "", unit)
    for kind, find in (("indicator", catalogue.indicator), ("sector", catalogue.sector)):
        if id := find(name) or find(re.sub(r"(?i)^\d{5,} |,? *всего$", "", name)):
            return Meaning(kind, id, unit)
    if id := catalogue.territory(whole) or catalogue.territory(name):
        years = range(10_000)
        if limit := _VALIDITY.search(whole):
            years = range(int(limit[2]), 10_000) if limit[1] == "с" else range(int(limit[2]) + 1)
        return Meaning("territory", id, unit, years)
    return Meaning("other", name, unit)
