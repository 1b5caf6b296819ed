"""A register's sheets, rows, columns and words are each read, left out or doubted."""

import openpyxl
import pytest

from risklib.catalogue.load import load_catalogue
from risklib.core.errors import RisklibError
from risklib.pipeline.ingest.read import read_file
from risklib.workspace.companion import Reading
from tests.support import ROOT

CASES = ROOT / "tests/cases/files"
CATALOGUE = load_catalogue()
USUAL = {"sector": "trunk_pipelines", "covers": "2022-2023"}
HEAD = "Номер;Дата;Погибло"
ROWS = "1;14.03.2022;1\n2;02.11.2023;2"


def reading(path, **options):
    """With its toll said to be complete: any sector's is a doubt until then."""
    options["confirm"] = (*options.get("confirm", ()), "все погибшие")
    return read_file(path, path.name, Reading(**USUAL | options), CATALOGUE)


def values(found, indicator, territory="RU"):
    assert not found.errors
    return {row.year: row.value for row in found.observations if (row[0], row[2]) == (indicator, territory)}


def doubts(found):
    assert not found.errors
    return {doubt.type for doubt in found.doubts}


@pytest.fixture
def text(tmp_path):
    def run(content, **options):
        (tmp_path / "f.csv").write_text(content, "utf-8")
        return reading(tmp_path / "f.csv", **options)

    return run


@pytest.fixture
def book(tmp_path):
    def run(sheets, merged=(), **options):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, content in sheets.items():
            sheet = workbook.create_sheet(name)
            for line in content.splitlines():
                sheet.append([cell or None for cell in line.split(";")])
        for cells in merged:
            sheet.merge_cells(cells)
        workbook.save(tmp_path / "f.xlsx")
        return reading(tmp_path / "f.xlsx", **options)

    return run


@pytest.mark.parametrize(
    ("name", "accidents", "deaths"),
    [("second-sheet-zeros.xlsx", [1, 1], [1, 2]), ("merged-rows.xlsx", [1, 1], [2, 1]),
     ("sheet-per-year.xlsx", [1, 1], [1, 2]), ("numbering-restarts.csv", [2, 1], [1, 2]),
     ("subtotals.csv", [2, 1], [2, 2]), ("usual-headings.csv", [1, 1], [1, 2])],
)  # fmt: skip
def test_an_ordinary_register_raises_no_doubt(name, accidents, deaths):
    found = reading(CASES / f"register-{name}")
    assert list(values(found, "accidents").values()) == accidents
    assert list(values(found, "deaths").values()) == deaths
    assert not doubts(found)


def test_zeros_that_nobody_declared_are_doubts(text):
    empty = CASES / "register-header-only.csv"
    assert doubts(reading(empty, covers="")) == {"no_rows", "zero_years"}
    assert doubts(reading(empty)) == {"no_rows"}
    assert not doubts(reading(empty, confirm=("нет событий",)))
    found = text(f"Журнал аварий за 2021–2023 годы\n{HEAD}\n{ROWS}", covers="")
    assert [{key[3] for key in keys} for keys in found.doubts.values()] == [{2021}]


def test_any_counted_indicator(text):
    found = reading(CASES / "register-of-fires.csv", sector="", indicator="fire_deaths")
    assert [(row.indicator, row.value) for row in found.observations] == [("fire_deaths", 1), ("fire_deaths", 2)]
    found = text(f"Журнал пожаров в России\n{HEAD}\n{ROWS}", sector="")
    assert (values(found, "fire_deaths"), doubts(found)) == ({2022: 1, 2023: 2}, set())
    found = text("Номер;Дата ДТП\n1;14.03.2022", sector="", indicator="road_deaths", territory="RU")
    assert doubts(found) == {"row_as_person"}


@pytest.mark.parametrize("scan_from", [0, 10**6])
def test_kinds_of_event_are_a_doubt_that_where_answers(monkeypatch, scan_from):
    monkeypatch.setattr("risklib.pipeline.ingest.read.SCAN_FROM_BYTES", scan_from)
    path = CASES / "register-no-row-filter.csv"
    [doubt] = reading(path).doubts
    assert '--where "Вид события=авария"' in str(doubt.remedy)
    found = reading(path, where=("вид события=Аварии",))
    assert (values(found, "accidents"), doubts(found)) == ({2022: 1, 2023: 0}, set())
    both = reading(path, where=("Вид события=авария", "Вид события=инцидент"))
    assert values(both, "accidents") == {2022: 1, 2023: 1}
    assert doubts(reading(path, where=("Вид события=пожар",))) == {"where"}
    with pytest.raises(RisklibError):
        reading(path, where=("Тип=авария",))


@pytest.mark.parametrize(
    ("heading", "cells", "is_doubted"),
    [("Вид аварии", ("взрыв", "пожар"), False), ("Вид события", ("Авария", "авария"), False),
     ("Причина", ("коррозия", "брак"), False), ("Примечание", ("", "учение"), True), ("Тип", ("1", "2"), True),
     ("Подтверждено", ("да", "нет"), True), ("Город", ("Казань", "Казань"), True), ("Погибших, всего", ("2", "3"), True)],
)  # fmt: skip
def test_an_unused_column_is_listed_and_may_be_doubted(text, heading, cells, is_doubted):
    content = f"{HEAD};{heading}\n1;14.03.2022;1;{cells[0]}\n2;02.11.2023;2;{cells[1]}"
    assert bool(doubts(text(content))) == is_doubted
    confirmed = text(content, confirm=(heading,))
    assert (confirmed.left_out[0].values["what"], doubts(confirmed)) == ([heading], set())


