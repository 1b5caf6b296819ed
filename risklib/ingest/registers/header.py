"""What a register says of itself: its columns, and the years that it covers."""

import re

from risklib.base.errors import quote, refuse
from risklib.base.messages import tr
from risklib.base.periods import parse_vintage
from risklib.base.text import fold
from risklib.catalogue.lookup import Catalogue
from risklib.ingest.cells import year_of_date
from risklib.ingest.labels import as_of_year, is_part_year, split_unit
from risklib.ingest.layouts.model import Amount, RegisterLayout
from risklib.ingest.sheet import Sheet, as_text

_HEADINGS = {
    "id": "id;event id;accident id;number;no;номер;№;№ п/п;номер аварии;номер акта;идентификатор;рег. номер",
    "date": "date;event date;accident date;datetime;дата;дата аварии;дата события;дата и время",
    "sector": "sector;industry;отрасль;сектор;вид надзора",
    "territory": "territory;region;территория;регион;субъект РФ",
    "deaths": "deaths;fatalities;killed;погибло;погибшие;погибших;число погибших;смертельно травмировано",
    "damage": "damage;loss;ущерб;ущерб от аварии;сумма ущерба;размер ущерба;общий ущерб;материальный ущерб",
}
_ROLE_OF = {fold(word): role for role, words in _HEADINGS.items() for word in words.split(";")}
_HEADER_WITHIN = 50
_BOUND = r"\d{4}-\d\d-\d\d|\d\d\.\d\d\.\d{4}|\d{4}"
_RANGE = re.compile(
    rf"(?:с )?({_BOUND})(?:(?: г\.| года)? ?(?:[-–—]|\.\.|по|to|(?:, \d{{4}})* и) ?({_BOUND}))?(?![\d.-]\d)"
)
_DECLARATION = re.compile(rf"(?i)(?:covers|coverage|охват\w*|период\w*|\bза)\W+{_RANGE.pattern}")


def guess_layout(sheet: Sheet, catalogue: Catalogue) -> RegisterLayout | None:
    """The layout of a register whose headings are the usual ones."""
    for row in range(min(len(sheet.rows), _HEADER_WITHIN)):
        # A row's number is an id only where there is no other.
        texts = sorted(sheet.texts(row)[:100], key=lambda text: not text.startswith("№"))
        found = {_ROLE_OF.get(fold(split_unit(text, catalogue)[0] or text)): text for text in texts}
        if "date" in found and found.keys() & {"deaths", "damage"}:
            dates = [text for r in range(row + 1, row + 6) for text in sheet.texts(r) if len(text) > 4]
            if any(map(year_of_date, dates)) or not any(sheet.texts(r) for r in range(row + 1, row + 6)):
                return RegisterLayout.model_validate(
                    {"kind": "register"}
                    | {f"{role}_column": found[role] for role in ("id", "date", "sector", "territory") if role in found}
                    | {role: Amount(column=found[role]) for role in ("deaths", "damage") if role in found}
                )
    return None


def find_columns(sheet: Sheet, layout: RegisterLayout) -> tuple[int, dict[str, int]] | None:
    """The header's row, and each role's column."""
    wanted = {role: getattr(layout, f"{role}_column") for role in ("id", "date", "sector", "territory")}
    wanted = {role: name for role, name in wanted.items() if name} | {r: a.column for r, a in layout.amounts.items()}
    for row in range(min(len(sheet.rows), _HEADER_WITHIN)):
        headings = [fold(as_text(cell)) for cell in sheet.rows[row]]
        if all(headings.count(fold(name)) == 1 for name in wanted.values()):
            return row, {role: headings.index(fold(name)) for role, name in wanted.items()}
    return None


def covered_years(declared: str, sheet: Sheet, header: int, file: str) -> range:
    """The whole years inside the declared period, which may also stand in a line above the header."""
    above = " ".join([sheet.caption[-300:], *(text for row in range(header) for text in sheet.texts(row))])
    match = _RANGE.fullmatch(declared.strip()) if declared else _DECLARATION.search(above)
    remedy = tr("Give it as --covers 2012-2021, or as --covers 2012-01-01..2022-04-29 if a year is partial.")
    if not declared and is_part_year(above) and not (match and len(match[1]) > 4):
        raise refuse(
            "no_coverage",
            tr("the title {above} speaks of a part of a year", above=quote(above.strip())),
            remedy,
            file=file,
        )
    if not match:
        message = (
            tr("{declared} is not a period", declared=quote(declared))
            if declared
            else tr("a register must declare the years it covers")
        )
        raise refuse("no_coverage", message, remedy, file=file)
    try:
        first, last = parse_vintage(match[1]), parse_vintage(match[2] or match[1])
    except ValueError as error:
        raise refuse("no_coverage", str(error), remedy, file=file) from None
    years = range(int(first[:4]) + (first[4:] not in ("", "-01-01")), int(last[:4]) + (last[4:] in ("", "-12-31")))
    years = range(years.start, min(years.stop, as_of_year(above) or years.stop))
    if not years:
        raise refuse(
            "no_coverage", tr("{match} holds no whole calendar year", match=quote(match[0])), remedy, file=file
        )
    return years
