"""The pages. Every form is sent by GET, so that a result has an address to keep or pass on."""

from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from risklib.analysis import compare_view
from risklib.base.errors import Problem, RisklibError
from risklib.base.messages import speaking
from risklib.base.periods import parse_period
from risklib.calculator.batch import case_from_flat
from risklib.calculator.solution import Calculator, Solution
from risklib.catalogue.fields import tables as known_tables
from risklib.documents.html import fragment
from risklib.release.index import Index, index_of
from risklib.release.reader import list_releases, open_release
from risklib.report.html import environment
from risklib.reports.admissible.justification import as_word, section
from risklib.reports.bulletin.findings import Report
from risklib.reports.comparison import compare
from risklib.web import choices
from risklib.web.api import Workspace, download
from risklib.web.refusals import status_of
from risklib.words import Words

_TEMPLATES = environment(Path(__file__).parent / "templates")
_TEMPLATES.filters.update(choices.FILTERS)
_TEMPLATES.globals.update(choices.HELPERS)
router = APIRouter(include_in_schema=False)
Fields = dict[str, str]


def _words(request: Request) -> Words:
    asked = request.query_params.get("lang") or request.headers.get("accept-language", "ru")
    return Words("en" if asked.lower().startswith("en") else "ru")


def _fields(request: Request) -> Fields:
    return {key: value.strip() for key, value in request.query_params.items() if value.strip() and key != "lang"}


def _page(
    request: Request, workspace: Path, name: str, fill: Callable[[Index, Fields, Words], dict[str, Any]]
) -> Response:
    """A page keeps what was typed, and shows a refusal beside it."""
    words, fields = _words(request), _fields(request)
    values: dict[str, Any] = {}
    problems: tuple[Problem, ...] = ()
    try:
        values["index"] = index_of(open_release(workspace, fields.get("release")), fields.get("territory", ""))
        values |= fill(values["index"], fields, words)
    except RisklibError as error:
        problems = error.problems

    def link(path: str, **changes: str) -> str:
        kept = (
            fields
            if path in (request.url.path, "/section.docx")
            else {k: v for k, v in fields.items() if k == "release"}
        )
        return f"{path}?{urlencode(kept | {'lang': words.language} | changes)}"

    page = _TEMPLATES.get_template(f"{name}.html")
    html = page.render(
        w=words, fields=fields, problems=problems, link=link, path=request.url.path, releases=list_releases(workspace),
        wrong={problem.field for problem in problems}, **values,
    )  # fmt: skip
    return HTMLResponse(html, status_of(problems) if problems else 200)


def _solve(workspace: Path, fields: Fields) -> Solution:
    return Calculator(workspace).solve(case_from_flat(fields))


@router.get("/")
def calculator(request: Request, workspace: Workspace) -> Response:
    def fill(index: Index, fields: Fields, words: Words) -> dict[str, Any]:
        if not fields.keys() - {"release"}:
            return {}
        solution = _solve(workspace, fields)
        answer = solution.numbers() | {
            "unit": solution.wording(words).unit,
            "verdict_text": solution.verdict_text(words),
            "cautions": solution.caution_texts(words),
        }
        return {"answer": answer, "section": section(solution, words)}

    return _page(request, workspace, "calculator", fill)


@router.get("/section.docx")
def word_section(request: Request, workspace: Workspace) -> Response:
    words = _words(request)
    return download(as_word(_solve(workspace, _fields(request)), words), f"admissible_{words.language}.docx")


@router.get("/tables")
def tables(request: Request, workspace: Workspace) -> Response:
    def fill(index: Index, fields: Fields, words: Words) -> dict[str, Any]:
        period = parse_period(fields["period"], "period") if "period" in fields else None
        with speaking(words.language):
            return {"tables": fragment(order_tables.blocks(index, period))}

    return _page(request, workspace, "tables", fill)


@router.get("/compare")
def comparison(request: Request, workspace: Workspace) -> Response:
    def fill(index: Index, fields: Fields, words: Words) -> dict[str, Any]:
        a, b = (
            parse_period(fields.setdefault(key, text), key) for key, text in (("a", "2009-2013"), ("b", "2013-2022"))
        )
        return {
            "result": compare(index.release, str(a), str(b), territory=index.territory or "", lang=words.language),
            "compared": compare_view,
        }

    return _page(request, workspace, "compare", fill)


@router.get("/downloads")
def downloads(request: Request, workspace: Workspace) -> Response:
    return _page(request, workspace, "downloads", lambda *_: {"tables": known_tables()})
