"""A risklib command in a process of its own, forked from one that has loaded the libraries already."""

import errno
import itertools
import multiprocessing
import os
import resource
import signal
import sys
from pathlib import Path

from risklib.cli import main

_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(["tests.faults.warmed_up"])


def _is_write(event, arguments, workspace):
    writes = event in ("os.rename", "os.mkdir", "os.remove") or (
        event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    )
    return writes and str(arguments[0]).startswith(workspace)


def _run(workspace, arguments, log, fault, at):
    os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), 1)
    os.dup2(1, 2)
    writes, is_full = itertools.count(1), False

    def watch(event, details):
        nonlocal is_full
        if not _is_write(event, details, workspace):
            return
        is_due = next(writes) == at or (isinstance(at, str) and event == "os.rename" and str(details[1]).endswith(at))
        if is_due and fault == "kill":
            os.kill(os.getpid(), signal.SIGKILL)
        is_full |= is_due
        if is_full and event != "os.remove":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), details[0])

    if fault == "size":
        resource.setrlimit(resource.RLIMIT_FSIZE, (at, at))
    elif fault:
        sys.addaudithook(watch)
    main(["--workspace", workspace, *map(str, arguments)])


class Child:
    """`fault` is "kill" or "full", `at` the number of a write or the end of a rename's target; or "size", in bytes."""

    numbers = itertools.count()

    def __init__(self, workspace, *arguments, fault=None, at=None):
        self.log = Path(workspace.path.parent, f"{next(self.numbers)}.log")
        self.log.touch()
        self.process = _PROCESSES.Process(target=_run, args=(str(workspace.path), arguments, self.log, fault, at))
        self.process.start()

    @property
    def output(self):
        return self.log.read_text("utf-8", "replace")

    def wait_for(self, text):
        while text not in self.output:
            self.process.join(0.005)
            assert self.process.is_alive() or text in self.output, self.output

    def kill(self):
        self.process.kill()
        return self.status()

    def status(self):
        self.process.join(200)
        assert "Traceback" not in self.output, self.output
        return self.process.exitcode
