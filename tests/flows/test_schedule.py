"""`risklib schedule` against a real `prefect server` on loopback."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import time

import httpx
import pytest

from tests.support import clean_environment, process

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the processes are stopped by POSIX signals")


def eventually(look, seconds=240):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with contextlib.suppress(httpx.HTTPError):
            if found := look():
                return found
        time.sleep(0.5)
    pytest.fail("waited in vain")


@contextlib.contextmanager
def running(log, settings, *arguments):
    with log.open("wb") as file:
        child = subprocess.Popen(
            [sys.executable, "-m", *map(str, arguments)],
            env=clean_environment(**settings),
            stdout=file,
            stderr=file,
            start_new_session=True,
        )
    try:
        yield child
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
        child.wait()


def test_a_served_deployment_takes_in_its_inbox(workspace, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    api = httpx.Client(base_url=f"http://127.0.0.1:{port}/api", trust_env=False, timeout=60)
    # A busy SQLite answers 503, so every request is repeated until it succeeds.
    api.event_hooks["response"].append(httpx.Response.raise_for_status)
    settings = {"PREFECT_HOME": str(tmp_path / "prefect"), "PREFECT_API_URL": str(api.base_url).rstrip("/"), "NO_PROXY": "127.0.0.1", "DO_NOT_TRACK": "1",
                "PREFECT_SERVER_ANALYTICS_ENABLED": "false", "PREFECT_RUNNER_POLL_FREQUENCY": "1", "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "1"}  # fmt: skip
    (workspace.path / "inbox").mkdir()
    workspace.write("inbox/good.csv", "indicator,sector,year,value\nworkers,refining,2024,90000\n")
    workspace.write("inbox/bad.csv", "indicator,year,value\nroad_deaths,2025,many\n")
    server = ("prefect", "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui")
    schedule = (
        "risklib",
        "schedule",
        "--cron",
        "0 6 1 1 *",
        "--timezone",
        "Europe/Moscow",
        "--workspace",
        workspace.path,
    )
    with running(tmp_path / "server.log", settings, *server):
        eventually(lambda: api.get("/health").is_success)
        with running(tmp_path / "schedule.log", settings, *schedule) as serving:
            (deployment,) = eventually(lambda: api.post("/deployments/filter").json())
            path = f"/deployments/{deployment['id']}"
            planned = eventually(lambda: api.post("/flow_runs/filter").json())
            assert all("-01-01T03:00:00" in run["expected_start_time"] for run in planned)

            run = eventually(lambda: api.post(f"{path}/create_flow_run", json={"idempotency_key": "now"}).json())

            def state_now():
                return api.get(f"/flow_runs/{run['id']}").json()["state"]

            eventually(lambda: state_now()["type"] in ("COMPLETED", "FAILED", "CRASHED"))
            state = eventually(state_now)
            assert (state["name"], state["message"]) == ("SetAside", "Published v2. Set aside: bad.csv.")
            serving.send_signal(signal.SIGINT)
            serving.wait(60)
        assert eventually(lambda: api.get(path).json())["paused"]
        with running(tmp_path / "again.log", settings, *schedule):
            eventually(lambda: not api.get(path).json()["paused"], 60)
    log = (tmp_path / "schedule.log").read_text("utf-8")
    assert ("Published v2" in log, "Traceback" in log) == (True, False)
    assert 90000 in [row["value"] for row in workspace.rows("observations")]
    assert "many" in (workspace.path / "inbox/rejected/bad.csv.reason.txt").read_text("utf-8")


def test_a_bad_cron_is_refused(bundled, tmp_path):
    arguments = ("schedule", "--cron", "daily", "--inbox", tmp_path, "--workspace", bundled.path)
    process(*arguments, PREFECT_API_URL="http://127.0.0.1:1/api", PREFECT_HOME=str(tmp_path)).fails("--cron", status=2)
