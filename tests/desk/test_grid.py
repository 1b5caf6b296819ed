"""Typing into the grid. All the figures are made up."""

import datetime as dt
import html
import os
import re
import shutil
from pathlib import Path

import pytest

from risklib.catalogue.load import load_catalogue
from risklib.pipeline.entries import known_figures
from risklib.workspace.folder import locked
from risklib.workspace.inputs import take_inputs
from tests.shortcuts import without_a_trial
from tests.support import Workspace, one, series, snapshot

REFINING = "/grid?sector=refining&first=2018&last=2024"


def row(indicator, first_year, *texts):
    return {f"{indicator}.refining.{first_year + n}": text for n, text in enumerate(texts)}


def known(workspace):
    figures = known_figures(take_inputs(workspace.path), load_catalogue(workspace.path))
    return {(indicator, year): figure.value for (indicator, _, year), figure in figures.items()}


def errors(answer):
    assert answer.status_code == 422, answer.text
    return dict(re.findall(r'id="error\.([^"]+)">(.*?)</div>', html.unescape(answer.text)))


@pytest.fixture
def send(desk, empty):
    client = desk(empty.path)
    return lambda cells, **fields: client.post(REFINING, data={"document": "Отчёт", **cells, **fields})


@pytest.fixture
def put_typed(send):
    """`send` for a test's set-up. Like `Workspace.put`, it leaves out the dataset checks."""

    def put(cells, **fields):
        with without_a_trial():
            assert "Сохранено" in send(cells, **fields).text

    return put


def test_deaths_and_workers_come_first_and_a_link_narrows_the_grid(desk, bundled):
    def series_of(address):
        return re.findall(r'name="(\w+\.\w*)\.2023"', desk(bundled.path).get(address).text)

    assert [name.split(".")[0] for name in series_of("/grid")[:10]] == ["deaths"] * 5 + ["workers"] * 5
    assert series_of("/grid?indicator=workers&sector=refining") == ["workers.refining"]
    assert series_of("/grid?indicator=oil_refined&sector=trunk_pipelines") == []
    assert re.search(r'deaths\.oil_gas_production\.2023"[^>]*placeholder="19"', desk(bundled.path).get("/grid").text)


def test_explain_shows_document_page_and_passage_from_the_release_alone(send, empty):
    passage = '=1+1; таблица 3, "численность"; 1;2;3;4;5;6;7;8;9;10;11;12 <b>'
    cells = row("workers", 2020, "90", "90,5", "91", "91,5", "92") | row("deaths", 2019, "–", "4", "0", "5", "3", "6")
    answer = send(cells | {"workers.refining.unit": "thousand persons"}, page="12", passage=passage, published="2025")
    assert "Сохранено 10 значений" in answer.text
    empty.refresh()
    shutil.rmtree(empty.path / "raw")
    explain = ("explain", "r_ng", "--sector", "refining", "--period", "2020-2024")
    inputs = empty.run(*explain, "--json").json["inputs"]
    assert sum(item["value"] for item in inputs if item["indicator"] == "workers") == 455_000
    citation = {"how": "typed", "document": "Отчёт", "page": 12, "passage": passage, "sha256": ""}
    assert [item["citation"] for item in inputs if item["sector"]] == [citation] * 10
    assert f"Отчёт, page 12; “{passage}”" in " ".join(empty.run(*explain).ok().out.split())
    assert "Отчёт: издатель не указан;" in " ".join(empty.run(*explain, "--lang", "ru").ok().out.split())
    deaths = [figure["year"] for figure in empty.rows("observations") if figure["indicator"] == "deaths"]
    assert sorted(deaths) == [2020, 2021, 2022, 2023, 2024]


def test_all_errors_mark_their_cells_and_nothing_is_stored_or_lost(send, empty):
    cells = row("workers", 2019, "91 000", "1,234", "много", "-5", "90,5", "12 т")
    answer = send(cells, document=" ", page="12-13", published="вчера", passage="<i>Таблица</i>")
    faults = errors(answer)
    assert faults.keys() == {"document", "page", "published", *list(cells)[1:]}
    assert "неоднозначна" in faults["workers.refining.2020"]
    assert all(f'value="{text}"' in answer.text for text in [*cells.values(), "&lt;i&gt;Таблица&lt;/i&gt;"])
    assert known(empty) == {}


