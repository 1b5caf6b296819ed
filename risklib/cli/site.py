"""`risklib site …`: a facility's own risk."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from risklib.base.errors import misuse
from risklib.cli.options import Json, Language, existing
from risklib.cli.output import print_grids, print_json, save, say
from risklib.views.grid import Grid
from risklib.words import Words

app = typer.Typer(help="A facility's own risk, by Order 387.", no_args_is_help=True)
harm_app = typer.Typer(help="Harm from one exposure (appendix 5).", no_args_is_help=True)
app.add_typer(harm_app, name="harm")
Picture = Annotated[Path | None, typer.Option("--svg", help="Also draw the tree, in this file.")]


def _positive(text: str) -> float:
    from risklib.site.common import as_number

    try:
        number: float = as_number(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
    if not 0 < number < 1e15:
        raise typer.BadParameter("it must be above zero, and not absurdly large")
    return number


def _number(help: str) -> Any:
    return typer.Option(parser=_positive, metavar="NUMBER", help=help)


def _lines(value: dict[str, Any], prefix: str = "") -> Iterator[list[str]]:
    for key, item in value.items():
        if isinstance(item, dict):
            yield from _lines(item, f"{prefix}{key}: ")
        elif item is not None and item != []:
            yield [
                prefix + key,
                "; ".join(item) if isinstance(item, list) else f"{item:.4g}" if isinstance(item, float) else str(item),
            ]


def _print(title: str, result: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(result)
    else:
        print_grids([Grid(title, ["", "value"], list(_lines(result)))])


@app.command()
def equipment(
    file: Annotated[Path, typer.Argument(help="A list in CSV or xlsx.")], lang: Language = "en", as_json: Json = False
) -> None:
    """Leak frequencies from a list of equipment (tables 4-1 to 4-7)."""
    from risklib.site.frequency.leaks import leak_frequencies
    from risklib.site.report import leak_grid

    leaks = leak_frequencies(existing(file))
    if as_json:
        print_json({"rows": leaks, "total": sum(leak["frequency"] for leak in leaks)})
    else:
        print_grids([leak_grid(leaks, Words(lang))])


def _print_tree(root: Any, result: dict[str, Any], svg: Path | None, words: Words, as_json: bool) -> None:
    from risklib.site.drawing import tree_svg
    from risklib.site.report import tree_grid

    if svg:
        save(svg, tree_svg(root, result["frequency"], words))
        say(f"Wrote {svg}")
    if as_json:
        print_json(result)
    else:
        print_grids([tree_grid(result, words)])


@app.command()
def leak(
    frequency: Annotated[str, typer.Option(help="Of the leak, per year.")],
    flow: Annotated[str, typer.Option(help="In kg/s, or `rupture`.")],
    phase: Annotated[str, typer.Option(help="gas, two-phase or liquid.")],
    flash_point: Annotated[str | None, typer.Option(help="Of a liquid, °C. Under 28 it counts as two-phase.")] = None,
    svg: Picture = None,
    lang: Language = "en",
    as_json: Json = False,
) -> None:
    """The standard event tree of a leak."""
    from risklib.base import config
    from risklib.reports.site.cautions import text
    from risklib.site.frequency.branches import evaluate
    from risklib.site.frequency.event_trees import Leak, leak_tree
    from risklib.site.indicators.cautions import of_standard_tree

    given = config.build(Leak, {"frequency": frequency, "flow": flow, "phase": phase, "flash_point": flash_point})
    root = leak_tree(given, Words(lang))
    cautions = [text(caution) for caution in of_standard_tree(given.phase, given.flash_point)]
    _print_tree(root, evaluate(root, given.frequency) | {"cautions": cautions}, svg, Words(lang), as_json)


@app.command("event-tree")
def event_tree(
    file: Annotated[Path, typer.Argument(help="A tree in TOML, or in Open-PSA XML.")],
    frequency: Annotated[float | None, _number("Of the initiating event, instead of the file's.")] = None,
    initiating_event: Annotated[str, typer.Option(help="Where an Open-PSA model has several.")] = "",
    mission_time: Annotated[float, typer.Option(help="In hours, for <system-mission-time/>.")] = 8760,
    with_files: Annotated[list[Path] | None, typer.Option("--with", help="Another file of the model.")] = None,
    svg: Picture = None,
    lang: Language = "en",
    as_json: Json = False,
) -> None:
    """Check any event tree, and give its scenarios' frequencies."""
    from risklib.reports.site.cautions import text
    from risklib.site.frequency.branches import evaluate
    from risklib.site.frequency.event_trees import read_tree
    from risklib.site.indicators.cautions import of_model

    others = [existing(other) for other in with_files or ()]
    root, own = read_tree(
        existing(file), initiating_event=initiating_event, mission_time=mission_time, with_files=others
    )
    result = evaluate(root, frequency or own, file.name)
    cautions = [text(caution) for caution in of_model(result, file.name)]
    _print_tree(root, result | {"cautions": cautions}, svg, Words(lang), as_json)


