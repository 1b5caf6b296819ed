"""The releases: their history, tables, reports and differences; and the page that traces a figure to its arithmetic,
its yearly inputs, and the stored files and documents behind them.
"""

import codecs
import io
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import FileResponse, HTMLResponse
from markupsafe import Markup

from risklib.background import selection
from risklib.background.diff import changes_between, news_of
from risklib.background.report import changes, tables
from risklib.background.report.bulletin import rendering
from risklib.background.report.bulletin.outline import bulletin
from risklib.background.report.bulletin.subject import Subject
from risklib.background.report.changes import moves, release_name
from risklib.background.report.naming import DRAFT, TABLES, address_of
from risklib.background.report.signatures import standing_blocks
from risklib.background.report.sources import second_hand_note
from risklib.core.errors import RisklibError, refuse
from risklib.core.files import has_hash, stamp_of
from risklib.core.formats import date, local_time
from risklib.core.language import gettext_noop, language, tr
from risklib.core.wording import msg
from risklib.desk.page import Said, Workspace, render
from risklib.documents import html
from risklib.documents.model import Block
from risklib.documents.saving import FORMATS
from risklib.pipeline.draft_release import preview
from risklib.pipeline.entries import kept_document
from risklib.release.delivery import MANIFEST, archive_name
from risklib.release.export import write_archive
from risklib.release.index import Index, index_of
from risklib.release.locating import latest_id, list_releases, open_release
from risklib.release.reader import Release
from risklib.release.record import RECORD_SUFFIX, SHORT
from risklib.release.standing import standing_notices
from risklib.release.versions import is_draft, predecessor_id
from risklib.web.regulator import lineage
from risklib.workspace.raw import survey

router = APIRouter()
_TABLES = {"current": gettext_noop("The Order's figures"), **TABLES}


@dataclass(frozen=True)
class ReleaseRow:
    id: str
    is_latest: bool
    news: str
    created: str = ""
    before: str = ""
    is_whole: bool = True
    fingerprint: str = ""
    status: str = ""
    # Why it is retracted, and what replaces it.
    caution: str = ""


def release_at(workspace: Path, address: str) -> Release:
    """`address` is an id or DRAFT; empty for the latest release."""
    return preview(workspace, Said()) if address == DRAFT else open_release(workspace, address or None)


def _rows(workspace: Path) -> list[ReleaseRow]:
    """Newest first. A release never changes, so its row is made anew only if its record or its manifest has."""
    ids, latest, curated = list_releases(workspace), latest_id(workspace), workspace / "curated"
    rows = []
    for id in reversed(ids):
        files = (curated / id, curated / id / MANIFEST, curated / id / "diff.json", curated / f"{id}{RECORD_SUFFIX}")
        rows.append(_listed(workspace, id, id == latest, (language(), *ids, *map(stamp_of, files))))
    return rows


@lru_cache(maxsize=2000)
def _listed(workspace: Path, id: str, is_latest: bool, cache_key: Hashable) -> ReleaseRow:
    try:
        release = Release(workspace / "curated" / id)
        news = news_of(Index(release, "RU"))
        caution = "".join(map(str, standing_notices(release)))
    except RisklibError as error:
        return ReleaseRow(id, is_latest, str(error.notices[0]), is_whole=False)
    created = local_time(release.manifest["created"])
    row = ReleaseRow(id, is_latest, "", created, "", True, release.fingerprint[:SHORT], release.status, caution)
    if release.as_of:
        return replace(row, news=tr("With the data known on {date}", date=date(release.as_of)))
    if news is None:
        return replace(row, news=tr("The first release"))
    counts = {"added": news.added, "revised": news.revised, "removed": news.removed}
    text = tr("Yearly figures: {added} added, {revised} revised, {removed} removed", **counts)
    return replace(row, news=text, before=predecessor_id(release))


@router.get("/releases")
def history(request: Request, workspace: Workspace) -> Response:
    return render(request, "releases.html", rows=_rows(workspace))


@router.get("/releases/diff")
def diff(request: Request, workspace: Workspace, old: str, new: str) -> Response:
    if old == DRAFT:
        raise refuse("not_found", msg("there is no such page"))
    before, after = release_at(workspace, old), release_at(workspace, new)
    found = changes_between(before, after)
    index = Index(after)
    title = changes.title_between(before, after)
    if is_draft(after):
        title = tr("What would change since release {release}", release=before.label)
    note = second_hand_note(index) or second_hand_note(Index(before))
    blocks = [*standing_blocks(before, after), *moves(before, after), *changes.causes_in_full(index, found), *note]
    return render(request, "diff.html", title=title, blocks=blocks, listings=changes.linked_listings(index, found))


