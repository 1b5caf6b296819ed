"""A workspace's own Great Expectations suites, judged on the table `observations`."""

import ast
import functools
import json
import re
import warnings
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn, cast

from risklib.catalogue import lookup
from risklib.catalogue.fields import tables
from risklib.catalogue.lookup import Catalogue
from risklib.core import config
from risklib.core.decoding import decode
from risklib.core.errors import Notice, RisklibError, Severity, quote, refuse, suggest
from risklib.core.formats import date, local
from risklib.core.language import tr
from risklib.core.library_errors import syntax_cause, translated
from risklib.core.limits import check_size
from risklib.core.text import plain
from risklib.core.wording import Text, late, msg, msg_plural
from risklib.pipeline.validate.checks import OWN_CHECK
from risklib.pipeline.validate.findings import Finding, finding_id, new_finding
from risklib.pipeline.validate.gx_library import gx
from risklib.workspace.inputs import suite_paths

# Past this, an expectation gives one finding for all of its rows.
MOST_ROWS = 1000
_COLUMN_KEYS = ("column", "column_A", "column_B", "column_list")
_FIGURE_FIELDS = ("indicator", "sector", "territory", "year", "file", "sheet", "cell")


@dataclass(frozen=True)
class OwnSuite:
    file: str
    suite: Any


def load_suites(workspace: Path) -> list[OwnSuite]:
    suites: list[OwnSuite] = []
    problems: list[Notice] = []
    for path in suite_paths(workspace):
        try:
            suites.append(_load(path, path.relative_to(workspace).as_posix()))
        except RisklibError as error:
            problems += error.notices
    if problems:
        raise RisklibError(*problems)
    return suites


def _load(path: Path, file: str) -> OwnSuite:
    check_size(path, config.MAX_BYTES, file)
    try:
        data = json.loads(decode(path.read_bytes(), file), parse_constant=functools.partial(_no_infinity, file))
    except (ValueError, RecursionError) as error:
        raise _unusable(
            "syntax", msg("this is not valid JSON: {cause}", cause=syntax_cause(error)), file=file
        ) from None
    if not isinstance(data, dict) or not isinstance(data.get("expectations"), list):
        raise _unusable("bad_suite", msg("this is not a suite: it has no list of expectations"), file=file)
    expectations = [_expectation(entry, file, number) for number, entry in enumerate(data["expectations"], 1)]
    return OwnSuite(file, gx.ExpectationSuite(name=str(data.get("name") or path.stem), expectations=expectations))


def _no_infinity(file: str, word: str) -> NoReturn:
    message = msg("this is not valid JSON: it holds {word}; leave such a bound out", word=word)
    raise _unusable("syntax", message, file=file)


def _unusable(type: str, message: Text, **where: str) -> RisklibError:
    return refuse(
        type, message, msg("Save it with Great Expectations 1.x; docs/ru/workspace.md has an example."), **where
    )


def _expectation(entry: Any, file: str, number: int) -> Any:
    """Built one by one: the library's own loader skips an expectation that it does not know."""
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    where = {"file": file, "field": f"expectations[{number}]"}
    columns = tables()["observations"].columns
    try:
        check_condition(entry["kwargs"].get("row_condition"), columns)
        with warnings.catch_warnings(action="ignore"):
            expectation = ExpectationConfiguration(**entry | {"id": None}).to_domain_obj()
    except Exception as error:
        said = quote(" ".join(str(error).split()), 300)
        cause = error.args[0] if isinstance(error, BadConditionError) else translated(said)
        raise _unusable("bad_suite", msg("the expectation cannot be used: {cause}", cause=cause), **where) from None
    for key in _COLUMN_KEYS:
        named = entry["kwargs"].get(key, [])
        for column in named if isinstance(named, list) else [named]:
            if column not in columns:
                message = msg("the observations have no column {text}", text=quote(column))
                raise refuse("bad_suite", message, suggest(str(column), columns), **where)
    if not isinstance((expectation.meta or {}).get("blocks", False), bool):
        raise refuse("bad_suite", msg("meta.blocks must be true or false"), **where)
    return expectation


def run_own_suite(own: OwnSuite, batch: Any, observations: Any, catalogue: Catalogue) -> tuple[list[Finding], Any]:
    """The findings, and the library's own result."""
    try:
        with warnings.catch_warnings(action="ignore"):
            outcome = batch.validate(own.suite, result_format="COMPLETE")
            counts = [_rows_judged(result, batch) for result in outcome.results]
    except Exception as error:
        raise _cannot_run(own, str(error)) from None
    findings: list[Finding] = []
    for result, count in zip(outcome.results, counts, strict=True):
        findings += _findings(own, result, count, observations, catalogue)
    return findings, outcome


def _rows_judged(result: Any, batch: Any) -> int | None:
    """The library tells this for some kinds of expectation only."""
    settings = result.expectation_config.kwargs
    if "element_count" in result.result or not settings.get("row_condition"):
        return cast(int | None, result.result.get("element_count"))
    condition = {key: settings.get(key) for key in ("row_condition", "condition_parser")}
    probe = gx.expectations.ExpectColumnValuesToNotBeNull(column="value", **condition)
    return cast(int | None, batch.validate(probe).result.get("element_count"))


