"""The audit of the printed figures."""

from risklib.analysis import consistency
from risklib.analysis.audit import Audit, Checked, audit_of, year_of_printing
from risklib.base.messages import later, speaking, tr, tr_in
from risklib.documents.model import Block, Cell, Column, Document, Heading, Items, Number, Table
from risklib.language.formats import fixed, known_language, level, number, pick, rate, short
from risklib.release.index import IN_FORCE, Index, has_flag, period_of
from risklib.release.reader import Release, Row
from risklib.reports.naming import flag_names, missing_text, name, rate_unit

_KEPT = ("edition", "printed_in", "table", "rate", "sector", "cause", "item", "quantity", "first_year", "last_year")
_STATUSES = {"reproduced": later("reproduced"), "differs": later("differs"), "cannot_check": later("cannot be checked")}


def audit(release: Release, *, lang: str = "en") -> Row:
    """Check the printed figures against ours and against themselves. The result is what `--json` prints."""
    with speaking(known_language(lang)):
        index = Index(release, "RU")
        return as_json(index, audit_of(index))


def as_json(index: Index, result: Audit) -> Row:
    inconsistencies = [
        {"edition": found.edition, "check": found.check, "item": found.item}
        | {"printed": found.printed, "computed": found.computed, "message": _message(index, found)}
        for found in result.inconsistencies
    ]
    rows = [_row_json(index, row) for row in result.rows]
    return {"release": index.release.id, "counts": result.counts, "rows": rows, "inconsistencies": inconsistencies}


def _row_json(index: Index, row: Checked) -> Row:
    figure = row.figure
    data = {key: figure[key] for key in _KEPT}
    data |= {"unit": _unit(index, row), "label": pick(figure, "label"), "printed": figure["value"]}
    data |= {"where": _where(index, figure), "status": row.status, "recomputed": row.recomputed}
    data |= {"difference": row.difference, "estimate": row.estimate, "missing": list(row.missing)}
    if row.recomputed is not None:
        data["flags"] = row.flags
    if row.as_known_then is not None:
        data["as_known_then"] = row.as_known_then
    return data | {"detail": _detail(index, row)}


def document(index: Index, result: Audit) -> Document:
    return Document(tr("Audit of the printed figures"), blocks(index, result), data=[data_table(index, result)])


def blocks(index: Index, result: Audit) -> list[Block]:
    rows = []
    for row in sorted(result.rows, key=lambda row: (row.status == "cannot_check", row.figure["edition"] != IN_FORCE)):
        printed = row.figure["value"]
        figures = [
            Number(printed, level(printed) if row.is_level else short(printed)),
            Number(row.recomputed, _shown(row, row.recomputed)),
        ]
        separator = ": " if row.status == "cannot_check" else " "
        outcome = separator.join(filter(None, [tr(_STATUSES[row.status]), _detail(index, row)]))
        rows.append([*_identity(index, row), *figures, outcome])
    columns = [*_columns(), tr_in("audit", "Result")]
    messages = [_message(index, found) for found in result.inconsistencies]
    return [
        Table(tr("Printed against recomputed"), columns, rows, [summary(result)], is_dense=True),
        Heading(tr("The printed figures against themselves"), 2),
        Items(messages or [tr("Nothing was found beyond rounding.")]),
    ]


def summary(result: Audit) -> str:
    return tr(
        "Printed figures: {total}. Reproduced: {reproduced}; differing: {differs}; cannot be checked: {cannot_check}.",
        total=len(result.rows),
        **result.counts,
    )


def data_table(index: Index, result: Audit) -> Table:
    difference = Column(tr("Difference"), True, "+0.00;-0.00;0.00")
    columns = [*_columns("#,##0.00"), difference, tr_in("audit", "Result"), tr_in("audit", "Detail")]
    rows: list[list[Cell]] = []
    for row in result.rows:
        figures = [row.figure["value"], row.recomputed, row.difference]
        rows.append([*_identity(index, row), *figures, tr(_STATUSES[row.status]), _detail(index, row)])
    for found in result.inconsistencies:
        rows.append([*[None] * 7, tr("The printed figures against themselves"), _message(index, found)])
    return Table(tr("Printed against recomputed"), columns, rows, sheet=tr_in("sheet", "Audit"))


def _columns(pattern: str = "") -> list[Column | str]:
    figures = [Column(tr_in("audit", "Printed"), True), Column(tr_in("audit", "Recomputed"), True, pattern)]
    return [tr("Printed in"), tr_in("column", "Rate"), tr("Period"), tr("Unit"), *figures]


