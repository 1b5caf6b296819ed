"""The command that keeps a workspace up to date unattended."""

from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Annotated

import typer

from risklib.base.errors import misuse
from risklib.cli.output import say
from risklib.workspace.folder import find_workspace

app = typer.Typer()


@app.command()
def schedule(
    context: typer.Context,
    cron: Annotated[str, typer.Option(help="When to run: minute, hour, day, month, weekday.")] = "0 6 * * *",
    timezone: Annotated[str, typer.Option(help="The cron's time zone, such as Europe/Moscow.")] = "UTC",
    inbox: Annotated[
        str, typer.Option(metavar="PATH", help="Where files are left.", show_default="inbox/ in the workspace")
    ] = "",
    name: Annotated[str, typer.Option(help="The deployment's name.", show_default="the workspace's")] = "",
    work_pool: Annotated[str, typer.Option(help="Only register the deployment, for this pool's workers.")] = "",
    workspace: Annotated[
        str,
        typer.Option("--workspace", "-w", metavar="PATH", help="The workspace folder.", show_default="the current one"),
    ] = "",
) -> None:
    """Serve the refresh as a Prefect deployment that takes in the files left in an inbox."""
    from risklib.flows.launch import serve_schedule
    from risklib.pipeline.inbox import check_inbox

    workspace = workspace or context.obj
    if work_pool:
        # These are another machine's paths, perhaps of another system, so they are passed on as typed.
        root = _on_worker(workspace, "--workspace")
        _on_worker(inbox or workspace, "--inbox")
        serve_schedule(workspace, inbox or str(root / "inbox"), name or root.name, (cron, timezone), work_pool, say)
        return
    here = find_workspace(Path(workspace).expanduser())
    folder = Path(inbox or here / "inbox").expanduser().resolve()
    check_inbox(here, folder)
    folder.mkdir(parents=True, exist_ok=True)
    serve_schedule(str(here), str(folder), name or here.name, (cron, timezone), "", say)


def _on_worker(text: str, option: str) -> PurePosixPath | PureWindowsPath:
    if text.startswith(("/", "~")):
        return PurePosixPath(text)
    if not PureWindowsPath(text).is_absolute():
        raise misuse("a work pool needs the full path on the worker's machine", field=option)
    return PureWindowsPath(text)
