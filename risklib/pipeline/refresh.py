"""The refresh: decides whether there is anything to do, and has the stages run if so."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from risklib.analysis.diff_view import carried_summary
from risklib.base.errors import tell
from risklib.base.line_ends import shield_from_git
from risklib.pipeline.cache import Cache
from risklib.release.reader import Release
from risklib.release.versions import already_published, announce, is_announced
from risklib.reports.bulletin.files import leave_ready, ready_paths
from risklib.reports.refresh import summary_grids
from risklib.views.grid import Grid
from risklib.workspace.folder import Say, locked
from risklib.workspace.inputs import Inputs, take_inputs

# Runs every stage on the inputs and returns the new release.
Runner = Callable[[Inputs, Say], Release]


@dataclass(frozen=True)
class Outcome:
    release: Release
    changed: bool


def run_directly(inputs: Inputs, say: Say) -> Release:
    from risklib.pipeline import stages

    plan = stages.make_plan(inputs, Cache(inputs.workspace))
    say(stages.progress("ingest"))
    readings = stages.ingest_all(plan)
    say(stages.progress("validate"))
    validated = stages.validate(plan, readings)
    tell(stages.warnings_of(plan, validated), say)
    say(stages.progress("compute"))
    computed = stages.compute(plan, validated)
    say(stages.progress("check"))
    checked = stages.check(computed)
    say(stages.progress("publish"))
    release = stages.publish(plan, checked)
    say(stages.progress("report"))
    stages.report(plan, release)
    return release


def up_to_date(workspace: Path, as_of: str | None, say: Say) -> Outcome | None:
    """A first look, which takes no lock, loads no heavy library and writes nothing."""
    inputs = take_inputs(workspace, as_of, check_hashes=False)
    release = already_published(inputs)
    if not (release and is_announced(workspace, release) and all(map(Path.exists, ready_paths(workspace, release)))):
        return None
    _point_out_strays(take_inputs(workspace, as_of), say)
    return Outcome(release, changed=False)


def refresh(workspace: Path, as_of: str | None, runner: Runner, say: Say) -> Outcome:
    with locked(workspace, say):
        inputs = take_inputs(workspace, as_of)
        _point_out_strays(inputs, say)
        release = already_published(inputs)
        if release is None:
            shield_from_git(workspace)
            return Outcome(runner(inputs, say), changed=True)
        # Another refresh has just published it, or one was killed before it could move LATEST or write the report.
        changed = not is_announced(workspace, release)
        announce(workspace, release)
        leave_ready(workspace, release, anew=False)
        return Outcome(release, changed)


def _point_out_strays(inputs: Inputs, say: Say) -> None:
    for stray in inputs.strays:
        say(f"Warning: {stray} is not used: nothing registers it. Bring it in with `risklib add`.")


def summary(workspace: Path, outcome: Outcome) -> list[Grid]:
    """What a refresh prints, and keeps as its Prefect artifact."""
    release = outcome.release
    state = (
        f"Published release {release.id}"
        if outcome.changed
        else f"Nothing changed: release {release.id} is up to date,"
    )
    closing = Grid(f"{state} in {release.path}", [])
    if release.as_of:
        closing.notes.append(f"It is as of {release.as_of}, so LATEST stays. Read it with --release {release.id}.")
    closing.notes += [
        f"{'Report' if p.suffix == '.html' else 'Workbook'}: {p}" for p in ready_paths(workspace, release)
    ]
    return [*summary_grids(release), *(carried_summary(release) if outcome.changed else []), closing]
