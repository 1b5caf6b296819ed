"""A comparison as tables of text."""

from risklib.release.index import period_of
from risklib.release.reader import Row
from risklib.views.grid import Grid
from risklib.words import Words


def dash(period: str) -> str:
    return period.replace("-", "–")


def is_estimated(row: Row) -> bool:
    return "estimated" in row["flags_a"] + row["flags_b"]


def _test(test: Row | None, words: Words) -> list[str]:
    if test is None:
        return ["–", "–"]
    upper = "∞" if test["upper"] is None else words.number(test["upper"])
    p_value = words.local("<0.001") if test["p_value"] < 0.001 else words.number(test["p_value"])
    return [f"{words.number(test['ratio'])} ({words.number(test['lower'])}–{upper})", p_value]


def _split(row: Row, words: Words) -> list[str]:
    return [words.level(row[f"{part}_change_db"], 2) for part in ("own", "reference", "level")]


def comparison_grids(comparison: Row, words: Words) -> dict[str, Grid]:
    """A table for each basis that has rows."""
    a, b = dash(comparison["period_a"]), dash(comparison["period_b"])

    def headings(*keys: str) -> list[str]:
        return [words(f"analysis.col_{key}") for key in keys]

    split = headings("own", "reference", "level")
    recomputed = Grid(
        words("analysis.title_recomputed", a=a, b=b),
        [*headings("name"), a, b, *headings("ratio", "test"), "p", *split],
        numeric=tuple(range(1, 9)),
    )
    printed = Grid(
        words("analysis.title_printed", a=a, b=b),
        [*headings("name", "periods"), "A", "B", *headings("ratio"), *split],
        numeric=tuple(range(2, 8)),
    )
    for row in comparison["rows"]:
        if row["basis"] == "recomputed":
            if is_estimated(row):
                recomputed.estimated.add(len(recomputed.rows))
            name = row["name"] + f" [{words('analysis.flag_estimated')}]" * is_estimated(row)
            values = [words.rate(row["value_a"]), words.rate(row["value_b"]), words.number(row["ratio"])]
            recomputed.rows.append([name, *values, *_test(row["test"], words), *_split(row, words)])
            continue
        values = [
            words.short(row[f"value_{side}"])
            if row[f"value_{side}"]
            else f"{words.level(row[f'dbr_{side}'])} {words('analysis.dbr')}"
            for side in "ab"
        ]
        name = row["name"] + ("" if row["like_for_like"] else f" [{words('analysis.not_like')}]")
        periods = f"{dash(row['period_a'])}, {dash(row['period_b'])}"
        printed.rows.append([name, periods, *values, words.number(row["ratio"]), *_split(row, words)])
    recomputed.notes = [*comparison["notes"], words("analysis.note_split")]
    printed.notes = list(
        dict.fromkeys(note for row in comparison["rows"] if row["basis"] == "printed" for note in row["notes"])
    )
    return {basis: grid for basis, grid in (("recomputed", recomputed), ("printed", printed)) if grid.rows}


def sentences(comparison: Row, basis: str) -> list[str]:
    return [row["sentence"] for row in comparison["rows"] if row["basis"] == basis]


def caveats(comparison: Row) -> list[str]:
    """Each note of the recomputed rows once, with the rows that it concerns unless they are many."""
    concerned: dict[str, list[str]] = {}
    for row in comparison["rows"]:
        for note in row["notes"] if row["basis"] == "recomputed" else ():
            concerned.setdefault(note, []).append(row["name"])
    return [f"{note} ({'; '.join(names)})" if len(names) < 3 else note for note, names in concerned.items()]


def unavailable_grid(comparison: Row, words: Words) -> Grid:
    rows = [[row["name"], row["why"]] for row in comparison["unavailable"]]
    return Grid(words("analysis.title_unavailable"), [words("analysis.col_name"), words("analysis.col_why")], rows)


def audit_grids(result: Row, words: Words) -> list[Grid]:
    found = Grid(words("analysis.title_inconsistencies"), [])
    found.notes = [finding["message"] for finding in result["inconsistencies"]] or [words("analysis.none_found")]
    headings = [
        words(f"analysis.col_{key}") for key in ("where", "name", "period", "unit", "printed", "ours", "status")
    ]
    grid = Grid(words("analysis.title_audit"), headings, numeric=(4, 5))
    for row in sorted(result["rows"], key=lambda row: (row["status"] == "cannot_check", row["edition"] != "order-331")):
        is_level = row["quantity"] == "dbr"
        values = (
            [words.level(row["printed"]), words.level(row["recomputed"], 2)]
            if is_level
            else [words.short(row["printed"]), words.rate(row["recomputed"])]
        )
        separator = ": " if row["status"] == "cannot_check" else " "
        status = separator.join(filter(None, [words(f"analysis.{row['status']}"), row["detail"]]))
        grid.rows.append([row["where"], row["label"], str(period_of(row)), row["unit"], *values, status])
    grid.notes = [words("analysis.audit_counts", total=len(result["rows"]), **result["counts"])]
    return [grid, found]
