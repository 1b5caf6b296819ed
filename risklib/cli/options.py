"""Options that several commands share, and `--lang`, which every command takes."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from risklib.cli.output import caution, format_of
from risklib.core.errors import misuse
from risklib.core.formats import known_language
from risklib.core.language import LANGUAGES, gettext_noop, tr
from risklib.core.wording import msg
from risklib.workspace.settings import default_language
from risklib.workspace.signing import required_name, signing_as

if TYPE_CHECKING:
    from risklib.release.reader import Release


def _saveable(out: Path | None) -> Path | None:
    """Checked before the command changes anything."""
    if out:
        format_of(Path(out))
    return out


def _sign(context: typer.Context, name: str) -> str:
    if name:
        context.with_resource(signing_as(required_name(name, "--by")))
    return name


By = Annotated[
    str,
    typer.Option(
        "--by",
        callback=_sign,
        help=gettext_noop("Your name. The release shows it."),
        show_default=gettext_noop("RISKLIB_USER, or your account's"),
    ),
]
WORKSPACE_HELP = gettext_noop(
    "The workspace folder. To read only: also a release's folder or archive, or a site's folder or address."
)
Workspace = Annotated[
    Path | None,
    typer.Option("--workspace", "-w", help=WORKSPACE_HELP, show_default=gettext_noop("the current one")),
]
Json = Annotated[bool, typer.Option("--json", help=gettext_noop("Print the result as JSON."))]
ReleaseId = Annotated[
    str | None,
    typer.Option("--release", help=gettext_noop("A release such as v3."), show_default=gettext_noop("the latest")),
]
Out = Annotated[
    Path | None,
    typer.Option("--out", callback=_saveable, help=gettext_noop("Also save the result as .html, .docx or .xlsx.")),
]
Fetch = Annotated[bool, typer.Option("--fetch", help=gettext_noop("First download the sources that have changed."))]
Indicator = Annotated[str, typer.Option(help=gettext_noop("The indicator, where the file does not say."))]
Sector = Annotated[str, typer.Option(help=gettext_noop("The sector's id or name."))]
Territory = Annotated[str, typer.Option(help=gettext_noop("The territory's id, name or OKATO code."))]


def folder(context: typer.Context, workspace: Path | None) -> Path:
    """`--workspace` may stand before the command or after it."""
    return (workspace or Path(context.obj)).expanduser()


def opened(context: typer.Context, workspace: Path | None, release: str | None) -> "Release":
    from risklib.release.locating import open_release
    from risklib.release.standing import standing_notices

    found = open_release(folder(context, workspace), release)
    caution(standing_notices(found))
    return found


def reports_folder(context: typer.Context, workspace: Path | None, release: str) -> Path:
    """Where a release's reports go by default: in the workspace or, for an archive or a site, in the current folder."""
    root = folder(context, workspace)
    return (root if (root / "curated").is_dir() else Path()).resolve() / "reports" / release


def existing(path: Path) -> Path:
    if path.is_dir():
        raise misuse(msg("{path} is a folder, not a file", path=path))
    if not path.is_file():
        raise misuse(msg("there is no file {path}", path=path))
    return path


def command_language(arguments: list[str]) -> str:
    """Found before Typer parses the arguments, since its help and its errors need it too."""
    named = _last_value(arguments, "--lang").strip().lower()
    return named if named in LANGUAGES else default_language(_last_value(arguments, "--workspace", "-w"))


def _last_value(arguments: list[str], *spellings: str) -> str:
    value = ""
    words = iter(arguments[: arguments.index("--")] if "--" in arguments else arguments)
    for word in words:
        name, _, attached = word.partition("=")
        if word in spellings:
            value = next(words, "")
        elif word[:2] in spellings:
            value = word[2:]
        elif name in spellings:
            value = attached
    return value


def _on_language(context: typer.Context, value: str | None) -> None:
    if value:
        context.meta["lang"] = known_language(value)


def asked_language(context: typer.Context) -> str | None:
    """The language that `--lang` names, if it is given."""
    return context.meta.get("lang")


def _language_option() -> Any:
    holder = typer.Typer(add_completion=False)
    option = typer.Option(expose_value=False, is_eager=True, callback=_on_language, help=gettext_noop("en or ru."))

    @holder.command()
    def command(lang: Annotated[str | None, option] = None) -> None: ...

    return typer.main.get_command(holder).params[0]


def with_language(command: Any, option: Any = None) -> Any:
    """Gives `--lang` to a command, and to all under it."""
    option = option or _language_option()
    if not any("--lang" in parameter.opts for parameter in command.params):
        command.params.append(option)
    for child in getattr(command, "commands", {}).values():
        with_language(child, option)
    return command


def _positive(text: str) -> float:
    from risklib.site.common import as_number

    try:
        number: float = as_number(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
    if not 0 < number < 1e15:
        raise typer.BadParameter(tr("it must be above zero, and not absurdly large"))
    return number


def number_option(help: str) -> Any:
    return typer.Option(parser=_positive, metavar="NUMBER", help=help)


def kept_input(source: Path, out: Path | None, option: str = "--out") -> Path:
    """Gives `source` back, unless `out` would write over it: both may be workbooks."""
    if out and out.resolve() == source.resolve():
        raise misuse(msg("it must be another file than the input"), field=option)
    return source
