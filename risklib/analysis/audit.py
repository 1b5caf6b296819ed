"""Each printed figure against the recomputed one."""

import math
from collections import Counter

from risklib.analysis.consistency import inconsistencies
from risklib.catalogue.fields import VALUE_COLUMN
from risklib.release.index import Index, has_flag, period_of
from risklib.release.reader import Release, Row
from risklib.views.grid import Grid
from risklib.words import Words

STATUSES = ("reproduced", "differs", "cannot_check")
_KEPT = "edition printed_in table rate sector cause item quantity first_year last_year unit"


def audit(release: Release, *, lang: str = "en") -> Row:
    """Check the printed figures against ours and against themselves. The result is what `--json` prints."""
    return audit_of(Index(release, "RU"), Words(lang))


def audit_of(index: Index, words: Words) -> Row:
    rows = [_checked(index, figure, words) for figure in index.printed]
    counts = Counter(row["status"] for row in rows)
    return {
        "release": index.release.id,
        "counts": {status: counts[status] for status in STATUSES},
        "rows": rows,
        "inconsistencies": list(inconsistencies(index, words)),
    }


def _checked(index: Index, figure: Row, words: Words) -> Row:
    rate, period, is_level = figure["rate"], period_of(figure), figure["quantity"] == "dbr"
    row = {key: figure[key] for key in _KEPT.split()} | {
        "label": words.pick(figure, "label"),
        "printed": figure["value"],
    }
    row |= {"where": f"{index.name('editions', figure['edition'], words.language)}, {words.pick(figure, 'printed_in')}"}
    row |= {"unit": words("analysis.dbr") if is_level or not rate else words.pick(index.rates[rate], "unit")}
    row |= {"status": "cannot_check", "recomputed": None, "difference": None, "estimate": None, "missing": []}
    if not figure["like_for_like"]:
        return row | {"detail": words("analysis.other_ground" if rate else "analysis.not_a_statistic")}
    window = index.windows(rate).get(period, {})
    ours = window.get("dbr" if is_level else VALUE_COLUMN[figure["table"]])
    shown = words.level(ours, 2) if is_level else words.rate(ours)
    # An estimate never counts as reproducing a printed figure.
    if missing := index.unreported(rate, "RU", period, with_level=is_level):
        details = [words("analysis.missing", what=index.missing_text(missing, words.language))]
        details += [words("analysis.estimate_gives", value=shown)] * (
            ours is not None and has_flag(window, "estimated")
        )
        return row | {"estimate": ours, "missing": missing, "detail": "; ".join(details)}
    if ours is None:
        return row | {"detail": words("analysis.no_deaths")}
    difference = ours - figure["value"]
    row |= {"recomputed": ours, "difference": difference, "flags": window["flags"]}
    if abs(difference) <= figure["resolution"] / 2 + 1e-9:
        return row | {"status": "reproduced", "detail": ""}
    details = [words("analysis.differs_by", difference=words.level(difference, 2))]
    year = index.definitions["editions"][figure["edition"]]["vintage"][:4]
    if not is_level and (then := _as_known(index, figure, year)) is not None and not math.isclose(then, ours):
        row["as_known_then"] = then
        details.append(words("analysis.known_then", year=year, value=words.local(f"{then:.2f}")))
    return row | {"status": "differs", "detail": "; ".join(details)}


def _as_known(index: Index, figure: Row, year: str) -> float | None:
    """The rate from the vintages that the edition's authors could have had: a difference may be a later revision."""
    about, sums = index.rates[figure["rate"]], dict.fromkeys(("events", "exposure", "damage"), 0.0)
    for term in about["terms"]:
        for each in period_of(figure).years:
            known = [
                v for v in index.vintages[term["indicator"], term["sector"], "RU", each] if v["vintage"][:4] <= year
            ]
            if not known:
                return None
            sums[term["role"]] += known[-1]["value"] * term["weight"]
    above, below = ("damage", "events") if about["table"] == "damage" else ("events", "exposure")
    return sums[above] / sums[below] * about["per"] if sums[below] else None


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
