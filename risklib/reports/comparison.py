"""Two periods against each other."""

from dataclasses import asdict

from risklib.analysis.compare import compare_periods
from risklib.analysis.verdict import Compared, Comparison, Side, Tested, Unavailable
from risklib.base.messages import speaking, tr, tr_in
from risklib.base.periods import Period, parse_period
from risklib.documents.charts import AMBER, GREY, Axis, Chart, Dots, Lines, Mark
from risklib.documents.model import Block, Cell, Column, Document, Heading, Items, Number, Table
from risklib.language.formats import DASH, known_language, level, local, number, rate, short
from risklib.release.index import Index, narrowed
from risklib.release.reader import Release, Row
from risklib.reports import comparison_sentences as say
from risklib.reports.naming import flag_names, rate_name, rate_unit

_RATIO_TICKS = (0.01, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 4, 10, 100)
_ROW_PIXELS = 32


def compare(release: Release, a: str, b: str, *, territory: str = "", lang: str = "en") -> Row:
    """Compare two periods such as "2009-2013", in every territory or one. The result is what `--json` prints."""
    with speaking(known_language(lang)):
        index = narrowed(release, territory)
        return as_json(index, compare_periods(index, parse_period(a, "a"), parse_period(b, "b")))


def as_json(index: Index, comparison: Comparison) -> Row:
    unavailable = [
        _identity(index, row, rate_name(index, row.rate, "", row.territory))
        | {"missing": list(row.missing), "why": say.why_not(index, row)}
        for row in comparison.unavailable
    ]
    return {
        "release": index.release.id,
        "period_a": _typed(comparison.a),
        "period_b": _typed(comparison.b),
        "shared_years": comparison.shared_years,
        "notes": say.period_notes(comparison),
        "rows": [_row_json(index, row) for row in comparison.rows],
        "unavailable": unavailable,
    }


def _typed(period: Period) -> str:
    return f"{period.first_year}-{period.last_year}"


def _identity(index: Index, row: Compared | Unavailable, name: str) -> Row:
    about = index.rates[row.rate]
    ids = {"sector": about["sector"] or None, "cause": about["cause"] or None, "territory": row.territory}
    return {"table": about["table"], "rate": row.rate, **ids, "basis": row.basis, "name": name}


def _row_json(index: Index, row: Compared) -> Row:
    a, b = row.a, row.b
    ratio = {"unit": rate_unit(index, row.rate), "ratio": row.ratio}
    split = {key: getattr(row, key) for key in ("own_change_db", "reference_change_db", "level_change_db")}
    data = _identity(index, row, say.row_name(index, row))
    if row.basis == "recomputed":
        data |= {"period_a": _typed(a.period), "period_b": _typed(b.period), "value_a": a.value, "value_b": b.value}
        data |= {**ratio, **split, "dbr_a": a.dbr, "dbr_b": b.dbr, "like_for_like": row.like_for_like}
        data |= {"test": row.test and _test_json(row.test), "flags_a": a.flags, "flags_b": b.flags}
    else:
        for end, side in (("a", a), ("b", b)):
            data |= {f"period_{end}": _typed(side.period), f"value_{end}": side.value, f"dbr_{end}": side.dbr}
            data |= {f"edition_{end}": side.figure["edition"], f"item_{end}": side.figure["item"], f"flags_{end}": ""}
        data |= {**ratio, "test": None, **split, "like_for_like": row.like_for_like}
    data["notes"] = say.row_notes(index, row)
    if row.constant:
        data["constant"] = asdict(row.constant)
    return data | {"verdict": row.verdict, "summary": say.summary(row), "sentence": say.sentence(index, row)}


def _test_json(test: Tested) -> Row:
    data = asdict(test)
    exact: Row = data.pop("exact")
    return exact | data


def headlines(index: Index, comparison: Comparison) -> list[str]:
    """The sentences of the Order's own rates, and what bears on them all."""
    main = [row for row in comparison.rows if index.rates[row.rate]["table"] != "death_causes" and row.like_for_like]
    return [say.sentence(index, row) for row in main] + say.period_notes(comparison)


