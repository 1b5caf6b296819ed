"""The rapid assessment of a fuel depot."""

from dataclasses import asdict
from typing import Any

from risklib.base.messages import later, tr
from risklib.documents.model import Caution, Cell, Document
from risklib.reports.site.naming import Json, figure, value_table
from risklib.site.worksheets.depot import DepotRisk, assess_depot

_WARNINGS = {
    "not_a_liquid": later(
        "Tables 6 to 9 cover flammable liquids only, so there are no zones and no correction for wind."
    ),
    "class_c_ii": later("The lethal zone of C II is taken as table 9 prints it, 1.75 ha; its series suggests 0.75."),
    "small_mass": later("Table 7 gives no effect class for so small a mass."),
}
_ASSUMED = {
    "substance": later("The fuel is taken to be diesel or the like. Petrol is ten times as likely to burn."),
    "safety": later("Safety management is taken to be average. At its worst the frequency is a hundred times higher."),
}


def rapid_assessment(**given: Any) -> Json:
    """The frequency, effect class, zones and victims. docs/site.md lists the keys."""
    return as_json(assess_depot(given))


def as_json(risk: DepotRisk) -> Json:
    return {
        "terms": asdict(risk.terms),
        "ns": risk.ns,
        "frequency": risk.frequency,
        "frequency_rounded": risk.frequency_rounded,
        **asdict(risk.consequences),
        "warnings": [tr(_WARNINGS[id]) for id in risk.warnings],
        "assumed": [tr(_ASSUMED[id]) for id in risk.assumed],
    }


def warnings(risk: DepotRisk) -> list[str]:
    return [*(tr(_WARNINGS[id]) for id in risk.warnings), *(tr(_ASSUMED[id]) for id in risk.assumed)]


def document(risk: DepotRisk, has_warnings: bool = True) -> Document:
    terms, after = risk.terms, risk.consequences
    values = {
        tr("Base number (table 1)"): terms.base,
        tr("Correction for transfers (table 2)"): terms.transfers,
        tr("Correction for safety management (table 3)"): terms.safety,
        tr("Correction for wind (table 4)"): terms.wind,
        tr("Probability number Ns"): risk.ns,
        tr("Accidents a year"): risk.frequency,
        tr("The same, as table 5 rounds it"): risk.frequency_rounded,
        tr("Effect class"): after.effect_class,
        tr("Reach of the lethal zone, m"): after.reach_m,
        tr("Lethal zone, ha"): after.lethal_area_ha,
        tr("Zone of harm, ha"): after.harm_area_ha,
        tr("Dead"): after.dead,
        tr("Victims"): after.affected,
    }
    rows: list[tuple[str, Cell]] = [
        (label, value if isinstance(value, str) else figure(value, 4))
        for label, value in values.items()
        if value is not None
    ]
    cautions = map(Caution, warnings(risk) if has_warnings else ())
    return Document(tr("Rapid assessment of a fuel depot"), [value_table("", rows), *cautions])
