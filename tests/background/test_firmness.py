"""How firm a figure is, what flips a verdict, and a methodologist's decisions, on the cases of tests/cases/releases."""

import re
import shutil
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import html

import risklib
from risklib.background.compare import compare_rate
from risklib.background.decisions import Decision, read_decisions, remove_decision, save_decision
from risklib.background.edition import draft_edition
from risklib.background.firmness import current_firmness, firmness_of, sensitivity_of, verdict_firmness
from risklib.background.report import draft_edition as draft
from risklib.background.report.bulletin import history
from risklib.background.report.bulletin.subject import Subject
from risklib.calculator.impact import Portfolio, impact_of
from risklib.calculator.report import impact as impact_report
from risklib.calculator.report.phrasing import Phrasing
from risklib.core import config, formats
from risklib.core.errors import RisklibError
from risklib.core.periods import Period
from risklib.documents.model import Document, Table
from risklib.documents.terminal import as_text
from risklib.release.index import Index, index_of, period_of
from tests.background.first_page import first_page
from tests.support import ROOT, Workspace, one

CASES = ROOT / "tests/cases/releases"
PETROCHEMICAL, REFINING, GAS = "r_ng.petrochemical", "r_ng.refining", "r_ng.gas_distribution"
PRINTED, LATEST = Period(2013, 2022), Period(2016, 2025)
SIGNED = {"by": "Методолог", "reason": "Одна авария"}
DECIDED = """
# Протокол
[[decisions]]
rate = "r_ng.petrochemical"
keep_printed = true
by = "Методолог"
reason = "Одна авария"
"""
LINKED = """
[[breaks]]
indicators = ["deaths"]
sector = "gas_distribution"
year = 2023
factor = 0.25
reason = "A made-up change of definition."
"""


def copied(bundled, tmp_path_factory, *files):
    workspace = Workspace(shutil.copytree(bundled.path, tmp_path_factory.mktemp("firm") / "w"))
    for name in files:
        workspace.put(CASES / name)
    return workspace


@pytest.fixture(scope="module")
def year(bundled, tmp_path_factory):
    """v2 has a provisional 2025. v3 has refining's final 2025, a decision and a linked break."""
    workspace = copied(bundled, tmp_path_factory, "sectors.csv", "y2025.csv")
    workspace.refresh()
    workspace.put(CASES / "final2025.csv")
    workspace.write("raw/decisions.toml", DECIDED)
    workspace.write("raw/breaks.toml", (workspace.path / "raw/breaks.toml").read_text("utf-8") + LINKED)
    workspace.refresh()
    return workspace


@pytest.fixture(scope="module")
def index(year):
    return Index(year.release("v2"), "RU")


@pytest.fixture(scope="module")
def slips(bundled, tmp_path_factory):
    workspace = copied(bundled, tmp_path_factory)
    names = ("tenfold-fires.csv", "tenfold-workers.csv", "no-deaths.csv", "yearly-deaths.csv")
    lines = [line for name in names for line in (CASES / name).read_text("utf-8").splitlines()[1:]]
    lines += [f"headcount,okved2:35.22,{year},220000,2026-07-01" for year in range(2021, 2026)]
    workspace.put(lines, header="indicator,sector,year,value,vintage")
    workspace.doubts = workspace.run("add", CASES / "register.csv", "--covers", "2016-2025").ok().err
    workspace.refresh()
    return workspace


def test_the_method_s_values(bundled, year):
    row = one(bundled.rows("sensitivity"), rate="production_accidents")
    assert (period_of(row), row["year"]) == ((2015, 2024), 2015)
    assert (row["value"], row["value_without"]) == pytest.approx((7.196, 6.791), abs=5e-4)
    row = one(year.rows("sensitivity", "v2"), rate=PETROCHEMICAL)
    assert (row["value"], row["year"], row["value_without"]) == pytest.approx((40.36, 2023, 19.80), abs=5e-3)


def test_the_table_agrees_with_what_is_computed_for_any_window(year, slips):
    for release in (year.release(), slips.release()):
        index, rows = Index(release, "RU"), release.rows("sensitivity")
        assert {row["rate"] for row in rows} == set(current_firmness(index))
        for row in rows:
            found = vars(sensitivity_of(index, row["rate"], period_of(row)))
            assert found == pytest.approx({key: row[key] for key in found})


def test_a_figure_is_fragile_only_past_a_quarter(index):
    figures = current_firmness(index)
    # Pipelines move by 23.9% without 2023.
    assert {rate: each.fragile_year for rate, each in figures.items() if each.is_fragile} == {PETROCHEMICAL: 2023}
    assert {tuple(each.provisional_years) for each in figures.values()} == {(2025,)}
    assert [row["year"] for row in figures["r_gl"].breaks] == [2019, 2021]
    assert [row["check"] for row in figures[PETROCHEMICAL].findings] == ["jump"]
    assert not firmness_of(index, PETROCHEMICAL, PRINTED).needs_care


