"""Plain wide tables, EMISS exports and territories. All figures are made up."""

import pytest

from risklib.catalogue.load import load_catalogue
from tests.support import one

READS = {
    "years down": ("year,road_deaths,fire_deaths\n2019,2010,2011\n2020,9,7\n", "", [2011, 7, 2010, 9]),
    "a dash among small counts": ("year,road_deaths\n2019,2\n2020,-\n", "", [2, 0]),
    "a dash among large counts": ("year,road_deaths\n2019,2010\n2020,-\n", "", [2010]),
    "one year down": ("Год;Погибшие в ДТП\n2019;2005\n", "", [2005]),
    "one year across": ("Показатель;2019\nПогибшие в ДТП;25\n", "", [25]),
    "year column last": ("road_deaths,year\n2010,2019\n9,2020\n", "", [2010, 9]),
    "a column of remarks": ("year,road_deaths,checked\n2019,8,yes\n2020,9,no\n", "", [8, 9]),
    "labels last": ("2019;2020;Показатель\n5;6;Погибшие в ДТП\n", "", [5, 6]),
    "a heading over the years": ("Показатель;Годы;\n;2019;2020\nПогибшие в ДТП;5;6\n", "", [5, 6]),
    "a heading over one year": ("Показатель;Год\n;2019\nПогибшие в ДТП;5\n", "", [5]),
    "a second table of years down": ("Год;Погибло в ДТП\n2021;50\n2022;60\n\nГод;Население, тыс. чел.\n2023;7\n2024;8\n", "", [7000, 8000, 50, 60]),
    "months in words": (";2023;2024*\nПогибшие в ДТП;50;20\n* за девять месяцев\n", "", [50]),
    "an unfinished year": ("Сведения по состоянию на 01.10.2024\n;2022;2023;2024\nПогибшие в ДТП;40;50;20\n", "", [40, 50]),
    "a remark on one year": (";2023;2024\nПогибшие в ДТП;50;20\nПримечание: за 2024 год данные за 9 месяцев\n", "", [50]),
    "a mark on the label": (";2023;2024\nПогибшие в ДТП*;50;20\nНаселение;7;8\n* за январь-июнь\n", "", [7, 8]),
    "a unit in a remark": (";2023;2024\nРоссия;5;6\nПримечание: данные в тыс. человек\n", "--indicator population", [5000, 6000]),
    "a rate after the unit": (";2023;2024\nПогибло в ДТП, чел., на 100 тыс. населения;10;9\nНаселение;7;8\n", "", [7, 8]),
    "one year in the title": ("Погибшие в ДТП в 2023 году\nРегион;Погибло\nТверская область;160\nРоссия;14000\n", "", [14000, 160]),
    "no labels": ("2019;2020\n5;6\n", "--indicator fire_deaths", [5, 6]),
    "indicator and unit in the title": ("Численность населения (тыс. человек)\n\n;2019;2020\nРоссия;146,8;146,7\n", "", [146_800, 146_700]),
    "unit on its own line": ("Население\n;;млн человек\n;2019;2020\nРоссия;1,5;1,6\n", "", [1_500_000, 1_600_000]),
    "unit column": ("№;Показатель;Ед. изм.;2019;2020\n1;Население;тыс. чел.;5;6\n", "", [5000, 6000]),
    "sectors down": ("Отрасль;2019;2020\nНефтехимия;1;2\nНефтепереработка;3;4\nВсего;4;6\n", "--indicator deaths", [1, 2, 3, 4]),
    "sector sections": (";2019;2020\nНефтехимия\nПогибло;1;2\nНефтепереработка\nПогибло;3;4\n", "", [1, 2, 3, 4]),
    "sector given once": ("Отрасль;Показатель;2019\nНефтехимия;Погибло;1\n;Работники;900\n", "", [1, 900]),
    "two-level header": ("Год;Нефтехимия;;Нефтепереработка;\n;Погибло;Работники, тыс. чел.;Погибло;Работники, тыс. чел.\n2019;1;2;3;4\n", "", [1, 3, 2000, 4000]),
    "count beside rate": (";2019;;2020;\n;человек;на 100 тыс. населения;человек;на 100 тыс. населения\nПогибшие в ДТП;50;1,5;60;1,7\n", "", [50, 60]),
    "panel": ("region,year,road_deaths\nМосква,2019,4\nТува,2019,3\n", "", [4, 3]),
    "okato column": ("ОКАТО;2019;2020\n1000000000;1;2\n45;3;4\n", "--indicator road_deaths", [1, 2, 3, 4]),
    "part-year column": (";2023;январь-июнь 2024;9 мес. 2024;2023 к 2022, %\nПогибшие в ДТП;50;20;30;99\n", "", [50]),
    "part-year row": ("Год;Погибшие в ДТП\n2022;40\n2023;50\nI полугодие 2024;20\n", "", [40, 50]),
    "part-year footnote": (";2023;20241)\nПогибшие в ДТП;50;20\n1) Январь–сентябрь.\n", "", [50]),
    "periods under years": (";2023;;2024\n;январь-июнь;январь-декабрь;январь-июнь\nРоссия;20;50;25\n", "--indicator road_deaths", [50]),
    "1 January": (";на 1 января 2020 г.;01.01.2021;01.07.2021\nНаселение;5;6;7\n", "", [5, 6]),
    "a second table below": (";2018;2019\nПогибшие в ДТП;5;6\n\n;2020;2021\nПогибшие в ДТП;7;8\n", "", [5, 6, 7, 8]),
    "a total among parts": (";2019;2020\nВсего;5;6\nмужчины;3;4\nженщины;2;2\n", "--indicator road_deaths", [5, 6]),
    "a chosen label": (";2019;2020\nмужчины;3;4\nженщины;2;2\n", "--indicator road_deaths --select мужчины", [3, 4]),
    "deaths under a title": ("Погибшие при пожарах\n;2019;2020\nПогибло;3;4\n", "", [3, 4]),
    "new code for Russia": (";2022;2023\n643 Российская Федерация;5;\n643004.АГ Российская Федерация без учета новых субъектов (с 01.01.2023);;6\n", "--indicator population", [5, 6]),
}  # fmt: skip


