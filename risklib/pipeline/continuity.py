"""Keeps a workspace going when a newer risklib refuses a stored file, or reads other figures from it.

A refused file gets a stand-in: the figures that the last release recorded for it, or else no figures. In every case a
finding says what happened, so a stricter reader never locks a user out and never changes a figure unnoticed.
"""

import contextlib
import dataclasses
import tomllib
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from risklib.core import config
from risklib.core.errors import Notice, RisklibError
from risklib.pipeline.ingest.observation import FigureKey, Observation
from risklib.pipeline.readings import FileReading, Reader, of_rows, options_of
from risklib.pipeline.validate.checks import CARRIED, READING_CHECKS, REREAD, UNREAD
from risklib.pipeline.validate.findings import Finding
from risklib.pipeline.validate.reading_findings import Change, as_recorded, of_carried, of_reread, of_unread
from risklib.release.locating import list_releases
from risklib.release.manifest import method_name
from risklib.release.reader import Release, Row, arrow_table, figures_resting_on, findings_on_page, require_whole
from risklib.workspace.companion import Companion
from risklib.workspace.inputs import Inputs
from risklib.workspace.raw import RawFile, is_of_earlier_reader


class RecordedInputs:
    """What a release recorded of its input files: their options, their rows, and the findings about their reading."""

    def __init__(self, release: Release) -> None:
        self.release = release
        self.hashes: dict[str, dict[str, str]] = release.manifest["risklib"]["hashes"]

    def method_file(self, file: str) -> bytes:
        """The release's copy of a query or a declaration."""
        # The first releases kept every name as it was.
        is_plain = any(resource["path"] == f"method/{file}" for resource in self.release.manifest["resources"])
        return self.release.read(f"method/{file if is_plain else method_name(file)}")

    def companion(self, file: str) -> Companion:
        stated = tomllib.loads(self.method_file(f"{file}.toml").decode("utf-8-sig"))
        return config.build(Companion, stated, f"{file}.toml")

    def has_reader(self, hashes: dict[str, dict[str, str]]) -> bool:
        """Whether the release was made by the reader that has these hashes."""
        return _reader_of(self.hashes) == _reader_of(hashes)

    def rows(self, file: str) -> list[Observation]:
        return self._rows.get(file, [])

    def findings(self, file: str, *checks: str) -> list[Finding]:
        found = [row for row in self._findings if row["file"] == file and row["check"] in checks]
        return [as_recorded(row, self._on_page[row["finding"]], self._resting.get(row["finding"], ())) for row in found]

    def changes(self, file: str, rows: list[Observation]) -> list[Change]:
        """The figures of a file whose value or quality is now another, or that only one reading has."""
        old = {_key(row): row for row in self.rows(file)}
        # A release keeps a repeated figure once, under the first file, sheet and cell that give it.
        known = sorted((row for row in rows if self._is_known(row)), key=lambda row: (row.sheet, row.cell))
        new = {_key(row): row for row in reversed(known) if _key(row) in old or not self._is_repeat(row)}
        pairs = ((old.get(key), new.get(key)) for key in sorted(old.keys() | new.keys()))
        return [(a, b) for a, b in pairs if not (a and b and (a.value, a.quality) == (b.value, b.quality))]

    def _is_known(self, row: Observation) -> bool:
        return not self.release.as_of or _last_day(row.vintage) <= _last_day(self.release.as_of)

    def _is_repeat(self, row: Observation) -> bool:
        return (_key(row), row.value) in self._values

    @cached_property
    def _rows(self) -> dict[str, list[Observation]]:
        columns = arrow_table(self.release, "observations").select(Observation._fields).to_pydict()
        found = defaultdict(list)
        for row in map(Observation._make, zip(*columns.values(), strict=True)):
            found[row.file].append(row)
        return found

    @cached_property
    def _values(self) -> set[tuple[object, float]]:
        return {(_key(row), row.value) for rows in self._rows.values() for row in rows}

    @cached_property
    def _findings(self) -> list[dict[str, Any]]:
        return [row for row in self.release.rows("findings") if row["check"] in READING_CHECKS]

    @cached_property
    def _on_page(self) -> dict[str, Row]:
        return {row["finding"]: row for row in findings_on_page(self.release)}

    @cached_property
    def _resting(self) -> dict[str, list[FigureKey]]:
        return figures_resting_on(self.release)


