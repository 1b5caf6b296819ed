import re

import pytest

import risklib
from risklib.core import shipped
from tests.support import one, series, without_fingerprints

FOUND = {
    ("order-331", "r_ng.petrochemical"),
    ("order-331", "road_and_fire"),
    ("order-331", "example 4"),
    ("order-331", "example 5a"),
    ("draft-2015", "r_ng.refining"),
    ("draft-2015", "chemical_petrochemical"),
}


def found(result):
    return {(finding["edition"], finding["item"]) for finding in result["inconsistencies"]}


def test_the_bundled_audit(bundled):
    result = bundled.run("audit", "--json").json
    assert found(result) == FOUND
    r_gl = one(result["rows"], edition="order-331", rate="r_gl")
    assert r_gl["status"] == "reproduced"
    assert (round(r_gl["recomputed"], 2), round(r_gl["as_known_then"], 2)) == (193.95, 195.07)
    statuses = {row["cause"]: row["status"] for row in result["rows"] if row["edition"] == "order-331"}
    assert [statuses[cause] for cause in ("all", "road", "road_and_fire")] == ["reproduced", "differs", "cannot_check"]
    text = bundled.run("audit").ok().out
    for words in (
        "is -9.1 dBR, but -8.9",
        "1.13 of R_GL",
        "-1.6 and -5.1",
        "277.5",
        "“Gas production”",
        "6.67·10⁻⁷",
        "-18.3",
        "second-hand",
    ):
        assert words in text
    assert text.count("Workers killed") == 1
    assert "73.00" not in text


def test_an_estimate_never_reproduces_a_printed_figure(bundled):
    rows = risklib.audit(bundled.release())["rows"]
    for row in (
        one(rows, rate="r_ng.oil_gas_production", edition="order-331", quantity="rate"),
        one(rows, cause="all", edition="draft-2015"),
    ):
        assert (row["status"], row["recomputed"]) == ("cannot_check", None)
        assert row["estimate"] == pytest.approx(row["printed"], abs=0.05)
        assert row["missing"]
        assert row["estimate_agrees"] is (None if row["table"] == "r_ng" else True)
    assert one(rows, cause="maternal")["estimate_agrees"] is False


def test_reported_figures_do(workspace):
    lines = series("deaths", "refining", 2013, [5] * 8 + [6] * 2, vintage="2023") + series(
        "workers", "refining", 2013, [100_000] * 10, vintage="2023"
    )
    workspace.put(lines)
    rows = risklib.audit(workspace.release(workspace.refresh("--as-of", "2023")["release"]))["rows"]
    assert [
        one(rows, edition="order-331", rate=rate, quantity="rate")["status"] for rate in ("r_gl", "r_ng.refining")
    ] == ["reproduced"] * 2


def test_a_corrected_figure_makes_its_finding_go_away_and_a_spoilt_one_makes_a_new(workspace):
    text = (shipped.CATALOGUE / "printed-order-331.toml").read_text("utf-8")
    for wrong, right in {
        "-8.9": "-9.1",
        "-1.0": "-1.6",
        "-4.8": "-5.1",
        "6.71e-7": "6.67e-7",
        "-18.1": "-18.3",
        "-10.9": "-10.5",
        "15.9": "18.3",
    }.items():
        assert text.count(f'"{wrong}"') == 1
        text = text.replace(f'"{wrong}"', f'"{right}"')
    workspace.write("raw/catalogue.toml", text)
    workspace.refresh()
    ours = {item for edition, item in found(risklib.audit(workspace.release())) if edition == "order-331"}
    assert ours == {"r_ng.trunk_pipelines", "all"}


def test_the_audit_in_russian(bundled, tmp_path):
    text = bundled.run("audit", "--lang", "ru", "--out", str(tmp_path / "audit.xlsx")).ok().out
    assert "соответствует уровень -9,1 дБR, а указано -8,9" in text
    # Its last line credits sources by their own names.
    assert set(re.findall("[a-z]{2,}", without_fingerprints(text).partition("findatalab")[0])) <= {"risklib", "gaps"}
    assert (tmp_path / "audit.xlsx").is_file()
