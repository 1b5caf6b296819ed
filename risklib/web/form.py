"""The calculator's form: the options of its lists, its labels and units."""

import base64
import contextlib
import json
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import TypeGuard

from risklib.background.report.naming import name
from risklib.calculator.background_figures import CURRENT, RECOMPUTED, ReleaseFigures
from risklib.calculator.batch import keys_from_flat
from risklib.calculator.case import RISKS, Case, Hazard
from risklib.calculator.joint import Item, check_count
from risklib.calculator.report import vocabulary
from risklib.core.errors import Notice, RisklibError, refuse
from risklib.core.formats import pick
from risklib.core.language import tr, tr_in
from risklib.core.wording import Audience, Key, msg
from risklib.release.index import IN_FORCE, Index

# A case as the form has it.
Fields = dict[str, str]


@dataclass(frozen=True)
class SelectOption:
    value: str
    title: str
    # It is offered only while each of these fields has one of these values. form.js applies the same rule.
    when: Mapping[str, list[str]] = field(default_factory=dict)

    def fits(self, fields: Mapping[str, str]) -> bool:
        return all(fields.get(key, "") in values for key, values in self.when.items())


def offered(options: list[SelectOption], name: str, fields: Mapping[str, str]) -> list[SelectOption]:
    """What was sent stays in its list though it does not fit, or else the form would hide a part of the case."""
    chosen, form = fields.get(name, ""), {"indicator": "death", **fields}
    fitting = [option for option in options if option.value == chosen or option.fits(form)]
    is_unlisted = chosen and all(option.value != chosen for option in options)
    return [*fitting, SelectOption(chosen, chosen)] if is_unlisted else fitting


def for_script(options: list[SelectOption]) -> list[dict[str, object]]:
    return [asdict(option) for option in options]


def _indicators(figures: ReleaseFigures, sector: str) -> list[str]:
    """Those for which the sector has a background figure."""
    return [indicator for indicator in vocabulary.INDICATORS if figures.rates(indicator, sector)]


def sectors(figures: ReleaseFigures) -> list[SelectOption]:
    """Another indicator has no figure in the release, and goes with any sector."""
    index = figures.index
    own = [
        SelectOption(id, name(index, "sectors", id), {"indicator": [*_indicators(figures, id), "other"]})
        for id in index.definitions["sectors"]
    ]
    only_printed = {
        row["item"]: SelectOption(
            row["item"],
            f"{pick(row, 'label')} ({name(index, 'editions', row['edition'])})",
            {"indicator": ["death", "other"], "basis": [row["edition"]]},
        )
        for row in index.printed
        if row["sector"] and not row["like_for_like"]
    }
    return [*own, *only_printed.values()]


def facilities(figures: ReleaseFigures) -> list[SelectOption]:
    """The sectors that are not whole industries."""
    index = figures.index
    industries = {row["sector"] for row in index.printed}
    ids = (id for id in index.definitions["sectors"] if id not in industries)
    return [SelectOption(id, name(index, "sectors", id), {"indicator": _indicators(figures, id)}) for id in ids]


def rates(figures: ReleaseFigures) -> list[SelectOption]:
    options = []
    for rate in figures.index.rates_in("accident_rates"):
        ids = [id for id in figures.index.definitions["sectors"] if rate["id"] in figures.rates("accident", id)]
        options.append(SelectOption(rate["id"], pick(rate, "unit"), {"indicator": ["accident"], "sector": ids}))
    return options


def bases(index: Index) -> list[SelectOption]:
    others = {id: name(index, "editions", id) for id in index.definitions["editions"] if id != IN_FORCE}
    ours = {CURRENT: tr("Current: recomputed where possible"), RECOMPUTED: tr_in("page", "Recomputed")}
    return titled({"": name(index, "editions", IN_FORCE)} | others | ours)


def titled(titles: Mapping[str, str]) -> list[SelectOption]:
    return [SelectOption(id, title) for id, title in titles.items()]


def named(titles: Mapping[str, str]) -> list[SelectOption]:
    return [SelectOption(id, tr(title)) for id, title in titles.items()]


def plain(values: Iterable[str]) -> list[SelectOption]:
    return [SelectOption(value, value) for value in values]


def labels() -> dict[str, str]:
    return vocabulary.key_labels() | {"territory": tr("Territory"), "a": tr("Period A"), "b": tr("Period B")}


