"""A notice's sentence is a `msg`. One that `tr` has worded would reach its reader in someone else's language."""

import ast
import re
from pathlib import Path

import pytest

import risklib

WORDED_AT_ONCE = {"tr", "tr_in", "tr_plural"}
# What makes a notice, or an error that becomes one.
MAKERS = re.compile(
    r"Notice|_?refuse|refusal|misuse|doubt|fault|problem|damaged|_unusable|ValueError|CellError|DownloadError"
)


def called(node):
    function = getattr(node, "func", None)
    return getattr(function, "id", "") or getattr(function, "attr", "")


def worded_too_early(source):
    """The lines on which a worded sentence is passed straight to a maker of notices, or as a message or remedy."""
    lines = []
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call):
            is_maker = MAKERS.fullmatch(called(call))
            given = [keyword.value for keyword in call.keywords if keyword.arg in ("message", "remedy")]
            given += call.args if is_maker else []
            lines += [argument.lineno for argument in given if called(argument) in WORDED_AT_ONCE]
    return lines


def test_no_notice_is_worded_before_it_is_shown():
    sources = {path: path.read_text("utf-8") for path in Path(risklib.__file__).parent.rglob("*.py")}
    wording = {path: source for path, source in sources.items() if re.search(r"\btr(_in|_plural)?\(", source)}
    assert len(wording) > 50
    assert [f"{path}:{line}" for path, source in wording.items() for line in worded_too_early(source)] == []


@pytest.mark.parametrize(
    "source",
    [
        'refuse("not_found", tr("no page"))',
        'Notice("usage", msg("no page"), tr_in("page", "Go back."))',
        'form.fault(name, tr_plural("a day", "days", 2))',
        'replace(notice, remedy=tr("Go back."))',
    ],
)
def test_that_check_can_fail(source):
    assert worded_too_early(source) == [1]
    assert worded_too_early(source.replace("tr", "msg")) == []
