"""EMISS exports, read with no option. All figures but the real samples' are made up."""

import datetime as dt
import gzip
import random
import tomllib

import pytest

from risklib.catalogue.load import load_catalogue
from risklib.core.errors import RisklibError
from risklib.pipeline.add import add_file, require_sound
from risklib.pipeline.ingest.emiss.exports import indicators_by_id, known
from risklib.pipeline.ingest.read import read_file
from risklib.workspace.companion import Download, Mark, Reading
from tests.emiss_exports import excel, sdmx, yearly

PIPES, OIL = "trunk_pipelines", "Добыча нефти и природного газа"
ROADS = sdmx(36233, yearly({2020: 100}))
KINDS = [("1", "Всего"), ("2", "Газопроводы"), ("3", "Нефтепроводы")]


@pytest.fixture(scope="module")
def catalogue():
    return load_catalogue()


@pytest.fixture
def reading(tmp_path, catalogue):
    def run(data, **options):
        (tmp_path / "f").write_bytes(data)
        return read_file(tmp_path / "f", "f", Reading(**options), catalogue)

    return run


def figures(read):
    require_sound(read)
    return {(row.indicator, row.sector, row.year): row.value for row in read.observations if row.territory == "RU"}


def doubts(read):
    return {doubt.type for doubt in read.doubts}


def refusal(read):
    with pytest.raises(RisklibError) as caught:
        require_sound(read)
    return " ".join(f"{problem.message} {problem.remedy}" for problem in caught.value.problems)


def by(dimension, members, **more):
    """The first member has 100, the second 101, and so on."""
    return [one for n, member in enumerate(members) for one in yearly({2020: 100 + n}, **{dimension: member}, **more)]


CLEAN = {
    43007: (by("s_OKVED", ["11.1", "35.2", "06"]), {("headcount", "okved2007:11.1"): 100}),
    58699: (by("s_OKVED2", ["101.АГ", "06", "06.1", "11.1"]), {("headcount", "okved2:06"): 101}),
    36233: (yearly({2020: 7}, "январь-декабрь") + yearly({2020: 1}, "декабрь"), {("road_deaths", ""): 7}),
    41308: (yearly({2020: 7}), {("fire_deaths", ""): 7}),
    59304: (yearly({2020: 7}), {("fire_deaths", ""): 7}),
    31557: (by("s_mest", ["сельское население", "все население"], period="на 1 января"), {("population", ""): 101}),
    43219: (
        by("s_vozr", ["Всего", "В трудоспособном возрасте"], s_pol="Оба пола")
        + by("s_vozr", ["В трудоспособном возрасте", "Всего"], s_pol="Женщины"),
        {("population", ""): 100, ("population_working_age", ""): 101, ("population_working_age_women", ""): 100},
    ),
    31606: (by("s_pol", ["Мужчины", "Оба пола"]), {("live_births", ""): 101}),
    31617: (yearly({2020: 7}), {("deaths_all", ""): 7}),
    31618: (yearly({2020: 7}), {("deaths_infant", ""): 7}),
    31620: (by("s_prich", ["Погибшие в ДТП", "Самоубийства", "Погибшие при пожарах"]), {("deaths_suicide", ""): 101}),
    58794: (yearly({2020: 2.5}, "на конец года", "тысяча километров"), {("pipeline_length", PIPES): 2500}),
    58791: (yearly({2020: 2500}, unit="миллион тонно-километров"), {("freight_turnover", PIPES): 2.5}),
    30990: (
        by("s_vid", ["Всего", "Трубопроводный"], unit="миллиард тонно-километров"),
        {("freight_turnover", PIPES): 101},
    ),
    31074: (
        by("s_POK", ["К предыдущему месяцу", "К декабрю предыдущего года"], period="декабрь", unit="процент"),
        {("cpi", ""): 101},
    ),
}
DOUBTED = {
    57848: (by("s_OKVED2", ["06"], period="январь-декабрь"), {("headcount", "okved2:06"): 100}),
    33706: (yearly({2020: 7}, unit="единица"), {("accidents", PIPES): 7}),
}


@pytest.mark.parametrize("id", indicators_by_id())
def test_every_indicator_is_read_unaided(reading, id):
    series, expected = (CLEAN | DOUBTED)[int(id)]
    read = reading(sdmx(id, series))
    assert figures(read) == {(*key, 2020): value for key, value in expected.items()}
    assert doubts(read) == ({"series"} if int(id) in DOUBTED else set())


def test_the_titles_are_the_catalogues(shared):
    listed = gzip.decompress((shared / "samples/emiss_opendata_list_2020.xml.gz").read_bytes()).decode()
    assert [id for id, entry in known().indicators.items() if entry.title not in listed] == []


