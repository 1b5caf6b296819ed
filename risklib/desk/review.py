"""Review: what waits to be published, findings to accept, and files to withdraw."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Form, Request, Response

from risklib.background.report.changes import moves
from risklib.catalogue.load import load_catalogue
from risklib.catalogue.lookup import Catalogue
from risklib.core.errors import MAX_LISTED, Notice, RisklibError, misuse, place, quote, refuse
from risklib.core.formats import date, local, pick
from risklib.core.language import tr
from risklib.core.wording import msg
from risklib.desk.page import Said, Workspace, done, render
from risklib.documents.model import Table
from risklib.pipeline.draft_release import Pending, figures_of, pending
from risklib.pipeline.entries import EntryRow, bring_back, displaced_entries
from risklib.pipeline.ingest.typed import unit_choices
from risklib.pipeline.report.entered import figures_table, series_called, unit_called
from risklib.pipeline.validate.checks import CHECKS
from risklib.pipeline.validate.findings import accept_finding, finding_behind, reopen_finding
from risklib.release.reader import Row
from risklib.release.versions import is_draft
from risklib.workspace.folder import locked
from risklib.workspace.raw import RawFile, survey
from risklib.workspace.withdrawal import reinstate, withdraw

router = APIRouter(prefix="/review")
FormText = Annotated[str, Form()]
_FIGURES_IN_A_LIST, _FIGURES_ON_A_PAGE, _MOST_FINDINGS = 30, 2000, 200
_ADVICE = {check.name: check.remedy for check in CHECKS}


@dataclass(frozen=True)
class ReviewItem:
    """A finding or an error, and what can be done about it."""

    text: str
    where: str
    advice: str
    # Empty if it cannot be accepted.
    finding: str
    # The files in use that it names.
    files: list[RawFile]
    is_doubt: bool = False


@dataclass(frozen=True)
class FileFigures:
    """What a file gives."""

    count: int
    table: Table


def _of_finding(row: Row, state: Pending) -> ReviewItem:
    advice = tr(_ADVICE[row["check"]]) if row["check"] in _ADVICE else ""
    files = [file for file in state.in_use if file.name == row["file"]]
    where = place(row["file"], row["sheet"], row["cell"])
    return ReviewItem(pick(row, "message"), where, advice, row["finding"], files, row["check"] == "doubt")


def _of_error(problem: Notice, state: Pending) -> ReviewItem:
    # Of two figures that disagree, either may be the wrong one.
    files = [file for file in state.in_use if file.name in (problem.file, problem.values.get("other_file"))]
    where = ", ".join(filter(None, [place(problem.file, problem.sheet, problem.cell), problem.field]))
    return ReviewItem(str(problem.message), where, str(problem.remedy), finding_behind(problem), files)


def _file_figures(workspace: Path, files: Sequence[RawFile], most: int) -> dict[str, FileFigures]:
    with contextlib.suppress(RisklibError):
        catalogue = load_catalogue(workspace)
        figures = figures_of(workspace, files, catalogue)
        return {name: FileFigures(len(rows), figures_table(catalogue, rows, most)) for name, rows in figures.items()}
    return {}


def _displaced(workspace: Path) -> dict[str, list[str]]:
    """A line for each entry, by the name of the corrected file."""
    with contextlib.suppress(RisklibError):
        if displaced := displaced_entries(workspace):
            catalogue = load_catalogue(workspace)
            return {one.file.name: [_entry_line(catalogue, row) for row in one.rows] for one in displaced}
    return {}


def _entry_line(catalogue: Catalogue, row: EntryRow) -> str:
    series = series_called(catalogue, row.indicator, row.sector)
    return f"{series}, {row.year}: {local(row.value)} {_unit(catalogue, row)} ({row.source})"


def _unit(catalogue: Catalogue, row: EntryRow) -> str:
    for choice in unit_choices(catalogue, row.indicator):
        if choice.text == row.unit or (not row.unit and choice.size == 1):
            return unit_called(catalogue, choice)
    return row.unit


def _page(request: Request, workspace: Path, problems: Sequence[Notice] = (), **typed: Any) -> Response:
    state = pending(workspace, Said())
    draft = state.coming if state.coming and is_draft(state.coming) else None
    fresh = [file for file in state.in_use if file.name in state.touched]
    return render(
        request,
        "review.html",
        problems,
        state=state,
        draft=draft,
        moves=moves(state.published, draft) if draft else [],
        errors=[_of_error(problem, state) for problem in state.errors[:MAX_LISTED]],
        findings=[_of_finding(row, state) for row in state.open_findings[:_MOST_FINDINGS]],
        given=_file_figures(workspace, fresh, _FIGURES_IN_A_LIST) if fresh else {},
        displaced=_displaced(workspace),
        typed=typed,
        lists_all=request.query_params.get("files") == "all",
        date=date,
        pick=pick,
    )


def _stored(workspace: Path, name: str) -> RawFile:
    for file in survey(workspace, check_hashes=False)[0]:
        if file.name == name:
            return file
    raise refuse("not_found", msg("the workspace has no file {name}", name=quote(name)))


@router.get("")
def review(request: Request, workspace: Workspace) -> Response:
    return _page(request, workspace)


@router.get("/file")
def file_page(request: Request, workspace: Workspace, name: str) -> Response:
    file = _stored(workspace, name)
    given = _file_figures(workspace, [file], _FIGURES_ON_A_PAGE)
    return render(request, "review_file.html", file=file, given=given, typed={}, date=date)


@router.post("/accept")
def accept(request: Request, workspace: Workspace, finding: FormText, reason: FormText = "") -> Response:
    try:
        accept_finding(workspace, finding, reason, Said())
    except RisklibError as error:
        return _page(request, workspace, error.notices, subject=finding, reason=reason)
    return done(request, "/review", tr("The finding is accepted. The release will show your reason."))


@router.post("/reopen")
def reopen(request: Request, workspace: Workspace, finding: FormText) -> Response:
    reopen_finding(workspace, finding, Said())
    return done(request, "/review", tr("The acceptance is taken back."))


@router.post("/withdraw")
def withdraw_file(request: Request, workspace: Workspace, file: FormText, reason: FormText = "") -> Response:
    try:
        if not reason.strip():
            raise misuse(msg("a reason is needed"), msg("Say what is wrong with the file."))
        with locked(workspace, Said()):
            withdrawn = withdraw(workspace, _stored(workspace, file).name, reason.strip())
    except RisklibError as error:
        return _page(request, workspace, error.notices, subject=file, reason=reason)
    line = tr("{name} is withdrawn: its figures are no longer used.", name=withdrawn.name)
    return done(request, "/review", line)


@router.post("/bring-back")
def bring_back_entries(request: Request, workspace: Workspace, file: FormText) -> Response:
    try:
        count = bring_back(workspace, file, Said())
    except RisklibError as error:
        return _page(request, workspace, error.notices)
    return done(request, "/review", tr("Figures brought back: {count}.", count=count))


@router.post("/reinstate")
def reinstate_file(request: Request, workspace: Workspace, file: FormText) -> Response:
    try:
        with locked(workspace, Said()):
            reinstate(workspace, file)
    except RisklibError as error:
        return _page(request, workspace, error.notices)
    return done(request, "/review", tr("{name} is in use again.", name=file))
