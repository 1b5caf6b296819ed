"""Reading a file for a user, and taking it into `raw/`."""

import dataclasses
import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from risklib.base import shipped
from risklib.base.errors import Problem, RisklibError, misuse, quote, suggest, tell, warning
from risklib.base.files import file_sha256, readable_name
from risklib.base.limits import MAX_REGISTER_BYTES, check_size
from risklib.base.line_ends import shield_from_git
from risklib.base.messages import later, tr
from risklib.catalogue.load import load_catalogue
from risklib.catalogue.lookup import Catalogue
from risklib.ingest.observation import Collector, Observation
from risklib.ingest.read import read_file
from risklib.language.formats import date
from risklib.pipeline.cache import Cache
from risklib.validate.rows import check_rows, to_frame
from risklib.workspace.declarations import Declarations
from risklib.workspace.folder import Say, locked
from risklib.workspace.inputs import take_inputs
from risklib.workspace.raw import Companion, RawFile, Reading, choose_place, store

Figure = tuple[str, str, str, int]


@dataclass(frozen=True)
class Added:
    file: str
    stored: bool
    new: list[Observation] = dataclasses.field(default_factory=list)
    # Each revised figure beside the one that it displaces.
    revised: list[tuple[Observation, Observation]] = dataclasses.field(default_factory=list)
    unchanged: int = 0
    # Figures that differ from a newer vintage which the workspace already has.
    outdated: int = 0


def resolve_options(reading: Reading, catalogue: Catalogue) -> Reading:
    """The options as catalogue ids, so that two spellings of one command are the same command."""
    ids = {}
    for option, find, known, unknown in (
        ("indicator", catalogue.indicator, catalogue.indicators, later("unknown indicator {text}")),
        ("sector", catalogue.sector, catalogue.sectors, later("unknown sector {text}")),
        ("territory", catalogue.territory, catalogue.territories, later("unknown territory {text}")),
    ):
        if given := getattr(reading, option):
            ids[option] = find(given)
            if ids[option] is None:
                raise misuse(tr(unknown, text=quote(given)), suggest(given, known), f"--{option}")
    if reading.unit and catalogue.unit(reading.unit) is None:
        remedy = suggest(reading.unit, catalogue.data.units)
        raise misuse(tr("unknown unit {text}", text=quote(reading.unit)), remedy, "--unit")
    return reading.model_copy(update=ids)


def read_checked(path: Path, reading: Reading, catalogue: Catalogue, workspace: Path | None) -> Collector:
    """A file's observations, once every row has passed its contract."""
    read = read_file(path, readable_name(path), resolve_options(reading, catalogue), catalogue, workspace)
    if errors := read.errors + check_rows(to_frame(read.observations), catalogue):
        raise RisklibError(*errors)
    return read


def said_once(observations: list[Observation]) -> list[Observation]:
    """Sorted, and without the repeats that the row contract has found to agree."""
    once = {(*row[:4], row.vintage): row for row in reversed(observations)}
    return [once[key] for key in sorted(once)]


def parts_against_totals(read: Collector) -> list[Problem]:
    """The one dataset check that a file can fail by itself, for `read`, which has no workspace to judge."""
    if len({row.territory for row in read.observations}) < 2:
        return []
    import pyarrow as pa

    from risklib.compute.database import Database
    from risklib.validate.datasets import judge

    rows = to_frame(row._replace(vintage=row.vintage or "9999") for row in read.observations)
    with Database(shipped.SQL, None) as database:
        database.prepare(pa.Table.from_pandas(rows, preserve_index=False), read.catalogue, Declarations())
        database.measure()
        findings = judge(database.frame, read.catalogue, ()).findings
    return [finding.problem for finding in findings if finding.check == "parts"]


def add_file(workspace: Path, path: Path, reading: Reading, say: Say, **given: str | None) -> Added:
    """Store a file, if the workspace is valid with it. `given` may set the vintage, publisher and origin."""
    check_size(path, MAX_REGISTER_BYTES, readable_name(path))
    # Taken first: `store` then refuses a file that has changed since it was read.
    sha256 = file_sha256(path)
    read = read_checked(path, reading, load_catalogue(workspace), workspace)
    tell(read.warnings, say)
    today = dt.date.today().isoformat()
    about = Companion(
        **read.reading.model_dump() | {"layout": read.reading.layout or "plain"},
        sha256=sha256,
        publisher=given.get("publisher") or read.publisher or "other",
        origin=given.get("origin") or readable_name(path),
        added=today,
        vintage=given.get("vintage") or today,
    )
    with locked(workspace, say):
        inputs = take_inputs(workspace)
        for file in inputs.files:
            if file.about.sha256 == about.sha256 and _same_reading(file.about, about):
                if given.get("vintage") not in (None, file.about.vintage):
                    kept = date(file.about.vintage)
                    say(warning(tr("it keeps its vintage {vintage}. To change that, withdraw it first.", vintage=kept)))
                return Added(file.name, stored=False)
        from risklib.pipeline import stages

        target = choose_place(workspace, path.name, about)
        file = RawFile(target, target.relative_to(workspace).as_posix(), about)
        plan = stages.make_plan(inputs, Cache(workspace), catalogue=read.catalogue)
        stored = stages.ingest_all(plan)
        if read.heeds_name:
            # What is checked and cached must be what every refresh will read.
            read = read_file(path, file.name, about, read.catalogue, added=about.added)
            tell([problem for problem in read.warnings if problem.type == "left_out"], say)
        incoming = plan.reader.first_reading(file, read)
        judgement = stages.validate(plan, [*stored, incoming]).judgement
        shield_from_git(workspace)
        store(path, target, about)
        plan.reader.keep(file, incoming)
    before = _current([row for reading in stored for row in reading.observations])
    added = said_once(incoming.observations)
    if read.updated and not given.get("vintage"):
        say(
            tr(
                "Note: the file was updated on {date}, but its vintage is today, so it displaces any newer "
                "figure. If that is wrong, withdraw it and add it again with --vintage.",
                date=read.updated,
            )
        )
    newest = max(row.vintage for row in added)
    if newest > today:
        message = tr(
            "the vintage {vintage} is in the future, so it will outrank corrections made before then.",
            vintage=date(newest),
        )
        say(warning(message))
    own = {row[:3] for row in read.observations}
    findings = [f for f in judgement.findings if (f.indicator, f.sector, f.territory) in own or f.year is None]
    tell([f.problem for f in findings if not f.accepted_because], say)
    return _compare(file.name, before, _current(added))


def _same_reading(one: Reading, other: Reading) -> bool:
    return all(getattr(one, name) == getattr(other, name) for name in Reading.model_fields.keys() - {"layout"})


def _current(rows: list[Observation]) -> dict[Figure, Observation]:
    return {row[:4]: row for row in sorted(rows, key=lambda row: row.vintage)}


def _compare(name: str, before: dict[Figure, Observation], added: dict[Figure, Observation]) -> Added:
    new = [added[key] for key in sorted(added) if key not in before]
    pairs = [(added[key], before[key]) for key in sorted(added) if key in before]
    differing = [(row, old) for row, old in pairs if row.value != old.value]
    revised = [(row, old) for row, old in differing if row.vintage > old.vintage]
    return Added(name, True, new, revised, len(pairs) - len(differing), len(differing) - len(revised))
