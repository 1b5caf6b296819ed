from tests.pipeline.conftest import unmeasured, unreported

__all__ = ["unmeasured", "unreported"]
