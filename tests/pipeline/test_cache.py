import shutil

import pytest
import xlsxwriter

import risklib
from risklib.core import shipped
from risklib.pipeline import readings
from tests.support import process, series, table_bytes

pytestmark = pytest.mark.usefixtures("unreported")
REGISTER = "id,date,deaths\n{},01.03.{},1\n"


@pytest.fixture
def reads(monkeypatch):
    """The names of the stored files that have been read, not taken from the cache."""
    names, read_file = [], readings.read_file

    def counted(path, name, *arguments, **options):
        names.append(name.rpartition("/")[2])
        return read_file(path, name, *arguments, **options)

    monkeypatch.setattr(readings, "read_file", counted)
    return names


def add_register(workspace, id, year):
    file = workspace.write(f"{id}-{year}.csv", REGISTER.format(id, year))
    return workspace.run("add", file, "--sector", "trunk_pipelines", "--covers", year, "--vintage", "2026")


@pytest.mark.usefixtures("unmeasured")
def test_a_file_is_read_once_and_a_rebuild_reads_all(workspace, reads):
    workspace.put(series("fire_deaths", "", 2025, [7000]))
    workspace.refresh()
    assert reads == []
    workspace.run("verify", "--rebuild").ok()
    assert len(reads) == len(workspace.release().manifest["risklib"]["hashes"]["inputs"])


@pytest.mark.parametrize("harm", ["delete", "cut", "swap"])
def test_a_lost_or_damaged_cache_changes_nothing(workspace, reads, harm):
    entries = sorted((workspace.path / ".risklib-cache").glob("[!.]*"))
    contents = [path.read_bytes() for path in entries]
    for path, own, other in zip(entries, contents, contents[1:] + contents[:1], strict=True):
        path.unlink() if harm == "delete" else path.write_bytes(own[:-9] if harm == "cut" else other)
    workspace.write("raw/accepted.toml", (workspace.path / "raw/accepted.toml").read_text("utf-8") + "#")
    workspace.refresh()
    assert len(reads) == len(entries)
    assert table_bytes(workspace.path / "curated/v2") == table_bytes(workspace.path / "curated/v1")


@pytest.mark.usefixtures("unmeasured")
def test_other_options_or_another_catalogue_mean_another_reading(empty, reads):
    empty.put(["2020,5"], "--indicator", "deaths", "--sector", "refining", header="year,value")
    about = empty.path / "raw/other/input1.csv.toml"
    about.write_text(about.read_text("utf-8").replace("refining", "petrochemical"), "utf-8")
    empty.refresh()
    assert [row["sector"] for row in empty.rows("observations")] == ["petrochemical"]
    empty.write("raw/catalogue.toml", "[sectors.coal]")
    empty.refresh()
    assert reads == ["input1.csv"] * 2
    assert len(list((empty.path / ".risklib-cache").glob("[!.]*"))) == 1


@pytest.mark.usefixtures("unmeasured")
def test_an_id_in_two_registers_is_caught_though_neither_is_read_at_a_refresh(empty, reads):
    add_register(empty, "A1", 2020).ok()
    add_register(empty, "A2", 2021).ok()
    add_register(empty, "A1", 2022).fails("'A1' is repeated")
    reads.clear()
    empty.refresh()
    assert reads == []


def test_a_change_to_our_code_makes_the_next_refresh_read_and_compute_again(workspace, tmp_path):
    copy = shutil.copytree(shipped.PACKAGE, tmp_path / "code/risklib")
    for folder in (shipped.SQL, shipped.FLOWS):
        shutil.copytree(folder, copy.parent / folder.name)

    def refresh_with(file, old, new):
        (copy / file).write_text((copy / file).read_text("utf-8").replace(old, new), "utf-8")
        return process("refresh", "--direct", "--json", "-w", workspace.path, cwd=copy.parent).json["changed"]

    assert not refresh_with("web/server.py", "Serving", "Showing")
    assert not refresh_with("pipeline/report/intake.py", "_MAX_LISTED", "_MOST")
    assert refresh_with(
        "pipeline/ingest/observation.py", "float(number) + 0.0", "float(number) + (indicator == 'road_deaths')"
    )
    before, after = (workspace.window("r_gl", 2013, 2022, id)["deaths"] for id in ("v1", "v2"))
    assert after == before + 10
    assert risklib.diff(workspace.release("v1"), workspace.release("v2"))["method"] == ["software: its code changed"]


@pytest.mark.usefixtures("unmeasured")
def test_a_file_whose_sector_comes_from_its_name_is_cached_as_a_rebuild_reads_it(empty):
    layout = empty.write(
        "layout.toml", 'recognise = "Аварийность"\n[[figures]]\nindicator = "accidents"\nrow = "Число аварий"'
    )
    with xlsxwriter.Workbook(empty.path / "газораспределение.xlsx") as book:
        for title in ("Аварийность: объекты нефтегазодобычи", "Аварийность"):
            sheet = book.add_worksheet()
            for row, cells in enumerate([[title], ["", 2020, 2021], ["Число аварий", 5, 6]]):
                sheet.write_row(row, 0, cells)
    empty.run("add", empty.path / "газораспределение.xlsx", "--layout", layout).ok()
    empty.refresh()
    empty.run("verify", "--rebuild").ok()
