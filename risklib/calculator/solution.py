"""The one core behind the command, the batch, the Word section and the web."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from risklib.base import config
from risklib.base.errors import RisklibError, refuse
from risklib.base.quantities import to_dbr, to_ppm
from risklib.calculator.case import Case
from risklib.calculator.facts import SiteFacts
from risklib.calculator.figures import RECOMPUTED, Figure, Figures
from risklib.calculator.given import Given, read_case
from risklib.calculator.scrutiny import scrutinised, work
from risklib.calculator.stages import Basis
from risklib.calculator.working import CAUTION, NOTE, Said, Working
from risklib.release.index import IN_FORCE
from risklib.release.reader import Release, Row, open_release
from risklib.reports.admissible.wording import Wording
from risklib.words import Words


def admissible(
    case: Mapping[str, Any] | str | os.PathLike[str],
    workspace: str | os.PathLike[str] = ".",
    release: str | None = None,
    *,
    lang: str = "en",
) -> Row:
    """The answer for a case, given as a dict or as the path of a TOML file. It is what `--json` prints."""
    parsed = config.build(Case, dict(case)) if isinstance(case, Mapping) else config.load(Case, Path(case))
    return Calculator(Path(workspace), release).solve(parsed).in_words(Words(lang))


class Solution:
    def __init__(self, given: Given, figures: Figures, is_pinned: bool) -> None:
        self.given, self.figures = given, figures
        self.working = scrutinised(given, figures)
        self.zero = self._zero()
        self.latest = self._with_latest_figures()
        self.is_estimated = any(figure.is_estimated for figure in (*self.working.used.values(), self.zero) if figure)
        if self.is_estimated:
            self.working.say(CAUTION, "note_estimated")
        if is_pinned and figures.have_factors_changed:
            self.working.say(CAUTION, "caution_factors_changed")

    @property
    def cautions(self) -> list[Said]:
        return [said for said in self.working.said if said.stage == CAUTION]

    def _zero(self) -> Figure | None:
        """The R_GL against which levels are taken: the basis's own, as far as it can be had."""
        case, working = self.given.case, self.working
        if working.stop or case.indicator not in ("death", "other"):
            return None
        if case.indicator == "other":
            working.say(NOTE, "note_level_of_other")
        if case.basis != RECOMPUTED:
            return self.figures.find("r_gl", case.basis)
        period = self.given.period or next((figure.period for figure in working.used.values()), None)
        zero = self.figures.find("r_gl", RECOMPUTED, period)
        if zero and zero.value and (case.allow_estimates or not zero.is_estimated):
            return zero
        working.say(NOTE, "note_printed_zero")
        return self.figures.find("r_gl", IN_FORCE)

    def _with_latest_figures(self) -> Working | None:
        """The same case on the latest recomputed figures, to show beside an answer on printed ones."""
        working = self.working
        printed = [figure for figure in working.used.values() if figure.edition]
        if not printed:
            return None
        if not all(not figure.item and self.figures.find(figure.rate, RECOMPUTED) for figure in printed):
            working.say(NOTE, "note_no_latest")
            return None
        try:
            latest = work(self.given, self.figures, Basis(RECOMPUTED, None, True), working.kind)
        except RisklibError:
            working.say(NOTE, "note_no_latest")
            return None
        figure = _main_figure(latest)
        if figure is None or figure.edition:
            return None
        working.say(NOTE, "note_latest", figure=figure, background=figure.value, risk=latest.admissible)
        if latest.verdict != working.verdict:
            working.say(CAUTION, "note_verdict_changes", risk=latest.admissible, verdict=latest.verdict)
        return latest

    def numbers(self) -> Row:
        """The answer without its words."""
        working, values, zero = self.working, self.given.values, self.zero

        def level(risk: float | None) -> float | None:
            return to_dbr(risk, to_ppm(zero.value)) if risk and zero else None

        def margin(limit: float | None, key: str) -> float | None:
            return limit / values[key] if limit and values.get(key) else None

        figure = _main_figure(self.latest) if self.latest else None
        return {
            "name": self.given.case.name,
            "indicator": self.given.case.indicator,
            "basis": self.given.case.basis,
            "admissible": working.admissible,
            "admissible_public": working.admissible_public,
            "dbr": level(working.admissible),
            "dbr_public": level(working.admissible_public),
            "background": working.kind,
            "background_value": working.background,
            "capped": working.is_capped,
            "safety_factor": working.safety_factor,
            "reducing_factor": working.reducing_factor,
            "hazard_degree": working.degree,
            "verdict": working.verdict,
            "verdict_staff": working.verdict_staff,
            "verdict_public": working.verdict_public,
            "margin": margin(working.admissible, "r_ob"),
            "margin_public": margin(working.admissible_public, "r_ob_public"),
            "estimated": self.is_estimated,
            "recomputed": None
            if figure is None or self.latest is None
            else {
                "period": f"{figure.period.first_year}-{figure.period.last_year}",
                "value": figure.value,
                "flags": figure.flags,
                "admissible": self.latest.admissible,
                "verdict": self.latest.verdict,
            },
            "release": self.figures.release.id,
            "fingerprint": self.figures.release.manifest["risklib"]["fingerprint"][:12],
        }

    def wording(self, words: Words) -> Wording:
        return Wording(self.given, self.figures, words, self.zero)

    def verdict_text(self, words: Words) -> str:
        verdict, scope = self.working.verdict, self.working.scope
        text = words(f"calculator.verdict_{verdict}") if verdict else ""
        remarks = [words(f"calculator.scope_{scope}")] if scope else []
        if verdict and self.cautions:
            remarks.append(words("calculator.with_cautions"))
        return f"{text} ({'; '.join(remarks)})" if remarks else text

    def caution_texts(self, words: Words) -> list[str]:
        return list(map(self.wording(words).text, self.cautions))

    def in_words(self, words: Words) -> Row:
        wording, said, answer = self.wording(words), self.working.said, self.numbers()
        steps = [
            {"stage": s.stage, "reference": wording.reference(s), "text": wording.text(s)} for s in said if s.stage > 0
        ]
        # Programs that know only `notes` still find the cautions there.
        cautions = self.caution_texts(words)
        notes = cautions + [wording.text(s) for s in said if s.stage == NOTE]
        notes += filter(None, [self.given.case.note])
        sources = dict.fromkeys(map(wording.source, (*self.working.used.values(), *filter(None, [self.zero]))))
        reason = steps[-1]["text"] if self.working.stop else None
        return answer | {
            "unit": wording.unit,
            "reason": reason,
            "verdict_text": self.verdict_text(words),
            "steps": steps,
            "cautions": cautions,
            "notes": notes,
            "sources": list(sources),
        }


def _main_figure(working: Working) -> Figure | None:
    return next((working.used[role] for role in ("r_gl", "r_ng", "average") if role in working.used), None)


class Calculator:
    """Solves cases against a workspace. Each release is opened, and its hashes checked, once."""

    def __init__(self, workspace: Path, release: str | None = None) -> None:
        self.workspace, self.release = workspace, release
        self._opened: dict[str | None, Figures] = {}

    def figures(self, pinned: str = "") -> Figures:
        wanted = pinned or self.release
        if wanted not in self._opened:
            found: Release = open_release(self.workspace, wanted)
            if pinned and self.release and found.id != open_release(self.workspace, self.release).id:
                raise refuse(
                    "bad_value", f"the case pins {found.id}, but {self.release} was asked for", field="release"
                )
            self._opened[wanted] = Figures(found)
        return self._opened[wanted]

    def solve(self, case: Case, facts: SiteFacts | None = None) -> Solution:
        figures = self.figures(case.release)
        is_pinned = bool(case.release or case.fingerprint or self.release)
        return Solution(read_case(case, figures, facts), figures, is_pinned)
