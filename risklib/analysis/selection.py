"""A table's rows, and the printed figure wherever a row cannot be recomputed."""

from dataclasses import dataclass

from risklib.base.errors import misuse
from risklib.base.periods import Period
from risklib.base.text import plain
from risklib.catalogue.fields import RATE_TABLES, VALUE_COLUMN
from risklib.release.index import IN_FORCE, Index, period_of, rate_of
from risklib.release.reader import Row
from risklib.views.grid import Grid, amount, figure, level

TITLES = {
    "r_gl": "R_GL: road and fire deaths per million inhabitants a year",
    "r_ng": "R_NG: deaths per million workers a year",
    "accident_rates": "Accident rates",
    "damage": "Damage per accident, mln RUB",
    "death_causes": "Causes of death, per million at risk a year",
}
INTERVAL_NOTE = "The 95% interval covers counting noise only. Dispersion well above 1: the years differ by more."


@dataclass(frozen=True)
class Selection:
    period: Period | None = None
    territory: str | None = None
    sector: str | None = None
    cause: str | None = None
    rate: str | None = None

    def admits(self, row: Row) -> bool:
        named = all(getattr(self, key) in (None, row.get(key)) for key in ("sector", "cause"))
        if not named or self.rate not in (None, row.get("rate", row.get("id"))):
            return False
        if self.territory not in (None, row.get("territory", self.territory)):
            return False
        if self.period and "first_year" in row:
            return period_of(row) == self.period
        return not self.period or row.get("year", self.period.first_year) in self.period.years


def select(index: Index, period: Period | None = None, **given: str | None) -> Selection:
    sections = {"territory": "territories", "sector": "sectors", "cause": "causes", "rate": "rates"}
    ids = {key: index.resolve(sections[key], text, key) for key, text in given.items() if text}
    return Selection(period, **ids)


def show(index: Index, table: str, selection: Selection) -> Row:
    """`rows` are recomputed. `printed` are the edition's figures for what could not be, with what is `missing`."""
    result: Row = {"release": index.release.id, "table": table}
    if table not in RATE_TABLES:
        rows = index.release.rows(table)
        for key in ("sector", "cause", "rate", "territory"):
            if rows and getattr(selection, key) and key not in rows[0]:
                raise misuse(f"the table {table} has no column {key}", field=f"--{key}")
        return result | {"rows": [row for row in rows if selection.admits(row)]}
    rates = [rate for rate in index.rates_in(table) if selection.admits(rate)]
    if not rates:
        field = next(key for key in ("sector", "cause", "rate") if getattr(selection, key))
        known = ", ".join(dict.fromkeys(r["sector"] or r["cause"] for r in index.rates_in(table)))
        raise misuse(
            f"{table} has no such rows", f"It has: {known}." if known else "It has no sectors or causes.", field
        )
    ids = {rate["id"] for rate in rates}
    rows = [
        row
        for (rate, territory), windows in index.all_windows(table).items()
        if rate in ids and selection.territory in (None, territory)
        for period, row in windows.items()
        if selection.period in (None, period)
    ]
    return result | {"rows": rows, "printed": [row for rate in rates for row in _stand_ins(index, rate, selection)]}


def _stand_ins(index: Index, rate: Row, selection: Selection) -> list[Row]:
    territory = selection.territory or "RU"
    candidates = [row for row in index.printed if row["rate"] == rate["id"] and row["like_for_like"]]
    of_period = [row for row in candidates if period_of(row) == selection.period]
    figures = (
        (of_period or [row for row in candidates if row["edition"] == IN_FORCE] or candidates)
        if territory == "RU"
        else []
    )
    period = selection.period or (period_of(figures[0]) if figures else None)
    if period is None or period in index.windows(rate["id"], territory):
        return []
    printed = {row["quantity"]: row for row in figures}
    return [
        {
            "basis": "printed" if figures else "none",
            "rate": rate["id"],
            "sector": rate["sector"],
            "cause": rate["cause"],
            "edition": figures[0]["edition"] if figures else None,
            "printed_in": figures[0]["printed_in"] if figures else None,
            "first_year": (period_of(figures[0]) if figures else period).first_year,
            "last_year": (period_of(figures[0]) if figures else period).last_year,
            "value": printed.get("rate", {}).get("value"),
            "unit": rate["unit"],
            "dbr": printed.get("dbr", {}).get("value"),
            "missing": index.missing(rate["id"], territory, period),
        }
    ]


