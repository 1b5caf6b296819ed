"""The report's parts, in their order, and the sheets that its workbook adds."""

from collections.abc import Sequence
from dataclasses import replace

import risklib
from risklib.base.messages import tr, tr_in
from risklib.catalogue.fields import RATE_TABLES
from risklib.documents.model import Block, Document, Heading, Items, Table
from risklib.language.formats import date
from risklib.release.reader import table_resource
from risklib.reports import audit, comparison
from risklib.reports.bulletin import charts, findings, provenance
from risklib.reports.bulletin.order_tables import ESTIMATE_NOTE, INTERVAL_NOTE, order_tables
from risklib.reports.bulletin.subject import Subject
from risklib.reports.data_tables import data_table
from risklib.reports.naming import name

_RESULTS = (*RATE_TABLES, "yearly")
_INPUTS = ("printed", "observations", "estimates", "breaks", "gaps", "findings", "sources")
# A larger table comes with the report's own territory only.
_WHOLE_TABLE_BYTES = 2_000_000


def bulletin(subject: Subject) -> Document:
    index, pair = subject.index, subject.pair
    by_year = charts.rate_charts(subject)
    window = subject.period or (pair[1] if pair else None)
    compared = comparison.blocks(index, subject.comparison) if subject.comparison else []
    audited = audit.blocks(index, subject.audit) if subject.audit else []
    periods = _part(tr("Period against period"), "periods", compared)
    tables = _part(tr("Tables"), "tables", order_tables(index, window))
    ladder = _part(tr("The dBR scale"), "ladder", charts.ladder(subject))
    if pair:
        body = [*periods, *tables, *_part(tr("Year by year"), "charts", by_year), *ladder]
    else:
        body = [*by_year[:1], *tables, *_part(tr("Year by year"), "charts", by_year[1:]), *ladder, *periods]
    blocks = [
        *body,
        *_part(tr("Audit of the printed figures"), "audit", audited),
        *_part(tr("Data coverage"), "coverage", provenance.coverage(index)),
        *_part(tr("Validation"), "validation", [provenance.validation(index)]),
        *_part(tr("Sources"), "sources", [provenance.sources(index)]),
    ]
    return _framed(subject, blocks)


def _framed(subject: Subject, body: list[Block]) -> Document:
    """The body under the title and the findings."""
    index, title = subject.index, tr("Background risk under Order 331")
    if subject.pair:
        title = tr("Background risk: {a} against {b}", a=subject.pair[0], b=subject.pair[1])
    blocks = [Heading(tr_in("of a report", "Findings")), *findings.blocks(subject), *body]
    footer = tr(
        "Made by risklib {version} from release {release}, fingerprint {fingerprint}. "
        "These are recomputed figures, not an official publication.",
        version=risklib.__version__,
        release=index.release.id,
        fingerprint=index.release.manifest["risklib"]["fingerprint"][:12],
    )
    return Document(title, blocks, _subtitle(subject), footer)


def _part(title: str, anchor: str, blocks: Sequence[Block]) -> list[Block]:
    return [Heading(title, anchor=anchor), *blocks] if blocks else []


def _subtitle(subject: Subject) -> str:
    release = subject.index.release
    parts = [
        name(subject.index, "territories", subject.territory),
        tr("release {release} of {date}", release=release.id, date=date(release.manifest["created"])),
    ]
    if release.as_of:
        parts.append(tr("as known in {as_of}", as_of=date(release.as_of)))
    return " · ".join(parts)


def workbook(subject: Subject) -> Document:
    """The findings, and in place of the other parts all the data behind them."""
    index, release = subject.index, subject.index.release
    cut = [id for id in (*_RESULTS, *_INPUTS) if table_resource(release, id)["bytes"] > _WHOLE_TABLE_BYTES]

    def sheets(ids: tuple[str, ...]) -> list[Table]:
        return [data_table(index, id, release.rows(id, subject.territory if id in cut else None)) for id in ids]

    compared = [comparison.data_table(index, subject.comparison)] if subject.comparison else []
    audited = [audit.data_table(index, subject.audit)] if subject.audit else []
    results = [*compared, *sheets(_RESULTS)] if subject.pair else [*sheets(_RESULTS), *compared]
    notes = [tr(INTERVAL_NOTE), tr(ESTIMATE_NOTE)]
    if cut:
        note = tr(
            "These sheets hold one territory only; the others are in the release's CSV files: {tables}.",
            tables=", ".join(f"{id}.csv" for id in cut),
        )
        notes.append(note)
    return replace(_framed(subject, [Items(notes)]), data=[*results, *audited, *sheets(_INPUTS)])
