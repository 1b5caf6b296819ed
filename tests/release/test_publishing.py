import json
import shutil
import subprocess
import sys

import frictionless
import jsonschema
import pandas as pd
import pytest

import risklib
from risklib.core import shipped
from risklib.release import writer
from tests.support import one, snapshot, table_bytes


def test_frictionless_accepts_the_release(bundled):
    report = frictionless.validate(str(bundled.release().path / "datapackage.json"))
    assert report.valid, report.flatten(["type", "message"])


@pytest.mark.usefixtures("unreported")
def test_the_manifest_meets_the_official_profile_and_keeps_its_keys(workspace, shared):
    workspace.put(workspace.write("two..dots.csv", "indicator,year,value\nfire_deaths,2025,7000"))
    workspace.refresh()
    manifest = json.loads((workspace.release().path / "datapackage.json").read_bytes())
    profile = json.loads((shared / "answers/datapackage-1.0.schema.json").read_bytes())
    assert [error.message for error in jsonschema.Draft7Validator(profile).iter_errors(manifest)] == []
    table = one(manifest["resources"], name="r_gl")
    assert (table["type"], table["dialect"]["csv"]) == ("table", {"delimiter": ","})
    assert one(manifest["resources"], name="r_gl-parquet")["type"] == "file"
    workspace.run("verify", "--rebuild").ok()
    del table["dialect"]["doubleQuote"]
    assert not jsonschema.Draft7Validator(profile).is_valid(manifest)


def test_csv_and_parquet_hold_the_same(complete):
    release = complete.release()
    for name in release.tables:
        frame = release.table(name)
        assert isinstance(frame, pd.DataFrame)
        assert frame.astype(object).where(frame.notna(), None).to_dict("records") == release.rows(name)


def test_nothing_changed_writes_nothing(workspace):
    before = {path: path.stat().st_mtime_ns for path in workspace.path.rglob("*")}
    assert "Nothing changed" in workspace.run("refresh").ok().out
    assert {path: path.stat().st_mtime_ns for path in workspace.path.rglob("*")} == before


@pytest.mark.parametrize("what", ["input", "estimate", "catalogue", "query"])
@pytest.mark.usefixtures("unreported")
def test_any_change_gives_a_new_version_and_keeps_the_old(workspace, what, monkeypatch, tmp_path):
    old = snapshot(workspace.path / "curated/v1")
    if what == "input":
        workspace.put(["fire_deaths,,2025,7000,,,"])
    elif what == "estimate":
        workspace.write("raw/estimates.toml", "")
    elif what == "catalogue":
        workspace.write("raw/catalogue.toml", "[sectors.coal]")
    else:
        monkeypatch.setattr(shipped, "SQL", shutil.copytree(shipped.SQL, tmp_path / "sql"))
        (shipped.SQL / "40_r_gl.sql").write_text(
            (shipped.SQL / "40_r_gl.sql").read_text("utf-8") + "AND span = 5", "utf-8"
        )
    result = workspace.refresh()
    assert (result["release"], result["changed"], workspace.release().id) == ("v2", True, "v2")
    assert table_bytes(workspace.path / "curated/v2") != table_bytes(workspace.path / "curated/v1")
    assert snapshot(workspace.path / "curated/v1") == old


def test_a_failed_write_leaves_no_release(workspace, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    before = snapshot(workspace.path / "curated")
    workspace.write("raw/catalogue.toml", "[sectors.coal]")
    monkeypatch.setattr(writer, "describe", fail)
    workspace.run("refresh", "--direct").fails("No space left")
    assert snapshot(workspace.path / "curated") == before


@pytest.mark.parametrize(
    "file", ["r_gl.csv", "r_ng.parquet", "validation.json", "method/sql/40_r_gl.sql", "datapackage.json"]
)
@pytest.mark.parametrize("damage", ["change", "delete"])
def test_verify_names_the_damaged_file(workspace, file, damage):
    assert workspace.run("verify", "--json").json["ok"]
    path = workspace.path / "curated/v1" / file
    path.unlink() if damage == "delete" else path.write_bytes(path.read_bytes().replace(b"a", b"b", 1))
    workspace.run("verify").fails("v1", file)


@pytest.mark.usefixtures("unreported")
def test_a_damaged_release_is_not_shown_and_a_refresh_replaces_it(workspace):
    path = workspace.path / "curated/v1/r_gl.csv"
    path.write_bytes(path.read_bytes().replace(b"193.9", b"195.0"))
    workspace.run("show", "r_gl").fails("v1 is damaged", "r_gl.csv")
    assert workspace.refresh()["release"] == "v2"


def test_a_newer_format_is_refused_by_name(workspace):
    path = workspace.path / "curated/v1/datapackage.json"
    manifest = json.loads(path.read_bytes())
    manifest["risklib"]["format_version"] = 99
    path.write_text(json.dumps(manifest))
    for command in (["show", "r_gl"], ["refresh", "--direct"]):
        workspace.run(*command).fails("v1 has format 99", "Upgrade")


def test_a_users_text_stays_text(empty):
    note = "=HYPERLINK(1)'); DROP TABLE ingested; --"
    empty.put([f"cpi,2020,105,{note}"], header="indicator,year,value,note")
    empty.refresh()
    assert f'"\'{note}"' in empty.release().read("observations.csv").decode()
    assert one(empty.rows("observations"))["note"] == empty.release().table("observations").note[0] == note


def test_the_api_refuses_clearly(bundled, empty):
    with pytest.raises(risklib.RisklibError, match="no release yet"):
        risklib.open_release(empty.path)
    with pytest.raises(risklib.RisklibError, match="does not exist"):
        risklib.open_release(bundled.path, "../raw")
    with pytest.raises(risklib.UsageError, match="Did you mean 'r_gl'"):
        bundled.release().table("r_gll")


def test_reading_a_release_imports_neither_prefect_nor_great_expectations(bundled):
    code = "import sys, risklib; risklib.open_release().table('r_gl'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=bundled.path, text=True).split()
    assert "pandas" in loaded
    assert not {"prefect", "great_expectations", "duckdb"} & set(loaded)
