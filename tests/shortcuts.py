"""Each spares a test, a fixture or a `with` block some slow work whose result it does not look at."""

import io
from unittest import mock

from PIL import Image


def _dot(drawing):
    Image.new("1", (1, 1)).save(buffer := io.BytesIO(), "png")
    return buffer.getvalue()


def without_painting():
    """Word's charts are laid out, placed and captioned, but not painted."""
    return mock.patch("risklib.documents.png.picture", _dot)


def without_workbooks():
    """A workbook is laid out, but is an empty file."""
    return mock.patch("risklib.documents.excel.render", lambda document: b"")


def with_a_rough_search():
    """The search for a site's greatest risk stops early, at a looser upper bound."""
    return mock.patch("risklib.site.risk.potential_risk.MOST_PAIRS", 20_000)


def without_a_trial():
    """An add stores its file without first checking the whole workspace with it."""
    passed = mock.Mock(**{"return_value.results.findings": []})
    return mock.patch("risklib.pipeline.stages.validate_as_read", passed)
