"""The calculator's pages, as `serve` has them, in the desk's frame."""

from fastapi import APIRouter, Depends, Request, Response

from risklib.desk.page import render
from risklib.release.locating import list_releases
from risklib.web import api, editor
from risklib.web.pages import Content, Frame

ROOT = "/calculator"


def _in_the_desk(request: Request, content: Content) -> Response:
    if not list_releases(request.app.state.workspace):
        return render(request, "calculator.html")
    return render(request, "calculator.html", content.problems, content=content)


def _set_frame(request: Request) -> None:
    request.app.state.frame = Frame(ROOT, _in_the_desk)


router = APIRouter(dependencies=[Depends(_set_frame)])
router.add_api_route(ROOT, editor.opened)
router.add_api_route(ROOT, editor.edited, methods=["POST"])
router.include_router(editor.router, prefix=ROOT)
router.add_api_route(ROOT + "/api/releases/{release}/report.{format}", api.report)
