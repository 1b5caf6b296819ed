"""The user's answers about an upload, the upload as it reads with them, and the storing of it.

Each answer is saved beside the upload, so that it outlives the desk and can be undone.
"""

import contextlib
import datetime as dt
import hashlib
import threading
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Self

import tomli_w
from pydantic import Field, TypeAdapter, ValidationError

from risklib.catalogue.load import load_catalogue
from risklib.catalogue.lookup import Catalogue
from risklib.core.config import Strict
from risklib.core.errors import Notice, RisklibError, misuse, refuse
from risklib.core.files import sha256, stamps_in, write_atomically
from risklib.core.formats import date
from risklib.core.language import language
from risklib.core.wording import late, msg
from risklib.desk.uploads import Upload
from risklib.pipeline.add import Added, add_file, check_file, require_sound, resolve_options, said_once
from risklib.pipeline.ingest.layouts.layout import AnswersLayout
from risklib.pipeline.ingest.layouts.saved_answers import COLUMNS, layout_of, save_layout
from risklib.pipeline.ingest.observation import Collector, Observation, TableAccount
from risklib.pipeline.ingest.read import read_beginning, read_file
from risklib.pipeline.ingest.tables.labelling import is_about, shortest_names
from risklib.sheets import detect
from risklib.workspace.companion import Mark, Reading
from risklib.workspace.folder import Say, locked

_MOST_STEPS = 200


class Answers(Strict):
    reading: Reading = Field(default_factory=Reading)
    # Those of the reading's `confirm` that hold for this edition only.
    passing: tuple[str, ...] = ()
    # For a register: role → the heading of its column; and the roles in which a blank cell means zero.
    roles: dict[str, str] = Field(default_factory=dict)
    blank_is_zero: tuple[str, ...] = ()
    # Whether a saved layout may be looked for, and the one whose answers these began as.
    recalls: bool = True
    based_on: str = ""
    vintage: str = ""
    publisher: str = ""
    origin: str = ""

    def changed(self, **fields: Any) -> Self:
        return self.model_copy(update=fields)

    def with_options(self, **options: Any) -> Self:
        return self.changed(reading=self.reading.model_copy(update=options))

    def adopting(self, read: Collector) -> Self:
        """With the answers of the saved layout that was found, as if the user had just given them."""
        if not read.recalled:
            return self
        own = self.changed(reading=read.reading, recalls=False, based_on=read.recalled)
        if read.reading.layout == COLUMNS:
            return own
        # Its name is enough to find any other layout again.
        return own.with_options(layout=Path(read.reading.layout).name.removesuffix(".toml"), layout_text="")

    def options(self, catalogue: Catalogue) -> Reading:
        if "date" not in self.roles:
            return self.reading
        return self.reading.model_copy(update={"layout": COLUMNS, "layout_text": self._register_layout(catalogue)})

    def lasting(self, catalogue: Catalogue) -> Reading:
        confirm = tuple(words for words in self.reading.confirm if words not in self.passing)
        marks = tuple(
            mark.model_copy(update={"confirm": tuple(words for words in mark.confirm if words not in self.passing)})
            for mark in self.reading.marks
        )
        return self.options(catalogue).model_copy(update={"confirm": confirm, "marks": marks})

    @property
    def source(self) -> dict[str, str | None]:
        return {"vintage": self.vintage or None, "publisher": self.publisher or None, "origin": self.origin or None}

    def _register_layout(self, catalogue: Catalogue) -> str:
        layout: dict[str, Any] = {"kind": "register"}
        for role, heading in self.roles.items():
            if role in ("deaths", "damage"):
                layout[role] = {"column": heading, "blank_is_zero": role in self.blank_is_zero}
            else:
                layout[f"{role}_column"] = heading
        indicator = self.reading.indicator
        known = catalogue.indicators.get(indicator)
        if known and known.kind == "events" and indicator not in ("accidents", "deaths"):
            layout.pop("damage", None)
            layout["count"] = "" if "deaths" in layout else indicator
            layout.get("deaths", {})["indicator"] = indicator
        return tomli_w.dumps(layout)


_STEPS = TypeAdapter(list[Answers])


def _path(upload: Upload) -> Path:
    return upload.path.with_name("answers.json")


def steps_of(upload: Upload) -> list[Answers]:
    """The latest is last."""
    try:
        return _STEPS.validate_json(_path(upload).read_bytes())
    except (FileNotFoundError, ValidationError):
        return []


def answers_of(upload: Upload) -> Answers:
    return (steps_of(upload) or [Answers()])[-1]


def keep_answers(upload: Upload, answers: Answers) -> None:
    if answers != answers_of(upload):
        _write(upload, [*steps_of(upload), answers][-_MOST_STEPS:])


def steps_token(upload: Upload) -> str:
    """Tells one history of answers from another."""
    return sha256(_STEPS.dump_json(steps_of(upload)))[:16]


def stale_page() -> RisklibError:
    return misuse(msg("the page is out of date"), msg("Look at it again, and repeat the answer."))


def undo_answer(upload: Upload, shown: str) -> None:
    """`shown` is the page's `steps_token`: another tab may have answered since."""
    if shown != steps_token(upload):
        raise stale_page()
    _write(upload, steps_of(upload)[:-1])


def _write(upload: Upload, steps: list[Answers]) -> None:
    write_atomically(_path(upload), _STEPS.dump_json(steps, exclude_defaults=True))


# An upload as `add` would take it with the answers so far, and the storing of it.

# Two tabs wait for each other, rather than do the same work twice.
_ONE_AT_A_TIME = threading.Lock()
_PROSE_ENDINGS = (".pdf", ".docx", ".html", ".htm", ".txt", ".md")


