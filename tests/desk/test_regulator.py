"""The regulator's pages, on the desk and in `serve`. The sectors' figures and the facilities are made up."""

import io
import re
import shutil

import docx
import openpyxl
import pytest
from lxml import html
from starlette.testclient import TestClient

from risklib.background.decisions import read_decisions
from risklib.calculator.justification import Justification
from risklib.web.server import create_app
from tests.desk.test_no_terminal import terminal_words
from tests.support import ROOT, Workspace, snapshot

CASES = ROOT / "tests/cases/releases"
RATE = "r_ng.petrochemical"
TABS = ("/figures", f"/figure?rate={RATE}", "/tables", "/compare", "/edition", "/decision", "/impact")
KEEP = {"rate": RATE, "kind": "keep_printed"}
SIGNED = {"by": "Методолог <b>", "reason": "Одна авария"}


@pytest.fixture(scope="module")
def fragile(bundled, tmp_path_factory):
    workspace = Workspace(shutil.copytree(bundled.path, tmp_path_factory.mktemp("fragile") / "w"))
    for name in ("sectors.csv", "y2025.csv"):
        workspace.put(CASES / name)
    workspace.refresh()
    return workspace


@pytest.fixture
def own(fragile, tmp_path):
    return shutil.copytree(fragile.path, tmp_path / "own")


@pytest.fixture(scope="module")
def served(fragile):
    return TestClient(create_app(fragile.path))


def text(response):
    return " ".join(html.fromstring(response.text).xpath("string(//main)").split())


def links(response, path="//main//a/@href"):
    return html.fromstring(response.text).xpath(path)


def words_of(data):
    file = docx.Document(io.BytesIO(data))
    cells = (cell.text for table in file.tables for row in table.rows for cell in row.cells)
    return "\n".join([*(paragraph.text for paragraph in file.paragraphs), *cells])


def upload(client, data=None, name="portfolio.csv", **fields):
    data = (CASES / "portfolio.csv").read_bytes() if data is None else data
    return client.post("/portfolio", params=fields, files={"file": (name, data)})


def save_form(page):
    return dict(html.fromstring(page.text).get_element_by_id("save").fields) | SIGNED


def test_serve_has_every_tab_with_its_files_and_sources_and_writes_nothing(served, fragile):
    before = snapshot(fragile.path)
    pages = [*map(served.get, TABS[:-1]), upload(served)]
    for page in pages:
        assert page.status_code == 200, page.url
        word, excel = links(page, "//*[contains(@class, 'files')]/a/@href")[:2]
        assert "v2" in words_of(served.get(word).content)
        assert openpyxl.load_workbook(io.BytesIO(served.get(excel).content)).sheetnames
        source = next(link for link in links(page) if link.startswith("/source"))
        assert served.get(source).status_code == 200, source
    assert "только испытать" in text(served.get("/decision", params=KEEP))
    assert served.post("/decision", data=KEEP | SIGNED).status_code == 405
    assert "portfolio.csv" not in text(served.get("/impact"))
    assert snapshot(fragile.path) == before


def test_serve_keeps_few_portfolios_and_none_once_it_stops(fragile):
    with TestClient(create_app(fragile.path)) as client:
        portfolios = client.app.state.regulator.portfolios
        ids = [portfolios.keep(f"{number}.csv", b"") for number in range(60)]
        assert sum(path.is_dir() for path in portfolios.folder.iterdir()) == 50
        assert portfolios.path(ids[-1]).name == "59.csv"
    assert not portfolios.folder.exists()


def test_each_figure_has_a_page_even_with_no_data(desk, bundled):
    client = desk(bundled.path)
    pages = dict.fromkeys(link for link in links(client.get("/figures")) if link.startswith("/figure?"))
    assert len(pages) == 15
    for page in map(client.get, pages):
        assert page.status_code == 200
        assert "<svg" in page.text or "ересчитать" in text(page)


