"""The page of sources, with the button that downloads what has changed."""

import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from risklib.catalogue.load import load_catalogue
from risklib.core.errors import Notice, RisklibError, of_system, refuse
from risklib.core.formats import local_time
from risklib.core.language import language, speaking
from risklib.core.wording import msg
from risklib.desk.page import Workspace, done, render
from risklib.desk.uploads import keep_upload
from risklib.pipeline.fetch import Fetched, chosen_sources, fetch_sources
from risklib.pipeline.report.intake import added_summary
from risklib.pipeline.report.publications import (
    UNTRIED,
    Publication,
    faults_text,
    indicators_of,
    publications,
    status_name,
)
from risklib.workspace.sources import EMISS, SourceEntry, held_file, last_attempt

router = APIRouter()


@dataclass
class Downloads:
    """The last fetch that this desk has started. There is one at a time, in a thread that ends with the desk."""

    wanted: list[str] = field(default_factory=list)
    fetched: list[Fetched] = field(default_factory=list)
    # A fault of the workspace or the disk, which has stopped it.
    problems: tuple[Notice, ...] = ()
    is_running: bool = False
    _starting: threading.Lock = field(default_factory=threading.Lock)

    def start(self, workspace: Path, sources: dict[str, SourceEntry]) -> None:
        with self._starting:
            if self.is_running:
                return
            self.wanted, self.fetched, self.problems, self.is_running = list(sources), [], (), True
        threading.Thread(target=self._run, args=(workspace, sources, language()), daemon=True).start()

    def _run(self, workspace: Path, sources: dict[str, SourceEntry], lang: str) -> None:
        with speaking(lang):
            try:
                fetch_sources(workspace, sources, lambda progress: None, self.fetched.append)
            except (RisklibError, OSError) as failure:
                self.problems = of_system(failure).notices
            finally:
                self.is_running = False


@dataclass(frozen=True)
class SourceRow:
    publication: Publication
    holds: str
    status: str = ""
    time: str = ""
    detail: str = ""
    has_failed: bool = False
    # Its file has come whole, and waits for a person's answers.
    is_held: bool = False


def _source_row(workspace: Path, publication: Publication, holds: str, downloads: Downloads) -> SourceRow:
    attempt = publication.attempt
    if attempt is None:
        return SourceRow(publication, holds)
    added = next((one.added for one in downloads.fetched if one.id == publication.id), None)
    good_news = added_summary(added) if added and added.stored else ""
    return SourceRow(
        publication,
        holds,
        status=status_name(attempt.status),
        time=local_time(attempt.time),
        detail=faults_text(attempt.problems) or good_news,
        has_failed=bool(attempt.problems),
        is_held=bool(attempt.problems) and held_file(workspace, publication.id).is_file(),
    )


@router.get("/sources")
def page(request: Request, workspace: Workspace) -> Response:
    downloads: Downloads = request.app.state.downloads
    # Taken first: a run that ends while the page is made must still be seen to end.
    is_running = downloads.is_running
    catalogue = load_catalogue(workspace)
    known = [one for one in publications(workspace) if one.id != EMISS]
    lines = [_source_row(workspace, one, indicators_of(one.source, catalogue), downloads) for one in known]
    problems = downloads.problems
    return render(
        request, "sources.html", problems, 200, lines=lines, downloads=downloads, is_running=is_running, untried=UNTRIED
    )


@router.post("/sources")
def start(request: Request, workspace: Workspace, source: Annotated[str, Form()] = "") -> Response:
    request.app.state.downloads.start(workspace, chosen_sources(workspace, [source] if source else []))
    return done(request, "/sources")


@router.post("/sources/held")
def open_held(request: Request, workspace: Workspace, source: Annotated[str, Form()]) -> Response:
    """Puts a download that did not pass the checks among the uploads, where a person can answer for it."""
    attempt, held = last_attempt(workspace, source), held_file(workspace, source)
    if attempt is None or not held.is_file():
        raise refuse("not_found", msg("this file is no longer waiting"))
    with held.open("rb") as stream:
        upload = keep_upload(workspace, attempt.version.name, stream)
    return done(request, f"/files/{upload.id}")
