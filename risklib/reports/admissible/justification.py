"""An answer as a section of a safety justification: given, solution, answer, sources."""

from risklib.calculator.given import RISKS
from risklib.calculator.solution import Solution
from risklib.views.grid import Grid
from risklib.words import Words


def _given(solution: Solution, words: Words) -> list[str]:
    given, case, wording = solution.given, solution.given.case, solution.wording(words)
    lines = [case.name, case.deviation and words("calculator.given_deviation", text=case.deviation.rstrip("."))]
    lines.append(words("calculator.given_indicator", text=words(f"calculator.indicator_{case.indicator}")))
    if given.sector:
        lines.append(
            words("calculator.given_sector", text=solution.figures.index.name("sectors", given.sector, words.language))
        )
    if case.hazard_class:
        lines.append(words("calculator.given_class", text=case.hazard_class))
    if case.hazard_degree:
        lines.append(words("calculator.given_degree", text=words(f"calculator.degree_{case.hazard_degree}")))
    if case.hazard and case.hazard.third_parties:
        lines.append(words("calculator.given_parties", text=words(f"calculator.who_{case.hazard.third_parties}")))
    lines += [f"{words(f'calculator.criterion_{key}')}: {words.short(value)}." for key, value in given.criteria.items()]
    lines += [words(f"calculator.given_{key}") for key in ("new_facility", "new_requirements") if getattr(case, key)]
    lines += [
        f"{words(f'calculator.symbol_{key}')} = {wording.risk(given.values[key])}"
        for key in RISKS
        if key in given.values
    ]
    lines.append(case.source and words("calculator.given_source", text=case.source.rstrip(".")))
    return [line for line in lines if line]


def conclusion(solution: Solution, words: Words) -> list[str]:
    working, wording = solution.working, solution.wording(words)
    if working.admissible is None:
        return [wording.text(next(said for said in working.said if said.stage == 2))]
    lines = [
        words(
            "calculator.answer_staff" if working.admissible_public else "calculator.answer",
            risk=wording.risk(working.admissible, True),
        )
    ]
    if working.admissible_public:
        lines.append(words("calculator.answer_public", risk=wording.risk(working.admissible_public, True)))
    if working.verdict:
        lines.append(words("calculator.answer_verdict", verdict=solution.verdict_text(words)))
    return [line.replace("..", ".") for line in lines]


def section(solution: Solution, words: Words) -> list[Grid]:
    """Five parts of plain lines; the notes only if there are any."""
    answer = solution.in_words(words)
    steps = [words("calculator.step", **step) for step in answer["steps"]]
    release = words("calculator.source_release", release=answer["release"], fingerprint=answer["fingerprint"])
    cited = [words(f"calculator.source_{solution.given.edition}")]
    cited += [words("calculator.source_order_387")] * any("387" in step["reference"] for step in answer["steps"])
    parts = {
        "given": _given(solution, words),
        "solution": steps,
        "answer": conclusion(solution, words),
        "cautions": answer["cautions"],
        "notes": answer["notes"][len(answer["cautions"]) :],
        "sources": [*cited, *(f"{source}." for source in answer["sources"]), release],
    }
    return [Grid(words(f"calculator.title_{name}"), [], notes=lines) for name, lines in parts.items() if lines]


def as_word(solution: Solution, words: Words) -> bytes:
    from risklib.report.word import WordDocument

    document = WordDocument(words("calculator.title"), words.language)
    for part in section(solution, words):
        document.heading(part.title)
        for line in part.notes:
            document.paragraph(line)
    return document.save()
