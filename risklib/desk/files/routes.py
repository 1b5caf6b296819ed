"""The routes under /files, and the reading of their forms as answers."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Depends, Form, Query, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData

from risklib.catalogue.load import load_catalogue
from risklib.core.errors import Notice, RisklibError, UsageError, misuse, quote
from risklib.core.formats import pick
from risklib.core.language import tr
from risklib.core.periods import vintage_option
from risklib.core.wording import msg
from risklib.desk.files import file_page
from risklib.desk.files.file_page import Viewport, answers_given, show
from risklib.desk.files.questions import misfit
from risklib.desk.files.sheet_view import PickedLine, line_at, roles_in, tables_in
from risklib.desk.files.upload_answers import (
    Answers,
    CheckedUpload,
    answers_of,
    check,
    check_alone,
    keep_answers,
    may_hold_prose,
    remember,
    stale_page,
    steps_of,
    store_upload,
    undo_answer,
)
from risklib.desk.page import Said, Workspace, done, render
from risklib.desk.uploads import Reception, discard_upload, find_upload, list_uploads
from risklib.pipeline.add import resolve_options
from risklib.pipeline.ingest.layouts import layout as layout_files
from risklib.pipeline.ingest.layouts.layout import AnswersLayout, known_layouts, saved_answers
from risklib.pipeline.ingest.layouts.saved_answers import (
    CHOICES,
    COLUMNS,
    forget_layout,
    forgotten_layouts,
    restore_layout,
    with_answers,
)
from risklib.pipeline.ingest.observation import ROLES
from risklib.pipeline.ingest.tables.labelling import LineMarks
from risklib.pipeline.report.intake import added_summary
from risklib.sheets.cells import parse_year
from risklib.sheets.sheet import Sheet
from risklib.workspace.companion import Mark, Reading
from risklib.workspace.folder import locked

# The doubts over a table's wording, which its next edition will share. Any other is asked anew each year.
_LASTING = {
    "words", "note", "unknown_column", "index_basis", "unread", "okrugs", "kinds", "rival_column", "row_as_person",
    "dimension", "activity", "series", "classifier",
}  # fmt: skip
_LONGEST = 500


class Reply:
    """Turns a form of the file's page into the next answers. Its field `do` names the action."""

    def __init__(self, workspace: Path, checked: CheckedUpload, form: FormData) -> None:
        self.workspace, self.checked, self.form = workspace, checked, form
        self.before, self.reading = checked.answers, checked.answers.reading

    def answers(self) -> Answers:
        actions: dict[str, Callable[[], Answers]] = {
            "choose": self._choose,
            "confirm": self._confirm,
            "mark": self._mark,
            "skip": lambda: self._with_mark(self._wide_line().line.model_copy(update={"skip": True})),
            "skip_table": lambda: self._with_options(skip=True),
            "dashes": lambda: self._with_options(dash_is_gap=self.text("dash") == "gap"),
            "select": self._select,
            "role": self._role,
            "where": self._where,
            "drop": self._drop,
            "source": self.source,
            "use": self._use_layout,
            "unaided": lambda: Answers(recalls=False),
            "reset": Answers,
        }
        action = actions.get(self.text("do"))
        if action is None:
            raise stale_page()
        return action()

    def text(self, name: str) -> str:
        return " ".join("".join(c if c.isprintable() else " " for c in str(self.form.get(name, ""))).split())[:_LONGEST]

    def source(self) -> Answers:
        vintage = vintage_option(self.text("vintage") or None, tr("Date of the edition")) or ""
        return self.before.changed(vintage=vintage, publisher=self.text("publisher"), origin=self.text("origin"))

    def _choices(self) -> dict[str, str | int]:
        """Those that the form has. The catalogue must know each."""
        given = {name: self.text(name) for name in CHOICES if name in self.form}
        resolved = resolve_options(Reading.model_validate(given), self.checked.read.catalogue)
        if problem := misfit(self.checked.read.catalogue, resolved.indicator, resolved.sector):
            raise UsageError(problem)
        choices: dict[str, str | int] = {name: getattr(resolved, name) for name in given}
        if "year" in self.form:
            year = parse_year(self.text("year"))
            if self.text("year") and not year:
                raise misuse(msg("{text} is not a year", text=quote(self.text("year"))))
            choices["year"] = year or 0
        return choices

    def _said(self) -> Reading | Mark:
        """The answers so far about what the form is for: one of the file's tables, or the whole file."""
        place = str(self.form.get("table", ""))
        if place and place not in self.checked.tables:
            raise stale_page()
        return self.checked.answer_about(self.checked.tables[place]) if place else self.reading

    def _with_options(self, **options: object) -> Answers:
        said = self._said()
        if not options.keys() <= type(said).model_fields.keys():
            raise stale_page()
        if isinstance(said, Mark):
            return self._with_mark(said.model_copy(update=options))
        return self.before.with_options(**options)

    def _choose(self) -> Answers:
        options: dict[str, object] = dict(self._choices())
        options |= {name: self.text(name) for name in ("covers", "sheet") if name in self.form}
        if self.text("page"):
            options["sheet"] = f"page {self.text('page')}"
        if "all_russia" in self.form:
            options["all_russia"] = "yes" in self.form.getlist("all_russia")
        layout = self.text("layout")
        if "layout" in self.form and layout != self.reading.layout:
            # Only a name: `--layout` would also take a path.
            if layout not in ("", "plain", *known_layouts(self.workspace)):
                raise stale_page()
            options |= {"layout": layout, "layout_text": ""}
        return self._with_options(**options)

    def _confirm(self) -> Answers:
        subject = str(self.form.get("subject", ""))
        # A browser rewrites the line ends in a field.
        doubts = [doubt for doubt in self.checked.read.doubts if doubt.subject.split() == subject.split()]
        if not doubts:
            raise stale_page()
        subject = doubts[0].subject
        answers = self._with_options(confirm=(*self._said().confirm, subject))
        is_lasting = all(doubt.type in _LASTING for doubt in doubts)
        return answers if is_lasting else answers.changed(passing=(*answers.passing, subject))

    def _number(self, name: str) -> int:
        if not re.fullmatch(r"[0-9]{1,9}", self.text(name) or "0"):
            raise stale_page()
        return int(self.text(name) or 0)

    def _sheet(self) -> Sheet:
        sheets, index = self.checked.read.sheets, self._number("tab")
        if index >= len(sheets):
            raise stale_page()
        return sheets[index]

    def _line(self) -> PickedLine:
        is_row = "row" in self.form
        index = self._number("row" if is_row else "column") - 1
        if index < 0:
            raise stale_page()
        return line_at(self.checked, self._sheet(), is_row, index, self._number("top"))

    def _wide_line(self) -> Mark:
        if mark := self._line().mark:
            return mark
        raise stale_page()

    def _mark(self) -> Answers:
        return self._with_mark(self._wide_line().line.model_copy(update=self._choices()))

    def _with_mark(self, mark: Mark) -> Answers:
        others = tuple(one for one in self.reading.marks if one.line != mark.line)
        return self.before.with_options(marks=others if mark == mark.line else (*others, mark))

    def _select(self) -> Answers:
        """It takes the place of an earlier choice among the same rows, or columns."""
        mark = self._wide_line()
        patterns = [label.replace("…", "*") for label in (*mark.row, *mark.column)]
        lines = [LineMarks(table) for table in tables_in(self.checked, self._sheet())]
        rivals = (one for own in lines for one in (own.rows if mark.row else own.columns).values())
        labels = {label.replace("…", "*") for one in rivals for label in (*one.row, *one.column)}
        kept = [one for one in self._said().select if one not in labels]
        choices = {name: value for name, value in self._choices().items() if value}
        return self._with_options(select=tuple(dict.fromkeys((*kept, *patterns))), **choices)

    def _role(self) -> Answers:
        line, role = self._line(), self.text("role")
        if not line.heading or role not in ("", *ROLES[:-1]):
            raise stale_page()
        roles = {own: name for own, name in roles_in(self.checked, self._sheet()).items() if name != line.heading}
        zeros = {*self.before.blank_is_zero} - {role} | ({role} if self.text("blank_is_zero") else set())
        answers = self.before.with_options(layout="", layout_text="")
        return answers.changed(roles=roles | ({role: line.heading} if role else {}), blank_is_zero=tuple(sorted(zeros)))

    def _where(self) -> Answers:
        heading = self._line().heading
        others = [one for one in self.reading.where if not one.startswith(f"{heading}=")]
        return self.before.with_options(where=(*others, *(f"{heading}={one}" for one in self.form.getlist("value"))))

    def _drop(self) -> Answers:
        """By its words, since another tab may have moved it in the list."""
        words = str(self.form.get("answer", "")).split()
        given = next((one for one in answers_given(self.checked) if one.text.split() == words), None)
        if given is None:
            raise stale_page()
        name, index = given.option, given.index
        if name == "roles":
            dropped = self.before.changed(roles={}, blank_is_zero=())
            return dropped.with_options(layout="", layout_text="") if self.reading.layout == COLUMNS else dropped
        if given.part:
            mark = self.reading.marks[index]
            return self._with_mark(mark.model_copy(update={given.part: getattr(Mark(), given.part)}))
        value = getattr(self.reading, name)
        rest = (*value[:index], *value[index + 1 :]) if isinstance(value, tuple) else getattr(Reading(), name)
        return self.before.with_options(**{name: rest})

    def _use_layout(self) -> Answers:
        name = self.text("name")
        layout = saved_answers(self.workspace).get(name)
        if layout is None:
            raise stale_page()
        return self.before.changed(reading=with_answers(self.reading, layout), recalls=False, based_on=name)


