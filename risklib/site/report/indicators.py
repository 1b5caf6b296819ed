"""A site's indicators: as JSON, as a summary, as tables for its report, and as F/N and F/G curves."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from itertools import zip_longest
from pathlib import Path

from risklib.core.formats import amount, short
from risklib.core.language import gettext_noop, tr
from risklib.documents.charts import SERIES, Axis, Chart, Lines, Point
from risklib.documents.model import Block, Card, Cards, Caution, Cell, Document, Items, Paragraph, Table
from risklib.site.cautions import leak_name, scenario_name, texts
from risklib.site.common import NEGLIGIBLE
from risklib.site.frequency.branches import Branch
from risklib.site.reading import naming_cells, read_site
from risklib.site.report import criteria, hazard_remarks, maps, pipelines
from risklib.site.report.criteria import input_coverage
from risklib.site.report.frequencies import MOST_CHAINS_DRAWN, leak_json, leak_table, tree_chart
from risklib.site.report.table_parts import (
    HARMLESS,
    MOST_ROWS,
    PER_YEAR,
    Json,
    calculated,
    figure,
    group_name,
    numeric,
    per_cent,
    value_table,
)
from risklib.site.risk.breakdown import share_of
from risklib.site.risk.indicators import Assessment, Indicators, ScenarioRisk
from risklib.site.study.study_results import Findings, findings_of

_MOST_IN_SUMMARY, _MOST_TREES = 10, 8
_MADE_UP = gettext_noop("a made-up example")


def assess(path: str | os.PathLike[str]) -> Json:
    """A site's indicators. `grid` holds NumPy arrays; the rest is what `--json` prints."""
    with naming_cells(Path(path)):
        findings = findings_of(read_site(Path(path)), Path(path))
    grids = ({"x": one.x, "y": one.y, "risk": one.risk} for one in findings.assessment.maps)
    return as_json(findings) | {"grid": next(grids, None)}


def as_json(findings: Findings) -> Json:
    assessment = findings.assessment
    found, peak = assessment.indicators, assessment.greatest_potential_risk
    return {
        "name": found.site.name,
        "made_up": found.site.made_up,
        **vars(found.accidents),
        "all": asdict(found.all),
        "staff": asdict(found.staff),
        "public": asdict(found.public),
        "groups": {name: asdict(group) for name, group in found.groups.items()},
        "people": [vars(row) for row in found.people],
        "greatest_victims": found.greatest_victims,
        "most_likely": vars(found.most_likely),
        "worst": vars(found.worst),
        "f_g": found.f_g,
        "zones": {name: vars(own) for name, own in found.zones.items()},
        "leaks": [leak_json(leak) for leak in found.leaks],
        "scenarios": [
            vars(row)
            | {"component": own.component, "collective_risk": risk, "share": share_of(risk, found.all.collective_risk)}
            for row, own, risk in zip(
                found.scenarios, assessment.model.scenarios, findings.origins.scenario_risks, strict=True
            )
        ],
        "components": criteria.components_json(findings),
        "comparison": criteria.comparison_json(findings),
        "reaches": [vars(reach) for reach in findings.reaches],
        "routes": pipelines.as_json(findings),
        "search_error": found.search_error,
        "cautions": cautions(findings),
        "hazard": {key: value for key, value in vars(found.hazard).items() if value is not None},
        "greatest_potential_risk": peak.bound,
        "greatest_potential_risk_at": [peak.x, peak.y],
        "contours": [vars(contour) for whole in assessment.maps[:1] for contour in whole.contours],
    }


def cautions(findings: Findings) -> list[str]:
    of_worksheets = hazard_remarks.cautions(findings.hazards)
    return [*texts(findings.indicators.cautions), *criteria.component_cautions(findings), *of_worksheets]


def summary(findings: Findings) -> Document:
    site = findings.indicators.site
    blocks: list[Block] = [*map(Caution, cautions(findings)), *main_tables(findings.assessment)]
    blocks += [criteria.risk_table(findings, _MOST_IN_SUMMARY), *criteria.comparison_summary(findings)]
    return Document(site.name, blocks, tr(_MADE_UP) if site.made_up else "")


