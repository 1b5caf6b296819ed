"""The commands that take a whole site: `assess`, `uncertainty` and `measures`."""

import itertools
import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from risklib.cli.options import Json, Out, ReleaseId, Workspace, existing, folder, kept_input
from risklib.cli.output import answer, format_of, save, say, write
from risklib.core.errors import misuse
from risklib.core.language import gettext_noop, tr
from risklib.core.wording import msg

if TYPE_CHECKING:
    from risklib.calculator.solution import Calculator
    from risklib.documents.model import Document
    from risklib.site.model.site_file import Site
    from risklib.site.study.study_results import DeviationFiles, StudyResults

app = typer.Typer()


@app.command(help=gettext_noop("From a site's equipment to its indicators of risk."))
def assess(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help=gettext_noop("A site file: a workbook, or TOML."))],
    report: Annotated[
        Path | None, typer.Option(help=gettext_noop("Also write the report of clause 50, as .docx, .html or .xlsx."))
    ] = None,
    before: Annotated[
        Path | None, typer.Option(help=gettext_noop("For the report: the site before a deviation."))
    ] = None,
    case: Annotated[
        Path | None, typer.Option(help=gettext_noop("For the report: the case that judges the deviation."))
    ] = None,
    geojson: Annotated[
        Path | None, typer.Option(help=gettext_noop("Also write the isolines, zones, equipment and people as GeoJSON."))
    ] = None,
    out: Out = None,
    release: ReleaseId = None,
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    from risklib.site.reading import naming_cells, read_site
    from risklib.site.report import indicators
    from risklib.site.report.geojson import as_geojson, origin_of
    from risklib.site.study.study_results import check_study, findings_of, results_of

    site = read_site(existing(file))
    wanted = {option: path for option, path in (("--report", report), ("--out", out)) if path}
    if bool(before) != bool(case) or (before and not wanted):
        raise misuse(msg("--before and --case go together, with --report"))
    for option, path in wanted.items():
        format_of(path, option)
    _spare_inputs(site, file, before, wanted)
    if geojson:
        if geojson.suffix.lower() not in (".geojson", ".json"):
            raise misuse(msg("the file's name must end in .geojson or .json"), field="--geojson")
        with naming_cells(file):
            origin_of(site, file.name)
    deviation = _deviation(before, case, folder(context, workspace), release) if before and case else None
    with naming_cells(file, before):
        if wanted:
            check_study(site, file, before)
        found = findings_of(site, file, calculator_for(context, workspace, release, bool(site.limits.sector)))
    if geojson:
        save(geojson, json.dumps(as_geojson(found), ensure_ascii=False).encode())
        say(tr("Wrote {path}", path=geojson))
    if wanted:
        with naming_cells(file, before):
            results = results_of(found, deviation)
            found, document = results.findings, cache(lambda: _report(results))
            for option, path in wanted.items():
                write(document, path, option)
    answer(as_json, None, lambda: indicators.as_json(found), lambda: indicators.summary(found))


def _spare_inputs(site: "Site", file: Path, before: Path | None, outputs: Mapping[str, Path | None]) -> None:
    """Refuses to write an output, given by its option, over any file that the sites are read from."""
    if not any(outputs.values()):
        return
    from risklib.site.reading import read_site
    from risklib.site.study.study_results import files_of

    inputs = files_of(site, file) + (files_of(read_site(existing(before)), before) if before else [])
    for (option, path), source in itertools.product(outputs.items(), inputs):
        kept_input(source, path, option)


def _deviation(before: Path, case: Path, root: Path, release: str | None) -> "DeviationFiles":
    from risklib.calculator.solution import Calculator
    from risklib.core import config
    from risklib.site.measures.judging import DeviationCase
    from risklib.site.study.study_results import DeviationFiles

    calculator = Calculator(root, release)
    # A missing release is told before the long work.
    calculator.figures()
    return DeviationFiles(
        before, case, DeviationCase(config.read_toml(existing(case), case.name), case.name, calculator)
    )


