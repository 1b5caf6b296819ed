"""The regulator's pages, as `serve` has them, in the desk's frame; and what only the desk does: keeping decisions."""

import threading
from pathlib import Path
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from starlette.concurrency import run_in_threadpool

from risklib.background.decisions import remove_decision, save_decision
from risklib.core.errors import Notice, RisklibError, misuse
from risklib.core.language import tr
from risklib.core.wording import msg
from risklib.desk.page import done, render
from risklib.release.locating import list_releases
from risklib.web import regulator
from risklib.web.form import Fields
from risklib.web.pages import Content
from risklib.web.regulator import edition_tabs
from risklib.web.regulator.portfolios import Portfolios
from risklib.web.regulator.tab import Host, TabRequest, titles
from risklib.workspace.folder import scratch_folder

_PORTFOLIOS = ".risklib-portfolios"
# Between looking at the decisions and writing one, no other tab may write.
_DECIDING = threading.Lock()


def host(workspace: Path) -> Host:
    portfolios = Portfolios(workspace / _PORTFOLIOS, lambda: scratch_folder(workspace, _PORTFOLIOS))
    return Host(_in_the_desk, portfolios, is_desk=True)


def _in_the_desk(request: Request, content: Content) -> Response:
    title = titles().get(content.address.page, tr("Figure"))
    if not list_releases(request.app.state.workspace):
        return render(request, "regulator.html", title=title)
    return render(request, "regulator.html", content.problems, title=title, content=content)


router = APIRouter()
router.include_router(regulator.router)
router.include_router(edition_tabs.uploads_router)


@router.get("/calculator/tables")
@router.get("/calculator/compare")
def moved(request: Request) -> Response:
    """Addresses that users may have kept."""
    return RedirectResponse(f"{request.url.path.removeprefix('/calculator')}?{request.url.query}")


@router.post("/decision")
async def decide(request: Request) -> Response:
    async with request.form() as sent:
        fields = {key: value.strip() for key, value in sent.items() if isinstance(value, str) and value.strip()}
    return await run_in_threadpool(_decide, request, fields)


def _decide(request: Request, fields: Fields) -> Response:
    kept = {key: value for key, value in fields.items() if key not in ("seen", "remove")}
    try:
        with _DECIDING:
            visit = edition_tabs.DECISION.visit(request, {"seen": ""} | fields)
            said = _remove(visit) if "remove" in fields else _save(visit)
    except RisklibError as error:
        return edition_tabs.DECISION.show(request, kept, error.notices)
    query = {key: value for key, value in kept.items() if key in ("rate", "period", "portfolio")}
    return done(request, f"/decision?{urlencode(query)}", said)


def _check_may_change(visit: TabRequest) -> None:
    visit.check_is_as_seen()
    if not visit.can_decide:
        raise misuse(msg("a decision is taken on the latest release only"))


def _save(visit: TabRequest) -> str:
    blank = [key for key in ("kind", "by", "reason") if key not in visit.fields]
    decision = edition_tabs.trial_of(visit)
    if blank or decision is None:
        raise RisklibError(*(Notice("missing", msg("this must be filled in"), field=key) for key in blank))
    # The second click of a double one finds its work done.
    if decision not in visit.decisions:
        _check_may_change(visit)
        save_decision(visit.workspace, visit.index, decision)
    return tr("The decision is saved, and the draft follows it. Publish a release to put it in the bulletin.")


def _remove(visit: TabRequest) -> str:
    rate = visit.fields["remove"]
    if any(decision.rate == rate for decision in visit.decisions):
        _check_may_change(visit)
        remove_decision(visit.workspace, rate)
    return tr("The decision is withdrawn.")
