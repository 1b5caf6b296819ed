"""Hazard worksheets: written, filled in as teams do, checked, and carried into a site. All data here is made up."""

import itertools
import random
import shutil
from fractions import Fraction

import pytest
import xlsxwriter

from risklib.sheets.detect import read_sheets
from risklib.site.hazards.worksheet_words import heading_of, words
from risklib.site.reading import read_site
from tests.support import ROOT, cli

HAZOP = "№;Ключевое слово;Причина;Последствия;Меры защиты;Рекомендации;Ответственный;Критичность"
LOPA = "Событие;Причина;Частота причины;Слой защиты;PFD;Независимость;Допустимая частота"
SITE = """name = "Пример"
worksheets = "w.csv"
effects.flash = { kind = "flash_fire", radius = 15 }
people = [{ name = "Смена", kind = "staff", count = 2, places = [{ x = 5, y = 0, presence = 0.2 }] }]
"""


def written(folder, *lines, encoding="utf-8"):
    (folder / "w.csv").write_text("\n".join(lines), encoding)
    return folder / "w.csv"


def workbook(folder, sheets, merges=()):
    with xlsxwriter.Workbook(folder / "w.xlsx") as book:
        for name, lines in sheets.items():
            sheet = book.add_worksheet(name)
            for cells in merges if name == next(iter(sheets)) else ():
                sheet.merge_range(cells, "")
            for row, line in enumerate(lines):
                sheet.write_row(row, 0, line.split(";") if isinstance(line, str) else line)
    return folder / "w.xlsx"


def study(path):
    (found,) = cli("site", "hazards", path, "--json").json["studies"]
    return found


def remarks(found, *but):
    return [
        (remark["type"], remark["row"])
        for remark in found["remarks"]
        if remark["type"] not in ("words_not_covered", *but)
    ]


def gist(found):
    rows = [(row["node"], row["subject"].upper(), row["cells"]["cause"], row["category"]) for row in found["findings"]]
    return rows, [action["text"] for action in found["actions"]]


@pytest.fixture(scope="module")
def order(shared):
    return " ".join((shared / "regulations/order-387-2022.txt").read_text("utf-8").replace("[…]", "").split())


def test_table_8_5_and_the_columns_are_the_order_s(order):
    rows = " ".join(f"{row['name']} {' '.join(row['marks'])}" for row in words()["suitability"].values())
    assert f"Консерва ция {rows}" in order
    assert "".join(names[0] for names in words()["stages"].values()).replace(" ", "") in order.replace(" ", "")
    for method in ("hazop", "hazid"):
        keys = [key for key in words()["methods"][method]["columns"] if key not in ("number", "node")]
        assert "п/п " + " ".join(heading_of(key, method) for key in keys) in order


def test_the_best_methods_for_a_stage_come_first():
    rows = cli("site", "methods", "--stage", "Эксплуатация", "--json").json["rows"]
    assert [row["method"] for row in rows[:2]] == ["checklist", "what_if"]
    assert rows[-1]["marks"] == {"operation": "0"}


@pytest.mark.parametrize("method", list(words()["methods"]))
def test_a_blank_is_recognised_and_covers_nothing(method, tmp_path):
    path = tmp_path / "w.xlsx"
    cli("site", "worksheet", method, "--node", "=Насосная", "--out", path).ok()
    found = study(path)
    assert (found["method"], found["findings"]) == (method, [])
    assert remarks(found) == [("node_not_covered", None)]
    assert found["nodes"][0]["node"] == "=Насосная"
    cli("site", "worksheet", method, "--out", path).fails("exists", status=2)


def test_a_hazop_blank_filled_in(tmp_path):
    cli("site", "worksheet", "АОР", "--nodes", ROOT / "examples/hazards/nodes.csv", "--out", tmp_path / "b.xlsx").ok()
    sheets = {sheet.name: sheet.rows for sheet in read_sheets(tmp_path / "b.xlsx", "")}
    rows = [row for row in sheets["Рабочая таблица"] if row and str(row[0]).isdigit()]
    assert len(rows) == 6 + 6
    for row in rows[:-2]:
        row[3:] = ["Не применимо"]
    rows[-2][3:] = ["-"]
    rows[0][3:] = ["Отказ", "Перелив", "Нет", "", "", "НИЗКАЯ"]
    found = study(workbook(tmp_path, sheets))
    assert [node["missing"] for node in found["nodes"]] == [[], ["ДАВЛЕНИЕ УВЕЛИЧЕНИЕ", "ДАВЛЕНИЕ СНИЖЕНИЕ"]]
    assert (len(found["findings"]), remarks(found)) == (1, [])


