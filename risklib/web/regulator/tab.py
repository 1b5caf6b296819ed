"""What the regulator's tabs share. A tab is a form and a document, which it shows and also gives as Word or Excel.

Every form but an upload is sent by GET, so a result has an address to keep. A file's address is that of its page, with
the state that the page was made from: see `TabRequest.file_link`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from markupsafe import Markup

from risklib.background.decisions import Decision, decisions_of, read_decisions
from risklib.background.report.naming import name
from risklib.background.report.signatures import standing_blocks
from risklib.core.errors import Notice, RisklibError, refuse
from risklib.core.files import digest
from risklib.core.language import language, tr, tr_in
from risklib.core.periods import Period, parse_period
from risklib.core.wording import PAGE, addressing, msg
from risklib.documents.model import Document
from risklib.documents.saving import render
from risklib.release.index import Index, index_of
from risklib.release.locating import latest_id, open_release
from risklib.web import form
from risklib.web.api import download
from risklib.web.form import Fields
from risklib.web.pages import TEMPLATES, Address, Content, release_titles
from risklib.web.regulator.portfolios import Portfolios

# The pages that work on a portfolio pass it to one another.
_WITH_PORTFOLIO = ("/figures", "/figure", "/edition", "/decision", "/impact")


def titles() -> dict[str, str]:
    """Of the tabs, in their order."""
    return {
        "/figures": tr_in("page", "Figures"),
        "/tables": tr("Tables"),
        "/compare": tr_in("page", "Compare periods"),
        "/edition": tr_in("page", "Draft edition"),
        "/decision": tr_in("page", "Try a decision"),
        "/impact": tr_in("page", "Impact"),
    }


TEMPLATES.globals["regulator_tabs"] = titles


@dataclass(frozen=True)
class Host:
    """An application that shows these pages keeps one as `state.regulator`."""

    around: Callable[[Request, Content], Response]
    portfolios: Portfolios
    # The desk follows the workspace's decisions and can save one. `serve` knows only those of a release.
    is_desk: bool = False


class TabAddress(Address):
    def link(self, page: str, **changes: str) -> str:
        kept = {"portfolio": self.fields.get("portfolio", "")} if page in _WITH_PORTFOLIO else {}
        return super().link(page, **kept | changes)


@dataclass
class TabRequest:
    """One request for a tab: what was typed, and the one state of the inputs from which it is answered."""

    host: Host
    workspace: Path
    address: TabAddress
    index: Index
    # For the tab's template. Whatever is set before a refusal is still shown.
    values: dict[str, Any] = field(default_factory=dict)
    # From the reading of the portfolio, worded. They head the document that rests on it.
    warnings: list[str] = field(default_factory=list)

    @property
    def fields(self) -> Fields:
        return self.address.fields

    def period(self, key: str = "period") -> Period | None:
        return parse_period(self.fields[key], key) if key in self.fields else None

    @cached_property
    def can_decide(self) -> bool:
        """An earlier release's draft is history."""
        return self.host.is_desk and self.index.release.id == latest_id(self.workspace)

    @cached_property
    def decisions(self) -> tuple[Decision, ...]:
        return read_decisions(self.workspace) if self.can_decide else decisions_of(self.index.release)

    @cached_property
    def state(self) -> str:
        """All that the address does not fix."""
        release = self.index.release
        decisions = [decision.model_dump() for decision in self.decisions]
        return digest(
            [release.id, release.manifest["risklib"]["fingerprint"], len(standing_blocks(release)), decisions]
        )[:16]

    def check_is_as_seen(self) -> None:
        """Nothing is saved or handed out that differs from what the page showed."""
        if self.fields.get("seen", self.state) != self.state:
            message = msg("the release or the decisions have changed since this page was shown, so nothing was done")
            raise refuse("changed", message, msg("Look at the page as it is now, and try again."))

    def file_link(self, format: str, page: str = "") -> str:
        query = self.fields | {"lang": language(), "seen": self.state}
        return f"{page or self.address.page}.{format}?{urlencode(query)}"

    def territories(self) -> dict[str, list[form.SelectOption]]:
        """Those with figures first. Russia leads, and the others go by name."""
        yearly = self.index.release.read("yearly.csv")
        names = {id: name(self.index, "territories", id) for id in self.index.definitions["territories"]}
        groups: dict[str, list[form.SelectOption]] = {tr("With data"): [], tr("With no data"): []}
        for id in sorted(names, key=lambda id: (id != "RU", names[id].removeprefix("Республика "))):
            group = tr("With data") if f',"{id}",'.encode() in yearly else tr("With no data")
            groups[group].append(form.SelectOption(id, names[id]))
        return groups


