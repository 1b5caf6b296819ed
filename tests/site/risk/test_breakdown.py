"""Where a site's risk comes from, and what it is compared with. Every site here is made up."""

import math
import random

import pytest
import tomli_w

from tests.shortcuts import with_a_rough_search
from tests.support import ROOT, cli, one

EXAMPLE = ROOT / "examples" / "origins" / "site.toml"


def near(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=1e-30)


def scenario(name, frequency, x, **more):
    return {"name": name, "frequency": frequency, "x": x, "y": 0, "effects": ["flash"], **more}


def people(name, kind, count, x, presence, y=0, **more):
    return {"name": name, "kind": kind, "count": count, "places": [{"x": x, "y": y, "presence": presence, **more}]}


# All within 50 m die. A and B reach the crew, B and C the house, and D nobody.
SITE = {
    "name": "Made up",
    "grid": {"x": [-100, 400], "y": [-100, 100], "step": 10},
    "effects": {"flash": {"kind": "flash_fire", "radius": 50}},
    "scenarios": [
        scenario("A", 1e-4, 0, damage=10),
        scenario("B", 2e-5, 60, damage=100),
        scenario("C", 1e-6, 120),
        scenario("D", 1e-3, 300, damage=1),
    ],
    "people": [people("crew", "staff", 2, 20, 0.25), people("house", "permanent", 4, 100, 1)],
    "components": [{"id": "AB", "name": "Tank farm", "members": ["A", "B"]}],
}


@pytest.fixture
def assess(tmp_path):
    def run(*options, **changes):
        (tmp_path / "site.toml").write_text(tomli_w.dumps(SITE | changes), "utf-8")
        return cli("site", "assess", tmp_path / "site.toml", *options)

    return run


def test_components_by_hand_in_rising_order(assess):
    found = assess("--json").json
    d, c, ab = found["components"]
    assert [own["id"] for own in (d, c, ab)] == ["D", "C", "AB"]
    assert ab["collective_risk"] == near(1.2e-4 * 2 * 0.25 + 2e-5 * 4)
    assert (ab["frequency"], ab["expected_damage"], ab["r_1"]) == near((1.2e-4, 3e-3, 1e-4 * 0.25 + 2e-5))
    assert (ab["individual_risk_staff"], ab["individual_risk_public"], ab["deaths"]) == near((3e-5, 2e-5, 6))
    assert (c["collective_risk"], c["share"], c["individual_risk_staff"]) == near((4e-6, 4 / 144, 0))
    assert [own["by_range"] for own in (d, c, ab)] == ["low", "low", "extreme"]
    b = one(found["scenarios"], name="B")
    assert (b["component"], b["collective_risk"], b["share"]) == ("AB", near(9e-5), near(90 / 144))


def assert_adds_up(found):
    wholes = {
        "collective_risk": found["all"]["collective_risk"],
        "r_1": found["all"]["r_1"],
        "frequency": found["accident_frequency"],
        "expected_damage": found["expected_damage"],
        "individual_risk_staff": found["staff"]["individual_risk"],
        "individual_risk_public": found["public"]["individual_risk"],
        "share": 1,
    }
    assert {key: math.fsum(own[key] for own in found["components"]) for key in wholes} == near(wholes)
    assert math.fsum(own["collective_risk"] for own in found["scenarios"]) == near(wholes["collective_risk"])


@pytest.mark.parametrize("seed", range(3))
def test_each_component_is_the_site_with_only_its_scenarios(assess, seed):
    draw = random.Random(seed).uniform
    fire = {"kind": "pool_fire", "radius": 20, "distance": [20, 60, 150], "heat": [60, 15, 1]}
    scenarios = [scenario(f"s{n}", draw(1e-6, 1e-4), draw(0, 90), damage=n, component=f"c{n % 2}") for n in range(5)]
    crowd = [people(kind, kind, draw(1, 9), draw(0, 90), draw(0, 1), size=[30, 20]) for kind in ("staff", "permanent")]
    site = {"effects": {"flash": fire}, "people": crowd, "components": []}
    found = assess("--json", scenarios=scenarios, **site).json
    assert_adds_up(found)
    alone = assess("--json", scenarios=scenarios[::2], **site).json["all"]
    part = one(found["components"], id="c0")
    assert (part["collective_risk"], part["r_1"]) == near((alone["collective_risk"], alone["r_1"]))


