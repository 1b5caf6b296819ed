"""The values that the method's notes give for the bundled figures."""

import pytest

from tests.support import one


@pytest.mark.parametrize(
    ("first", "last", "ppm", "estimated"),
    [
        (2013, 2022, 193.95, False),
        (2010, 2014, 270.71, False),
        (2009, 2013, 277.53, True),
        (2015, 2024, 172.43, True),
    ],
)
def test_r_gl(bundled, first, last, ppm, estimated):
    row = bundled.window("r_gl", first, last)
    assert round(row["ppm"], 2) == ppm
    assert ("estimated" in row["flags"]) == estimated


def test_as_of_2023_gives_the_printed_r_gl_and_leaves_latest_alone(workspace):
    assert workspace.refresh("--as-of", "2023")["release"] == "v2"
    assert round(workspace.window("r_gl", 2013, 2022, "v2")["ppm"], 2) == 195.07
    assert max(row["vintage"] for row in workspace.rows("observations", "v2")) == "2023"
    assert workspace.release().id == "v1"
    assert [workspace.refresh(*options)["changed"] for options in ([], ["--as-of", "2023"])] == [False, False]


def test_production(bundled):
    row = bundled.window("r_ng", 2009, 2013)
    assert (round(row["ppm"], 2), row["flags"]) == (99.43, "estimated;implied;inferred")
    rates = [bundled.window("accident_rates", *period)["value"] for period in ((2009, 2013), (2013, 2022))]
    assert [round(rate, 2) for rate in rates] == [11.50, 8.46]


@pytest.mark.parametrize(
    ("cause", "dbr"),
    {"all": 16.91, "circulatory": 14.36, "external": 7.11, "infant": 14.57, "maternal": -2.56,
     "suicide": -0.92, "road": -1.60, "fire": -5.10}.items(),
)  # fmt: skip
def test_causes(bundled, cause, dbr):
    row = bundled.window("death_causes", 2009, 2013, cause=cause)
    assert round(row["dbr"], 2) == dbr
    assert "estimated" in row["dbr_flags"]
    assert ("estimated" in row["flags"]) == (cause == "fire")


def test_only_single_missing_years_are_estimated(bundled):
    fires = {row["year"]: row["value"] for row in bundled.rows("estimates") if row["indicator"] == "fire_deaths"}
    assert fires == {2009: (15165 + 12991) / 2, 2023: (7709 + 7551) / 2}
    gaps = {row["year"]: row["is_estimated"] for row in bundled.rows("gaps") if row["indicator"] == "fire_deaths"}
    assert gaps == {2005: False, 2006: False, 2007: False, 2009: True, 2023: True, 2025: False}
    assert min(row["first_year"] for row in bundled.rows("r_gl")) == 2008


def test_a_reported_figure_displaces_the_estimate(workspace):
    workspace.put(
        ["fire_deaths,,2023,7800,,,"] + [f"workers,oil_gas_production,{y},200000,,," for y in range(2009, 2014)]
    )
    workspace.refresh()
    assert "estimated" not in workspace.window("r_gl", 2015, 2024)["flags"]
    row = workspace.window("r_ng", 2009, 2013)
    assert (row["ppm"], row["ppm_flags"]) == (pytest.approx(79), "inferred")


def test_estimates_are_off_unless_declared(workspace):
    (workspace.path / "raw/estimates.toml").unlink()
    workspace.refresh()
    assert workspace.rows("r_ng") == []
    assert {(row["first_year"] >= 2010, row["last_year"] <= 2022) for row in workspace.rows("r_gl")} == {(True, True)}


def test_a_break_flags_the_windows_that_span_it(bundled):
    flagged = {(row["first_year"], row["last_year"]): "break" in row["flags"] for row in bundled.rows("r_gl")}
    # Only the break in road deaths of 2021 falls inside 2019–2023.
    assert [flagged[p] for p in ((2008, 2012), (2009, 2013), (2015, 2019), (2019, 2023))] == [True, False, True, True]


def test_every_seed_figure_is_in_the_release(bundled, shared):
    files = (shared / "figures" / f"{prefix}observations.csv" for prefix in ("", "more-", "rosstat-2025-"))
    seeds = [row for file in files for row in bundled.run("read", file, "--json").json["rows"]]
    kept = bundled.rows("observations")
    assert len(kept) == len(seeds) == 405 + 46 + 70
    for seed in seeds:
        one(kept, **{key: seed[key] for key in ("indicator", "sector", "year", "vintage", "value", "source")})
