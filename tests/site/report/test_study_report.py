"""One made-up facility, from its HAZOP worksheet to the report of clause 50 and a verdict."""

import hashlib
import re
import shutil

import docx
import openpyxl
import pytest
from PIL import Image

from risklib.site.report.indicators import search_note
from tests.shortcuts import without_painting
from tests.support import ROOT, cli

EXAMPLE = ROOT / "examples/study"
# Clause 50's list, after the title page, by a word of each entry.
PARTS = [
    "исполнителей", "Аннотация", "Содержание", "Цели и задачи", "Описание анализируемого", "Методы анализа", "Исходные данные и их источники",
    "идентификации опасност", "Результаты оценки риска", "Анализ неопределённостей", "Обобщение результатов", "Рекомендации по снижению",
    "Заключение", "Перечень используемых источников", "Приложение 1", "Приложение 2", "Приложение 3",
]  # fmt: skip


def text_of(path):
    file = docx.Document(path)
    cells = (cell.text for table in file.tables for row in table.rows for cell in row.cells)
    return "\n".join([*(paragraph.text for paragraph in file.paragraphs), *cells]).replace("\u00a0", " ")


def blanks(path):
    return re.findall(r"\[Заполнить: ([^\]]*)\]", text_of(path))


@pytest.fixture(scope="module")
@without_painting()
def study(bundled, tmp_path_factory):
    """As a user of Excel has it: both sites are workbooks."""
    folder = shutil.copytree(EXAMPLE, tmp_path_factory.mktemp("study") / "s")
    for name in ("site", "before"):
        cli("site", "template", folder / f"{name}.xlsx", "--from", folder / f"{name}.toml").ok()
    deviation = ("--before", folder / "before.xlsx", "--case", folder / "case.toml")
    report = ("--report", folder / "r.docx", "--lang", "ru", "--json")
    return folder, bundled.run("site", "assess", folder / "site.xlsx", *deviation, *report).json


def test_the_worksheet_s_scenario_is_assessed_and_the_components_add_up(study):
    _, found = study
    overfill = next(row for row in found["scenarios"] if row["name"] == "Перелив")
    assert (overfill["frequency"], overfill["component"]) == (2e-5, "Резервуар")
    # The plume reaches the control room, at a bearing of 56.3°, in winds from 213.8° to 258.8°: 33.7° of the SW point and 11.3° of W.
    # It reaches the pumps, at 105.9°, in winds from 263.4° to 308.4°: 29.1° of W and 15.9° of NW.
    room, pumps = (33.69 * 0.22 + 11.31 * 0.19) / 45, (29.055 * 0.19 + 15.945 * 0.09) / 45
    staff = 3 * (45 / 168) * (0.21 * room + 0.01 * pumps) / 0.22
    # The garages add under 0.0125 × 12 people × the likeliest wind's share.
    assert staff < overfill["mean_deaths"] < staff + 0.0125 * 12 * 0.22 / 2
    assert sum(row["collective_risk"] for row in found["components"]) == pytest.approx(found["all"]["collective_risk"])


def test_the_report_has_the_parts_of_clause_50_in_order(study):
    file = docx.Document(study[0] / "r.docx")
    titles = [p.text for p in file.paragraphs if p.style.name == "Heading 2" or p.text == "Содержание"]
    assert len(titles) == len(PARTS)
    assert all(word in title for word, title in zip(PARTS, titles, strict=True)), titles
    xml = file.element.xml
    assert re.findall(r"PAGEREF (\w+)", xml) == re.findall(r'bookmarkStart [^>]*w:name="(\w+)"', xml) != []
    captions = re.findall(r"(?m)^Таблица (\d+) — ", text_of(study[0] / "r.docx"))
    assert captions == [str(n) for n in range(1, len(file.tables))]


def test_it_ends_in_the_calculator_s_verdicts(study, bundled):
    folder, _ = study
    text = text_of(folder / "r.docx")
    sites = ("--before", folder / "before.toml", "--after", folder / "site.toml")
    assert bundled.run("admissible", folder / "case.toml", *sites, "--json").json["verdict"] == "insufficient"
    assert "до выполнения мер настоящего отчёта: компенсирующие меры недостаточны" in text
    assert "после их выполнения: компенсирующие меры достаточны" in text
    assert "7,5 млн руб.: «Независимая отсечка приёма»; «Двойное днище резервуара»" in text


def test_it_names_what_is_needed_to_repeat_it_and_no_key(study):
    folder, _ = study
    text = text_of(folder / "r.docx")
    for name in ("site.xlsx", "before.xlsx", "hazop.csv", "case.toml"):
        assert hashlib.sha256((folder / name).read_bytes()).hexdigest() in text.replace(" ", "")
    assert "`" not in text
    assert set(re.findall(r"\b[a-z]+_[a-z_0-9]+\b", text)) == set()


MINIMAL = """name = "=1+1 <b>"
effects.e = { kind = "flash_fire", radius = 10 }
scenarios = [{ name = "s", frequency = 1e-4, x = 0, y = 0, effects = "e" }]
people = [{ name = "p", kind = "staff", count = 1, places = [{ x = 1, y = 1, presence = 0.5 }] }]
"""
SAID = """[study]
organisation = "Исполнитель"
customer = "Заказчик"
place = "Город"
year = 2026
performers = [{ name = "Автор", position = "инженер", organisation = "Исполнитель" }]
references = ["Проект"]
""" + "".join(
    f'{key} = "Слова авторов: {n}"\n'
    for n, key in enumerate(
        ["aims", "description", "physics", "justification", "data_sources", "recommendations", "conclusion"]
    )
)


