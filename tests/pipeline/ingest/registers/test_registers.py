"""Made-up registers."""

import datetime as dt
import random
import shutil
from collections import Counter

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from risklib.catalogue.load import load_catalogue
from risklib.pipeline.ingest.read import read_file
from risklib.workspace.companion import Reading
from tests.sheets.savers import saved
from tests.support import ROOT, cli

HEADINGS = ["id", "date", "sector", "deaths", "damage, thousand RUB"]
SECTORS = ["trunk_pipelines", "gas_distribution"]
_rng = random.Random(3)
EVENTS = [
    [f"A{n}", dt.date(_rng.choice([2015, 2016, 2018, 2019]), _rng.randint(1, 12), _rng.randint(1, 28)),
     _rng.choice(SECTORS), _rng.randint(0, 2), _rng.randint(1, 10**7) / 1000]
    for n in range(60)
]  # fmt: skip


def as_csv(events):
    return "\n".join([",".join(f'"{h}"' for h in HEADINGS), *(",".join(map(str, event)) for event in events)]).encode()


def as_russian_csv(events):
    lines = [
        f"{i};{d:%d.%m.%Y} 10:30;{s};{k or '-'};{f'{v:,}'.replace(',', ' ').replace('.', ',')}"
        for i, d, s, k, v in events
    ]
    return "\r\n".join(["Реестр аварий", "№;Дата аварии;Отрасль;Погибло, чел.;Ущерб, тыс. руб.", *lines]).encode(
        "cp1251"
    )


def as_xlsx(events):
    book = openpyxl.Workbook()
    for row in [HEADINGS, *events, ["Итого", None, None, *(sum(event[n] for event in events) for n in (3, 4))]]:
        book.active.append(row)
    return saved(book.save)


def as_parquet(events):
    return saved(lambda buffer: pq.write_table(pa.table(list(zip(*events, strict=True)), HEADINGS), buffer))


@pytest.fixture(params=["as a sheet", "scanned in place"])
def either_way(request, monkeypatch):
    if request.param == "scanned in place":
        monkeypatch.setattr("risklib.pipeline.ingest.read.SCAN_FROM_BYTES", 0)


@pytest.mark.parametrize("save", [as_csv, as_russian_csv, as_xlsx, as_parquet])
def test_a_year_with_no_rows_is_zero_and_a_partial_year_is_left_out(read, either_way, save):
    expected = Counter(
        {(i, s, "RU", y): 0 for i in ("accidents", "deaths", "damage") for s in SECTORS for y in range(2015, 2019)}
    )
    for _, date, sector, deaths, damage in (event for event in EVENTS if event[1].year < 2019):
        expected.update(
            {
                (i, sector, "RU", date.year): v
                for i, v in (("accidents", 1), ("deaths", deaths), ("damage", damage / 1000))
            }
        )
    result = read(save(EVENTS), "--covers", "2015-01-01..2019-11-30")
    assert result.figures == pytest.approx(dict(expected), rel=1e-12)
    assert "'2019'" in result.err


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [(0, "A3", ["'A3' is repeated", "row 5", "row 62"]), (1, "31.02.2016", ["cell B62", "not a date"]), (1, "", ["cell B62"]),
     (2, "coal", ["'coal'"]), (3, -1, ["cell D62", "'-1'"]), (3, 1.5, ["whole number"]), (4, "lots", ["cell E62", "'lots'"])],
)  # fmt: skip
def test_a_faulty_row_is_named(read, either_way, column, value, words):
    event = ["B1", dt.date(2016, 1, 1), SECTORS[0], 0, 1]
    event[column] = value
    read(as_csv([*EVENTS, event]), "--covers", "2015-2019").fails(*words)


@pytest.mark.parametrize(
    "date", ["2016-02-01T10:00:00Z", "01/02/2016", "1.2.2016", "1 февраля 2016 г.", "42401", "20160201"]
)
def test_any_spelling_of_a_date_gives_its_year(read, date):
    assert (
        read(as_csv([["A", date, SECTORS[0], 1, 1]]), "--covers", "2016").figures["deaths", SECTORS[0], "RU", 2016] == 1
    )


def test_a_blank_is_not_zero(read, either_way):
    result = read(
        as_csv([["A", "2015-05-05", SECTORS[0], "", 1], ["B", "2016-05-05", SECTORS[0], 2, 1]]), "--covers", "2015-2016"
    )
    assert {key[3]: value for key, value in result.figures.items() if key[0] == "deaths"} == {2016: 2}
    assert "a blank is not zero" in result.err


