"""The page that publishes. It starts `refresher` as a process, one at a time, and shows how far that has come."""

import contextlib
import json
import subprocess
import sys
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import JSONResponse

from risklib.background.report.changes import moves
from risklib.core.errors import Notice, RisklibError, refuse
from risklib.core.language import language, tr
from risklib.core.wording import msg
from risklib.desk.page import Said, Workspace, done, render
from risklib.desk.runs import lines_until_exit, start_child
from risklib.desk.signoff import remembering
from risklib.pipeline import Stage
from risklib.pipeline.cache import FOLDER
from risklib.pipeline.draft_release import pending
from risklib.pipeline.refresh import only_as_seen, require_as_seen, up_to_date
from risklib.release.locating import open_release
from risklib.release.reader import Release, require_whole
from risklib.release.versions import is_draft, needs_approval, predecessor_id
from risklib.workspace.folder import scratch_folder
from risklib.workspace.inputs import take_inputs
from risklib.workspace.signing import required_name, stated_name

COMMAND = [sys.executable, "-P", "-X", "utf8", "-m", "risklib.desk.refresher"]


@dataclass(frozen=True)
class PublishingRun:
    is_direct: bool
    is_running: bool = True
    # 0 while it starts; then the number of a `Stage`.
    stage: int = 0
    # When it is over, it has one of these two.
    release: str = ""
    problems: tuple[Notice, ...] = ()


class Publisher:
    def __init__(self, workspace: Path) -> None:
        self.workspace = workspace
        # The last one that this desk has started.
        self.run: PublishingRun | None = None
        self._starting = threading.Lock()

    def start(self, is_direct: bool, seen: str, by: str) -> None:
        """Does nothing while a run is under way."""
        with self._starting:
            if self.run and self.run.is_running:
                return
            log = scratch_folder(self.workspace, FOLDER) / "publishing.log"
            arguments = [str(self.workspace), language(), "direct" if is_direct else "flow", seen, by]
            with log.open("wb") as errors:
                process = start_child([*COMMAND, *arguments], stderr=errors)
            self.run = PublishingRun(is_direct)
            crash = Notice("crash", msg("publishing stopped unexpectedly; its log is {path}", path=log))
            threading.Thread(target=self._follow, args=(process, self.run, crash), daemon=True).start()

    def _follow(self, process: "subprocess.Popen[bytes]", run: PublishingRun, crash: Notice) -> None:
        for line in lines_until_exit(process):
            self.run = run = _told(run, line)
        self.run = replace(run, is_running=False, problems=() if run.release else run.problems or (crash,))


def _told(run: PublishingRun, line: bytes) -> PublishingRun:
    """A library may print lines of its own."""
    with contextlib.suppress(ValueError):
        match json.loads(line):
            case {"stage": int(stage)}:
                return replace(run, stage=stage)
            case {"release": str(release)}:
                return replace(run, release=release)
            case {"problems": list(problems)}:
                return replace(run, problems=tuple(map(Notice.from_storage, problems)))
    return run


router = APIRouter(prefix="/publish")
# Two first requests must get the same publisher.
_MAKING = threading.Lock()


def _publisher(request: Request) -> Publisher:
    state = request.app.state
    with _MAKING:
        if not hasattr(state, "publisher"):
            state.publisher = Publisher(state.workspace)
    publisher: Publisher = state.publisher
    return publisher


def _readable(workspace: Path, id: str) -> Release | None:
    with contextlib.suppress(RisklibError):
        release = open_release(workspace, id)
        require_whole(release)
        return release
    return None


@router.get("")
def page(request: Request, workspace: Workspace) -> Response:
    return _page(request, workspace)


def _page(request: Request, workspace: Path, problems: Sequence[Notice] = ()) -> Response:
    run = _publisher(request).run
    if run and run.is_running:
        steps = [tr("Starting (the first time, this can take a minute or two)"), *(stage.page_title for stage in Stage)]
        return render(request, "publishing.html", run=run, steps=steps)
    state = pending(workspace, Said())
    release = state.coming
    failures = run.problems if run else ()
    if release is None:
        return render(request, "publish.html", problems, state=state, failures=failures, run=run)
    if is_draft(release) or not up_to_date(workspace, None, Said()):
        blocks = moves(state.published, release) if is_draft(release) else []
        shown: dict[str, Any] = {
            "moves": blocks,
            "is_draft": is_draft(release),
            "approval": needs_approval(take_inputs(workspace, check_hashes=False)),
        }
        return render(request, "publish.html", problems, state=state, failures=failures, run=run, **shown)
    before = predecessor_id(release)
    blocks = moves(_readable(workspace, before) if before else None, release)
    is_fresh = bool(run and run.release == release.id)
    return render(request, "published.html", problems, release=release, before=before, moves=blocks, is_fresh=is_fresh)


@router.post("")
def start(
    request: Request,
    workspace: Workspace,
    direct: Annotated[bool, Form()] = False,
    fingerprint: Annotated[str, Form()] = "",
    by: Annotated[str, Form()] = "",
) -> Response:
    """`fingerprint` is that of the inputs which the page showed. The refresh checks it again, under the lock."""
    try:
        if not fingerprint:
            raise refuse("changed", msg("nothing was published"), msg("Check the figures again."))
        name = required_name(by) if by else stated_name()
        with only_as_seen(fingerprint):
            require_as_seen(take_inputs(workspace, check_hashes=False))
    except RisklibError as error:
        return _page(request, workspace, error.notices)
    _publisher(request).start(direct, fingerprint, name)
    return remembering(done(request, "/publish"), name) if by else done(request, "/publish")


@router.get("/progress")
def progress(request: Request) -> Response:
    run = _publisher(request).run
    return JSONResponse({"is_running": bool(run and run.is_running), "stage": run.stage if run else 0})