@pytest.mark.parametrize("name", READS)
def test_reads(read, name):
    text, options, values = READS[name]
    assert list(read(text, *options.split()).figures.values()) == values


REFUSES = {
    "no indicator": (";2019;2020\nЧто-то;1;2\n", "", "--indicator"),
    "end of year in a footnote": ("Численность населения1)\n;2019;2020\nРоссия;3;4\n1) На конец года.\n", "", "1 January"),
    "dates in the title": ("За период с 01.01.2024 по 30.09.2024\n;2023;2024\nПогибшие в ДТП;3;4\n", "", "part of the year"),
    "a column of months": ("Год;Месяц;Погибло в ДТП\n2024;1;900\n2025;1;950\n", "", "not a whole calendar year"),
    "another sector": ("Аварии на объектах нефтегазодобычи\n;2022;2023\nАварии;1;2\n", "--sector trunk_pipelines", "another sector"),
    "an outside sector": ("Accidents in coal production\n;2022;2023\naccidents;1;2\n", "", "another sector"),
    "an unknown region": ("Сведения по Зареченской области\n;2022;2023\nПогибшие в ДТП;1;2\n", "", "--territory"),
    "no total": (";2019;2020\nмужчины;3;4\nженщины;2;2\n", "--indicator road_deaths", "--select"),
    "part-year title": ("Сведения за 9 месяцев\n;2019;2020\nПогибшие в ДТП;3;4\n", "", "part of the year"),
    "rate in the title": ("Погибшие на 100 тыс. населения\n;2019;2020\nРоссия;3;4\n", "--indicator road_deaths", "a rate or a share"),
    "mean population": ("Среднегодовая численность\n;2019;2020\nРоссия;3;4\n", "--indicator population", "1 January"),
    "dash for a denominator": (";2019;2020\nНаселение;5;-\n", "", "cell C2"),
    "money with no unit": (";2019;2020\nУщерб;5;6\n", "--sector trunk_pipelines", "--unit"),
    "foreign unit": (";2019;2020\nДобыча нефти, млн барр.;5;6\n", "--sector oil_gas_production", "млн барр"),
    "two rows for one figure": (";2019;2020\nПогибшие в ДТП;5;6\nПогибшие в ДТП;7;8\n", "", "two values"),
    "another indicator": (";2019;2020\nПогибшие в ДТП;5;6\n", "--indicator population", "not population"),
}  # fmt: skip


@pytest.mark.parametrize("name", REFUSES)
def test_refuses(read, name):
    text, options, word = REFUSES[name]
    read(text, *options.split()).fails(word)


@pytest.mark.parametrize(
    ("title", "id"),
    {"Сведения (Тверская область)": "RU-28", "Пожары по Республике Татарстан": "RU-92", "ДТП в Алтайском крае": "RU-01",
     "по Уральскому федеральному округу": "RU-URAL", "Сведения по г. Москве": "RU-45", "Надзор в области безопасности": "RU"}.items(),
)  # fmt: skip
def test_a_title_names_the_territory(read, title, id):
    assert {key[2] for key in read(f"{title}\n;2022;2023\nПогибшие в ДТП;1;2\n").figures} == {id}


