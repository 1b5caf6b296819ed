"""What a wide table leaves open is a doubt, and each doubt's remedy answers it. All figures are made up."""

import re
import shlex

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from risklib.catalogue.load import load_catalogue
from risklib.pipeline.ingest.read import read_file
from risklib.workspace.companion import Reading
from tests.support import ROOT, cli

CASES = ROOT / "tests/cases/files"
MONTHS = "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь".split()  # noqa: SIM905
DEATHS = [110, 90, 100, 100, 120, 130, 150, 160, 140, 130, 120, 110]


def values(result):
    return [row["value"] for row in result.json["rows"]]


def doubts(result):
    return sorted({doubt["type"] for doubt in result.json["doubts"]})


def rows(*cells):
    return "\n".join(";".join(map(str, row)) for row in zip(*cells, strict=True))


# File: its options, its figures, and the types of its doubts.
READ = {
    "unit-split-over-rows.csv": ("--sector refining", [130_000, 132_000], []),
    "sector-row-as-national.csv": ("", [5, 7], ["territory"]),
    "city-title-read-as-russia.csv": ("", [45], ["territory", "words"]),
    "subset-title.csv": ("--indicator fire_deaths", [3700], ["words"]),
    "cpi-yearly-average.csv": ("--indicator cpi", [113.75, 105.86], ["index_basis", "words"]),
    "dash-before-series-begins.csv": ("", [300, 40], []),
    "plain-fire-sheet.csv": ("", [8400, 7700], []),
    "one-year-regional-table.csv": ("", [14_504, 130], []),
    "header-over-three-rows.xlsx": ("", [146_800_000, 146_700_000], ["territory"]),
    "cpi-months-across.csv": ("", [111.4, 112.9], []),
    "float-noise.csv": ("", [1_357_500], []),
    "year-end-population.csv": ("", [146_447_400, 146_150_800], []),
}


@pytest.mark.parametrize("name", READ)
def test_a_case_is_read(name):
    options, figures, types = READ[name]
    result = cli("read", CASES / name, "--json", *options.split())
    assert (values(result), doubts(result)) == (figures, types)


def test_cases_that_contradict_their_reading_are_refused():
    cli("read", CASES / "total-of-other-sectors.csv", "--sector", "trunk_pipelines").fails("other sectors")
    cli("read", CASES / "as-of-title-previous-year.csv", "--indicator", "road_deaths").fails("part of the year")


def test_the_other_cases():
    assert doubts(cli("read", CASES / "tyumen-without-okrugs.csv", "--json")) == ["okrugs"]
    assert "rounded" in {row["quality"] for row in cli("read", CASES / "rounded-thousands.csv", "--json").json["rows"]}
    assert "руб" not in cli("read", CASES / "unit-hint.csv", "--sector", "refining_and_supply").ok().err
    select = ["--select", "ВСЕ НАСЕЛЕНИЕ", "--select", "Численность населения на 1 января"]
    figures = cli("read", CASES / "select-ignored.csv", "--indicator", "population", *select).figures
    assert figures["population", "", "RU", 2018] == 146_880_400


