"""Commands that compare and audit."""

from typing import Annotated

import typer

from risklib.catalogue.fields import RATE_TABLES
from risklib.cli.options import Json, Language, ReleaseId, Territory, Workspace, opened
from risklib.cli.output import print_grids, print_json
from risklib.views.grid import Grid
from risklib.words import Words

app = typer.Typer()


@app.command()
def compare(
    context: typer.Context,
    a: Annotated[str, typer.Argument(help="A period of 5 to 10 years, such as 2009-2013.")],
    b: Annotated[str, typer.Argument(help="The period to set against it.")],
    territory: Territory = "",
    lang: Language = "en",
    release: ReleaseId = None,
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    """Compare two periods over every table."""
    from risklib.analysis import compare_view as view
    from risklib.analysis.compare import compare as compared

    result = compared(opened(context, workspace, release), a, b, territory=territory, lang=lang)
    if as_json:
        print_json(result)
        return
    words = Words(lang)
    grids = view.comparison_grids(result, words)
    for basis, grid in grids.items():
        grid.notes += ["", *view.sentences(result, basis)]
    closing = [Grid(words("report.caveats"), [], notes=view.caveats(result)), view.unavailable_grid(result, words)]
    print_grids([*grids.values(), *(grid for grid in closing if grid.rows or grid.notes)])


@app.command()
def diff(
    context: typer.Context,
    old: Annotated[str, typer.Argument(help="A release such as v1.")],
    new: Annotated[str, typer.Argument(help="Another release.")] = "latest",
    table: Annotated[list[str] | None, typer.Option(help="List this table's rows, not the rate tables'.")] = None,
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    """List the rows added, removed and changed between two releases, and why."""
    from risklib.analysis import diff_view
    from risklib.analysis.diff import diff as changes_between
    from risklib.release.reader import table_resource

    before, after = opened(context, workspace, old), opened(context, workspace, new)
    wanted = tuple(table_resource(after, name)["name"] for name in table or RATE_TABLES)
    changes = changes_between(before, after)
    if as_json:
        print_json(changes | {"rows": [row for row in changes["rows"] if not table or row["table"] in wanted]})
    else:
        print_grids([*diff_view.row_grids(changes, wanted), diff_view.summary_grid(changes)])


@app.command()
def audit(
    context: typer.Context,
    lang: Language = "en",
    release: ReleaseId = None,
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    """Check each printed figure against the recomputed one, and the printed tables against themselves."""
    from risklib.analysis.audit import audit as audited
    from risklib.analysis.audit import audit_grids

    result = audited(opened(context, workspace, release), lang=lang)
    if as_json:
        print_json(result)
    else:
        print_grids(audit_grids(result, Words(lang)))
