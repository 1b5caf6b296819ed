"""Draws over a site's ranges, against closed forms and against sites that are written out and assessed anew."""

import copy
import math
import random

import docx
import numpy as np
import pytest
import tomli_w
from scipy import stats

from risklib.site.model.study_inputs import Range
from risklib.site.reading import read_site
from risklib.site.risk.indicators import indicators, model_of, primaries_of
from risklib.site.uncertainty.monte_carlo import analyse, draw
from risklib.site.uncertainty.propagation import propagate
from risklib.site.uncertainty.random_factors import factors_of, quantile
from tests.support import ROOT, cli

EFFECTS = {
    "cloud": {"kind": "flash_fire", "radius": 30},
    "pool": {"kind": "pool_fire", "radius": 5, "distance": [5, 20, 60], "heat": [40, 15, 1]},
}


def fire(name, x, frequency=1e-4, effects="cloud", damage=10, y=0):
    return {"name": name, "frequency": frequency, "x": x, "y": y, "effects": effects, "damage": damage}


def crew(name, x, count=2, presence=0.25, kind="staff", **place):
    return {"name": name, "kind": kind, "count": count, "places": [{"x": x, "y": 0, "presence": presence, **place}]}


def ranged(name="r", input="frequency", law="uniform", low=0.5, high=1.5, **more):
    return {"name": name, "input": input, "law": law, "low": low, "high": high, "source": "made up", **more}


def site(scenarios, people, *ranges):
    return {
        "name": "x",
        "effects": EFFECTS,
        "scenarios": scenarios,
        "people": people,
        "uncertainty": {"ranges": ranges},
    }


@pytest.fixture
def write(tmp_path):
    def site_file(data, name="site"):
        (tmp_path / f"{name}.toml").write_text(tomli_w.dumps(data), "utf-8")
        return tmp_path / f"{name}.toml"

    return site_file


@pytest.fixture
def model(write):
    return lambda data: model_of(primaries_of(read_site(path := write(data)), path))


@pytest.mark.parametrize(
    ("law", "known"),
    [("uniform", stats.uniform(0.25, 8.75)), ("log_uniform", stats.loguniform(0.25, 9)),
     ("triangular", stats.triang(0.75 / 8.75, 0.25, 8.75)), ("lognormal", stats.lognorm(math.log(6) / 1.6448536270, scale=1.5))],
)  # fmt: skip
def test_one_factor_gives_its_own_law(model, law, known):
    shares = np.linspace(0.01, 0.99, 50)
    own = ranged(law=law, low=0.25, high=9)
    assert quantile(Range(**own), shares) == pytest.approx(known.ppf(shares))
    found = analyse(model(site([fire("a", 0)], [crew("c", 0, 12)], own)), 4000)
    nominal = {"staff_risk": 2.5e-5, "collective_risk": 3e-4, "r_1": 2.5e-5, "r_10": 2.5e-5, "accident_frequency": 1e-4, "expected_damage": 1e-3}  # fmt: skip
    expected = [1, known.mean(), known.median(), *known.ppf([0.025, 0.975])]
    for key, value in nominal.items():
        assert [figure / value for figure in vars(found.indicators[key]).values()] == pytest.approx(expected, rel=0.015)
        assert found.influences[key][0].correlation == pytest.approx(1)
    assert (found.indicators["mean_damage"].low, found.indicators["mean_damage"].high) == pytest.approx((10, 10))
    assert (found.influences["mean_damage"], list(found.f_n)) == ([], list(range(1, 13)))
    assert found.f_n[10] == found.indicators["r_10"]


@pytest.mark.parametrize(("moves", "high"), [("together", 1.475), ("apart", 1.5 - math.sqrt(0.05) / 2)])
def test_names_that_move_apart_offset_each_other(model, moves, high):
    """The mean of two uniform factors is triangular."""
    found = analyse(model(site([fire("a", 0), fire("b", 0)], [], ranged(of=["a", "b"], moves=moves))), 5000)
    assert found.indicators["accident_frequency"].high == pytest.approx(2e-4 * high, rel=0.01)


