import re
import shutil
import zipfile

import docx
import openpyxl
import pdfplumber
import pytest

from risklib.background.regions import funnels
from risklib.background.report.bulletin import order_tables
from risklib.background.report.data_tables import data_table, finding_text
from risklib.core.formats import number, short
from risklib.core.language import speaking
from risklib.core.periods import Period
from risklib.core.wording import PAGE, addressing
from risklib.documents.charts import AMBER, GREY, RED
from risklib.release.index import index_of
from tests.background.first_page import first_page
from tests.shortcuts import without_painting
from tests.support import HEADER, ROOT, Workspace, series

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


@pytest.mark.parametrize(("language", "estimated"), [("ru", "оценка"), ("en", "estimated")])
def test_the_page_in_chromium(bundled, page, language, estimated, tmp_path):
    address = ready(bundled, f"report_{language}.html").as_uri()
    page.goto(address)
    assert page.fetched == [address]
    r_gl = page.locator(".opening tbody tr").first.inner_text()
    assert all(words in r_gl for words in ("172 (167–178)", "−11%", "195", estimated))
    chart = page.locator("#r_gl svg.wide")
    years = chart.locator(f"path[stroke='{GREY}']:has(title)")
    assert years.and_(page.locator("[fill='#fff']")).count() == 2
    assert chart.locator(f"path[stroke='{AMBER}']").first.get_attribute("d").count("M") == 5
    # The printed line is drawn above the latest year's point.
    onward = chart.locator(f"path[stroke='{RED}'][stroke-dasharray='4 4']")
    assert onward.bounding_box()["y"] < years.filter(has_text="2024:").bounding_box()["y"]
    for link in page.locator("nav a").all():
        assert page.locator(link.get_attribute("href")).count() == 1
    for captions in (page.locator("figcaption"), page.locator("h3:has(+ .scroll)")):
        numbers = [int(re.search(r"\d+", text)[0]) for text in captions.all_inner_texts()]
        assert numbers == list(range(1, len(numbers) + 1)) != []
    assert not re.search(r"\b(None|nan|inf)\b|[{}]", page.inner_text("body"))
    # The rate that implied workers give is the printed 73 over again.
    assert not re.search(r"\b(73|7[.,]30|73[.,]0+)\b", page.inner_text("body"))
    if language == "ru":
        assert not re.search(r"\d\.\d", " ".join(page.locator("td.n").all_inner_texts()))
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.pdf(path=tmp_path / "page.pdf", prefer_css_page_size=True)
    with pdfplumber.open(tmp_path / "page.pdf") as printed:
        first, second = (sheet.extract_text() for sheet in printed.pages[:2])
        assert len(printed.pages) <= 9
    assert re.findall(r"(?m)^(\d)\. ", first) == ["1"]
    assert second.startswith("2. ")


def test_the_first_page_is_a_table_and_a_few_sentences(bundled):
    text = first_page(bundled)
    for words in (
        "R_GL, a year per million people | 172 (167–178) | -11%, real | 195 | 172 | estimated",
        "Workers killed a year, oil and gas production | 11.6 | 0.0%, may be chance",
        "Of the Order's 15 values, renewed: 2; carried over: 13.",
        "moves a level by +0.5 dBR",
        "second-hand",
        "10 lg(R / R_GL)",
    ):
        assert words in text
    assert "R_NG, oil and gas production" not in text


def test_the_first_page_is_about_the_periods_asked(bundled):
    text = first_page(bundled, (Period(2009, 2013), Period(2013, 2022)))
    assert "194 (186–202) | -30%, real | 195 | 172" in text
    assert "the value to print is for 2015–2024" in text
    assert "Against 2013–2022" in first_page(bundled, None, Period(2018, 2022))
    assert "for both 1990–1994 and 1995–1999" in first_page(bundled, (Period(1990, 1994), Period(1995, 1999)))


