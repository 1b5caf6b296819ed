"""Runs the flows, once or on a schedule, and tells Prefect what people decide outside them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from risklib.flows.servers import WITHOUT_PREFECT, EmbeddedServer, UsersServer, configured_url, server_for

from risklib.core.errors import RisklibError, misuse, refuse, warning
from risklib.core.language import gettext_noop, tr
from risklib.core.library_errors import translated
from risklib.core.process import interruptible
from risklib.core.wording import msg
from risklib.pipeline import Stage
from risklib.pipeline.refresh import RefreshOutcome
from risklib.release.reader import Release
from risklib.workspace.folder import Say

_REFUSALS = (
    gettext_noop("Invalid cron string: {cron}"),
    gettext_noop("Invalid timezone: {zone} (specify in IANA tzdata format, for example, America/New_York)"),
)
_FAILURES = (gettext_noop("Could not find work pool {name}. Please create it before deploying this flow"),)


def run_with_prefect(
    workspace: Path,
    as_of: str | None,
    say: Say,
    fetch: bool = False,
    on_stage: Callable[[Stage], None] = lambda stage: None,
) -> tuple[RefreshOutcome, list[dict[str, Any]]]:
    """The refresh's outcome, and the rows of the fetch before it."""
    with server_for(workspace, say) as server:
        # These imports take about as long as the embedded server's start, and run beside it.
        from risklib.flows.refresh import refresh
        from risklib.flows.speaking import listener, stage_listener

        listener.set(say)
        stage_listener.set(on_stage)
        with _talking_to(server):
            result = refresh(str(workspace), as_of, fetch)
    return RefreshOutcome(Release(Path(result["path"])), result["changed"]), result.get("fetched", [])


def fetch_with_prefect(workspace: Path, sources: list[str], say: Say) -> list[dict[str, Any]]:
    with server_for(workspace, say) as server:
        from risklib.flows.fetch import fetch
        from risklib.flows.speaking import listener

        listener.set(say)
        with _talking_to(server):
            return list(fetch(str(workspace), sources)["rows"])


def tell_prefect(workspace: Path, release: Release, say: Say) -> None:
    """Sends the event of an approval or a retraction to the user's own server. The embedded one has no listeners."""
    try:
        if configured_url():
            with server_for(workspace, lambda line: None) as server, _talking_to(server):
                from risklib.flows.events import emit_status

                emit_status(workspace, release)
    except RisklibError as error:
        say(warning(msg("it is recorded, but Prefect was not told: {cause}", cause=error.notices[0].message)))


def serve_schedule(parameters: dict[str, Any], name: str, when: tuple[str, str], work_pool: str, say: Say) -> None:
    """Runs until it is stopped; or, for a work pool, only registers the deployment, with the worker's paths."""
    if work_pool and not configured_url():
        remedy = msg("Set PREFECT_API_URL, in the environment or in Prefect's profile.")
        raise misuse(msg("a work pool is on a Prefect server"), remedy, "--work-pool")
    with server_for(Path(parameters["workspace"]), say, "scheduling") as server:
        import prefect
        from prefect.exceptions import PrefectException
        from prefect.schedules import Cron
        from risklib.flows.scheduled import deployment

        try:
            planned = deployment(name, Cron(when[0], timezone=when[1]), parameters, work_pool)
        except (ValueError, PrefectException) as error:
            cause = error.errors()[0]["msg"] if isinstance(error, ValidationError) else str(error)
            told = translated(cause.removeprefix("Value error, ").rstrip("."), _REFUSALS)
            raise misuse(msg("Prefect refuses --cron, --timezone or --name: {cause}", cause=told)) from None
        about = {"name": f"{planned.flow_name}/{name}", "cron": when[0], "zone": when[1], "inbox": parameters["inbox"]}
        with _talking_to(server):
            if work_pool:
                planned.apply()
                say(
                    tr(
                        "Registered {name} at '{cron}' ({zone}), taking files from {inbox}, for the work pool {pool}.",
                        pool=work_pool,
                        **about,
                    )
                )
            else:
                say(tr("Serving {name} at '{cron}' ({zone}), taking files from {inbox}. Ctrl+C stops it.", **about))
                with suppress(KeyboardInterrupt):
                    prefect.serve(planned, print_starting_message=False, limit=1)
                _pause(about["name"])


def _pause(name: str) -> None:
    """Prefect pauses a schedule as it stops, unless Ctrl+C has landed in the middle of its own work."""
    from prefect import get_client
    from prefect.exceptions import ObjectNotFound

    with get_client(sync_client=True) as client, suppress(ObjectNotFound):
        client.pause_deployment(client.read_deployment_by_name(name).id)


@contextmanager
def _talking_to(server: UsersServer | EmbeddedServer) -> Iterator[None]:
    import httpx
    from prefect.events.worker import EventsWorker
    from prefect.exceptions import PrefectException
    from prefect.logging.handlers import APILogWorker

    server.wait()
    try:
        with interruptible():
            yield
    except (httpx.HTTPError, PrefectException, RuntimeError) as error:
        causes = [cause for cause in (error, error.__cause__) if isinstance(cause, httpx.HTTPError)]
        if causes and not _is_refusal(causes[0]):
            raise server.failure(causes[0]) from None
        cause = translated(str(error).rstrip("."), _FAILURES)
        raise refuse("prefect", msg("Prefect failed: {cause}", cause=cause), WITHOUT_PREFECT) from None
    finally:
        # Prefect sends task states and logs in the background. Let them arrive before the server stops.
        EventsWorker.drain_all(timeout=20)
        APILogWorker.drain_all(timeout=20)


def _is_refusal(error: Exception) -> bool:
    """The server was reached, and says what is wrong: that there is no such work pool, for one."""
    response = getattr(error, "response", None)
    return response is not None and response.status_code in (400, 404, 409, 422)
