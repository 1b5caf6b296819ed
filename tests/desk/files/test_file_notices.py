"""The desk's users have no terminal, so no notice about a file may name a flag, a command or an id."""

import re

import pytest

from risklib.catalogue.load import load_catalogue
from risklib.core.language import LANGUAGES, speaking
from risklib.core.wording import PAGE, addressing
from risklib.desk.files import questions
from risklib.pipeline.ingest.read import read_file
from risklib.workspace.companion import Reading
from tests.support import ROOT

FOR_A_TERMINAL = re.compile(r"(?<![\w-])--[a-z]|risklib [a-z]|\b[a-z]+_[a-z_]+\b|\bdoubt-\w")
OPTIONS = [{}, {"indicator": "road_deaths"}, {"sector": "oil_gas_production", "covers": "2019-2023"}]


@pytest.fixture(scope="module")
def readings():
    catalogue = load_catalogue(None)
    paths = sorted((ROOT / "tests/cases/files").iterdir())
    return [read_file(path, "файл", Reading(**options), catalogue) for path in paths for options in OPTIONS]


def notices_of(read):
    return [*read.errors, *read.warnings, *read.doubts, *read.left_out]


@pytest.mark.parametrize("language", LANGUAGES)
def test_no_notice_shows_a_flag_a_command_or_an_id_on_a_page(readings, language):
    notices = [notice for read in readings for notice in notices_of(read)]
    with speaking(language):
        assert sum(bool(FOR_A_TERMINAL.search(str(notice))) for notice in notices) > 20
        with addressing(PAGE):
            asked = [questions.question(notice, "", "файл") for notice in notices]
            texts = {*map(str, notices), *(f"{one.text} {one.hint}" for one in asked)}
    assert sorted(filter(FOR_A_TERMINAL.search, texts)) == []


def test_a_notice_whose_remedy_names_a_form_field_s_flag_gets_that_field(readings):
    fields = set()
    for notice in (notice for read in readings for notice in notices_of(read)):
        flag = re.match(r'[^"]*?--(indicator|sector|territory|unit|covers)\b', str(notice.remedy))
        field = questions.question(notice, "", "файл").field
        assert field == (flag[1] if flag else ""), notice
        fields.add(field)
    assert fields >= {"indicator", "territory", "covers"}
