"""The headline tables that a refresh prints, and keeps as a Prefect artifact."""

import re

from risklib.release.reader import Release
from risklib.views.grid import Grid
from risklib.views.index import Index
from risklib.views.show import Selection, headline, show, show_grid


def summary_grids(release: Release) -> list[Grid]:
    index = Index(release)
    grids = []
    for table in ("r_gl", "r_ng", "accident_rates", "damage"):
        shown = show(index, table, Selection(territory="RU"))
        grids.append(show_grid(index, shown | {"rows": headline(index, table, shown["rows"])}))
    return grids


def summary_markdown(release: Release) -> str:
    def escape(text: str) -> str:
        return re.sub(r"([\\`*\[\]<>|&])", r"\\\1", " ".join(text.split()))

    lines = [f"# Release {release.id}"]
    for grid in summary_grids(release):
        lines += ["", f"## {escape(grid.title)}", ""]
        if grid.rows:
            table = [grid.headings, ["---"] * len(grid.headings), *grid.rows]
            lines += [f"| {' | '.join(map(escape, row))} |" for row in table] + [""]
        lines += [f"- {escape(note)}" for note in grid.notes]
    return "\n".join(lines)