def test_a_verdict_is_fragile_if_one_year_alters_it(index):
    def turns_on(rate):
        return verdict_firmness(index, compare_rate(index, rate, "RU", PRINTED, LATEST)).verdict_turns_on

    assert 2025 in turns_on(REFINING)
    assert not turns_on("r_gl")


@pytest.mark.parametrize(
    "command",
    [
        ("show", "current"),
        ("show", "r_ng"),
        ("explain", "r_ng", "--sector", "petrochemical"),
        ("compare", "2013-2022", "2016-2025"),
        ("edition",),
        ("impact", CASES / "portfolio.csv"),
    ],
)
def test_every_output_names_the_fragile_year(year, command):
    text = year.run(*command, "--release", "v2").ok().out
    assert "The figure is fragile" in text and "without 2023" in text and "2025" in text
    assert '"fragile": true' in year.run(*command, "--release", "v2", "--json").ok().out


def test_a_changed_verdict_is_told_with_its_cause(year):
    told = "it was a significant fall in 2016–2025, and is now no significant change in 2016–2025"
    for command in (("diff", "v2", "v3"), ("show", "current"), ("compare", "2013-2022", "2016-2025"), ("edition",)):
        text = year.run(*command).ok().out
        assert told in text and "2025: 2 → 4" in text
    figures = current_firmness(Index(year.release(), "RU"))
    assert [rate for rate, each in figures.items() if each.verdict_change] == [REFINING]


def test_the_bulletin_tells_a_fragile_figure_a_provisional_year_and_then_a_changed_verdict(year):
    text = first_page(year, release="v2")
    assert "The data for 2025 are provisional, and 15 figures rest on them." in text
    assert "it is 4.04 a year per 100 000 workers, but 1.98 without 2023" in text
    assert re.search(r"R_NG, petrochemicals.* 4\.0\* .*\| 2\.4 \| 4\.0 \| fragile through 2023", text)
    text = first_page(year)
    assert re.search(r"R_NG, oil refining\. The verdict has changed since release v2.*2025: \d → 4", text)
    index = index_of(year.release())
    revised = next(block for block in history.revisions(index) if isinstance(block, Table))
    assert [row[-1][:42] for row in revised.rows] == ["A final figure replaces a provisional one."]
    (deaths,) = history.deaths_by_year(index)
    last = dict(zip((column.heading for column in deaths.columns[1:]), deaths.rows[-1][1:], strict=True))
    assert (last["Oil refining"].text, last["Oil and gas production"].text) == ("4", "5*")
    # One unit for R_NG, the Order's.
    page = html.fromstring((year.path / "reports/v3/report_en.html").read_text("utf-8"))
    about_workers = [row.text_content() for row in page.xpath("//tr|//li|//figcaption")]
    about_workers = [line for line in about_workers if line.startswith(("RNG", "Workers' risk"))]
    assert about_workers and not [line for line in about_workers if re.search("ppm|million", line)]


def test_the_calculator_cautions_only_where_the_limit_rests_on_a_fragile_figure(year):
    case = {"indicator": "death", "sector": "petrochemical", "hazard_degree": "medium", "r_ob": "1.5 ppm"}
    answer = risklib.admissible(case | {"basis": "current"}, year.path, "v2")
    assert answer["verdict"] == "sufficient"
    assert any("Without 2023 the verdict would be" in text for text in answer["cautions"])
    assert one(answer["figures"], role="r_ng")["firmness"]["year"] == 2023
    firm = risklib.admissible(case | {"basis": "current", "sector": "refining"}, year.path, "v2")
    assert not firm["cautions"] and any("2025 are provisional" in text for text in firm["notes"])


def causes(workspace, release):
    rows = workspace.run("impact", CASES / "portfolio.csv", "--release", release, "--json").json["rows"]
    return {row["name"]: [cause["cause"] for cause in row["flipped_by"]] for row in rows if row["flips"]}, rows


def test_impact_says_what_flips_each_verdict(year):
    found, rows = causes(year, "v2")
    assert found["НХ-1"] == found["НХ-2"] == ["one_year", "not_significant"]
    assert "fragile" in " ".join(one(rows, name="НХ-2")["cautions_after"])
    # 5.465 / 2 is over the plant's 2.7, and the printed 5 / 2 is not.
    assert "rounding" in found["ГРС аварии"]
    assert (found["НПЗ-1"], found["ГРС-1"], found["НПЗ ущерб"]) == (["significant"], ["not_significant"], ["untested"])


