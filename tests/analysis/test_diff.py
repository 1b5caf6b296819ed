import json

import risklib
from tests.support import one


def test_a_revision_is_traced_to_exactly_the_rows_it_moves(workspace):
    workspace.add(["accidents,oil_gas_production,2008,11,,,", "fire_deaths,,2007,16000,,,"]).ok()
    out = workspace.run("refresh", "--direct").ok().out
    assert "Changes from v1 to v2" in out
    assert "accidents oil_gas_production 2008: 10 (vintage 2018" in out
    changes = workspace.run("diff", "v1", "v2", "--json").json
    assert changes == json.loads(workspace.release().read("diff.json"))
    for table in ("r_gl", "r_ng", "accident_rates", "death_causes"):
        old, new = ({json.dumps(row) for row in workspace.rows(table, id)} for id in ("v1", "v2"))
        counts = changes["counts"][table]
        assert (counts["removed"] + counts["changed"], counts["added"] + counts["changed"]) == (
            len(old - new),
            len(new - old),
        )
    rates = [row for row in changes["rows"] if row["table"] == "accident_rates"]
    assert {row["key"]["first_year"] for row in rates} == {2007, 2008}
    assert {
        (row["change"], row["new"]["accidents"] - row["old"]["accidents"], len(row["because"])) for row in rates
    } == {("changed", 1, 1)}
    assert all(
        "fire_deaths 2007: missing → 16000" in row["because"][0] for row in changes["rows"] if row["table"] == "r_ng"
    )
    assert all(row["because"] for row in changes["rows"])
    assert "changed" in workspace.run("diff", "v1", "v2").ok().out


def test_changes_of_method(workspace):
    workspace.write("raw/estimates.toml", "")
    workspace.write(
        "raw/catalogue.toml", "[rates.production_accidents]\nexposure = { oil_produced = 1.43, gas_produced = 1.15 }"
    )
    workspace.refresh()
    changes = risklib.diff(workspace.release("v1"), workspace.release("v2"))
    assert changes["method"] == ["declaration raw/catalogue.toml added", "declaration raw/estimates.toml changed"]
    key = {"territory": "RU", "first_year": 2009, "last_year": 2013}
    removed = one(changes["rows"], table="r_gl", key=key)
    assert (removed["change"], removed["because"][0]) == ("removed", "fire_deaths 2009: 14078 (estimated) → missing")
    assert {tuple(row["because"]) for row in changes["rows"] if row["table"] == "accident_rates"} == {
        (changes["method"][0],)
    }
    assert risklib.diff(workspace.release("v2"), workspace.release("v1"))["counts"]["r_ng"]["added"] == len(
        workspace.rows("r_ng", "v1")
    )


def test_no_change(bundled):
    assert "No row has changed" in bundled.run("diff", "v1", "v1").ok().out
    assert json.loads(bundled.release().read("diff.json"))["from"] is None
