"""An expert who has only the Word report can repeat its calculation, and read it."""

import re

import docx
import openpyxl
import pytest
import tomli_w

from benchmarks.station import write_station
from risklib import site
from risklib.core import progress
from risklib.core.errors import RisklibError
from risklib.site.reading import read_site
from risklib.site.risk.indicators import indicators, model_of, primaries_of
from risklib.site.study import study_results
from risklib.site.study.study_results import check_study
from tests.shortcuts import without_painting

EFFECTS = {
    "пожар": {"kind": "pool_fire", "radius": 10, "distance": [10, 30, 50], "heat": [40, 10, 2]},
    "взрыв": {"kind": "blast", "distance": [5, 25, 125], "overpressure": [110, 50, 0]},
}
COUNT = 210


@pytest.fixture(scope="module")
@without_painting()
def report(bundled, tmp_path_factory):
    """More scenarios than a table of the text holds, the most frequent last."""
    folder = tmp_path_factory.mktemp("long")
    (folder / "e.csv").write_text("id,type,x,y,frequencies,source\nК-1,compressor,5,5,hole: 1e-3,журнал", "utf-8")
    outcomes = {"immediate_fire": {"effects": "пожар"}, "explosion": {"effects": "взрыв"}, "flash_fire": {}}
    scenarios = [
        {"name": f"С-{n}", "frequency": n**3 / 7e12, "x": n % 5 * 9, "y": n % 3 * 9, "effects": "пожар"}
        for n in range(1, COUNT + 1)
    ]
    data = {
        "name": "Станция",
        "equipment": "e.csv",
        "grid": {"x": [-50, 100], "y": [-50, 70], "step": 5},
        "effects": EFFECTS,
        "leaks": [{"equipment": "К-1", "leak": ["rupture", "hole"], "flow": 5, "phase": "gas", "outcomes": outcomes}],
        "scenarios": [*scenarios, {"name": "Трасса", "frequency": 1e-5, "x": 0, "y": 0, "x2": 40, "y2": 9, "effects": "взрыв"}],
        "limits": {"sector": "refining"},
    }  # fmt: skip
    for name, x in (("site", 20), ("before", 45)):
        crew = {
            "name": "Смена",
            "kind": "staff",
            "count": 3,
            "places": [{"x": x, "y": 9, "presence": 0.22, "building": "typical"}],
        }
        far = {"name": "Сосед", "kind": "occasional", "count": 1, "places": [{"x": 70, "y": 9, "presence": 0.1}]}
        (folder / f"{name}.toml").write_text(tomli_w.dumps(data | {"people": [crew, far]}), "utf-8")
    (folder / "case.toml").write_text('indicator = "death"\nsector = "refining"\nnew_requirements = true', "utf-8")
    options = ("--before", folder / "before.toml", "--case", folder / "case.toml", "--report", folder / "r.docx")
    found = bundled.run("site", "assess", folder / "site.toml", *options, "--lang", "ru", "--json").json
    return folder, docx.Document(folder / "r.docx"), found


def tables_under(file, heading):
    """(Title, rows) of each table of one part."""
    part = title = ""
    for block in file.iter_inner_content():
        if isinstance(block, docx.table.Table):
            if heading in part:
                yield title, [[cell.text for cell in row.cells] for row in block.rows]
        elif block.style.name == "Heading 2":
            part = block.text.replace("\u00a0", " ")
        else:
            title = block.text.replace("\u00a0", " ")


def retyped(file, heading):
    """The sheets of a workbook. A table's later parts are joined to its first by their first column."""
    sheets = {}
    for title, (headings, *rows) in tables_under(file, heading):
        name, part = re.fullmatch(r"Таблица \d+ — (.*?)(?: \(часть (\d+) из \d+\))?", title).groups()
        records = [dict(zip(headings, row, strict=True)) for row in rows]
        if part in (None, "1"):
            sheets[name] = records
            continue
        for record in records:
            next(own for own in sheets[name] if own[headings[0]] == record[headings[0]]).update(record)
    return sheets