def test_no_tab_shows_a_key(desk, own):
    client = desk(own)
    upload(client)
    assert terminal_words(client, TABS) == set()


def test_a_period_or_a_territory_with_no_data_is_said_to_have_none(served):
    for tab in ("/figures", "/figure", "/tables", "/compare"):
        page = served.get(tab, params={"territory": "Татарстан"})
        assert "По территории «Республика Татарстан» данных нет" in text(page), tab
        assert links(page, "//select[@name='territory']//option[@selected]/@value") == ["RU-92"]
    assert "За 1950–1959 нельзя пересчитать ни один" in text(served.get("/tables?period=1950-1959"))
    assert "За 1950–1959 нельзя пересчитать ни один" in text(served.get("/compare?a=1950-1959&b=2013-2022"))


@pytest.mark.parametrize(
    ("trial", "shown"),
    [
        ({"kind": "keep_printed"}, "2,4"),
        ({"kind": "value", "value": "3,1"}, "3,1"),
        ({"kind": "value", "value": "31 ppm"}, "3,1"),
    ],
)
def test_a_trial_value_is_in_the_orders_unit(served, trial, shown):
    page = served.get("/decision", params={"rate": RATE} | trial)
    assert links(page, "//*[@id='decided']/b//text()") == [shown]
    draft = next(link for link in links(page) if link.startswith("/edition.docx"))
    assert "пробное решение" in words_of(served.get(draft).content)


@pytest.mark.parametrize(
    "trial",
    [
        {"kind": "value", "value": "много"},
        {"kind": "value", "value": "0"},
        {"kind": "period", "window": "2020"},
        {"kind": "period", "window": "1950-1959"},
        {"kind": "wide", "rate": "r_gl"},
        {"kind": "keep_printed", "rate": "nothing"},
    ],
)
def test_a_bad_trial_is_refused_and_cannot_be_saved(desk, fragile, trial):
    page = desk(fragile.path).get("/decision", params={"rate": RATE} | trial)
    assert (page.status_code, 'role="alert"' in page.text, 'id="save"' in page.text) == (422, True, False)


@pytest.mark.parametrize(
    ("name", "data", "said"),
    [("a.exe", b"MZ", "не таблица объектов"), ("a.csv", b"1" * 1_100_000, "1 МБ"), ("a.csv", b"a;b\n1;2\n", "a.csv")],
    ids=["kind", "size", "columns"],
)
def test_a_bad_portfolio_is_refused_on_the_page(served, name, data, said):
    page = upload(served, data, name)
    assert (page.status_code, said in text(page), "risklib-portfolios" in page.text) == (422, True, False)


@pytest.mark.filterwarnings("error:.*totals.csv")
def test_a_portfolio_s_totals_row_is_named_wherever_results_rest_on_it(desk, own, served):
    data = "name;indicator;sector;r_ob\nНХ-1;death;petrochemical;1,5 ppm\nИтого;;;1,5 ppm\n".encode()

    def told(page):
        cautions = html.fromstring(page.text).find_class("caution")
        return [" ".join(each.text_content().split()) for each in cautions if "totals.csv" in each.text_content()]

    client = desk(own)
    impact = upload(client, data, "totals.csv")
    (russian,) = told(impact)
    assert "строка 3 принята за итог и пропущена" in russian and "risklib-portfolios" not in russian
    assert told(client.get("/decision", params=KEEP)) == [russian]
    word = next(link for link in links(impact) if link.startswith("/impact.docx"))
    assert "totals.csv: " in words_of(client.get(word).content)
    (english,) = told(upload(served, data, "totals.csv", lang="en"))
    assert "row 3 is taken for a total, and left out" in english
    assert told(client.get("/edition")) == []


