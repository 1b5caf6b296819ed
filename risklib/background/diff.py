"""What changed between two releases, exactly, and why.

Each changed row is traced to its causes: yearly figures, breaks, the reading of a file, or the method. A release keeps
its diff against the one before in diff.json, from which the bulletin takes its news.
"""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache
from itertools import zip_longest

from risklib.background.actions import ACCEPTED, Action, actions_between, is_companion
from risklib.background.lineage import CheckedCopy, checked_copies, inputs_of
from risklib.catalogue.fields import RATE_TABLES, READING_CHECKS
from risklib.core.errors import RisklibError
from risklib.core.periods import Period
from risklib.core.text import plain
from risklib.release import reader
from risklib.release.index import FigureKey, Index, figure_key, figure_row, period_of, rate_of
from risklib.release.locating import open_release
from risklib.release.reader import Release, Row
from risklib.release.record import label_of

KINDS = ("added", "removed", "changed")


@dataclass(frozen=True)
class FigureVersion:
    """A yearly figure as one release has it."""

    value: float
    vintage: str | None
    source: str | None
    file: str | None
    cell: str | None
    quality: str


@dataclass(frozen=True)
class FigureChange:
    """A yearly figure whose value or quality differs. A side is None where that release lacks the figure."""

    key: FigureKey
    old: FigureVersion | None
    new: FigureVersion | None
    # Whether its file is the same, and only read otherwise.
    is_reread: bool = False


@dataclass(frozen=True)
class BreakChange:
    key: FigureKey
    change: str


@dataclass(frozen=True)
class DataFileChange:
    """The file's figures or their vintages changed, though none in force did."""

    file: str


@dataclass(frozen=True)
class ReadingChange:
    """The file is the same, and is read otherwise, or with other doubts."""

    file: str


@dataclass(frozen=True)
class SettingChange:
    # "as_of" or "software".
    name: str
    old: str | None
    new: str | None


@dataclass(frozen=True)
class MethodFileChange:
    # "query", "catalogue" or "declaration".
    kind: str
    name: str
    change: str


@dataclass(frozen=True)
class CodeChange:
    """The software's code changed, and its version did not."""


@dataclass(frozen=True)
class SpanChange:
    """The years that the workspace spans changed."""


MethodChange = SettingChange | MethodFileChange | CodeChange
Cause = FigureChange | BreakChange | DataFileChange | ReadingChange | SpanChange | MethodChange | Action


@dataclass(frozen=True)
class RowChange:
    table: str
    key: Row
    # The whole row, as it last stood.
    row: Row
    # One of KINDS. Of a changed row, `old` and `new` have only the columns that differ.
    change: str
    old: Row | None
    new: Row | None
    because: Sequence[Cause] = ()


@dataclass(frozen=True)
class Changes:
    old: Release | None
    new: Release
    inputs: Sequence[FigureChange] = ()
    method: Sequence[MethodChange] = ()
    rows: Sequence[RowChange] = ()
    # The second-hand figures that the new release is the first to check.
    copies: Sequence[CheckedCopy] = ()
    actions: Sequence[Action] = ()

    @property
    def counts(self) -> dict[str, dict[str, int]]:
        found = Counter((row.table, row.change) for row in self.rows)
        return {table: {kind: found[table, kind] for kind in KINDS} for table, _ in found}


def changes_between(old: Release | None, new: Release) -> Changes:
    if old is None:
        return Changes(old, new)
    tables = dict.fromkeys([*new.tables, *old.tables])
    changes = {table: list(_table_changes(old, new, table)) for table in tables}
    reread = _reread(old, new, changes["observations"])
    figures = _figure_changes([*changes["observations"], *changes["estimates"]], reread)
    method = list(_method_changes(old, new))
    actions = actions_between(old, new)
    readings = _doubts(old, new, changes["findings"]) | reread
    causes = _Causes(Index(old), Index(new), figures, changes["breaks"], method, readings, actions)
    rows = [replace(change, because=causes.of(change)) for found in changes.values() for change in found]
    copies = _newly_checked(old, new) if changes["observations"] else []
    return Changes(old, new, list(figures.values()), method, rows, copies, actions)


def _newly_checked(old: Release, new: Release) -> list[CheckedCopy]:
    before = {replace(each, file="") for each in checked_copies(Index(old))}
    return [each for each in checked_copies(Index(new)) if replace(each, file="") not in before]


