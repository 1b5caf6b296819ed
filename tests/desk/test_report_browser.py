"""A whole yearly report is entered in a real browser, whatever the reader makes of it. The report is made up."""

from playwright.sync_api import expect

from risklib.catalogue.load import load_catalogue
from risklib.pipeline.entries import known_figures
from risklib.workspace.inputs import take_inputs
from risklib.workspace.provenance import citation_of
from tests.desk.test_year import picture, upload
from tests.desk.yearly_report import section_pages, write_report

# More than are searched at once.
PAGES = 25
PROSE, TABLE, CHART, SCAN = section_pages(PAGES)
ENTERED = {
    ("accidents", "oil_gas_production", 2024): (11, PROSE, "confirmed"),
    ("deaths", "oil_gas_production", 2024): (7, PROSE, "confirmed"),
    ("damage", "oil_gas_production", 2024): (1245, PROSE, "confirmed"),
    ("accidents", "refining_and_supply", 2023): (17, TABLE, "confirmed"),
    ("accidents", "refining_and_supply", 2024): (14, TABLE, "confirmed"),
    ("deaths", "refining", 2024): (4, TABLE, "confirmed"),
    ("deaths", "petrochemical", 2024): (2, TABLE, "confirmed"),
    ("damage", "refining_and_supply", 2023): (980.2, TABLE, "confirmed"),
    ("damage", "refining_and_supply", 2024): (412.7, TABLE, "confirmed"),
    ("accidents", "trunk_pipelines", 2024): (6, CHART, "typed"),
    ("deaths", "trunk_pipelines", 2024): (1, CHART, "typed"),
    ("damage", "trunk_pipelines", 2024): (8, CHART, "typed"),
    ("accidents", "gas_distribution", 2024): (21, SCAN, "typed"),
    ("deaths", "gas_distribution", 2024): (3, SCAN, "typed"),
    ("damage", "gas_distribution", 2024): (56.8, SCAN, "typed"),
}


def go_to(page, sector, number):
    page.locator("a.sector", has_text=sector).click()
    expect(page.locator("#to-page")).to_have_value(str(number))


def type_in(page, sector, *texts):
    for indicator, text in zip(("accidents", "deaths", "damage"), texts, strict=True):
        page.locator(f'[name="{indicator}.{sector}.2024"]').fill(text)


def store(page, count):
    page.get_by_role("button", name="Подтвердить и сохранить").dblclick()
    expect(page.locator(".said")).to_contain_text(f"Сохранено {count} ", timeout=90_000)


def test_all_four_sectors_are_entered_from_prose_a_table_a_chart_and_a_scan(desk_at, page, empty, font, tmp_path):
    with desk_at(empty.path) as address:
        page.set_viewport_size({"width": 1366, "height": 900})
        page.goto(f"{address}/files?key=k")
        upload(page, write_report(tmp_path / "отчёт (вымысел).pdf", font, PAGES))
        page.get_by_role("link", name="Открыть документ").click()

        expect(page.locator("#to-page")).to_have_value(str(PROSE), timeout=60_000)
        expect(page.locator(".sheet .number.offer")).to_have_count(2)
        expect(page.locator(".item.suggestion")).to_contain_text("Не распознано слово")
        for mark in page.locator(".sheet .number").all():
            mark.click()
            page.keyboard.press("Space")
        page.get_by_label("Дата или год публикации").fill("2025")
        picture(page, "prose", 900, 1366)
        store(page, 3)

        go_to(page, "Нефтепереработка", TABLE)
        expect(page.locator(".region.table")).to_have_count(1)
        with page.expect_navigation(timeout=90_000):
            page.get_by_role("link", name="Заполнить из таблиц").click()
        expect(page.get_by_label("Верно", exact=True)).to_have_count(2)
        for box in page.get_by_label("Верно", exact=True).all():
            box.check()
        store(page, 6)

        go_to(page, "Магистральные", CHART)
        expect(page.locator(".region.chart")).to_have_count(1)
        type_in(page, "trunk_pipelines", "6", "1", "8")

        # What is typed waits on its own page, and is never cited to another.
        page.locator(".to-type", has_text="Скан").get_by_role("link").click()
        expect(page.locator(".region.scan")).to_have_count(1)
        expect(page.locator("#unstored a")).to_have_text(str(CHART))
        type_in(page, "gas_distribution", "21", "3", "56 800 тыс. руб.")
        store(page, 3)
        page.locator("#unstored a").click()
        store(page, 3)
        expect(page.locator("#unstored")).to_be_hidden()

    known = known_figures(take_inputs(empty.path), load_catalogue(empty.path))
    cited = {figure: (row, citation_of(row.source, row.note)) for figure, row in known.items()}
    assert {figure: (row.value, own.page, own.how) for figure, (row, own) in cited.items()} == ENTERED
    assert {(own.document, row.vintage) for row, own in cited.values()} == {("отчёт (вымысел).pdf", "2025")}
