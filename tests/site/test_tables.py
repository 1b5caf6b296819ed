"""Each table that we keep as data, cell by cell against the text of its regulation."""

import csv
import math
import re

import pytest

from risklib.site import harm
from risklib.site.common import table


@pytest.fixture(scope="module")
def cut(shared):
    """The text between two marks, on one line."""
    texts = {
        name: " ".join((shared / "regulations" / file).read_text("utf-8").replace("[…]", "").split())
        for name, file in (("order", "order-387-2022.txt"), ("depot", "fuel-depot-rapid-method.txt"))
    }

    def between(start, end, document="order"):
        return texts[document].partition(start)[2].partition(end)[0]

    return between


def numbers(text):
    return [float(found.replace(",", ".")) for found in re.findall(r"(?<![\w,])[-+]?\d+(?:,\d+)?(?![\w,])", text)]


def flat(rows):
    return [cell for row in rows for cell in row]


@pytest.mark.parametrize("number", range(1, 8))
def test_leak_frequencies(cut, number):
    text = re.split(r"Примечани|Таблица N", cut(f"Таблица N 4-{number}", "Приложение N 5"))[0]
    printed = [float(f"{m.replace(',', '.')}e{p}") for m, p in re.findall(r"([\d,]+) x 1?0 (-\d)", text)]
    # The notes to table 4-5 add two kinds that have no row.
    added = ("rated_shell", "both_substances")
    kinds = [kind for kind in table("leaks")["types"].values() if kind.get("note") not in added]
    rows = (
        table("leaks")["pipe"]["by_diameter"]
        if number == 1
        else [k["leaks"] for k in kinds if k["table"] == f"4-{number}"]
    )
    assert flat(row.values() for row in rows) == printed != []


def test_ignition(shared):
    rows = list(csv.reader((shared / "figures/ignition-order-404.csv").read_text("utf-8").splitlines(), delimiter=";"))
    assert [flat(flow.values()) for flow in table("ignition")["flows"].values()] == [
        numbers(" ".join(row[2:])) for row in rows[1:]
    ]


def test_probit_table_5_1(cut):
    cells = [
        float(cell.replace(",", ".")) for cell in re.findall(r"\d,\d\d", cut("Таблица N 5-1 Связь", "В общем случае"))
    ]
    percents = [*range(1, 100), *(99 + tenth / 10 for tenth in range(10))]
    printed = dict(zip(percents, cells, strict=True))
    wrong = {p: cell for p, cell in printed.items() if abs(harm.probit(p / 100) - cell) > 0.0055}
    assert wrong == {5: 3.38, 13: 3.86}, "the table's two misprints: 3.36 and 3.87 are right"
    assert all(harm.probability(cell) * 100 == pytest.approx(p, abs=0.35) for p, cell in printed.items())


def test_harm_by_heat(cut):
    data, text = table("harm"), cut("Таблица N 5-2 Предельно", "Таблица N 5-3")
    assert list(data["heat"].values()) == numbers(re.sub(r"\d+ - \d+ с|\d+ мин|\d+%|кВт/м 2", "", text))[:12]
    assert (
        flat(data["heat_dose"].values()) == [n for n in numbers(cut("Таблица N 5-3 ", "Таблица N 5-4")) if n > 3000][:6]
    )


def test_harm_to_buildings(cut):
    data = table("harm")
    assert data["buildings"]["typical"] == numbers(cut("Полное разрушение зданий Более", "Частичное"))[::-1]
    text = re.sub(
        r"(?<=\d) - ?(?=\d)",
        "–",
        cut("Слабое Среднее Сильное Полное", "Радиусы зон")
        .replace("до 800 - -", "0 inf inf")
        .replace("130 -", "130 inf"),
    )
    starts = [float(cell) for cell in re.findall(r"(?<![–\d])(?:\d+|inf)", text)]
    assert flat(list(data["buildings"].values())[1:]) == starts
    text = re.sub(r"(?<=\d) (?=\d00\b)", "", cut("Разрушение зданий Полное", "Таблица N 5-7").replace("0 0", "0  0"))
    for impulse, pressure, constant in data["pressure_impulse"].values():
        last = f"{constant}" if constant < 1e6 else f"{constant:.2e}".replace(".", ",").replace("e+0", "-10")
        assert f"{impulse}{pressure}{last}" in text.replace(" ", "")
    text = cut("Типовое здание Полное", "Таблица N 5-8")
    for span in (span for states in data["elements"].values() for span in states.values()):
        _, found, text = text.partition(" " + " - ".join(map(str, span)).replace(".", ","))
        assert found, span
    assert flat(data["inside"].values()) == numbers(cut("Полная Сильная Средняя Слабая", "При отсутствии"))


def test_gases_and_escalation(cut):
    data = table("harm")
    text = "Аммиак" + cut("Аммиак", "При расчете воздействия")
    rows = dict(re.findall(r"([А-Я][а-я ]+) ([-\d, ]+)", text))
    assert rows.keys() == {gas["name"] for gas in data["substances"].values()}
    for gas in data["substances"].values():
        assert numbers(rows[gas["name"]]) == [
            *(gas[key] for key in ("threshold", "lethal") if key in gas),
            *gas.get("probit", ()),
        ]
    assert flat(data["blast_escalation"].values()) == numbers(cut("кПа Пробит-функции, Pr", "Примечание"))
    assert list(data["heat_escalation"].values()) == [
        int(n) for n in re.findall(r"(\d+) кВт", cut("Таблица N 5-11 ", "Примечани"))
    ]


def test_the_matrix(cut):
    text = cut("Частое событие >", "градация")
    printed = [
        row.replace(" ", "").translate(str.maketrans("АВС", "ABC")) for row in re.findall(r"(?:\b[АВС] ){3,4}", text)
    ]
    assert [row["levels"].removesuffix("D") for row in table("ranking")["matrix"]] == printed


def test_the_depot_tables(cut):
    data = table("depot")
    rows = re.findall(r"\d+-(\d+) ([-+\d,]+)", cut("(в год) n1", "ОПРЕДЕЛЕНИЕ", "depot"))
    assert flat(data["transfers"]) == numbers(" ".join(flat(rows)))
    assert list(data["safety"].values()) == numbers(cut("безопасности n0", "Число вероятности", "depot"))
    assert [share * 100 for share in data["inhabited"]] + flat(data["wind"].values()) == numbers(
        cut("проживают люди", "Число", "depot")
    )
    classes = "".join(code + "".join(cell or "-" for cell in row) for code, row in data["classes"].items())
    assert classes.replace(" ", "") == cut("10 000 10 000", "ПОРЯДОК", "depot").replace(" ", "")
    assert flat(flat(row.values()) for row in data["areas"].values()) == numbers(
        cut("Sгиб Sмвкп Sгиб Sмвкп", "Этап", "depot")
    )
    assert list(data["reach"].values()) == numbers(cut("Rгиб, м", "Таблица", "depot").replace("–", " "))[1::2]
    assert all(
        math.isclose(area["I"][0], math.pi * data["reach"][k] ** 2 / 1e4, rel_tol=0.02)
        for k, area in data["areas"].items()
    )
