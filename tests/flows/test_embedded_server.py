"""The flow in a real process, on a Prefect that has never run before."""

import contextlib
import json
import os
import re
import shutil
import sqlite3

import filelock
import httpx
import pytest
from risklib.flows.servers import server_for

from tests.support import Running, Workspace, eventually, free_port, process, series, snapshot, table_bytes

# Records every connection and look-up that leaves loopback, in the refresh and in its server.
WATCH = """
import os, sys
def watch(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        target = arguments[1] if event == "socket.connect" else arguments
        if isinstance(target, tuple) and target[0] not in ("127.0.0.1", b"127.0.0.1", "localhost", None):
            open(os.environ["WATCH_LOG"], "a").write(repr(target))
            raise OSError("blocked")
sys.addaudithook(watch)
"""


# Refuses to replace LATEST for longer than one attempt waits.
STUCK = """
import sys
refusals = [PermissionError(13, "Permission denied")] * 6
def refuse(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith("LATEST") and refusals:
        raise refusals.pop()
sys.addaudithook(refuse)
"""


def ask(workspace, query):
    with contextlib.closing(sqlite3.connect(workspace.path / ".prefect/prefect.db")) as database:
        return database.execute(query).fetchall()


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """A workspace after its first refresh, made with a proxy set and the network watched."""
    folder = tmp_path_factory.mktemp("first")
    workspace = Workspace.create(folder / "мои %20данныи\u0306?")
    (folder / "sitecustomize.py").write_text(WATCH)
    workspace.write("raw/stray.csv", "")
    watched = {"PYTHONPATH": str(folder), "WATCH_LOG": str(folder / "network"), "CI": ""}
    workspace.result = process("refresh", cwd=workspace.path, ALL_PROXY=f"socks4://127.0.0.1:{free_port()}", **watched)
    workspace.result.ok()
    return workspace


@pytest.fixture
def later(first, tmp_path):
    """The same, with a change to publish."""
    workspace = Workspace(shutil.copytree(first.path, tmp_path / "w"))
    workspace.add(series("fire_deaths", "", 2025, [7000])).ok()
    return workspace


def test_the_first_run(first, bundled):
    assert "186–202" in first.result.out
    assert [line[:5] for line in first.result.err.splitlines() if line.startswith("[")] == [
        f"[{n}/6]" for n in range(1, 7)
    ]
    assert table_bytes(first.path / "curated/v1") == table_bytes(bundled.path / "curated/v1")
    assert "186–202" in json.loads(ask(first, "SELECT data FROM artifact WHERE key = 'risklib-refresh'")[0][0])
    assert not (first.path.parent / "network").exists()


def test_a_release_is_an_event_and_a_warning_is_logged_as_one(first):
    ((name, payload),) = ask(first, "SELECT event, payload FROM events WHERE event LIKE 'risklib.%'")
    assert (name, json.loads(payload)["fingerprint"]) == ("risklib.release.published", first.release().fingerprint)
    assert ask(first, "SELECT DISTINCT level FROM log WHERE message LIKE '%stray.csv%'") == [(30,)]
    assert ask(first, "SELECT level FROM log WHERE message LIKE '[1/6]%'") == [(20,)]


def test_the_graph_shows_the_stages_and_a_task_for_each_file(first):
    runs = ask(first, "SELECT id, name, task_inputs FROM task_run WHERE state_type = 'COMPLETED'")
    names = {id: re.sub(r"-\w{3}$", "", name) for id, name, _ in runs}
    edges = {
        (names[source["id"]], names[id])
        for id, _, inputs in runs
        for sources in json.loads(inputs).values()
        for source in sources
    }
    files = [f"ingest {file}" for file in first.release().manifest["risklib"]["hashes"]["inputs"]]
    chain = {("validate", "compute"), ("compute", "check"), ("check", "publish"), ("publish", "report")}
    assert edges == chain | {(file, "validate") for file in files}


