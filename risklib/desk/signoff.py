"""Who is working at the desk; the second person's page, which approves a candidate; and retracting a release."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Form, Request, Response

from risklib.background.report import approval
from risklib.core.errors import Notice, RisklibError
from risklib.core.language import tr
from risklib.desk.auth import NAME_COOKIE
from risklib.desk.page import Said, Workspace, done, render
from risklib.flows.launch import tell_prefect
from risklib.pipeline import signoff
from risklib.release.locating import open_release
from risklib.workspace.signing import required_name

router = APIRouter()
FormText = Annotated[str, Form()]
_YEAR = 365 * 24 * 3600


def remembering(response: Response, name: str) -> Response:
    """The browser keeps the name, so it outlasts a restart of the desk."""
    response.set_cookie(NAME_COOKIE, quote(name, safe=""), _YEAR, httponly=True, samesite="strict")
    return response


@router.get("/name")
def name_page(request: Request) -> Response:
    return render(request, "name.html")


@router.post("/name")
def state_name(request: Request, by: FormText = "") -> Response:
    try:
        name = required_name(by)
    except RisklibError as error:
        return render(request, "name.html", error.notices)
    return remembering(done(request, "/name", tr("What you do here is now signed: {name}", name=name)), name)


def _approval_page(
    request: Request, workspace: Path, id: str, problems: Sequence[Notice] = (), by: str = ""
) -> Response:
    release = open_release(workspace, id)
    try:
        signoff.require_approvable(workspace, release)
    except RisklibError as error:
        # Someone has decided in the meantime, or Back has led here.
        return render(request, "approval.html", problems, release=release, obstacles=error.notices)
    review = approval.review(signoff.in_force_before(workspace, release), release)
    return render(request, "approval.html", problems, release=release, review=review, by=by)


@router.get("/releases/{id}/approval")
def approval_page(request: Request, workspace: Workspace, id: str) -> Response:
    return _approval_page(request, workspace, id)


@router.post("/releases/{id}/approval")
def approve(request: Request, workspace: Workspace, id: str, fingerprint: FormText, by: FormText = "") -> Response:
    warnings = Said()
    try:
        signed = signoff.approve(workspace, id, by, warnings, fingerprint)
    except RisklibError as error:
        return _approval_page(request, workspace, id, error.notices, by)
    if signed.changed:
        tell_prefect(workspace, signed.release, warnings)
    told = approval.approved_text(signed.release, signed.changed)
    return done(request, f"/releases/{signed.release.id}", told, *warnings)


def _retraction_page(
    request: Request, workspace: Path, id: str, problems: Sequence[Notice] = (), **typed: str
) -> Response:
    release = open_release(workspace, id)
    instead = signoff.replacement_for(workspace, release)
    return render(request, "retraction.html", problems, release=release, instead=instead, typed=typed)


@router.get("/releases/{id}/retraction")
def retraction_page(request: Request, workspace: Workspace, id: str) -> Response:
    return _retraction_page(request, workspace, id)


@router.post("/releases/{id}/retraction")
def retract(
    request: Request, workspace: Workspace, id: str, fingerprint: FormText, by: FormText = "", reason: FormText = ""
) -> Response:
    warnings = Said()
    try:
        signed = signoff.retract(workspace, id, by, reason, warnings, fingerprint)
    except RisklibError as error:
        return _retraction_page(request, workspace, id, error.notices, by=by, reason=reason)
    told = tr("The retraction is recorded. Now correct the data, and publish a new release.")
    if signed.changed:
        tell_prefect(workspace, signed.release, warnings)
    else:
        told = tr("It had already been retracted; nothing more was recorded.")
    return done(request, f"/releases/{signed.release.id}", told, *warnings)
