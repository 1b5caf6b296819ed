import re

import pytest

import risklib
from risklib.base.messages import speaking
from risklib.reports.comparison_sentences import scatter_note
from tests import made_up
from tests.support import one, series


@pytest.fixture(scope="module")
def editions(bundled):
    return bundled.run("compare", "2009-2013", "2013-2022", "--json").json


def test_the_bundled_figures(editions, bundled):
    r_gl = one(editions["rows"], table="r_gl", basis="recomputed")
    assert (round(r_gl["value_a"], 1), round(r_gl["value_b"], 1)) == (277.5, 194.0)
    assert all(words in r_gl["sentence"] for words in ("lower by 30%", "estimate", "definition changed"))
    accidents = one(editions["rows"], table="accident_rates", basis="recomputed")
    assert "from 11.50 to 8.46" in accidents["sentence"]
    assert editions == risklib.compare(bundled.release(), "2009-2013", "2013-2022")
    assert "с 277,5 до 194,0" in bundled.run("compare", "2009-2013", "2013-2022", "--lang", "ru").ok().out


def test_the_shared_year_is_dropped_from_the_test_only(editions):
    row = one(editions["rows"], table="accident_rates", basis="recomputed")
    assert editions["shared_years"] == [2013]
    assert (row["test"]["events_a"], row["test"]["events_b"]) == (17 + 15 + 14 + 18, 128 - 18)
    assert row["ratio"] == row["value_b"] / row["value_a"] != row["test"]["ratio"]


def test_a_printed_move_is_split_and_has_no_test(editions):
    row = one(editions["rows"], sector="refining", basis="printed")
    assert (row["value_a"], row["value_b"], row["test"], row["like_for_like"]) == (84, 52, None, True)
    assert [round(row[f"{part}_change_db"], 2) for part in ("own", "reference", "level")] == [-2.08, -1.41, -0.67]
    assert one(editions["rows"], cause="road", basis="printed")["verdict"] == "lower"


def test_printed_figures_keep_their_true_periods_and_ground(editions):
    printed = [row for row in editions["rows"] if row["basis"] == "printed"]
    assert one(printed, table="r_gl")["period_a"] == "2010-2014"
    assert one(printed, sector="petrochemical")["period_a"] == "2007-2011"
    unlike = {row["item_a"] for row in printed if not row["like_for_like"]}
    assert unlike == {"oil_production", "gas_production", "chemical_petrochemical"}
    assert "Workers 2009–2022" in one(editions["unavailable"], sector="refining", basis="recomputed")["why"]


def test_every_table_of_a_complete_workspace(complete):
    rows = risklib.compare(complete.release(), "2010-2014", "2018-2024")["rows"]
    rows = [row for row in rows if row["basis"] == "recomputed"]
    assert len(rows) == 1 + 5 + 5 + 4 + 15
    for row in (row for row in rows if row["dbr_a"] is not None):
        assert row["own_change_db"] - row["reference_change_db"] == pytest.approx(row["dbr_b"] - row["dbr_a"])
    data, damage = made_up.figures(), one(rows, table="damage", sector="trunk_pipelines")
    total = 0
    for year in range(2010, 2025):
        total = total * data["cpi", "", year] / 100 + data["damage", "trunk_pipelines", year] * (year < 2015)
    accidents = sum(data["accidents", "trunk_pipelines", year] for year in range(2010, 2015))
    assert (damage["test"], damage["constant"]["value_a"]) == (None, pytest.approx(total / accidents))


def test_verdicts(empty):
    deaths = {"refining": [0] * 5 + [3] * 5, "petrochemical": [3] * 5 + [2] * 5, "trunk_pipelines": [0] * 10,
              "gas_distribution": [5, 60, 5, 60, 5, 5, 90, 5, 90, 5]}  # fmt: skip
    empty.add(
        [
            line
            for s, d in deaths.items()
            for line in series("deaths", s, 2010, d) + series("workers", s, 2010, [10**5] * 10)
        ]
    ).ok()
    empty.refresh()
    rows = {
        r["sector"]: r
        for r in empty.run("compare", "2010-2014", "2015-2019", "--json").json["rows"]
        if r["basis"] == "recomputed"
    }
    assert [rows[sector]["verdict"] for sector in deaths] == ["higher", "no_change", "no_change", "higher"]
    assert "no detectable change" in rows["petrochemical"]["sentence"]
    assert "within the scatter" in rows["gas_distribution"]["sentence"]
    assert (rows["refining"]["ratio"], rows["refining"]["test"]["upper"]) == (None, None)
    empty.run("report", "2010-2014", "2015-2019", "--lang", "en").ok()


def test_damage_with_no_accident_cannot_be_compared(empty):
    counts = [0] * 5 + [1] * 5
    empty.add(
        [line for name in ("accidents", "damage") for line in series(name, "oil_gas_production", 2010, counts)]
    ).ok()
    empty.refresh()
    found = empty.run("compare", "2010-2014", "2015-2019", "--json").json
    assert not [row for row in found["rows"] if row["table"] == "damage" and row["basis"] == "recomputed"]
    assert "no value for 2010–2014: its denominator is zero" in [row["why"] for row in found["unavailable"]]


def test_nested_equal_and_short_periods(bundled):
    nested = bundled.run("compare", "2013-2022", "2018-2022", "--json").json
    assert {row["test"] for row in nested["rows"]} == {None}
    assert "inside the other" in nested["notes"][0]
    bundled.run("compare", "2013-2022", "2013-2022").fails("same", status=2)
    bundled.run("compare", "2013-2015", "2016-2022").fails("5 to 10", status=2)


@pytest.mark.parametrize("format", ["html", "docx", "xlsx"])
def test_a_comparison_in_russian_is_printed_and_saved(bundled, tmp_path, format):
    path = tmp_path / f"comparison.{format}"
    text = bundled.run("compare", "2009-2013", "2013-2022", "--lang", "ru", "--out", str(path)).ok().out
    assert "Изменение риска, дБ" in text
    assert not re.findall("[a-z]{2,}", text)
    assert path.is_file()


@pytest.mark.parametrize(
    ("dispersion", "words"),
    [(680.2, "в 680 раз "), (22.4, "в 22 раза "), (21, "в 21 раз "), (5.04, "в 5,0 раза "), (9.97, "в 10 раз ")],
)
def test_the_scatter_agrees_with_its_number(dispersion, words):
    with speaking("ru"):
        assert words in scatter_note(dispersion, 0.5, 2)
