"""What changed between two releases, as a document and as JSON; and the Order's figures in both, side by side."""

import json
from collections.abc import Collection, Sequence
from functools import partial

from risklib.background import diff as found
from risklib.background.actions import Action
from risklib.background.diff import Cause, Changes, FigureVersion, RowChange, causes_in, changes_between, record_of
from risklib.background.firmness import current_firmness, firmness_after
from risklib.background.lineage import CheckedCopy
from risklib.background.report import by_activity, firmness, naming
from risklib.background.report.data_tables import term
from risklib.background.report.signatures import action_text, actions_table, standing_blocks
from risklib.background.report.sources import second_hand_note, verdict_text, verdicts_text
from risklib.background.report.tables import rounded
from risklib.catalogue.fields import RATE_TABLES, VALUE_COLUMN, tables
from risklib.core import formats
from risklib.core.errors import and_more, first_few
from risklib.core.language import gettext_noop, language, speaking, tr, tr_in, tr_plural
from risklib.core.text import plain
from risklib.core.wording import OnTerminal, audience, msg, msg_plural
from risklib.documents.model import Block, Cell, Column, Document, Heading, Items, Number, Paragraph, Table, numeric
from risklib.release.index import IN_FORCE, SECTIONS, FigureKey, Index, period_of, rate_of
from risklib.release.reader import Release, Row
from risklib.release.record import SHORT
from risklib.release.standing import standing_json
from risklib.release.versions import is_draft

_MOST_CAUSES, _MOST_FOR_A_ROW, _MOST_ON_A_PAGE = 10, 2, 500
_SECTIONS = SECTIONS | {"rate": "rates", "edition": "editions"}
_METHOD_FILES = {
    ("query", "added"): gettext_noop("query {name} added"),
    ("query", "removed"): gettext_noop("query {name} removed"),
    ("query", "changed"): gettext_noop("query {name} changed"),
    ("catalogue", "added"): gettext_noop("catalogue {name} added"),
    ("catalogue", "removed"): gettext_noop("catalogue {name} removed"),
    ("catalogue", "changed"): gettext_noop("catalogue {name} changed"),
    ("declaration", "added"): gettext_noop("declaration {name} added"),
    ("declaration", "removed"): gettext_noop("declaration {name} removed"),
    ("declaration", "changed"): gettext_noop("declaration {name} changed"),
}
_BREAKS = {
    "added": gettext_noop("{figure}: break added"),
    "removed": gettext_noop("{figure}: break removed"),
    "changed": gettext_noop("{figure}: break changed"),
}


def diff(old: Release | None, new: Release) -> Row:
    """The rows added, removed and changed, each with its causes. The result is what `--json` prints."""
    return stored_diff(old, new) | _standings(old, new)


def stored_diff(old: Release | None, new: Release) -> Row:
    """What a release keeps as diff.json, which is English in every language."""
    changes = changes_between(old, new)
    with speaking("en"):
        return record_of(changes) | _firmness_json(changes)


def _standings(old: Release | None, new: Release) -> Row:
    """`from_standing` and `to_standing`, for a side that is a candidate or retracted."""
    sides = {"from": standing_json(old) if old else {}, "to": standing_json(new)}
    return {f"{side}_{key}": value for side, keys in sides.items() for key, value in keys.items()}


def spoken_json(changes: Changes) -> Row:
    """The record of diff.json, with its texts in the running language."""
    record = record_of(changes) if language() == "en" else record_of(changes, partial(cause_text, Index(changes.new)))
    return record | _firmness_json(changes) | _standings(changes.old, changes.new)


def _firmness_json(changes: Changes) -> Row:
    index = Index(changes.new)
    figures = [firmness.as_json(index, each) for each in firmness_after(changes)]
    return {"firmness": figures} if figures else {}


def _firmness_blocks(index: Index, changes: Changes) -> list[Block]:
    figures = [each for each in firmness_after(changes) if firmness.marks(each)]
    lines = [[naming.rate_name(index, each.rate), str(each.period), firmness.marks(each)] for each in figures]
    table = Table(tr("Current figures that changed"), [tr("Figure"), tr("period"), tr("How firm it is")], lines)
    return [table, *firmness.remarks(index, figures)] if figures else []


def document(index: Index, changes: Changes, listed: Collection[str] = RATE_TABLES) -> Document:
    title = title_between(changes.old, changes.new)
    # The old values are shown too, and first-hand figures may have replaced them since.
    note = second_hand_note(index) or second_hand_note(Index(changes.old or changes.new))
    return Document(title, [*standing_blocks(changes.old, changes.new), *blocks(index, changes, listed), *note])


