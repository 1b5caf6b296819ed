"""A real `risklib serve` on loopback."""

import hashlib
import re
import shutil
import subprocess
import sys
import urllib.parse

import docx
import httpx
import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import risklib
from risklib.calculator.case import Case
from risklib.web import api
from tests.support import ROOT, Workspace, clean_environment, one, snapshot

CASE = {"indicator": "death", "sector": "refining", "hazard": {"deaths": 8}, "new_facility": True, "r_ob": "4·10⁻⁷"}


@pytest.fixture(scope="module")
def served(bundled, tmp_path_factory):
    workspace = Workspace(shutil.copytree(bundled.path, tmp_path_factory.mktemp("served") / "w"))
    command = [sys.executable, "-m", "risklib", "serve", "--port", "0"]
    with subprocess.Popen(
        command, cwd=workspace.path, env=clean_environment(), stderr=subprocess.PIPE, encoding="utf-8"
    ) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", server.stderr.readline())[0]
            with httpx.Client(base_url=address, trust_env=False, timeout=60) as client:
                client.workspace, client.schema = workspace, client.get("/openapi.json").json()
                # The routes and statuses whose schemas are known to be valid themselves.
                client.checked = set()
                yield client
        finally:
            server.terminate()
        assert "Traceback" not in server.stderr.read()


def conforms(served, route, response):
    """The status is one that the route declares, and the body fits its schema."""
    declared = served.schema["paths"][route][response.request.method.lower()]["responses"][str(response.status_code)]
    if schema := declared["content"][response.headers["content-type"].partition(";")[0]].get("schema"):
        if schema.get("format") == "binary":
            return response
        whole = schema | {"components": served.schema["components"]}
        if (route, response.status_code) not in served.checked:
            jsonschema.Draft202012Validator.check_schema(whole)
            served.checked.add((route, response.status_code))
        jsonschema.Draft202012Validator(whole).validate(response.json())
    return response


def test_every_route_against_its_schema_and_nothing_is_written(served):
    before = snapshot(served.workspace.path)
    values = {"release": "v1", "table": "r_ng", "file": "r_gl.csv", "format": "docx"}
    for route, methods in served.schema["paths"].items():
        (method,) = methods.keys() - {"head"}
        query = {"a": "2009-2013", "b": "2013-2022"}
        body = {"items": [CASE, CASE]} if "joint" in route else CASE
        response = served.request(method, route.format(**values), params=query, json=body if method == "post" else None)
        assert conforms(served, route, response).status_code == 200
        if "{release}" in route:
            assert (
                conforms(
                    served, route, served.get(route.format(**values | {"release": "v99"}), params=query)
                ).status_code
                == 404
            )
        assert served.delete(route.format(**values)).status_code == 405
    assert snapshot(served.workspace.path) == before


def test_the_api_gives_what_the_library_gives(served):
    assert served.post("/api/admissible", json=CASE).json() == risklib.admissible(CASE, served.workspace.path)
    page = served.get("/api/releases/v1/tables/r_gl", params={"offset": 2, "limit": 3}).json()
    assert page["rows"] == served.workspace.rows("r_gl", "v1")[2:5]


@pytest.mark.parametrize(
    ("path", "body", "status", "field"),
    [("/api/admissible", CASE | {"r_p": "5 кг"}, 422, "r_p"), ("/api/admissible", CASE | {"hazard": {"detahs": 1}}, 422, "hazard.detahs"),
     ("/api/admissible", {}, 422, "indicator"), ("/api/admissible", b"{", 400, "body"), ("/api/admissible", b"[" * 50_000, 400, "body"),
     ("/api/admissible", b'{"indicator": "death", "r_p": NaN}', 422, "r_p"), ("/api/admissible", b" " * 70_000, 413, "body"),
     ("/api/admissible", b'{"indicator": "death", "sector": "\\ud800"}', 422, "sector"), ("/api/admissible", CASE | {"release": "../raw"}, 404, "release"),
     ("/api/releases/v1/compare?a=2009&b=2013-2022", None, 422, "a"), ("/api/releases/v1/tables/nope", None, 404, "table"),
     ("/api/releases/v1/tables/r_gl?limit=0", None, 422, "limit"), ("/api/releases/v1/tables/r_gl?territory=x", None, 422, "territory"),
     ("/api/releases/v1/files/LATEST", None, 404, "file")],
    ids=lambda value: str(value)[:30],
)  # fmt: skip
def test_bad_input_names_the_field(served, path, body, status, field):
    sent = (
        {"content": body, "headers": {"content-type": "application/json"}}
        if isinstance(body, bytes)
        else {"json": body}
    )
    response = served.request("GET" if body is None else "POST", path, **sent)
    assert (response.status_code, response.json()["problems"][0]["field"]) == (status, field)