@pytest.mark.parametrize("people", [[crew("west", 0), crew("east", 100)], [crew("all", 50, size=[120, 4])]])
def test_the_worst_off_person_changes_between_draws(model, people):
    """The greater of two uniform factors has the mean 0.5 + 2/3."""
    data = site([fire("a", 0), fire("b", 100)], people, ranged(of=["a", "b"], moves="apart"))
    found = analyse(model(data), 5000)
    risk = found.indicators["staff_risk"]
    assert (risk.mean, risk.high) == pytest.approx((2.5e-5 * 7 / 6, 2.5e-5 * (0.5 + 0.975**0.5)), rel=0.01)
    assert found.excess["staff_risk"] < 1e-6


def by_hand(data, factors, row):
    """The site file with one draw written into it."""
    data = copy.deepcopy(data)
    for factor, by in zip(factors, row.tolist(), strict=True):
        input, names = factor.range.input, [factor.member] if factor.member else factor.range.of
        for own in data["scenarios"] + data["people"]:
            if names and own["name"] not in names:
                continue
            if input in own:
                own[input] *= by
            if input == "presence" and "places" in own:
                place = own["places"][0]
                place |= {key: place[key] * by for key in place.keys() & {"presence", "per_day", "trips"}}
        for effect in (data["effects"][name] for name in names if input == "reach"):
            effect |= {key: effect[key] * by for key in effect.keys() & {"radius", "drift"}}
            effect["distance"] = [by * distance for distance in effect["distance"]]
    return {key: value for key, value in data.items() if key != "uncertainty"}


def random_site(seed, *more):
    rng = random.Random(seed)
    scenarios = [fire(n, rng.uniform(-40, 40), rng.uniform(1e-5, 1e-4), rng.choice(list(EFFECTS)), rng.uniform(1, 9), rng.uniform(-9, 9)) for n in "abcdefg"]  # fmt: skip
    people = [crew("p", -10, 7), crew("q", 15, 6) | {"start": 0.2}, crew("yard", 0, 9, kind="occasional", size=[90, 0])]
    return site(
        scenarios,
        people,
        ranged("each", law="lognormal", low=0.2, high=5, of=list("abcdef"), moves="apart"),
        ranged("two", of=["a", "g"], moves="together"),
        ranged("prices", "damage", "triangular", of=["b", "c"], moves="apart"),
        *more,
    )


OF_CASUALTIES = (
    ranged("stay", "presence", of=["p", "q"], moves="apart"),
    ranged("heads", "count"),
    ranged("far", "reach", of="pool"),
)


def with_direction(data):
    """With wind, a road, a calendar, and a target to which accidents spread."""
    road = {"line": [[-10, 20], [10, 20]], "per_day": 900, "speed": 40, "trips": 300}
    people = [
        crew("p", -10, 7, 0.1) | {"calendar": "пн-пт 8-17"},
        {"name": "q", "kind": "highway", "count": 3, "places": [road]},
    ]
    tank = {"name": "t", "x": 0, "y": 0, "category": "tank", "volume": 100, "effects": "cloud", "damage": 50}
    effects = EFFECTS | {"pool": EFFECTS["pool"] | {"drift": 4}}
    ranges = [own for own in data["uncertainty"]["ranges"] if own["input"] != "damage"]
    data = site(data["scenarios"], people, *ranges)
    return data | {"effects": effects, "targets": [tank], "wind": {"shares": [0.4, 0.3, 0.2, 0.1]}}


@pytest.mark.parametrize(
    ("seed", "more", "change"),
    [
        (1, (), dict),
        (2, (), dict),
        (3, OF_CASUALTIES, dict),
        (5, (), with_direction),
        (5, OF_CASUALTIES, with_direction),
    ],
)
def test_each_draw_is_the_site_assessed_anew(model, seed, more, change):
    data = change(random_site(seed, *more))
    own = model(data)
    factors = factors_of(own.primaries)
    rows = draw(factors, 3 if change is dict else 1, seed)
    found = propagate(own, factors, rows, np.arange(1, 1000))
    for number, row in enumerate(rows):
        anew = indicators(model(by_hand(data, factors, row)))
        expected = vars(anew.accidents) | vars(anew.all) | {"staff_risk": anew.staff.individual_risk}
        for key in found.values.keys() - {"public_risk"}:
            assert found.values[key][number] == pytest.approx(expected[key], rel=1e-8, abs=0), key
        assert np.trim_zeros(found.f_n[number], "b") == pytest.approx(anew.all.f_n, rel=1e-8, abs=1e-20)
        risk, error = anew.public.individual_risk, anew.search_error + 1e-8
        assert found.least["public_risk"][number] <= risk * (1 + 1e-8)
        assert risk * (1 - error) <= found.values["public_risk"][number] <= risk * (1 + 1e-8 if more else 2)


