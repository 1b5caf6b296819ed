"""A document's page beside the grid. The documents are made up."""

import base64
import hashlib
import io
import re

import docx
import pytest
from lxml import html
from PIL import Image, ImageChops
from reportlab.pdfbase import pdfmetrics, ttfonts
from reportlab.pdfgen.canvas import Canvas

from risklib.desk.uploads import discard_upload, keep_upload
from risklib.pipeline.entries import kept_document
from risklib.sheets.page_view import Quotation, view_of_pdf
from tests.desk.yearly_report import scanned, section_pages, write_report
from tests.support import ROOT, one, series

DEATHS = "По предварительным данным, в 2023 году погибли 4 работника, а в 2022 году — 6."
AGAIN = "Всего за 2023 год погибли 4 человека."
DAMAGE = "Ущерб <b> достиг 12 500 тыс. руб."
DOCUMENT = f"Надзор усилен.\f{DEATHS} {AGAIN} {DAMAGE}".encode()


class Tab:
    def __init__(self, client, upload, query=""):
        self.client, self.upload = client, upload
        self.address = str(client.get(f"/prose/{upload.id}{query}").url)

    @property
    def text(self):
        return self.client.get(self.address).text

    def send(self, *items, **described):
        """One mapping of changed fields for each item of the page, in order."""
        names = re.findall(r'<blockquote id="text\.(\w+)"', self.text)
        fields = {f"{names[n]}.{part}": text for n, item in enumerate(items) for part, text in item.items()}
        return self.client.post(self.address, data={"document": "Доклад", **described, **fields})


@pytest.fixture
def opened(desk, empty):
    return lambda name, data, query="": Tab(desk(empty.path), keep_upload(empty.path, name, io.BytesIO(data)), query)


@pytest.fixture
def tab(opened):
    return opened("доклад.txt", DOCUMENT, "?sector=refining")


TICK = {"take": "yes"}


def test_offers_are_shown_unticked_beside_what_is_stored(tab, empty):
    empty.put(series("deaths", "refining", 2022, [5, 4]), "--vintage", "2024")
    text = tab.text
    assert tab.address.endswith("/2?sector=refining")
    assert "погибли <mark>4</mark> работника" in text
    assert "Ущерб &lt;b&gt; достиг <mark>12 500 тыс. руб.</mark>" in text
    assert text.count("будет сохранено как предварительное") == 2
    assert text.count('class="item offer"') == 3
    assert text.count('class="item suggestion"') == 1
    assert not re.search("<input[^>]* checked", text)
    assert text.count("Такое значение уже сохранено") == 2
    assert "Сохранено другое значение: 5 чел." in text
    assert 'class="item offer"' not in tab.client.get(f"/prose/{tab.upload.id}/2").text
    assert tab.client.get(f"/prose/{tab.upload.id}/3").status_code == 404


@pytest.mark.parametrize(
    ("items", "cause"),
    [
        ([], "не отмечено и не введено"),
        ([TICK, {"value": "7"}], "изменено, но не отмечено"),
        ([TICK, {}, TICK | {"value": "5"}], "выбран дважды"),
        ([TICK | {"value": "—"}], "нет числа"),
        ([TICK, {}, {}, TICK | {"series": ""}], "не выбран"),
        ([TICK | {"value": "4 т"}], "не единица"),
    ],
)
def test_a_refusal_stores_nothing(tab, empty, items, cause):
    answer = tab.send(*items)
    assert answer.status_code == 422
    assert cause in answer.text.lower()
    assert list((empty.path / "raw").rglob("*.csv")) == []


def test_figures_keep_their_passages_and_the_document(tab, empty):
    damage = TICK | {"series": "damage.refining_and_supply"}
    answer = tab.send(TICK, TICK | {"value": "7"}, TICK, damage)
    assert "Сохранено 3 значения" in answer.text
    discard_upload(empty.path, tab.upload.id)
    empty.refresh()
    sha256 = hashlib.sha256(DOCUMENT).hexdigest()
    for indicator, year, value, note in [
        ("deaths", 2023, 4, f"[confirmed; page 2; sha256 {sha256}] {DEATHS}"),
        ("deaths", 2022, 7, f"[typed; page 2; sha256 {sha256}] {DEATHS}"),
        ("damage", 2023, 12.5, f"[typed; page 2; sha256 {sha256}] {DAMAGE}"),
    ]:
        figure = one(empty.rows("observations"), indicator=indicator, year=year)
        assert (figure["value"], figure["source"], figure["note"]) == (value, "Доклад", note)
        assert figure["quality"] == ("preliminary" if indicator == "deaths" else "reported")
    assert kept_document(empty.path, sha256).read_bytes() == DOCUMENT
    empty.run("verify").ok()


def test_the_document_keeps_its_date_and_publisher_for_the_next_figures(tab):
    text = tab.send(TICK, published="2024-03-31", publisher="Rosstat").text
    assert re.search(r'name="published"[^>]* value="31.03.2024"', text)
    assert '<option value="Rosstat" selected>' in text


def test_a_cell_and_a_tick_that_disagree_are_refused(tab):
    assert "выбран дважды" in tab.send(TICK, **{"deaths.refining.2023": "5"}).text


