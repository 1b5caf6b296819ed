"""A portfolio of cases under the tables in force and under the proposed ones."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from risklib.background.decisions import Decision
from risklib.background.edition import Edition, draft_edition
from risklib.calculator.background_figures import CURRENT
from risklib.calculator.batch import HEADINGS, case_from_flat
from risklib.calculator.case import Case, SiteFacts
from risklib.calculator.flips import FlipCause, FlipCauses
from risklib.calculator.joint import Item, placed
from risklib.calculator.justification import is_justification
from risklib.calculator.rules import exceeds
from risklib.calculator.solution import Calculator, Solution
from risklib.core.errors import Notice, RisklibError, of_system, refuse
from risklib.core.paths import is_clutter
from risklib.core.periods import Period
from risklib.core.wording import msg
from risklib.release.index import IN_FORCE, Index
from risklib.sheets.headed import at_row, read_records

Direction = Literal["tighter", "looser", "unchanged"]
_IN_A_FOLDER = (".toml", ".zip", ".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
# The keys that tie a case to figures of its choice, each with the value that ties it to none.
_UNPINNED = {"basis": IN_FORCE, "period": "", "release": "", "fingerprint": ""}
# Reads a justification's cases, and works out their site files: `site.attached.items_in`.
ItemsIn = Callable[[Path], list[Item]]


class CaseOrigin(NamedTuple):
    file: Path
    # Of a table of cases.
    row: int | None = None
    name: str = ""
    # Among a justification's calculations, from 1.
    item: int | None = None


@dataclass(frozen=True)
class Rerun:
    place: CaseOrigin
    before: Solution
    after: Solution
    # The case's own keys that both runs override, and what it gives with them.
    set_aside: dict[str, str]
    as_written: Solution | RisklibError | None
    # What flips its verdict, if that flips.
    causes: Sequence[FlipCause] = ()
    # Who decided the proposed figures that it rests on.
    decided_by: Sequence[str] = ()

    @property
    def ratio(self) -> float | None:
        """The new limit over the old. The public's moves with the staff's."""
        before, after = self.before.working.admissible, self.after.working.admissible
        return after / before if before and after else None

    @property
    def direction(self) -> Direction:
        ratio = self.ratio or 1.0
        if exceeds(1.0, ratio):
            return "tighter"
        return "looser" if exceeds(ratio, 1.0) else "unchanged"

    @property
    def flips(self) -> bool:
        return self.before.working.verdict != self.after.working.verdict

    @property
    def is_estimated(self) -> bool:
        return rests_on_estimate(self.before) or rests_on_estimate(self.after)


@dataclass(frozen=True)
class Failure:
    place: CaseOrigin
    error: RisklibError


@dataclass(frozen=True)
class Portfolio:
    files: list[Path]
    # What lies in a folder of cases and is not read: subfolders, and files of other kinds.
    passed_over: list[Path]


@dataclass(frozen=True)
class Impact:
    index: Index
    edition: Edition
    # Verdicts that flip come first, then limits that tighten, then those that loosen, each the largest first.
    reruns: list[Rerun]
    failures: list[Failure]
    passed_over: list[Path]


def rests_on_estimate(solution: Solution) -> bool:
    """Whether the limit does, and not just its level in dBR."""
    return any(figure.is_estimated for figure in solution.working.used.values())


def gather(paths: Sequence[Path]) -> Portfolio:
    files: dict[Path, Path] = {}
    passed_over = []
    for path in paths:
        if not path.is_dir():
            files.setdefault(path.resolve(), path)
            continue
        for entry in sorted(entry for entry in path.iterdir() if not is_clutter(entry.name)):
            if entry.suffix.lower() in _IN_A_FOLDER and not entry.is_dir():
                files.setdefault(entry.resolve(), entry)
            else:
                passed_over.append(entry)
    if not files:
        raise refuse("no_data", msg("the folder has no cases"), msg("Subfolders are not read."), file=str(paths[0]))
    return Portfolio(list(files.values()), [path for path in passed_over if path.resolve() not in files])


def impact_of(
    portfolio: Portfolio,
    workspace: Path,
    release: str | None,
    period: Period | None,
    items_in: ItemsIn,
    decisions: Sequence[Decision] | None = None,
) -> Impact:
    """`decisions` take the place of the release's own, as in `draft_edition`."""
    in_force = Calculator(workspace, release)
    index = in_force.figures().index
    edition = draft_edition(index, period, decisions)
    calculators = _Calculators(in_force, Calculator(workspace, release, edition.as_current()), Calculator(workspace))
    reruns, failures = [], []
    for place, case, facts in (found for file in portfolio.files for found in _cases(file, items_in)):
        try:
            if isinstance(case, RisklibError):
                raise case
            reruns.append(calculators.rerun(place, case, facts))
        except RisklibError as error:
            failures.append(Failure(place, _placed(error, place)))
    causes = FlipCauses(index, edition)
    reruns = [_explained(rerun, causes, edition) for rerun in reruns]
    return Impact(index, edition, sorted(reruns, key=_urgency), failures, portfolio.passed_over)