def test_the_years_must_be_declared_and_the_running_year_is_never_whole(read):
    read(as_csv(EVENTS)).fails("--covers")
    now = dt.date.today().year
    assert max(key[3] for key in read(as_csv(EVENTS), "--covers", f"2015-{now}").figures) == now - 1


@pytest.mark.usefixtures("unmeasured", "unreported")
def test_repeated_ids_across_files(empty):
    def add(name, events, covers, vintage):
        (empty.path / name).write_bytes(as_csv(events))
        return empty.run("add", empty.path / name, "--covers", covers, "--vintage", vintage)

    first, second = ["X1", "2015-12-31", SECTORS[0], 1, 5], ["X1", "2016-01-01", SECTORS[0], 1, 5]
    add("a.csv", [first], "2015", "2020").ok()
    add("b.csv", [second], "2016", "2021").fails("b.csv, row 2", "'X1' is repeated", "a.csv")
    add("new edition.csv", [second], "2015-2016", "2021").ok()
    assert empty.refresh()["changed"]


@pytest.mark.usefixtures("unreported")
def test_one_plants_log_gives_its_background_risk(empty):
    example = ROOT / "examples/plant"
    shutil.copy(example / "catalogue.toml", empty.path / "raw")
    for file in ("log.csv", "workers.csv"):
        empty.put(example / file, "--sector", "our_plant")
    empty.refresh()
    assert empty.window("r_ng", 2016, 2025)["ppm"] == pytest.approx(2 / 25_000 * 1e6)
    assert empty.window("damage", 2016, 2025)["nominal_per_accident"] == pytest.approx(73 / 4)


LOG = "{title}\nНомер акта;№ п/п;Дата;Отрасль;Погибло\n1;2;3;4;5\nА-1;1;04.03.21;Нефтехимия;1\n{row}\n"


def test_parts_of_a_sector_add_up_where_only_the_whole_is_kept(read):
    result = read(
        LOG.format(
            title="Журнал за 2021, 2022 и 2023 годы (по состоянию на 01.07.2023)",
            row="А-2;2;05.03.2021;Нефтепереработка;2",
        )
    )
    assert {key[:2]: value for key, value in result.figures.items() if key[3] == 2021} == {
        ("accidents", "refining_and_supply"): 2, ("deaths", "petrochemical"): 1, ("deaths", "refining"): 2,
    }  # fmt: skip
    assert {key[3] for key in result.figures} == {2021, 2022}


@pytest.mark.parametrize(
    ("title", "row", "word"),
    [("Журнал за 2021 год (январь-июнь)", "", "part of a year"), ("Журнал за 2021 год", ";;;;2", "not a date"),
     ("Журнал за 2021 год", "А-1;2;05.03.2021;Нефтехимия;0", "repeated")],
)  # fmt: skip
def test_a_log_that_would_mislead(read, title, row, word):
    read(LOG.format(title=title, row=row)).fails(word)


def test_the_deadliest_event_is_dated_however_its_date_is_spelt(tmp_path):
    rows = ["31.01.2020;3", "31.12.2020;3", "2020-05-01;1", "04.03.21;5", "05.03.2021;4", "06.03.22;1", "07.03.2022;2"]
    (tmp_path / "a.csv").write_text("\n".join(["Дата аварии;Погибло", *rows]), "utf-8")
    reading = Reading(sector="gas_distribution", covers="2020-2022")
    found = read_file(tmp_path / "a.csv", "a.csv", reading, load_catalogue(ROOT))
    assert [event[4:6] for event in found.deadliest] == [(3, "2020-12-31"), (5, "04.03.21"), (2, "2022-03-07")]


@pytest.mark.parametrize(
    ("sector", "territory", "fault", "column"),
    [("Пекарни", "Москва", "Пекарни", "column C"), ("refining", "Атлантида", "Атлантида", "column D")],
)
def test_an_unknown_name_is_blamed_on_its_own_column(tmp_path, sector, territory, fault, column):
    path = tmp_path / "register.csv"
    path.write_text(f"id;date;sector;territory;deaths\nA1;14.03.2022;{sector};{territory};1\n", encoding="utf-8")
    said = [line for line in cli("read", path, "--covers", "2022").err.splitlines() if fault in line]
    assert said
    assert all(column in line for line in said)
