"""The tables as Order 331 lays them out. A printed figure has a column of its own, never a recomputed one's."""

from risklib.analysis.naming import rate_unit
from risklib.base.periods import Period
from risklib.catalogue.fields import VALUE_COLUMN
from risklib.release.index import IN_FORCE, Index, has_flag, period_of
from risklib.release.reader import Row
from risklib.views.grid import Grid
from risklib.words import Words

# Table → the heading of its first column, and its columns of numbers.
_LAYOUT = {
    "r_ng": ("sector", ("level", "per_100k", "interval")),
    "accident_rates": ("sector", ("value", "interval")),
    "damage": ("sector", ("nominal", "constant")),
    "r_gl": ("figure", ("ppm", "interval")),
    "death_causes": ("cause", ("level", "ppm")),
}


def order_tables(index: Index, words: Words, period: Period | None) -> list[Grid]:
    return [grid for table in _LAYOUT if (grid := _table(index, table, words, period)).rows]


def _table(index: Index, table: str, words: Words, period: Period | None) -> Grid:
    territory, (stub, numbers) = index.territory or "RU", _LAYOUT[table]
    in_force = [row for row in index.printed if (row["edition"], row["table"], territory) == (IN_FORCE, table, "RU")]
    headings = [
        words(f"report.col_{stub}"),
        words("analysis.col_period"),
        *(words(f"report.col_{key}") for key in numbers),
    ]
    headings += [
        words("report.col_flags"),
        *(words("report.col_printed", period=period_of(row)) for row in in_force[:1]),
    ]
    grid = Grid(words(f"report.table_{table}"), headings, numeric=(*range(2, 2 + len(numbers)), len(numbers) + 3))
    position = {row["rate"]: row["position"] for row in in_force}
    for rate in sorted(index.rates_in(table), key=lambda rate: position.get(rate["id"], 10_000)):
        printed = {row["quantity"]: row for row in in_force if row["rate"] == rate["id"]}
        windows, latest = (
            index.windows(rate["id"], territory),
            index.latest(rate["id"], territory, table == "death_causes"),
        )
        rows = [windows.get(period) if period else latest]
        # R_GL is the zero of every level, so its table shows the printed period too.
        if table == "r_gl" and printed and (own := windows.get(period_of(printed["rate"]))) not in (None, *rows):
            rows.insert(0, own)
        name = index.name("rates", rate["id"], words.language)
        if table == "accident_rates":
            name = f"{index.name('sectors', rate['sector'], words.language)}, {rate_unit(index, words, rate['id'])}"
        for row in rows:
            if row is None and not printed:
                continue
            if row and has_flag(row, "estimated"):
                grid.estimated.add(len(grid.rows))
            cells = ["–"] * (len(numbers) + 1) + [words("report.no_data")]
            if row:
                cells = [
                    str(period_of(row)),
                    *(_number(table, key, row, words) for key in numbers),
                    words.flags(row["flags"]),
                ]
            grid.rows.append([name, *cells, *[_printed(printed, words)] * bool(in_force)])
    remarks = {"interval": "interval" in numbers, "level": "level" in numbers, "births": table == "death_causes"}
    grid.notes = [
        words(f"report.note_{key}") for key, applies in (remarks | {"estimated": grid.estimated}).items() if applies
    ]
    return grid


def _number(table: str, key: str, row: Row, words: Words) -> str:
    if key == "level":
        return words.level(row["dbr"])
    if key == "constant":
        return words.rate(row["constant_per_accident"])
    # Table 1 counts per 100 000, where the release counts per million.
    column, scale = VALUE_COLUMN[table], 10 if table == "r_ng" else 1
    if key == "interval":
        return "–".join(words.rate(row[f"{column}_{end}"] / scale) for end in ("lower", "upper"))
    return words.rate(None if row[column] is None else row[column] / scale)


def _printed(figures: dict[str, Row], words: Words) -> str:
    value = words.short(figures["rate"]["printed_value"]) if "rate" in figures else ""
    level = words.level(figures["dbr"]["value"]) if "dbr" in figures else ""
    return f"{value} ({level} {words('analysis.dbr')})" if value and level else value or level or "–"
