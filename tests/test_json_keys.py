"""The keys that programs read from `--json` and from the Python API, checked on real outputs.

Each line of frozen/json_keys.txt is an output's name and the path of a key in it; `[]` stands for a list's items.
`python -m tests.test_json_keys` adds the keys that are new. Nothing may leave that file.
"""

import contextlib
import os
import re
import shlex
import shutil
import tempfile
from pathlib import Path

import risklib
import risklib.site
from tests.shortcuts import with_a_rough_search, without_workbooks
from tests.support import ROOT, Workspace, cli

KEYS = ROOT / "tests/frozen/json_keys.txt"
MADE_UP = {
    "prose.txt": "В 2023 году на объектах магистрального трубопроводного транспорта произошло 7 аварий.\n",
    "sections.csv": "section,risk\na,1e-5\nb,3e-4\n",
    "inbox/roads.csv": "indicator,year,value,vintage\nroad_deaths,1980,20000,2020\n",
    "doubted.csv": "Вымышленные пожары\nПоказатель;1990;9 месяцев 1991\nПогибло при пожарах, чел.;8001;5003\n",
}
# They run in this order in a copy of the bundled workspace. Those that share a name pool their keys.
COMMANDS = {
    "init": ["new --empty"],
    "read": ["doubted.csv"],
    "find": ["prose.txt"],
    "draft": ["examples/year/fires.csv"],
    "add": ["doubted.csv", "examples/year/rostekhnadzor.csv --vintage 2026-07-01"],
    "refresh": ["--direct --inbox inbox"],
    "show": ["r_ng", "r_gl", "current"],
    "explain": ["r_gl 2013-2022"],
    "compare": ["2009-2013 2013-2022"],
    "diff": ["v1 v2"],
    "edition": ["--period 2015-2024"],
    "impact": ["examples/portfolio.csv --period 2015-2024"],
    "report": ["--format html --lang en"],
    **{name: [""] for name in ("audit", "gaps", "releases", "verify", "layouts", "sources", "update-data")},
    "admissible": [
        "examples/order-331/example-1.toml",
        "examples/joint/tank-farm.toml",
        "examples/cases.csv",
        "examples/uncertainty/case.toml --before examples/uncertainty/before.toml --after examples/uncertainty/after.toml",
    ],
    "sections": ["sections.csv"],
    "site assess": ["examples/origins/site.toml --workspace .", "examples/site/direction.toml"],
    "site depot": ["--mass 2216 --transfers 1440 --inhabited 10% --density 50 --wind '10 8 7 10 15 22 16 12'"],
    "site depots": ["examples/site/depots.csv"],
    "site equipment": ["examples/site/equipment.csv"],
    "site event-tree": ["examples/site/small-leak.toml"],
    "site fault-tree": ["examples/site/overfill.xml"],
    "site harm blast": ["--overpressure 30 --impulse 400 --building wooden"],
    "site harm thermal": ["--heat 20 --seconds 30"],
    "site harm toxic": ["--substance chlorine --ppm 400 --minutes 10"],
    "site hazards": ["examples/hazards/hazop.csv", "examples/hazards/lopa.csv", "examples/hazards/site.toml"],
    "site leak": ["--frequency 1.2e-5 --flow 15 --phase two-phase"],
    "site measures": ["examples/site/measures.toml --budget 5 --limit 5e-9"],
    "site methods": ["--stage design"],
    "site rank": ["examples/site/hazards.csv"],
    "site sil": ["--pfd 0.005"],
    "site uncertainty": ["examples/uncertainty/before.toml --draws 200 --seed 7"],
    "site worksheet": ["hazop --node Tank --out blank.xlsx"],
    "data-docs": [""],
}


def outputs():
    """Each output with its name. The current folder is the workspace."""
    for name, variants in COMMANDS.items():
        for arguments in variants:
            yield name, cli(*name.split(), *shlex.split(arguments), "--json").json
    old, new = risklib.open_release(".", "v1"), risklib.open_release(".", "v2")
    doubt = next(row for row in new.rows("findings") if row["check"] == "doubt" and row["indicator"] == "fire_deaths")
    yield "accept", cli("accept", doubt["finding"], "--reason", "Made up", "--json").json
    yield "withdraw", cli("withdraw", "doubted.csv", "--reason", "Made up", "--json").json
    yield "risklib.compare", risklib.compare(new, "2009-2013", "2013-2022")
    yield "risklib.diff", risklib.diff(old, new)
    yield "risklib.audit", risklib.audit(new)
    yield "risklib.admissible", risklib.admissible("examples/order-331/example-1.toml")
    yield "risklib.rank_sections", risklib.rank_sections({"a": 1e-5, "b": 3e-4})
    yield "risklib.site.assess", risklib.site.assess("examples/site/after.toml")
    yield "risklib.site.event_tree", risklib.site.event_tree("examples/site/small-leak.toml")
    yield "risklib.site.fault_tree", risklib.site.fault_tree("examples/site/overfill.xml")
    yield "risklib.site.leak_frequencies", risklib.site.leak_frequencies("examples/site/equipment.csv")
    yield "risklib.site.leak_scenarios", risklib.site.leak_scenarios(1.2e-5, 15, "two-phase")
    yield (
        "risklib.site.rapid_assessment",
        risklib.site.rapid_assessment(mass=2216, transfers=1440, inhabited="10%", density=50),
    )


def paths(value, above=""):
    """The path of every key. A key that is a datum, such as a year or the name of a place, is written `*`."""
    if isinstance(value, dict):
        for key, inner in value.items():
            path = f"{above}.{key if re.fullmatch('[a-z][a-z0-9_]*', str(key)) else '*'}"
            yield path
            yield from paths(inner, path)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from paths(item, f"{above}[]")


def keys_in(workspace):
    with contextlib.chdir(workspace.path):
        shutil.copytree(ROOT / "examples", "examples")
        Path("inbox").mkdir(exist_ok=True)
        for name, text in MADE_UP.items():
            os.utime(workspace.write(name, text), (1e9, 1e9))  # The inbox waits for a file that is still being written.
        return {f"{name} {path}" for name, output in outputs() for path in paths(output)}


def promised():
    return set(KEYS.read_text("utf-8").splitlines())


@with_a_rough_search()
@without_workbooks()
def test_no_key_goes(workspace, monkeypatch):
    monkeypatch.setattr("risklib.pipeline.inbox.SETTLE_SECONDS", 0)
    assert sorted(promised() - keys_in(workspace)) == [], "this breaks programs that read these keys"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        bundled = Workspace.create(Path(scratch) / "w")
        bundled.refresh()
        KEYS.write_text("".join(f"{line}\n" for line in sorted(promised() | keys_in(bundled))), "utf-8")