def _table_changes(old: Release, new: Release, table: str) -> Iterator[RowChange]:
    """Only the lines that differ are parsed."""
    resources = [reader.table_resource(release, table) if table in release.tables else {} for release in (old, new)]
    if resources[0].get("hash") == resources[1].get("hash"):
        return
    gone, come = _unmatched(*(reader.csv_lines(each, table) if table in each.tables else () for each in (old, new)))
    key_columns = (resources[1] or resources[0])["schema"]["primaryKey"]

    def keyed(release: Release, lines: set[bytes]) -> dict[tuple[str | int, ...], Row]:
        rows = reader.parse_lines(release, table, lines) if lines else []
        return {tuple(row[column] for column in key_columns): row for row in rows}

    before, after = keyed(old, gone), keyed(new, come)
    for id in sorted(before.keys() | after.keys()):
        key = dict(zip(key_columns, id, strict=True))
        was, now = before.get(id, {}), after.get(id, {})
        if not was or not now:
            yield RowChange(table, key, now or was, "added" if now else "removed", was or None, now or None)
            continue
        columns = [column for column in was | now if was.get(column) != now.get(column)]
        if columns:
            old_cells, new_cells = ({column: row.get(column) for column in columns} for row in (was, now))
            yield RowChange(table, key, now, "changed", old_cells, new_cells)


def _unmatched(old: Iterable[bytes], new: Iterable[bytes]) -> tuple[set[bytes], set[bytes]]:
    """The lines that only one side has. Both are in the same order, so few wait for their match at any time."""
    gone: set[bytes] = set()
    come: set[bytes] = set()
    for was, now in zip_longest(old, new):
        if was == now:
            continue
        for line, own, other in ((was, gone, come), (now, come, gone)):
            if line in other:
                other.remove(line)
            elif line is not None:
                own.add(line)
    return gone, come


def _same_files(old: Release, new: Release) -> set[str]:
    before, after = (release.manifest["risklib"]["hashes"]["inputs"] for release in (old, new))
    return {file for file, _ in before.items() & after.items()}


def _reread(old: Release, new: Release, observations: list[RowChange]) -> dict[FigureKey, ReadingChange]:
    """The figures that differ though their file's bytes do not, and not for another vintage, file or as-of date."""
    same = _same_files(old, new) if old.as_of == new.as_of else set()
    own = [each for each in observations if each.row["file"] in same]
    kinds = {(figure_key(each.row), each.row["value"], each.change) for each in observations}
    found = {}
    for each in own:
        key, file = figure_key(each.row), each.row["file"]
        if each.change == "changed":
            columns = set(each.new or ())
            is_reread = "file" not in columns and columns != {"is_current"}
        else:
            is_reread = not all((key, each.row["value"], kind) in kinds for kind in ("added", "removed"))
        if is_reread:
            found[key] = ReadingChange(file)
    return found


def _doubts(old: Release, new: Release, findings: list[RowChange]) -> dict[FigureKey, ReadingChange]:
    """The figures of unchanged files that rest on a finding which has come, gone or been accepted."""
    same = _same_files(old, new)
    files = {each.row["finding"]: each.row["file"] for each in findings if each.row["file"] in same}
    resting = [pair for release in (old, new) for pair in reader.figures_resting_on(release).items()] if files else []
    return {key: ReadingChange(files[id]) for id, keys in resting if id in files for key in keys}


def _figure_changes(changes: list[RowChange], reread: dict[FigureKey, ReadingChange]) -> dict[FigureKey, FigureChange]:
    sides: dict[FigureKey, dict[str, FigureVersion]] = defaultdict(dict)
    for change in changes:
        for side, cells in (("old", change.old), ("new", change.new)):
            row = change.row | (cells or {})
            if cells is not None and row.get("is_current", True):
                sides[figure_key(row)][side] = _figure(row)
    found = {}
    for key, pair in sorted(sides.items()):
        old, new = pair.get("old"), pair.get("new")
        if not (old and new and (old.value, old.quality) == (new.value, new.quality)):
            # A figure that a new file revises has changed at its source, however the old file is read.
            is_reread = key in reread and not (old and new and old.file != new.file and new.file != reread[key].file)
            found[key] = FigureChange(key, old, new, is_reread)
    return found


def _figure(row: Row) -> FigureVersion:
    """Of an observation or an estimate."""
    quality = row.get("quality", "estimated")
    return FigureVersion(row["value"], row.get("vintage"), row.get("source"), row.get("file"), row.get("cell"), quality)


