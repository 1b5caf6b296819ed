from risklib.pipeline import stages
from risklib.pipeline.cache import Cache
from risklib.pipeline.compute.database import release_shape
from risklib.workspace.inputs import take_inputs
from tests.support import series


def test_a_value_on_a_rounding_boundary_comes_out_the_same_each_time(empty, monkeypatch):
    """The last window's dispersion is exactly 0.0625, and DuckDB's threads add its terms in any order."""
    empty.put(series("deaths", "refining", 2015, [3] * 6 + [4]) + series("workers", "refining", 2015, [60_000] * 7))
    plan = stages.make_plan(take_inputs(empty.path), Cache(None))
    validated = stages.validate(plan, stages.ingest_all(plan))
    # A workspace as small as this would be computed in one thread.
    monkeypatch.setattr("risklib.pipeline.compute.database._WORTH_THREADS", 0)
    shapes = {"r_ng": release_shape("r_ng")}
    found = {stages.compute(plan, validated, shapes).tables["r_ng"]["dispersion"][-1].as_py() for _ in range(12)}
    assert found in ({0.062}, {0.063})
