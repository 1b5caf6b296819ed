import pytest
from babel.messages import Message

from risklib.core import formats
from risklib.core.language import speaking
from tools import catalogue


def test_every_message_of_the_source_is_translated_and_none_is_left_over():
    stored = catalogue.read()
    fresh = catalogue.updated(stored)
    assert list(catalogue.faults(fresh)) == [], "run `python -m tools.catalogue`, and fill in ru.po"
    assert len(stored) == len(fresh)


@pytest.mark.parametrize(
    ("id", "text"),
    [("a {x}", ""), ("a {x}", "б {y}"), (("{count} day", "{count} days"), ("{count} день", "{count} дня"))],
)
def test_that_check_can_fail(id, text):
    assert catalogue.fault(Message(id, text))


def test_numbers_and_dates():
    def shown():
        return [
            formats.number(1.234e-5),
            formats.rate(11.5),
            formats.amount(146_880.4),
            formats.level(-0.04),
            formats.date("2026-07-01"),
        ]

    assert shown() == ["1.23·10⁻⁵", "11.50", "146\u00a0880.4", "0.0", "2026-07-01"]
    with speaking("ru"):
        assert shown() == ["1,23·10⁻⁵", "11,50", "146\u00a0880,4", "0,0", "01.07.2026"]
