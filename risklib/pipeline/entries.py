"""Entries: figures that a person typed, or confirmed from a document's prose.

One document's entries become a tidy CSV file, which enters `raw/` as any other file does. Such a file is never edited:
to correct an entry, its file is withdrawn and the other rows go on in a new one.
"""

import csv
import dataclasses
import datetime as dt
import io
import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow.compute as pc

from risklib.catalogue.lookup import Catalogue
from risklib.core.errors import Notice, RisklibError, misuse, refuse
from risklib.core.files import file_sha256, has_hash, sha256, while_unchanged, write_atomically
from risklib.core.text import defuse, plain
from risklib.core.wording import msg
from risklib.pipeline.add import Added, add_file
from risklib.pipeline.cache import Cache
from risklib.pipeline.continuity import Continuity
from risklib.pipeline.ingest.observation import Observation
from risklib.pipeline.readings import Reader, current_of, versions_in
from risklib.release.locating import list_releases
from risklib.sheets.detect import find_separator
from risklib.workspace.companion import CORRECTED, Companion, Reading
from risklib.workspace.folder import Say, all_or_nothing, remember
from risklib.workspace.inputs import Inputs, take_inputs
from risklib.workspace.provenance import CONFIRMED, TYPED, Citation, citation_of
from risklib.workspace.raw import RawFile, choose_place, companion_path, store, survey
from risklib.workspace.toml_editing import text_of, with_value
from risklib.workspace.withdrawal import withdraw

# Indicator, sector and year.
Figure = tuple[str, str, int]


def known_figures(inputs: Inputs, catalogue: Catalogue) -> dict[Figure, Observation]:
    """Russia's figures in `raw/` now, published or not, each in the version that a refresh would use. No estimates."""
    purpose = "known figures", inputs.fingerprint, *list_releases(inputs.workspace)
    return dict(while_unchanged(inputs.workspace / "raw", purpose, lambda: _read_figures(inputs, catalogue)))


def _read_figures(inputs: Inputs, catalogue: Catalogue) -> dict[Figure, Observation]:
    # Without the lock, so as not to wait for a refresh. A cache entry that a race spoils fails its seal.
    continuity = Continuity(inputs, Reader(inputs, catalogue, Cache(inputs.workspace)))
    readings = map(continuity.read, inputs.files)
    russian = (replace(reading, rows=reading.rows.filter(pc.field("territory") == "RU")) for reading in readings)
    rows = (current_of(versions).row for versions in versions_in(russian).values())
    return {(row.indicator, row.sector, row.year): row for row in rows}


# The survey of `raw/` passes over a name that starts with a dot.
DOCUMENTS = "raw/.documents"
_NAME = re.compile(rf"(?:{TYPED}|{CONFIRMED})-\d{{4}}-\d\d-\d\d(?:-\d+)*\.csv")


@dataclass(frozen=True)
class Entry:
    indicator: str
    sector: str
    year: int
    value: Decimal
    # Empty for the indicator's base unit.
    unit: str
    citation: Citation
    is_preliminary: bool = False

    @property
    def figure(self) -> Figure:
        return self.indicator, self.sector, self.year


@dataclass(frozen=True)
class Entered:
    # None if the workspace had these very entries.
    added: Added | None
    # How many earlier entries they took the place of.
    corrected: int = 0


class EntriesRefused(RisklibError):
    """`of_figures` has the problems that are about one entry, and `others` the rest."""

    def __init__(self, of_figures: dict[Figure, list[Notice]], others: list[Notice]) -> None:
        super().__init__(*(problem for problems in of_figures.values() for problem in problems), *others)
        self.of_figures = of_figures
        self.others = others


class EntryRow(NamedTuple):
    indicator: str
    sector: str
    year: str
    value: str
    unit: str
    vintage: str
    source: str
    note: str
    quality: str


def store_entries(
    workspace: Path,
    entries: Sequence[Entry],
    say: Say,
    published: str = "",
    publisher: str = "",
    document: Path | None = None,
) -> Entered:
    """Stores all the entries of one document, or none. `published` is their vintage; by default, today.

    A copy of `document` is kept.
    """
    today = dt.date.today().isoformat()
    rows = {entry.figure: _row(entry, published) for entry in entries}
    if len(rows) != len(entries) or not entries:
        raise ValueError("There must be entries, and each for another figure.")
    with tempfile.TemporaryDirectory() as folder, all_or_nothing(workspace, say):
        earlier = _earlier_entries(workspace)
        for file, old_rows in earlier:
            for old in old_rows:
                if rows.get(figure_of(old)) == old and (old.vintage or file.about.vintage == today):
                    del rows[figure_of(old)]
        if not rows:
            return Entered(None)
        if document:
            _keep_copy(workspace, document)
        corrected = 0
        for file, old_rows in earlier:
            kept = [old for old in old_rows if not _corrects(rows.get(figure_of(old)), old, file, today)]
            if len(kept) < len(old_rows):
                _reduce_to(workspace, file, kept, Path(folder))
                corrected += len(old_rows) - len(kept)
        citation = entries[0].citation
        path = Path(folder, f"{citation.how}-{today}.csv")
        path.write_bytes(_as_csv(list(rows.values())))
        given: dict[str, Any] = {"publisher": publisher or "other", "origin": _one_line(citation.document)}
        about = Companion.model_validate({"sha256": file_sha256(path), "added": today, "vintage": today, **given})
        target = choose_place(workspace, path.name, about)
        remember(workspace, target, companion_path(target))
        try:
            return Entered(add_file(workspace, path, Reading(layout="plain"), say, **given), corrected)
        except RisklibError as error:
            raise _by_figure(error, path, list(rows)) from None


