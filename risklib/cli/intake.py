"""Commands that make a workspace and bring figures into it: through the desk, by download, or from a file."""

import contextlib
import csv
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from risklib.cli.options import By, Indicator, Json, Out, Sector, Territory, Workspace, asked_language, existing, folder
from risklib.cli.output import answer, print_json, say
from risklib.core.errors import misuse, quote, suggest, tell
from risklib.core.language import gettext_noop, speaking, tr
from risklib.core.periods import vintage_option
from risklib.core.text import defuse, plain
from risklib.core.wording import msg
from risklib.workspace.folder import create_workspace, find_workspace, locked
from risklib.workspace.launchers import NAME, leave_launchers
from risklib.workspace.settings import environment_language, set_language

if TYPE_CHECKING:
    from risklib.workspace.companion import Reading

app = typer.Typer()


@app.command(help=gettext_noop("Open the analyst's pages in the browser: files, typing, review and publishing."))
def desk(
    context: typer.Context,
    port: Annotated[int | None, typer.Option(min=0, max=65535, help=gettext_noop("0 takes any free port."))] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help=gettext_noop("Only print the address."))] = False,
    workspace: Workspace = None,
) -> None:
    root = find_workspace(folder(context, workspace))
    # A workspace from before the desk has none. One that cannot be written can still be looked at.
    with contextlib.suppress(OSError):
        leave_launchers(root)
    from risklib.desk.server import run_desk

    # Those who need the desk read Russian, whoever made the workspace.
    lang = asked_language(context) or environment_language() or "ru"
    with speaking(lang):
        run_desk(root, port, not no_browser, lang, say)


@app.command(help=gettext_noop("List who publishes each indicator, where, and what to choose there."))
def sources(context: typer.Context, workspace: Workspace = None, out: Out = None, as_json: Json = False) -> None:
    from risklib.catalogue.load import load_catalogue
    from risklib.pipeline.report.publications import publications, sources_document

    root = folder(context, workspace)
    known = publications(root)
    rows = [one.as_json() for one in known]
    answer(as_json, out, lambda: {"rows": rows}, lambda: sources_document(known, load_catalogue(root)))


@app.command(help=gettext_noop("Download the sources that have changed, check them and store them under raw/."))
def fetch(
    context: typer.Context,
    wanted: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SOURCE]...", help=gettext_noop("Ids from `risklib sources`. By default, the automatic ones.")
        ),
    ] = None,
    direct: Annotated[bool, typer.Option("--direct", help=gettext_noop("Run the same steps without Prefect."))] = False,
    workspace: Workspace = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.pipeline.fetch import chosen_sources
    from risklib.pipeline.report.publications import fetched_document

    root = find_workspace(folder(context, workspace))
    if direct:
        rows = fetch_directly(root, wanted or [])
    else:
        from risklib.flows.launch import fetch_with_prefect

        # A mistyped id is told before the server starts.
        chosen_sources(root, wanted or [])
        rows = fetch_with_prefect(root, wanted or [], say)
    answer(as_json, out, lambda: {"rows": rows}, lambda: fetched_document(rows))
    if any(row["problems"] for row in rows):
        raise typer.Exit(1)


def fetch_directly(workspace: Path, wanted: list[str]) -> list[dict[str, Any]]:
    from risklib.pipeline.fetch import chosen_sources, fetch_sources
    from risklib.pipeline.report.publications import fetched_json, fetched_line

    fetched = fetch_sources(workspace, chosen_sources(workspace, wanted), say, lambda one: say(fetched_line(one)))
    return list(map(fetched_json, fetched))


File = Annotated[Path, typer.Argument(help=gettext_noop("The file to read."))]
Unit = Annotated[str, typer.Option(help=gettext_noop("The unit, where the file does not say."))]
Layout = Annotated[str, typer.Option(help=gettext_noop("A layout's name or file, where the file is not recognised."))]
SheetName = Annotated[str, typer.Option(help=gettext_noop("Read only this sheet or table."))]
Select = Annotated[list[str] | None, typer.Option(help=gettext_noop("The label to read, where a table has several."))]
Confirm = Annotated[
    list[str] | None, typer.Option(help=gettext_noop("Words of the file that do not narrow its figures."))
]
Covers = Annotated[str, typer.Option(help=gettext_noop("The years in which a register misses no event: 2012-2021."))]
Where = Annotated[list[str] | None, typer.Option(help=gettext_noop("The rows of a register to count: COLUMN=VALUE."))]
AllRussia = Annotated[
    bool, typer.Option("--all-russia", help=gettext_noop("The register lists every event in Russia."))
]


