"""Uploading, seeing, answering and storing. All the figures are made up."""

import re

import pytest

from risklib.core import limits
from tests.desk.uploading import Visit
from tests.support import Workspace, snapshot

SUMMARY = """Сведения о происшествиях на объектах за 2021-2023 годы
Наименование;2021;2022;2023
Всего случаев по форме 7;12;15;9
из них тяжёлых;3;4;1
Потери;1200,5;870;990
"""
FIRES = "Пожары в Российской Федерации\nПоказатель;2021;2022;9 месяцев 2023\nПогибло при пожарах, чел.;8001;7002;5003\n"
JOURNAL = """Когда;Что;Без возврата
03.02.2021;авария;1
04.05.2021;инцидент;0
07.08.2021;авария;2
09.10.2022;авария;0
"""


@pytest.fixture
def client(desk, empty):
    return desk(empty.path)


def stored(workspace):
    """What a refresh would read from raw/."""
    from risklib.catalogue.load import load_catalogue
    from risklib.pipeline.ingest.read import read_file
    from risklib.workspace.raw import survey

    catalogue = load_catalogue(workspace.path)
    reads = [read_file(file.path, file.name, file.about, catalogue) for file in survey(workspace.path)[0]]
    return {(row.indicator, row.sector, row.year): row.value for read in reads for row in read.observations}


def test_the_desk_writes_the_same_files_as_the_command(client, empty, tmp_path):
    visit = Visit(client, "пожары.csv", FIRES)
    assert (visit.cells("read"), visit.cells("left")) == (["8001", "7002"], ["5003"])
    assert re.search(r"5003 ✗ \(1\) .*✗ \(1\) неполный", visit.text)
    assert stored(empty) == {}
    visit.store(publisher="МЧС", origin="Письмо 5", vintage="01.03.2024")
    other = Workspace.create(tmp_path / "other", "--empty")
    options = ("--publisher", "МЧС", "--origin", "Письмо 5", "--vintage", "2024-03-01")
    other.run("add", other.write("пожары.csv", FIRES), *options).ok()
    assert snapshot(empty.path / "raw") == snapshot(other.path / "raw")
    assert client.get(visit.path).status_code == 404
    assert not (empty.path / "layouts").exists()


def test_a_refused_table_is_answered_and_its_next_edition_reads_unaided(client, empty):
    visit = Visit(client, "сводка 2023.csv", SUMMARY)
    assert not visit.field("token") and "1200,5" in visit.cells("left")
    visit.answer("mark", row="3", indicator="accidents").answer("choose", sector="gas_distribution")
    visit.answer("mark", row="5", indicator="damage", unit="тыс. руб.")
    assert "12" in visit.cells("doubt")
    assert visit.confirm_all().cells("read") == ["12", "15", "9", "1200,5", "870", "990"]
    assert not re.search(r"--\w|risklib \w", visit.text)
    visit.store(vintage="2024")
    assert stored(empty)["damage", "gas_distribution", 2021] == 1.2005
    later = SUMMARY.replace("2021-2023", "2021-2024").replace(";2023", ";2023;2024").replace(";9\n", ";9;7\n")
    assert Visit(client, "new.csv", later).cells("read")[:4] == ["12", "15", "9", "7"]
    added = empty.run("add", empty.write("другое имя.csv", later), "--json").json
    assert ([(row["year"], row["value"]) for row in added["new"]], added["doubts"]) == ([(2024, 7)], [])


def test_a_table_of_the_same_shape_is_only_offered_the_layout(client):
    Visit(client, "a.csv", SUMMARY).answer(
        "mark", row="3", indicator="accidents", sector="gas_distribution"
    ).confirm_all().store(vintage="2024")
    visit = Visit(client, "b.csv", SUMMARY.replace("12;15;9", "40;31;22"))
    assert visit.cells("read") == [] and "Макет не применён" in visit.text
    assert visit.answer("use", name="a").cells("read") == ["40", "31", "22"]
    same = Visit(client, "c.csv", SUMMARY + "\n")
    assert same.cells("read") == ["12", "15", "9"] and same.answer("unaided").cells("read") == []
    client.post("/files/layouts/forget", data={"name": "a"})
    assert same.answer("reset").cells("read") == []
    client.post("/files/layouts/restore", data={"name": "a"})
    assert same.look().cells("read") == ["12", "15", "9"]


def test_an_edition_that_is_stored_in_doubt_teaches_the_layout_nothing(client, empty):
    table = "Форма 7 за 2023 год\nНаименование;Всего\nСлучаи;12\n"
    Visit(client, "a.csv", table).answer("mark", row="3", indicator="accidents", sector="gas_distribution").store()
    before = snapshot(empty.path / "layouts")
    visit = Visit(client, "b.csv", table.replace("2023", "2024"))
    assert "12" in visit.cells("doubt") and "ни одно значение не подтверждает" in visit.text
    assert "Файл сохранён" in visit.store().text and snapshot(empty.path / "layouts") == before