def test_the_ways_in_which_teams_leave_a_table(tmp_path):
    a, b, c = (
        "Засор;Простой;Фильтр;Чистить;Цех;высокая",
        "Задвижка;Нагрев;;;;низкая",
        "Нагрев;Разрыв;ППК;Охлаждать;Цех;средняя",
    )
    clean = gist(
        study(
            written(
                tmp_path,
                f"Узел;{HAZOP}",
                f"Насос;1;ПОТОК НЕТ;{a}",
                f"Насос;2;ПОТОК НЕТ;{b}",
                f"Бак;3;ДАВЛЕНИЕ БОЛЬШЕ;{c}",
            )
        )
    )
    assert [row[3] for row in clean[0]] == ["high", "medium", "low"]
    first, last = f"1;Поток нет;{a}", f"3;давление больше;{c}"
    for same in ("", "то же", "-//-"):
        lines = [
            "АОР",
            HAZOP.upper(),
            "1;2;3;4;5;6;7;8",
            "Узел: Насос",
            first,
            f"2;{same};{b}",
            "",
            HAZOP,
            "Узел: Бак",
            last,
        ]
        assert gist(study(written(tmp_path, *lines, encoding="cp1251"))) == clean
    assert gist(study(workbook(tmp_path, {"Насос": [HAZOP, first, f"2;;{b}"], "Бак": [HAZOP, last]}))) == clean
    tiers = [HAZOP.replace("Критичность", "Оценка"), ";;;;;;;Критичность"]
    merges = [*(f"{column}1:{column}2" for column in "ABCDEFG"), "A3:H3", "B4:B5", "A6:H6"]
    assert gist(study(workbook(tmp_path, {"АОР": [*tiers, "Насос", first, f"2;;{b}", "Бак", last]}, merges))) == clean


def test_nothing_is_dropped_in_silence(tmp_path):
    lines = [
        f"{HAZOP};Схема;Критичность",
        "1;ПОТОК НЕТ;Засор;Простой;;Чистить;Цех;высокая;Л-7;низкая",
        "Согласовано с цехом",
    ]
    found = study(workbook(tmp_path, {"АОР": lines, "Протокол": ["Решили повторить"]}))
    assert found["findings"][0]["extra"] == {"Схема": "Л-7", "Критичность (J)": "низкая"}
    assert found["findings"][0]["category"] == "high"
    assert remarks(found) == [("sheet_not_read", None), ("text_not_read", 3), ("own_columns", None)]


@pytest.mark.parametrize(
    ("cells", "category", "expected"),
    [
        ("ППК;Заменить;Цех;высокая;;", "high", []),
        ("ППК;не требуется;;высокая;;", "high", ["critical_without_action"]),
        ("ППК;Заменить;;высокая;;", "high", ["nobody_responsible"]),
        ("ППК;;;;1e-3;", "unrated", ["unrated"]),
        ("ППК;Заменить;Цех;низкая;1e-2;критическое", "high", ["contradicts_matrix"]),
        ("ППК;;;;0,0099;критическая", "medium", ["action_needed"]),
        ("Установлен ППК. Мер недостаточно;;;средняя;;", "medium", ["action_needed"]),
        ("Сигнал от LT 101;;;низкая;;", "low", ["not_independent"]),
        ('"Клапан ППК-2; сброс через ППК-2";;;низкая;;', "low", ["counted_twice"]),
        ('"Клапан ППК-2; клапан ППК-3";;;низкая;;', "low", []),
    ],
)
def test_each_check(cells, category, expected, tmp_path):
    found = study(written(tmp_path, f"{HAZOP};Частота;Тяжесть", f"1;ПОТОК НЕТ;Отказ LT-101;Авария;{cells}"))
    assert (found["findings"][0]["category"], [type for type, _ in remarks(found)]) == (category, expected)


def test_a_blank_rating_is_not_the_one_above_and_an_unclear_one_is_refused(tmp_path):
    found = study(written(tmp_path, HAZOP, "1;ПОТОК НЕТ;Засор;Простой;;;;низкая", "2;;Задвижка;Разрыв;;;;"))
    assert [(row["row"], row["category"]) for row in found["findings"]] == [(3, "unrated"), (2, "low")]
    path = written(tmp_path, HAZOP, "1;ПОТОК НЕТ;Засор;Простой;;;;В", "2;;Задвижка;Разрыв;;;;3")
    cli("site", "hazards", path).fails("row 2", "row 3", "ВЫСОКАЯ")