def assessed(sheets, path):
    book = openpyxl.Workbook()
    for name, records in sheets.items():
        headings = [key for key in dict.fromkeys(key for record in records for key in record) if key != "№"]
        sheet = book.create_sheet(name)
        for row in [headings, *([record.get(key) or None for key in headings] for record in records)]:
            sheet.append(row)
    book.save(path)
    return site.assess(path)


def test_both_sites_are_recomputed_from_the_document_alone(report, tmp_path):
    folder, file, found = report
    sheets = retyped(file, "Приложение 1")
    after = assessed(sheets, tmp_path / "after.xlsx")
    before = assessed(sheets | retyped(file, "Приложение 2"), tmp_path / "before.xlsx")
    assert len(after["scenarios"]) == len(found["scenarios"]) > COUNT
    for again, first in ((after, found), (before, site.assess(folder / "before.toml"))):
        for key in ("individual_risk", "collective_risk", "f_n"):
            assert again["all"][key] == pytest.approx(first["all"][key], rel=1e-9, abs=0)
    assert before["staff"]["individual_risk"] < after["staff"]["individual_risk"] / 1.5


def test_a_long_table_of_results_is_whole_in_an_annex(report):
    _, file, found = report
    assert len(found["scenarios"]) + 1 in [len(rows) for _, rows in tables_under(file, "Приложение 4")]


def test_there_is_one_admissible_risk(report, bundled):
    folder, file, found = report
    sites = ("--before", folder / "before.toml", "--after", folder / "site.toml")
    limit = bundled.run("admissible", folder / "case.toml", *sites, "--json").json["admissible"]
    assert [row["reference"] for row in found["comparison"]["rows"] if row["against"] == "admissible"] == [
        limit,
        limit / 100,
    ]
    assert not any("определён следующим образом" in own.text for own in file.paragraphs)


def test_distances_to_the_thresholds(report):
    tables = {title.partition("— ")[2]: rows for title, rows in tables_under(report[1], "Результаты оценки")}
    heat, blast = (next(rows[1] for title, rows in tables.items() if table in title) for table in ("5-2", "5-4"))
    # Straight lines between the curves' points.
    assert heat == ["пожар", "25,3", "28,1", "29,7", "37,5", "44,5", ">\u00a050"]
    assert blast == ["взрыв", "<\u00a05", "8,33", "18,3", "69", "97", "121"]


def test_no_noise_is_printed_and_captions_stand_under_figures(report):
    _, file, found = report
    assert 0 < found["public"]["individual_risk"] < 1e-12
    text = "".join(file.element.body.xpath(".//w:t/text()")).replace("\u00a0", " ")
    assert "< 1·10⁻¹²" in text
    results = text[: text.rindex("Приложение 1.")]
    assert re.findall(r".{30}10⁻(?:¹[³⁴⁵⁶⁷⁸⁹]|[²³⁴⁵⁶⁷⁸⁹][⁰¹²³⁴⁵⁶⁷⁸⁹])", results) == []
    under = [own.text for own in file.paragraphs if own._p.xpath(".//w:drawing")]
    assert under
    assert all(text.startswith("\nРисунок") for text in under)


def test_a_model_built_from_another_is_the_same_as_one_built_anew(tmp_path):
    write_station(tmp_path, 4)
    after, before = (primaries_of(read_site(tmp_path / name), tmp_path / name) for name in ("site.toml", "before.toml"))
    shared, anew = indicators(model_of(before, model_of(after))), indicators(model_of(before))
    assert (shared.all, shared.people, shared.scenarios) == (anew.all, anew.people, anew.scenarios)


def test_a_heavy_study_says_so_before_it_starts(tmp_path, monkeypatch):
    write_station(tmp_path)
    path, told = tmp_path / "site.toml", []
    ranged = (
        '\n[[uncertainty.ranges]]\nname = "r"\ninput = "reach"\nlaw = "uniform"\nlow = 0.5\nhigh = 2\nsource = "x"\n'
    )
    with progress.telling(told.append):
        check_study(read_site(path), path)
        assert not told
        path.write_text(path.read_text("utf-8") + ranged, "utf-8")
        check_study(read_site(path), path)
    assert "long calculation" in told[0]
    monkeypatch.setattr(study_results, "MOST_MINUTES", 2)
    with pytest.raises(RisklibError, match="is not started"):
        check_study(read_site(path), path)
