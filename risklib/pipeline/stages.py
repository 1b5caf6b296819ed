"""The stages of a refresh, and the one order in which they run: ingest, validate, compute, check, publish, report.

`run` is a whole refresh, with or without Prefect. A draft and a rebuild stop after `build_tables`.
"""

import dataclasses
import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from risklib.background.report.bulletin.rendering import ready_paths, write_ready
from risklib.background.report.changes import stored_diff
from risklib.catalogue.fields import tables
from risklib.catalogue.load import load_catalogue
from risklib.catalogue.lookup import Catalogue
from risklib.core import shipped
from risklib.core.errors import Notice, RisklibError, refuse, tell
from risklib.core.wording import OnTerminal, msg, msg_in
from risklib.pipeline import Stage
from risklib.pipeline.cache import Cache
from risklib.pipeline.compute import batches
from risklib.pipeline.compute.database import Shape, release_shape
from risklib.pipeline.continuity import Continuity, with_stand_ins
from risklib.pipeline.readings import SCHEMA, FileReading, Reader, repeated_ids
from risklib.pipeline.validate.checks import UNREAD
from risklib.pipeline.validate.contracts import check_rows, check_table
from risklib.pipeline.validate.datasets import run_checks
from risklib.pipeline.validate.findings import CheckResults, finding_rows
from risklib.pipeline.validate.own_suites import OwnSuite, load_suites
from risklib.pipeline.validate.reading_findings import of_future_vintage
from risklib.release.reader import LARGEST, PAGE_MESSAGES, RESTING, Release
from risklib.release.versions import already_published, announce, newest_of_kind
from risklib.release.writer import write_release
from risklib.workspace.bundle import is_outdated
from risklib.workspace.companion import Source
from risklib.workspace.declarations import Declarations, load_declarations
from risklib.workspace.folder import Say
from risklib.workspace.inputs import Inputs
from risklib.workspace.provenance import provenance_of
from risklib.workspace.raw import RawFile

_CHECKED_AT_ONCE = 250_000


@dataclass(frozen=True)
class RefreshPlan:
    """The inputs, catalogue, declarations and reader that the stages share. No stage changes it."""

    inputs: Inputs
    catalogue: Catalogue
    declared: Declarations
    suites: list[OwnSuite]
    sql: Path
    reader: Reader
    continuity: Continuity


@dataclass(frozen=True)
class Validated:
    # The yearly figures and the catalogue, from which the window queries start.
    figures: batches.Prepared
    results: CheckResults
    # The readings that passed, stand-ins among them.
    readings: list[FileReading]


@dataclass(frozen=True)
class ComputedTables:
    tables: dict[str, pa.Table]
    # What `validation.json` will hold.
    validation: dict[str, Any]


def make_plan(inputs: Inputs, cache: Cache, sql: Path | None = None, catalogue: Catalogue | None = None) -> RefreshPlan:
    """A rebuild gives the SQL and the catalogue that its release kept."""
    catalogue = catalogue or load_catalogue(inputs.workspace)
    declared = load_declarations(inputs.workspace, catalogue)
    reader = Reader(inputs, catalogue, cache)
    suites = load_suites(inputs.workspace)
    return RefreshPlan(inputs, catalogue, declared, suites, sql or shipped.SQL, reader, Continuity(inputs, reader))


def ingest(plan: RefreshPlan, file: RawFile) -> FileReading:
    reading = plan.continuity.read(file)
    newest = pc.max(reading.rows["vintage"]).as_py() or ""
    if newest <= dt.date.today().isoformat():
        return reading
    return dataclasses.replace(reading, findings=[*reading.findings, of_future_vintage(file, newest)])


def ingest_all(plan: RefreshPlan) -> list[FileReading]:
    return [ingest(plan, file) for file in plan.inputs.files]


def validate(plan: RefreshPlan, readings: list[FileReading]) -> Validated:
    """If the checks fail on a new reading of a file that an earlier reader took, its stand-in is tried."""
    while True:
        try:
            return validate_as_read(plan, readings)
        except RisklibError as error:
            others = with_stand_ins(readings, error.notices)
            if others is None:
                raise
            readings = others


