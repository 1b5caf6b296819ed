"""The command that keeps a workspace up to date unattended."""

from pathlib import Path
from typing import Annotated

import typer

from risklib.cli.options import Workspace, folder
from risklib.cli.output import say
from risklib.errors import misuse
from risklib.workspace.folder import find_workspace

app = typer.Typer()


@app.command()
def schedule(
    context: typer.Context,
    cron: Annotated[str, typer.Option(help="When to run: minute, hour, day, month, weekday.")] = "0 6 * * *",
    timezone: Annotated[str, typer.Option(help="The cron's time zone, such as Europe/Moscow.")] = "UTC",
    inbox: Annotated[
        Path | None, typer.Option(help="Where files are left.", show_default="inbox/ in the workspace")
    ] = None,
    name: Annotated[str, typer.Option(help="The deployment's name.", show_default="the workspace's")] = "",
    work_pool: Annotated[str, typer.Option(help="Only register the deployment, for this pool's workers.")] = "",
    workspace: Workspace = None,
) -> None:
    """Serve the refresh as a Prefect deployment that takes in the files left in an inbox."""
    from risklib.flows.launch import serve_schedule
    from risklib.pipeline.inbox import check_inbox

    root = folder(context, workspace)
    if not work_pool:
        root = find_workspace(root)
        inbox = (inbox or root / "inbox").expanduser().resolve()
        check_inbox(root, inbox)
        inbox.mkdir(parents=True, exist_ok=True)
    elif root == Path():
        raise misuse("a work pool needs the workspace's full path on the worker's machine", field="--workspace")
    serve_schedule(root, inbox or root / "inbox", name or root.name, (cron, timezone), work_pool, say)
