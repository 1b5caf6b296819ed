"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from risklib.base.errors import misuse
from risklib.base.messages import later

if TYPE_CHECKING:
    from risklib.release.reader import Release

Workspace = Annotated[
    Path | None,
    typer.Option("--workspace", "-w", help="The workspace folder.", show_default="the current one"),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
ReleaseId = Annotated[str | None, typer.Option("--release", help="A release such as v3.", show_default="the latest")]
Language = Annotated[str, typer.Option("--lang", help="en or ru.")]
Out = Annotated[Path | None, typer.Option("--out", help=later("Also save the result as .html, .docx or .xlsx."))]
Indicator = Annotated[str, typer.Option(help="The indicator, where the file does not say.")]
Sector = Annotated[str, typer.Option(help="The sector's id or name.")]
Territory = Annotated[str, typer.Option(help="The territory's id, name or OKATO code.")]


def folder(context: typer.Context, workspace: Path | None) -> Path:
    """`--workspace` may stand before the command or after it."""
    return (workspace or Path(context.obj)).expanduser()


def opened(context: typer.Context, workspace: Path | None, release: str | None) -> "Release":
    from risklib.release.reader import open_release

    return open_release(folder(context, workspace), release)


def existing(path: Path) -> Path:
    if not path.is_file():
        raise misuse(f"{path} is a folder, not a file" if path.is_dir() else f"there is no file {path}")
    return path
