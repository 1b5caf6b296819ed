"""The background figures that a release offers a case, and the units in which a case may give its own values.

A case's basis chooses among them: an edition's printed figures, `RECOMPUTED` ones, or the `CURRENT` table, which is
recomputed where the data allow and printed elsewhere.
"""

import copy
import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from functools import cache, cached_property
from typing import TYPE_CHECKING, NamedTuple

from risklib.background.firmness import Firmness, firmness_of
from risklib.calculator.rules import editions
from risklib.catalogue.factors import factors_hash
from risklib.catalogue.fields import VALUE_COLUMN
from risklib.core.errors import RisklibError, quote, refuse, suggest
from risklib.core.formats import pick
from risklib.core.language import language, tr
from risklib.core.periods import Period
from risklib.core.quantities import from_ppm, split_denominator, split_number, without_per_year
from risklib.core.text import fold
from risklib.core.wording import OnTerminal, Text, audience, late, msg
from risklib.release.index import IN_FORCE, Index, own_estimate, period_of
from risklib.release.reader import Release, Row, require_whole
from risklib.release.standing import cited, standing_notices

if TYPE_CHECKING:
    from risklib.catalogue.lookup import Catalogue

RECOMPUTED, CURRENT = "recomputed", "current"
# The tables that were shipped when releases did not yet record them.
_FACTORS_OF_FORMAT_1 = "4df0a7e17c97139707aec4e0d06924ff3bf58966e9ccd1c8c6f9ee5efb0c1361"
_TABLE_OF = {"death": "r_ng", "damage": "damage", "accident": "accident_rates"}
_COUNTED = re.compile(r"(?:ав\w*\.?|случа\w+|ед\.?|accidents?|1)?")
_MEASURED = "of oil gas нефти газа у.т. у. т. ут добычи переработки трубопроводов грузооборота"
# Order 331 puts the year first: «3,56·ав./год на трлн тонно-км».
_PER_YEAR_FIRST = re.compile(r"^[·⋅]? ?([^/]*?) ?(?:/ ?(?:год|г\.|year)|в год|per year|a year)?,? (?=(?:на|per) )")
_PER_KM_YEAR = re.compile(r"1? ?/ ?\((?:км|km) ?[·⋅*× ] ?(?:год|year)\)")


class BackgroundFigure(NamedTuple):
    """Deaths are per year, damage in mln RUB, accidents in their rate's unit."""

    value: float
    period: Period
    rate: str
    # For a printed figure: its edition, its row in the release, and the row's item if it is not like for like.
    edition: str = ""
    printed: Row | None = None
    item: str = ""
    flags: str = ""
    is_estimated: bool = False
    # Of a proposed figure: who decided it, whether they set its value, and the rate by activity if they took one.
    decided_by: str = ""
    is_set: bool = False
    activity_rate: str = ""


def _value(row: Row) -> float:
    return from_ppm(row["value"]) if row["table"] in ("r_gl", "r_ng") else float(row["value"])


def _printed(row: Row) -> BackgroundFigure:
    item = "" if row["like_for_like"] else row["item"]
    return BackgroundFigure(_value(row), period_of(row), row["rate"], row["edition"], row, item)


