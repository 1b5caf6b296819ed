"""The agencies' real files, and the readings that are known to be right."""

import csv
import functools
import shutil

import pytest

from risklib.sheets.detect import read_sheets
from tests.sheets import savers
from tests.support import ROOT, cli, one

PRODUCTION = "oil_gas_production"
MUST_READ = {
    "rosstat_demo21.xls": {("deaths_all", "", 2014): 1_912_347},
    "rosstat_demo22.xls": {("deaths_infant", "", 2014): 14_322},
    "rosstat_demo24.xls": {("deaths_external", "", 2018): 110_407 + 34_205},
    "rosstat_demo24-2.xls": {("deaths_suicide", "", 2018): 18_206, ("road_deaths", "", 2018): None},
    "rosstat_demo14.xls": {("population_working_age", "", 2019): 81_362_000, ("population_working_age", "", 2010): None},
    "showdata_population_1jan_1999_2022.xlsx": {("population", "", 2022): 145_557_576},
    "emiss_31618_infant_deaths_urban.xls --indicator deaths_infant": {("deaths_infant", "", 2021): 4664},
    "emiss_33459_women_1jan.sdmx.xml --indicator population": {("population", "", 2022): 78_601_633},
    "emiss_43245_real_wage.sdmx.xml --indicator cpi": {("cpi", "", 2017): 103.5},
    "rosstat_production_year_2017-2024.xlsx": {("oil_produced", PRODUCTION, 2022): 535, ("oil_produced", PRODUCTION, 2023): None},
    "rosstat_ipc_mes_11-2025.xlsx": {("cpi", "", 2024): 109.52, ("cpi", "", 2025): None},
    "rosstat_komp_chisl.xls": {("population", "", 2018): 146_880_400},
    "rosstat_demo11.xls": {("population", "", 2019): 146_800_000},
    "rosstat_regional_cpi_2016.xls": {("cpi", "", 2009): 108.8, ("cpi", "", 2016): None},
    "showdata_births_monthly_2006_2022.csv --indicator live_births": {("live_births", "", 2021): 1_402_834},
    "rtn_production_by_class_2023-2024.transcribed.csv": {
        ("accidents", PRODUCTION, 2023): 8, ("deaths", PRODUCTION, 2023): 19, ("damage", PRODUCTION, 2023): 601.088394,
    },
}  # fmt: skip
# The first three are not what --indicator says they are. Any other file raises none.
DOUBTS = {
    "emiss_31618_infant_deaths_urban.xls": {"words"},
    "emiss_33459_women_1jan.sdmx.xml": {"words"},
    "emiss_43245_real_wage.sdmx.xml": {"words", "index_basis"},
    "rosstat_komp_chisl.xls": {"territory"},
    "rosstat_demo11.xls": {"territory", "census"},
    "showdata_births_monthly_2006_2022.csv": {"fractions"},
    "rtn_production_by_class_2023-2024.transcribed.csv": {"sector"},
}


@pytest.mark.parametrize("command", MUST_READ)
def test_must_read(shared, command):
    file, *options = command.split()
    result = cli("read", shared / "samples" / file, "--json", *options)
    figures = {(r["indicator"], r["sector"], r["territory"], r["year"]): r["value"] for r in result.json["rows"]}
    assert {key: figures.get((*key[:2], "RU", key[2])) for key in MUST_READ[command]} == MUST_READ[command]
    assert {doubt["type"] for doubt in result.json["doubts"]} == DOUBTS.get(file, set())
    if "showdata_population" in file:
        assert "add up" not in result.err
        assert [figures["population", "", id, 2022] for id in ("RU-71", "RU-SIBERIA")] == [3_806_505, 16_889_404]


@functools.cache
def figures_in(path):
    return cli("read", path).figures


