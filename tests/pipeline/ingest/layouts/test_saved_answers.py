"""Saved answers read the next edition of their table, and no other. All the figures are made up."""

import random

import pytest

from risklib.catalogue.load import load_catalogue
from risklib.pipeline import inbox
from risklib.pipeline.ingest.layouts.layout import saved_answers
from risklib.pipeline.ingest.layouts.saved_answers import layout_of, save_layout
from risklib.pipeline.ingest.read import read_file
from risklib.pipeline.report.intake import added_summary
from risklib.workspace.companion import Mark, Reading

CATALOGUE = load_catalogue(None)
TITLE = "Сведения по форме 7 за {last} год"
CASES = {2020: 14, 2021: 12, 2022: 15, 2023: 9, 2024: 21}
OTHERS = {year: value + 30 for year, value in CASES.items()}
ANSWERS = Reading(
    sector="gas_distribution", marks=(Mark(row=("Случаи",), indicator="accidents"),), confirm=("форме 7",)
)


def table(first=2020, last=2023, title=TITLE, label="Случаи", values=CASES, above=(), corner="Наименование"):
    years = range(first, last + 1)
    rows = [[corner, *years], *([one, *(1 for _ in years)] for one in above), [label, *map(values.get, years)]]
    return "\n".join([title.format(last=last), *(";".join(map(str, row)) for row in rows)]) + "\n"


@pytest.fixture
def reading(tmp_path):
    def read(text, name="next.csv", answers=None):
        (tmp_path / "file").write_text(text, "utf-8")
        found = read_file(tmp_path / "file", name, answers or Reading(), CATALOGUE, tmp_path)
        if answers:
            assert found.observations and not found.errors
            save_layout(tmp_path, layout_of(found, answers, ""))
        return found

    return read


def figures(read):
    return {(row.indicator, row.sector, row.year): row.value for row in read.observations}


@pytest.mark.parametrize("seed", range(5))
def test_the_next_edition_reads_unaided(reading, seed):
    rng = random.Random(seed)
    reading(table(), "first.csv", ANSWERS)
    first, revised = rng.choice([2020, 2021]), CASES | {2023: rng.choice([9, 10])}
    above = rng.sample(["Проверки", "Предписания", "Штрафы"], rng.randrange(3))
    read = reading(table(first, 2024, label=rng.choice(["Случаи", "СЛУЧАИ", "2. Случаи"]), values=revised, above=above))
    assert figures(read) == {("accidents", "gas_distribution", year): revised[year] for year in range(first, 2025)}
    assert not read.doubts and not read.errors


@pytest.mark.parametrize(
    "other",
    [
        {"values": OTHERS},
        {"title": "Сведения по форме 8 за {last} год"},
        {"title": "Сведения по форме 7 за 9 месяцев {last} года"},
        {"title": f"{TITLE}, тыс."},
        {"title": f"{TITLE}\nтыс. единиц"},
        {"title": f"{TITLE}\nМагистральные трубопроводы"},
        {"title": f"Тверская область\n{TITLE}"},
        {"title": f"{TITLE}\nподрядные организации"},
        {"label": "Случаи травматизма"},
        {"label": "Случаи, тыс."},
        {"corner": "Инциденты"},
        {"first": 2024},
    ],
    ids=str,
)
def test_another_table_is_not_read_or_is_in_doubt(reading, other):
    reading(table(), "first.csv", ANSWERS)
    read = reading(table(**{"last": 2024} | other))
    assert {row[:4] for row in read.observations} <= set().union(*read.doubts.values())


def test_other_figures_under_the_same_name_are_not_read(reading):
    reading(table(), "export.csv", ANSWERS)
    read = reading(table(last=2024, values=OTHERS), "export.csv")
    assert (figures(read), read.lookalikes) == ({}, ["export"])


