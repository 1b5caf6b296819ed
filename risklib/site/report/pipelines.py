"""The profile of risk along each of a site's pipelines."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

from risklib.core.formats import amount, short
from risklib.core.language import gettext_noop, tr
from risklib.documents.charts import MAIN, RED, Areas, Axis, Chart, Lines, Mark, round_ticks
from risklib.documents.model import Block, Cell, Column, Paragraph, Table
from risklib.site.report.table_parts import Json, figure, numeric
from risklib.site.risk.breakdown import RouteProfile
from risklib.site.study.study_results import Findings

_MOST_DRAWN = 3
_POTENTIAL, _COLLECTIVE = (
    gettext_noop("Potential risk on the axis, a year"),
    gettext_noop("Collective risk, deaths per km a year"),
)


def as_json(findings: Findings) -> list[Json]:
    return [asdict(profile) for profile in findings.profiles]


def blocks(findings: Findings) -> list[Block]:
    if not findings.profiles:
        return []
    method = tr(
        "Each pipeline is divided into stretches, counted from its start. The potential risk is that at the middle of "
        "a stretch, from all the site's accidents. The collective risk is that of the pipeline's accidents which start "
        "in the stretch, per kilometre of its length. The worst stretch has the greatest collective risk per kilometre."
    )
    charts = [chart for profile in findings.profiles[:_MOST_DRAWN] for chart in _charts(profile)]
    return [Paragraph(method, role="body"), _table(findings), *charts]


def data(findings: Findings) -> Table:
    """Every stretch, for a workbook."""
    rows = [
        (_name(profile), own.start, own.end, own.potential_risk, own.collective_risk_per_km)
        for profile in findings.profiles
        for own in profile.stretches
    ]
    columns: list[Column | str] = [
        tr("Pipeline"),
        *numeric(tr("From, m"), tr("To, m"), tr(_POTENTIAL), tr(_COLLECTIVE)),
    ]
    return Table(tr("Risk along pipelines"), columns, rows, sheet=tr("Risk along pipelines"))


def _name(profile: RouteProfile) -> str:
    return profile.items[0] if len(profile.items) == 1 else f"{profile.items[0]} — {profile.items[-1]}"


def _table(findings: Findings) -> Table:
    rows: list[list[Cell]] = []
    for profile in findings.profiles:
        worst = profile.worst
        where = f"{amount(round(worst.start))}–{amount(round(worst.end))}"
        risks = worst.collective_risk_per_km, worst.potential_risk
        rows.append(
            [_name(profile), round(profile.length), figure(profile.collective_risk), where, *map(figure, risks)]
        )
    columns = numeric(
        tr("Length, m"), tr("Collective risk, deaths a year"), tr("Worst stretch, m"), tr(_COLLECTIVE), tr(_POTENTIAL)
    )
    notes = [tr("The last two columns are of the worst stretch.")]
    if findings.unprofiled:
        notes.append(tr("Pipelines of lesser risk that have no profile: {count}.", count=amount(findings.unprofiled)))
    return Table(tr("Pipelines and their worst stretches"), [tr("Pipeline"), *columns], rows, notes, is_dense=True)


def _charts(profile: RouteProfile) -> Iterator[Chart]:
    name, stretches = _name(profile), profile.stretches
    potential, collective = [own.potential_risk for own in stretches], [own.collective_risk_per_km for own in stretches]
    yield from _chart(tr("Potential risk along the pipeline {name}", name=name), tr(_POTENTIAL), profile, potential)
    yield from _chart(tr("Collective risk along the pipeline {name}", name=name), tr(_COLLECTIVE), profile, collective)


def _chart(title: str, upward: str, profile: RouteProfile, risks: Sequence[float]) -> Iterator[Chart]:
    if max(risks) < 1e-100:
        return
    along = [
        (at, amount(at) if at >= 1 else short(at)) for at in round_ticks(0, profile.length, 8) if at <= profile.length
    ]
    ticks = round_ticks(0, max(risks), 5)
    x = Axis(0, profile.length, along, tr("Distance along the pipeline, m"))
    y = Axis(0, ticks[-1], [(tick, short(tick)) for tick in ticks], upward)
    steps = [(at, risk) for own, risk in zip(profile.stretches, risks, strict=True) for at in (own.start, own.end)]
    start, end = profile.worst.start, profile.worst.end
    band = [(start, 0), (end, 0), (end, y.high), (start, y.high)]
    marks: list[Mark] = [Areas([band], RED, tr("The worst stretch")), Lines([steps], MAIN, 2)]
    yield Chart(title, x, y, marks, height=150)
