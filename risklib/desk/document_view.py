"""An uploaded document, page by page: what was found on each, and the page itself with those things marked.

A long report takes seconds to search. That is done once, and until then its pages are shown with no marks, so that
opening any page costs little more than drawing it.
"""

import base64
import functools
import itertools
import threading
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from risklib.catalogue.lookup import Catalogue
from risklib.core.files import digest
from risklib.core.formats import amount
from risklib.core.language import language
from risklib.core.limits import MAX_FILE_BYTES, MAX_PAGES, check_size
from risklib.desk.uploads import Upload
from risklib.pipeline.ingest.prose.claims import REFINING
from risklib.pipeline.ingest.prose.find import find_in
from risklib.pipeline.ingest.prose.offers import FoundInProse, Offer, reasons_text
from risklib.pipeline.ingest.prose.paragraphs import GUESSED, TextParagraph, no_text, read_document
from risklib.sheets import page_view, pdf
from risklib.sheets.detect import PDF, PICTURES

# A document with no pages of its own is shown in parts of about so many characters. A picture counts for a tenth.
_PART = 6000
_MOST_KEPT = 4
# A PDF of more pages than this is shown before it is searched.
_SEARCHED_AT_ONCE = 20
# In a mark's place among others that cover the same words, the first here wins.
_TIERS = ("offer", "suggestion", "passage")


@dataclass(frozen=True)
class FoundPassage:
    """An offer, a suggestion, or a passage from which a figure may be entered."""

    page: int
    text: str
    # The likeliest, among which a person may choose.
    indicators: tuple[str, ...]
    reason: str = ""
    offer: Offer | None = None

    @property
    def tier(self) -> str:
        return "passage" if self.offer is None else "suggestion" if self.offer.doubts else "offer"

    @property
    def span(self) -> tuple[int, int]:
        return self.offer.span if self.offer else (0, 0)

    @property
    def rivals(self) -> list[str]:
        """The other values that the document gives for the figure."""
        return [amount(value) for value in self.offer.conflicts_with] if self.offer else []

    @functools.cached_property
    def name(self) -> str:
        """Its fields start with this. It follows from the words, so a stale page cannot cite another passage."""
        return digest([self.page, self.text, self.offer and [self.offer.key, self.offer.value], self.span])[:12]

    @property
    def offered(self) -> dict[str, str]:
        if self.offer is None:
            return {"series": "", "year": "", "value": ""}
        indicator, sector, year = self.offer.key
        return {"series": f"{indicator}.{sector}", "year": str(year or ""), "value": amount(self.offer.value)}


@dataclass(frozen=True)
class OpenDocument:
    upload: Upload
    format: Literal["pdf", "picture", "text"]
    count: int
    # If not, `count` is of the parts in which it is shown, and those are never cited.
    has_pages: bool
    found: FoundInProse
    items: dict[int, list[FoundPassage]]
    paragraphs: dict[int, list[TextParagraph]]
    is_searched: bool = True

    @functools.cached_property
    def pages_with_offers(self) -> list[int]:
        return sorted({offer.page or 1 for offer in self.found.offers})

    @functools.cached_property
    def pages_with_suggestions(self) -> list[int]:
        return sorted({one.page or 1 for one in self.found.suggestions})

    @functools.cached_property
    def pages_to_type(self) -> dict[str, list[int]]:
        """By what is on them that could not be read."""
        pages = defaultdict(list)
        for page, kind in self.found.unreadable:
            pages[kind].append(page)
        return dict(pages)

    @functools.cached_property
    def openings(self) -> dict[str, int]:
        """Where to go for each sector: to its figures, not to its line in the table of contents."""
        to_type = [page for page, kind in self.found.unreadable if kind != "picture"]
        found = {}
        for sector, pages in self.found.pages_about.items():
            parts = REFINING if sector in REFINING else {sector}
            offered = [one.page for one in self.found.offers if one.sector in parts]
            suggested = [one.page for one in self.found.suggestions if one.sector in parts and one.page]
            with_figures = (page for page in [*offered, *sorted(suggested + to_type)] if page in pages)
            with_more = (page for page in pages if page + 1 in pages)
            found[sector] = next(filter(None, itertools.chain(with_figures, with_more, pages)))
        return found

    @functools.cached_property
    def last_year(self) -> int:
        """The latest for which it seems to give figures; else 0."""
        return max((one.year for one in self.found.offers or self.found.suggestions), default=0)

    @property
    def first_page(self) -> int:
        return next(itertools.chain(self.pages_with_offers, self.openings.values(), self.pages_with_suggestions), 1)


_KEPT: dict[tuple[object, ...], OpenDocument] = {}
# Two tabs wait for each other, rather than search the same document twice.
_SEARCHING = threading.Lock()


def open_document(upload: Upload, catalogue: Catalogue, sector: str, year: int | None, waits: bool) -> OpenDocument:
    """Unless the caller `waits`, a long PDF that has not been searched yet is given with nothing found."""
    key = (upload, tuple(catalogue.indicators), tuple(catalogue.sectors), sector, year, language())
    if kept := _KEPT.get(key):
        return kept
    if not waits and _SEARCHED_AT_ONCE < (count := _pdf_pages(upload)) <= MAX_PAGES:
        return OpenDocument(upload, "pdf", count, True, FoundInProse([], []), {}, {}, is_searched=False)
    with _SEARCHING:
        if key not in _KEPT:
            for oldest in list(_KEPT)[: 1 - _MOST_KEPT]:
                del _KEPT[oldest]
            _KEPT[key] = _search(upload, catalogue, sector, year)
        return _KEPT[key]


