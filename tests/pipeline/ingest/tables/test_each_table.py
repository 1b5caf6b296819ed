"""Each table of a file is read, doubted and refused on its own. All the figures are made up."""

import pytest
import xlsxwriter

from risklib.catalogue.load import load_catalogue
from risklib.pipeline.ingest.read import read_file
from risklib.pipeline.ingest.typed import parse_typed, typed_format
from risklib.sheets.cells import CellError
from risklib.workspace.companion import Mark, Reading
from tests.support import ROOT

CASES, CATALOGUE = ROOT / "tests/cases/files", load_catalogue(ROOT)


def read(path, vintage="", **options):
    return read_file(CASES / path, "file", Reading(**options), CATALOGUE, added="2026-12-24", vintage=vintage)


def values(found):
    assert not found.errors, list(map(str, found.errors))
    return [row.value for row in found.observations]


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def table(title, *figures):
    return [[title], ["", 2020, 2021], ["Российская Федерация", *figures]]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("excel95-cyrillic.xls", [8412, 8205, 8377]),
        ("narrower-sheet-refuses-workbook.xlsx", [111.6, 102.7]),
        ("level-column.csv", [146_700_100, 1_258_300, 1_101_200]),
        ("title-not-known.csv", [181, 152]),
        ("control-character.csv", [16152]),
    ],
)
def test_a_file_is_read_with_no_doubt(name, expected):
    found = read(name)
    assert (values(found), found.doubts) == (expected, {})


def test_a_control_character_in_a_number_names_its_cell(tmp_path):
    (tmp_path / "a.csv").write_text("indicator,year,value\nroad_deaths,2020,16\x01152\n")
    assert [error.cell for error in read(tmp_path / "a.csv").errors] == ["C2"]


def test_a_mark_with_no_footnote_is_a_doubt_and_cannot_be_typed():
    assert [doubt.type for doubt in read("mark-with-no-footnote.csv").doubts] == ["stray_mark"]
    with pytest.raises(CellError):
        parse_typed("31)", "accidents", "", CATALOGUE, typed_format())


def test_a_row_of_dashes_takes_no_figure_with_it(tmp_path):
    (tmp_path / "a.csv").write_text("Территория;2020;2021\n;-;-\nРоссийская Федерация;8205;8377\n", "utf-8")
    assert values(read(tmp_path / "a.csv", indicator="fire_deaths")) == [8205, 8377]


def test_half_years_are_not_years():
    assert [error.type for error in read("as-of-date-in-title.csv", indicator="fire_deaths").errors] == ["part_year"]


@pytest.mark.parametrize(("vintage", "running"), [("", ["2026"]), ("2025-03-12", ["2025", "2026"])])
def test_a_year_that_is_not_over_is_left_out_by_name(vintage, running):
    found = read("running-year.xlsx", vintage, marks=(Mark(row=("НПЗ и ГПЗ",), sector="refining"),))
    assert len(values(found)) == 12 - len(running)
    assert running in [one.values["what"] for one in found.left_out]


def test_a_tidy_row_of_a_year_that_is_not_over_is_left_out_too(tmp_path):
    rows = ["fire_deaths,2025,7000", "fire_deaths,2026,6000", "population,2026,146000000", "population,2027,145000000"]
    (tmp_path / "a.csv").write_text("\n".join(["indicator,year,value", *rows]), "utf-8")
    found = read(tmp_path / "a.csv")
    assert values(found) == [7000, 146e6]
    assert [one.values["what"] for one in found.left_out] == [["2026", "2027"]]


def test_a_report_reads_alike_as_pdf_and_as_word():
    pdf, word = ([row[:5] for row in read(f"yearly-report.{kind}").observations] for kind in ("pdf", "docx"))
    assert pdf == word
    assert len(pdf) == 35
    assert not [row for row in pdf if row[0] == "deaths" and row[1].startswith("refining")]


@pytest.mark.parametrize(
    "faulty",
    [
        table("Погибло в ДТП", 16152, "много"),
        table("Погибло в ДТП", 16152, -3),
        table("Погибло в ДТП за 9 месяцев", 12000, 11000),
        table("Число аварий", 4, 5),
        [["indicator", "year", "value"], ["road_deaths", "прошлый", 5]],
        [["Дата аварии", "Число погибших"], ["01.02.2020", 1], ["02.02.2020", 2]],
    ],
)
def test_one_table_s_fault_refuses_no_other(faulty, tmp_path):
    found = read(workbook(tmp_path / "a.xlsx", Лист1=faulty, Лист2=table("Погибло при пожарах", 8205, 8377)))
    assert values(found) == [8205, 8377]
    assert [resting for doubt, resting in found.doubts.items() if "left out" in str(doubt)] == [set()]


def test_tables_that_contradict_each_other_are_both_refused(tmp_path):
    one, other = table("Погибло при пожарах", 8205, 8377), table("Погибло при пожарах", 8205, 8000)
    assert [error.type for error in read(workbook(tmp_path / "a.xlsx", Лист1=one, Лист2=other)).errors] == ["conflict"]