def document(index: Index, comparison: Comparison) -> Document:
    title = tr("Background risk: {a} against {b}", a=comparison.a, b=comparison.b)
    return Document(title, blocks(index, comparison), data=[data_table(index, comparison)])


def blocks(index: Index, comparison: Comparison) -> list[Block]:
    recomputed, printed = comparison.rows_on("recomputed"), comparison.rows_on("printed")
    found: list[Block] = [*_ratio_chart(index, comparison)]
    for rows, table in ((recomputed, _recomputed_table), (printed, _printed_table)):
        if rows:
            found += [table(index, comparison, rows), Items([say.sentence(index, row) for row in rows])]
    caveats = _caveats(index, recomputed)
    if caveats:
        found += [Heading(tr("Caveats"), 2), Items(caveats, is_small=True)]
    if comparison.unavailable:
        lines = [[rate_name(index, r.rate, "", r.territory), say.why_not(index, r)] for r in comparison.unavailable]
        columns = [tr_in("column", "Rate"), tr_in("column", "Why")]
        found.append(Table(tr("Cannot be compared"), columns, lines, is_dense=True))
    return found


def _numeric(*headings: object, pattern: str = "") -> list[Column]:
    return [Column(str(heading), True, pattern) for heading in headings]


def _split_headings() -> list[str]:
    return [tr("Own, dB"), tr("R_GL, dB"), tr("Level, dB")]


def _split(row: Compared) -> list[Number]:
    changes = row.own_change_db, row.reference_change_db, row.level_change_db
    return [Number(change, level(change, 2)) for change in changes]


def _estimated(rows: list[Compared]) -> list[int]:
    return [position for position, row in enumerate(rows) if row.is_estimated]


def _recomputed_table(index: Index, comparison: Comparison, rows: list[Compared]) -> Table:
    a, b = comparison.a, comparison.b
    figures = _numeric(a, b, tr("Ratio"), tr("Tested ratio (95%)"), "p", *_split_headings())
    lines: list[list[Cell]] = []
    for row in rows:
        name = say.row_name(index, row)
        if row.is_estimated:
            name = f"{name} [{flag_names('estimated')}]"
        values = [Number(value, rate(value)) for value in row.figures]
        lines.append([name, *values, Number(row.ratio, number(row.ratio)), *_test_cells(row.test), *_split(row)])
    split = tr("A level moves by its own change less that of R_GL, the zero of the scale.")
    notes = [*say.period_notes(comparison), split]
    title = tr("Recomputed: {a} against {b}", a=a, b=b)
    return Table(title, [tr_in("column", "Rate"), *figures], lines, notes, _estimated(rows))


def _test_cells(test: Tested | None) -> list[Cell]:
    if test is None:
        return [DASH, DASH]
    exact = test.exact
    upper = "∞" if exact.upper is None else number(exact.upper)
    p_value: Cell = local("<0.001") if exact.p_value < 0.001 else Number(exact.p_value, number(exact.p_value))
    return [f"{number(exact.ratio)} ({number(exact.lower)}–{upper})", p_value]


def _printed_table(index: Index, comparison: Comparison, rows: list[Compared]) -> Table:
    figures = _numeric(tr_in("period", "A"), tr_in("period", "B"), tr("Ratio"), *_split_headings())
    lines: list[list[Cell]] = []
    for row in rows:
        name = say.row_name(index, row)
        if not row.like_for_like:
            name = f"{name} [{tr('not like for like')}]"
        values = [_printed_cell(row.a), _printed_cell(row.b), Number(row.ratio, number(row.ratio))]
        lines.append([name, f"{row.a.period}, {row.b.period}", *values, *_split(row)])
    notes = dict.fromkeys(note for row in rows for note in say.row_notes(index, row))
    title = tr("As printed: {a} against {b}", a=comparison.a, b=comparison.b)
    return Table(title, [tr_in("column", "Rate"), tr("Periods"), *figures], lines, list(notes))


