"""Word documents in the plain style of an official text: A4, Times New Roman, ruled tables."""

import io
import re
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from risklib.report.html import SYMBOL, typeset
from risklib.views.grid import Grid

_TEXT_WIDTH_MM = 175
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class WordDocument:
    def __init__(self, title: str, language: str) -> None:
        self.document: Any = docx.Document()
        section = self.document.sections[0]
        section.page_width, section.page_height = Mm(210), Mm(297)
        section.left_margin, section.right_margin, section.top_margin, section.bottom_margin = map(Mm, (22, 13, 20, 20))
        for name, size in (("Normal", 12), ("Heading 1", 14), ("Heading 2", 12)):
            style = self.document.styles[name]
            # The template's theme fonts would override the name.
            for fonts in style.element.iter(qn("w:rFonts")):
                fonts.attrib.clear()
            style.font.name, style.font.size, style.font.color.rgb = "Times New Roman", Pt(size), RGBColor(0, 0, 0)
            style.paragraph_format.space_after, style.paragraph_format.line_spacing = Pt(4), 1
        tag = {"ru": "ru-RU", "en": "en-GB"}[language]
        self.document.styles["Normal"].element.get_or_add_rPr().append(OxmlElement("w:lang", {qn("w:val"): tag}))
        properties = self.document.core_properties
        properties.author, properties.comments, properties.title = "risklib", "", _NOT_IN_XML.sub(" ", title)[:250]
        self.heading(title, 1)

    def heading(self, text: str, level: int = 2) -> None:
        _write(self.document.add_heading(level=level), text)

    def paragraph(self, text: str, size: int | None = None) -> None:
        _write(self.document.add_paragraph(), text, size)

    def table(self, grid: Grid) -> None:
        if grid.title:
            self.heading(grid.title)
        if grid.rows:
            self._cells(grid)
        for note in grid.notes:
            self.paragraph(note, 9 if grid.rows else 10)
            self.document.paragraphs[-1].paragraph_format.space_before = Pt(3)

    def _cells(self, grid: Grid) -> None:
        table = self.document.add_table(0, len(grid.headings), "Table Grid")
        table.autofit = False
        needs = [_width_needed(texts[0], texts[1:]) for texts in zip(grid.headings, *grid.rows, strict=True)]
        for column, need in zip(table.columns, needs, strict=True):
            column.width = Mm(_TEXT_WIDTH_MM * need / sum(needs))
        for position, texts in enumerate([grid.headings, *grid.rows]):
            row = table.add_row()
            row._tr.get_or_add_trPr().extend(map(OxmlElement, ["w:cantSplit", "w:tblHeader"][: 1 if position else 2]))
            for column, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
                paragraph = cell.paragraphs[0]
                paragraph.paragraph_format.space_after = Pt(1)
                paragraph.paragraph_format.keep_with_next = len(grid.rows) < 20
                if position == 0 or column in grid.numeric:
                    paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
                _write(paragraph, text, 9 if len(texts) > 6 else 10, is_bold=position == 0)

    def save(self) -> bytes:
        buffer = io.BytesIO()
        self.document.save(buffer)
        return buffer.getvalue()


def _width_needed(heading: str, cells: tuple[str, ...]) -> float:
    """In characters: no word is broken, and a column of long text gets more."""
    longest_word = max(
        len(word) * (1.3 if text is heading else 1) for text in (heading, *cells) for word in text.split(" ")
    )
    return min(longest_word, 26) + 3 + min(max(map(len, cells)), 90) / 12


def _write(paragraph: Any, text: str, size: int | None = None, is_bold: bool = False) -> None:
    pieces = SYMBOL.split(_NOT_IN_XML.sub(" ", typeset(text)))
    for position, piece in enumerate(pieces):
        is_subscript = position % 2 == 1
        run = paragraph.add_run(piece + "R" * (not is_subscript and position + 1 < len(pieces)))
        run.font.subscript, run.bold = is_subscript or None, is_bold or None
        if size:
            run.font.size = Pt(size)