def data_tables(findings: Findings) -> list[Table]:
    """For a workbook: the points of the curves."""
    return [*_curve_tables(findings.indicators), *([pipelines.data(findings)] if findings.profiles else [])]


def long_tables(findings: Findings) -> list[Table]:
    """In full, each table that the text cuts short."""
    found = findings.indicators
    whole = {
        tr("Subgroups"): subgroup_table(found),
        tr("Zones of harm"): maps.effect_table(found),
        tr("Distances by heat"): maps.heat_table(found),
        tr("Distances by overpressure"): maps.blast_table(found),
        tr("Zones by source"): maps.source_table(findings),
        tr("Scenarios"): scenario_table(findings),
        tr("Leak frequencies"): leak_table(found.leaks, tr("Leak frequencies")),
        tr("Risk by component"): criteria.risk_table(findings, len(findings.origins.components)),
    }
    return [replace(table, sheet=sheet) for sheet, table in whole.items() if len(table.rows) > MOST_ROWS]


def lead(found: Indicators) -> list[Block]:
    if not found.people:
        return [Items([inputs_text(found)])]
    risks = {
        tr("Greatest individual risk, staff"): found.staff.individual_risk,
        tr("Greatest individual risk, the public"): found.public.individual_risk,
    }
    cards = [Card(label, calculated(risk), tr("per year")) for label, risk in risks.items() if risk is not None]
    cards.append(Card(tr("Greatest number of victims"), amount(found.greatest_victims), tone="soft"))
    worst = tr(
        "The worst scenario is “{name}”: up to {deaths} dead, at a frequency of {frequency} a year.",
        name=_name(found.worst),
        deaths=amount(found.worst.deaths),
        frequency=calculated(found.worst.frequency),
    )
    return [Cards(cards), Items([worst, inputs_text(found)])]


def inputs_text(found: Indicators) -> str:
    if any(effect.follows for effect in found.site.effects.values()):
        return tr(
            "Heat, pressure and dose by distance, and the shape and direction of each zone, are the site file's own "
            "input. Flames and dispersion are not modelled."
        )
    return tr(
        "Heat, pressure and dose by distance are the site file's own input, alike in every direction. Flames and "
        "dispersion are not modelled."
    )


def main_tables(assessment: Assessment) -> Iterator[Table]:
    found = assessment.indicators
    if found.groups:
        yield _groups(found)
    yield _other_indicators(assessment)
    chosen = [
        (tr("Worst: {name}", name=_name(found.worst)), found.worst),
        (tr("Most likely: {name}", name=_name(found.most_likely)), found.most_likely),
    ]
    table = _scenarios(found, tr("The worst and the most likely scenario"), chosen)
    if any(row.frequency > found.most_likely.frequency for row in found.scenarios):
        note = tr("The most likely scenario is chosen among those with a fire, a blast or a toxic cloud.")
        table = replace(table, notes=[*table.notes, note])
    yield table


def _groups(found: Indicators) -> Table:
    groups = list(found.groups.items())
    if len(groups) > 1:
        groups.append(("all", found.all))
    rows: list[list[Cell]] = []
    for name, group in groups:
        risks = group.individual_risk, group.collective_risk, group.collective_harm, group.r_1, group.r_10, group.r_50
        rows.append([group_name(name), *map(figure, risks)])
    columns = numeric(tr("Individual"), tr("Collective, dead"), tr("Collective, victims"), "F(1)", "F(10)", "F(50)")
    return Table(tr("Risk by group, per year"), [tr("Group"), *columns], rows)


def search_note(search_error: float) -> str:
    """`search_error` is a share of the bound. The note gives a share of the least that the true value can be."""
    if search_error >= 1:
        return tr("The greatest risks are bounds from above. By how much they overstate is not known.")
    return tr(
        "The greatest risks are bounds from above. The search for them may overstate by {error}% at most.",
        error=short(100 * search_error / (1 - search_error), 2),
    )


