"""The report's formats and file names. The renderers are imported only when one is wanted."""

from importlib import import_module
from pathlib import Path

from risklib.base.files import write_atomically
from risklib.base.periods import Period
from risklib.release.index import Index, index_of
from risklib.release.reader import Release

FORMATS = {"html": "report.page", "xlsx": "reports.data_tables", "docx": "report.document"}
_READY = (("ru", "html"), ("en", "html"), ("ru", "xlsx"))
Pair = tuple[Period, Period]


def render(index: Index, language: str, format: str, pair: Pair | None = None, period: Period | None = None) -> bytes:
    from risklib.reports.bulletin.findings import Report

    data: bytes = import_module(f"risklib.{FORMATS[format]}").render(Report(index, language, pair, period))
    return data


def file_name(index: Index | None, language: str, format: str, *periods: Period) -> str:
    territory = index.territory if index and index.territory != "RU" else None
    parts = ["report", territory, *(f"{period.first_year}-{period.last_year}" for period in periods), language]
    return f"{'_'.join(filter(None, parts))}.{format}"


def ready_paths(workspace: Path, release: Release) -> list[Path]:
    """What each refresh leaves ready. It is kept outside the release, which never changes."""
    return [workspace / "reports" / release.id / file_name(None, *kind) for kind in _READY]


def leave_ready(workspace: Path, release: Release, anew: bool) -> list[Path]:
    """The caller holds the lock. Unless `anew`, a file that is there is left alone: it may be open in Excel."""
    index, paths = index_of(release), ready_paths(workspace, release)
    for path, kind in zip(paths, _READY, strict=True):
        if anew or not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, render(index, *kind), is_locked=True)
    return paths
