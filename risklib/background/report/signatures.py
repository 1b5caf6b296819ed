"""The names on a release in words: who issued, prepared and approved it, and who added, withdrew or accepted what."""

import json
from collections.abc import Sequence

from risklib.background.actions import Action
from risklib.background.report.data_tables import finding_text
from risklib.core.errors import and_more
from risklib.core.formats import DASH, date, pick
from risklib.core.language import tr
from risklib.documents.model import Block, Caution, Table
from risklib.release.index import Index
from risklib.release.reader import Release, findings_on_page
from risklib.release.standing import standing_notices

_MOST_ACTIONS = 500


def standing_blocks(*releases: Release | None) -> list[Block]:
    """The cautions with which a document opens, if it shows a candidate or a retracted release."""
    return [Caution(str(notice)) for release in releases if release for notice in standing_notices(release)]


def imprint(release: Release) -> str:
    """Empty for a release that has no issuer and no names."""
    facts, approval = release.manifest["risklib"], release.record.approval
    parts = []
    if facts.get("issuer"):
        parts.append(tr("Issued by: {issuer}", issuer=facts["issuer"]))
    if facts.get("prepared_by"):
        parts.append(tr("Prepared by: {name}", name=facts["prepared_by"]))
    if approval:
        parts.append(tr("Approved by: {name}, {day}", name=approval.by, day=date(approval.day)))
    return " · ".join(parts)


def action_text(index: Index, action: Action) -> str:
    """What was done, by whom and why, on one line."""
    signature = ", ".join(filter(None, [action.by, action.on and date(action.on)]))
    text = f"{_what(index, action)} ({signature})" if signature else _what(index, action)
    return tr("{action}. Reason: {reason}", action=text, reason=_reason(action)) if action.reason else text


def _what(index: Index, action: Action) -> str:
    match action.action:
        case "added":
            return tr("File added: {file}", file=action.subject)
        case "withdrawn":
            return tr("File withdrawn: {file}", file=action.subject)
        case "reinstated":
            return tr("File in use again: {file}", file=action.subject)
    row = next((row for row in findings_on_page(index.release) if row["finding"] == action.subject), None)
    finding = finding_text(index, row) if row else tr("a finding that this release does not have")
    if action.action == "accepted":
        return tr("Finding accepted: {finding}", finding=finding.rstrip("."))
    return tr("Acceptance taken back: {finding}", finding=finding.rstrip("."))


def _reason(action: Action) -> str:
    """The program's own marks are stored in English."""
    from risklib.workspace.companion import CORRECTED, is_replacement

    if action.action == "withdrawn" and (action.reason == CORRECTED or is_replacement(action.reason)):
        return tr("a later entry or file replaced it")
    return pick(vars(action), "reason")


def actions_table(index: Index, actions: Sequence[Action]) -> list[Block]:
    """`index` is of the later release."""
    shown = sorted(actions, key=lambda action: action.action == "added")[:_MOST_ACTIONS]
    rows = [
        [_what(index, one), one.by or DASH, date(one.on) if one.on else DASH, _reason(one) or DASH] for one in shown
    ]
    notes = and_more(actions, _MOST_ACTIONS)
    columns = [tr("What was done"), tr("Who"), tr("When"), tr("Why")]
    return [Table(tr("Entries, withdrawals and acceptances"), columns, rows, notes, is_dense=True)] if rows else []


def carried_actions(release: Release) -> list[Action]:
    """Those since the release before it, as its stored diff has them."""
    return [Action(**entry) for entry in json.loads(release.read("diff.json")).get("actions", ())]
