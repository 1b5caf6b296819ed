"""A hazard study of any method: read, grouped by node, checked as a reviewer would check it, and ranked."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from risklib.core.errors import Notice, RisklibError, quote, refuse
from risklib.core.text import fold
from risklib.core.wording import msg
from risklib.site.common import table
from risklib.site.hazards.records import EventTotal, HazardStudy, Location, NodeCoverage, StudyEntry, StudyNode
from risklib.site.hazards.study_entries import CATEGORIES, CATEGORY_OF, RowReader, demand_of, entry_of
from risklib.site.hazards.worksheet import NODE_LABEL, NODES, Worksheet, WorksheetRow, read_worksheet, rows_of
from risklib.site.hazards.worksheet_words import (
    Deviation,
    deviation_of,
    deviations_of,
    heading_of,
    parameter_of,
    says_no,
    says_nothing,
    words,
)


def read_studies(path: Path) -> list[HazardStudy]:
    """One for each method that the file has a table of."""
    worksheet = read_worksheet(path)
    methods = [kind for kind in worksheet.lines if kind != NODES]
    if not methods:
        signs = "; ".join(heading_of(method["signs"][0]) for method in words()["methods"].values())
        remedy = msg("Its header needs three known columns, and one of these among them: {names}.", names=signs)
        raise refuse("no_header", msg("no table of a hazard worksheet was found"), remedy, file=path.name)
    listed = listed_nodes(worksheet)
    studies = [_study(worksheet, method, listed, path.name) for method in methods]
    if worksheet.problems:
        raise RisklibError(*dict.fromkeys(worksheet.problems))
    return studies


def read_nodes(path: Path) -> list[StudyNode]:
    """From a list of them, or from the sheet of nodes in an earlier worksheet."""
    worksheet = read_worksheet(path)
    nodes = listed_nodes(worksheet)
    if worksheet.problems:
        raise RisklibError(*worksheet.problems)
    if not nodes:
        message = msg("no row has the column '{required}'", required=heading_of("node"))
        raise refuse("no_header", message, file=path.name)
    return nodes


def _study(worksheet: Worksheet, method: str, listed: list[StudyNode], file: str) -> HazardStudy:
    nodes = NodeIndex(listed)
    # The headings of a file with several methods cannot be told apart.
    for heading in worksheet.nodes if len(worksheet.lines.keys() - {NODES}) == 1 else ():
        nodes.named(heading)
    rows = rows_of(worksheet.lines[method], method)
    entries = [entry_of(row, method, nodes.named(row.cells["node"]).title, worksheet.problems) for row in rows]
    totals = totals_of([entry for entry in entries if entry.state == "finding"])
    entries = _rated_on_sums(entries, totals)
    by_node = defaultdict(list)
    for entry in entries:
        by_node[entry.node].append(entry)
    findings = [entry for entry in entries if entry.state == "finding"]
    coverage = [coverage_of(node, by_node[node.title], method) for node in nodes.all]
    remarks = [remark for entry in findings for remark in check_finding(entry, method)]
    if not _asks_who(worksheet, method):
        remarks = [remark for remark in remarks if remark.type != "nobody_responsible"]
    for covered in coverage:
        remarks += check_node(covered, by_node[covered.node.title], file)
    if listed:
        remarks += [
            Location(file).remark("node_not_listed", node.title) for node in nodes.all[len(listed) :] if node.id
        ]
    remarks += [Location(file).remark("causes_add_up", total.event) for total in totals if total.demand.loop]
    if not entries:
        remarks.append(Location(file).remark("no_rows"))
    if extra := dict.fromkeys(
        title for line in worksheet.lines[method] + worksheet.lines.get(NODES, []) for title in line.extra
    ):
        remarks.append(Location(file).remark("own_columns", "; ".join(extra)))
    ranked = sorted(findings, key=_rank)
    return HazardStudy(file, method, worksheet.facts, entries, ranked, coverage, totals, remarks + worksheet.remarks)


def _asks_who(worksheet: Worksheet, method: str) -> bool:
    """The Order's tables of HAZID and FMECA have no column for who is responsible."""
    is_usual = "responsible" in words()["methods"][method]["columns"]
    return is_usual or any("responsible" in line.cells for line in worksheet.lines[method])


