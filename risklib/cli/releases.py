"""Commands that publish a release, at once or on a schedule, and that read one."""

import json
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Annotated

import typer

from risklib.cli.intake import fetch_directly
from risklib.cli.options import (
    By,
    Fetch,
    Json,
    Out,
    ReleaseId,
    Sector,
    Territory,
    Workspace,
    asked_language,
    folder,
    opened,
    reports_folder,
)
from risklib.cli.output import answer, print_json, save, say, without_terminal
from risklib.core.errors import misuse
from risklib.core.language import gettext_noop, tr_plural
from risklib.core.periods import parse_period, vintage_option
from risklib.core.wording import msg
from risklib.workspace.folder import find_workspace
from risklib.workspace.settings import environment_language

app = typer.Typer()
Table = Annotated[
    str,
    typer.Argument(
        help=gettext_noop("r_gl, r_ng, r_ng_activity, accident_rates, damage, death_causes, current, or another table.")
    ),
]
PeriodOption = Annotated[str | None, typer.Option("--period", help=gettext_noop("A window such as 2013-2022."))]
Cause = Annotated[str, typer.Option(help=gettext_noop("The cause of death."))]
Rate = Annotated[str, typer.Option(help=gettext_noop("The rate's id, where a sector has several."))]


@app.command(help=gettext_noop("Validate raw/, recompute the tables and publish a release."))
def refresh(
    context: typer.Context,
    direct: Annotated[bool, typer.Option("--direct", help=gettext_noop("Run the same steps without Prefect."))] = False,
    as_of: Annotated[
        str | None, typer.Option(help=gettext_noop("Use what was known by this year's end, or this date."))
    ] = None,
    inbox: Annotated[
        Path | None, typer.Option(help=gettext_noop("First take in the files left in this folder."))
    ] = None,
    fetch: Fetch = False,
    by: By = "",
    workspace: Workspace = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.background.report.bulletin.rendering import ready_paths
    from risklib.pipeline import refresh as job
    from risklib.pipeline.report.refresh_summary import copies_json, summary
    from risklib.release.standing import cited

    root = find_workspace(folder(context, workspace))
    as_of, taken = vintage_option(as_of, "--as-of"), []
    if inbox:
        from risklib.pipeline.inbox import take_in
        from risklib.pipeline.report.intake import added_summary

        taken = [vars(one) for one in take_in(root, inbox.expanduser(), say, added_summary)]
    fetched = fetch_directly(root, []) if fetch and direct else []
    # The flow does its own fetching.
    outcome = None if fetch and not direct else job.up_to_date(root, as_of, say)
    if outcome is None and direct:
        outcome = job.refresh(root, as_of, say)
    elif outcome is None:
        from risklib.flows.launch import run_with_prefect

        outcome, fetched = run_with_prefect(root, as_of, say, fetch)
    release = outcome.release
    paths = {"path": str(release.path), "changed": outcome.changed, "reports": ready_paths(root, release)}
    result = {**cited(release), "status": release.status, **paths, "inbox": taken} | (
        {"fetched": fetched} if fetch else {}
    )
    answer(as_json, out, lambda: result | copies_json(release), lambda: summary(root, release, outcome.changed))
    if not all(one["accepted"] for one in taken) or any(row["problems"] for row in fetched):
        raise typer.Exit(1)


@app.command(
    help=gettext_noop("Print a table. Where a row cannot be recomputed, the printed figure stands in, labelled.")
)
def show(
    context: typer.Context,
    table: Table,
    period: PeriodOption = None,
    sector: Sector = "",
    cause: Cause = "",
    rate: Rate = "",
    territory: Territory = "",
    every: Annotated[bool, typer.Option("--all", help=gettext_noop("Every window, as --json gives."))] = False,
    release: ReleaseId = None,
    workspace: Workspace = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.background import selection
    from risklib.background.report import tables
    from risklib.release.index import narrowed

    index = narrowed(opened(context, workspace, release), territory)
    window = parse_period(period, "--period") if period else None
    wanted = selection.select(index, window, sector=sector, cause=cause, rate=rate, territory=territory)
    shown = selection.show(index, table.lower(), wanted)
    listed = shown if every or period else selection.headline(index, shown)
    answer(as_json, out, lambda: tables.as_json(index, shown), lambda: tables.document(index, listed))


@app.command(help=gettext_noop("Trace a row to its yearly inputs and their sources."))
def explain(
    context: typer.Context,
    table: Table,
    window: Annotated[
        str | None, typer.Argument(metavar="[PERIOD]", help=gettext_noop("By default the latest window."))
    ] = None,
    period: PeriodOption = None,
    sector: Sector = "",
    cause: Cause = "",
    rate: Rate = "",
    territory: Territory = "",
    release: ReleaseId = None,
    workspace: Workspace = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.background.lineage import trace
    from risklib.background.report import explanation
    from risklib.background.selection import select
    from risklib.release.index import Index

    index = Index(opened(context, workspace, release))
    text = window or period
    years = parse_period(text) if text else None
    wanted = select(index, years, sector=sector, cause=cause, rate=rate, territory=territory)
    traced = trace(index, table.lower(), wanted)
    answer(as_json, out, lambda: explanation.as_json(index, traced), lambda: explanation.document(index, traced))


@app.command(help=gettext_noop("List the missing figures and what each blocks."))
def gaps(
    context: typer.Context,
    form: Annotated[
        Path | None, typer.Option(help=gettext_noop("Write a Russian form to fill in and `add`: FILE.xlsx."))
    ] = None,
    release: ReleaseId = None,
    workspace: Workspace = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.pipeline.report import gaps as report
    from risklib.pipeline.report.publications import publications
    from risklib.release.index import Index

    index = Index(opened(context, workspace, release))
    rows = index.rows("gaps")
    if form:
        from risklib.pipeline.report.gaps import gaps_form

        remedy = msg("Choose another name.")
        if form.exists():
            raise misuse(msg("{path} exists, and may hold figures that you typed", path=form), remedy, "--form")
        if form.suffix.lower() != ".xlsx":
            raise misuse(msg("{path} does not end in .xlsx", path=form), remedy, "--form")
        with without_terminal():
            save(form, gaps_form(index))
    if as_json or out or not form:
        known = publications(folder(context, workspace))
        answer(
            as_json, out, lambda: report.as_json(index, known) | {"form": form}, lambda: report.document(index, known)
        )
    if form and not as_json:
        wrote = tr_plural(
            "Wrote {path} with {count} missing figure. Fill it in, then `risklib add` it.",
            "Wrote {path} with {count} missing figures. Fill it in, then `risklib add` it.",
            len(rows),
            path=form,
        )
        print(wrote)


@app.command(help=gettext_noop("List the releases."))
def releases(context: typer.Context, workspace: Workspace = None, out: Out = None, as_json: Json = False) -> None:
    from risklib.background.report import releases as wording
    from risklib.release.locating import readable_root
    from risklib.release.versions import listing

    listed = listing(readable_root(folder(context, workspace)))
    answer(as_json, out, lambda: listed, lambda: wording.listing(listed["releases"]))


@app.command(help=gettext_noop("Check every hash of a release: its own files, and its inputs in raw/."))
def verify(
    context: typer.Context,
    rebuild: Annotated[
        bool, typer.Option("--rebuild", help=gettext_noop("Also recompute its tables, and compare them."))
    ] = False,
    every: Annotated[bool, typer.Option("--all", help=gettext_noop("Every release, and every file in raw/."))] = False,
    release: ReleaseId = None,
    workspace: Workspace = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.background.report.releases import verified
    from risklib.release.kept_copy import recheck_source
    from risklib.release.locating import readable_root
    from risklib.release.standing import cited
    from risklib.release.versions import verify_inputs

    if every:
        _verify_all(readable_root(folder(context, workspace)), release, rebuild, out, as_json)
        return
    found = opened(context, workspace, release)
    recheck_source(found.path)
    found.verify()
    files, inputs = len(found.manifest["resources"]), verify_inputs(folder(context, workspace), found)
    tables, from_record = list[str](), list[str]()
    if rebuild:
        from risklib.pipeline import rebuild as job

        rebuilt = job.rebuild(folder(context, workspace), found)
        tables, from_record = rebuilt.tables, rebuilt.from_record
    result = {**cited(found), "ok": True, "files": files, "inputs": inputs, "rebuilt": tables}
    result |= {"from_record": from_record} if from_record else {}
    answer(as_json, out, lambda: result, lambda: verified(found.label, files, inputs, len(tables), from_record))


def _verify_all(workspace: Path, release: str | None, rebuild: bool, out: Path | None, as_json: bool) -> None:
    from risklib.pipeline.backups import verify_all
    from risklib.pipeline.report.backups import check_document, check_json

    if release:
        raise misuse(msg("--all and --release do not go together"))
    check = verify_all(workspace, rebuild)
    answer(as_json, out, lambda: check_json(check), lambda: check_document(check))
    if not check.is_whole:
        raise typer.Exit(1)


@app.command("data-docs", help=gettext_noop("Write the Data Docs of Great Expectations for a release's checks."))
def data_docs(
    context: typer.Context,
    out: Annotated[
        Path | None, typer.Option(help=gettext_noop("A folder."), show_default="reports/vN/data_docs")
    ] = None,
    release: ReleaseId = None,
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    from risklib.pipeline.validate.gx_library import render_data_docs

    found = opened(context, workspace, release)
    target = out or reports_folder(context, workspace, found.id) / "data_docs"
    results = json.loads(found.read("validation.json"))["great_expectations"]
    for name, data in render_data_docs(results, found.id, found.manifest["created"]).items():
        save(target / name, data)
    if as_json:
        print_json({"release": found.id, "index": target / "index.html"})
    else:
        print(target / "index.html")


@app.command(help=gettext_noop("Serve the refresh as a Prefect deployment that takes in the files left in an inbox."))
def schedule(
    context: typer.Context,
    cron: Annotated[
        str, typer.Option(help=gettext_noop("When to run: minute, hour, day, month, weekday."))
    ] = "0 6 * * *",
    timezone: Annotated[str, typer.Option(help=gettext_noop("The cron's time zone, such as Europe/Moscow."))] = "UTC",
    inbox: Annotated[
        str,
        typer.Option(
            metavar="PATH",
            help=gettext_noop("Where files are left."),
            show_default=gettext_noop("inbox/ in the workspace"),
        ),
    ] = "",
    fetch: Fetch = False,
    name: Annotated[
        str, typer.Option(help=gettext_noop("The deployment's name."), show_default=gettext_noop("the workspace's"))
    ] = "",
    work_pool: Annotated[
        str, typer.Option(help=gettext_noop("Only register the deployment, for this pool's workers."))
    ] = "",
    workspace: Annotated[
        str,
        typer.Option(
            "--workspace",
            "-w",
            metavar="PATH",
            help=gettext_noop("The workspace folder."),
            show_default=gettext_noop("the current one"),
        ),
    ] = "",
) -> None:
    from risklib.flows.launch import serve_schedule
    from risklib.pipeline.inbox import check_inbox

    workspace = workspace or context.obj
    # With none, each run takes the workspace's.
    lang = asked_language(context) or environment_language()
    settings = {name: value for name, value in {"lang": lang, "fetch": fetch}.items() if value}
    if work_pool:
        # These are another machine's paths, perhaps of another system, so they are passed on as typed.
        root = _on_worker(workspace, "--workspace")
        _on_worker(inbox or workspace, "--inbox")
        parameters = {"workspace": workspace, "inbox": inbox or str(root / "inbox")}
        serve_schedule(parameters | settings, name or root.name, (cron, timezone), work_pool, say)
        return
    here = find_workspace(Path(workspace).expanduser())
    folder = Path(inbox or here / "inbox").expanduser().resolve()
    check_inbox(here, folder)
    folder.mkdir(parents=True, exist_ok=True)
    serve_schedule(
        {"workspace": str(here), "inbox": str(folder)} | settings, name or here.name, (cron, timezone), "", say
    )


def _on_worker(text: str, option: str) -> PurePosixPath | PureWindowsPath:
    if text.startswith(("/", "~")):
        return PurePosixPath(text)
    if not PureWindowsPath(text).is_absolute():
        raise misuse(msg("a work pool needs the full path on the worker's machine"), field=option)
    return PureWindowsPath(text)
