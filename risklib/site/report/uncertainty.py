"""The analysis of uncertainty and sensitivity: its tables, the band of the F/N curve, and the tornado charts."""

import math
from collections.abc import Iterator, Mapping, Sequence

from risklib.core.formats import amount, fixed, short
from risklib.core.language import gettext_noop, tr, tr_in
from risklib.documents.charts import GREY, INK, MAIN, RED, Areas, Axis, Chart, Lines, Mark, Point, round_ticks
from risklib.documents.model import Block, Caution, Cell, Document, Heading, Number, Paragraph, Table
from risklib.site.cautions import scenario_name
from risklib.site.model.study_inputs import Range
from risklib.site.report.indicators import decade_axis
from risklib.site.report.table_parts import PER_YEAR, Json, figure, numeric
from risklib.site.uncertainty.monte_carlo import FixedInputs, Influence, Spread, UncertaintyAnalysis
from risklib.site.uncertainty.random_factors import Factor

_INDICATORS = {
    "staff_risk": gettext_noop("Greatest individual risk of staff, a year"),
    "public_risk": gettext_noop("Greatest individual risk of the public, a year"),
    "collective_risk": gettext_noop("Collective risk, persons a year"),
    "r_1": gettext_noop("Frequency of one death or more, F(1), a year"),
    "r_10": gettext_noop("Frequency of ten deaths or more, F(10), a year"),
    "accident_frequency": gettext_noop("Frequency of accidents, a year"),
    "expected_damage": gettext_noop("Expected damage, mln RUB a year"),
    "mean_damage": gettext_noop("Mean damage of an accident, mln RUB"),
}
_INPUTS = {
    "frequency": gettext_noop("Frequency of scenarios"),
    "damage": gettext_noop("Damage of scenarios"),
    "presence": gettext_noop("Presence of people"),
    "count": gettext_noop("Number of people in a subgroup"),
    "reach": gettext_noop("Reach of effects"),
}
_DISTRIBUTIONS = {
    "uniform": gettext_noop("uniform, from {low} to {high}"),
    "log_uniform": gettext_noop("log-uniform, from {low} to {high}"),
    "triangular": gettext_noop("triangular, from {low} to {high}, with its mode at 1"),
    "lognormal": gettext_noop("lognormal, with the 5th percentile {low} and the 95th {high}"),
}
_CHARTED = ("staff_risk", "public_risk", "collective_risk", "expected_damage")
_MOST_BARS, _MOST_ROWS, _MOST_NAMED = 8, 3, 12


def as_json(found: UncertaintyAnalysis) -> Json:
    ranges = {factor.range.name: factor.range for factor in found.factors}
    return {
        "name": found.site.name,
        "made_up": found.site.made_up,
        "draws": found.draws,
        "seed": found.seed,
        "ranges": [own.model_dump() | {"moves": own.moves or "together"} for own in ranges.values()],
        "indicators": {key: vars(own) for key, own in found.indicators.items()},
        "f_n": [{"n": size, **vars(own)} for size, own in found.f_n.items()],
        "sensitivity": {key: [_influence_json(one) for one in own] for key, own in found.influences.items()},
        "fixed": [
            {"input": own.input, "names": [": ".join(parts) for parts in own.names], "shares": own.shares}
            for own in found.fixed
        ],
        "excess": found.excess,
        "cautions": list(_cautions(found)),
    }


def _influence_json(own: Influence) -> Json:
    named = {"range": own.factor.range.name, "of": own.factor.member or None}
    return named | {"at_low": own.at_low, "at_high": own.at_high, "correlation": own.correlation}


def document(found: UncertaintyAnalysis) -> Document:
    subtitle = tr("Uncertainty and sensitivity under Order 387")
    if found.site.made_up:
        subtitle = tr("Uncertainty and sensitivity under Order 387 (a made-up example)")
    rows: list[list[Cell]] = [[size, *_cells(own)] for size, own in found.f_n.items()]
    curve = Table("F/N", [*numeric(tr("N deaths or more"), *_spread_headings())], rows, sheet="F-N")
    return Document(found.site.name, blocks(found), subtitle, data=[curve])


def blocks(found: UncertaintyAnalysis) -> list[Block]:
    rows: list[list[Cell]] = [[tr(_INDICATORS[key]), *_cells(own)] for key, own in found.indicators.items()]
    return [
        Heading(tr("Method and ranges of the inputs"), 2),
        *(Paragraph(text, role="body") for text in _method(found)),
        _ranges(found),
        Heading(tr("Intervals of the indicators"), 2),
        Table(tr("Indicators and their 95% intervals"), [tr("Indicator"), *numeric(*_spread_headings())], rows),
        *map(Caution, _cautions(found)),
        *_f_n_band(found.f_n),
        Heading(tr("The inputs that matter most"), 2),
        *_sensitivity(found),
        Heading(tr("Inputs held fixed"), 2),
        *_held_fixed(found),
    ]


