"""Two periods against each other: recomputed with recomputed, and printed with printed."""

import math
from collections.abc import Iterator

from risklib.analysis.naming import decibels, divide, rate_name, rate_unit
from risklib.base.errors import misuse
from risklib.base.periods import Period, parse_period
from risklib.base.text import year_runs
from risklib.catalogue.fields import RATE_TABLES, VALUE_COLUMN
from risklib.release.index import Index, has_flag, narrowed, period_of
from risklib.release.reader import Release, Row
from risklib.words import Words

# Two levels, each printed to 0.1 dB.
_LEVEL_ROUNDING = 0.1


def compare(release: Release, a: str, b: str, *, territory: str = "", lang: str = "en") -> Row:
    """Compare two periods such as "2009-2013", in every territory or one. The result is what `--json` prints."""
    return compare_periods(narrowed(release, territory), parse_period(a, "a"), parse_period(b, "b"), Words(lang))


def compare_periods(index: Index, a: Period, b: Period, words: Words) -> Row:
    if a == b:
        raise misuse("the two periods are the same", "Name two different ones.", "b")
    shared = sorted(set(a.years) & set(b.years))
    notes = [words("analysis.note_shared", years=year_runs(shared))] if shared else []
    if len(shared) == min(len(a.years), len(b.years)):
        notes = [words("analysis.note_nested")]
    rows = [*_recomputed(index, a, b, words), *_printed(index, a, b, words)]
    return {
        "release": index.release.id,
        "period_a": _text(a),
        "period_b": _text(b),
        "shared_years": shared,
        "notes": notes,
        "rows": [row for row in rows if "why" not in row],
        "unavailable": [row for row in rows if "why" in row],
    }


def _text(period: Period) -> str:
    return f"{period.first_year}-{period.last_year}"


def _identity(index: Index, rate: str, territory: str, basis: str, name: str) -> Row:
    about = index.rates[rate]
    ids = {"sector": about["sector"] or None, "cause": about["cause"] or None, "territory": territory}
    return {"table": about["table"], "rate": rate, **ids, "basis": basis, "name": name}


def _changes(ratio: float | None, reference_ratio: float | None) -> Row:
    own, reference = decibels(ratio), decibels(reference_ratio)
    level = None if own is None or reference is None else own - reference
    return {"own_change_db": own, "reference_change_db": reference, "level_change_db": level}


def _recomputed(index: Index, a: Period, b: Period, words: Words) -> Iterator[Row]:
    for table in RATE_TABLES:
        series = index.all_windows(table)
        for rate in (about["id"] for about in index.rates_in(table) if about["cause"] != "road_and_fire"):
            territories = {place for id, place in series if id == rate} | {index.territory or "RU"}
            for territory in sorted(territories):
                row = _identity(index, rate, territory, "recomputed", rate_name(index, words, rate, "", territory))
                windows = index.windows(rate, territory)
                if {a, b} <= windows.keys():
                    empty = ", ".join(str(p) for p in (a, b) if windows[p][VALUE_COLUMN[table]] is None)
                    why = words("analysis.undefined", periods=empty)
                    yield row | {"missing": [], "why": why} if empty else _compared(index, row, a, b, words)
                else:
                    missing = index.missing(rate, territory, a, b)
                    why = words("analysis.missing", what=index.missing_text(missing, words.language))
                    yield row | {"missing": missing, "why": why}


