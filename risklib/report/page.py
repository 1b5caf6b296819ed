"""The report as one HTML file that needs nothing from outside."""

from risklib.analysis import compare_view
from risklib.analysis.compare_view import audit_grids
from risklib.report.html import environment
from risklib.reports.bulletin import charts
from risklib.reports.bulletin.findings import Report


def render(report: Report) -> bytes:
    words, comparison = report.words, report.comparison
    page = environment().get_template("report.html")
    return page.render(
        report=report,
        w=words,
        rate_charts=list(charts.rate_charts(report)),
        ladder=charts.ladder(report),
        ratios=comparison and charts.ratios(report, comparison),
        compared=compare_view,
        audit=report.audit and audit_grids(report.audit, words),
    ).encode()
