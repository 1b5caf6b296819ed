"""A large fault tree and a large grid. Their targets are in seconds, so they have no baseline."""

import json
import math
import random
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import ROOT, Line, agree, risklib


def fault_tree(folder: Path) -> Iterator[Line]:
    files = sorted((ROOT.parent / "shared/answers/open-psa").glob("baobab1*.xml"))
    if not files:
        print("Baobab 1 is skipped: ../shared/answers/open-psa is absent.", file=sys.stderr)
        return
    ours = risklib("site", "fault-tree", *files, "--limit", 50_000, "--json")
    agree("Baobab 1", len(json.loads(ours.output)["cut_sets"]) == 46_188)
    yield Line("Baobab 1, every cut set listed", ours, None, "< 10 s", ours.seconds < 10)


def grid(folder: Path) -> Iterator[Line]:
    """Each scenario has an effect of its own, and each effect covers the whole grid."""
    rng = random.Random(3)
    lines = ['name = "Benchmark"', "made_up = true", "grid = { x = [0, 499], y = [0, 499], step = 1 }"]
    frequencies = [10 ** rng.uniform(-7, -4) for _ in range(1000)]
    for n, frequency in enumerate(frequencies):
        heat = [rng.uniform(40, 90), rng.uniform(10, 30), 1]
        lines.append(f'[effects.e{n}]\nkind = "pool_fire"\ndistance = [10, 100, 750]\nheat = {heat}')
        place = f"x = {rng.uniform(0, 499)}\ny = {rng.uniform(0, 499)}"
        lines.append(f'[[scenarios]]\nname = "s{n}"\nfrequency = {frequency}\neffects = "e{n}"\n{place}')
    for n in range(10):
        places = f"[{{ x = {n * 50}, y = 250, presence = 0.2 }}]"
        lines.append(f'[[people]]\nname = "p{n}"\nkind = "staff"\ncount = 12\nplaces = {places}')
    (folder / "site.toml").write_text("\n".join(lines))
    ours = risklib("site", "assess", folder / "site.toml", "--json")
    found = json.loads(ours.output)["all"]
    agree("grid", math.isclose(sum(found["f_n"]), found["collective_risk"]))
    yield Line(
        "1000 scenarios on a 500 × 500 grid", ours, None, "< 30 s, < 1 GB", ours.seconds < 30 and ours.megabytes < 1000
    )
