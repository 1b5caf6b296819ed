"""The catalogue of sources (who publishes each indicator, and where), and the log of how each was last fetched.

A workspace's `sources.toml` is laid over ours. It lies outside `raw/` because it changes no release: each file keeps
the options with which it was read. Losing the log costs at most one more download.
"""

import dataclasses
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints

from risklib.catalogue.load import load_catalogue
from risklib.catalogue.lookup import Catalogue
from risklib.core import config
from risklib.core.errors import Notice, RisklibError, quote, suggest
from risklib.core.files import digest, to_json, write_atomically
from risklib.core.network import Validators, is_web_address, without_password
from risklib.core.wording import late, msg
from risklib.workspace.companion import AddOptions
from risklib.workspace.folder import scratch_folder
from risklib.workspace.provenance import shipped_sources

OWN_FILE = "sources.toml"
# The source whose `url` is EMISS's catalogue of open data, where each source with an `emiss` number is looked up.
EMISS = "emiss"
EMISS_PAGE = "https://www.fedstat.ru/indicator/{number}"


def _web_address(url: str) -> str:
    if url and not is_web_address(url):
        raise ValueError(
            msg("{url} is not an address that starts with http:// or https://", url=quote(without_password(url)))
        )
    return url


Address = Annotated[str, StringConstraints(strip_whitespace=True, max_length=2000), AfterValidator(_web_address)]
SourceId = Annotated[str, StringConstraints(pattern=r"^\w[\w.-]{0,63}$")]


class SourceEntry(AddOptions):
    """A publication. The keys of `AddOptions` say how its file is read."""

    title: str = ""
    title_ru: str = ""
    # For a person to open, and what to choose there.
    page: Address = ""
    choose: str = ""
    choose_ru: str = ""
    # What it holds. With no sectors or years, it is taken to hold all.
    indicators: tuple[str, ...] = ()
    sectors: tuple[str, ...] = ()
    first_year: int = 0
    last_year: int = 9999
    # What is known not to be published, and how its definition differs from the usual one.
    withheld: str = ""
    withheld_ru: str = ""
    caveat: str = ""
    caveat_ru: str = ""
    # Where a program gets its file: at this address, or else under this number in EMISS's catalogue.
    url: Address = ""
    emiss: Annotated[str, BeforeValidator(str), StringConstraints(pattern=r"^[0-9]{0,9}$")] = ""
    # If false, it is downloaded only when it is asked for by its id.
    fetch: bool = True
    max_megabytes: Annotated[float, Field(gt=0, le=8000)] = 1000
    max_seconds: Annotated[float, Field(gt=0, le=86_400)] = 1800

    @property
    def has_address(self) -> bool:
        return bool(self.url or self.emiss)

    def holds(self, indicator: str, sector: str, years: list[int]) -> bool:
        is_in_years = any(self.first_year <= year <= self.last_year for year in years)
        return indicator in self.indicators and (not self.sectors or sector in self.sectors) and is_in_years


class _SourcesFile(config.Strict):
    sources: Annotated[dict[SourceId, SourceEntry], Field(max_length=500)] = Field(default_factory=dict)


def _shipped() -> dict[str, dict[str, Any]]:
    """Without `series`, which shapes the tables, and so is not for a workspace to set."""
    sources = shipped_sources()["sources"].items()
    return {id: {key: value for key, value in keys.items() if key != "series"} for id, keys in sources}


def load_sources(workspace: Path | None) -> dict[str, SourceEntry]:
    """By id: ours, in their order, and then the workspace's own."""
    stated = dict(_shipped())
    if workspace is not None and (workspace / OWN_FILE).is_file():
        own = config.load(_SourcesFile, workspace / OWN_FILE, OWN_FILE).sources
        catalogue = load_catalogue(workspace)
        if problems := [problem for id, source in own.items() for problem in _faults(id, source, catalogue)]:
            raise RisklibError(*problems)
        for id, source in own.items():
            stated[id] = _laid_over(stated.get(id, {}), source, id, catalogue)
    sources = {id: SourceEntry(**keys) for id, keys in stated.items()}
    listed = (indicator for source in sources.values() if source.emiss for indicator in source.indicators)
    sources[EMISS] = sources[EMISS].model_copy(update={"indicators": tuple(dict.fromkeys(listed))})
    return sources