def test_a_running_year_and_a_grid_of_dashes_are_refused(send, empty):
    assert "не закончился" in send(row("deaths", dt.date.today().year, "3")).text
    assert "не введено" in send(row("deaths", 2020, "-", "", "…")).text.lower()
    assert known(empty) == {}


@pytest.mark.parametrize("mistaken", [{}, {"published": "2025"}, {"document": "Не тот отчёт"}])
def test_a_correction_wins_on_the_same_day_and_spares_the_rest(put_typed, send, empty, mistaken):
    put_typed(row("deaths", 2022, "4", "7"), **mistaken)
    for text in ("5", "7", "5"):
        assert "Исправлено ранее введённых значений: 1" in send(row("deaths", 2023, text), published="2025").text
        assert known(empty) == {("deaths", 2022): 4, ("deaths", 2023): int(text)}


def test_a_refused_correction_changes_nothing(put_typed, send, empty):
    put_typed(row("workers", 2021, "90000", "91000", "92000"))
    before = snapshot(empty.path / "raw")
    assert errors(send(row("workers", 2022, "91"))).keys() == {"workers.refining.2022"}
    assert "уже сохранены" in send(row("workers", 2022, "91 000")).text
    assert snapshot(empty.path / "raw") == before


def test_a_figure_of_a_file_is_revised_and_the_batch_can_be_withdrawn(send, empty):
    empty.put(series("deaths", "refining", 2022, [4, 7]), "--vintage", "2024")
    assert "Пересмотрено известных значений: 1" in send(row("deaths", 2023, "5")).text
    assert known(empty)["deaths", 2023] == 5
    empty.run("withdraw", f"typed-{dt.date.today()}.csv", "--reason", "a mistake").ok()
    assert known(empty)["deaths", 2023] == 7


def test_a_file_of_the_same_date_is_not_overruled_in_silence(send, empty):
    empty.put(series("deaths", "refining", 2023, [7]), "--vintage", "2025")
    assert "отзовите другой файл" in errors(send(row("deaths", 2023, "5"), published="2025"))["deaths.refining.2023"]


@pytest.mark.parametrize("published", ["", "2025"])
def test_typing_over_an_undated_file_asks_for_its_date(send, empty, published):
    empty.put(series("deaths", "refining", 2022, [4, 7]))
    before = snapshot(empty.path / "raw")
    (asked,) = errors(send(row("deaths", 2023, "5"), published=published))
    refused = row("deaths", 2023, "5") | row("workers", 2023, "1")
    assert errors(send(refused, published=published, **{asked: "2024"}))
    assert snapshot(empty.path / "raw") == before
    assert "теперь датированы" in send(row("deaths", 2023, "5"), published=published, **{asked: "01.03.2024"}).text
    assert known(empty) == {("deaths", 2022): 4, ("deaths", 2023): 5}


def test_a_kill_at_any_step_of_a_correction_loses_nothing(put_typed, send, empty, tmp_path_factory, monkeypatch):
    """A copy of `raw/` before each file is put in place or removed is what a kill there would leave."""
    put_typed(row("deaths", 2022, "4", "7"))
    left = []

    def copying(step):
        def copy_first(path, *others, **options):
            if Path(path).is_relative_to(empty.path / "raw"):
                left.append(Workspace(tmp_path_factory.mktemp("killed")))
                shutil.copytree(empty.path / "raw", left[-1].path / "raw")
            return step(path, *others, **options)

        return copy_first

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", copying(os.replace))
        patch.setattr(Path, "unlink", copying(Path.unlink))
        send(row("deaths", 2023, "5"))
    assert known(empty) == {("deaths", 2022): 4, ("deaths", 2023): 5}
    assert {("deaths", 2022): 4} in map(known, left)
    for killed in left:
        with locked(killed.path, print):
            assert known(killed) == {("deaths", 2022): 4, ("deaths", 2023): 7}
            assert len(take_inputs(killed.path).files) == 1