def _report(results: "StudyResults") -> "Document":
    from risklib.site.report import study_report

    return study_report.document(results)


def calculator_for(
    context: typer.Context, workspace: Path | None, release: str | None, has_sector: bool
) -> "Calculator | None":
    """A workspace or a release that is named must be there. The current folder serves only if it has a release."""
    from risklib.calculator.solution import Calculator
    from risklib.release.locating import latest_id

    root = folder(context, workspace)
    is_named = workspace or release or root != Path()
    return Calculator(root, release) if is_named or (has_sector and latest_id(root)) else None


@app.command(
    help=gettext_noop("Intervals of a site's indicators from the ranges of its inputs, and which inputs matter most.")
)
def uncertainty(
    file: Annotated[Path, typer.Argument(help=gettext_noop("A site file: a workbook, or TOML."))],
    draws: Annotated[
        int | None,
        typer.Option(min=1, help=gettext_noop("How many draws: by default 1000, or 200 if each needs the tolls anew.")),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help=gettext_noop("The same seed gives the same figures."))] = 1,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.site.reading import naming_cells, read_site
    from risklib.site.report import uncertainty as report
    from risklib.site.risk.indicators import model_of, primaries_of
    from risklib.site.uncertainty.monte_carlo import analyse

    site = read_site(existing(file))
    _spare_inputs(site, file, None, {"--out": out})
    with naming_cells(file):
        found = analyse(model_of(primaries_of(site, file)), draws, seed)
    answer(as_json, out, lambda: report.as_json(found), lambda: report.document(found))


@app.command(help=gettext_noop("Choose measures: the best set within a budget, and the cheapest that meets a limit."))
def measures(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help=gettext_noop("A site file that lists measures."))],
    budget: Annotated[
        str | None, typer.Option(metavar="NUMBER", help=gettext_noop("The most that may be spent, mln RUB."))
    ] = None,
    limit: Annotated[
        str | None, typer.Option(metavar="NUMBER", help=gettext_noop("The value that the indicator must not exceed."))
    ] = None,
    indicator: Annotated[
        str | None,
        typer.Option(
            help=gettext_noop(
                "What to lower: individual_risk (the staff's, by default), public_risk, collective_risk, r_1, r_10, "
                "r_50, accident_frequency, expected_damage or mean_damage."
            )
        ),
    ] = None,
    before: Annotated[Path | None, typer.Option(help=gettext_noop("The site before the deviation."))] = None,
    case: Annotated[
        Path | None,
        typer.Option(help=gettext_noop("A case for the calculator, whose admissible risk is then the limit.")),
    ] = None,
    release: ReleaseId = None,
    workspace: Workspace = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.calculator.solution import Calculator
    from risklib.core import config
    from risklib.site.measures.choice import choose_measures
    from risklib.site.measures.judging import DeviationCase
    from risklib.site.model.study_inputs import Goal
    from risklib.site.reading import naming_cells, read_site
    from risklib.site.report import measures as report
    from risklib.site.risk.indicators import primaries_of
    from risklib.site.study.study_results import check_workload

    goal = config.build(Goal, {"indicator": indicator, "budget": budget, "limit": limit})
    site = read_site(existing(file))
    _spare_inputs(site, file, before, {"--out": out})
    deviation_case = None
    if case:
        calculator = Calculator(folder(context, workspace), release)
        deviation_case = DeviationCase(config.read_toml(existing(case), case.name), case.name, calculator)
    with naming_cells(file, before):
        old = primaries_of(read_site(existing(before)), before) if before and case else None
        check_workload(primaries_of(site, file), old, with_draws=bool(case))
        choice = choose_measures(site, file, goal, before and existing(before), deviation_case)
    answer(as_json, out, lambda: report.as_json(choice), lambda: report.document(choice))
