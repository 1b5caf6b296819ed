import json
import os
import sys

import pytest

from risklib.pipeline import add, inbox

pytestmark = pytest.mark.usefixtures("unreported")


@pytest.fixture
def folder(workspace, monkeypatch):
    monkeypatch.setattr(inbox, "SETTLE_SECONDS", 0)
    (workspace.path / "inbox").mkdir()
    return workspace.path / "inbox"


def with_rejections(workspace, folder, *words):
    return json.loads(workspace.run("refresh", "--direct", "--json", "--inbox", folder).fails("set aside", *words).out)


def test_good_files_go_in_and_bad_ones_aside(workspace, folder):
    workspace.write("inbox/good.csv", "year,value\n2024,90000\n")
    workspace.write("inbox/good.csv.toml", 'indicator = "workers"\nsector = "refining"\nvintage = 2025')
    workspace.write("inbox/bad.csv", "indicator,year,value\nroad_deaths,2025,-1\n")
    workspace.write("inbox/half.xlsx.crdownload", "PK")
    result = with_rejections(workspace, folder)
    assert (result["release"], {row["file"]: row["accepted"] for row in result["inbox"]}) == (
        "v2",
        {"good.csv": True, "bad.csv": False},
    )
    assert [row["vintage"] for row in workspace.rows("observations") if row["value"] == 90000] == ["2025"]
    assert "negative" in (folder / "rejected/bad.csv.reason.txt").read_text("utf-8")

    (folder / "bad.csv").write_bytes(b"\0\1\2")
    assert with_rejections(workspace, folder)["changed"] is False
    left = {path.relative_to(folder).as_posix() for path in folder.rglob("*.*") if path.suffix not in (".txt", ".lock")}
    assert left - {".risklib.lock"} == {
        "accepted/good.csv",
        "accepted/good.csv.toml",
        "rejected/bad.csv",
        "rejected/bad-2.csv",
        "half.xlsx.crdownload",
    }


@pytest.mark.usefixtures("unmeasured")
def test_a_file_that_is_still_growing_waits(workspace, folder, monkeypatch):
    file = workspace.write("inbox/slow.csv", "indicator,year,value\nroad_deaths,2025,1")
    monkeypatch.setattr(inbox.time, "sleep", lambda seconds: file.write_text(file.read_text() + "4000"))
    assert (workspace.refresh("--inbox", folder)["inbox"], file.exists()) == ([], True)


def test_a_fault_of_the_workspace_is_not_blamed_on_the_file(workspace, folder):
    file = workspace.write("inbox/good.csv", "indicator,sector,year,value\nworkers,refining,2024,90000\n")
    workspace.write("raw/breaks.toml", "[[")
    workspace.run("refresh", "--direct", "--inbox", folder).fails("breaks.toml")
    assert file.exists()


@pytest.mark.parametrize("place", [".", "..", "raw/mchs", "curated/v1"])
def test_the_workspace_s_own_folders_are_no_inbox(workspace, place):
    workspace.run("refresh", "--inbox", workspace.path / place).fails("folder of its own", status=2)


GOOD = "indicator,sector,year,value\nworkers,refining,{},90000\n"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not allow these names")
@pytest.mark.usefixtures("unmeasured")
def test_no_name_blocks_the_inbox_or_is_passed_over(workspace, folder):
    names = [os.fsdecode("пожары.csv".encode("cp1251")), "ф" * 124 + ".csv", "rejected", "readme.2024.csv", "y.csv"]
    for year, name in enumerate(names, 2020):
        (folder / name).write_text(GOOD.format(year))
    (folder / "y.toml").write_text("vintage = 2023")
    (folder / "lost.csv.toml").touch()
    (folder / "2026").mkdir()
    result = with_rejections(workspace, folder, "Name it y.csv.toml", "2026 stays", "lost.csv.toml stays")
    assert sorted(row["accepted"] for row in result["inbox"]) == [False, True, True, True, True]
    assert sorted(row["year"] for row in workspace.rows("observations") if row["value"] == 90000) == [
        2020,
        2021,
        2022,
        2023,
    ]


@pytest.mark.usefixtures("unmeasured")
def test_a_file_replaced_after_it_was_read_is_neither_stored_nor_put_away(workspace, folder, monkeypatch):
    file, read_checked = workspace.write("inbox/x.csv", GOOD.format(2020)), add.read_checked

    def read_then_replace(*arguments):
        read = read_checked(*arguments)
        file.write_text(GOOD.format(2020) + "workers,refining,2021,-1")
        return read

    monkeypatch.setattr(add, "read_checked", read_then_replace)
    result = workspace.refresh("--inbox", folder)
    assert (result["inbox"], result["changed"], file.exists()) == ([], False, True)


def test_a_mistyped_inbox_is_not_made(workspace):
    workspace.run("refresh", "--inbox", workspace.path / "inbx").fails("no folder", status=2)