def test_the_first_page_keeps_the_drafts_digits_and_zeros_and_names_open_findings(workspace):
    """The three cases touch different figures, so they share one release."""
    for name in ("one-bad-year.csv", "tenfold-fires.csv", "no-deaths.csv"):
        workspace.put(ROOT / "tests/cases/releases" / name)
    workspace.refresh()
    text = first_page(workspace)
    assert re.search(r"R_NG, oil refining.*\| 5\.2 \| 5\.4 \|", text)
    assert "R_NG, oil refining: 5.2 → 5.4" in text and "R_GL: 172 → 22" in text
    assert re.search(r"R_GL, a year.*open finding", text) and re.search(r"R_GL\..*An open finding", text)
    assert re.search(r"R_NG, petrochemicals.*\| 2\.4 \| 2\.4 \|.*no events, so the printed figure is carried", text)


def test_the_workbook_opens_on_the_orders_tables_and_has_real_numbers(bundled):
    book = openpyxl.load_workbook(ready(bundled, "report_ru.xlsx"))
    assert [name[:9] for name in book.sheetnames[:5]] == [f"Таблица {number}" for number in (1, 2, 2, 3, 9)]
    assert book.active is book.worksheets[0]
    assert all(sheet.freeze_panes for sheet in book)
    (row,) = (row for row in book["R_ГЛ"].iter_rows(min_row=2) if (row[1].value, row[2].value) == (2015, 2024))
    assert row[5].value == pytest.approx(bundled.window("r_gl", 2015, 2024)["ppm"], rel=1e-15)
    assert book["Источники"].max_row == len(bundled.rows("sources")) + 1


def test_only_the_number_that_rests_on_an_estimate_is_shaded(bundled):
    causes = order_tables.as_in_order(index_of(bundled.release()), Period(2015, 2024))[-1]
    own, latest = (row for row in causes.rows if row[0] == "Road accidents")
    assert [cell.tone for cell in (*own[2:4], *latest[2:4])] == ["plain", "plain", "careful", "plain"]
    assert (own[-1], latest[-1], causes.marked) == ("-1.0", "–", ())


def test_word_keeps_printed_and_recomputed_in_their_own_columns(bundled, tmp_path):
    bundled.run("report", "2013-2022", "--out", tmp_path / "t.docx").ok()
    table = [[cell.text for cell in row.cells] for row in table_1(tmp_path / "t.docx").rows]
    assert table[1] == ["Нефтегазодобыча", "–", "–", "–", "–", "нет\u00a0данных", "7,3 (−4,3 дБR)"]
    document = docx.Document(tmp_path / "t.docx")
    assert len(document.inline_shapes) >= 4
    text = "\n".join(paragraph.text for paragraph in document.paragraphs)
    assert "Число погибших за 2013–2022 годы — 116." in text
    assert "Что пересмотрено и почему?" in text
    (starting,) = (line for line in document.paragraphs if line.paragraph_format.page_break_before)
    assert starting.text.startswith("2. ")


def test_the_russian_workbook_has_names_for_its_ids_and_units(bundled):
    own_words = {"Источник", "Ведомство", "Примечание", "Файл", "Где найдено", "Как получено", "SHA-256", "Ячейка"}
    own_words |= {"Кого указывать", "Лицензия"}
    for sheet in openpyxl.load_workbook(ready(bundled, "report_ru.xlsx")).worksheets[8:]:
        for column in sheet.iter_cols(values_only=True):
            text = " ".join(map(str, filter(None, column)))
            assert "апечатан" not in text, (sheet.title, column[0])
            if column[0] not in own_words and sheet.title != "Замечания":
                assert not re.findall("[a-z]{3,}", text), (sheet.title, column[0])


@without_painting()
def test_a_comparison_and_a_complete_workspace_in_every_format(complete, tmp_path):
    files = complete.run("report", "2010-2014", "2015-2024", "--out", tmp_path, "--json").json["files"]
    assert len(files) == 6
    assert "2010–2014 against 2015–2024" in (tmp_path / "report_2010-2014_2015-2024_en.html").read_text("utf-8")
    assert openpyxl.load_workbook(tmp_path / "report_2010-2014_2015-2024_en.xlsx").sheetnames[7] == "Comparison"
    complete.run("report", "--out", complete.path / "curated/v1").fails("never changes", status=2)


