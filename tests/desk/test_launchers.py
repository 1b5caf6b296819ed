"""What `init` leaves to be double-clicked."""

import contextlib
import os
import re
import subprocess
import sys

import httpx

from tests.support import Workspace, clean_environment


@contextlib.contextmanager
def started(command, folder):
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=folder, env=clean_environment(), **pipes) as process:
        if os.name == "nt":
            # Killing cmd.exe would leave its child. Prefect brings this library.
            import win32job

            job = win32job.CreateJobObject(None, "")
            win32job.AssignProcessToJobObject(job, int(process._handle))
        try:
            yield process
        finally:
            win32job.TerminateJobObject(job, 1) if os.name == "nt" else process.kill()


def test_a_double_click_starts_the_desk_on_its_own_folder(tmp_path):
    workspace = Workspace.create(tmp_path / "данные & 100 (копия)", "--empty")
    # A file of the workspace must not be taken for the program.
    workspace.write("risklib.py", "raise SystemExit('imported from the workspace')")
    suffix = {"win32": ".cmd", "darwin": ".command"}.get(sys.platform, ".sh")
    with started([workspace.path / f"Рабочее место{suffix}", "--no-browser", "--port", "0"], workspace.path) as desk:
        line = desk.stdout.readline().decode(errors="replace")
        assert "http" in line, line
        # Every page names the workspace, and this one does not wait for the checking libraries to load.
        address = httpx.URL(re.search(r"http\S+", line)[0]).copy_with(path="/files")
        page = httpx.get(address, trust_env=False, timeout=120).text
    assert "данные &amp; 100 (копия)" in page


def test_a_workspace_made_anywhere_has_one_for_windows(empty):
    text = (empty.path / "Рабочее место.cmd").read_bytes()
    assert text.startswith(b"@echo off\r\nchcp 65001")
    assert b"\n" not in text.replace(b"\r\n", b"")
