"""The tabs about the next edition: its draft, a decision on one row, and the impact on a portfolio.

All three follow the same decisions, and then the trial one that the address describes, if any. Trying needs no refresh.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from risklib.background.decisions import Decision, decisions_of, with_decision
from risklib.background.edition import Proposal, draft_edition
from risklib.background.report import draft_edition as draft_report
from risklib.background.report.bulletin import figures
from risklib.background.report.naming import order_divisor
from risklib.calculator.impact import Impact, Portfolio, impact_of
from risklib.calculator.joint import Item, items_of
from risklib.calculator.justification import parse
from risklib.calculator.report import decision_trial
from risklib.calculator.report import impact as impact_report
from risklib.core import config
from risklib.core.errors import Notice, RisklibError, message_of, misuse, refuse
from risklib.core.language import tr
from risklib.core.periods import parse_period
from risklib.core.progress import telling, warnings_told
from risklib.core.quantities import split_number
from risklib.core.wording import msg
from risklib.documents.model import Block, Caution, Document, Paragraph
from risklib.release.index import Index
from risklib.web.middleware import UPLOADS
from risklib.web.regulator.portfolios import MAX_UNPACKED, SUFFIXES
from risklib.web.regulator.tab import Host, Tab, TabAddress, TabRequest, typed_in


def _kinds(index: Index, rate: str) -> dict[str, str]:
    sets = {"narrow": tr("Take the rate by activity, narrow set"), "wide": tr("Take the rate by activity, wide set")}
    sector = rate.removeprefix("r_ng.")
    return {
        "keep_printed": tr("Keep the printed figure"),
        "period": tr("Take another period"),
        **{breadth: title for breadth, title in sets.items() if f"r_ng_activity.{sector}.{breadth}" in index.rates},
        "value": tr("Set a value"),
    }


def trial_of(visit: TabRequest) -> Decision | None:
    """The decision that the fields describe. It can be tried before it has a name and a reason."""
    fields, index = visit.fields, visit.index
    if "kind" not in fields:
        return None
    rate, kind = index.resolve("rates", fields.get("rate", ""), "rate"), fields["kind"]
    if kind not in _kinds(index, rate):
        raise misuse(msg("this decision cannot be taken on this figure"), field="kind")
    given: dict[str, object] = {"rate": rate}
    given |= {"by": fields.get("by", tr("not named")), "reason": fields.get("reason", tr("a trial"))}
    if kind == "period":
        given["period"] = parse_period(fields.get("window", ""), "window").as_typed
    elif kind == "value":
        given["value"] = _value(index, rate, fields.get("value", ""))
    else:
        given |= {"keep_printed": True} if kind == "keep_printed" else {"breadth": kind}
    return config.build(Decision, given)


def _value(index: Index, rate: str, text: str) -> float | str:
    """A bare number is in the Order's unit, as the form says. One with a unit of its own is left to `Decision`."""
    try:
        number, unit = split_number(text)
    except ValueError as error:
        raise misuse(message_of(error), field="value") from None
    return text if unit else float(f"{float(number) * order_divisor(index, rate):.12g}")


def _followed(visit: TabRequest) -> tuple[Decision, ...]:
    trial = trial_of(visit)
    visit.values["is_trial"] = trial is not None
    return with_decision(visit.decisions, trial) if trial else visit.decisions


def unpublished_note(visit: TabRequest) -> list[Caution]:
    """A document names its release, so it must say when the release alone would give another."""
    if visit.values.get("is_trial"):
        return [Caution(tr("This follows a trial decision, which is not saved."))]
    if set(visit.decisions) == set(decisions_of(visit.index.release)):
        return []
    note = tr(
        "The decisions have changed since release {release}. "
        "This follows the saved ones, which the next release will keep.",
        release=visit.index.release.id,
    )
    return [Caution(note)]


def _noted(visit: TabRequest, document: Document) -> Document:
    return replace(document, blocks=[*unpublished_note(visit), *map(Caution, visit.warnings), *document.blocks])


def _edition(visit: TabRequest) -> Document:
    edition = draft_edition(visit.index, visit.period(), _followed(visit))
    return _noted(visit, draft_report.document(visit.index, edition))


def _portfolio(visit: TabRequest) -> Path | None:
    """The desk has one user, so it goes on with the last upload. In `serve` that may be someone else's."""
    portfolios = visit.host.portfolios
    visit.values["suffixes"] = SUFFIXES
    id = visit.fields.get("portfolio") or (portfolios.latest() if visit.host.is_desk else "")
    if not id:
        return None
    path = portfolios.path(id)
    visit.fields["portfolio"], visit.values["portfolio"] = id, path.name
    return path


def _items_in(file: Path) -> list[Item]:
    """Site files take too long for a page, so none is opened, and a case that names one is listed as failed."""
    items = items_of(parse(file.read_bytes(), file.name, MAX_UNPACKED).keys, file.name)
    message = msg("this calculation rests on site files, which this page does not work out")
    fault = Notice("bad_value", message, msg("Give its R_P and R_OB in the case itself."))
    return [item._replace(faults=(fault,)) if item.has_sites else item for item in items]