@pytest.mark.parametrize("file", [name for name in MUST_READ if name.startswith("rosstat_demo")])
@pytest.mark.parametrize("saver", [savers.as_csv, savers.as_html, savers.as_ods])
def test_the_same_table_saved_another_way_with_its_merging_lost(shared, read, file, saver):
    (sheet,) = read_sheets(shared / "samples" / file, file)
    width = max(map(len, sheet.rows))
    rows = [[sheet.cell(r, c) for c in range(width)] for r in range(len(sheet.rows))]
    plain = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾", "0123456789()")
    rows = [[c.translate(plain) if isinstance(c, str) else f"{c:.10g}".replace(".", ",") for c in row] for row in rows]
    assert read(saver(rows, "")).figures == figures_in(shared / "samples" / file)


def test_the_layouts_agree_with_the_figures_compiled_from_the_same_workbooks(shared):
    seeds = list(csv.DictReader((shared / "figures/observations.csv").read_text("utf-8").splitlines()))
    files = {f"rosstat-demo{n}": f"rosstat_demo{n}.xls" for n in ("21", "22", "24", "24-2")}
    files |= {
        "rosstat-cpi": "rosstat_ipc_mes_11-2025.xlsx",
        "rosstat-production": "rosstat_production_year_2017-2024.xlsx",
    }
    for source, file in files.items():
        theirs = {
            (s["indicator"], s["sector"], "RU", int(s["year"])): float(s["value"])
            for s in seeds
            if s["source"] == source
        }
        assert theirs and theirs.items() <= figures_in(shared / "samples" / file).items()


def test_a_missing_unit_and_a_row_that_does_not_add_up_are_both_reported(shared):
    file = shared / "samples/rtn_production_by_class_2022-2023.transcribed.csv"
    result = cli("read", file, "--sector", PRODUCTION)
    assert {key[0] for key in result.figures} == {"accidents", "deaths"}
    assert "no unit is printed for damage" in result.err
    assert "add up to 19, but the total says 22" in result.err
    assert [doubt["type"] for doubt in cli("read", file, "--sector", PRODUCTION, "--json").json["doubts"]] == ["parts"]
    assert cli("read", file, "--unit", "руб.").figures["damage", PRODUCTION, "RU", 2022] == 56.108941


def test_what_would_be_a_guess_is_refused(shared, read):
    samples = shared / "samples"
    cli("read", samples / "rtn_production_by_class_2023-2024.png").fails("scan")
    read((samples / "rtn_production_by_class_2023-2024.transcribed.csv").read_bytes()).fails("--sector")
    cli("read", samples / "emiss_31618_infant_deaths_urban.xls").fails("городское население")


def test_every_recognised_sample_goes_through_a_refresh(shared, empty):
    # These repeat other samples' figures, rounded, and one vintage cannot hold both.
    repeats = ("rosstat_komp_chisl.xls", "rosstat_demo11.xls", "rosstat_regional_cpi_2016.xls")
    for file in [name for name in MUST_READ if " " not in name and name not in repeats]:
        empty.put(shared / "samples" / file)
    empty.refresh()
    deaths = one(empty.rows("observations"), indicator="deaths", year=2023)
    assert (deaths["file"].split("/")[1], deaths["cell"]) == ("rostekhnadzor", "B5+B7")


def test_phmsa_through_layouts_and_a_catalogue_alone(shared, empty):
    shutil.copytree(ROOT / "examples/phmsa", empty.path / "layouts")
    shutil.move(empty.path / "layouts/catalogue.toml", empty.path / "raw")
    assert "'2022'" in empty.run("add", shared / "samples/phmsa_gd2010toPresent.slim.csv").ok().err
    empty.put(shared / "samples/phmsa_GD_miles.slim.csv")
    shutil.rmtree(empty.path / "layouts")
    empty.refresh()
    row = empty.window("accident_rates", 2012, 2021)
    assert (row["accidents"], round(row["exposure"]), round(row["value"], 2)) == (1061, 20_798_605, 5.10)
    assert sum(r["value"] for r in empty.rows("observations") if r["indicator"] == "deaths" and r["year"] >= 2012) == 85
