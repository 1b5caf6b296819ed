"""Commands that publish a release and read one."""

import json
from pathlib import Path
from typing import Annotated

import typer

from risklib.base.errors import misuse
from risklib.base.periods import parse_period, vintage_option
from risklib.catalogue.fields import RATE_TABLES
from risklib.cli.options import Json, ReleaseId, Sector, Territory, Workspace, folder, opened
from risklib.cli.output import print_grids, print_json, save, say
from risklib.views.grid import Grid
from risklib.workspace.folder import find_workspace

app = typer.Typer()
Table = Annotated[str, typer.Argument(help=f"{', '.join(RATE_TABLES)}, or another table of the release.")]
PeriodOption = Annotated[str | None, typer.Option("--period", help="A window such as 2013-2022.")]
Cause = Annotated[str, typer.Option(help="The cause of death.")]
Rate = Annotated[str, typer.Option(help="The rate's id, where a sector has several.")]


@app.command()
def refresh(
    context: typer.Context,
    direct: Annotated[bool, typer.Option("--direct", help="Run the same steps without Prefect.")] = False,
    as_of: Annotated[str | None, typer.Option(help="Use what was known by this year's end, or this date.")] = None,
    inbox: Annotated[Path | None, typer.Option(help="First take in the files left in this folder.")] = None,
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    """Validate raw/, recompute the tables and publish a release."""
    from risklib.pipeline import refresh as job
    from risklib.reports.bulletin.files import ready_paths

    root = find_workspace(folder(context, workspace))
    as_of, taken = vintage_option(as_of, "--as-of"), []
    if inbox:
        from risklib.pipeline.inbox import take_in

        taken = [vars(one) for one in take_in(root, inbox.expanduser(), say)]
    outcome = job.up_to_date(root, as_of, say)
    if outcome is None and direct:
        outcome = job.refresh(root, as_of, job.run_directly, say)
    elif outcome is None:
        from risklib.flows.launch import run_with_prefect

        outcome = run_with_prefect(root, as_of, say)
    release = outcome.release
    if as_json:
        paths = {"path": str(release.path), "changed": outcome.changed, "reports": ready_paths(root, release)}
        print_json({"release": release.id, **paths, "inbox": taken})
    else:
        print_grids(job.summary(root, outcome))
    if not all(one["accepted"] for one in taken):
        raise typer.Exit(1)


@app.command()
def show(
    context: typer.Context,
    table: Table,
    period: PeriodOption = None,
    sector: Sector = "",
    cause: Cause = "",
    rate: Rate = "",
    territory: Territory = "",
    every: Annotated[bool, typer.Option("--all", help="Every window, as --json gives.")] = False,
    release: ReleaseId = None,
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    """Print a table. Where a row cannot be recomputed, the printed figure stands in, labelled."""
    from risklib.analysis import selection as view
    from risklib.release.index import narrowed

    index = narrowed(opened(context, workspace, release), territory)
    window = parse_period(period, "--period") if period else None
    selection = view.select(index, window, sector=sector, cause=cause, rate=rate, territory=territory)
    shown = view.show(index, table.lower(), selection)
    if as_json:
        print_json(shown)
        return
    total = len(shown["rows"])
    if shown["table"] in RATE_TABLES and not (every or period):
        shown["rows"] = view.headline(index, shown["table"], shown["rows"])
    grid = view.show_grid(index, shown)
    if len(shown["rows"]) < total:
        grid.notes.append(f"These are the printed periods and the latest window. --all lists all {total} rows.")
    print_grids([grid])


@app.command()
def explain(
    context: typer.Context,
    table: Table,
    window: Annotated[str | None, typer.Argument(metavar="[PERIOD]", help="By default the latest window.")] = None,
    period: PeriodOption = None,
    sector: Sector = "",
    cause: Cause = "",
    rate: Rate = "",
    territory: Territory = "",
    release: ReleaseId = None,
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    """Trace a row to its yearly inputs and their sources."""
    from risklib.analysis import trace as view
    from risklib.analysis.selection import select
    from risklib.release.index import Index

    index = Index(opened(context, workspace, release))
    years = parse_period(text) if (text := window or period) else None
    told = view.explain(
        index, table.lower(), select(index, years, sector=sector, cause=cause, rate=rate, territory=territory)
    )
    if as_json:
        print_json(told)
    else:
        print_grids(view.explanation_grids(index, told))


@app.command()
def gaps(
    context: typer.Context,
    form: Annotated[Path | None, typer.Option(help="Write a Russian form to fill in and `add`: FILE.xlsx.")] = None,
    release: ReleaseId = None,
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    """List the missing figures and what each blocks."""
    from risklib.reports.gaps import gaps_grid

    found = opened(context, workspace, release)
    if form:
        from risklib.release.index import Index
        from risklib.reports.gaps_form import gaps_form

        if form.exists() or form.suffix.lower() != ".xlsx":
            fault = "exists, and may hold figures that you typed" if form.exists() else "does not end in .xlsx"
            raise misuse(f"{form} {fault}", "Choose another name.", "--form")
        save(form, gaps_form(Index(found)))
    if as_json:
        print_json({"release": found.id, "rows": found.rows("gaps"), "form": form})
    elif form:
        print(f"Wrote {form} with {len(found.rows('gaps'))} missing figures. Fill it in, then `risklib add` it.")
    else:
        print_grids([gaps_grid(found)])


@app.command()
def releases(context: typer.Context, workspace: Workspace = None, as_json: Json = False) -> None:
    """List the releases."""
    from risklib.release.versions import listing

    root = folder(context, workspace)
    if not (root / "curated").is_dir():
        find_workspace(root)
    listed = listing(root)
    rows = listed["releases"]
    if as_json:
        print_json(listed)
        return
    grid = Grid("Releases" if rows else "No releases yet. Run `risklib refresh`.", ["release", "created", "as of", ""])
    for row in rows:
        remark = row["problem"] or ("LATEST" if row["latest"] else "")
        grid.rows.append([str(cell or "") for cell in (row["release"], row["created"], row["as_of"], remark)])
    print_grids([grid])


@app.command()
def verify(
    context: typer.Context,
    rebuild: Annotated[bool, typer.Option("--rebuild", help="Also recompute its tables, and compare them.")] = False,
    release: ReleaseId = None,
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    """Check every hash of a release: its own files, and its inputs in raw/."""
    from risklib.release.verify import verify_inputs

    found = opened(context, workspace, release)
    found.verify()
    files, inputs = len(found.manifest["resources"]), verify_inputs(folder(context, workspace), found)
    tables = []
    if rebuild:
        from risklib.pipeline import rebuild as job

        tables = job.rebuild(folder(context, workspace), found)
    if as_json:
        print_json({"release": found.id, "ok": True, "files": files, "inputs": inputs, "rebuilt": tables})
    else:
        checked = f" and {inputs} inputs" if inputs else " (raw/ is not here, so no inputs)"
        print(f"Release {found.id} is intact: {files} files{checked} match their hashes.")
        if tables:
            print(f"Recomputed from its recorded inputs and method, all {len(tables)} tables agree.")


@app.command("data-docs")
def data_docs(
    context: typer.Context,
    out: Annotated[Path | None, typer.Option(help="A folder.", show_default="reports/vN/data_docs")] = None,
    release: ReleaseId = None,
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    """Write the Data Docs of Great Expectations for a release's checks."""
    from risklib.validate.data_docs import render_data_docs

    found = opened(context, workspace, release)
    target = out or folder(context, workspace).resolve() / "reports" / found.id / "data_docs"
    results = json.loads(found.read("validation.json"))["great_expectations"]
    for name, data in render_data_docs(results, found.id, found.manifest["created"]).items():
        save(target / name, data)
    if as_json:
        print_json({"release": found.id, "index": target / "index.html"})
    else:
        print(target / "index.html")
