"""Runs the site's own checks on a workbook, and reports each fault at its cell, under the workbook's headings.

A check names keys as `Key`, and has the user's names among its message's values. The values find the cell, and an
`Audience` gives each key its heading. The sheets of equipment and of event trees are checked here too, with the groups
of leaks that must agree with them.
"""

import itertools
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import pydantic

from risklib.core.errors import Notice, RisklibError, message_of, quote
from risklib.core.formats import local
from risklib.core.library_errors import misfit_cause
from risklib.core.text import plain
from risklib.core.wording import Key, Message, Text, addressing, audience, late, msg
from risklib.site.common import BareKey
from risklib.site.frequency.branches import evaluate
from risklib.site.frequency.event_trees import ListedTree, build_tree
from risklib.site.frequency.leaks import Equipment, LeakFrequency, leaks_of_item
from risklib.site.model.site_file import Inside
from risklib.site.workbook.assembly import Assembly, Location
from risklib.site.workbook.book import (
    LABEL,
    NO_HARM,
    PARENT,
    Book,
    Layout,
    Naming,
    Row,
    Vocabulary,
    by_parent,
    choices,
    chosen_from,
    labelled,
    layouts,
    said,
)

Model = TypeVar("Model", bound=pydantic.BaseModel)
Origin = Callable[[Location], tuple[Row, Location]]


def built(model: type[Model], data: Any, origin: Origin, problems: list[Notice]) -> Model | None:
    try:
        return model.model_validate(data)
    except pydantic.ValidationError as error:
        faults = error.errors()
    # A list whose only record is wrong also counts as too short.
    holders = {fault["loc"][:length] for fault in faults for length in range(len(fault["loc"]))}
    for fault in faults:
        row, rest = origin(fault["loc"])
        key = _column(row.layout, rest)
        is_echo = fault["type"] == "too_short" and fault["loc"] in holders
        is_own = key in row.values and fault["type"] != "missing"
        if not is_echo and (is_own or not row.is_faulty):
            problems.append(_problem(fault, row, key, rest))
    return None


def _problem(fault: Mapping[str, Any], row: Row, key: str, rest: Location) -> Notice:
    if fault["type"] == "value_error":
        problem = Notice("bad_value", message_of(fault["ctx"]["error"]))
        _, holding = _holder(problem, [row]) or (row, "")
        return in_row(problem, row, key or holding)
    if fault["type"] == "missing":
        child = next((own for own in layouts().values() if (own.parent, (own.at,)) == (row.layout.id, rest)), None)
        if child:
            message = msg("it has no row on the sheet “{sheet}”", sheet=late(said, child.name))
            return row.problem(row.layout.label, "missing_key", message)
        return row.unfilled(key)
    value = fault["input"]
    if 0 < fault.get("ctx", {}).get("ge", 0) < 1e-20:
        return row.problem(key, "bad_value", msg("it must be above {gt}", gt=0))
    if isinstance(value, list | tuple | dict):
        return row.problem(key, "bad_value", misfit_cause(fault))
    shown = local(plain(value, 15)) if isinstance(value, float) else value
    message = msg("{value} does not fit: {cause}", value=quote(shown), cause=misfit_cause(fault))
    return row.problem(key, "bad_value", message)


def _column(layout: Layout, rest: Location) -> str:
    """The column that holds this key, or the first of those that hold its parts."""
    for length in range(len(rest), 0, -1):
        key = ".".join(map(str, rest[:length]))
        if found := next((own for own in layout.fields if f"{own}.".startswith(f"{key}.")), None):
            return found
    return ""


def in_row(problem: Notice, row: Row, key: str, scenarios: Vocabulary | None = None) -> Notice:
    message, remedy = (late(_for_sheet, text, row.layout, scenarios) for text in (problem.message, problem.remedy))
    return replace(row.problem(key, problem.type, message, remedy), values={"names": _names_in(problem)})


