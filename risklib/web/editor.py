"""The calculator's page, where a justification is edited.

Every request brings the whole justification, as the screen has it. So a verdict, the Word section and the file are
always of one state of the inputs. `serve` keeps nothing between requests; the desk brings a `Keeper` that does.
"""

import base64
import contextlib
import itertools
import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Depends, Request, Response
from markupsafe import Markup

from risklib.calculator import justification as stored
from risklib.calculator.background_figures import ReleaseFigures
from risklib.calculator.batch import case_from_flat
from risklib.calculator.case import RISKS
from risklib.calculator.joint import SITES, Item, Joint, items_of, placed, solve_jointly
from risklib.calculator.justification import Files, Justification
from risklib.calculator.report import joint_verdict, steps
from risklib.calculator.report.joint_verdict import between_releases
from risklib.calculator.solution import Calculator, Solution
from risklib.core.errors import Notice, RisklibError, of_system, refuse
from risklib.core.language import tr
from risklib.core.wording import PAGE, addressing, msg
from risklib.release.locating import latest_id, open_release, opened_once, readable_releases
from risklib.release.reader import Release
from risklib.web import form
from risklib.web.api import Workspace, word_section_of
from risklib.web.form import Fields
from risklib.web.justification_draft import (
    EXAMPLES,
    OF_THE_INDICATOR,
    PINS,
    Draft,
    draft_of,
    example,
    gathered,
    is_key,
    tidied,
)
from risklib.web.middleware import MAX_FORM_BYTES, status_of
from risklib.web.pages import TEMPLATES, Address, Content, address_of


@dataclass
class Visit:
    """One request to the page, while it is answered."""

    workspace: Path
    draft: Draft = field(default_factory=Draft)
    # The form's own fields, such as `_id`. They go back into the page.
    controls: Fields = field(default_factory=dict)
    # The button. With none, "show"; "type" is sent while the user types, and starts no long work.
    action: str = "show"
    said: list[str] = field(default_factory=list)
    problems: list[Notice] = field(default_factory=list)

    def start(self, draft: Draft) -> None:
        """Turns to another justification."""
        self.draft, self.controls = draft, {}

    @contextlib.contextmanager
    def trying(self) -> Iterator[None]:
        """A refusal is shown beside the form, which keeps what was typed."""
        try:
            yield
        except (RisklibError, OSError) as error:
            self.problems += of_system(error).notices


class Keeper:
    """Where a justification and its site files are between requests. For `serve` that is the page itself."""

    # Of an archive: as it is, and unpacked.
    max_packed, max_unpacked = MAX_FORM_BYTES // 2, 20_000_000

    def take(self, visit: Visit, files: Files) -> None:
        """The site files of a justification that was just opened."""
        if files:
            visit.controls["_archive"] = base64.b64encode(Justification({}, files).as_bytes()).decode()

    def files(self, visit: Visit) -> Files:
        try:
            archive = base64.b64decode(visit.controls.get("_archive", ""))
        except ValueError:
            raise _damaged() from None
        return stored.parse(archive, "", self.max_unpacked).files

    def with_sites(self, visit: Visit, item: Item) -> Item:
        message = msg("this calculation rests on site files, which only the desk works out")
        remedy = msg("Its texts can be edited here, and the files go back into the download.")
        return item._replace(faults=(Notice("pending", message, remedy, severity="note"),))

    def load(self, visit: Visit, id: str) -> None:
        raise refuse("not_found", msg("there is no such saved justification"))

    def keep(self, visit: Visit) -> None:
        """Called once the button has done its work."""

    def panels(self, visit: Visit) -> dict[str, Markup]:
        """What the keeper adds to the page."""
        return {}


def _damaged() -> RisklibError:
    return refuse("bad_value", msg("the form is damaged"), msg("Open the justification again."))


@dataclass(frozen=True)
class SentFile:
    name: str
    data: bytes


async def _sent(request: Request) -> tuple[Fields, SentFile | None]:
    async with request.form(max_files=1, max_part_size=MAX_FORM_BYTES) as sent:
        file, upload = sent.get("_file", ""), None
        if not isinstance(file, str) and file.filename:
            upload = SentFile(file.filename, await file.read())
        return {key: value for key, value in sent.items() if isinstance(value, str)}, upload