def test_a_justification_is_a_portfolio_too_but_its_sites_are_not_opened(served):
    sites = {side: str(ROOT / f"examples/site/{side}.toml") for side in ("before", "after")}
    case = {"indicator": "death", "sector": "refining"}
    keys = {"items": [case | {"name": "Резервуар", "r_ob": 4e-7}, case | sites]}
    for sent in (Justification(keys), Justification(keys, {"a.toml": b""})):
        page = upload(served, sent.as_bytes(), f"a{sent.suffix}")
        assert (page.status_code, "Резервуар" in text(page)) == (200, True)
        assert "на этой странице не рассчитываются" in text(page)


def test_what_is_saved_and_downloaded_is_what_was_seen(desk, own):
    client = desk(own)
    first, second = (save_form(client.get("/decision", params=KEEP | {"rate": rate})) for rate in (RATE, "r_gl"))
    draft = next(link for link in links(client.get("/edition")) if ".docx" in link)
    assert client.post("/decision", data=first | {"reason": " "}).status_code == 422
    assert read_decisions(own) == ()
    for _ in ("a click", "and its double"):
        assert "Решение сохранено" in text(client.post("/decision", data=first))
    for stale in (client.post("/decision", data=second), client.get(draft)):
        assert (stale.status_code, "ничего не сделано" in text(stale)) == (422, True)
    assert [(each.rate, each.by) for each in read_decisions(own)] == [(RATE, SIGNED["by"])]
    assert 'id="save"' not in client.get("/decision", params=KEEP | {"release": "v1"}).text

    page = desk(own).get("/decision")
    assert "Методолог &lt;b&gt;" in page.text
    form = dict(html.fromstring(page.text).get_element_by_id("saved").fields)
    assert "Решение отменено" in text(client.post("/decision", data=form | {"remove": RATE}))
    assert read_decisions(own) == ()


@pytest.fixture
def address(desk_at, own):
    with desk_at(own) as address:
        yield address


def test_from_a_fragile_figure_to_the_draft_that_records_the_decision(address, own, page):
    page.goto(f"{address}/figures?key=k")
    row = page.get_by_role("row").filter(has_text="RНГ, нефтехимия").first
    assert "неустойчив" in row.inner_text()
    row.get_by_role("link").first.click()
    assert re.search(r"4,04 .* 1,98", page.locator(".caution").first.inner_text())
    for mark in ("Предварительные данные", "интервал 95%"):
        assert mark in page.locator("svg.wide").text_content()

    page.get_by_role("link", name="Испытать решение по этому показателю").click()
    page.locator("input[type=file]").set_input_files(CASES / "portfolio.csv")
    page.get_by_role("button", name="Загрузить перечень").click()
    page.get_by_label("Оставить значение приказа").check()
    page.get_by_role("button", name="Испытать").click()
    spared = page.get_by_role("row").filter(has_text="избавляет от смены вывода")
    spared.first.wait_for()
    assert [line.split(",")[0] for line in spared.all_inner_texts()] == ["НХ-1", "НХ-2"]

    page.set_viewport_size({"width": 360, "height": 700})
    clipped = (
        "all => all.filter(cell => cell.getBoundingClientRect().right > 360 || cell.scrollWidth > cell.clientWidth)"
    )
    assert page.locator("td").evaluate_all(f"all => ({clipped})(all).length") == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    page.get_by_label("Кто принимает решение").fill("Методолог отдела")
    page.get_by_label("Обоснование").fill("Рост вызван одной аварией 2023 года")
    page.get_by_role("button", name="Сохранить решение").dblclick()
    page.get_by_role("heading", name="Сохранённые решения").wait_for()
    with page.expect_download() as download:
        page.get_by_role("link", name="Проект приказа в Word").click()
    draft = words_of(download.value.path().read_bytes())
    assert "Методолог отдела" in draft and "Рост вызван одной аварией 2023 года" in draft
    assert re.search(r"Нефтехимическая промышленность\n.*\n2,4\n", draft)
    assert "пробное" not in draft
    assert [each.kind for each in read_decisions(own)] == ["keep_printed"]
