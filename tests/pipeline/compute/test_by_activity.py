"""The rate on Rosstat's headcount: against the method's value, and against sums and limits worked out here."""

import openpyxl
import pytest
from scipy.stats import chi2

import risklib
from risklib.catalogue.load import load_catalogue
from risklib.core.errors import RisklibError
from risklib.core.periods import Period
from risklib.release.index import Index
from tests.support import Workspace, one, series

PRODUCTION, GAS = "oil_gas_production", "gas_distribution"
DEATHS = dict(zip(range(2013, 2023), [12, 9, 14, 11, 10, 13, 8, 12, 9, 11], strict=True))
DECLARED = '[[estimates]]\nmethod = "{}"\nindicator = "workers"\nsector = "{}"\nreason = "Our choice."\n'


@pytest.fixture(scope="module")
def made_up(tmp_path_factory):
    """Both classifiers have 2017. Services lack 2022. Gas has reported workers from 2021, and a declared set."""
    workspace = Workspace.create(tmp_path_factory.mktemp("activity") / "w", "--empty")
    lines = [
        *series("deaths", PRODUCTION, 2013, DEATHS.values()),
        *series("headcount", "okved2007:11.1", 2013, [190_000] * 5),
        *series("headcount", "ОКВЭД 2: 06", 2017, [200_000] * 6),
        *series("headcount", "okved2:09.1", 2017, [300_000] * 5),
        *series("deaths", GAS, 2013, [4] * 10),
        *series("headcount", "okved2007:40.20.2", 2013, [150_000] * 2),
        *series("headcount", "okved2007:40.22.1", 2014, [160_000] * 3),
        *series("headcount", "okved2:35.22", 2017, [170_000] * 6),
        *series("workers", GAS, 2022, [140_000]),
    ]
    workspace.put(lines, "--vintage", "2024")
    workspace.write("raw/estimates.toml", DECLARED.format("narrow_headcount", GAS))
    workspace.refresh()
    return workspace


def test_production_on_the_bundled_figures(bundled):
    row = one(bundled.rows("r_ng_activity"))
    assert (row["deaths"], row["person_years"], row["activities"]) == (58, 1_125_600, "okved2:06")
    found = [round(row[column], 2) for column in ("ppm", "ppm_lower_wide", "ppm_upper_wide", "dbr")]
    assert found == [51.53, 25.50, 92.76, -4.78]
    assert one(bundled.rows("current"), rate=f"r_ng.{PRODUCTION}")["basis"] == "printed"
    assert "51.53 per million (25.50–92.76)" in bundled.run("refresh", "--direct").ok().out


@pytest.mark.parametrize(
    "command",
    ["show r_ng", "show current", "show r_ng_activity", "explain r_ng_activity --sector oil_gas_production"],
)
def test_it_is_never_shown_without_what_it_counts(bundled, command):
    said = " ".join(bundled.run(*command.split()).ok().out.split())
    assert "25–93" in said and "not the Order's R_NG" in said and "office staff" in said


def test_the_calculator_mentions_it_and_takes_the_printed_figure(bundled):
    answer = risklib.admissible({"indicator": "death", "sector": PRODUCTION, "hazard_class": 1}, bundled.path)
    assert answer["background_value"] == pytest.approx(73e-6)
    assert any("For comparison only" in note and "25–93" in note for note in answer["notes"])


def test_every_window_is_its_own_sums(made_up):
    rows = [row for row in made_up.rows("r_ng_activity") if (row["sector"], row["breadth"]) == (PRODUCTION, "narrow")]
    assert len(rows) == 21
    for row in rows:
        years = range(row["first_year"], row["last_year"] + 1)
        deaths, heads = sum(map(DEATHS.get, years)), sum(190_000 if year < 2017 else 200_000 for year in years)
        assert row["ppm"] == pytest.approx(deaths / heads * 1e6)
        assert row["ppm_upper"] == pytest.approx(chi2.ppf(0.975, 2 * deaths + 2) / 2 / heads * 1e6)
        assert ("break" in row["flags"]) == (years[0] < 2017) == ("okved2007:11.1" in row["activities"])