def located(problem: Notice, assembly: Assembly) -> Notice:
    """Finds the cell of a problem that names a key of the site, as `measures[2].people`, or only a wrong name."""
    parts = re.findall(r"\[(\d+)]|([^.\[\]]+)", problem.field)
    row, rest = assembly.origin(tuple(name or int(number) - 1 for number, name in parts))
    key = _column(row.layout, rest)
    if not row.cells.get(key):
        is_anywhere = row.layout.id == "site" and not key
        rows = [row] if row.first_cell else assembly.book[row.layout.id]
        rows = [own for sheet in assembly.book.values() for own in sheet] if is_anywhere else rows
        row, key = _holder(problem, rows) or (row, key)
    if problem.type == "missing_key" and problem.message == msg("this key is required"):
        problem = replace(problem, message=msg("this must be filled in"))
    found = replace(in_row(problem, row, key, Naming(assembly.book).referred("scenarios")), file=problem.file)
    return replace(found, sheet="") if row.layout.id == "site" and not key else found


def _names_in(problem: Notice) -> list[str]:
    """The values of its message, as text. A user's name is among them as `quote` gives it."""
    if not isinstance(problem.message, Message):
        return list(problem.values.get("names", ()))
    return list(map(str, problem.message.values.values()))


def _holder(problem: Notice, rows: list[Row]) -> tuple[Row, str] | None:
    """The cell that holds a name which the problem is about: where it is defined, or else where it is first used."""
    for name in _names_in(problem):
        cells = [(row, key) for row in rows for key, value in row.values.items() if name in _quoted(value)]
        if cells:
            return min(cells, key=lambda cell: cell[1] != cell[0].layout.label)
    return None


def _quoted(value: object) -> list[str]:
    return [quote(own) for own in (value if isinstance(value, list) else [value])]


def _for_sheet(text: Text, layout: Layout, scenarios: Vocabulary | None) -> str:
    """Words a text for the author of this sheet. A scenario is then `Р-1: разрушение`, not `Р-1: collapse`."""
    if scenarios and isinstance(text, Message):
        words = {quote(id): quote(scenarios.word_for(id)) for id in scenarios.words}
        values = {name: words.get(own, own) if isinstance(own, str) else own for name, own in text.values.items()}
        text = replace(text, values=values)
    with addressing(replace(audience(), key_name=partial(_key_name, layout, scenarios))):
        return str(text)


def _key_name(layout: Layout, scenarios: Vocabulary | None, key: Key) -> str | None:
    """A key's heading on this sheet, its parent or its children; or else the word for an id, or a sheet's title."""
    if scenarios and key.name in scenarios.words and isinstance(key, BareKey):
        return scenarios.word_for(key.name)
    near = [own for own in layouts().values() if layout.id == own.parent or layout.parent == own.id]
    fields = {name.split(".")[0]: field for own in (*near, layout) for name, field in reversed(own.fields.items())}
    kinds = [*(field.choices for field in fields.values() if field.choices), "group"]
    words = {id: said(own) for kind in kinds for id, own in choices(kind).items()}
    titles = {own.at.rpartition(".")[2]: own.title for own in layouts().values() if own.at}
    name = (titles | words | {name: said(field.name) for name, field in fields.items()}).get(key.name)
    if name is None or key.value is None:
        return name and f"«{name}»"
    return f"«{name}»: {words.get(str(key.value).lower(), key.value)}"


def inside_of(book: Book, problems: list[Notice]) -> Inside:
    items, leaks = _equipment(book["equipment"], problems)
    trees = {name: _tree(name, rows, problems) for name, rows in by_parent(book["trees"]).items()}
    _check_leaks(book, leaks, problems)
    _check_outcomes(book, problems)
    return Inside(tuple(items), tuple(leaks), {name: tree for name, tree in trees.items() if tree})


def _within(row: Row, location: Location) -> tuple[Row, Location]:
    return row, location


def _equipment(rows: list[Row], problems: list[Notice]) -> tuple[list[Equipment], list[LeakFrequency]]:
    items: dict[str, Equipment] = {}
    leaks: list[LeakFrequency] = []
    for row in rows:
        found = len(problems)
        item = built(Equipment, row.values, partial(_within, row), problems)
        if item and not item.id:
            problems.append(row.unfilled("id"))
        elif item and item.id in items:
            problems.append(row.problem("id", "repeated_id", msg("{name} comes twice", name=quote(item.id))))
        elif item and not row.is_faulty:
            items[item.id] = item
            try:
                leaks += leaks_of_item(item)
            except RisklibError as error:
                problems += [in_row(problem, row, problem.field) for problem in error.notices]
        row.is_faulty |= len(problems) > found
    return list(items.values()), leaks


