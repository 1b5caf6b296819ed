"""What the figures rest on: coverage, estimates, validation and sources."""

import json
from collections import defaultdict

from risklib.base.messages import tr, tr_plural
from risklib.base.text import year_runs
from risklib.documents.model import Block, Cell, Table, Toned
from risklib.language.formats import pick
from risklib.release.index import Index, has_flag
from risklib.reports.data_tables import how_obtained, term
from risklib.reports.naming import name, series_name

_MOST_FINDINGS, _MOST_YEARS = 100, 30
_REPORTED, _WEAK = Toned("•", "good"), Toned("~", "soft")
_ESTIMATED, _MISSING = Toned("≈", "careful"), Toned("×", "bad")


def warnings(index: Index) -> list[str]:
    """What anyone who signs a number must know of its sources."""
    found = []
    if estimated := _estimates(index):
        what = "; ".join(f"{series[0].lower()}{series[1:]}, {years}" for series, years, _ in estimated)
        found.append(tr("Estimated, not reported: {what}. Whatever rests on them is marked.", what=what))
    if any(has_flag(row, "unconfirmed") for row in index.rows("yearly")):
        found.append(
            tr("The reading of some files is not confirmed: see the findings. Whatever rests on it is marked.")
        )
    sources = index.rows("sources")
    if count := sum(row["is_second_hand"] for row in sources):
        sentence = tr_plural(
            "{count} of the {total} sources is second-hand and was not checked against the agency's own publication.",
            "{count} of the {total} sources are second-hand and were not checked against the agencies' own "
            "publications.",
            count,
            total=len(sources),
        )
        found.append(sentence)
    return found


def _estimates(index: Index) -> list[tuple[str, str, str]]:
    """(the series, its years, the reason)"""
    years = defaultdict(list)
    for row in index.rows("estimates"):
        years[series_name(index, row["indicator"], row["sector"]), pick(row, "reason")].append(row["year"])
    return [(series, year_runs(found), reason) for (series, reason), found in years.items()]


def coverage(index: Index) -> list[Block]:
    states: dict[tuple[str, str], dict[int, Toned]] = defaultdict(dict)
    for gap in index.rows("gaps"):
        states[gap["indicator"], gap["sector"]][gap["year"]] = _MISSING
    for row in index.rows("estimates"):
        states[row["indicator"], row["sector"]][row["year"]] = _ESTIMATED
    for (indicator, sector, _, year), vintages in index.vintages.items():
        states[indicator, sector][year] = _REPORTED if vintages[-1]["quality"] == "reported" else _WEAK
    known = [year for series in states.values() for year in series]
    years = range(min(known), max(known) + 1)[-_MOST_YEARS:] if known else range(0)
    order = list(index.definitions["indicators"])
    rows: list[list[Cell]] = [
        [series_name(index, *series), *map(states[series].get, years)]
        for series in sorted(states, key=lambda series: (order.index(series[0]), series[1]))
    ]
    key = tr("• reported; ~ rounded, preliminary or inferred; ≈ estimated; × missing.")
    blocks: list[Block] = [Table("", [tr("Figure"), *map(str, years)], rows, [key], is_dense=True)]
    if estimated := _estimates(index):
        blocks.append(Table(tr("Estimates"), [tr("Figure"), tr("Years"), tr("Reason")], estimated))
    return blocks


def validation(index: Index) -> Table:
    suites = json.loads(index.release.read("validation.json"))["great_expectations"]
    passed = [result["success"] for suite in suites for result in suite["results"]]
    rows = [
        [pick(row, "message"), pick(row, "accepted_because") or tr("not accepted")] for row in index.rows("findings")
    ]
    checks = tr_plural(
        "Great Expectations ran {count} check on the datasets, of which {passed} found nothing.",
        "Great Expectations ran {count} checks on the datasets, of which {passed} found nothing.",
        len(passed),
        passed=sum(passed),
    )
    notes = [checks, tr("pandera passed every input row and every table.")]
    if len(rows) > _MOST_FINDINGS:
        notes.append(tr("… and {count} more, in the release's tables.", count=len(rows) - _MOST_FINDINGS))
    return Table("", [tr("Finding"), tr("Accepted because")], rows[:_MOST_FINDINGS], notes, is_dense=True)


def sources(index: Index) -> Table:
    rows = [
        [
            row["source"],
            name(index, "publishers", row["publisher"]),
            how_obtained(pick(row, "how_obtained")),
            row["found_in"],
            term(row.get("licence", "")),
        ]
        for row in index.rows("sources")
    ]
    return Table(
        "", [tr("Source"), tr("Publisher"), tr("How obtained"), tr("Found in"), tr("Licence")], rows, is_dense=True
    )
