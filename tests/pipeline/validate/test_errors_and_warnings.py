"""Each check, on a small table that breaks it."""

import json
import re

import pytest

from risklib.pipeline.validate.checks import CHECKS
from risklib.pipeline.validate.contracts import check_table
from tests.support import one, series, snapshot

GOOD = series("deaths", "refining", 2015, [3, 5, 4, 6, 3]) + series("workers", "refining", 2015, [90_000] * 5)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("deaths,refining,2020,-3,,,", ["-3", "negative"]),
        ("deaths,refining,2020,2.5,,,", ["2.5", "whole number"]),
        ("detahs,refining,2020,2,,,", ["'detahs'", "Did you mean 'deaths'"]),
        ("deaths,coal,2020,2,,,", ["'coal'", "catalogue.toml"]),
        ("deaths,,2020,2,,,", ["needs a sector"]),
        ("accidents,refining,2020,2,,,", ["'refining'", "refining_and_supply"]),
        ("population,refining,2020,2,,,", ["has no sector"]),
        ("deaths,refining,2020,2,furlongs,,", ["'furlongs'", "persons"]),
        ("deaths,refining,2020,2,Mt,,", ["'Mt' is not a unit of deaths"]),
        ("deaths,refining,2020,2,,,guessed", ["'guessed'", "reported"]),
        ("deaths,refining,2019,7,,,", ["two values", ": 7 here", "3 in", "row 6"]),
        ("workers,refining,2020,0,,,", ["cannot be zero"]),
        ("workers,refining,2020,-,,,", ["dash"]),
        ("cpi,,2020,9.52,,,", ["9.52", "per cent"]),
        ("population,,2020,1e20,,,", ["absurdly large"]),
        ("deaths,refining,2020,many,,,", ["'many' is not a number"]),
        ("deaths,refining,20020,2,,,", ["'20020'"]),
        ("deaths,refining,2020,2,,01/02/2021,", ["day first or month first"]),
        ("deaths,refining,2020,2,,,,5", ["more cells"]),
        ("workers,refining,2020,90,,,", ["is 90 ", "90000", "thousandfold"]),
        ("workers,refining,2020,90000,thousand persons,,", ["90000000", "thousandfold"]),
        ("deaths,refining,2020,3000,,,", ["3000", "thousandfold"]),
    ],
)
def test_an_error_names_file_row_value_and_remedy(empty, line, words):
    empty.add([*GOOD, line]).fails("input1.csv, row 12", *words)
    assert snapshot(empty.path / "raw") == {}


def test_all_of_a_files_errors_come_at_once(empty):
    empty.add(["deaths,refining,2020,-3,,,", "deaths,refining,2021,x1,,,", "nope,,2020,1,,,"]).fails(
        "row 2", "row 3", "row 4"
    )


def test_deaths_above_workers_names_both_files_and_cannot_be_accepted(empty):
    empty.put(["workers,refining,2020,4,,,"])
    empty.add(["deaths,refining,2020,5,,,"]).fails("input2.csv, row 2", "is 5", "workers = 4", "input1.csv, row 2")
    empty.run("accept", "deaths_above_exposure-00000000", "--reason", "r").fails("can be accepted", status=2)


def test_a_slip_through_a_whole_series(empty):
    empty.add(GOOD[:5] + series("workers", "refining", 2015, [90] * 5)).fails("every year", "printed 5.2")


@pytest.mark.parametrize(
    "lines",
    [
        series("damage", "gas_distribution", 2018, [160_000, 210_000, 95_000]) + series("accidents", "gas_distribution", 2018, [12, 15, 10]),
        series("workers", "trunk_pipelines", 2020, [250] * 5) + series("deaths", "trunk_pipelines", 2020, [1, 0, 2]),
        series("deaths_working_age_men", "", 2018, [330, 320]) + series("population_working_age_men", "", 2018, [43_000_000] * 2),
        series("deaths_homicide", "", 2019, [7, 7, 6, 5]),
        ["damage,oil_gas_production,2025,600000,,,"],
        ["damage,oil_gas_production,2022,56108.941,,,"],
        ["workers,oil_gas_production,2024,400,,,"],
    ],
)  # fmt: skip
def test_slips_beside_the_bundled_figures_name_the_users_file(workspace, lines):
    workspace.add(lines).fails("thousandfold", "input1.csv")


def test_only_the_slipped_row_is_blamed(empty):
    assert empty.add(series("workers", "refining", 2015, [90_000, 91, 92_000])).fails("row 3").err.count("Error") == 1
    empty.add(series("damage", "trunk_pipelines", 2015, [0.2, 85])).ok()


