"""The missing figures: as a table with where each is published, as an Excel form to fill in, and as the desk's first
page, which shows the values now and the figures that would renew them.
"""

import io
from collections import defaultdict
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from risklib.background import required_data
from risklib.background.firmness import firmness_of
from risklib.background.lineage import reliance
from risklib.background.report import by_activity, firmness, tables
from risklib.background.report.data_tables import blocked_name
from risklib.background.report.naming import current_link, name, rate_name, series_name
from risklib.background.report.sources import share_text
from risklib.background.selection import Shown
from risklib.core import formats
from risklib.core.language import tr
from risklib.core.text import fold, year_runs
from risklib.core.wording import audience
from risklib.documents.model import Block, Card, Cards, Document, Heading, Items, Paragraph, Table
from risklib.pipeline.report.publications import Publication, holding, nowhere_to_look
from risklib.release.index import Index, period_of
from risklib.release.reader import Row
from risklib.release.standing import cited


def as_json(index: Index, known: list[Publication]) -> dict[str, Any]:
    rows = index.rows("gaps")
    found = {one.id: one for row in rows for one in holding(known, row["indicator"], row["sector"], [row["year"]])}
    return {**cited(index.release), "rows": rows, "sources": [one.as_json() for one in found.values()]}


def document(index: Index, known: list[Publication]) -> Document:
    years, blocked = defaultdict(list), defaultdict(set)
    for row in index.rows("gaps"):
        series = row["indicator"], row["sector"], row["territory"], row["is_estimated"]
        years[series].append(row["year"])
        blocked[series].update(row["blocks"].split(";"))
    rows, named, unpublished = [], dict[str, Publication](), dict[str, str]()
    for series, missing in years.items():
        indicator, sector, territory, is_estimated = series
        blocks = tr("nothing: an estimate stands in") if is_estimated else _short(index, blocked[series])
        where = name(index, "territories", territory)
        ids = " / ".join(filter(None, [indicator, sector]))
        found = holding(known, indicator, sector, missing)
        named |= {one.id: one for one in found}
        if not found:
            unpublished[indicator] = f"{name(index, 'indicators', indicator)}. {nowhere_to_look(indicator)}"
        sources = "; ".join(one.short_name for one in found)
        rows.append([series_name(index, indicator, sector), where, year_runs(missing), blocks, sources, ids])
    title = tr("{title} (release {release})", title=tr("Missing figures"), release=index.release.label)
    if not rows:
        return Document(title, [Paragraph(tr("Nothing is missing."))])
    headings = [tr("indicator"), tr("territory"), tr("years"), tr("blocks"), tr("where to look"), tr("ids")]
    if not audience().has_terminal:
        headings, rows = headings[:-1], [row[:-1] for row in rows]
    links = [" ".join([f"{one.name} — {one.source.page}", *one.remarks]) for one in named.values()]
    return Document(
        title, [Table("", headings, rows), Heading(tr("Where to look")), Items([*links, *unpublished.values()])]
    )


def _short(index: Index, rates: set[str]) -> str:
    """A denominator blocks a dozen causes of death; name the table once."""
    causes = {rate for rate in rates if rate.startswith("death_causes.")}
    if len(causes) > 2:
        return "; ".join(filter(None, [_short(index, rates - causes), tr("deaths by cause")]))
    return "; ".join(blocked_name(index, rate) for rate in sorted(rates))


_COLUMNS = {
    "Показатель": 46, "Отрасль": 40, "Территория": 23, "Год": 7, "Значение": 16, "Единица измерения": 13,
    "Источник": 28, "Примечание": 30, "Код": 42,
}  # fmt: skip
# The reader of tidy tables knows the form by the last sentence.
_GUIDE = (
    "Впишите значения за полный календарный год в указанных единицах и назовите источник. Если данных нет, оставьте "
    "ячейку пустой; ноль ставьте, только если событий не было. Затем добавьте файл в risklib."
)