def validate_as_read(plan: RefreshPlan, readings: list[FileReading]) -> Validated:
    """The row contract, and then the dataset checks. It raises every error that is not accepted."""
    of_readings = [finding for reading in readings for finding in reading.findings]
    observations = pa.concat_tables([SCHEMA.empty_table(), *(reading.rows for reading in readings)])
    errors = [error for reading in readings for error in reading.errors]
    # A file that is yet to be stored goes by the user's name for it in its rows.
    files = {name: each.provenance for each in readings for name in each.rows["file"].unique().to_pylist()}
    copies = [name for name, provenance in files.items() if provenance.is_second_hand]
    errors += check_rows(observations.to_pandas(), plan.catalogue, copies)
    errors += repeated_ids(readings, plan.reader.cache)
    if errors:
        raise RisklibError(*errors)
    doubted = list(_doubted(plan, readings))
    figures = batches.prepare(plan.sql, plan.inputs.as_of, observations, plan.catalogue, plan.declared, doubted, files)
    results = run_checks(figures, plan.catalogue, plan.declared.accepted, plan.suites, of_readings)
    if results.has_no_data and plan.inputs.as_of:
        message = msg("there is no data as of {as_of}", as_of=plan.inputs.as_of)
        raise refuse("no_data", message, OnTerminal(msg("Choose a later --as-of.")))
    if results.has_no_data:
        no_data = Notice(
            "no_data", msg("there is no data in raw/"), OnTerminal(msg("Bring in a file with `risklib add FILE`."))
        )
        raise RisklibError(no_data, *(finding.notice for finding in of_readings if finding.check == UNREAD))
    if errors := results.unaccepted("error"):
        raise RisklibError(*errors)
    return Validated(figures, results, readings)


def _doubted(plan: RefreshPlan, readings: list[FileReading]) -> Iterator[dict[str, Any]]:
    """The rows of the SQL table `doubted`: each figure that rests on an open finding about its file's reading."""
    accepted = {entry.finding for entry in plan.declared.accepted}
    for reading in readings:
        still_open = (finding.unconfirmed for finding in reading.findings if finding.id not in accepted)
        for figure in frozenset().union(*still_open):
            yield dict(zip(("indicator", "sector", "territory", "year"), figure, strict=True), file=reading.file)


def _warnings(plan: RefreshPlan, validated: Validated) -> list[Notice]:
    """The open findings, and the acceptances that match no finding."""
    found = {finding.id for finding in validated.results.findings}
    stale = [
        Notice(
            "stale",
            msg("{finding} is accepted but not found", finding=entry.finding),
            msg_in("finding", "Remove it."),
            "raw/accepted.toml",
            severity="warning",
        )
        for entry in plan.declared.accepted
        if entry.finding not in found and not plan.inputs.as_of and not is_outdated(entry)
    ]
    return validated.results.unaccepted("warning") + stale


def compute(plan: RefreshPlan, validated: Validated, shapes: dict[str, Shape] | None = None) -> ComputedTables:
    """A rebuild gives the shapes that its release's tables have."""
    findings, page_messages = finding_rows(validated.results.findings)
    given = {"findings": findings, "sources": _sources(plan.inputs, validated.figures)}
    computed = batches.compute(validated.figures, shapes or {name: release_shape(name) for name in tables()}, given)
    of_readings = (finding for reading in validated.readings for finding in reading.findings)
    resting = {finding.id: sorted(finding.unconfirmed) for finding in of_readings if finding.unconfirmed}
    validation = {"great_expectations": validated.results.suites, RESTING: resting, PAGE_MESSAGES: page_messages}
    if largest := [event._asdict() | {"file": each.file} for each in validated.readings for event in each.deadliest]:
        validation[LARGEST] = largest
    return ComputedTables(computed, {key: value for key, value in validation.items() if value != {}})


def check(computed: ComputedTables) -> ComputedTables:
    """The contract of each table that goes out."""
    problems = [problem for name, table in computed.tables.items() for problem in _check_in_slices(name, table)]
    if problems:
        raise RisklibError(*problems)
    return ComputedTables(computed.tables, computed.validation | {"pandera": {"tables_passed": list(computed.tables)}})