@app.command("fault-tree")
def fault_tree(
    files: Annotated[list[Path], typer.Argument(help="The model's Open-PSA XML files.")],
    top: Annotated[str, typer.Option(help="The top gate, where there are several.")] = "",
    mission_time: Annotated[float, typer.Option(help="In hours, for <system-mission-time/>.")] = 8760,
    limit: Annotated[int, typer.Option(min=0, max=1_000_000, help="How many of the likeliest sets to list.")] = 100,
    as_json: Json = False,
) -> None:
    """The exact top probability, minimal cut and path sets, and importance."""
    from risklib.reports.site.cautions import text
    from risklib.site.frequency.fault_trees import fault_tree as analyse
    from risklib.site.indicators.cautions import of_model

    result = analyse(*map(existing, files), top=top, mission_time=mission_time, limit=limit)
    if as_json:
        print_json(result)
        return
    grids = [Grid(f"{result['top']}: exact probability {result['probability']:.7g}", [])]
    grids[0].notes = [f"The mission time is {mission_time:g} h."] * (result["mission_time"] is not None)
    grids[0].notes += [text(caution) for caution in of_model(result, files[0].name)]
    for kind in ("cut", "path"):
        rows = [
            [f"{found['probability']:.4g}", ", ".join(found["events"]) or "(empty)"] for found in result[f"{kind}_sets"]
        ]
        grids.append(
            Grid(f"Minimal {kind} sets: {len(rows)} of {result[f'{kind}_set_count']}", ["probability", "events"], rows)
        )
    keys = ["probability", "birnbaum", "fussell_vesely", "raw", "rrw"]
    rows = [
        [row["event"], *("–" if row[key] is None else f"{row[key]:.4g}" for key in keys)]
        for row in result["importance"]
    ]
    print_grids([*grids, Grid("Importance", ["event", *keys], rows, numeric=(1, 2, 3, 4, 5))])


@harm_app.command()
def thermal(
    heat: Annotated[float, _number("kW/m².")],
    seconds: Annotated[float | None, _number("The time of exposure.")] = None,
    escape: Annotated[float | None, _number("Or the metres to run to under 4 kW/m².")] = None,
    fireball: Annotated[float | None, _number("Or a fireball's mass, kg.")] = None,
    volume: Annotated[float | None, _number("Of a tank or vessel in the heat, m³.")] = None,
    as_json: Json = False,
) -> None:
    """Radiation: death, thresholds, equipment."""
    from risklib.site import harm
    from risklib.site.worksheets import exposure

    if [seconds, escape, fireball].count(None) != 2:
        raise misuse("give one of --seconds, --escape and --fireball")
    if volume and not seconds:
        raise misuse("equipment does not run away", "Give the fire's length with --seconds.", "--volume")
    time = seconds or float(harm.escape_time(escape) if escape else harm.fireball_time(fireball))
    _print(
        "Thermal radiation",
        exposure.to_heat(heat, time) | (exposure.of_equipment(heat, seconds, volume) if seconds else {}),
        as_json,
    )


@harm_app.command()
def blast(
    overpressure: Annotated[float, _number("kPa.")],
    impulse: Annotated[float | None, _number("Pa·s.")] = None,
    building: Annotated[str, typer.Option(help="A type of table 5-5.")] = "typical",
    body_mass: Annotated[float | None, _number("kg, for the knock-down probit; by default 70.")] = None,
    as_json: Json = False,
) -> None:
    """A blast wave: people, buildings and those inside, equipment."""
    from risklib.site import harm
    from risklib.site.worksheets import exposure

    _print("Blast", exposure.to_blast(overpressure, impulse, building, body_mass or harm.BODY_MASS_KG), as_json)