ROAD = "Погибшие в ДТП в России"
CLEAN = {
    "the road police's table": ("Показатели состояния безопасности дорожного движения\nза январь - декабрь 2023 г.\n;ДТП;;Погибло;\n;абс;± % к АППГ;абс;± % к АППГ\nРоссийская Федерация;9000;4,5;1400;2,3\nг. Москва;700;1;29;2\n", [1400, 29]),
    "the dead beside the accidents": ("Сведения за 2023 год\nРегион;ДТП;Погибло;Ранено\nРоссия;9000;1400;9900\n", [1400]),
    "fires and their damage": ("Обстановка с пожарами в России\n;2021;2022\nПогибло людей, чел.;840;770\nв том числе детей;38;30\nПрямой материальный ущерб, млн руб.;16;18\n", [840, 770]),
    "letters typed with combining marks": ("Пожары в России\u0306скои\u0306 Федерации\n;2021;2022\nПогибло людеи\u0306;840;770\n", [840, 770]),
    "the whole beside a part": (f"{ROAD} в 2023 году\nРегион;Погибло;Погибло детей\nРоссия;1400;50\n", [1400]),
    "a unit over two rows of labels": ("Магистральный трубопроводный транспорт\n;2022;2023\nУщерб, млрд;;\nруб.;1,2;1,4\n", [1200, 1400]),
    "a unit over two rows of the header": ("Магистральный трубопроводный транспорт\nГод;Ущерб, млрд\n;руб.\n2022;1,2\n2023;1,4\n", [1200, 1400]),
    "quarters across": (f"{ROAD}\nГод;I квартал;II квартал;III квартал;IV квартал\n2022;30;32;42;38\n2023;31;33;43;\n", [142]),
    "a column of quarters": (f"{ROAD}\nГод;Квартал;Погибло\n" + rows([2022] * 4, ["I", "II", "III", "IV"], [30, 32, 42, 38]), [142]),
    "months down": (f"{ROAD}\nМесяц;2022\n" + rows(MONTHS, DEATHS), [1460]),
    "months by number": (f"{ROAD}\nГод;Месяц;Погибло\n" + rows([2022] * 12, range(1, 13), DEATHS), [1460]),
    "months as dates": (f"{ROAD}\nПериод;Погибло\n" + rows([f"2022-{n:02}" for n in range(1, 13)], DEATHS), [1460]),
    "cumulative periods": (f"{ROAD}\nГод;январь-март;январь-июнь;январь-декабрь\n2022;30;62;142\n", [142]),
    "a table of parts after the whole": (f"{ROAD}\nГод;Погибло\n2021;50\n2022;60\n\n{ROAD}\nГод;город;село\n2021;20;30\n2022;25;35\n", [50, 60]),
}  # fmt: skip


@pytest.mark.parametrize("name", CLEAN)
def test_an_ordinary_table_raises_no_doubt(read, name):
    result = read(CLEAN[name][0], "--json")
    assert (values(result), doubts(result)) == (CLEAN[name][1], [])


@pytest.mark.parametrize(
    "text",
    [
        f"{ROAD}\nМесяц;2022\n" + rows(MONTHS[:11], DEATHS[:11]),
        f"{ROAD}\nГод;I квартал;II квартал;III квартал;IV квартал\n2022;30;62;104;142\n",
        f"{ROAD}, нарастающим итогом\nГод;I квартал;II квартал;III квартал;IV квартал\n2022;1;1;2;2\n",
    ],
    ids=["a month short", "a running total", "said to be one"],
)
def test_parts_that_are_not_a_year_are_not_added_up(read, text):
    assert read(text).fails().out == ""


YEARS = "\n;2022;2023\nПогибло;30;40\n"
DOUBTED = {
    "children": (f"{ROAD}, дети до 16 лет{YEARS}", "words"),
    "towns": ("Численность населения России (городское население), тыс. человек\n;2019;2020\nРоссия;3;4\n", "words"),
    "a sector's word over the country's figure": (f"{ROAD} на объектах{YEARS}", "words"),
    "a change": (f"Изменение числа погибших в ДТП в России{YEARS}", "words"),
    "a footnote": (f"{ROAD}1){YEARS}1) Только на федеральных трассах.\n", "note"),
    "a remark": (f"{ROAD}{YEARS}Примечание: без учета пешеходов\n", "note"),
    "a forecast": (f"{ROAD}\n;2022;2023 (прогноз)\nПогибло;30;40\n", "unread"),
    "quarters that never fall": (f"{ROAD}\nГод;I квартал;II квартал;III квартал;IV квартал\n2022;1;1;2;3\n", "cumulative"),
    "a census": ("Население России, тыс. человек\n;2009;2010\nРоссия;3;4\nПримечание: 2010 - по переписи на 14 октября\n", "census"),
}  # fmt: skip