def blocks(index: Index, changes: Changes, listed: Collection[str] = RATE_TABLES) -> list[Block]:
    """The rows of the `listed` tables, then the summary. `index` is of the new release."""
    if changes.old is None:
        return []
    rows: dict[str, list[list[str]]] = {}
    for row in changes.rows:
        if row.table in listed:
            rows.setdefault(row.table, []).append(_cells(index, row))
    listings: list[Block] = [
        Table(_table_name(table), _columns(), cells, is_dense=True) for table, cells in rows.items()
    ]
    title = tr("In all") if listings else ""
    summary = _summary(index, title, changes.old.id, changes.counts, [*changes.method, *changes.inputs])
    listings += _firmness_blocks(index, changes)
    return [*listings, *summary, *actions_table(index, changes.actions), *copies_blocks(index, changes.copies)]


def copies_blocks(index: Index, checked: Sequence[CheckedCopy], most: int = _MOST_CAUSES) -> list[Block]:
    """The counts of checked copies, and a line for each that was not equal, corrections first."""
    lines = []
    for each in sorted(checked, key=lambda each: each.verdict != "corrects"):
        if each.value != each.copy_value:
            figure = figure_name(index, (each.indicator, each.sector, each.territory, each.year))
            lines.append(f"{figure}: {verdict_text(each.verdict, each.copy_value, each.value)}")
    return [Paragraph(verdicts_text(checked)), Items(first_few(lines, most), is_small=True)] if checked else []


def _columns() -> list[str]:
    return [tr_in("diff", "row"), tr_in("diff", "change"), tr_in("diff", "what"), tr_in("diff", "because")]


def _cells(index: Index, row: RowChange) -> list[str]:
    return [_row_name(index, row), _kind(row.change), _what(index, row), _because(index, row.because)]


def causes_in_full(index: Index, changes: Changes) -> list[Block]:
    """Every changed input and change of method, for a page, where a terminal gets only the first ten."""
    if not changes.rows:
        return [Items([tr("No row has changed.")]), *actions_table(index, changes.actions)]
    shown = changes.inputs[:_MOST_ON_A_PAGE]
    rows: list[list[Cell]] = []
    for each in shown:
        before, after = _linked(changes.old, each.key, each.old), _linked(changes.new, each.key, each.new)
        rows.append([figure_name(index, each.key), before, after])
    columns = [tr("indicator"), tr_in("diff", "before"), tr_in("diff", "after")]
    found: list[Block] = []
    if rows:
        found += [
            Heading(tr("Yearly inputs")),
            Table("", columns, rows, and_more(changes.inputs, _MOST_ON_A_PAGE), is_dense=True),
        ]
    found += actions_table(index, changes.actions)
    found += copies_blocks(index, changes.copies, _MOST_ON_A_PAGE)
    others: list[Cause] = [*changes.method, *(each for each in shown if each.is_reread)]
    if others:
        found += [Heading(tr("Changes of method")), Items([cause_text(index, cause) for cause in others])]
    return found


def _linked(release: Release | None, key: FigureKey, figure: FigureVersion | None) -> Cell:
    if release is None or figure is None:
        return _described(None)
    return Number(figure.value, _described(figure), link=naming.yearly_link(release, key))


def linked_listings(index: Index, changes: Changes) -> list[tuple[str, Table]]:
    """A title and the rows of each table of rates. A row leads to its source, in the release that has it."""
    old = Index(changes.old or changes.new)
    listings = []
    for table in RATE_TABLES:
        rows = [row for row in changes.rows if row.table == table]
        lines: list[list[Cell]] = []
        for each in rows[:_MOST_ON_A_PAGE]:
            side = old if each.change == "removed" else index
            link = naming.source_link(side, rate_of(table, each.row), period_of(each.row), each.row["territory"])
            subject, kind, what, because = _cells(index, each)
            lines.append([subject, kind, Number(None, what, link=link), because])
        if rows:
            title = tr_plural("{table}: {count} row", "{table}: {count} rows", len(rows), table=_table_name(table))
            listings.append((title, Table("", _columns(), lines, and_more(rows, _MOST_ON_A_PAGE), is_dense=True)))
    return listings


def carried(release: Release) -> list[Block]:
    """The summary of the diff that is stored in a release; none for a first release."""
    record = json.loads(release.read("diff.json"))
    if not record["from"]:
        return []
    title = _title(record["from"], record.get("from_fingerprint"), release)
    summary = _summary(Index(release), title, record["from"], record["counts"], causes_in(record))
    checked = verdicts_text(CheckedCopy(**entry) for entry in record.get("copies", ()))
    return [*summary, Paragraph(checked)] if checked else summary


