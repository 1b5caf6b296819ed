"""Traces a row of a rate table to its yearly inputs and their sources."""

from risklib.analysis.selection import Selection
from risklib.base.errors import misuse, place
from risklib.base.periods import Period
from risklib.catalogue.fields import RATE_TABLES, VALUE_COLUMN
from risklib.release.index import FigureKey, Index, figure_key, period_of
from risklib.release.reader import Row
from risklib.views.grid import Grid, amount, figure, level


def explain(index: Index, table: str, selection: Selection) -> Row:
    if table not in RATE_TABLES:
        remedy = f"Name one of {', '.join(RATE_TABLES)}. Rows of the other tables carry their source themselves."
        raise misuse(f"'{table}' is not a table of rates", remedy, "table")
    rates = [rate for rate in index.rates_in(table) if selection.admits(rate)]
    if len(rates) != 1:
        option = {"death_causes": "cause", "accident_rates": "rate"}.get(table, "sector")
        choices = ", ".join(rate["id" if option == "rate" else option] for rate in index.rates_in(table))
        remedy = "It has no sectors or causes." if table == "r_gl" else f"Give --{option}: {choices}."
        raise misuse(f"that is not one row of {table}", remedy)
    rate, territory = rates[0], selection.territory or "RU"
    default = index.latest(rate["id"], territory) or next(iter(index.printed_for(rate["id"])), None)
    period = selection.period or (period_of(default) if default else None)
    if period is None:
        raise misuse(f"{rate['id']} has no complete window", "Give a period to see what it lacks.")
    row = index.windows(rate["id"], territory).get(period)
    keys = inputs_of(index, rate["id"], territory, period)
    inputs = [_input(index, key) for key in keys]
    used = {(item.get("file"), item.get("source")) for item in inputs}
    return {
        "release": index.release.id,
        "table": table,
        "rate": rate["id"],
        "territory": territory,
        **period._asdict(),
        "formula": _formula(rate),
        "row": row,
        "reference": index.windows("r_gl", territory).get(period) if row and row.get("dbr") is not None else None,
        "printed": [p for p in index.printed if p["rate"] == rate["id"] and period_of(p) == period],
        "missing": index.missing(rate["id"], territory, period),
        "inputs": inputs,
        "breaks": index.breaks(rate["id"], territory, period),
        "sources": [row for row in index.release.rows("sources") if (row["file"], row["source"]) in used],
    }


def inputs_of(
    index: Index, rate: str, territory: str, period: Period, through_estimates: bool = True
) -> list[FigureKey]:
    """Every yearly figure behind a row: its terms, the prices for damage, R_GL's terms, and what estimates rest on."""
    keys = index.needs(rate, territory, period)
    table = index.rates[rate]["table"]
    if table == "damage":
        keys += [("cpi", "", "RU", year) for year in period.years[1:]]
    elif table in ("r_ng", "death_causes"):
        keys += index.needs("r_gl", territory, period)
    for estimate in filter(None, map(index.estimates.get, keys[:] if through_estimates else ())):
        keys += _behind(index, estimate)
    return list(dict.fromkeys(keys))


def _behind(index: Index, estimate: Row) -> list[FigureKey]:
    """The reported figures from which an estimate is made."""
    indicator, sector, territory, year = figure_key(estimate)
    if estimate["method"] == "mean_of_neighbours":
        return [(indicator, sector, territory, year + step) for step in (-1, 1)]
    printed = [row for row in index.printed if row["rate"] == f"r_ng.{sector}" and row["like_for_like"]]
    keys = [("deaths", sector, territory, year) for row in printed for year in period_of(row).years]
    return [key for key in keys if key in index.vintages]


def _input(index: Index, key: FigureKey) -> Row:
    if vintages := index.vintages.get(key):
        earlier = [{name: row[name] for name in ("vintage", "value", "source")} for row in vintages[:-1]]
        return vintages[-1] | {"earlier": earlier}
    if estimate := index.estimates.get(key):
        return estimate | {"quality": "estimated"}
    return dict(zip(("indicator", "sector", "territory", "year"), key, strict=True)) | {
        "value": None,
        "quality": "missing",
    }


def _formula(rate: Row) -> str:
    def total(role: str) -> str:
        terms = [term for term in rate["terms"] if term["role"] == role]
        parts = [f"{t['weight']:g} × {t['indicator']}".removeprefix("1 × ") for t in terms]
        return f"Σ({' + '.join(parts)})"

    if rate["table"] == "damage":
        return f"{total('damage')} / {total('events')}"
    return f"{total('events')} / {total('exposure')} × {amount(rate['per'])}"


def explanation_grids(index: Index, told: Row) -> list[Grid]:
    rate, row = index.rates[told["rate"]], told["row"]
    head = Grid(f"{told['rate']}, {told['territory']}, {period_of(told)} (release {told['release']})", [])
    head.notes.append(told["formula"])
    if row is None:
        head.notes.append(f"Cannot be recomputed; missing: {index.missing_text(told['missing'])}.")
    else:
        head.notes += _arithmetic(rate, row)
    head.notes += [
        f"Printed in {index.name('editions', p['edition'])}, {p['printed_in']}: {p['label']}, "
        f"{amount(p['printed_value'])} {p['printed_unit']}{'' if p['like_for_like'] else ' (not like for like)'}"
        for p in told["printed"]
    ]
    head.notes += [f"Break in {entry['year']}: {entry['reason']}" for entry in told["breaks"]]
    inputs = Grid("Yearly inputs", ["indicator", "year", "value", "unit", "quality", "vintage", "source", "where"])
    inputs.numeric = (2,)
    for item in told["inputs"]:
        where = place(item.get("file", ""), item.get("sheet", ""), item.get("cell", ""))
        source = item.get("source") or item.get("method", "")
        inputs.rows.append(
            [item["indicator"], str(item["year"]), amount(item["value"]), item.get("unit", ""), item["quality"],
             item.get("vintage", ""), source, where]
        )  # fmt: skip
    remarks = [
        f"{i['indicator']}: {i.get('reason') or i['note']}" for i in told["inputs"] if i.get("reason") or i.get("note")
    ]
    inputs.notes = list(dict.fromkeys(remarks))
    sources = Grid("Sources", [])
    sources.notes = [f"{s['source']}: {s['publisher']}; {s['how_obtained']}; {s['found_in']}" for s in told["sources"]]
    return [head, inputs, sources]


def _arithmetic(rate: Row, row: Row) -> list[str]:
    column = VALUE_COLUMN[rate["table"]]
    result = f"{figure(row[column])} {rate['unit']}"
    if rate["table"] == "damage":
        lines = [f"= {amount(row['nominal_total'])} / {amount(row['accidents'])} = {result}"]
        lines.append(f"In the roubles of {row['last_year']}: {figure(row['constant_per_accident'])}")
    else:
        events, exposure = (row.get("deaths", row.get("accidents")), row.get("person_years", row.get("exposure")))
        interval = f"{figure(row[f'{column}_lower'])}–{figure(row[f'{column}_upper'])}"
        lines = [f"= {amount(events)} / {amount(exposure)} × {amount(rate['per'])} = {result} (95%: {interval})"]
    if row.get("dbr") is not None:
        lines.append(f"dBR = 10 lg({figure(row['ppm'])} / R_GL {figure(row['reference_ppm'])}) = {level(row['dbr'])}")
    return lines + [f"Flags: {row['flags'].replace(';', ', ')}"] * bool(row["flags"])
