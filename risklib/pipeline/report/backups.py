"""What checking a whole workspace found, and what a backup holds."""

from typing import Any

from risklib.core.errors import first_few
from risklib.core.language import tr
from risklib.documents.model import Block, Caution, Cell, Document, Items, Paragraph, Table, Toned
from risklib.pipeline.backups import Backup, WorkspaceCheck
from risklib.release.record import label_of

_MOST_FAULTS = 5


def check_json(check: WorkspaceCheck) -> dict[str, Any]:
    releases = [
        {
            "release": one.release,
            "fingerprint": one.fingerprint or None,
            "ok": not one.faults,
            "problems": [fault.as_json() for fault in one.faults],
            "cautions": [caution.as_json() for caution in one.cautions],
        }
        for one in check.releases
    ]
    return {"ok": check.is_whole, "releases": releases, "problems": [notice.as_json() for notice in check.notices]}


def check_document(check: WorkspaceCheck) -> Document:
    if check.is_whole:
        title = tr("Every release and every stored file matches its hash.")
    else:
        title = tr("The workspace is damaged.")
    rows: list[list[Cell]] = [
        [
            label_of(one.release, one.fingerprint),
            Toned(tr("damaged"), "bad") if one.faults else Toned(tr("intact"), "good"),
        ]
        for one in check.releases
    ]
    table: list[Block] = [Table("", [tr("release"), ""], rows)] if rows else []
    cautions = dict.fromkeys(str(notice) for one in check.releases for notice in one.cautions)
    return Document(title, [*table, *_faults(check), *map(Caution, cautions)])


def _faults(check: WorkspaceCheck) -> list[Block]:
    lines = [str(notice) for notice in check.notices]
    for one in check.releases:
        lines += first_few(one.faults, _MOST_FAULTS)
    return [Items(lines)] if lines else []


def backup_json(backup: Backup) -> dict[str, Any]:
    return {"path": str(backup.path), "files": backup.files, "releases": backup.releases, "ok": backup.check.is_whole}


def backup_document(backup: Backup) -> Document:
    return Document(tr("The backup is saved as {path}", path=backup.path), _summary(backup))


def restored_document(backup: Backup) -> Document:
    caution = tr(
        "If releases were published after this backup was made, the next one here will repeat a number. "
        "Their fingerprints tell such releases apart. Repeat here any approval or retraction made since then."
    )
    return Document(tr("The workspace is restored in {path}", path=backup.path), [*_summary(backup), Caution(caution)])


def _summary(backup: Backup) -> list[Block]:
    blocks: list[Block] = [
        Paragraph(tr("Files: {files}. Releases: {count}.", files=backup.files, count=len(backup.releases)))
    ]
    if not backup.check.is_whole:
        blocks.append(
            Caution(
                tr("The workspace was already damaged, and the backup has the same faults. Keep an earlier one too.")
            )
        )
    return blocks + _faults(backup.check)
