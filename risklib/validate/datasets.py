"""Runs the dataset checks as Great Expectations suites and turns failures into findings."""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from risklib.errors import Problem, place
from risklib.files import digest
from risklib.text import plain, year_runs
from risklib.validate.checks import CHECKS, Check
from risklib.validate.rows import figure_name
from risklib.workspace.declarations import Acceptance

os.environ["GX_ANALYTICS_ENABLED"] = "false"

import great_expectations as gx
from great_expectations.data_context.types import base as gx_config

_RATES = ("rate_value", "printed_value")


@dataclass(frozen=True)
class Finding:
    """Its id covers the figure and its value, so an acceptance lapses when the value changes."""

    finding: str
    check: str
    severity: str
    indicator: str
    sector: str
    territory: str
    year: int
    message: str
    message_ru: str
    accepted_because: str
    file: str
    sheet: str
    cell: str
    remedy: str

    @property
    def problem(self) -> Problem:
        return Problem(self.check, self.message, self.remedy, self.file, self.sheet, self.cell)


@dataclass(frozen=True)
class Judgement:
    findings: list[Finding]
    # Great Expectations' own results, one for each suite.
    results: list[dict[str, Any]]
    is_empty: bool

    def unaccepted(self, severity: str) -> list[Problem]:
        return [f.problem for f in self.findings if f.severity == severity and not f.accepted_because]


def judge(frame_of: Callable[[str], Any], accepted: Iterable[Acceptance]) -> Judgement:
    reasons = {entry.finding: entry.reason for entry in accepted}
    settings = gx_config.DataContextConfig(
        store_backend_defaults=gx_config.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=gx_config.ProgressBarsConfig(globally=False),
    )
    source = gx.get_context(project_config=settings, mode="ephemeral").data_sources.add_pandas("workspace")
    findings: list[Finding] = []
    results = []
    is_empty = False
    for table in dict.fromkeys(check.table for check in CHECKS):
        frame = frame_of(table)
        checks = {check.name: check for check in CHECKS if check.table == table}
        batches = source.add_dataframe_asset(table).add_batch_definition_whole_dataframe("all")
        batch = batches.get_batch({"dataframe": frame[[check.measure for check in checks.values()]].astype(float)})
        outcome = batch.validate(_suite(table, checks.values()), result_format="COMPLETE")
        for result in outcome.results:
            check = checks.get(result.expectation_config.meta["check"])
            if not result.result:
                raise RuntimeError(f"Great Expectations could not run a check: {result.exception_info}")
            if check is None:
                is_empty = not result.success
            elif not result.success:
                rows = frame.loc[result.result["unexpected_index_list"]]
                findings += [_finding(check, row, reasons) for row in rows.itertuples()]
        results.append(_without_row_numbers(outcome.to_json_dict()))
    return Judgement(_without_echoes(findings), results, is_empty)


def _suite(table: str, checks: Iterable[Check]) -> Any:
    expectations = [
        gx.expectations.ExpectColumnValuesToBeBetween(
            column=check.measure,
            min_value=check.at_least,
            max_value=check.at_most,
            severity="critical" if check.severity == "error" else "warning",
            meta={"check": check.name},
        )
        for check in checks
    ]
    if table == "figure_measures":
        # Every other expectation passes on an empty table.
        expectations.append(gx.expectations.ExpectTableRowCountToBeBetween(min_value=1, meta={"check": "no_data"}))
    return gx.ExpectationSuite(name=table, expectations=expectations)


def _finding(check: Check, row: Any, reasons: dict[str, str]) -> Finding:
    values = row._asdict()
    words = {
        name: plain(value, 4 if name in _RATES else 12) if isinstance(value, float) else value
        for name, value in values.items()
    }
    words["figure"] = figure_name(row)
    if "whole_file" in values:
        words["whole_place"] = place(row.whole_file, row.whole_sheet, row.whole_cell)
    if "holes" in values:
        missing = sorted(set(row.years_spanned.tolist()) - set(row.years_held.tolist()))
        words["missing_years"], values["year"] = year_runs(missing), missing[0]
    subject = [
        check.name,
        words["figure"],
        words.get("rate", words.get("division")),
        words.get("value", words.get("missing_years")),
    ]
    id = f"{check.name}-{digest(subject)[:8]}"
    remedy = check.remedy
    if check.can_accept:
        remedy += f' If it is right: risklib accept {id} --reason "…"'
    return Finding(
        id,
        check.name,
        check.severity,
        row.indicator,
        row.sector,
        row.territory,
        int(values["year"]),
        check.message.format(**words),
        re.sub(r"(?<=\d)\.(?=\d)", ",", check.message_ru.format(**words)),
        reasons.get(id, "") if check.can_accept else "",
        **{name: values.get(name, "") for name in ("file", "sheet", "cell")},
        remedy=remedy,
    )


def _without_echoes(findings: list[Finding]) -> list[Finding]:
    """A figure that is a unit slip is also a jump, and so is the year after it. Say it once."""
    slips = {(f.indicator, f.sector, f.territory, f.year) for f in findings if f.check == "unit_slip"}
    kept = [
        f
        for f in findings
        if f.check != "jump" or not slips & {(f.indicator, f.sector, f.territory, f.year - n) for n in (0, 1)}
    ]
    return sorted(kept, key=lambda f: (f.severity, f.indicator, f.sector, f.territory, f.year, f.finding))


def _without_row_numbers(outcome: dict[str, Any]) -> dict[str, Any]:
    """Positions in a table that is not kept say nothing; the `findings` table names the figures."""
    for result in outcome["results"]:
        result["result"] = {key: value for key, value in result["result"].items() if "index" not in key}
    return outcome
