"""Decorators that spare a test or a fixture some slow work whose result it does not look at."""

import io
from unittest import mock

from PIL import Image


def _dot(drawing):
    Image.new("1", (1, 1)).save(buffer := io.BytesIO(), "png")
    return buffer.getvalue()


# Word's charts are laid out, placed and captioned, but not painted.
without_painting = mock.patch("risklib.documents.png.picture", _dot)
# A workbook is laid out, but is an empty file.
without_workbooks = mock.patch("risklib.documents.excel.render", lambda document: b"")
# The search for a site's greatest risk stops early, at a looser upper bound.
with_a_rough_search = mock.patch("risklib.site.risk.potential_risk.MOST_PAIRS", 20_000)
