"""The calculator on the desk: its pages, the justifications that it keeps, and the site files of their cases.

A justification is a TOML file under `justifications/`, as `admissible` reads it. A site that is attached is copied to
`justifications/sites/DIGEST/`, so that a later change of the workbook changes no verdict unseen.
"""

import contextlib
import os
import re
import shutil
import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from fastapi import APIRouter, Depends, Request, Response
from markupsafe import Markup

from risklib.calculator.case import RISKS
from risklib.calculator.joint import SITES, Item
from risklib.calculator.justification import MAX_BYTES, Files, Justification, check_amount, parse, write_files
from risklib.core import config
from risklib.core.errors import Notice, RisklibError, quote, refuse
from risklib.core.files import digest, move, write_atomically
from risklib.core.language import tr
from risklib.core.wording import msg
from risklib.desk import site_jobs
from risklib.desk.page import TEMPLATES, render
from risklib.desk.runs import Run, Runs
from risklib.desk.site_folders import Model, digest_of, files_in, folders, listing_of, models_in
from risklib.release.locating import list_releases
from risklib.web import api, editor, form
from risklib.web.editor import Keeper, Visit
from risklib.web.justification_draft import EXAMPLES, Draft, draft_of, example
from risklib.web.pages import Content, Frame

FOLDER = "justifications"
_ATTACHED = re.compile(r"(sites/[0-9a-f]{12})/([^/\\:]+)")
# The keys of a case that decide what its site files give. The rest can change with no new run.
_ASKED_OF_SITES = ("indicator", "group_deaths", "exposure", *(key for key in RISKS if key not in ("r_own", "r_ng")))


@dataclass(frozen=True)
class Saved:
    id: str
    # None if the file cannot be read.
    draft: Draft | None


