"""The flow in a real process, on a Prefect that has never run before."""

import contextlib
import sqlite3

from tests.support import Workspace, process, table_bytes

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


def test_the_first_run_and_a_failing_one(bundled, tmp_path):
    workspace = Workspace.create(tmp_path / "w")
    (tmp_path / "sitecustomize.py").write_text(WATCH)
    watched = {"PYTHONPATH": str(tmp_path), "WATCH_LOG": str(tmp_path / "network"), "CI": ""}
    result = process("refresh", cwd=workspace.path, **watched).ok()
    assert "193.95" in result.out
    assert [line[:5] for line in result.err.splitlines()[1:7]] == [f"[{n}/6]" for n in range(1, 7)]
    assert table_bytes(workspace.path / "curated/v1") == table_bytes(bundled.path / "curated/v1")

    process("refresh", "--as-of", "1990", cwd=workspace.path, **watched).fails("no data as of 1990")
    with contextlib.closing(sqlite3.connect(workspace.path / ".prefect/prefect.db")) as database:
        flows = database.execute("SELECT state_type FROM flow_run ORDER BY created").fetchall()
        tasks = database.execute("SELECT name FROM task_run WHERE state_type = 'COMPLETED'").fetchall()
        (artifact,) = database.execute("SELECT data FROM artifact WHERE key = 'risklib-refresh'").fetchall()
    assert flows == [("COMPLETED",), ("FAILED",)]
    assert {name.split("-")[0] for (name,) in tasks} == {"ingest", "validate", "compute", "check", "publish", "report"}
    assert "193.95" in artifact[0]
    assert not (tmp_path / "network").exists()
