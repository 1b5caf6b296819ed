import math
from statistics import NormalDist

import openpyxl
import pytest

from risklib import site
from tests.support import ROOT, cli

LIST = [
    ["id", "type", "count", "diameter", "length", "hours"],
    ["a", "pipe", "", 75, 12.5, ""],
    ["b", "Шланг", 2, 600, "", 100],
]
LEAKS = [("rupture", 75, 3.75e-6), ("hole", 7.5, 2.5e-5), ("rupture", 600, 8e-4), ("hole", 50, 8e-3)]


def test_leaks_per_metre_and_per_hour_from_any_spreadsheet(tmp_path):
    russian = "Перечень\n\n" + "\n".join(";".join(str(cell).replace(".", ",") for cell in row) for row in LIST)
    (tmp_path / "list.csv").write_bytes(russian.encode("cp1251"))
    book = openpyxl.Workbook()
    for row in LIST:
        book.active.append(row)
    book.save(tmp_path / "list.xlsx")
    for name in ("list.csv", "list.xlsx"):
        found = [(row["leak"], row["hole_mm"], row["frequency"]) for row in site.leak_frequencies(tmp_path / name)]
        assert found == [(leak, hole, pytest.approx(frequency)) for leak, hole, frequency in LEAKS]


@pytest.mark.parametrize(
    ("row", "words"),
    [("a,pipe,,100,,", "length"), ("a,hose,,,,9000", "hours"), ("a,pipe,,,5,", "diameter"), ("a,pomp,,,,", "pomp"),
     ("a,compressor,1.5,,,", "count"), ("a,compressor,,,5,", "does not apply"), ("a,reactor\na,reactor", "twice")],
)  # fmt: skip
def test_a_bad_item_is_named(tmp_path, row, words):
    (tmp_path / "list.csv").write_text(f"{','.join(LIST[0])}\n{row}\n")
    cli("site", "equipment", tmp_path / "list.csv").fails(words, "row")


@pytest.mark.parametrize(
    ("arguments", "path", "probit"),
    [("thermal --heat 20 --escape 50", [], -12.8 + 2.56 * math.log(15 * 20 ** (4 / 3))),
     ("thermal --heat 40 --fireball 10000", [], -12.8 + 2.56 * math.log(0.92 * 10000**0.303 * 40 ** (4 / 3))),
     ("toxic --substance Хлор --ppm 400 --minutes 10", [], -8.29 + 0.92 * math.log(400**2 * 10)),
     ("blast --overpressure 30 --impulse 400", ["walls_damaged"], 5 - 0.26 * math.log((17.5 / 30) ** 8.4 + (290 / 400) ** 9.3)),
     ("blast --overpressure 30 --impulse 400", ["building_destroyed"], 5 - 0.22 * math.log((40 / 30) ** 7.4 + (460 / 400) ** 11.3)),
     ("blast --overpressure 90 --impulse 9000", ["thrown"], 5 - 2.44 * math.log(7380 / 9e4 + 1.3e9 / 9e4 / 9000)),
     ("blast --overpressure 30", ["eardrums_burst"], -12.6 + 1.524 * math.log(30000))],
)  # fmt: skip
def test_probits_as_the_appendix_writes_them(arguments, path, probit):
    found = cli("site", "harm", *arguments.split(), "--json").json
    found = found[path[0]] if path else found
    assert (found["probit"], found["probability"]) == pytest.approx((probit, NormalDist(5).cdf(probit)))


def test_buildings_and_equipment():
    assert [float(site.harm.in_building("wooden", kpa)["killed"]) for kpa in (5, 6, 8, 20, 21)] == [
        0,
        0,
        0.09,
        0.49,
        0.6,
    ]
    assert site.harm.blast_escalation("tank", [21, 22]).tolist() == [
        0,
        pytest.approx(NormalDist(5).cdf(-18.96 + 2.44 * math.log(22000))),
    ]
    probit = 12.54 - 1.847 * (-1.128 * math.log(50) - 2.667e-5 * 5000 + 9.887)
    assert site.harm.heat_escalation("tank", 50, [599, 600], 5000).tolist() == [
        0,
        pytest.approx(NormalDist(5).cdf(probit)),
    ]


@pytest.mark.parametrize(
    ("frequency", "severity", "level"),
    [(2, "negligible", "C"), (1e-2, "critical", "A"), (9e-3, "Критическое", "B"), (1e-6, "catastrophic", "A"), ("9·10⁻⁷", "negligible", "D")],
)  # fmt: skip
def test_the_matrix(frequency, severity, level):
    assert site.risk_level(frequency, severity)["level"] == level


def test_integrity_levels_and_a_ranked_list():
    assert [site.integrity_level(p)["sil"] for p in (0.1, 0.01, 0.009, 1e-4, 1e-5, 9e-6)] == [
        "below 1",
        "1",
        "2",
        "3",
        "4",
        "above 4",
    ]
    rows = cli("site", "rank", ROOT / "examples/site/hazards.csv", "--json").json["rows"]
    assert [(row["level"], row.get("sil")) for row in rows] == [("A", None), ("A", "2"), ("C", None)]


def test_the_fuel_depot_example():
    found = site.rapid_assessment(
        mass=2216, transfers=1440, inhabited="10%", density=50, lethal_share=0.37, harm_share=0.63
    )
    assert list(found["terms"].values()) == [8, -2, 0, 0.5]
    assert [found[key] for key in ("ns", "frequency_rounded", "effect_class", "lethal_area_ha", "harm_area_ha")] == [
        6.5,
        3e-7,
        "D II",
        3,
        28,
    ]
    assert (round(found["dead"]), round(found["affected"]), found["warnings"]) == (6, 88, [])
    result = cli("site", "depot", "--mass", 100, "--transfers", 20, "--substance", "petrol", "--json")
    assert (result.json["lethal_area_ha"], "0.75" in result.err) == (1.75, True)
    cli("site", "depot", "--mass", 100, "--transfers", 2001).fails("transfers")


def test_the_regulations_own_words(tmp_path):
    (tmp_path / "e.csv").write_text(
        "№ п/п;Позиция;Наименование;Тип;Кол-во, шт.;Комментарий\n1;Н-1;Насос;Центробежные насосы герметичные;2;новые",
        "utf-8",
    )
    assert [(row["equipment"], row["frequency"]) for row in site.leak_frequencies(tmp_path / "e.csv")] == [
        ("Н-1", 2e-5),
        ("Н-1", 1e-4),
    ]
    words = ("Событие с пренебрежимо малыми последствиями", "критическая", "Некритическое событие")
    assert [site.risk_level(1, word)["severity"] for word in words] == ["negligible", "critical", "non_critical"]
    depots = (
        {"substance": "Керосин"},
        {"substance": "gas_pressurised"},
        {"substance": "gas_pressurised", "buried": True},
    )
    assert [site.rapid_assessment(mass=100, transfers=30, **depot)["terms"]["base"] for depot in depots] == [8, 6, 7]


def test_a_second_sheet_is_not_dropped_in_silence(tmp_path):
    book = openpyxl.Workbook()
    for sheet, row in ((book.active, LIST[1]), (book.create_sheet("Цех 2"), LIST[2])):
        sheet.append(LIST[0])
        sheet.append(row)
    book.save(tmp_path / "two.xlsx")
    cli("site", "equipment", tmp_path / "two.xlsx").fails("Цех 2")