def _compared(index: Index, row: Row, a: Period, b: Period, words: Words) -> Row:
    rate, territory, table = row["rate"], row["territory"], row["table"]
    first, second = (index.windows(rate, territory)[period] for period in (a, b))
    value_a, value_b = first[VALUE_COLUMN[table]], second[VALUE_COLUMN[table]]
    zero = "ppm" if table == "r_gl" else "reference_ppm"
    test = None if table == "damage" else _test(index.yearly[rate, territory], a, b)
    row |= {"period_a": _text(a), "period_b": _text(b), "value_a": value_a, "value_b": value_b}
    row |= {"unit": rate_unit(index, words, rate), "ratio": divide(value_b, value_a)}
    row |= _changes(row["ratio"], divide(second.get(zero), first.get(zero)))
    row |= {"dbr_a": first.get("dbr"), "dbr_b": second.get("dbr"), "like_for_like": True, "test": test}
    row |= {"flags_a": first["flags"], "flags_b": second["flags"], "notes": []}
    caveats = ["untested"] if test is None else []
    if table == "damage":
        caveats.append("nominal")
        _add_constant_roubles(index, row, first, second, words)
    if test and (wider := test["over_dispersion"]):
        numbers = {key: words.number(wider[key]) for key in ("lower", "upper")}
        row["notes"].append(words("analysis.note_scatter", times=words.number(wider["dispersion"], 2), **numbers))
        caveats += ["within_scatter"] * (test["p_value"] < 0.05 and wider["lower"] <= 1 <= wider["upper"])
    if has_flag(first, "estimated") or has_flag(second, "estimated"):
        caveats.append("on_estimate")
        used = index.unreported(rate, territory, a, b, with_level=row["dbr_a"] is not None)
        what = index.missing_text(used, words.language)
        row["notes"] += [words("analysis.note_estimate", what=what)] * bool(used)
    whole = Period(min(a.first_year, b.first_year), max(a.last_year, b.last_year))
    if breaks := index.breaks(rate, territory, whole):
        caveats.append("across_break")
        row["notes"] += [words("analysis.note_break", year=e["year"], reason=words.pick(e, "reason")) for e in breaks]
    return row | _verdict(row, caveats, words)


def _test(yearly: dict[int, Row], a: Period, b: Period) -> Row | None:
    # SciPy takes longer to load than a refresh with nothing to do takes to run.
    from risklib.analysis.ratio import over_dispersion, ratio_test

    years_a, years_b = ([year for year in own.years if year not in other.years] for own, other in ((a, b), (b, a)))
    if not years_a or not years_b:
        return None
    sides = [[(yearly[year]["events"], yearly[year]["exposure"]) for year in years] for years in (years_a, years_b)]
    sums = [math.fsum(column) for side in sides for column in zip(*side, strict=True)]
    counts = dict(zip(("events_a", "exposure_a", "events_b", "exposure_b"), sums, strict=True))
    years = {"years_a": years_a, "years_b": years_b}
    return ratio_test(*sums) | counts | years | {"over_dispersion": over_dispersion(*sides)}


def _add_constant_roubles(index: Index, row: Row, first: Row, second: Row, words: Words) -> None:
    """Each window is in the roubles of its own last year. Bring the earlier up to the later."""
    year = max(first["last_year"], second["last_year"])
    prices = {
        r["year"]: r["value"] / 100
        for r in index.release.rows("observations", "RU")
        if r["indicator"] == "cpi" and r["is_current"]
    }
    values = []
    for window in (first, second):
        later = range(window["last_year"] + 1, year + 1)
        if window["constant_per_accident"] is None or not set(later) <= prices.keys():
            return
        values.append(window["constant_per_accident"] * math.prod(prices[y] for y in later))
    row["constant"] = {"year": year, "value_a": values[0], "value_b": values[1], "ratio": divide(values[1], values[0])}
    row["notes"].append(
        words("analysis.note_constant", year=year, a=words.number(values[0]), b=words.number(values[1]))
    )


def _verdict(row: Row, caveats: list[str], words: Words) -> Row:
    """With a test, the verdict is the test's. Without one, it only says which number is larger."""
    test, ratio = row["test"], row["ratio"]
    is_level = row["value_a"] is None and row["value_b"] is None and row["dbr_a"] is not None
    a, b = (row["dbr_a"], row["dbr_b"]) if is_level else (row["value_a"], row["value_b"])
    remarks = [words(f"analysis.{caveat}") for caveat in caveats]
    if is_level and row["own_change_db"] is not None:
        # A level can rise while the risk falls, because the zero fell further.
        ratio = 10 ** (row["own_change_db"] / 10)
        verdict = "same" if abs(row["own_change_db"]) <= _LEVEL_ROUNDING else "higher" if ratio > 1 else "lower"
        remarks.insert(0, words("analysis.zero_moved", change=words.level(row["reference_change_db"], 2)))
    elif test:
        verdict = "no_change" if test["p_value"] >= 0.05 else "higher" if test["lower"] > 1 else "lower"
    else:
        verdict = "no_change" if a is None or b is None else "same" if a == b else "higher" if b > a else "lower"
    if verdict in ("lower", "higher") and (ratio is None or (ratio > 1) != (verdict == "higher")):
        said = words(f"analysis.{verdict}_plain")
    else:
        said = words(f"analysis.{verdict}", percent=words.number(abs((ratio or 1) - 1) * 100, 2))
    shown = words.level if is_level else words.short if row["basis"] == "printed" else words.rate
    sentence = words(
        "analysis.sentence", name=row["name"], verdict=said, a=shown(a), b=shown(b),
        unit=words("analysis.dbr") if is_level else row["unit"], caveats="".join(f"; {remark}" for remark in remarks),
    ).replace("..", ".")  # fmt: skip
    return {"verdict": verdict, "summary": "; ".join([said, *remarks]), "sentence": sentence}


