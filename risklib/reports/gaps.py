"""The missing figures, a line for each series."""

from collections import defaultdict

from risklib.base.messages import tr
from risklib.base.text import year_runs
from risklib.documents.model import Document, Paragraph, Table
from risklib.release.index import Index
from risklib.reports.data_tables import blocked_name
from risklib.reports.naming import name, series_name


def document(index: Index) -> Document:
    years, blocked = defaultdict(list), defaultdict(set)
    for row in index.rows("gaps"):
        series = row["indicator"], row["sector"], row["territory"], row["is_estimated"]
        years[series].append(row["year"])
        blocked[series].update(row["blocks"].split(";"))
    rows = []
    for series, found in years.items():
        indicator, sector, territory, is_estimated = series
        blocks = tr("nothing: an estimate stands in") if is_estimated else _short(index, blocked[series])
        where = name(index, "territories", territory)
        ids = " / ".join(filter(None, [indicator, sector]))
        rows.append([series_name(index, indicator, sector), where, year_runs(found), blocks, ids])
    headings = [tr("indicator"), tr("territory"), tr("years"), tr("blocks"), tr("ids")]
    title = tr("{title} (release {release})", title=tr("Missing figures"), release=index.release.id)
    return Document(title, [Table("", headings, rows) if rows else Paragraph(tr("Nothing is missing."))])


def _short(index: Index, rates: set[str]) -> str:
    """A denominator blocks a dozen causes of death; name the table once."""
    causes = {rate for rate in rates if rate.startswith("death_causes.")}
    if len(causes) > 2:
        return "; ".join(filter(None, [_short(index, rates - causes), tr("deaths by cause")]))
    return "; ".join(blocked_name(index, rate) for rate in sorted(rates))
