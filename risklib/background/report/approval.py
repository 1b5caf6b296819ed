"""What the second person sees before approving a candidate, and what is said after an approval or a retraction."""

from risklib.background.actions import actions_between
from risklib.background.diff import changes_between
from risklib.background.report import changes
from risklib.background.report.data_tables import finding_text
from risklib.background.report.signatures import actions_table, imprint
from risklib.core.errors import and_more
from risklib.core.formats import date
from risklib.core.language import tr
from risklib.documents.model import Block, Caution, Document, Heading, Items, Paragraph
from risklib.release.index import Index
from risklib.release.reader import Release, findings_on_page
from risklib.release.standing import standing_notices

_MOST_FINDINGS = 200


def review(before: Release | None, candidate: Release) -> Document:
    """`before` is the release in force, which the candidate would take the place of."""
    index = Index(candidate)
    still_open = [row for row in findings_on_page(candidate) if not row["accepted_because"]]
    blocks: list[Block] = [Heading(tr("Open findings: {count}", count=len(still_open)))]
    blocks += [Caution(finding_text(index, row)) for row in still_open[:_MOST_FINDINGS]]
    if more := and_more(still_open, _MOST_FINDINGS):
        blocks.append(Items(more))
    if not still_open:
        blocks.append(Paragraph(tr("The checks have no open question.")))
    if before:
        blocks.append(Heading(tr("Changes since {release}", release=before.label)))
        blocks += [
            *changes.moves(before, candidate),
            *changes.causes_in_full(index, changes_between(before, candidate)),
        ]
    else:
        blocks.append(Heading(tr("No release is in force, so all the figures are new")))
        blocks += [*changes.moves(None, candidate), *actions_table(index, actions_between(None, candidate))]
    return Document(tr("Approval of release {release}", release=candidate.label), blocks, imprint(candidate))


def approved_text(release: Release, is_new: bool) -> str:
    approval = release.record.approval
    assert approval
    fields = {"release": release.label, "name": approval.by, "day": date(approval.day)}
    if is_new:
        return tr("Release {release} is approved ({name}, {day}) and published.", **fields)
    return tr("Release {release} had already been approved ({name}, {day}); nothing more was recorded.", **fields)


def retracted_text(release: Release, is_new: bool) -> str:
    told = str(standing_notices(release)[0])
    repeated = tr("It had already been retracted; nothing more was recorded.")
    return told if is_new else f"{repeated} {told}"
