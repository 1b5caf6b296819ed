"""Runs a command in a process of its own, and takes its time and peak memory."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_QUIET = {"DO_NOT_TRACK": "1", "GX_ANALYTICS_ENABLED": "false", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}


@dataclass(frozen=True)
class Sample:
    seconds: float
    # Of the largest single process: Prefect's server is another.
    megabytes: float
    output: str


@dataclass(frozen=True)
class Line:
    work: str
    ours: Sample
    baseline: Sample | None
    target: str
    is_met: bool | None


def python(*arguments: object, **environment: object) -> Sample:
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("PREFECT", "PYTHON"))}
    settings = inherited | _QUIET | {name: str(value) for name, value in environment.items()}
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)], stdout=out, stderr=err, env=settings, cwd=ROOT
        )
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        out.seek(0)
        err.seek(0)
        if process.returncode:
            sys.exit(f"{arguments} failed:\n{err.read().decode()[-3000:]}")
        return Sample(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), out.read().decode())


def risklib(*arguments: object, **environment: object) -> Sample:
    return python("-m", "risklib", *arguments, **environment)


def self_timed(sample: Sample) -> Sample:
    """For a program whose last line is its own time, start-up apart."""
    output, _, seconds = sample.output.rstrip().rpartition("\n")
    return replace(sample, seconds=float(seconds), output=output)


def in_turn(rounds: int, *runs: Callable[[], Sample]) -> list[Sample]:
    """Each run's median time and greatest memory. They alternate, so that a busy machine slows all alike."""
    samples = zip(*([run() for run in runs] for _ in range(rounds)), strict=True)
    return [
        Sample(statistics.median(s.seconds for s in own), max(s.megabytes for s in own), own[-1].output)
        for own in samples
    ]


def at_most(work: str, ours: Sample, baseline: Sample, times: float) -> Line:
    return Line(work, ours, baseline, f"≤ {times:g}×", ours.seconds <= times * baseline.seconds)


def agree(work: str, is_same: bool) -> None:
    if not is_same:
        sys.exit(f"{work}: the answers do not agree.")