def test_a_saved_decision_spares_two_plants_and_a_linked_break_explains_a_third(year):
    found, rows = causes(year, "v3")
    assert "НХ-1" not in found and "НХ-2" not in found
    assert one(rows, name="НХ-1")["decided_by"] == ["Методолог"]
    assert "break" in found["ГРС-1"]
    text = year.run("--lang", "ru", "edition").ok().out
    assert "по решению: Методолог" in text and "Одна авария" in text
    assert year.run("verify", "--rebuild").ok()


def test_a_linking_factor_sizes_a_break_and_changes_no_figure(year):
    index = Index(year.release(), "RU")
    years = index.yearly[GAS, "RU"]

    def linked(period):
        deaths = sum(years[each]["events"] * (0.25 if each < 2023 else 1) for each in period.years)
        return deaths / sum(years[each]["exposure"] for each in period.years) * 1e6

    row = draft_edition(index).row(GAS)
    assert row.window.value == one(year.rows("current", "v2"), rate=GAS)["value"]
    assert row.linked == pytest.approx(linked(LATEST))
    unbroken = row.old_window.value * linked(LATEST) / linked(PRINTED)
    assert row.value.parts["break"] == pytest.approx(row.window.value - unbroken)
    assert sum(row.value.parts.values()) == pytest.approx(row.value.new - row.value.old)


def tried(index, rate, **keys):
    edition = draft_edition(index, decisions=[config.build(Decision, {"rate": rate, **SIGNED, **keys})])
    assert draft.document(index, edition) and draft.as_json(index, edition)
    return edition


def test_each_kind_of_decision(index):
    kept = tried(index, PETROCHEMICAL, keep_printed=True).row(PETROCHEMICAL)
    assert (kept.value.new, kept.basis, round(kept.passed_over.value, 2)) == (24, "printed", 40.36)
    chosen = tried(index, PETROCHEMICAL, period="2021–2025").row(PETROCHEMICAL)
    assert (chosen.period, chosen.window.value) == ((2021, 2025), index.windows(PETROCHEMICAL)[2021, 2025]["ppm"])
    for value in (31.5, "3,15 на 100 тыс."):
        row = tried(index, PETROCHEMICAL, value=value).row(PETROCHEMICAL)
        assert (row.value.new, row.basis, draft.value_cell(row).text) == (31.5, "decided", "3.15")
    assert "Check its unit" in draft.cautions(tried(index, PETROCHEMICAL, value=3.1))[-1]


def test_the_rate_by_activity_can_be_decided_on(slips):
    index = Index(slips.release(), "RU")
    row = tried(index, GAS, breadth="narrow").row(GAS)
    # 22 dead over five years of 220 000.
    assert (row.value.new, row.firmness.rate) == (20, "r_ng_activity.gas_distribution.narrow")
    assert tried(index, GAS, breadth="wide").row(GAS).is_decision_unmet


@pytest.mark.parametrize(
    ("keys", "said", "link"),
    [
        ({"value": 31.5}, "set by a decision", "/figure?rate=r_ng.gas"),
        ({"breadth": "narrow"}, "the rate by activity; by decision", "r_ng_activity"),
    ],
)
def test_impact_does_not_pass_a_decided_figure_for_the_recomputed_one(slips, keys, said, link):
    decision = config.build(Decision, {"rate": GAS, **SIGNED, **keys})
    impact = impact_of(Portfolio([CASES / "portfolio.csv"], []), slips.path, None, None, None, [decision])
    [rerun] = [each for each in impact.reruns if each.place.name == "ГРС-1"]
    assert said in " ".join(Phrasing(rerun.after).sources())
    assert link in repr(impact_report.document(replace(impact, reruns=[rerun])))


def test_a_decided_r_gl_is_the_zero_of_every_level_and_of_table_8(index):
    edition = tried(index, "r_gl", keep_printed=True)
    # As Order 331 prints it.
    assert edition.scale == [(0, 195), (-10, 20), (-20, 2), (-30, 0.2), (-40, 0.02), (-50, 0.002)]
    assert {row.zero.window.value for row in edition.rows if row.zero and not row.is_the_zero} == {195}
    assert edition.row("death_causes.road_and_fire").level.new == 0
    assert tried(index, "r_gl", value=150).scale[:3] == [(0, 150), (-10, 15), (-20, 1.5)]


def test_a_decision_that_cannot_be_followed_says_so(index):
    edition = tried(index, PETROCHEMICAL, period="2030-2035")
    assert edition.row(PETROCHEMICAL).value.new == 24
    assert "the decision cannot be followed" in draft.cautions(edition)[-1]


