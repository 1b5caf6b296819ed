"""A document for Word, in the plain style of an official text: A4, Times New Roman, ruled tables, numbered pages."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import replace

import docx
import docx.table
from docx.document import Document as DocxDocument
from docx.enum.section import WD_ORIENTATION
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_COLOR_INDEX, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.section import Section
from docx.shared import Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph as DocxParagraph

from risklib.core.language import language, tr
from risklib.documents import model
from risklib.documents.charts import Chart
from risklib.documents.drawing import lay_out
from risklib.documents.model import (
    Block,
    Cards,
    Caution,
    Cover,
    Document,
    Heading,
    Items,
    Number,
    Paragraph,
    Table,
    Toned,
)
from risklib.documents.table_fitting import SHORT_TABLE, Grid, fit

_TEXT_WIDTH_MM, _TEXT_HEIGHT_MM, _CHART_PIXELS = 175, 230, 720
_SIZES = {"Normal": 12, "List Bullet": 12, "Heading 1": 14, "Heading 2": 13, "Heading 3": 12, "Heading 4": 12}
_SMALL = 10


def render(document: Document) -> bytes:
    if document.cover:
        document = replace(document, blocks=list(_captioned(document.blocks)))
    file = _blank(document.title)
    on_first_page = _on_first_page(document)
    grids = [
        fit(block, position < on_first_page) if isinstance(block, Table) and block.rows else None
        for position, block in enumerate(document.blocks)
    ]
    turned = _turned(document.blocks, grids)
    is_landscape = bool(turned) and turned[0]
    _set_page(file.sections[0], is_landscape)
    if on_first_page:
        for name in ("Normal", "List Bullet"):
            file.styles[name].font.size = Pt(_SMALL)
    _title(file, document)
    parts = [block for block in document.blocks if isinstance(block, Heading) and block.level == 1]
    has_contents = any(map(model.is_contents, document.blocks))
    for block, grid, is_turned in zip(document.blocks, grids, turned, strict=True):
        if is_turned != is_landscape:
            is_landscape = is_turned
            section = file.add_section()
            section.different_first_page_header_footer = False
            _set_page(section, is_landscape)
        _add(file, block, grid)
        if model.is_contents(block):
            _add_contents(file, [part.text for part in parts], _TEXT_WIDTH_MM)
        elif has_contents and block in parts:
            _mark_heading(file.paragraphs[-1], parts.index(block))
    if document.footer:
        _write(file.add_paragraph(), document.footer, _SMALL)
    buffer = io.BytesIO()
    file.save(buffer)
    return buffer.getvalue()


def _on_first_page(document: Document) -> int:
    """How many blocks are meant to fit on one page: those before the first heading that starts a page."""
    starts = (place for place, block in enumerate(document.blocks) if isinstance(block, Heading) and block.starts_page)
    return 0 if document.cover else next(starts, 0)


def _captioned(blocks: Sequence[Block]) -> Iterator[Block]:
    """In a formal report a table's title is no heading."""
    for block in blocks:
        if isinstance(block, Table) and block.title:
            yield from (Paragraph(block.title, role="caption"), replace(block, title=""))
        else:
            yield block


def _title(file: DocxDocument, document: Document) -> None:
    if document.cover:
        _cover(file, document, document.cover)
        return
    if document.title:
        _write(file.add_heading(level=1), document.title)
    if document.subtitle:
        _write(file.add_paragraph(), document.subtitle)


def _cover(file: DocxDocument, document: Document, cover: Cover) -> None:
    """The first block must start a page."""
    for line in cover.above:
        _paragraph(file, line)
    _write(title := file.add_heading(level=1), document.title)
    _write(subtitle := file.add_paragraph(), document.subtitle, _SIZES["Heading 1"])
    for line in cover.below:
        _paragraph(file, line)
    for paragraph in file.paragraphs:
        form = paragraph.paragraph_format
        form.alignment, form.first_line_indent, form.space_after = WD_ALIGN_PARAGRAPH.CENTER, Mm(0), Pt(12)
    title.paragraph_format.space_before = subtitle.paragraph_format.space_after = Mm(60)
    file.sections[0].different_first_page_header_footer = True


def _turned(blocks: Sequence[Block], grids: Sequence[Grid | None]) -> list[bool]:
    """Whether each block is on a landscape page: a wide table, the text that leads up to it, and the notes after."""
    turned = [grid is not None and grid.is_landscape for grid in grids]
    for position in reversed(range(len(blocks) - 1)):
        block, following = blocks[position], blocks[position + 1]
        leads_up = isinstance(block, Paragraph | Cards | Caution) and not isinstance(following, Heading)
        if isinstance(block, Heading) or leads_up:
            turned[position] = turned[position + 1]
    for position in range(1, len(blocks)):
        if isinstance(blocks[position], Paragraph | Items | Caution):
            turned[position] |= turned[position - 1]
    return turned