def test_the_seed_alone_fixes_the_figures(write):
    data = random_site(4)
    turned = site(data["scenarios"][::-1], data["people"][::-1], *copy.deepcopy(data["uncertainty"]["ranges"])[::-1])
    turned["uncertainty"]["ranges"][-1]["of"].reverse()
    runs = [(data, 7), (turned, 7), (data, 8)]
    first, second, third = (cli("site", "uncertainty", write(own), "--seed", seed, "--json").json for own, seed in runs)
    for key in ("indicators", "f_n", "sensitivity", "fixed"):
        assert first[key] == second[key]
    assert first["indicators"] != third["indicators"]


def test_the_inputs_that_matter_and_those_held_fixed(model):
    scenarios = [fire("a", 0, 1e-4), fire("b", 0, 3e-4), fire("c", 0, 4e-4, damage=30)]
    own = model(site(scenarios, [crew("p", 0)], ranged(of=["a", "b"], moves="apart")))
    found = analyse(own)
    first, second = found.influences["accident_frequency"]
    assert (first.factor.member, second.factor.member) == ("b", "a")
    assert (first.at_low, first.at_high) == pytest.approx((5e-4 + 3e-4 * 0.525, 5e-4 + 3e-4 * 1.475))
    a, b = draw(found.factors, 1000, 1).T
    assert first.correlation == pytest.approx(stats.spearmanr(b, a + 3 * b).statistic, abs=1e-5)
    frequency, *others = found.fixed
    assert frequency.names == [("c",)]
    assert frequency.shares == {"accident_frequency": 0.5, "collective_risk": 0.5, "expected_damage": 0.75}
    assert [(own.input, own.is_all) for own in others] == [
        (key, True) for key in ("damage", "presence", "count", "reach")
    ]


def test_a_range_names_an_item_or_its_leak():
    path = ROOT / "examples/site/before.toml"
    primaries = primaries_of(own := read_site(path), path)
    ranges = [ranged("item", of="Н-1"), ranged("leak", of="Р-1: collapse")]
    own = own.model_copy(update={"uncertainty": type(own)(**site([], [], *ranges)).uncertainty})
    for factor in factors_of(primaries_of(own, path)):
        named = {n for n, scenario in enumerate(primaries.scenarios) if scenario.is_named(factor.range.of[0])}
        assert factor.targets == named != set()


@pytest.mark.parametrize(
    ("ranges", "words"),
    [([], "no ranges"), ([ranged(of="aa")], "not known"), ([ranged(low=1e-5, high=1e-3)], "1 is between"), ([ranged(), ranged()], "two ranges"),
     ([ranged(of=["a", "b"])], "together"), ([ranged(moves="apart")], "list in"), ([ranged(source=" ")], "source"), ([ranged(law="log_uniform", low=0)], "millionth"),
     ([ranged(input="reach", law="lognormal")], "no upper end"), ([ranged(input="presence", high=5)], "past the year"),
     ([ranged(input="count", of=["p", "staff"], moves="apart")], "overlaps"), ([ranged(input="count")], "allows 2000"), ([ranged(input="count", high=1e6)], "more people")],
)  # fmt: skip
def test_bad_ranges_are_refused(write, ranges, words):
    path = write(site([fire("a", 0), fire("b", 0)], [crew("p", 0)], *ranges))
    cli("site", "uncertainty", path, "--draws", 3000).fails(words)


def test_the_russian_document_shows_no_keys(tmp_path):
    out = tmp_path / "u.docx"
    cli("site", "uncertainty", ROOT / "examples/uncertainty/before.toml", "--lang", "ru", "--out", out).ok()
    word = docx.Document(out)
    text = " ".join(cell.text for table in word.tables for row in table.rows for cell in row.cells)
    assert "независимый множитель" in text and "Течь насоса" in text
    assert not set(text) & set("abcdefghijklmnopqrstuvwxyz")