@pytest.mark.parametrize(
    ("rate", "keys", "words"),
    [
        (PETROCHEMICAL, {}, "just one of"),
        (PETROCHEMICAL, {"keep_printed": True, "value": 3}, "just one of"),
        (PETROCHEMICAL, {"value": 0}, "value"),
        (PETROCHEMICAL, {"period": "2023-2025"}, "5 to 10 years"),
        (PETROCHEMICAL, {"keep_printed": True, "by": " "}, "by"),
        ("refining_accidents", {"value": "5 ppm"}, "no unit"),
        ("r_gl", {"breadth": "narrow"}, "no such set"),
        ("r_ng.petrochemicals", {"keep_printed": True}, "Did you mean"),
    ],
)
def test_a_bad_decision_is_refused(index, rate, keys, words):
    with pytest.raises(RisklibError, match=words):
        tried(index, rate, **keys)


def test_saving_replaces_a_rate_s_decision_and_keeps_comments(index, workspace):
    workspace.write("raw/decisions.toml", DECIDED)
    other, again = (
        Decision(rate="r_gl", value=170, **SIGNED),
        Decision(rate=PETROCHEMICAL, period="2018-2022", **SIGNED),
    )
    for decision in (other, again, again):
        save_decision(workspace.path, index, decision)
    assert read_decisions(workspace.path) == (other, again)
    assert "# Протокол" in (workspace.path / "raw/decisions.toml").read_text("utf-8")
    assert "has changed since release v1" in workspace.run("edition").ok().err
    remove_decision(workspace.path, "r_gl")
    assert read_decisions(workspace.path) == (again,)


def test_a_proposal_is_never_zero(slips):
    row = one(slips.run("edition", "--json").json["rows"], rate=PETROCHEMICAL)
    assert (row["value"], row["basis"], row["reason"]) == (24, "printed", "zero")
    # -ln(0.025) over 250 000 person-years.
    assert row["passed_over"]["upper"] == pytest.approx(14.756, abs=1e-3)
    assert "upper 95% limit 1.5" in slips.run("edition").out


def test_a_sector_s_deaths_stay_on_the_first_page_when_another_has_a_later_year(slips):
    subject = Subject(Index(slips.release(), "RU"))
    [production] = [each for each in subject.headlines if each.rate == "r_ng.oil_gas_production"]
    assert (subject.edition.wanted, production.is_of_deaths, production.period) == (LATEST, True, (2015, 2024))


def test_a_revised_estimate_has_no_idle_digits(index):
    text = as_text(Document("", history.revisions(index)))
    assert re.search(r"≈158\W904\s", text) and "904.1" not in text


def test_open_findings_stand_beside_their_figures(slips):
    figures = current_firmness(Index(slips.release(), "RU"))
    assert [row["check"] for row in figures[GAS].findings] == ["far_from_print"]
    assert "0.2582 a year per 100 000 workers" in figures[GAS].findings[0]["message"]
    assert "the printed 2.6," in figures[GAS].findings[0]["message"]
    jumps = [row["message"] for row in figures["r_gl"].findings if row["check"] == "jump"]
    assert len(jumps) == 2 and all("input1.csv" in text and "fire_deaths.csv" in text for text in jumps)


def test_a_register_s_toll_is_a_doubt_and_its_largest_accidents_are_named(slips):
    assert "counts all workers killed" in slips.doubts and "from 42 to 18" in slips.doubts
    assert one(slips.rows("current"), rate=REFINING)["basis"] == "printed"
    firmness = firmness_of(Index(slips.release(), "RU"), REFINING, LATEST)
    assert {row["check"] for row in firmness.findings} == {"doubt", "series_revision"}
    assert [(each.date, each.deaths) for each in firmness.largest_accidents[:2]] == [
        ("2016-06-15", 3),
        ("2022-06-15", 3),
    ]
    confirmed = slips.run("read", CASES / "register.csv", "--covers", "2016-2025", "--confirm", "все погибшие").ok()
    assert "counts all workers killed" not in confirmed.err


@given(st.floats(1e-3, 1e4), st.floats(1.001, 50))
def test_a_value_never_has_fewer_than_two_digits(value, spread):
    shown = formats.supported(value, (value / spread, value * spread)).value
    assert float(shown.replace("\u00a0", "")) == pytest.approx(value, rel=0.0501)


def test_a_value_has_the_digits_of_the_figure_beside_it():
    assert formats.supported(54.39, (5.0, 210.0)).value == "54"
    assert formats.supported(3.1845, (1.0, 14.0)).value == "3.2"
    assert formats.supported(3.1845, (1.0, 14.0), beside=0.01).value == "3.18"