def test_a_refusal_is_in_the_language_of_its_request(served):
    bad, russian = CASE | {"r_p": 52}, {"accept-language": "ru"}
    assert "от 0 до 1" in served.post("/api/admissible?lang=ru", json=bad).json()["detail"]
    assert "from 0 to 1" in served.post("/api/admissible", json=bad, headers=russian).json()["detail"]
    assert (
        "не JSON"
        in served.post("/api/admissible?lang=ru", content=b"{", headers={"content-type": "application/json"}).text
    )
    assert "Нет такого адреса" in served.get("/api/nothing?lang=ru").text
    assert "от 0 до 1" in served.get("/?indicator=death&r_p=52", headers=russian).text
    assert "from 0 to 1" in served.get("/?indicator=death&r_p=52", headers={"accept-language": "en-GB"}).text


def test_a_verdict_with_a_caution_is_not_green(served):
    case = {"indicator": "death", "hazard_degree": "low", "r_ob": 1e-9}
    public, sector = {"r_ob_public": 1e-10}, {"sector": "refining"}
    assert 'careful wordy" id="verdict"' in served.get("/", params=case | public).text
    assert re.search('careful[^"]*" id="verdict"', served.get("/", params=case | sector).text)
    assert re.search('good[^"]*" id="verdict"', served.get("/", params=case | public | sector).text)


def test_a_streamed_body_and_a_foreign_host_name_are_refused(served):
    assert served.post("/api/admissible", content=(b" " * 10_000 for _ in range(10))).status_code == 413
    assert served.get("/api/releases", headers={"host": "other.example"}).status_code == 400


ANYTHING = (
    st.none() | st.booleans() | st.floats(allow_nan=False, allow_infinity=False) | st.integers() | st.text(max_size=12)
)
ANYTHING |= st.sampled_from(
    ["recomputed", "draft-2015", "2013-2022", "refining", "trunk_pipelines", "r_ng", "own", "52 ppm", 1e-5, [], {}]
)


@settings(max_examples=200)
@given(
    st.sampled_from(["death", "damage", "accident", "other"]),
    st.dictionaries(st.sampled_from(list(Case.model_fields)), ANYTHING, max_size=3),
)
def test_any_case_gets_an_answer_or_a_refusal_in_the_declared_shape(served, indicator, keys):
    assert (
        conforms(
            served, "/api/admissible", served.post("/api/admissible", json={"indicator": indicator} | keys)
        ).status_code
        < 500
    )


def test_a_new_release_is_seen_without_a_restart(served):
    served.workspace.put(["fire_deaths,,2025,7000,,,"])
    served.workspace.refresh()
    assert (
        served.get("/api/releases/latest").json()["release"]
        == served.post("/api/admissible", json=CASE).json()["release"]
        == "v2"
    )


