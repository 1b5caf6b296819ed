"""The top of the report: its cards and what it finds."""

from risklib.base.messages import tr, tr_plural
from risklib.catalogue.fields import VALUE_COLUMN
from risklib.documents.model import Block, Card, Cards, Items, Tone
from risklib.language import formats
from risklib.release.index import has_flag, own_estimate, period_of
from risklib.release.reader import Row
from risklib.reports import audit, comparison
from risklib.reports.bulletin.provenance import warnings
from risklib.reports.bulletin.subject import Subject
from risklib.reports.naming import rate_name, rate_unit


def blocks(subject: Subject) -> list[Block]:
    years = subject.index.yearly.get(("r_gl", subject.territory))
    if not years:
        return [Items(_findings(subject, None))]
    latest_year = years[max(years)]
    return [_cards(subject, latest_year), Items(_findings(subject, latest_year))]


def _cards(subject: Subject, year: Row) -> Cards:
    """R_GL as printed, in its latest window and in its latest year."""
    unit = tr("road and fire deaths per million")

    def recomputed(label: str, row: Row, column: str, tone: Tone) -> Card:
        tag = tr("estimated") if has_flag(row, "estimated") else ""
        return Card(label, formats.rate(row[column]), unit, tone, tag)

    cards = []
    if printed := subject.printed("r_gl"):
        label = tr("R_GL printed in Order 331, {period}", period=period_of(printed))
        cards.append(Card(label, formats.short(printed["value"]), unit, "bad"))
    if window := subject.index.latest("r_gl", subject.territory):
        cards.append(recomputed(tr("Latest window, {period}", period=period_of(window)), window, "ppm", "main"))
    cards.append(recomputed(tr("Latest year, {year}", year=year["year"]), year, "value", "soft"))
    return Cards(cards)


def _findings(subject: Subject, year: Row | None) -> list[str]:
    index, printed = subject.index, subject.printed("r_gl")
    rates = [id for id, rate in index.rates.items() if rate["table"] != "death_causes"]
    latest = {rate: index.latest(rate, subject.territory) for rate in rates}
    found = []
    if subject.pair and subject.comparison:
        found += comparison.headlines(index, subject.comparison)
    if printed and year and year["value"]:
        found.append(_against_latest_year(printed["value"], year))
    if not subject.pair:
        found += [_latest_window(subject, rate, row) for rate, row in latest.items() if row]
    in_order = [rate for rate in rates if subject.printed(rate)]
    if blocked := sum(latest[rate] is None for rate in in_order):
        sentence = tr_plural(
            "{count} of the {total} rates in the Order's tables 1–3 cannot be recomputed for want of data. "
            "The tables give its printed figure in a column of its own.",
            "{count} of the {total} rates in the Order's tables 1–3 cannot be recomputed for want of data. "
            "The tables give the printed figure in a column of its own.",
            blocked,
            total=len(in_order),
        )
        found.append(sentence)
    if subject.audit:
        found.append(audit.summary(subject.audit))
    return found + warnings(index)


def _against_latest_year(printed: float, year: Row) -> str:
    excess = printed / year["value"] - 1
    value = formats.rate(year["value"])
    fields = {
        "printed": formats.short(printed),
        "percent": formats.number(abs(excess) * 100, 2),
        "value": tr("{value}, estimated,", value=value) if has_flag(year, "estimated") else value,
        "year": year["year"],
    }
    if excess <= 0:
        return tr("The printed R_GL of {printed} is {percent}% below the latest year ({value} in {year}).", **fields)
    return tr(
        "The printed R_GL of {printed} is {percent}% above the latest year ({value} in {year}), "
        "so a limit derived from it is looser than today's figures would give.",
        **fields,
    )


def _latest_window(subject: Subject, rate: str, row: Row) -> str:
    index, printed = subject.index, subject.printed(rate)
    column = VALUE_COLUMN[index.rates[rate]["table"]]
    figure = f"{rate_name(index, rate)}, {period_of(row)}: {formats.rate(row[column])} {rate_unit(index, rate)}"
    if own_estimate(row):
        figure = f"{figure} ({tr('estimated')})"
    if printed is None:
        return f"{figure.removesuffix('.')}."
    fields = {"figure": figure, "printed": formats.short(printed["value"])}
    if own_estimate(row) or f"{column}_lower" not in row:
        return tr("{figure}; printed: {printed}.", **fields)
    if row[f"{column}_lower"] <= printed["value"] <= row[f"{column}_upper"]:
        return tr("{figure}; the printed {printed} lies inside its 95% interval.", **fields)
    return tr("{figure}; the printed {printed} lies outside its 95% interval.", **fields)
