"""Commands that hand releases to others, back a workspace up, and restore it."""

from pathlib import Path
from typing import Annotated

import typer

from risklib.cli.options import Json, Workspace, existing, folder, opened
from risklib.cli.output import answer, print_json, say
from risklib.core.errors import misuse
from risklib.core.files import file_sha256
from risklib.core.language import gettext_noop, tr, tr_plural
from risklib.core.wording import msg
from risklib.workspace.folder import find_workspace, locked

app = typer.Typer()


@app.command(help=gettext_noop("Write a release as one archive, or all the published ones as a static site."))
def export(
    context: typer.Context,
    release: Annotated[
        str | None,
        typer.Argument(help=gettext_noop("A release such as v3."), show_default=gettext_noop("the latest")),
    ] = None,
    out: Annotated[Path | None, typer.Option(help=gettext_noop("The archive to write: FILE.zip."))] = None,
    site: Annotated[Path | None, typer.Option(help=gettext_noop("The site's folder, to make or to update."))] = None,
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    if out and not site:
        result, line = _archive(context, workspace, release, out.expanduser())
    elif site and not out and not release:
        result, line = _site(folder(context, workspace), site.expanduser())
    else:
        raise misuse(msg("give either --out FILE.zip for one release, or --site DIR for all of them"))
    print_json(result) if as_json else print(line)


def _archive(context: typer.Context, workspace: Path | None, id: str | None, out: Path) -> tuple[object, str]:
    from risklib.release.export import save_archive

    if out.suffix.lower() != ".zip":
        raise misuse(msg("{path} does not end in .zip", path=out), field="--out")
    release = opened(context, workspace, id)
    save_archive(release, out)
    sha256 = file_sha256(out)
    about = {"release": release.id, "fingerprint": release.fingerprint, "status": release.status}
    line = tr("Wrote release {release} to {path}. SHA-256: {hash}", release=release.label, path=out, hash=sha256)
    return about | {"path": out, "sha256": sha256}, line


def _site(workspace: Path, site: Path) -> tuple[object, str]:
    root = find_workspace(workspace)
    from risklib.background.report.static_site import write_site

    # So that the site shows one state of the records.
    with locked(root, say):
        index = write_site(root, site)
    ids = [row["release"] for row in index["releases"]]
    line = tr_plural(
        "The site has {count} release. Its front page is {path}",
        "The site has {count} releases. Its front page is {path}",
        len(ids),
        path=site / "index.html",
    )
    return {"path": site, "latest": index["latest"], "releases": ids}, line


@app.command(help=gettext_noop("Check the workspace, and copy it into one archive."))
def backup(
    context: typer.Context,
    out: Annotated[Path, typer.Option(help=gettext_noop("The archive to write: FILE.zip."))],
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    from risklib.pipeline.backups import back_up
    from risklib.pipeline.report.backups import backup_document, backup_json

    made = back_up(find_workspace(folder(context, workspace)), out.expanduser(), say)
    answer(as_json, None, lambda: backup_json(made), lambda: backup_document(made))
    if not made.check.is_whole:
        raise typer.Exit(1)


@app.command(help=gettext_noop("Unpack a backup into a new folder, checking every hash."))
def restore(
    file: Annotated[Path, typer.Argument(help=gettext_noop("The archive that `risklib backup` wrote."))],
    directory: Annotated[Path, typer.Argument(help=gettext_noop("The folder to make."))],
    as_json: Json = False,
) -> None:
    from risklib.pipeline import backups
    from risklib.pipeline.report.backups import backup_json, restored_document

    restored = backups.restore(existing(file.expanduser()), directory.expanduser())
    answer(as_json, None, lambda: backup_json(restored), lambda: restored_document(restored))
    if not restored.check.is_whole:
        raise typer.Exit(1)
