"""What changed between two releases, exactly, and why."""

from collections import defaultdict
from collections.abc import Iterator

from risklib.analysis.trace import inputs_of
from risklib.base.periods import Period
from risklib.base.text import plain
from risklib.catalogue.fields import RATE_TABLES
from risklib.release.index import FigureKey, Index, figure_key, period_of, rate_of
from risklib.release.reader import Release, Row, csv_lines, parse_lines, table_resource

_KINDS = ("added", "removed", "changed")


def diff(old: Release | None, new: Release) -> Row:
    """The rows added, removed and changed, each with its causes. The result is what `--json` prints."""
    result: Row = {"from": old and old.id, "to": new.id, "inputs": [], "method": [], "counts": {}, "rows": []}
    if old is None:
        return result
    changes = {table: list(_table_changes(old, new, table)) for table in dict.fromkeys([*new.tables, *old.tables])}
    figures = _figure_changes(changes)
    method = _method_changes(old, new)
    causes = _Causes(Index(old), Index(new), figures, changes["breaks"], method)
    for table, found in changes.items():
        if found:
            result["counts"][table] = {kind: sum(change["change"] == kind for change in found) for kind in _KINDS}
        for change in found:
            change["because"] = causes.of(change)
    rows = [
        {key: value for key, value in change.items() if key != "row"} for found in changes.values() for change in found
    ]
    return result | {"inputs": list(figures.values()), "method": method, "rows": rows}


def _table_changes(old: Release, new: Release, table: str) -> Iterator[Row]:
    """Only the lines that differ are parsed."""
    resources = [table_resource(release, table) if table in release.tables else {} for release in (old, new)]
    if resources[0].get("hash") == resources[1].get("hash"):
        return
    lines = [set(csv_lines(release, table)) if table in release.tables else set() for release in (old, new)]
    key = (resources[1] or resources[0])["schema"]["primaryKey"]
    before, after = (
        {tuple(row[column] for column in key): row for row in parse_lines(release, table, own - other)} if own else {}
        for release, own, other in ((old, lines[0], lines[1]), (new, lines[1], lines[0]))
    )
    for id in sorted(before.keys() | after.keys()):
        was, now = before.get(id), after.get(id)
        change: Row = {"table": table, "key": dict(zip(key, id, strict=True)), "row": now or was}
        if was is None or now is None:
            yield change | {"change": "removed" if was else "added", "old": was, "new": now}
        elif columns := [column for column in {**was, **now} if was.get(column) != now.get(column)]:
            yield change | {
                "change": "changed",
                "old": {c: was.get(c) for c in columns},
                "new": {c: now.get(c) for c in columns},
            }


def _figure_changes(changes: dict[str, list[Row]]) -> dict[FigureKey, Row]:
    """The yearly figures whose value or quality in force is another."""
    sides: dict[FigureKey, dict[str, Row]] = defaultdict(dict)
    for change in (*changes["observations"], *changes["estimates"]):
        for side in ("old", "new"):
            if change[side] is not None and (row := change["row"] | change[side]).get("is_current", True):
                kept = {name: row.get(name) for name in ("value", "vintage", "source", "file", "cell")}
                sides[figure_key(row)][side] = kept | {"quality": row.get("quality", "estimated")}
    found = {}
    for key, pair in sorted(sides.items()):
        old, new = pair.get("old"), pair.get("new")
        if old and new and (old["value"], old["quality"]) == (new["value"], new["quality"]):
            continue
        name = " ".join(str(part) for part in key if part not in ("", "RU"))
        text = f"{name}: {_described(old)} → {_described(new)}"
        found[key] = dict(zip(("indicator", "sector", "territory", "year"), key, strict=True))
        found[key] |= {"old": old, "new": new, "text": text}
    return found


def _described(figure: Row | None) -> str:
    if figure is None:
        return "missing"
    about = [
        figure["quality"] * (figure["quality"] != "reported"),
        figure["vintage"] and f"vintage {figure['vintage']}",
        figure["file"],
    ]
    return f"{plain(figure['value'], 12)} ({', '.join(filter(None, about))})"


def _method_changes(old: Release, new: Release) -> list[str]:
    before, after = old.manifest["risklib"], new.manifest["risklib"]
    found = [
        f"{key}: {before[key] or 'none'} → {after[key] or 'none'}"
        for key in ("as_of", "software")
        if before[key] != after[key]
    ]
    if before["software"] == after["software"] and before["hashes"].get("code") != after["hashes"].get("code"):
        found.append("software: its code changed")
    for kind, label in (("sql", "query"), ("catalogue", "catalogue"), ("declarations", "declaration")):
        was, now = before["hashes"][kind], after["hashes"][kind]
        for name in sorted(was.keys() | now.keys()):
            # A data file's own companion is provenance, not method.
            is_companion = name.startswith("raw/") and name.count(".") + name.count("/") > 2
            if was.get(name) != now.get(name) and not is_companion:
                found.append(
                    f"{label} {name} {'added' if name not in was else 'changed' if name in now else 'removed'}"
                )
    return found


class _Causes:
    def __init__(
        self, old: Index, new: Index, figures: dict[FigureKey, Row], breaks: list[Row], method: list[str]
    ) -> None:
        self.old, self.new, self.figures, self.method = old, new, figures, method
        self.breaks = {
            figure_key(c["row"]): f"break in {c['row']['indicator']} {c['row']['year']} {c['change']}" for c in breaks
        }
        # A query or a catalogue can move any row; the other changes of method act through figures and breaks.
        self.general = [text for text in method if text.startswith(("query", "software")) or "catalogue" in text]

    def of(self, change: Row) -> list[str]:
        table, row = change["table"], change["row"]
        index = self.old if change["change"] == "removed" else self.new
        if table in RATE_TABLES:
            keys = inputs_of(index, rate_of(table, row), row["territory"], period_of(row), through_estimates=False)
        elif table == "yearly":
            keys = index.needs(row["rate"], row["territory"], Period(row["year"], row["year"]))
        else:
            keys = [figure_key(row)] if "indicator" in row else []
        found = [self.figures[key]["text"] for key in keys if key in self.figures]
        found += [self.breaks[key] for key in keys if key in self.breaks]
        if not found and row.get("file"):
            found = [f"{row['file']}: its figures or their vintages changed"]
        if not found and table == "gaps":
            found = ["the years that the workspace spans changed"] * bool(self.figures)
        return (found + self.general) or self.method or [figure["text"] for figure in list(self.figures.values())[:3]]
