"""The command that writes the report."""

from pathlib import Path
from typing import Annotated

import typer

from risklib.base.errors import misuse, quote
from risklib.base.periods import parse_period
from risklib.cli.options import Json, ReleaseId, Territory, Workspace, folder, opened
from risklib.cli.output import print_json, save
from risklib.words import LANGUAGES

app = typer.Typer()


@app.command()
def report(
    context: typer.Context,
    periods: Annotated[
        list[str] | None, typer.Argument(help="Two periods for a comparison; one for the tables' window; or none.")
    ] = None,
    lang: Annotated[str | None, typer.Option(help="ru or en.", show_default="both")] = None,
    format: Annotated[list[str] | None, typer.Option(help="html, xlsx or docx.", show_default="all three")] = None,
    out: Annotated[Path | None, typer.Option(help="A folder, or one file.", show_default="reports/vN")] = None,
    territory: Territory = "",
    release: ReleaseId = None,
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    """Write the report as an HTML page, an Excel workbook and a Word document."""
    from risklib.release.index import index_of
    from risklib.reports.bulletin.files import FORMATS, file_name, render

    index = index_of(opened(context, workspace, release), territory)
    windows = [parse_period(text) for text in periods or ()]
    if len(windows) > 2:
        raise misuse("a report takes two periods at most")
    is_one_file = out is not None and out.suffix[1:].lower() in FORMATS
    formats = [out.suffix[1:].lower()] if out and is_one_file else format or list(FORMATS)
    for name in set(formats) - FORMATS.keys():
        raise misuse(f"{quote(name)} is not a format", "Use html, xlsx or docx.", "--format")
    pair = (windows[0], windows[1]) if len(windows) == 2 else None
    target = out or folder(context, workspace).resolve() / "reports" / index.release.id
    paths = []
    for language in [lang] if lang else ["ru"] if is_one_file else reversed(LANGUAGES):
        for name in formats:
            data = render(index, language, name, pair, windows[-1] if windows else None)
            paths.append(target if is_one_file else target / file_name(index, language, name, *windows))
            save(paths[-1], data)
    if as_json:
        print_json({"release": index.release.id, "files": paths})
    else:
        print(*paths, sep="\n")
