import re
import shutil
import zipfile

import docx
import openpyxl
import pdfplumber
import pytest

from risklib.base.messages import speaking
from risklib.documents.charts import AMBER, GREY, RED
from risklib.language.formats import number, short
from tests.support import Workspace, series

HOSTILE = '=1+1<img src=x onerror=alert(1)>&"{{7*7}}'


def ready(workspace, name):
    return workspace.path / "reports/v1" / name


def table_1(path):
    return next(table for table in docx.Document(path).tables if table.cell(0, 0).text == "Отрасль")


def test_a_refresh_says_where_the_report_is_and_remakes_a_lost_one(workspace):
    shutil.rmtree(workspace.path / "reports")
    out = workspace.run("refresh", "--direct").ok().out
    for name in ("report_ru.html", "report_en.html", "report_ru.xlsx"):
        assert str(ready(workspace, name)) in out
        assert ready(workspace, name).stat().st_size > 10_000


@pytest.mark.parametrize(("language", "latest", "estimated"), [("ru", "172,4", "оценка"), ("en", "172.4", "estimated")])
def test_the_page_in_chromium(bundled, page, language, latest, estimated, tmp_path):
    address = ready(bundled, f"report_{language}.html").as_uri()
    page.goto(address)
    assert page.fetched == [address]
    cards = page.locator(".card")
    assert [card.locator("b").inner_text() for card in cards.all()][:2] == ["195", latest]
    assert cards.nth(1).locator(".tag").inner_text() == estimated
    assert cards.last.bounding_box()["y"] < 400
    chart = page.locator("#r_gl svg.wide")
    years = chart.locator(f"path[stroke='{GREY}']:has(title)")
    assert years.and_(page.locator("[fill='#fff']")).count() == 2
    assert chart.locator(f"path[stroke='{AMBER}']").first.get_attribute("d").count("M") == 4
    # The printed line is drawn above the latest year's point.
    onward = chart.locator(f"path[stroke='{RED}'][stroke-dasharray='4 4']")
    assert onward.bounding_box()["y"] < years.filter(has_text="2024:").bounding_box()["y"]
    for link in page.locator("nav a").all():
        assert page.locator(link.get_attribute("href")).count() == 1
    assert page.locator("nav a").count() == 8
    assert not re.search(r"\b(None|nan|inf)\b|[{}]", page.inner_text("body"))
    if language == "ru":
        assert not re.search(r"\d\.\d", " ".join(page.locator("td.n").all_inner_texts()))
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    page.pdf(path=tmp_path / "page.pdf", prefer_css_page_size=True)
    with pdfplumber.open(tmp_path / "page.pdf") as printed:
        assert latest in printed.pages[0].extract_text()


def test_the_workbook_has_real_numbers(bundled):
    book = openpyxl.load_workbook(ready(bundled, "report_ru.xlsx"))
    assert all(sheet.freeze_panes for sheet in book)
    (row,) = (row for row in book["R_ГЛ"].iter_rows(min_row=2) if (row[1].value, row[2].value) == (2015, 2024))
    assert row[5].value == pytest.approx(bundled.window("r_gl", 2015, 2024)["ppm"], rel=1e-15)
    assert (row[5].number_format, row[8].value.split(",")[0]) == ("#,##0.00", "оценка")
    assert book["Источники"].max_row == len(bundled.rows("sources")) + 1


def test_word_keeps_printed_and_recomputed_in_their_own_columns(bundled, tmp_path):
    bundled.run("report", "2013-2022", "--out", tmp_path / "t.docx").ok()
    table = [[cell.text for cell in row.cells] for row in table_1(tmp_path / "t.docx").rows]
    assert table[1][:4] == ["Нефтегазодобыча", "2013–2022", "−4,2", "7,30"]
    assert table[1][5].startswith("оценка")
    assert table[2] == ["Нефтепереработка", "–", "–", "–", "–", "нет\u00a0данных", "5,2 (−5,8 дБR)"]
    document = docx.Document(tmp_path / "t.docx")
    assert len(document.inline_shapes) >= 4
    assert any("чтобы пересчитать" in paragraph.text for paragraph in document.paragraphs)


def test_the_russian_workbook_has_names_for_its_ids_and_units(bundled):
    own_words = {"Источник", "Ведомство", "Примечание", "Файл", "Где найдено", "Как получено", "SHA-256", "Ячейка"}
    for sheet in openpyxl.load_workbook(ready(bundled, "report_ru.xlsx")).worksheets[1:]:
        for column in sheet.iter_cols(values_only=True):
            text = " ".join(map(str, filter(None, column)))
            assert "апечатан" not in text, (sheet.title, column[0])
            if column[0] not in own_words and sheet.title != "Замечания":
                assert not re.findall("[a-z]{3,}", text), (sheet.title, column[0])


def test_a_comparison_and_a_complete_workspace_in_every_format(complete, tmp_path):
    files = complete.run("report", "2010-2014", "2015-2024", "--out", tmp_path, "--json").json["files"]
    assert len(files) == 6
    assert "2010–2014 against 2015–2024" in (tmp_path / "report_2010-2014_2015-2024_en.html").read_text("utf-8")
    assert openpyxl.load_workbook(tmp_path / "report_2010-2014_2015-2024_en.xlsx").sheetnames[1] == "Comparison"
    complete.run("report", "--out", complete.path / "curated/v1").fails("never changes", status=2)


def test_users_labels_stay_text(tmp_path, page):
    workspace = Workspace.create(tmp_path / "w", "--empty")
    workspace.write("raw/catalogue.toml", f"[sectors.plant]\nname_ru = '{HOSTILE}'\nname_en = \"a\\u0001b\"")
    workspace.add(
        series("deaths", "plant", 2015, [2] * 5) + series("workers", "plant", 2015, [9000] * 5), "--publisher", HOSTILE
    ).ok()
    workspace.refresh()
    workspace.run("report").ok()
    page.goto(ready(workspace, "report_ru.html").as_uri())
    assert page.locator("img").count() == 0
    assert page.inner_text("body").count(HOSTILE) > 3
    with zipfile.ZipFile(ready(workspace, "report_ru.xlsx")) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    assert openpyxl.load_workbook(ready(workspace, "report_ru.xlsx"))["R_НГ"]["A2"].value == HOSTILE
    assert table_1(ready(workspace, "report_ru.docx")).rows[-1].cells[0].text == HOSTILE


def test_numbers_in_russian():
    with speaking("ru"):
        numbers = [number(value) for value in (0.8667, 6.6667e-7, 13622.8, 0, 99.96)]
        assert numbers == ["0,867", "6,67·10⁻⁷", "13\u00a0623", "0", "100"]
        assert [short(value) for value in (100, 7.3, 1.0, 0.25)] == ["100", "7,3", "1", "0,25"]