@harm_app.command()
def toxic(
    substance: Annotated[str, typer.Option(help="A substance of table 5-9, in English or Russian.")],
    ppm: Annotated[float | None, _number("The concentration.")] = None,
    minutes: Annotated[float | None, _number("The time of exposure.")] = None,
    dose: Annotated[float | None, _number("Or the dose, mg·min/l.")] = None,
    as_json: Json = False,
) -> None:
    """A toxic gas: the probability of death, or the doses reached."""
    from risklib.site.worksheets import exposure

    if (ppm is None) != (minutes is None) or not (ppm or dose):
        raise misuse("give --ppm with --minutes, or --dose")
    _print("Toxic gas", exposure.to_gas(substance, ppm, minutes, dose), as_json)


@app.command()
def assess(
    file: Annotated[Path, typer.Argument(help="A site file in TOML.")],
    report: Annotated[Path | None, typer.Option(help="Also write the HTML report, in this file.")] = None,
    lang: Language = "en",
    as_json: Json = False,
) -> None:
    """From a site's equipment to its indicators of risk."""
    from risklib.site import report as view
    from risklib.site.indicators.assessment import assess_site, read_site

    words, site = Words(lang), read_site(existing(file))
    if report and report.suffix.lower() != ".html":
        raise misuse("it must end in .html", field="--report")
    result = assess_site(site, file, words)
    if report:
        save(report, view.render(site, result, file, words))
        say(f"Wrote {report}")
    if as_json:
        print_json({key: value for key, value in result.items() if key != "grid"})
    else:
        print_grids(
            [Grid(site.name, [], notes=[words("site.made_up")] * site.made_up), *view.summary_grids(result, words)]
        )


@app.command()
def rank(
    file: Annotated[Path, typer.Argument(help="A list with hazard, frequency and severity.")], as_json: Json = False
) -> None:
    """Place hazards in the frequency–severity matrix (table 8-2)."""
    from risklib.site.worksheets.ranking import rank_hazards

    rows = rank_hazards(existing(file))
    if as_json:
        print_json({"rows": rows})
        return
    cells = [[r["hazard"], f"{r['frequency']:g}", r["band"], r["severity"], r["level"], r.get("sil", "")] for r in rows]
    notes = list(dict.fromkeys(f"{row['level']}: {row['meaning']}." for row in rows))
    print_grids(
        [Grid("Hazards, the worst first", ["hazard", "per year", "band", "severity", "level", "SIL"], cells, notes)]
    )


@app.command()
def sil(
    pfd: Annotated[str, typer.Option(help="The mean probability of failure on demand.")], as_json: Json = False
) -> None:
    """The integrity level of a protection loop (table 8-4)."""
    from risklib.site.worksheets.ranking import integrity_level

    _print("Integrity level", integrity_level(pfd), as_json)


@app.command()
def depot(
    context: typer.Context,
    mass: Annotated[str, typer.Option(help="Of the fuel, t.")],
    transfers: Annotated[str, typer.Option(help="Loadings and unloadings a year.")],
    substance: Annotated[
        str, typer.Option(help="diesel (and the like), petrol, or another row of table 1.")
    ] = "diesel",
    buried: Annotated[bool, typer.Option("--buried", help="The tanks are buried.")] = False,
    activity: Annotated[str, typer.Option(help="storage or use.")] = "storage",
    safety: Annotated[
        str, typer.Option(help="above_average, average, below_average, poor, none, ignores_orders.")
    ] = "average",
    inhabited: Annotated[str, typer.Option(help="The inhabited share of the territory.")] = "1",
    density: Annotated[str | None, typer.Option(help="People per hectare there.")] = None,
    lethal_share: Annotated[str, typer.Option(help="The share of the lethal zone that falls on built-up land.")] = "1",
    harm_share: Annotated[str, typer.Option(help="The same for the zone of harm.")] = "1",
    as_json: Json = False,
) -> None:
    """The rapid assessment of a fuel depot."""
    from risklib.site.worksheets.depot import rapid_assessment

    typed = (key for key in context.params if getattr(context.get_parameter_source(key), "name", "") != "DEFAULT")
    result = rapid_assessment(**{key: context.params[key] for key in typed if key != "as_json"})
    for warning in result["warnings"] + result["assumed"]:
        say(f"Warning: {warning}")
    _print("Rapid assessment of a fuel depot", result if as_json else result | {"warnings": [], "assumed": []}, as_json)
