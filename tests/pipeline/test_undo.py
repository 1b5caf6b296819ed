"""Undoing an acceptance or a withdrawal leaves the user's files as they were."""

import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from risklib.core.errors import Notice, RisklibError
from risklib.pipeline.validate.findings import finding_behind, new_finding
from risklib.workspace.declarations import Acceptance
from risklib.workspace.toml_editing import with_entry, with_first_keys, without_entries, without_first_keys
from risklib.workspace.withdrawal import reinstate, withdraw

REASONS = st.lists(st.sampled_from(["да", "\n", "[[accepted]]", "# ", '"', "\\"]), max_size=5).map(
    lambda parts: "x" + "".join(parts)
)


@given(st.lists(st.tuples(st.sampled_from("abc"), REASONS), min_size=1, max_size=5))
def test_taking_entries_out_gives_the_file_that_never_had_them(entries):
    whole = rest = "# Ours.\n"
    for finding, reason in entries:
        entry = Acceptance(finding=finding, reason=reason)
        whole = with_entry(whole, "f", "accepted", entry)
        if finding != "a":
            rest = with_entry(rest, "f", "accepted", entry)
    assert without_entries(whole, "f", "accepted", "finding", "a") == rest


def test_the_next_entrys_comment_stays_and_another_spelling_is_understood():
    following = '# Asked the agency.\n[[accepted]]\nfinding = "b"\n'
    assert without_entries('[[accepted]]\nfinding = "a"\n' + following, "f", "accepted", "finding", "a") == following
    inline = without_entries('accepted = [{finding = "a"}, {finding = "b"}]', "f", "accepted", "finding", "a")
    assert tomllib.loads(inline) == {"accepted": [{"finding": "b"}]}


@given(REASONS)
def test_marks_come_off_wherever_they_stand(reason):
    text = '# A note.\norigin = "x"\n\n[sources.a]\nfound_in = "y"\n'
    marked = with_first_keys(text, {"withdrawn": reason})
    assert tomllib.loads(marked)["withdrawn"] == reason
    assert without_first_keys(marked, ["withdrawn"]) == text
    assert without_first_keys('origin = "x"\nwithdrawn = "2024"\n', ["withdrawn"]) == 'origin = "x"\n'


def test_a_file_that_was_changed_is_not_reinstated(workspace):
    file = withdraw(workspace.path, "road_deaths.csv", "wrong")
    file.path.write_text("edited")
    with pytest.raises(RisklibError, match="cannot be used again"):
        reinstate(workspace.path, file.name)


def test_an_error_names_the_finding_that_lifts_it():
    assert finding_behind(new_finding("unit_slip-0123abcd", "error", "").notice) == "unit_slip-0123abcd"
    assert finding_behind(Notice("syntax", "", "syntax-0123abcd")) == ""
    assert finding_behind(new_finding("deaths_above_exposure-0123abcd", "error", "").notice) == ""
