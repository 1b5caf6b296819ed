"""Tables in a PDF that has a text layer."""

import io
import logging
import re
import zlib
from typing import Any

import pdfplumber

from risklib.base.errors import RisklibError, refuse
from risklib.base.limits import MAX_PAGES, MAX_UNPACKED_BYTES, past_limit
from risklib.base.messages import tr
from risklib.ingest.formats.builder import Budget, continues, merge, put
from risklib.ingest.formats.pdf_text import Piece, lines_of, text_of
from risklib.ingest.sheet import Sheet

logging.getLogger("pdfminer").setLevel(logging.CRITICAL)


def read_pdf(data: bytes, file: str) -> list[Sheet]:
    _check_unpacked_size(data, file)
    budget, sheets, has_text = Budget(file), list[Sheet](), False
    try:
        with pdfplumber.open(io.BytesIO(data)) as document:
            if len(document.pages) > MAX_PAGES:
                raise past_limit(tr("the document"), MAX_PAGES, "pages", file)
            above: list[str] = []
            for page in document.pages:
                has_text = has_text or bool(page.chars)
                above = _read_page(page, above, sheets, budget)
                page.close()
    except RisklibError:
        raise
    except Exception:  # pdfminer meets a damaged file with whatever error its parsing runs into.
        message = tr("the PDF is damaged, cut short or locked with a password")
        raise refuse("damaged_file", message, tr("Download it again."), file=file) from None
    if not has_text:
        raise scan(tr("this PDF is a scan: it has no text layer"), file)
    return sheets


def scan(message: str, file: str) -> RisklibError:
    return refuse("scan", message, tr("Ask for the table as a file, or type it into `risklib gaps --form`."), file=file)


def _check_unpacked_size(data: bytes, file: str) -> None:
    left = MAX_UNPACKED_BYTES
    for match in re.finditer(rb"(?<!end)stream\r?\n", data):
        if b"/Image" in data[max(match.start() - 400, 0) : match.start()].rpartition(b" obj")[2]:
            continue
        unpacker = zlib.decompressobj()
        try:
            for start in range(match.end(), len(data), 1 << 14):
                left -= len(unpacker.decompress(data[start : start + (1 << 14)]))
                if left < 0:
                    raise past_limit(tr("the unpacked size"), MAX_UNPACKED_BYTES, "bytes", file)
                if unpacker.eof:
                    break
        except zlib.error:
            continue


def _inside(char: dict[str, Any], box: tuple[float, ...]) -> bool:
    return bool(
        box[0] <= (char["x0"] + char["x1"]) / 2 < box[2] and box[1] <= (char["top"] + char["bottom"]) / 2 < box[3]
    )


def _read_page(page: Any, above: list[str], sheets: list[Sheet], budget: Budget) -> list[str]:
    """Adds the page's tables to `sheets`, and returns the text after the last one."""
    chars = page.dedupe_chars().chars
    ruled = [table for table in page.find_tables() if len(table.columns) > 1]
    loose = [char for char in chars if not any(_inside(char, table.bbox) for table in ruled)]
    items: list[tuple[float, Any]] = [(table.bbox[1], table) for table in ruled]
    items += [(line[0].top, line) for line in lines_of(loose)]
    is_first, block = True, list[list[Piece]]()

    def add(sheet: Sheet) -> None:
        nonlocal above, is_first
        if not (is_first and sheets and continues(sheets[-1], sheet, above)):
            taken = sum(s.name.startswith(f"page {page.page_number},") for s in sheets)
            sheet.name, sheet.caption = f"page {page.page_number}, table {taken + 1}", "\n".join(above)
            sheets.append(sheet)
        above, is_first = [], False

    for _, item in [*sorted(items, key=lambda pair: pair[0]), (0, None)]:
        if isinstance(item, list) and (len(item) > 1 or (block and _is_stub(item[0], block))):
            block.append(item)
            continue
        if sum(len(line) > 1 for line in block) > 1:
            add(_aligned(block, budget))
        else:
            above += [" ".join(piece.text for piece in line) for line in block]
        block = []
        if isinstance(item, list):
            above.append(item[0].text)
            if sheets:
                sheets[-1].follow_with(item[0].text)
        elif item is not None:
            add(_ruled(item, chars, budget))
    return above


def _ruled(table: Any, chars: list[dict[str, Any]], budget: Budget) -> Sheet:
    sheet = Sheet("", [])
    lefts, tops = (sorted({box[side] for box in table.cells}) for side in (0, 1))
    chars = [char for char in chars if _inside(char, table.bbox)]
    for box in table.cells:
        row, column = tops.index(box[1]), lefts.index(box[0])
        put(sheet, budget, row, column, text_of([char for char in chars if _inside(char, box)]))
        height, width = sum(box[1] <= y < box[3] - 1 for y in tops), sum(box[0] <= x < box[2] - 1 for x in lefts)
        merge(sheet, budget, row, column, height, width)
    return sheet


def _is_stub(piece: Piece, block: list[list[Piece]]) -> bool:
    """Whether a lone piece of text stays within the first column of a table without rules."""
    return piece.right < min(line[1].left for line in block if len(line) > 1)


def _aligned(block: list[list[Piece]], budget: Budget) -> Sheet:
    """A table without rules. Its columns are the stretches that the pieces of its fullest lines cover."""
    most = max(map(len, block))
    columns: list[list[float]] = []
    for piece in sorted((p for line in block if len(line) >= most - 1 for p in line), key=lambda p: p.left):
        if columns and piece.left < columns[-1][1]:
            columns[-1][1] = max(columns[-1][1], piece.right)
        else:
            columns.append([piece.left, piece.right])
    sheet = Sheet("", [])
    for row, line in enumerate(block):
        for piece in line:
            overlaps = [min(piece.right, right) - max(piece.left, left) for left, right in columns]
            column = next((n for n, overlap in enumerate(overlaps) if overlap > 0), overlaps.index(max(overlaps)))
            # Two pieces in one column are kept apart, so that two numbers never read as one.
            put(sheet, budget, row, column, " | ".join(filter(None, [str(sheet.cell(row, column)), piece.text])))
    return sheet