def _impact_on(visit: TabRequest, portfolio: Path, decisions: Sequence[Decision]) -> Impact:
    cases = Portfolio([portfolio], [])
    with telling(lambda line: None):
        impact = impact_of(cases, visit.workspace, visit.index.release.id, visit.period(), _items_in, decisions)
        visit.warnings = warnings_told()
    # Where the upload is kept is no business of the reader's.
    failures = [
        replace(failure, error=RisklibError(*(replace(each, file=portfolio.name) for each in failure.error.notices)))
        for failure in impact.failures
    ]
    if failures and not impact.reruns:
        raise RisklibError(*(notice for failure in failures for notice in failure.error.notices))
    return replace(impact, failures=failures)


def _impact(visit: TabRequest) -> Document | None:
    portfolio = _portfolio(visit)
    if portfolio is None:
        return None
    impact = _impact_on(visit, portfolio, _followed(visit))
    document = impact_report.document(impact, is_workbook=visit.values.get("format") == "xlsx")
    return _noted(visit, replace(document, subtitle=f"{document.subtitle} {_portfolio_line(portfolio)}"))


def _portfolio_line(portfolio: Path) -> str:
    return tr("Portfolio: {name}.", name=portfolio.name)


def _decision(visit: TabRequest) -> Document | None:
    index, period = visit.index, visit.period()
    # Of the three sets of decisions below, two are usually the same.
    draft = cache(partial(draft_edition, index, period))
    rows = draft(visit.decisions)
    visit.values["choices"] = {row.rate: figures.listed_name(index, row.rate) for row in rows.figures}
    visit.values["saved"] = {row.rate: _saved_line(index, row) for row in rows.decided}
    rate = visit.fields.setdefault("rate", _most_in_need(rows.figures))
    if rate not in visit.values["choices"]:
        raise misuse(msg("a decision is tried here on a figure of the Order's tables 1–3"), field="rate")
    visit.values |= {"kinds": _kinds(index, rate), "unit": figures.unit(index, rate), "suffixes": SUFFIXES}
    portfolio, followed = _portfolio(visit), _followed(visit)
    others = tuple(each for each in followed if each.rate != rate)
    is_decided = len(others) < len(followed)
    without = draft(others)
    undecided, decided = without.row(rate), draft(followed).row(rate) if is_decided else None
    assert undecided
    if decided and decided.is_decision_unmet and visit.values["is_trial"]:
        message = msg("the release has no usable figure for this choice, so the printed one would be carried over")
        raise refuse("no_data", message, msg("Choose another period or set."))
    blocks: list[Block] = decision_trial.row_blocks(index, undecided, decided)
    if decided:
        blocks.insert(1, Paragraph(_saved_line(index, decided)))
    if decided and portfolio:
        impacts = (_impact_on(visit, portfolio, decisions) for decisions in (others, followed))
        blocks += [Paragraph(_portfolio_line(portfolio)), *decision_trial.portfolio_blocks(*impacts)]
    title = tr("A decision: {figure}", figure=figures.plain_name(index, rate))
    return _noted(visit, Document(title, blocks, draft_report.subtitle(index, without)))


def _most_in_need(rows: Sequence[Proposal]) -> str:
    return min(rows, key=lambda row: not (row.firmness and row.firmness.is_fragile)).rate


def _saved_line(index: Index, row: Proposal) -> str:
    assert row.decision
    what = draft_report.decision_text(row)
    said = {"figure": figures.plain_name(index, row.rate), "name": row.decision.by, "reason": row.decision.reason}
    return tr("{figure}: {decision}. Decided by: {name}. Reason: {reason}", decision=what, **said)


router = APIRouter()
DECISION, IMPACT = Tab("/decision", _decision), Tab("/impact", _impact)
for _tab in (Tab("/edition", _edition), DECISION, IMPACT):
    _tab.add_to(router)

# Apart, since its body may be larger than any other.
uploads_router = APIRouter(include_in_schema=False)


@uploads_router.post(UPLOADS)
async def upload(request: Request) -> Response:
    """Keeps a portfolio, and leads back to the page that the address describes."""
    host: Host = request.app.state.regulator
    fields = typed_in(request)
    tab = DECISION if fields.pop("back", "") == DECISION.page else IMPACT
    try:
        async with request.form(max_files=1, max_fields=5) as sent:
            file = sent.get("file")
            if not isinstance(file, UploadFile) or not file.filename:
                raise refuse("no_data", msg("no file was chosen"))
            id = await run_in_threadpool(host.portfolios.keep, file.filename, await file.read())
    except RisklibError as error:
        return await run_in_threadpool(tab.show, request, fields, error.notices)
    return RedirectResponse(TabAddress("", tab.page, fields).link(tab.page, portfolio=id), 303)
