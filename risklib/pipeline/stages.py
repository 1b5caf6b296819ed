"""The stages of a refresh. The Prefect flow and `--direct` both run these, in the order of STAGES."""

import dataclasses
from pathlib import Path
from typing import Any

from risklib import shipped
from risklib.analysis.diff import diff
from risklib.catalogue.load import load_catalogue
from risklib.catalogue.lookup import Catalogue
from risklib.compute.database import Database
from risklib.errors import Problem, RisklibError, refuse, tell
from risklib.fields import tables
from risklib.ingest.observation import Collector, Observation
from risklib.ingest.read import read_file
from risklib.ingest.registers.ids import check_across
from risklib.release.reader import Release
from risklib.release.versions import announce, newest_of_kind
from risklib.release.writer import write_release
from risklib.report.files import leave_ready
from risklib.validate.datasets import Judgement, judge
from risklib.validate.rows import check_rows, to_frame
from risklib.validate.tables import check_table
from risklib.workspace.declarations import load_declarations
from risklib.workspace.folder import Say
from risklib.workspace.inputs import Inputs
from risklib.workspace.raw import RawFile

STAGES = {
    "ingest": "Reading raw/",
    "validate": "Checking the rows (pandera) and the datasets (Great Expectations)",
    "compute": "Computing the tables in DuckDB",
    "check": "Checking the tables (pandera)",
    "publish": "Publishing the release",
    "report": "Writing the report and the workbook",
}


class Run:
    """One pass over a workspace. Each stage leaves its result here for the next."""

    judgement: Judgement
    release: Release

    def __init__(self, inputs: Inputs, say: Say, sql: Path | None = None, catalogue: Catalogue | None = None) -> None:
        self.inputs = inputs
        self.say = say
        self.catalogue = catalogue or load_catalogue(inputs.workspace)
        self.declared = load_declarations(inputs.workspace, self.catalogue)
        self.database = Database(sql or shipped.SQL, inputs.as_of)
        self.readings: list[tuple[RawFile, Collector]] = []
        self.tables: dict[str, Any] = {}

    def perform(self, stage: str) -> None:
        self.say(f"[{list(STAGES).index(stage) + 1}/{len(STAGES)}] {STAGES[stage]}")
        getattr(self, stage)()
        if stage == "validate":
            self._tell_warnings()

    def ingest(self) -> None:
        self.readings = [
            (file, read_file(file.path, file.name, file.about, self.catalogue, added=file.about.added))
            for file in self.inputs.files
        ]

    def validate(self) -> None:
        frame = to_frame(row for file, read in self.readings for row in stamped(file, read))
        errors = [error for _, read in self.readings for error in read.errors] + check_rows(frame, self.catalogue)
        errors += check_across([(file.about.vintage, ids) for file, read in self.readings for ids in read.event_ids])
        if errors:
            raise RisklibError(*errors)
        self.database.prepare(frame, self.catalogue, self.declared)
        self.database.measure()
        self.judgement = judge(self.database.frame, self.declared.accepted)
        if self.judgement.is_empty and self.inputs.as_of:
            raise refuse("no_data", f"there is no data as of {self.inputs.as_of}", "Choose a later --as-of.")
        if self.judgement.is_empty:
            raise refuse("no_data", "there is no data in raw/", "Bring in a file with `risklib add FILE`.")
        if errors := self.judgement.unaccepted("error"):
            raise RisklibError(*errors)

    def compute(self) -> None:
        self.database.compute()
        self.database.load_table("findings", map(dataclasses.asdict, self.judgement.findings))
        self.database.load_table("sources", self._sources())
        self.tables = {name: self.database.published(name) for name in tables()}
        self.database.connection.close()

    def check(self) -> None:
        problems = [p for name, table in self.tables.items() for p in check_table(name, table.to_pandas())]
        if problems:
            raise RisklibError(*problems)

    def publish(self) -> None:
        validation = {"great_expectations": self.judgement.results, "pandera": {"tables_passed": list(self.tables)}}
        before = newest_of_kind(self.inputs.workspace, None)
        self.release = write_release(
            self.inputs, self.catalogue, self.tables, validation, lambda new: diff(before, new)
        )
        announce(self.inputs.workspace, self.release)

    def report(self) -> None:
        leave_ready(self.inputs.workspace, self.release)

    def _sources(self) -> list[dict[str, Any]]:
        files = {file.name: file.about for file in self.inputs.files}
        used = self.database.connection.table("observations").select("file", "source").distinct().fetchall()
        rows = []
        for name, source in used:
            about = files[name]
            row: dict[str, Any] = {"source": source, "publisher": about.publisher, "file": name, "sha256": about.sha256}
            row["is_second_hand"] = about.second_hand
            if listed := about.sources.get(source):
                rows.append(row | listed.model_dump())
            else:
                rows.append(row | {"found_in": about.origin, "how_obtained": f"file added on {about.added}"})
        return rows

    def _tell_warnings(self) -> None:
        warnings = self.judgement.unaccepted("warning")
        if not self.inputs.as_of:
            found = {finding.finding for finding in self.judgement.findings}
            warnings += [
                Problem("stale", f"{entry.finding} is accepted but not found", "Remove it.", "raw/accepted.toml")
                for entry in self.declared.accepted
                if entry.finding not in found
            ]
        tell(warnings, self.say)


def stamped(file: RawFile, read: Collector) -> list[Observation]:
    """A figure with no vintage or source of its own takes its file's."""
    return [
        row
        if row.vintage and row.source
        else row._replace(vintage=row.vintage or file.about.vintage, source=row.source or file.path.name)
        for row in read.observations
    ]