def _other_indicators(assessment: Assessment) -> Table:
    found, accidents = assessment.indicators, assessment.indicators.accidents
    given = input_coverage(found)
    values = {
        tr("Accidents a year"): accidents.accident_frequency,
        tr("Accidents with a fire, blast or toxic cloud, a year"): accidents.effect_frequency,
        tr("Accidents a year per 1000 km of pipe"): accidents.accidents_per_1000_km,
        tr("Greatest potential risk, a year"): assessment.greatest_potential_risk.bound,
    }
    if given.people:
        values[tr("Greatest number of victims")] = found.greatest_victims
    if given.mass:
        values[tr("Mean loss in an accident, t")] = accidents.mean_mass
        values[tr("Expected loss, t a year")] = accidents.expected_mass
        values[tr("Expected loss per 1000 km of pipe, t a year")] = accidents.expected_mass_per_1000_km
    if given.damage:
        values[tr("Mean damage of an accident, mln RUB")] = accidents.mean_damage
        values[tr("Expected damage, mln RUB a year")] = accidents.expected_damage
    note = search_note(found.search_error)
    rows = [(label, figure(value)) for label, value in values.items() if value is not None]
    return value_table(tr("Other indicators"), rows, [*([note] if found.search_error else []), *given.gaps()])


def _name(row: ScenarioRisk) -> str:
    """A cloud that does not ignite may still poison, so a harmless outcome is not named after ignition."""
    if row.parts[2:] == ("none",) and not row.effects:
        return f"{scenario_name(row.parts[:2])}: {tr(HARMLESS)}"
    return scenario_name(row.parts)


def _casualty_cell(count: int, staff: int, public: int) -> Cell:
    return f"{amount(count)} ({amount(staff)} / {amount(public)})".replace(" ", "\u00a0") if count else 0


def _scenarios(found: Indicators, title: str, named: Sequence[tuple[str, ScenarioRisk]]) -> Table:
    """A table of these scenarios, with no column for a kind of input that the site does not give."""
    given, risks = input_coverage(found), [row for _, row in named]
    columns: dict[str, list[Cell]] = {tr(PER_YEAR): [figure(row.frequency) for row in risks]}
    if given.people:
        columns[tr("Dead")] = [_casualty_cell(row.deaths, row.staff_deaths, row.public_deaths) for row in risks]
        columns[tr("Victims")] = [_casualty_cell(row.victims, row.staff_victims, row.public_victims) for row in risks]
    if given.targets:
        columns[tr("Escalation")] = [figure(row.escalation) for row in risks]
    if given.damage:
        columns[tr("Damage, mln RUB")] = [figure(row.damage) for row in risks]
    if given.mass:
        columns[tr("Loss, t")] = [figure(row.mass) for row in risks]
    rows = [[name, *cells] for (name, _), *cells in zip(named, *columns.values(), strict=True)]
    notes = [tr("In brackets: the most among staff / among the public.")] if given.people else []
    return Table(title, [tr("Scenario"), *numeric(*columns)], rows, notes)


def subgroup_table(found: Indicators) -> Table:
    return Table(
        tr("Risk by subgroup, per year"),
        [tr("Subgroup"), *numeric(tr("Number of people"), tr("Individual"), tr("Collective, dead"))],
        [
            (row.name, figure(row.count), figure(row.individual_risk), figure(row.collective_risk))
            for row in found.people
        ],
    )


def scenario_table(findings: Findings) -> Table:
    found = findings.indicators
    ranked = sorted(
        zip(found.scenarios, findings.origins.scenario_risks, strict=True),
        key=lambda pair: (-pair[1], -pair[0].frequency),
    )
    title = tr("Scenarios, by their share of the collective risk")
    table = _scenarios(found, title, [(_name(row), row) for row, _ in ranked])
    if not found.people:
        return replace(table, title=tr("Scenarios"))
    rows = [
        [*cells, figure(risk), per_cent(share_of(risk, found.all.collective_risk))]
        for cells, (_, risk) in zip(table.rows, ranked, strict=True)
    ]
    columns = [*table.columns, *numeric(tr("Collective risk, deaths a year"), tr("Share, %"))]
    return replace(table, columns=columns, rows=rows, is_dense=True)