def _printed_cell(side: Side) -> Cell:
    return Number(side.value, short(side.value)) if side.value else f"{level(side.dbr)} {tr('dBR')}"


def _caveats(index: Index, rows: list[Compared]) -> list[str]:
    """Each note once, with the rows that it concerns unless they are many."""
    concerned: dict[str, list[str]] = {}
    for row in rows:
        for note in say.row_notes(index, row):
            concerned.setdefault(note, []).append(say.row_name(index, row))
    return [f"{note} ({'; '.join(names)})" if len(names) < 3 else note for note, names in concerned.items()]


def _ratio_axis(comparison: Comparison, ends: list[float]) -> Axis:
    least, most = min(0.75, *ends), max(1.5, *ends)
    low = max((tick for tick in _RATIO_TICKS if tick <= least), default=least)
    high = min((tick for tick in _RATIO_TICKS if tick >= most), default=most)
    crowded = (0.75, 1.5) if high / low >= 50 else ()
    ticks = [(tick, short(tick)) for tick in _RATIO_TICKS if low <= tick <= high and tick not in crowded]
    return Axis(low, high, ticks, tr("{b} as a multiple of {a}", a=comparison.a, b=comparison.b), is_log=True)


def _ratio_chart(index: Index, comparison: Comparison) -> list[Chart]:
    """None where no ratio has a place on a logarithmic scale."""
    drawn = []
    for row in comparison.rows:
        exact = row.test.exact if row.test else None
        if exact and exact.ratio and exact.upper:
            drawn.append((row, exact.lower, exact.ratio, exact.upper))
    if not drawn:
        return []
    top = len(drawn) + 0.5
    marks: list[Mark] = [Lines([[(1, 0.5), (1, top)]], GREY, 1, is_dashed=True)]
    names, labels, ends = [], [], []
    for y, (row, lower, ratio, upper) in enumerate(reversed(drawn), 1):
        marks.append(Lines([[(lower, y), (upper, y)]], name=tr("95% interval of the ratio")))
        if row.is_estimated:
            marks.append(Dots([(ratio, y)], AMBER, is_hollow=True, name=tr("Ratio that rests on an estimate")))
        else:
            marks.append(Dots([(ratio, y)], name=tr("Tested ratio")))
        names.append((y, say.row_name(index, row)))
        labels.append((y, number(ratio, 2)))
        ends += [lower, upper]
    x, rows = _ratio_axis(comparison, ends), Axis(0.5, top, names, has_grid=False)
    return [Chart(tr("How each rate changed"), x, rows, marks, height=_ROW_PIXELS * len(drawn), right_labels=labels)]


def data_table(index: Index, comparison: Comparison) -> Table:
    columns: list[Column | str] = [tr_in("column", "Rate"), tr_in("comparison", "Basis")]
    columns += [tr("Period A"), tr("Period B"), *_numeric(tr("Value A"), tr("Value B"), pattern="#,##0.00"), tr("Unit")]
    columns += _numeric(tr("Ratio"), tr("Tested ratio"), tr("Lower 95%"), tr("Upper 95%"), pattern="0.000")
    columns += _numeric("p", pattern="0.0000") + _numeric(*_split_headings(), pattern="+0.00;-0.00;0.00")
    columns += [tr_in("comparison", "Verdict"), tr("Caveats")]
    bases = {"recomputed": tr_in("comparison", "recomputed"), "printed": tr_in("comparison", "printed")}
    lines = []
    for row in comparison.rows:
        shared = say.period_notes(comparison) if row.basis == "recomputed" else []
        line: list[Cell] = [say.row_name(index, row), bases[row.basis], str(row.a.period), str(row.b.period)]
        line += [*row.figures, say.unit_of_figures(index, row), row.ratio]
        line += asdict(row.test.exact).values() if row.test else [None] * 4
        line += [row.own_change_db, row.reference_change_db, row.level_change_db]
        lines.append([*line, say.summary(row), " ".join(shared + say.row_notes(index, row))])
    sheet = tr_in("sheet", "Comparison")
    return Table(sheet, columns, lines, marked=_estimated(comparison.rows), sheet=sheet)