def _set_page(section: Section, is_landscape: bool) -> None:
    section.orientation = WD_ORIENTATION.LANDSCAPE if is_landscape else WD_ORIENTATION.PORTRAIT
    section.page_width, section.page_height = map(Mm, (297, 210) if is_landscape else (210, 297))
    margins = (20, 20, 22, 16) if is_landscape else (22, 13, 20, 20)
    section.left_margin, section.right_margin, section.top_margin, section.bottom_margin = map(Mm, margins)
    section.footer_distance = Mm(9)


def _blank(title: str) -> DocxDocument:
    file = docx.Document()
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
    properties.author, properties.comments, properties.title = "risklib", "", model.typeset(title)[:250]
    footer = file.sections[0].footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer._p.append(OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))
    footer._p[-1].append(footer.add_run("1")._r)
    return file


def _add(file: DocxDocument, block: Block, grid: Grid | None) -> None:
    if isinstance(block, Heading):
        heading = file.add_heading(level=block.level + 1)
        heading.paragraph_format.page_break_before = block.starts_page or None
        _write(heading, block.text)
    elif isinstance(block, Paragraph):
        _paragraph(file, block)
    elif isinstance(block, Items):
        _lines(file, block.lines, block.is_small)
    elif isinstance(block, Caution):
        _write(file.add_paragraph(), tr("Caution: {text}", text=block.text), is_bold=True)
    elif isinstance(block, Cards):
        for card in block.cards:
            paragraph = file.add_paragraph()
            paragraph.paragraph_format.keep_with_next = card is not block.cards[-1]
            _write(paragraph, model.card_line(card), is_bold=True)
    elif isinstance(block, Table):
        _table(file, block, grid)
    else:
        _chart(file, block)


def _paragraph(file: DocxDocument, block: Paragraph) -> None:
    if block.role == "signature":
        # A signature never stands alone on a page.
        file.paragraphs[-1].paragraph_format.keep_with_next = True
    paragraph = file.add_paragraph()
    form = paragraph.paragraph_format
    form.keep_with_next = block.text.endswith(":") or block.role == "caption" or None
    _write(paragraph, block.text, _SMALL if block.is_small else None, is_bold=block.role in ("verdict", "contents"))
    if block.role in ("body", "verdict", "blank"):
        form.alignment, form.first_line_indent = WD_ALIGN_PARAGRAPH.JUSTIFY, Mm(12.5)
    elif block.role == "formula":
        form.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    elif block.role == "contents":
        form.page_break_before = True
    elif block.role == "signature":
        form.space_before = Pt(18)
    if block.role in ("blank", "signature"):
        for run in paragraph.runs:
            run.font.highlight_color = WD_COLOR_INDEX.YELLOW


def _lines(file: DocxDocument, lines: Sequence[str], is_small: bool) -> None:
    for line in lines:
        paragraph = file.add_paragraph(style=None if is_small else "List Bullet")
        paragraph.paragraph_format.space_before = Pt(2)
        _write(paragraph, line, _SMALL - 1 if is_small else None)


def _chart(file: DocxDocument, chart: Chart) -> None:
    from risklib.documents.png import picture

    drawing = lay_out(chart, _CHART_PIXELS)
    millimetres = min(_TEXT_WIDTH_MM / max(drawing.width, _CHART_PIXELS), _TEXT_HEIGHT_MM / drawing.height)
    # The caption stands under the picture in one paragraph with it, so that no page's end can part them.
    figure = file.add_paragraph()
    figure.alignment = WD_ALIGN_PARAGRAPH.CENTER
    figure.paragraph_format.keep_together, figure.paragraph_format.space_before = True, Pt(8)
    shape = figure.add_run().add_picture(io.BytesIO(picture(drawing)), Mm(drawing.width * millimetres))
    shape._inline.docPr.set("descr", model.typeset(chart.title))
    _write(figure, f"\n{chart.title}", is_bold=True)
    if chart.subtitle:
        _write(figure, f"\n{chart.subtitle}", _SMALL)
    _lines(file, chart.notes, is_small=True)


def _table(file: DocxDocument, table: Table, grid: Grid | None) -> None:
    if table.title:
        _write(file.add_heading(level=3), table.title)
    if grid:
        _cells(file, table, grid)
    if grid and not table.notes:
        _gap(file)
    _lines(file, table.notes, is_small=bool(table.rows))


