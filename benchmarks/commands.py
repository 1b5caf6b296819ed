"""The everyday commands, on the bundled figures."""

import csv
import json
import random
import shutil
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import ROOT, Line, Sample, agree, at_most, in_turn, python, risklib

CASES = 10_000


def refresh(folder: Path) -> Iterator[Line]:
    workspace = folder / "bundled"
    risklib("init", workspace)

    def ours(*options: str) -> Sample:
        for made in ("curated", "reports"):
            shutil.rmtree(workspace / made, ignore_errors=True)
        return risklib("refresh", *options, "--workspace", workspace)

    def baseline() -> Sample:
        script = ROOT / "benchmarks/baselines/empty_flow.py"
        return python(script, PREFECT_HOME=folder / "prefect", PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS=600)

    # The first round sets up Prefect's database.
    yield at_most("refresh, the first ever", *in_turn(1, ours, baseline), 1.1)
    yield at_most("refresh", *in_turn(3, ours, baseline), 1.1)
    imports = "import pandera.pandas, great_expectations"
    yield at_most("refresh --direct", *in_turn(5, lambda: ours("--direct"), lambda: python("-c", imports)), 1.5)


def _published(workspace: Path) -> Path:
    risklib("init", workspace)
    risklib("refresh", "--direct", "--workspace", workspace)
    return workspace


def quick(folder: Path) -> Iterator[Line]:
    workspace = _published(folder / "quick")
    case = min((ROOT / "examples/order-331").glob("*.toml"))
    commands = {"refresh, nothing changed": ["refresh"], "admissible": ["admissible", case], "show": ["show", "r_ng"]}
    for work, command in commands.items():
        runs = lambda c=command: risklib(*c, "--workspace", workspace), lambda: python("-c", "import duckdb")
        yield at_most(work, *in_turn(11, *runs), 3)


def batch(folder: Path) -> Iterator[Line]:
    workspace, rng = _published(folder / "batch"), random.Random(1)
    # With figures of the user's own, each answer also says how much rests on second-hand ones.
    risklib("add", ROOT / "tests/cases/releases/sectors.csv", "--workspace", workspace)
    risklib("refresh", "--direct", "--workspace", workspace)
    cases = [
        {
            "indicator": "death",
            "sector": rng.choice(["refining", "petrochemical", "gas_distribution", "trunk_pipelines"]),
            "hazard_degree": rng.choice(["low", "medium", "high", "extreme"]),
            "r_p": 10 ** rng.uniform(-6, -3),
            "r_ob": 10 ** rng.uniform(-8, -6),
        }
        for _ in range(CASES)
    ]
    with (folder / "cases.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, cases[0])
        writer.writeheader()
        writer.writerows(cases)
    (folder / "case.toml").write_text("".join(f"{key} = {value!r}\n" for key, value in cases[-1].items()))
    many, one = in_turn(
        7,
        lambda: risklib("admissible", folder / "cases.csv", "--workspace", workspace),
        lambda: risklib("admissible", folder / "case.toml", "--json", "--workspace", workspace),
    )
    rows = list(csv.DictReader(many.output.splitlines()))
    agree("batch", (len(rows), float(rows[-1]["admissible"])) == (CASES, json.loads(one.output)["admissible"]))
    yield at_most("10 000 cases, against one", many, one, 5)
