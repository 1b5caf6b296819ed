"""A site as one workbook: it holds every key, and gives the answers that TOML gives."""

import json
import random
import typing
from pathlib import Path

import pytest
from pydantic import BaseModel

from risklib.core.language import speaking
from risklib.site import assess
from risklib.site.common import table
from risklib.site.frequency.event_trees import ListedTree
from risklib.site.frequency.leaks import Equipment
from risklib.site.model.people import STANDARD_SHARES
from risklib.site.model.site_file import Site
from risklib.site.reading import read_own_keys, read_site
from risklib.site.report.input_tables import input_tables as tables_by_sheet
from risklib.site.report.template import as_workbook
from risklib.site.risk.indicators import primaries_of
from risklib.site.workbook.book import choices, chosen_from, layouts
from risklib.site.workbook.from_site import book_of, move
from tests.support import cli

EXAMPLES = Path(__file__).parents[3] / "examples"
SITES = sorted(path for path in EXAMPLES.rglob("*.toml") if "[[people]]" in path.read_text("utf-8"))


def input_tables(site, path):
    return [table for parts in tables_by_sheet(site, path).values() for table in parts]


def leaves(kind, path=""):
    """Each key of a model that holds a plain value, with the values that it is limited to."""
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        for key, field in kind.model_fields.items():
            yield from leaves(field.annotation, f"{path}.{key}".lstrip("."))
    elif typing.get_origin(kind) is typing.Literal:
        yield path, typing.get_args(kind)
    else:
        inner = [leaf for part in typing.get_args(kind) for leaf in leaves(part, path)]
        is_of_records = any(key != path for key, _ in inner)
        yield from [leaf for leaf in inner if leaf[0] != path] if is_of_records else inner or [(path, ())]


def homeless(model, prefix=""):
    places = {}
    for layout in layouts().values():
        at = [layouts()[layout.parent].at] if layout.parent else []
        places |= {".".join(filter(None, [*at, layout.at, key])): field for key, field in layout.fields.items()}
    found = set()
    for key, allowed in leaves(model, prefix):
        own = {place: field for place, field in places.items() if f"{place}.".startswith(f"{key}.")}
        known = {place.rpartition(".")[2] for place in own}
        known |= {id for field in own.values() if field.choices for id in choices(field.choices)}
        found |= {f"{key} = {value}" for value in allowed if value not in known} if own else {key}
    return found


def test_every_key_and_choice_has_its_place():
    branch = typing.get_args(ListedTree.model_fields["branches"].annotation)[0]
    assert homeless(Site) | homeless(Equipment, "equipment") | homeless(branch, "trees") == set()
    assert choices("building").keys() == table("harm")["buildings"].keys()
    assert choices("presence").keys() == STANDARD_SHARES.keys()
    assert choices("leak").keys() == {"rupture", "hole"}.union(*(t["leaks"] for t in table("leaks")["types"].values()))

    class Grown(Site):
        height: float = 0
        zones: typing.Literal["true", "partly"] = "true"

    assert homeless(Grown) == {"height", "zones = partly"}


@pytest.mark.parametrize("language", ["en", "ru"])
def test_every_choice_has_a_word_that_reads_back(language):
    with speaking(language):
        for kind in {field.choices for layout in layouts().values() for field in layout.fields.values()} - {""}:
            words = chosen_from(kind)
            assert [words.id_of(word) for word in words.offered] == list(choices(kind))
            assert language == "en" or kind == "class" or not any(word.isascii() for word in words.offered)


def rewritten(source, target, language="ru"):
    book = book_of(read_own_keys(source), source)
    move(book, source.parent, target.parent)
    with speaking(language):
        target.write_bytes(as_workbook(book))
    return target


def rounded(value):
    """Excel keeps 15 digits."""
    return json.loads(json.dumps(value, default=lambda own: own.tolist()), parse_float=lambda x: f"{float(x):.12g}")


def essence(path):
    """All that the calculation starts from, whatever its files are called."""
    start = primaries_of(read_site(path), path)
    files = {"tree", "fault_tree", "picture"}
    left_out = {"equipment": True, "worksheets": True, "plan": files, "limits": {"sector"}}
    keys = start.site.model_dump(exclude=left_out | {key: {"__all__": files} for key in ("leaks", "scenarios")})
    scenarios = [(s.names, s.frequency, s.points, s.effects, s.damage, s.mass, s.component) for s in start.scenarios]
    return json.dumps(rounded([keys, scenarios]), sort_keys=True, ensure_ascii=False, indent=0).replace('"', "")


