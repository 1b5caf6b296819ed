"""A site's workbook as people leave it reads the same, or is refused with the cell at fault."""

import re

import openpyxl
import pytest
from openpyxl.styles import Font

from risklib.core.errors import RisklibError
from risklib.core.language import speaking
from risklib.core.progress import telling
from risklib.desk import site_jobs
from risklib.site.reading import read_site
from tests.support import cli

CURVE = [["Воздействие", "Взрыв"], ["Расстояние, м", "Избыточное давление, кПа"], [10, 150], [62.5, 36], [300, 4]]
CLEAN = {
    "Объект": [["Параметр", "Значение"], ["Наименование объекта", "Вымышленный склад"]],
    "Оборудование": [["Позиция", "Тип", "X, м", "Y, м"], ["Р-1", "одностенный резервуар", 0, -5]],
    "Утечки": [
        ["Группа утечек", "Позиции", "Вид утечки", "Дерево событий", "Безвредна"],
        [1, "Р-1", "разрушение", "Пролив"],
        [2, "Р-1", "отверстие 10 мм", None, "да"],
    ],
    "Исходы": [["Группа утечек", "Исход", "Воздействия", "Ущерб, млн руб."], [1, "Хлопок", "Взрыв", 2.5]],
    "Деревья событий": [
        ["Дерево", "Ветвь", "Вероятность", "Исход"],
        ["Пролив", "Есть искра", 0.2, "Хлопок"],
        [None, "Нет искры", 0.8, "без последствий"],
    ],
    "Воздействия": [["Воздействие", "Вид"], ["Взрыв", "взрыв"]],
    "Кривые": CURVE,
    "Люди": [["Подгруппа", "Категория", "Численность, чел."], ["Смена", "персонал", 3]],
    "Места": [["Подгруппа", "X, м", "Y, м", "Присутствие"], ["Смена", 40, 0, 0.22], ["Смена", 40, 30, 0.05]],
    "Роза ветров": [["Параметр", "Значение"], ["С", 0.4], ["В", 0.2], ["Ю", 0.3], ["З", 0.1], ["Штиль", 0.01]],
}


@pytest.fixture
def write(tmp_path):
    def write(changes=(), touch=lambda book: None):
        book = openpyxl.Workbook()
        for name, rows in (CLEAN | dict(changes)).items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        touch(book)
        book.save(path := tmp_path / "site.xlsx")
        return path

    return write


def faults(path):
    with speaking("ru"), pytest.raises(RisklibError) as caught:
        read_site(path)
    with speaking("ru"):
        assert_no_keys(str(caught.value))
    return [(problem.sheet, problem.cell) for problem in caught.value.problems]


def assert_no_keys(text):
    assert not re.findall(r"[a-z_]{3,}|`", re.sub(r"site\.xlsx|'[^']*'|допустимы: .*", "", text)), text


def test_a_typed_workbook_has_the_values_that_it_shows(write):
    site = read_site(write())
    assert (site.effects["Взрыв"].distance, site.effects["Взрыв"].overpressure) == ((10, 62.5, 300), (150, 36, 4))
    assert [(leak.leak, leak.frequency) for leak in site.inside.leaks] == [("collapse", 1e-5), ("hole_10mm", 1e-4)]
    assert [branch.scenario for branch in site.inside.trees["Пролив"].branches] == ["Хлопок", "none"]
    assert [(place.y, place.presence) for place in site.people[0].places] == [(0, 0.22), (30, 0.05)]


