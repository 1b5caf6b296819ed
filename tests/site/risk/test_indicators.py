import itertools
import math
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from risklib import RisklibError, site
from risklib.site.risk.casualties import FnCurves
from tests.shortcuts import with_a_rough_search
from tests.support import ROOT, cli

EXAMPLE = ROOT / "examples/site"
SMALL = """
name = "Two clouds"
grid = { x = [-100, 100], y = [-100, 100], step = 1 }
effects.near = { kind = "flash_fire", radius = 20 }
effects.far = { kind = "flash_fire", radius = 60 }
scenarios = [
    { name = "small", frequency = 2e-3, x = 0, y = 0, effects = "near", damage = 1 },
    { name = "large", frequency = 3e-5, x = 0, y = 0, effects = "far", damage = 50 },
]
people = [
    { name = "shift", kind = "staff", count = 5, places = [{ x = 10, y = 0, presence = 0.2, occupied = 1, vulnerability.thermal = 0.5 }] },
    { name = "house", kind = "permanent", count = 10, places = [{ x = 0, y = 50, presence = 1 }] },
]
"""


def assess(folder, text):
    (folder / "site.toml").write_text(text, "utf-8")
    return site.assess(folder / "site.toml")


def test_a_site_small_enough_to_work_out_on_paper(tmp_path):
    found = assess(tmp_path, SMALL)
    assert found["staff"]["individual_risk"] == pytest.approx(2.03e-3 * 0.5 * 0.2)
    assert found["public"]["individual_risk"] == pytest.approx(3e-5)
    assert found["all"]["collective_risk"] == pytest.approx(2e-3 * 2.5 + 3e-5 * 12.5)
    assert found["all"]["f_n"] == pytest.approx([2.03e-3] * 2 + [1.03e-3] + [3e-5] * 9 + [1.5e-5])
    assert (found["all"]["r_1"], found["f_g"]) == (pytest.approx(2.03e-3), [(1, pytest.approx(2.03e-3)), (50, 3e-5)])
    assert (found["most_likely"]["name"], found["worst"]["name"], found["worst"]["deaths"]) == ("small", "large", 13)
    assert found["grid"]["risk"][100, [100, 130, 170]] == pytest.approx([2.03e-3, 3e-5, 0])
    radii = {line["risk"]: np.hypot(*np.array(line["lines"][0]).T).mean() for line in found["contours"]}
    assert (radii[1e-3], radii[1e-5]) == pytest.approx((20, 60), abs=1)


@given(
    st.lists(st.tuples(st.floats(1e-8, 1), st.lists(st.floats(0, 6), min_size=1, max_size=4)), min_size=1, max_size=4)
)
def test_f_n_agrees_with_listing_every_combination(outcomes):
    listed = [0.0] * 30
    for frequency, tolls in outcomes:
        for ups in itertools.product((0, 1), repeat=len(tolls)):
            chance = math.prod(toll % 1 if up else 1 - toll % 1 for toll, up in zip(tolls, ups, strict=True))
            for n in range(sum(map(int, tolls)) + sum(ups)):
                listed[n] += frequency * chance
    curves = FnCurves(1)
    for frequency, tolls in outcomes:
        curves.add(np.zeros(1, dtype=int), np.array([frequency]), np.array([tolls], dtype=float))
    curve = curves.exceedance()[0].tolist()
    assert curve + [0] * (30 - len(curve)) == pytest.approx(listed, rel=1e-9, abs=1e-15)


SPOT = st.tuples(st.integers(-40, 40), st.integers(-40, 40), st.floats(0.01, 1))


