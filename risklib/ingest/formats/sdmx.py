"""EMISS (fedstat.ru) exports in SDMX, laid out like the same export saved as a workbook."""

from typing import Any

from risklib.base.errors import refuse
from risklib.base.limits import check_cells
from risklib.base.messages import tr
from risklib.base.safe_xml import attribute
from risklib.ingest.sheet import Cell, Sheet


def read_sdmx(root: Any, file: str) -> list[Sheet]:
    if (root.findtext("Header/Truncated") or "").strip() == "true":
        raise refuse("damaged_file", tr("EMISS marks this export as truncated"), tr("Export fewer rows."), file=file)
    names = {
        (attribute(codes, "id"), attribute(code, "value")): (code.findtext("Description") or "").strip()
        for codes in root.iter("CodeList")
        for code in codes.iterfind("Code")
    }
    concepts: dict[str, None] = {}
    records: list[tuple[dict[str, str], str, str, int]] = []
    for series in root.iter("Series"):
        key = {attribute(v, "concept"): attribute(v, "value") for v in series.iterfind("*/Value")}
        concepts |= dict.fromkeys(key)
        for found in series.iterfind("Obs"):
            value = found.find("ObsValue")
            text = "" if value is None else attribute(value, "value").strip()
            records.append((key, (found.findtext("Time") or "").strip(), text, found.sourceline))
    years = {year: position for position, year in enumerate(sorted({record[1] for record in records}), len(concepts))}
    sheet = Sheet("", [[*[""] * len(concepts), *years]], is_emiss=True)
    rows: dict[tuple[str, ...], int] = {}
    for key, year, text, line in records:
        codes = tuple(key.get(concept, "") for concept in concepts)
        # A second value for one cell gets a row of its own, and so meets the check for two values.
        if codes not in rows or sheet.rows[rows[codes]][years[year]] != "":
            check_cells(len(sheet.rows) * len(sheet.rows[0]), file)
            labels: list[Cell] = [_label(names, c, code) for c, code in zip(concepts, codes, strict=True)]
            rows[codes] = len(sheet.rows)
            sheet.rows.append([*labels, *[""] * len(years)])
        sheet.rows[rows[codes]][years[year]] = text
        sheet.places[rows[codes], years[year]] = f"line {line}"
    indicator, updated = root.find("Description/Indicator"), root.find("Description/Indicator/LastUpdate")
    sheet.caption = "" if indicator is None else attribute(indicator, "name")
    sheet.notes = [] if updated is None else [f"Обновлено {attribute(updated, 'value')[:10]}"]
    return [sheet]


def _label(names: dict[tuple[str, str], str], concept: str, code: str) -> str:
    name = names.get((concept, code)) or code
    return f"{code} {name}" if "OKATO" in concept.upper() and name != code else name
