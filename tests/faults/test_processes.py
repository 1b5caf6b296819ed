"""Kills, full disks and rivals. After each: LATEST is whole, v1 is untouched, and the next run succeeds unaided."""

import random
import shutil
import threading
import time
import zipfile

import pytest

from risklib.pipeline import Stage
from risklib.release.locating import open_release
from tests.shortcuts import without_workbooks
from tests.support import Workspace, cli, series, snapshot, table_bytes

pytest.importorskip("resource", reason="these faults need a POSIX system")
from tests.faults.child import Child

REFRESH = ("refresh", "--direct")


@pytest.fixture(scope="module")
def pending(tmp_path_factory):
    """A small workspace with v1 and a change to publish, and the tables that v2 must have."""
    workspace = Workspace.create(tmp_path_factory.mktemp("pending") / "w", "--empty")
    workspace.put(series("deaths", "refining", 2015, [3] * 6) + series("workers", "refining", 2015, [60_000] * 7))
    workspace.refresh()
    workspace.put(series("deaths", "refining", 2021, [4]))
    done = Workspace(shutil.copytree(workspace.path, workspace.path.with_name("done")))
    done.refresh()
    return workspace, table_bytes(done.path / "curated/v2")


@pytest.fixture
def work(pending, tmp_path):
    """That workspace, with a reader that checks the latest release all the while."""
    workspace = Workspace(shutil.copytree(pending[0].path, tmp_path / "w"))
    stop, seen = threading.Event(), []

    def read():
        while not stop.wait(0.1):
            try:
                release = workspace.release()
                release.verify()
                seen.append(release.id)
            except Exception as error:
                seen.append(repr(error))

    reader = threading.Thread(target=read)
    reader.start()
    yield workspace
    stop.set()
    reader.join()
    assert seen == sorted(seen) and {"v1"} <= set(seen) <= {"v1", "v2", "v3"}
    assert snapshot(workspace.path / "curated/v1") == snapshot(pending[0].path / "curated/v1")


@without_workbooks()
def assert_recovers(work, pending):
    work.release().verify()
    result = work.run(*REFRESH, "--json")
    assert (result.json["release"], "waiting" in result.err) == ("v2", False)
    assert table_bytes(work.path / "curated/v2") == pending[1]
    assert sorted(path.name for path in (work.path / "curated").iterdir()) == ["LATEST", "v1", "v2"]
    assert sorted(path.name for path in (work.path / "reports/v2").iterdir()) == sorted(
        snapshot(work.path / "reports/v1")
    )


def test_a_kill_at_every_stage_and_at_random_moments(work, pending):
    rng = random.Random(7)
    moments = [(stage, 0) for stage in range(1, len(Stage))] + [
        (rng.randint(1, 4), rng.uniform(0, 0.15)) for _ in range(3)
    ]
    for stage, pause in [*sorted(moments), (len(Stage), 0)]:
        shutil.rmtree(work.path / "reports/v2", ignore_errors=True)
        if (work.path / "curated/v2").exists():
            break
        child = Child(work, *REFRESH)
        child.wait_for(f"[{stage}/")
        time.sleep(pause)
        child.kill()
        work.release().verify()
    assert_recovers(work, pending)


@pytest.mark.parametrize("at", ["v2", "LATEST", "report_en.html", random.Random(1).randint(5, 150)])
def test_a_kill_just_before_a_write(work, pending, at):
    assert Child(work, *REFRESH, fault="kill", at=at).status() == -9
    assert_recovers(work, pending)


@pytest.mark.parametrize(
    ("fault", "at"), [("full", 12), ("full", "LATEST"), ("full", "report_ru.xlsx"), ("size", 3000)]
)
def test_a_full_disk(work, pending, fault, at):
    child = Child(work, *REFRESH, fault=fault, at=at)
    assert child.status() == 1
    assert ("No space left" if fault == "full" else "File too large") in child.output
    assert_recovers(work, pending)


def test_an_add_that_is_killed_or_meets_a_full_disk_can_be_repeated(work):
    file = work.write("new.csv", "indicator,sector,year,value\nworkers,refining,2022,61000\n")
    assert [Child(work, "add", file, fault=fault, at="new.csv.toml").status() for fault in ("full", "kill")] == [1, -9]
    assert work.run("add", file, "--json").json["file"] == "raw/other/new.csv"


def test_two_refreshes_and_an_add_at_once(work, pending):
    file = work.write("new.csv", "indicator,sector,year,value\nworkers,refining,2022,61000\n")
    first = Child(work, *REFRESH)
    first.wait_for("[1/")
    second, adding = Child(work, *REFRESH), Child(work, "add", file)
    assert [child.status() for child in (first, second, adding)] == [0, 0, 0]
    assert "waiting" in second.output + adding.output
    assert table_bytes(work.path / "curated/v2") == pending[1]
    assert work.refresh()["release"] == "v3"
    assert 61000 in [row["value"] for row in work.rows("observations")]


def test_kills_while_approving_retracting_exporting_and_backing_up(pending, tmp_path):
    work = Workspace(shutil.copytree(pending[0].path, tmp_path / "w"))
    work.write("risklib.toml", "approval = true")
    work.refresh()
    site, backup, files = work.path / "site", work.path / "copy.zip", snapshot(work.path / "curated/v2")
    steps = [
        (("approve", "v2", "--by", "Петров"), 4),
        (("retract", "v2", "--by", "Петров", "--reason", "typo"), 4),
        (("export", "--site", site), 233),
        (("backup", "--out", backup), 3),
    ]
    for command, stride in steps:
        # Each try is killed at a later write, and starts from what the last one left.
        at = stride
        while (status := Child(work, *command, fault="kill", at=at).status()) == -9:
            assert work.release().status == "published"
            assert not backup.exists() or zipfile.is_zipfile(backup)
            at += stride
        assert (status, at > stride) == (0, True)
    restored = tmp_path / "restored"
    cli("restore", backup, restored).ok()
    for source in (work.path, site, restored):
        events = open_release(source, "v2").record.events
        assert [event.event for event in events] == ["approved", "retracted", "replaced"]
        assert open_release(source).id == "v1"
    assert snapshot(site / "v2") == snapshot(restored / "curated/v2") == files