def _gap(file: DocxDocument) -> None:
    """Word joins two tables that have nothing between them."""
    spacing = file.add_paragraph().paragraph_format
    spacing.space_after, spacing.line_spacing = Pt(0), Pt(6)


def _cells(file: DocxDocument, table: Table, grid: Grid) -> None:
    columns = model.columns_of(table)
    rows = [[column.heading for column in columns], *table.rows]
    ruled = file.add_table(0, len(columns), "Table Grid")
    ruled.autofit = False
    _pad(ruled, grid.padding)
    for column, width in zip(ruled.columns, grid.widths, strict=True):
        column.width = Pt(width)
    # A short table stays on one page. A long one keeps its headings with three rows, and its rows may break: when they
    # may not, and one just fits the page, LibreOffice can lose all the rest.
    is_short = len(rows) <= SHORT_TABLE
    kept = len(rows) - 1 if is_short else 3
    for position, values in enumerate(rows):
        row = ruled.add_row()
        if is_short:
            row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit"))
        if position == 0:
            row._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
        for cell, value, about in zip(row.cells, values, columns, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph.paragraph_format.space_after = Pt(1)
            paragraph.paragraph_format.keep_with_next = position < kept
            if position == 0 or about.is_numeric:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
            _write(paragraph, model.text_of(value), grid.size, is_bold=position == 0)
            tint = model.TINTS["careful"] if position - 1 in table.marked else ""
            tint = model.TINTS.get(value.tone, tint) if isinstance(value, Toned | Number) else tint
            is_upright = grid.is_matrix and position == 0 and about is not columns[0]
            _look(cell, tint, is_upright)
    if grid.is_matrix:
        ruled.rows[0].height = Mm(10)


def _pad(ruled: docx.table.Table, padding: float) -> None:
    margins = OxmlElement("w:tblCellMar")
    size = {qn("w:w"): str(Pt(padding).twips), qn("w:type"): "dxa"}
    margins.extend(OxmlElement(side, size) for side in ("w:left", "w:right"))
    ruled._tbl.tblPr.insert_element_before(margins, "w:tblLook")


def _look(cell: docx.table._Cell, tint: str, is_upright: bool) -> None:
    """The elements are added in the order that Word's schema demands."""
    properties = cell._tc.get_or_add_tcPr()
    if tint:
        properties.append(OxmlElement("w:shd", {qn("w:val"): "clear", qn("w:fill"): tint.removeprefix("#")}))
    if is_upright:
        properties.append(OxmlElement("w:textDirection", {qn("w:val"): "btLr"}))


def _write(paragraph: DocxParagraph, text: str, size: int | None = None, is_bold: bool = False) -> None:
    for piece, is_subscript in model.pieces_of(model.typeset(text)):
        run = paragraph.add_run(piece)
        run.font.subscript, run.bold = is_subscript or None, is_bold or None
        if size:
            run.font.size = Pt(size)
    if size and not text:
        # An empty line is as tall as its paragraph mark.
        mark = OxmlElement("w:rPr")
        mark.append(OxmlElement("w:sz", {qn("w:val"): str(2 * size)}))
        paragraph._p.get_or_add_pPr().append(mark)


# Word's table of contents. Its lines are written now; their page numbers are fields, which Word fills in.


def _bookmark(number: int) -> str:
    return f"_Ref{number + 1:09d}"


def _mark_heading(paragraph: DocxParagraph, number: int) -> None:
    """Makes a heading the target of the line `number`, from 0."""
    start = OxmlElement("w:bookmarkStart", {qn("w:id"): str(number), qn("w:name"): _bookmark(number)})
    paragraph._p.get_or_add_pPr().addnext(start)
    paragraph._p.append(OxmlElement("w:bookmarkEnd", {qn("w:id"): str(number)}))


def _add_contents(file: DocxDocument, headings: Sequence[str], width_mm: float) -> None:
    """It is no TOC field, since LibreOffice would leave the page numbers in one as they were written."""
    for number, text in enumerate(headings):
        line = file.add_paragraph(f"{model.typeset(text)}\t")
        line.paragraph_format.tab_stops.add_tab_stop(Mm(width_mm), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
        page = OxmlElement("w:fldSimple", {qn("w:instr"): rf"PAGEREF {_bookmark(number)} \h"})
        page.append(line.add_run("…")._r)
        line._p.append(page)
    # Its place among the settings is fixed by Word's schema.
    later = ("w:hdrShapeDefaults", "w:footnotePr", "w:endnotePr", "w:compat", "w:docVars", "w:rsids")
    file.settings.element.insert_element_before(OxmlElement("w:updateFields", {qn("w:val"): "true"}), *later)
