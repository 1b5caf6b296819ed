"""The desk's pages in a workspace with 30 releases and 300 files, against one with a tenth of each."""

import contextlib
import io
import shutil
import statistics
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Line, Sample, at_most

PAGES = ("/", "/sources", "/files", "/grid", "/review", "/publish", "/releases", "/releases/v3", "/calculator")
_FILES_IN_A_RELEASE, _ROUNDS = 10, 9


def _grow(workspace: Path, releases: range) -> None:
    """Each release rests on ten more files, of one made-up figure each. They go straight into raw/, to save time."""
    from risklib.core.files import file_sha256
    from risklib.workspace.companion import Companion
    from risklib.workspace.raw import register

    sectors = ("refining", "petrochemical", "gas_distribution", "trunk_pipelines")
    (workspace / "raw/made_up").mkdir(exist_ok=True)
    for release in releases:
        for number in range(release * _FILES_IN_A_RELEASE, (release + 1) * _FILES_IN_A_RELEASE):
            path, vintage = workspace / f"raw/made_up/{number}.csv", f"2026-01-{number // 40 + 1:02}"
            row = f"workers,{sectors[number % 4]},{2015 + number // 4 % 10},{100_000 + number}"
            path.write_text(f"indicator,sector,year,value\n{row}\n")
            about = {"publisher": "made_up", "origin": "made up", "added": vintage, "vintage": vintage}
            register(path, Companion(layout="plain", sha256=file_sha256(path), **about))
        _refresh(workspace)
        if not (workspace / f"curated/v{release + 1}").is_dir():
            raise SystemExit("history: a refresh has failed.")


def _refresh(workspace: Path) -> None:
    from risklib.cli import main

    unheard = io.StringIO()
    with contextlib.redirect_stdout(unheard), contextlib.redirect_stderr(unheard), contextlib.suppress(SystemExit):
        main(["refresh", "--direct", "--workspace", str(workspace)])


def history(folder: Path) -> Iterator[Line]:
    from risklib.workspace.folder import create_workspace

    small = create_workspace(folder / "small", empty=False)
    _grow(small, range(3))
    large = Path(shutil.copytree(small, folder / "large"))
    _grow(large, range(3, 30))
    yield from pages(large, small)


def pages(large: Path, small: Path) -> Iterator[Line]:
    """On a desk that has shown each page once. It reads anew whatever was written in the last few seconds."""
    from starlette.testclient import TestClient

    from risklib.desk.server import create_desk

    time.sleep(4)
    desks = [
        TestClient(create_desk(one, "key", 8331, "ru"), base_url="http://127.0.0.1:8331") for one in (large, small)
    ]
    for page in PAGES:
        seconds: list[list[float]] = [[], []]
        for _ in range(_ROUNDS + 1):
            for desk, own in zip(desks, seconds, strict=True):
                start = time.process_time()
                desk.get(page, params={"key": "key"}).raise_for_status()
                own.append(time.process_time() - start)
        ours, baseline = (Sample(statistics.median(own[1:]), 0, "") for own in seconds)
        yield at_most(f"the desk's page {page}, 30 releases against 3", ours, baseline, 2)