@pytest.mark.parametrize("source", SITES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_an_example_is_the_same_as_a_workbook(source, tmp_path):
    assert essence(rewritten(source, tmp_path / "site.xlsx")) == essence(source)


def test_the_command_s_workbook_gives_the_same_indicators(tmp_path):
    source, book = EXAMPLES / "site" / "after.toml", tmp_path / "Объект.xlsx"
    cli("site", "template", book, "--from", source)
    assert rounded(assess(book)) == rounded(assess(source))


def test_two_workbooks_give_the_calculator_the_same_margin(bundled, tmp_path):
    sources = [EXAMPLES / "site" / f"{name}.toml" for name in ("before", "after")]
    books = [rewritten(source, tmp_path / f"{source.stem}.xlsx") for source in sources]
    typed, written = (
        bundled.run("admissible", EXAMPLES / "site" / "case.toml", "--before", before, "--after", after, "--json").json
        for before, after in (sources, books)
    )
    assert (written["verdict"], written["margin"]) == (typed["verdict"], pytest.approx(typed["margin"], rel=1e-12))


def test_a_worksheet_s_check_takes_the_site_s_workbook(tmp_path):
    source = EXAMPLES / "hazards" / "site.toml"
    checks = [cli("site", "hazards", path, "--json").json for path in (source, rewritten(source, tmp_path / "a.xlsx"))]
    assert checks[0] == checks[1]


def test_a_report_never_replaces_the_workbook(tmp_path):
    book = rewritten(EXAMPLES / "site" / "after.toml", tmp_path / "site.xlsx")
    before = book.read_bytes()
    assert cli("site", "assess", book, "--out", book).status == 2
    assert book.read_bytes() == before


def test_the_command_keeps_a_file_that_exists(tmp_path):
    book = tmp_path / "site.xlsx"
    book.write_text("a week's work")
    assert cli("site", "template", book).status == 2
    assert book.read_text() == "a week's work"
    assert cli("site", "template", book, "--force").status == 0
    assert "sheet Site" not in (said := cli("site", "assess", book).err) and "Объект, row 4 (cell B4)" in said


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{toml(key)} = {toml(own)}" for key, own in value.items()) + "}"
    return "[" + ", ".join(map(toml, value)) + "]" if isinstance(value, list) else json.dumps(value, ensure_ascii=False)


