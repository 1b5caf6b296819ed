"""A justification with site files, from one workspace's desk to another's, in a real browser. The site is made up."""

import shutil

import docx
import pytest
from playwright.sync_api import expect

import risklib
from tests.support import ROOT, cli

MEASURES = "\n".join(f"{n}. Мера «{n}»: стена, датчики и останов насосов." for n in range(1, 70))
WAIT = {"timeout": 120_000}


def settled(page):
    expect(page.locator("#case:not(.stale) #whole:enabled")).to_be_visible(**WAIT)


def press(page, action):
    page.click(f"button[value='{action}']:visible")
    settled(page)


def downloaded(page, selector, folder):
    with page.expect_download() as download:
        page.click(selector)
    download.value.save_as(folder / download.value.suggested_filename)
    return folder / download.value.suggested_filename


def text_of(path):
    file = docx.Document(path)
    return "\n".join(
        [
            *(cell.text for table in file.tables for row in table.rows for cell in row.cells),
            *(p.text for p in file.paragraphs),
        ]
    )


def test_built_saved_opened_elsewhere_edited_and_downloaded(desk_at, workspace, page, tmp_path):
    own, other = shutil.copytree(ROOT / "examples/study", tmp_path / "own"), tmp_path / "other"
    shutil.copytree(workspace.path / "curated", other / "curated")
    cli("site", "template", own / "до.xlsx", "--from", own / "before.toml").ok()
    (own / "после.toml").write_text(
        (own / "before.toml").read_text("utf-8").replace("x = 45, y = 95", "x = 40, y = 70"), "utf-8"
    )

    with desk_at(workspace.path) as address:
        page.goto(f"{address}/site?key=k")
        page.set_input_files("[name=files]", own / "до.xlsx")
        page.click("#drop button")
        expect(page.locator(".problems").first).to_contain_text("ячейка", **WAIT)
        page.set_input_files("[name=files]", [own / name for name in ("hazop.csv", "equipment.csv", "после.toml")])
        page.click("#drop button")
        expect(page.locator("#results svg").first).to_be_visible(**WAIT)

        page.click("text=Приложить к обоснованию")
        page.fill("[name=name]", "Склад")
        page.fill("[name=deviation]", "Операторная ближе нормы")
        page.fill("[name=measures]", MEASURES)
        page.select_option("[name=sector]", "refining")
        page.click("#sites summary")
        page.select_option("[name=before]", label="до: до.xlsx")
        page.select_option("[name=after]", label="до: после.toml")
        expect(page.locator("#verdict")).to_be_visible(**WAIT)
        limit = page.inner_text("#admissible b")
        press(page, "add")
        page.select_option("[name=before]", "")
        page.select_option("[name=after]", "")
        page.select_option("[name=indicator]", "damage")
        page.fill("[name=r_ob]", "1,5 млн руб.")
        press(page, "save")
        verdict = page.inner_text("#joint_verdict")
        archive = downloaded(page, "button[value=file]", tmp_path)
    assert archive.name == "Обоснование Склад.zip"
    (saved,) = (workspace.path / "justifications").glob("*.toml")
    shutil.rmtree(workspace.path / "sites")

    with desk_at(other) as address:
        page.goto(f"{address}/calculator?key=k")
        page.set_input_files("[name=_file]", archive)
        expect(page.locator("#joint_verdict")).to_have_text(verdict, use_inner_text=True, **WAIT)
        assert (page.input_value("[name=measures]"), page.inner_text("#admissible b")) == (MEASURES, limit)
        press(page, "edit:1")
        assert page.input_value("[name=r_ob]") == "1,5 млн руб."
        # No pause, and no «Рассчитать»: the section is of the screen all the same.
        page.fill("[name=r_ob]", "777")
        section = text_of(downloaded(page, "button[value=word]", tmp_path))
        assert "недостаточны" in page.inner_text("#verdict") and "777 млн руб." in section.replace("\xa0", " ")
        assert len(MEASURES) > 3100 and MEASURES in section.replace("\xa0", " ")
        press(page, "edit:0")
        press(page, "report")
        expect(page.locator("#report")).to_be_visible(**WAIT)
        assert "Операторная ближе нормы" in text_of(downloaded(page, "#report", tmp_path))
        edited = downloaded(page, "button[value=file]", tmp_path)

    first, second = (risklib.admissible(file, other)["items"] for file in (saved, edited))
    assert first[0]["admissible"] == pytest.approx(second[0]["admissible"]) and second[0]["changes"]
    assert (first[1]["verdict"], second[1]["verdict"]) == ("sufficient", "insufficient")
    assert len(cli("impact", edited, "-w", other, "--json").json["rows"]) == 2


def test_no_button_or_tab_loses_text(desk_at, workspace, page, browser):
    with desk_at(workspace.path) as address:
        page.goto(f"{address}/calculator?key=k")
        page.fill("[name=measures]", "Стена")
        page.click("nav.tabs >> text=Риск объекта")
        page.click("nav.tabs >> text=Допустимый риск")
        expect(page.locator("[name=measures]")).to_have_value("Стена")
        settled(page)

        page.fill("[name=r_ob]", "2·10⁻⁵")
        page.select_option("[name=indicator]", "damage")
        assert page.input_value("[name=r_ob]") == ""
        expect(page.locator("label:has([name=r_ob])")).to_contain_text("млн руб")
        page.select_option("[name=indicator]", "death")
        assert page.input_value("[name=r_ob]") == "2·10⁻⁵"
        page.dblclick("button[value=add]")
        settled(page)
        assert page.locator(".cases tr").count() == 3

        second = browser.new_page()
        second.goto(f"{page.url}&key=k")
        second.fill("[name=measures]", "Из второй вкладки")
        settled(second)
        second.close()
        page.fill("[name=measures]", "Из первой вкладки")
        expect(page.locator("#kept")).to_contain_text("отдельной копией")

        press(page, "example:5")
        expect(page.locator("#printed")).to_contain_text("3·10⁻⁶")
        page.go_back()
        expect(page.locator("#list")).to_contain_text("Расчёты обоснования")
        expect(page.locator(".cases tr")).to_have_count(3)
    texts = [path.read_text("utf-8") for path in (workspace.path / "justifications").glob("*.toml")]
    assert sorted(("первой" in text, "второй" in text) for text in texts) == [(False, True), (True, False)]
