"""The tabs that show what a release says: its figures, one figure, the Order's tables, and two periods compared."""

from dataclasses import replace

from fastapi import APIRouter

from risklib.background.compare import compare_periods
from risklib.background.edition import draft_edition
from risklib.background.report import comparison
from risklib.background.report.bulletin import figures, first_page, history, one_figure, order_tables
from risklib.background.report.bulletin.subject import Subject
from risklib.background.report.naming import name
from risklib.core.errors import misuse
from risklib.core.language import tr
from risklib.core.periods import LONGEST, SHORTEST, Period, parse_period
from risklib.core.text import year_runs
from risklib.core.wording import msg
from risklib.documents.model import Caution, Document, Heading
from risklib.release.index import Index
from risklib.web.regulator.edition_tabs import unpublished_note
from risklib.web.regulator.tab import Tab, TabRequest


def _no_data(index: Index, *periods: Period | None) -> list[Caution]:
    """Said outright, since a table of dashes and printed figures would not say it."""
    territory = name(index, "territories", index.territory or "RU")
    years = sorted({year for series in index.yearly.values() for year in series})
    if not years:
        return [Caution(tr("There are no data for {territory}.", territory=territory))]
    return [
        Caution(
            tr(
                "No figure can be recomputed for {period} ({territory}). The data cover {years}.",
                period=period,
                territory=territory,
                years=year_runs(years),
            )
        )
        for period in filter(None, periods)
        if not any(period in figures.known_windows(index, rate) for rate in index.rates)
    ]


def _subtitle(index: Index) -> str:
    parts = [name(index, "territories", index.territory or "RU"), tr("Release {release}", release=index.release.label)]
    return " · ".join(parts)


def _overview(visit: TabRequest) -> Document:
    index, subject = visit.index, Subject(visit.index, decisions=visit.decisions)
    blocks = [*_no_data(index), *unpublished_note(visit), *first_page.blocks(subject, with_all_rows=True)[1:]]
    if in_full := first_page.in_full(subject):
        blocks += [Heading(tr("How firm the figures are")), *in_full]
    blocks += [*history.deaths_by_year(index), Heading(tr("What was revised, and why?")), *history.revisions(index)]
    return Document(tr("Background risk under Order 331"), blocks, _subtitle(index))


def _figure(visit: TabRequest) -> Document:
    index = visit.index
    lengths = [str(length) for length in range(SHORTEST, LONGEST + 1)]
    offered = [id for id in index.rates if index.printed_figure(id) or figures.known_years(index, id)]
    visit.values |= {"choices": {id: figures.listed_name(index, id) for id in offered}, "lengths": lengths}
    rate = visit.fields["rate"] = index.resolve("rates", visit.fields.get("rate", "r_gl"), "rate")
    visit.values["choices"][rate] = figures.listed_name(index, rate)
    if (length := visit.fields.get("length", "")) not in ("", *lengths):
        raise misuse(
            msg("a window has {shortest} to {longest} years", shortest=SHORTEST, longest=LONGEST), field="length"
        )
    proposal = draft_edition(index, decisions=visit.decisions).row(rate) if index.territory == "RU" else None
    visit.values["is_open_to_decision"] = bool(proposal and proposal.value)
    document = one_figure.document(index, rate, proposal, int(length or 0))
    return replace(document, blocks=[*(unpublished_note(visit) if proposal else []), *document.blocks])


def _tables(visit: TabRequest) -> Document:
    index, period = visit.index, visit.period()
    return Document(
        tr("The Order's tables"), [*_no_data(index, period), *order_tables.blocks(index, period)], _subtitle(index)
    )


def _comparison(visit: TabRequest) -> Document:
    index = visit.index
    usual = None if {"a", "b"} <= visit.fields.keys() else Subject(index).comparison
    for key, period in (("a", usual.a), ("b", usual.b)) if usual else ():
        visit.fields.setdefault(key, period.as_typed)
    a, b = (parse_period(visit.fields.get(key, ""), key) for key in ("a", "b"))
    document = comparison.document(index, compare_periods(index, a, b))
    return replace(document, blocks=[*_no_data(index, a, b), *document.blocks], subtitle=_subtitle(index))


router = APIRouter()
for _page, _document in {
    "/figures": _overview,
    "/figure": _figure,
    "/tables": _tables,
    "/compare": _comparison,
}.items():
    Tab(_page, _document, has_territory=True).add_to(router)
