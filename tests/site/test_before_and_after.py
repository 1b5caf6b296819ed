"""No way of writing the two site files flatters the verdict unseen."""

import copy
import random
import tomllib

import pytest
import tomli_w

from risklib import site
from risklib.calculator.case import Case
from risklib.calculator.joint import Joint
from risklib.calculator.report import answers, safety_justification
from risklib.calculator.solution import Calculator
from risklib.core import config
from risklib.core.errors import RisklibError
from risklib.core.language import speaking
from risklib.site.measures.changed_inputs import changes_between
from risklib.site.measures.deviation import fill_case
from risklib.site.reading import read_site
from risklib.site.risk.indicators import primaries_of
from tests.shortcuts import with_a_rough_search
from tests.support import ROOT, cli

VERDICTS, SITES = ROOT / "tests/cases/site-pairs", ROOT / "tests/cases/sites"


def read(path):
    return tomllib.loads(path.read_text("utf-8"))


@pytest.fixture
def solve(bundled, tmp_path):
    calculator = Calculator(bundled.path)

    def solved(name, change=lambda before, after: None, **keys):
        sites = {side: read(VERDICTS / name / f"{side}.toml") for side in ("before", "after")}
        change(**sites)
        for side, data in sites.items():
            (tmp_path / f"{side}.toml").write_text(tomli_w.dumps(data), "utf-8")
        case = read(VERDICTS / name / "case.toml") | keys
        filled, facts = fill_case(case, tmp_path / "before.toml", tmp_path / "after.toml")
        return calculator.solve(config.build(Case, filled), facts)

    return solved


@pytest.mark.parametrize(
    ("name", "verdict", "limit", "caution"),
    [("mass-death-diluted", "insufficient", 4.4e-8, ""), ("mass-death-plain", "insufficient", 4.4e-8, ""),
     ("new-facility-ignored", "insufficient", 1.467e-6, "the facility is new"),
     ("class-conflict", "not_applicable", None, "different hazard classes: III, I"),
     ("own-limit-ignored", "insufficient", 1e-7, "over the site's own limit"),
     ("zones-only-after", "not_applicable", None, "different methods: Count by zones"),
     ("building-dropped", "sufficient", None, "Building: before, "),
     ("public-relabelled", "sufficient", None, "Category: before, "),
     ("village-no-building", "sufficient", None, "with 108 kPa"),
     ("dose-just-under-lethal", "sufficient", None, "98.3% of the lethal dose"),
     ("fireball-tail", "sufficient", None, "just past it, at 402 m"),
     ("fireball-tail-control", "insufficient", None, "")],
)  # fmt: skip
def test_verdicts(solve, name, verdict, limit, caution):
    found = answers.as_json(solve(name))
    assert found["verdict"] == verdict
    assert limit is None or found["admissible"] == pytest.approx(limit, rel=1e-3)
    assert caution in " ".join(found["cautions"])
    assert "made-up" in found["cautions"][-1]


def test_the_answer_and_the_section_list_the_changes(solve):
    solution = solve("building-dropped")
    changes = answers.as_json(solution)["changes"]
    assert [(own["before"], own["after"]) for own in changes] == [(1e-4, 2e-4), ("wooden", "")]
    with speaking("ru"):
        section = repr(safety_justification.document(Joint([solution])).blocks)
    assert ", Здание" in section and "'before.toml, after.toml'" in section


def test_the_section_derives_the_method_s_limit_before_it_takes_the_site_s(solve):
    text = repr(safety_justification.document(Joint([solve("own-limit-ignored")])).blocks)
    assert text.index("= 1.47·10⁻⁶") < text.index("is stricter, and is taken: 1·10⁻⁷")


def test_of_two_sectors_the_stricter_holds(solve):
    def in_sector(before, after):
        before["scenarios"][0]["frequency"] = 1e-2
        before["limits"] = after["limits"] = {"sector": "petrochemical"}

    disputed = answers.as_json(solve("new-facility-ignored", in_sector))
    assert disputed["admissible"] == solve("new-facility-ignored", in_sector, sector="petrochemical").working.admissible
    assert "but a site file gives" in " ".join(disputed["cautions"])


@pytest.mark.parametrize("name", sorted(path.name for path in VERDICTS.iterdir()))
def test_a_scenario_that_harms_nobody_loosens_no_limit(solve, name):
    rng = random.Random(name)
    harmless = {"name": "idle", "frequency": 10 ** rng.uniform(-4, 0), "x": rng.uniform(-99, 99), "y": 0}
    sides = rng.choice([["before"], ["after"], ["before", "after"]])
    plain = solve(name).working
    padded = solve(name, lambda **sites: [sites[side]["scenarios"].append(harmless) for side in sides]).working
    assert (padded.verdict, padded.admissible) == (plain.verdict, pytest.approx(plain.admissible))