def _tree(name: str, rows: list[Row], problems: list[Notice]) -> ListedTree | None:
    def origin(location: Location) -> tuple[Row, Location]:
        return (rows[int(location[1])], location[2:]) if len(location) > 1 else (rows[0], ())

    codes = {row.values.get("id") or row.values.get("name", ""): row for row in rows}
    known = Vocabulary(dict.fromkeys(codes, ()))
    branches: list[dict[str, Any]] = [{key: own for key, own in row.values.items() if key != PARENT} for row in rows]
    for branch in branches:
        if "after" in branch:
            branch["after"] = known.id_of(branch["after"]) or branch["after"]
    tree = built(ListedTree, {"name": name, "branches": branches}, origin, problems)
    if tree is None or any(row.is_faulty for row in rows):
        return None
    try:
        evaluate(build_tree(tree, ""), 1.0)
    except RisklibError as error:
        problems += [in_row(problem, *_branch_at_fault(problem, rows)) for problem in error.notices]
    return tree


def _branch_at_fault(problem: Notice, rows: list[Row]) -> tuple[Row, str]:
    """Of a fork that is not whole, its first branch."""
    is_fork = problem.type == "not_whole"
    for key in ("after",) if is_fork or problem.field == "after" else ("id", "name"):
        for row in rows:
            if key in row.values and quote(row.values[key]) in _names_in(problem):
                return row, "probability" if is_fork else key
    return rows[0], "probability" if is_fork else PARENT


def _check_leaks(book: Book, leaks: list[LeakFrequency], problems: list[Notice]) -> None:
    """Each leak of each item is in exactly one group."""
    word = chosen_from("leak").word_for
    kinds: dict[str, list[str]] = {}
    for leak in leaks:
        kinds.setdefault(leak.equipment, []).append(leak.leak)
    grouped = set()
    for rule in book["leaks"]:
        for item, kind in itertools.product(rule.values.get("equipment", ()), rule.values.get("leak", ())):
            names = {"item": quote(item), "leak": quote(word(kind))}
            if item in kinds and kind not in kinds[item]:
                remedy = msg("Use one of: {choices}.", choices=", ".join(map(word, kinds[item])))
                problems.append(rule.problem("leak", "bad_value", msg("{item} has no leak {leak}", **names), remedy))
            elif (item, kind) in grouped:
                message = msg("the leak {leak} of {item} is in a group already", **names)
                problems.append(rule.problem("equipment", "repeated_id", message))
            grouped.add((item, kind))
    if any(rule.is_faulty for rule in book["leaks"]):
        return
    for row in book["equipment"]:
        item = row.values.get("id", "")
        if left := [word(kind) for kind in kinds.pop(item, ()) if (item, kind) not in grouped]:
            message = msg("these leaks of {item} are in no group: {leaks}", item=quote(item), leaks=", ".join(left))
            problems.append(row.problem("id", "no_scenario", message, _add_them("leaks")))


def _check_outcomes(book: Book, problems: list[Notice]) -> None:
    naming, outcomes = Naming(book), by_parent(book["outcomes"])
    labels = {id(rule): label for label, rule in labelled(book["leaks"])}
    if any(row.is_faulty and PARENT not in row.values for row in book["outcomes"]):
        return
    for rule in book["leaks"]:
        rows, known = outcomes.get(labels.get(id(rule), ""), []), naming.outcomes(rule)
        if known.is_open or any(row.is_faulty for row in rows) or not {"flow", "tree"} & rule.values.keys():
            continue
        given = {NO_HARM, *(row.values.get(LABEL) for row in rows)}
        if left := [known.word_for(id) for id in known.words if id not in given]:
            message = msg("the group lacks these outcomes: {names}", names=", ".join(left))
            problems.append(rule.problem(LABEL, "missing_key", message, _add_them("outcomes")))


def _add_them(sheet: str) -> Text:
    return msg("Add them on the sheet “{sheet}”, even if they are harmless.", sheet=late(said, layouts()[sheet].name))