def _rank(entry: StudyEntry) -> tuple[int, float, bool, int, float]:
    """By category; then by the loop that is needed, level Д last, severity and frequency."""
    rating = entry.rating
    loop = entry.layers.demand.loop if entry.layers else None
    is_negligible = (rating.level or rating.stated) == "D"
    # A severity that is not given is not taken for a mild one.
    severity = table("ranking")["severities"].index(rating.severity or "critical")
    return CATEGORIES.index(rating.category), loop.pfd if loop else 1, is_negligible, severity, -(entry.frequency or 0)


# A study's nodes: those that it lists, and those that its rows name.

MAX_NODES = 500


def listed_nodes(worksheet: Worksheet) -> list[StudyNode]:
    nodes: list[StudyNode] = []
    for line in worksheet.lines.get(NODES, []):
        cells = RowReader(
            WorksheetRow(line.location, {key: texts[0] for key, texts in line.cells.items()}, []),
            "",
            worksheet.problems,
        )
        id = cells.text("node") or cells.text("name")
        if not id:
            continue
        if len(nodes) == MAX_NODES:
            worksheet.problems.append(_too_many())
            break
        if any(_key(node.id) == _key(id) for node in nodes):
            cells.refuse("node", msg("{name} comes twice", name=quote(id)), type="repeated_id")
        names = filter(None, map(str.strip, re.split(r"[;,\n]", cells.text("parameters"))))
        parameters = tuple(dict.fromkeys(parameter_of(name) or name for name in names))
        name = cells.text("name") if cells.text("node") else ""
        nodes.append(StudyNode(id, name, cells.text("purpose"), parameters, cells.text("item"), cells.place()))
    return nodes


def with_named(listed: list[StudyNode], names: list[str]) -> list[StudyNode]:
    nodes = NodeIndex(listed)
    for name in filter(str.strip, names):
        nodes.named(name)
    if len(nodes.all) > MAX_NODES:
        raise RisklibError(_too_many())
    return nodes.all


def _too_many() -> Notice:
    return Notice("limit", msg("a worksheet may have {limit} nodes at most", limit=MAX_NODES))


def _bare(text: str) -> str:
    label = NODE_LABEL.match(text)
    return (
        text[label.end() :] if label and re.match(r"\S*\d", text[label.end() :]) else re.sub(r"(?i)^узел:\s*", "", text)
    )


def _key(text: str) -> str:
    """Nodes 1.1 and 11 differ."""
    return fold(re.sub(r"(?<=\d)[./-](?=\d)", "%", _bare(text)))


class NodeIndex:
    """Finds a node by its number, its name or both. One that is not listed is added."""

    def __init__(self, listed: list[StudyNode]) -> None:
        self.all = list(listed)
        self.known = {_key(text): node for node in listed for text in (node.name, node.title, node.id) if text}
        # Those that are not listed, by the number with which their names begin.
        self.numbered: dict[str, StudyNode] = {}

    def named(self, text: str) -> StudyNode:
        number = re.match(r"\S*\d(?=[.:)]?\s)", _bare(text))
        node = self.known.get(_key(text)) or self.numbered.get(_key(text))
        if node is None and number:
            node = self.known.get(_key(number[0]))
        if node is None:
            node = self.known[_key(text)] = StudyNode(" ".join(_bare(text).split()))
            self.all.append(node)
            if number:
                self.numbered.setdefault(_key(number[0]), node)
        return node


# What a reviewer would ask of a worksheet.

_NOT_ENOUGH = re.compile(r"(?i)мер\w* (?:защиты )?не ?достаточн|не ?достаточно мер")


def coverage_of(node: StudyNode, entries: list[StudyEntry], method: str) -> NodeCoverage:
    """A deviation is covered by a finding, or by a row that says it does not apply."""
    states = [entry.state for entry in entries]
    expected = deviations_of(node.parameters) if method == "hazop" else []
    covered: set[Deviation] = set()
    for entry in entries:
        deviation = deviation_of(entry.subject, node.parameters)
        if entry.state == "not_applicable" and not deviation.word:
            covered |= {other for other in expected if other.parameter == deviation.parameter}
        elif entry.state != "blank":
            covered.add(deviation)
    missing = tuple(deviation.text for deviation in expected if deviation not in covered)
    return NodeCoverage(node, states.count("finding"), states.count("not_applicable"), len(expected), missing)


