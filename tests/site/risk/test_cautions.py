"""What a site's figures would hide is said in a caution, and only then."""

import re

import pytest
import tomli_w

from risklib import site
from risklib.core.language import speaking
from risklib.core.wording import PAGE, addressing
from risklib.site import cautions
from risklib.site.cautions import texts
from risklib.site.measures.deviation import fill_case
from risklib.site.reading import read_site
from risklib.site.risk.indicators import indicators, model_of, primaries_of
from tests.support import cli

EFFECTS = {
    "cloud": {"kind": "flash_fire", "radius": 50},
    "pool": {"kind": "pool_fire", "distance": [0, 40, 60], "heat": [80, 60, 1]},
}
FIRE = {"name": "fire", "frequency": 1e-4, "x": 0, "y": 0, "effects": ["cloud"], "damage": 100}
SPILL = {"name": "spill", "frequency": 1e-2, "x": 0, "y": 0}
PIPE = {"equipment": "T", "leak": ["hole", "rupture"], "flow": 1, "phase": "gas"} | {
    "outcomes": {"immediate_fire": {"effects": "pool"}, "explosion": {}, "flash_fire": {}}
}


def crew(count, presence=1, x=10, **more):
    return {"name": "crew", "kind": "staff", "count": count, "places": [{"x": x, "y": 0, "presence": presence}], **more}


@pytest.fixture
def write(tmp_path):
    (tmp_path / "e.csv").write_text("id,type,diameter,length,x,y,x2,y2\nT,pipe,100,100,0,0,100,0")

    def site_file(name="site", **keys):
        data = {"name": "x", "effects": EFFECTS, "scenarios": [FIRE], "grid": {"x": [-9, 9], "y": [-9, 9], "step": 3}}
        (tmp_path / f"{name}.toml").write_text(tomli_w.dumps(data | keys), "utf-8")
        return tmp_path / f"{name}.toml"

    return site_file


@pytest.fixture
def facts(write):
    return lambda old, new: fill_case({"indicator": "damage"}, write("before", **old), write("after", **new))[1]


@pytest.mark.parametrize(
    ("after", "is_diluted"),
    [([FIRE, SPILL], True), ([FIRE | {"damage": 90}, SPILL], True), ([FIRE | {"damage": 1}], False), ([FIRE | {"frequency": 2e-4}], False)],
)  # fmt: skip
def test_harmless_accidents_dilute_the_mean_damage(facts, after, is_diluted):
    assert facts({}, {"scenarios": after}).is_damage_diluted is is_diluted


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [({"scenarios": [FIRE, SPILL]}, {"scenarios": [SPILL]}, ["Scenarios «fire»: before"]),
     ({"scenarios": [FIRE, FIRE]}, {}, ["«fire (2)»: before"]),
     ({"scenarios": [FIRE, SPILL]}, {"scenarios": [FIRE | {"frequency": 0}, SPILL]}, ["«fire», Frequency"]),
     ({}, {"scenarios": [FIRE | {"effects": []}]}, ["Effects: before, cloud; after, –"]),
     ({}, {"scenarios": [FIRE | {"damage": 1}]}, ["before, 100; after, 1."]),
     ({"equipment": "e.csv", "leaks": [PIPE]}, {}, ["Equipment «T»", "«T: hole»", "«T: rupture»"]),
     ({}, {"scenarios": [SPILL, FIRE | {"damage": 200, "frequency": 1e-5, "x": 5}]}, [])],
)  # fmt: skip
def test_what_is_gone_afterwards_is_named_once(facts, before, after, expected):
    gone = texts(caution for caution in facts(before, after).cautions if caution.type == "doubtful_change")
    assert all(part in text for part, text in zip(expected, gone, strict=True)), gone


@pytest.mark.parametrize(("before", "after", "grows"), [(12, 92, True), (92, 12, False), (3, 9, False)])
def test_a_major_accident_that_kills_more_but_no_more_often(facts, before, after, grows):
    found = facts({"people": [crew(before)]}, {"people": [crew(after)]})
    assert (found.major_accident_grows, "from 12 to 92 dead" in " ".join(texts(found.cautions))) == (False, grows)


@pytest.mark.parametrize(
    ("people", "is_told"),
    [([crew(12, 0.3)] * 2, True), ([crew(12, 0.6)] * 2, True), ([crew(6, 0.3)] * 4, True), ([crew(12, 0.3), *[crew(5, 0.3)] * 2], True),
     ([crew(6, 0.3)] * 2, False), ([crew(12)] * 2, False), ([crew(12, 0.3, start=0)] * 2, False),
     ([crew(12, 0.3), crew(3, 0.3)], False), ([crew(12, 0.3), crew(12, 0.3, x=500)], False)],
)  # fmt: skip
def test_subgroups_that_may_not_be_present_together(write, people, is_told):
    assert any("present together" in text for text in site.assess(write(people=people))["cautions"]) is is_told


@pytest.mark.parametrize(
    ("effect", "category", "x", "is_told"),
    [("cloud", "tank", 30, True), ("pool", "extended", 30, True), ("pool", "tank", 30, False), ("cloud", "tank", 51, False)],
)  # fmt: skip
def test_escalation_that_is_not_modelled(write, effect, category, x, is_told):
    target = {"name": "Р-2", "x": x, "y": 0, "category": category, "volume": 100}
    found = site.assess(write(scenarios=[FIRE | {"effects": effect}], targets=[target]))
    assert any("Р-2" in text for text in found["cautions"]) is is_told


@pytest.mark.parametrize(
    ("name", "x", "y", "is_spared"), [("fire", 0, 0, True), ("fire", 30, 0, False), ("T", 70, 0, True), ("T", 70, 2, False)]
)  # fmt: skip
def test_a_namesake_of_the_source_is_spared_only_in_its_place(write, name, x, y, is_spared):
    target = {"name": name, "x": x, "y": y, "category": "tank", "volume": 100}
    path = write(scenarios=[FIRE | {"effects": "pool"}], targets=[target], equipment="e.csv", leaks=[PIPE])
    scenarios = indicators(model_of(primaries_of(read_site(path), path))).scenarios
    own = [row.escalation for row in scenarios if row.parts[0] == name]
    assert (max(own) == 0) is is_spared


@pytest.mark.parametrize(
    ("factor", "frequency", "is_told"), [(1e-4, 1e-4, True), (1e-4, None, False), (1, 1e-4, False)]
)
def test_a_frequency_that_may_count_twice(tmp_path, factor, frequency, is_told):
    path = tmp_path / "t.xml"
    path.write_text(
        '<opsa-mef><define-event-tree name="T"><define-sequence name="Fire"/><initial-state><collect-expression>'
        f'<float value="{factor}"/></collect-expression><sequence name="Fire"/></initial-state></define-event-tree></opsa-mef>'
    )
    options = ["--frequency", frequency] if frequency else []
    assert ("twice" in cli("site", "event-tree", path, *options).ok().out) is is_told
    assert ("cautions" in site.event_tree(path, frequency)) is is_told


def test_no_caution_names_a_key_in_a_document():
    for type, template in cautions._TEXTS.items():
        values = dict.fromkeys(re.findall(r"{(\w+)}", template), 1)
        with speaking("ru"), addressing(PAGE):
            assert not re.search("[a-z]{2}|`", str(cautions.caution(type, **values).message)), type
