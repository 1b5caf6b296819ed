"""Event trees from a file, and the standard tree of a leak."""

import os
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from risklib.base import config
from risklib.base.errors import misuse, quote, refuse
from risklib.base.limits import past_limit
from risklib.site.common import Amount, Names, Number, Positive, Result, Share, one_of, table
from risklib.site.frequency.branches import MAX_DEPTH, MAX_PATHS, Branch, evaluate
from risklib.site.frequency.open_psa.model import MISSION_TIME, Model
from risklib.site.frequency.open_psa.walk import unfold
from risklib.words import Words

PHASES = ("gas", "two-phase", "liquid")
Phase = Annotated[
    Literal["gas", "two-phase", "liquid"], BeforeValidator(lambda value: str(value).lower().replace("_", "-"))
]
# A full rupture has no flow of its own.
Flow = Annotated[Positive | None, BeforeValidator(lambda value: None if value == "rupture" else value)]


class _Listed(config.Strict):
    name: str
    id: str = ""
    after: Names = ()
    probability: Share
    scenario: str = ""


class _TreeFile(config.Strict):
    name: str = "Initiating event"
    frequency: Amount = 1
    branches: Annotated[tuple[_Listed, ...], Field(min_length=1, max_length=MAX_PATHS)]


class Leak(config.Strict):
    frequency: Amount = 1
    flow: Flow
    phase: Phase
    flash_point: Number | None = None


class Ignition(config.Strict):
    """A leak's own chances of ignition, and where they come from. Each is conditional on the fork before it."""

    source: Annotated[str, Field(pattern=r"\S")]
    immediate: Share
    delayed: Share
    overpressure: Share


def read_tree(
    path: Path, *, initiating_event: str = "", mission_time: float = MISSION_TIME, with_files: Sequence[Path] = ()
) -> tuple[Branch, float]:
    """The tree of a TOML or Open-PSA file, and its initiating frequency. The options are for Open-PSA."""
    if path.suffix.lower() == ".xml":
        return unfold(Model([path, *with_files], mission_time), initiating_event)
    if initiating_event or with_files or mission_time != MISSION_TIME:
        raise misuse("a tree in TOML takes no initiating event, mission time or further files")
    return _toml_tree(path)


def _toml_tree(path: Path) -> tuple[Branch, float]:
    tree, file = config.load(_TreeFile, path, path.name), path.name
    ids = {branch.id or branch.name for branch in tree.branches}
    following, seen = defaultdict(list), set()
    for branch in tree.branches:
        id = branch.id or branch.name
        if len(branch.after) > 1 or id in seen:
            remedy = "Let each chain run to a scenario of its own; give branches that share a name their own `id`."
            raise refuse("merge", f"two chains merge into the branch {quote(id)}", remedy, file=file)
        seen.add(id)
        following[one_of(branch.after[0], ids, "after", file) if branch.after else None].append(branch)

    def grow(id: str | None, depth: int) -> tuple[Branch, ...]:
        if depth > MAX_DEPTH:
            raise past_limit("the tree's depth", MAX_DEPTH, "forks", file)
        return tuple(
            Branch(b.name, b.probability, grow(b.id or b.name, depth + 1), b.scenario) for b in following.pop(id, ())
        )

    root = Branch(tree.name, 1.0, grow(None, 0))
    if following:
        message = (
            f"the branch {quote(next(iter(following)))} is in a cycle, and does not follow from the initiating event"
        )
        raise refuse("merge", message, file=file)
    return root, tree.frequency


def event_tree(
    path: str | os.PathLike[str],
    frequency: float | str | None = None,
    *,
    initiating_event: str = "",
    mission_time: float = MISSION_TIME,
    with_files: Sequence[str | os.PathLike[str]] = (),
) -> Result:
    """The scenarios of a tree in TOML or Open-PSA XML. `frequency` replaces the file's own.

    An Open-PSA model may go on in `with_files`. Where it has several, `initiating_event` chooses one.
    """
    others = [Path(other) for other in with_files]
    root, own = read_tree(Path(path), initiating_event=initiating_event, mission_time=mission_time, with_files=others)
    return evaluate(root, own if frequency is None else _checked_frequency(frequency), Path(path).name)


def _checked_frequency(frequency: float | str) -> float:
    return config.build(Leak, {"frequency": frequency, "flow": None, "phase": "gas"}).frequency


def _flow_class(flow: float | None, small: float, large: float) -> str:
    if flow is None:
        return "rupture"
    if flow < small:
        return "small"
    return "large" if flow > large else "medium"


def _tabled_ignition(leak: Leak) -> Ignition:
    """Order 404, table П2.1."""
    data = table("ignition")
    is_volatile = leak.phase == "liquid" and leak.flash_point is not None and leak.flash_point < data["flash_point"]
    column = PHASES.index("two-phase" if is_volatile else leak.phase)
    row = data["flows"][_flow_class(leak.flow, *data["bounds"])]
    return Ignition(
        source="Order 404, table П2.1",
        immediate=row["immediate"][column],
        delayed=row["delayed"][column],
        overpressure=row["overpressure"][column],
    )


def leak_tree(leak: Leak, words: Words, ignition: Ignition | None = None) -> Branch:
    """Immediate ignition; failing that, delayed ignition, with or without overpressure.

    `ignition` replaces the shipped table.
    """
    chances = ignition or _tabled_ignition(leak)
    now, later, blast = chances.immediate, chances.delayed, chances.overpressure
    burning = (
        Branch(words("site.overpressure"), blast, scenario="explosion"),
        Branch(words("site.no_overpressure"), 1 - blast, scenario="flash_fire"),
    )
    cloud = (
        Branch(words("site.delayed"), later, burning),
        Branch(words("site.no_ignition"), 1 - later, scenario="none"),
    )
    first = (
        Branch(words("site.immediate"), now, scenario="immediate_fire"),
        Branch(words("site.not_immediate"), 1 - now, cloud),
    )
    return Branch(words("site.leak"), 1.0, first)


def leak_scenarios(frequency: float | str, flow: float | str, phase: str, flash_point: float | None = None) -> Result:
    """The standard tree for a leak of `flow` kg/s, or "rupture"."""
    leak = config.build(Leak, {"frequency": frequency, "flow": flow, "phase": phase, "flash_point": flash_point})
    return evaluate(leak_tree(leak, Words("en")), leak.frequency)
