"""A register reads the same at any size and on any machine. All the events are made up."""

import datetime as dt
import random
from collections import Counter
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from risklib.catalogue.load import load_catalogue
from risklib.pipeline.ingest import read
from risklib.pipeline.ingest.registers import large, rollup
from risklib.workspace.companion import Reading
from tests.support import ROOT

CATALOGUE = load_catalogue(ROOT)
HEADER = "№ п/п;Дата аварии;Число погибших;Ущерб, тыс. руб.;Вид события;Примечание"
ODD_ROWS = (
    "", ";;;;;", HEADER, "2020 год;;;;;", ";2020;;;;", "Составил инженер", ";;;;;сверено", "Итого;;7;;;", "# черновик;01.02.2020;9;1;;",
    "Всего за 2020 год;31.12.2020;3;;;", "900;вчера;1;1;авария;", "901;01.02.2020;два;1;авария;", "902;01.02.2020;1;1;авария;;лишнее",
    " 1 ;02.03.2020;1;1;авария;", "903;01.02.2020;н/д;1;авария;", "904;01.02.2020;–;1,234;авария;", "905;01.02.2020;1;1.5;инцидент;",
    '906;01.02.2020;1;1;авария;"Пример" ООО', '907;01.02.2020;1;1;авария;"две\nстроки"', '908;01.02.2020;1;1;авария;"не закрыта',
    "909;01.02.2020;1", "910;01.02.2020;1³;1;авария;", '911;01.02.2020;1; "2,5";авария; "а;б"', "912;2020-12-31T22:00:00Z;1;1;авария;",
)  # fmt: skip


def outcome(path, **options):
    reading = Reading(sector="gas_distribution", covers="2019-2021", **options)
    found = read.read_file(path, path.name, reading, CATALOGUE)
    figures = {(row.indicator, row.year): row.value for row in found.observations}
    doubts = {str(doubt): resting for doubt, resting in found.doubts.items()}
    return figures, sorted(map(str, found.errors)), doubts, sorted(map(str, found.warnings))


@pytest.fixture
def as_large(monkeypatch):
    def read_so(path):
        with monkeypatch.context() as patch:
            patch.setattr(read, "SCAN_FROM_BYTES", 0)
            patch.setattr(read, "_HEAD_ROWS", 8)
            patch.setattr(large, "_BATCH", 7)
            return outcome(path)

    return read_so


def events(rng):
    rows = [(n, rng.randint(2019, 2021), rng.randint(0, 3)) for n in range(1, 31)]
    return rows, [f"{n};{n % 28 + 1:02}.03.{year};{dead};{n},5;авария;" for n, year, dead in rows]


@pytest.mark.parametrize("seed", range(len(ODD_ROWS) + 12))
def test_a_large_register_reads_as_a_small_one(seed, tmp_path, as_large):
    rng = random.Random(seed)
    rows, lines = events(rng)
    for odd in [ODD_ROWS[seed]] if seed < len(ODD_ROWS) else rng.sample(ODD_ROWS, 2):
        lines.insert(rng.randint(10, 30), odd)
    if seed >= len(ODD_ROWS):
        lines.append(f"Итого;;{sum(dead for *_, dead in rows)};;;")
    title = rng.choice([[], [], ['"Журнал\nаварий";;;;;'], ["Журнал аварий", ""]])
    header = rng.choice([HEADER, HEADER.replace("Число погибших", '"Число\nпогибших"')])
    ends = rng.choice([["\r\n"], ["\n"], ["\r\n"], ["\r\n", "\n"]])
    text = "".join(line + rng.choice(ends) for line in [*title, header, *lines])
    path = tmp_path / "log.csv"
    path.write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16" if "³" in text else "cp1251"])))
    assert as_large(path) == outcome(path)


def test_a_plain_register_in_excel_s_form_is_scanned_without_sifting(tmp_path, as_large, monkeypatch):
    rows, lines = events(random.Random(1))
    path = tmp_path / "log.csv"
    path.write_bytes("\r\n".join([HEADER.replace("Число погибших", '"Число\nпогибших"'), *lines, ";;;;;"]).encode())
    monkeypatch.delattr(rollup, "sifted")
    dead = Counter(year for _, year, count in rows for _ in range(count))
    assert {year: value for (what, year), value in as_large(path)[0].items() if what == "deaths"} == dead


def test_an_error_names_the_user_s_cell_and_a_total_is_checked(tmp_path, as_large):
    _, lines = events(random.Random(1))
    path = tmp_path / "log.csv"
    path.write_text("\n".join([HEADER, *lines, "", "", "31;01.02.2020;два;1;авария;"]), "utf-8")
    assert "C34" in as_large(path)[1][0]
    path.write_text("\n".join([HEADER, *lines, "", "Итого;;500;;;"]), "utf-8")
    assert "C33" in next(iter(as_large(path)[2]))


@pytest.mark.parametrize(("zone", "deaths"), [("Asia/Yekaterinburg", [1, 4, 0]), ("UTC", [5, 0, 0])])
def test_an_event_has_its_own_local_date(zone, deaths, tmp_path, as_large):
    times = [dt.datetime(2019, 6, 1, 7, tzinfo=dt.UTC), dt.datetime(2019, 12, 31, 21, 30, tzinfo=dt.UTC)]
    dates = pa.array(times, pa.timestamp("us", zone))
    pq.write_table(pa.table({"id": [1, 2], "date": dates, "deaths": [1, 4]}), tmp_path / "log.parquet")
    local = [time.astimezone(ZoneInfo(zone)).isoformat() for time in times]
    (tmp_path / "log.csv").write_text(f"id,date,deaths\n1,{local[0]},1\n2,{local[1]},4\n")
    for path in (tmp_path / "log.parquet", tmp_path / "log.csv"):
        for figures, _, doubts, _ in (outcome(path), as_large(path)):
            assert [figures["deaths", year] for year in (2019, 2020, 2021)] == deaths
            assert any("UTC" in doubt for doubt in doubts) == (zone == "UTC")


def test_an_indicator_picks_one_of_a_register_s_series(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("\n".join([HEADER, *events(random.Random(1))[1]]), "utf-8")
    assert {indicator for indicator, _ in outcome(path, indicator="deaths")[0]} == {"deaths"}