def _spread_headings() -> list[str]:
    return [tr("At the given values"), tr_in("of draws", "Mean"), tr("Median"), tr("Lower end"), tr("Upper end")]


def _cells(own: Spread) -> list[Number]:
    return [figure(value) for value in (own.nominal, own.mean, own.median, own.low, own.high)]


def _method(found: UncertaintyAnalysis) -> Iterator[str]:
    yield tr(
        "The uncertainty of the results and their dependence on the inputs are analysed under clauses 20 and 50 of "
        "Order 387. The Order sets neither a method nor ranges for this, so the ranges are the author's. Each is that "
        "of a factor on the given values. The factors are independent of one another; where several apply to one "
        "input, they are multiplied."
    )
    yield tr(
        "The factors are sampled by the Monte Carlo method, on a Latin hypercube (draws: {draws}; seed: {seed}). An "
        "interval runs from the 2.5th to the 97.5th percentile of the draws. The person at greatest risk is "
        "determined in each draw.",
        draws=amount(found.draws),
        seed=found.seed,
    )
    if found.is_recomputed:
        yield tr("The numbers of deaths are calculated anew in each draw.")
    if any(factor.range.input == "reach" for factor in found.factors):
        yield tr("A factor on the reach of an effect multiplies every distance at which that effect is given.")


def _cautions(found: UncertaintyAnalysis) -> Iterator[str]:
    for key, share in found.excess.items():
        if share >= 0.005:
            yield tr(
                "{indicator}: within an area, the point of greatest risk moves from draw to draw, so the risk is "
                "bounded from above. The true mean, median and upper end may be lower, by {percent}% at most.",
                indicator=tr(_INDICATORS[key]),
                percent=short(100 * share, 2),
            )
    shares = [share for own in found.fixed if own.input == "frequency" for share in own.shares.values()]
    if max(shares, default=0) > 0.5:
        yield tr(
            "Over half of some indicators rests on frequencies that have no range, so their intervals may be too "
            "narrow."
        )
    if found.draws < 1000:
        yield tr("With fewer than a thousand draws, the ends of the intervals are rough.")


def _some(names: list[str]) -> str:
    more = [f"… (+{len(names) - _MOST_NAMED})"] if len(names) > _MOST_NAMED else []
    return "; ".join(names[:_MOST_NAMED] + more)


def _applies_to(own: Range) -> str:
    fields = {"input": tr(_INPUTS[own.input]), "names": "; ".join(_input_name(own.input, n) for n in sorted(own.of))}
    if not own.of:
        return tr("{input}, throughout the site. One factor moves all together.", **fields)
    if own.moves == "apart":
        return tr("{input}: {names}. Each name has an independent factor of its own.", **fields)
    return tr("{input}: {names}. One factor moves all together.", **fields)


def _ranges(found: UncertaintyAnalysis) -> Table:
    ranges = {factor.range.name: factor.range for factor in found.factors}
    rows = [
        [
            own.name,
            _applies_to(own),
            tr(_DISTRIBUTIONS[own.law], low=short(own.low, 6), high=short(own.high, 6)),
            own.source,
        ]
        for own in ranges.values()
    ]
    columns = [
        tr_in("of an input", "Range"),
        tr("What it multiplies"),
        tr("Law of the factor"),
        tr_in("input", "Source"),
    ]
    return Table(tr("Ranges of the inputs"), columns, rows)


def _sensitivity(found: UncertaintyAnalysis) -> Iterator[Block]:
    rows: list[list[Cell]] = []
    for key, influences in found.influences.items():
        for place, own in enumerate(influences[:_MOST_ROWS]):
            names = ["" if place else tr(_INDICATORS[key]), _factor_name(own.factor)]
            correlation = Number(own.correlation, fixed(round(own.correlation, 2) + 0.0, 2))
            rows.append([*names, figure(own.at_low), figure(own.at_high), correlation])
    if not rows:
        yield Paragraph(tr("No range moves any indicator."), role="body")
        return
    text = tr(
        "Each factor in turn is set to its 2.5th and its 97.5th percentile, with the other inputs at their given "
        "values. The factors are ranked by how far the indicator then swings. Spearman's rank correlation is taken "
        "over the draws, in which all factors vary at once; a value nearer zero than {noise} may be chance.",
        noise=fixed(2 / found.draws**0.5, 2),
    )
    yield Paragraph(text, role="body")
    figures = numeric(tr("At the low factor"), tr("At the high factor"), tr("Rank correlation"))
    yield Table(
        tr("The leading factors of each indicator"), [tr("Indicator"), tr_in("of an input", "Range"), *figures], rows
    )
    for key in _CHARTED:
        if found.influences.get(key) and found.indicators[key].nominal:
            yield _tornado(tr(_INDICATORS[key]), found.indicators[key].nominal, found.influences[key][:_MOST_BARS])


