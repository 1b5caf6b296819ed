"""Loaded once by the process from which each `Child` is forked. A first refresh loads and sets up the libraries."""

import tempfile

from tests.support import Workspace, series

with tempfile.TemporaryDirectory() as folder:
    workspace = Workspace.create(folder, "--empty")
    workspace.put(series("deaths", "refining", 2015, [3] * 6 + [4]) + series("workers", "refining", 2015, [60_000] * 7))
    workspace.refresh()