router = APIRouter(include_in_schema=False)
Sent = Annotated[tuple[Fields, SentFile | None], Depends(_sent)]


@router.get("/")
def opened(request: Request, workspace: Workspace) -> Response:
    """A blank page, a saved justification, or cases that are written in the address."""
    fields, visit = address_of(request, "/").fields, Visit(workspace)
    with visit.trying():
        if "saved" in fields:
            request.app.state.keeper.load(visit, fields["saved"])
        else:
            _from_address(visit, fields)
    _pin(visit)
    return _page(request, visit, is_fresh=not fields.keys() - {"release"})


def _case_in(address: Fields) -> Fields:
    return {key: value for key, value in address.items() if key not in ("list", "add", "remove") and is_key(key)}


def _from_address(visit: Visit, address: Fields) -> None:
    """Earlier versions kept a list of cases in the address, and the form's own case beside it."""
    own, listed = _case_in(address), []
    with visit.trying():
        listed = form.unpack(address.get("list", ""))
    is_apart = own not in listed and (own.keys() - {"release"} or not listed)
    cases = [case for number, case in enumerate(listed, 1) if str(number) != address.get("remove")]
    cases += [own] if is_apart else []
    visit.draft = replace(gathered(cases), at=cases.index(own) if own in cases else 0)
    _tell_of_releases(visit, [case.get("release", "") for case in cases])


def _tell_of_releases(visit: Visit, named: list[str]) -> None:
    if len(set(named)) > 1:
        visit.said.append(tr("The calculations named different releases. All now take the one that is shown here."))


@router.post("/")
def edited(request: Request, workspace: Workspace, sent: Sent) -> Response:
    (fields, upload), keeper = sent, request.app.state.keeper
    visit = _visit(workspace, fields)
    with visit.trying():
        if visit.action.startswith(("new", "example", "open")):
            keeper.keep(replace(visit, action="type", problems=[]))
        if visit.action == "open":
            _open(visit, keeper, upload)
        else:
            _act(visit)
    _pin(visit)
    with visit.trying():
        keeper.keep(visit)
    with visit.trying():
        if visit.action == "file":
            return _file(visit.draft, keeper.files(visit) if visit.draft.sites else {})
        if visit.action == "word":
            return word_section_of(solve_jointly(_items(visit, keeper), Calculator(workspace)))
    return _page(request, visit)


def _visit(workspace: Path, fields: Fields) -> Visit:
    controls = {key: value for key, value in fields.items() if key.startswith("_")}
    cases, at = _cases_in(controls.get("_cases", "")), controls.get("_at", "")
    if at not in map(str, range(len(cases))):
        raise _damaged()
    case = tidied({key: value for key, value in fields.items() if is_key(key) and key not in PINS})
    visit = Visit(workspace, controls=controls, action=controls.get("_do", "show"))
    # The script clears these at once. This is for a browser that runs none.
    if controls.get("_indicator", case["indicator"]) != case["indicator"] and case.keys() & OF_THE_INDICATOR:
        case = {key: text for key, text in case.items() if key not in OF_THE_INDICATOR}
        visit.said.append(tr("The values were those of another indicator, and have been cleared."))
    visit.draft = Draft(cases, fields.get("release", ""), fields.get("fingerprint", ""), int(at)).with_case(case)
    return visit


def _cases_in(text: str) -> tuple[Fields, ...]:
    with contextlib.suppress(ValueError, RecursionError):
        cases = json.loads(text)
        if form.are_cases(cases) and all(is_key(key) for case in cases for key in case):
            # A lone surrogate is valid JSON, but cannot be written to a page or a file.
            json.dumps(cases, ensure_ascii=False).encode()
            return tuple(cases)
    raise _damaged()


