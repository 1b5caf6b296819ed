"""The page on which a workspace is checked whole, backed up, and restored from a backup."""

import datetime as dt
import shutil
import tempfile
from pathlib import Path

from fastapi import APIRouter, Request, Response, UploadFile
from fastapi.responses import FileResponse
from starlette.background import BackgroundTask

from risklib.core.errors import RisklibError
from risklib.core.files import file_sha256
from risklib.core.language import tr
from risklib.desk.page import Said, Workspace, done, render
from risklib.pipeline import backups
from risklib.pipeline.report.backups import check_document, restored_document
from risklib.workspace.launchers import NAME

router = APIRouter(prefix="/keeping")


@router.get("")
def page(request: Request, workspace: Workspace, check: bool = False) -> Response:
    checked = check_document(backups.verify_all(workspace)) if check else None
    return render(request, "backups.html", checked=checked)


@router.get("/backup")
def backup(workspace: Workspace) -> Response:
    folder = Path(tempfile.mkdtemp(prefix="risklib-"))
    try:
        made = backups.back_up(workspace, folder / "backup.zip", Said())
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    # A download has no page on which to warn, so its name does.
    warning = "" if made.check.is_whole else f" ({tr('damaged')})"
    name = f"{workspace.name} {dt.datetime.now():%Y-%m-%d %H-%M}{warning}.zip"
    tidy_up = BackgroundTask(shutil.rmtree, folder, ignore_errors=True)
    return FileResponse(made.path, media_type="application/zip", filename=name, background=tidy_up)


@router.post("/restore")
def restore(request: Request, workspace: Workspace, archive: UploadFile) -> Response:
    """Into a folder beside this workspace, which is named after the archive's hash: a second click finds it there."""
    with tempfile.TemporaryDirectory() as scratch, request.app.state.restoring:
        copy = Path(scratch, "backup.zip")
        with copy.open("wb") as file:
            shutil.copyfileobj(archive.file, file)
        folder = workspace.with_name(tr("{name} (restored {hash})", name=workspace.name, hash=file_sha256(copy)[:6]))
        how_to_open = tr("To work there, double-click “{name}” in that folder. This workspace is unchanged.", name=NAME)
        if folder.is_dir():
            return done(request, "/keeping", tr("This backup is restored in {path}", path=folder), how_to_open)
        try:
            restored = backups.restore(copy, folder, archive.filename or "")
        except RisklibError as error:
            return render(request, "backups.html", error.notices)
    return render(request, "backups.html", checked=restored_document(restored), how_to_open=how_to_open)