@app.command(help=gettext_noop("Make a new workspace. It keeps the language that --lang names."))
def init(
    context: typer.Context,
    directory: Annotated[Path, typer.Argument(help=gettext_noop("The folder to make."))],
    empty: Annotated[
        bool, typer.Option("--empty", help=gettext_noop("Without the bundled figures and estimates."))
    ] = False,
    as_json: Json = False,
) -> None:
    path = create_workspace(directory.expanduser(), empty)
    if lang := asked_language(context):
        set_language(path, lang)
    leave_launchers(path)
    if as_json:
        print_json({"workspace": str(path)})
        return
    if empty:
        print(tr("Made the workspace {path}. In that folder, run `risklib add FILE`.", path=path))
    else:
        print(tr("Made the workspace {path}. In that folder, run `risklib refresh`.", path=path))
    print(tr("To work in the browser instead, double-click “{name}” there.", name=NAME))


def _reading(context: typer.Context) -> "Reading":
    """Those of the command's options that say how a file is read."""
    from risklib.workspace.companion import Reading

    return Reading(**{name: value for name, value in context.params.items() if name in Reading.model_fields and value})


@app.command(help=gettext_noop("Print a file's observations as tidy CSV. Stores nothing."))
def read(
    context: typer.Context,
    file: File,
    indicator: Indicator = "",
    sector: Sector = "",
    territory: Territory = "",
    unit: Unit = "",
    layout: Layout = "",
    sheet: SheetName = "",
    select: Select = None,
    covers: Covers = "",
    where: Where = None,
    all_russia: AllRussia = False,
    confirm: Confirm = None,
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    existing(file)
    from risklib.catalogue.load import load_catalogue
    from risklib.pipeline.add import parts_against_totals, read_checked, said_once
    from risklib.pipeline.ingest.observation import TIDY_COLUMNS

    root = folder(context, workspace)
    found = read_checked(file, _reading(context), load_catalogue(root), root)
    doubts = list(found.doubts)
    tell(doubts + found.warnings, say)
    rows = said_once(found.observations)
    misfits = parts_against_totals(found)
    tell(misfits, say)
    if as_json:
        warnings = [str(warning) for warning in doubts + found.warnings + misfits]
        accounts = {"doubts": [doubt.as_json() for doubt in doubts], "left_out": found.left_out_as_json()}
        print_json({"rows": [row._asdict() for row in rows], "warnings": warnings, **accounts})
        return
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(TIDY_COLUMNS)
    for row in rows:
        cells = row[: len(TIDY_COLUMNS)]
        writer.writerow(defuse(cell) if isinstance(cell, str) else plain(cell) for cell in cells)


@app.command(help=gettext_noop("Read a file, check it against the workspace and store it under raw/."))
def add(
    context: typer.Context,
    file: File,
    indicator: Indicator = "",
    sector: Sector = "",
    territory: Territory = "",
    unit: Unit = "",
    layout: Layout = "",
    sheet: SheetName = "",
    select: Select = None,
    covers: Covers = "",
    where: Where = None,
    all_russia: AllRussia = False,
    confirm: Confirm = None,
    vintage: Annotated[
        str | None,
        typer.Option(
            help=gettext_noop("When the figures were published: a year or a date."),
            show_default=gettext_noop("an EMISS export's last update, or else today"),
        ),
    ] = None,
    publisher: Annotated[
        str | None, typer.Option(help=gettext_noop("Who published them; names the folder in raw/."))
    ] = None,
    origin: Annotated[
        str | None, typer.Option(help=gettext_noop("Where the file came from: an address or a letter."))
    ] = None,
    by: By = "",
    workspace: Workspace = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    root = find_workspace(folder(context, workspace))
    vintage = vintage_option(vintage, "--vintage")
    existing(file)
    from risklib.catalogue.load import load_catalogue
    from risklib.pipeline.add import add_file
    from risklib.pipeline.report.intake import added_document, added_json

    added = add_file(root, file, _reading(context), say, vintage=vintage, publisher=publisher, origin=origin)
    answer(as_json, out, lambda: added_json(added), lambda: added_document(added, load_catalogue(root)))


@app.command("update-data", help=gettext_noop("Take in newer bundled figures. Your own files and declarations stay."))
def update_data(context: typer.Context, workspace: Workspace = None, out: Out = None, as_json: Json = False) -> None:
    root = find_workspace(folder(context, workspace))
    from risklib.catalogue.load import load_catalogue
    from risklib.pipeline import update as job
    from risklib.pipeline.report import intake as report

    update = job.update_data(root, say)
    answer(
        as_json, out, lambda: report.update_json(update), lambda: report.update_document(update, load_catalogue(root))
    )


@app.command(help=gettext_noop("Accept a finding of the dataset checks, with a reason."))
def accept(
    context: typer.Context,
    finding: Annotated[str, typer.Argument(help=gettext_noop("The id that a warning or an error gives."))],
    reason: Annotated[str, typer.Option(help=gettext_noop("Why the figure is right. The release shows it."))],
    by: By = "",
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    from risklib.pipeline.validate.findings import accept_finding

    accept_finding(find_workspace(folder(context, workspace)), finding, reason, say, "--reason")
    if as_json:
        print_json({"finding": finding, "reason": reason})
    else:
        print(
            tr(
                "Noted in raw/accepted.toml. A release shows the reason; a refresh warns if it finds no {id}.",
                id=finding,
            )
        )


@app.command(help=gettext_noop("Stop using a file. It stays in raw/, because earlier releases rest on it."))
def withdraw(
    context: typer.Context,
    file: Annotated[str, typer.Argument(help=gettext_noop("The file's name under raw/, or the file that was added."))],
    reason: Annotated[str, typer.Option(help=gettext_noop("Why it is wrong."))] = "",
    by: By = "",
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    from risklib.workspace import withdrawal

    root = find_workspace(folder(context, workspace))
    with locked(root, say):
        name = withdrawal.withdraw(root, file, reason).name
    if as_json:
        print_json({"withdrawn": name})
    else:
        print(tr("Withdrew {name}. The next refresh leaves it out.", name=name))


@app.command(help=gettext_noop("Print a draft layout for an unknown file, to save and correct."))
def draft(context: typer.Context, file: File, workspace: Workspace = None, as_json: Json = False) -> None:
    from risklib.catalogue.load import load_catalogue
    from risklib.pipeline.ingest.layouts.drafting import draft_layout
    from risklib.pipeline.ingest.read import read_beginning

    text = draft_layout(read_beginning(existing(file)), load_catalogue(folder(context, workspace)), file.name)
    if as_json:
        print_json({"layout": text})
    else:
        sys.stdout.write(text)


@app.command(help=gettext_noop("List the known layouts."))
def layouts(context: typer.Context, workspace: Workspace = None, out: Out = None, as_json: Json = False) -> None:
    from risklib.pipeline.ingest.layouts.layout import known_layouts
    from risklib.pipeline.report.intake import layouts_document, layouts_json

    known = {name: found.layout for name, found in known_layouts(folder(context, workspace)).items()}
    answer(as_json, out, lambda: layouts_json(known), lambda: layouts_document(known))


_FIRST_YEAR, _LAST_YEAR = 1900, 2099


@app.command(help=gettext_noop("List the figures that a report gives in sentences. Stores nothing."))
def find(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help=gettext_noop("A PDF, Word, HTML or text file."))],
    sector: Annotated[str, typer.Option(help=gettext_noop("The sector, where the document does not say."))] = "",
    year: Annotated[int | None, typer.Option(help=gettext_noop("The year, where the document does not say."))] = None,
    workspace: Workspace = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    existing(file)
    from risklib.catalogue.load import load_catalogue
    from risklib.pipeline.ingest.prose.find import find_figures
    from risklib.pipeline.report.prose_offers import found_document, found_record

    catalogue = load_catalogue(folder(context, workspace))
    sector_id = catalogue.sector(sector) if sector else ""
    if sector_id is None:
        raise misuse(msg("unknown sector {text}", text=quote(sector)), suggest(sector, catalogue.sectors), "--sector")
    if year is not None and not _FIRST_YEAR <= year <= _LAST_YEAR:
        raise misuse(
            msg("{text} is not a whole calendar year", text=quote(str(year))), msg("Write it as 2024."), "--year"
        )
    found = find_figures(file, file.name, catalogue, sector_id, year)
    answer(as_json, out, lambda: found_record(found, catalogue), lambda: found_document(found, file.name, catalogue))