def clear_entry(workspace: Path, figure: Figure, name: str, reason: str, say: Say) -> None:
    """Withdraws one entry of the file `name`, and leaves its others in use. It can be reinstated as any file can."""
    with tempfile.TemporaryDirectory() as folder, all_or_nothing(workspace, say):
        file, rows = next(((file, rows) for file, rows in _earlier_entries(workspace) if file.name == name), (None, []))
        cleared = [row for row in rows if figure_of(row) == figure]
        if file is None or not cleared:
            raise misuse(msg("this figure has been cleared or changed since the page was shown"))
        if len(rows) > len(cleared):
            _reduce_to(workspace, file, [row for row in rows if row not in cleared], Path(folder))
            name = store_part(workspace, file, cleared, Path(folder)).relative_to(workspace).as_posix()
        remember(workspace, companion_path(workspace / name))
        withdraw(workspace, name, reason)


def kept_document(workspace: Path, sha256: str) -> Path | None:
    """The copy of a document from which figures were confirmed, if it is there and unchanged."""
    if not re.fullmatch("[0-9a-f]{64}", sha256):
        return None
    copy = workspace / DOCUMENTS / sha256
    return copy if copy.is_file() and file_sha256(copy) == sha256 else None


def _one_line(text: str) -> str:
    return " ".join("".join(letter for letter in " ".join(text.split()) if letter.isprintable()).split())


def _row(entry: Entry, published: str) -> EntryRow:
    source = defuse(_one_line(entry.citation.document))
    if not source:
        raise refuse("usage", msg("the document is not named"), msg("Every figure needs its source."), field="document")
    note = _one_line(entry.citation.note)
    value, quality = f"{entry.value:f}", "preliminary" if entry.is_preliminary else "reported"
    return EntryRow(entry.indicator, entry.sector, str(entry.year), value, entry.unit, published, source, note, quality)


def figure_of(row: EntryRow) -> Figure:
    return row.indicator, row.sector, int(row.year)


def _as_csv(rows: list[EntryRow]) -> bytes:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([EntryRow._fields, *rows])
    text = stream.getvalue()
    # A passage may have more numbers between semicolons than the file has between commas.
    hint = "" if find_separator(text) == "," else "sep=,\n"
    return f"{hint}{text}".encode("utf-8-sig")


def _earlier_entries(workspace: Path) -> list[tuple[RawFile, list[EntryRow]]]:
    """The files in use that `store_entries` wrote."""
    return with_rows([file for file in survey(workspace)[0] if not file.about.withdrawn])


def with_rows(files: list[RawFile]) -> list[tuple[RawFile, list[EntryRow]]]:
    """Those of the files that hold entries, each with its rows."""
    found = []
    for file in files:
        if not (_NAME.fullmatch(file.path.name) and file.path.is_file()):
            continue
        text = file.path.read_text("utf-8-sig", "replace").removeprefix("sep=,\n")
        header, *rows = csv.reader(io.StringIO(text))
        if tuple(header) == EntryRow._fields and all(len(row) == len(header) and row[2].isdecimal() for row in rows):
            found.append((file, [EntryRow(*row) for row in rows]))
    return found


def _corrects(new: EntryRow | None, old: EntryRow, file: RawFile, today: str) -> bool:
    """Whether a new entry mends an old one. Otherwise they are two vintages of the figure, and both stay."""
    if new is None:
        return False
    new_vintage, old_vintage = new.vintage or today, old.vintage or file.about.vintage
    is_same_document = new.source == old.source
    if file.about.added == today and (is_same_document or not old.vintage):
        return True
    return new_vintage == old_vintage or (is_same_document and new_vintage < old_vintage)


def _reduce_to(workspace: Path, file: RawFile, kept: list[EntryRow], folder: Path) -> None:
    """Withdraws a file. The rows that stay go on in a new one."""
    if kept:
        store_part(workspace, file, kept, folder)
    remember(workspace, companion_path(file.path))
    withdraw(workspace, file.name, CORRECTED)