def _edition_for(index: Index, period: Period) -> str | None:
    """The edition that prints this period, or one that shares at least half of its years with it."""

    def likeness(row: Row) -> float:
        ours, theirs = set(period.years), set(period_of(row).years)
        return len(ours & theirs) / len(ours | theirs)

    best = max(index.printed, key=likeness, default=None)
    return best["edition"] if best and likeness(best) >= 0.5 else None


def _printed(index: Index, a: Period, b: Period, words: Words) -> Iterator[Row]:
    editions = [_edition_for(index, period) or "" for period in (a, b)]
    if not all(editions) or editions[0] == editions[1] or index.territory not in (None, "RU"):
        return
    zeros = [index.printed_figure("r_gl", "rate", edition) or {} for edition in editions]
    for rate in (id for id, about in index.rates.items() if about["cause"] != "road_and_fire"):
        sides: list[dict[str, dict[str, Row]]] = [{}, {}]
        for side, edition in zip(sides, editions, strict=True):
            for figure in index.printed_for(rate, edition):
                side.setdefault(figure["item"], {})[figure["quantity"]] = figure
        if any(sides) and not all(sides):
            edition = index.name("editions", editions[bool(sides[1])], words.language)
            row = _identity(index, rate, "RU", "printed", rate_name(index, words, rate))
            yield row | {"missing": [], "why": words("analysis.only_in", edition=edition)}
        for first in sides[0].values():
            for second in sides[1].values():
                yield _printed_pair(index, rate, (first, second), zeros, words)


def _printed_pair(index: Index, rate: str, pair: tuple[dict[str, Row], ...], zeros: list[Row], words: Words) -> Row:
    about = [next(iter(side.values())) for side in pair]
    values, levels = ([side.get(quantity, {}).get("value") for side in pair] for quantity in ("rate", "dbr"))
    is_like = all(side["like_for_like"] for side in about)
    label = "" if is_like else " → ".join(words.pick(side, "label") for side in about)
    row = _identity(index, rate, "RU", "printed", rate_name(index, words, rate, label))
    for suffix, side, value, level in zip("ab", about, values, levels, strict=True):
        row |= {f"period_{suffix}": _text(period_of(side)), f"value_{suffix}": value, f"dbr_{suffix}": level}
        row |= {f"edition_{suffix}": side["edition"], f"item_{suffix}": side["item"], f"flags_{suffix}": ""}
    row |= {"unit": rate_unit(index, words, rate), "ratio": divide(values[1], values[0]), "test": None}
    has_zero = index.rates[rate]["table"] not in ("accident_rates", "damage") and all(zeros)
    reference = divide(zeros[1]["value"], zeros[0]["value"]) if has_zero else None
    # Where only levels are printed, the own change is what is left once the zero's is put back.
    implied = (
        reference * 10 ** ((levels[1] - levels[0]) / 10)
        if reference and levels[0] is not None and levels[1] is not None
        else None
    )
    row |= _changes(row["ratio"] or implied, reference) | {"like_for_like": is_like}
    row["notes"] = [words("analysis.note_reference", a=period_of(zeros[0]), b=period_of(zeros[1]))] if has_zero else []
    return row | _verdict(row, ["as_printed"] + ["not_like"] * (not is_like), words)
