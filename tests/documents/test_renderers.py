"""One document, with every kind of block and a hostile text in every place, in each format."""

import io

import docx
import openpyxl
import pytest
from lxml import etree, html
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from risklib.core.language import speaking
from risklib.documents import drawing as svg
from risklib.documents.charts import INK, SOFT, Areas, Axis, Chart, Dots, Label, Lines
from risklib.documents.drawing import SANS, lay_out
from risklib.documents.model import (
    Card,
    Cards,
    Caution,
    Column,
    Document,
    Heading,
    Items,
    Number,
    Paragraph,
    Table,
    Toned,
    pieces_of,
)
from risklib.documents.saving import render
from risklib.documents.table_fitting import PORTRAIT_WIDTH, fit
from risklib.documents.terminal import as_markdown, as_text

BAD = '=1+1 <img src=x> "$x^$" \x07'
MARKS = [
    Lines([[(0, 0), (5, 5)]], name=BAD),
    Areas([[(0, 0), (5, 5), (5, 0)]]),
    Dots([(5, 5)], tips=[BAD]),
    Dots([]),
    Label((10, 5), BAD),
]
CHART = Chart(
    BAD, Axis(0, 10, [(0, "0"), (10, "10")], BAD), Axis(0, 10, [(5, "Долгое название строки " * 3)]), MARKS, BAD, [BAD]
)
TABLE = Table(
    BAD,
    [BAD, Column("R_ГЛ", True)],
    [[BAD, Number(193.9512, "194,0")], [Toned(BAD, "bad"), -2.5], [True, None]],
    [BAD],
    {0},
)
BLOCKS = [
    Heading(BAD),
    Paragraph(BAD),
    Items([BAD]),
    Caution(BAD),
    Cards([Card(BAD, BAD, BAD, tag=BAD)]),
    TABLE,
    TABLE,
    CHART,
]
DOCUMENT = Document(BAD, BLOCKS, BAD, BAD, [Table("", ["a"], [[1]], sheet="data")])


@pytest.fixture(autouse=True)
def in_russian():
    with speaking("ru"):
        yield


def test_the_terminal_and_markdown():
    text = as_text(DOCUMENT)
    assert ("\x07" in text, "194,0" in text, "-2,5" in text, "Внимание: =1+1" in text) == (False, True, True, True)
    assert r"\<img" in as_markdown(DOCUMENT) and " <img" not in as_markdown(DOCUMENT)


def test_html():
    page = html.fromstring(render(DOCUMENT, "html"))
    assert (page.get("lang"), page.findall(".//img"), len(page.findall(".//svg"))) == ("ru", [], 2)
    assert [cell.text_content() for cell in page.find_class("n")][:3] == ["RГЛ", "194,0", "−2,5"]
    assert "<img src=x>" in "".join(etree.fromstring(svg.svg_file(CHART)).itertext())


def test_word():
    file = docx.Document(io.BytesIO(render(DOCUMENT, "docx")))
    assert (len(file.inline_shapes), file.tables[0].cell(1, 1).text, file.tables[0].cell(3, 0).text) == (
        1,
        "194,0",
        "да",
    )


def test_excel():
    book = openpyxl.load_workbook(io.BytesIO(render(DOCUMENT, "xlsx")))
    assert (len(book.sheetnames), book["data"]["A2"].value) == (4, 1)
    number = book.worksheets[1]["B3"]
    assert (number.value, number.number_format) == (193.9512, "#,##0.0")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


@pytest.mark.parametrize("width", [380, 860])
def test_a_chart_keeps_its_proportions_and_stays_inside_its_width(width):
    drawing = lay_out(CHART, width)
    ((start, end),) = next(mark for mark in drawing.marks if isinstance(mark, Lines) and mark.name).runs
    ticks = {mark.text: mark.at[0] for mark in drawing.marks if isinstance(mark, Label)}
    assert (start[0], end[0]) == pytest.approx((ticks["0"], (ticks["0"] + ticks["10"]) / 2), abs=0.1)
    assert 0 <= min(ticks.values()) <= max(ticks.values()) <= width