def _act(visit: Visit) -> None:
    draft = visit.draft
    places = {str(place): place for place in range(len(draft.cases))}
    match visit.action.partition(":")[::2]:
        case "add", _:
            visit.draft = draft.adding({key: text for key, text in draft.case.items() if key not in RISKS})
            visit.said.append(tr("The new calculation is a copy of the previous one, without its values."))
        case "edit", place if place in places:
            visit.draft = replace(draft, at=places[place])
        case "remove", place if place in places:
            visit.draft = draft.without(places[place])
            visit.controls["_removed"] = json.dumps([draft.cases[places[place]], *_removed(visit)][:10])
        case "restore", _ if removed := _removed(visit):
            visit.draft = draft.adding(removed[0])
            visit.controls["_removed"] = json.dumps(removed[1:]) if removed[1:] else ""
        case "move", id:
            release = open_release(visit.workspace, id)
            visit.draft = replace(draft, release=release.id, fingerprint=release.fingerprint)
            visit.controls["_move"] = ""
        case "new" | "example", number:
            visit.start(example(number) if number in EXAMPLES else Draft())
            visit.controls["_example"] = number
            if not draft.is_blank:
                visit.said.append(tr("The browser's Back button returns to the previous justification."))


def _removed(visit: Visit) -> tuple[Fields, ...]:
    return _cases_in(visit.controls.get("_removed") or "[]")


def _open(visit: Visit, keeper: Keeper, upload: SentFile | None) -> None:
    if upload is None:
        raise refuse("usage", msg("choose the justification's file first"))
    stored.check_amount(1, len(upload.data), upload.name, keeper.max_packed)
    found = stored.parse(upload.data, upload.name, keeper.max_unpacked)
    opening = Visit(visit.workspace, draft_of(found.keys, upload.name))
    keeper.take(opening, found.files)
    visit.draft, visit.controls = opening.draft, opening.controls
    _tell_of_releases(visit, [str(item.keys.get("release", "")) for item in items_of(found.keys)])
    if not visit.draft.fingerprint:
        visit.said.append(tr("The file gave no fingerprint of its release. It is now pinned to the one shown here."))


def _pinned(visit: Visit) -> Release:
    """A fingerprint decides: another workspace may hold the same release under another number."""
    draft = visit.draft
    if not draft.fingerprint:
        return open_release(visit.workspace, draft.release or None)
    with contextlib.suppress(RisklibError):
        named = open_release(visit.workspace, draft.release or None)
        if named.fingerprint.startswith(draft.fingerprint):
            return named
    for release in readable_releases(visit.workspace):
        if release.fingerprint.startswith(draft.fingerprint):
            return release
    message = msg(
        "this workspace lacks the justification's release {release} ({fingerprint}), or it is damaged",
        release=draft.release[:20],
        fingerprint=draft.fingerprint[:12],
    )
    raise refuse("no_release", message, msg("Get that release, or move the justification to another."))


def _pin(visit: Visit) -> None:
    with visit.trying():
        release = _pinned(visit)
        if visit.draft.fingerprint and visit.draft.release not in ("", release.id):
            visit.said.append(tr("The justification's release is called {release} here.", release=release.id))
        visit.draft = replace(visit.draft, release=release.id, fingerprint=release.fingerprint)


def _file(draft: Draft, files: Files) -> Response:
    justification = Justification(draft.keys, files)
    words = "".join(letter if letter.isalnum() else " " for letter in draft.name[:80]).split()
    name = " ".join([tr("Justification"), *words]) + justification.suffix
    disposition = f"attachment; filename=\"justification{justification.suffix}\"; filename*=UTF-8''{quote(name)}"
    headers = {"Content-Disposition": disposition}
    return Response(justification.as_bytes(), headers=headers, media_type="application/octet-stream")


def _items(visit: Visit, keeper: Keeper) -> list[Item]:
    return [keeper.with_sites(visit, item) if item.has_sites else item for item in visit.draft.items]


def _solved(item: Item, calculator: Calculator) -> Solution | RisklibError:
    try:
        return calculator.solve(item.case(), item.facts)
    except RisklibError as error:
        return error


def _figures(visit: Visit, calculator: Calculator) -> ReleaseFigures:
    """For the form's lists. Without the pinned release any other will do, so that the form can still be shown."""
    others = (release.id for release in readable_releases(visit.workspace))
    for id in itertools.chain([visit.draft.release], others):
        with contextlib.suppress(RisklibError):
            return calculator.figures(id)
    return calculator.figures()


