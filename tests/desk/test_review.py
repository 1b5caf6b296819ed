"""Review, the releases and a figure's source, as a browser gets them. The figures that are added are made up."""

import shutil
from decimal import Decimal

import pytest
from lxml import html

from risklib.core.files import file_sha256
from risklib.pipeline.draft_release import preview
from risklib.pipeline.entries import Entry, store_entries
from risklib.release.versions import is_draft
from risklib.workspace.provenance import CONFIRMED, Citation
from risklib.workspace.withdrawal import withdraw
from tests.support import Workspace, one, series, snapshot, table_bytes

HOSTILE = "<script>alert(1)</script>"
# With the 2013–2022 deaths made 4 a year: 40 deaths in 1 000 000 person-years. One year's workers jump.
WORKERS = [80_000, 80_000, 80_000, 80_000, 80_000, 160_000, 110_000, 110_000, 110_000, 110_000]
LINES = series("workers", "refining", 2013, WORKERS) + series("deaths", "refining", 2013, [4] * 10)
FILE = "raw/other/input1.csv"


def opened(client, address, status=200):
    return read(client.get(address), status)


def read(answer, status=200):
    assert answer.status_code == status, answer.text.partition("<main")[2]
    (main,) = html.fromstring(answer.text).xpath("//main")
    assert not main.xpath(".//script")
    for terminal in ("`risklib", "risklib accept", "risklib diff", " --"):
        assert terminal not in main.text_content()
    return main


def values(page, action, name):
    return page.xpath(f".//form[@action='/review/{action}']/input[@name='{name}']/@value")


@pytest.fixture(scope="module")
def drafted(bundled, tmp_path_factory):
    """Do not change it: take `changed`."""
    workspace = Workspace(shutil.copytree(bundled.path, tmp_path_factory.mktemp("drafted") / "w"))
    workspace.put(LINES, "--origin", HOSTILE)
    preview(workspace.path, print)
    return workspace


@pytest.fixture
def changed(drafted, tmp_path):
    return Workspace(shutil.copytree(drafted.path, tmp_path / "w"))


def test_a_draft_publishes_nothing_and_is_what_a_refresh_then_publishes(desk, changed, bundled):
    draft = preview(changed.path, print)
    assert is_draft(draft)
    assert snapshot(changed.path / "curated") == snapshot(bundled.path / "curated")
    changed.refresh()
    assert table_bytes(draft.path) == table_bytes(changed.release().path)
    assert not is_draft(preview(changed.path, print))
    client = desk(changed.path)
    assert "Выпуск v2 опубликован" in opened(client, "/publish").text_content()
    (link,) = opened(client, "/releases").xpath(".//a[contains(@href, 'diff')]/@href")
    assert link == "/releases/diff?old=v1&new=v2"
    (figure,) = opened(client, link).xpath(".//a[contains(@href, 'workers') and contains(@href, 'year=2018')]/@href")
    source = opened(client, figure).text_content().replace("\xa0", " ")
    assert all(word in source for word in ("160 000", "input1.csv", "D7", "Выпуск v2"))
    opened(client, figure.replace("v2", "v1"), 404)
    assert "не изменилась" in opened(client, "/releases/diff?old=v2&new=v2").text_content()


def test_a_changed_figure_leads_to_its_inputs_and_their_file(desk, drafted):
    client = desk(drafted.path)
    page = opened(client, "/review")
    assert HOSTILE in page.text_content()
    (link,) = page.xpath(".//td[contains(@class, 'soft')]/a[contains(@href, 'r_ng.refining')]")
    assert float(link.text.replace(",", ".")) == 40
    source = opened(client, link.get("href"))
    assert "не опубликованы" in source.text_content()
    (row,) = source.xpath(".//tr[td[translate(., '\xa0', ' ') = '160 000']]")
    assert "D7" in row.text_content()
    download = client.get(row.xpath(".//a/@href")[0])
    assert download.content == (drafted.path / "input1.csv").read_bytes()
    assert download.headers["content-disposition"].startswith("attachment")


def test_a_confirmed_figure_leads_to_its_passage_and_document(desk, empty):
    document = empty.path / "report.html"
    document.write_text(HOSTILE)
    citation = Citation(CONFIRMED, "Доклад", 12, HOSTILE, file_sha256(document))
    store_entries(empty.path, [Entry("deaths", "refining", 2023, Decimal(3), "", citation)], print, document=document)
    client = desk(empty.path)
    assert "Подтверждённые значения: Доклад" in opened(client, "/review").text_content()
    page = opened(client, "/source/yearly?indicator=deaths&sector=refining&year=2023&release=draft")
    assert "Доклад, с. 12" in page.text_content().replace("\xa0", " ")
    assert page.xpath(".//blockquote/text()") == [HOSTILE]
    download = client.get(page.xpath(".//td/a/@href")[0])
    assert (download.text, download.headers["content-type"]) == (HOSTILE, "application/octet-stream")


