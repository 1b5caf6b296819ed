"""The first page, and whether the figures that it asks for do what it says."""

import pytest

from risklib.background import required_data
from risklib.release.index import index_of
from tests.support import series

SIZES = {"workers": 100_000, "deaths": 3}


def r_ng_steps(workspace):
    return {s.rate: s for s in required_data.steps(index_of(workspace.release()), 2025) if s.table == "r_ng"}


def test_production_is_first_and_lacks_only_its_workers(bundled):
    first = required_data.steps(index_of(bundled.release()), 2025)[0]
    assert first.rate == "r_ng.oil_gas_production"
    assert first.needs == [required_data.Need("workers", "oil_gas_production", [2020, 2021, 2022, 2023, 2024])]


def test_the_figures_asked_for_are_enough_and_none_is_spare(workspace):
    steps = r_ng_steps(workspace)
    lines = [
        series(need.indicator, need.sector, year, [SIZES[need.indicator]])[0]
        for step in steps.values()
        for need in step.needs
        for year in need.years
    ]
    held_back = next(line for line in lines if line.startswith("workers,refining"))
    workspace.put([line for line in lines if line != held_back], "--vintage", "2026")
    workspace.refresh()
    current = {row["rate"]: row for row in workspace.rows("current") if row["table"] == "r_ng"}
    assert [rate for rate, row in current.items() if row["basis"] == "printed"] == ["r_ng.refining"]
    for rate in set(steps) - {"r_ng.refining"}:
        assert (current[rate]["first_year"], current[rate]["last_year"]) == steps[rate].period
    assert r_ng_steps(workspace)["r_ng.refining"].count == 1


def test_the_page_tells_printed_from_recomputed_and_links_both(desk, bundled):
    text = desk(bundled.path).get("/").text
    assert "опубликовано в выпуске v1" in text
    assert text.count('<span class="tag">по приказу</span>') == 5
    assert "/grid?indicator=workers&amp;sector=oil_gas_production" in text
    assert "rate=r_ng.refining&amp;period=2013-2022&amp;basis=printed" in text


def test_what_is_stored_and_not_published_is_a_draft(desk, workspace):
    workspace.put(series("workers", "oil_gas_production", 2020, [400_000] * 5), "--vintage", "2026")
    text = desk(workspace.path).get("/").text
    assert "Это черновик" in text
    assert text.count('<span class="tag">по приказу</span>') == 4


@pytest.mark.parametrize("is_published", [False, True])
def test_a_workspace_that_cannot_be_computed_says_so(desk, workspace, empty, is_published):
    path = workspace.path if is_published else empty.path
    (path / "raw" / "accepted.toml").write_text("[[broken")
    answer = desk(path).get("/")
    assert answer.status_code == 200
    assert "рассчитать нельзя" in answer.text
    assert ("показан последний выпуск, v1" in answer.text) == is_published


def test_a_card_says_how_firm_its_figure_is(desk, bundled):
    cards = desk(bundled.path).get("/").text.partition('class="cards"')[2].partition("<h2")[0]
    assert "разрыв ряда: 2019, 2021" in cards
