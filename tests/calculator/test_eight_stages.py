import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import risklib
from risklib.calculator.case import Case
from risklib.calculator.report.answers import as_json
from risklib.calculator.rules import DEGREES
from risklib.calculator.solution import Calculator
from risklib.core import config
from risklib.core.language import speaking
from tests.support import series

BASE = {"indicator": "death", "sector": "refining", "hazard_degree": "medium"}


@pytest.fixture(scope="module")
def solve(bundled):
    calculator = Calculator(bundled.path)

    def run(**keys):
        solution = calculator.solve(config.build(Case, {k: v for k, v in (BASE | keys).items() if v is not None}))
        with speaking("ru"):
            assert as_json(solution)["steps"]
        return as_json(solution)

    return run


@pytest.mark.parametrize(
    ("keys", "word"),
    [({"major_accident_grows": True}, "major accident"), ({"indicator_moves": False}, "does not move"),
     ({"r_p": 1e-6, "r_ob": 1e-6, "hazard_degree": "low"}, "does not move"),
     ({"r_p": 1e-6, "r_ob": 0.95e-6, "uncertainty": "10%", "hazard_degree": "low"}, "does not move")],
)  # fmt: skip
def test_stop_conditions(solve, keys, word):
    answer = solve(**keys)
    assert (answer["verdict"], answer["admissible"]) == ("not_applicable", None)
    assert word in answer["reason"]


@pytest.mark.parametrize(
    ("hazard", "degree"),
    [({"deaths": 4}, "low"), ({"deaths": 5}, "medium"), ({"deaths": 10}, "high"), ({"deaths": 50}, "high"), ({"deaths": 51}, "extreme"),
     ({"deaths": 1, "spill_sea": "6 тыс. т"}, "extreme"), ({"affected": "75 чел."}, "medium"), ({"escalation": "20%"}, "high"),
     ({"damage": "0,5 млрд руб."}, "high"), ({"third_parties": "highway"}, "high"), ({"third_parties": "none"}, "low"),
     ({"individual_risk": 5.2e-4}, "high"), ({"individual_risk": 5.2e-6}, "medium"), ({"mass_death": 0.11}, "extreme"),
     ({"spill_land": 99}, "low"), ({"risk_ratio": 0}, "low")],
)  # fmt: skip
def test_criteria_and_their_boundaries(solve, hazard, degree):
    assert solve(hazard_degree=None, hazard=hazard, hazard_class="IV")["hazard_degree"] == degree
    is_complete = hazard.keys() & {"deaths", "risk_ratio", "individual_risk"}
    assert solve(hazard_degree=None, hazard=hazard, hazard_class="I")["hazard_degree"] == (
        degree if is_complete else "extreme"
    )


def test_class_and_none(solve):
    assert [solve(hazard_degree=None, hazard_class=c)["hazard_degree"] for c in ("IV", 3, "ii", "I", None)] == [
        *DEGREES,
        "extreme",
    ]


def test_the_ladder(solve):
    own = {"r_own": 2e-5, "own_period": "2016-2025"}
    cases = [
        own | {"r_p": 1e-5},
        own | {"r_own": 0, "r_p": 1e-5},
        {},
        {"sector": None},
        {"basis": "draft-2015", "sector": "trunk_pipelines"},
    ]
    answers = [solve(**keys) for keys in cases]
    assert [answer["background"] for answer in answers] == ["own", "r_p", "r_ng", "r_gl", "r_gl"]
    assert [answer["admissible"] for answer in answers] == pytest.approx([1e-5, 5e-6, 2.6e-6, 0.975e-6, 1.35e-6])


