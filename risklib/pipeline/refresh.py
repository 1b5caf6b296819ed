"""The refresh: decides whether there is anything to do, and has the stages run if so."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from risklib.release.reader import Release
from risklib.release.versions import already_published, announce, is_announced
from risklib.workspace.folder import Say, locked
from risklib.workspace.inputs import Inputs, take_inputs

# Runs every stage on the inputs and returns the new release.
Runner = Callable[[Inputs, Say], Release]


@dataclass(frozen=True)
class Outcome:
    release: Release
    changed: bool


def run_directly(inputs: Inputs, say: Say) -> Release:
    from risklib.pipeline.stages import STAGES, Run

    run = Run(inputs, say)
    for stage in STAGES:
        run.perform(stage)
    return run.release


def refresh(workspace: Path, as_of: str | None, runner: Runner, say: Say) -> Outcome:
    # The first look takes no lock and loads no heavy library: with nothing changed, nothing is written.
    inputs = take_inputs(workspace, as_of)
    for stray in inputs.strays:
        say(f"Warning: {stray} is not used: nothing registers it. Bring it in with `risklib add`.")
    release = already_published(inputs)
    if release and is_announced(workspace, release):
        return Outcome(release, changed=False)
    with locked(workspace, say):
        inputs = take_inputs(workspace, as_of)
        release = already_published(inputs)
        if release is None:
            return Outcome(runner(inputs, say), changed=True)
        # Another refresh has just published it, or one was killed before it could move LATEST.
        changed = not is_announced(workspace, release)
        announce(workspace, release)
        return Outcome(release, changed)
