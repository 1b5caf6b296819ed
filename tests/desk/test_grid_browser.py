"""The grid's keyboard and clipboard, in a real browser. All the figures are made up."""

import pytest

from tests.support import ROOT, Workspace


@pytest.fixture(scope="module")
def address(desk_at, tmp_path_factory):
    with desk_at(Workspace.create(tmp_path_factory.mktemp("grid") / "w", "--empty").path) as address:
        yield address


@pytest.fixture
def grid(page, address):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(f"{address}/grid?first=2020&last=2024&key=k")
    return page


def cell(page, name):
    return page.locator(f'[name="{name}"]')


def typed(page):
    cells = "cells => Object.fromEntries(cells.filter(cell => cell.value).map(cell => [cell.name, cell.value]))"
    return page.locator("table.grid input").evaluate_all(cells)


def paste(page, name, text):
    cell(page, name).focus()
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("ControlOrMeta+V")


def test_a_block_from_a_spreadsheet_is_stored(grid):
    paste(grid, "workers.refining.2022", "91\u00a0500\t\t92 000,0\r\n-\t70000\t71000\r\n")
    grid.get_by_label("Документ (обязательно)").fill("Справка")
    grid.get_by_role("button", name="Сохранить значения").click()
    assert "Сохранено 4 значения" in grid.locator(".said").inner_text()
    stored = "cells => cells.map(cell => [cell.name, Number(cell.dataset.known)])"
    assert dict(grid.locator("[data-known]").evaluate_all(stored)) == {
        "workers.refining.2022": 91500,
        "workers.refining.2024": 92000,
        "workers.petrochemical.2023": 70000,
        "workers.petrochemical.2024": 71000,
    }
    assert typed(grid) == {}


def test_a_block_that_does_not_fit_is_refused_whole(grid):
    for name, text, cause in [
        ("deaths.refining.2023", "1\t2\t3\n", "не помещается"),
        ("workers.trunk_pipelines.2020", "1\n2\n", "не помещается"),
        ("deaths.refining.2020", "2020\t2021\n1\t2\n", "годы или названия"),
        ("deaths.refining.2020", '"1\n2"\t3\n', "только числа"),
    ]:
        paste(grid, name, text)
        assert cause in grid.locator("#cell-note").inner_text()
        assert typed(grid) == {}
    grid.get_by_label("транспонировать при вставке").check()
    paste(grid, "deaths.refining.2023", "1\n2\n")
    assert typed(grid) == {"deaths.refining.2023": "1", "deaths.refining.2024": "2"}


def test_arrows_and_enter_move_and_what_is_typed_outlasts_the_page(grid):
    cell(grid, "deaths.refining.2020").focus()
    for key in ["1", "ArrowRight", "2", "Enter", "3", "ArrowDown", "ArrowLeft", "4", "Shift+Enter", "ArrowUp", "5"]:
        grid.keyboard.press(key)
    expected = {
        "deaths.refining.2020": "5",
        "deaths.refining.2021": "2",
        "deaths.petrochemical.2021": "3",
        "deaths.gas_distribution.2020": "4",
    }
    assert typed(grid) == expected
    for first_year, in_view in [("2021", 2), ("2019", 4)]:
        grid.get_by_label("С года").fill(first_year)
        with grid.expect_navigation():
            grid.get_by_role("button", name="Показать").click()
        assert len(typed(grid)) == in_view
    assert typed(grid) == expected
    grid.get_by_role("button", name="Очистить").click()
    grid.reload()
    assert typed(grid) == {}


def test_two_tabs_keep_their_own_documents_and_a_closed_one_loses_nothing(page, address):
    with page.context.browser.new_context() as context:
        tabs = {"deaths": context.new_page(), "workers": context.new_page()}
        for indicator, tab in tabs.items():
            tab.goto(f"{address}/grid?indicator={indicator}&first=2020&last=2024&key=k")
        for indicator, tab in tabs.items():
            cell(tab, "document").fill(f"About {indicator}")
            cell(tab, f"{indicator}.refining.2020").fill("4")
        for indicator, tab in tabs.items():
            tab.reload()
            assert cell(tab, "document").input_value() == f"About {indicator}"
            assert typed(tab) == {f"{indicator}.refining.2020": "4"}
            tab.close()
        tab = context.new_page()
        tab.goto(f"{address}/grid?first=2020&last=2024&key=k")
        assert typed(tab) == {"workers.refining.2020": "4"}


def test_unsaved_figures_that_the_filter_hides_are_named(grid):
    cell(grid, "deaths.refining.2021").fill("7")
    grid.goto(grid.url.partition("?")[0] + "?sector=petrochemical")
    assert "Нефтепереработка, 2021: 7" in grid.locator("#elsewhere").inner_text()
    with grid.expect_navigation():
        grid.locator("#elsewhere a").click()
    assert cell(grid, "deaths.refining.2021").input_value() == "7"


def test_an_answer_about_a_file_clears_nothing_else_on_its_page(grid):
    grid.goto(grid.url.partition("/grid")[0] + "/files")
    with grid.expect_navigation():
        grid.locator("input[type=file]").set_input_files(ROOT / "tests/cases/files/dash-is-zero.xlsx")
        grid.locator("#drop").evaluate("form => form.requestSubmit()")
    grid.locator("#origin").fill("Письмо")
    grid.locator("#field-territory-whole").select_option("RU")
    with grid.expect_navigation():
        grid.locator("button[value=dashes]").click()
    assert grid.locator("#origin").input_value() == "Письмо"
    assert grid.locator("#field-territory-whole").input_value() == "RU"
