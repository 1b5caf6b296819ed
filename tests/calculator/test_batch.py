"""Many cases from one table."""

import csv
import io
import json
from unittest import mock

import openpyxl
import pytest

import risklib
from risklib.background.report import sources
from tests.support import ROOT

ROWS = [
    ["Name", "Indicator", "Sector", "hazard.deaths", "r_ob"],
    ["=cmd()", "death", "refining", 8, 1e-6],
    ["bad", "death", "refining", 8, "5 кг"],
    ["last", "Гибель", "Нефтехимия", 60, None],
]


def test_a_bad_row_is_reported_and_the_rest_go_on(bundled, tmp_path):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.active["A2"].data_type = "s"
    book.save(tmp_path / "cases.xlsx")
    result = bundled.run("admissible", tmp_path / "cases.xlsx", "--out", tmp_path / "out.xlsx").fails(
        "row 3", "r_ob", "5 кг"
    )
    rows = list(csv.DictReader(io.StringIO(result.out)))
    assert [(row["name"], row["verdict"], bool(row["error"])) for row in rows] == [
        ("'=cmd()", "sufficient", False),
        ("bad", "", True),
        ("last", "", False),
    ]
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert (sheet["B2"].data_type, sheet["D4"].value) == ("s", pytest.approx(24e-6 / 100))
    answers = json.loads(bundled.run("admissible", tmp_path / "cases.xlsx", "--json").out)["rows"]
    alone = risklib.admissible(
        {"name": "last", "indicator": "death", "sector": "petrochemical", "hazard": {"deaths": 60}}, bundled.path
    )
    assert answers[2] == {"row": 4} | alone


def test_a_russian_batch_has_a_russian_workbook_and_the_same_csv(bundled, tmp_path):
    (tmp_path / "c.csv").write_text("indicator,r_p,r_ob\ndeath,5e-3,4e-3\ndeath,52,\n")
    russian = bundled.run("admissible", tmp_path / "c.csv", "--lang", "ru", "--out", tmp_path / "a.xlsx")
    assert russian.fails("от 0 до 1").out == bundled.run("admissible", tmp_path / "c.csv").out
    headings, first, second = openpyxl.load_workbook(tmp_path / "a.xlsx").active.values
    row = dict(zip(headings, first, strict=True))
    assert (row["Допустимый риск"], row["Степень опасности аварии"]) == (pytest.approx(3.2e-7), "чрезвычайно высокая")
    assert "от 0 до 1" in second[headings.index("Ошибка")]


def test_a_mistyped_column_stops_the_batch(workspace):
    workspace.run("admissible", workspace.write("c.csv", "indicator,new_facilty\ndeath,yes\n")).fails(
        "Did you mean 'new_facility'"
    )


def test_a_batch_s_csv_is_english_whichever_reader_found_the_fault(bundled, tmp_path):
    rows = ["death,nowhere,", "death,,abc", "death,,5 kg", "deth,,", "damage,,", "death,,1,5"]
    (tmp_path / "c.csv").write_text("\n".join(["indicator,sector,r_p", *rows]))
    english, russian = (bundled.run("admissible", tmp_path / "c.csv", "--lang", lang) for lang in ("en", "ru"))
    assert english.out.count("c.csv, row") == len(rows)
    assert russian.out == english.out


def test_second_hand_figures_are_counted_once_for_a_batch(workspace, tmp_path):
    workspace.put(ROOT / "tests/cases/releases/sectors.csv")
    workspace.refresh()
    cases = workspace.write("c.csv", "indicator,sector,r_ob\n" + "death,refining,1e-6\n" * 5)
    with mock.patch.object(sources, "reliance", wraps=sources.reliance) as counting:
        workspace.run("admissible", cases, "--lang", "ru", "--out", tmp_path / "a.html").ok()
    # Once for the English CSV, and once for the Russian page.
    assert counting.call_count == 2
    assert "из вторых рук" in (tmp_path / "a.html").read_text("utf-8")
