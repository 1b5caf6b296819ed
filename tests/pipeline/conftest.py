import pytest

from risklib.pipeline import refresh


@pytest.fixture
def publish(empty, unreported):
    """Refreshes the empty workspace without writing reports, and gives the release."""
    return lambda: refresh.refresh(empty.path, None, lambda message: None).release