def _explained(rerun: Rerun, causes: FlipCauses, edition: Edition) -> Rerun:
    rates = {figure.rate for figure in rerun.after.working.used.values()}
    names = dict.fromkeys(row.decision.by for row in edition.rows if row.decision and row.rate in rates)
    return replace(rerun, causes=causes.of(rerun.before, rerun.after), decided_by=list(names))


class _Calculators(NamedTuple):
    in_force: Calculator
    proposed: Calculator
    # For a case that names its own release.
    any_release: Calculator

    def rerun(self, place: CaseOrigin, case: Case, facts: SiteFacts | None) -> Rerun:
        pins = {key: str(getattr(case, key)) for key, free in _UNPINNED.items() if getattr(case, key) != free}
        as_written = self._as_written(case, facts) if pins else None
        # A basis that is misspelt is a fault of the case, not a choice.
        if isinstance(as_written, RisklibError) and any(fault.field == "basis" for fault in as_written.notices):
            raise as_written
        free = case.model_copy(update=_UNPINNED | {"allow_estimates": True})
        before = self.in_force.solve(free, facts)
        after = self.proposed.solve(free.model_copy(update={"basis": CURRENT}), facts)
        forbids_estimates = "allow_estimates" in case.model_fields_set and not case.allow_estimates
        if forbids_estimates and rests_on_estimate(after):
            pins["allow_estimates"] = "false"
        return Rerun(place, before, after, pins, as_written)

    def _as_written(self, case: Case, facts: SiteFacts | None) -> Solution | RisklibError:
        try:
            return (self.any_release if case.release else self.in_force).solve(case, facts)
        except RisklibError as error:
            return error


def _urgency(rerun: Rerun) -> tuple[bool, int, float]:
    return not rerun.flips, get_args(Direction).index(rerun.direction), -abs(math.log(rerun.ratio or 1))


def _placed(error: RisklibError, place: CaseOrigin) -> RisklibError:
    if place.row:
        return RisklibError(*at_row(error, place.file, place.row))
    # A fault in a site file keeps that file's name.
    faults = (replace(one, file=str(place.file)) if one.file in ("", place.file.name) else one for one in error.notices)
    return RisklibError(*(placed(fault, Item({}, number=place.item)) for fault in faults))


def _cases(file: Path, items_in: ItemsIn) -> Iterator[tuple[CaseOrigin, Case | RisklibError, SiteFacts | None]]:
    try:
        if is_justification(file):
            yield from ((*_one_case(file, item), item.facts) for item in items_in(file))
        else:
            yield from ((*found, None) for found in _table_of_cases(file))
    except (RisklibError, OSError) as error:
        yield CaseOrigin(file), of_system(error), None


def _one_case(file: Path, item: Item) -> tuple[CaseOrigin, Case | RisklibError]:
    place = CaseOrigin(file, name=str(item.keys.get("name", "")), item=item.number)
    try:
        return place, item.case()
    except RisklibError as error:
        return place, error


def _table_of_cases(file: Path) -> Iterator[tuple[CaseOrigin, Case | RisklibError]]:
    records = list(read_records(file, HEADINGS, "indicator"))
    if not records:
        raise refuse("no_data", msg("the table has no cases"))
    for row, record in records:
        if isinstance(record, Notice):
            yield CaseOrigin(file, row), RisklibError(record)
            continue
        try:
            case = case_from_flat(record)
            yield CaseOrigin(file, row, case.name), case
        except RisklibError as error:
            yield CaseOrigin(file, row, str(record.get("name", ""))), error
