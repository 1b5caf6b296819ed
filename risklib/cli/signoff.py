"""Commands that approve a candidate and retract a release."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from risklib.cli.options import Json, Out, Workspace, folder
from risklib.cli.output import answer, print_json, say
from risklib.core.errors import misuse
from risklib.core.language import gettext_noop
from risklib.core.wording import msg
from risklib.workspace.folder import find_workspace

if TYPE_CHECKING:
    from risklib.pipeline.signoff import Signed
    from risklib.release.reader import Release

app = typer.Typer()
Named = Annotated[str, typer.Argument(help=gettext_noop("A release such as v3."))]
Seen = Annotated[str, typer.Option(help=gettext_noop("Do nothing unless the release has this fingerprint."))]


@app.command(help=gettext_noop("Show what a candidate changes and what is open in it; with --by, approve it."))
def approve(
    context: typer.Context,
    release: Named,
    by: Annotated[str | None, typer.Option(help=gettext_noop("Your name. The release shows it."))] = None,
    fingerprint: Seen = "",
    workspace: Workspace = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.background.report import approval
    from risklib.pipeline import signoff
    from risklib.release.locating import open_release

    root = find_workspace(folder(context, workspace))
    found = open_release(root, release)
    before = signoff.in_force_before(root, found)
    if by is None:
        signoff.require_approvable(root, found)
        answer(as_json, out, lambda: _as_json(root, found, False), lambda: approval.review(before, found))
        command = f"risklib approve {found.id} --by NAME"
        raise misuse(msg("nothing is approved without a name"), msg("Run `{command}`.", command=command), "--by")
    signed = signoff.approve(root, release, by, say, fingerprint)
    _tell_prefect(root, signed)
    answer(as_json, out, lambda: _as_json(root, found, signed.changed), lambda: approval.review(before, found))
    if not as_json:
        print(approval.approved_text(found, signed.changed))


@app.command(help=gettext_noop("Retract a release, or turn down a candidate. Its files stay, and readers are warned."))
def retract(
    context: typer.Context,
    release: Named,
    by: Annotated[str, typer.Option(help=gettext_noop("Your name. The release shows it."))],
    reason: Annotated[str, typer.Option(help=gettext_noop("Why it is wrong."))],
    fingerprint: Seen = "",
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    from risklib.background.report.approval import retracted_text
    from risklib.pipeline import signoff

    root = find_workspace(folder(context, workspace))
    signed = signoff.retract(root, release, by, reason, say, fingerprint)
    _tell_prefect(root, signed)
    if as_json:
        print_json(_as_json(root, signed.release, signed.changed))
    else:
        print(retracted_text(signed.release, signed.changed))


def _tell_prefect(workspace: Path, signed: "Signed") -> None:
    from risklib.flows.launch import tell_prefect

    if signed.changed:
        tell_prefect(workspace, signed.release, say)


def _as_json(workspace: Path, release: "Release", changed: bool) -> dict[str, object]:
    from risklib.release.locating import latest_id

    named = {"release": release.id, "fingerprint": release.fingerprint}
    return named | release.record.as_json() | {"changed": changed, "latest": latest_id(workspace)}