def _page(request: Request, visit: Visit, is_fresh: bool = False) -> Response:
    frame, calculator = request.app.state.frame, Calculator(visit.workspace)
    address = Address(frame.root, "/", {key: text for key, text in request.query_params.items() if key == "release"})
    try:
        figures = _figures(visit, calculator)
    except RisklibError as error:
        with addressing(PAGE):
            refusal: Response = frame.around(request, Content(address, Markup(), None, error.notices))
            return refusal
    with addressing(form.reader_of_form(figures.index)):
        draft, keeper = visit.draft, request.app.state.keeper
        is_pinned = figures.release.fingerprint == draft.fingerprint
        is_untouched = draft.is_blank and (is_fresh or visit.action in ("new", "type", "restored", "discard"))
        values = {} if is_untouched else _answers(visit, _items(visit, keeper), calculator, is_pinned)
        told = {str(problem): problem for problem in map(form.with_label, visit.problems)}.values()
        errors = [problem for problem in told if problem.severity == "error"]
        own = [problem for problem in visit.problems if problem.values.get("item") in (None, draft.at + 1)]
        html = TEMPLATES.get_template("calculator.html").render(
            visit=visit, draft=draft, fields=draft.case, controls=visit.controls, is_fresh=is_fresh,
            index=figures.index, figures=figures, path=address.path, labels=form.labels(),
            units=form.units(draft.case, figures), of_the_indicator=OF_THE_INDICATOR, examples=EXAMPLES,
            has_sites=bool(draft.case.keys() & SITES), panels=keeper.panels(visit),
            releases=[
                own for own in readable_releases(visit.workspace, opened_once) if own.fingerprint != draft.fingerprint
            ],
            latest=latest_id(visit.workspace), is_pinned=is_pinned,
            errors=errors, pending=[problem for problem in told if problem.severity != "error"],
            wrong={problem.values.get("key", problem.field) for problem in own}, **values,
        )  # fmt: skip
        response: Response = frame.around(request, Content(address, Markup(html), figures.index, []))
    response.status_code = status_of(errors) if errors else 200
    return response


def _answers(visit: Visit, items: list[Item], calculator: Calculator, is_pinned: bool) -> dict[str, Any]:
    outcomes = [_solved(item, calculator) for item in items]
    for item, outcome in zip(items, outcomes, strict=True):
        if isinstance(outcome, RisklibError) and (is_pinned or not visit.problems):
            visit.problems += [placed(problem, item) for problem in outcome.notices]
    solutions = [outcome for outcome in outcomes if isinstance(outcome, Solution)]
    values: dict[str, Any] = {}
    if isinstance(own := outcomes[visit.draft.at], Solution):
        values |= {"conclusion": steps.conclusion(own), "blocks": [*steps.reasoning(own), *steps.remarks(own)]}
    if len(solutions) == len(items) > 1:
        values["joint"] = [joint_verdict.results(Joint(solutions)), *joint_verdict.conclusion(Joint(solutions))]
    if target := visit.controls.get("_move"):
        with visit.trying():
            release = calculator.figures(target).release
            pins = {"release": release.id, "fingerprint": release.fingerprint}
            moved = [_solved(item._replace(keys={**item.keys, **pins}), calculator) for item in items]
            values["move"] = between_releases(outcomes, moved, visit.draft.release, release.id)
    return values


@router.get("/section.docx")
def word_section(request: Request, workspace: Workspace) -> Response:
    case = case_from_flat(_case_in(address_of(request, "/").fields))
    return word_section_of(Joint([Calculator(workspace).solve(case)]))


@router.get("/joint.docx")
def joint_section(request: Request, workspace: Workspace) -> Response:
    cases = form.unpack(address_of(request, "/").fields.get("list", ""))
    if not cases:
        raise refuse("no_data", msg("the list has no calculations"))
    return word_section_of(solve_jointly(form.as_items(cases), Calculator(workspace)))


@router.get("/form.js")
def script() -> Response:
    return Response((Path(__file__).parent / "static/form.js").read_bytes(), media_type="text/javascript")
