"""The analyst's year in a real browser, from the bundled workspace to a release with all five R_NG.

Every figure that it enters is made up. `GUIDE_PICTURES=docs/ru/pictures pytest tests/desk/test_year.py` renews the guide's pictures.
"""

import os
import shutil

import docx
import openpyxl
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.support import ROOT, Running, Workspace, one

YEARS = range(2020, 2025)
THOUSANDS = {
    "oil_gas_production": ("Нефтегазодобыча", [400, 404, 410, 412, 415]),
    "refining": ("Нефтепереработка", [120, 121, 119, 118, 117]),
    "petrochemical": ("Нефтехимия", [90, 91, 92, 92, 93]),
    "trunk_pipelines": ("Магистральные трубопроводы", [250, 252, 251, 255, 257]),
    "gas_distribution": ("Горгазы", [300, 302, 305, 307, 310]),
}
# Those of production, and the last two of the pipelines, are bundled.
DEATHS = {
    "oil_gas_production": [8, 10, 13, 19, 8],
    "refining": [2, 5, 3, 6, 4],
    "petrochemical": [1, 2, 0, 3, 2],
    "gas_distribution": [7, 4, 6, 5, 3],
    "trunk_pipelines": [2, 1, 4, 6, 0],
}
SENTENCE = "В 2024 году на объектах нефтепереработки погибло 4 человека (в 2023 году – 6)."


def picture(page, name, height=760, width=1100):
    if folder := os.environ.get("GUIDE_PICTURES"):
        path = ROOT / folder / f"{name}.png"
        page.screenshot(path=path, full_page=True, clip={"x": 0, "y": 0, "width": width, "height": height})
        Image.open(path).convert("RGB").quantize(96, dither=Image.Dither.NONE).save(path, optimize=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def go(page, tab):
    page.locator("nav.tabs").get_by_role("link", name=tab, exact=True).click()


def upload(page, path):
    go(page, "Файлы")
    page.get_by_label("Файлы для загрузки").set_input_files(path)
    press(page, "Загрузить")
    expect(page.locator("h1")).to_contain_text(path.name)


def workers_file(path, years):
    book = openpyxl.Workbook()
    book.active.append(["Численность работников опасных производственных объектов, тыс. чел."])
    book.active.append(["Отрасль", *years])
    for label, counts in THOUSANDS.values():
        book.active.append([label, *[*counts, counts[-1] + 1][: len(years)]])
    book.save(path)
    return path


def store_the_workers(page, folder):
    upload(page, workers_file(folder / "работники (вымысел).xlsx", YEARS))
    expect(page.locator(".verdict")).to_contain_text("20")
    page.get_by_role("link", name="Строка 7", exact=True).click()
    page.locator("#line").get_by_label("Отрасль").select_option("gas_distribution")
    picture(page, "file", 860)
    press(page, "Читать так")
    expect(page.locator(".verdict")).to_contain_text("25")
    page.get_by_label("Дата редакции").fill("31.03.2025")
    press(page, "Сохранить файл")
    expect(page.locator(".said")).to_be_visible(timeout=120_000)


def confirm_the_prose(page, folder):
    report = docx.Document()
    report.add_paragraph(f"{SENTENCE} За 6 месяцев 2025 года погиб 1 человек.")
    report.add_paragraph("В 2022 году на объектах нефтепереработки погибли три человека.")
    report.add_paragraph("В 2021 году на объектах нефтепереработки погибло 5 человек, в 2020 году – 2.")
    report.save(folder / "доклад (вымысел).docx")
    upload(page, folder / "доклад (вымысел).docx")
    page.get_by_role("link", name="Открыть документ").click()
    expect(page.locator(".item.offer")).to_have_count(5)
    expect(page.locator(".item.suggestion")).to_contain_text("6 месяцев")
    for box in page.locator(".item.offer").get_by_label("Верно", exact=True).all():
        box.check()
    press(page, "Подтвердить и сохранить")
    expect(page.locator(".said")).to_contain_text("5")


def type_deaths(page, origin, document, rows):
    page.goto(f"{origin}/grid?indicator=deaths&first=2019&last=2025")
    page.get_by_label("Документ (обязательно)").fill(document)
    page.get_by_label("Страница", exact=True).fill("12")
    for sector, counts in rows.items():
        page.locator(f'[name="deaths.{sector}.2020"]').focus()
        for count in counts:
            page.keyboard.type(str(count))
            page.keyboard.press("Tab")
    picture(page, "grid", 860)
    press(page, "Сохранить значения")
    expect(page.locator(".said")).to_contain_text("Сохранено")


def withdraw(page, document):
    go(page, "Проверка")
    batch = page.locator(".item.file", has_text=document)
    batch.get_by_text("Отозвать файл").click()
    batch.get_by_label("Причина отзыва").fill("Не та отрасль")
    batch.get_by_role("button", name="Отозвать", exact=True).click()
    expect(batch.get_by_role("button", name="Вернуть в работу")).to_be_visible(timeout=120_000)


def test_from_the_bundled_figures_to_all_five_r_ng(bundled, page, tmp_path):
    workspace = Workspace(shutil.copytree(bundled.path, tmp_path / "данные"))
    page.set_viewport_size({"width": 1100, "height": 900})
    page.set_default_timeout(90_000)
    expect.set_options(timeout=90_000)
    command = ("risklib", "desk", "--workspace", workspace.path, "--port", 0, "--no-browser")
    with Running(tmp_path / "desk.log", *command, PYTHONPATH=str(ROOT)) as desk:
        origin = page.goto(desk.wait_for(r"http://\S+(?=\s)")[0]).url.partition("/?")[0]
        printed = page.locator(".card", has_text="по приказу")
        expect(printed).to_have_count(5)
        picture(page, "standing", 900)

        store_the_workers(page, tmp_path)
        confirm_the_prose(page, tmp_path)
        type_deaths(page, origin, "Ошибочная справка", {"petrochemical": DEATHS["gas_distribution"]})
        withdraw(page, "Ошибочная справка")
        rest = {sector: DEATHS[sector] for sector in ("petrochemical", "gas_distribution")}
        type_deaths(page, origin, "Справка (вымысел)", rest | {"trunk_pipelines": DEATHS["trunk_pipelines"][:3]})

        go(page, "Проверка")
        picture(page, "review")
        page.get_by_role("link", name="Перейти к публикации").click()
        press(page, "Опубликовать")
        expect(page.locator("#published, .problems")).to_be_visible(timeout=480_000)
        expect(page.locator("main")).to_contain_text("Выпуск v2 опубликован")
        picture(page, "published", 600)

        go(page, "Состояние")
        expect(printed).to_have_count(0)
        page.locator(".card a[href*='r_ng.refining']").click()
        expect(page.locator("main")).to_contain_text(SENTENCE)
        expect(page.locator("main")).to_contain_text("работники")
        picture(page, "source", 860)

        upload(page, workers_file(tmp_path / "работники 2025.xlsx", [*YEARS, 2025]))
        expect(page.locator(".verdict")).to_contain_text("30")
        assert [url for url in page.fetched if not url.startswith((origin, "data:"))] == []

    for sector, (_, thousands) in THOUSANDS.items():
        row = one(workspace.rows("current"), rate=f"r_ng.{sector}")
        assert (row["basis"], row["first_year"], row["last_year"]) == ("recomputed", 2020, 2024)
        assert row["value"] == pytest.approx(1000 * sum(DEATHS[sector]) / sum(thousands))
    assert "Справка (вымысел)" in workspace.run("explain", "r_ng", "2020-2024", "--sector", "petrochemical").ok().out
    workspace.run("verify", "--rebuild").ok()