def test_russia_moves_to_another_row_in_2023(reading):
    series = yearly({2022: 5, 2023: ""}) + yearly({2023: 6}, s_OKATO="643004.АГ")
    read = reading(sdmx(36233, series))
    assert (list(figures(read).values()), doubts(read)) == ([5, 6], set())
    read = reading(sdmx(36233, series + yearly({2023: 8})))
    assert (list(figures(read).values()), doubts(read)) == ([5, 6], {"two_rows"})


def test_an_unexpected_dimension_is_a_question(reading):
    whole, parts = (sdmx(58794, by("s_vid", kinds), unit="километр") for kinds in (KINDS, KINDS[1:]))
    assert (list(figures(reading(whole)).values()), doubts(reading(whole))) == ([100], {"dimension"})
    assert not doubts(reading(whole, confirm=("Всего",)))
    assert "'Газопроводы', 'Нефтепроводы'" in refusal(reading(parts))
    chosen = reading(parts, select=("Нефтепроводы",))
    assert (list(figures(chosen).values()), doubts(chosen)) == ([101], set())
    assert doubts(reading(sdmx(36233, by("s_age", ["Дети"])))) == {"dimension"}


def test_all_transport_is_never_taken_for_pipelines(reading):
    data = sdmx(30990, by("s_vid", ["Всего", "По трубам"]), unit="миллиард тонно-километров")
    assert "По трубам" in refusal(reading(data))
    assert list(figures(reading(data, select=("По трубам",))).values()) == [101]


def test_an_unknown_unit_or_period_is_a_question(reading):
    assert "--unit" in refusal(reading(sdmx(36233, yearly({2020: 5}), unit="душ")))
    assert list(figures(reading(sdmx(36233, yearly({2020: 5}), unit="душ"), unit="человек")).values()) == [5]
    assert "рубль" in refusal(reading(sdmx(58699, by("s_OKVED2", ["06"]), unit="рубль"), unit="человек"))
    data = sdmx(36233, yearly({2020: 5}, "за навигацию"))
    assert "--select" in refusal(reading(data))
    assert list(figures(reading(data, select=("за навигацию",))).values()) == [5]


def test_death_certificates_are_never_road_deaths(reading):
    data = sdmx(31620, CLEAN[31620][0])
    assert "--indicator" in refusal(reading(data, select=("Погибшие в ДТП",)))
    assert "certificates" in refusal(reading(data, indicator="road_deaths", select=("Погибшие в ДТП",)))
    assert "certificates" in refusal(reading(data, marks=(Mark(row=("Погибшие в ДТП",), indicator="road_deaths"),)))


def test_no_region_blocks_russia(reading):
    regions = yearly({2020: 3, 2021: "3 или 4"}, s_OKATO="14000000000") + yearly(
        {2020: 1}, s_OKATO=("999", "Атлантида")
    )
    read = reading(sdmx(36233, yearly({2020: 5}) + regions))
    assert [(row.territory, row.value) for row in read.observations] == [("RU", 5), ("RU-14", 3)]
    assert (read.errors, len(read.left_out), doubts(read)) == ([], 2, set())
    for territory, expected in (("", [5]), ("RU-14", [3])):
        deaths = reading(sdmx(31617, yearly({2020: 5}) + regions[:1]), territory=territory)
        assert [row.value for row in deaths.observations] == expected


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (sdmx(36233, []), "empty"),
        (sdmx(36233, yearly({2020: ""})), "empty"),
        (sdmx(36233, yearly({2020: 1}), truncated=True), "truncated"),
        (excel(36233, [["", 2020], ["Российская Федерация", ""]]), "empty"),
        (ROADS[:-20], "cut short"),
        (ROADS[:900], "cut short"),
        (ROADS.replace(b"<GenericData", b'<!DOCTYPE a [<!ENTITY b "c">]><GenericData'), "entities"),
        (ROADS.replace(b"<generic:Obs>", b"<a>" * 120 + b"</a>" * 120 + b"<generic:Obs>"), "depth"),
        (b"<html><body>403 Forbidden</body></html>", "error page"),
    ],
    ids=range(9),
)
def test_a_bad_export_is_refused(reading, data, cause):
    assert cause in refusal(reading(data))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_another_encoding_reads_the_same(reading, encoding):
    assert list(figures(reading(ROADS.decode().replace("\n", "\r\n").encode(encoding))).values()) == [100]