@pytest.mark.parametrize(
    "rows",
    [
        [["взрыв"], ["R, км", "ΔP, Па"], ["0,3", "4 000"], ["0,0625", "3,6E+04"], ["0,01", "150000"]],
        [
            ["Расчёт № 7"],
            [],
            ["Взрыв"],
            ["Overpressure [bar]", "Distance (m)"],
            [1.5, 10],
            [],
            [0.36, 62.5],
            [0.04, 300],
        ],
        [["Взрыв"], ["Расстояние", "Давление"], ["м", "МПа"], ["10,000", "0,150"], ["62,500", "0,036"], [300, "4 кПа"]],
        [["Воздействие", *CURVE[1], "Импульс, Па·с"], ["Взрыв", 10, 150], [None, 62.5, 36, "—"], [None, 300, 4]],
        [*CURVE[:4], [], *CURVE[:2], *CURVE[3:]],
        [[*CURVE[0], "Взрыв"], CURVE[1] * 2, [*CURVE[2], *CURVE[4]], CURVE[3]],
    ],
)
def test_a_pasted_curve_is_the_same(write, rows):
    assert read_site(write({"Кривые": rows})) == read_site(write())


def test_an_untidy_workbook_is_the_same(write):
    places = [
        ["Места пребывания", None, 2025],
        [],
        ["№", "присутствие, %", "y (км)", "Х", "ПОДГРУППА", "Комментарий", "Пустой столбец"],
        [1, 22, 0, 40, "смена", "днём"],
        [],
        [2, 0.05, "0,03"],
    ]
    wind = [["Север", "Восток", "Юг", "Запад", "Штиль"], [0.4, 0.2, 0.3, 0.1, 0.01]]
    outcomes = [["Исход", "Группа утечек", "Ущерб, тыс. руб.", "Воздействие"], ["хлопок", "1", "2 500", "ВЗРЫВ"]]

    def touch(book):
        book["Места"].merge_cells("D4:D6")
        book["Места"].merge_cells("E4:E6")
        book["Места"].row_dimensions[6].hidden = True
        for cell in (book["Места"]["B6"], *book["Роза ветров"][2]):
            cell.number_format = "0%"
        book["Люди"].sheet_state, book["Места"].title = "hidden", "места "
        book["Оборудование"].append(["Итого"])

    changes = {"Места": places, "Роза ветров": wind, "Исходы": outcomes, "Примечания ГИП": [[1, 2]]}
    assert read_site(write(changes, touch)) == read_site(write())


def put(sheet, cell, value):
    def touch(book):
        book[sheet][cell] = value

    return touch


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "found"),
    [
        ("Кривые", "B2", "Избыточное давление, psi", []),
        ("Кривые", "B2", "Избыточное давление", []),
        ("Кривые", "B1", "Взрв", [("Воздействия", "A2")]),
        ("Кривые", "B4", None, []),
        ("Кривые", "B4", -1, []),
        ("Кривые", "B4", "36,500", []),
        ("Кривые", "A4", 5, []),
        ("Кривые", "E9", 5, []),
        ("Воздействия", "B2", "дефлаграция", []),
        ("Оборудование", "B2", "бак", []),
        ("Оборудование", "C2", "=1+1", []),
        ("Оборудование", "C2", "10-20", []),
        ("Объект", "B2", "#REF!", []),
        ("Объект", "A2", "Название", [("Объект", "")]),
        ("Утечки", "C3", "разрыв", [("Оборудование", "A2")]),
        ("Утечки", "B2", "Р-2", []),
        ("Исходы", "B2", "Пожар", []),
        ("Исходы", "C2", "Взрыв; Факел", []),
        ("Деревья событий", "C2", 0.3, []),
        ("Роза ветров", "B2", "сорок", []),
        ("Люди", "C2", -3, []),
        ("Люди", "E2", 7, []),
        ("Места", "D2", 22, []),
        ("Места", "A3", "Охрана", []),
    ],
)
def test_a_fault_names_its_cell(write, sheet, cell, value, found):
    assert sorted(faults(write(touch=put(sheet, cell, value)))) == sorted([(sheet, cell), *found])


