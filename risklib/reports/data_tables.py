"""The report as an Excel workbook."""

import io
from typing import Any

import xlsxwriter

from risklib.analysis.compare_view import dash, is_estimated
from risklib.analysis.naming import rate_name
from risklib.catalogue.fields import RATE_TABLES, Field, tables
from risklib.release.index import period_of
from risklib.release.reader import Row, table_resource
from risklib.report.sheets import Sheets
from risklib.reports.bulletin.findings import Report
from risklib.words import phrases

_TABLES = (*RATE_TABLES, "yearly", "printed", "observations", "estimates", "breaks", "gaps", "findings", "sources")
_NAMED = {
    "territory": "territories",
    "sector": "sectors",
    "cause": "causes",
    "indicator": "indicators",
    "publisher": "publishers",
}
# A larger table comes with the report's own territory only.
_WHOLE_TABLE_BYTES = 2_000_000
TEXT, RATE, RATIO, LEVEL = "General", "#,##0.00", "0.000", "+0.00;-0.00;0.00"


def render(report: Report) -> bytes:
    buffer = io.BytesIO()
    release, words = report.index.release, report.words
    cut = [name for name in _TABLES if table_resource(release, name)["bytes"] > _WHOLE_TABLE_BYTES]
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheets, translated = Sheets(book, words), _russian_names(report) if words.language == "ru" else {}
        lines = [report.subtitle, *report.findings(), words("report.note_interval"), words("report.note_estimated")]
        lines += [words("report.one_territory", tables=", ".join(cut))] * bool(cut) + [report.footer]
        _about(book, report, lines)
        if report.pair and report.comparison:
            _comparison(sheets, report, report.comparison)
        for name in _TABLES:
            if name == "printed" and not report.pair and report.comparison:
                _comparison(sheets, report, report.comparison)
            if name == "printed" and report.audit:
                _audit(sheets, report, report.audit)
            _table(sheets, report, name, release.rows(name, report.territory if name in cut else None), translated)
    return buffer.getvalue()


def _about(book: Any, report: Report, lines: list[str]) -> None:
    sheet = book.add_worksheet(report.words("report.sheet_about"))
    sheet.set_column(0, 0, 68, book.add_format({"text_wrap": True, "valign": "top"}))
    sheet.write_string(0, 0, report.title, book.add_format({"bold": True, "font_size": 14}))
    for row, line in enumerate(lines, 1):
        sheet.set_row(row, 15 * (1 + len(line) // 60) + 5)
        sheet.write_string(row, 0, line)
    sheet.freeze_panes(1, 0)
    sheet.set_paper(9)
    sheet.fit_to_pages(1, 0)


def _number_format(field: Field) -> str:
    if field.type != "number":
        return "0" if field.type == "integer" else TEXT
    if field.unit in ("dBR", "% a year"):
        return LEVEL
    return "#,##0" if field.unit in ("persons", "person-years", "count") else RATE


def _russian_names(report: Report) -> dict[str, dict[str, str]]:
    """By column, the Russian for the ids that it may hold."""
    index = report.index
    ids = {key[3:]: pair[1] for key, pair in phrases("report").items() if key.startswith("id_")}
    rates = {id: rate_name(index, report.words, id) for id in index.rates}
    units = {rate["unit"]: rate["unit_ru"] for rate in index.rates.values()}
    units |= ids | {id: report.name("units", id) for id in index.definitions["units"]}
    return {
        **dict.fromkeys(("quality", "method", "quantity", "severity"), ids),
        **dict.fromkeys(("unit", "exposure_unit"), units),
        **dict.fromkeys(("rate", "blocks"), rates),
        "table": {id: table.title_ru for id, table in tables().items()},
        "edition": {id: report.name("editions", id) for id in index.definitions["editions"]},
    }


def _table(sheets: Sheets, report: Report, name: str, rows: list[Row], translated: dict[str, dict[str, str]]) -> None:
    table, words = tables()[name], report.words
    is_russian = words.language == "ru"
    fields = [field for field in table.fields if not field.name.endswith("_ru")]

    def heading(field: Field) -> str:
        if is_russian:
            return field.title_ru.removesuffix(" (англ.)")
        has_unit = field.type == "number" and field.unit not in field.name and not field.unit.startswith(("see", "as "))
        return field.name + f" ({field.unit})" * has_unit

    def cell(row: Row, column: str) -> Any:
        value = row[column]
        if column in _NAMED and value:
            return report.name(_NAMED[column], value)
        if column.endswith("flags"):
            return words.flags(value)
        if value and (names := translated.get(column)):
            return "; ".join(names.get(id, id) for id in value.split(";"))
        return words.pick(row, column) if f"{column}_ru" in row else value

    marked = [n for n, row in enumerate(rows) if name == "estimates" or "estimated" in row.get("flags", "")]
    columns = [(heading(field), _number_format(field)) for field in fields]
    sheets.add(
        table.title_ru if is_russian else name, columns, [[cell(row, f.name) for f in fields] for row in rows], marked
    )


def _comparison(sheets: Sheets, report: Report, comparison: Row) -> None:
    words = report.words
    period, value = words("analysis.col_period"), words("report.col_amount")
    columns = [
        (words("analysis.col_name"), TEXT),
        (words("report.col_basis"), TEXT),
        (f"{period} A", TEXT),
        (f"{period} B", TEXT),
    ]
    columns += [
        (f"{value} A", RATE),
        (f"{value} B", RATE),
        (words("analysis.col_unit"), TEXT),
        (words("analysis.col_ratio"), RATIO),
    ]
    columns += [(words(f"report.col_{key}"), RATIO) for key in ("tested", "lower", "upper")] + [("p", "0.0000")]
    columns += [(words(f"analysis.col_{key}"), LEVEL) for key in ("own", "reference", "level")]
    columns += [(words("analysis.col_verdict"), TEXT), (words("report.caveats"), TEXT)]
    rows = [
        [row["name"], words(f"report.basis_{row['basis']}"), dash(row["period_a"]), dash(row["period_b"]),
         *((row["value_a"], row["value_b"], row["unit"]) if row["value_a"] is not None or row["dbr_a"] is None
           else (row["dbr_a"], row["dbr_b"], words("analysis.dbr"))),
         row["ratio"], *((row["test"] or {}).get(key) for key in ("ratio", "lower", "upper", "p_value")),
         *(row[f"{part}_change_db"] for part in ("own", "reference", "level")), row["summary"],
         " ".join(comparison["notes"] * (row["basis"] == "recomputed") + row["notes"])]
        for row in comparison["rows"]
    ]  # fmt: skip
    sheets.add(
        words("report.sheet_compare"),
        columns,
        rows,
        [n for n, row in enumerate(comparison["rows"]) if is_estimated(row)],
    )


def _audit(sheets: Sheets, report: Report, audit: Row) -> None:
    words = report.words
    columns = [(words(f"analysis.col_{key}"), TEXT) for key in ("where", "name", "period", "unit", "printed")]
    columns += [(words("analysis.col_ours"), RATE), (words("report.col_difference"), LEVEL)]
    columns += [(words("analysis.col_status"), TEXT), (words("report.col_detail"), TEXT)]
    rows = [
        [row["where"], row["label"], str(period_of(row)), row["unit"], row["printed"],
         row["recomputed"], row["difference"], words(f"analysis.{row['status']}"), row["detail"]]
        for row in audit["rows"]
    ]  # fmt: skip
    rows += [
        [*[None] * 7, words("analysis.title_inconsistencies"), found["message"]] for found in audit["inconsistencies"]
    ]
    sheets.add(words("report.sheet_audit"), columns, rows)