# The routes under /files.

router = APIRouter(prefix="/files")


async def _form(request: Request) -> FormData:
    return await request.form(max_files=0)


Fields = Annotated[FormData, Depends(_form)]
Looking = Annotated[Viewport, Query()]


@dataclass(frozen=True)
class _Saved:
    name: str
    about: str
    answers: list[str]


def _saved(workspace: Path) -> list[_Saved]:
    """A broken one is listed too, so that it can be forgotten."""
    catalogue, found = load_catalogue(workspace), []
    for name, path in layout_files.own_paths(workspace).items():
        try:
            layout = layout_files.load_own(path).layout
        except RisklibError as error:
            found.append(_Saved(name, str(error), []))
            continue
        answers = file_page.worded(layout, catalogue) if isinstance(layout, AnswersLayout) else []
        found.append(_Saved(name, pick(vars(layout), "description"), [one.text for one in answers]))
    return found


def _list(request: Request, workspace: Path, problems: Sequence[Notice] = ()) -> Response:
    uploads = [(one, may_hold_prose(one), bool(steps_of(one))) for one in list_uploads(workspace)]
    forgotten = list(forgotten_layouts(workspace))
    return render(request, "files.html", problems, uploads=uploads, saved=_saved(workspace), forgotten=forgotten)


def _checked(workspace: Path, id: str) -> CheckedUpload:
    upload = find_upload(workspace, id)
    return check(workspace, upload, answers_of(upload))