def _curve_tables(found: Indicators) -> Iterator[Table]:
    curves = found.all.f_n, found.staff.f_n, found.public.f_n
    f_n = [(n, *frequencies) for n, frequencies in enumerate(zip_longest(*curves, fillvalue=0.0), 1)]
    yield Table("F/N", numeric("N", *map(group_name, ("all", "staff", "public"))), f_n, sheet="F-N")
    yield Table("F/G", numeric(tr("Damage, mln RUB"), tr(PER_YEAR)), found.f_g, sheet="F-G")


def event_trees(assessment: Assessment) -> list[Block]:
    """Rules that share a tree share its drawing."""
    names: dict[Branch, list[str]] = {}
    for rule, tree in assessment.trees:
        names.setdefault(tree.root, []).append(f"{', '.join(rule.equipment)} ({', '.join(map(leak_name, rule.leak))})")
    trees = {tree.root: tree for _, tree in assessment.trees if len(tree.chains) <= MOST_CHAINS_DRAWN}
    drawn: list[Block] = [
        tree_chart(tree, tr("Event tree for these leaks: {leaks}", leaks="; ".join(names[root])))
        for root, tree in list(trees.items())[:_MOST_TREES]
    ]
    lines = [tr("The trees show conditional probabilities, given that the leak has happened.")] if drawn else []
    if len(drawn) < len(names):
        lines.append(tr("Trees drawn: {shown} of {count}. All are calculated.", shown=len(drawn), count=len(names)))
    return [Paragraph(" ".join(lines), role="body"), *drawn] if lines else []


# A curve is drawn down to this share of its highest frequency.
_DEPTH = 1e-6


def frequency_curves(found: Indicators) -> Iterator[Chart]:
    sides = {"staff": found.staff, "public": found.public}
    f_n = {group_name(side): list(enumerate(group.f_n, 1)) for side, group in sides.items()}
    yield from _staircases(tr("Social risk: the F/N curve"), tr("N deaths or more"), f_n)
    yield from _staircases(tr("Material risk: the F/G curve"), tr("Damage of G or more, mln RUB"), {"": found.f_g})


def decade_axis(first: int, last: int, title: str) -> Axis:
    """A logarithmic axis from 10^first to 10^last."""
    ticks = [(10.0**power, short(10.0**power)) for power in range(first, last + 1)]
    return Axis(10.0**first, 10.0**last, ticks, title, is_log=True)


def _staircases(title: str, across: str, curves: Mapping[str, Sequence[Point]]) -> Iterator[Chart]:
    """One chart, or none if the curves are empty. Each point (size, F) holds from the size before it up to its own."""
    top = max((f for curve in curves.values() for _, f in curve), default=0)
    if top <= NEGLIGIBLE:
        return
    kept = {
        name: [(size, f) for size, f in curve if f > max(top * _DEPTH, NEGLIGIBLE)] for name, curve in curves.items()
    }
    sizes = [math.log10(size) for curve in kept.values() for size, _ in curve]
    lowest = min(f for curve in kept.values() for _, f in curve)
    x = decade_axis(math.ceil(min(sizes)) - 1 if min(sizes) else 0, math.floor(max(sizes)) + 1, across)
    y = decade_axis(math.ceil(math.log10(lowest)) - 1, math.floor(math.log10(top)) + 1, tr(PER_YEAR))
    lines = []
    for (name, curve), colour in zip(kept.items(), SERIES[::-2], strict=False):
        steps, left = list[Point](), x.low
        for size, f in curve:
            steps += [(left, f), (size, f)]
            left = size
        if steps:
            lines.append(Lines([[*steps, (left, y.low)]], colour, 2.4, name=name))
    yield Chart(title, x, y, lines)
