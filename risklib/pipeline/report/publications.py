"""Where figures are published, as a reader is told it: the catalogue of sources, and what a fetch brought from them."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from risklib.catalogue.load import load_catalogue
from risklib.catalogue.lookup import Catalogue, entry_name
from risklib.core.errors import Notice, first_few
from risklib.core.formats import date, pick
from risklib.core.language import gettext_noop, tr, tr_in
from risklib.core.network import without_password
from risklib.documents.model import Block, Document, Heading, Items, Paragraph, Table
from risklib.pipeline.report.intake import added_summary
from risklib.pipeline.validate.findings import doubt_json
from risklib.workspace.companion import Passport
from risklib.workspace.raw import RawFile, survey
from risklib.workspace.sources import EMISS, Attempt, SourceEntry, Status, last_attempt, load_sources

if TYPE_CHECKING:
    from risklib.pipeline.fetch import Fetched

UNTRIED = gettext_noop("The addresses that come with risklib have not been tried against the agencies' own sites.")
_NO_PUBLICATION = {
    "workers": gettext_noop(
        "No agency is known to publish the workers at a sector's facilities: ask Rostekhnadzor. "
        "Rosstat's headcount by activity gives a rate of its own, beside R_NG."
    )
}
_MOST_PROBLEMS = 3


@dataclass(frozen=True)
class Publication:
    """A source, with what the workspace has had from it."""

    id: str
    source: SourceEntry
    # In the running language.
    publisher: str
    # That of its newest export in `raw/`, whether downloaded or dropped by a person.
    passport: Passport | None = None
    attempt: Attempt | None = None

    @property
    def title(self) -> str:
        return pick(vars(self.source), "title")

    @property
    def short_name(self) -> str:
        return tr("EMISS {number}", number=self.source.emiss) if self.source.emiss else self.publisher or self.title

    @property
    def name(self) -> str:
        """`EMISS 58699: Average headcount`, or `Rostekhnadzor: Yearly report`."""
        return ": ".join(dict.fromkeys([self.short_name, self.title]))

    @property
    def remarks(self) -> list[str]:
        """What to choose, what is withheld or differs, and when the next edition is due: whole sentences."""
        texts = vars(self.source)
        choose = tr("Choose: {what}.", what=pick(texts, "choose")) if pick(texts, "choose") else ""
        return list(filter(None, [choose, pick(texts, "withheld"), pick(texts, "caveat"), self.next_edition]))

    @property
    def next_edition(self) -> str:
        due = self.passport.next_release if self.passport else ""
        if not due:
            return ""
        if due < dt.date.today().isoformat():
            return tr("By the last export, the next edition was due on {date}.", date=date(due))
        return tr("The next edition is due on {date}.", date=date(due))

    def as_json(self) -> dict[str, Any]:
        source, passport = self.source, self.passport
        return {
            "source": self.id,
            "publisher": source.publisher or "",
            "title": self.title,
            "page": source.page,
            "indicators": list(source.indicators),
            "url": without_password(source.url),
            **{key: pick(vars(source), key) for key in ("choose", "withheld", "caveat")},
            "last_update": (passport.last_update or None) if passport else None,
            "next_release": (passport.next_release or None) if passport else None,
        }


def publications(workspace: Path) -> list[Publication]:
    """Outside a workspace, those that come with risklib."""
    catalogue = load_catalogue(workspace)
    files = survey(workspace, check_hashes=False)[0] if (workspace / "raw").is_dir() else []
    in_use = [file for file in files if not file.about.withdrawn]
    return [
        Publication(
            id, source, _publisher(catalogue, source), _passport(id, source, in_use), last_attempt(workspace, id)
        )
        for id, source in load_sources(workspace).items()
    ]


def _publisher(catalogue: Catalogue, source: SourceEntry) -> str:
    return entry_name(catalogue, "publishers", source.publisher or "")


def _passport(id: str, source: SourceEntry, files: list[RawFile]) -> Passport | None:
    own = [
        about.passport
        for about in (file.about for file in files)
        if about.passport
        and (about.passport.indicator == source.emiss or (about.download and about.download.source == id))
    ]
    return max(own, key=lambda passport: (passport.last_update, passport.next_release), default=None)


def holding(known: Iterable[Publication], indicator: str, sector: str, years: list[int]) -> list[Publication]:
    """Where to look for these figures. A source of another definition comes last."""
    found = [one for one in known if one.id != EMISS and one.source.holds(indicator, sector, years)]
    return sorted(found, key=lambda one: bool(one.source.caveat))


def nowhere_to_look(indicator: str) -> str:
    return tr(_NO_PUBLICATION.get(indicator, gettext_noop("No publication of this figure is known to us.")))


def sources_document(known: Sequence[Publication], catalogue: Catalogue) -> Document:
    rows = [[one.id, one.publisher, one.source.page, way_to_get(one.source)] for one in known]
    headings = [tr("source"), tr("publisher"), tr_in("source", "page"), tr_in("source", "download")]
    blocks: list[Block] = [Table("", headings, rows), Paragraph(tr(UNTRIED), is_small=True)]
    for one in known:
        if one.id != EMISS:
            holds = tr("Gives: {indicators}.", indicators=indicators_of(one.source, catalogue))
            blocks += [Heading(f"{one.id}: {one.title}", 2), Items([holds] * bool(one.source.indicators) + one.remarks)]
    return Document(tr("Where the figures are published"), blocks)


def indicators_of(source: SourceEntry, catalogue: Catalogue) -> str:
    return "; ".join(entry_name(catalogue, "indicators", id) for id in source.indicators)


def way_to_get(source: SourceEntry) -> str:
    if not source.has_address:
        return tr_in("download", "in a browser")
    return tr_in("download", "automatic") if source.fetch else tr_in("download", "on request")


def status_name(status: Status) -> str:
    names = {
        "new": tr_in("fetch", "new"),
        "unchanged": tr_in("fetch", "unchanged"),
        "refused": tr_in("fetch", "refused by the site"),
        "failed": tr_in("fetch", "failed"),
    }
    return names[status]


def faults_text(problems: Sequence[Notice]) -> str:
    return " ".join(first_few(problems, _MOST_PROBLEMS))


def _what_happened(one: "Fetched") -> str:
    if one.problems:
        return faults_text(one.problems)
    if one.added and one.added.stored:
        return added_summary(one.added)
    return tr("It is in the workspace as {file}.", file=one.file)


def _by_hand(one: "Fetched") -> str:
    """What a person can do where the program could not."""
    if one.is_held:
        return tr(
            "The file has come whole, and waits for answers: give them on the desk's page of sources, "
            "or as options of this source in sources.toml."
        )
    if one.is_good or not one.source.page:
        return ""
    if choose := pick(vars(one.source), "choose"):
        return tr("Open {page} in a browser, choose: {what}; and download the file.", page=one.source.page, what=choose)
    return tr("Open {page} in a browser, and download the file.", page=one.source.page)


def fetched_line(one: "Fetched") -> str:
    return " ".join(filter(None, [f"{one.id}: {status_name(one.status)}.", _what_happened(one), _by_hand(one)]))


def fetched_json(one: "Fetched") -> dict[str, Any]:
    return {
        "source": one.id,
        "status": one.status,
        "url": one.url,
        "file": one.file,
        "page": one.source.page,
        "message": _what_happened(one),
        "remedy": _by_hand(one),
        "held": one.is_held,
        "problems": [problem.as_json() for problem in one.problems],
        "doubts": [doubt_json(doubt) for doubt in one.added.doubts] if one.added else [],
    }


def fetched_document(rows: Sequence[dict[str, Any]]) -> Document:
    """Of the rows that `fetched_json` gives. A fault that several sources share is told once."""
    title = tr("Downloads")
    if not rows:
        return Document(title, [Paragraph(tr("No source is set to be downloaded."))])
    cells = [[row["source"], status_name(row["status"]), "" if row["problems"] else row["message"]] for row in rows]
    blocks: list[Block] = [Table("", [tr("source"), tr_in("inbox", "outcome"), ""], cells)]
    by_fault: dict[str, list[dict[str, Any]]] = {}
    for row in rows:
        if row["problems"]:
            by_fault.setdefault(row["message"], []).append(row)
    for message, alike in by_fault.items():
        heading = (
            gettext_noop("Downloaded, but not added: {cause}")
            if alike[0]["held"]
            else gettext_noop("Not downloaded: {cause}")
        )
        blocks += [Paragraph(tr(heading, cause=message))]
        blocks += [Items([f"{row['source']}. {row['remedy']}" for row in alike])]
    if any(row["problems"] and not row["held"] for row in rows):
        blocks.append(Paragraph(tr("Then drop the file on the desk, or leave it in the inbox, or `risklib add` it.")))
    return Document(title, blocks)
