"""Leaks, event trees and fault trees."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from risklib.cli.options import Json, Out, existing, kept_input, number_option
from risklib.cli.output import answer, save, say
from risklib.core.language import gettext_noop, tr

if TYPE_CHECKING:
    from risklib.documents.charts import Chart
    from risklib.site.frequency.branches import EventTree

app = typer.Typer()
Picture = Annotated[Path | None, typer.Option("--svg", help=gettext_noop("Also draw the tree, in this file."))]
MissionTime = Annotated[float, typer.Option(help=gettext_noop("In hours, for <system-mission-time/>."))]


@app.command(help=gettext_noop("Leak frequencies from a list of equipment (tables 4-1 to 4-7)."))
def equipment(
    file: Annotated[Path, typer.Argument(help=gettext_noop("A list in CSV or xlsx."))],
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.site.frequency.leaks import read_leaks
    from risklib.site.report import frequencies as report

    leaks = read_leaks(kept_input(existing(file), out))
    answer(as_json, out, lambda: report.leaks_json(leaks), lambda: report.leaks_document(leaks))


def _save_picture(chart: "Chart", svg: Path) -> None:
    from risklib.documents.drawing import svg_file

    save(svg, svg_file(chart))
    say(tr("Wrote {path}", path=svg))


def _answer_tree(tree: "EventTree", svg: Path | None, out: Path | None, as_json: bool) -> None:
    from risklib.site.report import frequencies as report

    if svg:
        _save_picture(report.tree_chart(tree), svg)
    answer(as_json, out, lambda: report.tree_json(tree), lambda: report.tree_document(tree))


@app.command(help=gettext_noop("The standard event tree of a leak."))
def leak(
    frequency: Annotated[str, typer.Option(help=gettext_noop("Of the leak, per year."))],
    flow: Annotated[str, typer.Option(help=gettext_noop("In kg/s, or `rupture`."))],
    phase: Annotated[str, typer.Option(help=gettext_noop("gas, two-phase or liquid."))],
    flash_point: Annotated[
        str | None, typer.Option(help=gettext_noop("Of a liquid, °C. Under 28 it counts as two-phase."))
    ] = None,
    svg: Picture = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.site.frequency.event_trees import standard_tree

    _answer_tree(standard_tree(frequency, flow, phase, flash_point), svg, out, as_json)


@app.command("event-tree", help=gettext_noop("Check any event tree, and give its scenarios' frequencies."))
def event_tree(
    file: Annotated[Path, typer.Argument(help=gettext_noop("A tree in TOML, or in Open-PSA XML."))],
    frequency: Annotated[
        float | None, number_option(gettext_noop("Of the initiating event, instead of the file's."))
    ] = None,
    initiating_event: Annotated[str, typer.Option(help=gettext_noop("Where an Open-PSA model has several."))] = "",
    mission_time: MissionTime = 8760,
    with_files: Annotated[
        list[Path] | None, typer.Option("--with", help=gettext_noop("Another file of the model."))
    ] = None,
    svg: Picture = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.site.frequency.event_trees import tree_from_file

    others = [existing(other) for other in with_files or ()]
    _answer_tree(tree_from_file(existing(file), frequency, initiating_event, mission_time, others), svg, out, as_json)


@app.command("fault-tree", help=gettext_noop("The exact top probability, minimal cut and path sets, and importance."))
def fault_tree(
    files: Annotated[list[Path], typer.Argument(help=gettext_noop("The model's Open-PSA XML files."))],
    top: Annotated[str, typer.Option(help=gettext_noop("The top gate, where there are several."))] = "",
    mission_time: MissionTime = 8760,
    limit: Annotated[
        int, typer.Option(min=0, max=1_000_000, help=gettext_noop("How many of the likeliest sets to list."))
    ] = 100,
    svg: Picture = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.site.frequency.fault_trees import analyse
    from risklib.site.report import fault_trees as report

    tree = analyse([existing(file) for file in files], top, mission_time, limit, is_drawn=bool(svg or out))
    if svg:
        _save_picture(report.picture(tree), svg)
    answer(as_json, out, lambda: report.as_json(tree), lambda: report.document(tree))