@settings(max_examples=40)
@given(st.lists(SPOT, min_size=1, max_size=4), st.lists(SPOT, min_size=1, max_size=4))
def test_f_n_never_rises_and_sums_to_the_collective_risk_and_the_grid_agrees_with_people(tmp_path, fires, people):
    lines = [
        'name = "x"',
        "grid = { x = [-40, 40], y = [-40, 40], step = 1 }",
        'effects.f = { kind = "pool_fire", distance = [0, 30, 90], heat = [60, 15, 1] }',
    ]
    lines += [
        f'[[scenarios]]\nname = "{n}"\nfrequency = {q}\nx = {x}\ny = {y}\neffects = "f"'
        for n, (x, y, q) in enumerate(fires)
    ]
    lines += [
        f'[[people]]\nname = "{n}"\nkind = "staff"\ncount = 7\nplaces = [{{ x = {x}, y = {y}, presence = {p} }}]'
        for n, (x, y, p) in enumerate(people)
    ]
    found = assess(tmp_path, "\n".join(lines))
    curve = found["all"]["f_n"]
    assert curve == sorted(curve, reverse=True)
    assert (
        sum(curve)
        == pytest.approx(found["all"]["collective_risk"])
        == 7 * sum(row["individual_risk"] for row in found["people"])
    )
    for (x, y, presence), row in zip(people, found["people"], strict=True):
        assert found["grid"]["risk"][y + 40, x + 40] * presence == pytest.approx(
            row["individual_risk"], rel=5e-3, abs=1e-9
        )


def test_the_example_s_scenarios_add_up_to_its_leaks():
    found = cli("site", "assess", EXAMPLE / "before.toml", "--json").json
    assert found["accident_frequency"] == pytest.approx(1.1e-4 + 2 * 6e-5 + 60 * 2.3e-6 + 400 * 3.3e-7)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [('leak = "hole_10mm"', "leak = []", "end in no scenario"), ("[40, 18, 10, 4, 1.4]", "[40, 18, 10, 9, 8]", "still in danger"),
     ('"large_flash", d', '"larg", d', "larg"), ("presence = 0.17", "presence = 0.99", "more than 1"),
     ("step = 2", "step = 0.01", "points"), ("outcomes.flash_fire", "outcomes.flash", "disagree")],
)  # fmt: skip
def test_a_faulty_site_is_refused(tmp_path, old, new, words):
    path = shutil.copytree(EXAMPLE, tmp_path / "s") / "before.toml"
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    cli("site", "assess", path).fails(words)


def test_two_sites_feed_the_calculator(bundled):
    before, after = (site.assess(EXAMPLE / f"{name}.toml") for name in ("before", "after"))
    files = (EXAMPLE / "case.toml", "--before", EXAMPLE / "before.toml", "--after", EXAMPLE / "after.toml")
    answer = bundled.run("admissible", *files, "--json").json
    assert (answer["hazard_degree"], answer["background"]) == ("extreme", "r_p")
    assert answer["margin"] == pytest.approx(
        before["staff"]["individual_risk"] / 10 / after["staff"]["individual_risk"]
    )
    assert any("before.toml" in step["text"] for step in answer["steps"])
    bundled.run("admissible", *files[:3]).fails("go together", status=2)


def test_the_report_in_chromium(tmp_path, page):
    path = shutil.copytree(EXAMPLE, tmp_path / "s") / "after.toml"
    path.write_text(path.read_text("utf-8").replace("Гаражи", "<img src=x>"), "utf-8")
    cli("site", "assess", path, "--lang", "ru", "--report", tmp_path / "r.html").ok()
    page.goto((tmp_path / "r.html").as_uri())
    assert "<img src=x>" in page.inner_text("body")
    assert "вымышленный пример" in page.inner_text("body")
    assert page.locator("img").count() == 0
    assert page.locator("svg[role=img]:visible").count() == page.locator("figure").count() > 6


