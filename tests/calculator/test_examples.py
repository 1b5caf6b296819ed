"""The worked examples, and every cell of the factor tables against the regulations' text."""

import re
import tomllib

import pytest

import risklib
from risklib.calculator.rules import DEGREES, rules
from tests.support import ROOT

# The admissible risk and, where the example has one, its level.
EXAMPLES = {
    "order-331/example-1": (0.867e-6, -23.5), "order-331/example-2": (0.195e-6, -30), "order-331/example-3": (100e-6, -2.9),
    "order-331/example-4": (6.67e-7, None), "order-331/example-5a": (2.86e-6, -18.3), "order-331/example-5b": (24, None),
    "order-331/example-5c": (1.62, None), "draft-2015/example-1": (1.4e-6, -22.9), "draft-2015/example-2": (0.27e-6, -30),
    "draft-2015/example-3": (100e-6, -4.3),
}  # fmt: skip


@pytest.mark.parametrize("name", EXAMPLES)
def test_worked_example(bundled, name):
    answer = bundled.run("admissible", ROOT / f"examples/{name}.toml", "--json").json
    risk, level = EXAMPLES[name]
    assert float(f"{answer['admissible']:.3g}") == risk
    assert level is None or round(answer["dbr"], 1) == level
    assert answer["admissible_public"] == (
        pytest.approx(answer["admissible"] / 100) if answer["indicator"] == "death" else None
    )
    assert {step["stage"] for step in answer["steps"]} == set(range(1, 9))
    assert all(re.search(r"(clause|table) \d", step["reference"]) for step in answer["steps"])
    assert (answer["release"], answer["verdict"]) == ("v1", None)


@pytest.mark.parametrize(
    ("name", "change", "risk"), [("3", {"cap": True}, 2.08e-6), ("5a", {"indicator": "death"}, 6.67e-7)]
)
def test_the_examples_as_the_clauses_would_have_them(bundled, name, change, risk):
    case = tomllib.loads((ROOT / f"examples/order-331/example-{name}.toml").read_text("utf-8"))
    assert float(f"{risklib.admissible(case | change, bundled.path)['admissible']:.3g}") == risk


def numbers(text):
    return [float(number.replace(",", ".")) for number in re.findall(r"\d+(?:,\d+)?", text)]


def by_degree(table):
    return [column[n] for n in range(len(DEGREES)) for column in table["factors"].values()]


def test_order_331s_factors_and_caps(shared):
    text = (shared / "regulations/order-331-2023.txt").read_text("utf-8")
    blocks = re.findall(r"(?s)\nМалая (.*?)(?:Таблица N|\[…\])", text)
    tables = rules("order-331")["indicators"].values()
    assert [numbers(block) for block in blocks] == [by_degree(table) for table in tables]
    assert numbers(" ".join(re.findall(r"принимается, что RР = ([\d,]+)RНГ", text))) == [
        table["cap"] for table in tables
    ]


def test_the_drafts_factors(shared):
    text = (shared / "regulations/draft-2015.txt").read_text("utf-8")
    assert numbers(re.search(r"(?s)«Малая»(.*?)Приложение", text)[1]) == by_degree(
        rules("draft-2015")["indicators"]["any"]
    )


def test_table_6_3(shared):
    text = (shared / "regulations/order-387-2022.txt").read_text("utf-8")
    extreme, rest = text[text.index("Населенные\n") : text.index("Приложение N 7")].split("Высокий")
    high, medium = rest.split("Малый")[0].split("Средний")
    ours = rules("hazard")["criteria"].values()
    assert numbers(extreme) == [bounds[2] for bounds in ours]
    assert numbers(high) == [bound for bounds in ours for bound in bounds[1:]]
    assert numbers(medium) == [bound for bounds in ours for bound in bounds[:2]]
