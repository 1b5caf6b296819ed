"""Adding a file: reading it, checking the workspace with it before anything is stored, and keeping it in `raw/`.

The same bytes may be added again with other options: to correct how they were read, or to read another part of them.
"""

import contextlib
import dataclasses
import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from risklib.background.lineage import CheckedCopy
from risklib.catalogue.load import load_catalogue
from risklib.catalogue.lookup import Catalogue
from risklib.core import shipped
from risklib.core.errors import Notice, RisklibError, misuse, quote, suggest, tell, warning
from risklib.core.files import file_sha256, readable_name, shield_from_git
from risklib.core.formats import date
from risklib.core.language import gettext_noop, tr
from risklib.core.limits import MAX_REGISTER_BYTES, check_size
from risklib.core.wording import Message, OnTerminal, late, msg
from risklib.pipeline.cache import Cache
from risklib.pipeline.ingest.observation import Collector, Observation
from risklib.pipeline.ingest.read import read_file
from risklib.pipeline.readings import FileReading, current_of, versions_in
from risklib.pipeline.validate.checks import CARRIED, READING_CHECKS, UNREAD
from risklib.pipeline.validate.contracts import check_rows, to_frame
from risklib.pipeline.validate.reading_findings import of_doubt
from risklib.workspace.companion import Companion, Download, Reading, replaced_by_file
from risklib.workspace.declarations import Declarations, load_declarations
from risklib.workspace.folder import Say, locked
from risklib.workspace.inputs import Inputs, take_inputs
from risklib.workspace.provenance import verdict_on
from risklib.workspace.raw import RawFile, choose_place, register, store
from risklib.workspace.signing import signer
from risklib.workspace.withdrawal import withdraw

if TYPE_CHECKING:
    from risklib.pipeline.stages import RefreshPlan


@dataclass(frozen=True)
class Added:
    """What adding a file did to the figures in force. `stored` is false if the workspace had the file already."""

    file: str
    stored: bool
    new: list[Observation] = dataclasses.field(default_factory=list)
    # Each revised figure beside the one that it displaces.
    revised: list[tuple[Observation, Observation]] = dataclasses.field(default_factory=list)
    unchanged: int = 0
    # Figures that differ from a newer vintage which the workspace already has.
    outdated: int = 0
    # Whether this reading took the place of an earlier one of the same file, and how many of its figures it lacks.
    replaced: bool = False
    dropped: int = 0
    # The open doubts. `finding_behind` gives the id under which each can be accepted.
    doubts: list[Notice] = dataclasses.field(default_factory=list)
    # The reader's other warnings, and the open findings about the file's series.
    warnings: list[Notice] = dataclasses.field(default_factory=list)
    # What the file says of the second-hand figures that were in force.
    copies: list[CheckedCopy] = dataclasses.field(default_factory=list)


def said_once(observations: list[Observation]) -> list[Observation]:
    """Sorted, with one row for each figure and vintage. The row contract has already checked that repeats agree."""
    once = {(*row[:4], row.vintage): row for row in reversed(observations)}
    return [once[key] for key in sorted(once)]


@dataclass(frozen=True)
class Trial:
    """A file with which the workspace has passed its checks. Nothing is stored yet."""

    plan: "RefreshPlan"
    file: RawFile
    read: Collector
    incoming: FileReading
    stored: dict[str, FileReading]
    # The stored readings of the same bytes: those whose place it takes, and those that stay.
    replaced: list[RawFile]
    kept: list[RawFile]
    findings: list[Notice]

    def outcome(self) -> Added:
        added = said_once(self.incoming.observations)
        earlier = {row[:4] for one in self.replaced for row in self.stored[one.name].observations}
        dropped = len(earlier - {row[:4] for row in added})
        replaced = {one.name for one in self.replaced}
        outcome = _compare(self.file.name, list(self.stored.values()), self.incoming, replaced)
        return dataclasses.replace(outcome, replaced=bool(self.replaced), dropped=dropped)


def resolve_options(reading: Reading, catalogue: Catalogue) -> Reading:
    """The options as catalogue ids, so that two spellings of one command are the same command."""
    ids = {}
    for option, find, known, unknown in (
        ("indicator", catalogue.indicator, catalogue.indicators, gettext_noop("unknown indicator {text}")),
        ("sector", catalogue.sector, catalogue.sectors, gettext_noop("unknown sector {text}")),
        ("territory", catalogue.territory, catalogue.territories, gettext_noop("unknown territory {text}")),
    ):
        if given := getattr(reading, option):
            ids[option] = find(given)
            if ids[option] is None:
                raise misuse(
                    Message(unknown, {"text": quote(given)}), OnTerminal(late(suggest, given, known)), f"--{option}"
                )
    if reading.unit and catalogue.unit(reading.unit) is None:
        remedy = OnTerminal(late(suggest, reading.unit, catalogue.data.units))
        raise misuse(msg("unknown unit {text}", text=quote(reading.unit)), remedy, "--unit")
    return reading.model_copy(update=ids)