def _cannot_run(own: OwnSuite, cause: str) -> RisklibError:
    message = msg("the suite cannot be run: {cause}", cause=translated(quote(cause, 300)))
    return refuse("bad_suite", message, msg("Correct or remove it."), file=own.file)


def _failure_of(info: dict[str, Any]) -> str:
    """Why the library could not judge an expectation; empty if it could."""
    entries = [entry for entry in (info, *info.values()) if isinstance(entry, dict) and entry.get("raised_exception")]
    return str(entries[0].get("exception_message") or "an error") if entries else ""


def _findings(
    own: OwnSuite, result: Any, count: int | None, observations: Any, catalogue: Catalogue
) -> Iterator[Finding]:
    expectation, seen = result.expectation_config, result.result
    if count != 0 and (cause := _failure_of(result.exception_info or {})):
        raise _cannot_run(own, f"{expectation.type}: {cause}")
    settings = {key: value for key, value in expectation.to_json_dict()["kwargs"].items() if key != "batch_id"}
    settings.pop("result_format", None)
    shown = ", ".join(f"{key} = {value}" for key, value in settings.items() if "condition" not in key)
    rule = quote(expectation.description or f"{expectation.type} ({shown})", 300)
    severity: Severity = "error" if (expectation.meta or {}).get("blocks") else "warning"

    def finding(subject: object, message: Text, **figure: Any) -> Finding:
        id = finding_id(OWN_CHECK, own.file, expectation.type, settings, subject)
        figure.setdefault("file", own.file)
        return new_finding(id, severity, message, msg("Check the data, or {file}.", file=own.file), **figure)

    rows = seen.get("unexpected_index_list") or []
    if count == 0:
        # The library counts that as a pass.
        yield finding("no rows", msg("{rule} applies to no row", rule=rule))
    elif result.success:
        return
    elif 0 < len(rows) <= MOST_ROWS:
        for row in observations.loc[rows].itertuples():
            figure = {field: getattr(row, field) for field in _FIGURE_FIELDS}
            subject = [lookup.figure_id(row), plain(row.value), row.vintage]
            yield finding(subject, late(_failing_row, row, rule, catalogue), **figure)
    elif rows:
        subject = observations.loc[rows, ["indicator", "sector", "territory", "year", "value"]].to_numpy().tolist()
        yield finding(subject, msg_plural("{count} row fails {rule}", "{count} rows fail {rule}", len(rows), rule=rule))
    else:
        whole = result.to_json_dict()["result"]
        observed = {key: value for key, value in whole.items() if value not in (None, [], {})}
        found = quote(observed.get("observed_value", observed), 200)
        yield finding(observed, msg("the observations fail {rule}: {found} is found", rule=rule, found=found))


def _failing_row(row: Any, rule: str, catalogue: Catalogue) -> str:
    return tr(
        "{figure} is {value} {unit} (vintage {vintage}), which fails {rule}",
        figure=lookup.figure_name(catalogue, row),
        value=local(plain(row.value)),
        unit=lookup.unit_name(catalogue, row.unit),
        vintage=date(row.vintage),
        rule=rule,
    )


_HARMLESS = (
    ast.Expression, ast.Compare, ast.cmpop, ast.BoolOp, ast.boolop, ast.UnaryOp, ast.unaryop, ast.BinOp, ast.BitAnd,
    ast.BitOr, ast.Name, ast.Load, ast.Constant, ast.List, ast.Tuple,
)  # fmt: skip
# The library's own way to name a column, which it parses itself.
_OWN_SYNTAX = re.compile(r'^col\("(\w+)"\)(?:\.not[Nn]ull\(\)$)?')


class BadConditionError(ValueError):
    """Its argument is our own message, unlike the library's refusals."""


def check_condition(condition: Any, columns: Collection[str]) -> None:
    """Refuses a row condition that does more than compare columns with values, since pandas runs it as code.

    `condition` is as Great Expectations writes it in JSON.
    """
    for key, text in _texts(condition):
        if key == "name" and text not in columns:
            raise BadConditionError(msg("the observations have no column {text}", text=quote(text)))
        if key == "pass_through_filter" and not _only_compares(text, columns):
            raise BadConditionError(
                msg("the condition {text} does more than compare columns with values", text=quote(text))
            )


def _texts(node: Any, key: str = "pass_through_filter") -> Iterator[tuple[str, str]]:
    if isinstance(node, dict):
        for name, child in node.items():
            yield from _texts(child, name)
    elif isinstance(node, list):
        for child in node:
            yield from _texts(child, key)
    elif isinstance(node, str):
        yield key, node


def _only_compares(text: str, columns: Collection[str]) -> bool:
    try:
        nodes = list(ast.walk(ast.parse(_OWN_SYNTAX.sub(r"\1", text.strip()), mode="eval")))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return False
    names = {node.id for node in nodes if isinstance(node, ast.Name)}
    return "`" not in text and names <= set(columns) and all(isinstance(node, _HARMLESS) for node in nodes)