@pytest.mark.parametrize(
    ("lines", "method", "categories", "expected"),
    [
        (["N п/п;Опасный фактор;Опасные события;Приоритет (риск);Примечание", "I. Внешние воздействия", "1. Категория: климат", "1.1;Мороз;Пробки;1;", "1.2;Ветер;Обрыв;3;Укрепить"], "hazid", ["high", "low"], [("critical_without_action", 4)]),
        (["Оборудование;Вид отказа;Частота;Тяжесть;Критичность", "Насос;Течь;редкое;некритическое;С", ";Останов;1e-7;пренебрежимо малое;С"], "fmeca", ["low", "low"], [("contradicts_matrix", 3)]),
        (["№;Вопрос;Ответ;Меры по обеспечению", "1;Есть ли ПЛА?;Да", "2;Есть ли ППК?;Нет", "3;Есть ли факел?"], "checklist", ["unrated"], [("action_needed", 3), ("unrated", 3), ("not_answered", 4)]),
        (["Что будет, если...?;Последствия;Критичность", "Пропадёт воздух;Останов;низкая"], "what_if", ["low"], []),
        (["Событие;Барьер;Независимость;Критичность", "Перелив;Оператор;нет;низкая"], "barriers", ["low"], [("not_independent", 2), ("no_barrier", 2)]),
    ],
)  # fmt: skip
def test_the_other_methods(lines, method, categories, expected, tmp_path):
    found = study(written(tmp_path, *lines))
    assert (found["method"], [row["category"] for row in found["findings"]], remarks(found)) == (
        method,
        categories,
        expected,
    )


def test_lopa_against_fractions_on_and_off_the_boundaries(tmp_path):
    chance, lines, expected = random.Random(16), [LOPA], {}
    for n in range(300):
        start, tolerable = (
            chance.choice(["1", "0.1", "0.3", "0.07"]),
            f"{chance.choice([1, 1, 3, 7])}e-{chance.randint(2, 9)}",
        )
        pfds = chance.choices(["0.1", "0.01", "0.1", "0.2"], k=chance.randint(1, 3))
        lines.append(f"Событие {n};Отказ;{start};Слой А;{pfds[0]};да;{tolerable}")
        lines += [f";;;Слой {letter};{pfd};да;" for letter, pfd in zip("БВ", pfds[1:], strict=False)]
        required = Fraction(tolerable) / Fraction(start)
        for pfd in pfds:
            required /= Fraction(pfd)
        level = ["below 1", "1", "2", "3", "4", "above 4"][sum(required < Fraction(1, 10**k) for k in range(1, 6))]
        expected[f"Событие {n}"] = (float(required), level) if required < 1 else (None, None)
    found = study(written(tmp_path, *lines))
    assert {row["subject"]: (row["required_pfd"], row["sil"]) for row in found["findings"]} == expected
    assert {0.1, 0.01, 0.001, 1e-4, 1e-5} <= {pfd for pfd, _ in expected.values()}


def test_lopa_counts_a_shared_device_once_in_any_order(tmp_path):
    for order in itertools.permutations(["Сигнал PT-2;0,1", "Отсечка от PT-2;0,01", "Регулятор PV-1;0,1", "Обход;"]):
        lines = [f"Разрыв;Отказ PV-1;0,1;{layer};да;1e-4" for layer in order]
        assert study(written(tmp_path, LOPA, *lines))["findings"][0]["mitigated_frequency"] == 0.01


def test_lopa_with_layers_in_columns_and_causes_that_add_up(tmp_path):
    header = "Событие;Причина;Частота причины;НСЗ 1;PFD 1;НСЗ 2;PFD 2;Допустимая частота"
    found = study(
        written(tmp_path, header, "Разрыв;Нагрев;0,1;ППК;0,01;Оператор;0,1;1e-4", ";Засор;0,01;ППК;0,01;;;1e-4")
    )
    assert [row["sil"] for row in found["findings"]] == [None, None]
    assert (found["totals"][0]["required_pfd"], found["totals"][0]["sil"]) == (0.5, "below 1")
    cli("site", "hazards", written(tmp_path, LOPA, "Разрыв;Нагрев;0,1;ППК;0;да;1e-4")).fails("probability")