def read_checked(
    path: Path, reading: Reading, catalogue: Catalogue, workspace: Path | None, name: str = "", vintage: str = ""
) -> Collector:
    """A file's observations, once every row has passed its contract."""
    read = read_file(
        path, name or readable_name(path), resolve_options(reading, catalogue), catalogue, workspace, vintage=vintage
    )
    require_sound(read)
    return read


def require_sound(read: Collector) -> None:
    """Raises the reader's errors, and those of the row contract."""
    if errors := read.errors + check_rows(to_frame(read.observations), read.catalogue):
        raise RisklibError(*errors)


def parts_against_totals(read: Collector) -> list[Notice]:
    """The one dataset check that a file can fail by itself, for `read`, which has no workspace to judge."""
    if len({row.territory for row in read.observations}) < 2:
        return []
    import pyarrow as pa

    from risklib.pipeline.compute.batches import prepare
    from risklib.pipeline.validate.datasets import run_checks

    rows = to_frame(row._replace(vintage=row.vintage or "9999") for row in read.observations)
    table = pa.Table.from_pandas(rows, preserve_index=False)
    findings = run_checks(
        prepare(shipped.SQL, None, table, read.catalogue, Declarations()), read.catalogue, ()
    ).findings
    return [finding.notice for finding in findings if finding.check == "parts"]


def add_file(
    workspace: Path,
    path: Path,
    reading: Reading,
    say: Say,
    *,
    download: Download | None = None,
    repeated: Callable[[Trial], RawFile | None] = lambda trial: None,
    **given: str | None,
) -> Added:
    """Store a file, if the workspace is valid with it.

    `given` may set the vintage, publisher and origin; and the `name`, where the path's is not the user's.
    `download` says where and when the file was fetched; `repeated` names a stored file that makes it needless.
    """
    name = given.pop("name", None) or readable_name(path)
    check_size(path, MAX_REGISTER_BYTES, name)
    # Taken first: `store` then refuses a file that has changed since it was read.
    sha256 = file_sha256(path)
    read = read_checked(path, reading, load_catalogue(workspace), workspace, name, given.get("vintage") or "")
    tell(read.warnings, say)
    about = _companion(read, sha256, given).model_copy(update={"download": download})
    with locked(workspace, say):
        inputs = take_inputs(workspace)
        if same := _same_file(inputs, about):
            return _already_there(workspace, same, read, given.get("vintage"), say)
        trial = try_file(inputs, path, read, about, given)
        if same := repeated(trial):
            return Added(same.name, stored=False)
        told = {str(warned.message) for warned in read.warnings}
        tell([warned for warned in trial.read.warnings if str(warned.message) not in told], say)
        _keep(workspace, path, trial)
    _tell_notes(trial, given, say)
    tell(trial.findings, say)
    doubts = _tell_doubts(trial.file, trial.read, trial.plan.declared, say)
    return dataclasses.replace(trial.outcome(), doubts=doubts, warnings=[*read.warnings, *trial.findings])


def check_file(
    workspace: Path, path: Path, read: Collector, sha256: str, **given: str | None
) -> tuple[Added, list[Notice]]:
    """What `add_file` would do with a file that `require_sound` has passed, and its findings. It takes no lock."""
    about, inputs = _companion(read, sha256, given), take_inputs(workspace)
    if same := _same_file(inputs, about):
        return Added(same.name, stored=False), []
    trial = try_file(inputs, path, read, about, given)
    return trial.outcome(), trial.findings


def _companion(read: Collector, sha256: str, given: dict[str, str | None]) -> Companion:
    today = dt.date.today().isoformat()
    last_update = read.passport.last_update if read.passport else ""
    return Companion(
        **read.reading.model_dump() | {"layout": read.reading.layout or "plain"},
        sha256=sha256,
        publisher=given.get("publisher") or read.publisher or "other",
        origin=given.get("origin") or (read.source.found_in if read.source else read.file),
        added=today,
        added_by=signer(),
        vintage=given.get("vintage") or min(last_update or today, today),
        passport=read.passport,
    )


def _same_file(inputs: Inputs, about: Companion) -> RawFile | None:
    twins = (file for file in inputs.files if file.about.sha256 == about.sha256)
    return next((file for file in twins if _same_reading(file.about, about)), None)


def _keep(workspace: Path, path: Path, trial: Trial) -> None:
    file = trial.file
    shield_from_git(workspace)
    if trial.replaced:
        register(file.path, file.about)
    else:
        store(path, file.path, file.about)
    for other in trial.replaced[1:]:
        withdraw(workspace, other.name, replaced_by_file(file.name))
    trial.plan.reader.keep(file, trial.incoming)