@pytest.mark.parametrize(
    "content",
    [f"Журнал аварий в г. Казани\n{HEAD}\n{ROWS}", f"Реестр крупных аварий\n{HEAD}\n{ROWS}", f"{HEAD} детей\n{ROWS}",
     f"{HEAD}\n;;из них женщин\n{ROWS}", f"Номер;Дата отчёта подрядчика;Погибло\n{ROWS}",
     f"{HEAD}\nФилиал Север\n{ROWS}", f"{HEAD}\n{ROWS}\nПримечание: без подрядчиков"],
)  # fmt: skip
def test_an_unknown_word_is_a_doubt(text, content):
    assert doubts(text(content)) == {"words"}


def test_a_header_of_two_rows_and_lines_for_years(book):
    content = (
        "№ п/п;Дата аварии;Погибло, чел.;;Ущерб\n;;в т.ч. детей;всего;млн руб.\n1;2;3;4;5\n2022 год\n1;14.03.2022;1;3;7"
    )
    found = book({"Лист1": content}, merged=["A1:A2", "B1:B2", "C1:D1"])
    assert [row.value for row in found.observations if row.year == 2022] == [1, 3, 7]
    assert not doubts(found)


def test_totals_are_checked(text):
    rows = "1;14.03.2022;1\nИтого за 2022 год;;1\n2;02.11.2023;2\n;Итого за 2023 год;{}\nВСЕГО: 2 аварии;;3"
    assert not doubts(text(f"{HEAD}\n{rows.format(2)}"))
    [(doubt, keys)] = text(f"{HEAD}\n{rows.format(3)}").doubts.items()
    assert (doubt.cell, {key[3] for key in keys}) == ("C5", {2023})


def test_a_sheet_that_is_not_read_gives_no_zeros(book):
    sheets = {"Лист1": f"{HEAD}\n1;14.03.2022;1", "Лист2": "Когда;Сколько\n02.11.2023;2"}
    found = book(sheets)
    assert (values(found, "accidents"), doubts(found)) == ({2022: 1}, {"unread_sheet"})
    assert values(book(sheets, sheet="Лист1"), "accidents") == {2022: 1}
    assert values(book(sheets, confirm=("Лист2",)), "accidents") == {2022: 1, 2023: 0}


def test_sheets_are_added_up_each_in_its_own_unit(book):
    first = "Номер;Дата;Погибло;Ущерб, тыс. руб.\n1;14.03.2022;1;500"
    found = book({"Лист1": first, "Лист2": "Номер;Дата;Ущерб, млн руб.\n1;14.09.2022;2"}, covers="2022")
    assert (values(found, "damage"), values(found, "deaths"), doubts(found)) == ({2022: 2.5}, {}, {"overlap"})
    assert book({"Лист1": first, "Лист2": first}).errors[0].type == "repeated_id"


def test_numbers_may_start_again_only_with_the_year(text):
    assert not doubts(text(f"{HEAD}\n1;14.03.2022;1\n2;15.03.2022;0\n1;02.11.2023;2\n2;03.11.2023;2"))
    assert text(f"{HEAD}\n1;14.03.2022;1\n2;15.03.2022;0\n2;02.11.2023;2").errors[0].type == "repeated_id"
    assert text(f"{HEAD}\n1;14.03.2022;1\n1;02.11.2023;2\n1;02.11.2023;2").errors[0].type == "repeated_id"


def test_a_merged_date_over_two_ids_is_two_events(book):
    found = book({"Лист1": f"{HEAD}\n1;14.03.2022;1\n2;;2\n3;02.11.2023;\n;;4"}, merged=["B2:B3", "A4:A5"])
    assert (values(found, "accidents"), values(found, "deaths")) == ({2022: 2, 2023: 1}, {2022: 3, 2023: 4})


def test_territories_are_summed_only_when_declared(text):
    content = "Дата;Субъект РФ;Погибло\n14.03.2022;Тюменская область;1\n15.03.2022;ЯНАО;2\n02.11.2023;;4"
    found = text(content)
    assert (values(found, "deaths"), values(found, "deaths", "RU-71001")) == ({}, {2022: 1, 2023: 0})
    assert doubts(found) == {"territory"}
    assert values(text(content, all_russia=True), "deaths") == {2022: 3, 2023: 4}
    assert text(f"Аварии в Тверской области\n{HEAD}\n{ROWS}", all_russia=True).errors[0].type == "territory"


def test_rows_with_no_id_repeat_nothing_and_a_long_list_is_sorted_whole(text, monkeypatch):
    monkeypatch.setattr("risklib.pipeline.ingest.registers.tally._ON_TWO_CORES_FROM", 2)
    rows = "\n".join(f"{id};14.03.2022;1" for id in ["", "", *range(2, 40)])
    assert values(text(f"{HEAD}\n{rows}"), "accidents")[2022] == 40
    assert text(f"{HEAD}\n{rows}\n7;14.03.2023;1").errors[0].type == "repeated_id"


@pytest.mark.parametrize(
    ("options", "name", "territory"),
    [({}, "Архангельская область", "RU-11001"), ({"all_russia": True}, "Тверская область", "RU")],
)
def test_a_sheet_for_each_territory(book, options, name, territory):
    found = book({name: f"{HEAD}\n{ROWS}", "Пермский край": f"{HEAD}\n{ROWS}"}, **options)
    assert (values(found, "deaths", territory)[2022], doubts(found)) == (1 + len(options), set())


def test_a_table_of_years_is_no_register(text):
    found = text("Дата;Погибло в ДТП\n2021;100\n2022;90", sector="", covers="")
    assert values(found, "road_deaths") == {2021: 100, 2022: 90}