def cloud(radius, people, frequency=1e-4, effect='kind = "flash_fire", radius = {}'):
    lines = ['name = "x"', f"effects.e = {{ {effect.format(radius)} }}"]
    lines.append(f'[[scenarios]]\nname = "a"\nfrequency = {frequency}\nx = 0\ny = 0\neffects = "e"\ndamage = 1')
    lines += [
        f'[[people]]\nname = "p"\nkind = "{kind}"\ncount = {count}\nplaces = [{{ presence = 1, {place} }}]'
        for kind, count, place in people
    ]
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("place", "share"),
    [("x = 550, y = 0, size = [1000, 1000]", (100**2 * math.acos(0.5) - 50 * math.sqrt(100**2 - 50**2)) / 1e6),
     ("x = 70, y = -30, size = [2000, 1000]", math.pi * 100**2 / 2e6), ("x = 0, y = 60, size = [4000, 0]", 160 / 4000),
     ("x = 10, y = 10, size = [20, 30]", 1)],
)  # fmt: skip
def test_a_cloud_kills_those_on_the_area_that_it_covers(tmp_path, place, share):
    found = assess(tmp_path, cloud(100, [("settlement", 5000, place)]))
    assert found["public"]["collective_risk"] == pytest.approx(1e-4 * 5000 * share)
    assert (found["public"]["individual_risk"], found["hazard"]["third_parties"]) == (1e-4, "settlement")


@pytest.mark.parametrize("x", [2500, 2550, 1234.5])
@with_a_rough_search()
def test_a_long_route_leaks_everywhere(tmp_path, x):
    (tmp_path / "e.csv").write_text("id,type,diameter,length,x,y,x2,y2\nT,pipe,100,5000,0,0,5000,0")
    outcomes = "{ immediate_fire.effects = 'e', explosion = {}, flash_fire = {} }"
    rule = f"[[leaks]]\nequipment = 'T'\nleak = ['hole', 'rupture']\nflow = 'rupture'\nphase = 'gas'\noutcomes = {outcomes}"
    keys = "equipment = 'e.csv'\ngrid = { x = [0, 5000], y = [-50, 50], step = 50 }"
    found = assess(tmp_path, f"{keys}\n{cloud(30, [('staff', 1, f'x = {x}, y = 0')])}\n{rule}")
    assert found["staff"]["individual_risk"] == pytest.approx(60 * 2.3e-6 * 0.2, rel=0.03)


@pytest.mark.parametrize(
    "effect",
    ['kind = "toxic", substance = "chlorine", distance = [1, 200], dose = [50, 5]',
     'kind = "fireball", mass = 100, distance = [1, 100], heat = [90, 13]',
     'kind = "pool_fire", radius = 20, distance = [30, 100], heat = [14, 1]'],
)  # fmt: skip
def test_a_curve_must_cover_all_the_danger(tmp_path, effect):
    with pytest.raises(RisklibError, match=r"still in danger|flame's edge"):
        assess(tmp_path, cloud(0, [], effect=effect))


STAFF, HEAT = (
    ("staff", 1, "x = 5, y = 0"),
    'kind = "fireball", mass = 100, radius = 10, distance = [10, {}, 500], heat = [9, 7, 1]',
)


@pytest.mark.parametrize(
    ("indicator", "before", "after", "verdict", "note"),
    [("death", cloud(20, [STAFF, ("permanent", 5, "x = 50, y = 0")]), cloud(60, [STAFF, ("permanent", 5, "x = 50, y = 0")]), "insufficient", ""),
     ("death", *(cloud(r, [STAFF, ("settlement", 500, "x = 50, y = 0")], q, HEAT) for r, q in ((20, 1e-2), (60, 1e-6))), "not_applicable", ""),
     ("damage", cloud(20, []), cloud(20, [], 2e-4), "insufficient", "from 1·10⁻⁴ to 2·10⁻⁴")],
)  # fmt: skip
def test_what_the_staff_s_risk_alone_would_hide(bundled, tmp_path, indicator, before, after, verdict, note):
    for name, text in {"before": before, "after": after, "case": f'indicator = "{indicator}"'}.items():
        (tmp_path / f"{name}.toml").write_text(text)
    files = (tmp_path / "case.toml", "--before", tmp_path / "before.toml", "--after", tmp_path / "after.toml")
    answer = bundled.run("admissible", *files, "--json").json
    assert (answer["verdict"], note in " ".join(answer["notes"])) == (verdict, True)