def test_a_forecast_is_left_out_and_an_unknown_attribute_doubted(reading):
    def noted(concept, value):
        note = f'<generic:Attributes><generic:Value concept="{concept}" value="{value}"/></generic:Attributes>'
        return reading(ROADS.replace(b"</generic:Obs>", f"{note}</generic:Obs>".encode()))

    assert "forecast" in refusal(noted("OBS_STATUS", "F"))
    assert doubts(noted("COVER", "towns")) == {"attribute"}


def test_series_in_any_order_across_the_pieces_of_a_stream(reading):
    chance = random.Random(20)
    values = {code: {year: chance.randint(1, 10**6) for year in range(1990, 2025)} for code in ("06", "19", "49.5")}
    series = [one for code, own in values.items() for one in yearly(own, s_OKVED2=code)]
    series += by("s_OKVED2", [f"77.{n}" for n in range(900)])
    chance.shuffle(series)
    read = reading(sdmx(58699, series))
    assert figures(read) == {("headcount", f"okved2:{c}", y): v for c, own in values.items() for y, v in own.items()}
    (warning,) = read.warnings
    assert "880 more" in str(warning.message)


def test_excel_names_are_exact_or_doubted(reading):
    rows = [["", "", 2020, 2021], ["Российская Федерация", OIL, 10, 11], ["", "Производство нефтепродуктов", 5, 6]]
    read = reading(excel(58699, [*rows, ["", "Производство нефтепродуктов", 5, 7], ["", "Рыболовство", 1, 2]]))
    assert list(figures(read).values()) == [10, 11, 5]
    assert set().union(*read.doubts.values()) == {("headcount", "okved2:19.2", "RU", 2020)}
    assert (read.passport.indicator, read.passport.next_release) == ("58699", "2026-06-29")
    read = reading(excel(43007, [["", 2015], ["Распределение газообразного топлива", 5]]))
    assert "40.20.2, 40.22.1" in refusal(read)


def test_excel_with_years_down_and_members_in_the_title(reading):
    data = excel(58699, [["", "Российская Федерация"], ["2020", 10]], f"тысяча человек, {OIL}, январь-декабрь")
    read = reading(data)
    assert (figures(read), read.warnings, doubts(read)) == ({("headcount", "okved2:06", 2020): 10_000}, [], set())


def test_excel_with_headings_typed_over_its_labels(reading):
    rows = [["Территория", "", "Вид", 2020], ["Российская Федерация", "", OIL, 10], ["", "", "Рыболовство", 1]]
    assert list(figures(reading(excel(58699, rows))).values()) == [10]
    remarked = reading(excel(58699, [["Только малые предприятия"], *rows]))
    assert (list(figures(remarked).values()), doubts(remarked)) == ([10], {"dimension"})


def test_the_real_samples(shared, reading):
    def sample(name, **options):
        return reading(next((shared / "samples").glob(f"emiss_{name}*")).read_bytes(), **options)

    urban = sample("31618", select=("городское население",))
    assert figures(urban)["deaths_infant", "", 2021] == 4664
    assert (urban.passport.last_update, urban.publisher) == ("2022-06-24", "Rosstat")
    # It has sections alone, and no whole year.
    assert refusal(sample("57848"))
    assert "рубль" in refusal(sample("57824", indicator="headcount", sector="okved2:06", select=("Разработка комп*",)))
    assert sample("57824").passport.next_release == "2021-05-16"


@pytest.mark.usefixtures("unmeasured")
def test_the_passport_dates_a_file_and_names_its_source(empty, tmp_path):
    def add(name, values, **passport):
        (tmp_path / name).write_bytes(sdmx(36233, yearly(values), **passport))
        download = Download(source="roads", url="http://127.0.0.1/x", time="2025-08-01T00:00:00Z")
        added = add_file(empty.path, tmp_path / name, Reading(), said.append, download=download)
        return tomllib.loads((empty.path / f"{added.file}.toml").read_text("utf-8"))

    said, today = [], dt.date.today().isoformat()
    about = add("a.xml", {2020: 100})
    assert (about["vintage"], about["publisher"], about["download"]["source"]) == ("2025-04-15", "GIBDD", "roads")
    assert about["sources"]["a.xml"]["found_in"] == "https://www.fedstat.ru/indicator/36233"
    assert about["passport"]["next_release"] == "2026-06-29"
    with pytest.raises(RisklibError, match="two values"):
        add("older.xml", {2020: 99}, prepared="2025-05-01T00:00:00")
    assert add("b.xml", {2020: 101})["vintage"] == today
    assert add("c.xml", {2021: 102}, last_update="2099-01-01T00:00:00")["vintage"] == today
    assert ["differ from" in line for line in said if "vintage is today" in line] == [True, False]
