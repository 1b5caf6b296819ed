"""A site against the criteria of Order 387.

Its components are ranked (clauses 23, 24 and 33), and its risk is compared with the admissible and the background risk
(clause 22).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

from risklib.background.report import naming
from risklib.calculator.report import steps as justification
from risklib.calculator.report.phrasing import Phrasing, telling_digits
from risklib.calculator.report.vocabulary import BACKGROUNDS, degrees
from risklib.calculator.solution import Solution
from risklib.calculator.working import Kind
from risklib.core.formats import DASH, amount, level, listed, short
from risklib.core.language import gettext_noop, tr
from risklib.documents.charts import MAIN, Areas, Axis, Chart, Lines, round_ticks
from risklib.documents.model import Block, Caution, Cell, Column, Items, Number, Paragraph, Table, Toned
from risklib.site.report.table_parts import MOST_ROWS, PER_YEAR, Json, figure, group_name, is_noise, numeric, per_cent
from risklib.site.risk.breakdown import ComponentRisk, Contribution
from risklib.site.risk.indicators import Indicators
from risklib.site.study.study_results import ComparedRisk, Findings


@dataclass(frozen=True)
class InputCoverage:
    """Which kinds of input the site gives. An indicator that rests on none is shown as a gap, never as zero."""

    people: bool
    damage: bool
    mass: bool
    targets: bool

    def gaps(self) -> Iterator[str]:
        if not self.damage:
            yield tr("No scenario has any damage given, so the material risk has not been assessed.")
        if not self.mass:
            yield tr("No scenario has any released mass given, so the losses have not been assessed.")


def input_coverage(found: Indicators) -> InputCoverage:
    return InputCoverage(
        people=bool(found.people),
        damage=any(row.damage for row in found.scenarios),
        mass=any(row.mass for row in found.scenarios),
        targets=bool(found.site.targets),
    )


# The components, ranked.

_MOST_BARS = 15


def components_json(findings: Findings) -> list[Json]:
    return [
        {key: value for key, value in vars(own).items() if key not in ("staff", "public")}
        | {
            "individual_risk_staff": _part_of_maximum(own.staff),
            "individual_risk_public": _part_of_maximum(own.public),
            "by_background": findings.comparison.by_background.get(own.id),
        }
        for own in findings.origins.components
    ]


def component_cautions(findings: Findings) -> list[str]:
    return [
        tr("No scenario starts in the component “{name}”, so its risk has not been assessed.", name=name)
        for name in findings.origins.unassessed
    ]


def component_blocks(findings: Findings) -> list[Block]:
    method = tr(
        "The components are ranked in rising order of collective risk (Order 387, clause 23); equals, by expected "
        "damage and then by frequency. An accident counts, with all its consequences, for the component in which it "
        "starts."
    )
    return [
        Paragraph(" ".join([method, *most_dangerous(findings)]), role="body"),
        *map(Caution, component_cautions(findings)),
        risk_table(findings),
        *_component_chart(findings),
        *([_degree_table(findings)] if findings.indicators.people else []),
    ]


def most_dangerous(findings: Findings) -> Iterator[str]:
    last = findings.origins.components[-1]
    if last.share and len(findings.origins.components) > 1:
        yield tr(
            "The most dangerous component is “{name}”, with {share}% of the collective risk.",
            name=last.name,
            share=per_cent(last.share).text,
        )


def _part_of_maximum(part: Contribution | None) -> float | None:
    return part.to_worst_off if part else None


def _left_out(every: Sequence[ComponentRisk], most: int) -> list[str]:
    if len(every) <= most:
        return []
    return [tr("The {shown} most dangerous of {count} are shown.", shown=amount(most), count=amount(len(every)))]


def risk_table(findings: Findings, most: int = MOST_ROWS) -> Table:
    found, every = findings.indicators, findings.origins.components
    rows: list[list[Cell]] = []
    for own in every[-most:]:
        risks = own.r_1, _part_of_maximum(own.staff), _part_of_maximum(own.public), own.expected_damage
        rows.append(
            [own.name, figure(own.frequency), figure(own.collective_risk), per_cent(own.share), *map(figure, risks)]
        )
    share = per_cent(math.fsum(own.share or 0 for own in every) or None)
    whole = found.all.r_1, found.staff.individual_risk, found.public.individual_risk, found.accidents.expected_damage
    sums = figure(found.accidents.accident_frequency), figure(found.all.collective_risk), share, *map(figure, whole)
    columns = numeric(
        tr(PER_YEAR),
        tr("Collective risk, deaths a year"),
        tr("Share, %"),
        tr("R₁, a year"),
        tr("Individual risk of staff, a year"),
        tr("Individual risk of the public, a year"),
        tr("Expected damage, mln RUB a year"),
    )
    note = tr(
        "R₁ is the frequency of accidents that kill one or more. The individual risk is the component's part in the "
        "risk of the site's worst-off person."
    )
    rows.append([tr("The whole site"), *sums])
    given = input_coverage(found)
    is_known = [True, True, *[given.people] * 5, given.damage]
    headings: list[Column | str] = [tr("Component"), *columns]
    return Table(
        tr("Risk by component"),
        list(compress(headings, is_known)),
        [list(compress(row, is_known)) for row in rows],
        [*_left_out(every, most), *([note] if given.people else [])],
        is_dense=True,
    )


def _degree_table(findings: Findings) -> Table:
    every, by_background = findings.origins.components, findings.comparison.by_background
    names = {"": DASH} | degrees()
    rows: list[list[Cell]] = [
        [own.name, own.deaths, own.victims, names[own.by_range or ""], names[by_background.get(own.id) or ""]]
        for own in every[-MOST_ROWS:]
    ]
    columns: list[Column | str] = [
        tr("Component"),
        *numeric(tr("Most dead"), tr("Most victims")),
        tr("Among the components (table 6-1)"),
        tr("By the background (table 6-2)"),
    ]
    note = tr(
        "The degrees are comparative (Order 387, appendix 6), and are meant for components of one kind. Table 6-1 is "
        "applied to the collective risk; table 6-2, to the component's greatest part in the individual risk of a "
        "subgroup of the staff, against R_NG. A dash means that there is nothing to compare with."
    )
    return Table(tr("Degree of hazard of the components"), columns, rows, [*_left_out(every, MOST_ROWS), note])


def _component_chart(findings: Findings) -> Iterator[Chart]:
    """A bar chart of the components' shares; none if there is only one, or no collective risk."""
    every = findings.origins.components
    if len(every) < 2 or not every[-1].share:
        return
    shown = every[-_MOST_BARS:]
    ticks = round_ticks(0, min(100 * every[-1].share, 100))
    x = Axis(0, ticks[-1], [(tick, short(tick)) for tick in ticks], tr("Share of the collective risk, %"))
    y = Axis(len(shown) - 0.5, -0.5, [(row, own.name) for row, own in enumerate(shown)], has_grid=False)
    ends = [100 * (own.share or 0) for own in shown]
    bars = [
        [(0, row - 0.3), (end, row - 0.3), (end, row + 0.3), (0, row + 0.3), (0, row - 0.3)]
        for row, end in enumerate(ends)
    ]
    yield Chart(
        tr("Components by their collective risk"),
        x,
        y,
        [Areas(bars), Lines(bars, MAIN, 1.2)],
        notes=_left_out(every, _MOST_BARS),
        height=26 * len(shown),
        right_labels=[(row, f"{per_cent(own.share).text}%") for row, own in enumerate(shown)],
    )


