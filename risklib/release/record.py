"""What happened to a release after its folder was written: its approval, its retraction, and what replaces it.

The record of `v4/` is the file `v4.record.jsonl` beside it, one event a line. Lines are only ever added. A release to
which nothing has happened has no record. Whoever copies a release must copy its record too: see `Release.record_path`.

Each event names its release's fingerprint, so the record of another workspace's `v4` says nothing of this one.
"""

import dataclasses
import datetime as dt
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, get_args

from risklib.core.errors import refuse
from risklib.core.files import with_retries, write_atomically
from risklib.core.wording import msg

Status = Literal["candidate", "published", "retracted"]
EventKind = Literal["approved", "retracted", "replaced"]
RECORD_SUFFIX = ".record.jsonl"
MAX_RECORD_BYTES = 2**20
# How many of a fingerprint's digits are shown to people, and written in pins.
SHORT = 12


@dataclass(frozen=True)
class StatusEvent:
    """One line of a record. Names are as people stated them: nothing proves them."""

    event: EventKind
    fingerprint: str
    # UTC, in ISO 8601.
    at: str
    by: str = ""
    reason: str = ""
    # For `replaced`: the release to use instead. Both are empty if there is none any more.
    replacement: str = ""
    replacement_fingerprint: str = ""

    @property
    def day(self) -> str:
        """Its date on this computer's clock."""
        return dt.datetime.fromisoformat(self.at).astimezone().date().isoformat()


@dataclass(frozen=True)
class Record:
    needs_approval: bool
    events: tuple[StatusEvent, ...]

    @property
    def approval(self) -> StatusEvent | None:
        return self._last("approved")

    @property
    def retraction(self) -> StatusEvent | None:
        return self._last("retracted")

    @property
    def replacement(self) -> StatusEvent | None:
        """The event that names what to use instead of a retracted release, if there is anything."""
        last = self._last("replaced")
        return last if last and last.replacement else None

    @property
    def was_published(self) -> bool:
        """Whether consumers were ever given it. A candidate that was turned down is retracted, but never was."""
        return not self.needs_approval or self.approval is not None

    @property
    def status(self) -> Status:
        if self.retraction:
            return "retracted"
        return "published" if self.was_published else "candidate"

    def as_json(self) -> dict[str, Any]:
        """The keys `status`, `approval` and `retraction`, as programs get them."""
        approval = retraction = None
        if self.approval:
            approval = {"by": self.approval.by, "at": self.approval.at}
        if self.retraction:
            instead = self.replacement
            retraction = {
                "by": self.retraction.by,
                "at": self.retraction.at,
                "reason": self.retraction.reason,
                "replaced_by": instead.replacement if instead else None,
                "replaced_by_fingerprint": instead.replacement_fingerprint if instead else None,
            }
        return {"status": self.status, "approval": approval, "retraction": retraction}

    def _last(self, kind: EventKind) -> StatusEvent | None:
        return next((event for event in reversed(self.events) if event.event == kind), None)


def label_of(id: str, fingerprint: str) -> str:
    """The id alone, where the fingerprint is not known."""
    return f"{id} [{fingerprint[:SHORT]}]" if fingerprint else id


def now() -> str:
    return dt.datetime.now(dt.UTC).isoformat(timespec="seconds")


def read_events(path: Path, fingerprint: str) -> tuple[StatusEvent, ...]:
    """A line that cannot be understood is an error: it might have been a retraction."""
    if not path.exists():
        return ()
    try:
        if path.stat().st_size > MAX_RECORD_BYTES:
            raise ValueError
        lines = with_retries(path.read_bytes).decode("utf-8-sig").split("\n")
        events = [_event(json.loads(line)) for line in lines if line.strip()]
        if not events:
            raise ValueError
    except (ValueError, TypeError, AttributeError, RecursionError):
        message = msg("the record of the release's approval and retraction is damaged, or is from a newer risklib")
        raise refuse("damaged_record", message, msg("Restore it from a copy."), path.name) from None
    return tuple(event for event in events if event.fingerprint == fingerprint)


def _event(line: dict[str, Any]) -> StatusEvent:
    known = {field.name for field in dataclasses.fields(StatusEvent)}
    event = StatusEvent(**{key: value for key, value in line.items() if key in known})
    if event.event not in get_args(EventKind) or not all(isinstance(value, str) for value in vars(event).values()):
        raise ValueError
    dt.datetime.fromisoformat(event.at)
    return event


def append(path: Path, event: StatusEvent) -> None:
    """The caller holds the workspace's lock. A kill leaves the record with the whole line or without it."""
    before = path.read_bytes().rstrip() + b"\n" if path.exists() else b""
    line = json.dumps({key: value for key, value in vars(event).items() if value}, ensure_ascii=False)
    write_atomically(path, before + line.encode() + b"\n", is_locked=True)
