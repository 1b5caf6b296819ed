import re

import pytest

import risklib
from risklib.background.compare import compare_periods
from risklib.background.report.comparison import ratio_chart
from risklib.core.periods import Period
from risklib.release.index import Index
from tests import made_up
from tests.support import one, series, without_fingerprints


@pytest.fixture(scope="module")
def editions(bundled):
    return bundled.run("compare", "2009-2013", "2013-2022", "--json").json


def test_the_bundled_figures(editions, bundled):
    r_gl = one(editions["rows"], table="r_gl", basis="recomputed")
    assert (round(r_gl["value_a"], 1), round(r_gl["value_b"], 1)) == (277.5, 194.0)
    assert all(words in r_gl["sentence"] for words in ("lower by 30%", "estimate", "definition changed"))
    accidents = one(editions["rows"], rate="production_accidents")
    assert "from 11.50 to 8.46" in accidents["sentence"]
    assert editions == risklib.compare(bundled.release(), "2009-2013", "2013-2022")
    in_russian = risklib.compare(bundled.release(), "2009-2013", "2013-2022", lang="ru")
    assert "с 277,5 до 194,0" in in_russian["rows"][0]["sentence"]


def figures_of(row):
    return [round(figure, 3) for figure in (row["ratio"], row["interval"]["lower"], row["interval"]["upper"])]


def test_the_intervals_of_the_method(editions):
    r_gl = one(editions["rows"], table="r_gl", basis="recomputed")
    assert (figures_of(r_gl), round(r_gl["interval"]["dispersion"], 1)) == ([0.699, 0.658, 0.742], 103.4)
    assert figures_of(one(editions["rows"], rate="production_accidents")) == [0.735, 0.566, 0.955]


def test_the_table_the_sentence_and_the_chart_show_one_ratio(bundled):
    row = one(risklib.compare(bundled.release(), "2013-2022", "2015-2024")["rows"], rate="r_gl")
    assert figures_of(row) == [0.889, 0.861, 0.918]
    assert "ratio 0.889, 95% interval 0.861–0.918" in row["sentence"]
    text = bundled.run("compare", "2013-2022", "2015-2024").ok().out
    assert re.search("0.889 +0.861–0.918 +lower by 11%", text)
    assert f"{row['test']['ratio']:.3f}" not in text
    assert "second-hand" in text
    index = Index(bundled.release())
    (chart,) = ratio_chart(index, compare_periods(index, Period(2013, 2022), Period(2015, 2024)))
    assert (chart.marks[-1].points[0][0], chart.right_labels[-1][1]) == (row["ratio"], "0.889")


def test_implied_workers_give_no_verdict_and_the_deaths_are_compared(editions):
    assert not [row for row in editions["rows"] if (row["table"], row["basis"]) == ("r_ng", "recomputed")]
    assert "derived from" in one(editions["unavailable"], rate="r_ng.oil_gas_production")["why"]
    (deaths,) = editions["deaths"]
    assert (deaths["value_a"], deaths["value_b"], deaths["flags_a"]) == (79 / 5, 116 / 10, "inferred")
    assert "from 15.8 to 11.6 deaths a year" in deaths["sentence"]
    assert "derived from the printed R_NG" in deaths["notes"][0]


def test_one_period_of_implied_workers_is_enough_to_stop_the_comparison(bundled):
    index = Index(bundled.release())
    early = {key: row for key, row in index.estimates.items() if row["year"] <= 2013}
    for estimates, basis in ((early, "deaths"), ({}, "recomputed")):
        index.estimates = estimates
        rows = compare_periods(index, Period(2009, 2013), Period(2018, 2022)).rows_on("recomputed", "deaths")
        assert [row.basis for row in rows if row.rate == "r_ng.oil_gas_production"] == [basis]


def test_an_estimate_in_r_gl_marks_the_level_and_not_the_rate(editions):
    road, fire = (one(editions["rows"], cause=cause, basis="recomputed") for cause in ("road", "fire"))
    assert "estimate" not in road["sentence"] + road["flags_a"]
    assert "estimated" in road["dbr_flags_a"]
    assert ("estimated" in fire["flags_a"], "estimated" in fire["flags_b"]) == (True, False)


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
    assert "270 (2010–2014)" in one(printed, table="r_gl")["sentence"]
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
    empty.put(
        [
            line
            for s, d in deaths.items()
            for line in series("deaths", s, 2010, d) + series("workers", s, 2010, [10**5] * 10)
        ]
    )
    empty.refresh()
    rows = {
        r["sector"]: r
        for r in empty.run("compare", "2010-2014", "2015-2019", "--json").json["rows"]
        if r["basis"] == "recomputed"
    }
    assert [rows[sector]["verdict"] for sector in deaths] == ["higher", "no_change", "no_change", "no_change"]
    assert "no detectable change" in rows["petrochemical"]["sentence"]
    assert rows["gas_distribution"]["test"]["p_value"] < 0.05
    assert (rows["refining"]["interval"], "exact test decides" in rows["refining"]["notes"][0]) == (None, True)
    assert (rows["refining"]["ratio"], rows["refining"]["test"]["upper"]) == (None, None)
    empty.run("report", "2010-2014", "2015-2019", "--lang", "en").ok()


def test_damage_with_no_accident_cannot_be_compared(empty):
    counts = [0] * 5 + [1] * 5
    empty.put([line for name in ("accidents", "damage") for line in series(name, "oil_gas_production", 2010, counts)])
    empty.refresh()
    found = empty.run("compare", "2010-2014", "2015-2019", "--json").json
    assert not [row for row in found["rows"] if row["table"] == "damage" and row["basis"] == "recomputed"]
    assert "no value for 2010–2014: its denominator is zero" in [row["why"] for row in found["unavailable"]]


def test_nested_equal_and_short_periods(bundled):
    nested = bundled.run("compare", "2013-2022", "2018-2022", "--json").json
    assert {row["test"] for row in nested["rows"]} == {None}
    assert one(nested["rows"], rate="r_gl")["verdict"] == "lower"
    bundled.run("compare", "2013-2022", "2013-2022").fails("same", status=2)
    bundled.run("compare", "2013-2015", "2016-2022").fails("5 to 10", status=2)


@pytest.mark.parametrize("format", ["html", "docx", "xlsx"])
def test_a_comparison_in_russian_is_printed_and_saved(bundled, tmp_path, format):
    path = tmp_path / f"comparison.{format}"
    text = bundled.run("compare", "2009-2013", "2013-2022", "--lang", "ru", "--out", str(path)).ok().out
    assert "Изменение риска, дБ" in text
    # Its last line credits sources by their own names.
    assert set(re.findall("[a-z]{2,}", without_fingerprints(text).partition("findatalab")[0])) <= {
        "lg",
        "risklib",
        "gaps",
    }
    assert path.is_file()
