"""Publishing, with stand-ins for the process that runs the flow."""

import json
import sys

from risklib.desk import publish, refresher
from risklib.pipeline import Stage
from tests.desk.test_review import opened, read
from tests.support import eventually

# It reaches the third stage, and fails once it is let go.
FAILING = """
import json, pathlib, sys, time
workspace = pathlib.Path(sys.argv[1])
with (workspace / "starts").open("a") as file:
    file.write(sys.argv[3])
print("a library's line")
print(json.dumps({"stage": 3}), flush=True)
while not (workspace / "go").exists():
    time.sleep(0.01)
if sys.argv[3] == "flow":
    print(json.dumps({"problems": [{"type": "prefect", "message": {"en": "no server"}, "remedy": {"ru": "Try `risklib refresh`.", "ru page": ""}}]}))
"""


def test_one_run_at_a_time_shows_its_stage_and_a_failure_offers_the_other_way(desk, workspace, monkeypatch):
    monkeypatch.setattr(publish, "COMMAND", [sys.executable, "-c", FAILING])
    (workspace.path / "curated" / "LATEST").unlink()
    client = desk(workspace.path)

    def progress():
        return client.get("/publish/progress").json()

    assert "не была завершена" in opened(client, "/publish").text_content()
    seen = {"fingerprint": workspace.release("v1").fingerprint}
    try:
        client.post("/publish", data=seen)
        client.post("/publish", data=seen)
        eventually(lambda: progress()["stage"] == 3, 30)
        assert opened(client, "/publish").xpath(".//li[@class='now']/text()") == ["Расчёт таблиц"]
        assert len(opened(client, "/publish").xpath(".//ol/li")) == len(Stage) + 1
    finally:
        workspace.write("go", "")
    eventually(lambda: not progress()["is_running"], 30)
    page = opened(client, "/publish")
    assert "no server" in page.text_content()
    assert page.xpath(".//button[@name='direct']")
    read(client.post("/publish", data=seen | {"direct": "true"}))
    eventually(lambda: not progress()["is_running"], 30)
    assert "publishing.log" in opened(client, "/publish").text_content()
    assert (workspace.path / "starts").read_text() == "flowdirect"


def test_the_process_tells_each_stage_and_then_the_release(empty, capsys):
    refresher.run(empty.path, "ru", is_direct=True)
    assert json.loads(capsys.readouterr().out.splitlines()[-1])["problems"][0]["type"] == "no_data"
    empty.put(["road_deaths,,2020,16000,,,"])
    refresher.run(empty.path, "ru", is_direct=True)
    told = list(map(json.loads, capsys.readouterr().out.splitlines()))
    assert told == [*({"stage": number} for number in range(1, len(Stage) + 1)), {"release": "v1"}]
