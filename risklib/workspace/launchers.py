"""The files in a workspace that start its desk when they are double-clicked."""

import os
import shlex
import sys
from pathlib import Path

from risklib.core.files import write_atomically

# Its users read Russian, whatever the language of the command that made it.
NAME = "Рабочее место"
_NOT_FOUND = "Программа risklib на этом компьютере не найдена. Попросите установить её."


def batch_file(python: str) -> bytes:
    """`python` made the workspace. On another computer, any Python that has risklib will do."""
    # -P keeps the workspace's own files off the import path. The dot stops a backslash from escaping the quote.
    arguments = '-P -m risklib desk --workspace "%~dp0." %*'
    own = python.replace("%", "%%")
    lines = [
        "@echo off",
        # cmd.exe reads each further line in the code page that this sets.
        "chcp 65001 >nul",
        "setlocal DisableDelayedExpansion",
        "set NoDefaultCurrentDirectoryInExePath=1",
        f'set "python={own}"',
        'if exist "%python%" goto start',
        "set python=py",
        'py -P -c "import risklib" 2>nul',
        "if not errorlevel 1 goto start",
        f"echo {_NOT_FOUND}",
        "pause",
        "exit /b 1",
        ":start",
        f'"%python%" {arguments}',
        "if errorlevel 1 pause",
    ]
    return "".join(f"{line}\r\n" for line in lines).encode()


def shell_script(python: str) -> bytes:
    lines = [
        "#!/bin/sh",
        f"python={shlex.quote(python)}",
        '[ -x "$python" ] || python=python3',
        'exec "$python" -P -m risklib desk --workspace "$(dirname "$0")" "$@"',
    ]
    return os.fsencode("".join(f"{line}\n" for line in lines))


def leave_launchers(workspace: Path) -> None:
    """One for Windows, wherever the workspace is made, and one for this system. One that is there is kept."""
    wanted = {".cmd": batch_file(sys.executable if os.name == "nt" else "")}
    if os.name != "nt":
        wanted[".command" if sys.platform == "darwin" else ".sh"] = shell_script(sys.executable)
    for suffix, text in wanted.items():
        path = workspace / f"{NAME}{suffix}"
        if not path.exists():
            write_atomically(path, text)
            path.chmod(0o755)