def _tell_notes(trial: Trial, given: dict[str, str | None], say: Say) -> None:
    if trial.kept:
        note = tr(
            "Note: the same file is also in use with other options, as {files}. If that is wrong, withdraw it.",
            files=", ".join(twin.name for twin in trial.kept),
        )
        say(note)
    is_dated = trial.read.passport and trial.read.passport.last_update
    if trial.read.updated and not is_dated and not given.get("vintage") and not trial.replaced:
        say(
            tr(
                "Note: the file was updated on {date}, but its vintage is today, so it displaces any newer "
                "figure. If that is wrong, withdraw it and add it again with --vintage.",
                date=trial.read.updated,
            )
        )
    newest = max(row.vintage for row in trial.incoming.observations)
    if newest > dt.date.today().isoformat():
        message = msg(
            "the vintage {vintage} is in the future, so it will outrank corrections made before then.",
            vintage=date(newest),
        )
        say(warning(message))


def _already_there(workspace: Path, file: RawFile, read: Collector, vintage: str | None, say: Say) -> Added:
    if vintage not in (None, file.about.vintage):
        kept = date(file.about.vintage)
        say(warning(tr("it keeps its vintage {vintage}. To change that, withdraw it first.", vintage=kept)))
    doubts = _tell_doubts(file, read, load_declarations(workspace, read.catalogue), say)
    return Added(file.name, stored=False, doubts=doubts)


def _tell_doubts(file: RawFile, read: Collector, declared: Declarations, say: Say) -> list[Notice]:
    """Tells and returns the doubts that nobody has accepted."""
    accepted = {entry.finding for entry in declared.accepted}
    findings = {doubt: of_doubt(file, doubt, figures) for doubt, figures in read.doubts.items()}
    still_open = {doubt: finding for doubt, finding in findings.items() if finding.id not in accepted}
    tell([finding.notice for finding in still_open.values()], say)
    return [dataclasses.replace(doubt, file=file.name, values=one.notice.values) for doubt, one in still_open.items()]


def _same_reading(one: Reading, other: Reading) -> bool:
    return all(getattr(one, name) == getattr(other, name) for name in Reading.model_fields.keys() - {"layout"})


def try_file(inputs: Inputs, path: Path, read: Collector, about: Companion, given: dict[str, str | None]) -> Trial:
    """Runs the checks of a refresh on the workspace plus this file, and raises any error. It stores nothing."""
    from risklib.pipeline import stages

    plan = stages.make_plan(inputs, Cache(inputs.workspace), catalogue=read.catalogue)
    stored = {reading.file: reading for reading in settled(plan)}
    twins = [file for file in inputs.files if file.about.sha256 == about.sha256]
    replaced = [file for file in twins if replaces(about, read.observations, file.about, stored[file.name])]
    cautions: list[Notice] = []
    if not replaced and not given.get("vintage"):
        about, cautions = _dated(about, read, inputs.files, stored)
    file = _read_anew(replaced[0], about, given) if replaced else _new_file(inputs.workspace, read, about)
    is_dated_otherwise = bool(read.tables) and file.about.vintage[:4] != (read.vintage or file.about.added)[:4]
    if read.heeds_name or replaced or is_dated_otherwise:
        # What is checked and cached must be what every refresh will read.
        read = read_file(
            path, file.name, file.about, read.catalogue, added=file.about.added, vintage=file.about.vintage
        )
    incoming = plan.reader.first_reading(file, read)
    others = [reading for name, reading in stored.items() if name not in {one.name for one in replaced}]
    results = stages.validate_as_read(plan, [*others, incoming]).results
    own = {row[:3] for row in read.observations}
    findings = [f for f in results.findings if f.series in own or f.year is None]
    problems = [f.notice for f in findings if not f.acceptance and f.check not in READING_CHECKS]
    kept = [twin for twin in twins if twin not in replaced]
    return Trial(plan, file, read, incoming, stored, replaced, kept, cautions + problems)


def settled(plan: "RefreshPlan") -> list[FileReading]:
    """The stored files' readings as a refresh would use them, stand-ins included (see `continuity`). A new file is
    checked against these, so that it is not blamed for an older file's fault.
    """
    from risklib.pipeline import stages

    readings = stages.ingest_all(plan)
    if any(reading.stand_in for reading in readings):
        # The new file may be the very one that mends the workspace.
        with contextlib.suppress(RisklibError):
            return stages.validate(plan, readings).readings
    return readings


