import json
import re

import pytest

import risklib
from risklib.background import diff
from risklib.background.diff import causes_in, stored_text
from risklib.background.report.changes import carried
from risklib.core.language import speaking
from risklib.documents.model import Document
from risklib.documents.terminal import as_text
from tests.shortcuts import without_workbooks
from tests.support import one, without_fingerprints


@without_workbooks()
def test_a_revision_is_traced_to_exactly_the_rows_it_moves(workspace):
    workspace.put(["accidents,oil_gas_production,2008,11,,,", "fire_deaths,,2007,16000,,,"])
    out = workspace.run("refresh", "--direct").ok().out
    assert "Changes from v1 to v2" in out
    assert "2008: 10 (vintage 2018" in out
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
    told = workspace.run("diff", "v1", "v2").ok().out
    assert "changed" in told
    assert "Accidents (oil and gas production), 2008: 10 (vintage 2018" in told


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


@without_workbooks()
def test_a_diff_is_told_in_russian_and_stored_in_english(workspace, monkeypatch):
    monkeypatch.setenv("RISKLIB_USER", "Аналитик")
    workspace.put(["accidents,oil_gas_production,2008,11,,,"])
    workspace.write("raw/estimates.toml", "")
    workspace.run("refresh", "--direct", "--lang", "ru").ok()
    old, new = workspace.release("v1"), workspace.release("v2")
    stored = json.loads(new.read("diff.json"))
    assert stored["inputs"][0]["text"].startswith("accidents oil_gas_production 2008: 10 (vintage 2018")
    with speaking("ru"):
        assert risklib.diff(old, new) == stored
        summary = as_text(Document("", carried(new)))
    told = workspace.run("diff", "v1", "v2", "--lang", "ru").ok().out
    for text in (summary, told):
        assert "Изменения в выпуске v2 по сравнению с v1" in text
        assert "изменён файл настроек raw/estimates.toml" in text
        assert "2008: 10 (редакция 2018" in text
        assert not re.findall(
            "[a-z]{2,}", re.sub(r"raw/\S+|risklib diff.*|findatalab.*", "", without_fingerprints(text))
        )
    spoken = workspace.run("diff", "v1", "v2", "--json", "--lang", "ru").json
    assert (spoken["counts"], spoken["method"]) == (stored["counts"], ["изменён файл настроек raw/estimates.toml"])


@pytest.mark.parametrize(
    "change",
    [
        diff.CodeChange(),
        diff.SettingChange("as_of", None, "2023"),
        diff.SettingChange("software", "0.1.0", "0.2.0"),
        diff.MethodFileChange("query", "r_gl.sql", "removed"),
    ],
)
def test_a_stored_change_of_method_is_read_back_and_an_unknown_one_is_kept(change):
    assert causes_in({"method": [stored_text(change), "something new"], "inputs": []}) == [change, "something new"]
