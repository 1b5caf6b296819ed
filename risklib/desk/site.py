"""The site's pages: the template, dropping its files, its faults, map and indicators, and its report."""

from functools import partial
from pathlib import Path
from typing import Annotated
from urllib.parse import urlencode

from fastapi import APIRouter, Form, Request, Response, UploadFile
from fastapi.responses import RedirectResponse
from markupsafe import Markup

from risklib.core.errors import refuse
from risklib.core.files import digest, move
from risklib.core.language import language, tr
from risklib.core.wording import msg
from risklib.desk import site_folders, site_jobs
from risklib.desk.page import Workspace, done, render
from risklib.desk.runs import Runs
from risklib.desk.site_folders import files_in, folder_named, listing_of, models_in
from risklib.release.locating import latest_id
from risklib.web.api import download

router = APIRouter(prefix="/site")
Field = Annotated[str, Form()]
_JOBS = {"assess": site_jobs.assess, "report": site_jobs.report}


def _address(folder: Path, model: str = "") -> str:
    return "/site?" + urlencode({"folder": folder.name} | ({"model": model} if model else {}))


def _state(workspace: Path, folder: Path, model: str) -> str:
    """All that a model's results depend on."""
    return digest([folder.name, model, listing_of(folder), latest_id(workspace)])[:16]


def _states(workspace: Path, folder: Path) -> set[str]:
    return {_state(workspace, folder, model.name) for model in models_in(folder)}


def _stop(runs: Runs, state: str) -> None:
    for job in _JOBS:
        runs.stop(f"{job}-{state}")


def _start(runs: Runs, job: str, workspace: Path, folder: Path, model: str) -> None:
    key = f"{job}-{_state(workspace, folder, model)}"
    runs.start(key, partial(_JOBS[job], files_in(folder), model, workspace, latest_id(workspace)))


@router.get("")
def page(request: Request, workspace: Workspace, folder: str = "", model: str = "") -> Response:
    runs: Runs = request.app.state.runs
    if not folder:
        sites = {own.name: _address(own) for own in site_folders.folders(workspace)}
        return render(request, "sites.html", sites=sites, running=len(runs.running))
    path = folder_named(workspace, folder)
    models = models_in(path)
    chosen = next((own.name for own in models if own.name == model), models[0].name if models else "")
    state = _state(workspace, path, chosen)
    if chosen and not runs.get(f"assess-{state}"):
        _start(runs, "assess", workspace, path, chosen)
    run = runs.get(f"assess-{state}")
    named = {name for own in models for name in (own.name, *own.files)}
    names = [name for name, _, _ in listing_of(path)]
    return render(
        request, "site.html", folder=folder, model=chosen, state=state, names=names,
        models={own.name: _address(path, own.name) for own in models},
        unused=[name for name in names if name not in named] if all(own.files for own in models) else [],
        run=run, report=runs.get(f"report-{state}"), results=Markup(run.result or "") if run else "",
    )  # fmt: skip


@router.post("")
def drop(request: Request, workspace: Workspace, files: list[UploadFile], folder: Field = "") -> Response:
    dropped = [(file.filename, file.file.read()) for file in files if file.filename]
    if not dropped:
        raise refuse("usage", msg("choose the site's files first"))
    known = folder_named(workspace, folder) if folder else None
    earlier = _states(workspace, known) if known else set()
    path = site_folders.add_files(workspace, known, dropped)
    for state in earlier - _states(workspace, path):
        _stop(request.app.state.runs, state)
    names = [name for name, _ in dropped]
    model = next((own.name for own in models_in(path) if own.name in names), "")
    return done(request, _address(path, model), tr("Received: {files}.", files=", ".join(names)))


@router.post("/run")
def run(request: Request, workspace: Workspace, folder: Field, model: Field, state: Field, do: Field) -> Response:
    runs, path = request.app.state.runs, folder_named(workspace, folder)
    if do == "stop":
        _stop(runs, state)
    elif state != _state(workspace, path, model):
        return done(request, _address(path, model), _changed())
    elif do in _JOBS and any(own.name == model for own in models_in(path)):
        _start(runs, do, workspace, path, model)
    return RedirectResponse(_address(path, model), 303)


def _changed() -> str:
    return tr("The site's files or the release have changed since that page was shown. This is the present state.")


@router.post("/stop")
def stop_all(request: Request) -> Response:
    for key in request.app.state.runs.running:
        request.app.state.runs.stop(key)
    return done(request, "/site", tr("All calculations are stopped."))


@router.post("/remove")
def remove(request: Request, workspace: Workspace, folder: Field, name: Field = "") -> Response:
    """A file, or the whole site. Nothing is deleted: it goes to a hidden folder."""
    path = folder_named(workspace, folder)
    if name and name not in (own for own, _, _ in listing_of(path)):
        return RedirectResponse(_address(path), 303)
    target = path.parent / ".removed" / digest([folder, name, listing_of(path), path.stat().st_mtime_ns])[:8]
    for state in _states(workspace, path):
        _stop(request.app.state.runs, state)
    target.mkdir(parents=True, exist_ok=True)
    move(path / name, target / (path / name).name)
    line = tr("{name} is moved to {path}.", name=name or folder, path=target.relative_to(workspace))
    return done(request, _address(path) if name else "/site", line)


@router.get("/progress")
def progress(request: Request, key: str) -> dict[str, object]:
    found = request.app.state.runs.get(key)
    return {"is_running": bool(found and found.status == "running"), "progress": found.progress if found else ""}


@router.get("/report.docx")
def report(request: Request, workspace: Workspace, key: str, folder: str = "", model: str = "") -> Response:
    """A finished report: a site's, or that of a justification's case."""
    if folder and key != f"report-{_state(workspace, folder_named(workspace, folder), model)}":
        return done(request, _address(folder_named(workspace, folder), model), _changed())
    found = request.app.state.runs.get(key)
    if not found or not isinstance(found.result, bytes):
        raise refuse("not_found", msg("this report is no longer kept"), msg("Go back, and prepare it again."))
    return download(found.result, f"risk_report_{language()}.docx")


@router.get("/template.xlsx")
def template() -> Response:
    from risklib.site.report.template import as_workbook
    from risklib.site.workbook.book import empty_book

    return download(as_workbook(empty_book()), "site.xlsx")
