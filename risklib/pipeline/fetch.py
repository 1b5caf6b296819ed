"""Downloads the sources that have changed, and adds each file as the inbox would. One source's failure stops no other.

A source has a fixed address, or a number in EMISS's catalogue of open data: see `emiss_catalogue`.
A file that comes whole but fails the checks is held until a person says how to read it.
"""

import dataclasses
import datetime as dt
import functools
import re
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from risklib.core.errors import Notice, RisklibError, misuse, quote, suggest
from risklib.core.files import digest, file_sha256, move
from risklib.core.language import tr
from risklib.core.network import REFUSED, DownloadLimits, Received, Validators, download, without_password
from risklib.core.process import interruptible
from risklib.core.wording import OnTerminal, late, msg
from risklib.pipeline.emiss_catalogue import is_dated, read_links
from risklib.pipeline.inbox import check_workspace
from risklib.workspace.companion import Download, replaced_by_download
from risklib.workspace.folder import Say, all_or_nothing, locked, remember, scratch_folder
from risklib.workspace.raw import RawFile, companion_path, survey
from risklib.workspace.sources import (
    DOWNLOADS,
    EMISS,
    Attempt,
    DownloadedFile,
    SourceEntry,
    Status,
    held_file,
    last_attempt,
    load_sources,
    note_attempt,
)
from risklib.workspace.withdrawal import withdraw

if TYPE_CHECKING:
    from risklib.pipeline.add import Added, Trial

# The reader's faults which show that a download is no data at all. A person's answers cannot mend such a file.
_NOT_DATA = ("error_page", "no_data", "damaged_file", "syntax", "entities", "limit", "cut_off")
_WEB_PAGE = re.compile(rb"(?i)<!doctype html|<html\b|<body\b")
_DATA_FILE = re.compile(r"(?i).*\.(xlsx|xlsm|ods|csv|tsv|xml|sdmx|docx|pdf|parquet)")
_MARKED_FORMATS = (b"<", b"PK", b"%PDF", b"PAR1", b"\xd0\xcf")
_HEAD_BYTES = 4096


@dataclass(frozen=True)
class Fetched:
    id: str
    source: SourceEntry
    status: Status
    url: str = ""
    # The file of `raw/` that holds the source's figures.
    file: str = ""
    added: "Added | None" = None
    problems: tuple[Notice, ...] = ()
    # The file came whole but did not pass the checks, and waits for a person to say how to read it.
    is_held: bool = False

    @property
    def is_good(self) -> bool:
        return self.status in ("new", "unchanged")


# Is given a source's id and the work of fetching it, and does that work: as a Prefect task, for one.
Runner = Callable[[str, Callable[[], Fetched]], Fetched]


def chosen_sources(workspace: Path, wanted: Sequence[str] = ()) -> dict[str, SourceEntry]:
    """By default, all that have an address and are not switched off. `emiss` stands for those of its catalogue."""
    sources = load_sources(workspace)
    usual = [id for id, source in sources.items() if source.has_address and source.fetch and id != EMISS]
    if not wanted:
        return {id: sources[id] for id in usual if sources[id].url or sources[EMISS].fetch}
    ids: list[str] = []
    for name in wanted:
        id = next((id for id in (name, name.lower(), f"emiss-{name}") if id in sources), None)
        if id is None:
            raise misuse(msg("there is no source {text}", text=quote(name)), OnTerminal(late(suggest, name, sources)))
        ids += [one for one in usual if sources[one].emiss] if id == EMISS else [id]
    return {id: sources[id] for id in ids}


def fetch_sources(
    workspace: Path,
    sources: dict[str, SourceEntry],
    say: Say,
    tell: Callable[[Fetched], None],
    run: Runner = lambda id, work: work(),
) -> list[Fetched]:
    """`tell` hears each outcome as it comes. Only a fault of the workspace or the disk is raised."""
    fetcher, fetched = _Fetcher(workspace, say), []
    with locked(scratch_folder(workspace, DOWNLOADS), say):
        for id, source in sources.items():
            fetched.append(run(id, functools.partial(fetcher.fetch, id, source)))
            tell(fetched[-1])
    return fetched