@pytest.mark.parametrize(
    ("name", "page", "kind"),
    [
        ("files/scanned-page-not-listed.pdf", 2, "scan"),
        ("files/scan-with-a-stamp.pdf", 1, "scan"),
        ("files/chart-labels.pdf", 1, "chart"),
        ("prose/garbled-text-layer.pdf", 1, "garbled"),
    ],
)
def test_a_page_that_cannot_be_read_is_named_and_shown_for_typing(opened, name, page, kind):
    tree = html.fromstring(opened("a.pdf", (ROOT / "tests/cases" / name).read_bytes(), f"?page={page}").text)
    assert tree.xpath("//p[@class='to-type']/a/text()") == [str(page)]
    assert tree.xpath("//div[@class='sheet']/a[contains(@class, 'region')]/@class") == [f"region {kind}"]
    assert tree.xpath("//input[starts-with(@name, 'accidents.oil_gas_production.')]")


def test_a_long_pdf_is_shown_and_typed_from_before_it_is_searched(opened, tmp_path, font):
    tab = opened("доклад.pdf", write_report(tmp_path / "a.pdf", font, 25).read_bytes())
    assert tab.address.endswith("/1")
    assert "Идёт поиск" in tab.text and "data:image/jpeg" in tab.text
    assert "Сохранено 1 значение" in tab.send(**{"deaths.refining.2020": "3"}).text
    found = tab.client.get(html.fromstring(tab.text).xpath("//*[@id='searching']/a/@href")[0])
    assert found.url.path.endswith(f"/{section_pages(25)[0]}")
    assert 'class="item offer"' in found.text and "Идёт поиск" not in tab.text


def test_each_page_of_a_picture_file_is_cited(opened, empty):
    data = io.BytesIO()
    Image.new("1", (80, 80)).save(data, "TIFF", save_all=True, append_images=[Image.new("1", (60, 90))])
    tab = opened("скан.tif", data.getvalue(), "?page=2")
    shown = re.search('src="data:image/jpeg;base64,([^"]+)', tab.text)[1]
    assert Image.open(io.BytesIO(base64.b64decode(shown))).size == (60, 90)
    assert "Сохранено 1 " in tab.send(**{"accidents.gas_distribution.2020": "21"}).text
    assert "[typed; page 2;" in next((empty.path / "raw").rglob("typed*.csv")).read_text("utf-8")


def test_word_shows_its_text_tables_and_pictures(opened, font):
    report, data = docx.Document(), io.BytesIO()
    report.add_heading("Объекты газораспределения и газопотребления в России")
    table = report.add_table(2, 3)
    for cell, text in zip(table._cells, ["", "2022", "2023", "Число аварий", "19", "22"], strict=True):
        cell.text = text
    report.add_picture(io.BytesIO(scanned(font)))
    report.save(data)
    tab = opened("a.docx", data.getvalue())
    tree = html.fromstring(tab.client.get(f"{tab.address}?tables=yes").text)
    assert [cell.text or "" for cell in tree.xpath("//div[@class='text']//tr[1]/td")] == ["", "2022", "2023"]
    assert len(tree.xpath("//div[@class='text']//img")) == 1
    assert tree.xpath("//input[@name='accidents.gas_distribution.2023']/@value") == ["22"]


def test_a_web_page_is_shown_as_text_and_nothing_of_it_runs_or_is_fetched(opened, font):
    inline = base64.b64encode(scanned(font)).decode()
    source = f"""<html><p onclick="x()">Погибло &lt;script&gt; <img src="http://127.0.0.1:9/a.png">5 человек.<script>x()</script>
    <img src="data:image/jpeg;base64,{inline}"><img src="data:image/svg+xml;base64,PHN2Zy8+">"""
    [shown] = html.fromstring(opened("a.html", source.encode()).text).xpath("//div[@class='text']")
    assert "Погибло <script> 5 человек." in shown.text_content()
    assert not shown.xpath(".//script|.//@onclick")
    assert [address[:23] for address in shown.xpath(".//@src")] == ["data:image/jpeg;base64,"]
    assert shown.text_content().count("нельзя показать") == 2


@pytest.mark.parametrize("turn", [0, 90, 180, 270])
def test_a_mark_lies_on_its_number_on_a_page_turned_sideways_too(tmp_path, font, turn):
    pdfmetrics.registerFont(ttfonts.TTFont("Prose", str(font)))
    canvas = Canvas(str(tmp_path / "a.pdf"), (600, 600))
    canvas.setPageRotation(turn)
    line = canvas.beginText(50, 500)
    line.setFont("Prose", 14)
    for text, red in [("объектах произошло ", 0), ("88", 1), (" аварий.", 0)]:
        line.setFillColorRGB(red, 0, 0)
        line.textOut(text)
    canvas.drawText(line)
    canvas.save()
    # The sentence began on the page before.
    sentence = "В 2021 году на этих объектах произошло 88 аварий."
    view = view_of_pdf(tmp_path / "a.pdf", "a.pdf", 1, [Quotation(sentence, (39, 41))])
    red, green, _ = Image.open(io.BytesIO(view.jpeg)).split()
    ink = ImageChops.subtract(red, green).point(lambda level: 255 * (level > 120)).getbbox()
    [(left, top, width, height)] = view.located[0].span
    assert [100 * edge / red.width for edge in ink] == pytest.approx([left, top, left + width, top + height], abs=0.5)