def title_between(old: Release | None, new: Release) -> str:
    return _title(old.id, old.fingerprint, new) if old else _title(formats.DASH, None, new)


def _title(old: str, old_fingerprint: str | None, new: Release) -> str:
    """A diff that an earlier version stored has no fingerprint."""
    fingerprints = f"{(old_fingerprint or formats.DASH)[:SHORT]} → {new.fingerprint[:SHORT]}"
    return tr("Changes from {old} to {new}", old=old, new=new.id) + f" [{fingerprints}]"


def _summary(
    index: Index, title: str, old: str, counts: dict[str, dict[str, int]], causes: Sequence[Cause | str]
) -> list[Block]:
    kinds = [tr_in("rows", "added"), tr_in("rows", "removed"), tr_in("rows", "changed")]
    columns: list[Column | str] = [tr_in("diff", "table"), *numeric(*kinds)]
    rows: list[list[Cell]] = [[_table_name(table), *numbers.values()] for table, numbers in counts.items()]
    lines = [] if counts else [tr("No row has changed.")]
    lines += [cause_text(index, cause) for cause in causes[:_MOST_CAUSES]]
    if len(causes) > _MOST_CAUSES:
        command = f"risklib diff {old} {index.release.id} --json"
        more = len(causes) - _MOST_CAUSES
        full_list = msg_plural("… and {count} more: {command}", "… and {count} more: {command}", more, command=command)
        lines.append(str(OnTerminal(full_list, msg("… and {count} more.", count=more))))
    return [Table(title, columns, rows), Items(lines)]


def _because(index: Index, causes: Sequence[Cause]) -> str:
    texts = [cause_text(index, cause) for cause in causes[:_MOST_FOR_A_ROW]]
    if len(causes) > _MOST_FOR_A_ROW:
        texts.append(tr_plural("and {count} more cause", "and {count} more causes", len(causes) - _MOST_FOR_A_ROW))
    return "; ".join(texts)


def cause_text(index: Index, cause: Cause | str) -> str:
    match cause:
        case found.FigureChange(key, old, new, True):
            sides = {"figure": figure_name(index, key), "old": _described(old), "new": _described(new)}
            return tr("{figure}: {old} → {new}: the reading changed, not the source", **sides)
        case found.ReadingChange(file):
            return tr("{file}: the reading or its doubts changed, not the source", file=file)
        case found.FigureChange(key, old, new):
            return f"{figure_name(index, key)}: {_described(old)} → {_described(new)}"
        case found.BreakChange(key, change):
            return tr(_BREAKS[change], figure=figure_name(index, key))
        case found.DataFileChange(file):
            return tr("{file}: its figures or their vintages changed", file=file)
        case found.SettingChange("as_of", was, now):
            first, second = (formats.date(date) if date else tr("the latest vintages") for date in (was, now))
            return tr("data as of: {old} → {new}", old=first, new=second)
        case found.SettingChange(_, was, now):
            return tr("software: {old} → {new}", old=was, new=now)
        case found.MethodFileChange(kind, file, change):
            return tr(_METHOD_FILES[kind, change], name=file)
        case Action():
            return action_text(index, cause)
        case found.CodeChange():
            return tr("software: its code changed")
        case found.SpanChange():
            return tr("the years that the workspace spans changed")
    return str(cause)


def figure_name(index: Index, key: FigureKey) -> str:
    indicator, sector, territory, year = key
    place = [] if territory == "RU" else [naming.name(index, "territories", territory)]
    return ", ".join([naming.series_name(index, indicator, sector), *place, str(year)])


def _described(figure: FigureVersion | None) -> str:
    if figure is None:
        return tr_in("figure", "missing")
    about = [] if figure.quality == "reported" else [naming.flag_names(figure.quality)]
    if figure.vintage:
        about.append(tr("vintage {vintage}", vintage=formats.date(figure.vintage)))
    if figure.file:
        about.append(figure.file)
    return f"{formats.amount(figure.value)} ({', '.join(about)})"


def _kind(change: str) -> str:
    kinds = {"added": tr_in("row", "added"), "removed": tr_in("row", "removed"), "changed": tr_in("row", "changed")}
    return kinds[change]


def _table_name(table: str) -> str:
    """On an English terminal a table goes by its id. An old release may have one that is gone."""
    if table not in tables() or (language() == "en" and audience().has_terminal):
        return table
    return tables()[table].title_ru if language() == "ru" else tables()[table].title_en


def _column_name(table: str, column: str) -> str:
    fields = tables()[table].fields if language() == "ru" and table in tables() else ()
    in_english = column if audience().has_terminal else column.replace("_", " ")
    return next((field.title_ru for field in fields if field.name == column), in_english)


