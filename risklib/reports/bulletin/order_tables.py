"""The tables as Order 331 lays them out. A printed figure has a column of its own, never a recomputed one's."""

from typing import NamedTuple

from risklib.base.messages import later, tr
from risklib.base.periods import Period
from risklib.catalogue.fields import VALUE_COLUMN
from risklib.documents.model import Block, Cell, Column, Items, Number, Table
from risklib.language import formats
from risklib.release.index import IN_FORCE, Index, has_flag, period_of
from risklib.release.reader import Row
from risklib.reports.bulletin.provenance import warnings
from risklib.reports.naming import flag_names, name, rate_unit

INTERVAL_NOTE = later(
    "The interval is the exact Poisson one. It covers counting noise only, not error in the sources or in an estimate."
)
ESTIMATE_NOTE = later("“Estimated” marks a figure that rests on a declared estimate.")


class _Layout(NamedTuple):
    title: str
    stub: str
    # A column of the release, or "interval", → its heading.
    numbers: dict[str, str]
    # Table 1 counts per 100 000, where the release counts per million.
    divisor: int = 1


_LEVEL, _INTERVAL = {"dbr": later("Level, dBR")}, {"interval": later("95% interval")}
_PER_MILLION = {"ppm": later("Deaths a year per million")}
_LAYOUTS = {
    "r_ng": _Layout(
        later("Table 1. Background risk of death in the oil and gas sectors"),
        later("Sector"),
        _LEVEL | {"ppm": later("Deaths a year per 100 000 (R_NG)")} | _INTERVAL,
        divisor=10,
    ),
    "accident_rates": _Layout(
        later("Table 2a. Background risk of an accident"),
        later("Sector"),
        {"value": later("Accidents a year")} | _INTERVAL,
    ),
    "damage": _Layout(
        later("Table 2b. Background damage from an accident"),
        later("Sector"),
        {
            "nominal_per_accident": later("Mln RUB per accident"),
            "constant_per_accident": later("In the last year's roubles"),
        },
    ),
    "r_gl": _Layout(
        later("Table 3. Background risk of death in road accidents and fires"),
        later("Figure"),
        _PER_MILLION | _INTERVAL,
    ),
    "death_causes": _Layout(
        later("Table 9. Levels of risk by cause of death"), later("Cause of death"), _LEVEL | _PER_MILLION
    ),
}


def blocks(index: Index, period: Period | None) -> list[Block]:
    """For a page of their own: the tables, under what must be known of their sources."""
    return [Items(warnings(index)), *order_tables(index, period)]


def order_tables(index: Index, period: Period | None) -> list[Table]:
    """Of one window, or of each rate's latest."""
    tables = (_table(index, id, period) for id in _LAYOUTS)
    return [table for table in tables if table.rows]


def _table(index: Index, table: str, period: Period | None) -> Table:
    territory, layout = index.territory or "RU", _LAYOUTS[table]
    in_force = [row for row in index.printed if (row["edition"], row["table"], territory) == (IN_FORCE, table, "RU")]
    numbers = [Column(tr(heading), is_numeric=True) for heading in layout.numbers.values()]
    columns: list[Column | str] = [tr(layout.stub), tr("Period"), *numbers, tr("Flags")]
    if in_force:
        columns.append(Column(tr("Printed in Order 331, {period}", period=period_of(in_force[0])), is_numeric=True))
    position = {row["rate"]: row["position"] for row in in_force}
    rows: list[list[Cell]] = []
    marked = []
    for rate in sorted(index.rates_in(table), key=lambda rate: position.get(rate["id"], 10_000)):
        printed = {row["quantity"]: row for row in in_force if row["rate"] == rate["id"]}
        for window in _windows(index, rate, period, printed):
            if window and has_flag(window, "estimated"):
                marked.append(len(rows))
            cells = [_label(index, rate), *_recomputed(table, window)]
            rows.append([*cells, _printed(printed)] if in_force else cells)
    return Table(tr(layout.title), columns, rows, _notes(table, bool(marked)), marked)


def _windows(index: Index, rate: Row, period: Period | None, printed: dict[str, Row]) -> list[Row | None]:
    """A rate's lines. None is a line with nothing but the printed figure."""
    territory = index.territory or "RU"
    windows = index.windows(rate["id"], territory)
    wanted = windows.get(period) if period else index.latest(rate["id"], territory, rate["table"] == "death_causes")
    if not printed:
        return [wanted] if wanted else []
    # R_GL is the zero of every level, so its table shows the printed period too.
    own = windows.get(period_of(printed["rate"])) if rate["table"] == "r_gl" else None
    return [wanted] if own in (None, wanted) else [own, wanted]


def _label(index: Index, rate: Row) -> str:
    if rate["table"] == "accident_rates":
        return f"{name(index, 'sectors', rate['sector'])}, {rate_unit(index, rate['id'])}"
    return name(index, "rates", rate["id"])


def _recomputed(table: str, row: Row | None) -> list[Cell]:
    keys = _LAYOUTS[table].numbers
    if row is None:
        return [formats.DASH, *(formats.DASH for _ in keys), tr("no data").replace(" ", "\u00a0")]
    return [str(period_of(row)), *(_number(table, key, row) for key in keys), flag_names(row["flags"])]


def _number(table: str, key: str, row: Row) -> Cell:
    divisor = _LAYOUTS[table].divisor
    if key == "dbr":
        return Number(row[key], formats.level(row[key]))
    if key == "interval":
        return "–".join(formats.rate(row[f"{VALUE_COLUMN[table]}_{end}"] / divisor) for end in ("lower", "upper"))
    value = None if row[key] is None else row[key] / divisor
    return Number(value, formats.rate(value))


def _printed(figures: dict[str, Row]) -> str:
    value = formats.short(figures["rate"]["printed_value"]) if "rate" in figures else ""
    level = formats.level(figures["dbr"]["value"]) if "dbr" in figures else ""
    if value and level:
        return f"{value} ({level} {tr('dBR')})"
    return value or level or formats.DASH


def _notes(table: str, has_estimates: bool) -> list[str]:
    notes = []
    if "interval" in _LAYOUTS[table].numbers:
        notes.append(tr(INTERVAL_NOTE))
    if "dbr" in _LAYOUTS[table].numbers:
        notes.append(tr("A level is against R_GL of the same period."))
    if table == "death_causes":
        notes.append(tr("Infant and maternal deaths are per live birth; working-age deaths per person of that age."))
    if has_estimates:
        notes.append(tr(ESTIMATE_NOTE))
    return notes