def _laid_over(ours: Mapping[str, Any], own: SourceEntry, id: str, catalogue: Catalogue) -> dict[str, Any]:
    keys = own.model_dump(exclude_unset=True)
    page = EMISS_PAGE.format(number=own.emiss) if own.emiss else without_password(own.url)
    defaults: dict[str, Any] = {"title": own.title_ru or id, "page": page}
    if own.indicator:
        defaults["indicators"] = [own.indicator]
    if own.sector:
        defaults["sectors"] = [own.sector]
    # A workspace that gives an address wants it used. A text in one language replaces ours in both.
    implied: dict[str, Any] = {"fetch": True} if own.url else {}
    implied |= {f"{key}_ru": "" for key in keys if f"{key}_ru" in SourceEntry.model_fields}
    merged = defaults | dict(ours) | implied | keys
    merged["indicators"] = [catalogue.indicator(name) for name in merged.get("indicators", ())]
    merged["sectors"] = [catalogue.sector(name) for name in merged.get("sectors", ())]
    return merged


def _faults(id: str, source: SourceEntry, catalogue: Catalogue) -> Iterator[Notice]:
    if id not in _shipped() and not (source.has_address or source.page):
        remedy = msg("Give it a `url`; or, to change one of ours, use its id.")
        yield Notice("missing_key", msg("this source has no address"), remedy, OWN_FILE, field=f"sources.{id}")
    for names, find, known in (
        ((source.indicator, *source.indicators), catalogue.indicator, catalogue.indicators),
        ((source.sector, *source.sectors), catalogue.sector, catalogue.sectors),
    ):
        for name in filter(None, names):
            if find(name) is None:
                message = msg("{text} is not in the catalogue", text=quote(name))
                yield Notice("unknown_id", message, late(suggest, name, known), OWN_FILE, field=f"sources.{id}")


DOWNLOADS = ".risklib-downloads"
# `refused` is the site's no. All else that goes wrong is `failed`.
Status = Literal["new", "unchanged", "refused", "failed"]


@dataclass(frozen=True)
class DownloadedFile:
    """A file that has come whole from a source."""

    url: str = ""
    name: str = ""
    time: str = ""
    sha256: str = ""
    validators: Validators = field(default_factory=Validators)
    # The hash of the options with which it passed the checks; empty if it did not.
    options: str = ""
    # The file of `raw/` that holds its figures.
    stored_as: str = ""


@dataclass(frozen=True)
class Attempt:
    status: Status
    # In UTC, as 2026-08-21T06:00:00Z.
    time: str
    problems: tuple[Notice, ...] = ()
    # The last that came, in this attempt or an earlier one.
    version: DownloadedFile = field(default_factory=DownloadedFile)


def _path(workspace: Path, source: str, suffix: str) -> Path:
    """Under a hash, since two ids may differ only in their letter case."""
    return workspace / DOWNLOADS / f"{digest(source)[:16]}.{suffix}"


def held_file(workspace: Path, source: str) -> Path:
    """Where a download is kept while it is not in `raw/`: EMISS's catalogue, or a file that did not pass the checks."""
    return _path(workspace, source, "held")


def last_attempt(workspace: Path, source: str) -> Attempt | None:
    try:
        stated = json.loads(_path(workspace, source, "json").read_bytes())
        version = stated["version"] | {"validators": Validators(**stated["version"]["validators"])}
        problems = tuple(map(Notice.from_storage, stated["problems"]))
        return Attempt(stated["status"], stated["time"], problems, DownloadedFile(**version))
    except (OSError, ValueError, KeyError, TypeError):
        return None


def note_attempt(workspace: Path, source: str, attempt: Attempt) -> None:
    scratch_folder(workspace, DOWNLOADS)
    problems = [problem.to_storage() for problem in attempt.problems]
    stated = vars(attempt) | {"problems": problems, "version": dataclasses.asdict(attempt.version)}
    write_atomically(_path(workspace, source, "json"), to_json(stated).encode())