def gaps_form(index: Index) -> bytes:
    """A Russian workbook with a row for each missing figure, which `risklib add` reads back once it is filled in."""
    import xlsxwriter

    def name(section: str, id: str) -> str:
        """The Russian name, unless another entry shares it."""
        names = [fold(index.name(section, other, "ru")) for other in index.definitions[section]]
        own = index.name(section, id, "ru")
        is_activity = id in index.definitions.get("activities", ())
        return own if is_activity or names.count(fold(own)) == 1 else id

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Недостающие данные")
        line = {"bottom": 1, "bottom_color": "#D9D9D9", "valign": "vcenter", "text_wrap": True}
        fixed, entry = book.add_format(line), book.add_format(line | {"bg_color": "#FFF8DC"})
        sheet.write_string(
            0, 0, "Недостающие данные для расчёта фонового риска", book.add_format({"bold": True, "font_size": 14})
        )
        sheet.merge_range(1, 0, 1, 6, _GUIDE, book.add_format({"text_wrap": True, "valign": "top"}))
        sheet.set_row(1, 34)
        sheet.set_row(2, 32)
        heading = book.add_format(line | {"bold": True, "bg_color": "#E3EAF2"})
        for column, (title, width) in enumerate(_COLUMNS.items()):
            sheet.set_column(column, column, width)
            sheet.write_string(2, column, title, heading)
        # The sectors' figures come first: R_NG needs them.
        gaps = sorted(index.release.rows("gaps"), key=lambda gap: ("r_ng" not in gap["blocks"], not gap["sector"]))
        for row, gap in enumerate(gaps, 3):
            texts = [
                name("indicators", gap["indicator"]),
                name("sectors", gap["sector"]),
                name("territories", gap["territory"]),
            ]
            for column, text in enumerate(texts):
                sheet.write_string(row, column, text, fixed)
            sheet.write_number(row, 3, gap["year"], fixed)
            sheet.write_string(row, 5, name("units", gap["unit"]), fixed)
            for column in (4, 6, 7):
                sheet.write_blank(row, column, None, entry)
            sheet.write_string(row, 8, f"{gap['indicator']} {gap['sector']}".strip(), fixed)
        last = len(gaps) + 2
        rule = {"validate": "decimal", "criteria": ">=", "value": 0, "error_message": "Нужно число не меньше нуля."}
        sheet.data_validation(3, 4, max(last, 3), 4, rule)
        sheet.autofilter(2, 0, last, len(_COLUMNS) - 1)
        sheet.freeze_panes(3, 0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(2)
    return buffer.getvalue()


@dataclass(frozen=True)
class MissingSeries:
    series: str
    years: str
    publications: list[Publication]
    # What to say if there are none.
    nowhere: str
    # The desk's grid, opened at this series.
    link: str


@dataclass(frozen=True)
class AwaitedValue:
    """A value that could be recomputed or brought up to date, and the `count` figures that it waits for."""

    name: str
    gain: str
    count: int
    wanted: list[MissingSeries]


@dataclass(frozen=True)
class AwaitedSeries:
    """A missing series that several values wait for."""

    wanted: MissingSeries
    values: list[str]


@dataclass(frozen=True)
class Overview:
    headline: list[Block]
    values: list[Block]
    # R_NG and R_GL.
    main_goals: list[AwaitedValue]
    other_goals: list[AwaitedValue]
    shared: list[AwaitedSeries]
    # The values that have all their figures, and stay printed because some are in doubt.
    unconfirmed: list[str]
    gaps: list[Block]
    # How much rests on second-hand copies; empty while no rate is recomputed.
    copies: str


def overview_of(index: Index, last_year: int, known: list[Publication]) -> Overview:
    current = index.current()
    steps = required_data.steps(index, last_year)
    main = [step for step in steps if step.table in required_data.MAIN_TABLES]
    waiting = {step.rate for step in steps}
    held_back = [row["rate"] for row in current if row["basis"] == "printed" and row["rate"] not in waiting]
    share = reliance(index).release
    return Overview(
        headline=[
            Cards([_card(index, row) for row in current if row["table"] in required_data.MAIN_TABLES]),
            *_beside(index),
        ],
        copies=share_text(share) if share.total else "",
        values=list(tables.document(index, Shown("current", current, [])).blocks),
        main_goals=[_goal(index, step, known) for step in main],
        other_goals=[_goal(index, step, known) for step in steps if step not in main],
        shared=[_shared(index, key, known) for key in required_data.shared_needs(steps)],
        unconfirmed=[rate_name(index, rate) for rate in held_back],
        gaps=list(document(index, known).blocks),
    )


def _beside(index: Index) -> list[Block]:
    cards = by_activity.cards(index)
    return [Cards(cards), Paragraph(by_activity.scope_note(), is_small=True)] if cards else []


def _card(index: Index, row: Row) -> Card:
    label, link = rate_name(index, row["rate"]), current_link(index, row)
    remark = tr("per million a year, {period}", period=period_of(row))
    if row["basis"] == "printed":
        return Card(label, formats.amount(row["value"]), remark, "soft", tr("as printed"), link=link)
    window = index.windows(row["rate"])[period_of(row)]
    value = tables.rounded(row["table"], window).value
    marks = firmness.marks(firmness_of(index, row["rate"], period_of(row)))
    return Card(label, value, remark, "main", firmness.with_flags(row["flags"], marks), link=link)


def _goal(index: Index, step: required_data.RequiredData, known: list[Publication]) -> AwaitedValue:
    if step.is_first:
        gain = tr("{period}, in place of the printed value", period=step.period)
    else:
        gain = tr("up to {year}", year=step.period.last_year)
    return AwaitedValue(
        rate_name(index, step.rate), gain, step.count, [_wanted(index, need, known) for need in step.needs]
    )


def _wanted(index: Index, need: required_data.Need, known: list[Publication]) -> MissingSeries:
    link = "/grid?" + urlencode({"indicator": need.indicator, "sector": need.sector})
    series = series_name(index, need.indicator, need.sector)
    found = holding(known, need.indicator, need.sector, need.years)
    return MissingSeries(series, year_runs(need.years), found, nowhere_to_look(need.indicator), link)


def _shared(index: Index, key: required_data.SharedNeed, known: list[Publication]) -> AwaitedSeries:
    is_of_one_table = len({index.rates[rate]["table"] for rate in key.rates}) == 1
    values = [name(index, "rates", rate) if is_of_one_table else rate_name(index, rate) for rate in key.rates]
    return AwaitedSeries(_wanted(index, key.need, known), values)
