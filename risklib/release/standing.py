"""What every reader of a release is told of its standing: that it is retracted, or that nobody has approved it yet."""

import os
import warnings

from risklib.core.errors import Notice
from risklib.core.formats import date
from risklib.core.wording import late, msg
from risklib.release import locating
from risklib.release.kept_copy import offline_notices
from risklib.release.reader import Release, Row
from risklib.release.record import SHORT, label_of


def standing_notices(release: Release) -> list[Notice]:
    """The cautions that go with a release: of type `retracted` or `candidate`, and then `offline`."""
    return [*_recorded(release), *offline_notices(release.path.parent.parent)]


def _recorded(release: Release) -> list[Notice]:
    """One caution, of type `retracted` or `candidate`. A published release has none."""
    record = release.record
    if record.status == "candidate":
        message = msg("Release {release} is a candidate: it has not been approved", release=release.label)
        remedy = msg("Do not cite its figures yet.")
        if twin := release.manifest["risklib"].get("same_data_as"):
            remedy = msg(
                "Its data are those of the retracted release {release}. Approve it only if the fault was not in them.",
                release=twin,
            )
        return [Notice("candidate", message, remedy, severity="caution")]
    if record.retraction is None:
        return []
    message = msg(
        "Release {release} was retracted on {day} ({name}). Reason: {reason}",
        release=release.label,
        day=late(date, record.retraction.day),
        name=record.retraction.by,
        reason=record.retraction.reason,
    )
    if instead := record.replacement:
        label = label_of(instead.replacement, instead.replacement_fingerprint)
        remedy = msg("Use release {release} instead.", release=label)
    else:
        remedy = msg("No release replaces it yet.")
    return [Notice("retracted", message, remedy, severity="caution")]


def cited(release: Release) -> Row:
    """The keys by which a JSON answer names its release. For one that is not in force they also say why."""
    named = {"release": release.id, "fingerprint": release.fingerprint[:SHORT]}
    return named | standing_json(release)


def standing_json(release: Release) -> Row:
    """Empty for a published release."""
    notices = standing_notices(release)
    if not notices:
        return {}
    return {"standing": release.record.as_json() | {"caution": str(notices[0])}}


def open_release(workspace: str | os.PathLike[str] = ".", release: str | None = None) -> Release:
    """Open a release such as "v3"; by default the latest one in force.

    `workspace` may also be a release's folder, its archive, or the folder or address of an exported site.
    A retracted release opens too, with a `UserWarning` that says why it was retracted and what replaces it.
    """
    found = locating.open_release(workspace, release)
    for notice in standing_notices(found):
        if notice.type == "retracted":
            warnings.warn(str(notice), stacklevel=2)
    return found
