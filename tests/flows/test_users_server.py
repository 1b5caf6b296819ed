"""Against a real `prefect server` on loopback: the schedule, work pools, profiles and proxies."""

import contextlib
import shutil
import socket
import socketserver
import sys
import threading

import httpx
import pytest

from tests.support import ROOT, Running, eventually, free_port, in_one_process, one, process, series

PREFECT = (sys.executable, "-m", "prefect")
FINAL = ("COMPLETED", "FAILED", "CRASHED")


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("server"), free_port()
    client = httpx.Client(base_url=f"http://127.0.0.1:{port}/api", trust_env=False, timeout=60)
    # A busy SQLite answers 503, so every request is repeated until it succeeds.
    client.event_hooks["response"].append(httpx.Response.raise_for_status)
    client.url = f"http://127.0.0.1:{port}/api"
    client.settings = {"PREFECT_HOME": str(folder / "home"), "PREFECT_API_URL": client.url, "NO_PROXY": "127.0.0.1", "DO_NOT_TRACK": "1",
                       "PREFECT_SERVER_ANALYTICS_ENABLED": "false", "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
                       "PREFECT_RUNNER_POLL_FREQUENCY": "1", "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "1"}  # fmt: skip
    with Running(
        folder / "log",
        "prefect",
        "server",
        "start",
        "--host",
        "127.0.0.1",
        "--port",
        port,
        "--no-ui",
        **client.settings,
    ):
        eventually(lambda: client.get("/health").is_success)
        eventually(lambda: client.post("/work_pools/", json={"name": "bare", "type": "process"}))
        yield client


def deployment_named(api, name):
    return eventually(lambda: [d for d in api.post("/deployments/filter").json() if d["name"] == name], pause=0.4)[0]


def start_run(api, deployment):
    path = f"/deployments/{deployment['id']}/create_flow_run"
    return eventually(lambda: api.post(path, json={"idempotency_key": "now"}).json())


def final_state(api, run):
    return eventually(
        lambda: (state := api.get(f"/flow_runs/{run['id']}").json()["state"])["type"] in FINAL and state, pause=0.4
    )


def test_a_served_deployment_takes_in_its_inbox(api, workspace, tmp_path):
    (workspace.path / "inbox").mkdir()
    workspace.write("inbox/good.csv", "indicator,sector,year,value\nworkers,refining,2024,90000\n")
    workspace.write("inbox/bad.csv", "indicator,year,value\nroad_deaths,2025,many\n")
    schedule = ("risklib", "schedule", "--cron", "0 6 1 1 *", "--timezone", "Europe/Moscow", "-w", workspace.path)
    with Running(tmp_path / "schedule.log", *schedule, **api.settings) as serving:
        deployment = deployment_named(api, "w")
        assert deployment["entrypoint"] == "risklib.flows.scheduled.scheduled_refresh"
        own = {"deployments": {"id": {"any_": [deployment["id"]]}}}
        planned = eventually(lambda: api.post("/flow_runs/filter", json=own).json())
        assert all("-01-01T03:00:00" in run["expected_start_time"] for run in planned)
        state = final_state(api, start_run(api, deployment))
        label = workspace.release("v2").label
        assert (state["name"], state["message"]) == ("SetAside", f"Published {label}. Set aside: bad.csv.")
        serving.ctrl_c()
    assert deployment_named(api, "w")["paused"]
    with Running(tmp_path / "again.log", *schedule, **api.settings):
        eventually(lambda: not deployment_named(api, "w")["paused"], 60)
    assert ("Published v2" in serving.output, "Traceback" in serving.output) == (True, False)
    assert 90000 in [row["value"] for row in workspace.rows("observations")]
    assert "many" in (workspace.path / "inbox/rejected/bad.csv.reason.txt").read_text("utf-8")


def test_prefect_yaml_deploys_a_flow_that_a_worker_runs_by_its_parameters(api, workspace, tmp_path):
    clone = tmp_path / "clone"
    clone.mkdir()
    shutil.copy(ROOT / "prefect.yaml", clone)
    settings = api.settings | {"RISKLIB_WORKSPACE": str(workspace.path)}
    process("work-pool", "create", "risklib", "--type", "process", program=PREFECT, **settings).ok()
    process("--no-prompt", "deploy", "--all", program=PREFECT, cwd=clone, **settings).ok()
    shutil.rmtree(clone)
    assert deployment_named(api, "daily")["parameters"] == {"workspace": str(workspace.path)}
    path = f"/deployments/{deployment_named(api, 'on-demand')['id']}/create_flow_run"
    run = eventually(lambda: api.post(path, json={"parameters": {"as_of": "2023"}, "idempotency_key": "a"}).json())
    with Running(tmp_path / "worker.log", "prefect", "worker", "start", "--pool", "risklib", **api.settings) as worker:
        assert final_state(api, run)["type"] == "COMPLETED", worker.output
    assert workspace.window("r_gl", 2013, 2022, "v2")["ppm"] == pytest.approx(195.07, abs=0.005)


def test_a_worker_s_path_stays_as_typed(api):
    inboxes = {r"D:\Данные\risk": r"D:\Данные\risk\inbox", "~/risk2": "~/risk2/inbox"}
    commands = [("schedule", "--work-pool", "bare", "--workspace", typed) for typed in inboxes]
    for (typed, inbox), result in zip(inboxes.items(), in_one_process(*commands, **api.settings), strict=True):
        result.ok()
        deployment = deployment_named(api, typed.rpartition("/")[2].rpartition("\\")[2])
        assert deployment["parameters"] == {"workspace": typed, "inbox": inbox}
        assert (deployment["path"] or ".", deployment["pull_steps"] or []) == (".", [])


@pytest.mark.filterwarnings("ignore:Release v")
def test_an_approval_and_a_retraction_reach_the_server_as_events(api, workspace):
    workspace.write("risklib.toml", "approval = true")
    workspace.add(series("fire_deaths", "", 2025, [7001])).ok()
    workspace.refresh()
    signed = ("--by", "Петров", "-w", workspace.path)
    approved, retracted, untold = in_one_process(
        ("approve", "v2", *signed),
        ("retract", "v2", "--reason", "typo", *signed),
        {"PREFECT_API_URL": f"http://127.0.0.1:{free_port()}/api"},
        ("retract", "v1", "--reason", "typo", *signed),
        **api.settings,
    )
    assert "Prefect" not in approved.ok().err + retracted.ok().err
    own = {"filter": {"resource": {"labels": {"prefect.resource.name": workspace.release("v2").label}}, "order": "ASC"}}
    events = eventually(lambda: len(found := api.post("/events/filter", json=own).json()["events"]) == 2 and found, 60)
    assert [event["event"] for event in events] == ["risklib.release.published", "risklib.release.retracted"]
    assert "Prefect was not told" in untold.ok().err
    assert workspace.release("v1").status == "retracted"


class Socks(socketserver.BaseRequestHandler):
    """A SOCKS 5 proxy that takes every connection to the test's server, whatever name is asked for."""

    def handle(self):
        self.request.recv(257)
        self.request.sendall(b"\5\0")
        self.server.asked.append(self.request.recv(262))
        with socket.create_connection(("127.0.0.1", self.server.target)) as far:
            self.request.sendall(b"\5\0\0\1" + bytes(6))
            threading.Thread(target=self.relay, args=(far, self.request), daemon=True).start()
            self.relay(self.request, far)

    def relay(self, source, target):
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)


