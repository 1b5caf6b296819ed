"""Drives the command line as a user does."""

import contextlib
import csv
import importlib
import io
import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import httpx

import risklib
from risklib.cli import main
from tests.shortcuts import without_a_trial, without_workbooks

ROOT = Path(__file__).resolve().parents[1]
HEADER = "indicator,sector,year,value,unit,vintage,quality"


@dataclass
class Result:
    status: int
    out: str
    err: str

    def ok(self):
        assert self.status == 0, self.err
        assert "Traceback" not in self.err
        return self

    def fails(self, *words, status=1):
        assert self.status == status, self.out + self.err
        assert "Traceback" not in self.err
        for word in words:
            assert word in self.err, self.err
        return self

    @property
    def json(self):
        return json.loads(self.ok().out)

    @property
    def figures(self):
        """What `read` printed: (indicator, sector, territory, year) → value."""
        rows = csv.DictReader(io.StringIO(self.ok().out))
        return {(r["indicator"], r["sector"], r["territory"], int(r["year"])): float(r["value"]) for r in rows}


def cli(*arguments):
    out, err, status = io.StringIO(), io.StringIO(), 0
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as exit:
            status = exit.code or 0
    return Result(status, out.getvalue(), err.getvalue())


def clean_environment(**extra):
    foreign = re.compile(r"(?i)(PREFECT|PYTHON|RISKLIB).*|.*_PROXY")
    return {k: v for k, v in os.environ.items() if not foreign.fullmatch(k)} | extra


def process(*arguments, cwd=None, program=(sys.executable, "-m", "risklib"), **environment):
    command = [*map(str, program), *map(str, arguments)]
    done = subprocess.run(
        command,
        cwd=cwd,
        env=clean_environment(**environment),
        capture_output=True,
        encoding="utf-8",
        timeout=900,
    )
    return Result(done.returncode, done.stdout, done.stderr)


def in_one_process(*commands, **environment):
    """The results of several commands, which pay for a new interpreter's imports only once.

    A dict among them changes the environment, and Prefect's settings with it, for the commands that follow.
    """
    code = "import sys; from tests.support import _run_each; _run_each(sys.argv[1])"
    done = process("-c", code, json.dumps(commands, default=str), cwd=ROOT, program=[sys.executable], **environment)
    return [Result(**result) for result in done.json]


def _run_each(commands):
    results = []
    for command in json.loads(commands):
        if isinstance(command, dict):
            os.environ.update(command)
            importlib.import_module("prefect.context").refresh_global_settings_context()
        else:
            results.append(vars(cli(*command)))
    print(json.dumps(results))


def eventually(look, seconds=480, pause=0.1):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with contextlib.suppress(httpx.HTTPError):
            if found := look():
                return found
        time.sleep(pause)
    raise AssertionError("waited in vain")


class Running:
    """`python -m ARGUMENTS` in a process group of its own, as in a terminal."""

    def __init__(self, log, *arguments, cwd=None, **environment):
        self.log = log
        with log.open("wb") as file:
            self.process = subprocess.Popen(
                [sys.executable, "-m", *map(str, arguments)],
                cwd=cwd,
                env=clean_environment(**environment),
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                # A shell starts a background job with Ctrl+C ignored, and its children would inherit that.
                preexec_fn=None if os.name == "nt" else lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )

    def __enter__(self):
        return self

    def __exit__(self, *error):
        with contextlib.suppress(ProcessLookupError):
            self.process.kill() if os.name == "nt" else os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    @property
    def output(self):
        return self.log.read_text("utf-8", "replace")

    def wait_for(self, pattern):
        eventually(lambda: re.search(pattern, self.output) or self.process.poll() is not None)
        assert re.search(pattern, self.output), self.output
        return re.search(pattern, self.output)

    def ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)
        return self.process.wait(50)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def snapshot(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def without_fingerprints(text):
    """Their letters are no English words."""
    return re.sub(r"\b[0-9a-f]{12}\b", "", text)


def table_bytes(folder):
    return {name: data for name, data in snapshot(folder).items() if name.endswith((".csv", ".parquet"))}


def one(rows, **wanted):
    (row,) = (row for row in rows if all(row[key] == value for key, value in wanted.items()))
    return row


class Workspace:
    def __init__(self, path):
        self.path = Path(path)
        self.files = 0

    @classmethod
    def create(cls, path, *options):
        cli("init", path, *options).ok()
        return cls(path)

    def run(self, *arguments):
        return cli("--workspace", self.path, *arguments)

    def write(self, name, text):
        (self.path / name).write_text(text, "utf-8")
        return self.path / name

    def add(self, lines, *options, header=HEADER):
        self.files += 1
        return self.run("add", self.write(f"input{self.files}.csv", "\n".join([header, *lines]) + "\n"), *options)

    def put(self, source, *options, header=HEADER):
        """`add` for a test's set-up, of lines or a file. It leaves the dataset checks to the refresh that follows."""
        with without_a_trial():
            is_file = isinstance(source, Path)
            (self.run("add", source, *options) if is_file else self.add(source, *options, header=header)).ok()

    def refresh(self, *options, workbook=False):
        """The report's workbook is laid out, but is an empty file unless it is asked for: writing it takes long."""
        with contextlib.nullcontext() if workbook else without_workbooks():
            return self.run("refresh", "--direct", "--json", *options).json

    def release(self, id=None):
        return risklib.open_release(self.path, id)

    def rows(self, table, release=None):
        return self.release(release).rows(table)

    def window(self, table, first_year, last_year, release=None, **key):
        return one(self.rows(table, release), first_year=first_year, last_year=last_year, **key)


def series(indicator, sector, first_year, values, unit="", vintage="", quality=""):
    return [
        f"{indicator},{sector},{first_year + n},{value},{unit},{vintage},{quality}" for n, value in enumerate(values)
    ]
