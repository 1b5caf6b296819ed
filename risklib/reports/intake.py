"""What became of the files that were brought in."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from risklib.base.messages import tr, tr_in
from risklib.documents.model import Document, Table

if TYPE_CHECKING:
    from risklib.pipeline.inbox import Taken


def inbox_document(taken: Iterable["Taken"]) -> Document:
    outcomes = {True: tr_in("file", "accepted"), False: tr_in("file", "rejected")}
    columns = [tr_in("inbox", "file"), tr_in("inbox", "outcome"), tr_in("inbox", "why")]
    rows = [[one.file, outcomes[one.accepted], one.message] for one in taken]
    return Document(tr("Inbox"), [Table(tr("Files"), columns, rows)])