def test_a_set_needs_all_its_members_and_two_sets_make_a_range(made_up):
    wide = one(made_up.rows("r_ng_activity"), breadth="wide")
    assert (wide["last_year"], wide["person_years"], wide["activities"]) == (2021, 2_500_000, "okved2:06;okved2:09.1")
    assert "2017–2021: 21–52 deaths a year" in " ".join(made_up.run("show", "r_ng").ok().out.split())
    gap = one(made_up.rows("gaps"), sector="okved2:09.1")
    assert (gap["year"], gap["blocks"]) == (2022, f"r_ng_activity.{PRODUCTION}.wide")


def test_periods_are_compared_across_the_change_of_classifier(made_up):
    rows = risklib.compare(made_up.release(), "2013-2017", "2018-2022")["rows"]
    row = one(rows, rate=f"r_ng_activity.{PRODUCTION}.narrow")
    assert row["ratio"] == pytest.approx((53 / 1_000_000) / (56 / 960_000))
    assert any("classifier" in note for note in row["notes"])


def test_a_declared_set_is_an_estimate_that_reported_workers_displace(made_up):
    workers = {row["year"]: row["value"] for row in made_up.rows("estimates")}
    assert workers == {2013: 150e3, 2014: 150e3, 2015: 160e3, 2016: 160e3} | dict.fromkeys(range(2017, 2022), 170e3)
    assert made_up.window("r_ng", 2017, 2021)["flags"] == "estimated"
    assert made_up.window("r_ng", 2018, 2022)["flags"] == "estimated;break"
    breaks = Index(made_up.release()).breaks(f"r_ng.{GAS}", "RU", Period(2013, 2022))
    assert [row["year"] for row in breaks] == [2017, 2022]
    assert "estimated" in one(made_up.rows("current"), rate=f"r_ng.{GAS}")["flags"]
    traced = made_up.run("explain", "r_ng", "--sector", GAS, "--json").json
    assert one(traced["inputs"], indicator="headcount", year=2015)["sector"] == "okved2007:40.22.1"


def test_the_calculator_takes_a_declared_set_only_if_the_case_allows(made_up):
    case = {"indicator": "death", "sector": GAS, "hazard_class": 1, "basis": "recomputed", "period": "2017-2021"}
    with pytest.raises(RisklibError, match="estimate"):
        risklib.admissible(case, made_up.path)
    answer = risklib.admissible(case | {"allow_estimates": True}, made_up.path)
    assert answer["estimated"] and answer["background_value"] == pytest.approx(4 / 170_000)


def own_catalogue(folder, text):
    (folder / "raw").mkdir()
    (folder / "raw/catalogue.toml").write_text(text, "utf-8")
    return load_catalogue(folder)


def test_a_workspace_changes_a_set(tmp_path):
    text = '[activities."okved2:46.71"]\n[activity_sets.refining]\nwide = [["okved2:19", "okved2:46.71"]]\n'
    rates = own_catalogue(tmp_path, text).rates
    assert rates["r_ng_activity.refining.wide"].ways == (("okved2:19", "okved2:46.71"),)
    assert rates["r_ng_activity.refining.narrow"].ways[0] == ("okved2:19.2",)


def test_a_set_cannot_count_anyone_twice(tmp_path):
    with pytest.raises(RisklibError, match="contain another"):
        own_catalogue(tmp_path, '[activity_sets.refining]\nwide = [["okved2:19", "okved2:19.2"]]\n')


def test_a_workspace_keeps_its_own_word_for_workers(tmp_path):
    assert (
        own_catalogue(tmp_path, '[indicators.workers]\nspellings = ["Headcount"]\n').indicator("headcount") == "workers"
    )


def test_a_workspace_keeps_its_own_headcount(tmp_path):
    catalogue = own_catalogue(tmp_path, '[indicators.headcount]\nkind = "exposure"\nunit = "persons"\n')
    assert catalogue.sectors_of("headcount") == [""]
    assert not any(rate.ways for rate in catalogue.rates.values())


def test_a_headcount_typed_on_the_form_of_gaps_is_read_back(made_up, tmp_path):
    form = tmp_path / "form.xlsx"
    made_up.run("gaps", "--form", form).ok()
    book = openpyxl.load_workbook(form)
    (row,) = (row for row in book.active.iter_rows() if str(row[1].value).endswith("ОКВЭД 2: 09.1"))
    row[4].value = 310_000
    book.save(form)
    figure = one(made_up.run("read", form, "--json").json["rows"])
    assert (figure["indicator"], figure["sector"], figure["year"]) == ("headcount", "okved2:09.1", 2022)
