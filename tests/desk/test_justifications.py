"""The calculator's pages in the desk."""

import html
import io
import re
from urllib.parse import quote

import docx
import pytest

from tests.support import snapshot

CASE = {"indicator": "death", "sector": "refining", "hazard_degree": "medium", "r_ob": "4e-7"}


def options(page, name):
    select = re.search(rf'<select name="{name}".*?</select>', page.text, re.S)[0]
    return re.findall(r'<option value="(.*?)"', select)[1:]


def links(page):
    return [html.unescape(link) for link in re.findall(r'(?:href|src|action)="(/calculator.*?)"', page.text)]


@pytest.mark.parametrize("path", ["/calculator", "/calculator/tables", "/calculator/compare"])
def test_no_release_is_not_an_error(desk, empty, path):
    page = desk(empty.path).get(path)
    assert (page.status_code, 'role="alert"' in page.text) == (200, False)
    assert "Сначала опубликуйте выпуск" in page.text


def test_every_link_works_and_nothing_is_written(desk, bundled):
    client, before = desk(bundled.path), snapshot(bundled.path)
    found = {link.split("?")[0]: link for link in links(client.get("/calculator", params=CASE | {"add": "1"}))}
    assert "/calculator/form.js" in found
    report = next(link for link in links(client.get("/calculator/compare")) if "report.html" in link)
    for link in [*found.values(), report]:
        assert client.get(link).status_code == 200, link
    assert snapshot(bundled.path) == before


@pytest.mark.parametrize("indicator", ["death", "damage", "accident"])
def test_each_sector_offered_has_a_background(desk, bundled, indicator):
    client = desk(bundled.path)
    offered = options(client.get("/calculator", params={"indicator": indicator}), "sector")
    # Order 331 has this row in table 2 only, and only the draft lists oil production apart.
    assert ("refining_and_supply" in offered) == (indicator != "death")
    assert ("trunk_pipelines" in offered, "oil_production" in offered) == (True, False)
    for sector in offered:
        case = {"indicator": indicator, "sector": sector, "background": "r_ng"}
        assert client.get("/calculator", params=case).status_code == 200, sector


def test_a_bad_case_or_list_is_refused_and_the_form_is_kept(desk, bundled):
    client = desk(bundled.path)
    for fault in ({"r_ob": "много", "add": "1"}, {"list": "torn"}):
        page = client.get("/calculator", params=CASE | {"measures": "<b>стена</b>"} | fault)
        assert (page.status_code, 'id="list"' in page.text) == (422, False)
        assert "&lt;b&gt;стена&lt;/b&gt;</textarea>" in page.text
        assert "<b>стена" not in page.text


def test_a_joint_section_by_keyboard_alone(desk_at, workspace, page):
    def reach(selector):
        for _ in range(80):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab does not reach {selector}")

    def press(selector):
        reach(selector)
        page.keyboard.press("Enter")
        page.wait_for_selector("#case:not(.stale) #whole:enabled")

    def type_in(**fields):
        for name, text in fields.items():
            reach(f"#case [name={name}]")
            page.keyboard.insert_text(text)

    def sectors():
        return page.locator("select[name=sector] option").evaluate_all("all => all.map(option => option.value)")

    with desk_at(workspace.path) as address:
        page.goto(f"{address}/calculator?name={quote('Парк')}&sector=refining&indicator=death&key=k")
        type_in(deviation="Разрыв сокращён", measures="Стена\nДатчики", r_ob="1e-9")
        press("button[value=calculate]")
        assert "достаточны" in page.inner_text("#verdict")
        press("button[value=add]")

        of_death = sectors()
        reach("select[name=indicator]")
        page.keyboard.press("ArrowDown")
        assert set(of_death) != set(sectors())
        type_in(r_ob="5000")
        press("button[value=calculate]")
        assert "недостаточны" in page.inner_text("#joint_verdict")

        press("button[value='remove:1']")
        assert "недостаточны" not in page.inner_text("#verdict")
        reach("button[value=word]")
        with page.expect_download() as download:
            page.keyboard.press("Enter")
        file = docx.Document(io.BytesIO(download.value.path().read_bytes()))
    assert [cell.text for cell in file.tables[0].rows[1].cells[1:]] == ["Разрыв сокращён", "Стена\nДатчики"]