@pytest.mark.parametrize(
    ("keys", "risk"),
    [({"r_p": 5.2e-5}, 2.6e-5), ({"r_p": 5.3e-5}, 0.2 * 5.2e-5 / 2), ({"indicator": "damage", "r_p": 500}, 0.8 * 409 / 1.1),
     ({"indicator": "accident", "r_p": 7}, 0.5 * 6 / 1.7), ({"indicator": "other", "r_p": 3, "r_ng": 2}, 0.7 * 2 / 1.5),
     ({"indicator": "damage", "new_facility": True}, 409 / 1.25), ({"indicator": "damage", "r_p": 60, "new_facility": True, "basis": "draft-2015"}, 10),
     ({"indicator": "accident", "sector": "trunk_pipelines", "r_p": "0,04 на тыс. км"}, 4 / 1.7),
     ({"indicator": "accident", "sector": "oil_gas_production", "r_p": "8 на 1 млрд т условного топлива"}, 8 / 1.7),
     ({"basis": "draft-2015", "sector": "gas_production"}, 31e-6 / 20)],
)  # fmt: skip
def test_caps_factors_and_units(solve, keys, risk):
    assert solve(**keys)["admissible"] == pytest.approx(risk)


def test_verdicts_for_staff_and_public(solve):
    assert solve(r_ob=2.6e-6)["verdict"] == "sufficient"
    answer = solve(r_ob=1.3e-6, r_ob_public=5.2e-8)
    assert [answer[key] for key in ("verdict_staff", "verdict_public", "verdict")] == [
        "sufficient",
        "insufficient",
        "insufficient",
    ]
    assert (answer["margin"], answer["margin_public"]) == pytest.approx((2, 0.5))


def test_the_latest_figure_stands_beside_the_printed_one(solve):
    answer = solve(background="r_gl", r_ob=0.9e-6)
    assert (answer["verdict"], answer["recomputed"]["verdict"]) == ("sufficient", "insufficient")
    assert answer["recomputed"]["value"] == pytest.approx(172.43e-6, rel=1e-4)
    assert any("would change the verdict" in note for note in answer["notes"])
    assert not any("would change" in note for note in solve(background="r_gl", r_ob=1e-7)["notes"])


def test_implied_workers_give_no_latest_figure(solve):
    assert solve(sector="oil_gas_production")["recomputed"] is None


def test_a_recomputed_basis(solve):
    answer = solve(basis="recomputed", period="2013-2022", background="r_gl")
    assert (answer["admissible"], answer["dbr"], answer["estimated"]) == (
        pytest.approx(193.95e-6 / 200, rel=1e-4),
        pytest.approx(-23.0103),
        False,
    )
    assert solve(basis="recomputed", sector="oil_gas_production", allow_estimates=True)["estimated"]


@pytest.mark.parametrize(
    ("keys", "field"),
    [({"indicator": "damage", "background": "r_gl"}, "background"), ({"indicator": "other"}, "background"),
     ({"indicator": "accident", "basis": "draft-2015"}, "background"), ({"background": "r_p"}, "r_p"), ({"new_facilty": True}, "new_facilty"),
     ({"r_p": "45 млн руб."}, "r_p"), ({"indicator": "damage", "r_p": "52 ppm"}, "r_p"), ({"r_p": 52}, "r_p"), ({"r_p": 0}, "r_p"),
     ({"indicator": "accident", "r_p": "3 на трлн тонно-км"}, "r_p"), ({"r_ob": -1e-6}, "r_ob"), ({"r_ob": True}, "r_ob"),
     ({"r_ob": float("nan")}, "r_ob"), ({"r_ng": 1e-5}, "r_ng"), ({"sector": "coal"}, "sector"), ({"period": "2013-2022"}, "period"),
     ({"basis": "draft-2015", "sector": "oil_gas_production"}, "sector"), ({"hazard": {"deaths": 3}}, "hazard_degree"),
     ({"basis": "recomputed", "sector": "oil_gas_production"}, "allow_estimates"), ({"r_own": 1e-5}, "own_period"),
     ({"basis": "recomputed", "period": "2013-2022", "background": "r_ng"}, "basis"), ({"fingerprint": "zz"}, "fingerprint"),
     ({"hazard_degree": None, "hazard": {"escalation": 2}}, "hazard.escalation"), ({"basis": "hazard"}, "basis"),
     ({"basis": "recomputed", "r_p": 5e-4, "r_ob": 1e-4}, "basis"), ({"basis": "recomputed"}, "basis"), ({"own_sector": "refining"}, "own_sector"),
     *(({"hazard_degree": None, "hazard": {key: text}}, f"hazard.{key}")
       for key, text in (("deaths", "10-50"), ("deaths", "10–15"), ("damage", "10-50"), ("affected", "1,600"), ("damage", "1,500 mln RUB"))),
     *(({"indicator": "accident", "sector": "trunk_pipelines", "r_p": text}, "r_p")
       for text in ("0,2 на 1000 км в месяц", "3 ppm на 1000 км", "3 тыс. на 100 тыс. км")),
     ({"indicator": "accident", "sector": "oil_gas_production", "r_p": "5 на 1 млрд т км"}, "r_p")],
)  # fmt: skip
def test_a_refusal_names_the_key(solve, keys, field):
    with pytest.raises(risklib.RisklibError) as refusal:
        solve(**keys)
    assert [problem.field for problem in refusal.value.problems] == [field]


