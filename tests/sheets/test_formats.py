"""Made-up tables in every format, and the files that are not tables."""

import io
import zipfile
import zlib

import docx
import openpyxl
import pytest
from reportlab.pdfgen import canvas

from risklib.core import limits
from tests.sheets import savers
from tests.support import cli

BY_CLASS = [
    ["Показатель аварийности\nи травматизма", "Всего", "<", "Класс опасности ОПО", "<", "<", "<"],
    ["^", "^", "^", "I класс", "<", "II класс", "<"],
    ["^", "2020 г.", "2021 г.^{1)}", "2020 г.", "2021 г.", "2020 г.", "2021 г."],
    ["Количество аварий на поднадзор-\nных OПO", "12^{2)}", 7, 5, 7, 7, "–"],
    ["Количество травмированных в\nрезультате аварий, из них:", 9, 4, 4, 4, 5, 0],
    ["травмированных смертельно", 3, "–", 1, 0, 2, 0],
    [
        "Количество травмированных в результате несчаст-\nных случаев, не связанных с авариями, из них:",
        6,
        5,
        6,
        1,
        0,
        4,
    ],
    ["травмированных смертельно", 2, 4, 2, 1, 0, 3],
    ["Количество травмированных при групповых несчастных случаях, из них:", 8, 2, 4, 2, 4, 0],
    ["травмированных смертельно", 4, 1, 2, 1, 2, 0],
    [
        "Ущерб от аварий на ОПО (пря-\nмые потери), тыс. руб.",
        "101 088,394",
        "2 000 412,00",
        "1 088,394",
        "412",
        "100 000",
        "2 000 000",
    ],
]
FROM_CLASSES = {
    (name, "trunk_pipelines", "RU", 2020 + n): value
    for name, values in {"accidents": (12, 7), "deaths": (5, 4), "damage": (101.088394, 2000.412)}.items()
    for n, value in enumerate(values)
}
CAPTION = "Таблица 7. Аварийность на объектах магистрального трубопроводного транспорта"
WIDE = [
    ["Показатель", 2018, "2019^{1)}", "2020 г."],
    ["Погибшие в ДТП", 18000, "17 500^{2)}", "…"],
    ["Население, тыс. человек", "146 880,4", 146000, 145000],
]
FROM_WIDE = {("road_deaths", "", "RU", 2018): 18000, ("road_deaths", "", "RU", 2019): 17500} | {
    ("population", "", "RU", 2018 + n): value for n, value in enumerate((146_880_400, 146e6, 145e6))
}
TIDY = [["Year", "Indicator", "Value"], [2019, "fire_deaths", 8000], [2020, "^", "7 900^{1)}"]]


@pytest.fixture(params=["csv", "xlsx", "xls", "ods", "docx", "html", "excel_xml", "pdf"])
def save(request):
    saver = getattr(savers, f"as_{request.param}")
    return (lambda *table: saver(*table, request.getfixturevalue("font"))) if request.param == "pdf" else saver


def test_rostekhnadzors_table(read, save):
    result = read(save(BY_CLASS, CAPTION))
    assert result.figures == FROM_CLASSES
    assert "add up" not in result.err


def test_a_wide_table_and_the_same_turned(read, save):
    assert read(save(WIDE, "Сведения")).figures == FROM_WIDE
    assert read(save([list(row) for row in zip(*WIDE, strict=True)], "Сведения")).figures == FROM_WIDE


def test_a_tidy_table_with_a_merged_cell(read, save):
    rows = [
        [cell.replace("^", "fire_deaths") if cell == "^" and save is savers.as_csv else cell for cell in row]
        for row in TIDY
    ]
    assert list(read(save(rows, "Fires")).figures.values()) == [8000, 7900]


def test_a_superscript_digit_with_no_bracket_never_joins_the_number(read, save):
    result = read(save([["", 2019, 2020], ["fire_deaths", "8567^{1}", 8313]], "Fires"))
    if save is savers.as_csv:
        result.fails("'8567 1' is not a number", "B4")
    else:
        assert list(result.figures.values()) == [8567, 8313]


def test_pdf_with_rotated_cells_without_rules_and_over_two_pages(read, font):
    assert read(savers.as_pdf(BY_CLASS, CAPTION, font, rotated=(2, 10))).figures == FROM_CLASSES
    assert read(savers.as_pdf(WIDE, "Сведения", font, ruled=False)).figures == FROM_WIDE
    long = [["Год", "Погибшие в ДТП"]] + [[year, 20_000 + year] for year in range(1995, 2025)]
    assert list(read(savers.as_pdf(long, "Сведения", font, height=400)).figures.values()) == list(range(21_995, 22_025))


def report(*parts):
    """A Word document of paragraphs and tables."""
    document = docx.Document()
    for part in parts:
        if isinstance(part, str):
            document.add_paragraph(part)
        else:
            document.element.body.insert(-1, docx.Document(io.BytesIO(savers.as_docx(part, ""))).tables[0]._tbl)
    return savers.saved(document.save)


