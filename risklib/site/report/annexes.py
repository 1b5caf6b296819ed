"""The annexes of a study's report: all that is needed to repeat the calculation, and its long tables in full."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from risklib.calculator.joint import Joint
from risklib.calculator.report import safety_justification
from risklib.core.language import tr
from risklib.documents.model import Block, Paragraph, Table
from risklib.site.model.site_file import Site
from risklib.site.report import indicators
from risklib.site.report.input_tables import input_tables
from risklib.site.risk.indicators import Primaries
from risklib.site.risk.scenarios import beside
from risklib.site.study.study_results import StudyResults


def annexes(results: StudyResults) -> dict[str, Sequence[Block]]:
    """By title. The first is the model of the facility."""
    sheets = input_tables(results.site, results.primaries.path)
    lead = tr("The tables have the headings of the program's workbook, into which they can be typed again.")
    model: list[Block] = [Paragraph(lead, role="body"), *_tables(sheets.values())]
    model += _listings(results.site, results.primaries.path)
    found: dict[str, Sequence[Block]] = {tr("The model of the facility"): model}
    if results.before:
        found[tr("The facility before the deviation")] = list(_before(results.before, sheets, model))
    if results.solution:
        table = safety_justification.inputs(Joint([results.solution]))
        found[tr("Inputs of the calculation by Order 331")] = [Table(tr("Inputs"), table.columns, table.rows)]
    if long := indicators.long_tables(results.findings):
        found[tr("Long tables of results, in full")] = long
    return found


def _tables(sheets: Iterable[list[Table]]) -> list[Table]:
    return [table for parts in sheets for table in parts]


def _before(before: Primaries, after: dict[str, list[Table]], given: Sequence[Block]) -> Iterator[Block]:
    sheets = input_tables(before.site, before.path)
    yield Paragraph(
        tr("Each table here takes the place of the whole table of that name in the first annex."), role="body"
    )
    if absent := [f"«{title}»" for title in after if title not in sheets]:
        yield Paragraph(tr("This model has none of these tables: {names}.", names=", ".join(absent)), role="body")
    yield from _tables(parts for title, parts in sheets.items() if parts != after.get(title))
    yield from (listing for listing in _listings(before.site, before.path) if listing not in given)


def _listings(site: Site, path: Path) -> Iterator[Table]:
    """The Open-PSA files, which no sheet of the workbook holds, line by line."""
    names = [name for scenario in site.scenarios for name in scenario.fault_tree]
    names += [rule.tree for rule in site.leaks if rule.tree.lower().endswith(".xml")]
    for name in dict.fromkeys(names):
        lines = filter(None, map(str.strip, _text_of(beside(path, name, "tree")).splitlines()))
        rows = [["\n".join(lines)]]
        yield Table(tr("Text of the file {name}", name=name), ["Open-PSA"], rows, is_dense=True)


def _text_of(path: Path) -> str:
    data = path.read_bytes()
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return data.decode("utf-16")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1251", "replace")