def check_node(coverage: NodeCoverage, entries: list[StudyEntry], file: str) -> Iterator[Notice]:
    if all(entry.state == "blank" for entry in entries):
        yield Location(file).remark("node_not_covered", coverage.node.title)
        return
    if coverage.missing:
        yield Location(file).remark("words_not_covered", coverage.node.title, "; ".join(coverage.missing))
    for entry in entries:
        is_missing = any(fold(entry.subject) == fold(text) for text in coverage.missing)
        if entry.state == "blank" and not is_missing and (entry.subject or entry.extra or entry.text("note")):
            yield entry.location.remark(
                "not_answered", entry.subject or entry.text("note") or "; ".join(entry.extra.values())
            )


def check_finding(entry: StudyEntry, method: str) -> Iterator[Notice]:
    yield from _check_rating(entry, method)
    yield from _check_actions(entry)
    for safeguard in entry.safeguards:
        if safeguard.fault:
            yield entry.location.remark(safeguard.fault, safeguard.name)
        elif method == "lopa" and safeguard.pfd is None:
            yield entry.location.remark("no_pfd", safeguard.name)
        elif method in ("lopa", "barriers") and safeguard.is_independent is None:
            yield entry.location.remark("independence_not_stated", safeguard.name)
    if method == "barriers" and all(safeguard.fault for safeguard in entry.safeguards):
        yield entry.location.remark("no_barrier")
    if method == "lopa" and entry.layers is None:
        yield entry.location.remark("no_initiating_frequency")
    if entry.layers and entry.layers.demand.tolerable is None:
        yield entry.location.remark("no_tolerable_frequency")
    if entry.scenario and entry.scenario.damage is None:
        yield entry.location.remark("no_damage")


def _check_rating(entry: StudyEntry, method: str) -> Iterator[Notice]:
    stated, level = entry.rating.stated, entry.rating.level
    if entry.rating.category == "unrated" and method != "lopa":
        yield entry.location.remark("unrated")
    if stated and level and stated not in (level, CATEGORY_OF[level]):
        yield entry.location.remark("contradicts_matrix", entry.text("rating"), level)


def _check_actions(entry: StudyEntry) -> Iterator[Notice]:
    if entry.actions:
        if entry.rating.category != "low" and any(says_nothing(action.responsible) for action in entry.actions):
            yield entry.location.remark("nobody_responsible")
    elif entry.is_critical:
        yield entry.location.remark("critical_without_action")
    elif _needs_action(entry):
        yield entry.location.remark("action_needed")


def _needs_action(entry: StudyEntry) -> bool:
    is_short = says_no(entry.text("sufficient")) or bool(_NOT_ENOUGH.search(entry.text("safeguards")))
    is_breached = bool(entry.text("question")) and says_no(entry.text("answer"))
    if entry.layers and entry.layers.demand.tolerable:
        return is_short
    return is_short or is_breached or "B" in (entry.rating.level, entry.rating.stated)


def _event(entry: StudyEntry) -> str:
    return " ".join((entry.text("event") or entry.subject or entry.text("consequences")).split())


def _rated_on_sums(entries: list[StudyEntry], totals: list[EventTotal]) -> list[StudyEntry]:
    """Where an event's causes add up to over the tolerable frequency, each of them is of high criticality."""
    over = {(total.node, fold(total.event)) for total in totals if total.demand.loop}
    return [
        replace(own, rating=replace(own.rating, category="high"), layers=replace(own.layers, is_over_together=True))
        if own.state == "finding" and own.layers and (own.node, fold(_event(own))) in over
        else own
        for own in entries
    ]


def totals_of(findings: list[StudyEntry]) -> list[EventTotal]:
    """Each is judged against the strictest tolerable frequency among its rows."""
    events = defaultdict(list)
    for entry in findings:
        if entry.layers and _event(entry):
            events[entry.node, fold(_event(entry))].append((entry, entry.layers.demand))
    totals = []
    for rows in events.values():
        if len(rows) > 1:
            tolerable = min((demand.tolerable for _, demand in rows if demand.tolerable), default=None)
            total = demand_of(math.fsum(demand.mitigated for _, demand in rows), tolerable)
            totals.append(EventTotal(rows[0][0].node, _event(rows[0][0]), len(rows), total))
    return totals