@router.get("/releases/{address}")
def one(request: Request, workspace: Workspace, address: str, table: str = "current", every: bool = False) -> Response:
    if table not in _TABLES:
        raise refuse("not_found", msg("there is no such page"))
    release = release_at(workspace, address)
    index = index_of(release)
    shown = selection.show(index, table, selection.Selection(territory=None if table == "current" else index.territory))
    if not every:
        shown = selection.headline(index, shown)
    blocks: list[Block] = list(tables.document(index, replace(shown, left_out=0)).blocks)
    return render(
        request,
        "release.html",
        title=release_name(release),
        release=release,
        address=address_of(release),
        is_draft=is_draft(release),
        before=predecessor_id(release),
        tables={id: tr(name) for id, name in _TABLES.items()},
        table=table,
        blocks=blocks,
        left_out=shown.left_out,
    )


@router.get("/releases/{id}/report.{format}")
def report(workspace: Workspace, id: str, format: str) -> Response:
    """A draft has none: its report would pass for that of a release."""
    if format not in FORMATS or id == DRAFT:
        raise refuse("not_found", msg("there is no such page"))
    index = index_of(release_at(workspace, id))
    if format == "html":
        way_back = Markup('<nav><a href="/releases">← {}</a></nav>').format(tr("Back to the releases"))
        return HTMLResponse(html.render(bulletin(Subject(index)), follows_links=True, above=way_back))
    data = rendering.render(index, format)
    headers = {"Content-Disposition": f'attachment; filename="{index.release.id}_{rendering.file_name(index, format)}"'}
    return Response(data, media_type="application/octet-stream", headers=headers)


@router.get("/releases/{id}/archive.zip")
def archive(workspace: Workspace, id: str) -> Response:
    release, packed = open_release(workspace, id), io.BytesIO()
    write_archive(release, packed)
    headers = {"Content-Disposition": f'attachment; filename="{archive_name(release.id)}"'}
    return Response(packed.getvalue(), media_type="application/zip", headers=headers)


# A kept document has no name. These beginnings tell what opens it.
_DOCUMENT_SUFFIXES = {b"%PDF-": "pdf", b"PK": "docx", b"<": "html"}
# Whatever a user's file holds, the browser only saves it.
_BYTES = "application/octet-stream"


def _lineage(request: Request, release: Release, values: dict[str, Any]) -> Response:
    return render(
        request, "source.html", release=release, address=address_of(release), is_draft=is_draft(release), **values
    )


@router.get("/source")
def source(request: Request, workspace: Workspace, asked: Annotated[lineage.SourceQuery, Depends()]) -> Response:
    release = release_at(workspace, asked.release)
    return _lineage(request, release, lineage.of_window(release, asked))


@router.get("/source/yearly")
def yearly(
    request: Request,
    workspace: Workspace,
    indicator: str,
    year: int,
    sector: str = "",
    territory: str = "RU",
    release: str = "",
) -> Response:
    opened = release_at(workspace, release)
    return _lineage(request, opened, lineage.of_year(opened, (indicator, sector, territory, year)))


@router.get("/source/file/{sha256}")
def stored_file(workspace: Workspace, sha256: str) -> Response:
    for file in survey(workspace, check_hashes=False)[0]:
        if file.about.sha256 == sha256 and file.path.is_file() and has_hash(file.path, sha256):
            return FileResponse(file.path, media_type=_BYTES, filename=file.path.name)
    raise _gone()


@router.get("/source/document/{sha256}")
def document(workspace: Workspace, sha256: str) -> Response:
    path = kept_document(workspace, sha256)
    if path is None:
        raise _gone()
    return FileResponse(path, media_type=_BYTES, filename=f"document-{sha256[:8]}.{_suffix(path)}")


def _suffix(path: Path) -> str:
    with path.open("rb") as file:
        beginning = file.read(1024).removeprefix(codecs.BOM_UTF8).lstrip()
    return next((suffix for mark, suffix in _DOCUMENT_SUFFIXES.items() if beginning.startswith(mark)), "txt")


def _gone() -> RisklibError:
    return refuse("not_found", msg("the workspace no longer holds this file as it was added"))