def test_all_faults_come_at_once_and_nothing_is_dropped(write):
    def touch(book):
        book["Места"]["D3"].font = Font(strike=True)
        book["Утечки"]["E3"] = "нет"

    changes = {
        "Жители": [["Дом", 40]],
        "Люди": [[*CLEAN["Люди"][0], "Высота"], ["Смена", "персонал", 3, 2], ["Охрана", "персонал", 1]],
        "Воздействия": [*CLEAN["Воздействия"], ["Шар", "огненный шар"]],
        "Контуры": [["Контур", "X", "Y"], ["Посёлок", 0, 0]],
    }
    assert faults(write(changes, touch)) == [
        ("Жители", ""),
        ("Утечки", "A3"),
        ("Воздействия", "A3"),
        ("Люди", "D1"),
        ("Люди", "A2"),
        ("Люди", "A3"),
        ("Места", "D3"),
        ("Контуры", "A2"),
    ]


def test_a_fault_of_a_whole_form_names_its_sheet(write):
    assert faults(write({"План": [["Широта начала координат", 55]]})) == [("План", "")]


MEASURES = ["Мера", "Стоимость", "Вид", "Позиции и сценарии", "Множитель частоты"]
RANGES = ["Диапазон", "Величина", "К чему относится", "Распределение", "Нижний множитель", "Верхний множитель"]


@pytest.mark.parametrize(
    ("command", "sheet", "rows", "cell"),
    [
        (["assess"], "Составляющие", [["Обозначение", "Позиции и сценарии"], ["Парк", "Р-9"]], "B2"),
        (["assess"], "Оборудование", [["Позиция", "Тип"], ["Р-1", "одностенный резервуар"]], "A2"),
        (["assess"], "Воздействия", [["Воздействие", "Вид", "Снос по ветру"], ["Взрыв", "взрыв", 9]], "A2"),
        (["measures", "--budget", 5], "Меры", [MEASURES, ["Стенка", 1, "ослабление воздействий", "Р-9", 0.5]], "D2"),
        (
            ["uncertainty"],
            "Неопределённость",
            [[*RANGES, "Источник"], ["Д", "ущерб", "Р-9", "равномерное", 0.5, 2, "и"]],
            "C2",
        ),
    ],
)
def test_a_later_check_names_the_cell_too(write, command, sheet, rows, cell):
    said = cli("site", *command, write({sheet: rows, "Роза ветров": []}), "--lang", "ru").err
    assert f"лист {sheet}, строка 2 (ячейка {cell})" in said
    assert_no_keys(said)


def test_a_fault_that_is_found_once_names_its_keys_by_the_reader_s_headings(write):
    with pytest.raises(RisklibError) as caught:
        read_site(write({"Воздействия": [["Воздействие", "Вид", "Угол сектора"], ["Взрыв", "взрыв", 30]]}))
    (notice,) = caught.value.notices
    assert "a sector needs its «Angle of the sector»" in str(notice.message)
    with speaking("ru"):
        assert "«Угол сектора»" in str(notice.message)


def test_a_later_fork_that_is_not_whole_names_its_own_cell(write):
    tree = [
        ["Дерево", "Ветвь", "После ветви", "Вероятность", "Исход"],
        ["Пролив", "Нет искры", None, 0.8, "без последствий"],
        [None, "Есть искра", None, 0.2],
        [None, "Сразу", "Есть искра", 0.5, "Хлопок"],
        [None, "Позже", "Есть искра", 0.4, "без последствий"],
    ]
    assert faults(write({"Деревья событий": tree})) == [("Деревья событий", "D4")]


def test_a_remedy_spells_scenarios_as_the_workbook_does(write):
    measures = [MEASURES, ["Стенка", 1, "ослабление воздействий", "Насосная", 0.5]]
    said = cli("site", "measures", "--budget", 5, write({"Меры": measures}), "--lang", "ru").err
    assert "Р-1: разрушение" in said and "collapse" not in said


def test_a_total_that_is_left_out_is_told_on_the_terminal_and_on_the_desk(write, tmp_path):
    path = write(touch=lambda book: book["Оборудование"].append(["Итого"]))
    told = "site.xlsx, sheet Оборудование: row 3 is taken for a total, and left out."
    with telling((said := []).append):
        page = site_jobs.assess({path.name: path.read_bytes()}, path.name, tmp_path, None)
    assert f"Warning: {told}" in said
    assert told in page
