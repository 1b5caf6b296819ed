"""Approving and retracting on the desk, publishing just what was shown, and double clicks."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from starlette.testclient import TestClient

from risklib.desk import publish, refresher, review
from risklib.pipeline import signoff
from risklib.web.server import create_app
from risklib.workspace.inputs import take_inputs
from risklib.workspace.raw import survey
from tests.desk.test_review import opened
from tests.pipeline.test_signoff import APPROVE, RETRACT, statuses, waiting, with_candidate  # noqa: F401
from tests.support import series

pytestmark = pytest.mark.usefixtures("no_reports")


@pytest.fixture
def no_reports(monkeypatch):
    monkeypatch.setattr(signoff, "write_ready", lambda release, paths: None)


@pytest.fixture
def office(waiting):  # noqa: F811
    return waiting


def fields_of(client, page, action):
    form = opened(client, page).xpath(f".//form[@action='{action}']")[0]
    return dict(form.form_values())


def test_a_second_person_approves_and_then_retracts(desk, office):
    client = desk(office.path)
    for page in ("/", "/review", "/releases", "/releases/v2"):
        assert opened(client, page).xpath(".//a[@href='/releases/v2/approval']")
    address = "/releases/v2/approval"
    assert "Иванова А. А." in opened(client, address).text_content()
    form = fields_of(client, address, address)
    assert "не тот, кто его подготовил" in client.post(address, data=form | {"by": "Иванова А. А."}).text
    assert "не тот выпуск" in client.post(address, data=form | {"by": "Петров", "fingerprint": "0" * 64}).text
    for _click in range(2):
        assert "утверждён (Петров, " in client.post(address, data=form | {"by": "Петров"}).text
    # After a restart, and from another tab.
    assert "уже был утверждён (Петров, " in desk(office.path).post(address, data=form | {"by": "Сидоров"}).text
    assert not opened(client, address).xpath(".//form")

    address = "/releases/v2/retraction"
    client.post(address, data=fields_of(client, address, address) | {"by": "Петров", "reason": "<b>опечатка</b>"})
    assert statuses(office) == ["published", "retracted"]
    pages = ["/", "/review", "/releases", "/releases/v2", "/releases/diff?old=v1&new=v2", "/calculator?release=v2"]
    for page in (*pages, "/source?table=r_gl&release=v2"):
        assert "&lt;b&gt;опечатка&lt;/b&gt;. Вместо него используйте выпуск v1" in client.get(page).text, page


def test_serve_tells_of_a_retraction_and_pins_with_the_fingerprint(office):
    office.run(*APPROVE).ok()
    fingerprint = office.release().fingerprint[:12]
    office.run(*RETRACT).ok()
    client = TestClient(create_app(office.path))
    assert client.get("/api/releases/latest/current").json()["release"] == "v1"
    for route in ("", "/current", "/tables/r_gl", "/audit"):
        told = client.get(f"/api/releases/v2{route}").json()
        assert (told["fingerprint"], told["standing"]["retraction"]["reason"]) == (fingerprint, "7 вместо 1")
    assert "was retracted" in client.get("/api/releases/v2/files/r_gl.csv").headers["Warning"]
    page = client.get("/?release=v2&indicator=death&sector=refining&hazard_degree=medium").text
    assert "7 вместо 1" in page
    assert f'name="fingerprint" value="{fingerprint}' in page


def test_publishing_takes_nothing_that_its_page_did_not_show(desk, office, monkeypatch, capsys):
    started = []
    monkeypatch.setattr(publish.Publisher, "start", lambda self, *arguments: started.append(arguments))
    seen = take_inputs(office.path).fingerprint
    office.put(series("deaths", "refining", 2025, [3], vintage="2026-09-01"))
    client = desk(office.path)
    assert "данные изменились" in client.post("/publish", data={"fingerprint": seen}).text
    assert "ничего не опубликовано" in client.post("/publish").text.lower()
    assert started == []
    # The file came after the click, while the process was starting.
    refresher.run(office.path, "en", True, seen)
    assert '"type": "changed"' in capsys.readouterr().out
    assert statuses(office) == ["published", "candidate"]
    client.post("/publish", data=fields_of(client, "/publish", "/publish") | {"by": "Иванова"})
    assert started == [(False, take_inputs(office.path).fingerprint, "Иванова")]


def test_a_double_click_works_once_and_says_so_but_a_later_click_works_again(desk, office, monkeypatch):
    client = desk(office.path)
    client.post("/name", data={"by": "Сидоров С. С."})
    page, calls, begun, go = "/review/file?name=raw/other/input1.csv", [], threading.Event(), threading.Event()
    withdraw = review.withdraw

    def slowly(*arguments):
        calls.append(begun.set())
        go.wait(20)
        return withdraw(*arguments)

    monkeypatch.setattr(review, "withdraw", slowly)

    def click(action, form):
        return client.post(action, data=form, follow_redirects=False).status_code

    form = fields_of(client, page, "/review/withdraw") | {"reason": "опечатка"}
    with ThreadPoolExecutor() as pool:
        first = pool.submit(click, "/review/withdraw", form)
        begun.wait(20)
        second = pool.submit(click, "/review/withdraw", form)
        go.set()
    assert (first.result(), second.result(), len(calls)) == (303, 303, 1)
    # The browser had begun to load the next page before the second click.
    for _page in range(2):
        assert click("/review/withdraw", form) == 303
        assert "input1.csv отозван" in opened(client, page).text_content()
    assert [file.about.withdrawn_by for file in survey(office.path)[0] if file.about.withdrawn] == ["Сидоров С. С."]
    click("/review/reinstate", fields_of(client, page, "/review/reinstate"))
    click("/review/withdraw", fields_of(client, page, "/review/withdraw") | {"reason": "опечатка"})
    assert len(calls) == 2


def test_a_double_click_uploads_a_file_once(desk, empty):
    client = desk(empty.path)
    form = fields_of(client, "/files", "/files")

    def upload(text):
        return client.post("/files", data=form, files={"files": ("a.csv", text)}, follow_redirects=False)

    assert upload(b"a,b\n1,2\n").headers["location"] == upload(b"a,b\n1,2\n").headers["location"]
    assert upload(b"a,b\n1,2\n").headers["location"] != upload(b"a,b\n1,3\n").headers["location"]
