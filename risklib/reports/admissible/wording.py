"""Words a working's steps and notes, in a language."""

from typing import Any

from risklib.base.messages import speaking
from risklib.base.quantities import to_dbr, to_ppm
from risklib.calculator.figures import Figure, Figures
from risklib.calculator.given import Given
from risklib.calculator.rules import factor_table, rules
from risklib.calculator.working import Said
from risklib.reports.site import cautions
from risklib.words import LANGUAGES, Words

_NAMED = ("indicator", "degree", "who", "criterion", "kind", "whom", "verdict", "origin")
# Steps that rest on a table of Order 387, or on a part of a clause of Order 331.
_FROM_ORDER_387 = ("criterion", "criterion_parties", "ratio", "degree_worst")
_SUBCLAUSES = {
    "stop_major": "9.1", "stop_escalation": "9.1", "stop_damage": "9.3", "stop_still": "9.3",
    "degree_by_class": "10.2.2", "degree_unknown": "10.2.3",
    "from_own": "11.1", "no_own": "11.1", "from_r_p": "11.2", "no_r_p": "11.2", "from_r_ng": "11.3", "no_r_ng": "11.3",
    "from_r_gl": "11.4",
}  # fmt: skip


class Wording:
    def __init__(self, given: Given, figures: Figures, words: Words, zero: Figure | None) -> None:
        self.given, self.index, self.words, self.zero = given, figures.index, words, zero
        self.side = LANGUAGES.index(words.language)

    @property
    def unit(self) -> str:
        indicator, rate = self.given.case.indicator, self.given.rate
        if indicator == "accident" and rate:
            return self.words.pick(self.index.rates[rate], "unit")
        return self.words(f"calculator.unit_{indicator}")

    def risk(self, value: float, is_result: bool = False, digits: int = 3) -> str:
        """With its unit; a risk of death also in ppm, and a result also as a level."""
        text = f"{self.words.short(value, digits)} {self.unit}".strip()
        if self.given.case.indicator != "death":
            return text
        others = [self.words("calculator.ppm", number=self.words.short(to_ppm(value), digits))]
        if is_result and self.zero:
            others.append(f"{self.words.level(to_dbr(value, to_ppm(self.zero.value)))} {self.words('analysis.dbr')}")
        return f"{text} ({'; '.join(others)})"

    def source(self, figure: Figure) -> str:
        words, name = self.words, self.index.name("rates", figure.rate, self.words.language)
        if figure.item:
            name = words.pick(next(row for row in self.index.printed if row["item"] == figure.item), "label")
        if figure.edition:
            edition = self.index.name("editions", figure.edition, words.language)
            return words(
                "calculator.printed",
                name=name,
                period=figure.period,
                edition=edition,
                table=figure.printed_in[self.side],
            )
        flags = f" ({words.flags(figure.flags)})" if figure.flags else ""
        return words(
            "calculator.recomputed", name=name, period=figure.period, release=self.index.release.id, flags=flags
        )

    def reference(self, said: Said) -> str:
        """The clause or table that a step rests on."""
        edition, words = self.given.edition, self.words
        if said.key in _FROM_ORDER_387:
            return words("calculator.order_387")
        clause = rules(edition)["clauses"][said.stage - 1]
        clause = (
            _SUBCLAUSES.get(said.key, clause)
            if clause.startswith(_SUBCLAUSES.get(said.key, "-")[:2].rstrip("."))
            else clause
        )
        text = words("calculator.clause", edition=self.index.name("editions", edition, words.language), clause=clause)
        return (
            f"{text}, {factor_table(edition, self.given.case.indicator)['table'][self.side]}"
            if said.key == "factor"
            else text
        )

    def text(self, said: Said) -> str:
        words, filled = self.words, {name: self._value(name, value) for name, value in said.values.items()}
        if "figure" in said.values and said.values["figure"] is None:
            period = said.values.get("period")
            filled["figure"] = ", ".join(str(part) for part in (words("calculator.from_case"), period) if part)
            filled["figure"] += f" ({source})" if (source := self.given.case.source) else ""
        if "limit" in said.values:
            risk, limit = said.values["risk"], said.values["limit"]
            if not risk:
                return words("calculator.sufficient_zero", **filled).replace("..", ".")
            # Enough digits to show the difference on which the verdict rests.
            margin = max(risk / limit, limit / risk)
            digits = next((n for n in range(3, 13) if round(margin, n - 1) > 1 + 10 ** (1 - n)), 3)
            filled |= {key: self.risk(said.values[key], digits=digits) for key in ("risk", "limit")}
            filled["margin"] = words.number(margin, digits)
        return words(f"calculator.{said.key}", **filled).replace("..", ".")

    def _value(self, name: str, value: Any) -> Any:
        if name == "changed_verdict":
            return self.words("calculator.and_verdict", verdict=self._value("verdict", value)) if value else ""
        if name == "ruling":
            return self.words("calculator.ruling", text=value.rstrip(".")) if value else ""
        if name == "text":
            with speaking(self.words.language):
                return cautions.text(value)
        if value is None or name in ("deviation", "hazard_class", "period"):
            return value
        if name == "sector":
            return self.index.name("sectors", value, self.words.language)
        if name == "rate":
            return self.words.pick(self.index.rates[value], "unit")
        if name in _NAMED:
            return self.words(f"calculator.{name}_{value}")
        if name == "figure":
            return self.source(value)
        if name == "factors":
            factors = [self.words.short(factor) for factor in value[: 1 if value[1] == 1 else 2]]
            return f"({' × '.join(factors)})" if len(factors) > 1 else factors[0]
        if name in ("risk", "result", "limit"):
            return self.risk(value, name == "result")
        return self.words.short(value)