def _check_in_slices(name: str, table: pa.Table) -> list[Notice]:
    """The table is sorted by its key, so slices that overlap by a row show every repeat."""
    for start in range(0, len(table) or 1, _CHECKED_AT_ONCE):
        if problems := check_table(name, table.slice(start, _CHECKED_AT_ONCE + 1).to_pandas()):
            return problems
    return []


def write(plan: RefreshPlan, checked: ComputedTables, draft_folder: Path | None = None) -> Release:
    """Writes the next release, with its diff from the last one: into `curated/`, or as a draft."""
    before = newest_of_kind(plan.inputs.workspace, None)
    return write_release(
        plan.inputs,
        plan.catalogue,
        checked.tables,
        checked.validation,
        lambda new: stored_diff(before, new),
        draft_folder,
    )


def publish(plan: RefreshPlan, checked: ComputedTables) -> Release:
    """Safe to repeat: if an attempt wrote the release but could not move LATEST, the next one only moves it."""
    release = already_published(plan.inputs) or write(plan, checked)
    announce(plan.inputs.workspace, release)
    plan.reader.forget_all_but(plan.inputs.files)
    return release


def report(plan: RefreshPlan, release: Release) -> None:
    write_ready(release, ready_paths(plan.inputs.workspace, release))


@dataclass(frozen=True)
class Steps:
    """What does the work of each stage. The Prefect flow gives tasks here, and a rebuild its own first three."""

    ingest: Callable[[RefreshPlan, RawFile], FileReading] = ingest
    validate: Callable[[RefreshPlan, list[FileReading]], Validated] = validate
    compute: Callable[[RefreshPlan, Validated], ComputedTables] = compute
    check: Callable[[ComputedTables], ComputedTables] = check
    publish: Callable[[RefreshPlan, ComputedTables], Release] = publish
    report: Callable[[RefreshPlan, Release], object] = report
    # Takes a step's result out of any wrapper in which the steps pass it on.
    unwrap: Callable[[Any], Any] = lambda result: result


def build_tables(
    plan: RefreshPlan, steps: Steps, say: Say = lambda line: None, begin: Callable[[Stage], None] = lambda stage: None
) -> ComputedTables:
    """The stages that change nothing in the workspace but its cache. `begin` hears each as it starts."""
    begin(Stage.INGEST)
    readings = [steps.ingest(plan, file) for file in plan.inputs.files]
    begin(Stage.VALIDATE)
    validated = steps.validate(plan, readings)
    tell(_warnings(plan, steps.unwrap(validated)), say)
    begin(Stage.COMPUTE)
    computed = steps.compute(plan, validated)
    # Each stage's input is let go, to keep the peak of memory low.
    del readings, validated
    begin(Stage.CHECK)
    return steps.check(computed)


def run(inputs: Inputs, steps: Steps, say: Say, on_stage: Callable[[Stage], None]) -> Release:
    """Every stage of a refresh. The caller holds the workspace's lock."""

    def begin(stage: Stage) -> None:
        say(stage.line)
        on_stage(stage)

    plan = make_plan(inputs, Cache(inputs.workspace))
    checked = build_tables(plan, steps, say, begin)
    begin(Stage.PUBLISH)
    published = steps.publish(plan, checked)
    del checked
    begin(Stage.REPORT)
    steps.report(plan, published)
    release: Release = steps.unwrap(published)
    return release


def _sources(inputs: Inputs, figures: batches.Prepared) -> list[dict[str, Any]]:
    """The rows of the table `sources`: one for each file and source that gave a figure."""
    files = {file.name: file.about for file in inputs.files}
    pairs = pa.concat_tables(piece.group_by(["file", "source"]).aggregate([]) for piece in figures.observations())
    rows = []
    for used in pairs.group_by(["file", "source"]).aggregate([]).to_pylist():
        about = files[used["file"]]
        row = used | dataclasses.asdict(provenance_of(about)) | {"sha256": about.sha256}
        unlisted = Source(found_in=about.origin, how_obtained=f"file added on {about.added}")
        rows.append(row | about.sources.get(used["source"], unlisted).model_dump())
    return rows
