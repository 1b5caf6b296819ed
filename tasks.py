"""What `make` runs: `python tasks.py tables | test | lint | bench | install | wheels | kit`.

Each sets up its environment first: .venv, or for the last two the much smaller .venv-build.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
BUILD_SCRIPTS = ROOT / ".venv-build" / SCRIPTS.name

# Task → the extras that it needs, and its commands.
TASKS = {
    "install": ("dev", []),
    "tables": ("", ["risklib refresh"]),
    "test": ("dev", ["pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder"]),
    "bench": ("", ["python -m benchmarks"]),
    "lint": ("dev", ["ruff check .", "ruff format --check .", "mypy", "sqlfluff lint sql", "lint-imports"]),
}
# Task → the module that builds it into dist/.
BUILDS = {"wheels": "tools.wheels", "kit": "tools.offline_kit"}


def run(program: str, *arguments: str, scripts: Path = SCRIPTS) -> None:
    if status := subprocess.run([scripts / program, *arguments], cwd=ROOT, check=False).returncode:
        sys.exit(status)


def install(extra: str) -> None:
    """Install the pinned versions, unless these very pins are in place."""
    pins = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    stamp = hashlib.sha256(pins + bytes(ROOT)).hexdigest()[:16]
    if any((VENV / f"installed-{stamp}-{done}").exists() for done in (extra, "dev")):
        return
    print("Installing into .venv; the first time takes a few minutes.", file=sys.stderr, flush=True)
    if not any(SCRIPTS.glob("pip*")):
        venv.create(VENV, with_pip=True)
    target = f".[{extra}]" if extra else "."
    run(
        "python",
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "-c",
        "constraints.txt",
        "-e",
        target,
    )
    # pip compiles what it copies, but not an editable project.
    run("python", "-m", "compileall", "-q", "risklib", "flows")
    (VENV / f"installed-{stamp}-{extra}").touch()


def build(module: str) -> None:
    if not any(BUILD_SCRIPTS.glob("pip*")):
        venv.create(BUILD_SCRIPTS.parent, with_pip=True)
    pinned = ("--quiet", "--disable-pip-version-check", "-c", "constraints.txt")
    run("python", "-m", "pip", "install", *pinned, "babel", "uv", scripts=BUILD_SCRIPTS)
    run("python", "-m", module, scripts=BUILD_SCRIPTS)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("risklib needs Python 3.11 or newer.")
    if len(sys.argv) != 2 or sys.argv[1] not in TASKS | BUILDS:
        sys.exit(f"Usage: python tasks.py {' | '.join(TASKS | BUILDS)}")
    if sys.argv[1] in BUILDS:
        build(BUILDS[sys.argv[1]])
        return
    extra, commands = TASKS[sys.argv[1]]
    install(extra)
    for command in commands:
        run(*command.split())


if __name__ == "__main__":
    main()
