"""Which version of a figure is in force, what it says of a copy, and where a series has a seam."""

import random

import pytest

from risklib.catalogue.load import load_catalogue
from risklib.core import shipped
from risklib.pipeline.compute.database import Database
from risklib.pipeline.ingest.observation import Observation
from risklib.pipeline.validate.contracts import to_frame
from risklib.workspace.declarations import Break, Declarations
from risklib.workspace.provenance import Provenance, Version, in_force, verdict_on
from tests.emiss_exports import sdmx, yearly
from tests.support import one, series

COPY, ROSSTAT, UNNAMED = Provenance("Rosstat", is_second_hand=True), Provenance("Росстат"), Provenance()
INSTITUTE = Provenance("Energy Institute", is_second_hand=True)
GAS = "gas_produced"


def emiss(id, publisher="Rosstat"):
    return Provenance(publisher, is_first_hand=True, emiss_id=id)


def prepared(rows, files, table, breaks=()):
    with Database(shipped.SQL, None) as database:
        database.prepare(to_frame(rows), load_catalogue(), Declarations(breaks=breaks), files=files)
        return database.arrow(table).to_pylist()


def test_python_and_sql_choose_the_same_version():
    chance, files = random.Random(20), {"copy": COPY, "own": ROSSTAT}
    slots = [(file, vintage) for file in files for vintage in ("2023", "2024", "2024-05-01", "2025")]
    rows, expected = [], {}
    for year in range(1700, 2000):
        own = [
            Observation("population", "", "RU", year, chance.choice([1, 2]), "persons", vintage, quality, file=file)
            for file, vintage in chance.sample(slots, chance.randint(1, 4))
            for quality in [chance.choice(["reported", "preliminary"])]
        ]
        chosen = own[in_force([Version(row.value, row.vintage, row.quality, files[row.file]) for row in own])]
        expected[year] = (chosen.file, chosen.vintage)
        rows += own
    reported = prepared(rows, files, "reported")
    assert len(reported) == 300 and {row["year"]: (row["file"], row["vintage"]) for row in reported} == expected


@pytest.mark.parametrize(
    ("copied", "quality", "value", "vintage", "whose", "verdict", "wins"),
    [
        (14500, "rounded", 14504, "2024", ROSSTAT, "confirms", True),
        (14500, "rounded", 14551, "2024", ROSSTAT, "corrects", True),
        (14500, "reported", 14504, "2024-01-09", UNNAMED, "corrects", True),
        (284, "reported", 284.3, "2025", ROSSTAT, "confirms", True),
        (284, "reported", 284, "2019", ROSSTAT, "confirms", True),
        (284, "reported", 290, "2023-12-31", ROSSTAT, "older", False),
        (284, "reported", 290, "2025", emiss("57848"), "differs", True),
        (284, "reported", 290, "2025", Provenance("МЧС России"), "differs", True),
    ],
)
def test_a_figure_against_a_copy_of_2024(copied, quality, value, vintage, whose, verdict, wins):
    copy, other = Version(copied, "2024", quality, COPY), Version(value, vintage, "reported", whose)
    assert (verdict_on(copy, other), in_force([copy, other])) == (verdict, wins)


# The first source gives 600 for 2015-2020. Then: the second's first year, values and vintage; the years of the seams.
SEAMS = {
    "another publisher, higher": (GAS, INSTITUTE, ROSSTAT, 2018, [650] * 4, "2026", [2018]),
    "in the same vintage": (GAS, INSTITUTE, ROSSTAT, 2018, [650] * 4, "2025", [2018]),
    "older, but with a later year": (GAS, INSTITUTE, ROSSTAT, 2018, [650] * 4, "2022", [2021]),
    "older, and so not used": (GAS, INSTITUTE, ROSSTAT, 2018, [650] * 3, "2022", []),
    "one year inside": (GAS, INSTITUTE, ROSSTAT, 2017, [650], "2026", [2017, 2018]),
    "one year, publisher not named": (GAS, INSTITUTE, UNNAMED, 2020, [650], "2026", [2020]),
    "no overlap": (GAS, INSTITUTE, ROSSTAT, 2021, [601], "2026", [2021]),
    "vouched for": (GAS, INSTITUTE, ROSSTAT, 2019, [601, 602, 650], "2026", []),
    "all years replaced": (GAS, INSTITUTE, ROSSTAT, 2015, [650] * 6, "2026", []),
    "a new year from the copied agency": (GAS, COPY, emiss("1"), 2021, [650], "2026", []),
    "a new year, publisher not named": (GAS, INSTITUTE, UNNAMED, 2021, [650], "2026", []),
    "a revision of one year": (GAS, COPY, ROSSTAT, 2020, [650], "2026", []),
    "a census": ("population", COPY, ROSSTAT, 2017, [605, 607, 609, 611], "2026", []),
    "one publisher, another level": (GAS, COPY, ROSSTAT, 2018, [650] * 3, "2026", [2018]),
    "a succession": ("fire_deaths", emiss("41308", "MChS"), emiss("59304", "МЧС"), 2021, [550], "2026", []),
    "another indicator": (GAS, emiss("1"), emiss("2"), 2021, [600], "2026", [2021]),
    "an unusual series after a copy": (GAS, COPY, emiss("57848"), 2021, [600], "2026", [2021]),
}