def test_answers_outlive_the_desk_and_are_undone(client, desk, empty):
    visit = Visit(client, "a.csv", SUMMARY).answer("choose", indicator="accidents", sector="gas_distribution")
    visit.answer("select", row="3").answer("select", row="4").confirm_all()
    visit.client = desk(empty.path)
    assert visit.look().cells("read") == ["3", "4", "1"]
    stale = {"do": "undo", "steps": visit.field("steps")}
    visit.answer(**stale)
    assert "устарела" in visit.client.post(f"{visit.path}/answer", data=stale).text
    assert "12" not in visit.look().cells("doubt")
    visit.answer("undo", steps=visit.field("steps"))
    assert {"12", "15", "9"} <= set(visit.cells("doubt"))
    assert "a.csv" in visit.client.get("/files").text
    visit.client.post(f"{visit.path}/discard")
    assert list(empty.path.glob(".risklib-uploads/*/*")) == []


def test_years_are_given_where_the_table_names_none(client, empty):
    table = "Аварии\nОтрасль;Отчётный;Прошлый\nМагистральные трубопроводы;8;11\n"
    visit = (
        Visit(client, "a.csv", table).answer("mark", column="2", year="2023").answer("mark", column="3", year="2022")
    )
    visit.store()
    table = "Отрасль;Погибло\nМагистральные трубопроводы;2\n"
    Visit(client, "b.csv", table).answer("choose", year="2023").store()
    assert {key[::2]: value for key, value in stored(empty).items()} == {
        ("accidents", 2023): 8,
        ("accidents", 2022): 11,
        ("deaths", 2023): 2,
    }
    assert not (empty.path / "layouts").exists()


def test_a_register_s_columns_are_picked(client, empty):
    visit = Visit(client, "журнал 2021-2022.csv", JOURNAL).answer("role", column="3", role="deaths")
    visit.answer("role", column="1", role="date").answer("choose", covers="2021-2022", sector="gas_distribution")
    visit.answer("where", column="2", value="авария").confirm_all()
    assert "04.05.2021" in visit.cells("left") and "07.08.2021" in visit.cells("read")
    visit.store()
    assert {key[::2]: value for key, value in stored(empty).items()} == {
        ("accidents", 2021): 2,
        ("accidents", 2022): 1,
        ("deaths", 2021): 3,
        ("deaths", 2022): 0,
    }
    read = empty.run("read", empty.write("журнал 2021-2023.csv", JOURNAL + "01.01.2023;авария;4\n"), "--json").json
    assert [row["value"] for row in read["rows"] if row["year"] == 2023] == [1, 4]
    # Only the file's name says that 2023 is whole. Whether it lists every worker killed is asked anew each year.
    assert [doubt["type"] for doubt in read["doubts"]] == ["accident_deaths", "saved_layout"]


def test_only_what_the_page_showed_is_stored(client, empty):
    visit = Visit(client, "a.csv", FIRES)
    shown = visit.field("token")
    assert visit.store(vintage="вчера").page.status_code == 422 and visit.field("vintage") == "вчера"
    assert visit.answer("choose", unit="тыс. человек").store(token=shown).page.status_code == 422
    assert stored(empty) == {}


def test_a_conflict_is_shown_before_storing_and_a_date_settles_it(client):
    Visit(client, "a.csv", FIRES).store()
    visit = Visit(client, "b.csv", FIRES.replace("7002", "7010"))
    assert "пока нельзя сохранить" in visit.text and not re.search(r"--\w|risklib \w", visit.text)
    assert "остаётся в силе более поздняя редакция: 1" in visit.answer("source", vintage="2023").text


@pytest.mark.parametrize(
    "form",
    [
        {"do": "choose", "sector": "нет такой"},
        {"do": "mark", "row": "3", "indicator": "accidents", "sector": "refining"},
        {"do": "choose", "year": "20"},
        {"do": "choose", "layout": "../raw/x.toml"},
        {"do": "mark", "row": "99"},
        {"do": "mark", "row": "-1", "tab": "7"},
        {"do": "confirm", "subject": "nothing"},
        {"do": "drop", "answer": "Год: 2020"},
        {"do": "dance"},
    ],
)
def test_a_senseless_answer_is_refused_beside_the_sheet(client, form):
    page = client.post(f"{Visit(client, 'a.csv', SUMMARY).path}/answer", data=form)
    assert page.status_code == 422 and "1200,5" in page.text and "Отменить последний" not in page.text


def test_limits_hold_for_each_file_and_names_stay_text(client, empty, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1000)
    files = [("big.xlsx", b"PK\x03\x04" * 300), ("../../<i>x.csv", b"<b>1;2\n"), ("long.csv", b"1;2\n" * 600_000)]
    page = client.post("/files", files=[("files", file) for file in files])
    assert page.status_code >= 400 and "big.xlsx" in page.text and "&lt;i&gt;x.csv" in page.text
    kept = sorted(path.name for path in empty.path.glob(".risklib-uploads/*/*"))
    assert kept == ["about.json", "about.json", "content", "content"]