@pytest.fixture
def judge(bundled, write):
    def run(before, after, *options, **case):
        case = write({"indicator": "death", "sector": "refining", "hazard_degree": "low"} | case, "case")
        return bundled.run(
            "admissible", case, "--before", write(before, "old"), "--after", write(after, "new"), *options
        )

    return run


def station(frequency, *ranges, count=2):
    return site([fire("a", 0, frequency)], [crew("p", 0, count)], *ranges)


@pytest.mark.parametrize(
    ("after", "old", "new", "verdict"),
    [(0.8, [], [], "sufficient"), (0.8, [ranged()], [], "not_applicable"), (0.8, [], [ranged()], "not_applicable"), (0.4, [ranged()], [ranged()], "sufficient"),
     (1.2, [], [], "insufficient"), (1.2, [ranged()], [ranged()], "insufficient"), (0.6, [ranged(low=0.9)], [ranged(high=2)], "not_applicable")],
)  # fmt: skip
def test_the_interval_decides_whether_the_indicator_moves(judge, after, old, new, verdict):
    answer = judge(station(1e-5, *old), station(after * 1e-5, *new), "--json").json
    steps = " ".join(step["text"] for step in answer["steps"])
    assert (answer["verdict"], "clause 9.3 is taken" in steps) == (verdict, bool(old or new))
    assert verdict != "not_applicable" or "does not move" in answer["reason"]


def test_the_case_s_own_uncertainty_still_counts(judge):
    narrow = ranged(low=0.99, high=1.01)
    assert (
        judge(station(1e-5, narrow), station(8e-6, narrow), "--json", uncertainty=0.3).json["verdict"]
        == "not_applicable"
    )


def test_an_interval_over_the_limit_is_a_caution(judge):
    wide = ranged(high=2)
    answer = judge(station(1e-5, wide), station(4e-6, wide), "--json", hazard_degree="medium").json
    assert (answer["verdict"], "upper end" in " ".join(answer["cautions"])) == ("sufficient", True)


def test_group_risk_as_in_example_4(judge):
    sites = station(4e-6, ranged(), count=8), station(1e-6, count=8)
    answer = judge(*sites, "--json", indicator="иной", group_deaths=8, hazard_degree="medium").json
    assert (answer["admissible"], answer["margin"]) == pytest.approx((1e-6 / 1.5, 4 / 1.5))
    assert (answer["verdict"], answer["unit"]) == ("sufficient", "per year")
    judge(*sites, indicator="other", group_deaths=9).fails("no accident with 9")
    judge(*sites, indicator="other").fails("group_deaths")
    judge(*sites, group_deaths=8).fails("does not go")


@pytest.mark.parametrize(
    ("sector", "exposure", "r_p"),
    [("refining", "2,5 млн т", 4e-3), ("refining", "2500 тыс. т в год", 4e-3), ("trunk_pipelines", "200 km", 0.05), ("trunk_pipelines", "4 млрд т·км", 0.025)],
)  # fmt: skip
def test_accidents_are_set_against_the_facility_s_exposure(judge, sector, exposure, r_p):
    case = {"indicator": "accident", "sector": sector, "exposure": exposure}
    answer = judge(station(1e-4), station(8e-5), "--json", **case).json
    assert (answer["background_value"], answer["margin"]) == pytest.approx((r_p, 1.25))
    assert judge(station(1e-4, ranged()), station(8e-5), "--json", **case).json["verdict"] == "not_applicable"


@pytest.mark.parametrize(
    "case", [{}, {"exposure": 5}, {"exposure": "5"}, {"exposure": "5 км"}, {"exposure": "0 т"}, {"exposure": "т"}]
)
def test_an_exposure_is_never_guessed(judge, case):
    judge(station(1e-4), station(8e-5), indicator="accident", **case).fails("exposure")


def test_the_word_section_gives_the_interval_and_no_keys(judge, tmp_path):
    far = {"effects": {"cloud": {"kind": "pool_fire", "distance": [20, 60], "heat": [10, 1]}}}
    judge(station(1e-5, ranged()) | far, station(4e-6) | far, "--lang", "ru", "--out", tmp_path / "s.docx").ok()
    text = " ".join(paragraph.text for paragraph in docx.Document(tmp_path / "s.docx").paragraphs)
    assert "по пункту 9.3" in text and "за его пределами" in text and "начиная с расстояния 20" in text
    assert "radius" not in text
