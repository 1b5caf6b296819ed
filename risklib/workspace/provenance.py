"""Where a figure came from: whose file holds it, which of its versions is in force, how it stands to a second-hand
copy, and the document that a typed or confirmed figure cites.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from risklib.core import shipped
from risklib.core.text import fold, plain

if TYPE_CHECKING:
    # Quick commands read provenance, and must not load pydantic.
    from risklib.workspace.companion import Companion

# `older`: it differs, but is of an earlier edition than the copy. `differs`: it is of another publisher or series.
Verdict = Literal["confirms", "corrects", "differs", "older"]
# EMISS carries the figures of every agency, so its name tells of none.
_NO_AGENCY = {fold(name) for name in ("other", "EMISS", "ЕМИСС", "fedstat")}


@cache
def shipped_sources() -> dict[str, dict[str, Any]]:
    """The catalogue of sources, as plain data: its `agencies`, and its `sources`."""
    import tomllib

    return tomllib.loads(shipped.SOURCES.read_text("utf-8"))


def agency_id(name: str) -> str:
    """`МВД России` gives `GIBDD`. Empty for an agency that the catalogue of sources does not list."""
    agencies = shipped_sources()["agencies"].items()
    return next((id for id, spellings in agencies if any(fold(one) in fold(name) for one in spellings)), "")


@dataclass(frozen=True)
class Provenance:
    """First-hand is a download or an EMISS export. A file that is neither that nor a copy is the user's own."""

    publisher: str = "other"
    is_second_hand: bool = False
    is_first_hand: bool = False
    emiss_id: str = ""

    @property
    def agency(self) -> str:
        """The publisher under one spelling; empty if it is not named. `МВД России` gives `GIBDD`."""
        stated = fold(self.publisher)
        return "" if stated in _NO_AGENCY else agency_id(stated) or stated

    @property
    def definition(self) -> str:
        """The EMISS indicator whose definition this one carries on; else its own number."""
        return str(self._series.get("continues", self.emiss_id))

    @property
    def is_unusual(self) -> bool:
        """Whether its EMISS indicator is defined otherwise than our usual series."""
        return bool(self._series.get("is_unusual"))

    @property
    def _series(self) -> dict[str, Any]:
        source = shipped_sources()["sources"].get(f"emiss-{self.emiss_id}", {}) if self.emiss_id else {}
        return dict(source.get("series", {}))


def provenance_of(about: "Companion") -> Provenance:
    is_first_hand = not about.second_hand and bool(about.download or about.passport)
    emiss_id = about.passport.indicator if about.passport else ""
    return Provenance(about.publisher, about.second_hand, is_first_hand, emiss_id)


class Version(NamedTuple):
    """A yearly figure as one file gives it in one vintage."""

    value: float
    vintage: str
    quality: str
    provenance: Provenance

    @property
    def rank(self) -> tuple[str, bool, str]:
        """A copy's vintage is only the earliest year possible, so it yields to any other figure of that year."""
        return self.vintage[:4], not self.provenance.is_second_hand, self.vintage


def in_force(versions: Sequence[Version]) -> int:
    """The position of the version that the tables use. sql/10_observations.sql has the same rule."""
    ranked = sorted(range(len(versions)), key=lambda position: versions[position].rank, reverse=True)
    newest = versions[ranked[0]]
    if not newest.provenance.is_second_hand:
        return ranked[0]
    originals = (position for position in ranked if not versions[position].provenance.is_second_hand)
    same = (at for at in originals if (versions[at].value, versions[at].quality) == (newest.value, "reported"))
    return next(same, ranked[0])


def verdict_on(copy: Version, other: Version) -> Verdict:
    """What a figure says of a copy. 14 504 confirms a rounded 14 500, and 284.3 confirms 284."""
    if other.value == copy.value:
        return "confirms"
    if other.rank < copy.rank:
        return "older"
    copied = Decimal(plain(copy.value, 12)).normalize()
    last_place = int(copied.as_tuple().exponent)
    # Zeros at the end of a whole number are digits like any other, unless the copy is marked as rounded.
    step = Decimal(1).scaleb(last_place if copy.quality == "rounded" else min(last_place, 0))
    if abs(Decimal(plain(other.value, 12)) - copied) <= step / 2:
        return "confirms"
    agencies = {copy.provenance.agency, other.provenance.agency} - {""}
    return "differs" if len(agencies) > 1 or other.provenance.is_unusual else "corrects"


TYPED, CONFIRMED = "typed", "confirmed"
_NOTE = re.compile(
    rf"\[(?P<how>{TYPED}|{CONFIRMED})(?:; page (?P<page>[0-9]{{1,5}}))?(?:; sha256 (?P<sha256>[0-9a-f]{{64}}))?]"
    r"(?: (?P<passage>.*))?"
)


@dataclass(frozen=True)
class Citation:
    """Where a typed or confirmed figure was read. A tidy row keeps it in its `source` and `note`."""

    # TYPED by a person, or CONFIRMED as it was offered from prose.
    how: str
    document: str
    page: int | None = None
    passage: str = ""
    # Of the document, if the workspace keeps a copy.
    sha256: str = ""

    @property
    def note(self) -> str:
        """`[confirmed; page 12; sha256 …] The passage.`"""
        marks = [self.how]
        if self.page is not None:
            marks.append(f"page {self.page}")
        if self.sha256:
            marks.append(f"sha256 {self.sha256}")
        return f"[{'; '.join(marks)}] {self.passage}".rstrip()


def citation_of(source: str | None, note: str | None) -> Citation | None:
    """None for a figure that was read from a table."""
    match = _NOTE.fullmatch(note or "")
    if match is None:
        return None
    page = int(match["page"]) if match["page"] else None
    return Citation(match["how"], source or "", page, match["passage"] or "", match["sha256"] or "")
