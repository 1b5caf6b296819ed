"""The report's tables as a Word document, to paste into an order."""

from risklib.analysis.compare_view import caveats, comparison_grids, sentences
from risklib.report.word import WordDocument
from risklib.reports.bulletin.findings import Report
from risklib.views.grid import Grid


def render(report: Report) -> bytes:
    words = report.words
    document = WordDocument(report.title, words.language)
    document.paragraph(report.subtitle)
    if report.pair and report.comparison:
        for basis, grid in comparison_grids(report.comparison, words).items():
            document.table(grid)
            for sentence in sentences(report.comparison, basis):
                document.paragraph(sentence, 10)
        if notes := caveats(report.comparison):
            document.table(Grid(words("report.caveats"), [], notes=notes))
    for grid in report.tables:
        document.table(grid)
    if report.estimates().rows:
        document.table(report.estimates())
    document.heading(words("report.sources"))
    publishers = dict.fromkeys(row[1] for row in report.sources().rows)
    for line in (f"{', '.join(publishers)}.", *report.warnings(), report.footer):
        document.paragraph(line, 10)
    return document.save()
