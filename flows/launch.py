"""Gives the flow a Prefect server: the user's own, or the embedded one for the length of the run.

Prefect reads its settings when it is imported, so this module sets them first and imports it late.
"""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from pydantic import ValidationError

from risklib.errors import misuse, refuse
from risklib.release.reader import Release
from risklib.workspace.folder import Say
from risklib.workspace.inputs import Inputs

START_LIMIT_SECONDS = 600
_NO_USAGE_DATA = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
_WITHOUT_PREFECT = "`risklib refresh --direct` gives the same tables without Prefect."


def configure_prefect() -> None:
    os.environ.update(_NO_USAGE_DATA)
    # We word progress and errors ourselves. The server still gets Prefect's full log.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_INTERNAL_LEVEL", "CRITICAL")


def run_with_prefect(inputs: Inputs, say: Say) -> Release:
    configure_prefect()
    with _server(inputs.workspace, say) as process:
        # These imports take about as long as the server's start, and run beside it.
        import httpx
        from prefect.exceptions import PrefectException
        from risklib.flows.refresh import run_flow

        _await_server(process, inputs.workspace)
        try:
            release: Release = run_flow(inputs, say)
            return release
        except (httpx.HTTPError, PrefectException) as error:
            raise refuse("prefect", f"the Prefect server failed: {error}", _WITHOUT_PREFECT) from None
        finally:
            _flush()


def serve_schedule(workspace: Path, inbox: Path, name: str, when: tuple[str, str], work_pool: str, say: Say) -> None:
    """Runs until it is stopped; or, for a work pool, only registers the deployment."""
    if work_pool and not os.environ.get("PREFECT_API_URL"):
        raise misuse("a work pool is on a Prefect server", "Set PREFECT_API_URL.", "--work-pool")
    configure_prefect()
    with _server(workspace, say, "scheduling") as process:
        import httpx
        import prefect
        from prefect.exceptions import PrefectException
        from prefect.schedules import Cron
        from risklib.flows.scheduled import deployment

        try:
            parameters = {"workspace": str(workspace), "inbox": str(inbox)}
            planned = deployment(name, Cron(when[0], timezone=when[1]), parameters, work_pool)
        except (ValueError, PrefectException) as error:
            cause = error.errors()[0]["msg"] if isinstance(error, ValidationError) else str(error)
            raise misuse(
                f"Prefect refuses --cron, --timezone or --name: {cause.removeprefix('Value error, ').rstrip('.')}"
            ) from None
        _await_server(process, workspace)
        about = f"{planned.flow_name}/{name} at '{when[0]}' ({when[1]}), taking files from {inbox}"
        try:
            if work_pool:
                planned.apply()
                say(f"Registered {about}, for the work pool {work_pool}.")
            else:
                say(f"Serving {about}. Ctrl+C stops it.")
                prefect.serve(planned, print_starting_message=False, limit=1)
        except (httpx.HTTPError, PrefectException, RuntimeError) as error:
            raise refuse("prefect", f"the Prefect server failed: {str(error).rstrip('.')}") from None


def _health_error() -> Exception | None:
    from prefect import get_client

    client = get_client(sync_client=True)
    try:
        client.hello()
    except Exception as error:
        return error
    return None


def _require_server() -> None:
    if error := _health_error():
        url = urlsplit(os.environ["PREFECT_API_URL"])
        shown = url._replace(netloc=url.netloc.rpartition("@")[2]).geturl()
        message = f"the Prefect server at PREFECT_API_URL={shown} does not answer ({type(error).__name__})"
        raise refuse("prefect", message, f"Start it, or unset the variable to use the embedded one. {_WITHOUT_PREFECT}")


@contextmanager
def _server(workspace: Path, say: Say, mode: str = "ephemeral") -> Iterator[subprocess.Popen[bytes] | None]:
    if os.environ.get("PREFECT_API_URL"):
        say("Using the Prefect server at PREFECT_API_URL")
        yield None
        return
    say("Starting Prefect's embedded server (slowest the first time)")
    home = workspace / ".prefect"
    home.mkdir(exist_ok=True)
    os.environ.setdefault("PREFECT_HOME", str(home))
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"
    for name in ("NO_PROXY", "no_proxy"):
        os.environ[name] = ",".join(filter(None, [os.environ.get(name), "127.0.0.1"]))
    command = [sys.executable, "-P", "-m", "risklib.flows.embedded", str(port), mode]
    with (home / "server.log").open("wb") as log:
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log)
    try:
        yield process
    finally:
        del os.environ["PREFECT_API_URL"]
        try:
            process.communicate(timeout=30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _await_server(process: subprocess.Popen[bytes] | None, workspace: Path) -> None:
    if process is None:
        _require_server()
        return
    address = ("127.0.0.1", urlsplit(os.environ["PREFECT_API_URL"]).port or 0)
    deadline = time.monotonic() + START_LIMIT_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        try:
            socket.create_connection(address, timeout=1).close()
        except OSError:
            time.sleep(0.05)
        else:
            return
    message = f"Prefect's embedded server did not start; its log is {workspace / '.prefect' / 'server.log'}"
    raise refuse("prefect", message, _WITHOUT_PREFECT)


def _flush() -> None:
    """Prefect sends task states and logs in the background. Let them arrive before the server stops."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all(timeout=20)
    APILogWorker.drain_all(timeout=20)
