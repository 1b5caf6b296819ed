"""Tables as the agencies print them: the right figures, and a doubt only where one is due. All are made up."""

import pytest

from risklib.catalogue.load import load_catalogue
from risklib.pipeline.ingest.read import read_file
from risklib.workspace.companion import Reading

CATALOGUE = load_catalogue()
FIRES, ROADS = "Число погибших при пожарах в России|;2022;2023|", "Погибшие в ДТП в России|;2022;2023"
PIPELINES = {"sector": "trunk_pipelines", "covers": "2022-2023"}

# A table, with | between its rows → its figures.
CLEAN = {
    FIRES + "Количество пожаров;352509;360891|Погибло;7746;7817": [7746, 7817],
    "Число погибших при пожарах в Тверской области Российской Федерации|;2022|Погибло;130": [130],
    "Число умерших в России|;2022|Всего;1898644|от внешних причин;146000": [146_000, 1_898_644],
    "Естественное движение населения России|;Тысяч;На 1000 населения|;2023;2023|Родившихся;1264,9;8,7": [1_264_900],
    "Численность населения|(на 1 января; тысяч человек)|;2022|Российская Федерация, млн человек;147,0"
    "|Тверская область;1230": [147_000_000, 1_230_000],
    "Population of Russia (as of January 1; thousand persons)|;2022|Total population;146980.1": [146_980_100],
    "Road traffic accidents in Russia|;2022|Number of accidents, thou.;126.7|Persons killed, thou.;14.2": [14_200],
    "Consumer price indices, Russia (December to December of the previous year)|;2022|Total;111.9": [111.9],
    "Численность работников нефтегазодобычи|;2022|Численность работников*;300|* тыс. человек": [300_000],
    "Магистральный трубопроводный транспорт|;2022|Протяженность, тыс. км;257": [257_000],
    "Погибшие в ДТП, Россия|;2022;|;I полугодие;II полугодие|Погибло;5000;9172": [14_172],
    ROADS + "|Погибло;14,2;14,5|* в тысячах человек": [14_200, 14_500],
    ROADS + "*|Погибло;14172;14504|* По данным МВД России, могут быть уточнены.": [14_172, 14_504],
}
# A table, its options and its one doubt's type.
DOUBTFUL = [
    (ROADS + "*|Погибло;14172;6500|* По 30 июня включительно.", {}, "note"),
    (ROADS + "*|Погибло;14172;14000|* Прогноз.", {}, "note"),
    (FIRES + "Погибло;4172;4500|Примечание. Данные приведены по сельской местности.", {}, "note"),
    (FIRES + "Количество пожаров;352509;360891", {"indicator": "fire_deaths"}, "words"),
    ("ДТП в России|;2022;2023|Российская Федерация;126705;132466", {"indicator": "road_deaths"}, "words"),
    ("Число погибших при авариях на магистральных трубопроводах|;2022;2023|Всего;5;7", {}, "words"),
    ("Индекс потребительских цен на услуги в России, декабрь к декабрю|Год;Индекс|2021;105|2022;113", {}, "words"),
    (
        "Дата;Количество аварий;Погибло|12.03.2022;2;1|05.07.2023;3;0",
        PIPELINES | {"confirm": ("все погибшие",)},
        "unknown_column",
    ),
]
NOT_THE_DEAD = [
    "Число ДТП с погибшими в России|;2022;2023|Всего;12500;12800",
    "Пожары в России|;2022;2023|Количество пожаров с гибелью людей;6500;6600",
    "ДТП в России|;2022;2023|Погибло на 100000 человек;10;9",
]


@pytest.fixture
def reading_of(tmp_path):
    def read(table, **options):
        path = tmp_path / "table.csv"
        path.write_text(table.replace("|", "\n"), "utf-8")
        return read_file(path, path.name, Reading(**options), CATALOGUE)

    return read


@pytest.mark.parametrize("table", CLEAN, ids=range(len(CLEAN)))
def test_a_clean_table_raises_no_doubt(reading_of, table):
    found = reading_of(table)
    assert [row.value for row in found.observations] == CLEAN[table]
    assert not found.doubts and not found.errors


@pytest.mark.parametrize(("table", "options", "kind"), DOUBTFUL, ids=range(len(DOUBTFUL)))
def test_a_doubt_is_raised_and_its_remedy_answers_it(reading_of, table, options, kind):
    (doubt,) = reading_of(table, **options).doubts
    assert doubt.type == kind
    confirmed = (*options.get("confirm", ()), str(doubt.remedy).split('"')[1])
    answered = reading_of(table, **options | {"confirm": confirmed})
    assert answered.observations and not answered.doubts


@pytest.mark.parametrize("table", NOT_THE_DEAD, ids=range(len(NOT_THE_DEAD)))
def test_events_and_rates_are_not_the_dead(reading_of, table):
    assert not reading_of(table).observations


def test_a_row_that_does_not_add_up_puts_its_year_in_doubt(reading_of):
    table = (
        ";Всего;;I класс;;II класс;|;2022;2023;2022;2023;2022;2023|Количество аварий;5;4;2;1;3;3"
        "|Количество травмированных в результате аварий;9;4;5;2;4;2|травмированных смертельно;4;2;1;1;1;1"
        "|Количество травмированных в результате несчастных случаев;2;2;1;1;1;1|травмированных смертельно;1;1;1;1;0;0"
    )
    ((doubt, figures),) = reading_of(table, sector="oil_gas_production").doubts.items()
    assert {(key[0], key[3]) for key in figures} == {("accidents", 2022), ("deaths", 2022)}
    assert not reading_of(table, sector="oil_gas_production", confirm=(doubt.subject,)).doubts