# The comparison with the admissible and the background risk.

_AGAINST = {
    "admissible": gettext_noop("Admissible risk by the method of Order 331"),
    "own": gettext_noop("Admissible risk as justified for the site"),
    "r_ng": gettext_noop("Background risk of the sector, R_NG"),
    "r_gl": gettext_noop("Background risk of death in man-made incidents, R_GL"),
}
_GAPS = {
    "no_release": gettext_noop(
        "No release of the statistics was given, so the risk has not been compared with the background risk or with "
        "the admissible risk that follows from it."
    ),
    "no_sector": gettext_noop(
        "The site's sector is not given, so the risk has not been compared with the background risk or with the "
        "admissible risk that follows from it."
    ),
    "no_staff": gettext_noop("The site lists no staff, so their risk has not been assessed or compared."),
    "no_public": gettext_noop("The site lists no third parties, so their risk has not been assessed or compared."),
}
_PRINTED, _RECOMPUTED = (
    gettext_noop("{symbol} is a printed figure: {source}."),
    gettext_noop("{symbol} is recomputed: {source}."),
)
# The steps that lead to a limit. The others speak of a deviation.
_TOLD = (
    Kind.RATIO, Kind.CRITERION, Kind.CRITERION_PARTIES, Kind.DEGREE_WORST, Kind.DEGREE_BY_CLASS, Kind.DEGREE_UNKNOWN,
    Kind.FROM_R_NG, Kind.FROM_R_GL, Kind.FACTOR, Kind.NEW_FACILITY, Kind.LIMIT, Kind.LIMIT_PUBLIC,
)  # fmt: skip


def comparison_json(findings: Findings) -> Json:
    comparison, solution = findings.comparison, findings.comparison.solution
    backgrounds = {
        role: {
            "value": own.value,
            **own.period._asdict(),
            "basis": "printed" if own.edition else "recomputed",
            "estimated": own.is_estimated,
            "source": Phrasing(solution).source(own),
        }
        for role, own in comparison.backgrounds.items()
        if solution
    }
    rows = [
        vars(row)
        | {"ratio": row.ratio, "above": row.is_above}
        | {"dbr": _level(solution, row.risk), "reference_dbr": _level(solution, row.reference)}
        for row in comparison.rows
    ]
    return {
        **(solution.figures.cited if solution else {"release": None, "fingerprint": None}),
        "hazard_degree": solution.working.degree if solution else None,
        "r_ng": backgrounds.get("r_ng"),
        "r_gl": backgrounds.get("r_gl"),
        "rows": rows,
        "gaps": comparison.gaps,
        "cautions": comparison_cautions(findings),
    }


