"""The earlier reader is played by today's, with another hash and no note in the companion."""

import json

import pytest

from risklib.core.errors import RisklibError
from risklib.core.files import file_sha256
from risklib.core.wording import msg
from risklib.pipeline import readings
from risklib.workspace import inputs
from tests.support import one, series

pytestmark = pytest.mark.usefixtures("unmeasured")
FILE = "raw/other/input2.csv"


@pytest.fixture
def upgrade(empty, monkeypatch):
    """Call it with what the new reader does to the second file's collector."""
    empty.put(series("workers", "refining", 2020, [90_000] * 3))
    empty.put(series("deaths", "refining", 2020, [5, 6, 7]))
    read_file = readings.read_file

    def install(change):
        def stricter(path, name, *arguments, **options):
            read = read_file(path, name, *arguments, **options)
            if name == FILE:
                change(read)
            return read

        for companion in (empty.path / "raw/other").glob("*.toml"):
            companion.write_bytes(companion.read_bytes().partition(b"\n")[2])
        monkeypatch.setattr(readings, "read_file", stricter)
        monkeypatch.setattr(inputs, "_code_hash", lambda: "newer")

    return install


def refusing(read):
    read.error("no_data", msg("there is no data in raw/"))


def reading_2022_as(value):
    def change(read):
        read.observations[-1] = read.observations[-1]._replace(value=value)

    return change


def deaths(release):
    return [(row["events"], "unconfirmed" in row["flags"]) for row in release.rows("yearly")]


def test_a_refused_file_is_carried_from_release_to_release(empty, upgrade, publish):
    publish()
    upgrade(refusing)
    second = publish()
    assert deaths(second) == [(5, True), (6, True), (7, True)]
    finding = one(second.rows("findings"), check="carried", file=FILE)
    assert "there is no data" in finding["message"]
    assert "there is no data" not in finding["message_ru"]
    assert FILE in empty.run("verify", "--rebuild", "--release", "v1").ok().out
    empty.run("accept", finding["finding"], "--reason", "Checked").ok()
    assert deaths(publish()) == [(5, False), (6, False), (7, False)]
    assert empty.run("verify", "--rebuild", "--json").json["from_record"] == [FILE]


def test_a_refused_file_that_no_release_has_read_is_left_out(empty, upgrade, publish):
    upgrade(refusing)
    release = publish()
    assert {row["indicator"] for row in release.rows("observations")} == {"workers"}
    assert one(release.rows("findings"), check="unread")["file"] == FILE


def test_another_reading_is_taken_and_told(empty, upgrade, publish):
    publish()
    upgrade(reading_2022_as(8.0))
    release = publish()
    assert deaths(release) == [(5, False), (6, False), (8, False)]
    assert "2022: 7 → 8" in one(release.rows("findings"), check="reread")["message"]
    (change,) = json.loads(release.read("diff.json"))["inputs"]
    assert change["text"].endswith("the reading changed, not the source")


def test_another_reading_that_blocks_gives_way_to_the_old(empty, upgrade, publish):
    publish()
    upgrade(reading_2022_as(-1.0))
    release = publish()
    assert deaths(release)[-1] == (7, True)
    assert "negative" in one(release.rows("findings"), check="carried")["message"]


def test_a_bad_file_put_in_by_hand_still_blocks(empty, publish):
    empty.put(series("deaths", "refining", 2020, [5]))
    file, companion = empty.path / "raw/other/input1.csv", empty.path / "raw/other/input1.csv.toml"
    recorded = file_sha256(file)
    file.write_text("indicator,year,value\nfire_deaths,2020,many\n", "utf-8")
    altered = companion.read_text("utf-8").replace(recorded, file_sha256(file))
    typed = f'sha256 = "{file_sha256(file)}"\npublisher = "x"\norigin = "x"\nadded = "2025"\nvintage = "2025"\n'
    for text in (altered, typed):
        companion.write_text(text, "utf-8")
        with pytest.raises(RisklibError, match="many") as caught:
            publish()
        assert caught.value.problems[0].type == "bad_number"