def _fixed_row(own: FixedInputs) -> list[Cell]:
    names = tr_in("inputs held fixed", "all") if own.is_all else _some([scenario_name(parts) for parts in own.names])
    shares = [own.shares.get(key) for key in ("collective_risk", "accident_frequency", "expected_damage")]
    return [tr(_INPUTS[own.input]), names, *(figure(None if share is None else 100 * share) for share in shares)]


def _held_fixed(found: UncertaintyAnalysis) -> Iterator[Block]:
    text = tr(
        "The intervals reflect the given ranges only, and are not the whole uncertainty of the risk. The criteria of "
        "harm, the shelter of people, the places of people and equipment, and the list of scenarios are held fixed."
    )
    yield Paragraph(text, role="body")
    if found.fixed:
        shares = numeric(
            tr("Of the collective risk, %"), tr("Of the accident frequency, %"), tr("Of the expected damage, %")
        )
        yield Table(
            tr("Inputs with no range, and the share of the risk that rests on them"),
            [tr("Kind of input"), tr("Held fixed"), *shares],
            [_fixed_row(own) for own in found.fixed],
            [tr("The shares are at the given values. The rows overlap, and are not to be added.")],
        )


# The band is drawn down to this share of its highest frequency.
_DEPTH = 1e-6
_HALF_BAR = 0.3


def _input_name(input: str, name: str) -> str:
    """A scenario, subgroup or effect that a range names, in the reader's words."""
    if input in ("frequency", "damage"):
        parts = name.split(": ")
        return scenario_name(parts)
    sides = {"staff": tr("Staff"), "public": tr("The public")}
    return name if input == "reach" else sides.get(name, name)


def _factor_name(factor: Factor) -> str:
    own = factor.range
    return f"{own.name} ({_input_name(own.input, factor.member)})" if factor.member else own.name


def _f_n_band(f_n: Mapping[int, Spread]) -> Iterator[Chart]:
    """One chart, or none if nobody dies."""
    top = max((max(own.high, own.nominal) for own in f_n.values()), default=0)
    shown = {size: own for size, own in f_n.items() if max(own.high, own.nominal) > top * _DEPTH}
    if not shown:
        return
    lowest = min(value for own in shown.values() for value in vars(own).values() if value > top * _DEPTH)
    x = decade_axis(0, math.floor(math.log10(max(shown))) + 1, tr("N deaths or more"))
    y = decade_axis(math.floor(math.log10(lowest)), math.floor(math.log10(top)) + 1, tr(PER_YEAR))

    def steps(field: str) -> list[Point]:
        """Each F holds from the size before it up to its own."""
        points, left = list[Point](), 1
        for size, own in shown.items():
            height = max(getattr(own, field), y.low)
            points += [(left, height), (size, height)]
            left = size
        return [*points, (left, y.low)]

    marks: list[Mark] = [
        Areas([steps("high") + steps("low")[::-1]], name=tr("95% interval")),
        Lines([steps("median")], MAIN, 2, name=tr("Median")),
        Lines([steps("nominal")], INK, is_dashed=True, name=tr("At the given values")),
    ]
    note = tr("The interval is for each N by itself, not for the curve as a whole.")
    yield Chart(tr("F/N curve of everyone, with its interval"), x, y, marks, notes=[note])


def _tornado(indicator: str, nominal: float, influences: Sequence[Influence]) -> Chart:
    """Bars of the indicator's swing under each factor, as multiples of `nominal`, which is above zero."""
    heights = range(len(influences), 0, -1)

    def bars(values: list[float]) -> list[list[Point]]:
        ends = [(value / nominal, height) for value, height in zip(values, heights, strict=True)]
        return [[(1, y - _HALF_BAR), (x, y - _HALF_BAR), (x, y + _HALF_BAR), (1, y + _HALF_BAR)] for x, y in ends]

    lows, highs = bars([own.at_low for own in influences]), bars([own.at_high for own in influences])
    across = [x for bar in lows + highs for x, _ in bar]
    ticks = round_ticks(min(across), max(across))
    x = Axis(
        ticks[0], ticks[-1], [(at, short(at, 8)) for at in ticks], tr("As a multiple of its value at the given inputs")
    )
    names = [(height, _factor_name(own.factor)) for height, own in zip(heights, influences, strict=True)]
    y = Axis(0.4, len(influences) + 0.6, names, has_grid=False)
    marks: list[Mark] = [
        Areas(lows, MAIN, tr("The input at its 2.5th percentile")),
        Areas(highs, RED, tr("The input at its 97.5th percentile")),
        Lines(lows, MAIN, 1),
        Lines(highs, RED, 1),
        Lines([[(1, y.low), (1, y.high)]], GREY, 1),
    ]
    title = tr("Sensitivity to each input alone")
    return Chart(title, x, y, marks, subtitle=indicator, height=20 + 36 * len(influences))
