import pytest

from risklib.pipeline import inbox


@pytest.fixture
def folder(workspace, monkeypatch):
    monkeypatch.setattr(inbox, "SETTLE_SECONDS", 0)
    (workspace.path / "inbox").mkdir()
    return workspace.path / "inbox"


def test_good_files_go_in_and_bad_ones_aside(workspace, folder):
    workspace.write("inbox/good.csv", "year,value\n2024,90000\n")
    workspace.write("inbox/good.csv.toml", 'indicator = "workers"\nsector = "refining"\nvintage = 2025')
    workspace.write("inbox/bad.csv", "indicator,year,value\nroad_deaths,2025,-1\n")
    workspace.write("inbox/half.xlsx.crdownload", "PK")
    result = workspace.refresh("--inbox", folder)
    assert (result["release"], {row["file"]: row["accepted"] for row in result["inbox"]}) == (
        "v2",
        {"good.csv": True, "bad.csv": False},
    )
    assert [row["vintage"] for row in workspace.rows("observations") if row["value"] == 90000] == ["2025"]
    assert "negative" in (folder / "rejected/bad.csv.reason.txt").read_text("utf-8")

    (folder / "bad.csv").write_bytes(b"\0\1\2")
    assert workspace.refresh("--inbox", folder)["changed"] is False
    left = {path.relative_to(folder).as_posix() for path in folder.rglob("*.*") if path.suffix not in (".txt", ".lock")}
    assert left - {".risklib.lock"} == {
        "accepted/good.csv",
        "accepted/good.csv.toml",
        "rejected/bad.csv",
        "rejected/bad-2.csv",
        "half.xlsx.crdownload",
    }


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
