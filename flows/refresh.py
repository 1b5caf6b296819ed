"""The refresh as a Prefect flow: a task for each raw file, one for each later stage, and the summary as an artifact."""

import functools
from pathlib import Path
from typing import Any

from prefect import flow, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from risklib.flows.events import emit_outcome
from risklib.flows.fetch import run_fetch
from risklib.flows.speaking import speaking_in_flow, stage_listener

from risklib.core.periods import vintage_option
from risklib.core.process import interruptible
from risklib.documents.terminal import as_markdown
from risklib.pipeline import refresh as job
from risklib.pipeline import stages
from risklib.pipeline.report.refresh_summary import summary
from risklib.release.reader import Release
from risklib.workspace.folder import Say, find_workspace
from risklib.workspace.inputs import Inputs


def _is_transient(task: Any, task_run: Any, state: Any) -> bool:
    """A disk or a network share can fail for a moment. Bad data stays bad."""
    return isinstance(state.result(raise_on_failure=False), OSError)


class _OpaqueResult:
    """A stage's result. Prefect draws an edge for any object that a result and an argument share, even `()` or a
    reused address, unless the result is one that it cannot look into."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _unwrap(argument: Any) -> Any:
    if isinstance(argument, list):
        return list(map(_unwrap, argument))
    return argument.value if isinstance(argument, _OpaqueResult) else argument


def _task(stage: Any, **options: Any) -> Any:
    # Prefect's cache is off: our own hashes, the code's among them, decide what needs doing.
    as_task = task(
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=2,
        retry_delay_seconds=1,
        retry_condition_fn=_is_transient,
        **options,
    )

    @functools.wraps(stage)
    def run(*arguments: Any, **named: Any) -> _OpaqueResult:
        return _OpaqueResult(stage(*map(_unwrap, arguments), **{name: _unwrap(value) for name, value in named.items()}))

    return as_task(interruptible()(run))


_TASKS = stages.Steps(
    ingest=_task(stages.ingest, task_run_name="ingest {file.name}"),
    validate=_task(stages.validate),
    compute=_task(stages.compute),
    check=_task(stages.check),
    publish=_task(stages.publish),
    report=_task(stages.report),
    unwrap=_unwrap,
)


# Deployments on users' servers name this function and its parameters: they are public.
@flow(name="risklib-refresh", persist_result=False)
def refresh(workspace: str, as_of: str | None = None, fetch: bool = False) -> dict[str, Any]:
    """Validate a workspace's raw/, recompute the tables, and publish a release if anything has changed."""
    with speaking_in_flow(workspace) as say:
        root = find_workspace(Path(workspace).expanduser())
        vintage = vintage_option(as_of or None, "as_of")
        fetched = {"fetched": run_fetch(root, (), say)} if fetch else {}
        outcome = job.refresh(root, vintage, say, run_stages)
        emit_outcome(root, outcome)
    return {"release": outcome.release.id, "path": str(outcome.release.path), "changed": outcome.changed, **fetched}


def run_stages(inputs: Inputs, say: Say) -> Release:
    """Call this inside a flow, with the workspace locked."""
    release = stages.run(inputs, _TASKS, say, stage_listener.get())
    document = summary(inputs.workspace, release, is_new=True)
    create_markdown_artifact(as_markdown(document), "risklib-refresh", document.title)
    return release
