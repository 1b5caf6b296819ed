"""What a report says. The page, the workbook and the Word document all draw on this."""

import json
from collections import defaultdict
from functools import cached_property

import risklib
from risklib.analysis.compare_view import sentences
from risklib.analysis.naming import rate_name, rate_unit
from risklib.base.periods import SHORTEST, Period
from risklib.base.text import year_runs
from risklib.catalogue.fields import VALUE_COLUMN
from risklib.release.index import Index, has_flag, own_estimate, period_of
from risklib.release.reader import Row
from risklib.reports.audit import audit
from risklib.reports.bulletin.order_tables import order_tables
from risklib.reports.comparison import compare
from risklib.views.grid import Grid
from risklib.words import Words

_MOST_FINDINGS = 100


class Report:
    """`pair` makes it a comparison's report. `period` sets the tables' window, by default each rate's latest."""

    def __init__(self, index: Index, language: str, pair: tuple[Period, Period] | None, period: Period | None) -> None:
        self.index, self.words, self.pair = index, Words(language), pair
        self.territory = index.territory or "RU"
        self.period = period or (pair[1] if pair else None)

    def name(self, section: str, id: str) -> str:
        return self.index.name(section, id, self.words.language)

    def series_name(self, indicator: str, sector: str) -> str:
        return self.name("indicators", indicator) + (f" ({self.name('sectors', sector).lower()})" if sector else "")

    def printed(self, rate: str, quantity: str = "rate") -> Row | None:
        return self.index.printed_figure(rate, quantity) if self.territory == "RU" else None

    @property
    def title(self) -> str:
        return (
            self.words("report.title_comparison", a=self.pair[0], b=self.pair[1])
            if self.pair
            else self.words("report.title")
        )

    @property
    def subtitle(self) -> str:
        release, words = self.index.release, self.words
        date = release.manifest["created"][:10]
        return words(
            "report.subtitle", territory=self.name("territories", self.territory), release=release.id,
            date=".".join(reversed(date.split("-"))) if words.language == "ru" else date,
            as_of=words("report.as_of", as_of=release.as_of) if release.as_of else "",
        )  # fmt: skip

    @property
    def footer(self) -> str:
        release = self.index.release
        fingerprint = release.manifest["risklib"]["fingerprint"][:12]
        return self.words("report.footer", version=risklib.__version__, release=release.id, fingerprint=fingerprint)

    @cached_property
    def tables(self) -> list[Grid]:
        return order_tables(self.index, self.words, self.period)

    @cached_property
    def audit(self) -> Row | None:
        return audit(self.index.release, lang=self.words.language) if self.territory == "RU" else None

    @cached_property
    def comparison(self) -> Row | None:
        """The pair asked for; else the editions' own periods; else the first and last five years of data."""
        editions = sorted({period_of(row) for row in self.index.printed if row["rate"] == "r_ng.refining"})
        years = [year for series in self.index.yearly.values() for year in series]
        ends = [Period(y, y + SHORTEST - 1) for y in (min(years), max(years) - SHORTEST + 1)] if years else []
        pairs = [self.pair] if self.pair else [p for p in (editions, ends) if len(p) == 2 and p[0] < p[1]]
        found = [
            compare(self.index.release, str(a), str(b), territory=self.index.territory or "", lang=self.words.language)
            for a, b in pairs
        ]
        return next((one for one in found if sentences(one, "recomputed")), found[0] if found else None)

    @cached_property
    def latest_year(self) -> Row | None:
        years = self.index.yearly.get(("r_gl", self.territory))
        return years[max(years)] if years else None

    def cards(self) -> list[Row]:
        """R_GL as printed, in its latest window and in its latest year."""
        words, printed, year = self.words, self.printed("r_gl"), self.latest_year
        cards = []
        if printed:
            cards.append(
                (words("report.card_printed", period=period_of(printed)), words.short(printed["value"]), "", "printed")
            )
        if window := self.index.latest("r_gl", self.territory):
            cards.append(
                (
                    words("report.card_window", period=period_of(window)),
                    words.rate(window["ppm"]),
                    window["flags"],
                    "window",
                )
            )
        if year:
            cards.append(
                (words("report.card_year", year=year["year"]), words.rate(year["value"]), year["flags"], "year")
            )
        return [dict(zip(("label", "value", "flags", "kind"), card, strict=True)) for card in cards] if year else []

    def findings(self) -> list[str]:
        words, printed, year = self.words, self.printed("r_gl"), self.latest_year
        found = []
        if self.pair and self.comparison:
            main = [row for row in self.comparison["rows"] if row["table"] != "death_causes" and row["like_for_like"]]
            found += [row["sentence"] for row in main] + self.comparison["notes"]
        if printed and year and year["value"]:
            excess = printed["value"] / year["value"] - 1
            value = words.rate(year["value"]) + f", {words('analysis.flag_estimated')}," * has_flag(year, "estimated")
            key, percent = f"report.lead_{'above' if excess > 0 else 'below'}", words.number(abs(excess) * 100, 2)
            found.append(
                words(key, printed=words.short(printed["value"]), percent=percent, value=value, year=year["year"])
            )
        rates = [id for id, rate in self.index.rates.items() if rate["table"] != "death_causes"]
        latest = {rate: row for rate in rates if (row := self.index.latest(rate, self.territory))}
        found += [] if self.pair else [self._latest(rate, row) for rate, row in latest.items()]
        ordered = [rate for rate in rates if self.printed(rate)]
        if blocked := len(set(ordered) - latest.keys()):
            found.append(words("report.lead_blocked", count=blocked, total=len(ordered)))
        if self.audit:
            found.append(words("analysis.audit_counts", total=len(self.audit["rows"]), **self.audit["counts"]))
            if count := len(self.audit["inconsistencies"]):
                found[-1] += f" {words('report.lead_inconsistent', count=count)}"
        return found + self.warnings()

    def warnings(self) -> list[str]:
        """What anyone who signs a number must know of its sources."""
        found = []
        if estimated := self.estimates().rows:
            what = "; ".join(f"{name[0].lower()}{name[1:]}, {years}" for name, years, _ in estimated)
            found.append(self.words("report.lead_estimates", what=what))
        sources = self.index.rows("sources")
        if count := sum(row["is_second_hand"] for row in sources):
            found.append(self.words("report.lead_second_hand", count=count, total=len(sources)))
        return found

    def _latest(self, rate: str, row: Row) -> str:
        words, column = self.words, VALUE_COLUMN[self.index.rates[rate]["table"]]
        is_estimated, against = own_estimate(row), ""
        if printed := self.printed(rate):
            has_interval = f"{column}_lower" in row and not is_estimated
            is_inside = has_interval and row[f"{column}_lower"] <= printed["value"] <= row[f"{column}_upper"]
            key = "lead_inside" if is_inside else "lead_outside" if has_interval else "lead_printed"
            against = words(f"report.{key}", printed=words.short(printed["value"]))
        return words(
            "report.lead_rate", name=rate_name(self.index, words, rate), period=period_of(row),
            value=words.rate(row[column]), unit=rate_unit(self.index, words, rate), printed=against,
            estimated=f" ({words('analysis.flag_estimated')})" * is_estimated,
        ).replace("..", ".")  # fmt: skip

    def _headings(self, *keys: str) -> list[str]:
        return [self.words(f"report.col_{key}") for key in keys]

    def estimates(self) -> Grid:
        years = defaultdict(list)
        for row in self.index.rows("estimates"):
            years[self.series_name(row["indicator"], row["sector"]), self.words.pick(row, "reason")].append(row["year"])
        rows = [[name, year_runs(found), reason] for (name, reason), found in years.items()]
        return Grid(self.words("report.estimates"), self._headings("figure", "years", "reason"), rows)

    def validation(self) -> Grid:
        words = self.words
        suites = json.loads(self.index.release.read("validation.json"))["great_expectations"]
        passed = [result["success"] for suite in suites for result in suite["results"]]
        rows = [
            [words.pick(f, "message"), f["accepted_because"] or words("report.not_accepted")]
            for f in self.index.rows("findings")
        ]
        notes = [words("report.checks", total=len(passed), passed=sum(passed))]
        if len(rows) > _MOST_FINDINGS:
            notes.append(words("report.more_rows", count=len(rows) - _MOST_FINDINGS))
        return Grid("", self._headings("finding", "accepted"), rows[:_MOST_FINDINGS], notes)

    def sources(self) -> Grid:
        rows = [
            [row["source"], self.name("publishers", row["publisher"]), row["how_obtained"], row["found_in"]]
            for row in self.index.rows("sources")
        ]
        return Grid("", self._headings("source", "publisher", "how", "found"), rows)

    def coverage(self) -> tuple[list[int], list[tuple[str, list[str]]]]:
        """The years, and for each series the state of each: reported, weak, estimated, missing or ""."""
        states: dict[tuple[str, str], dict[int, str]] = defaultdict(dict)
        for gap in self.index.rows("gaps"):
            states[gap["indicator"], gap["sector"]][gap["year"]] = "missing"
        for row in self.index.rows("estimates"):
            states[row["indicator"], row["sector"]][row["year"]] = "estimated"
        for (indicator, sector, _, year), vintages in self.index.vintages.items():
            states[indicator, sector][year] = "reported" if vintages[-1]["quality"] == "reported" else "weak"
        years = sorted({year for series in states.values() for year in series})
        years = list(range(max(years[0], years[-1] - 29), years[-1] + 1)) if years else []
        order = list(self.index.definitions["indicators"])
        keys = sorted(states, key=lambda key: (order.index(key[0]), key[1]))
        return years, [(self.series_name(*key), [states[key].get(year, "") for year in years]) for key in keys]
