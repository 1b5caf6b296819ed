import tomllib

import pytest

from risklib.catalogue.load import load_catalogue
from risklib.core import shipped
from risklib.pipeline import inbox
from risklib.pipeline.compute.database import Database
from risklib.pipeline.ingest.observation import Observation
from risklib.pipeline.report.intake import added_summary
from risklib.pipeline.validate.contracts import check_table, to_frame
from risklib.workspace.declarations import Declarations, Estimate
from tests.support import one, series

pytestmark = pytest.mark.usefixtures("unmeasured")
RURAL = "Количество погибших при пожарах в сельской местности\n;2022\nРоссийская Федерация;7000\n"


def flagged(rows, column="flags"):
    return [row for row in rows if "unconfirmed" in row[column].split(";")]


def test_a_doubt_flags_its_rows_until_it_is_accepted_or_answered(empty, publish):
    known = series("road_deaths", "", 2021, [14000] * 2) + series("population", "", 2021, [146e6] * 2)
    empty.put(known + series("fire_deaths", "", 2021, [7100]))
    add = ("add", empty.write("rural.csv", RURAL), "--indicator", "fire_deaths", "--json")
    added = empty.run(*add, "--vintage", "2023", "--lang", "ru")
    (doubt,) = added.json["doubts"]
    assert doubt["finding"] in added.err

    first = publish()
    finding = one(first.rows("findings"), check="doubt")
    assert (finding["finding"], finding["year"]) == (doubt["finding"], 2022)
    assert "--confirm" in finding["message"]
    assert {row["year"] for row in flagged(first.rows("yearly"))} == {2022}
    assert check_table("yearly", first.table("yearly")) == []
    empty.run("verify", "--rebuild").ok()

    empty.run("accept", doubt["finding"], "--reason", "All of them").ok()
    assert flagged(publish().rows("yearly")) == []

    (empty.path / "raw/accepted.toml").unlink()
    again = empty.run(*add, "--confirm", "в сельской местности").json
    assert (again["file"], again["replaced"], again["doubts"]) == ("raw/other/rural.csv", True, [])
    assert tomllib.loads((empty.path / "raw/other/rural.csv.toml").read_text("utf-8"))["vintage"] == "2023"
    last = publish()
    assert flagged(last.rows("yearly")) == last.rows("findings") == []


def test_the_inbox_tells_doubts_and_takes_the_answer(empty, tmp_path, monkeypatch):
    monkeypatch.setattr(inbox, "SETTLE_SECONDS", 0)
    (folder := tmp_path / "in").mkdir()
    for answer, count in (("", 1), ('confirm = ["в сельской местности"]', 0)):
        (folder / "a.csv").write_text(RURAL, "utf-8")
        (folder / "a.csv.toml").write_text(f'indicator = "fire_deaths"\n{answer}', "utf-8")
        heard = []
        (taken,) = inbox.take_in(empty.path, folder, heard.append, added_summary)
        assert len(taken.doubts) == sum("doubt-" in line for line in heard) == count
    assert len(list((empty.path / "raw/other").glob("*.csv"))) == 1


def test_another_part_of_the_same_file_is_kept_beside_the_first(empty):
    file = empty.write("two.csv", "Погибло\n;2020\nНефтепереработка;5\nНефтехимия;6\n")
    empty.put(file, "--indicator", "deaths", "--sector", "refining")
    assert not empty.run("add", file, "--indicator", "deaths", "--sector", "petrochemical", "--json").json["replaced"]


@pytest.mark.parametrize(
    ("figure", "expected"),
    [
        (("cpi", "", 2016), {"damage": {2015}}),
        (("population", "", 2015), {"r_gl": {2015}, "r_ng": {2015}}),
        # 2016 is estimated from its neighbours.
        (("workers", "trunk_pipelines", 2015), {"r_ng": {2015, 2016}}),
    ],
)
def test_the_flag_follows_prices_levels_and_estimates(figure, expected):
    general = [(name, "") for name in ("cpi", "population", "road_deaths", "fire_deaths")]
    own = [(name, "trunk_pipelines") for name in ("deaths", "workers", "accidents", "damage")]
    rows = [
        Observation(indicator, sector, "RU", year, 100.0, "", "2025", file="f")
        for indicator, sector in general + own
        for year in range(2015, 2022)
        if (indicator, year) != ("workers", 2016)
    ]
    rule = Estimate(method="mean_of_neighbours", indicator="workers", sector="trunk_pipelines", reason="A gap")
    doubted = dict(zip(("indicator", "sector", "year"), figure, strict=True), territory="RU", file="f")
    with Database(shipped.SQL, None) as database:
        database.prepare(to_frame(rows), load_catalogue(), Declarations(estimates=(rule,)), [doubted])
        database.compute()
        tables = {name: database.published(name).to_pylist() for name in ("r_gl", "r_ng", "damage")}
    columns = {"r_gl": "flags", "r_ng": "dbr_flags", "damage": "constant_flags"}
    found = {name: flagged(rows, columns[name]) for name, rows in tables.items()}
    starts = {name: {row["first_year"] for row in rows} for name, rows in found.items() if rows}
    assert not flagged(tables["damage"])
    assert starts == expected
    assert bool(flagged(tables["r_ng"])) == (figure[0] == "workers")
