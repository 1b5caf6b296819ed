"""Every row of every table, against plain arithmetic on made-up figures."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from risklib.catalogue.load import load_catalogue
from risklib.core import shipped
from risklib.pipeline.compute.database import Database
from risklib.pipeline.ingest.observation import Observation
from risklib.pipeline.validate.contracts import to_frame
from risklib.workspace.declarations import Declarations
from tests import made_up
from tests.support import series

DATA = made_up.figures()
WINDOWS = made_up.windows()


def total(indicator, sector, years):
    return sum(DATA[indicator, sector, year] for year in years)


def r_gl(years):
    return (total("road_deaths", "", years) + total("fire_deaths", "", years)) / total("population", "", years) * 1e6


def rows_with_years(workspace, table, series_count):
    rows = workspace.rows(table)
    assert len(rows) == series_count * len(WINDOWS)
    return [(row, range(row["first_year"], row["last_year"] + 1)) for row in rows]


def test_r_gl(complete):
    for row, years in rows_with_years(complete, "r_gl", 1):
        assert row["ppm"] == pytest.approx(r_gl(years), rel=1e-12)
        assert (row["person_years"], row["flags"]) == (total("population", "", years), "")


def test_r_ng(complete):
    for row, years in rows_with_years(complete, "r_ng", 5):
        deaths, workers = ([DATA[name, row["sector"], y] for y in years] for name in ("deaths", "workers"))
        ppm = sum(deaths) / sum(workers) * 1e6
        limits = [limit / sum(workers) * 1e6 for limit in made_up.poisson_limits(sum(deaths))]
        assert [row["ppm"], row["ppm_lower"], row["ppm_upper"]] == pytest.approx([ppm, *limits], rel=1e-9)
        assert row["flags"] == ("few_events" if sum(deaths) < 20 else "")
        if ppm:
            levels = [10 * math.log10(ppm / zero) for zero in (r_gl(years), 195)]
            assert [row["dbr"], row["dbr_order331"]] == pytest.approx(levels)
            expected = made_up.trend_and_dispersion(deaths, workers)
            assert (row["trend_percent"], row["dispersion"]) == pytest.approx(expected, abs=6e-4)


def test_zero_deaths_give_zero_an_upper_limit_and_no_level(complete):
    row = complete.window("r_ng", 2015, 2020, sector="petrochemical")
    assert [row[name] for name in ("ppm", "ppm_lower", "dbr", "dbr_order331")] == [0, 0, None, None]
    assert row["ppm_upper"] == pytest.approx(-math.log(0.025) / row["person_years"] * 1e6)


def test_accident_rates(complete):
    for row, years in rows_with_years(complete, "accident_rates", 5):
        sector, denominator = made_up.ACCIDENT_RATES[row["rate"]]
        work = denominator(lambda name, sector=sector, years=years: total(name, sector, years))
        assert row["value"] == pytest.approx(total("accidents", sector, years) / work, rel=1e-12)


def test_damage(complete):
    for row, years in rows_with_years(complete, "damage", 4):
        constant = 0
        for year in years:
            constant = constant * DATA["cpi", "", year] / 100 + DATA["damage", row["sector"], year]
        accidents = total("accidents", row["sector"], years)
        assert row["nominal_per_accident"] == pytest.approx(total("damage", row["sector"], years) / accidents)
        assert row["constant_per_accident"] == pytest.approx(constant / accidents, rel=1e-12)


def test_causes(complete):
    for row, years in rows_with_years(complete, "death_causes", 16):
        if row["cause"] in made_up.CAUSES:
            ppm = total(f"deaths_{row['cause']}", "", years) / total(made_up.CAUSES[row["cause"]][1], "", years) * 1e6
            assert row["dbr"] == pytest.approx(10 * math.log10(ppm / r_gl(years)))


def test_nothing_is_missing_or_surprising(complete):
    assert complete.rows("gaps") == complete.rows("findings") == []


@pytest.mark.usefixtures("unreported")
def test_a_missing_price_index_blocks_only_constant_roubles(empty):
    lines = series("accidents", "trunk_pipelines", 2015, [2] * 6) + series("damage", "trunk_pipelines", 2015, [10] * 6)
    empty.put(lines + series("cpi", "", 2017, [110] * 4, quality="preliminary"))
    empty.refresh()
    early, late = empty.window("damage", 2015, 2019), empty.window("damage", 2016, 2020)
    assert (early["nominal_per_accident"], early["constant_per_accident"]) == (5, None)
    assert (late["constant_total"], late["constant_flags"]) == (pytest.approx(61.051), "preliminary;few_events")
    assert (late["flags"], early["constant_flags"]) == ("few_events", "")
    assert [row["year"] for row in empty.rows("gaps") if row["indicator"] == "cpi"] == [2016]


def computed(observations, as_of=None):
    database = Database(shipped.SQL, as_of)
    database.prepare(to_frame(observations), load_catalogue(), Declarations())
    database.compute()
    return database.published("r_ng")


@settings(max_examples=12)
@given(st.sets(st.integers(2000, 2019), max_size=4), st.sets(st.integers(2000, 2019), max_size=2), st.randoms())
def test_windows_are_exactly_the_complete_runs_in_any_row_order(no_deaths, no_workers, rng):
    rows = [
        Observation("deaths", "refining", "RU", y, y % 7, "", "2020") for y in range(2000, 2020) if y not in no_deaths
    ]
    rows += [
        Observation("workers", "refining", "RU", y, y / 0.03, "", "2020")
        for y in range(2000, 2020)
        if y not in no_workers
    ]
    table = computed(rows)
    whole = set(range(2000, 2020)) - no_deaths - no_workers
    expected = {(a, a + n - 1) for a in whole for n in range(5, 11) if set(range(a, a + n)) <= whole}
    assert {(row["first_year"], row["last_year"]) for row in table.to_pylist()} == expected
    assert computed(rng.sample(rows, len(rows))).equals(table)


@pytest.mark.parametrize(
    ("as_of", "deaths"),
    [(None, 9), ("2021", 7), ("2021-03-01", 7), ("2021-02-28", 5), ("2022-06-30", 7), ("2022", 9)],
)
def test_the_newest_known_vintage_wins(as_of, deaths):
    rows = [
        Observation(name, "refining", "RU", y, 1, "", "2020")
        for name in ("deaths", "workers")
        for y in range(2015, 2020)
    ]
    rows += [
        Observation("deaths", "refining", "RU", 2019, n, "", v)
        for n, v in ((2, "2021"), (3, "2021-03-01"), (5, "2022"))
    ]
    assert computed(rows, as_of)["deaths"].to_pylist() == [deaths]