@router.get("")
def files(request: Request, workspace: Workspace) -> Response:
    return _list(request, workspace)


@router.post("")
async def receive(request: Request, workspace: Workspace) -> Response:
    reception = Reception(workspace)
    await reception.take(request)
    if reception.problems:
        return await run_in_threadpool(_list, request, workspace, reception.problems)
    if len(reception.uploads) == 1:
        return done(request, f"/files/{reception.uploads[0].id}")
    return done(request, "/files", tr("The files are uploaded. Open each one, check it and store it."))


@router.post("/layouts/forget")
def forget(request: Request, workspace: Workspace, name: Annotated[str, Form()]) -> Response:
    with locked(workspace, Said()):
        forget_layout(workspace, name)
    return done(request, "/files", tr("The layout {name} is forgotten. Stored files are read as before.", name=name))


@router.post("/layouts/restore")
def restore(request: Request, workspace: Workspace, name: Annotated[str, Form()]) -> Response:
    with locked(workspace, Said()):
        restore_layout(workspace, name)
    return done(request, "/files", tr("The layout {name} is in use again.", name=name))


@router.get("/{id}")
def file(request: Request, workspace: Workspace, id: str, spot: Looking) -> Response:
    return show(request, workspace, _checked(workspace, id), spot)


@router.post("/{id}/answer")
def answer(request: Request, workspace: Workspace, id: str, spot: Looking, form: Fields) -> Response:
    upload = find_upload(workspace, id)
    checked = check_alone(workspace, upload, answers_of(upload))
    try:
        if form.get("do") == "undo":
            undo_answer(upload, str(form.get("steps", "")))
        else:
            keep_answers(upload, Reply(workspace, checked, form).answers())
    except RisklibError as error:
        return show(request, workspace, _checked(workspace, id), spot, error.notices)
    return done(request, f"/files/{id}?{spot.query()}{'#store' if form.get('do') == 'source' else ''}")


@router.post("/{id}/store")
def store(request: Request, workspace: Workspace, id: str, form: Fields) -> Response:
    checked = _checked(workspace, id)
    reply = Reply(workspace, checked, form)
    try:
        if reply.text("token") != checked.token or not checked.is_sound:
            raise misuse(msg("the file is now read otherwise than the page showed"), msg("Check the figures again."))
        answers = reply.source()
        added = store_upload(workspace, checked, answers.source, Said())
    except RisklibError as error:
        typed = {name: reply.text(name) for name in answers_of(checked.upload).source}
        return show(request, workspace, checked, Viewport(), error.notices, **typed)
    lines = [added_summary(added)]
    if added.outdated:
        lines.append(tr("Figures that stay as a newer edition has them: {count}.", count=added.outdated))
    if added.doubts or checked.findings:
        lines.append(tr("Its open doubts and findings are on the Review page."))
    if reply.text("remember") and (name := remember(workspace, checked, answers.publisher, Said())):
        lines.append(tr("The answers are saved as the layout {name}, for the next edition.", name=name))
    if reply.text("keep"):
        keep_answers(checked.upload, answers)
    else:
        discard_upload(workspace, id)
    return done(request, "/files", *lines)


@router.post("/{id}/discard")
def discard(request: Request, workspace: Workspace, id: str) -> Response:
    name = find_upload(workspace, id).name
    discard_upload(workspace, id)
    return done(request, "/files", tr("{name} is removed from the list.", name=name))