class _SourceFault(RisklibError):
    """A fault of one source. `version` is the file that came, if one did."""

    def __init__(self, *problems: Notice, version: DownloadedFile | None = None) -> None:
        super().__init__(*problems)
        self.version = version


class _Fetcher:
    def __init__(self, workspace: Path, say: Say) -> None:
        self.workspace, self.say = workspace, say
        self.incoming = workspace / DOWNLOADS / "incoming"
        # EMISS's catalogue is asked for once, whatever it answers.
        self._links: dict[str, str] | tuple[Notice, ...] | None = None
        self._is_workspace_checked = False

    def fetch(self, id: str, source: SourceEntry) -> Fetched:
        last = last_attempt(self.workspace, id)
        version, url, added = last.version if last else DownloadedFile(), "", None
        problems: tuple[Notice, ...] = ()
        is_held = False
        try:
            url = self._address(source)
            version, added = self._take(id, source, url, version)
            status: Status = "new" if added and added.stored else "unchanged"
        except _SourceFault as fault:
            version, problems, is_held = fault.version or version, fault.notices, fault.version is not None
            status = "refused" if problems[0].type == REFUSED else "failed"
        finally:
            self.incoming.unlink(missing_ok=True)
        note_attempt(self.workspace, id, Attempt(status, _now(), problems, version))
        file = "" if problems else version.stored_as
        return Fetched(id, source, status, without_password(url), file, added, problems, is_held)

    def _address(self, source: SourceEntry) -> str:
        if source.url:
            return source.url
        if not source.emiss:
            raise _SourceFault(Notice("no_address", msg("no lasting address is known for this source's file")))
        if self._links is None:
            try:
                self._links = self._catalogue()
            except RisklibError as error:
                self._links = error.notices
        if isinstance(self._links, tuple):
            raise _SourceFault(*self._links)
        if source.emiss not in self._links:
            message = msg("EMISS's catalogue has no file for the indicator {number}", number=source.emiss)
            raise _SourceFault(Notice("not_found", message))
        return self._links[source.emiss]

    def _catalogue(self) -> dict[str, str]:
        source, held = load_sources(self.workspace)[EMISS], held_file(self.workspace, EMISS)
        last = last_attempt(self.workspace, EMISS)
        url = without_password(source.url)
        known = last.version.validators if last and last.version.url == url and _holds(held, last.version) else None
        received = self._download(source, source.url, known)
        links = read_links(self.incoming if received else held, source.url)
        if received:
            version = DownloadedFile(url, received.name, _now(), file_sha256(self.incoming), received.validators)
            move(self.incoming, held)
            note_attempt(self.workspace, EMISS, Attempt("new", version.time, (), version))
        return links

    def _download(self, source: SourceEntry, url: str, known: Validators | None) -> Received | None:
        try:
            return download(
                url, self.incoming, DownloadLimits(source.max_megabytes, source.max_seconds), self.say, known
            )
        except RisklibError as error:
            raise _SourceFault(*error.notices) from None

    def _take(
        self, id: str, source: SourceEntry, url: str, last: DownloadedFile
    ) -> "tuple[DownloadedFile, Added | None]":
        """What the source holds now, and what adding it did. A file that is known is neither downloaded nor read."""
        shown_url, held = without_password(url), held_file(self.workspace, id)
        files = survey(self.workspace, check_hashes=False)[0]
        if last.url != shown_url:
            last = _stored_version(files, id, shown_url)
        stored = next((file for file in files if file.name == last.stored_as), None) or _twin(files, last.sha256)
        is_known = stored is not None or _holds(held, last)
        is_settled = is_known and not source.url and is_dated(url)
        received = None if is_settled else self._download(source, url, last.validators if is_known else None)
        if received:
            _require_data(self.incoming, received, source)
            sha256 = file_sha256(self.incoming)
            if not (is_known and sha256 == last.sha256):
                last = DownloadedFile(shown_url, received.name or id, _now(), sha256)
                stored = _twin(files, sha256)
                if stored and _has_come_back(stored, id, files):
                    stored = None
            last = dataclasses.replace(last, validators=received.validators)
        options = digest([source.reading.model_dump(), source.given])
        # What a person has withdrawn does not come back.
        if stored and (last.options == options or stored.about.withdrawn or _is_answered(stored, id, source, last)):
            held.unlink(missing_ok=True)
            return dataclasses.replace(last, options=options, stored_as=stored.name), None
        path = stored.path if stored else self.incoming if received else held
        added = self._add(id, source, path, last, files)
        held.unlink(missing_ok=True)
        return dataclasses.replace(last, options=options, stored_as=added.file), added

    def _add(self, id: str, source: SourceEntry, path: Path, version: DownloadedFile, files: list[RawFile]) -> "Added":
        if not self._is_workspace_checked:
            check_workspace(self.workspace, self.say)
            self._is_workspace_checked = True
        earlier = [file for file in files if _is_from(file, id) and not file.about.withdrawn]
        try:
            with interruptible():
                return _add_edition(self.workspace, id, source, path, version, earlier, self.say)
        except RisklibError as error:
            if error.notices[0].type == "busy":
                raise
            problems = error.notices
        except (MemoryError, OSError):
            raise
        except Exception as error:
            problems = (Notice("crash", msg("risklib failed on this file: {error}", error=repr(error))),)
        if any(problem.type in _NOT_DATA for problem in problems) or _is_web_page(path):
            raise _SourceFault(*problems)
        # A dated link is asked for only once, so a passing error's text must not be held as its file.
        if not source.url and not _is_export(path):
            raise _SourceFault(Notice("error_page", msg("what the site sent is not an export of EMISS")))
        if path == self.incoming:
            move(path, held_file(self.workspace, id))
        raise _SourceFault(*problems, version=dataclasses.replace(version, options=""))