def made_up_site(rng):
    """With names that a sheet might take for something else."""
    odd = ["=1+1", "a; b", '"в кавычках"', "Р-1.1", "Р-11", "12", "пожар", "Пожар", "R", "<r>x</r>", "а, б", "персонал"]
    fire, cloud, gas, blast, *names = rng.sample(odd, len(odd))

    def some(**keys):
        return {key: value for key, value in keys.items() if rng.random() < 0.6}

    def spot():
        return {"x": rng.uniform(-90, 90), "y": rng.uniform(-90, 90)}

    def harm():
        return some(effects=rng.sample([fire, cloud, gas, blast], rng.randint(1, 3)), damage=rng.uniform(0, 50))

    far = sorted(rng.uniform(5, 300) for _ in range(3))
    effects = {
        fire: {"kind": "jet_fire", "distance": far, "heat": [50, 9.5, 1], "angle": 30, "bearing": rng.choice([0, 45])},
        cloud: {"kind": "flash_fire", "radius": rng.uniform(5, 50), **some(drift=20)},
        gas: {"kind": "toxic", "substance": "chlorine", "distance": far, "dose": [9, 2, 0]},
        blast: {"kind": "blast", "distance": far, "overpressure": [200, 30, 1], **some(impulse=[900, 200, 10])},
    }
    chances = {"source": "=A1", "immediate": rng.random(), "delayed": 0, "overpressure": rng.random()}
    standard = {"flow": rng.choice(["rupture", 2.5]), "phase": "liquid", **some(flash_point=-20, ignition=chances)}
    ends = {end: harm() for end in ("immediate_fire", "explosion", "flash_fire")}
    leaks = [
        {
            "equipment": ["Н-1", "Т-1", "С-1"],
            "leak": "rupture",
            **standard,
            "outcomes": ends,
            **some(mass=3, spill="sea"),
        },
        {"equipment": ["Н-1", "Т-1", "С-1"], "leak": "hole", "tree": "small-leak.toml", "outcomes": {"Пожар": harm()}},
        {"equipment": "Р-1", "leak": ["collapse", "hole_10mm"], "harmless": True},
    ]
    room = {**spot(), "presence": rng.random() / 9, **some(size=[0, 8], building="wooden", vulnerability={"toxic": 0})}
    road = {"line": [[0, 99], [50, 120], [90, 99]], "per_day": 400, "speed": 60, "trips": 500, **some(length=200)}
    field = {"polygon": [[0, 0], [rng.uniform(20, 60), 0], [30, 40]], "presence": "garden"}
    people = [
        {"name": names[0], "kind": "staff", "count": 3, "places": [room, room], **some(calendar=["пн-пт 8-20", "сб"])},
        {"name": names[0], "kind": "staff", "count": 1, "calendar": "8-17", "places": [spot()]},
        {"name": names[1], "kind": "highway", "count": 2, "places": [road], **some(group=names[2])},
        {"name": names[3], "kind": "settlement", "per_hectare": 30, "places": [field], **some(start=0.5)},
    ]
    measure = {"name": names[4], "cost": 0, "kind": "incident", "frequency_factor": 0.5}
    spread = {"input": "count", "of": ["staff", names[1]], "moves": "apart", "law": "uniform", "low": 0.5, "high": 2}
    return {
        "name": names[5],
        "equipment": "equipment.csv",
        "effects": effects,
        "leaks": leaks,
        "people": people,
        "wind": {"shares": [rng.choice([90, 100]) / 8] * 8, "calm": "10%", **some(in_calm="any")},
        **some(
            zones=True,
            grid={"x": [-100, 0], "y": [0, 100], "step": 5},
            scenarios=[{"name": names[6], "frequency": rng.random() * 1e-6, **spot(), **harm()}],
            targets=[{"name": names[7], "category": "tank", "volume": 90, **spot(), **harm()}],
            components=[{"id": "1", "name": names[2], "members": ["Р-1", "Н-1"]}],
            limits={"staff": 1e-4, "source": "+7", "hazard_class": "II", "basis": "recomputed", "period": "2013-2022"},
            measures=[measure | {"scenarios": ["Н-1: rupture: explosion", "Т-1: hole: Пожар", "Т-1: hole: none"]}],
            uncertainty={"ranges": [{"name": "n", "source": "s", **spread}]},
            study={"year": 2025, "aims": "а\nб", "references": ["А; Б", "В"], "performers": [{"name": "Автор"}]},
        ),
    }


@pytest.mark.parametrize("seed", range(8))
def test_a_random_site_is_the_same_as_a_workbook(seed, tmp_path):
    for name in ("equipment.csv", "small-leak.toml"):
        (tmp_path / name).write_bytes((EXAMPLES / "site" / name).read_bytes())
    source, keys = tmp_path / "site.toml", made_up_site(random.Random(seed))
    source.write_text("\n".join(f"{key} = {toml(value)}" for key, value in keys.items()), "utf-8")
    book = rewritten(source, tmp_path / "site.xlsx", "ru" if seed % 4 else "en")
    assert essence(book) == essence(source)
    assert texts(input_tables(read_site(book), book)) == texts(input_tables(read_site(source), source))


def texts(tables):
    cells = [[getattr(cell, "value", cell) for row in own.rows for cell in row] for own in tables]
    return rounded(cells)


def test_the_report_s_tables_have_every_figure_in_full_and_fit_a_page():
    path = EXAMPLES / "site" / "measures.toml"
    site = read_site(path)
    site = site.model_copy(update={"targets": (site.targets[0].model_copy(update={"x": 1.23456789012e-7}),)})
    with speaking("ru"):
        tables = {own.title: own for own in input_tables(site, path)}
    assert tables["Эскалация"].rows[0][1].text == "1,23456789012·10⁻⁷"
    assert [column.heading for column in tables["Люди"].columns] == ["Подгруппа", "Категория", "Численность, чел."]
    assert "Роза ветров" not in tables
    assert max(len(own.columns) for own in tables.values()) <= 9