def test_a_printed_figure_leads_to_its_order_and_table(desk, bundled):
    client = desk(bundled.path)
    (link,) = opened(client, "/releases/v1").xpath(".//a[contains(@href, 'r_ng.refining')]/@href")
    card = opened(client, link).xpath(".//div[contains(@class, 'card ')]")[0].text_content()
    assert all(word in card for word in ("331", "аблиц", "52"))
    assert opened(client, "/source?table=r_ng&sector=refining&period=2013-2022").xpath(".//table")


def test_an_acceptance_needs_a_reason_and_can_be_taken_back(desk, changed):
    client, before = desk(changed.path), snapshot(changed.path / "raw")
    finding = one(preview(changed.path, print).rows("findings"), check="jump", indicator="workers", year=2018)[
        "finding"
    ]
    assert finding in values(opened(client, "/review"), "accept", "finding")
    for refused in ({"finding": finding, "reason": " "}, {"finding": "deaths_above_exposure-01234567", "reason": "да"}):
        read(client.post("/review/accept", data=refused), 422)
    assert snapshot(changed.path / "raw") == before
    page = read(client.post("/review/accept", data={"finding": finding, "reason": HOSTILE}))
    assert finding not in values(page, "accept", "finding")
    assert finding in values(page, "reopen", "finding")
    assert finding in values(read(client.post("/review/reopen", data={"finding": finding})), "accept", "finding")
    assert snapshot(changed.path / "raw") == before


def test_a_withdrawal_needs_a_reason_and_a_stored_name_and_can_be_undone(desk, changed):
    client, before = desk(changed.path), snapshot(changed.path / "raw")
    read(client.post("/review/withdraw", data={"file": FILE}), 422)
    read(client.post("/review/withdraw", data={"file": str(changed.path / "input1.csv"), "reason": "нет"}), 404)
    read(client.post("/review/reinstate", data={"file": FILE}), 422)
    page = read(client.post("/review/withdraw", data={"file": FILE, "reason": HOSTILE}))
    assert not page.xpath(".//td[contains(@class, 'soft')]")
    assert values(page, "reinstate", "file") == [FILE]
    assert "20 значений" in opened(client, f"/review/file?name={FILE}").text_content()
    read(client.post("/review/reinstate", data={"file": FILE}))
    assert snapshot(changed.path / "raw") == before


def test_a_damaged_file_blocks_publishing_and_can_be_withdrawn(desk, changed):
    client = desk(changed.path)
    (download,) = opened(client, f"/review/file?name={FILE}").xpath(".//a[contains(@href, '/source/')]/@href")
    (changed.path / FILE).write_text("edited")
    (error,) = opened(client, "/review").xpath(".//div[contains(@class, 'bad')]")
    assert values(error, "withdraw", "file") == [FILE]
    assert not opened(client, "/publish").xpath(".//form")
    opened(client, download, 404)
    assert not read(client.post("/review/withdraw", data={"file": FILE, "reason": "изменён"})).xpath(
        ".//div[contains(@class, 'bad')]"
    )


def test_of_two_files_that_disagree_either_can_be_withdrawn(desk, changed):
    client = desk(changed.path)
    withdraw(changed.path, FILE, "wrong")
    changed.write("other.csv", (changed.path / "input1.csv").read_text().replace("160000", "100000"))
    changed.put(changed.path / "other.csv")
    (error,) = read(client.post("/review/reinstate", data={"file": FILE})).xpath(".//div[contains(@class, 'bad')]")
    assert sorted(values(error, "withdraw", "file")) == [FILE, "raw/other/other.csv"]


def test_the_pages_open_on_an_empty_workspace(desk, empty):
    client = desk(empty.path)
    for address in ("/review", "/publish", "/releases"):
        assert opened(client, address).xpath(".//a[@class='button']")
    for address in (
        "/releases/v1",
        "/source?table=r_gl",
        "/source/file/x",
        "/source/document/x",
        "/releases/draft/report.html",
    ):
        opened(client, address, 404)


def test_the_report_leads_to_its_figures_sources_only_on_the_desk(desk, bundled):
    client = desk(bundled.path)
    page = opened(client, "/releases/v1/report.html")
    assert "risklib " not in page.text_content()
    links = set(page.xpath(".//a[starts-with(@href, '/source')]/@href"))
    assert "/source?table=r_gl&rate=r_gl&period=2013-2022&lang=ru&release=v1" in links
    for link in links:
        assert opened(client, link).xpath(".//table")
    assert "/source?" not in (bundled.path / "reports/v1/report_ru.html").read_text("utf-8")


def test_the_origin_of_a_bundled_file_is_in_russian(desk, bundled):
    assert "second-hand" not in opened(desk(bundled.path), "/review").text_content()


def test_the_report_is_a_download(desk, bundled):
    answer = desk(bundled.path).get("/releases/v1/report.docx")
    assert answer.content.startswith(b"PK")
    assert answer.headers["content-disposition"] == 'attachment; filename="v1_report_ru.docx"'