def _add_edition(
    workspace: Path, id: str, source: SourceEntry, path: Path, version: DownloadedFile, earlier: list[RawFile], say: Say
) -> "Added":
    """Adds a download, withdrawing any earlier one that it corrects. `earlier` are this source's files in use."""
    from risklib.pipeline.add import add_file

    def add_in_place_of(replaced: list[RawFile]) -> "Added":
        # A plain addition reads its file before it takes the lock.
        with all_or_nothing(workspace, say) if replaced else nullcontext():
            for file in replaced:
                remember(workspace, companion_path(file.path))
                withdraw(workspace, file.name, replaced_by_download(version.time))
            return add_file(
                workspace,
                path,
                source.reading,
                say,
                download=Download(source=id, url=version.url, time=version.time),
                repeated=lambda trial: _repeated(trial, earlier),
                name=_file_name(id, source, version),
                **source.given | {"origin": source.origin or version.url},
            )

    twin = _twin(earlier, version.sha256)
    try:
        return add_in_place_of([twin] if twin and path != twin.path and _has_come_back(twin, id, earlier) else [])
    except RisklibError as error:
        if not earlier or any(problem.type != "conflict" for problem in error.notices):
            raise
    # Two values in one vintage: the source has corrected its file under the same date, so the last one gives way.
    last = max(earlier, key=_arrival)
    added = add_in_place_of([twin, last] if twin and twin is not last else [last])
    say(tr("{file} is withdrawn: the source has corrected it under the same date.", file=last.name))
    return added


def _repeated(trial: "Trial", earlier: list[RawFile]) -> RawFile | None:
    """The source's last file, if the new one differs only in such things as the time at which it was made."""
    last = max(earlier, key=_arrival, default=None)
    if last is None or trial.replaced or last.name not in trial.stored:
        return None
    readings = (trial.incoming, trial.stored[last.name])
    new, old = ({(*row[:5], row.quality) for row in reading.observations} for reading in readings)
    are_doubts_alike = len({frozenset(doubt.subject for doubt, _ in reading.doubts) for reading in readings}) == 1
    states_vintages = any(row.vintage for row in trial.read.observations)
    passports = (file.about.passport for file in (trial.file, last))
    editions = {passport and (passport.last_update, passport.next_release) for passport in passports}
    is_same = new == old and are_doubts_alike and len(editions) == 1
    return last if is_same and not states_vintages else None


