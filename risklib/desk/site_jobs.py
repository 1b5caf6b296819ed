"""What the desk works out from site files, in the processes of `runs`.

Each job gets a copy of the files. So it sees one state of them, and a site can name no file but these.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from risklib.calculator.case import SiteFacts
from risklib.calculator.justification import Files, Justification, unpacked
from risklib.calculator.solution import Calculator
from risklib.core.language import tr
from risklib.core.progress import warnings_told
from risklib.documents.html import fragment
from risklib.documents.model import Block, Caution, Paragraph
from risklib.documents.saving import render
from risklib.site.attached import fill_case

if TYPE_CHECKING:
    from risklib.site.study.study_results import Findings


def _findings(path: Path, workspace: Path, release: str | None) -> "Findings":
    from risklib.site.reading import read_site
    from risklib.site.study.study_results import findings_of

    return findings_of(read_site(path), path, Calculator(workspace, release) if release else None)


def assess(files: Files, model: str, workspace: Path, release: str | None) -> str:
    """The map and the indicators, as HTML."""
    from risklib.site.reading import naming_cells
    from risklib.site.report import indicators, maps

    with unpacked(files) as folder, naming_cells(folder / model):
        found = _findings(folder / model, workspace, release)
        summary = indicators.summary(found)
        title = Paragraph(
            f"{summary.title} ({summary.subtitle})" if summary.subtitle else summary.title, role="caption"
        )
        opening: list[Block] = [title, *map(Caution, warnings_told())]
        return str(fragment([*opening, *maps.potential_risk_maps(found), *summary.blocks, *maps.zone_maps(found)]))


def report(files: Files, model: str, workspace: Path, release: str | None) -> bytes:
    """The report of clause 50, for Word."""
    from risklib.site.reading import naming_cells, read_site
    from risklib.site.report import study_report
    from risklib.site.study.study_results import check_study, results_of

    with unpacked(files) as folder, naming_cells(folder / model):
        check_study(read_site(folder / model), folder / model)
        return render(study_report.document(results_of(_findings(folder / model, workspace, release), None)), "docx")


def compare(files: Files, before: str, after: str, keys: dict[str, Any]) -> tuple[dict[str, Any], SiteFacts]:
    with unpacked(files) as folder:
        return fill_case(keys, folder / before, folder / after)


def deviation_report(files: Files, before: str, after: str, keys: dict[str, Any], workspace: Path) -> bytes:
    """The report on the site after the deviation, with the verdict of the case that has these keys."""
    from risklib.site.measures.judging import DeviationCase
    from risklib.site.reading import naming_cells, read_site
    from risklib.site.report import study_report
    from risklib.site.study.study_results import DeviationFiles, check_study, results_of

    name = f"{tr('Justification')}.toml"
    with unpacked({**files, name: Justification(keys).as_bytes()}) as folder:
        case = DeviationCase(keys, name, Calculator(workspace, keys["release"]))
        with naming_cells(folder / after, folder / before):
            check_study(read_site(folder / after), folder / after, folder / before)
            found = _findings(folder / after, workspace, keys["release"])
            results = results_of(found, DeviationFiles(folder / before, folder / name, case))
            return render(study_report.document(results), "docx")