def test_what_changed_since_a_release_of_the_first_format(tmp_path):
    with zipfile.ZipFile(ROOT / "tests/frozen/format-1.zip") as archive:
        archive.extractall(tmp_path)
    workspace = Workspace(next(tmp_path.rglob("curated")).parent)
    assert "This is the first release" in first_page(workspace, release="v1")
    assert "release v1" in first_page(workspace, release="v2")
    shutil.rmtree(workspace.path / "curated/v1")
    assert "release v1" in first_page(workspace, release="v2")


@pytest.fixture(scope="module")
def regional(tmp_path_factory):
    """A sector with a hostile name. Eight regions and their district: Tver is dangerous, and tiny Oryol unlucky."""
    workspace = Workspace.create(tmp_path_factory.mktemp("regional") / "w", "--empty")
    workspace.write("raw/catalogue.toml", f"[sectors.plant]\nname_ru = '{HOSTILE}'\nname_en = \"a\\u0001b\"")
    places = {f"RU-{code}": (20_000, [2] * 5) for code in (14, 15, 17, 20, 24, 29)}
    places |= {"RU-28": (20_000, [9] * 5), "RU-54": (200, [0, 0, 1, 0, 0])}
    places |= dict.fromkeys(("RU", "RU-CENTRAL"), (140_200, [21, 21, 22, 21, 21]))
    lines = [
        f"{line},{place}"
        for place, (workers, deaths) in places.items()
        for line in series("deaths", "plant", 2015, deaths) + series("workers", "plant", 2015, [workers] * 5)
    ]
    workspace.put(lines, "--publisher", HOSTILE, header=f"{HEADER},territory")
    workspace.refresh(workbook=True)
    return workspace


def test_a_small_regions_noise_is_not_taken_for_danger(regional):
    (funnel,) = funnels(index_of(regional.release()))
    assert max(funnel.regions, key=lambda region: region.value).territory == "RU-54"
    assert [(region.territory, region.status) for region in funnel.regions if region.status != "usual"] == [
        ("RU-28", "higher")
    ]
    assert funnel.regions[0].territory == "RU-28"
    text = ready(regional, "report_en.html").read_text("utf-8")
    assert "1 region of 8 is higher than chance and the usual spread explain (Tver Oblast)" in text
    assert "99.8% limits" in text
    assert openpyxl.load_workbook(ready(regional, "report_ru.xlsx"))["Регионы"].max_row == 9


def test_users_labels_stay_text(regional, page):
    workspace = regional
    workspace.run("report", "--lang", "ru", "--format", "docx").ok()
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


def test_the_first_page_proposes_what_the_draft_prints(bundled):
    page = first_page(bundled)
    assert re.search(r"Accidents, oil and gas production.*\| 7\.2 .*\| 10 \| 7 \|", page)
    assert "carried-over levels keep the old R_GL" in page


def test_a_printed_figure_beside_other_years_says_so(bundled):
    table_9 = order_tables.as_in_order(index_of(bundled.release()), None)[-2]
    printed = [row[-1] for row in table_9.rows]
    assert {"+18.4", "+15.9, other years", "+16.1"} <= set(printed)


def test_a_reader_with_no_terminal_is_told_a_finding_without_its_flag_or_ids(bundled):
    index = index_of(bundled.release())
    stored = 'fire_deaths: give --confirm "x"'
    doubt = index.rows("findings")[0] | {"check": "doubt", "indicator": "fire_deaths", "sector": "", "year": 2025}
    doubt |= {"file": "raw/fires.csv", "sheet": "", "cell": "", "message": stored, "message_ru": stored}
    assert finding_text(index, doubt).startswith("Fire deaths, 2025, raw/fires.csv: a doubt about the reading.")
    for lang in ("en", "ru"):
        with speaking(lang):
            assert stored in data_table(index, "findings", [doubt]).rows[0]
            with addressing(PAGE):
                assert "--" not in str(data_table(index, "findings", [doubt]).rows)
