"""`risklib site …`: a facility's own risk."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from risklib.base.errors import misuse
from risklib.base.messages import later, tr
from risklib.cli.options import Json, Out, existing
from risklib.cli.output import answer, save, say, write

if TYPE_CHECKING:
    from risklib.site.frequency.branches import EventTree

app = typer.Typer(help=later("A facility's own risk, by Order 387."), no_args_is_help=True)
harm_app = typer.Typer(help=later("Harm from one exposure (appendix 5)."), no_args_is_help=True)
app.add_typer(harm_app, name="harm")
Picture = Annotated[Path | None, typer.Option("--svg", help=later("Also draw the tree, in this file."))]
MissionTime = Annotated[float, typer.Option(help=later("In hours, for <system-mission-time/>."))]


def _positive(text: str) -> float:
    from risklib.site.common import as_number

    try:
        number: float = as_number(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
    if not 0 < number < 1e15:
        raise typer.BadParameter(tr("it must be above zero, and not absurdly large"))
    return number


def _number(help: str) -> Any:
    return typer.Option(parser=_positive, metavar="NUMBER", help=help)


def _keep(source: Path, out: Path | None, option: str = "--out") -> Path:
    """A list may be a workbook, as a result may."""
    if out and out.resolve() == source.resolve():
        raise misuse(tr("it must be another file than the input"), field=option)
    return source


@app.command(help=later("Leak frequencies from a list of equipment (tables 4-1 to 4-7)."))
def equipment(
    file: Annotated[Path, typer.Argument(help=later("A list in CSV or xlsx."))], out: Out = None, as_json: Json = False
) -> None:
    from risklib.reports.site import leaks as report
    from risklib.site.frequency.leaks import read_leaks

    leaks = read_leaks(_keep(existing(file), out))
    answer(as_json, out, lambda: report.as_json(leaks), lambda: report.document(leaks))


def _answer_tree(tree: "EventTree", svg: Path | None, out: Path | None, as_json: bool) -> None:
    from risklib.reports.site import event_trees as report

    if svg:
        from risklib.documents.svg import standalone

        save(svg, standalone(report.tree_chart(tree)))
        say(tr("Wrote {path}", path=svg))
    answer(as_json, out, lambda: report.as_json(tree), lambda: report.document(tree))


@app.command(help=later("The standard event tree of a leak."))
def leak(
    frequency: Annotated[str, typer.Option(help=later("Of the leak, per year."))],
    flow: Annotated[str, typer.Option(help=later("In kg/s, or `rupture`."))],
    phase: Annotated[str, typer.Option(help=later("gas, two-phase or liquid."))],
    flash_point: Annotated[
        str | None, typer.Option(help=later("Of a liquid, °C. Under 28 it counts as two-phase."))
    ] = None,
    svg: Picture = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.site.frequency.event_trees import standard_tree

    _answer_tree(standard_tree(frequency, flow, phase, flash_point), svg, out, as_json)


@app.command("event-tree", help=later("Check any event tree, and give its scenarios' frequencies."))
def event_tree(
    file: Annotated[Path, typer.Argument(help=later("A tree in TOML, or in Open-PSA XML."))],
    frequency: Annotated[float | None, _number(later("Of the initiating event, instead of the file's."))] = None,
    initiating_event: Annotated[str, typer.Option(help=later("Where an Open-PSA model has several."))] = "",
    mission_time: MissionTime = 8760,
    with_files: Annotated[list[Path] | None, typer.Option("--with", help=later("Another file of the model."))] = None,
    svg: Picture = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.site.frequency.event_trees import tree_from_file

    others = [existing(other) for other in with_files or ()]
    _answer_tree(tree_from_file(existing(file), frequency, initiating_event, mission_time, others), svg, out, as_json)


@app.command("fault-tree", help=later("The exact top probability, minimal cut and path sets, and importance."))
def fault_tree(
    files: Annotated[list[Path], typer.Argument(help=later("The model's Open-PSA XML files."))],
    top: Annotated[str, typer.Option(help=later("The top gate, where there are several."))] = "",
    mission_time: MissionTime = 8760,
    limit: Annotated[
        int, typer.Option(min=0, max=1_000_000, help=later("How many of the likeliest sets to list."))
    ] = 100,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.reports.site import fault_trees as report
    from risklib.site.frequency.fault_trees import analyse

    tree = analyse([existing(file) for file in files], top, mission_time, limit)
    answer(as_json, out, lambda: report.as_json(tree), lambda: report.document(tree))


@harm_app.command(help=later("Radiation: death, thresholds, equipment."))
def thermal(
    heat: Annotated[float, _number(later("kW/m²."))],
    seconds: Annotated[float | None, _number(later("The time of exposure."))] = None,
    escape: Annotated[float | None, _number(later("Or the metres to run to under 4 kW/m²."))] = None,
    fireball: Annotated[float | None, _number(later("Or a fireball's mass, kg."))] = None,
    volume: Annotated[float | None, _number(later("Of a tank or vessel in the heat, m³."))] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.reports.site import exposure as report
    from risklib.site import harm
    from risklib.site.worksheets.exposure import to_heat

    if [seconds, escape, fireball].count(None) != 2:
        raise misuse(tr("give one of --seconds, --escape and --fireball"))
    if volume and not seconds:
        raise misuse(tr("equipment does not run away"), tr("Give the fire's length with --seconds."), "--volume")
    time = seconds or float(harm.escape_time(escape) if escape else harm.fireball_time(fireball))
    found = to_heat(heat, time, has_equipment=bool(seconds), volume=volume)
    answer(as_json, out, lambda: report.heat_json(found), lambda: report.heat_document(found))


@harm_app.command(help=later("A blast wave: people, buildings and those inside, equipment."))
def blast(
    overpressure: Annotated[float, _number(later("kPa."))],
    impulse: Annotated[float | None, _number(later("Pa·s."))] = None,
    building: Annotated[str, typer.Option(help=later("A type of table 5-5."))] = "typical",
    body_mass: Annotated[float | None, _number(later("kg, for the knock-down probit; by default 70."))] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.reports.site import exposure as report
    from risklib.site.harm import BODY_MASS_KG
    from risklib.site.worksheets.exposure import to_blast

    found = to_blast(overpressure, impulse, building, body_mass or BODY_MASS_KG)
    answer(as_json, out, lambda: report.blast_json(found), lambda: report.blast_document(found))


@harm_app.command(help=later("A toxic gas: the probability of death, or the doses reached."))
def toxic(
    substance: Annotated[str, typer.Option(help=later("A substance of table 5-9, in English or Russian."))],
    ppm: Annotated[float | None, _number(later("The concentration."))] = None,
    minutes: Annotated[float | None, _number(later("The time of exposure."))] = None,
    dose: Annotated[float | None, _number(later("Or the dose, mg·min/l."))] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.reports.site import exposure as report
    from risklib.site.worksheets.exposure import to_gas

    if (ppm is None) != (minutes is None) or not (ppm or dose):
        raise misuse(tr("give --ppm with --minutes, or --dose"))
    found = to_gas(substance, ppm, minutes, dose)
    answer(as_json, out, lambda: report.gas_json(found), lambda: report.gas_document(found))


@app.command(help=later("From a site's equipment to its indicators of risk."))
def assess(
    file: Annotated[Path, typer.Argument(help=later("A site file in TOML."))],
    report: Annotated[
        Path | None, typer.Option(help=later("Also write the whole report, as .html, .docx or .xlsx."))
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.reports.site import assessment
    from risklib.site.indicators.assessment import assess_site, read_site

    site = read_site(existing(file))
    wanted = {option: path for option, path in (("--report", report), ("--out", out)) if path}
    for option, path in wanted.items():
        _keep(file.parent / site.equipment, path, option)
    found = assess_site(site, file)
    for option, path in wanted.items():
        write(assessment.document(found), path, option)
    answer(as_json, None, lambda: assessment.as_json(found), lambda: assessment.summary(found))


@app.command(help=later("Place hazards in the frequency–severity matrix (table 8-2)."))
def rank(
    file: Annotated[Path, typer.Argument(help=later("A list with hazard, frequency and severity."))],
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.reports.site import ranking as report
    from risklib.site.worksheets.ranking import rank_hazards

    hazards = rank_hazards(_keep(existing(file), out))
    answer(as_json, out, lambda: report.ranking_json(hazards), lambda: report.ranking_document(hazards))


@app.command(help=later("The integrity level of a protection loop (table 8-4)."))
def sil(
    pfd: Annotated[str, typer.Option(help=later("The mean probability of failure on demand."))],
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.reports.site import ranking as report
    from risklib.site.worksheets.ranking import integrity_of

    loop = integrity_of(pfd)
    answer(as_json, out, lambda: report.integrity_json(loop), lambda: report.integrity_document(loop))


@app.command(help=later("The rapid assessment of a fuel depot."))
def depot(
    context: typer.Context,
    mass: Annotated[str, typer.Option(help=later("Of the fuel, t."))],
    transfers: Annotated[str, typer.Option(help=later("Loadings and unloadings a year."))],
    substance: Annotated[
        str, typer.Option(help=later("diesel (and the like), petrol, or another row of table 1."))
    ] = "diesel",
    buried: Annotated[bool, typer.Option("--buried", help=later("The tanks are buried."))] = False,
    activity: Annotated[str, typer.Option(help=later("storage or use."))] = "storage",
    safety: Annotated[
        str, typer.Option(help=later("above_average, average, below_average, poor, none, ignores_orders."))
    ] = "average",
    inhabited: Annotated[str, typer.Option(help=later("The inhabited share of the territory."))] = "1",
    density: Annotated[str | None, typer.Option(help=later("People per hectare there."))] = None,
    lethal_share: Annotated[
        str, typer.Option(help=later("The share of the lethal zone that falls on built-up land."))
    ] = "1",
    harm_share: Annotated[str, typer.Option(help=later("The same for the zone of harm."))] = "1",
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.reports.site import depot as report
    from risklib.site.worksheets.depot import Depot, assess_depot

    # A default that decides something draws a warning, so only what was typed is passed on.
    typed = [key for key in Depot.model_fields if getattr(context.get_parameter_source(key), "name", "") != "DEFAULT"]
    risk = assess_depot({key: context.params[key] for key in typed})
    for warning in report.warnings(risk):
        say(tr("Warning: {text}", text=warning))
    if out:
        write(report.document(risk), out)
    answer(as_json, None, lambda: report.as_json(risk), lambda: report.document(risk, has_warnings=False))