@pytest.mark.parametrize("name", DOUBTED)
def test_the_option_that_a_doubt_names_answers_it(read, name):
    text, type = DOUBTED[name]
    doubted = read(text, "--json")
    assert doubts(doubted) == [type]
    option = re.search(r'--\w+ "[^"]+"', doubted.json["doubts"][0]["remedy"])[0]
    answered = read(text, "--json", *shlex.split(option))
    assert (values(answered), doubts(answered)) == (values(doubted), [])


def test_a_default_that_decided_something_is_a_doubt(read):
    text = "Население\n;2019;2020\nВсего;146;147\n"
    assert doubts(read(text, "--json")) == ["no_unit", "territory"]
    assert doubts(read(text, "--json", "--territory", "RU", "--unit", "млн человек")) == []


def test_every_number_is_read_or_left_out(read):
    result = read(f"{ROAD}\n;2022;2023\nПогибло;30;40\nРанено;300;400\n", "--json").json
    assert [row["cell"] for row in result["rows"]] == ["B3", "C3"]
    assert {what for entry in result["left_out"] for what in entry["what"]} == {"Ранено", "B4:C4"}


# Each {} is a place in a title, a heading or a label.
READABLE = [
    "{}Пожары и их последствия{} в Российской Федерации{}\nПоказатель{};2021{};2022\n{}Погибло людей{}, чел.{};840;770\n",
    "Численность{} населения{} на 1 января, тыс. человек{}\nГод;{}Россия{};Тверская область{}\n2021;1460;12\n2022;1450;11\n",
    "Сведения о ДТП{} за 2023 год{}\nРегион;ДТП;Погибло{}\nРоссийская Федерация{};900;140\nг. Москва{};70;9\n",
    "Аварийность{} в нефтегазодобыче{}\n;2022;2023\nКоличество аварий{};12;8\nУщерб{}, тыс. руб.{};500;600\n",
    "Россия{}\n;2022;2023\nПожары{};;\n{}Погибло{};840;770\n",
    "Погибшие в ДТП{} в России\nМесяц{};2022\n" + rows([MONTHS[0] + "{}", *MONTHS[1:]], DEATHS),
    "Россия{}\nПоказатель;Территория;Год;Значение{}\nПогибшие в ДТП{};Тверская область{};2022;16\n",
    "Рождаемость, смертность и естественный прирост{}\nГоды;Всего, человек{};\n;родившихся{};умерших{}\nВсе население{};;\n2018;160;180\n2019;150;170\n",
]  # fmt: skip
QUALIFIERS = st.one_of(
    st.sampled_from(["детей", "в ночное время", "мужчины", "по вине водителей", "кроме Москвы", "план", "старше 65", "rural"]),
    st.text("бвгджзклмнпрстфхцчшщ", min_size=5, max_size=9),
)  # fmt: skip


@pytest.fixture(scope="module")
def reading(tmp_path_factory):
    path, catalogue = tmp_path_factory.mktemp("tables") / "f.csv", load_catalogue()

    def run(template, place=-1, words=""):
        path.write_text(template.format(*(words if n == place else "" for n in range(20))), "utf-8")
        return read_file(path, path.name, Reading(), catalogue)

    return run


@pytest.mark.parametrize("template", READABLE, ids=range(len(READABLE)))
@settings(max_examples=8)
@given(qualifier=QUALIFIERS, form=st.sampled_from([" {} ", " ({}) ", ", {} "]))
def test_an_unknown_qualifier_never_gives_the_same_figures_in_silence(reading, template, qualifier, form):
    clean = reading(template)
    assert clean.observations
    assert (clean.errors, clean.doubts) == ([], {})
    for place in range(template.count("{}")):
        found = reading(template, place, form.format(qualifier))
        is_same = [row[:5] for row in found.observations] == [row[:5] for row in clean.observations]
        assert found.errors or found.doubts or not is_same, place
