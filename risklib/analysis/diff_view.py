"""A diff as tables of text."""

import json

from risklib.base.text import plain
from risklib.catalogue.fields import RATE_TABLES, VALUE_COLUMN
from risklib.release.reader import Release, Row
from risklib.views.grid import Grid

_MOST_CAUSES = 10


def summary_grid(changes: Row) -> Grid:
    counts = [[table, *map(str, found.values())] for table, found in changes["counts"].items()]
    grid = Grid(f"Changes from {changes['from']} to {changes['to']}", ["table", "added", "removed", "changed"], counts)
    grid.numeric = (1, 2, 3)
    causes = [*changes["method"], *(figure["text"] for figure in changes["inputs"])]
    grid.notes = ["No row has changed."] * (not counts) + causes[:_MOST_CAUSES]
    if len(causes) > _MOST_CAUSES:
        grid.notes.append(
            f"… and {len(causes) - _MOST_CAUSES} more: risklib diff {changes['from']} {changes['to']} --json"
        )
    return grid


def carried_summary(release: Release) -> list[Grid]:
    """The summary of the diff that a release carries; none for a first release."""
    changes = json.loads(release.read("diff.json"))
    return [summary_grid(changes)] if changes["from"] else []


def row_grids(changes: Row, tables: tuple[str, ...] = RATE_TABLES) -> list[Grid]:
    grids: dict[str, Grid] = {}
    for change in (row for row in changes["rows"] if row["table"] in tables):
        table = change["table"]
        columns = list(change["new"] or change["old"])
        main = VALUE_COLUMN.get(table, "value")
        shown = [c for c in columns if c in (main, "flags")] or (columns[:3] if change["change"] == "changed" else [])
        if change["change"] == "changed":
            what = [f"{c} {_text(change['old'][c])} → {_text(change['new'][c])}" for c in shown]
        else:
            what = [f"{c} {_text((change['new'] or change['old'])[c])}" for c in shown]
        because = "; ".join(change["because"][:2]) + f"; and {len(change['because']) - 2} more" * (
            len(change["because"]) > 2
        )
        grid = grids.setdefault(table, Grid(table, ["row", "change", "what", "because"]))
        grid.rows.append(
            [" ".join(str(part) for part in change["key"].values() if part), change["change"], "; ".join(what), because]
        )
    return list(grids.values())


def _text(value: object) -> str:
    return plain(value, 8) if isinstance(value, float) else "none" if value in ("", None) else str(value)
