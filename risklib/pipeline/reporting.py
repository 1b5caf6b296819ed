"""The reports that a refresh leaves. Whoever starts one hands them in, since the pipeline words no result."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from risklib.release.reader import Release


@dataclass(frozen=True)
class Reporting:
    # Where in a workspace the reports on a release are left.
    report_paths: Callable[[Path, Release], list[Path]]
    # Writes some of those files. It is called with the workspace locked.
    write_reports: Callable[[Release, list[Path]], None]