def headline(index: Index, table: str, rows: list[Row]) -> list[Row]:
    """The rows of the periods that the editions print, and each rate's latest window."""
    printed = {(row["rate"], period_of(row)) for row in index.printed}
    main_periods = {period_of(row) for row in index.printed if row["table"] == "r_ng" and row["like_for_like"]}
    return [
        row
        for row in rows
        if period_of(row) in main_periods
        or (rate_of(table, row), period_of(row)) in printed
        or row is index.latest(rate_of(table, row), row["territory"])
    ]


def show_grid(index: Index, shown: Row) -> Grid:
    table, rows = shown["table"], shown["rows"]
    if table not in RATE_TABLES:
        cells = [[_text(value) for value in row.values()] for row in rows]
        return Grid(f"{table}, release {index.release.id}: {len(rows)} rows", list(rows[0]) if rows else [], cells)
    lines = [_recomputed_line(index, table, row) for row in rows]
    lines += [_printed_line(index, row) for row in shown["printed"]]
    order = {rate: position for position, rate in enumerate(index.rates)}
    lines.sort(key=lambda line: order[line["rate"]])
    headings = ["", "territory", "period", "value", "95% interval", "constant RUB", "dBR", "trend, %/y"]
    headings += ["dispersion", "basis and flags"]
    headings = [heading for heading in headings if any(line.get(heading) for line in lines)]
    grid = Grid(f"{TITLES[table]} (release {index.release.id})", headings, notes=[] if lines else ["No rows."])
    grid.rows = [[line.get(heading, "") for heading in headings] for line in lines]
    grid.numeric = tuple(n for n, h in enumerate(headings) if h not in ("", "territory", "period", "basis and flags"))
    for row in shown["printed"]:
        name = row["cause"] or (row["rate"] if table in ("r_gl", "accident_rates") else row["sector"])
        grid.notes.append(f"{name} cannot be recomputed; missing: {index.missing_text(row['missing'])}.")
    if table == "accident_rates":
        grid.notes += [f"{id}: {index.rates[id]['unit']}." for id in dict.fromkeys(line["rate"] for line in lines)]
    if rows and table != "damage":
        grid.notes.append(INTERVAL_NOTE)
    return grid


def _name(rate: Row) -> str:
    return str(rate["id"] if rate["table"] == "accident_rates" else rate["sector"] or rate["cause"])


def _recomputed_line(index: Index, table: str, row: Row) -> dict[str, str]:
    rate, column = index.rates[rate_of(table, row)], VALUE_COLUMN[table]
    line = {"rate": rate["id"], "": _name(rate), "period": str(period_of(row)), "value": figure(row[column])}
    line["basis and flags"] = row["flags"].replace(";", ", ") or "recomputed"
    if row["territory"] != "RU":
        line["territory"] = index.name("territories", row["territory"])
    if table == "damage":
        return line | {"constant RUB": figure(row["constant_per_accident"])}
    line["95% interval"] = f"{figure(row[f'{column}_lower'], 1)}–{figure(row[f'{column}_upper'], 1)}"
    line["trend, %/y"] = level(row["trend_percent"], 1)
    line["dispersion"] = "–" if row["dispersion"] is None else f"{row['dispersion']:.1f}"
    return line | ({"dBR": level(row["dbr"])} if "dbr" in row else {})


def _printed_line(index: Index, row: Row) -> dict[str, str]:
    basis = f"PRINTED in {index.name('editions', row['edition'])}" if row["edition"] else "missing"
    return {
        "rate": row["rate"],
        "": _name(index.rates[row["rate"]]),
        "period": str(period_of(row)),
        "value": amount(row["value"]),
        "dBR": "" if row["dbr"] is None else level(row["dbr"], 1),
        "basis and flags": basis,
    }


def _text(value: object) -> str:
    return "" if value is None else plain(value, 12) if isinstance(value, float) else str(value)