def test_harmless_accidents_in_both_files_do_not_pass_a_mean_damage(solve):
    def costly(before, after, padding=()):
        before["scenarios"][0]["damage"], after["scenarios"][0]["damage"] = 1e5, 2e3
        after["scenarios"][0]["frequency"] = before["scenarios"][0]["frequency"]
        before["scenarios"] += padding
        after["scenarios"] += padding

    idle = [{"name": "idle", "frequency": 1, "x": 0, "y": 0}]
    plain = solve("new-facility-ignored", costly, indicator="damage")
    padded = solve("new-facility-ignored", lambda **sites: costly(**sites, padding=idle), indicator="damage")
    assert (plain.working.verdict, padded.working.verdict) == ("insufficient", "not_applicable")


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("keys", [{"indicator": "accident", "exposure": "6 Mt"}, {"indicator": "damage"}], ids=str)
def test_nor_does_it_loosen_the_limit_on_accidents_or_damage(solve, keys, seed):
    rng = random.Random(seed)
    frequency, damage = 10 ** rng.uniform(-5, -1), 10 ** rng.uniform(1, 4)
    # It may share a harmful scenario's name, or burn where nobody is.
    idle = {"name": rng.choice(["a", "idle"]), "frequency": frequency * 10 ** rng.uniform(0, 3), "x": 900, "y": 0}
    idle |= rng.choice([{}, {"effects": "small"}, {"mass": 1}])

    def written(before, after, padding=()):
        before["scenarios"][0] |= {"frequency": frequency, "damage": damage}
        after["scenarios"][0] |= {"frequency": frequency / 2, "damage": damage / 2}
        before["scenarios"] += padding

    plain = solve("new-facility-ignored", written, **keys).working
    padded = solve("new-facility-ignored", lambda **sites: written(**sites, padding=[idle]), **keys).working
    assert (padded.admissible or 0) <= plain.admissible * (1 + 1e-9)
    assert padded.verdict != "sufficient" or plain.verdict == "sufficient"


def test_harmless_accidents_do_not_bring_a_mean_damage_under_the_cap(solve):
    def costly(before, after, idle=0):
        before["scenarios"][0]["damage"] = after["scenarios"][0]["damage"] = 1e4
        before["scenarios"].append({"name": "idle", "frequency": idle, "x": 0, "y": 0})

    plain = solve("new-facility-ignored", costly, indicator="damage").working
    # The mean damage is then 0.99 R_NG.
    idle = 2e-5 * (1e4 / (0.99 * plain.used["r_ng"].value) - 1)
    padded = solve("new-facility-ignored", lambda **sites: costly(**sites, idle=idle), indicator="damage").working
    assert (plain.is_capped, padded.is_capped) == (True, False)
    assert padded.admissible == pytest.approx(plain.admissible)


def test_a_rarer_harmless_leak_does_not_pass_the_accidents(solve):
    def padded(before, after):
        before["scenarios"].append({"name": "idle", "frequency": 1e-2, "x": 0, "y": 0})
        after["scenarios"].append({"name": "idle", "frequency": 1e-4, "x": 0, "y": 0})

    solution = solve("new-facility-ignored", padded, indicator="accident", exposure="1 Mt")
    found = answers.as_json(solution)
    share = found["background_value"] / solution.given.values["r_p"]
    assert (found["verdict"], share) == ("insufficient", pytest.approx(2 / 1002))
    assert "left out of the background" in " ".join(found["cautions"])
    assert repr(safety_justification.document(Joint([solution])).blocks).count("that do no harm") == 1


@pytest.mark.parametrize(
    ("was", "now", "is_doubtful"),
    [({}, {"frequency": 2e-8}, False), ({}, {"frequency": 1e-11}, True),
     ({"x2": 50, "y2": 0}, {"x": 5, "x2": 55, "y2": 0}, False), ({"x2": 50, "y2": 0}, {"x2": 5000, "y2": 0}, True),
     ({"x2": 50, "y2": 0}, {"x": -5000, "x2": 50, "y2": 0}, True)],
)  # fmt: skip
def test_an_accident_that_all_but_vanishes_or_is_spread_thin_is_no_clean_pass(solve, was, now, is_doubtful):
    def changed(before, after):
        before["scenarios"][0] |= was
        after["scenarios"][0] |= now

    cautions = answers.as_json(solve("new-facility-ignored", changed))["cautions"]
    assert ("out of view" in " ".join(cautions)) == is_doubtful