def _reader_of(hashes: dict[str, dict[str, str]]) -> list[object]:
    queries = {name: hash for name, hash in hashes["sql"].items() if name.startswith("sql/register/")}
    return [hashes.get("code"), queries]


def _key(row: Observation) -> tuple[str, str, str, int, str]:
    return (*row[:4], row.vintage)


def _last_day(vintage: str) -> str:
    return f"{vintage}-12-31" if len(vintage) == 4 else vintage


class Continuity:
    """Reads stored files, and compares each reading with that of the last release which used the file."""

    def __init__(self, inputs: Inputs, reader: Reader) -> None:
        self.inputs = inputs
        self.reader = reader
        self._wholeness: dict[str, bool] = {}

    def read(self, file: RawFile) -> FileReading:
        """Today's reading, or its stand-in. Only a file that an earlier version of the reader accepted has one."""
        last = self._last_to_read(file)
        if last is None:
            return self._or_else(file, _left_out(file)) if is_of_earlier_reader(file) else self.reader.read(file)
        if options_of(last.companion(file.name)) != options_of(file.about):
            return self.reader.read(file)
        if last.findings(file.name, UNREAD):
            return self._or_else(file, _left_out(file))
        told = last.findings(file.name, REREAD)
        if last.has_reader(self.inputs.hashes) and not last.findings(file.name, CARRIED):
            return _with(self.reader.read(file), told)
        reading = self._or_else(file, _carried(file, last))
        if reading.stand_in is None:
            return reading
        if changes := last.changes(file.name, reading.observations):
            return _with(reading, [*told, of_reread(file, changes, self.reader.catalogue)])
        return _with(dataclasses.replace(reading, stand_in=None), told)

    def _or_else(self, file: RawFile, stand_in: Callable[[Sequence[Notice]], FileReading]) -> FileReading:
        reading = self.reader.attempt(file)
        if reading.errors:
            return stand_in(reading.errors)
        return dataclasses.replace(reading, stand_in=stand_in)

    def _last_to_read(self, file: RawFile) -> RecordedInputs | None:
        for recorded in self._releases:
            if file.name in recorded.hashes["inputs"] and self._is_whole(recorded):
                return recorded
        return None

    @cached_property
    def _releases(self) -> list[RecordedInputs]:
        """Newest first; but one that is as of a date lacks the later vintages, so those come last."""
        found = []
        for id in reversed(list_releases(self.inputs.workspace)):
            with contextlib.suppress(RisklibError):
                found.append(RecordedInputs(Release(self.inputs.workspace / "curated" / id)))
        return sorted(found, key=lambda recorded: recorded.release.as_of is not None)

    def _is_whole(self, recorded: RecordedInputs) -> bool:
        if recorded.release.id not in self._wholeness:
            self._wholeness[recorded.release.id] = False
            with contextlib.suppress(RisklibError):
                require_whole(recorded.release)
                self._wholeness[recorded.release.id] = True
        return self._wholeness[recorded.release.id]


def with_stand_ins(readings: list[FileReading], errors: Sequence[Notice]) -> list[FileReading] | None:
    """The readings, with each that may have caused the errors replaced by its stand-in. None if none has one."""
    named = {error.file for error in errors}
    suspects = [one for one in readings if one.stand_in and one.file in named]
    # A check may name the other one of two figures that disagree.
    suspects = suspects or [
        one for one in readings if one.stand_in and any(each.check == REREAD for each in one.findings)
    ]
    names = {one.file for one in suspects}
    if not names:
        return None
    return [one.stand_in(errors) if one.stand_in and one.file in names else one for one in readings]


def _carried(file: RawFile, last: RecordedInputs) -> Callable[[Sequence[Notice]], FileReading]:
    return lambda faults: of_rows(file, last.rows(file.name), [of_carried(file, last.rows(file.name), faults)])


def _left_out(file: RawFile) -> Callable[[Sequence[Notice]], FileReading]:
    return lambda faults: of_rows(file, [], [of_unread(file, faults)])


def _with(reading: FileReading, more: list[Finding]) -> FileReading:
    by_id = {finding.id: finding for finding in [*reading.findings, *more]}
    return dataclasses.replace(reading, findings=list(by_id.values()))
