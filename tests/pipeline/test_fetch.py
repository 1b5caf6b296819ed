"""`risklib fetch` and the catalogue of sources, against a site on loopback."""

import gzip
import json
import re
import shutil
import tomllib

import pytest

from risklib.catalogue.load import load_catalogue
from risklib.pipeline.emiss_catalogue import read_links
from risklib.pipeline.ingest.emiss.exports import indicators_by_id
from risklib.workspace.sources import load_sources
from tests.agency import Answer
from tests.emiss_exports import sdmx, yearly
from tests.support import one, series, snapshot

pytestmark = pytest.mark.usefixtures("unreported")
PAGE = "<!DOCTYPE html><html><body><table><tr><td>год<td>2020<td>2021<tr><td>погибло в ДТП<td>404<td>404</table></html>"


def fetch(workspace, *arguments, status=0):
    result = workspace.run("fetch", "--direct", "--json", *arguments)
    assert (result.status, "Traceback" in result.err) == (status, False), result.out + result.err
    return json.loads(result.out)["rows"]


def statuses(rows):
    return [row["status"] for row in rows]


def fires(*values):
    return "".join(["год;погибло при пожарах\n", *(f"{2020 + n};{value}\n" for n, value in enumerate(values))]).encode()


def roads(*values, **passport):
    return sdmx(36233, yearly(dict(enumerate(values, 2020))), **passport)


def own_source(agency, workspace, *answers, name="fires.csv", options=""):
    url = agency.serve(f"/{name}", *answers)
    agency.name_in(workspace, f'fetch = false\n[sources.own]\nurl = "{url}"\n{options}')
    return url


def in_use(workspace):
    companions = (tomllib.loads(path.read_text("utf-8")) for path in sorted((workspace.path / "raw").glob("*/*.toml")))
    return [about for about in companions if "withdrawn" not in about]


def test_the_shipped_catalogue_covers_every_indicator_but_workers():
    held = {indicator for source in load_sources(None).values() for indicator in source.indicators}
    assert set(load_catalogue().indicators) - held == {"workers"}
    assert held <= set(load_catalogue().indicators)


def test_the_reader_takes_from_each_emiss_source_what_the_catalogue_says_it_holds():
    listed = {source.emiss: set(source.indicators) for source in load_sources(None).values() if source.emiss}
    read = indicators_by_id()
    assert listed.keys() == read.keys()
    assert all(listed[number] <= set(read[number]) for number in listed)


def test_the_real_catalogue_lists_every_source_and_a_mirror_s_links_stay_on_it(shared, tmp_path):
    (tmp_path / "list.xml").write_bytes(
        gzip.decompress((shared / "samples/emiss_opendata_list_2020.xml.gz").read_bytes())
    )
    links = read_links(tmp_path / "list.xml", "http://127.0.0.1:1/mirror/list.xml")
    assert len(links) == 6691
    assert (
        links["58699"]
        == "http://127.0.0.1:1/mirror/7708234640-fiveaeightasixanineanine/data-2020-08-21-structure-2020-08-21.xml"
    )
    assert {source.emiss for source in load_sources(None).values()} - links.keys() == {""}
    assert all(link.startswith("http://127.0.0.1:1/") for link in links.values())


def test_an_export_is_downloaded_once_for_each_edition(agency, empty):
    agency.name_in(empty)
    agency.publish(36233, roads(100, 110, next_release="29.06.2099"))
    (row,) = fetch(empty, "36233")
    (about,) = in_use(empty)
    assert (row["source"], row["status"], about["vintage"]) == ("emiss-36233", "new", "2025-04-15")
    assert about["download"]["url"] == row["url"] == agency.url + agency.sent()[-1]
    assert about["download"]["time"].endswith("Z")
    assert one(empty.run("sources", "--json").json["rows"], source="emiss-36233")["next_release"] == "2099-06-29"
    before = snapshot(empty.path / "raw")
    assert (statuses(fetch(empty, "emiss-36233")), agency.sent()) == (["unchanged"], [])
    shutil.rmtree(empty.path / ".risklib-downloads")
    assert (statuses(fetch(empty, "emiss-36233")), agency.sent()) == (["unchanged"], ["/opendata/list.xml"])
    assert snapshot(empty.path / "raw") == before
    agency.publish(36233, roads(100, 111, 120, last_update="2026-04-15T00:00:00"), date="2026-04-15")
    assert "1 new, 1 revised" in fetch(empty, "emiss-36233")[0]["message"]