def _method_changes(old: Release, new: Release) -> Iterator[MethodChange]:
    before, after = old.manifest["risklib"], new.manifest["risklib"]
    for name in ("as_of", "software"):
        if before[name] != after[name]:
            yield SettingChange(name, before[name], after[name])
    if before["software"] == after["software"] and before["hashes"].get("code") != after["hashes"].get("code"):
        yield CodeChange()
    for section, kind in (("sql", "query"), ("catalogue", "catalogue"), ("declarations", "declaration")):
        was, now = before["hashes"][section], after["hashes"][section]
        for name in sorted(was.keys() | now.keys()):
            # A data file's own companion is provenance, and an acceptance is a person's action. Neither is method.
            if is_companion(name) or name == ACCEPTED or was.get(name) == now.get(name):
                continue
            if name not in was:
                yield MethodFileChange(kind, name, "added")
            else:
                yield MethodFileChange(kind, name, "changed" if name in now else "removed")


def _can_move_any_row(change: MethodChange) -> bool:
    """The software, a query or a catalogue can. The other changes of method act through figures and breaks."""
    if isinstance(change, MethodFileChange):
        return change.kind != "declaration" or "catalogue" in change.name
    return isinstance(change, CodeChange) or change.name == "software"


class _Causes:
    """Finds the changes of inputs and of method that can explain a changed row."""

    def __init__(
        self,
        old: Index,
        new: Index,
        figures: dict[FigureKey, FigureChange],
        breaks: list[RowChange],
        method: list[MethodChange],
        readings: dict[FigureKey, ReadingChange],
        actions: list[Action],
    ) -> None:
        # By the file or the finding. A new file needs no telling: its figures name it.
        self.actions = {action.subject: action for action in actions if action.action != "added"}
        self.readings = readings
        self.old, self.new, self.figures = old, new, figures
        self.breaks = {figure_key(each.row): BreakChange(figure_key(each.row), each.change) for each in breaks}
        self.general = [change for change in method if _can_move_any_row(change)]
        self.fallback: Sequence[Cause] = method or list(figures.values())[:3] or list(self.actions.values())[:3]

    def of(self, change: RowChange) -> Sequence[Cause]:
        keys = self._inputs(change)
        found: list[Cause] = [self.figures[key] for key in keys if key in self.figures]
        found += [self.breaks[key] for key in keys if key in self.breaks]
        found += dict.fromkeys(self.readings[key] for key in keys if key in self.readings and key not in self.figures)
        if change.table == "findings" and change.row["check"] in READING_CHECKS:
            is_same = change.row["file"] in _same_files(self.old.release, self.new.release)
            found = [ReadingChange(change.row["file"])] if is_same else []
        if change.table == "findings" and change.change == "changed" and change.row["finding"] in self.actions:
            found = [self.actions[change.row["finding"]]]
        files = [each.old.file for each in found if isinstance(each, FigureChange) and each.old]
        found += [self.actions[file] for file in dict.fromkeys(files) if file and file in self.actions]
        if not found and change.row.get("file"):
            found.append(DataFileChange(change.row["file"]))
        if not found and change.table == "gaps" and self.figures:
            found.append(SpanChange())
        return [*found, *self.general] or self.fallback

    def _inputs(self, change: RowChange) -> list[FigureKey]:
        table, row = change.table, change.row
        index = self.old if change.change == "removed" else self.new
        if table in RATE_TABLES:
            return inputs_of(index, rate_of(table, row), row["territory"], period_of(row), through_estimates=False)
        if table == "current":
            return index.needs(row["rate"], "RU", period_of(row))
        if table == "yearly":
            return index.needs(row["rate"], row["territory"], Period(row["year"], row["year"]))
        return [figure_key(row)] if "indicator" in row else []


# diff.json. Its texts are a stored format, not messages: they are English, with ids, in every language.

_CODE_CHANGED = "software: its code changed"


def stored_text(cause: Cause) -> str:
    match cause:
        case FigureChange(key, old, new, is_reread):
            name = " ".join(str(part) for part in key if part not in ("", "RU"))
            why = ": the reading changed, not the source" if is_reread else ""
            return f"{name}: {_described(old)} → {_described(new)}{why}"
        case ReadingChange(file):
            return f"{file}: the reading or its doubts changed, not the source"
        case BreakChange((indicator, _, _, year), change):
            return f"break in {indicator} {year} {change}"
        case DataFileChange(file):
            return f"{file}: its figures or their vintages changed"
        case SettingChange(name, was, now):
            return f"{name}: {was or 'none'} → {now or 'none'}"
        case MethodFileChange(kind, name, change):
            return f"{kind} {name} {change}"
        case Action(action, subject, reason=reason):
            return f"{subject} {action}: {reason}" if reason else f"{subject} {action}"
        case CodeChange():
            return _CODE_CHANGED
    return "the years that the workspace spans changed"


