"""What the desk's pages share: the workspace, the templates, and what is said after an action."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from fastapi import Depends, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, RedirectResponse
from starlette.exceptions import HTTPException

from risklib.background.report.signatures import imprint
from risklib.background.report.sources import origin_text, verdicts_text
from risklib.core.errors import MAX_LISTED, Notice, RisklibError, and_more, of_system
from risklib.core.wording import msg
from risklib.desk.once import stamped, take_said
from risklib.documents.html import environment, fragment
from risklib.release.standing import standing_notices
from risklib.web.middleware import status_of
from risklib.web.regulator.tab import titles
from risklib.workspace.signing import stated_name

# Some parts of pages are shared with `serve`.
TEMPLATES = environment(Path(__file__).parent / "templates", Path(__file__).parents[1] / "web/templates")
TEMPLATES.globals["regulator_tabs"] = titles
TEMPLATES.globals["fragment"] = partial(fragment, follows_links=True)
TEMPLATES.globals["origin_text"] = origin_text
TEMPLATES.globals["verdicts_text"] = verdicts_text
TEMPLATES.globals["standing_notices"] = standing_notices
TEMPLATES.globals["and_more"] = and_more
TEMPLATES.globals["imprint"] = imprint
TEMPLATES.globals["stated_name"] = stated_name


def _workspace(request: Request) -> Path:
    return Path(request.app.state.workspace)


Workspace = Annotated[Path, Depends(_workspace)]


class Said(list[str]):
    """A `say` that keeps the lines, for a page to show."""

    def __call__(self, line: str) -> None:
        self.append(line)


def render(request: Request, name: str, problems: Sequence[Notice] = (), status: int = 0, **values: Any) -> Response:
    """By default the status is that of the first problem."""
    html = TEMPLATES.get_template(name).render(
        path=request.url.path,
        workspace_name=_workspace(request).name,
        said=take_said(request),
        problems=problems[:MAX_LISTED],
        more_problems=and_more(problems, MAX_LISTED),
        **values,
    )
    return HTMLResponse(stamped(request, html), status or (status_of(problems) if problems else 200))


def done(request: Request, where: str, *lines: str) -> Response:
    """Ends an action. The next page shows `lines`, and reloading it repeats nothing."""
    request.app.state.said = list(lines)
    return RedirectResponse(where, 303)


def refused(request: Request, error: Exception) -> Response:
    """The page for an error that no form has caught."""
    if isinstance(error, RisklibError | OSError):
        return render(request, "refusal.html", of_system(error).notices)
    status = error.status_code if isinstance(error, HTTPException) else 422
    if status == 404:
        problem = Notice("not_found", msg("there is no such page"))
    elif isinstance(error, RequestValidationError):
        problem = Notice("usage", msg("the form or the address is incomplete"), msg("Go back, and fill it in again."))
    else:
        problem = Notice("http", msg("the desk cannot take this request"), msg("Go back, and fill it in again."))
    return render(request, "refusal.html", [problem], status)
