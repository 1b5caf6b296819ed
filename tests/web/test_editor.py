"""The calculator's page as a browser with no script uses it, in `serve`."""

import base64
import io
import json
import tomllib
import zipfile
import zlib

import docx
import pytest
from fastapi.testclient import TestClient
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import html

import risklib
from risklib.calculator.justification import Justification, parse
from risklib.web.justification_draft import Draft, draft_of, tidied
from risklib.web.server import create_app
from tests.support import ROOT, snapshot

CASE = {"indicator": "death", "sector": "refining", "hazard_degree": "medium", "r_ob": "4e-7"}


@pytest.fixture(scope="module")
def client(bundled):
    return TestClient(create_app(bundled.path, lang="ru"))


def fields(page):
    return dict(html.fromstring(page.text).get_element_by_id("case").form_values())


def press(client, page, action, file=None, **typed):
    return client.post("/", data=fields(page) | typed | {"_do": action}, files=file and {"_file": file})


def text(page, id):
    return " ".join(html.fromstring(page.text).get_element_by_id(id).text_content().split())


def opened(client, data):
    return press(client, client.get("/"), "open", ("обоснование.toml", data))


def test_a_file_is_given_back_pinned_and_nothing_is_stored(client, bundled, tmp_path):
    before, source = snapshot(bundled.path), ROOT / "examples/joint/tank-farm.toml"
    page = opened(client, source.read_text("utf-8").encode("cp1251"))
    for action in ("edit:1", "edit:2", "remove:2", "restore"):
        page = press(client, page, action)
    (tmp_path / "back.toml").write_bytes(press(client, page, "file").content)
    assert tomllib.loads((tmp_path / "back.toml").read_text("utf-8"))["fingerprint"] == bundled.release().fingerprint
    assert risklib.admissible(tmp_path / "back.toml", bundled.path) == risklib.admissible(source, bundled.path)
    assert snapshot(bundled.path) == before


def test_serve_carries_site_files_but_gives_no_verdict_on_them(client):
    sent = Justification(
        {"indicator": "death", "before": "a/1.toml", "after": "a/2.toml"}, {"a/1.toml": b"1", "a/2.toml": b"2"}
    )
    page = opened(client, sent.as_bytes())
    assert "только на рабочем месте" in page.text and 'id="verdict"' not in page.text
    assert "content-disposition" not in press(client, page, "word").headers
    back = parse(press(client, page, "file", measures="Стена").content, "")
    assert (back.files, back.keys["measures"], back.keys["after"]) == (sent.files, "Стена", "a/2.toml")


@settings(max_examples=60)
@given(
    st.lists(
        st.dictionaries(
            st.sampled_from(["measures", "r_p", "cap", "hazard.deaths", "r-ob"]),
            st.text(max_size=8) | st.sampled_from(["1e-05", "007", "1.50", "8", "нет", '"""\\']),
        ),
        min_size=1,
        max_size=3,
    )
)
def test_whatever_is_typed_comes_back_from_the_file(cases):
    draft = Draft(tuple(map(tidied, cases)), "v1", "abc")
    assert draft_of(parse(Justification(draft.keys).as_bytes(), "").keys) == draft


def test_the_word_section_is_of_the_form_and_keeps_long_text(client):
    measures = "Стена и датчики. " * 400 + "Конец"
    answer = press(client, client.get("/", params=CASE), "word", r_ob="4e-3", measures=measures)
    file = docx.Document(io.BytesIO(answer.content))
    assert file.tables[0].rows[1].cells[2].text == measures
    assert any("меры недостаточны" in paragraph.text for paragraph in file.paragraphs)


def test_a_changed_indicator_clears_the_values(client):
    page = press(client, client.get("/", params=CASE), "calculate", indicator="damage")
    assert fields(page)["r_ob"] == "" and 'id="verdict"' not in page.text


@pytest.mark.parametrize(
    ("number", "shown"),
    [("1", "8,67·10⁻⁷"), ("2", "1,95·10⁻⁷"), ("3", "1·10⁻⁴"), ("4", "6,71·10⁻⁷. Это опечатка"), ("5", "1,62")],
)
def test_the_order_s_examples(client, number, shown):
    page = press(client, client.get("/"), f"example:{number}")
    assert shown in text(page, "answer") and text(press(client, page, "calculate"), "answer") == text(page, "answer")


def test_old_addresses_still_open(client):
    cases = [CASE, CASE | {"r_ob": "4e-3"}]
    packed = base64.urlsafe_b64encode(zlib.compress(json.dumps(cases).encode())).decode().rstrip("=")
    assert "недостаточны" in text(client.get("/", params=CASE | {"list": packed}), "joint_verdict")
    for address in (f"/joint.docx?list={packed}", "/section.docx?indicator=death"):
        assert docx.Document(io.BytesIO(client.get(address).content)).tables


def test_a_pin_holds_until_it_is_moved(workspace):
    client = TestClient(create_app(workspace.path, lang="ru"))
    page = client.get("/?indicator=death&basis=recomputed&allow_estimates=true")
    limit, year = text(page, "admissible"), 2022
    workspace.put([f"fire_deaths,,{year},9000,,,"], "--vintage", "2026")
    workspace.refresh()
    page = press(client, page, "calculate", _move="v2")
    assert text(page, "admissible") == limit and "более новый выпуск v2" in page.text
    assert "Допустимый риск" in text(page, "move")
    moved = press(client, page, "move:v2")
    assert text(moved, "admissible") != limit and fields(moved)["fingerprint"] == workspace.release().fingerprint

    renumbered = press(client, page, "calculate", release="v2")
    assert (fields(renumbered)["release"], text(renumbered, "admissible")) == ("v1", limit)
    lacking = press(client, page, "calculate", fingerprint="f" * 12, measures="Стена", _move="")
    assert 'id="admissible"' not in lacking.text and fields(lacking)["measures"] == "Стена"
    assert "content-disposition" not in press(client, lacking, "word").headers


def archive(names):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as file:
        for name, data in names.items():
            file.writestr(name, data)
    return buffer.getvalue()


MAIN = {"justification.toml": 'indicator = "death"'}


@pytest.mark.parametrize(
    ("data", "said"),
    [(b"name = ", "TOML"), (b'name = "x"', "не обоснование"), (b'indicator = "death"\nr_p = [1]', "быть не может"), (archive({"a": ""}), "не обоснование"),
     (archive(MAIN)[:60], "повреждён"), (archive(MAIN | {"../a": ""}), "не подходит"), (archive(MAIN | {"C:/a": ""}), "не подходит"),
     (archive(MAIN | {"a": "", "A/b": ""}), "не подходит"), (archive(MAIN | {"a": bytes(21_000_000)}), "20 МБ")],
    ids=lambda value: value if isinstance(value, str) else "",
)  # fmt: skip
def test_a_bad_file_is_refused_and_the_form_is_kept(client, data, said):
    page = press(client, client.get("/", params=CASE), "open", ("f.zip", data), measures="Стена")
    assert (page.status_code, fields(page)["measures"]) == (422, "Стена") and said in text(page, "answer")