def _row_name(index: Index, change: RowChange) -> str:
    columns = [column for column, value in change.key.items() if value and column not in ("first_year", "last_year")]
    if "rate" in columns and "sector" in columns:
        columns.remove("sector")
    parts = [_cell(index, change.row, column) for column in columns]
    if "first_year" in change.key:
        parts.append(str(period_of(change.key)))
    return ", ".join(parts)


def _what(index: Index, change: RowChange) -> str:
    """The row's result and flags; or, if neither changed, the first columns that did."""
    sides = [side for side in (change.old, change.new) if side]
    shown = [column for column in sides[0] if column in (VALUE_COLUMN.get(change.table, "value"), "flags")]
    if not shown and change.change == "changed":
        shown = list(dict.fromkeys(column.removesuffix("_ru") for column in sides[0]))[:3]
    texts = []
    for column in shown:
        values = " → ".join(_cell(index, change.row | side, column) for side in sides)
        texts.append(f"{_column_name(change.table, column)}: {values}")
    return "; ".join(texts)


def _cell(index: Index, row: Row, column: str) -> str:
    value = row.get(column)
    if value in ("", None):
        return tr_in("value", "none")
    if isinstance(value, bool):
        return tr("yes") if value else tr("no")
    if isinstance(value, float):
        return formats.local(plain(value, 8))
    if column == "breadth":
        return term(row[column])
    if column in _SECTIONS:
        return naming.name(index, _SECTIONS[column], row[column])
    if column.endswith("flags") or column == "quality":
        return tr_in("quality", "reported") if value == "reported" else naming.flag_names(row[column])
    return formats.pick(row, column)


# The figures of Order 331 in two releases, side by side.

# Their rows are shown whether they have moved or not.
_HEADLINE = ("r_gl", "r_ng")


def release_name(release: Release) -> str:
    return tr("If published now") if is_draft(release) else tr("Release {release}", release=release.label)


def moves(old: Release | None, new: Release) -> list[Block]:
    """The Order's figures, and then the rates by activity if they differ."""
    index = Index(new, "RU")
    before, after = by_activity.latest(Index(old, "RU")) if old else [], by_activity.latest(index)
    return [*_order_figures(old, new), *by_activity.beside(index, after if after != before else [])]


def _order_figures(old: Release | None, new: Release) -> list[Block]:
    """R_GL and each R_NG, then any other figure that differs. With no `old`, every figure."""
    sides = [Index(release, "RU") for release in (old, new) if release]
    rows = [{row["rate"]: row for row in index.current()} for index in sides]
    columns: list[Column | str] = ["", tr("unit")]
    for index in sides:
        columns += [Column(release_name(index.release), is_numeric=True), tr("period and basis")]
    lines = []
    count = 0
    firm = current_firmness(sides[-1])
    for rate, row in sorted(rows[-1].items(), key=lambda pair: _rank(pair[1])):
        has_moved = rows[0].get(rate) != row
        if old and not has_moved and row["table"] not in _HEADLINE:
            continue
        count += has_moved
        line: list[Cell] = [naming.rate_name(sides[-1], rate), naming.rate_unit(sides[-1], rate)]
        if old:
            line += _value_cells(sides[0], rows[0].get(rate), has_moved=False)
        lines.append([*line, *_value_cells(sides[-1], row, has_moved, firmness.marks(firm.get(rate)))])
    if old is None:
        return [Table("", columns, lines), *firmness.remarks(sides[-1], firm.values())]
    if count:
        note = tr("Changed figures are shaded. The Order's other figures stay as they were.")
        return [Table("", columns, lines, [note]), *firmness.remarks(sides[-1], firm.values())]
    return [Paragraph(tr("None of the Order's figures changes.")), Table("", columns, lines)]


def _rank(row: Row) -> int:
    return _HEADLINE.index(row["table"]) if row["table"] in _HEADLINE else len(_HEADLINE)


def _value_cells(index: Index, row: Row | None, has_moved: bool, marks: str = "") -> list[Cell]:
    if row is None:
        return [tr_in("figure", "missing"), None]
    text = formats.amount(row["value"])
    basis = tr("PRINTED in {edition}", edition=naming.name(index, "editions", IN_FORCE))
    if row["basis"] == "recomputed":
        text = rounded(
            row["table"], index.windows(row["rate"])[period_of(row)], index.printed_figure(row["rate"])
        ).value
        flags = firmness.with_flags(row["flags"], marks) if marks else naming.flag_names(row["flags"])
        basis = ", ".join(filter(None, [tr("recomputed"), flags]))
    value = Number(row["value"], text, tone="soft" if has_moved else "plain", link=naming.current_link(index, row))
    return [value, f"{period_of(row)}, {basis}"]
