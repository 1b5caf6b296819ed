"""A long PDF, against the time that pypdfium2 takes to get its text."""

import random
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measure import ROOT, Line, agree, at_most, in_turn, python, self_timed

PAGES, _WANTED_EVERY = 110, 10
# Rosstat's monthly report, where the samples lie beside the repository.
_SAMPLE = ROOT.parent / "shared/samples/rosstat_monthly_report.pdf"
_BASELINE = """
import sys, time, pypdfium2
start = time.perf_counter()
print(sum(len(page.get_textpage().get_text_range()) for page in pypdfium2.PdfDocument(sys.argv[1])))
print(time.perf_counter() - start)
"""
_OURS = """
import pathlib, sys, time
import risklib.sheets.pdf
from risklib.catalogue.load import load_catalogue
from risklib.pipeline.ingest.lexicon import lexicon_of
from risklib.pipeline.ingest.read import read_file
from risklib.workspace.companion import Reading
lexicon_of(catalogue := load_catalogue()).signatures
start = time.perf_counter()
print(len(read_file(pathlib.Path(sys.argv[1]), "report.pdf", Reading(), catalogue).observations))
print(time.perf_counter() - start)
"""


def _write_report(path: Path) -> None:
    """Each page has a table between paragraphs. One table in ten has a row of road deaths, for two years."""
    from reportlab.pdfgen.canvas import Canvas

    rng, canvas = random.Random(1), Canvas(str(path))
    prose = "Retail trade and construction grew more slowly than was expected in the spring."
    for page in range(PAGES):
        first = 1996 + 2 * (page // _WANTED_EVERY)
        labels = ["Road deaths" if page % _WANTED_EVERY == 0 else "Cement", *(f"Goods of kind {n}" for n in "BCDEFGH")]
        rows = [["", first, first + 1], *([label, *rng.sample(range(10_000, 30_000), 2)] for label in labels)]
        for line in range(15):
            canvas.drawString(50, 800 - 14 * line, prose)
            canvas.drawString(50, 300 - 14 * line, prose)
        canvas.drawString(50, 560, "Russian Federation")
        canvas.grid([50, 200, 350, 500], [550 - 20 * row for row in range(len(rows) + 1)])
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                canvas.drawString(55 + 150 * column, 536 - 20 * row, str(cell))
        canvas.showPage()
    canvas.save()


def pdf(folder: Path) -> Iterator[Line]:
    _write_report(made := folder / "report.pdf")
    files = {f"read a made-up PDF of {PAGES} pages": made, "read Rosstat's monthly report, 110 pages": _SAMPLE}
    for work, path in files.items():
        if path.exists():
            runs = (partial(python, "-c", program, path) for program in (_OURS, _BASELINE))
            ours, baseline = in_turn(3, *(lambda run=run: self_timed(run()) for run in runs))
            agree(work, path != made or int(ours.output) == 2 * PAGES // _WANTED_EVERY)
            yield at_most(f"{work}, start-up apart", ours, baseline, 10)