def site(folder, *lines):
    written(folder, *lines)
    (folder / "site.toml").write_text(SITE, "utf-8")
    return folder / "site.toml"


def test_a_carried_row_gives_the_closed_form(tmp_path):
    header = f"{LOPA};Вероятность присутствия;X, м;Y, м;Поражающие факторы;Ущерб"
    path = site(tmp_path, header, "Вспышка;Течь;0,1;Датчик;0,01;да;1e-6;0,2;0;-1;Flash;5")
    # Presence counts once, in the site.
    assert cli("site", "assess", path, "--json").json["greatest_potential_risk"] == pytest.approx(1e-3)
    (own,) = read_site(path).scenarios
    assert (own.y, own.effects, own.damage, own.source) == (-1, ("flash",), 5, "w.csv, row 2")


def test_causes_under_one_merged_scenario_carry_it_once(tmp_path):
    lines = ["Ключевое слово;Причина;Частота;X;Y;Поражающие факторы", "ПОТОК НЕТ;Засор;1e-4;0;0;flash", ";Задвижка"]
    workbook(tmp_path, {"АОР": lines}, [f"{column}2:{column}3" for column in "ACDEF"])
    (tmp_path / "site.toml").write_text(SITE.replace("w.csv", "w.xlsx"), "utf-8")
    assert [own.frequency for own in read_site(tmp_path / "site.toml").scenarios] == [1e-4]


@pytest.mark.parametrize(
    ("cells", "word"),
    [(";0;0;flash;1", "frequency"), ("редкое;0;0;flash;1", "frequency"), ("1e-4;0;;flash;1", "both"), ("1e-4;;;flash;1", "place"), ("1e-4;0;0;;1", "effects"), ("1e-4;0;0;flush;1", "flash")],
)  # fmt: skip
def test_a_half_filled_row_is_refused(cells, word, tmp_path):
    path = site(tmp_path, "Ключевое слово;Причина;Частота;X;Y;Поражающие факторы;Ущерб", f"ПОТОК НЕТ;Засор;{cells}")
    cli("site", "assess", path).fails("w.csv, row 2", word)


def test_the_example_s_places_and_what_it_does_not_carry(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    path = tmp_path / "hazards/site.toml"
    assert [(own.component, own.x, own.y) for own in read_site(path).scenarios] == [
        ("Р-1", 0, 0),
        ("Р-1", 0, 0),
        ("Н-1", 45, -25),
    ]
    hazop, lopa = cli("site", "hazards", path, "--json", "--out", tmp_path / "r.docx").json["studies"]
    assert [row for type, row in remarks(hazop) + remarks(lopa) if type in ("not_carried", "counted_nowhere")] == [23]
    sheet = path.with_name("hazop.csv")
    sheet.write_text(sheet.read_text("utf-8").replace(";;;;Р-1\n", ";;;;Р-9\n"), "utf-8")
    assert "Р-9" in cli("site", "hazards", path, "--json").json["cautions"][1]


def test_a_worksheet_that_gives_the_site_nothing_says_so(tmp_path):
    path = site(tmp_path, "Ключевое слово;Причина;Критичность;Ущерб", "ПОТОК НЕТ;Засор;низкая;5")
    assert remarks(study(path)) == [("nothing_carried", None), ("damage_not_carried", 2)]


def test_a_node_goes_by_its_number_and_hidden_rows_count(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "w.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "Узел № 1. Бак")
        sheet.write_row(1, 0, ["Узел", "Ключевое слово", "Причина", "Критичность"])
        sheet.write_row(2, 0, [1, "ПОТОК НЕТ", "Засор", "высокая"])
        sheet.set_row(2, options={"hidden": True})
    assert [(node["node"], node["findings"]) for node in study(tmp_path / "w.xlsx")["nodes"]] == [("1. Бак", 1)]


def test_consequences_under_three_subheadings_and_the_limit_of_rows(tmp_path):
    lines = ["№;Ключевое слово;Причина;Последствия;;", ";;;Безопасность;Окружающая среда;Эксплуатация"]
    (row,) = study(written(tmp_path, *lines, "1;ПОТОК НЕТ;Засор;нет;-;простой"))["findings"]
    assert row["cells"]["consequences"] == "Безопасность: нет\n-\nЭксплуатация: простой"
    cli("site", "hazards", written(tmp_path, *lines, *["1;а"] * 20_000)).fails("20000 rows")