def test_no_data_at_all(empty):
    empty.run("refresh", "--direct").fails("no data")
    empty.add([]).fails("no data")
    assert snapshot(empty.path / "curated") == {}


def test_a_changed_raw_file_stops_the_run(workspace):
    path = workspace.path / "raw/gibdd/road_deaths.csv"
    path.write_bytes(path.read_bytes().replace(b"27659", b"27658"))
    workspace.run("refresh", "--direct").fails("raw/gibdd/road_deaths.csv", "SHA-256", "Restore")
    workspace.run("verify").fails("raw/gibdd/road_deaths.csv")


WARNINGS = {
    "off_scale": series("deaths", "petrochemical", 2015, [3] * 5)
    + series("workers", "petrochemical", 2015, [1000] * 5),
    "jump": ["deaths,refining,2020,60,,,"],
    "revision": ["workers,refining,2019,130000,,2020,"],
    "series_revision": series("deaths", "petrochemical", 2015, [5, 5, 5], vintage="2019")
    + series("deaths", "petrochemical", 2015, [2, 2, 2], vintage="2020"),
    "far_from_print": series("deaths", "petrochemical", 2018, [20] * 5)
    + series("workers", "petrochemical", 2018, [100_000] * 5),
    "early_vintage": ["deaths,refining,2020,4,,2019,"],
    "part_above_whole": ["deaths_all,,2020,100,,,", "deaths_external,,2020,150,,,"],
    "coverage": ["deaths,refining,2022,4,,,"],
}


def test_every_warning_has_a_case():
    """`parts` has its own, among the tests of territories."""
    elsewhere = {"parts", "seam", "seam_without_overlap", "older_edition"}
    assert set(WARNINGS) == {check.name for check in CHECKS if check.severity == "warning"} - elsewhere


@pytest.mark.parametrize("check", WARNINGS)
def test_a_surprise_is_a_warning_that_the_release_keeps(empty, check):
    assert "Warning" in empty.add(GOOD + WARNINGS[check]).ok().err
    assert "Warning" in empty.run("refresh", "--direct").ok().err
    assert [row["check"] for row in empty.rows("findings")] == [check]
    suites = json.loads(empty.release().read("validation.json"))["great_expectations"]
    failed = [
        r["expectation_config"]["meta"]["check"] for suite in suites for r in suite["results"] if not r["success"]
    ]
    assert failed == [check]


def test_ordinary_swings_are_no_finding(empty):
    lines = series("deaths", "refining", 2015, [3, 13, 0, 9, 1]) + series(
        "damage", "trunk_pipelines", 2015, [2100, 56, 600, 0, 9]
    )
    assert empty.add(lines).ok().err == ""


def test_an_accepted_error_passes_with_its_reason_for_that_value_only(empty):
    lines = [*GOOD, "deaths,refining,2020,3000,,,"]
    finding = re.search(r"accept (unit_slip-\w+)", empty.add(lines).fails().err)[1]
    empty.run("accept", finding, "--reason", "A made-up disaster").ok()
    empty.add([*GOOD, "deaths,refining,2020,3001,,,"]).fails("thousandfold")
    empty.add(lines).ok()
    assert "Warning" not in empty.run("refresh", "--direct").ok().err
    assert one(empty.rows("findings"), finding=finding)["accepted_because"] == "A made-up disaster"


def test_an_acceptance_that_matches_nothing_is_pointed_out(empty):
    empty.put(GOOD)
    empty.run("accept", "jump-0123abcd", "--reason", "r").ok()
    assert "jump-0123abcd is accepted but not found" in empty.run("refresh", "--direct").ok().err


@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("ppm", -1.0),
        ("ppm", float("inf")),
        ("ppm", float("nan")),
        ("ppm_upper", 0.0),
        ("last_year", 2030),
        ("flags", "odd"),
    ],
)
def test_the_table_contract_can_fail(bundled, column, value):
    frame = bundled.release().table("r_gl")
    assert check_table("r_gl", frame) == []
    frame.loc[0, column] = value
    assert check_table("r_gl", frame)


def test_the_table_contract_neither_coerces_nor_allows_repeats(bundled):
    frame = bundled.release().table("r_gl")
    assert check_table("r_gl", frame.astype({"deaths": "int64"}))
    assert check_table("r_gl", frame.iloc[[0, 0]].reset_index(drop=True))
