"""The desk's first page, with where all the stored figures stand."""

import datetime as dt
from contextlib import suppress
from pathlib import Path

from fastapi import APIRouter, Request, Response

from risklib.core.errors import Notice, RisklibError
from risklib.desk.page import Said, Workspace, render
from risklib.pipeline.draft_release import preview
from risklib.pipeline.report.gaps import overview_of
from risklib.pipeline.report.publications import Publication, publications
from risklib.release.index import index_of
from risklib.release.locating import latest_id, open_release, waiting_candidate
from risklib.release.reader import Release
from risklib.release.versions import is_draft

router = APIRouter()


def _newest(workspace: Path) -> tuple[Release | None, list[Notice]]:
    """The draft; or, where none can be made, the last release and the reasons."""
    try:
        return preview(workspace, Said()), []
    except RisklibError as error:
        return (open_release(workspace) if latest_id(workspace) else None), list(error.notices)


def _latest_label(workspace: Path) -> str | None:
    """The bare id, if the release cannot be read."""
    with suppress(RisklibError):
        return open_release(workspace).label
    return latest_id(workspace)


@router.get("/")
def first_page(request: Request, workspace: Workspace) -> Response:
    release, obstacles = _newest(workspace)
    known: list[Publication] = []
    # The page of sources tells a fault of theirs. This page must open whatever it is.
    with suppress(RisklibError):
        known = publications(workspace)
    return render(
        request,
        "standing.html",
        standing=overview_of(index_of(release), dt.date.today().year - 1, known) if release else None,
        is_draft=release is not None and is_draft(release),
        release=release,
        latest=_latest_label(workspace),
        candidate=waiting_candidate(workspace),
        obstacles=obstacles,
    )
