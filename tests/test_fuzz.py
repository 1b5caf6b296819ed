"""Any input gives an answer or a clear refusal. FUZZ_EXAMPLES=20000 looks longer; keep what it finds as a test."""

import contextlib
import json
import math
import os
import tomllib

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

import risklib
from risklib.calculator.case import Case, Hazard
from risklib.calculator.report.answers import as_json
from risklib.calculator.solution import Calculator
from risklib.catalogue.load import load_catalogue
from risklib.core import config
from risklib.core.language import speaking
from risklib.core.numerals import NumberFormat
from risklib.pipeline.ingest.layouts import layout as model
from risklib.pipeline.ingest.read import read_file
from risklib.sheets.cells import CellError, Sign, parse_number, parse_year, year_of_date
from risklib.workspace.companion import Reading
from tests.support import ROOT

fuzz = settings(max_examples=int(os.environ.get("FUZZ_EXAMPLES", 300)))
PIECES = [
    *"0123456789,.-–−+e^·%/()* \u00a0\n'\"²⁻⁵٣①\\[{",
    "10",
    "000",
    "999999",
    "2020",
    "31.12.",
    "г.",
    "на ",
    "тыс. ",
    "млн",
    "руб.",
    "км",
    "ppm",
    "nan",
    "inf",
    "…",
    "мая",
]
TEXT = st.one_of(
    st.lists(st.sampled_from(PIECES), max_size=8).map("".join), st.text(st.characters(codec="utf-8"), max_size=8)
)
NAMES = st.sampled_from(
    ["death", "damage", "accident", "other", "refining", "trunk_pipelines", "oil_gas_production", "recomputed", "draft-2015", "2013-2022", "r_gl", "own",
     "high", "I", "deaths", "workers", "date", "id", "Погибло", "Всего", "down", "title", "table", "register", "v1", "*"]
)  # fmt: skip
SCALARS = st.one_of(
    TEXT, NAMES, NAMES, st.floats(), st.floats(0, 1e-3), st.integers(-5, 3000), st.integers(), st.booleans()
)
VALUES = st.one_of(SCALARS, SCALARS, st.lists(SCALARS, max_size=2), st.dictionaries(NAMES, SCALARS, max_size=1))


def changes(*models):
    return st.dictionaries(
        st.sampled_from(sorted({key for kind in models for key in kind.model_fields})), VALUES, max_size=2
    )


@fuzz
@given(TEXT, st.sampled_from(["", ",", "."]), st.sampled_from(["", ",", "."]), st.booleans())
def test_cells(text, decimals, groups, counted):
    with contextlib.suppress(CellError):
        number = parse_number(text, NumberFormat(frozenset(decimals), frozenset(groups)), counted)
        assert isinstance(number, Sign) or number.is_finite()
    assert all(year is None or isinstance(year, int) for year in (parse_year(text), year_of_date(text)))
    with contextlib.suppress(ValueError):
        assert 0 <= risklib.per_year(text) < math.inf


TABLE = {"figures": [{"indicator": "deaths", "sector": "refining", "row": "Погибло"}]}
REGISTER = {
    "kind": "register",
    "covers": "2019-2020",
    "sector": "refining",
    "date_column": "date",
    "id_column": "id",
    "deaths": {"column": "Погибло"},
}
SHEETS = [
    [["", "2019", "2020"], ["Погибло", "3", "4"], ["Всего", "5", "6"]],
    [["id", "date", "Погибло"], ["a", "01.02.2019", "1"], ["b", "2020-03-04", "0"]],
]


@pytest.fixture(scope="module")
def catalogue():
    return load_catalogue()


@fuzz
@given(
    st.booleans(),
    changes(model.TableLayout, model.RegisterLayout),
    changes(model.LayoutFigure, model.AmountColumn),
    st.integers(0, 12),
    TEXT,
)
def test_layouts(tmp_path, catalogue, is_register, outer, inner, place, cell):
    layout = (
        REGISTER | {"deaths": REGISTER["deaths"] | inner} if is_register else {"figures": [TABLE["figures"][0] | inner]}
    )
    rows = [
        [cell if 3 * r + c == place else text for c, text in enumerate(row)]
        for r, row in enumerate(SHEETS[is_register])
    ]
    (tmp_path / "t.csv").write_text("\n".join(map(";".join, rows)), "utf-8")
    with contextlib.suppress(risklib.RisklibError):
        read = read_file(tmp_path / "t.csv", "t.csv", Reading(layout_text=tomli_w.dumps(layout | outer)), catalogue)
        assert read.errors or (read.observations and all(math.isfinite(row.value) for row in read.observations))


@pytest.fixture(scope="module")
def calculator(bundled):
    return Calculator(bundled.path)


CASES = [tomllib.loads(path.read_text("utf-8")) for path in sorted((ROOT / "examples/order-331").glob("*.toml"))]


@fuzz
@given(st.sampled_from(CASES), changes(Case), changes(Hazard))
def test_cases(calculator, case, keys, hazard):
    if hazard:
        case = {key: value for key, value in case.items() if key != "hazard_degree"} | {"hazard": hazard}
    with contextlib.suppress(risklib.RisklibError), speaking("ru"):
        answer = as_json(calculator.solve(config.build(Case, case | keys)))
        assert json.dumps(answer, allow_nan=False) and (
            answer["verdict"] == "not_applicable" or answer["admissible"] > 0
        )
