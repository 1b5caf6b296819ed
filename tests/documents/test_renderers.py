"""One document, with every kind of block and a hostile text in every place, in each format."""

import io

import docx
import openpyxl
import pytest
from lxml import etree, html

from risklib.base.messages import speaking
from risklib.documents import svg
from risklib.documents.charts import Areas, Axis, Chart, Dots, Label, Lines
from risklib.documents.formats import render
from risklib.documents.layout import lay_out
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
)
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
    assert "<img src=x>" in "".join(etree.fromstring(svg.standalone(CHART)).itertext())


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
