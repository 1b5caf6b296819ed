import pytest

from risklib.pipeline import refresh, stages
from risklib.pipeline.compute.database import Database
from risklib.pipeline.validate import datasets


@pytest.fixture
def unmeasured(monkeypatch):
    """Leaves out the dataset checks and the tables' contracts, which take most of a small refresh's time."""
    monkeypatch.setattr(datasets, "CHECKS", ())
    monkeypatch.setattr(Database, "measure", lambda database: None)
    monkeypatch.setattr(stages, "check_table", lambda name, frame: [])


@pytest.fixture
def unreported(monkeypatch):
    """A refresh writes no ready reports, and misses none. They take a quarter of its time, or more."""
    for module in (refresh, stages):
        monkeypatch.setattr(module, "ready_paths", lambda workspace, release: [])


@pytest.fixture
def publish(empty, unreported):
    """Refreshes the empty workspace without writing reports, and gives the release."""
    return lambda: refresh.refresh(empty.path, None, lambda message: None).release