def _dated(
    about: Companion, read: Collector, files: list[RawFile], stored: dict[str, FileReading]
) -> tuple[Companion, list[Notice]]:
    """An export is dated by the day on which it is added where its own last update cannot be right.

    Two indicators that overlap may share a last update. The newcomer is then dated a day earlier, so that it gives way
    where they differ, and its other figures are not locked out.
    """
    passport = about.passport
    if passport is None or not passport.last_update:
        return about, []
    updated, today = late(date, passport.last_update), about.added
    if passport.last_update > today:
        message = msg("the export's last update, {date}, is in the future, so its vintage is today", date=updated)
        return about, [Notice("future_update", message, file=read.file, severity="warning")]
    values = {row[:4]: row.value for row in read.observations}

    def differs(file: RawFile) -> bool:
        rows = (row for row in stored[file.name].observations if row.vintage == passport.last_update)
        return any(values.get(row[:4], row.value) != row.value for row in rows)

    rivals = [(file, file.about.passport) for file in files if file.about.passport and differs(file)]
    for file, other in rivals:
        is_older = bool(passport.exported) and passport.exported < other.exported
        if (other.title, other.last_update) == (passport.title, passport.last_update) and not is_older:
            message = msg(
                "the figures differ from those of {file}, though both exports give {date} as their last update, "
                "so this one's vintage is today",
                file=file.name,
                date=updated,
            )
            return about.model_copy(update={"vintage": today}), [
                Notice("silent_revision", message, file=read.file, severity="warning")
            ]
    if rivals and passport.indicator and all(other.indicator not in ("", passport.indicator) for _, other in rivals):
        eve = (dt.date.fromisoformat(passport.last_update) - dt.timedelta(days=1)).isoformat()
        message = msg(
            "some figures differ from those of {file}, another indicator with the same last update. Those stay in "
            "force, and this export's vintage is the day before, {date}",
            file=rivals[0][0].name,
            date=late(date, eve),
        )
        return about.model_copy(update={"vintage": eve}), [
            Notice("rival_indicator", message, file=read.file, severity="warning")
        ]
    return about, []


def _new_file(workspace: Path, read: Collector, about: Companion) -> RawFile:
    target = choose_place(workspace, read.file, about)
    if read.source:
        # A figure's source is its file's name, unless it gives another.
        about = about.model_copy(update={"sources": {target.name: read.source}})
    return RawFile(target, target.relative_to(workspace).as_posix(), about)


def _read_anew(file: RawFile, reading: Reading, given: dict[str, str | None]) -> RawFile:
    """It keeps its place, and whatever of its vintage, publisher and origin is not given anew."""
    options = {name: getattr(reading, name) for name in Reading.model_fields}
    stated = {name: value for name, value in given.items() if value}
    return dataclasses.replace(file, about=file.about.model_copy(update=options | stated))


def _compare(name: str, stored: list[FileReading], incoming: FileReading, replaced: set[str]) -> Added:
    """Sorts the incoming figures into new, revised, unchanged and outdated, against those in force."""
    held = versions_in(stored)
    new, revised, copies = [], [], []
    unchanged = outdated = 0
    for key, versions in sorted(versions_in([incoming]).items()):
        own = current_of(versions)
        if key not in held:
            new.append(own.row)
            continue
        old = current_of(held[key])
        staying = [each for each in held[key] if each.row.file not in replaced]
        if own.row.value == old.row.value:
            unchanged += 1
        elif current_of([*staying, own]) is own or old.row.file in replaced:
            revised.append((own.row, old.row))
        else:
            outdated += 1
        if old.provenance.is_second_hand:
            copies.append(CheckedCopy(*key, verdict_on(old.version, own.version), old.row.value, own.row.value, name))
    return Added(name, True, new, revised, unchanged, outdated, copies=copies)


# The options that choose a part of a file, or say what it is about.
_AIMS = ("indicator", "sector", "territory", "sheet", "select", "where")


def replaces(new: Reading, rows: list[Observation], old: Reading, earlier: FileReading) -> bool:
    """Whether a second reading of the same bytes corrects the earlier one, rather than reads another part of the file.

    `new` and `old` are the options of the two readings, and `rows` is what the new one gives.
    """
    figures, cells = {row[:4] for row in rows}, {_cell(row) for row in rows}
    is_aimed_elsewhere = any(_differ(getattr(old, name), getattr(new, name)) for name in _AIMS)
    by_figure = [row[:4] in figures for row in earlier.observations]
    by_cell = [_cell(row) in cells for row in earlier.observations]
    if earlier.errors or any(finding.check in (CARRIED, UNREAD) for finding in earlier.findings):
        return any(by_figure) or not is_aimed_elsewhere
    if earlier.findings:
        return any(by_figure) or all(by_cell) or (any(by_cell) and not is_aimed_elsewhere)
    # Of a reading that nobody doubts, no figure may be lost unasked.
    return all(by_figure) or (all(by_cell) and not is_aimed_elsewhere)


def _differ(old: object, new: object) -> bool:
    return bool(old and new and old != new)


def _cell(row: Observation) -> tuple[str, str, int]:
    return row.sheet, row.cell, row.year