@pytest.mark.parametrize("text", ["Мужчины трудоспособного возраста", "ЖКХ и ДТП", "Скользящий период", "Road deaths"])
def test_a_text_is_about_as_wide_as_its_font_makes_it(text):
    true, _, _ = text_to_path.get_text_width_height_descent(text, FontProperties(size=100), False)
    assert 0.99 * true <= 100 * SANS.width_of(text) <= 1.06 * true


@pytest.mark.parametrize("width", [380, 860])
def test_long_names_stay_inside_a_chart_and_short_ones_are_not_grey(width):
    rows = Axis(0, 3, [(1, "ДТП"), (2, "Мужчины, жившие в общежитиях шахт " * 2)])
    marks = [Dots([], name="Широкое шоссе между шахтами и жилыми домами " * 2)]
    drawing = lay_out(Chart("", Axis(0, 1, [(0, "0")]), rows, marks), width)
    short, long, number, key = (mark for mark in drawing.marks if isinstance(mark, Label))
    assert (short.colour, number.colour) == (INK, SOFT)
    assert long.at[0] - 12 * max(map(SANS.width_of, long.text.split("\n"))) >= 0
    assert key.at[0] + 12 * max(map(SANS.width_of, key.text.split("\n"))) <= width


def test_subscripts_are_runs_of_their_own():
    assert pieces_of("R_ГЛ и R_x") == [("R", False), ("ГЛ", True), (" и R_x", False)]


def test_long_text_gets_the_room_that_numbers_do_not_need():
    grid = fit(Table("", ["Период", "Значение", "Пояснение"], [["2013–2022", 195, "очень длинное пояснение " * 9]]))
    assert (grid.is_landscape, sum(grid.widths)) == (False, pytest.approx(PORTRAIT_WIDTH))
    assert grid.widths[0] > 4.5 * grid.size + 2 * grid.padding
    assert grid.widths[2] > 0.7 * PORTRAIT_WIDTH


def test_a_few_long_remarks_get_room_and_a_full_first_page_gets_small_type():
    rows = [["название показателя " * 3, 195, "длинная оговорка " * 3 * (number < 3)] for number in range(15)]
    table = Table("", ["Показатель", "Значение", "Оговорки"], rows)
    grid = fit(table)
    assert grid.widths[2] > 0.35 * grid.widths[0]
    blocks = [table, Heading("Дальше", starts_page=True), table]
    file = docx.Document(io.BytesIO(render(Document("", blocks), "docx")))
    assert [each.cell(1, 0).paragraphs[0].runs[0].font.size.pt for each in file.tables] == [8, 10]


def test_a_wide_table_takes_its_heading_to_a_landscape_page():
    wide = Table("", ["Нефтепереработка"] * 9, [[1] * 9])
    blocks = [Paragraph("до"), Heading("Широкая"), wide, wide, Heading("После"), TABLE]
    file = docx.Document(io.BytesIO(render(Document("", blocks), "docx")))
    assert [section.page_width > section.page_height for section in file.sections] == [False, True, False]
    heading, first, between, *_ = file.sections[1].iter_inner_content()
    assert (heading.text, len(first.columns), between.text) == ("Широкая", 9, "")


@pytest.mark.parametrize("text", ["<r><t>a</t></r>", "<r>&</r>", "{=1+1}", "a\ud800\x00b"])
def test_excel_takes_no_text_for_markup(text):
    document = Document(text, [Paragraph(text), Table(text, [text], [[text]], [text])])
    book = openpyxl.load_workbook(io.BytesIO(render(document, "xlsx")))
    values = {cell.value.strip() for sheet in book for row in sheet for cell in row if cell.value}
    assert values == {text.replace("\ud800\x00", "  ")}


def test_excel_sets_text_among_numbers_to_the_right():
    table = Table("", [Column("Погибших", True)], [["9 (3 / 6)"]])
    sheet = openpyxl.load_workbook(io.BytesIO(render(Document("", [table]), "xlsx"))).active
    assert (sheet["A2"].alignment.horizontal, sheet["A3"].alignment.horizontal) == ("right", "right")
