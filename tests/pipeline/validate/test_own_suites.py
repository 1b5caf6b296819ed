import json
import re

import pytest
from great_expectations.expectations.row_conditions import Column

from risklib.pipeline.validate.gx_library import gx
from tests.support import one, series

ROADS = {"row_condition": 'indicator == "road_deaths"', "condition_parser": "pandas"}


@pytest.fixture
def small(empty):
    empty.put(series("road_deaths", "", 2020, [160, 150, 140]) + series("fire_deaths", "", 2020, [800]))
    (empty.path / "gx/expectations").mkdir(parents=True)
    return empty


def give(workspace, *expectations, name="ours"):
    workspace.write("gx/expectations/ours.json", json.dumps({"name": name, "expectations": expectations}))


def between(meta=None, **kwargs):
    return {"type": "expect_column_values_to_be_between", "kwargs": {"column": "value"} | kwargs, "meta": meta}


@pytest.mark.usefixtures("unreported")
def test_a_suite_saved_by_the_library_gives_findings_that_can_be_accepted(small):
    roads = Column("indicator") == "road_deaths"
    expectations = [
        gx.expectations.ExpectColumnValuesToBeBetween(column="value", max_value=155, row_condition=roads),
        gx.expectations.ExpectColumnMaxToBeBetween(column="year", min_value=2025),
        gx.expectations.ExpectColumnValuesToNotBeNull(column="source"),
    ]
    gx.get_context(mode="file", project_root_dir=small.path).suites.add(gx.ExpectationSuite("ours", expectations))
    assert "road_deaths 2020 is 160" in small.run("refresh", "--direct").ok().err
    row, whole = one(small.rows("findings"), year=2020), one(small.rows("findings"), year=None)
    assert (len(small.rows("findings")), row["cell"], "2022" in whole["message"]) == (2, "D2", True)
    small.run("accept", row["finding"], "--reason", "Checked").ok()
    assert "is 160" not in small.run("refresh", "--direct").ok().err
    assert one(small.rows("findings"), year=2020)["accepted_because"] == "Checked"
    (small.path / "gx/expectations/ours.json").unlink()
    small.run("verify", "--rebuild").ok()
    small.run("report").ok()
    small.refresh()
    assert small.rows("findings") == []


@pytest.mark.usefixtures("unmeasured")
def test_a_blocking_expectation_stops_add_and_refresh(small):
    give(small, between({"blocks": True}, min_value=130, **ROADS))
    small.add(series("road_deaths", "", 2023, [120])).fails("road_deaths 2023 is 120", "risklib accept expectation-")
    give(small, between({"blocks": True}, min_value=145, **ROADS))
    small.run("refresh", "--direct").fails("road_deaths 2022 is 140")


@pytest.mark.parametrize(
    ("kind", "condition", "parser"),
    [("values", 'indicator == "road"', "pandas"), ("mean", 'col("indicator")=="road"', "great_expectations")],
)
@pytest.mark.usefixtures("unmeasured", "unreported")
def test_an_expectation_that_judges_no_row_is_no_pass(small, kind, condition, parser):
    give(
        small,
        between(min_value=1, row_condition=condition, condition_parser=parser)
        | {"type": f"expect_column_{kind}_to_be_between"},
    )
    assert "applies to no row" in small.run("refresh", "--direct").ok().err


@pytest.mark.usefixtures("unreported")
def test_a_blank_is_null_and_a_hidden_copy_is_no_suite(small):
    give(small, {"type": "expect_column_values_to_not_be_null", "kwargs": {"column": "note"}})
    (small.path / "gx/expectations/.ipynb_checkpoints").mkdir()
    small.write("gx/expectations/.ipynb_checkpoints/old.json", "{")
    small.refresh()
    assert len(small.rows("findings")) == 4


@pytest.mark.usefixtures("unmeasured")
def test_an_acceptance_does_not_cover_a_later_failure_of_a_whole_column(small):
    years = {"column": "year", "value_set": [2020, 2021]}
    give(small, {"type": "expect_column_distinct_values_to_be_in_set", "kwargs": years, "meta": {"blocks": True}})
    refusal = small.run("refresh", "--direct").fails("2022").err
    small.run("accept", re.search(r"expectation-\w+", refusal)[0], "--reason", "Known").ok()
    small.add(series("road_deaths", "", 2023, [130])).fails("2023")


@pytest.mark.parametrize(
    ("expectation", "words"),
    [
        ({"type": "expect_miracles", "kwargs": {}}, "expect_miracles"),
        (between(column="valeu", min_value=1), "Did you mean 'value'"),
        (between(min_valeu=1), "min_valeu"),
        (between(column="unit", min_value=1), "cannot be run"),
        (between(min_value={"$PARAMETER": "least"}), "ours.json"),
        (between(min_value=1, row_condition="value.to_csv('x')", condition_parser="pandas"), "does more than compare"),
        (between(min_value=1, row_condition={"type": "nullity", "column": {"name": "`a`.b"}}), "no column"),
        (between({"blocks": "no"}, min_value=1), "true or false"),
        (between(max_value=float("inf")), "Infinity"),
        ("text", "expectations[1]"),
    ],
)
@pytest.mark.usefixtures("unmeasured")
def test_a_suite_that_cannot_be_judged_is_refused_by_name(small, expectation, words):
    give(small, expectation)
    small.run("refresh", "--direct").fails("gx/expectations/ours.json", words)


def test_data_docs_show_every_suite_and_keep_text_as_text(small):
    markup = "<script>alert(1)</script>"
    small.put([f"cpi,2020,105,{markup}"], header="indicator,year,value,note")
    notes = {
        "type": "expect_column_values_to_be_in_set",
        "kwargs": {"column": "note", "value_set": ["", "<img src=x>"]},
    }
    give(small, between(max_value=155, **ROADS), notes | {"description": markup}, notes, name=f"../{markup}")
    small.refresh()
    assert not (small.path / "reports/v1/data_docs").exists()
    small.run("data-docs").ok()
    pages = [page.read_text("utf-8") for page in (small.path / "reports/v1/data_docs/validations").rglob("*.html")]
    assert len(pages) == len(json.loads(small.release().read("validation.json"))["great_expectations"])
    assert any("155" in page and "Failed" in page for page in pages)
    everything = "".join(page.read_text("utf-8") for page in (small.path / "reports/v1/data_docs").rglob("*.html"))
    assert markup not in everything and "<img src=x>" not in everything