def _described(figure: FigureVersion | None) -> str:
    if figure is None:
        return "missing"
    quality = "" if figure.quality == "reported" else figure.quality
    about = [quality, figure.vintage and f"vintage {figure.vintage}", figure.file]
    return f"{plain(figure.value, 12)} ({', '.join(filter(None, about))})"


def record_of(changes: Changes, text_of: Callable[[Cause], str] = stored_text) -> Row:
    text = cache(text_of)
    inputs = [
        figure_row(figure.key)
        | {"old": figure.old and asdict(figure.old), "new": figure.new and asdict(figure.new), "text": text(figure)}
        | ({"reread": True} if figure.is_reread else {})
        for figure in changes.inputs
    ]
    rows = [
        {"table": row.table, "key": row.key, "change": row.change, "old": row.old, "new": row.new}
        | {"because": [text(cause) for cause in row.because]}
        for row in changes.rows
    ]
    return {
        "from": changes.old.id if changes.old else None,
        "to": changes.new.id,
        "from_fingerprint": changes.old.fingerprint if changes.old else None,
        "to_fingerprint": changes.new.fingerprint,
        "actions": [asdict(action) for action in changes.actions],
        "inputs": inputs,
        "method": [text(change) for change in changes.method],
        "counts": changes.counts,
        "rows": rows,
    } | ({"copies": [asdict(each) for each in changes.copies]} if changes.copies else {})


def earlier_label(record: Row) -> str:
    """Of the release that a stored diff starts from. Earlier versions stored no fingerprint."""
    return label_of(str(record["from"]), record.get("from_fingerprint") or "")


def causes_in(record: Row) -> list[Cause | str]:
    """A record's withdrawals and acceptances, then its changes of method, then those of inputs.

    A text that this version does not know is kept as it is.
    """
    actions = [Action(**entry) for entry in record.get("actions", ()) if entry["action"] != "added"]
    return [*actions, *map(_method_change, record["method"]), *map(_figure_change, record["inputs"])]


def _figure_change(entry: Row) -> FigureChange:
    old, new = (entry[side] and FigureVersion(**entry[side]) for side in ("old", "new"))
    return FigureChange(figure_key(entry), old, new, entry.get("reread", False))


def inputs_changed(release: Release) -> list[FigureChange]:
    """The yearly figures that differ from the last release's."""
    return [_figure_change(entry) for entry in json.loads(release.read("diff.json"))["inputs"]]


def earlier_index(index: Index) -> Index | None:
    """The release from which this one's diff is taken, for the same territory or Russia. None if it cannot be read."""
    since = json.loads(index.release.read("diff.json"))["from"]
    try:
        earlier = open_release(index.release.path.parents[1], since) if since else None
        if earlier:
            reader.require_whole(earlier)
    except RisklibError:
        return None
    return Index(earlier, index.territory or "RU") if earlier else None


def _method_change(text: str) -> Cause | str:
    """Reads one text of the stored format back into the change that `stored_text` wrote it for."""
    if text == _CODE_CHANGED:
        return CodeChange()
    if match := re.fullmatch(r"(as_of|software): (.+) → (.+)", text):
        old, new = (None if value == "none" else value for value in (match[2], match[3]))
        return SettingChange(match[1], old, new)
    if match := re.fullmatch(r"(query|catalogue|declaration) (.+) (added|removed|changed)", text):
        return MethodFileChange(*match.groups())
    return text


@dataclass(frozen=True)
class News:
    """What is new in a release, in brief, from its diff."""

    # The earlier release's label.
    since: str
    # Counts of yearly input figures.
    added: int
    revised: int
    removed: int
    has_method_changed: bool


def news_of(index: Index) -> News | None:
    """None for a first release."""
    record = json.loads(index.release.read("diff.json"))
    if not record["from"]:
        return None
    added = sum(not entry["old"] for entry in record["inputs"])
    removed = sum(not entry["new"] for entry in record["inputs"])
    revised = len(record["inputs"]) - added - removed
    # Earlier versions stored an acceptance as a change of method.
    method = [text for text in record["method"] if ACCEPTED not in text]
    return News(earlier_label(record), added, revised, removed, bool(method))
