"""Every user of the reader of headed tables takes the same liberties in the same way."""

import pytest

from risklib.core.errors import RisklibError
from risklib.core.progress import telling
from risklib.sheets.detect import read_sheets
from risklib.sheets.headed import is_total, read_records
from risklib.site.hazards.hazard_study import read_studies
from risklib.site.workbook.book import layouts
from risklib.site.workbook.sheets import SheetReader
from tests.support import cli


def saved(folder, rows):
    path = folder / "f.csv"
    path.write_text("\n".join(";".join(map(str, row)) for row in rows), encoding="utf-8")
    return path


def listed(folder, rows):
    headings = {"позиция": "id", "тип": "type", "количество": "count"}
    return [record for _, record in read_records(saved(folder, rows), headings, "type")]


def figures(folder, rows):
    return cli("read", saved(folder, rows)).figures


def events(folder, rows):
    return cli("read", saved(folder, rows), "--sector", "refining", "--covers", "2022").figures


def equipment(folder, rows):
    (sheet,), problems = read_sheets(saved(folder, rows), "f.csv"), []
    items = SheetReader(sheet, layouts()["equipment"], problems).rows()
    if problems:
        raise RisklibError(*problems)
    return [item.values for item in items]


def findings(folder, rows):
    (study,) = read_studies(saved(folder, rows))
    return [(entry.subject, entry.text("cause")) for entry in study.entries]


TANK = "одностенный резервуар"
EQUIPMENT = [["Позиция", "Тип", "Количество"], ["Р-1", TANK, 1], ["Итоговая ёмкость", TANK, 2]]
USERS = {
    listed: EQUIPMENT,
    equipment: EQUIPMENT,
    figures: [["Показатель", "Год", "Значение"], ["population", 2019, 1], ["population", 2020, 2]],
    events: [["Номер", "Дата", "Погибло"], ["А-1", "14.03.2022", 1], ["Итоговая", "02.11.2022", 2]],
    findings: [
        ["Отклонение", "Причина", "Последствия"],
        ["Нет потока", "Отказ насоса", "Останов"],
        ["Итоговая ёмкость полна", "Отказ датчика", "Перелив"],
    ],
}
VARIANTS = {
    "a title": lambda header, one, two: [["Перечень"], [], header, one, two],
    "many blank rows above": lambda header, one, two: [*[[]] * 120, header, one, two],
    "capitals": lambda header, one, two: [[text.upper() for text in header], one, two],
    "the header again": lambda header, one, two: [header, one, [text.lower() for text in header], two],
    "numbered columns": lambda header, one, two: [header, [1, 2, 3], one, two],
    "blank rows": lambda header, one, two: [header, [], one, ["-", "–", "—"], two, ["", "", ""]],
    "an empty column": lambda header, one, two: [[*header, "Цвет"], one, two],
    "a subtotal": lambda header, one, two: [header, one, ["Итого по цеху", "", 1], two],
    "a total": lambda header, one, two: [header, one, two, ["ВСЕГО:", "", 3]],
}


@pytest.mark.parametrize("user", USERS, ids=lambda user: user.__name__)
def test_each_variant_reads_as_the_clean_table(user, tmp_path):
    clean = user(tmp_path, USERS[user])
    assert len(clean) == 2
    for name, variant in VARIANTS.items():
        assert user(tmp_path, variant(*USERS[user])) == clean, name


@pytest.mark.parametrize("user", [listed, equipment])
def test_an_unknown_column_with_data_is_refused(user, tmp_path):
    with pytest.raises(RisklibError, match="Цвет"):
        user(tmp_path, [[*EQUIPMENT[0], "Цвет"], [*EQUIPMENT[1], "синий"]])


def test_a_skipped_total_is_told_where_a_reading_has_warnings(tmp_path):
    total = ["Итого по цеху", "", 3]
    assert "C4" in cli("read", saved(tmp_path, [*USERS[figures], total])).ok().err
    (study,) = read_studies(saved(tmp_path, [*USERS[findings], total]))
    assert "text_not_read" in [remark.type for remark in study.remarks]


def test_what_is_a_total():
    assert all(
        map(is_total, ["Итого", "итого за 2022 год", "Всего по цеху", "Общий итог", "Total:", "Всего: 2 аварии"])
    )
    assert not any(map(is_total, ["Итоговая ёмкость", "Total pump", "Всего один насос", "Summer", 5.0]))


WITH_TOTALS = [["Позиция", "Тип", "Количество"], ["Р-1", TANK, 1], ["Итого по цеху", "", 1], ["Всего", "", 1]]


def test_a_list_says_which_totals_it_leaves_out(tmp_path):
    with telling((said := []).append):
        assert len(listed(tmp_path, WITH_TOTALS)) == 1
        assert said == ["Warning: f.csv: rows 3, 4 are taken for totals, and left out."]
        listed(tmp_path, WITH_TOTALS[:2])
    assert len(said) == 1
