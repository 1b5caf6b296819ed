"""What the pages share, and the downloads. The calculator's page is in `editor`, the regulator's in `regulator`.

A form that only asks is sent by GET, so that a result has an address to keep or pass on. A page's `Content` is apart
from what surrounds it: `serve` and the desk each put it in a `Frame` of their own.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse
from markupsafe import Markup

from risklib.catalogue.fields import tables as known_tables
from risklib.core.errors import Notice, RisklibError
from risklib.core.language import language
from risklib.core.wording import PAGE, addressing
from risklib.documents.html import environment
from risklib.release.index import Index, index_of
from risklib.release.locating import list_releases, open_release, opened_once
from risklib.release.standing import standing_notices
from risklib.web import form
from risklib.web.form import Fields
from risklib.web.middleware import status_of

TEMPLATES = environment(Path(__file__).parent / "templates")
TEMPLATES.globals.update(form.HELPERS, standing_notices=standing_notices)
# The values of a template, and a function that gives some of them.
Values = dict[str, Any]
Fill = Callable[[Index], Values]


@dataclass(frozen=True)
class Address:
    # Where the pages are: "" in `serve`.
    root: str
    # The page, below the root.
    page: str
    fields: Fields

    def path(self, page: str) -> str:
        return (self.root + page).rstrip("/") or "/"

    def link(self, page: str, **changes: str) -> str:
        """The release and the list of cases go to every page; the rest only where the same form is read."""
        is_same_form = page == self.page
        kept = {key: value for key, value in self.fields.items() if is_same_form or key in ("release", "list")}
        query = {key: value for key, value in (kept | {"lang": language()} | changes).items() if value}
        return f"{self.path(page)}?{urlencode(query)}"


@dataclass(frozen=True)
class Content:
    address: Address
    # Empty, with no `index`, where the release cannot be opened.
    html: Markup
    index: Index | None
    problems: Sequence[Notice]

    @property
    def style(self) -> Markup:
        return Markup(TEMPLATES.get_template("pages.css").render())


@dataclass(frozen=True)
class Frame:
    """An application that shows the pages keeps one as `state.frame`."""

    root: str
    around: Callable[[Request, Content], Response]


def _standalone(request: Request, content: Content) -> Response:
    html = TEMPLATES.get_template("page.html").render(content=content)
    return HTMLResponse(html, status_of(content.problems) if content.problems else 200)


STANDALONE = Frame("", _standalone)


def address_of(request: Request, page: str) -> Address:
    typed = {key: value.strip() for key, value in request.query_params.items() if key not in ("lang", "key")}
    return Address(request.app.state.frame.root, page, {key: value for key, value in typed.items() if value})


def show(request: Request, address: Address, name: str, *fills: Fill) -> Response:
    """A page keeps what was typed. Each of `fills` gives its values, or a refusal that is shown beside the rest."""
    workspace, fields = request.app.state.workspace, address.fields
    frame: Frame = request.app.state.frame
    try:
        index = index_of(open_release(workspace, fields.get("release")), fields.get("territory", ""))
    except RisklibError as error:
        with addressing(PAGE):
            return frame.around(request, Content(address, Markup(), None, list(map(form.with_label, error.notices))))
    with addressing(form.reader_of_form(index)):
        return frame.around(request, _content(workspace, address, index, name, fills))


def _content(workspace: Path, address: Address, index: Index, name: str, fills: Sequence[Fill]) -> Content:
    values: Values = {}
    problems: list[Notice] = []
    for fill in fills:
        try:
            values |= fill(index)
        except RisklibError as error:
            # Two fills may meet the same fault.
            told = set(map(str, problems))
            problems += [problem for problem in error.notices if str(problem) not in told]
    html = TEMPLATES.get_template(f"{name}.html").render(
        index=index, fields=address.fields, link=address.link, path=address.path, labels=form.labels(),
        releases=release_titles(workspace), wrong={one.field for one in problems}, **values,
    )  # fmt: skip
    return Content(address, Markup(html), index, list(map(form.with_label, problems)))


def release_titles(workspace: Path) -> dict[str, str]:
    """By id, newest first. A release whose manifest cannot be read has no fingerprint."""
    titles = {}
    for id in reversed(list_releases(workspace)):
        try:
            titles[id] = opened_once(workspace / "curated" / id).label
        except (RisklibError, OSError):
            titles[id] = id
    return titles


# Its links are to the API, so only `serve` has it.
downloads_router = APIRouter(include_in_schema=False)


@downloads_router.get("/downloads")
def downloads(request: Request) -> Response:
    return show(request, address_of(request, "/downloads"), "downloads", lambda _: {"tables": known_tables()})
