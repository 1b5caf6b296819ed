"""The pages. Every form is sent by GET, so that a result has an address to keep or pass on."""

from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from risklib.analysis.compare import compare_periods
from risklib.base.errors import Problem, RisklibError
from risklib.base.messages import language
from risklib.base.periods import parse_period
from risklib.calculator.batch import case_from_flat
from risklib.calculator.solution import Calculator, Solution
from risklib.catalogue.fields import tables as known_tables
from risklib.documents.html import environment
from risklib.release.index import Index, index_of
from risklib.release.reader import list_releases, open_release
from risklib.reports import comparison as compared
from risklib.reports.admissible import justification
from risklib.reports.bulletin import order_tables
from risklib.reports.sources import second_hand_note
from risklib.web import choices
from risklib.web.api import Workspace, word_section_of
from risklib.web.refusals import status_of

_TEMPLATES = environment(Path(__file__).parent / "templates")
_TEMPLATES.globals.update(choices.HELPERS)
router = APIRouter(include_in_schema=False)
Fields = dict[str, str]


def _fields(request: Request) -> Fields:
    return {key: value.strip() for key, value in request.query_params.items() if value.strip() and key != "lang"}


def _page(request: Request, workspace: Path, name: str, fill: Callable[[Index, Fields], dict[str, Any]]) -> Response:
    """A page keeps what was typed, and shows a refusal beside it."""
    fields = _fields(request)
    values: dict[str, Any] = {}
    problems: tuple[Problem, ...] = ()
    try:
        values["index"] = index_of(open_release(workspace, fields.get("release")), fields.get("territory", ""))
        values |= fill(values["index"], fields)
    except RisklibError as error:
        problems = error.problems

    def link(path: str, **changes: str) -> str:
        is_same_form = path in (request.url.path, "/section.docx")
        kept = {key: value for key, value in fields.items() if is_same_form or key == "release"}
        return f"{path}?{urlencode(kept | {'lang': language()} | changes)}"

    page = _TEMPLATES.get_template(f"{name}.html")
    html = page.render(
        fields=fields, problems=problems, link=link, path=request.url.path, releases=list_releases(workspace),
        wrong={problem.field for problem in problems}, **values,
    )  # fmt: skip
    return HTMLResponse(html, status_of(problems) if problems else 200)


def _solve(workspace: Path, fields: Fields) -> Solution:
    return Calculator(workspace).solve(case_from_flat(fields))


@router.get("/")
def calculator(request: Request, workspace: Workspace) -> Response:
    def fill(index: Index, fields: Fields) -> dict[str, Any]:
        if not fields.keys() - {"release"}:
            return {}
        solution = _solve(workspace, fields)
        blocks = [*justification.reasoning(solution), *justification.remarks(solution)]
        return {"conclusion": justification.conclusion(solution), "blocks": blocks}

    return _page(request, workspace, "calculator", fill)


@router.get("/section.docx")
def word_section(request: Request, workspace: Workspace) -> Response:
    return word_section_of(_solve(workspace, _fields(request)))


@router.get("/tables")
def tables(request: Request, workspace: Workspace) -> Response:
    def fill(index: Index, fields: Fields) -> dict[str, Any]:
        period = parse_period(fields["period"], "period") if "period" in fields else None
        return {"blocks": [*order_tables.blocks(index, period), *second_hand_note(index)]}

    return _page(request, workspace, "tables", fill)


@router.get("/compare")
def comparison(request: Request, workspace: Workspace) -> Response:
    def fill(index: Index, fields: Fields) -> dict[str, Any]:
        a = parse_period(fields.setdefault("a", "2009-2013"), "a")
        b = parse_period(fields.setdefault("b", "2013-2022"), "b")
        return {"blocks": compared.document(index, compare_periods(index, a, b)).blocks}

    return _page(request, workspace, "compare", fill)


@router.get("/downloads")
def downloads(request: Request, workspace: Workspace) -> Response:
    return _page(request, workspace, "downloads", lambda *_: {"tables": known_tables()})