def _file_name(id: str, source: SourceEntry, version: DownloadedFile) -> str:
    """EMISS calls every export `data-DATE-structure-DATE.xml`."""
    return (
        f"{id}-{version.name.partition('-structure')[0].removesuffix('.xml')}.xml" if not source.url else version.name
    )


def _require_data(path: Path, received: Received, source: SourceEntry) -> None:
    """Refuses what the reader might take for a table, though it is not the source's whole file."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
        file.seek(max(path.stat().st_size - 2, 0))
        ends_a_line = bool(set(file.read()) & set(b"\r\n"))
    if not head.strip():
        raise _SourceFault(Notice("no_data", msg("the site has sent an empty file")))
    if _is_web_page(path) and (not source.url or _DATA_FILE.fullmatch(received.name)):
        raise _SourceFault(Notice("error_page", msg("the site has sent a web page in place of the file")))
    # A marked format shows a cut by itself. Plain text that is cut inside a number would give a wrong figure.
    is_plain_text = not head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(_MARKED_FORMATS)
    if is_plain_text and not (received.is_known_whole or ends_a_line):
        message = msg("the file ends in the middle of a line and the site gave no size, so it may be cut off")
        raise _SourceFault(Notice("cut_off", message))


def _is_web_page(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    return head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") and _WEB_PAGE.search(head) is not None


def _is_export(path: Path) -> bool:
    from risklib.pipeline.ingest.emiss.exports import read_head

    try:
        return read_head(path, path.name) is not None
    except RisklibError:
        return False


def _holds(path: Path, version: DownloadedFile) -> bool:
    return path.is_file() and file_sha256(path) == version.sha256


def _is_from(file: RawFile, id: str) -> bool:
    return file.about.download is not None and file.about.download.source == id


def _has_come_back(file: RawFile, id: str, files: list[RawFile]) -> bool:
    """Whether a source that sends this stored file has undone a later one. An export keeps its own date."""
    own = [one for one in files if _is_from(one, id) and not one.about.withdrawn]
    return file in own and file is not max(own, key=_arrival) and file.about.passport is None


def _is_answered(file: RawFile, id: str, source: SourceEntry, last: DownloadedFile) -> bool:
    """Whether a person may have said how to read this stored file, which a download's own options must not undo."""
    return not last.options and not (_is_from(file, id) and source.reading.model_dump(exclude_defaults=True))


def _arrival(file: RawFile) -> tuple[str, int, str]:
    """Sorts downloads by their time. Within a second, a later file's name has a higher number."""
    return file.about.download.time if file.about.download else "", len(file.name), file.name


def _twin(files: list[RawFile], sha256: str) -> RawFile | None:
    """A stored file with these bytes, unless it has only given way to a later download."""
    twins = [file for file in files if file.about.sha256 == sha256]
    twins = [file for file in twins if not file.about.is_replaced]
    return min(twins, key=lambda file: bool(file.about.withdrawn), default=None)


def _stored_version(files: list[RawFile], id: str, url: str) -> DownloadedFile:
    """What `raw/` itself knows of an address, for a workspace that has come without its log."""
    found = [file for file in files if _is_from(file, id) and file.about.download and file.about.download.url == url]
    last = max(found, key=_arrival, default=None)
    if last is None or last.about.download is None:
        return DownloadedFile()
    return DownloadedFile(url, last.path.name, last.about.download.time, last.about.sha256, stored_as=last.name)


def _now() -> str:
    return f"{dt.datetime.now(dt.UTC):%Y-%m-%dT%H:%M:%SZ}"
