import json

import pyarrow as pa
import pytest

from risklib.catalogue.fields import tables
from risklib.catalogue.load import load_catalogue
from risklib.core import shipped
from risklib.pipeline.compute import batches
from risklib.pipeline.compute.database import release_shape
from risklib.pipeline.ingest.observation import Observation
from risklib.pipeline.validate.contracts import to_frame
from risklib.release import reader
from risklib.release.index import Index
from risklib.workspace.declarations import Declarations, Estimate
from tests.support import one

PRODUCTION = "oil_gas_production"
IMPLIED = Estimate(method="implied_by_print", indicator="workers", sector=PRODUCTION, edition="order-331", reason="No")


def series(indicator, sector, first, last, value, territory="RU"):
    years = range(first, last + 1)
    return [Observation(indicator, sector, territory, y, value + y % 3, "", "2025", file="f") for y in years]


def prepared(rows, doubted=()):
    table = pa.Table.from_pandas(to_frame(rows), preserve_index=False)
    return batches.prepare(shipped.SQL, None, table, load_catalogue(), Declarations(estimates=(IMPLIED,)), doubted)


def computed(figures):
    found = batches.compute(figures, {name: release_shape(name) for name in tables()}, {"findings": [], "sources": []})
    return {name: table.to_pylist() for name, table in found.items()}


def test_which_window_is_current_and_that_none_mixes_implied_workers():
    spans = {"refining": (2010, 2024), "petrochemical": (2010, 2021), "gas_distribution": (2010, 2024)}
    rows = series("deaths", PRODUCTION, 2010, 2024, 9) + series("workers", PRODUCTION, 2024, 2024, 300_000)
    for sector, years in [*spans.items(), ("trunk_pipelines", (2000, 2010)), ("trunk_pipelines", (2017, 2023))]:
        rows += series("deaths", sector, *years, 5) + series("workers", sector, *years, 100_000)
    doubted = {"indicator": "deaths", "sector": "gas_distribution", "territory": "RU", "year": 2024, "file": "f"}
    found = computed(prepared(rows, [doubted]))
    recomputed = [row for row in found["current"] if row["basis"] == "recomputed"]
    periods = {row["sector"]: (row["first_year"], row["last_year"]) for row in recomputed}
    assert periods == {"refining": (2015, 2024), "trunk_pipelines": (2017, 2023)}
    production = [row for row in found["r_ng"] if row["sector"] == PRODUCTION]
    assert max(row["last_year"] for row in production) == 2023
    assert {row["flags"] for row in production} == {"estimated;implied"}


def test_the_release_has_current_three_ways(bundled):
    release = bundled.release()
    rows = release.rows("current")
    assert len(rows) == 15
    assert json.loads(release.read("current.json"))["rows"] == rows == release.table("current").to_dict("records")
    zero, implied = one(rows, rate="r_gl"), one(rows, rate=f"r_ng.{PRODUCTION}")
    assert (round(zero["value"], 2), zero["last_year"], zero["printed_value"]) == (172.43, 2024, 195)
    assert (implied["basis"], implied["value"], implied["flags"]) == ("printed", 73, "")


@pytest.mark.parametrize("name", ["bundled", "complete"])
def test_a_release_without_the_table_gives_the_same(name, request, monkeypatch):
    release = request.getfixturevalue(name).release()
    stored = Index(release).current()
    monkeypatch.setattr(reader.Release, "tables", [table for table in release.tables if table != "current"])
    assert Index(release).current() == stored


def test_an_implied_rate_is_shown_as_its_deaths(bundled):
    lines = [line.split() for line in bundled.run("show", "r_ng", "--sector", PRODUCTION).out.splitlines()]
    assert [line[5:7] for line in lines if "2013–2022" in line] == [["116", "workers"], ["73", "-4.3"]]
    row = bundled.window("r_ng", 2013, 2022)
    assert Index(bundled.release()).is_implied(row | {"flags": "estimated", "ppm_flags": "estimated"})


def test_batches_change_nothing(monkeypatch):
    territories = load_catalogue().territories
    district = next(id for id, entry in territories.items() if entry.part_of == "RU")
    regions = [id for id, entry in territories.items() if entry.part_of == district][:2]
    rows = series("cpi", "", 2017, 2021, 105)
    for number, territory in enumerate(["RU", district, *regions]):
        for sector in (PRODUCTION, "trunk_pipelines"):
            for indicator, value in {"deaths": 4, "workers": 9000, "accidents": 3, "damage": 50}.items():
                rows += series(indicator, sector, 2014 - number, 2021, value + number, territory)
    whole = prepared(rows)
    monkeypatch.setattr(batches, "BATCH_ROWS", 120)
    # As in a large workspace, the tables are also compressed between the stages, and computed in threads.
    monkeypatch.setattr(batches, "_WORTH_PACKING_BYTES", 0)
    monkeypatch.setattr("risklib.pipeline.compute.database._WORTH_THREADS", 0)
    divided = prepared(rows)
    assert len(divided.batches) > len(whole.batches) == 1
    assert computed(divided) == computed(whole)
    sums = [sorted(each.columns("territory_measures", ["misfit"])["misfit"].to_pylist()) for each in (whole, divided)]
    assert sums[0] == sums[1] != []


def test_a_table_read_in_blocks_is_the_same_and_is_still_checked(workspace, monkeypatch):
    release = workspace.release()
    whole = release.rows("observations")
    monkeypatch.setattr(reader, "_BLOCK", 1000)
    assert release.rows("observations") == whole == release.rows("observations", "RU")
    path = release.path / "observations.csv"
    path.write_bytes(path.read_bytes().replace(b",2015,", b",2O15,"))
    with pytest.raises(reader.RisklibError, match="does not match its hash"):
        release.rows("observations")