class ReleaseFigures:
    """Look-ups are remembered, so that a batch pays for each only once."""

    def __init__(self, release: Release, current: Sequence[Row] | None = None) -> None:
        """`current` takes the place of the release's table of that name."""
        require_whole(release)
        self._proposed = current
        self.release = release
        self.standing, self.cited = standing_notices(release), cited(release)
        self.index = Index(release, "RU")
        self.editions = [id for id in editions() if id in self.index.definitions["editions"]]
        self.year = int(release.manifest["created"][:4])
        recorded = release.manifest["risklib"]["hashes"].get("factors", {}).get("calculator", _FACTORS_OF_FORMAT_1)
        self.have_factors_changed = recorded != factors_hash()
        self.find = cache(self._find)
        self.sector = cache(self._sector)
        self.rates = cache(self._rates)
        self.convert = cache(self._convert)
        self._firmness = cache(self._firmness_of)
        self.with_value = cache(self._with_value)

    def firmness(self, figure: BackgroundFigure) -> Firmness | None:
        """A printed figure has none, nor has one that a decision sets or that rests on implied workers."""
        return None if figure.edition else self._firmness(figure.rate, figure.period)

    def _firmness_of(self, rate: str, period: Period) -> Firmness | None:
        proposed = self._current.get(rate, {}) if self._proposed else {}
        source = proposed.get("source_rate", rate)
        window = self.index.windows(source).get(period)
        if window is None or self.index.is_implied(window) or proposed.get("basis") == "decided":
            return None
        return firmness_of(self.index, source, period)

    def _with_value(self, rate: str, value: float) -> "ReleaseFigures":
        """The same figures, but for a recomputed rate that has another value, in the release's unit."""

        def find(id: str, basis: str, period: Period | None = None, item: str = "") -> BackgroundFigure | None:
            figure = self.find(id, basis, period, item)
            if figure is None or figure.edition or id != rate:
                return figure
            return figure._replace(value=_value({"table": self.index.rates[rate]["table"], "value": value}))

        other = copy.copy(self)
        other.find = cache(find)
        return other

    def _sector(self, text: str, field: str) -> tuple[str, str]:
        """A sector's id; and the item, where the text names a row that only an edition has."""
        for row in self.index.printed:
            if (
                row["sector"]
                and not row["like_for_like"]
                and fold(text) in map(fold, (row["item"], row["label"], row["label_ru"]))
            ):
                return row["sector"], row["item"]
        try:
            return self.index.resolve("sectors", text, field), ""
        except RisklibError as error:
            # In a case it is bad data (exit status 1), not a mistyped command.
            raise RisklibError(*error.notices) from None

    def _rates(self, indicator: str, sector: str) -> list[str]:
        """The sector's rates of this kind. Table 2 joins refining and petrochemicals with fuel supply."""
        whole = self.index.definitions["sectors"][sector].get("part_of")
        rates = self.index.rates_in(_TABLE_OF.get(indicator, ""))
        return [r["id"] for r in rates if r["sector"] == sector] or [r["id"] for r in rates if r["sector"] == whole]

    def called(self, section: str, id: str) -> Text:
        """For a refusal: the id on an English terminal, where it is what the user types, and elsewhere the name."""
        return late(self._called, section, id)

    def _called(self, section: str, id: str) -> str:
        if language() == "en" and audience().has_terminal:
            return id
        return tr("“{field}”", field=self.index.name(section, id, language()))

    def unit_of(self, rate: str) -> Text:
        return late(pick, self.index.rates[rate], "unit")

    def table_of(self, indicator: str) -> str:
        return _TABLE_OF[indicator]

    def scale(self, rate: str) -> tuple[float, set[tuple[str, float]]]:
        """A rate's multiplier and its weighted denominators. Two rates are in one unit if these are equal."""
        about = self.index.rates[rate]
        return about["per"], {(t["indicator"], t["weight"]) for t in about["terms"] if t["role"] == "exposure"}

    def has_independent(self, rate: str) -> bool:
        """Whether the rate is recomputed from a headcount of its own, not one derived from the printed figure."""
        row = self.index.latest(rate) if self.find(rate, RECOMPUTED) else None
        return row is not None and not self.index.is_implied(row)

    def _find(self, rate: str, basis: str, period: Period | None = None, item: str = "") -> BackgroundFigure | None:
        """A recomputed figure is of the given period, or the latest."""
        if basis == CURRENT:
            return self._current_figure(rate, item)
        table = self.index.rates[rate]["table"]
        convert = from_ppm if table in ("r_gl", "r_ng") else float
        if basis == RECOMPUTED:
            row = self.index.windows(rate).get(period) if period else self.index.latest(rate)
            if row is None or row[VALUE_COLUMN[table]] is None:
                return None
            flags = row["ppm_flags" if "ppm_flags" in row else "flags"]
            return BackgroundFigure(
                convert(row[VALUE_COLUMN[table]]), period_of(row), rate, flags=flags, is_estimated=own_estimate(row)
            )
        rows = [
            row
            for row in self.index.printed_for(rate, basis)
            if row["quantity"] == "rate" and item in ("", row["item"])
        ]
        if len(rows) > 1 or (item and not rows):
            items = [row["item"] for row in self.index.printed_for(rate, basis)]
            choices = ", ".join(dict.fromkeys(id.removeprefix("r_ng.") for id in items))
            raise refuse(
                "bad_value",
                msg("{edition} divides this sector in another way", edition=self.called("editions", basis)),
                OnTerminal(
                    msg("Use one of: {choices}.", choices=choices), msg("Choose one of that edition's own rows.")
                ),
                field="sector",
            )
        return _printed(rows[0]) if rows else None

    @cached_property
    def _current(self) -> dict[str, Row]:
        rows = self.index.current() if self._proposed is None else self._proposed
        return {row["rate"]: row for row in rows}

    def _current_figure(self, rate: str, item: str) -> BackgroundFigure | None:
        # This also refuses a sector that the Order divides in another way.
        printed = self.find(rate, IN_FORCE, None, item)
        row = self._current.get(rate)
        if row is None or row["basis"] == "printed":
            return printed
        return BackgroundFigure(
            _value(row),
            period_of(row),
            rate,
            flags=row["flags"],
            is_estimated=own_estimate(row),
            decided_by=row.get("decided_by", ""),
            is_set=row["basis"] == "decided",
            activity_rate=row["source_rate"] if row.get("source_rate", rate) != rate else "",
        )

    def lowest_risk_of_death(self, edition: str, sector: str, basis: str) -> BackgroundFigure:
        """Among the edition's figures for the sector or, if it has none, among all of them."""
        rows = [row for row in self.index.printed if (row["edition"], row["table"]) == (edition, "r_ng")]
        rows = [row for row in rows if row["quantity"] == "rate"]
        own = [row for row in rows if row["sector"] == sector]
        found = [self.find(row["rate"], CURRENT) if basis == CURRENT else _printed(row) for row in own or rows]
        return min((figure for figure in found if figure and figure.value), key=lambda figure: figure.value)

    def choose_rate(self, indicator: str, sector: str, wanted: str, values: list[float | str | None]) -> str:
        """The one rate that the case is about; "" if the sector has none. A value's unit may tell which."""
        rates = self.rates(indicator, sector) if sector else []
        if wanted and wanted not in rates:
            message = msg("{text} is not a rate of this indicator and sector", text=quote(wanted))
            raise refuse("bad_value", message, OnTerminal(suggest(wanted, rates)), field="rate")
        if wanted or len(rates) < 2:
            return wanted or next(iter(rates), "")
        fitting = rates
        for text in (value for value in values if isinstance(value, str)):
            with suppress(ValueError):
                unit = split_number(text)[1]
                fitting = [rate for rate in fitting if self._per(unit, rate)] or fitting
        # With nothing to tell them apart, the first is meant: the one that the Order's example 5 uses.
        return fitting[0]

    @cached_property
    def _catalogue(self) -> "Catalogue":
        from risklib.catalogue.definitions import CatalogueFile
        from risklib.catalogue.lookup import Catalogue

        return Catalogue(CatalogueFile.model_validate(self.index.definitions))

    def _convert(self, unit: str, indicator: str) -> Decimal | None:
        """What turns a value in `unit` into the base unit of a catalogue's indicator."""
        return self._catalogue.factor(unit, indicator)

    def _per(self, unit: str, rate: str) -> Decimal | None:
        """What turns "на 100 тыс. км" into the rate's own unit."""
        unit = _PER_YEAR_FIRST.sub(r"\1 ", _PER_KM_YEAR.sub("на км", unit)).replace("тн-км", "т-км")
        above, count, below = split_denominator(unit) or ("?", Decimal(1), "")
        about = self.index.rates[rate]
        indicator = next(term["indicator"] for term in about["terms"] if term["role"] == "exposure")
        words = without_per_year(below).removesuffix("-years").split()
        # After the unit may come only words that say what is measured: "т условного топлива", but not "в месяц".
        known = {word[:4] for word in f"{about['unit']} {about['unit_ru']} {_MEASURED}".split()}
        for length in range(min(len(words), 4), 0, -1) if _COUNTED.fullmatch(without_per_year(above)) else ():
            size = self.convert(" ".join(words[:length]), indicator)
            if size and all(word[:4] in known for word in words[length:]):
                return Decimal(repr(about["per"])) / size / count
        return None

    def accidents(self, text: str, rate: str) -> float:
        """An accident rate as written, in its rate's unit. Raises ValueError."""
        number, unit = split_number(text)
        if not unit:
            return float(number)
        factor = self._per(unit, rate) if rate else None
        if factor is None:
            raise ValueError(self._misfit(quote(text), rate))
        return float(number * factor)

    def _misfit(self, text: str, rate: str) -> Text:
        if not rate:
            return msg(
                "the unit of {text} does not fit: this accident rate takes no unit, unless a sector is given", text=text
            )
        unit = self.unit_of(rate)
        return msg("the unit of {text} does not fit: this accident rate takes {unit}", text=text, unit=unit)

    def amount(self, text: str, indicator: str) -> float:
        """Money in mln RUB, or a mass in Mt, as written. Raises ValueError."""
        number, unit = split_number(text)
        unit = re.sub(r" ?(?:/ ?ав\w*\.?|на (?:одну )?аварию|per accident)$", "", unit)
        factor = self.convert(unit, indicator) if unit else Decimal(1)
        if factor is None:
            raise ValueError(msg("the unit of {text} does not fit here", text=quote(text)))
        return float(number * factor)
