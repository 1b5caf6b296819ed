"""What people did between two releases: files added and withdrawn, findings accepted; with who, when and why.

It is read from the copies of the companions and of `accepted.toml` that each release keeps under `method/`.
"""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from risklib.core.decoding import decode
from risklib.release.manifest import method_name
from risklib.release.reader import Release, Row

ACCEPTED = "raw/accepted.toml"


@dataclass(frozen=True)
class Action:
    action: Literal["added", "withdrawn", "reinstated", "accepted", "reopened"]
    # A file's name in the workspace, or a finding's id.
    subject: str
    # Each is empty where it was not recorded.
    by: str = ""
    on: str = ""
    reason: str = ""
    reason_ru: str = ""


def is_companion(name: str) -> bool:
    """Of the declarations that a release lists: whether this one describes a data file."""
    return name.startswith("raw/") and name.count(".") + name.count("/") > 2


def actions_between(old: Release | None, new: Release) -> list[Action]:
    before, after = _declarations(old), _declarations(new)
    actions: list[Action] = []
    for name in sorted(name for name in before.keys() | after.keys() if before.get(name) != after.get(name)):
        if name == ACCEPTED:
            actions += _of_acceptances(_kept(old, name), _kept(new, name))
        elif is_companion(name) and name in after:
            actions += _of_file(name.removesuffix(".toml"), _kept(old, name), _kept(new, name))
    return actions


def _declarations(release: Release | None) -> dict[str, str]:
    return release.manifest["risklib"]["hashes"]["declarations"] if release else {}


def _kept(release: Release | None, name: str) -> Row:
    if release is None or name not in _declarations(release):
        return {}
    return tomllib.loads(decode(release.read(f"method/{method_name(name)}"), name))


def _of_file(file: str, was: Row, now: Row) -> Iterator[Action]:
    if not was and now.get("added_by"):
        yield Action("added", file, now["added_by"], str(now["added"]))
    if now.get("withdrawn") and not was.get("withdrawn"):
        yield Action("withdrawn", file, now.get("withdrawn_by", ""), now["withdrawn"], now.get("withdrawn_because", ""))
    if was.get("withdrawn") and not now.get("withdrawn"):
        yield Action("reinstated", file)


def _of_acceptances(was: Row, now: Row) -> Iterator[Action]:
    """The last reason given for a finding counts."""
    before, after = ({entry["finding"]: entry for entry in side.get("accepted", ())} for side in (was, now))
    for finding, entry in after.items():
        if entry["reason"] != before.get(finding, {}).get("reason"):
            stated = (str(entry.get(key, "")) for key in ("by", "on", "reason", "reason_ru"))
            yield Action("accepted", finding, *stated)
    yield from (Action("reopened", finding) for finding in before if finding not in after)