class Shelf(Keeper):
    max_packed = max_unpacked = MAX_BYTES

    def __init__(self, workspace: Path, runs: Runs) -> None:
        self.workspace, self.folder, self.runs = workspace, workspace / FOLDER, runs
        self._lock = threading.RLock()

    def _paths(self) -> dict[str, Path]:
        return {path.stem: path for path in self.folder.glob("[!.]*.toml")}

    def _read(self, id: str) -> Draft | None:
        path = self._paths().get(id)
        with contextlib.suppress(RisklibError, OSError):
            return _draft_in(path.read_bytes()) if path and path.stat().st_size <= config.MAX_BYTES else None
        return None

    def saved(self) -> list[Saved]:
        """The last changed first."""
        with self._lock:
            paths = sorted(self._paths().values(), key=os.path.getmtime, reverse=True)
            return [Saved(path.stem, self._read(path.stem)) for path in paths]

    def load(self, visit: Visit, id: str) -> None:
        if (path := self._paths().get(id)) is None:
            return super().load(visit, id)
        visit.draft = draft_of(config.read_toml(path, path.name), path.name)
        visit.controls |= {"_id": id, "_revision": visit.draft.revision}
        return None

    def keep(self, visit: Visit) -> None:
        with self._lock:
            for name in visit.draft.sites:
                self._attach(name)
            if visit.action == "discard":
                self._discard(visit)
            elif visit.controls.get("_id") or visit.action in ("save", "open") or _is_own_work(visit):
                self._save(visit)
        if visit.action == "stop":
            for key in self._keys(visit.draft):
                self.runs.stop(key)
        if visit.action == "report":
            self._start_report(visit.draft.items[visit.draft.at])

    def _save(self, visit: Visit) -> None:
        """Never over what another tab has saved meanwhile: this tab's work then becomes a copy."""
        draft, id, seen = visit.draft, visit.controls.get("_id", ""), visit.controls.get("_revision")
        kept = self._read(id)
        is_overtaken = bool(id) and (kept is None or kept.revision not in (seen, draft.revision))
        if is_overtaken and draft.revision == seen and visit.action != "save":
            message = msg("this justification has been changed or removed elsewhere, and this tab shows it as it was")
            visit.problems.append(Notice("stale", message, msg("Reload the page to see it."), severity="note"))
            return
        if is_overtaken or not id:
            id = self._free_id(draft)
        if self._read(id) != replace(draft, at=0):
            data = Justification(draft.keys).as_bytes()
            # It must open again.
            check_amount(1, len(data), max_bytes=config.MAX_BYTES)
            self.folder.mkdir(exist_ok=True)
            write_atomically(self.folder / f"{id}.toml", data)
        visit.controls |= {"_id": id, "_revision": draft.revision} | ({"_copied": "yes"} if is_overtaken else {})

    def _free_id(self, draft: Draft) -> str:
        """It follows from the contents, so a request that is sent twice saves one file."""
        id = draft.revision[:8]
        while id in self._paths() and self._read(id) != replace(draft, at=0):
            id = digest(id)[:8]
        return id

    def _discard(self, visit: Visit) -> None:
        id = visit.controls.get("_id", "")
        if kept := self._read(id):
            if kept.revision != visit.controls.get("_revision"):
                message = msg(
                    "this justification has been changed or removed elsewhere, and this tab shows it as it was"
                )
                raise refuse("stale", message, msg("Reload the page to see it."))
            target = self.folder / ".removed" / f"{id}-{kept.revision[:8]}.toml"
            target.parent.mkdir(exist_ok=True)
            move(self._paths()[id], target)
            visit.said.append(tr("{name} is moved to {path}.", name=kept.name, path=target.relative_to(self.workspace)))
        visit.start(Draft(release=visit.draft.release, fingerprint=visit.draft.fingerprint))

    def _offered(self) -> dict[str, Model]:
        """The desk's sites that can be attached, by the name that a case would give each."""
        models = (model for folder in folders(self.workspace) for model in models_in(folder) if model.files)
        return {f"sites/{model.digest}/{model.name}": model for model in models}

    def _attach(self, name: str) -> None:
        if not self._copy_of(name) and (model := self._offered().get(name)):
            self._store({own: (model.folder / own).read_bytes() for own in model.files})

    def _store(self, files: Files) -> str:
        place = f"sites/{digest_of(files)}"
        if not (self.folder / place).is_dir():
            partial = self.folder / "sites" / ".partial"
            shutil.rmtree(partial, ignore_errors=True)
            write_files(files, partial)
            move(partial, self.folder / place)
        return place

    def _copy_of(self, name: str) -> str:
        """The folder of an attached site file, under `justifications/`. A case can name no other file."""
        match = _ATTACHED.fullmatch(name)
        is_there = match and any(own == match[2] for own, _, _ in listing_of(self.folder / match[1]))
        return match[1] if match and is_there else ""

    def take(self, visit: Visit, files: Files) -> None:
        """A site gets all that lies in its folder of the archive."""
        places = {}
        with self._lock:
            for name in files.keys() & set(visit.draft.sites):
                folder, slash, model = name.rpartition("/")
                own = {
                    path.removeprefix(folder + slash): files[path] for path in files if path.startswith(folder + slash)
                }
                places[name] = f"{self._store(own)}/{model}"
        cases = visit.draft.cases
        moved = (case | {key: places[case[key]] for key in SITES if case.get(key) in places} for case in cases)
        visit.draft = replace(visit.draft, cases=tuple(moved))

    def _files_of(self, names: list[str]) -> Files:
        places = {place for name in names if (place := self._copy_of(name))}
        return {f"{place}/{name}": data for place in places for name, data in files_in(self.folder / place).items()}

    def files(self, visit: Visit) -> Files:
        files = self._files_of(visit.draft.sites)
        check_amount(len(files) + 1, sum(map(len, files.values())) + config.MAX_BYTES)
        return files

    def _sites_of(self, item: Item) -> list[str]:
        for key in SITES:
            if key not in item.keys:
                message = msg("both site files are needed, before the deviation and after it")
                raise refuse("bad_value", message, field=key)
            if not self._copy_of(item.keys[key]):
                message = msg("the file {path} did not come with the justification", path=quote(item.keys[key]))
                raise refuse("missing_file", message, msg("Add the site on its page, and choose it here."), field=key)
        return [item.keys[key] for key in SITES]

    def _key(self, item: Item, job: str) -> str:
        names = self._sites_of(item)
        stamps = [listing_of(self.folder / self._copy_of(name)) for name in names]
        return f"{job}-{digest([names, stamps, _asked(item) if job == 'compare' else _own_keys(item)])[:16]}"

    def _keys(self, draft: Draft) -> Iterator[str]:
        for item in draft.items:
            with contextlib.suppress(RisklibError):
                yield from (self._key(item, "compare"), self._key(item, "deviation"))

    def with_sites(self, visit: Visit, item: Item) -> Item:
        try:
            run = self._comparison(item, visit.action)
        except RisklibError as error:
            return item._replace(faults=error.notices)
        if run and run.status == "done":
            found, facts = run.result
            rest = {key: value for key, value in _own_keys(item).items() if key not in _ASKED_OF_SITES}
            return item._replace(keys=found | rest, facts=facts)
        if run and run.status == "failed":
            return item._replace(faults=run.problems)
        if run and run.status == "running":
            waiting = Notice("pending", msg("the site files are being worked out"), run.progress, severity="note")
        else:
            waiting = Notice(
                "pending", msg("the site files are not worked out"), msg("Press “Calculate”."), severity="note"
            )
        return item._replace(faults=(waiting,))

    def _comparison(self, item: Item, action: str) -> Run | None:
        """One that was stopped starts again only at the button."""
        key, names = self._key(item, "compare"), self._sites_of(item)
        run = self.runs.get(key)
        if action == "calculate" or (run is None and action not in ("type", "stop")):
            return self.runs.start(
                key, partial(site_jobs.compare, self._files_of(names), names[0], names[1], _asked(item))
            )
        return run

    def _start_report(self, item: Item) -> None:
        before, after = names = self._sites_of(item)
        job = partial(site_jobs.deviation_report, self._files_of(names), before, after, _own_keys(item), self.workspace)
        self.runs.start(self._key(item, "deviation"), job)

    def panels(self, visit: Visit) -> dict[str, Markup]:
        draft, report_key = visit.draft, ""
        with contextlib.suppress(RisklibError):
            if self._is_done(draft.items[draft.at]):
                report_key = self._key(draft.items[draft.at], "deviation")
        offered = {name: f"{model.folder.name}: {model.name}" for name, model in self._offered().items()}
        values = {
            "draft": draft, "controls": visit.controls, "saved": self.saved(), "labels": form.labels(),
            "offered": offered, "report_key": report_key, "report": self.runs.get(report_key),
            "is_running": not set(self._keys(draft)).isdisjoint(self.runs.running),
        }  # fmt: skip
        macros = TEMPLATES.get_template("justification.html").make_module(values)
        return {name: getattr(macros, name)() for name in ("save", "kept", "shelf", "sites", "runs")}

    def _is_done(self, item: Item) -> bool:
        run = self.runs.get(self._key(item, "compare"))
        return run is not None and run.status == "done"


