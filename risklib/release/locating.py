"""Finding releases in a workspace, an archive or a site: all of them, the latest, or the one that is asked for."""

import os
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path

from risklib.core.errors import RisklibError, misuse, quote, refuse
from risklib.core.files import Stamp, stamp_of, with_retries
from risklib.core.wording import OnTerminal, msg
from risklib.release.delivery import MANIFEST, RELEASE_ID
from risklib.release.kept_copy import KeptCopy, kept_copy
from risklib.release.reader import Release
from risklib.release.record import read_events

_PUBLISH = OnTerminal(msg("Run `risklib refresh`."), msg("Publish a release first."))


def readable_root(source: str | os.PathLike[str]) -> Path:
    """The folder whose `curated/` has the releases of a workspace, an archive, a site or a release's folder."""
    return _root(source, kept_copy(source))


def _root(source: str | os.PathLike[str], copy: KeptCopy | None) -> Path:
    root = copy.root if copy else Path(source).resolve()
    if not (root / "curated").is_dir() and not (root / "raw").is_dir():
        raise misuse(
            msg("{path} is not a workspace", path=root),
            OnTerminal(msg("Name one with --workspace, or make one with `risklib init DIR`.")),
        )
    return root


def list_releases(workspace: str | os.PathLike[str] = ".") -> list[str]:
    """The ids of the releases of a workspace, an archive or a site, oldest first."""
    copy = kept_copy(workspace)
    folders = ((copy.root if copy else Path(workspace)) / "curated").glob("v*")
    return sorted((f.name for f in folders if RELEASE_ID.fullmatch(f.name) and f.is_dir()), key=lambda id: int(id[1:]))


def latest_id(workspace: Path) -> str | None:
    """The release that a consumer gets by default. It is never a candidate or a retracted one.

    LATEST may name such a one after a kill, or after a refresh by a version of risklib that knows no records.
    """
    named = named_in_latest(workspace)
    if named is None or not RELEASE_ID.fullmatch(named):
        return named
    try:
        is_published = Release(workspace / "curated" / named).status == "published"
    except (RisklibError, NotADirectoryError):
        # Whoever opens it is told what is wrong.
        return named
    return named if is_published else next((release.id for release in in_force(workspace)), None)


def opened_once(folder: Path) -> Release:
    """For a list that every page shows: the manifest is read again only when it has been written again."""
    return _opened(folder, stamp_of(folder / MANIFEST))


@lru_cache(maxsize=500)
def _opened(folder: Path, stamp: Stamp) -> Release:
    return Release(folder)


def readable_releases(workspace: Path, opener: Callable[[Path], Release] = Release) -> Iterator[Release]:
    """Those whose manifest and record can be read, newest first."""
    for id in reversed(list_releases(workspace)):
        try:
            release = opener(workspace / "curated" / id)
            read_events(release.record_path, release.fingerprint)
        except RisklibError:
            continue
        yield release


def in_force(workspace: Path, as_of: str | None = None) -> Iterator[Release]:
    """The published releases with this as-of date, newest first."""
    return (one for one in readable_releases(workspace) if one.as_of == as_of and one.status == "published")


def waiting_candidate(workspace: Path) -> Release | None:
    """The newest release, if it waits for approval."""
    newest = next(readable_releases(workspace), None)
    return newest if newest and newest.status == "candidate" else None


def named_in_latest(workspace: Path) -> str | None:
    try:
        return with_retries(lambda: (workspace / "curated" / "LATEST").read_text("utf-8-sig", "replace")).strip()
    except FileNotFoundError:
        return None


def open_release(workspace: str | os.PathLike[str] = ".", release: str | None = None) -> Release:
    """Open a release such as "v3"; by default the one that `curated/LATEST` names.

    `workspace` may also be a release's folder, its archive, or the folder or address of an exported site. Every hash is
    then checked, and a copy is kept. If the source is out of reach later, the copy is read, with a warning.
    """
    copy = kept_copy(workspace)
    root = _root(workspace, copy)
    is_latest = release is None or release.lower() == "latest"
    if is_latest and copy and copy.only_release:
        release, is_latest = copy.only_release, False
    # LATEST moves last, so read it first: the folder that it names is then sure to be listed.
    wanted = latest_id(root) if is_latest else f"v{str(release).strip().lower().removeprefix('v')}"
    known = list_releases(root)
    if wanted is None and (waiting := waiting_candidate(root)):
        message = msg("no release is in force: {release} waits for approval", release=waiting.label)
        command = f"risklib approve {waiting.id}"
        raise refuse("no_release", message, OnTerminal(msg("Run `{command}`.", command=command)))
    if wanted is None and known:
        how_to_name = msg("Run `risklib refresh`, or name one with --release: {ids}.", ids=", ".join(known))
        message = msg("the workspace has no latest release yet")
        raise refuse("no_release", message, OnTerminal(how_to_name, _PUBLISH.otherwise))
    if wanted is None:
        raise refuse("no_release", msg("the workspace has no release yet"), _PUBLISH)
    if wanted not in known:
        if is_latest:
            message = msg("curated/LATEST names the release {id}, which does not exist", id=quote(wanted))
        else:
            message = msg("you asked for the release {id}, which does not exist", id=quote(wanted))
        remedy = msg("The releases are: {ids}.", ids=", ".join(known[-20:])) if known else _PUBLISH
        raise refuse("no_release", message, remedy, field="release")
    if copy:
        copy.complete(wanted)
    return Release(root / "curated" / wanted)