@functools.lru_cache(maxsize=_MOST_KEPT)
def _pdf_pages(upload: Upload) -> int:
    """0 for any other file. A PDF past the limit of size is refused before a page of it is drawn."""
    if PDF not in upload.head():
        return 0
    check_size(upload.path, MAX_FILE_BYTES, upload.name)
    pdf.check_unpacked_size(upload.path.read_bytes(), upload.name)
    return pdf.count_pages(upload.path)


def _between_drawings(paragraphs: list[TextParagraph]) -> Iterator[TextParagraph]:
    for paragraph in paragraphs:
        pdf.wait_for_drawing()
        yield paragraph


def _search(upload: Upload, catalogue: Catalogue, sector: str, year: int | None) -> OpenDocument:
    head = upload.head()
    if head.startswith(PICTURES):
        count = page_view.count_frames(upload.path, upload.name)
        scans = FoundInProse([], [], unreadable=[(page, "scan") for page in range(1, count + 1)])
        return OpenDocument(upload, "picture", count, True, scans, {}, {})
    text = read_document(upload.path, upload.name)
    count = text.page_count or _divide(text.paragraphs)
    if not count:
        raise no_text(upload.name)
    paragraphs = defaultdict(list)
    for paragraph in text.paragraphs:
        for page in filter(None, paragraph.pages):
            paragraphs[page].append(paragraph)
    pictures = [(page, "picture") for page, own in paragraphs.items() if any(one.pictures for one in own)]
    found = find_in(_between_drawings(text.paragraphs), catalogue, sector, year, text.unreadable + pictures)
    format: Literal["pdf", "text"] = "pdf" if PDF in head and text.page_count else "text"
    return OpenDocument(upload, format, count, bool(text.page_count), found, _items(found), dict(paragraphs))


def _divide(paragraphs: list[TextParagraph]) -> int:
    """Numbers the parts as pages, and returns how many there are. A part ends before a heading if it can."""
    part, size = 0, 2 * _PART
    for paragraph in paragraphs:
        is_row = " | " in paragraph.text
        if size >= (_PART / 2 if paragraph.level else _PART if not is_row else 2 * _PART):
            part, size = part + 1, 0
        paragraph.starts, paragraph.pages = [0], [part]
        size += len(paragraph.text) + len(paragraph.pictures) * _PART // 10
    return part


def _items(found: FoundInProse) -> dict[int, list[FoundPassage]]:
    figures = [*found.offers, *found.suggestions]
    items = [
        FoundPassage(one.page or 1, one.passage, (one.indicator,), reasons_text(one.doubts), one) for one in figures
    ]
    quoted = {one.passage for one in figures}
    others = [one for one in found.passages if one.text not in quoted and " | " not in one.text]
    items += [FoundPassage(one.page or 1, one.text, one.indicators, one.unsure) for one in others]
    by_page = defaultdict(list)
    for item in {item.name: item for item in items}.values():
        by_page[item.page].append(item)
    return dict(by_page)


# The page itself.


class Piece(NamedTuple):
    """A stretch of a paragraph, and the item whose sentence or number it is."""

    text: str
    item: FoundPassage | None
    is_number: bool


def shown_page(document: OpenDocument, number: int) -> dict[str, Any]:
    """What the template draws: a `picture` with its `regions` and `marks`, or `blocks` of text."""
    upload, items = document.upload, document.items.get(number, [])
    if document.format == "text":
        blocks = _blocks(upload, document.paragraphs.get(number, []), items)
        return {"blocks": blocks, "kinds": {kind for kind, _ in blocks}}
    if document.format == "picture":
        view = page_view.view_of_picture(upload.path, upload.name, number)
    else:
        quotations = [page_view.Quotation(item.text, item.span) for item in items]
        view = page_view.view_of_pdf(upload.path, upload.name, number, quotations)
    return {
        "picture": _address(view.jpeg),
        "regions": view.regions,
        "marks": list(zip(items, view.located, strict=True)),
        "kinds": {kind for kind, _ in view.regions},
    }


def _address(jpeg: bytes) -> str:
    return f"data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}"


def _blocks(upload: Upload, paragraphs: list[TextParagraph], items: list[FoundPassage]) -> list[tuple[str, Any]]:
    blocks: list[tuple[str, Any]] = []
    for paragraph in paragraphs:
        if " | " in paragraph.text:
            if not blocks or blocks[-1][0] != "table":
                blocks.append(("table", []))
            blocks[-1][1].append([cell.strip() for cell in paragraph.text.split("|")])
        elif paragraph.text:
            is_heading = paragraph.level > 0 or paragraph.level == GUESSED
            blocks.append(("heading" if is_heading else "paragraph", _pieces(paragraph.text, items)))
        for address in paragraph.pictures:
            jpeg, rows = page_view.illustration_of(upload.path, upload.name, address)
            blocks.append(("picture", _address(jpeg)) if jpeg else ("chart", rows) if rows else ("unshown", None))
    return blocks


def _pieces(text: str, items: list[FoundPassage]) -> list[Piece]:
    owners: list[tuple[FoundPassage | None, bool]] = [(None, False)] * len(text)
    weakest_first = sorted(items, key=lambda item: -_TIERS.index(item.tier))
    placed = [(item, start) for item in weakest_first if (start := text.find(item.text)) >= 0]
    for item, start in placed:
        owners[start : start + len(item.text)] = [(item, False)] * len(item.text)
    for item, start in placed:
        owners[start + item.span[0] : start + item.span[1]] = [(item, True)] * (item.span[1] - item.span[0])
    runs = itertools.groupby(zip(text, owners, strict=True), key=lambda pair: pair[1])
    return [Piece("".join(letter for letter, _ in run), *owner) for owner, run in runs]
