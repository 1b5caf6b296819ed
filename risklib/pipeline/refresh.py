"""The refresh: decides whether there is anything to do, and has the stages run if so."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from risklib.background.report.bulletin.rendering import ready_paths, write_ready
from risklib.core.context import setting
from risklib.core.errors import refuse, tell, warning
from risklib.core.files import shield_from_git
from risklib.core.wording import msg
from risklib.pipeline import Stage
from risklib.pipeline.signoff import is_settled, settle
from risklib.release.reader import Release
from risklib.release.record import RECORD_SUFFIX
from risklib.release.standing import standing_notices
from risklib.release.versions import (
    already_published,
    announce,
    is_announced,
    newest_of_kind,
    passed_over,
    strays_in_curated,
)
from risklib.workspace.folder import Say, locked
from risklib.workspace.inputs import Inputs, take_inputs
from risklib.workspace.raw import stray_notice, survey

# Runs every stage on the inputs and returns the new release.
Runner = Callable[[Inputs, Say], Release]
_seen = ContextVar("seen", default="")


def only_as_seen(fingerprint: str) -> AbstractContextManager[None]:
    """Within it, a refresh refuses any inputs but those that a person has looked at."""
    return setting(_seen, fingerprint)


def require_as_seen(inputs: Inputs) -> None:
    if _seen.get() not in ("", inputs.fingerprint):
        message = msg("the data have changed since the page was shown, so nothing was published")
        raise refuse("changed", message, msg("Check the figures again."))


@dataclass(frozen=True)
class RefreshOutcome:
    release: Release
    changed: bool


def run_directly(inputs: Inputs, say: Say, on_stage: Callable[[Stage], None] = lambda stage: None) -> Release:
    """The runner that needs no Prefect."""
    from risklib.pipeline import stages

    return stages.run(inputs, stages.Steps(), say, on_stage)


def up_to_date(workspace: Path, as_of: str | None, say: Say) -> RefreshOutcome | None:
    """A first look, which takes no lock, loads no heavy library and writes nothing."""
    inputs = take_inputs(workspace, as_of, check_hashes=False)
    require_as_seen(inputs)
    release = already_published(inputs)
    if release is None or not is_announced(workspace, release) or _lost_reports(workspace, release):
        return None
    if not is_settled(workspace):
        return None
    _point_out_retraction(release, say)
    # Only now are the files hashed, since a refresh with work to do will hash them itself.
    survey(workspace)
    _point_out_strays(inputs, say)
    return RefreshOutcome(release, changed=False)


def refresh(workspace: Path, as_of: str | None, say: Say, runner: Runner = run_directly) -> RefreshOutcome:
    with locked(workspace, say):
        inputs = take_inputs(workspace, as_of)
        require_as_seen(inputs)
        _point_out_strays(inputs, say)
        release = already_published(inputs)
        if release is None:
            shield_from_git(workspace)
            _point_out_same_data(inputs, say)
            release = runner(inputs, say)
            settle(workspace, say)
            return RefreshOutcome(release, changed=True)
        # Another refresh has just published it, or one was killed before it could move LATEST or write the report.
        changed = not is_announced(workspace, release)
        announce(workspace, release)
        settle(workspace, say)
        _point_out_retraction(release, say)
        write_ready(release, _lost_reports(workspace, release))
        return RefreshOutcome(release, changed)


def _point_out_retraction(release: Release, say: Say) -> None:
    tell([notice for notice in standing_notices(release) if notice.type == "retracted"], say)


def _point_out_same_data(inputs: Inputs, say: Say) -> None:
    """No data file has changed since a retraction, so a typo in one is still there."""
    if not any((inputs.workspace / "curated").glob(f"*{RECORD_SUFFIX}")):
        return
    last = newest_of_kind(inputs.workspace, inputs.as_of, lambda record: True)
    if last and last.status == "retracted" and last.manifest["risklib"]["hashes"]["inputs"] == inputs.hashes["inputs"]:
        say(warning(msg("the data files are the same as in the retracted release {release}.", release=last.label)))


def _lost_reports(workspace: Path, release: Release) -> list[Path]:
    """One that is there is left alone: it may be open in Excel."""
    return [path for path in ready_paths(workspace, release) if not path.exists()]


def _point_out_strays(inputs: Inputs, say: Say) -> None:
    workspace = inputs.workspace
    tell([*map(stray_notice, inputs.strays), *strays_in_curated(workspace), *passed_over(workspace)], say)
