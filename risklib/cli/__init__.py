"""The command line. Commands import what they need when they run, so that the quick ones stay quick."""

import functools
import sys
from contextlib import ExitStack
from typing import Annotated, Any

import typer

from risklib.cli import analysis, archives, calculator, intake, releases, signoff, site
from risklib.cli.options import WORKSPACE_HELP, command_language, with_language
from risklib.cli.output import keeping_cautions, say
from risklib.cli.typer_words import run_translated
from risklib.core.errors import RisklibError, naming_full_package, of_system
from risklib.core.language import gettext_noop, speaking, tr
from risklib.core.process import noticing_ctrl_c, spare_the_collector
from risklib.core.progress import telling
from risklib.core.shipped import VERSION

_INTERRUPTED = 130

app = typer.Typer(
    help=gettext_noop("Russia's background-risk statistics (Rostekhnadzor Order 331), recomputed and traceable."),
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _commands in (intake, releases, signoff, archives, analysis, calculator):
    app.add_typer(_commands.app)
app.add_typer(site.app, name="site")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"risklib {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    workspace: Annotated[str, typer.Option("--workspace", "-w", metavar="PATH", help=WORKSPACE_HELP)] = ".",
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help=gettext_noop("Print the version."))
    ] = False,
) -> None:
    context.obj = workspace


def main(arguments: list[str] | None = None) -> None:
    spare_the_collector()
    for stream in (sys.stdout, sys.stderr):
        # On Windows a redirected stream would otherwise take the ANSI code page.
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(encoding="utf-8", errors="replace")
    with ExitStack() as until_exit:
        _run(arguments, until_exit)


@functools.cache
def _command(lang: str) -> Any:
    """Typer's tree of commands. Each language has its own, since `run_translated` replaces the tree's help."""
    return with_language(typer.main.get_command(app))


def _run(arguments: list[str] | None, until_exit: ExitStack) -> None:
    try:
        with noticing_ctrl_c(), naming_full_package():
            lang = command_language(sys.argv[1:] if arguments is None else arguments)
            # It outlasts the command, for the sake of the errors below.
            until_exit.enter_context(speaking(lang))
            until_exit.enter_context(telling(say))
            until_exit.enter_context(keeping_cautions())
            if lang == "en":
                _command(lang)(arguments, prog_name="risklib")
            else:
                run_translated(_command(lang), arguments)
    except (RisklibError, OSError) as failure:
        error = of_system(failure)
        for line in str(error).splitlines():
            say(tr("Error: {text}", text=line))
        sys.exit(error.exit_status)
    except (KeyboardInterrupt, SystemExit) as end:
        # Typer turns Ctrl+C into this exit status, and says nothing.
        if isinstance(end, SystemExit) and end.code != _INTERRUPTED:
            raise
        say(tr("Stopped by Ctrl+C. Nothing is left half-written."))
        sys.exit(_INTERRUPTED)
