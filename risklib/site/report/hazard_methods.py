"""The methods of Order 387, appendix 8: their names, the choice among them by table 8-5, and blank worksheets."""

from collections.abc import Sequence
from dataclasses import asdict

from risklib.core.language import gettext_noop, speaking, tr
from risklib.core.text import plain
from risklib.documents.excel import FormColumn, FormSheet, render_forms
from risklib.documents.model import Block, Document, Table
from risklib.site.hazards.records import StudyNode
from risklib.site.hazards.worksheet_words import Suitability, deviations_of, heading_of, words
from risklib.site.report.table_parts import Json

_METHODS = {
    "checklist": gettext_noop("Checklist"),
    "what_if": gettext_noop("What if…?"),
    "hazid": gettext_noop("Hazard identification (HAZID)"),
    "hazop": gettext_noop("Hazard and operability study (HAZOP)"),
    "fmeca": gettext_noop("Failure mode, effects and criticality analysis (FMECA)"),
    "fault_tree": gettext_noop("Fault tree analysis"),
    "event_tree": gettext_noop("Event tree analysis"),
    "barriers": gettext_noop("Analysis of safety barriers"),
    "lopa": gettext_noop("Layers of protection analysis (LOPA)"),
    "quantitative": gettext_noop("Quantitative risk assessment"),
}
PRINCIPLES = {
    "checklist": gettext_noop(
        "The facility is compared with the safety requirements question by question; each breach has its consequences "
        "and a measure (Order 387, appendix 8, point 1)."
    ),
    "what_if": gettext_noop(
        "The team asks what would follow from each departure from normal work, and what guards against it (Order 387, "
        "appendix 8, point 1)."
    ),
    "hazid": gettext_noop(
        "External, internal and staff-related hazards are gone through, and each is given a priority: 1 is a high "
        "risk, 2 a medium and 3 a low one (Order 387, appendix 8, point 2 and table 8-1)."
    ),
    "hazop": gettext_noop(
        "For each node, the deviations of its parameters are gone through by guide words, with their causes, "
        "consequences, safeguards and criticality (Order 387, clause 47; appendix 8, point 4 and table 8-3)."
    ),
    "fmeca": gettext_noop(
        "Each failure mode of each device is ranked by its frequency and the severity of its consequences (Order 387, "
        "appendix 8, point 3 and table 8-2)."
    ),
    "barriers": gettext_noop(
        "For each hazardous event, the measures that prevent, control or mitigate it are listed, and judged for "
        "sufficiency (Order 387, appendix 8, point 7)."
    ),
    "lopa": gettext_noop(
        "The frequency of a cause is multiplied by the probabilities of the conditions and of the failure of each "
        "independent layer, and compared with the tolerable one. Their ratio gives the integrity level of a "
        "protection loop (Order 387, appendix 8, point 7 and table 8-4)."
    ),
}
_STAGE_NAMES = {
    "siting": gettext_noop("Siting (before design)"),
    "design": gettext_noop("Designing"),
    "commissioning": gettext_noop("Commissioning and decommissioning"),
    "operation": gettext_noop("In operation"),
    "mothballing": gettext_noop("Mothballing"),
}


def method_name(id: str) -> str:
    return tr(_METHODS[id])


def as_json(rows: Sequence[Suitability]) -> Json:
    return {"rows": [asdict(row) | {"name": method_name(row.method)} for row in rows]}


def blocks(rows: Sequence[Suitability]) -> list[Block]:
    columns = [tr("Method of analysis"), *(tr(_STAGE_NAMES[stage]) for stage in rows[0].marks)]
    notes = [
        tr("By table 8-5 of Order 387: ++ is the most suitable method, + a recommended one, 0 the least suitable."),
        tr("For the hazards of a technological process, clause 47 gives priority to HAZOP."),
    ]
    return [Table("", columns, [[method_name(row.method), *row.marks.values()] for row in rows], notes)]


def document(rows: Sequence[Suitability]) -> Document:
    return Document(tr("The choice of a method of risk analysis"), blocks(rows))


# The blank worksheet of each method of appendix 8. It is always Russian, as the Order's own columns are.

