"""Commands of the admissible-risk calculator, and the server."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from risklib.base.errors import Problem, RisklibError, misuse, refuse
from risklib.cli.options import Json, Language, ReleaseId, Workspace, existing, folder
from risklib.cli.output import print_grids, print_json, save, say
from risklib.views.grid import Grid
from risklib.words import Words

if TYPE_CHECKING:
    from risklib.calculator.solution import Calculator

app = typer.Typer()


@app.command()
def admissible(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A case in .toml, or a table of cases in CSV or xlsx.")],
    out: Annotated[
        Path | None, typer.Option(help="Also write a case as .docx, or a table's answers as .xlsx or .csv.")
    ] = None,
    before: Annotated[Path | None, typer.Option(help="A site file as the rules have it: gives R_P.")] = None,
    after: Annotated[Path | None, typer.Option(help="The site with the deviation: gives R_OB.")] = None,
    lang: Language = "en",
    release: ReleaseId = None,
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    """Work out a facility's admissible risk, with the reasoning."""
    from risklib.base import config
    from risklib.calculator.case import Case
    from risklib.calculator.solution import Calculator
    from risklib.reports.admissible.justification import as_word, section

    words, calculator = Words(lang), Calculator(folder(context, workspace), release)
    is_one_case = existing(file).suffix.lower() in (".toml", ".txt")
    allowed = (".docx",) if is_one_case else (".xlsx", ".csv")
    if out and (out.suffix.lower() not in allowed or out.resolve() == file.resolve()):
        raise misuse(f"it must be another file than the input, and end in {' or '.join(allowed)}", field="--out")
    if bool(before) != bool(after) or (before and not is_one_case):
        raise misuse("--before and --after go together, with one case")
    if not is_one_case:
        _batch(file, calculator, words, out, as_json)
        return
    case = config.read_toml(file)
    facts = None
    if before and after:
        from risklib.site.indicators.before_after import fill_case

        case, facts = fill_case(case, existing(before), existing(after))
    solution = calculator.solve(config.build(Case, case, file.name), facts)
    if out:
        save(out, as_word(solution, words))
        say(f"Wrote {out}")
    if as_json:
        print_json(solution.in_words(words))
    else:
        print_grids(section(solution, words))


def _batch(file: Path, calculator: "Calculator", words: Words, out: Path | None, as_json: bool) -> None:
    from risklib.calculator import batch

    rows, answers, errors = [], [], list[Problem]()
    for row, name, outcome in batch.solve_all(file, calculator):
        if isinstance(outcome, RisklibError):
            errors += outcome.problems
        if out or not as_json:
            rows.append(batch.result_row(row, name, outcome, words))
        if as_json:
            answer = (
                {"name": name, "error": str(outcome)} if isinstance(outcome, RisklibError) else outcome.in_words(words)
            )
            answers.append(json.dumps({"row": row} | answer, ensure_ascii=False))
    if not rows and not answers:
        raise refuse("no_data", "the table has no cases", file=file.name)
    if out:
        save(
            out,
            batch.as_workbook(rows, words) if out.suffix.lower() == ".xlsx" else batch.as_csv(rows).encode("utf-8-sig"),
        )
        say(f"Wrote {out}")
    sys.stdout.write('{"rows": [\n' + ",\n".join(answers) + "\n]}\n" if as_json else batch.as_csv(rows))
    if errors:
        raise RisklibError(*errors)


@app.command()
def sections(
    file: Annotated[Path, typer.Argument(help="A table with the columns section and risk.")],
    background: Annotated[
        str | None, typer.Option(help="The sector's risk over the last five years, in the same unit.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Rank a pipeline's sections by tables 6-1 and 6-2 of Order 387."""
    from risklib.calculator.route import rank_sections, read_risk, read_sections

    try:
        average = read_risk(background) if background else None
    except ValueError as error:
        raise misuse(str(error), field="--background") from None
    rows = rank_sections(read_sections(existing(file), average), average.value if average else None)
    if as_json:
        print_json({"rows": rows})
        return
    cells = [[row["section"], f"{row['risk']:g}", row["by_range"] or "–", row["by_background"] or "–"] for row in rows]
    print_grids(
        [Grid("Hazard degree of each section", ["section", "risk", "table 6-1", "table 6-2"], cells, numeric=(1,))]
    )


@app.command()
def serve(
    context: typer.Context,
    host: Annotated[str, typer.Option(help="The address to listen on. There is no log-in.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    workspace: Workspace = None,
) -> None:
    """Serve the read-only HTTP API and its page."""
    from risklib.web.server import run_server

    run_server(folder(context, workspace), host, port, say)