def test_a_profile_s_server_is_used_through_a_socks_proxy(api, workspace, tmp_path):
    (tmp_path / ".prefect").mkdir()
    profiles = 'active = "work"\n[profiles.work]\nPREFECT_API_URL = "http://prefect.invalid/api"\n'
    (tmp_path / ".prefect/profiles.toml").write_text(profiles)
    workspace.add(series("fire_deaths", "", 2025, [7000])).ok()
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Socks) as proxy:
        proxy.daemon_threads, proxy.target, proxy.asked = True, api.base_url.port, []
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        address = f"socks5h://127.0.0.1:{proxy.server_address[1]}"
        process("refresh", cwd=workspace.path, HOME=str(tmp_path), ALL_PROXY=address).ok()
        proxy.shutdown()
    assert b"prefect.invalid" in proxy.asked[0]
    assert not (workspace.path / ".prefect").exists()
    run = one(
        api.post("/flow_runs/filter").json(),
        parameters={"workspace": str(workspace.path), "as_of": None, "fetch": False},
    )
    assert run["state_type"] == "COMPLETED"


def test_a_proxy_s_failure_is_told_from_the_server_s(bundled, tmp_path):
    closed, proxies = f"127.0.0.1:{free_port()}", {"http": "HTTP_PROXY", "socks5": "ALL_PROXY", "socks4": "ALL_PROXY"}
    commands = []
    for scheme, name in proxies.items():
        for url in ("http://prefect.invalid/api", f"http://{closed}/api"):
            settings = {"HTTP_PROXY": "", "PREFECT_API_URL": url} | {name: f"{scheme}://me:secret@{closed}"}
            commands += [settings, ("schedule", "--cron", "0 6 1 1 *", "--inbox", tmp_path, "-w", bundled.path)]
    results = in_one_process(*commands, PREFECT_HOME=str(tmp_path))
    for scheme, far, near in zip(proxies, results[::2], results[1::2], strict=True):
        assert "secret" not in far.fails(f"Error: the proxy {scheme}://{closed} did not").err
        near.fails(f"Error: the Prefect server at PREFECT_API_URL=http://{closed}/api does not answer")


def test_a_bad_cron_or_a_worker_s_partial_path_is_refused(bundled, tmp_path):
    bad_cron, partial_path = in_one_process(
        ("schedule", "--cron", "daily", "--inbox", tmp_path, "-w", bundled.path),
        ("schedule", "--work-pool", "p", "-w", "some/where"),
        PREFECT_API_URL=f"http://127.0.0.1:{free_port()}/api",
        PREFECT_HOME=str(tmp_path),
    )
    bad_cron.fails("--cron", status=2)
    partial_path.fails("full path", status=2)