def test_the_page_in_chromium(served, page, tmp_path):
    page.goto(f"{served.base_url}/?lang=ru")
    page.fill("[name=name]", '"><img src=x onerror=alert(1)>')
    page.select_option("[name=sector]", label="Нефтепереработка")
    page.select_option("[name=hazard_degree]", "medium")
    page.check("[name=new_facility]")
    page.fill("[name=r_ob]", "5 кг")
    page.click("text=Рассчитать")
    page.wait_for_selector("#whole:enabled")
    assert page.get_attribute("[name=r_ob]", "aria-invalid") == "true"
    page.fill("[name=r_ob]", "0,4 на млн")
    page.click("text=Рассчитать")
    page.wait_for_selector("#whole:enabled")
    assert page.inner_text("#admissible b") == "8,67·10⁻⁷"
    assert (page.inner_text("#verdict b"), page.locator("img").count()) == (
        "Компенсирующие меры достаточны (оценено только для персонала)",
        0,
    )
    with page.expect_download() as downloading:
        page.click("text=Раздел для Word")
    downloading.value.save_as(tmp_path / "s.docx")
    assert any("8,67·10⁻⁷" in paragraph.text for paragraph in docx.Document(tmp_path / "s.docx").paragraphs)
    page.click("text=English")
    assert page.inner_text("#admissible b") == "8.67·10⁻⁷"
    for tab, words in (("Tables", "186–202"), ("Compare periods", "0.861–0.918"), ("Downloads", "Parquet")):
        with page.expect_navigation():
            page.click(f"nav >> text={tab}")
        if tab == "Compare periods":
            # By default it is the latest ten years, which another test's release moves.
            page.fill("[name=b]", "2015-2024")
            page.press("[name=b]", "Enter")
            page.wait_for_url(re.compile("b=2015-2024"))
        assert words in page.inner_text("main")
    assert {served.get(link.get_attribute("href")).status_code for link in page.locator("main a").all()} == {200}
    assert all(address.startswith(str(served.base_url)) for address in page.fetched)


def test_the_table_current_also_of_a_release_that_lacks_it(served, tmp_path):
    route = "/api/releases/{release}/current"
    answer = conforms(served, route, served.get(route.format(release="v1"))).json()
    assert answer["rows"][0].keys() == served.schema["components"]["schemas"]["CurrentRow"]["properties"].keys()
    assert one(answer["rows"], rate="r_gl")["value"] == pytest.approx(172.43, abs=0.005)
    assert "second-hand" in answer["notes"][0]

    shutil.unpack_archive(ROOT / "tests/frozen/format-1.zip", tmp_path)
    old = risklib.open_release(next(tmp_path.rglob("curated")).parent, "v1")
    rows = api.current(old, [])["rows"]
    assert len(rows) == len(answer["rows"]) and api.table_rows(old, "current", [])["rows"] == rows


def test_a_filter_that_is_not_applied_draws_a_warning(served):
    table = "/api/releases/v1/tables/r_ng"
    assert served.get(f"{table}?sector=refining&limit=1&lang=ru").json()["warnings"] == []
    (warning,) = served.get(f"{table}?sectr=refining").json()["warnings"]
    assert "sectr" in warning and "sector" in warning
    assert "неизвестен" in served.get("/api/releases?год=1&lang=ru").json()["warnings"][0]
    assert "basis" in served.post("/api/admissible?basis=current", json=CASE).json()["warnings"][0]
    assert "sector" in served.get("/api/releases/v1/files/r_ng.csv?sector=refining").headers["Warning"]
    assert served.get("/api/releases/v1/tables/sources?period=2013-2022").json()["warnings"]


def test_a_release_copied_through_the_api_verifies(served, tmp_path):
    route = "/api/releases/{release}/files/{file}"
    declared = served.schema["paths"][route]["get"]["responses"]["200"]["content"]
    for name in served.get("/api/releases/v1").json()["files"]:
        response = served.get(route.format(release="v1", file=urllib.parse.quote(name)))
        assert response.headers["content-type"].partition(";")[0] in declared
        assert response.headers["etag"] == f'"{hashlib.sha256(response.content).hexdigest()}"'
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(response.content)
    risklib.Release(tmp_path).verify()
    head = served.head(response.url)
    assert (head.content, head.headers["content-length"]) == (b"", str(len(response.content)))
    for known, status in ((f'"0", W/{head.headers["etag"]}', 304), ('"0"', 200)):
        assert served.get(response.url, headers={"if-none-match": known}).status_code == status
    assert served.get("/api/releases/v1/files/%2E%2E/LATEST").status_code == 404
