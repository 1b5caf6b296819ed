"""A site on the desk: its runs can be stopped, and it reads nothing outside its own files."""

import sys
import time
from functools import partial

import pytest
from lxml import html

import risklib
from risklib.calculator.justification import Justification
from risklib.desk import runs as runs_module
from risklib.desk import site_jobs
from risklib.desk.runs import Runs
from risklib.site.study import study_results
from tests.support import ROOT, eventually

SITE = (ROOT / "examples/site/before.toml").read_text("utf-8")


def test_a_run_is_stopped_with_its_process():
    runs = Runs()
    run = runs.start("key", partial(time.sleep, 600))
    process = eventually(lambda: run.process, 30)
    assert runs.start("key", partial(time.sleep, 600)) is run
    runs.stop("key")
    assert process.wait(30) != 0 and (run.status, runs.running) == ("stopped", [])


def test_the_page_stops_a_run_and_does_nothing_for_files_that_it_did_not_show(desk, empty):
    client = desk(empty.path)
    for _ in range(2):
        page = client.post("/site", files=[("files", ("../склад.toml", SITE.encode()))])
    assert [path.name for path in (empty.path / "sites").rglob("*")] == ["склад", "склад.toml"]
    form = {"folder": "склад", "model": "склад.toml", "state": page.text.partition('name="state" value="')[2][:16]}
    assert "Расчёт остановлен" in client.post("/site/run", data=form | {"do": "stop"}).text
    (empty.path / "sites/склад/склад.toml").write_text(f"{SITE}\n", "utf-8")
    answer = client.post("/site/run", data=form | {"do": "report"}, follow_redirects=False)
    assert (answer.status_code, client.app.state.runs.running) == (303, [])
    assert client.get("/site", params={"folder": ".."}).status_code == 404
    assert client.get("/site/template.xlsx").content.startswith(b"PK")


def test_a_site_from_elsewhere_names_no_file_outside(desk, bundled, tmp_path):
    outside = tmp_path / "equipment.csv"
    outside.write_bytes((ROOT / "examples/site/equipment.csv").read_bytes())
    for name in (outside.as_posix(), "../" * 12 + outside.as_posix()):
        files = {"a.toml": SITE.replace('"equipment.csv"', f'"{name}"').encode()}
        with pytest.raises(risklib.RisklibError, match="there is no file"):
            site_jobs.compare(files, "a.toml", "a.toml", {"indicator": "death"})
    (tmp_path / "a.toml").write_text(SITE, "utf-8")
    case = {"indicator": "death", "before": str(tmp_path / "a.toml"), "after": str(tmp_path / "a.toml")}
    (tmp_path / "j.zip").write_bytes(Justification(case, {"x": b""}).as_bytes())
    with pytest.raises(risklib.RisklibError, match="there is no file"):
        risklib.admissible(tmp_path / "j.zip", bundled.path)
    assert "не приложен" in desk(bundled.path).get("/calculator", params=case).text


def pair():
    folder = ROOT / "tests/cases/site-pairs/mass-death-plain"
    return {name: (folder / name).read_bytes() for name in ("before.toml", "after.toml")}


def test_a_report_that_is_too_heavy_is_refused_before_any_work(bundled, monkeypatch):
    monkeypatch.setattr(study_results, "MOST_MINUTES", -1)
    monkeypatch.setattr(study_results, "findings_of", lambda *_: pytest.fail("the work has started"))
    keys = {"indicator": "death", "release": "v1"}
    with pytest.raises(risklib.RisklibError, match="is not started"):
        site_jobs.report(pair(), "after.toml", bundled.path, "v1")
    with pytest.raises(risklib.RisklibError, match="is not started"):
        site_jobs.deviation_report(pair(), "before.toml", "after.toml", keys, bundled.path)


def press(client, page, action, **sent):
    fields = dict(html.fromstring(page.text).get_element_by_id("case").form_values())
    return client.post("/calculator", data=fields | {"_do": action}, **sent)


def test_the_calculator_stops_a_run_and_a_restart_loses_nothing(desk, workspace, monkeypatch):
    monkeypatch.setattr(runs_module, "COMMAND", [sys.executable, "-c", "import sys; sys.stdin.read()"])
    keys = {"indicator": "death", "measures": "Стена", "before": "before.toml", "after": "after.toml"}
    client, file = desk(workspace.path), ("j.zip", Justification(keys, pair()).as_bytes())
    page = press(client, client.get("/calculator"), "open", files={"_file": file})
    runs = client.app.state.runs
    assert 'value="stop"' in page.text
    process = eventually(lambda: runs.get(runs.running[0]).process, 30)
    page = press(client, press(client, page, "stop"), "show")
    assert (process.wait(30) != 0, runs.running, 'value="stop"' in page.text) == (True, [], False)
    assert 'id="verdict"' not in page.text

    restarted = desk(workspace.path)
    (saved,) = (workspace.path / "justifications").glob("*.toml")
    page = restarted.get("/calculator", params={"saved": saved.stem})
    assert "Стена</textarea>" in page.text and len(restarted.app.state.runs.running) == 1
    press(restarted, page, "stop")
    assert restarted.app.state.runs.running == []
