"""The command line. Commands import what they need when they run, so that the quick ones stay quick."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

import risklib
from risklib.cli import analysis, calculator, inputs, releases, schedule, site
from risklib.cli.output import say
from risklib.errors import RisklibError

app = typer.Typer(
    help="Russia's background-risk statistics (Rostekhnadzor Order 331), recomputed and traceable.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _commands in (inputs, releases, schedule, analysis, calculator):
    app.add_typer(_commands.app)
app.add_typer(site.app, name="site")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"risklib {risklib.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    workspace: Annotated[Path, typer.Option("--workspace", "-w", help="The workspace folder.")] = Path(),
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    context.obj = workspace


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # On Windows a redirected stream would otherwise take the ANSI code page.
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(encoding="utf-8", errors="replace")
    try:
        app(arguments, prog_name="risklib")
    except RisklibError as error:
        for line in str(error).splitlines():
            say(f"Error: {line}")
        sys.exit(error.exit_status)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        say(f"Error: {f'{error.filename}: ' if error.filename else ''}{cause}.")
        sys.exit(1)