def test_a_component_with_no_scenario_is_named_not_ranked(assess):
    found = assess("--json", components=[{"id": "idle"}]).json
    assert "idle" not in [own["id"] for own in found["components"]]
    assert any("“idle”" in text for text in found["cautions"])


def test_what_is_not_compared_is_a_gap(assess, bundled, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = assess("--json", limits={"sector": "refining"}).json["comparison"]
    assert (found["rows"], found["gaps"]) == ([], ["no_release"])
    assert assess("--json", "-w", bundled.path).json["comparison"]["gaps"] == ["no_sector"]
    nobody = assess("--json", "-w", bundled.path, limits={"sector": "refining"}, people=[]).json["comparison"]
    assert (nobody["gaps"], nobody["hazard_degree"]) == (["no_staff", "no_public"], "extreme")
    assert {row["above"] for row in nobody["rows"]} == {None}
    assess("-w", tmp_path).fails("not a workspace", status=2)
    assess("-w", bundled.path, "--release", "v9").fails("v9")
    assess("-w", bundled.path, limits={"sector": "nonesuch"}).fails("limits.sector")
    assess(limits={"staff": 1e-4}).fails("source")


def test_against_order_331(assess, bundled):
    """Table 1 prints 52 ppm for refining and table 3 gives 195. A damage of 100 mln RUB is a high degree."""
    limits = {"sector": "refining", "staff": "40 ppm", "source": "made up"}
    found = assess("--json", "-w", bundled.path, limits=limits).json
    comparison = found["comparison"]
    case = {"indicator": "death", "sector": "refining", "hazard_degree": "high"}
    from risklib import admissible

    limit = admissible(case, workspace=bundled.path)["admissible"]
    rows = {(row["who"], row["against"]): row for row in comparison["rows"]}
    assert {key: (row["reference"], row["above"]) for key, row in rows.items()} == {
        ("staff", "admissible"): (near(limit), True),
        ("staff", "own"): (near(4e-5), False),
        ("staff", "r_ng"): (near(52e-6), False),
        ("staff", "r_gl"): (near(195e-6), False),
        ("public", "admissible"): (near(limit / 100), True),
        ("public", "r_gl"): (near(195e-6), False),
    }
    assert rows["staff", "r_gl"]["dbr"] == near(10 * math.log10(30 / 195))
    assert rows["staff", "admissible"]["components_above"] == ["AB"]
    assert (comparison["release"], comparison["r_ng"]["basis"]) == ("v1", "printed")
    assert [own["by_background"] for own in found["components"]] == ["low", "low", "medium"]
    assert any("looser" in text for text in comparison["cautions"])


def test_a_recomputed_background_is_called_so(assess, complete):
    text = assess("-w", complete.path, limits={"sector": "refining", "basis": "recomputed"}).ok().out
    assert "is recomputed" in text
    assert "printed" not in text


def test_the_profile_of_a_bent_pipeline_against_geometry(assess, tmp_path):
    """People 30 m from the second leg die of any fire on 80 m of it: from 660 to 740 m along the line."""
    rows = ["id,type,count,diameter,length,x,y,x2,y2", "b,pipe,1,100,400,500,0,500,400", "a,pipe,1,100,500,0,0,500,0"]
    (tmp_path / "list.csv").write_text("\n".join(rows))
    outcomes = {name: {"effects": "flash"} for name in ("immediate_fire", "explosion", "flash_fire")}
    rule = {"equipment": ["a", "b"], "leak": ["rupture", "hole"], "flow": 15, "phase": "gas", "outcomes": outcomes}
    crowd = [people("house", "permanent", 4, 530, 0.5, y=200)]
    found = assess("--json", equipment="list.csv", leaks=[rule], scenarios=[], components=[], people=crowd).json
    (route,) = found["routes"]
    a_metre = found["effect_frequency"] / 900
    assert (route["items"], route["length"]) == (["a", "b"], 900)
    assert route["collective_risk"] == near(found["all"]["collective_risk"])
    assert 660 <= route["worst"]["start"] < route["worst"]["end"] <= 740
    assert route["worst"]["collective_risk_per_km"] == near(1000 * a_metre * 4 * 0.5)
    assert all(650 <= own["start"] <= 740 for own in route["stretches"] if own["collective_risk"])
    assert 100 * a_metre <= one(route["stretches"], start=200)["potential_risk"] <= 102 * a_metre
    assert one(route["stretches"], start=0)["potential_risk"] == near(55 * a_metre, 0.02)


def test_pipelines_part_at_a_fork_and_a_ring_is_one():
    from risklib.site.risk.breakdown import Leg, pipelines

    ends = {"a": (0, 1), "b": (1, 2), "c": (1, 3), "d": (3, 4), "x": (7, 8), "y": (8, 7)}
    legs = [Leg(id, (start, 0), (end, 0)) for id, (start, end) in ends.items()]
    assert ["".join(leg.id for leg in line) for line in pipelines(legs)] == ["a", "b", "cd", "xy"]


@with_a_rough_search()
def test_wind_roads_and_escalation_add_up_and_stay_where_they_happen(assess, tmp_path):
    """The cloud always drifts 100 m east, so only leaks on 150 to 250 m of the pipe reach the house at 300 m."""
    (tmp_path / "list.csv").write_text("id,type,count,diameter,length,x,y,x2,y2\na,pipe,1,100,400,0,0,400,0")
    blast = {"kind": "blast", "distance": [10, 30, 60], "overpressure": [150, 30, 1]}
    effects = SITE["effects"] | {"cloud": {"kind": "flash_fire", "radius": 50, "drift": 100}, "blast": blast}
    outcomes = {name: {"effects": "cloud"} for name in ("immediate_fire", "explosion", "flash_fire")}
    road = {"line": [[-100, 540], [100, 540]], "per_day": 500, "speed": 40, "trips": 500}
    yard = {"polygon": [[20, 480], [60, 480], [40, 520]], "presence": 0.2}
    found = assess(
        "--json",
        "--out",
        tmp_path / "report.html",
        equipment="list.csv",
        effects=effects,
        wind={"shares": [0] * 12 + [1, 0, 0, 0]},
        leaks=[{"equipment": "a", "leak": ["rupture", "hole"], "flow": 15, "phase": "gas", "outcomes": outcomes}],
        scenarios=[scenario("S", 1e-5, 0, y=500, effects=["blast"], damage=2)],
        targets=[{"name": "T", "x": 25, "y": 500, "category": "small", "effects": ["flash"], "damage": 7}],
        people=[
            people("house", "permanent", 4, 300, 0.001),
            {"name": "road", "kind": "highway", "count": 2, "places": [road]},
            {"name": "yard", "kind": "staff", "count": 3, "places": [yard]},
        ],
        components=[],
    ).json
    assert_adds_up(found)
    (route,) = found["routes"]
    assert route["collective_risk"] == near(one(found["components"], id="a")["collective_risk"])
    deadly = {own["start"] for own in route["stretches"] if own["collective_risk"]}
    assert set(range(150, 250, 10)) <= deadly <= set(range(140, 260, 10))
    reaches = {own["source"]: (own["start"], own["lethal"]) for own in found["reaches"]}
    assert (reaches["T"], reaches["a"]) == (([25, 500], near(50, 1e-4)), ([0, 0], near(150, 1e-4)))
    assert reaches["S"][1] < 30
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Wind rose" in page
    assert "alike in every direction" not in page