def two_sources(case, sector):
    indicator, first, second, start, values, vintage, _ = case
    given = [(year, 600, "2025", "a") for year in range(2015, 2021)]
    given += [(year, value, vintage, "b") for year, value in enumerate(values, start)]
    rows = [Observation(indicator, sector, "RU", y, v, "", when, file=sector + f) for y, v, when, f in given]
    return rows, {f"{sector}a": first, f"{sector}b": second}


def test_seams_are_found_and_ordinary_joins_are_not():
    rows, files = [], {}
    for name, case in SEAMS.items():
        own_rows, own_files = two_sources(case, name)
        rows, files = rows + own_rows, files | own_files
    seams = prepared(rows, files, "seams")
    found = {name: sorted(row["year"] for row in seams if row["sector"] == name) for name in SEAMS}
    assert found == {name: case[-1] for name, case in SEAMS.items()}


def test_a_declared_break_settles_a_seam():
    declared = Break(indicators=(GAS,), year=2021, reason="Another definition.")
    assert prepared(*two_sources(SEAMS["no overlap"], ""), "seams", (declared,)) == []


def test_rosstats_gas_is_not_spliced_in_silence(workspace, shared):
    sample = shared / "samples/rosstat_production_year_2017-2024.xlsx"
    added = workspace.run("add", sample, "--vintage", "2025", "--json")
    assert one(added.json["copies"], indicator=GAS, year=2024)["verdict"] == "differs"
    assert one(added.json["copies"], indicator="oil_refined", year=2022)["verdict"] == "confirms"
    # 5611.23 over 5158.87, summed by other means.
    assert "(2017–2024), the new source differs by +8.8%" in added.err
    # A census's revision is undone by the values of the edition before it.
    undone = workspace.add(series("population", "", 2022, [145557576]) + series("road_deaths", "", 2023, [14504])).ok()
    assert "seems to be of an older edition" in undone.err
    assert "corrected: 1. Second-hand figures confirmed: 1." in " ".join(undone.out.split())

    copies = workspace.refresh()["copies"]
    assert copies["by_indicator"][GAS] == {"first_hand": 0, "own": 8, "copies": 10}
    assert copies["by_current"]["r_gl"]["own"] == 2
    seams = [row for row in workspace.rows("findings") if row["check"].startswith("seam")]
    assert sorted((row["indicator"], row["year"]) for row in seams) == [
        (GAS, 2017), ("oil_produced", 2017), ("oil_produced", 2023)
    ]  # fmt: skip

    def flags(first_year, last_year):
        return workspace.window("accident_rates", first_year, last_year, sector="oil_gas_production")["flags"]

    assert "break" in flags(2013, 2022) and "break" not in flags(2017, 2022)
    assert len(workspace.run("diff", "v1", "v2", "--json").json["copies"]) == 22
    assert "14 504 confirms the copy's 14 500" in " ".join(workspace.run("explain", "r_gl").ok().out.split())
    for row in seams:
        workspace.run("accept", row["finding"], "--reason", "Looked into.").ok()
    workspace.refresh()
    assert "break" not in flags(2013, 2022)
    workspace.run("verify", "--release", "v2", "--rebuild").ok()


def test_an_older_edition_stays_out_and_a_year_of_another_publisher_is_a_seam(workspace):
    lines = series("accidents", "trunk_pipelines", 2025, [6], vintage="2026")
    lines += series("population", "", 2022, [145557576], vintage="2022-03-18")
    added = workspace.add(lines, "--publisher", "Росстат").ok()
    assert "(Росстат), after 3 from another (Rostekhnadzor): a step of +100.0%" in added.err
    assert "risklib accept seam_without_overlap-" in added.err
    assert "stay, because the file is of an older edition: 1." in " ".join(added.out.split())


def test_an_emiss_export_is_first_hand_and_continues_the_copies_of_its_agency(workspace):
    export = workspace.path / "export.xml"
    export.write_bytes(sdmx("36233", yearly({2024: 14403, 2025: 14000}), last_update="2026-03-01T10:00:00"))
    added = workspace.run("add", export, "--json")
    assert [each["verdict"] for each in added.json["copies"]] == ["confirms", "corrects"]
    assert "seam" not in added.err
    copies = workspace.refresh()["copies"]
    # R_GL lacks the fires of 2025, but the rate of road deaths alone reaches that year.
    assert (copies["by_current"]["r_gl"]["first_hand"], copies["release"]["first_hand"]) == (1, 2)