def report_of(folder, text, name="r.docx"):
    (folder / "s.toml").write_text(text, "utf-8")
    cli("site", "assess", folder / "s.toml", "--report", folder / name, "--lang", "ru").ok()
    return folder / name


@without_painting()
def test_what_is_not_known_is_a_blank_or_a_gap_and_never_a_pass(tmp_path):
    path = report_of(tmp_path, MINIMAL)
    text = text_of(path)
    assert len(blanks(path)) == 19
    assert "5·10⁻⁵ в год. С допустимым риском он не сравнивался" in text
    assert "Население: сведения не заданы" in text
    assert "количественно не оценена" in text
    assert not re.search("не превышает|достаточны", text)


@without_painting()
def test_the_authors_words_take_the_place_of_the_blanks(tmp_path):
    path = report_of(tmp_path, MINIMAL + SAID)
    assert [blank.split()[0] for blank in blanks(path)] == ["гриф", "порядок", "неопределённость"]
    assert re.findall(r"Слова авторов: (\d)", text_of(path)) == list("0123456")


def test_the_site_s_name_stays_text_in_a_workbook(tmp_path):
    cells = [
        c for sheet in openpyxl.load_workbook(report_of(tmp_path, MINIMAL, "r.xlsx")) for r in sheet.rows for c in r
    ]
    assert {cell.data_type for cell in cells if cell.value == "=1+1 <b>"} == {"s"}


def test_a_report_replaces_no_input_and_a_deviation_needs_both_files(study):
    folder, _ = study
    site, before = folder / "site.toml", ("--before", folder / "before.xlsx")
    cli("site", "assess", site, *before, "--report", folder / "x.docx").fails("go together", status=2)
    overwriting = ("--case", folder / "case.toml", "--report", folder / "before.xlsx")
    cli("site", "assess", site, *before, *overwriting).fails("another file", status=2)


def test_a_critical_finding_that_is_carried_nowhere_is_a_caution_of_the_site(tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "s")
    text = (folder / "hazop.csv").read_text("utf-8")
    (folder / "hazop.csv").write_text(text.replace("критическое;;;;Р-1", "критическое;;;;"), "utf-8")
    assert any("hazop.csv" in line for line in cli("site", "assess", folder / "before.toml", "--json").json["cautions"])


def test_what_rests_on_no_input_is_not_shown_as_zero(tmp_path):
    text = text_of(report_of(tmp_path, MINIMAL[: MINIMAL.index("people")]))
    assert not re.search("отерпевших|Погибших|погибших — до|Ожидаемый ущерб|Потери, т|Эскалация", text)
    assert "материальный риск не оценивался" in text
    assert "Потенциальный риск гибели на объекте" in text


@without_painting()
def test_the_conclusion_names_the_budget_s_measures_when_none_is_needed(tmp_path):
    measure = """measures = [{ name = "Мера", cost = 1, kind = "incident", scenarios = "s", frequency_factor = 0.5, source = "x" }]
goal = { budget = 2, limit = 1e-3 }
"""
    text = text_of(report_of(tmp_path, MINIMAL + measure))
    assert "обеспечен и без них" in text
    assert "стоимостью 1 млн руб.: «Мера»" in text
    assert "не выбрана ни одна" not in text


def test_a_long_table_starts_with_three_rows_and_may_break_anywhere(study):
    tables = [table for table in docx.Document(study[0] / "r.docx").tables if len(table.rows) > 12]
    kept = {tuple(n for n, row in enumerate(table.rows) if "<w:keepNext/>" in row._tr.xml) for table in tables}
    assert kept == {(0, 1, 2)}
    assert not any("cantSplit" in table._tbl.xml for table in tables)


@pytest.mark.parametrize(("half", "count"), [(8, 2), (60, 0)])
def test_a_plan_that_is_small_on_the_maps_gets_its_own(tmp_path, half, count):
    Image.new("RGB", (20, 20), "white").save(tmp_path / "p.png")
    more = 'effects.far = { kind = "flash_fire", radius = 50 }\n'
    more += f'plan = {{ picture = "p.png", left = -{half}, right = {half}, bottom = -{half}, top = {half} }}\n'
    far = '}, { name = "t", frequency = 1e-6, x = 0, y = 0, effects = "far" }]\npeople'
    site = MINIMAL.replace("}]\npeople", far).replace("radius = 10", "radius = 5").replace("x = 0", "x = 1", 1)
    assert text_of(report_of(tmp_path, site + more)).count("в границах плана объекта") == count


RANGE = (
    '[[uncertainty.ranges]]\nname = "r"\ninput = "reach"\nlaw = "uniform"\nlow = 0.5\nhigh = 2\nsource = "made up"\n'
)


@pytest.mark.parametrize(("seconds", "is_told"), [(0, True), (3600, False)])
def test_only_long_work_tells_its_progress(tmp_path, monkeypatch, seconds, is_told):
    monkeypatch.setattr("risklib.core.progress.SECONDS_APART", seconds)
    (tmp_path / "s.toml").write_text(MINIMAL + RANGE, "utf-8")
    result = cli("site", "uncertainty", tmp_path / "s.toml", "--draws", 40, "--json").ok()
    assert ("Draws worked out: 41 of 42" in result.err, result.json["draws"]) == (is_told, 40)


def test_a_bound_that_is_a_fifth_too_much_overstates_by_a_quarter():
    assert "by 25% at most" in search_note((125 - 100) / 125)
    assert "not known" in search_note(1)
