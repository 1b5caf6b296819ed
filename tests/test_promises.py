"""What a released risklib promises: its public surface, and that its workspaces still open.

`python -m tests.test_promises` adds new names to frozen/surface.txt. Nothing may leave that file.
"""

import hashlib
import inspect
import zipfile

import pytest
import typer
from starlette.testclient import TestClient

import risklib
import risklib.site
from risklib.calculator.case import Case
from risklib.catalogue.fields import tables
from risklib.cli import app
from risklib.cli.options import with_language
from risklib.desk.server import create_desk
from risklib.site.depot import Depot
from risklib.site.model.site_file import Site
from risklib.web.server import create_app
from tests.support import ROOT, Workspace, one, series, snapshot

FROZEN = ROOT / "tests/frozen"


def of_callable(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else position
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"python {name}({place}: {parameter.name}{default})"


def of_python():
    for module in (risklib, risklib.site, risklib.site.harm):
        for name in module.__all__:
            member, full = getattr(module, name), f"{module.__name__}.{name}"
            yield f"python {full}"
            if inspect.isfunction(member) or member is risklib.Problem:
                yield from of_callable(full, member)
    for name, member in vars(risklib.Release).items():
        if not name.startswith("_"):
            yield from of_callable(f"risklib.Release.{name}", getattr(member, "fget", member))


def of_command(name, command):
    for position, parameter in enumerate(command.params):
        for spelling in parameter.opts if parameter.param_type_name == "option" else [f"argument {position}"]:
            yield f"command {name} {spelling}" + " (required)" * parameter.required
    for child, sub in getattr(command, "commands", {}).items():
        yield from of_command(f"{name} {child}", sub)


def of_schema(kind, schemas):
    yield from (f"{kind} {name}.{key}" for name, schema in schemas.items() for key in schema.get("properties", ()))


def surface():
    from risklib.flows.fetch import fetch
    from risklib.flows.refresh import refresh
    from risklib.flows.scheduled import scheduled_refresh

    api = create_app(ROOT).openapi()
    lines = {
        *of_python(),
        *of_command("risklib", with_language(typer.main.get_command(app))),
        *of_schema("json", api["components"]["schemas"]),
    }
    for path, methods in api["paths"].items():
        for method, route in methods.items():
            lines |= {
                f"route {method} {path} {p['name']}".strip() for p in [{"name": ""}, *route.get("parameters", ())]
            }
    for flow in (fetch, refresh, scheduled_refresh):
        lines |= {f"flow {flow.name} {flow.fn.__module__}", *of_callable(f"flow {flow.fn.__name__}", flow.fn)}
    for model in (Case, Site, Depot):
        schema = model.model_json_schema()
        lines |= set(of_schema("key", schema.get("$defs", {}) | {model.__name__: schema}))
    return lines | {f"column {name}.{column}" for name, table in tables().items() for column in table.columns}


def promised():
    return set((FROZEN / "surface.txt").read_text("utf-8").splitlines())


def test_the_public_surface():
    now = surface()
    assert promised() - now == set(), "this breaks programs written against a release"
    assert now - promised() == set(), "if these are to be public for ever, run `python -m tests.test_promises`"


def unpacked(name, folder):
    with zipfile.ZipFile(FROZEN / name) as archive:
        archive.extractall(folder)
    return Workspace(folder)


@pytest.fixture
def old(tmp_path):
    """Made-up figures, stored by the first release: a tidy file, a register, a withdrawn file, v1, and v2 as of 2023."""
    return unpacked("format-1.zip", tmp_path / "w")


def test_a_format_1_workspace_opens_whole_and_goes_on(old):
    before = snapshot(old.path / "curated/v1")
    for id in ("v1", "v2"):
        assert len(old.run("verify", "--rebuild", "--release", id, "--json").json["rebuilt"]) == 13
    assert all(len(old.release().table(name)) == len(old.rows(name)) for name in old.release().tables)
    assert old.window("r_ng", 2018, 2022, sector="plant")["ppm"] == pytest.approx(2 / 25_000 * 1e6)
    answer = risklib.admissible({"indicator": "death", "own_sector": "plant", "hazard_degree": "medium"}, old.path)
    # The plant's 80 ppm is capped by clause 12. With no sector, that is by the lowest R_NG, 16 ppm.
    assert answer["admissible"] == pytest.approx(0.2 * 16e-6 / 2)
    old.run("report").ok()
    old.put(series("workers", "plant", 2022, [5100], vintage="2026"))
    assert old.refresh()["release"] == "v3"
    old.run("diff", "v1", "v3").ok()
    assert snapshot(old.path / "curated/v1") == before


@pytest.fixture
def worked(tmp_path):
    """Made-up figures, stored by 793b80d through its commands and its desk, in Russian.

    v1 has typed and confirmed entries, a file read by a saved layout, a tidy file and a register. v2 adds a corrected
    entry, the layout's next edition, a file in doubt, a withdrawal and an accepted finding.
    """
    return unpacked("793b80d.zip", tmp_path / "w")


@pytest.mark.parametrize("id", ["v1", "v2"])
def test_a_release_of_793b80d_verifies_and_rebuilds(worked, id):
    answer = worked.run("verify", "--rebuild", "--release", id, "--json").json
    assert len(answer["rebuilt"]) == len(worked.release(id).tables)
    assert not answer.get("from_record")


def test_commands_show_the_citations_and_the_correction_of_793b80d(worked):
    explain = ("explain", "r_ng", "2019-2023", "--sector", "refining")
    for id, corrected in (("v1", 7), ("v2", 3)):
        inputs = worked.run(*explain, "--release", id, "--json").json["inputs"]
        typed = one(inputs, indicator="deaths", year=2022)
        assert (typed["value"], typed["citation"]["how"], typed["citation"]["page"]) == (corrected, "typed", 12)
        assert one(inputs, indicator="deaths", year=2023)["citation"]["how"] == "confirmed"
    # The workspace's own setting makes this Russian.
    assert "Вымышленный отчёт, с. 12" in " ".join(worked.run(*explain).ok().out.split())


def test_the_desk_shows_what_793b80d_stored(worked):
    desk = TestClient(create_desk(worked.path, "key", 8331, "ru"), base_url="http://127.0.0.1:8331")
    desk.get("/?key=key")
    review = desk.get("/review").text
    for words in ("ошибочный.csv", "не тот файл", "объединение организаций", "пожары.csv"):
        assert words in review
    assert one(worked.rows("findings"), check="doubt")["finding"] in review
    assert "сводка" in desk.get("/files").text
    source = desk.get("/source/yearly?indicator=deaths&sector=refining&year=2023&release=v2").text
    assert "погибли 6 человек" in source
    sha256 = source.partition("/source/document/")[2][:64]
    assert hashlib.sha256(desk.get(f"/source/document/{sha256}").content).hexdigest() == sha256


def test_a_workspace_of_793b80d_goes_on_with_its_layout_and_the_same_figures(worked):
    def figures(id):
        return {(row["indicator"], row["sector"], row["year"]): row["value"] for row in worked.rows("observations", id)}

    def findings(id):
        return {row["finding"]: row for row in worked.rows("findings", id) if row["check"] in ("doubt", "jump")}

    before = [snapshot(worked.path / "curated" / id) for id in ("v1", "v2")]
    edition = (
        "Вымышленные сведения о происшествиях на объектах за 2023-2025 годы\n"
        "Наименование;2023;2024;2025\nВсего случаев по форме 7;9;7;8\nиз них тяжёлых;1;2;2\nПотери;990;640;750\n"
    )
    assert (
        worked.run("add", worked.write("сводка 2025.csv", edition), "--vintage", "2026", "--json").json["doubts"] == []
    )
    assert worked.refresh()["release"] == "v3"
    new = {("accidents", "gas_distribution", 2025): 8, ("damage", "gas_distribution", 2025): 0.75}
    assert figures("v3") == figures("v2") | new
    assert 11111 in figures("v1").values() and 11111 not in figures("v3").values(), "the withdrawn file stays out"
    was, now = findings("v2"), findings("v3")
    assert len(was) == 2
    assert all(now[id]["accepted_because"] == row["accepted_because"] for id, row in was.items())
    # A register lists only those killed in accidents, which that version did not doubt.
    assert [(now[id]["check"], now[id]["indicator"]) for id in now.keys() - was.keys()] == [("doubt", "deaths")]
    assert worked.window("r_ng", 2019, 2023, sector="refining")["ppm"] == pytest.approx(20 / 455_000 * 1e6)
    assert worked.window("r_ng", 2019, 2023, sector="trunk_pipelines")["ppm"] == pytest.approx(4 / 286_000 * 1e6)
    assert [snapshot(worked.path / "curated" / id) for id in ("v1", "v2")] == before


if __name__ == "__main__":
    (FROZEN / "surface.txt").write_text("".join(f"{line}\n" for line in sorted(promised() | surface())), "utf-8")