def test_an_upload_that_is_cut_short_leaves_nothing(client, empty):
    body = b'--b\r\nContent-Disposition: form-data; name="files"; filename="a.csv"\r\n\r\n1;2'
    page = client.post("/files", content=body, headers={"content-type": "multipart/form-data; boundary=b"})
    assert "загрузка прервалась" in page.text and list(empty.path.glob(".risklib-uploads/*/*")) == []
    assert "файл не выбран" in client.post("/files").text


def test_a_long_sheet_is_windowed_and_a_text_is_offered_for_prose(client):
    visit = Visit(client, "a.csv", "имя;2021;2022\n" + "".join(f"<b>строка {n};1;2\n" for n in range(2, 251)))
    assert "<b>строка 100 " in visit.text and "строка 101 " not in visit.text
    assert "Строки 201–250 из 250" in visit.look("row=230").text
    text = Visit(client, "доклад.txt", "В 2023 году произошло 5 аварий.\n")
    assert f'class="button" href="{text.path.replace("files", "prose")}"' in text.page.text


def test_a_file_is_dropped_and_answered_by_keyboard(desk_at, page, empty):
    drop = """text => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "сводка.csv"));
        document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
    }"""
    with desk_at(empty.path) as address:
        page.goto(f"{address}/files?key=k")
        page.evaluate(drop, SUMMARY)
        page.get_by_role("link", name="Строка 1").wait_for()
        page.wait_for_load_state()
        page.get_by_role("link", name="Строка 1").focus()
        for key in ("ArrowDown", "ArrowDown", "Enter"):
            page.keyboard.press(key)
        page.get_by_role("region", name="Строка 3").get_by_label("Показатель").select_option("accidents")
        page.get_by_role("button", name="Читать так").press("Enter")
        page.get_by_text("Строка «Всего случаев по форме 7»: Аварии").first.wait_for()
        assert page.locator(".sheet td", has_text="✓").count() == 3
        # The text shows before the script that takes a drop has run.
        page.wait_for_load_state()
        page.evaluate(drop, FIRES)
        page.locator(".sheet td", has_text="8001").wait_for()


def test_a_note_that_names_another_subject_puts_a_saved_layout_in_doubt(client):
    table = "Справка по форме 9\nНаименование;{};{}\nСлучаи;10;20\n"
    first = Visit(client, "ф9 2016.csv", table.format(2015, 2016))
    first.answer("mark", row="3", indicator="accidents", sector="gas_distribution").confirm_all().store()
    later = table.format(2017, 2018)
    for note in ("", "По объектам газораспределения"):
        assert Visit(client, "ф9 2018.csv", later + note).cells("read") == ["10", "20"]
    for note in ("По объектам нефтегазодобычи", "Омская область", "Угольная промышленность"):
        assert Visit(client, "ф9 2018.csv", later + note).cells("read") == [], note


@pytest.mark.parametrize(("row", "left"), [("НХ;1;2;3", ["1", "2", "3"]), ("ГС;1;;2", ["1", "2"]), ("А;1;2;3", [])])
def test_small_counts_under_a_short_label_are_not_the_columns_numbers(client, row, left):
    visit = Visit(client, "a.csv", f"Число аварий\nОтрасль;2021;2022;2023\n{row}\nНефтегазодобыча;7;8;9\n")
    assert (visit.cells("left"), visit.cells("read")) == (left, ["7", "8", "9"])


def test_an_answer_taken_back_in_two_tabs_takes_no_other_with_it(client):
    visit = Visit(client, "a.csv", SUMMARY).answer("skip", row="4").answer("skip", row="5")
    form = {"do": "drop", "answer": visit.field("answer")}
    assert [client.post(f"{visit.path}/answer", data=form).status_code for _ in range(2)] == [200, 422]
    assert "Строка «Потери»" in visit.look().text and "Строка «из них" not in visit.text


@pytest.mark.parametrize("name", ["a.csv", "a.html"])
def test_a_row_that_is_not_recognised_is_named_at_the_top_and_has_one_reason(client, name):
    text = "Число аварий\nОтрасль;2021;2022\nНефтегазодобыча;7;8\nГоргазы;5;6\nИтого;12;14"
    if name.endswith("html"):
        text = f"<html><table><tr><td>{text.replace(';', '<td>')}</table>".replace("\n", "<tr><td>")
    visit = Visit(client, name, text)
    assert "пропущено: Горгазы. " in visit.text.partition("Щёлкните номер")[0]
    assert "5 ✗ (1)" in visit.text and "прочие ячейки" not in visit.text
    assert "Не распознано" not in visit.answer("mark", row="4", sector="gas_distribution").text


def test_a_total_is_not_called_an_unknown_sector(client):
    table = "Погибшие работники\nОтрасль;2022;2023\nНефтехимия;1;2\nОблгазы;3;4\nИтого;4;6\n"
    text = Visit(client, "a.csv", table).text
    assert "неизвестная отрасль: Облгазы ✗" in text and "итог по остальным строкам или столбцам: Итого" in text
