"""The data of each chart, already placed on its axes."""

import itertools
from collections.abc import Iterator

from risklib.analysis.compare_view import dash, is_estimated
from risklib.analysis.naming import rate_name, rate_unit
from risklib.base.periods import Period
from risklib.catalogue.fields import VALUE_COLUMN
from risklib.release.index import has_flag, own_estimate, period_of
from risklib.release.reader import Row
from risklib.report.scales import Scale, round_ticks
from risklib.reports.bulletin.findings import Report

_ROW_HEIGHT, _LABELS_END, _PLOT_END = 22, 400, 790
_RATIO_TICKS = (0.01, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 4, 10, 100)


def rate_charts(report: Report) -> Iterator[Row]:
    for rate, about in report.index.rates.items():
        years = report.index.yearly.get((rate, report.territory), {})
        if about["table"] in ("r_gl", "r_ng", "accident_rates") and len(years) > 2:
            yield _rate_chart(report, rate, years)


def _rate_chart(report: Report, rate: str, years: dict[int, Row]) -> Row:
    index, words, column = report.index, report.words, VALUE_COLUMN[report.index.rates[rate]["table"]]
    windows = index.windows(rate, report.territory)
    length = max((len(period.years) for period in windows), default=0)
    rolling = {period.last_year: row for period, row in windows.items() if len(period.years) == length}
    printed = [
        row
        for row in index.printed
        if (row["rate"], row["quantity"], row["like_for_like"], report.territory) == (rate, "rate", True, "RU")
    ]
    first, last = (
        min([*years, *(row["first_year"] for row in printed)]),
        max([*years, *(row["last_year"] for row in printed)]),
    )
    ticks = round_ticks(
        0, max(row["value_upper"] if "year" in row else row["value"] for row in (*years.values(), *printed))
    )
    x, y = Scale(first - 0.6, last + 0.6, 50, 850), Scale(0, ticks[-1], 235, 10)

    def point(year: int, row: Row, name: str) -> Row:
        tip = f"{period_of(row) if 'first_year' in row else year}: {words.rate(row[name])} {words.flags(row['flags'])}"
        places = {"y": y(row[name]), "low": y(row[f"{name}_lower"]), "high": y(row[f"{name}_upper"])}
        return {"x": x(year), "estimated": own_estimate(row), "tip": tip, **places}

    # A missing window breaks the line: nothing is drawn across a gap.
    runs = itertools.groupby(enumerate(sorted(rolling)), lambda pair: pair[1] - pair[0])
    breaks = index.breaks(rate, report.territory, Period(first, last))
    notes = [f"{entry['year']}: {words.pick(entry, 'reason')}" for entry in breaks]
    if (latest := index.latest(rate, report.territory)) and latest["trend_percent"] is not None:
        trend, dispersion = words.level(latest["trend_percent"]), words.number(latest["dispersion"], 2)
        notes.insert(0, words("report.chart_trend", period=period_of(latest), trend=trend, dispersion=dispersion))
    unit = rate_unit(index, words, rate)
    return {
        "rate": rate,
        "title": rate_name(index, words, rate),
        "subtitle": words("report.chart_window", unit=unit, years=length) if length else unit,
        "x_ticks": [
            (x(year), year) for year in range(first, last + 1) if (last - year) % (1 + (last - first) // 22) == 0
        ],
        "y_ticks": [(y(tick), words.short(tick)) for tick in ticks],
        "years": [point(year, row, "value") for year, row in years.items()],
        "runs": [[point(year, rolling[year], column) for _, year in run] for _, run in runs],
        "breaks": sorted({x(entry["year"] - 0.5) for entry in breaks}),
        "printed": [
            {
                "start": x(row["first_year"] - 0.4),
                "end": x(row["last_year"] + 0.4),
                "y": y(row["value"]),
                "in_force": row is report.printed(rate),
                "label": f"{report.name('editions', row['edition'])}: {words.short(row['value'])}",
            }
            for row in printed
        ],
        "notes": notes,
    }


def _dot_chart(rows: list[Row], ticks: list[tuple[float, str]], zero: float, axis: str) -> Row:
    for position, row in enumerate(rows):
        row["y"] = 14 + position * _ROW_HEIGHT
        row["short"] = row["name"] if len(row["name"]) < 58 else f"{row['name'][:56]}…"
    return {"rows": rows, "ticks": ticks, "zero": zero, "axis": axis, "bottom": len(rows) * _ROW_HEIGHT + 6}


def ladder(report: Report) -> Row | None:
    index, words = report.index, report.words
    rungs = []
    for rate in (*index.rates_in("death_causes"), *index.rates_in("r_ng")):
        latest, printed = (
            index.latest(rate["id"], report.territory, True) or {},
            report.printed(rate["id"], "dbr") or {},
        )
        if levels := [value for value in (printed.get("value"), latest.get("dbr")) if value is not None]:
            name = rate_name(index, words, rate["id"]) if rate["sector"] else report.name("rates", rate["id"])
            rungs.append((levels, name, latest if latest.get("dbr") is not None else None, printed))
    if not rungs:
        return None
    every = [level for rung in rungs for level in rung[0]]
    ticks = round_ticks(min(0, *every), max(0, *every), 8)
    x = Scale(ticks[0], ticks[-1], _LABELS_END, _PLOT_END - 80)
    rows = [
        {
            "name": name,
            "printed": printed and x(printed["value"]),
            "x": row and x(row["dbr"]),
            "estimated": row and has_flag(row, "estimated"),
            "text": f"{words.level(row['dbr'])} ({period_of(row)})" if row else "",
            "printed_text": words.level(printed["value"]) if printed else "",
        }
        for _, name, row, printed in sorted(rungs, key=lambda rung: -rung[0][0])
    ]
    return _dot_chart(rows, [(x(tick), words.level(tick, 0)) for tick in ticks], x(0), words("analysis.dbr"))


def ratios(report: Report, comparison: Row) -> Row | None:
    words = report.words
    tested = [row for row in comparison["rows"] if row["test"] and row["test"]["ratio"]]
    if not tested:
        return None
    low = max((t for t in _RATIO_TICKS if t <= min(0.75, *(row["test"]["lower"] for row in tested))), default=0.01)
    high = min((t for t in _RATIO_TICKS if t >= max(1.5, *(row["test"]["upper"] for row in tested))), default=100)
    x = Scale(low, high, _LABELS_END, _PLOT_END, is_log=True)
    rows = [
        {
            "name": row["name"],
            "x": x(row["test"]["ratio"]),
            "low": x(row["test"]["lower"]),
            "high": x(row["test"]["upper"]),
            "estimated": is_estimated(row),
            "text": words.number(row["test"]["ratio"], 2),
        }
        for row in tested
    ]
    ticks = [
        (x(tick), words.short(tick))
        for tick in _RATIO_TICKS
        if low <= tick <= high and (high / low < 50 or tick not in (0.75, 1.5))
    ]
    axis = words("report.axis_ratio", a=dash(comparison["period_a"]), b=dash(comparison["period_b"]))
    return _dot_chart(rows, ticks, x(1), axis)
