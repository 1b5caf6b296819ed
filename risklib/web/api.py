"""The routes under /api. Each request opens its release anew, so a new one is seen at once."""

import dataclasses
import urllib.parse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request, Response

from risklib.background.report import tables
from risklib.background.report.audit_report import audit
from risklib.background.report.bulletin import rendering as bulletin
from risklib.background.report.comparison import compare
from risklib.background.report.sources import second_hand_text
from risklib.background.selection import select, show
from risklib.calculator.case import Case
from risklib.calculator.joint import Joint, items_of, solve_jointly
from risklib.calculator.report import answers, safety_justification
from risklib.calculator.solution import Calculator
from risklib.core.errors import RisklibError, misuse, quote, suggest
from risklib.core.files import sha256
from risklib.core.language import gettext_noop, language, speaking, tr
from risklib.core.periods import parse_period
from risklib.core.wording import PAGE, addressing, msg, sentences
from risklib.documents.saving import render
from risklib.release.delivery import MANIFEST
from risklib.release.index import Index, index_of, narrowed
from risklib.release.locating import open_release, readable_root
from risklib.release.reader import Release, Row, table_resource
from risklib.release.standing import cited, standing_notices
from risklib.release.versions import listing
from risklib.web import schemas

_MAX_WARNINGS = 10


def _warnings(request: Request) -> list[str]:
    """A parameter that a route does not know is not applied, and the answer says so.

    The warnings also go into `Warning` headers, in English, since a file has no other place for them.
    """
    known = [parameter.alias for parameter in request.scope["route"].dependant.query_params]
    unknown = [name for name in request.query_params if name not in (*known, "lang")][:_MAX_WARNINGS]
    ignored = gettext_noop("The parameter {name} is unknown here, and was ignored.")
    request.state.warnings = [sentences(msg(ignored, name=quote(name)), suggest(name, known)) for name in unknown]
    return list(map(str, request.state.warnings))


UNKNOWN_PARAMETERS = Depends(_warnings)
Warnings = Annotated[list[str], UNKNOWN_PARAMETERS]
Lang = Literal["en", "ru"]
Word = Annotated[str, Query(max_length=200)]
_MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "parquet": "application/vnd.apache.parquet",
    "sql": "application/sql",
    "toml": "application/toml",
    "html": "text/html; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
}
_REFUSALS: dict[int | str, dict[str, Any]] = {
    status: {"model": schemas.Refusal, "description": description}
    for status, description in {
        400: "The body is not JSON",
        404: "No such release, table or file",
        413: "The request is too large",
        422: "A field is wrong; `problems` names it",
        503: "The release is damaged, or of a newer format",
    }.items()
}
router = APIRouter(prefix="/api", responses=_REFUSALS, dependencies=[UNKNOWN_PARAMETERS])


def _file_of(*kinds: str) -> dict[int | str, dict[str, Any]]:
    """For OpenAPI: the answer is a file of one of these kinds."""
    schema = {"schema": {"type": "string", "format": "binary"}}
    return {200: {"content": {_MEDIA_TYPES[kind].partition(";")[0]: schema for kind in kinds}}}


_RELEASE_FILE = _file_of("csv", "parquet", "json", "sql", "toml") | {
    304: {"description": "The file still has the ETag that `If-None-Match` gave"}
}


def workspace_of(request: Request) -> Path:
    path: Path = request.app.state.workspace
    return path


Workspace = Annotated[Path, Depends(workspace_of)]


def _release(request: Request, workspace: Workspace, release: str) -> Release:
    """A file has no place for a caution but its `Warning` header."""
    found = open_release(workspace, release)
    request.state.cautions = standing_notices(found)
    return found


Opened = Annotated[Release, Depends(_release)]


def download(data: bytes, name: str) -> Response:
    kind = name.rpartition(".")[2]
    media_type = _MEDIA_TYPES.get(kind, "application/octet-stream")
    disposition = "inline" if kind == "html" else "attachment"
    encoded = urllib.parse.quote(name)
    disposition += f'; filename="{name}"' if encoded == name else f"; filename*=UTF-8''{encoded}"
    return Response(data, headers={"Content-Disposition": disposition}, media_type=media_type)


def word_section_of(joint: Joint) -> Response:
    with addressing(PAGE):
        return download(render(safety_justification.document(joint), "docx"), f"admissible_{language()}.docx")


@contextmanager
def _not_found(field: str) -> Iterator[None]:
    try:
        yield
    except RisklibError as error:
        if error.exit_status != 2:
            raise
        raise RisklibError(*(dataclasses.replace(p, type="not_found", field=field) for p in error.notices)) from None


@router.get("/releases", response_model=schemas.Releases)
def releases(workspace: Workspace, warnings: Warnings) -> Row:
    """The releases. In the other routes, `latest` stands for the latest one's id."""
    return listing(readable_root(workspace)) | {"warnings": warnings}


@router.get("/releases/{release}", response_model=schemas.ReleaseDetail)
def release_detail(found: Opened, warnings: Warnings) -> Row:
    files = [MANIFEST, *(resource["path"] for resource in found.manifest["resources"])]
    return {
        **cited(found),
        "status": found.status,
        "created": found.manifest["created"],
        "as_of": found.as_of,
        "tables": found.tables,
        "files": files,
        "warnings": warnings,
    }