@dataclass(frozen=True)
class CheckedUpload:
    upload: Upload
    # With those of a saved layout, if one was found.
    answers: Answers
    read: Collector
    errors: list[Notice]
    # Whether the file is sound by itself. The workspace may still refuse it, as for its edition date.
    is_sound: bool = False
    outcome: Added | None = None
    findings: list[Notice] = field(default_factory=list)

    @cached_property
    def figures(self) -> list[Observation]:
        return said_once(self.read.observations)

    @cached_property
    def token(self) -> str:
        """Shows that what is stored is what the page showed."""
        return hashlib.sha256(repr((self.read.reading, self.figures)).encode()).hexdigest()[:16]

    def answer_about(self, table: TableAccount) -> Mark:
        """What the user has said of one whole table; if nothing, just the mark that would find it."""
        others = [other.names for other in self.read.tables.values() if other is not table and other.number]
        names = shortest_names(table.names, others)
        said = (
            mark for mark in reversed(self.answers.reading.marks) if mark.is_of_table and is_about(mark, table.names)
        )
        return next(said, names if names != Mark() else table.names)

    @cached_property
    def tables(self) -> dict[str, TableAccount]:
        """The wide tables that are answered for one by one, by their places. A file's only table takes its options."""
        tables = self.read.tables.values()
        return {table.names.place: table for table in tables if table.number and len(tables) > 1}

    def table_of(self, notice: Notice) -> str:
        return next((place for place, table in self.tables.items() if notice in table.notices), "")

    def layout(self, publisher: str = "") -> AnswersLayout | None:
        """A table that may be another one must not become the measure of the next."""
        if any(doubt.type == "saved_layout" for doubt in self.read.doubts):
            return None
        return layout_of(self.read, self.answers.lasting(self.read.catalogue), publisher)


def check(workspace: Path, upload: Upload, answers: Answers) -> CheckedUpload:
    """It is kept until the answers or the workspace change, so moving about the sheet costs nothing."""
    with _ONE_AT_A_TIME:
        return _check(workspace, upload, answers.model_dump_json(), _state_of(workspace))


def check_alone(workspace: Path, upload: Upload, answers: Answers) -> CheckedUpload:
    """Without the trial against the workspace's figures, which a page needs and the taking of an answer does not."""
    with _ONE_AT_A_TIME:
        return _check_alone(workspace, upload, answers.model_dump_json(), _state_of(workspace))


def _state_of(workspace: Path) -> Hashable:
    return stamps_in(workspace / "raw") | stamps_in(workspace / "layouts"), language()


@lru_cache(maxsize=2)
def _check(workspace: Path, upload: Upload, as_json: str, state: Hashable) -> CheckedUpload:
    alone = _check_alone(workspace, upload, as_json, state)
    if not alone.is_sound:
        return alone
    try:
        outcome, findings = check_file(workspace, upload.path, alone.read, upload.sha256, **alone.answers.source)
    except RisklibError as error:
        return replace(alone, errors=list(error.notices))
    return replace(alone, outcome=outcome, findings=findings)


@lru_cache(maxsize=2)
def _check_alone(workspace: Path, upload: Upload, as_json: str, _: Hashable) -> CheckedUpload:
    answers = Answers.model_validate_json(as_json)
    read = _read(workspace, upload, answers)
    answers = answers.adopting(read)
    try:
        require_sound(read)
    except RisklibError as error:
        return CheckedUpload(upload, answers, read, list(error.notices))
    return CheckedUpload(upload, answers, read, [], is_sound=True)


def _read(workspace: Path, upload: Upload, answers: Answers) -> Collector:
    """Answers that make no sense for the file still leave its sheets to be seen."""
    catalogue = load_catalogue(workspace)
    options = answers.options(catalogue)
    try:
        options = resolve_options(options, catalogue)
        return read_file(
            upload.path, upload.name, options, catalogue, workspace, recalls=answers.recalls, vintage=answers.vintage
        )
    except RisklibError as error:
        read = Collector(catalogue, upload.name, options, errors=list(error.notices))
    with contextlib.suppress(RisklibError):
        read.sheets = read_beginning(upload.path)
    return read


def store_upload(workspace: Path, checked: CheckedUpload, source: dict[str, Any], say: Say) -> Added:
    """With the very options that were shown, whatever layouts have been saved since."""
    upload, read = checked.upload, checked.read
    newest = max([source["vintage"] or "", *(row.vintage for row in read.observations)])
    if newest > dt.date.today().isoformat():
        message = msg("the date of the edition, {vintage}, is in the future", vintage=late(date, newest))
        raise refuse("future_vintage", message, msg("Give the day or the year in which the figures were published."))
    reading = read.reading.model_copy(update={"layout": read.reading.layout or "plain"})
    return add_file(workspace, upload.path, reading, say, name=upload.name, **source)


def remember(workspace: Path, checked: CheckedUpload, publisher: str, say: Say) -> str:
    """The name of the layout in which the answers are saved; "" if there are none."""
    layout = checked.layout(publisher)
    if layout is None:
        return ""
    with locked(workspace, say):
        return save_layout(workspace, layout, checked.answers.based_on)


def is_pdf(upload: Upload) -> bool:
    return detect.PDF in upload.head()


def may_hold_prose(upload: Upload) -> bool:
    head = upload.head().lower()
    if upload.head().startswith(detect.PICTURES):
        return True
    return upload.name.lower().endswith(_PROSE_ENDINGS) or is_pdf(upload) or b"<html" in head or b"word/" in head