def test_a_refusal_of_the_catalogue_is_asked_once_and_stops_no_other_source(agency, empty):
    agency.name_in(empty, f'[sources.own]\nurl = "{agency.serve("/fires.csv", fires(10, 11))}"')
    agency.serve("/opendata/list.xml", Answer(status=403))
    *refused, own = fetch(empty, status=1)
    assert (set(statuses(refused)), own["status"]) == ({"refused"}, "new")
    assert [request.path for request in agency.requests] == ["/opendata/list.xml", "/fires.csv"]
    assert {"emiss-57848", "emiss-33706"}.isdisjoint(row["source"] for row in refused)
    told = empty.run("fetch", "--direct", "--lang", "ru").out
    assert told.count("отказывает программе") == 1
    assert "https://www.fedstat.ru/indicator/58699 и скачайте файл, выбрав: Российская Федерация" in told


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("a.xlsx", Answer(PAGE.encode())),
        ("a", Answer("<html><body>Страница не найдена</body></html>".encode())),
        ("a.csv", Answer(b"")),
        ("a.csv", Answer(b"403 Forbidden\n")),
        ("a.csv", Answer(fires(1000, 1100), cut_at=-2)),
        ("a.csv", Answer(fires(1000, 1100), cut_at=-2, has_length=False)),
        ("a.xml", Answer(roads(100, 110), cut_at=-400, has_length=False)),
        ("a.xml", Answer(roads())),
        ("a.xml", Answer(roads(100, 110, truncated=True))),
    ],
)
def test_what_is_not_the_whole_file_is_never_stored(agency, empty, name, answer):
    own_source(agency, empty, answer, name=name)
    (row,) = fetch(empty, status=1)
    assert (row["status"], row["file"]) == ("failed", "")
    assert snapshot(empty.path / "raw") == {}
    assert [path.suffix for path in (empty.path / ".risklib-downloads").glob("[!.]*")] == [".json"]


@pytest.mark.parametrize("error", ["Сервис недоступен\n", '<?xml version="1.0"?><error><code>500</code></error>'])
def test_an_error_s_text_under_a_dated_link_is_asked_for_again(agency, empty, error):
    agency.name_in(empty)
    agency.publish(36233, error.encode(), roads(100, 110))
    assert fetch(empty, "36233", status=1)[0]["problems"][0]["type"] == "error_page"
    assert statuses(fetch(empty, "36233")) == ["new"]


def test_two_indicators_of_one_day_that_differ_both_get_in_and_the_first_holds(agency, empty):
    agency.name_in(empty)
    agency.publish(59304, sdmx(59304, yearly({2018: 100, 2019: 105})))
    agency.publish(41308, sdmx(41308, yearly({2017: 98, 2018: 101})))
    result = empty.run("fetch", "--direct", "59304", "41308").ok()
    assert "emiss-59304-data-2025-04-15.xml, another indicator" in " ".join(result.err.split())
    empty.refresh()
    held = {(row["value"], row["vintage"]) for row in empty.rows("observations") if row["year"] == 2018}
    assert held == {(100, "2025-04-15"), (101, "2025-04-14")}


def test_a_file_that_changes_twice_in_a_day_and_then_changes_back(agency, empty):
    for values in ((10, 11), (10, 12), (10, 11)):
        own_source(agency, empty, fires(*values))
        assert statuses(fetch(empty) + fetch(empty)) == ["new", "unchanged"]
        assert (agency.sent(), len(in_use(empty))) == (["/fires.csv"], 1)
    empty.refresh()
    assert [row["value"] for row in empty.rows("observations")] == [10, 11]


def test_a_file_that_changes_back_on_a_later_day_is_in_force_again(agency, empty):
    for day, values in (("2025-01-01", (10, 11)), ("2025-01-02", (10, 12))):
        own_source(agency, empty, fires(*values))
        companion = empty.path / f"{fetch(empty)[0]['file']}.toml"
        companion.write_text(re.sub(r"\d{4}-\d\d-\d\d", day, companion.read_text("utf-8")), "utf-8")
    own_source(agency, empty, fires(10, 11))
    assert "1 revised" in fetch(empty)[0]["message"]
    assert statuses(fetch(empty)) == ["unchanged"]


