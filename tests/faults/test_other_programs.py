"""Files that Excel holds, that git rewrites, and that two commands write at once."""

import contextlib
import os
import shutil
import subprocess
import sys
import threading

import pytest

from risklib.core import files
from risklib.pipeline import inbox
from tests.shortcuts import without_workbooks
from tests.support import Workspace, process, series, snapshot

GOOD = "indicator,sector,year,value\nworkers,refining,{},90000\n"


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    workspace = Workspace.create(tmp_path_factory.mktemp("published") / "w", "--empty")
    workspace.put(series("deaths", "refining", 2015, [3] * 5) + series("workers", "refining", 2015, [60_000] * 5))
    workspace.refresh()
    return workspace


@pytest.fixture
def workspace(published, tmp_path):
    """A small one: the figures do not matter here."""
    return Workspace(shutil.copytree(published.path, tmp_path / "w"))


@pytest.fixture
def held(monkeypatch):
    """On Windows another process really holds the file. Elsewhere nothing stops a rename, so we refuse it."""
    monkeypatch.setattr(files, "_PAUSES", ())

    @contextlib.contextmanager
    def hold(path):
        if os.name == "nt":
            code = "import sys; file = open(sys.argv[1], 'rb'); print(flush=True); sys.stdin.read()"
            with subprocess.Popen(
                [sys.executable, "-c", code, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
            ) as other:
                other.stdout.readline()
                yield
            return

        def refusing(rename):
            def act(source, target):
                if path in (source, target) or str(path) in (source, target):
                    raise PermissionError(13, "Permission denied", str(source), None, str(target))
                rename(source, target)

            return act

        with monkeypatch.context() as patch:
            patch.setattr(os, "rename", refusing(os.rename))
            patch.setattr(os, "replace", refusing(os.replace))
            yield

    return hold


@pytest.mark.parametrize("name", ["a.csv", "a.csv.toml"])
@without_workbooks()
def test_an_open_file_waits_in_the_inbox_while_the_others_go_on(empty, held, monkeypatch, name):
    monkeypatch.setattr(inbox, "SETTLE_SECONDS", 0)
    folder = empty.path / "inbox"
    folder.mkdir()
    for file, text in {"a.csv": GOOD.format(2020), "a.csv.toml": "vintage = 2025", "b.csv": GOOD.format(2021)}.items():
        empty.write(f"inbox/{file}", text)

    def years():
        return [row["year"] for row in empty.rows("observations") if row["value"] == 90000]

    with held(folder / name):
        result = empty.run("refresh", "--direct", "--inbox", folder).ok()
    assert (f"{name} is open in another program" in result.err, years()) == (True, [2021])
    assert sorted(snapshot(folder / "accepted")) == ["b.csv", "b.csv.reason.txt"]
    empty.refresh("--inbox", folder)
    assert years() == [2020, 2021]


def test_an_error_names_the_user_s_file(workspace, held):
    book = workspace.path / "reports/v1/report_ru.xlsx"
    with held(book):
        result = workspace.run("report", "--format", "xlsx").fails(str(book), "close it")
        (book.parent / "report_en.html").unlink()
        workspace.refresh()
    assert "partial" not in result.err
    assert not list(book.parent.glob(".*"))
    workspace.put(series("fire_deaths", "", 2025, [7000]))
    with held(workspace.path / "curated/LATEST"):
        assert "partial" not in workspace.run("refresh", "--direct").fails("LATEST", "close it").err
    assert (workspace.refresh()["release"], workspace.release().id) == ("v2", "v2")


def test_a_refresh_leaves_a_report_s_unfinished_file_alone(workspace, monkeypatch):
    """The refresh runs in another process just when the report's file is written, but not yet renamed."""
    (workspace.path / "reports/v1/report_en.html").unlink()
    sync, results = files.sync, []

    def refresh_meanwhile(path):
        if not results:
            results.append(process("refresh", "--direct", cwd=workspace.path))
        sync(path)

    monkeypatch.setattr(files, "sync", refresh_meanwhile)
    workspace.run("report", "--format", "html").ok()
    results[0].ok()


def test_threads_that_write_one_file_do_not_meet(tmp_path):
    faults = []

    def write(data):
        try:
            for _ in range(20):
                files.write_atomically(tmp_path / "f", data)
        except OSError as error:
            faults.append(error)

    threads = [threading.Thread(target=write, args=(bytes([n]) * 10_000,)) for n in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (faults, len(set((tmp_path / "f").read_bytes()))) == ([], 1)


@pytest.fixture(scope="module")
def mixed_line_ends(bundled, tmp_path_factory):
    workspace = Workspace(shutil.copytree(bundled.path, tmp_path_factory.mktemp("mixed") / "w"))
    workspace.path.joinpath("unix.csv").write_bytes(b'indicator,year,value,note\nfire_deaths,2025,7000,"two\nlines"\n')
    workspace.path.joinpath("dos.csv").write_bytes(GOOD.format(2020).replace("\n", "\r\n").encode())
    for name in ("unix.csv", "dos.csv"):
        workspace.put(workspace.path / name)
    workspace.refresh()
    return workspace


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
@pytest.mark.parametrize("is_shielded", [True, False])
def test_a_workspace_survives_autocrlf(mixed_line_ends, tmp_path, is_shielded):
    """One that was committed before it had `.gitattributes` is rewritten by git, and opens all the same."""
    workspace = Workspace(shutil.copytree(mixed_line_ends.path, tmp_path / "w"))
    if not is_shielded:
        (workspace.path / ".gitattributes").unlink()

    def git(*arguments):
        settings = ["-c", "core.autocrlf=true", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        subprocess.run(["git", *settings, *arguments], cwd=workspace.path, check=True, capture_output=True)

    git("init")
    git("add", ".")
    git("commit", "-m", "Data")
    git("clone", ".", tmp_path / "clone")
    clone = Workspace(tmp_path / "clone")
    assert (snapshot(clone.path / "curated/v2") == snapshot(workspace.path / "curated/v2")) == is_shielded
    assert not (clone.path / ".risklib-cache").exists()
    clone.run("verify", "--rebuild").ok()
    assert (clone.refresh()["changed"], clone.rows("observations")) == (False, workspace.rows("observations"))


def test_the_user_s_own_git_attributes_are_kept(tmp_path):
    (tmp_path / ".gitattributes").write_bytes(b"* text=auto")
    Workspace.create(tmp_path)
    lines = (tmp_path / ".gitattributes").read_text().splitlines()
    assert (lines[0], lines[-2:]) == ("* text=auto", ["raw/** -text", "curated/** -text"])
