"""A typo goes out, is retracted and is corrected; with and without a second person's approval."""

import json
import shutil

import pytest

import risklib
from risklib.core import files
from risklib.pipeline import signoff
from risklib.release import record, versions
from risklib.release.locating import open_release
from risklib.workspace import inputs
from tests.support import Workspace, series, snapshot

CASE = {"indicator": "death", "sector": "trunk_pipelines", "hazard_degree": "medium", "r_ob": "0.1 ppm"}
RETRACT = ("retract", "v2", "--by", "Петров П. П.", "--reason", "7 вместо 1")
APPROVE = ("approve", "v2", "--by", "Петров П. П.")


@pytest.fixture(scope="module")
def with_candidate(bundled, tmp_path_factory):
    """v1 is published, and v2, which has a typo, waits for approval."""
    workspace = Workspace(shutil.copytree(bundled.path, tmp_path_factory.mktemp("signoff") / "w"))
    (workspace.path / "risklib.toml").write_bytes('approval = true\r\nissuer = "НТЦ «Риск»"\r\n'.encode("cp1251"))
    workspace.put(series("deaths", "trunk_pipelines", 2025, [70], vintage="2026-09-01"), "--by", "Иванова А. А.")
    assert workspace.refresh("--by", "Иванова А. А.")["status"] == "candidate"
    return workspace


@pytest.fixture
def waiting(with_candidate, tmp_path):
    return Workspace(shutil.copytree(with_candidate.path, tmp_path / "w"))


@pytest.fixture
def no_reports(monkeypatch):
    monkeypatch.setattr(signoff, "write_ready", lambda release, paths: None)


def statuses(workspace):
    return [row["status"] for row in workspace.run("releases", "--json").json["releases"]]


def latest_file(workspace):
    return (workspace.path / "curated/LATEST").read_text().strip()


def report(workspace, id):
    return (workspace.path / "reports" / id / "report_ru.html").read_text("utf-8")


def test_with_no_setting_a_release_is_published_at_once_and_has_no_record(bundled):
    assert statuses(bundled) == ["published"]
    assert sorted(path.name for path in (bundled.path / "curated").iterdir()) == ["LATEST", "v1"]
    assert not bundled.release().manifest["risklib"].keys() & {"needs_approval", "prepared_by", "issuer"}


def test_no_consumer_gets_a_candidate_by_default(waiting):
    assert (statuses(waiting), latest_file(waiting)) == (["published", "candidate"], "v1")
    again = waiting.refresh()
    assert (again["release"], again["changed"], latest_file(waiting)) == ("v2", False, "v1")
    assert "has not been approved" in waiting.run("show", "r_gl", "--release", "v2").ok().err
    # As a version that knows no records would leave it.
    waiting.write("curated/LATEST", "v2\n")
    assert risklib.admissible(CASE, waiting.path)["release"] == "v1"


def test_a_second_person_sees_what_is_new_and_only_they_can_approve(waiting):
    shown = waiting.run("approve", "v2").fails("--by", status=2).out
    assert all(text in shown for text in ("Open findings: ", "70 (vintage 2026-09-01", "Иванова А. А.", "НТЦ «Риск»"))
    waiting.run("approve", "v2", "--by", "иванова а.а.").fails("someone else")
    waiting.run(*APPROVE, "--fingerprint", "abcdef123456").fails("not the release")
    waiting.run("approve", "v2", "--by", " ").fails("a name is needed", status=2)
    waiting.run("retract", "latest", *RETRACT[2:]).fails("by its number", status=2)
    assert statuses(waiting) == ["published", "candidate"]


def test_a_typo_is_approved_retracted_and_corrected(waiting):
    folder = snapshot(waiting.path / "curated/v2")
    assert waiting.run(*APPROVE, "--json").json["changed"]
    assert not waiting.run(*APPROVE, "--json").json["changed"]
    v2 = waiting.release()
    signed = (v2.fingerprint[:12], "НТЦ «Риск»", "Иванова А. А.", "Петров П. П.")
    for text in (report(waiting, "v2"), waiting.run("edition").ok().out):
        assert all(part in text for part in signed)
    assert "кандидат" not in report(waiting, "v2")
    pinned = CASE | {"release": "v2", "fingerprint": v2.fingerprint[:12]}
    before, lines = risklib.admissible(pinned, waiting.path), v2.record_path.read_bytes()

    waiting.run(*RETRACT).ok()
    assert (statuses(waiting), latest_file(waiting)) == (["published", "retracted"], "v1")
    unchanged = waiting.run("refresh", "--direct").ok()
    assert "Nothing is published" in unchanged.out
    assert (statuses(waiting), latest_file(waiting)) == (["published", "retracted"], "v1")
    waiting.run(*APPROVE).fails("cannot be approved")

    waiting.run("withdraw", "input1.csv", "--reason", "опечатка в письме", "--by", "Сидоров").ok()
    waiting.put(series("deaths", "trunk_pipelines", 2025, [1], vintage="2026-09-01"))
    waiting.refresh()
    assert v2.record.replacement.replacement == "v1"
    waiting.run("approve", "v3", "--by", "Петров П. П.").ok()
    v3 = waiting.release()
    with pytest.warns(UserWarning, match="7 вместо 1. Use release v3"):
        risklib.open_release(waiting.path, "v2")
    after = risklib.admissible(pinned, waiting.path)
    assert (after["admissible"], after["verdict"]) == (before["admissible"], before["verdict"])
    assert after["cautions"][1:] == before["cautions"]
    assert after["standing"]["retraction"]["replaced_by"] == "v3"
    commands = [("show", "r_gl"), ("audit",), ("gaps",), ("edition",), ("verify",)]
    told = [waiting.run(*command, "--release", "v2").ok().out for command in commands]
    for text in (*told, after["cautions"][0], report(waiting, "v2"), risklib.audit(v2)["standing"]["caution"]):
        assert text.count("7 вместо 1") == 1
        assert v3.label in text
    for text in (report(waiting, "v3"), waiting.run("diff", "v2").ok().out):
        assert "опечатка в письме" in text
        assert "Сидоров" in text
    assert snapshot(v2.path) == folder
    assert v2.record_path.read_bytes().startswith(lines)


