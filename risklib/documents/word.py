"""A document for Word, in the plain style of an official text: A4, Times New Roman, ruled tables, numbered pages."""

import io
from collections.abc import Sequence
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from risklib.base.messages import language, tr
from risklib.documents.cells import SYMBOL, TINTS, card_line, columns_of, text_of, typeset
from risklib.documents.charts import Chart
from risklib.documents.layout import lay_out
from risklib.documents.model import Block, Cards, Caution, Document, Heading, Items, Paragraph, Table, Toned

_TEXT_WIDTH_MM, _TEXT_HEIGHT_MM, _CHART_PIXELS = 175, 230, 720
_SIZES = {"Normal": 12, "List Bullet": 12, "Heading 1": 14, "Heading 2": 13, "Heading 3": 12, "Heading 4": 12}
_SMALL = 10


def render(document: Document) -> bytes:
    file = _blank(document.title)
    if document.title:
        _write(file.add_heading(level=1), document.title)
    if document.subtitle:
        _write(file.add_paragraph(), document.subtitle)
    for block in document.blocks:
        _add(file, block)
    if document.footer:
        _write(file.add_paragraph(), document.footer, _SMALL)
    buffer = io.BytesIO()
    file.save(buffer)
    return buffer.getvalue()


def _blank(title: str) -> Any:
    file: Any = docx.Document()
    section = file.sections[0]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin, section.right_margin, section.top_margin, section.bottom_margin = map(Mm, (22, 13, 20, 20))
    for name, size in _SIZES.items():
        style = file.styles[name]
        # The template's theme fonts would override the name.
        for fonts in style.element.iter(qn("w:rFonts")):
            fonts.attrib.clear()
        style.font.name, style.font.size, style.font.color.rgb = "Times New Roman", Pt(size), RGBColor(0, 0, 0)
        style.paragraph_format.space_after, style.paragraph_format.line_spacing = Pt(4), 1
    tag = {"ru": "ru-RU", "en": "en-GB"}[language()]
    file.styles["Normal"].element.get_or_add_rPr().append(OxmlElement("w:lang", {qn("w:val"): tag}))
    properties = file.core_properties
    properties.author, properties.comments, properties.title = "risklib", "", typeset(title)[:250]
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer._p.append(OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))
    footer._p[-1].append(footer.add_run("1")._r)
    return file


def _add(file: Any, block: Block) -> None:
    if isinstance(block, Heading):
        _write(file.add_heading(level=block.level + 1), block.text)
    elif isinstance(block, Paragraph):
        _write(file.add_paragraph(), block.text, _SMALL if block.is_small else None)
    elif isinstance(block, Items):
        _lines(file, block.lines, block.is_small)
    elif isinstance(block, Caution):
        _write(file.add_paragraph(), tr("Caution: {text}", text=block.text), is_bold=True)
    elif isinstance(block, Cards):
        for card in block.cards:
            _write(file.add_paragraph(), card_line(card), is_bold=True)
    elif isinstance(block, Table):
        _table(file, block)
    else:
        _chart(file, block)


def _lines(file: Any, lines: Sequence[str], is_small: bool) -> None:
    for line in lines:
        paragraph = file.add_paragraph(style=None if is_small else "List Bullet")
        paragraph.paragraph_format.space_before = Pt(2)
        _write(paragraph, line, _SMALL - 1 if is_small else None)


def _chart(file: Any, chart: Chart) -> None:
    from risklib.documents.png import picture

    caption = file.add_paragraph()
    caption.paragraph_format.keep_with_next, caption.paragraph_format.space_before = True, Pt(8)
    _write(caption, chart.title, is_bold=True)
    _write(caption, f" {chart.subtitle}".rstrip(), _SMALL)
    drawing = lay_out(chart, _CHART_PIXELS)
    millimetres = min(_TEXT_WIDTH_MM / max(drawing.width, _CHART_PIXELS), _TEXT_HEIGHT_MM / drawing.height)
    shape = file.add_picture(io.BytesIO(picture(drawing)), Mm(drawing.width * millimetres))
    shape._inline.docPr.set("descr", typeset(chart.title))
    _lines(file, chart.notes, is_small=True)


def _table(file: Any, table: Table) -> None:
    if table.title:
        _write(file.add_heading(level=3), table.title)
    if table.rows:
        _cells(file, table)
    _lines(file, table.notes, is_small=bool(table.rows))


def _cells(file: Any, table: Table) -> None:
    columns = columns_of(table)
    rows = [[column.heading for column in columns], *table.rows]
    is_matrix = len(columns) > 16
    size = 7 if is_matrix else 8 if len(columns) > 8 else 9 if table.is_dense or len(columns) > 6 else 10
    grid = file.add_table(0, len(columns), "Table Grid")
    grid.autofit = False
    needs = [_width_needed([text_of(cell) for cell in cells], is_matrix) for cells in zip(*rows, strict=True)]
    for column, need in zip(grid.columns, needs, strict=True):
        column.width = Mm(_TEXT_WIDTH_MM * need / sum(needs))
    for position, values in enumerate(rows):
        row = grid.add_row()
        row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit"))
        if position == 0:
            row._tr.trPr.append(OxmlElement("w:tblHeader"))
        for cell, value, about in zip(row.cells, values, columns, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph.paragraph_format.space_after = Pt(1)
            paragraph.paragraph_format.keep_with_next = len(rows) <= 20 and position < len(rows) - 1
            if position == 0 or about.is_numeric:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
            _write(paragraph, text_of(value), size, is_bold=position == 0)
            tone = value.tone if isinstance(value, Toned) else "careful" if position - 1 in table.marked else "plain"
            _look(cell, TINTS.get(tone, ""), is_matrix, is_upright=is_matrix and position == 0)
    if is_matrix:
        grid.rows[0].height = Mm(10)


def _look(cell: Any, tint: str, is_tight: bool, is_upright: bool) -> None:
    """The elements are added in the order that Word's schema demands."""
    properties = cell._tc.get_or_add_tcPr()
    if tint:
        properties.append(OxmlElement("w:shd", {qn("w:val"): "clear", qn("w:fill"): tint.removeprefix("#")}))
    if is_tight:
        properties.append(OxmlElement("w:tcMar"))
        properties[-1].extend(
            OxmlElement(side, {qn("w:w"): "20", qn("w:type"): "dxa"}) for side in ("w:left", "w:right")
        )
    if is_upright:
        properties.append(OxmlElement("w:textDirection", {qn("w:val"): "btLr"}))


def _width_needed(texts: list[str], is_matrix: bool) -> float:
    """In characters: no word is broken, and a column of long text gets more."""
    heading, *cells = texts
    longest = max(len(word) for text in cells for word in text.split(" "))
    if is_matrix:
        return min(max(map(len, cells)), 40) + 2
    longest_of_heading = 1.3 * max(map(len, heading.split(" ")))
    return min(max(longest, longest_of_heading), 26) + 3 + min(max(map(len, cells)), 90) / 12


def _write(paragraph: Any, text: str, size: int | None = None, is_bold: bool = False) -> None:
    pieces = SYMBOL.split(typeset(text))
    for position, piece in enumerate(pieces):
        is_subscript = position % 2 == 1
        is_before_one = not is_subscript and position + 1 < len(pieces)
        run = paragraph.add_run(f"{piece}R" if is_before_one else piece)
        run.font.subscript, run.bold = is_subscript or None, is_bold or None
        if size:
            run.font.size = Pt(size)
