"""No page of the desk shows a flag, a command or an id. The figures are made up."""

import json
import re

from lxml import html
from starlette.testclient import TestClient

from risklib.desk.server import create_desk
from tests.agency import Answer
from tests.support import series

FOR_A_TERMINAL = re.compile(
    r"(?<![\w-])--[a-z]+|risklib (?:add|accept|withdraw|refresh|show|diff|fetch|init)\b|\b[a-z]+_[a-z_]+\b|\w+-[0-9a-f]{8}\b"
)
RURAL = "Количество погибших при пожарах в сельской местности\n;2022\nРоссийская Федерация;7000\n"
PAGES = (
    "/",
    "/sources",
    "/files",
    "/grid",
    "/review",
    "/publish",
    "/releases",
    "/releases/v1",
    "/releases/v1/report.html",
)


def terminal_words(client, addresses):
    found = set()
    for address in addresses:
        page = html.fromstring(client.get(address).text)
        texts = page.xpath("//body//text()[not(ancestor::script or ancestor::style)]")
        found |= {(address, word, text.strip()[:200]) for text in texts for word in FOR_A_TERMINAL.findall(text)}
    return found


def test_findings_doubts_and_failed_downloads_are_told_without_a_terminal(agency, empty):
    empty.put(series("road_deaths", "", 2019, [14000, 14100, 42000]) + series("population", "", 2019, [146e6] * 3))
    empty.put(empty.write("rural.csv", RURAL), "--indicator", "fire_deaths")
    table = agency.serve("/table.csv", Answer(b"2020,2021,2022\n10,11,12\n"))
    agency.name_in(empty, f'[sources.own]\nurl = "{table}"')
    agency.publish(59304, Answer(status=403))
    held, refused = json.loads(empty.run("fetch", "own", "59304", "--direct", "--json").out)["rows"]
    assert held["held"] and "sources.toml" in held["remedy"] and "browser" not in held["remedy"]
    assert not refused["held"] and "browser" in refused["remedy"]
    empty.refresh()
    stored = {row["check"]: row["message"] for row in empty.release().rows("findings")}
    assert FOR_A_TERMINAL.search(stored["doubt"]) and FOR_A_TERMINAL.search(stored["jump"])

    clients = [
        TestClient(
            create_desk(empty.path, "k", 8331, lang),
            base_url="http://127.0.0.1:8331",
            cookies={"risklib-desk-8331": "k"},
        )
        for lang in ("ru", "en")
    ]
    assert "сельской местности" in clients[0].get("/review").text
    assert set().union(*(terminal_words(client, PAGES) for client in clients)) == set()
    empty.write("raw/other/rural.csv", "edited")
    assert set().union(*(terminal_words(client, ("/", "/review", "/grid")) for client in clients)) == set()