@pytest.mark.parametrize("text", ["2e-4 1/(км·год)", "0,2 аварии на 1000 км в год", "20 per 100,000 km-years"])
def test_an_accident_rate_s_unit_picks_its_rate(solve, text):
    assert solve(indicator="accident", sector="trunk_pipelines", r_p=text, cap=False)[
        "background_value"
    ] == pytest.approx(20)


def test_a_close_verdict_shows_the_digits_that_decide_it(solve):
    answer = solve(hazard_degree="low", background="r_gl", r_ob=1.954e-6)
    assert re.search(r"= 1\.954·10⁻⁶ .* exceeds 1\.95·10⁻⁶ .* 1\.002 times", answer["steps"][-1]["text"])
    assert answer["verdict_text"].endswith("(judged for staff only)")
    assert "∞" not in solve(r_ob=0)["steps"][-1]["text"]


CASES = st.fixed_dictionaries(
    {
        "indicator": st.sampled_from(["death", "damage", "accident", "other"]),
        "sector": st.sampled_from(["refining", "trunk_pipelines", "gas_distribution"]),
        "basis": st.sampled_from(["order-331", "draft-2015"]),
        "r_p": st.none() | st.floats(1e-9, 1),
        "cap": st.booleans(),
        "new_requirements": st.booleans(),
    }
).filter(
    lambda case: (
        case["r_p"] or case["indicator"] == "death" or (case["basis"] == "order-331" and case["indicator"] != "other")
    )
)


@settings(max_examples=150)
@given(CASES)
def test_a_worse_degree_or_a_new_facility_never_loosens_a_limit(solve, case):
    old, new = (
        [solve(**case, hazard_degree=d, new_facility=is_new)["admissible"] for d in DEGREES] for is_new in (False, True)
    )
    assert (old, new) == (sorted(old, reverse=True), sorted(new, reverse=True))
    assert all(a <= b for a, b in zip(new, old, strict=True))


def test_a_pinned_case_keeps_its_answer_and_a_plant_takes_its_own_statistics(workspace):
    case = BASE | {"basis": "recomputed", "period": "2013-2022", "background": "r_gl"}
    before = risklib.admissible(case, workspace.path)
    workspace.write("raw/catalogue.toml", "[sectors.plant]")
    workspace.put(
        [
            "road_deaths,,2017,19088,,,",
            *series("deaths", "plant", 2020, [0, 0, 1, 0, 0]),
            *series("workers", "plant", 2020, [5000] * 5),
        ]
    )
    workspace.refresh()
    assert risklib.admissible(case | {"release": "v1", "fingerprint": before["fingerprint"]}, workspace.path) == before
    assert risklib.admissible(case, workspace.path)["admissible"] > before["admissible"]
    assert risklib.admissible(BASE | {"own_sector": "plant"}, workspace.path)["admissible"] == pytest.approx(4e-5 / 2)
    with pytest.raises(risklib.RisklibError, match=r"lacks .*2019"):
        risklib.admissible(BASE | {"own_sector": "plant", "own_period": "2019-2024"}, workspace.path)
    (workspace.path / "curated/v1/gaps.parquet").write_bytes(b"")
    with pytest.raises(risklib.RisklibError, match=re.escape("v1 is damaged: gaps.parquet")):
        risklib.admissible(case, workspace.path, "v1")