def test_what_is_left_out_is_named(read):
    err = read(";2019;I кв. 2020\nМосква;5;1\nМосковия;6;1\n", "--indicator", "road_deaths").ok().err
    assert "'Московия'" in err
    assert "'I кв. 2020'" in err


def test_a_footnote_marks_a_figure_preliminary(read):
    rows = read(";2019;2020*\nПогибшие в ДТП;5;6\n* Предварительные данные.\n", "--json").json["rows"]
    assert [row["quality"] for row in rows] == ["reported", "preliminary"]


def test_sdmx_names_the_line_of_each_figure(read):
    series = "\n".join(
        f'<g:Series><g:SeriesKey><g:Value concept="s_OKATO" value="{code}"/></g:SeriesKey><g:Attributes>'
        f'<g:Value concept="EI" value="тысяча человек"/><g:Value concept="PERIOD" value="{period}"/></g:Attributes>'
        f'<g:Obs><g:Time>{year}</g:Time><g:ObsValue value="{value}"/></g:Obs></g:Series>'
        for code, period, year, value in [
            ("643", "январь-декабрь", 2022, "1,5"),
            ("643004.АГ", "январь-декабрь", 2023, "1,6"),
            ("643004.АГ", "январь-июнь", 2024, "0,7"),
        ]
    )
    codes = '<CodeLists><CodeList id="s_OKATO"><Code value="643004.АГ"><Description>Россия без учета новых субъектов</Description></Code></CodeList></CodeLists>'
    text = f'<?xml version="1.0" encoding="windows-1251"?>\n<GenericData xmlns:g="urn:g">{codes}<DataSet>{series}</DataSet></GenericData>'
    rows = read(text.encode("cp1251"), "--indicator", "road_deaths", "--json").json["rows"]
    assert [(row["territory"], row["year"], row["value"]) for row in rows] == [("RU", 2022, 1500), ("RU", 2023, 1600)]
    assert rows[1]["cell"] == "line 3"


@pytest.mark.parametrize(
    ("spelling", "id"),
    {"г. Москва": "RU-45", "Московская обл.": "RU-46", "Респ. Татарстан": "RU-92", "ХМАО": "RU-711", "Ненецкий авт.округ": "RU-111",
     "Ямало-Ненецкий АО": "RU-7114", "Тюменская область без авт. округов": "RU-71001", "Тюменская область": "RU-71", "Алтайский край": "RU-01",
     "Республика Алтай": "RU-84", "Сибирский ФО": "RU-SIBERIA", "042": "RU-FAR-EAST", "Kaлужская область": "RU-29", "Омская область": "RU-52",
     "71140000000": "RU-7114", "Архангельская область (кроме Ненецкого автономного округа)": "RU-11001", "050 Северный район": None,
     "Россия без Крыма": None, "Московская область без Москвы": None}.items(),
)  # fmt: skip
def test_territory_spellings(spelling, id):
    assert load_catalogue().territory(spelling) == id


URALS = {"Уральский ФО": 100, "Курганская обл.": 10, "Свердловская обл.": 30, "Челябинская обл.": 20, "Тюменская обл.": 40,
         "в том числе ХМАО": 18, "ЯНАО": 7, "Тюменская обл. без авт. округов": 15}  # fmt: skip


def by_region(values, times=1):
    return "\n".join([";2015;2016;2017;2018;2019", *(name + f";{value * times}" * 5 for name, value in values.items())])


def test_parts_are_checked_against_totals_with_okrugs_counted_once(read):
    assert read(by_region(URALS), "--indicator", "road_deaths").ok().err == ""
    err = read(by_region(URALS | {"Курганская обл.": 15}), "--indicator", "road_deaths").ok().err
    assert "(RU-URAL) 2019 is 100 persons, but its parts add up to 105" in err


def test_r_gl_for_any_territory_and_a_break_where_a_district_was_redrawn(empty):
    values = URALS | {"Сибирский ФО": 50}
    for indicator, times in (("road_deaths", 3), ("fire_deaths", 1), ("population", 20_000)):
        empty.put(empty.write(f"{indicator}.csv", by_region(values, times)), "--indicator", indicator)
    empty.refresh()
    rows = empty.rows("r_gl")
    assert [row["ppm"] for row in rows] == pytest.approx([200] * 9)
    assert one(rows, flags="break")["territory"] == "RU-SIBERIA"
    assert "Yamalo-Nenets" in empty.run("show", "r_gl", "--territory", "ЯНАО").ok().out
