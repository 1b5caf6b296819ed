from risklib.pipeline.stages import Run
from risklib.workspace.inputs import take_inputs
from tests.support import series


def test_a_value_on_a_rounding_boundary_comes_out_the_same_each_time(empty):
    """The last window's dispersion is exactly 0.0625, and DuckDB's threads add its terms in any order."""
    empty.add(
        series("deaths", "refining", 2015, [3] * 6 + [4]) + series("workers", "refining", 2015, [60_000] * 7)
    ).ok()
    found = set()
    for _ in range(12):
        run = Run(take_inputs(empty.path), print)
        run.ingest()
        run.validate()
        run.compute()
        found.add(run.tables["r_ng"]["dispersion"][-1].as_py())
    assert found in ({0.062}, {0.063})