def leaves(data, path=()):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield from leaves(value, (*path, key)) if isinstance(value, dict | list) else [((*path, key), value)]


def test_changing_any_one_field_shows_in_the_changes(tmp_path):
    for file in (ROOT / "examples/study").iterdir():
        (tmp_path / file.name).write_bytes(file.read_bytes())
    path, given = tmp_path / "site.toml", read(tmp_path / "site.toml")
    before, tried = primaries_of(read_site(path), path), 0
    assert changes_between(before, before) == ()
    for (*way, last), value in leaves(given):
        data = holder = copy.deepcopy(given)
        for key in way:
            holder = holder[key]
        holder[last] = (
            not value if isinstance(value, bool) else value + "я" if isinstance(value, str) else value * 1.001 or 1
        )
        path.write_text(tomli_w.dumps(data), "utf-8")
        try:
            after = primaries_of(read_site(path), path)
        except RisklibError:
            continue
        tried += 1
        with speaking("ru"):
            names = [str(change.what) for change in changes_between(before, after)]
        assert names, (way, last)
        assert not any("_" in name for name in names), names
    assert tried > 80


def test_a_change_in_the_list_of_equipment_shows():
    before, after = (
        primaries_of(read_site(path), path) for path in (SITES / "pipe_ok.toml", SITES / "pipe_short.toml")
    )
    found = {change.key: (change.before, change.after, change.bearing) for change in changes_between(before, after)}
    assert found["equipment", "A", "length"] == (1000, 1, "doubtful")


@pytest.mark.parametrize(
    ("name", "caution"), [("pipe_ok", None), ("pipe_short", "ends are 1000 m apart"), ("pipe_point", "at one point")]
)
@with_a_rough_search()
def test_a_pipe_s_length_must_agree_with_its_route(name, caution):
    told = [
        text.replace(",", "").replace("\u00a0", "")
        for text in site.assess(SITES / f"{name}.toml")["cautions"]
        if "The pipe" in text
    ]
    assert [caution in text for text in told] == ([True] if caution else [])


def test_a_tank_does_not_escalate_to_itself():
    found = site.assess(SITES / "self_esc.toml")
    assert (found["hazard"]["escalation"], found["expected_damage"]) == (0, pytest.approx(1e-4))


@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
@with_a_rough_search()
def test_own_frequencies_and_a_listed_scenario_on_a_route(tmp_path, suffix):
    (tmp_path / "e.csv").write_text(
        "id;type;diameter;length;x;y;x2;y2;Собственные частоты;source\nA;pipe;100;1000;0;900;1000;900;Разрыв: 2,5e-7;журнал",
        "utf-8",
    )
    data = read(SITES / "pipe_ok.toml") | {"equipment": "e.csv"}
    data["scenarios"] = [{"name": "s", "frequency": 1e-3, "x": 0, "y": 0, "x2": 1000, "y2": 0, "effects": "s"}]
    (tmp_path / "s.toml").write_text(tomli_w.dumps(data), "utf-8")
    cli("site", "template", tmp_path / "s.xlsx", "--from", tmp_path / "s.toml", "--lang", "ru").ok()
    found = site.assess(tmp_path / f"s.{suffix}")
    assert [leak["frequency"] for leak in found["leaks"]] == pytest.approx([2.5e-4, 2e-3])
    # The person is 10 m off the route, so a circle of 30 m reaches them from a chord of it.
    exact = 1e-3 * 2 * (30**2 - 10**2) ** 0.5 / 1000
    assert exact <= found["staff"]["individual_risk"] < 1.02 * exact


@pytest.mark.parametrize(
    ("cells", "fault"),
    [("rupture: 1e-7,", "need their"), ("rupture,x", "not a kind of leak"), ("rupture: 2,x", "between 0 and 1"),
     ("crack: 1e-7,x", "not known"), ("hole: 1e-7; hole: 1e-6,x", "twice")],
)  # fmt: skip
def test_own_frequencies_that_cannot_be_read(tmp_path, cells, fault):
    (tmp_path / "e.csv").write_text(f"id,type,frequencies,source\nA,compressor,{cells}", "utf-8")
    with pytest.raises(RisklibError, match=fault):
        site.leak_frequencies(tmp_path / "e.csv")


def test_causes_that_add_up_are_rated_on_their_sum():
    answer = cli("site", "hazards", SITES / "lopa-sum-unrated.csv", "--lang", "en")
    assert "no loop is needed" not in " ".join(answer.out.split())
    rows = cli("site", "hazards", SITES / "lopa-sum-unrated.csv", "--json").json["studies"][0]["findings"]
    assert [row["category"] for row in rows] == ["high"] * 4
