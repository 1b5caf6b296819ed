"""`risklib site harm …`: the harm from one exposure to heat, a blast or a toxic gas."""

from typing import Annotated

import typer

from risklib.cli.options import Json, Out, number_option
from risklib.cli.output import answer
from risklib.core.errors import misuse
from risklib.core.language import gettext_noop
from risklib.core.wording import msg

app = typer.Typer(help=gettext_noop("Harm from one exposure (appendix 5)."), no_args_is_help=True)


@app.command(help=gettext_noop("Radiation: death, thresholds, equipment."))
def thermal(
    heat: Annotated[float, number_option(gettext_noop("kW/m²."))],
    seconds: Annotated[float | None, number_option(gettext_noop("The time of exposure."))] = None,
    escape: Annotated[float | None, number_option(gettext_noop("Or the metres to run to under 4 kW/m²."))] = None,
    fireball: Annotated[float | None, number_option(gettext_noop("Or a fireball's mass, kg."))] = None,
    volume: Annotated[float | None, number_option(gettext_noop("Of a tank or vessel in the heat, m³."))] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.site import harm
    from risklib.site.consequence import to_heat
    from risklib.site.report import exposure as report

    if [seconds, escape, fireball].count(None) != 2:
        raise misuse(msg("give one of --seconds, --escape and --fireball"))
    if volume and not seconds:
        raise misuse(msg("equipment does not run away"), msg("Give the fire's length with --seconds."), "--volume")
    time = seconds or float(harm.escape_time(escape) if escape else harm.fireball_time(fireball or 0))
    found = to_heat(heat, time, has_equipment=bool(seconds), volume=volume)
    answer(as_json, out, lambda: report.heat_json(found), lambda: report.heat_document(found))


@app.command(help=gettext_noop("A blast wave: people, buildings and those inside, equipment."))
def blast(
    overpressure: Annotated[float, number_option(gettext_noop("kPa."))],
    impulse: Annotated[float | None, number_option(gettext_noop("Pa·s."))] = None,
    building: Annotated[str, typer.Option(help=gettext_noop("A type of table 5-5."))] = "typical",
    body_mass: Annotated[
        float | None, number_option(gettext_noop("kg, for the knock-down probit; by default 70."))
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.site.consequence import to_blast
    from risklib.site.harm import BODY_MASS_KG
    from risklib.site.report import exposure as report

    found = to_blast(overpressure, impulse, building, body_mass or BODY_MASS_KG)
    answer(as_json, out, lambda: report.blast_json(found), lambda: report.blast_document(found))


@app.command(help=gettext_noop("A toxic gas: the probability of death, or the doses reached."))
def toxic(
    substance: Annotated[str, typer.Option(help=gettext_noop("A substance of table 5-9, in English or Russian."))],
    ppm: Annotated[float | None, number_option(gettext_noop("The concentration."))] = None,
    minutes: Annotated[float | None, number_option(gettext_noop("The time of exposure."))] = None,
    dose: Annotated[float | None, number_option(gettext_noop("Or the dose, mg·min/l."))] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.site.consequence import to_gas
    from risklib.site.report import exposure as report

    if (ppm is None) != (minutes is None) or not (ppm or dose):
        raise misuse(msg("give --ppm with --minutes, or --dose"))
    found = to_gas(substance, ppm, minutes, dose)
    answer(as_json, out, lambda: report.gas_json(found), lambda: report.gas_document(found))
