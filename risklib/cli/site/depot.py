"""The rapid method for fuel depots."""

from pathlib import Path
from typing import Annotated

import typer

from risklib.cli.options import Json, Out, existing, kept_input
from risklib.cli.output import answer, say, write
from risklib.core.language import gettext_noop, tr

app = typer.Typer()


@app.command(help=gettext_noop("The rapid assessment of a fuel depot."))
def depot(
    context: typer.Context,
    mass: Annotated[str, typer.Option(help=gettext_noop("Of the fuel, t."))],
    transfers: Annotated[str, typer.Option(help=gettext_noop("Loadings and unloadings a year."))],
    substance: Annotated[
        str, typer.Option(help=gettext_noop("diesel (and the like), petrol, or another row of table 1."))
    ] = "diesel",
    buried: Annotated[bool, typer.Option("--buried", help=gettext_noop("The tanks are buried."))] = False,
    activity: Annotated[str, typer.Option(help=gettext_noop("storage or use."))] = "storage",
    safety: Annotated[
        str, typer.Option(help=gettext_noop("above_average, average, below_average, poor, none, ignores_orders."))
    ] = "average",
    inhabited: Annotated[str, typer.Option(help=gettext_noop("The inhabited share of the territory."))] = "1",
    density: Annotated[str | None, typer.Option(help=gettext_noop("People per hectare there."))] = None,
    lethal_share: Annotated[
        str, typer.Option(help=gettext_noop("The share of the lethal zone that falls on built-up land."))
    ] = "1",
    harm_share: Annotated[str, typer.Option(help=gettext_noop("The same for the zone of harm."))] = "1",
    name: Annotated[str, typer.Option(help=gettext_noop("The depot's name, for the report."))] = "",
    severity: Annotated[
        str, typer.Option(help=gettext_noop("For the matrix: catastrophic, critical, non_critical or negligible."))
    ] = "",
    wind: Annotated[
        str, typer.Option(help=gettext_noop("The wind rose, clockwise from north: `10 8 7 10 15 20 18 12`."))
    ] = "",
    plan: Annotated[
        str, typer.Option(help=gettext_noop("A picture of the surroundings, north up, in PNG or JPEG."))
    ] = "",
    edges: Annotated[
        str,
        typer.Option(help=gettext_noop("Metres from the depot to the picture's west, east, south and north edges.")),
    ] = "",
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.site.depot import DepotEntry, study_given
    from risklib.site.report import depots as report
    from risklib.site.report import depots as summary

    # A default that decides something draws a warning, so only what was typed is passed on.
    keys = [key for key in DepotEntry.model_fields if key in context.params]
    typed = [key for key in keys if getattr(context.get_parameter_source(key), "name", "") != "DEFAULT"]
    study = study_given({key: context.params[key] for key in typed})
    for warning in summary.depot_warnings(study):
        say(tr("Warning: {text}", text=warning))
    if out:
        write(lambda: report.report_document(study), out)
    answer(as_json, None, lambda: summary.as_json(study), lambda: summary.summary_document(study))


@app.command(help=gettext_noop("Rank the fuel depots of a list, and report on each."))
def depots(
    file: Annotated[Path, typer.Argument(help=gettext_noop("A list in CSV or xlsx."))],
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.site.depot import rank_depots
    from risklib.site.report import depots as ranking
    from risklib.site.report import depots as report

    studies = rank_depots(kept_input(existing(file), out))
    if out:
        write(lambda: report.report_document(studies[0]) if len(studies) == 1 else report.list_document(studies), out)
    answer(as_json, None, lambda: ranking.ranking_json(studies), lambda: ranking.ranking_document(studies))
