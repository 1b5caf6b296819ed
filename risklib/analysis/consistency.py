"""The printed figures against themselves. A finding stands only if no rounding of its figures can explain it."""

import math
from collections import defaultdict
from collections.abc import Iterator

from risklib.base.quantities import to_dbr, to_ppm
from risklib.base.text import last_digit
from risklib.release.index import Index, period_of
from risklib.release.reader import Row
from risklib.words import Words


def _bounds(figure: Row) -> tuple[float, float]:
    return figure["value"] - figure["resolution"] / 2, figure["value"] + figure["resolution"] / 2


def _printed(text: str) -> Row:
    return {"value": float(text), "resolution": float(last_digit(text))}


def _times(level: float) -> float:
    return float(10 ** (level / 10))


def _zeros_that_fit(low: float, high: float, level: Row) -> tuple[float, float]:
    """The values of R_GL against which a rate between `low` and `high` has the printed level."""
    return low / _times(_bounds(level)[1]), high / _times(_bounds(level)[0])


def _overlap(one: tuple[float, float], other: tuple[float, float]) -> bool:
    return one[0] <= other[1] and other[0] <= one[1]


def inconsistencies(index: Index, words: Words) -> Iterator[Row]:
    for edition, about in index.definitions["editions"].items():
        zero = index.printed_figure("r_gl", "rate", edition)
        if zero is None:
            continue
        name = index.name("editions", edition, words.language)
        for check, item, message, numbers in (
            *_levels(index, edition, zero, name, words),
            *_sums(index, edition, name, words),
            *_examples(about.get("examples", ()), zero, name, words),
        ):
            yield {
                "edition": edition,
                "check": check,
                "item": item,
                "printed": numbers[0],
                "computed": numbers[1],
                "message": message,
            }


Found = Iterator[tuple[str, str, str, tuple[float, float]]]


def _levels(index: Index, edition: str, zero: Row, name: str, words: Words) -> Found:
    """A row's level against its own rate and the edition's R_GL."""
    rows: dict[int, dict[str, Row]] = defaultdict(dict)
    for figure in (figure for figure in index.printed if figure["edition"] == edition):
        rows[figure["position"]][figure["quantity"]] = figure
    pairs = [(row["rate"], row["dbr"]) for row in rows.values() if len(row) == 2 and row["rate"]["value"] > 0]

    def fits(rate: Row, level: Row, reference: float) -> bool:
        return _overlap(_zeros_that_fit(rate["value"], rate["value"], level), (reference, reference))

    for rate, level in pairs:
        fitting = _zeros_that_fit(*_bounds(rate), level)
        if _overlap(fitting, _bounds(zero)):
            continue
        own, ours = index.windows("r_gl").get(period_of(rate)), ""
        if own and fitting[0] <= own["ppm"] <= fitting[1]:
            flags = f" ({words('analysis.flag_estimated')})" if "estimated" in own["flags"] else ""
            ours = words("analysis.level_ours", period=period_of(own), value=words.rate(own["ppm"]), flags=flags)
            for other in (
                pair for pair in pairs if _overlap(_zeros_that_fit(*_bounds(pair[0]), pair[1]), _bounds(zero))
            ):
                if fits(*other, own["ppm"]) and not fits(*other, zero["value"]):
                    ours += words("analysis.level_also", label=words.pick(other[0], "label"))
        computed = 10 * math.log10(rate["value"] / zero["value"])
        message = words(
            "analysis.level_misfit", where=f"{name}, {words.pick(rate, 'printed_in')}", label=words.pick(rate, "label"),
            value=words.short(rate["value"]), zero=words.short(zero["value"]), computed=words.level(computed),
            printed=words.level(level["value"]), low=round(fitting[0]), high=round(fitting[1]), ours=ours,
        )  # fmt: skip
        yield "level", rate["item"], message, (level["value"], computed)


def _sums(index: Index, edition: str, name: str, words: Words) -> Found:
    """Road and fire must add up to R_GL; the causes within a group may not exceed it."""
    levels = {
        row["cause"]: row
        for row in index.printed
        if row["edition"] == edition and row["cause"] and row["quantity"] == "dbr"
    }
    if {"road", "fire"} <= levels.keys():
        pair = levels["road"], levels["fire"]
        low, high = (sum(_times(_bounds(level)[end]) for level in pair) for end in (0, 1))
        if not low <= 1 <= high:
            share = sum(_times(level["value"]) for level in pair)
            own = {level["cause"]: index.windows(level["rate"]).get(period_of(level), {}).get("dbr") for level in pair}
            ours = (
                ""
                if None in own.values()
                else words("analysis.sum_ours", **{k: words.level(v) for k, v in own.items()})
            )
            said = {level["cause"]: words.level(level["value"]) for level in pair}
            where = f"{name}, {words.pick(pair[0], 'printed_in')}"
            yield (
                "sum",
                "road_and_fire",
                words("analysis.sum_misfit", where=where, share=words.number(share), ours=ours, **said),
                (1, share),
            )
    causes, indicators = index.definitions["causes"], index.definitions["indicators"]
    per_head = {
        cause: level for cause, level in levels.items() if causes[cause].get("among", "population") == "population"
    }
    for cause, whole in per_head.items():
        parts = [
            level
            for other, level in per_head.items()
            if [indicators[causes[other]["deaths"][0]].get("part_of")] == causes[cause]["deaths"]
        ]
        if sum(_times(_bounds(part)[0]) for part in parts) > _times(_bounds(whole)[1]):
            share = sum(_times(part["value"]) for part in parts) / _times(whole["value"])
            where = f"{name}, {words.pick(whole, 'printed_in')}"
            yield (
                "parts",
                cause,
                words(
                    "analysis.parts_misfit", where=where, label=words.pick(whole, "label"), share=words.number(share)
                ),
                (1, share),
            )


def _examples(examples: list[Row], zero: Row, name: str, words: Words) -> Found:
    for example in examples:
        where, item = words("analysis.example", edition=name, name=example["name"]), f"example {example['name']}"
        exact, printed = example["background"] / math.prod(example["factors"]), _printed(example["value"])
        if abs(exact - printed["value"]) > printed["resolution"] * 0.500001:
            steps = " / ".join(words.short(number) for number in (example["background"], *example["factors"]))
            message = words(
                "analysis.example_misfit",
                where=where,
                sum=steps,
                computed=words.number(exact),
                printed=words.short(printed["value"]),
            )
            yield "example", item, message, (printed["value"], exact)
        level = _printed(example["dbr"]) if example.get("dbr") else None
        if level and not _overlap(_zeros_that_fit(to_ppm(exact), to_ppm(exact), level), _bounds(zero)):
            computed, rounded = to_dbr(exact, zero["value"]), to_ppm(printed["value"])
            is_of_rounded = _overlap(_zeros_that_fit(rounded, rounded, level), _bounds(zero))
            message = words(
                "analysis.example_level_misfit", where=where, value=words.number(exact), computed=words.level(computed),
                printed=words.level(level["value"]),
                rounded=words("analysis.example_rounded", value=words.short(printed["value"])) * is_of_rounded,
            )  # fmt: skip
            yield "example_level", item, message, (level["value"], computed)