def _level(solution: Solution | None, risk: float | None) -> float | None:
    return solution.level(risk) if solution else None


def comparison_cautions(findings: Findings, wording: type[Phrasing] = Phrasing) -> list[str]:
    comparison = findings.comparison
    found = [tr(_GAPS[gap]) for gap in comparison.gaps]
    for side, admissible in ((row.who, row) for row in comparison.rows if row.against == "admissible"):
        if (getattr(findings.indicators.site.limits, side) or 0) > admissible.reference:
            looser = tr(
                "{group}: the site's own limit is looser than the admissible risk by the method of Order 331.",
                group=group_name(side),
            )
            found.append(looser)
    return found + (
        wording(comparison.solution).cautions() if comparison.solution and not comparison.is_of_deviation else []
    )


def comparison_summary(findings: Findings) -> list[Block]:
    """The table with its sources, and what was not compared."""
    tables = [_comparison_table(findings)] if findings.comparison.rows else []
    return [*tables, *map(Caution, comparison_cautions(findings))]


def comparison_blocks(findings: Findings) -> list[Block]:
    scope = tr(
        "The individual risk of death of the worst-off person is compared with the admissible and the background "
        "risk (Order 387, clause 22). This is a comparison: it is not a conclusion, under Order 331, that the measures "
        "which compensate for a deviation are sufficient."
    )
    found: list[Block] = [Paragraph(scope, role="body"), *comparison_summary(findings)]
    found += [Paragraph(text, role="body") for text in conclusions(findings)]
    if findings.comparison.is_of_deviation:
        found.append(Paragraph(tr("The admissible risk is that of the deviation, which is derived next."), role="body"))
    elif solution := findings.comparison.solution:
        wording = Phrasing(solution)
        steps = [step for step in solution.working.steps if step.kind in _TOLD]
        found.append(Paragraph(tr("The admissible risk is derived as follows."), role="body"))
        found.append(Items([f"{wording.text(step)} [{wording.reference(step)}]" for step in steps]))
        found += [Items(wording.notes(), is_small=True)] if wording.notes() else []
    return found


def conclusions(findings: Findings) -> Iterator[str]:
    """A sentence for each limit that some components exceed by themselves."""
    names = {own.id: own.name for own in findings.origins.components}
    for row in findings.comparison.rows:
        if row.against in ("admissible", "own") and row.components_above:
            yield tr(
                "{group}: the admissible risk of {limit} a year is exceeded by each of these components alone, which "
                "appendix 6 of Order 387 counts as unacceptably dangerous: {names}.",
                group=group_name(row.who),
                limit=short(row.reference),
                names=listed(names[id] for id in row.components_above),
            )


def _comparison_table(findings: Findings) -> Table:
    comparison, solution = findings.comparison, findings.comparison.solution
    rows: list[list[Cell]] = []
    for row in comparison.rows:
        digits = telling_digits(row.risk, row.reference) if row.risk else 3
        risk, reference = (_risk(solution, value, digits) for value in (row.risk, row.reference))
        against = tr(_AGAINST[row.against])
        if solution and solution.is_estimated and row.against != "own":
            against = f"{against} ({naming.flag_names('estimated')})"
        rows.append([group_name(row.who), risk, against, reference, figure(row.ratio, digits), _above_or_not(row)])
    notes = []
    if solution:
        for role, own in comparison.backgrounds.items():
            told = _PRINTED if own.edition else _RECOMPUTED
            notes.append(tr(told, symbol=tr(BACKGROUNDS[role]), source=Phrasing(solution).source(own)))
        notes += [justification.release_line(solution), tr("In brackets: the level of risk, 10 lg(R / R_GL).")]
    if any(row.against == "own" for row in comparison.rows):
        source = findings.indicators.site.limits.source.rstrip(".")
        notes.append(tr("The site's own limits are justified in: {source}.", source=source))
    columns: list[Column | str] = [
        tr("Group"),
        *numeric(tr("Individual risk, a year")),
        tr("Compared with"),
        *numeric(tr("Its value, a year"), tr("Ratio of the two")),
        tr("The risk is"),
    ]
    return Table(tr("Against the admissible and the background risk"), columns, rows, notes, is_dense=True)


def _risk(solution: Solution | None, value: float | None, digits: int) -> Cell:
    dbr = _level(solution, value)
    if dbr is None or is_noise(value):
        return figure(value, digits)
    in_dbr = tr("{level} dBR", level=level(dbr)).replace(" ", "\u00a0")
    return Number(value, f"{short(value, digits)} ({in_dbr})")


def _above_or_not(row: ComparedRisk) -> Cell:
    is_limit = row.against in ("admissible", "own")
    if row.is_above is None:
        return Toned(tr("not assessed"), "careful")
    if row.is_above:
        return Toned(tr("above it"), "bad" if is_limit else "careful")
    return Toned(tr("not above it"), "good" if is_limit else "plain")
