import tomllib

import pytest

from risklib.workspace.raw import safe_name
from tests.support import cli, series, snapshot


def test_add_keeps_the_bytes_and_records_their_origin(empty):
    source = empty.path / "данные.csv"
    source.write_bytes("показатель;год;значение\r\nнаселение;2020;5\r\n".encode("cp1251"))
    added = empty.run(
        "add", source, "--publisher", "Rosstat", "--origin", "letter 5", "--vintage", "31.03.2021", "--json"
    ).json
    assert added["file"] == "raw/rosstat/данные.csv"
    assert (empty.path / added["file"]).read_bytes() == source.read_bytes()
    about = tomllib.loads((empty.path / f"{added['file']}.toml").read_text("utf-8"))
    assert (about["origin"], about["vintage"], len(about["sha256"])) == ("letter 5", "2021-03-31", 64)


def test_add_says_what_is_new_and_what_is_revised(workspace):
    out = (
        workspace.add(["road_deaths,,2017,19088,,,", "road_deaths,,2018,18214,,,", "fire_deaths,,2025,7000,,,"])
        .ok()
        .out
    )
    assert "1 new, 1 revised, 1 unchanged" in out
    assert "road_deaths 2017: 19000 → 19088" in out


@pytest.mark.usefixtures("unmeasured")
def test_the_same_file_twice_changes_nothing_and_new_bytes_keep_both(empty):
    path = empty.write("a.csv", "indicator,year,value\ncpi,2020,105\n")
    empty.run("add", path).ok()
    before = snapshot(empty.path / "raw")
    assert "Nothing changed" in empty.run("add", path).ok().out
    assert snapshot(empty.path / "raw") == before
    empty.run("add", empty.write("a.csv", "indicator,year,value\ncpi,2021,106\n")).ok()
    assert sorted(snapshot(empty.path / "raw")) == [
        "other/a-2.csv",
        "other/a-2.csv.toml",
        "other/a.csv",
        "other/a.csv.toml",
    ]


def test_a_file_dropped_into_raw_is_pointed_out(workspace):
    workspace.write("raw/new.csv", "")
    assert "raw/new.csv is not used" in workspace.run("refresh").ok().err


def test_init_never_overwrites(workspace):
    cli("init", workspace.path, "--empty").fails("already", status=2)


@pytest.mark.parametrize(
    ("name", "safe"), [("../../x", "x"), ("CON.csv", "_CON.csv"), ("a:b?.csv", "a_b_.csv"), ("..", "f")]
)
def test_names_stay_inside_raw(name, safe):
    assert safe_name(name, "f") == safe


def test_a_workspace_adds_a_sector_an_indicator_and_a_rate(empty):
    empty.write(
        "raw/catalogue.toml",
        """
        sectors.coal = { name_ru = "Угольная промышленность" }
        indicators.coal_mined = { kind = "exposure", unit = "Mt", by_sector = true }
        rates.coal_accidents = { sector = "coal", exposure = { coal_mined = 1 }, per = 100, unit = "per 100 Mt" }
        """,
    )
    values = {"deaths": 20, "workers": 100_000, "accidents": 8, "coal_mined": 400}
    empty.put([line for name, v in values.items() for line in series(name, "Угольная промышленность", 2015, [v] * 5)])
    empty.refresh()
    assert empty.window("r_ng", 2015, 2019, sector="coal")["ppm"] == pytest.approx(200)
    assert empty.window("accident_rates", 2015, 2019, sector="coal")["value"] == pytest.approx(2)


@pytest.mark.parametrize(
    ("file", "text", "words"),
    [
        ("catalogue", "[sectors.coal]\nname_rus = 'x'", ["sectors.coal.name_rus", "Did you mean 'name_ru'"]),
        (
            "catalogue",
            "[rates.x]\nsector = 'coal'\nexposure = {workers = 1}\nunit = 'u'",
            ["'coal' is not in"],
        ),
        ("catalogue", "sectors = 5", ["sectors"]),
        (
            "estimates",
            "[[estimates]]\nmethod = 'mean_of_neighbours'\nindicator = 'cpi'",
            ["reason", "required"],
        ),
        (
            "estimates",
            "[[estimates]]\nmethod = 'implied_by_print'\nindicator = 'cpi'\nreason = 'r'",
            ["workers"],
        ),
        ("breaks", "[[breaks]]\nindicators = ['deaths']\nyear = 2020\nreason = 'r'", ["sector"]),
        ("accepted", "accepted = [", ["not valid TOML"]),
        ("accepted", "a = " + "[" * 5000, ["nests deeper"]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_faulty_declaration_is_named(workspace, file, text, words):
    workspace.write(f"raw/{file}.toml", text)
    workspace.run("refresh", "--direct").fails(f"raw/{file}.toml", *words)


@pytest.mark.usefixtures("unreported")
def test_a_wrong_file_can_be_withdrawn_and_old_releases_still_verify(workspace):
    workspace.put(["road_deaths,,2018,19000,,,"])
    workspace.refresh()
    workspace.run("withdraw", "input1.csv", "--reason", "mistyped").ok()
    workspace.run("withdraw", "input1.csv").fails("not among", status=2)
    assert workspace.refresh()["release"] == "v3"
    assert workspace.rows("r_gl") == workspace.rows("r_gl", "v1") != workspace.rows("r_gl", "v2")
    workspace.run("verify", "--release", "v2").ok()
    assert "1 revised" in workspace.run("add", workspace.path / "input1.csv").ok().out