@router.get("/releases/{release}/current", response_model=schemas.Current)
def current(found: Opened, warnings: Warnings) -> Row:
    """Each figure of Order 331's tables 1–3: recomputed where the data allow, and otherwise as printed."""
    index = Index(found, "RU")
    notes = list(filter(None, [second_hand_text(index)]))
    return {**cited(found), "table": "current", "rows": index.current(), "notes": notes, "warnings": warnings}


@router.get("/releases/{release}/tables/{table}", response_model=schemas.TablePage)
def table_rows(
    found: Opened,
    table: str,
    warnings: Warnings,
    period: Word = "",
    sector: Word = "",
    cause: Word = "",
    rate: Word = "",
    territory: Word = "",
    offset: Annotated[int, Query(ge=0)] = 0,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
) -> Row:
    """A table's rows. `printed` holds the edition's figures for what cannot be recomputed."""
    # An older release has no such table, but all that it is made from.
    if table != "current":
        with _not_found("table"):
            table_resource(found, table)
    index = narrowed(found, territory)
    window = parse_period(period, "period") if period else None
    selection = select(index, window, sector=sector, cause=cause, rate=rate, territory=territory)
    shown = tables.as_json(index, show(index, table, selection))
    rows = shown["rows"]
    if window and rows and not rows[0].keys() & {"year", "first_year"}:
        warnings = [*warnings, tr("The table {table} has no years, so the period was ignored.", table=table)]
    return {"printed": []} | shown | {"total": len(rows), "rows": rows[offset : offset + limit], "warnings": warnings}


@router.head("/releases/{release}/files/{file:path}", response_class=Response, responses=_RELEASE_FILE)
@router.get("/releases/{release}/files/{file:path}", response_class=Response, responses=_RELEASE_FILE)
def release_file(request: Request, found: Opened, file: str) -> Response:
    """Any file of the release, such as r_gl.csv or method/sql/40_r_gl.sql. Its ETag is its SHA-256."""
    with _not_found("file"):
        data = (found.path / MANIFEST).read_bytes() if file == MANIFEST else found.read(file)
    etag = f'"{sha256(data)}"'
    known = {tag.strip().removeprefix("W/") for tag in request.headers.get("if-none-match", "").split(",")}
    response = Response(status_code=304) if known & {etag, "*"} else download(data, file.rpartition("/")[2])
    response.headers["ETag"] = etag
    return response


@router.get("/releases/{release}/compare", response_model=schemas.Comparison, response_model_exclude_unset=True)
def comparison(found: Opened, warnings: Warnings, a: Word, b: Word, territory: Word = "", lang: Lang = "en") -> Row:
    """Two periods such as 2009-2013 and 2013-2022."""
    return _warned(compare(found, a, b, territory=territory, lang=lang), warnings)


@router.get("/releases/{release}/audit", response_model=schemas.Audit, response_model_exclude_unset=True)
def audit_of_print(found: Opened, warnings: Warnings, lang: Lang = "en") -> Row:
    return _warned(audit(found, lang=lang), warnings)


@router.get("/releases/{release}/report.{format}", response_class=Response, responses=_file_of("html", "xlsx", "docx"))
def report(
    found: Opened,
    format: Literal["html", "xlsx", "docx"],
    a: Word = "",
    b: Word = "",
    territory: Word = "",
    lang: Lang = "ru",
) -> Response:
    """The release's report or, with `a` and `b`, a comparison's."""
    if bool(a) != bool(b):
        raise misuse(msg("a comparison needs two periods"), field="b" if a else "a")
    index = index_of(found, territory)
    pair = (parse_period(a, "a"), parse_period(b, "b")) if a else None
    with speaking(lang), addressing(PAGE):
        return download(bulletin.render(index, format, pair), bulletin.file_name(index, format, *(pair or ())))


@router.post("/admissible", response_model=schemas.Answer, response_model_exclude_unset=True)
def admissible(workspace: Workspace, case: Case, warnings: Warnings, lang: Lang = "en") -> Row:
    """A case's admissible risk. Nothing is stored."""
    with speaking(lang):
        return _warned(answers.as_json(Calculator(workspace).solve(case)), warnings)


@router.post("/admissible.docx", response_class=Response, responses=_file_of("docx"))
def admissible_section(workspace: Workspace, case: Case, lang: Lang = "ru") -> Response:
    """The same as a Word section of a safety justification."""
    solution = Calculator(workspace).solve(case)
    with speaking(lang):
        return word_section_of(Joint([solution]))


@router.post("/joint", response_model=schemas.JointAnswer, response_model_exclude_unset=True)
def joint_verdict(workspace: Workspace, cases: schemas.Cases, warnings: Warnings, lang: Lang = "en") -> Row:
    """One verdict over several deviations and indicators. Nothing is stored."""
    with speaking(lang):
        return _warned(answers.joint_as_json(_solved(cases, workspace)), warnings)


@router.post("/joint.docx", response_class=Response, responses=_file_of("docx"))
def joint_section(workspace: Workspace, cases: schemas.Cases, lang: Lang = "ru") -> Response:
    """The same as a Word section of a safety justification."""
    joint = _solved(cases, workspace)
    with speaking(lang):
        return word_section_of(joint)


def _solved(cases: schemas.Cases, workspace: Path) -> Joint:
    return solve_jointly(items_of(cases.model_dump(exclude_unset=True)), Calculator(workspace))


def _warned(result: Row, warnings: list[str]) -> Row:
    """With nothing to warn of, the answer is just what the library's function gives."""
    return result | {"warnings": warnings} if warnings else result
