import shutil

import risklib.core.shipped
from risklib.pipeline.compute import database
from tests.support import series


def test_an_old_release_is_rebuilt_from_its_own_method(workspace, tmp_path, monkeypatch):
    workspace.put(series("workers", "refining", 2024, [90_000]))
    workspace.run("withdraw", "fire_deaths.csv").ok()
    workspace.write("raw/estimates.toml", "")
    workspace.write("raw/catalogue.toml", "[sectors.coal]")
    for query in shutil.copytree(risklib.core.shipped.SQL, tmp_path / "sql").glob("*.sql"):
        query.write_text("not a query")
    monkeypatch.setattr(risklib.core.shipped, "SQL", tmp_path / "sql")
    assert workspace.run("verify", "--rebuild", "--json").json["rebuilt"] == workspace.release().tables


def test_a_difference_is_named(bundled, monkeypatch):
    exact = database.upper_limit
    monkeypatch.setattr(database, "upper_limit", lambda counts: exact(counts) * (1 + 1e-7))
    bundled.run("verify", "--rebuild").fails("the table r_gl of v1 is not reproduced", "ppm_upper")


def test_it_needs_the_inputs(workspace):
    shutil.rmtree(workspace.path / "raw")
    workspace.run("verify", "--rebuild").fails("raw/")