def store_part(workspace: Path, file: RawFile, rows: list[EntryRow], folder: Path) -> Path:
    """Some of a file's rows, as a new file in use with the same dates. Call it within `all_or_nothing`."""
    data = _as_csv(rows)
    in_use = dict.fromkeys(("withdrawn", "withdrawn_because", "withdrawn_by"), "")
    about = file.about.model_copy(update={"sha256": sha256(data), **in_use})
    part = choose_place(workspace, re.sub(r"(-\d{4}-\d\d-\d\d).*", r"\1.csv", file.path.name), about)
    (folder / "part").write_bytes(data)
    remember(workspace, part, companion_path(part))
    store(folder / "part", part, about)
    return part


def _keep_copy(workspace: Path, document: Path) -> None:
    data = document.read_bytes()
    if kept_document(workspace, sha256(data)):
        return
    copy = workspace / DOCUMENTS / sha256(data)
    copy.parent.mkdir(exist_ok=True)
    remember(workspace, copy)
    write_atomically(copy, data)


def _by_figure(error: RisklibError, path: Path, figures: list[Figure]) -> EntriesRefused:
    """Ties each error to its entry. The person never saw the temporary file, so its name and cells are dropped."""
    first_row = path.read_bytes().count(b"\n") - len(figures) + 1
    in_row = {str(row): figure for row, figure in enumerate(figures, first_row)}
    of_figures: dict[Figure, list[Notice]] = {}
    others = []
    for problem in error.notices:
        if problem.file != path.name:
            others.append(problem)
            continue
        placeless = dataclasses.replace(problem, file="", sheet="", cell="")
        if figure := in_row.get(problem.cell[1:]):
            of_figures.setdefault(figure, []).append(placeless)
        else:
            others.append(placeless)
    return EntriesRefused(of_figures, others)


@dataclass(frozen=True)
class Displaced:
    """Entries whose correction was itself withdrawn. They may be right or wrong, so a person decides on them."""

    # The corrected file that had them.
    file: RawFile
    rows: list[EntryRow]


def displaced_entries(workspace: Path) -> list[Displaced]:
    """Each is listed once. One is left out if an entry in use has its figure and the same vintage or document."""
    batches = with_rows(survey(workspace, check_hashes=False)[0])
    corrected = [(file, rows) for file, rows in batches if file.about.withdrawn_because == CORRECTED]
    others = [(file, row) for file, rows in batches if file.about.withdrawn_because != CORRECTED for row in rows]
    taken_back = {figure_of(row) for file, row in others if file.about.withdrawn}
    in_use = {mark for file, row in others if not file.about.withdrawn for mark in _marks(file, row)}
    seen = {row for _, row in others}
    found = []
    for file, rows in corrected:
        lost = [row for row in rows if figure_of(row) in taken_back and row not in seen]
        lost = [row for row in lost if in_use.isdisjoint(_marks(file, row))]
        if lost and has_hash(file.path, file.about.sha256):
            found.append(Displaced(file, lost))
            seen.update(lost)
    return found


def _marks(file: RawFile, row: EntryRow) -> list[tuple[object, ...]]:
    return [(figure_of(row), "vintage", row.vintage or file.about.vintage), (figure_of(row), "document", row.source)]


def bring_back(workspace: Path, name: str, say: Say) -> int:
    """Puts the displaced entries of the file `name` back in use, with their documents and dates. Returns how many."""
    with tempfile.TemporaryDirectory() as folder, all_or_nothing(workspace, say):
        displaced = next((one for one in displaced_entries(workspace) if one.file.name == name), None)
        if displaced is None:
            raise misuse(msg("these figures are back already, or have been entered anew"))
        store_part(workspace, displaced.file, displaced.rows, Path(folder))
    return len(displaced.rows)


def undated_rivals(workspace: Path, catalogue: Catalogue, entries: Sequence[Entry], published: str) -> list[RawFile]:
    """The files added with no date that give other values than the entries, and would outrank them or tie with them.

    Such a file counts as of the day it was added, so a correction with a true, earlier date would lose to it.
    """
    inputs = take_inputs(workspace)
    vintage = published or dt.date.today().isoformat()
    undated = {
        file.name: file
        for file in inputs.files
        if file.about.vintage == file.about.added >= vintage and not file.about.second_hand
    }
    known = known_figures(inputs, catalogue) if undated else {}
    rivals = {}
    for entry in entries:
        row = known.get(entry.figure)
        if row is None or row.file not in undated or citation_of(row.source, row.note):
            continue
        value = entry.value * (catalogue.factor(entry.unit, entry.indicator) or 1)
        if row.vintage == undated[row.file].about.vintage and plain(row.value, 12) != plain(float(value), 12):
            rivals[row.file] = undated[row.file]
    return list(rivals.values())


def give_date(workspace: Path, file: RawFile, vintage: str) -> None:
    """Sets a stored file's vintage. Call it within `all_or_nothing`."""
    dated = with_value(text_of(workspace, f"{file.name}.toml"), "vintage", vintage)
    remember(workspace, companion_path(file.path))
    write_atomically(companion_path(file.path), dated.encode())
