"""Large registers, and many territories and sectors."""

import functools
import json
import random
import shutil
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import ROOT, Line, Sample, agree, at_most, in_turn, python, risklib, self_timed

_LAYOUT = """
kind = "register"
covers = "2015-2024"
id_column = "id"
date_column = "date"
territory_column = "territory"
count = ""
deaths = { column = "deaths", indicator = "road_deaths" }
"""
_EVENTS = """
import sys, duckdb
duckdb.sql('''
    SELECT 'N' || (i * 7919 % 100000007) AS id, DATE '2015-01-01' + (hash(i) % 3653)::INT AS date,
        't' || hash(i, 1) % 90 AS territory, (hash(i, 2) % 9 = 0)::INT + (hash(i, 3) % 70 = 0)::INT AS deaths
    FROM range($rows) AS numbers (i)''', params={"rows": int(sys.argv[2])}).write_csv(sys.argv[1])
"""
YEARS = range(1990, 2025)


def _workspace(path: Path, territories: int, sectors: int = 0) -> Path:
    shutil.rmtree(path, ignore_errors=True)
    risklib("init", path, "--empty")
    lines = [f'[territories.t{n}]\nname_ru = "Край {n}"' for n in range(territories)]
    (path / "raw/catalogue.toml").write_text("\n".join(lines + [f"[sectors.s{n}]" for n in range(sectors)]), "utf-8")
    return path


def _warm(*arguments: object) -> Sample:
    return self_timed(python("-m", "benchmarks.warm", *arguments))


def registers(folder: Path) -> Iterator[Line]:
    events, layout = folder / "events.csv", folder / "roads.toml"
    layout.write_text(_LAYOUT)

    def add() -> Sample:
        return _warm("add", events, "--layout", layout, "--json", "--workspace", _workspace(folder / "roads", 90))

    def in_pandas() -> Sample:
        (folder / "stored.csv").unlink(missing_ok=True)
        return self_timed(python(ROOT / "benchmarks/baselines/register.py", events, folder / "stored.csv"))

    for rows in (1_500_000, 15_000_000):
        python("-c", _EVENTS, events, rows)
        ours, baseline = in_turn(3, add, in_pandas)
        found = sorted([row["territory"], row["year"], row["value"]] for row in json.loads(ours.output)["new"])
        agree("register", found == sorted(json.loads(baseline.output)))
        is_met = ours.seconds * 3 <= baseline.seconds and ours.megabytes < 1000
        target = ("≤ 0.33×, < 1 GB", is_met) if rows == 15_000_000 else ("", None)
        yield Line(f"add a register of {rows / 1e6:g} million rows", ours, baseline, *target)


def stored_register(folder: Path) -> Iterator[Line]:
    """The bundled figures with a large register beside them, against the bundled figures alone."""
    events, layout = folder / "events.csv", folder / "roads.toml"
    layout.write_text(_LAYOUT.replace('territory_column = "territory"', 'territory = "t0"'))
    python("-c", _EVENTS, events, 15_000_000)
    workspaces = [folder / "with", folder / "without"]
    for workspace in workspaces:
        risklib("init", workspace)
        (workspace / "raw/catalogue.toml").write_text('[territories.t0]\nname_ru = "Край"', "utf-8")
    risklib("add", events, "--layout", layout, "--workspace", workspaces[0])

    def refresh(workspace: Path) -> Sample:
        shutil.rmtree(workspace / "curated")
        return risklib("refresh", "--direct", "--workspace", workspace)

    samples = in_turn(5, *(functools.partial(refresh, workspace) for workspace in workspaces))
    yield at_most("refresh with 15 million events stored", *samples, 1.1)


def _figures(path: Path, territories: int) -> dict[tuple[str, str, str, int], int]:
    rng = random.Random(2)
    sizes = {("road_deaths", ""): 200, ("fire_deaths", ""): 100, ("population", ""): 1_500_000}
    sizes |= {(name, f"s{n}"): size for n in range(20) for name, size in (("deaths", 8), ("workers", 50_000))}
    figures = {
        (*series, f"t{n}", year): round(size * rng.uniform(0.97, 1.03)) + rng.randint(-2, 2)
        for series, size in sizes.items()
        for n in range(territories)
        for year in YEARS
    }
    lines = (f"{','.join(map(str, key))},{value}\n" for key, value in figures.items())
    path.write_text("indicator,sector,territory,year,value\n" + "".join(lines))
    return figures


def _prepare(workspace: Path, territories: int) -> float:
    """Fills a workspace, and gives one of its rates as plain sums have it."""
    figures = _figures(workspace.with_suffix(".csv"), territories)
    risklib("add", workspace.with_suffix(".csv"), "--workspace", _workspace(workspace, territories, 20))
    deaths, workers = (sum(figures[name, "s7", "t5", year] for year in YEARS[-10:]) for name in ("deaths", "workers"))
    return deaths / workers * 1e6


def _refresh(workspace: Path) -> Sample:
    shutil.rmtree(workspace / "curated")
    return _warm("refresh", "--direct", "--json", "--workspace", workspace)


def scaling(folder: Path) -> Iterator[Line]:
    workspaces = {folder / f"territories-{count}": count for count in (900, 90)}
    expected = {workspace: _prepare(workspace, count) for workspace, count in workspaces.items()}
    large, small = in_turn(1, *(functools.partial(_refresh, workspace) for workspace in workspaces))
    for workspace, ppm in expected.items():
        row = ("r_ng", "--sector", "s7", "--territory", "t5", "--period", "2015-2024")
        shown = json.loads(risklib("show", *row, "--json", "--workspace", workspace).output)
        agree("scaling", abs(shown["rows"][0]["ppm"] / ppm - 1) < 1e-12)
    is_met = large.seconds <= 10 * small.seconds and large.megabytes < 2000
    yield Line("refresh 900 territories, against 90", large, small, "≤ 10×, < 2 GB", is_met)
