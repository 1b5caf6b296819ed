"""An event tree, and the rule that makes it sound: at every fork the whole is divided into its parts."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from risklib.base.errors import Problem, RisklibError, quote
from risklib.site.common import Result

MAX_DEPTH, MAX_PATHS = 50, 10_000


@dataclass(frozen=True)
class Basis:
    """What an Open-PSA result rests on: the mission time if it was used, and the deviates taken at their means."""

    mission_time: float | None
    means_taken: tuple[str, ...]

    def as_result(self) -> Result:
        return {"mission_time": self.mission_time, "means_taken": list(self.means_taken)}


@dataclass(frozen=True)
class Branch:
    """It either forks into `branches` or ends in a `scenario`.

    One that `is_factor` scales all that follows it, and is no part of a whole. Only a root has a `basis`.
    """

    name: str
    probability: float
    branches: tuple["Branch", ...] = ()
    scenario: str = ""
    is_factor: bool = False
    basis: Basis | None = None


def is_whole(branches: Iterable[Branch]) -> bool:
    return math.isclose(math.fsum(branch.probability for branch in branches), 1, abs_tol=1e-9)


def _faults(branch: Branch, file: str) -> Iterator[Problem]:
    name = quote(branch.name)
    if not branch.branches and not branch.scenario:
        yield Problem(
            "no_scenario", f"the branch {name} ends in no scenario", "Give it one, even a harmless one.", file
        )
    if branch.branches and branch.scenario:
        yield Problem("merge", f"the branch {name} ends in a scenario and also goes on", "Keep one of the two.", file)
    is_fork = not all(child.is_factor for child in branch.branches)
    if is_fork and not is_whole(branch.branches):
        total = math.fsum(child.probability for child in branch.branches)
        yield Problem("not_whole", f"the branches after {name} add up to {total:.9g}, not to 1", file=file)
    for child in branch.branches:
        yield from _faults(child, file)


def _paths(branch: Branch, probability: float, names: tuple[str, ...]) -> Iterator[Result]:
    if branch.scenario:
        yield {"path": list(names), "scenario": branch.scenario, "probability": probability}
    for child in branch.branches:
        yield from _paths(child, probability * child.probability, (*names, child.name))


def evaluate(root: Branch, frequency: float, file: str = "") -> Result:
    """Each path's frequency, and each scenario's over all the paths that end in it."""
    if problems := list(_faults(root, file)):
        raise RisklibError(*problems)
    paths = [path | {"frequency": frequency * path["probability"]} for path in _paths(root, 1.0, ())]
    scenarios: dict[str, float] = {}
    for path in paths:
        scenarios[path["scenario"]] = scenarios.get(path["scenario"], 0.0) + path["frequency"]
    result = {"name": root.name, "frequency": frequency, "scenarios": scenarios, "paths": paths}
    if root.basis:
        result |= root.basis.as_result()
    return result
