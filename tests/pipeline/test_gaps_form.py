import openpyxl
import pytest

from tests import made_up


@pytest.mark.usefixtures("unreported")
def test_the_filled_form_gives_r_ng_for_all_five_sectors(workspace):
    path = workspace.path / "форма.xlsx"
    workspace.run("gaps", "--form", path).ok()
    workspace.run("gaps", "--form", path).fails("exists", status=2)
    workspace.run("add", path).fails("no data")
    book = openpyxl.load_workbook(path)
    rows = list(book.active.iter_rows(min_row=4))
    assert len(rows) == len(workspace.rows("gaps"))
    made_up_values = {"Погибшие работники": 6, "Численность работников": 150_000}
    for row in rows:
        row[4].value = made_up_values.get(row[0].value)
    book.save(path)
    assert workspace.run("add", path).ok().err == ""
    workspace.refresh()
    latest = [row for row in workspace.rows("r_ng") if (row["first_year"], row["last_year"]) == (2013, 2022)]
    assert {row["sector"] for row in latest} == set(made_up.DEATH_SECTORS)
    assert not any("estimated" in row["flags"] for row in latest)


def test_every_line_of_the_form_reads_back_as_its_gap(bundled, tmp_path):
    bundled.run("gaps", "--form", tmp_path / "f.xlsx").ok()
    book = openpyxl.load_workbook(tmp_path / "f.xlsx")
    for row in book.active.iter_rows(min_row=4):
        row[4].value = 100
    book.save(tmp_path / "f.xlsx")
    gaps = {(gap["indicator"], gap["sector"], gap["territory"], gap["year"]): 100 for gap in bundled.rows("gaps")}
    assert bundled.run("read", tmp_path / "f.xlsx").figures == gaps