def test_an_acceptance_is_no_change_of_method(waiting, no_reports):
    waiting.run(*APPROVE).ok()
    finding = next(row["finding"] for row in waiting.rows("findings") if not row["accepted_because"])
    waiting.run("accept", finding, "--reason", "сверено с письмом", "--by", "Сидоров").ok()
    waiting.refresh()
    stored = json.loads(waiting.release("v3").read("diff.json"))
    (action,) = stored["actions"]
    assert (stored["method"], action["by"], action["reason"]) == ([], "Сидоров", "сверено с письмом")
    assert len(action["on"]) == len("2026-12-24")
    assert [row["because"] for row in stored["rows"]] == [[f"{finding} accepted: сверено с письмом"]]
    assert "сверено с письмом" in report(waiting, "v3")


@pytest.mark.usefixtures("unreported")
def test_new_software_does_not_publish_retracted_data_unasked(workspace, monkeypatch, no_reports):
    workspace.run("retract", "v1", *RETRACT[2:]).ok()
    monkeypatch.setattr(inputs, "VERSION", "99")
    for _ in range(2):
        told = workspace.run("refresh", "--direct", "--by", "Иванова").ok().out
        assert statuses(workspace) == ["retracted", "candidate"]
    assert workspace.release("v2").manifest["risklib"]["same_data_as"] == open_release(workspace.path, "v1").label
    assert "Its data are those of the retracted release" in told
    # An office with no `approval` setting may have no second person.
    workspace.run("approve", "v2", "--by", "Иванова").ok()
    assert (workspace.refresh()["changed"], latest_file(workspace)) == (False, "v2")
    assert not versions.needs_approval(inputs.take_inputs(workspace.path))


class Killed(BaseException):
    pass


@pytest.mark.parametrize(("command", "writes"), [(APPROVE, 2), (RETRACT, 3)])
def test_a_kill_at_any_write_loses_nothing(waiting, tmp_path, monkeypatch, no_reports, command, writes):
    if command == RETRACT:
        waiting.run(*APPROVE).ok()
    for allowed in range(writes):
        copy, done = Workspace(shutil.copytree(waiting.path, tmp_path / str(allowed))), []

        def write(*arguments, done=done, allowed=allowed, **options):
            if len(done) == allowed:
                raise Killed
            done.append(files.write_atomically(*arguments, **options))

        with monkeypatch.context() as patch:
            for module in (record, versions):
                patch.setattr(module, "write_atomically", write)
            with pytest.raises(Killed):
                copy.run(*command)
        assert copy.release().status == "published"
        assert not (copy.path / "reports/v2/report_ru.html").exists()
        copy.run(*command).ok()
        events = [event.event for event in open_release(copy.path, "v2").record.events]
        wanted = (["approved"], "v2") if command == APPROVE else (["approved", "retracted", "replaced"], "v1")
        assert (events, latest_file(copy)) == wanted


def test_with_every_release_retracted_there_is_no_latest(waiting, no_reports):
    waiting.run("retract", "v1", *RETRACT[2:]).ok()
    waiting.run("show", "r_gl").fails("no release is in force", "waits for approval")
    assert "No release replaces it" in waiting.run("verify", "--release", "v1").ok().err


def test_a_record_is_of_one_release_and_a_damaged_one_is_never_passed_over(waiting, no_reports):
    waiting.run(*APPROVE).ok()
    release = waiting.release()
    text = release.record_path.read_text("utf-8")
    release.record_path.write_text(text.replace(release.fingerprint, "0" * 64), "utf-8")
    assert release.status == "candidate"
    for damaged in (text + '{"event": "retr', "", text.replace("approved", "suspended"), "[]"):
        release.record_path.write_text(damaged, "utf-8")
        waiting.run("show", "r_gl").fails("v2.record.jsonl")
    waiting.run("refresh", "--direct").fails("v2.record.jsonl")


@pytest.mark.parametrize("line", ["aproval = true", 'approval = "yes"', "Approval = true", "[x]\napproval = true"])
def test_a_mistyped_setting_publishes_nothing(waiting, line):
    waiting.write("risklib.toml", f'lang = "en"\n{line}\n')
    waiting.run("refresh", "--direct").fails("approval = true")
    assert statuses(waiting) == ["published", "candidate"]