def _identity(index: Index, row: Checked) -> list[Cell]:
    return [_where(index, row.figure), pick(row.figure, "label"), str(period_of(row.figure)), _unit(index, row)]


def _where(index: Index, figure: Row) -> str:
    return f"{name(index, 'editions', figure['edition'])}, {pick(figure, 'printed_in')}"


def _unit(index: Index, row: Checked) -> str:
    return tr("dBR") if row.is_level or not row.figure["rate"] else rate_unit(index, row.figure["rate"])


def _shown(row: Checked, value: float | None) -> str:
    return level(value, 2) if row.is_level else rate(value)


def _detail(index: Index, row: Checked) -> str:
    if not row.figure["like_for_like"]:
        return tr("no figures are kept for just this ground") if row.figure["rate"] else tr("a limit, not a statistic")
    details = []
    if row.missing:
        details.append(tr("missing: {what}", what=missing_text(index, row.missing)))
    elif row.recomputed is None:
        details.append(tr("there are no events to take it from"))
    if row.estimate is not None and "estimated" in row.flags:
        details.append(tr("an estimate gives {value}, which proves nothing", value=_shown(row, row.estimate)))
    if row.status == "differs":
        details.append(tr("by {difference}", difference=level(row.difference, 2)))
    if row.as_known_then is not None:
        year = year_of_printing(index, row.figure)
        details.append(tr("the figures known in {year} give {value}", year=year, value=fixed(row.as_known_then, 2)))
    return "; ".join(details)


def _message(index: Index, found: consistency.Inconsistency) -> str:
    match found:
        case consistency.LevelMisfit():
            where, text = _where(index, found.figure), _level_misfit(found)
        case consistency.SumMisfit():
            where, text = _where(index, found.road), _sum_misfit(found)
        case consistency.PartsMisfit():
            where, label, share = _where(index, found.group), pick(found.group, "label"), number(found.computed)
            text = tr("the causes within “{label}” add up to {share} of it.", label=label, share=share)
        case _:
            edition = name(index, "editions", found.edition)
            where = tr("{edition}, example {name}", edition=edition, name=found.example["name"])
            text = _example_misfit(found)
    return f"{where}: {text}"


def _level_misfit(found: consistency.LevelMisfit) -> str:
    misfit = tr(
        "{label}, {value} ppm against R_GL = {zero} is {computed} dBR, but {printed} is printed.",
        label=pick(found.figure, "label"),
        value=short(found.figure["value"]),
        zero=short(found.zero),
        computed=level(found.computed),
        printed=level(found.printed),
    )
    low, high = map(round, found.fitting)
    if found.our_zero is None:
        return " ".join([misfit, tr("That level fits an R_GL of {low}–{high}.", low=low, high=high)])
    value = rate(found.our_zero["ppm"])
    if has_flag(found.our_zero, "estimated"):
        value = f"{value} ({flag_names('estimated')})"
    fit = later("That level fits an R_GL of {low}–{high}, as does ours for {period}, {value}.")
    also = later("It fits “{label}” better too, though there rounding alone can explain the level.")
    others = [tr(also, label=pick(figure, "label")) for figure in found.also_fitted]
    return " ".join([misfit, tr(fit, low=low, high=high, period=period_of(found.our_zero), value=value), *others])


def _sum_misfit(found: consistency.SumMisfit) -> str:
    said = {"road": level(found.road["value"]), "fire": level(found.fire["value"]), "share": number(found.computed)}
    if found.our_road is None or found.our_fire is None:
        return tr("road {road} and fire {fire} dBR add up to {share} of R_GL, which is their sum.", **said)
    return tr(
        "road {road} and fire {fire} dBR add up to {share} of R_GL, which is their sum; "
        "the figures give {our_road} and {our_fire}.",
        our_road=level(found.our_road),
        our_fire=level(found.our_fire),
        **said,
    )


def _example_misfit(found: consistency.ExampleMisfit | consistency.ExampleLevelMisfit) -> str:
    if isinstance(found, consistency.ExampleMisfit):
        steps = " / ".join(map(short, (found.example["background"], *found.example["factors"])))
        said = {"computed": number(found.computed), "printed": short(found.printed)}
        return tr("{steps} is {computed}, but {printed} is printed.", steps=steps, **said)
    said = {"value": number(found.exact), "computed": level(found.computed), "printed": level(found.printed)}
    if found.rounded is None:
        return tr("{value} is {computed} dBR, but {printed} is printed.", **said)
    return tr(
        "{value} is {computed} dBR, but {printed} is printed, the level of the rounded {rounded}.",
        rounded=short(found.rounded),
        **said,
    )