def units(fields: Fields, figures: ReleaseFigures) -> dict[str, str]:
    """The unit of a bare number in each field, where its label does not give it. `rate_unit` is the sector's."""
    rate_unit = ""
    if fields["indicator"] == "accident" and "sector" in fields:
        with contextlib.suppress(RisklibError):
            sector, typed = figures.sector(fields["sector"], "sector")[0], ("r_p", "r_ob", "r_own")
            rate = figures.choose_rate("accident", sector, fields.get("rate", ""), [fields.get(key) for key in typed])
            rate_unit = str(figures.unit_of(rate)) if rate else ""
    per_year, people, share = tr_in("unit of risk", "per year"), tr_in("unit", "people"), tr("from 0 to 1, or in %")
    of_risks = {
        "death": per_year,
        "damage": tr("mln RUB per accident"),
        "accident": rate_unit or tr("in the sector's unit"),
        "other": fields.get("indicator_unit", tr("in the indicator's unit")),
    }
    return dict.fromkeys(RISKS, of_risks.get(fields["indicator"], "")) | {
        **dict.fromkeys(("r_p_public", "r_ob_public", "hazard.individual_risk"), per_year),
        **dict.fromkeys(("hazard.deaths", "hazard.affected", "group_deaths"), people),
        **dict.fromkeys(("hazard.escalation", "hazard.mass_death", "uncertainty"), share),
        "hazard.risk_ratio": tr_in("unit", "times"),
        "exposure": tr("with its unit"),
        "rate_unit": rate_unit,
    }


def why_not_as_printed(example: str) -> str:
    if example == "4":
        return tr("Example 4 of the Order prints 6.71·10⁻⁷. That is a misprint: 10⁻⁶ / 1.5 = 6.67·10⁻⁷.")
    return tr(
        "Example 5a of the Order prints 3·10⁻⁶, which is 10⁻⁵ / 3.5 = 2.86·10⁻⁶ rounded. It takes a risk of death "
        "through table 7, with no reducing factor for a new facility, so it is given here as another indicator. "
        "As a risk of death, table 4 and clause 14 give 6.67·10⁻⁷."
    )


def reader_of_form(index: Index) -> Audience:
    """Someone who knows a case's keys only as the form's fields: `Key("basis", "current")` is “Basis: Current…”."""

    def label_of(key: Key) -> str | None:
        label = labels().get(key.name) or labels().get(f"hazard.{key.name}")
        if label and isinstance(key.value, str):
            options = bases(index) if key.name == "basis" else named(vocabulary.INDICATORS)
            titles = {option.value or IN_FORCE: option.title for option in options}
            label = f"{label}: {titles.get(key.value, key.value)}"
        return label and tr("“{field}”", field=label)

    return Audience(has_terminal=False, key_name=label_of)


def with_label(problem: Notice) -> Notice:
    """With the form's label as its place, after the calculation's number if it is about one of the list."""
    key, number = problem.values.get("key", problem.field), problem.values.get("item")
    parts = [tr("Calculation {number}", number=number) if number else "", labels().get(key, key)]
    return replace(problem, field=", ".join(filter(None, parts)))


# What the templates may call.
HELPERS = {
    "sectors": sectors, "facilities": facilities, "rates": rates, "bases": bases, "titled": titled, "named": named,
    "plain": plain, "offered": offered, "for_script": for_script, "terms": vocabulary,
    "why_not_as_printed": why_not_as_printed, "rulings": [key for key in Case.model_fields if key.endswith("_ruling")],
    "risk_keys": RISKS, "hazard_keys": ["hazard_class", *(f"hazard.{key}" for key in Hazard.model_fields)],
}  # fmt: skip


# The list of cases that earlier versions kept in the page's address.
_MAX_UNPACKED = 500_000


def unpack(packed: str) -> list[Fields]:
    if not packed:
        return []
    inflater = zlib.decompressobj()
    try:
        cases = json.loads(inflater.decompress(base64.urlsafe_b64decode(packed + "=="), _MAX_UNPACKED))
    except (ValueError, RecursionError, zlib.error):
        cases = None
    if not inflater.eof or not are_cases(cases):
        remedy = msg("Copy the whole address again, or start a new list.")
        raise refuse("bad_value", msg("the list of calculations in this address is damaged"), remedy)
    check_count(len(cases))
    return cases


def are_cases(cases: object) -> TypeGuard[list[Fields]]:
    return isinstance(cases, list) and all(map(_is_form, cases))


def _is_form(case: object) -> bool:
    return isinstance(case, dict) and all(isinstance(value, str) for value in case.values())


def as_items(cases: list[Fields]) -> list[Item]:
    return [Item(keys_from_flat(fields), number=number) for number, fields in enumerate(cases, 1)]
