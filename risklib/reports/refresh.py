"""The headline tables that a refresh prints, and keeps as a Prefect artifact."""

import re

from risklib.analysis.selection import Selection, headline, show, show_grid
from risklib.release.index import index_of
from risklib.release.reader import Release
from risklib.views.grid import Grid


def summary_grids(release: Release) -> list[Grid]:
    index = index_of(release)
    grids = []
    for table in ("r_gl", "r_ng", "accident_rates", "damage"):
        shown = show(index, table, Selection(territory=index.territory))
        if shown["rows"] or shown["printed"]:
            grids.append(show_grid(index, shown | {"rows": headline(index, table, shown["rows"])}))
    return grids


def as_markdown(title: str, grids: list[Grid]) -> str:
    def escape(text: str) -> str:
        return re.sub(r"([\\`*\[\]<>|&])", r"\\\1", " ".join(text.split()))

    lines = [f"# {title}"]
    for grid in grids:
        lines += ["", f"## {escape(grid.title)}", ""]
        if grid.rows:
            table = [grid.headings, ["---"] * len(grid.headings), *grid.rows]
            lines += [f"| {' | '.join(map(escape, row))} |" for row in table] + [""]
        lines += [f"- {escape(note)}" for note in grid.notes]
    return "\n".join(lines)
