"""Long calculations, each in a process of its own, so that the desk stays responsive and can stop one.

Run as a module, this is that process. It takes its job from a temporary folder, leaves the outcome there, and tells
its progress on standard output. Only these two processes write what is unpickled.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from pathlib import Path
from subprocess import PIPE
from typing import IO, Any, Literal

from risklib.core.errors import Notice, RisklibError, of_system
from risklib.core.language import language, speaking
from risklib.core.process import end_with_parent, spare_the_collector
from risklib.core.progress import telling
from risklib.core.wording import PAGE, Stored, Wording, addressing, msg, stored

COMMAND = [sys.executable, "-P", "-X", "utf8", "-m", "risklib.desk.runs"]
# Further runs wait for their turn. The oldest finished ones are forgotten.
MOST_AT_ONCE, MOST_KEPT = 2, 120
_JOB, _OUTCOME = "job.pickle", "outcome.pickle"


def start_child(
    command: list[str], stderr: IO[bytes] | None = None, env: dict[str, str] | None = None
) -> "subprocess.Popen[bytes]":
    """The child must call `end_with_parent`: its standard input closes however the desk ends."""
    no_window = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    return subprocess.Popen(
        command, stdin=PIPE, stdout=PIPE, stderr=stderr, env=env, start_new_session=True, creationflags=no_window
    )


def lines_until_exit(process: "subprocess.Popen[bytes]") -> Iterator[bytes]:
    assert process.stdout
    yield from process.stdout
    # `communicate` closes its standard input, which would cut it short.
    process.wait()
    process.communicate()


@dataclass
class Run:
    status: Literal["running", "done", "failed", "stopped"] = "running"
    progress: str = ""
    result: Any = None
    problems: tuple[Notice, ...] = ()
    process: "subprocess.Popen[bytes] | None" = None


class Runs:
    """A run's key must hold all that its result depends on: a result is shown for as long as its key is asked for."""

    def __init__(self) -> None:
        self._runs: dict[Hashable, Run] = {}
        self._lock = threading.Lock()
        self._turns = threading.Semaphore(MOST_AT_ONCE)

    def get(self, key: Hashable) -> Run | None:
        return self._runs.get(key)

    @property
    def running(self) -> list[Hashable]:
        with self._lock:
            return [key for key, run in self._runs.items() if run.status == "running"]

    def start(self, key: Hashable, job: Callable[[], object]) -> Run:
        """Unless it is running or done already. `job` is a `partial` of a module's function."""
        with self._lock:
            if (known := self._runs.get(key)) and known.status in ("running", "done"):
                return known
            for old in [old for old, run in self._runs.items() if run.status != "running"][:-MOST_KEPT]:
                del self._runs[old]
            run = self._runs[key] = Run()
        threading.Thread(target=self._work, args=(run, pickle.dumps((job, language()))), daemon=True).start()
        return run

    def stop(self, key: Hashable) -> None:
        with self._lock:
            run = self._runs.get(key)
            if run and run.status == "running":
                run.status = "stopped"
                if run.process:
                    run.process.kill()

    def _work(self, run: Run, job: bytes) -> None:
        try:
            with self._turns, tempfile.TemporaryDirectory(prefix="risklib-", ignore_cleanup_errors=True) as folder:
                result, problems = self._in_a_process(run, job, Path(folder))
        except OSError as error:
            result, problems = None, of_system(error).notices
        with self._lock:
            run.process = None
            if run.status == "running":
                run.result, run.problems = result, problems
                run.status = "failed" if problems else "done"

    def _in_a_process(self, run: Run, job: bytes, folder: Path) -> tuple[object, tuple[Notice, ...]]:
        (folder / _JOB).write_bytes(job)
        with self._lock:
            if run.status != "running":
                return None, ()
            # Its temporary files go with the folder, even if it is killed.
            process = run.process = start_child([*COMMAND, str(folder)], env=os.environ | {"TMPDIR": str(folder)})
        for line in lines_until_exit(process):
            run.progress = line.decode(errors="replace").strip()
        if process.returncode or not (folder / _OUTCOME).is_file():
            remedy = msg("The computer may have run out of memory. The desk's window may say more.")
            return None, (Notice("crash", msg("the calculation ended unexpectedly"), remedy),)
        outcome: tuple[object, tuple[Notice, ...]] = pickle.loads((folder / _OUTCOME).read_bytes())
        return outcome


class _Worded(pickle.Pickler):
    """An unworded text may hold anything, so it travels in its worded forms."""

    def reducer_override(self, value: object) -> Any:
        if isinstance(value, Wording) and not isinstance(value, Stored):
            return Stored, (stored(value).forms,)
        return NotImplemented


def _do_job(folder: Path) -> None:
    job, lang = pickle.loads((folder / _JOB).read_bytes())
    with speaking(lang), addressing(PAGE), telling(lambda line: print(line, flush=True)):
        outcome: tuple[object, tuple[Notice, ...]]
        try:
            outcome = job(), ()
        except (RisklibError, OSError) as error:
            outcome = None, of_system(error).notices
        with (folder / _OUTCOME).open("wb") as file:
            _Worded(file).dump(outcome)


if __name__ == "__main__":
    end_with_parent()
    spare_the_collector()
    _do_job(Path(sys.argv[1]))