@pytest.mark.parametrize("record", ["[", "[1]", '{"raw/../mine.txt": null}'])
def test_a_damaged_record_of_a_change_is_refused(send, empty, record):
    empty.write("mine.txt", "mine")
    empty.write("raw/.unfinished", record)
    assert "raw/.unfinished" in send(row("deaths", 2023, "5")).text
    assert (empty.path / "mine.txt").exists()


def test_a_reason_lifts_only_a_finding_that_was_shown_and_still_blocks(send, empty):
    odd = row("workers", 2021, "90000", "91000", "92", "93000")
    findings = re.search(r'name="findings" value="([^"]+)"', send(odd).text)[1]
    assert errors(send(odd, reason="Так в отчёте"))
    send(row("workers", 2018, "89000"), reason="Лишнее", findings=findings)
    assert known(empty) == {("workers", 2018): 89000}
    assert b"".join(snapshot(empty.path / "raw").values()).count("Лишнее".encode()) == 0
    findings = re.search(r'name="findings" value="([^"]+)"', send(odd).text)[1]
    assert "Сохранено 4 значения" in send(odd, reason="Так в отчёте", findings=findings).text
    empty.refresh()
    assert one(empty.rows("observations"), year=2023)["value"] == 92


def test_withdrawing_a_correction_offers_back_the_entries_that_it_had_displaced(desk, put_typed, empty):
    put_typed(row("deaths", 2022, "4", "7"), document="Верный отчёт")
    put_typed(row("deaths", 2023, "5", "6"), document="Не та строка")
    (file,) = (file for file in take_inputs(empty.path).files if file.about.origin == "Не та строка")
    client = desk(empty.path)
    assert "bring-back" not in client.get("/review").text
    client.post("/review/withdraw", data={"file": file.name, "reason": "ошибка"})
    text = client.get("/review").text
    assert re.findall(r"Нефтепереработка, (\d+): (.*) \(Верный отчёт\)", text) == [("2023", "7 чел.")]
    offer = {"file": re.search(r'name="file" value="([^"]+)">Вернуть эти', text)[1]}
    assert "bring-back" not in client.post("/review/bring-back", data=offer).text
    assert known(empty) == {("deaths", 2022): 4, ("deaths", 2023): 7}
    assert "уже возвращены" in client.post("/review/bring-back", data=offer).text


def test_a_file_of_today_can_be_typed_over_today(send, empty):
    today = dt.date.today()
    empty.put(series("deaths", "refining", 2022, [4, 7]), "--vintage", today.isoformat())
    (asked,) = errors(send(row("deaths", 2023, "5")))
    assert f"только год: {today.year}" in errors(send(row("deaths", 2023, "5"), **{asked: today.isoformat()}))[asked]
    send(row("deaths", 2023, "5"), **{asked: str(today.year)})
    assert known(empty) == {("deaths", 2022): 4, ("deaths", 2023): 5}


def test_the_grid_reaches_last_year_however_old_the_figures_are(desk, put_typed, empty):
    put_typed(row("deaths", 2018, "4"))
    assert f'name="deaths.refining.{dt.date.today().year - 1}"' in desk(empty.path).get("/grid").text


def test_one_typed_figure_is_cleared_and_a_dash_may_be_zero(send, desk, empty):
    page = send(row("deaths", 2020, "4", "–", "5"), dash_is_zero="yes").text
    assert known(empty) == {("deaths", 2020): 4, ("deaths", 2021): 0, ("deaths", 2022): 5}
    entry = {"entry": re.search(r'value="(deaths\.refining\.2021 [^"]+)"', page)[1]}
    assert "Убрано" in desk(empty.path).post("/grid/clear", data=entry).text
    assert "уже убрано" in desk(empty.path).post("/grid/clear", data=entry).text
    assert known(empty) == {("deaths", 2020): 4, ("deaths", 2022): 5}