def test_a_person_s_answer_for_a_download_stands(agency, empty, tmp_path):
    (tmp_path / "table.csv").write_bytes(table := b"2020,2021,2022\n10,11,12\n")
    own_source(agency, empty, table)
    fetch(empty, status=1)
    empty.run("add", str(tmp_path / "table.csv"), "--indicator", "fire_deaths").ok()
    assert statuses(fetch(empty) + fetch(empty)) == ["unchanged"] * 2
    shutil.rmtree(empty.path / ".risklib-downloads")
    assert statuses(fetch(empty)) == ["unchanged"]
    assert [about["indicator"] for about in in_use(empty)] == ["fire_deaths"]


def test_the_same_figures_in_other_bytes_are_no_news(agency, empty):
    for made, status in (("2025-07-11T10:00:00", "new"), ("2025-07-12T10:00:00", "unchanged")):
        own_source(agency, empty, Answer(roads(100, 110, prepared=made), has_etag=False), name="a.xml")
        assert statuses(fetch(empty) + fetch(empty)) == [status, "unchanged"]
    assert len(in_use(empty)) == 1


def test_a_withdrawn_download_does_not_come_back(agency, empty):
    own_source(agency, empty, Answer(fires(10, 11), has_etag=False))
    empty.run("withdraw", fetch(empty)[0]["file"]).ok()
    shutil.rmtree(empty.path / ".risklib-downloads")
    assert (statuses(fetch(empty)), in_use(empty)) == (["unchanged"], [])


def test_a_file_that_needs_an_option_is_not_downloaded_again_for_it(agency, empty):
    table = b"2020,2021,2022\n10,11,12\n"
    own_source(agency, empty, table)
    assert statuses(fetch(empty, status=1)) == ["failed"]
    own_source(agency, empty, table, options='indicator = "Погибшие при пожарах"\npublisher = "MChS"\nvintage = 2024')
    assert (statuses(fetch(empty)), agency.sent()) == (["new"], ["/fires.csv"])
    assert [(about["indicator"], about["vintage"]) for about in in_use(empty)] == [("fire_deaths", "2024")]
    assert one(empty.run("sources", "--json").json["rows"], source="own")["indicators"] == ["fire_deaths"]


def test_the_server_s_name_for_a_file_and_a_password_stay_harmless(agency, empty):
    named = Answer(fires(10, 11), headers={"Content-Disposition": 'attachment; filename="../../x.csv"'})
    url = agency.serve("/get", named).replace("//", "//me:secret@")
    agency.name_in(empty, f'[sources.own]\nurl = "{url}"')
    rows = fetch(empty, "own")
    assert rows[0]["file"] == "raw/other/x.csv"
    assert "Authorization" in agency.requests[0].headers
    kept = snapshot(empty.path / "raw") | snapshot(empty.path / ".risklib-downloads")
    assert "secret" not in str([rows, kept, empty.run("sources", "--json").out])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[sources.a]\nurl = "file:///a.csv"', "http://"),
        ('[sources.a]\nurll = "http://127.0.0.1/"', "Did you mean 'url'"),
        ('[sources.emis-36233]\nselect = ["a"]', "no address"),
        ('[sources.a]\nurl = "http://127.0.0.1/"\nindicator = "fire_death"', "fire_deaths"),
    ],
)
def test_a_fault_in_the_workspace_s_sources_is_named(empty, text, words):
    empty.write("sources.toml", text)
    empty.run("sources").fails("sources.toml", words)


def test_an_unknown_source_and_one_with_no_address(agency, empty):
    agency.name_in(empty)
    empty.run("fetch", "emiss-3623").fails("emiss-36233", status=2)
    assert "gosnadzor.ru" in fetch(empty, "rostekhnadzor-report", status=1)[0]["remedy"]
    assert agency.requests == []


def test_gaps_gives_the_link_and_what_is_withheld(bundled):
    told = bundled.run("gaps").ok().out
    assert "https://www.fedstat.ru/indicator/59304" in told
    assert "No agency is known to publish the workers" in told
    assert one(bundled.run("gaps", "--json").json["sources"], source="emiss-31620")["withheld"]


def test_refresh_publishes_what_came_and_tells_what_did_not(agency, empty):
    agency.name_in(empty)
    agency.publish(36233, roads(100, 110))
    empty.put(series("fire_deaths", "", 2020, [10, 11]))
    result = empty.run("refresh", "--direct", "--fetch", "--json")
    answer = json.loads(result.out)
    assert (result.status, answer["release"]) == (1, "v1")
    assert [row["source"] for row in answer["fetched"] if row["status"] == "new"] == ["emiss-36233"]
    assert {row["indicator"] for row in empty.rows("observations")} == {"road_deaths", "fire_deaths"}