_OF_A_SCENARIO = ("item", "effects", "damage", "x", "y", "scenario", "counted_in")
_OF_A_NODE = ("node", "name", "purpose", "parameters", "item", "x", "y")
_NUMERIC = {"frequency", "initiating", "condition", "presence", "pfd", "tolerable", "damage", "x", "y"}
_WIDE = "cause consequences safeguards action event question what_if layer purpose name parameters note factor"
_WIDTHS = (
    dict.fromkeys(_WIDE.split(), 32)
    | dict.fromkeys(_NUMERIC, 14)
    | {"number": 6, "x": 8, "y": 8, "guide": 28, "node": 24}
)
_SPARE_ROWS = 20
_HINTS = {
    "node": gettext_noop("The node's number or name, as on the sheet of nodes. A blank means the same as above."),
    "guide": gettext_noop("A parameter and its deviation. For another cause, add a row and leave this cell blank."),
    "cause": gettext_noop(
        "One cause to a row. If there can be none, write «не применимо»: an empty row counts as not examined."
    ),
    "safeguards": gettext_noop(
        "Those that exist or are in the design, with semicolons between them. Give the devices' tags."
    ),
    "rating": gettext_noop("The team's own judgement. A row with no rating is not taken for a low risk."),
    "frequency": gettext_noop(
        "Of the event, with the safeguards that there are: a number a year, or a band of table 8-2."
    ),
    "severity": gettext_noop("By the grades of table 8-2. With the frequency, it gives the level of risk."),
    "answer": gettext_noop("«Да» if the requirement is met. «Нет» needs a measure."),
    "initiating": gettext_noop("How often the cause occurs, before any layer acts. Name its source."),
    "condition": gettext_noop(
        "The probability of a condition without which there is no event, such as ignition. A blank is 1."
    ),
    "presence": gettext_noop("The probability that people are in the zone. A blank is 1."),
    "layer": gettext_noop(
        "One to a row. For the next one, add a row and leave the event and the cause blank. Give the devices' tags."
    ),
    "pfd": gettext_noop(
        "The layer's mean probability of failure on demand, by your own data. Without it the layer does not count."
    ),
    "independent": gettext_noop("«Да» if it depends neither on the cause nor on the other layers."),
    "tolerable": gettext_noop("By your organisation's criteria: the Order gives none."),
    "item": gettext_noop("As in the site's list of equipment, which then gives the place."),
    "effects": gettext_noop(
        "To carry the row into the site's risk: the names of effects in the site file, or «нет». The row then needs a "
        "frequency and a place too."
    ),
    "counted_in": gettext_noop(
        "If the site has this accident already: the item of equipment or the scenario that stands for it."
    ),
    "parameters": gettext_noop(
        "Those to examine, with commas between them. A blank means flow, pressure, temperature, level, composition "
        "and maintenance."
    ),
}


def blank_worksheet(method: str, nodes: Sequence[StudyNode]) -> bytes:
    with speaking("ru"):
        forms = [_table(method, nodes), _nodes(nodes), _guidance(method)]
    return render_forms(forms, words()["sheets"]["lists"])


def _keys(method: str) -> list[str]:
    return [*words()["methods"][method]["columns"], *words()["methods"][method]["added"], *_OF_A_SCENARIO]


def _field(key: str, method: str = "", choices: Sequence[str] = ()) -> FormColumn:
    is_optional = bool(method) and key not in words()["methods"][method]["columns"]
    hint = tr(_HINTS[key]) if key in _HINTS and (method or key != "node") else ""
    return FormColumn(heading_of(key, method), _WIDTHS.get(key, 18), choices, hint, is_optional, key in _NUMERIC)


def _prompts(method: str, nodes: Sequence[StudyNode]) -> list[dict[str, str]]:
    if method == "hazop":
        return [{"node": node.title, "guide": pair.text} for node in nodes for pair in deviations_of(node.parameters)]
    if method == "hazid":
        titles = [node.title for node in nodes] or [""]
        return [{"node": title, "factor": factor} for title in titles for factor in words()["choices"]["factor"]]
    return [{"node": node.title} for node in nodes]


def _table(method: str, nodes: Sequence[StudyNode]) -> FormSheet:
    choices = dict(words()["choices"])
    choices["rating"] = choices[{"hazid": "priorities", "fmeca": "levels"}.get(method, "categories")]
    choices["guide"] = [pair.text for pair in deviations_of(())]
    choices["node"] = [node.title for node in nodes]
    keys = _keys(method)
    prompts = [prompt | {"number": str(n)} for n, prompt in enumerate(_prompts(method, nodes), 1)]
    return FormSheet(
        sheet=words()["sheets"]["table"],
        title=tr("Worksheet: {method}", method=method_name(method)),
        fields=[_field(key, method, choices.get(key, ())) for key in keys],
        rows=[[prompt.get(key, "") for key in keys] for prompt in prompts],
        labels=[names[0] for names in words()["facts"].values()],
        spare_rows=_SPARE_ROWS,
        frozen=3,
        printed=len(keys) - len(_OF_A_SCENARIO),
    )


def _nodes(nodes: Sequence[StudyNode]) -> FormSheet:
    rows = []
    for node in nodes:
        names = (words()["parameters"].get(id, {"name": id})["name"].lower() for id in node.parameters)
        place = [plain(number).replace(".", ",") for number in node.place] if node.place else ["", ""]
        rows.append([node.id, node.name, node.purpose, ", ".join(names), node.item, *place])
    fields = [_field(key) for key in _OF_A_NODE]
    return FormSheet(words()["sheets"]["nodes"], tr("The nodes of the study"), fields, rows, spare_rows=_SPARE_ROWS)


def _guidance(method: str) -> FormSheet:
    rows = [[tr("The method"), tr(PRINCIPLES[method])]]
    rows += [[heading_of(key, method), tr(_HINTS[key])] for key in _keys(method) if key in _HINTS]
    free = tr(
        "Beige columns are optional. You may merge cells, add rows and columns, and give each node its own sheet."
    )
    rows.append([tr("The table"), free])
    fields = [FormColumn(tr("What to fill in"), 34), FormColumn(tr("How to fill it in"), 110)]
    return FormSheet(words()["sheets"]["guidance"], method_name(method), fields, rows)
