"""`update-data` on a workspace that has only the first bundle."""

import re
import tomllib

import pytest

from risklib.core.files import file_sha256
from risklib.pipeline import update
from risklib.workspace.companion import Companion
from risklib.workspace.raw import register
from tests.support import ROOT, Workspace, one, snapshot

NEWER = ("raw/energy_institute/oil_refined.csv", "raw/rosstat/deaths_births_working_age.csv")


@pytest.fixture
def earlier(workspace):
    """Without the newer files, the record, the licences, and the Russian of sources and acceptances."""
    for name in (*NEWER, *(f"{name}.toml" for name in NEWER), "raw/.bundled"):
        (workspace.path / name).unlink()
    for path in (*workspace.path.glob("raw/*/*.toml"), workspace.path / "raw/accepted.toml"):
        path.write_bytes(re.sub(rb"(?m)^(\w+_ru|licence|credit) = .*\n", b"", path.read_bytes()))
    return workspace


def meaning(folder):
    files = snapshot(folder / "raw").items()
    return {n: tomllib.loads(data.decode()) if n.endswith(".toml") else data for n, data in files if n[0] != "."}


def edit(workspace, name, old, new):
    text = (workspace.path / name).read_text("utf-8")
    assert old in text
    workspace.write(name, text.replace(old, new))


def test_cut_short_and_repeated_it_gives_a_new_workspaces_inputs_and_then_does_nothing(earlier, monkeypatch):
    store = update.store

    def only_the_first(source, target, about):
        if "rosstat" in target.parts:
            raise KeyboardInterrupt
        store(source, target, about)

    with monkeypatch.context() as patch:
        patch.setattr(update, "store", only_the_first)
        earlier.run("update-data").fails(status=130)
    said = earlier.run("update-data", "--lang", "ru").ok().out
    assert "Добавлено 34 значения" in said and "2005–2025" in said
    assert meaning(earlier.path) == meaning(ROOT)

    (earlier.path / NEWER[0]).unlink()
    (earlier.path / f"{NEWER[0]}.toml").unlink()
    before = snapshot(earlier.path)
    assert earlier.run("update-data", "--json").json["changed"] is False
    assert snapshot(earlier.path) == before


def test_nothing_of_the_users_is_lost_or_overridden(earlier):
    # An older vintage than the bundled one, under the very name that the bundled file wants.
    mine = earlier.write(NEWER[1], "indicator,year,value\ndeaths_all,2020,2124479\n")
    register(
        mine,
        Companion(
            layout="tidy", sha256=file_sha256(mine), publisher="Rosstat", origin="made up", added="2021", vintage="2021"
        ),
    )
    earlier.run("withdraw", "oil_and_gas.csv").ok()
    edit(earlier, "raw/accepted.toml", "these years. They stay a gap.", "these years. I asked MChS.")
    edit(earlier, "raw/gibdd/road_deaths.csv.toml", 'layout = "tidy"', '# My remark.\nlayout = "tidy"')
    earlier.write("raw/breaks.toml", "# I want none.\n")
    earlier.write("raw/estimates.toml", "")
    before = snapshot(earlier.path / "raw")

    result = earlier.run("update-data", "--json").json
    after = snapshot(earlier.path / "raw")
    for name, data in before.items():
        lines = iter(after[name].splitlines())
        assert all(line in lines for line in data.splitlines()), name
    assert after["estimates.toml"] == b""
    assert result["files"] == [NEWER[0], "raw/rosstat/deaths_births_working_age-2.csv"]
    assert len(result["figures"]) == 45
    assert one(result["kept"], indicator="deaths_all")["value"] == 2124479
    assert b"deaths_all,,RU,2020" not in after["rosstat/deaths_births_working_age-2.csv"]
    # The series that is new brings its breaks. Of the others' only the one that was never offered comes.
    assert [(b["indicators"], b["year"]) for b in result["breaks"]] == [
        (["population_working_age"], 2015),
        (["population_working_age"], 2020),
        (["road_deaths"], 2021),
    ]
    accepted = tomllib.loads(after["accepted.toml"].decode())["accepted"]
    assert ["reason_ru" in entry for entry in accepted] == [True, False] + [True] * (len(accepted) - 2)
    assert earlier.run("update-data", "--json").json["changed"] is False


@pytest.mark.usefixtures("unreported")
def test_headcounts_and_the_break_of_2021_come_without_a_warning(earlier):
    for path in earlier.path.glob("raw/rosstat/headcount_*"):
        path.unlink()
    edit(earlier, "raw/breaks.toml", '["road_deaths"]\nyear = 2021', '["road_deaths"]\nyear = 1999')
    first = ("revision-6fb082e6", "coverage-bf66d155", "coverage-374d61f4")
    earlier.write("raw/accepted.toml", "".join(f'[[accepted]]\nfinding = "{id}"\nreason = "Seen."\n' for id in first))
    earlier.run("update-data").ok()
    assert "Warning" not in earlier.run("refresh", "--direct").ok().err
    assert one(earlier.rows("r_ng_activity"))["person_years"] == 1_125_600
    assert "break" in earlier.window("r_gl", 2019, 2023)["flags"]


def test_a_new_workspace_has_nothing_to_take_in(tmp_path):
    new = Workspace.create(tmp_path / "w")
    before = snapshot(new.path / "raw")
    assert "Nothing changed" in new.run("update-data").ok().out
    assert snapshot(new.path / "raw") == before