@lru_cache(512)
def _draft_in(data: bytes) -> Draft:
    """The list is shown again at each change of the form, so a file is parsed only once."""
    return draft_of(parse(data, "").keys)


def _is_own_work(visit: Visit) -> bool:
    """A blank form, or an example that is only looked at, is not worth a place in the list."""
    number = visit.controls.get("_example", "")
    return not visit.draft.is_blank and (number not in EXAMPLES or visit.draft.cases != example(number).cases)


def _own_keys(item: Item) -> dict[str, Any]:
    return {key: value for key, value in item.keys.items() if key not in SITES}


def _asked(item: Item) -> dict[str, Any]:
    return {key: value for key, value in item.keys.items() if key in _ASKED_OF_SITES}


# The calculator's pages, as `serve` has them, in the desk's frame.
ROOT = "/calculator"


def _in_the_desk(request: Request, content: Content) -> Response:
    if not list_releases(request.app.state.workspace):
        return render(request, "calculator.html")
    return render(request, "calculator.html", content.problems, content=content)


def _set_frame(request: Request) -> None:
    request.app.state.frame = Frame(ROOT, _in_the_desk)


router = APIRouter(dependencies=[Depends(_set_frame)])
router.add_api_route(ROOT, editor.opened)
router.add_api_route(ROOT, editor.edited, methods=["POST"])
router.include_router(editor.router, prefix=ROOT)
router.add_api_route(ROOT + "/api/releases/{release}/report.{format}", api.report)
