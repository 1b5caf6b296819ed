"""A risk as an engineer types it, and its conversion between units."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import risklib


@pytest.mark.parametrize(
    "text",
    ["5.2e-5", "5,2E-05", "5,2·10⁻⁵", "5.2*10^-5", "5,2 x 10-5", "5,2×10^(−5) год⁻¹", "5,2 на 100 тыс.", "5,2 на 100 000 человек в год",
     "52 ppm", "52 на млн", "5.2 per 100,000", "0,000052 1/год", "52·10⁻⁶ год-1", "5,2 на 0,1 млн", "5,2 на 10⁵", "5.2e-5 год–1"],
)  # fmt: skip
def test_numbers_as_engineers_write_them(text):
    assert risklib.per_year(text) == 5.2e-5


@pytest.mark.parametrize(
    "text",
    [
        "",
        "много",
        "-1e-5",
        "5 кг",
        "5,2,1",
        "5 на 0",
        "1e999",
        "5 на 100 км",
        "5 на",
        "5·10⁻⁻",
        "3 ppm ppm",
        "10-50 ppm",
        "1,000 ppm",
    ],
)
def test_and_as_they_do_not(text):
    with pytest.raises(ValueError):
        risklib.per_year(text)


@given(st.floats(1e-12, 1))
def test_conversions(risk):
    assert risklib.from_dbr(risklib.to_dbr(risk)) == pytest.approx(risk) == risklib.from_ppm(risklib.to_ppm(risk))
    # Table 8 of Order 331.
    assert (risklib.to_dbr("195 ppm"), risklib.from_dbr(-30), risklib.to_dbr(2.7e-7, 270)) == pytest.approx(
        (0, 0.195e-6, -30)
    )