def test_a_retry_publishes_once_and_tells_what_changed(later, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(STUCK)
    result = process("refresh", cwd=later.path, PYTHONPATH=str(tmp_path)).ok()
    assert sorted(path.name for path in (later.path / "curated").iterdir()) == ["LATEST", "v1", "v2"]
    assert ("Changes from v1 to v2" in result.out, later.release().id) == (True, "v2")
    assert ask(later, "SELECT max(run_count) FROM task_run WHERE name LIKE 'publish%'") == [(2,)]


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize("moment", ["Starting", r"\[3/6"])
def test_ctrl_c(later, tmp_path, moment):
    with Running(tmp_path / "log", "risklib", "refresh", cwd=later.path) as running:
        running.wait_for(moment)
        assert running.ctrl_c() == 130, running.output
    assert running.output.splitlines()[-1].startswith("Stopped by Ctrl+C"), running.output
    assert not re.search("Error|Traceback", running.output)
    states = [state for (state,) in ask(later, "SELECT state_type FROM flow_run ORDER BY created")]
    # Prefect records a failure, not a crash, if the signal lands in its own code. Neither is left running.
    assert states in ([["COMPLETED"]] if moment == "Starting" else [["COMPLETED", "CRASHED"], ["COMPLETED", "FAILED"]])
    assert later.refresh()["release"] == "v2"


def test_it_answers_only_its_parent(later, monkeypatch):
    monkeypatch.setattr(os, "environ", {k: v for k, v in os.environ.items() if not k.startswith("PREFECT")})
    monkeypatch.setattr("prefect.context.refresh_global_settings_context", lambda: None)
    with server_for(later.path, print):
        earlier = tuple(os.environ["PREFECT_API_AUTH_STRING"].split(":"))
    with server_for(later.path, print, "scheduling") as server, httpx.Client(trust_env=False, timeout=60) as client:
        server.wait()
        key, url = tuple(os.environ["PREFECT_API_AUTH_STRING"].split(":")), os.environ["PREFECT_API_URL"]

        def status(auth, **headers):
            return client.post(f"{url}/deployments/filter", auth=auth, headers=headers).status_code

        assert (status(key), status(None), status(earlier)) == (200, 401, 401)
        assert (status(key, Host="rebound.invalid"), status(key, Origin="http://page.invalid")) == (403, 403)


def test_an_interrupted_first_start_costs_the_user_nothing(first, later, tmp_path):
    home = tmp_path / "home"
    with Running(tmp_path / "log", "risklib", "refresh", cwd=later.path, PREFECT_HOME=str(home)):
        eventually((home / "risklib-first-start/new.db").exists)
    # The server has let go of its lock once it has followed its parent.
    with filelock.FileLock(home / "risklib-start.lock", timeout=60):
        assert not (home / "prefect.db").exists()
    # The user now brings a database of their own, with a run in it; an earlier risklib had left its mark.
    with contextlib.closing(sqlite3.connect(later.path / ".prefect/prefect.db")) as own:
        own.execute("VACUUM INTO ?", [str(home / "prefect.db")])
    (home / "prefect.db.backup").write_bytes(b"kept")
    (home / "risklib-unfinished").touch()
    process("refresh", "--as-of", "1990", cwd=later.path, PREFECT_HOME=str(home)).fails("no data as of 1990")
    assert snapshot(home)["prefect.db.backup"] == b"kept"
    with contextlib.closing(sqlite3.connect(home / "prefect.db")) as database:
        states = database.execute("SELECT state_type FROM flow_run ORDER BY created").fetchall()
    assert states == [("COMPLETED",), ("FAILED",)]


def test_a_schedule_on_the_embedded_server_runs_when_it_is_due(later, tmp_path):
    # A cron's sixth field is the second.
    schedule = ("risklib", "schedule", "--cron", "* * * * * */4")
    quick = {"PREFECT_RUNNER_POLL_FREQUENCY": "1", "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "1"}
    with Running(tmp_path / "log", *schedule, cwd=later.path, **quick) as serving:
        serving.wait_for("Completed: Published v2")
    assert later.release().id == "v2"
