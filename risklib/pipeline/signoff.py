"""Approving and retracting a release, and bringing LATEST, the replacements and the ready reports into line.

The line in the release's record is the one step that counts. Whatever a kill leaves undone after it is done by
repeating the command, or by the next refresh.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from risklib.background.report.bulletin.rendering import ready_paths, write_ready
from risklib.core.errors import RisklibError, misuse, of_system, refuse, warning
from risklib.core.text import fold
from risklib.core.wording import msg
from risklib.release.locating import in_force, latest_id, named_in_latest, open_release
from risklib.release.reader import Release, require_whole
from risklib.release.record import RECORD_SUFFIX, StatusEvent, append, now
from risklib.release.standing import standing_notices
from risklib.release.versions import point_latest_at
from risklib.workspace.folder import Say, locked
from risklib.workspace.settings import publishing_settings
from risklib.workspace.signing import MAX_REASON, one_line, required_name


@dataclass(frozen=True)
class Signed:
    release: Release
    # False if it had been done before, perhaps by someone else: see the release's record.
    changed: bool


def approve(workspace: Path, id: str, by: str, say: Say, fingerprint: str = "") -> Signed:
    """`fingerprint` is that of the release which the person has looked at, whole or short."""
    name = required_name(by, "--by")
    with locked(workspace, say):
        release = _as_seen(workspace, id, fingerprint)
        is_new = release.record.approval is None or release.status == "retracted"
        if is_new:
            require_approvable(workspace, release)
            if publishing_settings(workspace).approval:
                _require_second_person(release, name)
            _note(workspace, release, StatusEvent("approved", release.fingerprint, now(), name), say)
        settle(workspace, say)
        _write_reports(workspace, release, say)
    return Signed(release, is_new)


def retract(workspace: Path, id: str, by: str, reason: str, say: Say, fingerprint: str = "") -> Signed:
    """A candidate that is retracted has been turned down."""
    name, reason = required_name(by, "--by"), one_line(reason, MAX_REASON, "--reason")
    if not reason.strip(" …."):
        raise misuse(msg("a reason is needed"), msg("Say what is wrong with the release."), "--reason")
    with locked(workspace, say):
        release = _as_seen(workspace, id, fingerprint)
        is_new = release.status != "retracted"
        if is_new:
            _note(workspace, release, StatusEvent("retracted", release.fingerprint, now(), name, reason), say)
        settle(workspace, say)
        _write_reports(workspace, release, say)
    return Signed(release, is_new)


def _as_seen(workspace: Path, id: str, fingerprint: str) -> Release:
    if id.strip().lower() in ("", "latest"):
        # A command that is repeated would otherwise retract one release after another.
        raise misuse(msg("name the release by its number, such as v3"))
    release = open_release(workspace, id)
    if not release.fingerprint.startswith(fingerprint.strip().lower()):
        message = msg("{release} is not the release that you looked at; nothing was done", release=release.label)
        raise refuse("changed", message, msg("Look at it again."))
    return release


def require_approvable(workspace: Path, release: Release) -> None:
    if release.status == "retracted":
        raise refuse("retracted", standing_notices(release)[0].message, msg("A retracted release cannot be approved."))
    if release.status == "published":
        raise refuse("no_candidate", msg("release {release} is published already", release=release.label))
    newest = next(in_force(workspace, release.as_of), None)
    if newest and _number(newest.id) > _number(release.id):
        names = {"release": release.label, "later": newest.label}
        raise refuse("superseded", msg("{release} cannot be approved: the later {later} is published", **names))
    require_whole(release)


def _require_second_person(release: Release, name: str) -> None:
    if fold(name) == fold(release.manifest["risklib"].get("prepared_by", "")):
        message = msg("{name} prepared this release, so someone else must approve it", name=name)
        raise refuse("same_person", message, field="--by")


def _number(id: str | None) -> int:
    return int(id[1:]) if id and id[1:].isdecimal() else 0


def settle(workspace: Path, say: Say) -> None:
    """Moves LATEST and names the replacements as the records require. The caller holds the lock."""
    if (latest := _rightful_latest(workspace)) != named_in_latest(workspace):
        point_latest_at(workspace, latest)
    for release, event in list(_replacements_due(workspace)):
        _note(workspace, release, event, say)
        _write_reports(workspace, release, say)


def is_settled(workspace: Path) -> bool:
    return _rightful_latest(workspace) == named_in_latest(workspace) and not any(_replacements_due(workspace))


def _with_records(workspace: Path) -> Iterator[Release]:
    """A release or a record that is damaged is passed over here: whoever opens it is told."""
    for path in sorted((workspace / "curated").glob(f"v*{RECORD_SUFFIX}")):
        try:
            release = Release(path.with_name(path.name.removesuffix(RECORD_SUFFIX)))
            if release.record.events:
                yield release
        except RisklibError:
            continue


def _rightful_latest(workspace: Path) -> str | None:
    approved = [one.id for one in _with_records(workspace) if one.status == "published" and one.as_of is None]
    return max([latest_id(workspace), *approved], key=_number)


def in_force_before(workspace: Path, release: Release) -> Release | None:
    return next((one for one in in_force(workspace, release.as_of) if _number(one.id) < _number(release.id)), None)


def replacement_for(workspace: Path, release: Release) -> Release | None:
    """The first later release in force; until there is one, the last before it."""
    later = [one for one in in_force(workspace, release.as_of) if _number(one.id) > _number(release.id)]
    return later[-1] if later else in_force_before(workspace, release)


def _replacements_due(workspace: Path) -> Iterator[tuple[Release, StatusEvent]]:
    for release in _with_records(workspace):
        record = release.record
        if record.retraction is None:
            continue
        instead = replacement_for(workspace, release)
        id, fingerprint = (instead.id, instead.fingerprint) if instead else ("", "")
        if id != (record.replacement.replacement if record.replacement else ""):
            yield release, StatusEvent("replaced", release.fingerprint, now(), "", "", id, fingerprint)


def _note(workspace: Path, release: Release, event: StatusEvent, say: Say) -> None:
    """The ready reports go first, so that a kill never leaves one that tells the old standing."""
    for path in ready_paths(workspace, release):
        try:
            path.unlink(missing_ok=True)
        except OSError:
            stale = msg(
                "{path} is open in another program, so it does not show this change. Close it and delete it.", path=path
            )
            say(warning(stale))
    append(release.record_path, event)


def _write_reports(workspace: Path, release: Release, say: Say) -> None:
    """A release that is too damaged for a report can still be retracted."""
    try:
        write_ready(release, [path for path in ready_paths(workspace, release) if not path.exists()])
    except (RisklibError, OSError) as failure:
        say(warning(of_system(failure)))