@pytest.mark.parametrize(("name", "doubts"), [("форма 2024.csv", 0), ("форма 2023 (1).csv", 1), ("иное.csv", 1)])
def test_with_no_shared_year_only_the_file_s_name_can_vouch(reading, name, doubts):
    reading(table(2023, 2023), "форма 2023.csv", ANSWERS)
    read = reading(table(2024, 2024), name)
    assert (figures(read), len(read.doubts)) == ({("accidents", "gas_distribution", 2024): 21}, doubts)


def test_rostekhnadzor_s_next_table_takes_the_saved_sector_and_unit(reading, shared):
    first, second = (path.read_text("utf-8") for path in sorted(shared.glob("samples/rtn_production_by_class_*.csv")))
    reading(first, "a.csv", Reading(sector="oil_gas_production", unit="руб."))
    read = reading(second, "b.csv")
    assert figures(read) == figures(reading(second, "b.csv", Reading(sector="oil_gas_production", unit="руб.")))
    assert read.recalled == "a" and "saved_layout" not in {doubt.type for doubt in read.doubts}


def test_a_file_named_for_another_sector_is_not_read(reading):
    reading(table(), "first.csv", ANSWERS)
    assert figures(reading(table(last=2024), "магистральные трубопроводы.csv")) == {}


def test_two_sectors_with_one_form_keep_a_layout_each(reading, tmp_path):
    reading(table(), "form.csv", ANSWERS)
    reading(table(values=OTHERS), "form.csv", ANSWERS.model_copy(update={"sector": "trunk_pipelines"}))
    assert figures(reading(table(last=2024), "form.csv"))["accidents", "gas_distribution", 2024] == 21
    assert figures(reading(table(last=2024, values=OTHERS), "form.csv"))["accidents", "trunk_pipelines", 2024] == 51
    assert figures(reading(table(2024, 2024), "form.csv")) == {}


def test_a_corrected_answer_replaces_the_wrong_one(reading, tmp_path):
    reading(table(), "form.csv", ANSWERS)
    reading(table(), "form.csv", ANSWERS.model_copy(update={"sector": "trunk_pipelines"}))
    assert [layout.sector for layout in saved_answers(tmp_path).values()] == ["trunk_pipelines"]


def test_a_table_that_names_its_subject_needs_no_shared_year(reading):
    title = "Магистральные трубопроводы, {last} год"
    reading(table(2023, 2023, title), "a.csv", Reading(marks=ANSWERS.marks))
    read = reading(table(2024, 2024, title))
    assert (figures(read), read.doubts) == ({("accidents", "trunk_pipelines", 2024): 21}, {})
    assert figures(reading(table(2024, 2024, "Газораспределение, {last} год"))) == {}


def test_the_inbox_uses_saved_answers(reading, empty, tmp_path, monkeypatch):
    monkeypatch.setattr(inbox, "SETTLE_SECONDS", 0)
    reading(table(), "first.csv", ANSWERS)
    (tmp_path / "layouts").rename(empty.path / "layouts")
    (empty.path / "inbox").mkdir(exist_ok=True)
    empty.write("inbox/new.csv", table(last=2024))
    assert [one.accepted for one in inbox.take_in(empty.path, empty.path / "inbox", print, added_summary)] == [True]


@pytest.mark.parametrize(
    ("header", "is_read"),
    [("Всего;Прочее;Проверки", True), ("Всего;Прочее", True), ("Всего;Прочее;Иное", False), ("Часть;Прочее", False)],
)
def test_with_years_down_a_column_may_go_but_not_be_renamed(reading, header, is_read):
    def down(header, last):
        rows = (f"{year};{CASES[year]}{';1' * header.count(';')}" for year in range(2020, last + 1))
        return "\n".join(["Форма 7", f"Год;{header}", *rows])

    marks = (Mark(column=("Всего",), indicator="accidents", sector="gas_distribution"),)
    reading(down("Всего;Прочее;Проверки", 2023), "a.csv", Reading(marks=marks))
    assert figures(reading(down(header, 2024))).get(("accidents", "gas_distribution", 2024)) == (
        21 if is_read else None
    )
