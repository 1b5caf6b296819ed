"""The sentences of a case's working."""

import risklib
from risklib.calculator.report.phrasing import sentence
from risklib.calculator.report.vocabulary import SENTENCES
from risklib.calculator.working import Kind


def test_every_kind_of_remark_has_a_sentence():
    assert set(Kind) - set(SENTENCES) == {Kind.LIMIT_PUBLIC}


def test_a_closing_full_stop_is_not_doubled_and_typed_dots_stay(bundled):
    assert sentence("It is {risk}.", risk="5 млн руб.") == "It is 5 млн руб."
    answer = risklib.admissible({"indicator": "death", "deviation": "Clauses 5..7 are not met."}, bundled.path)
    assert answer["steps"][0]["text"] == "The deviation: Clauses 5..7 are not met."
