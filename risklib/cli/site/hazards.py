"""The commands that come before a calculation: hazard identification (appendix 8), and a site's workbook."""

from pathlib import Path
from typing import Annotated

import typer

from risklib.cli.options import Json, Out, existing, kept_input
from risklib.cli.output import answer, print_json, save, say
from risklib.core.errors import misuse
from risklib.core.language import gettext_noop, speaking, tr
from risklib.core.wording import msg

app = typer.Typer()


@app.command(help=gettext_noop("Which methods of analysis suit a stage of the facility's life (table 8-5)."))
def methods(
    stage: Annotated[
        str, typer.Option(help=gettext_noop("siting, design, commissioning, operation or mothballing."))
    ] = "",
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.site.hazards.worksheet_words import choose_methods
    from risklib.site.report import hazard_methods as report

    rows = choose_methods(stage)
    answer(as_json, out, lambda: report.as_json(rows), lambda: report.document(rows))


@app.command(help=gettext_noop("Write a blank Russian worksheet for a team to fill in (appendix 8)."))
def worksheet(
    method: Annotated[
        str, typer.Argument(help=gettext_noop("hazop, hazid, fmeca, checklist, what-if, barriers or lopa."))
    ],
    out: Annotated[Path, typer.Option(help=gettext_noop("The new .xlsx file."))],
    node: Annotated[
        list[str] | None, typer.Option(help=gettext_noop("A node's name. Repeat it for each node."))
    ] = None,
    nodes: Annotated[Path | None, typer.Option(help=gettext_noop("A list of nodes, or an earlier worksheet."))] = None,
    as_json: Json = False,
) -> None:
    from risklib.site.hazards.hazard_study import read_nodes, with_named
    from risklib.site.hazards.worksheet_words import method_named
    from risklib.site.report.hazard_methods import blank_worksheet

    if out.suffix.lower() != ".xlsx":
        raise misuse(msg("a worksheet's name must end in .xlsx"), field="--out")
    if out.exists():
        raise misuse(msg("{path} exists, and may hold a team's work", path=out), msg("Choose another place."))
    method = method_named(method)
    listed = with_named(read_nodes(existing(nodes)) if nodes else [], node or [])
    save(out, blank_worksheet(method, listed))
    say(tr("Wrote {path}", path=out))
    if as_json:
        print_json({"file": str(out), "method": method, "nodes": [each.title for each in listed]})


@app.command(help=gettext_noop("Check and rank a filled worksheet of any method, and list its recommendations."))
def hazards(
    file: Annotated[Path, typer.Argument(help=gettext_noop("A worksheet, or a site file that names its worksheets."))],
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.site.hazards.hazard_study import read_studies
    from risklib.site.hazards.to_scenarios import studies_of
    from risklib.site.reading import is_site, read_site
    from risklib.site.report import hazards as report

    kept_input(existing(file), out)
    studies = studies_of(read_site(file), file) if is_site(file) else read_studies(file)
    if not studies:
        raise misuse(msg("the site names no worksheets"), field="worksheets")
    for study in studies:
        kept_input(file.parent / study.file, out)
    answer(as_json, out, lambda: report.as_json(studies), lambda: report.document(studies))


@app.command(help=gettext_noop("Place hazards in the frequency–severity matrix (table 8-2)."))
def rank(
    file: Annotated[Path, typer.Argument(help=gettext_noop("A list with hazard, frequency and severity."))],
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.site.hazards.ranking import rank_hazards
    from risklib.site.report import ranking as report

    hazards = rank_hazards(kept_input(existing(file), out))
    answer(as_json, out, lambda: report.ranking_json(hazards), lambda: report.ranking_document(hazards))


@app.command(help=gettext_noop("The integrity level of a protection loop (table 8-4)."))
def sil(
    pfd: Annotated[str, typer.Option(help=gettext_noop("The mean probability of failure on demand."))],
    out: Out = None,
    as_json: Json = False,
) -> None:
    from risklib.site.hazards.ranking import integrity_of
    from risklib.site.report import ranking as report

    loop = integrity_of(pfd)
    answer(as_json, out, lambda: report.integrity_json(loop), lambda: report.integrity_document(loop))


@app.command(help=gettext_noop("Write a site's workbook: empty, or filled from a site file."))
def template(
    file: Annotated[Path, typer.Argument(help=gettext_noop("The .xlsx file to write."))],
    source: Annotated[Path | None, typer.Option("--from", help=gettext_noop("A site file to fill it from."))] = None,
    english: Annotated[
        bool, typer.Option("--english", help=gettext_noop("Write it in English, not in Russian."))
    ] = False,
    force: Annotated[bool, typer.Option("--force", help=gettext_noop("Replace the file if it exists."))] = False,
) -> None:
    from risklib.site.reading import read_own_keys
    from risklib.site.report.template import as_workbook
    from risklib.site.workbook.book import empty_book
    from risklib.site.workbook.from_site import book_of, move

    if file.suffix.lower() != ".xlsx":
        raise misuse(msg("the file's name must end in .xlsx"))
    if file.exists() and not force:
        raise misuse(
            msg("{path} exists already", path=file), msg("Choose another name, or give --force to replace it.")
        )
    book = empty_book()
    if source:
        book = book_of(read_own_keys(existing(source)), source)
        move(book, source.parent, file.parent)
    with speaking("en" if english else "ru"):
        data = as_workbook(book)
    save(file, data)
    say(tr("Wrote {path}", path=file))
