"""Backups, the check of a whole workspace, and what people and their programs do to its folder."""

import datetime as dt
import json
import os
import shutil
import unicodedata
import zipfile

import pytest

from risklib.background.diff import earlier_index
from risklib.core import files, paths
from risklib.pipeline.backups import CONTENTS
from risklib.release.index import Index
from tests.support import Workspace, cli, one, series, snapshot


@pytest.fixture(scope="module")
def two_releases(tmp_path_factory):
    workspace = Workspace.create(tmp_path_factory.mktemp("keeping") / "w", "--empty")
    for name, first_year in (("майский.csv", 2015), ("b.csv", 2017)):
        lines = series("road_deaths", "", first_year, [100, 101], vintage="2024")
        workspace.put(workspace.write(name, "\n".join(["indicator,sector,year,value,unit,vintage,quality", *lines])))
        workspace.refresh()
    return workspace


@pytest.fixture
def kept(two_releases, tmp_path):
    return Workspace(shutil.copytree(two_releases.path, tmp_path / "w"))


def test_a_restored_workspace_is_whole_and_up_to_date(kept, tmp_path):
    (kept.path / "raw/.documents").mkdir()
    kept.write("raw/.documents/report", "A kept document")
    kept.write("sources.toml", "")
    for name in ("first.zip", "second.zip"):
        assert kept.run("backup", "--out", kept.path / name, "--json").json["releases"] == ["v1", "v2"]
    copy = Workspace(cli("restore", kept.path / "second.zip", tmp_path / "новая %20 папка", "--json").json["path"])
    for folder in ("raw", "curated"):
        assert snapshot(copy.path / folder) == snapshot(kept.path / folder)
    assert [
        (copy.path / name).exists() for name in ("sources.toml", "Рабочее место.cmd", "first.zip", ".risklib-cache")
    ] == [True, True, False, False]
    assert (copy.refresh()["release"], copy.run("verify", "--all", "--json").json["ok"]) == ("v2", True)
    cli("restore", kept.path / "second.zip", copy.path).fails("is not empty", status=2)


def test_a_retraction_and_people_s_own_files_are_checked_and_kept(kept, tmp_path):
    kept.run("retract", "v2", "--by", "Петров", "--reason", "опечатка").ok()
    (kept.path / "justifications").mkdir()
    own = ["justifications/Склад.toml", "reports/v1/подписано.docx", "Рабочее место.docx"]
    for name in own:
        kept.write(name, "x")
    kept.run("backup", "--out", tmp_path / "b.zip").ok()
    rezipped(tmp_path / "b.zip", with_listed("Рабочее место.cmd"))
    copy = Workspace(cli("restore", tmp_path / "b.zip", tmp_path / "new", "--json").json["path"])
    assert [(copy.path / name).read_text() for name in own] == ["x"] * 3
    assert b"risklib desk" in (copy.path / "Рабочее место.cmd").read_bytes()
    told = copy.run("verify", "--all").ok().out
    assert ("опечатка" in told, told.count(copy.release("v1").fingerprint[:12])) == (True, 2)
    copy.write("curated/v2.record.jsonl", '{"event": "retr')
    result = copy.run("verify", "--all", "--json")
    assert (result.status, [one["ok"] for one in json.loads(result.out)["releases"]]) == (1, [True, False])


def rezipped(archive, change):
    with zipfile.ZipFile(archive) as source:
        members = {name: source.read(name) for name in source.namelist()}
    change(members)
    with zipfile.ZipFile(archive, "w") as target:
        for name, data in members.items():
            target.writestr(name, data)


def with_listed(name):
    def change(members):
        contents = json.loads(members[CONTENTS])
        contents["files"][name] = files.sha256(b"x")
        members.update({name: b"x", CONTENTS: json.dumps(contents)})

    return change


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda members: members.update({"curated/LATEST": b"v1\n"}), "does not match its hash"),
        (lambda members: members.pop("curated/LATEST"), "only in its list"),
        (lambda members: members.pop(CONTENTS), "not a backup"),
        (lambda members: members.update({CONTENTS: b"[]"}), "cannot be read"),
        (lambda members: members.update({CONTENTS: b'{"format_version": 2, "files": {}}'}), "newer"),
        (with_listed("../outside.txt"), "leads out"),
        (with_listed("raw\\..\\..\\outside.txt"), "leads out"),
        (None, "cut short"),
    ],
)
def test_a_bad_backup_restores_nothing(two_releases, tmp_path, change, words):
    archive = tmp_path / "b.zip"
    two_releases.run("backup", "--out", archive).ok()
    rezipped(archive, change) if change else archive.write_bytes(archive.read_bytes()[:5000])
    cli("restore", archive, tmp_path / "new").fails(words)
    assert list(tmp_path.iterdir()) == [archive]