def test_prose_above_a_table_gives_neither_its_unit_nor_its_period_nor_its_sector(read):
    bare = [*BY_CLASS[:-1], ["Ущерб от аварий", *BY_CLASS[-1][1:]]]
    prose = "Ущерб (млн руб.) в IV квартале вырос на объектах газораспределения и составил 2012 млн руб."
    file = report("Объекты магистрального трубопроводного транспорта", prose, bare)
    assert read(file).figures == {key: value for key, value in FROM_CLASSES.items() if key[0] != "damage"}
    assert read(file, "--unit", "тыс. руб.").figures == FROM_CLASSES


def test_a_report_on_several_sectors_with_a_continued_table(read):
    file = report(
        "Объекты угольной промышленности", BY_CLASS, "Объекты нефтехимической и нефтеперерабатывающей промышленности", BY_CLASS,
        CAPTION, BY_CLASS[:6], "Продолжение таблицы 7", BY_CLASS[:3] + BY_CLASS[6:],
    )  # fmt: skip
    result = read(file)
    assert {key[1] for key in result.figures} == {"trunk_pipelines", "refining_and_supply"}
    assert "угольной" in result.err
    assert read(file, "--sector", "trunk_pipelines").figures == FROM_CLASSES


def workbook(**cells):
    book = openpyxl.Workbook()
    book.active.append(["indicator", "year", "value"])
    book.active.append(["cpi", 2020, 105])
    for address, value in cells.items():
        book.active[address] = value
    return savers.saved(book.save)


def zipped(**parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def blank_pdf(buffer):
    page = canvas.Canvas(buffer)
    page.rect(10, 10, 200, 200, fill=True)
    page.save()


ENTITIES = '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY e "x">]><GenericData>&e;</GenericData>'
ODS = "application/vnd.oasis.opendocument.spreadsheet"
REPEATED = '<d><table><table-row number-rows-repeated="999999"><table-cell number-columns-repeated="9999"><p>1</p></table-cell></table-row></table></d>'
REFUSED = {
    "picture": (b"\x89PNG\r\n\x1a\n" + bytes(50), "scan"),
    "scanned pdf": (savers.saved(blank_pdf), "no text layer"),
    "error page": (
        "<!DOCTYPE html><title>403 Forbidden</title><body>Доступ запрещён",
        "error page: it says '403 Forbidden'",
    ),
    "json error": ('{"error": "too many requests"}', "error page"),
    "cut workbook": (workbook()[:900], "cut short"),
    "cut xls": (savers.as_xls(WIDE, "t")[:1500], "damaged"),
    "cut pdf": (savers.saved(blank_pdf)[:200], "damaged"),
    "other zip": (zipped(a="b"), "zip archive"),
    "error cell": (workbook(C2="#DIV/0!"), "'#DIV/0!' is not a number"),
    "bare formula": (workbook(C2="=100+5"), "never computed"),
    "far cell": (workbook(XFD1048576=1), "over the limit"),
    "repeated cells": (zipped(mimetype=ODS, **{"content.xml": REPEATED}), "over the limit"),
    "huge span": ("<table><tr><td colspan=999999999>a<td>b</table>", "over the limit"),
    "entities": (ENTITIES, "entities"),
    "entities in docx": (zipped(**{"word/document.xml": ENTITIES}), "entities"),
    "deep xml": ('<?xml version="1.0"?>' + "<a>" * 5000, "depth"),
    "deep html": ("<html>" + "<div>" * 5000, "depth"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_is_refused_as_what_it_is(read, name):
    read(REFUSED[name][0]).fails("f.csv", REFUSED[name][1])


def test_size_limits(read, monkeypatch):
    for module in ("detect", "pdf"):
        monkeypatch.setattr(f"risklib.sheets.{module}.MAX_UNPACKED_BYTES", 10**6)
    read(zipped(**{"xl/workbook.xml": bytes(2 * 10**6)})).fails("unpacked size")
    read(b"%PDF-1.4\n1 0 obj <<>> stream\n" + zlib.compress(bytes(2 * 10**6))).fails("unpacked size")
    read("," * (limits.MAX_CELLS + 1)).fails("10 000 000 cells")
    monkeypatch.setattr("risklib.sheets.detect.MAX_FILE_BYTES", 10**6)
    read("a\n" * 10**6).fails("size is over the limit of 1 MB")


def test_a_short_table_with_old_mac_line_ends_is_no_error_page(tmp_path):
    (tmp_path / "t.csv").write_bytes(b"indicator,year,value\rroad_deaths,2020,404\r")
    assert cli("read", tmp_path / "t.csv").figures == {("road_deaths", "", "RU", 2020): 404}


@pytest.mark.parametrize("span", ["2", "x", "-9"])
def test_any_span_of_a_blank_row_in_excel_xml(tmp_path, span):
    rows = [("indicator", "year", "value"), ("road_deaths", 2020, 404)]
    head, body = ("".join(f"<Cell><Data>{cell}</Data></Cell>" for cell in row) for row in rows)
    table = f'<Table><Row>{head}</Row><Row Span="{span}"/><Row>{body}</Row></Table>'
    (tmp_path / "t.xls").write_text(f"<Workbook><Worksheet>{table}</Worksheet></Workbook>")
    assert cli("read", tmp_path / "t.xls").figures == {("road_deaths", "", "RU", 2020): 404}
