"""The refresh as a Prefect flow: one task for each stage, and the summary as an artifact."""

from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE

from risklib.pipeline.refresh import Outcome, summary
from risklib.pipeline.stages import STAGES, Run
from risklib.release.reader import Release
from risklib.views.summary import as_markdown
from risklib.workspace.folder import Say
from risklib.workspace.inputs import Inputs


def _may_pass(task: Any, task_run: Any, state: Any) -> bool:
    """A disk or a network share can fail for a moment. Bad data stays bad."""
    return isinstance(state.result(raise_on_failure=False), OSError)


# Prefect's cache is off: our own fingerprint of the inputs decides what needs doing.
@task(cache_policy=NO_CACHE, persist_result=False, retries=1, retry_delay_seconds=1, retry_condition_fn=_may_pass)
def _stage(run: Run, name: str) -> None:
    run.perform(name)


def run_stages(inputs: Inputs, say: Say) -> Release:
    """Call this inside a flow."""
    logger = get_run_logger()

    def say_and_log(message: str) -> None:
        say(message)
        logger.info(message)

    run = Run(inputs, say_and_log)
    for name in STAGES:
        _stage.with_options(name=name)(run, name)
    title = f"Release {run.release.id}"
    grids = summary(inputs.workspace, Outcome(run.release, changed=True))
    create_markdown_artifact(as_markdown(title, grids), "risklib-refresh", title)
    return run.release


def run_flow(inputs: Inputs, say: Say) -> Release:
    @flow(name="risklib-refresh", persist_result=False)
    def refresh(workspace: str, as_of: str | None) -> str:
        return str(run_stages(inputs, say).path)

    # The parameters are there to be seen in Prefect's interface.
    return Release(Path(refresh(str(inputs.workspace), inputs.as_of)))
