"""The bookkeeping of a workspace's releases: the next number, whether the present inputs are published already,
moving `LATEST`, and whether a release's inputs are still intact.
"""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from risklib.core.errors import Notice, RisklibError
from risklib.core.files import has_hash, while_unchanged, write_atomically
from risklib.core.paths import conflicted_copy, is_conflicted_copy, stored_path
from risklib.core.wording import msg
from risklib.release.locating import latest_id, list_releases, named_in_latest, readable_releases
from risklib.release.reader import Release, Row, require_whole, strays_in
from risklib.release.record import RECORD_SUFFIX, Record
from risklib.workspace.inputs import Inputs
from risklib.workspace.settings import publishing_settings

# The scratch folder of releases that are only looked at, and not published.
DRAFTS = ".risklib-drafts"


def is_draft(release: Release) -> bool:
    return release.path.parent.name == DRAFTS


def newest_of_kind(
    workspace: Path, as_of: str | None, counts: Callable[[Record], bool] = lambda record: record.was_published
) -> Release | None:
    """The newest intact release with this as-of date; by default, of those that consumers were ever given.

    One of a newer format, or with a damaged record, is an error, lest we publish over it.
    """
    for id in reversed(list_releases(workspace)):
        try:
            release = Release(workspace / "curated" / id)
            if release.as_of == as_of and counts(release.record):
                require_whole(release)
                return release
        except RisklibError as error:
            if error.notices[0].type in ("newer_format", "damaged_record"):
                raise
    return None


def strays_in_curated(workspace: Path, every: bool = False) -> list[Notice]:
    """Warnings of conflicted copies, and of other files that have been put in the newest release or in `every` one."""
    entries = sorted(path.name for path in (workspace / "curated").glob("*"))
    found = [conflicted_copy(f"curated/{name}") for name in entries if is_conflicted_copy(name)]
    for id in list_releases(workspace)[0 if every else -1 :]:
        with suppress(RisklibError):
            release = Release(workspace / "curated" / id)
            found += while_unchanged(release.path, "strays", partial(strays_in, release))
    return found


def passed_over(workspace: Path) -> list[Notice]:
    """A warning for each damaged release after the newest whole one, from which the next diff is therefore made."""
    whole = newest_of_kind(workspace, None)
    ids = list_releases(workspace)
    found = []
    for id in ids[ids.index(whole.path.name) + 1 if whole else 0 :]:
        try:
            require_whole(Release(workspace / "curated" / id))
        except RisklibError as error:
            remedy = msg("It is passed over: the next release is compared with the last whole one.")
            found.append(replace(error.notices[0], remedy=remedy, severity="warning"))
    return found


def retracted_twin(inputs: Inputs) -> Release | None:
    """A retracted release of the same files and declarations, unless a later release of them is in force.

    New software may have mended a fault of the method, but it mends no typo. Only a person can tell which it was.
    """

    def has_same_data(release: Release) -> bool:
        hashes = release.manifest["risklib"]["hashes"]
        return all(hashes[kind] == inputs.hashes[kind] for kind in ("inputs", "declarations"))

    if not any((inputs.workspace / "curated").glob(f"v*{RECORD_SUFFIX}")):
        return None
    decided = (one for one in readable_releases(inputs.workspace) if has_same_data(one) and one.status != "candidate")
    last = next(decided, None)
    return last if last and last.status == "retracted" else None


def needs_approval(inputs: Inputs) -> bool:
    """Whether a release of these inputs would be a candidate."""
    return publishing_settings(inputs.workspace).approval or retracted_twin(inputs) is not None


def already_published(inputs: Inputs) -> Release | None:
    """The release that these inputs have given already. It may be a candidate, or retracted: the figures that were
    retracted must not come back under the next number.
    """
    workspace, as_of = inputs.workspace, inputs.as_of
    counts_candidates = needs_approval(inputs)
    release = newest_of_kind(workspace, as_of, lambda record: counts_candidates or record.status != "candidate")
    if release and release.status == "retracted" and release.fingerprint != inputs.fingerprint:
        release = newest_of_kind(workspace, as_of, lambda record: record.status == "published")
    return release if release and release.fingerprint == inputs.fingerprint else None


def is_announced(workspace: Path, release: Release) -> bool:
    return release.as_of is not None or release.status != "published" or named_in_latest(workspace) == release.id


def announce(workspace: Path, release: Release) -> None:
    """Move LATEST, the last step of publishing. An as-of release leaves it alone, and so does a candidate."""
    if not is_announced(workspace, release):
        point_latest_at(workspace, release.id)


def point_latest_at(workspace: Path, id: str | None) -> None:
    """None is for a workspace with no release in force."""
    path = workspace / "curated" / "LATEST"
    if id is None:
        path.unlink(missing_ok=True)
    else:
        write_atomically(path, f"{id}\n".encode(), is_locked=True)


def next_id(workspace: Path) -> str:
    """A number is never used twice, even if the folder that LATEST or a record names has been deleted."""
    recorded = (path.name.removesuffix(RECORD_SUFFIX) for path in (workspace / "curated").glob(f"v*{RECORD_SUFFIX}"))
    ids = [*list_releases(workspace), *recorded, named_in_latest(workspace) or ""]
    return f"v{max((int(id[1:]) for id in ids if id[1:].isdecimal() and len(id) < 10), default=0) + 1}"


def predecessor_id(release: Release) -> str:
    """The release against which it carries a diff; empty if there is none, or it has been deleted."""
    id = json.loads(release.read("diff.json"))["from"]
    return str(id) if id in list_releases(release.path.parents[1]) else ""


def listing(workspace: Path) -> Row:
    latest, rows = latest_id(workspace), []
    for id in list_releases(workspace):
        row: Row = {"release": id, "latest": id == latest, "created": None, "as_of": None, "problem": None}
        row |= dict.fromkeys(("fingerprint", "status", "approval", "retraction"))
        try:
            release = Release(workspace / "curated" / id)
            row |= {"created": release.manifest["created"], "as_of": release.as_of, "fingerprint": release.fingerprint}
            rows.append(row | release.record.as_json())
        except RisklibError as error:
            rows.append(row | {"problem": str(error)})
    return {"latest": latest, "releases": rows}


def verify_inputs(workspace: Path, release: Release, hashed: dict[tuple[str, str], bool] | None = None) -> int:
    """Checks the input files against the release's hashes. Returns their number, or 0 if there is no `raw/`.

    `hashed` remembers whether a file has a hash, for a caller that checks several releases.
    """
    if not (workspace / "raw").is_dir():
        return 0
    recorded = release.manifest["risklib"]["hashes"]["inputs"]
    hashed = {} if hashed is None else hashed
    problems = []
    for name, expected in recorded.items():
        path = stored_path(workspace, name)
        if path.is_file() and (name, expected) not in hashed:
            hashed[name, expected] = has_hash(path, expected)
        if not path.is_file():
            message = msg("this input of {release} is missing", release=release.id)
        elif not hashed[name, expected]:
            message = msg("this input of {release} no longer has its recorded hash", release=release.id)
        else:
            continue
        problems.append(Notice("hash_changed", message, msg("Restore it."), name))
    if problems:
        raise RisklibError(*problems)
    return len(recorded)
