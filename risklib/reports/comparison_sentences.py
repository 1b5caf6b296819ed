"""What a comparison says in words, of each rate and of the two periods."""

from risklib.analysis.verdict import Compared, Comparison, Unavailable
from risklib.base.messages import tr, tr_in, tr_plural
from risklib.base.text import year_runs
from risklib.language.formats import level, number, pick, rate, short
from risklib.release.index import Index
from risklib.reports.naming import missing_text, name, rate_name, rate_unit


def row_name(index: Index, row: Compared) -> str:
    label = "" if row.like_for_like else f"{pick(row.a.figure, 'label')} → {pick(row.b.figure, 'label')}"
    return rate_name(index, row.rate, label, row.territory)


def unit_of_figures(index: Index, row: Compared) -> str:
    return tr("dBR") if row.has_levels_only else rate_unit(index, row.rate)


def sentence(index: Index, row: Compared) -> str:
    if row.has_levels_only:
        a, b = map(level, row.figures)
    else:
        a, b = map(short if row.basis == "printed" else rate, row.figures)
    said = {"name": row_name(index, row), "verdict": _verdict(row), "unit": unit_of_figures(index, row)}
    change = tr("{name}: {verdict}, from {a} to {b} {unit}", a=a, b=b, **said)
    # A unit may end in a full stop of its own.
    return "; ".join([change, *_remarks(row)]).removesuffix(".") + "."


def summary(row: Compared) -> str:
    return "; ".join([_verdict(row), *_remarks(row)])


def _verdict(row: Compared) -> str:
    if row.verdict == "same":
        return tr("no change within rounding")
    if row.verdict == "no_change":
        return tr("no detectable change")
    is_higher, ratio = row.verdict == "higher", row.risk_ratio
    # The test leaves out the shared years, so the whole periods' ratio can point the other way.
    if ratio is None or (ratio > 1) != is_higher:
        return tr_in("verdict", "higher") if is_higher else tr_in("verdict", "lower")
    percent = number(abs((ratio or 1) - 1) * 100, 2)
    return tr("higher by {percent}%", percent=percent) if is_higher else tr("lower by {percent}%", percent=percent)


def _remarks(row: Compared) -> list[str]:
    remarks = []
    if row.derived_change_db is not None:
        remarks.append(tr("the zero of the scale moved by {change} dB", change=level(row.reference_change_db, 2)))
    if row.basis == "printed":
        remarks.append(tr("as printed, with no test"))
    elif row.test is None:
        remarks.append(tr("not tested"))
    elif row.test.is_within_scatter:
        remarks.append(tr("but within the scatter between years"))
    if not row.like_for_like:
        remarks.append(tr("not like for like"))
    if row.is_nominal:
        remarks.append(tr("in nominal roubles"))
    if row.is_estimated:
        remarks.append(tr("rests on an estimate"))
    if row.breaks:
        remarks.append(tr("a definition changed"))
    return remarks


def row_notes(index: Index, row: Compared) -> list[str]:
    notes = []
    if row.zero_periods:
        notes.append(tr("The printed R_GL is for {a} and {b}.", a=row.zero_periods[0], b=row.zero_periods[1]))
    if row.constant:
        a, b = number(row.constant.value_a), number(row.constant.value_b)
        notes.append(tr("In the roubles of {year}: {a} against {b}.", year=row.constant.year, a=a, b=b))
    if row.test and row.test.over_dispersion:
        wider = row.test.over_dispersion
        notes.append(scatter_note(wider.dispersion, wider.lower, wider.upper))
    if row.estimates:
        what = missing_text(index, row.estimates)
        notes.append(tr("Estimated: {what}. The test takes an estimate as exact.", what=what))
    return notes + [f"{each['year']}: {pick(each, 'reason')}" for each in row.breaks]


def scatter_note(dispersion: float, lower: float, upper: float) -> str:
    # The noun agrees with the number as it is shown: whole from 10 on, and below that always as a fraction.
    agreeing = round(dispersion) if round(dispersion, 1) >= 10 else 0.5
    return tr_plural(
        "The years scatter {times} time more than chance allows; allowing for that, the interval is {lower}–{upper}.",
        "The years scatter {times} times more than chance allows; allowing for that, the interval is {lower}–{upper}.",
        agreeing,
        times=number(dispersion, 2),
        lower=number(lower),
        upper=number(upper),
    )


def period_notes(comparison: Comparison) -> list[str]:
    if comparison.is_nested:
        return [tr("One period lies inside the other, so nothing of it is left to test.")]
    if not comparison.shared_years:
        return []
    shared = tr(
        "The periods share {years}. The ratio is of the whole periods; the test drops the shared years from both.",
        years=year_runs(comparison.shared_years),
    )
    return [shared]


def why_not(index: Index, row: Unavailable) -> str:
    if row.only_in:
        return tr("printed only in: {edition}", edition=name(index, "editions", row.only_in))
    if row.undefined:
        return tr("no value for {periods}: its denominator is zero", periods=", ".join(map(str, row.undefined)))
    return tr("missing: {what}", what=missing_text(index, row.missing))