@dataclass(frozen=True)
class Tab:
    page: str
    # None where there is nothing to show but the form.
    document: Callable[[TabRequest], Document | None]
    # The Order is for Russia as a whole, so its draft has no choice of territory.
    has_territory: bool = False

    def add_to(self, router: APIRouter) -> None:
        router.add_api_route(self.page, self.page_of)
        router.add_api_route(self.page + ".{format}", self.file_of)

    def visit(self, request: Request, fields: Fields) -> TabRequest:
        workspace: Path = request.app.state.workspace
        release = open_release(workspace, fields.get("release"))
        index = index_of(release, fields.get("territory", "")) if self.has_territory else Index(release, "RU")
        return TabRequest(request.app.state.regulator, workspace, TabAddress("", self.page, fields), index)

    def page_of(self, request: Request) -> Response:
        return self.show(request, _without_seen(typed_in(request)))

    def file_of(self, request: Request, format: Literal["docx", "xlsx"]) -> Response:
        fields = typed_in(request)
        try:
            with addressing(PAGE):
                visit = self.visit(request, fields)
                visit.check_is_as_seen()
                visit.values["format"] = format
                if document := self.document(visit):
                    file = f"{visit.index.release.id}_{self.page[1:]}_{language()}.{format}"
                    blocks = [*standing_blocks(visit.index.release), *_without_standing(visit, document).blocks]
                    return download(render(replace(document, blocks=blocks), format), file)
                raise refuse("no_data", msg("there is nothing to save yet"))
        except RisklibError as error:
            return self.show(request, _without_seen(fields), error.notices)

    def show(self, request: Request, fields: Fields, refusals: Sequence[Notice] = ()) -> Response:
        """The page keeps what was typed. `refusals` are those of an action that has led back to it."""
        host: Host = request.app.state.regulator
        with addressing(PAGE):
            try:
                visit = self.visit(request, fields)
            except RisklibError as error:
                return host.around(
                    request, Content(TabAddress("", self.page, {}), Markup(), None, _placed(error.notices))
                )
            problems, document = list(refusals), None
            try:
                document = self.document(visit)
            except RisklibError as error:
                problems += [each for each in error.notices if str(each) not in map(str, refusals)]
            html = TEMPLATES.get_template(f"regulator{self.page}.html").render(
                visit=visit,
                document=document and _without_standing(visit, document),
                index=visit.index,
                fields=visit.fields,
                link=visit.address.link,
                releases=release_titles(visit.workspace),
                labels=_labels(),
                wrong={problem.field for problem in problems},
                **visit.values,
            )
            return host.around(request, Content(visit.address, Markup(html), visit.index, _placed(problems)))


def _without_standing(visit: TabRequest, document: Document) -> Document:
    """That a release is a candidate or retracted is said once: by a page's frame, and at the head of a file."""
    standing = standing_blocks(visit.index.release)
    return replace(document, blocks=[block for block in document.blocks if block not in standing])


def typed_in(request: Request) -> Fields:
    typed = {key: value.strip() for key, value in request.query_params.items() if key not in ("lang", "key")}
    return {key: value for key, value in typed.items() if value}


def _without_seen(fields: Fields) -> Fields:
    return {key: value for key, value in fields.items() if key != "seen"}


def _labels() -> dict[str, str]:
    return {
        "release": form.labels()["release"],
        "territory": tr("Territory"),
        "period": tr("Period"),
        "a": tr("Period A"),
        "b": tr("Period B"),
        "rate": tr("Figure"),
        "length": tr("Years in a window"),
        "kind": tr("Decision"),
        "window": tr("The row's own period"),
        "value": tr("Value"),
        "by": tr("Who decides"),
        "reason": tr("Reason"),
    }


def _placed(problems: Sequence[Notice]) -> list[Notice]:
    """With the form's labels in place of its keys."""
    return [replace(problem, field=_labels().get(problem.field.removeprefix("--"), "")) for problem in problems]