def test_verify_all_names_every_fault_and_a_backup_admits_them(kept, tmp_path):
    kept.write("curated/v1/r_gl.csv", "changed")
    kept.write("raw/other/b.csv", "changed")
    result = kept.run("verify", "--all", "--json")
    found = json.loads(result.out)
    assert (result.status, found["ok"], found["problems"][0]["type"]) == (1, False, "hash_changed")
    assert ["r_gl.csv" in str(one) for one in found["releases"]] == [True, False]
    assert ["raw/other/b.csv" in str(one) for one in found["releases"]] == [False, True]
    result = kept.run("backup", "--out", tmp_path / "b.zip")
    assert (result.status, "already damaged" in result.out, (tmp_path / "b.zip").is_file()) == (1, True, True)


@pytest.mark.usefixtures("unreported")
def test_strays_and_conflicted_copies_are_named_and_the_diff_is_from_the_right_release(kept):
    conflicts = [
        "raw/accepted (conflicted copy 2026-01-05).toml",
        "raw/other/b.csv (копия с компьютера PC).toml",
        "curated/LATEST.sync-conflict-20260105",
    ]
    for name in ["curated/v2/r_gl.xlsx", *conflicts]:
        kept.write(name, "x = 1")
    told = kept.run("refresh", "--direct").ok()
    assert f"{kept.release().label} is up to date" in told.out
    assert "release v2 holds r_gl.xlsx" in told.err
    assert all(f"{name}: this is a conflicted copy" in told.err for name in conflicts)
    kept.run("verify").fails("r_gl.xlsx")
    kept.put(series("road_deaths", "", 2019, [102]))
    kept.refresh()
    assert json.loads(kept.release().read("diff.json"))["from"] == "v2"
    assert earlier_index(Index(kept.release())).release.id == "v2"


@pytest.mark.usefixtures("unreported")
def test_a_damaged_release_is_not_passed_over_in_silence(kept):
    kept.write("curated/v2/r_gl.csv", "changed")
    assert "r_gl.csv does not match its hash. It is passed over" in kept.run("refresh", "--direct").ok().err


@pytest.mark.usefixtures("unreported")
def test_a_vintage_in_the_future_is_a_finding_however_it_got_there(kept):
    kept.put(series("road_deaths", "", 2019, [102]), "--vintage", "2025")
    companion = kept.path / "raw/other/input1.csv.toml"
    tomorrow = (dt.date.today() + dt.timedelta(1)).isoformat()
    companion.write_text(companion.read_text("utf-8").replace('"2025"', f'"{tomorrow}"'), "utf-8")
    kept.refresh()
    assert one(kept.rows("findings"), check="future_vintage")["file"] == "raw/other/input1.csv"
    kept.run("verify", "--rebuild").ok()


def test_names_that_a_copy_has_decomposed_are_the_same_names(kept):
    for path in list(kept.path.rglob("майский*")):
        path.rename(path.with_name(unicodedata.normalize("NFD", path.name)))
    assert kept.run("verify", "--all", "--json").json["problems"] == []
    assert kept.refresh()["changed"] is False


def test_windows_s_limit_shortens_a_name_or_refuses_beforehand(kept, tmp_path, monkeypatch):
    limit = len(str(kept.path)) + 90
    monkeypatch.setattr(paths, "path_limit", lambda: limit)
    kept.run("add", kept.write(f"{'long' * 19}.csv", "indicator,year,value\nroad_deaths,2019,102")).ok()
    kept.refresh()
    assert max(len(str(path)) for path in (kept.path / "curated").rglob("*")) <= limit
    cli("init", tmp_path / "new").fails("too long")
    assert not (tmp_path / "new").exists()


def test_what_is_kept_of_a_folder_ends_with_any_change_in_it(tmp_path, monkeypatch):
    file, runs = tmp_path / "a", []
    file.write_text("1")

    def read():
        return files.while_unchanged(tmp_path, "test", lambda: runs.append(1) or file.read_text())

    assert (read(), read(), len(runs)) == ("1", "1", 2), "a file that has only just been written is not trusted"
    monkeypatch.setattr(files, "_SETTLING_NANOSECONDS", -(10**9))
    assert (read(), read(), len(runs)) == ("1", "1", 3)
    file.write_text("2")
    os.utime(file, (1, 1))
    assert read() == "2"


def test_a_backup_packed_by_a_method_with_no_bound_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "b.zip", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("risklib-backup.json", '{"format_version": 1, "files": {}}')
    cli("restore", tmp_path / "b.zip", tmp_path / "new").fails("the backup is damaged")
    assert not (tmp_path / "new").exists()
