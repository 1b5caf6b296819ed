"""A site's file, in TOML or as a workbook, as a `Site`."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from risklib.core import config
from risklib.core.errors import RisklibError
from risklib.site.hazards.to_scenarios import with_worksheets
from risklib.site.model.site_file import Site

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in _WORKBOOKS


def is_site(path: Path) -> bool:
    """Rather than a hazard worksheet, which may be a workbook too."""
    if not is_workbook(path):
        return path.suffix.lower() == ".toml"
    from risklib.site.workbook.to_site import has_site_sheet

    return has_site_sheet(path)


def read_site(path: Path) -> Site:
    with naming_cells(path):
        return with_worksheets(read_own_keys(path), path)


def read_own_keys(path: Path) -> Site:
    """Without the scenarios of its worksheets."""
    if not is_workbook(path):
        return config.load(Site, path, path.name)
    from risklib.site.workbook.to_site import read_workbook

    return read_workbook(path)


@contextlib.contextmanager
def naming_cells(*paths: Path | None) -> Iterator[None]:
    """An error about a key of one of these sites names its sheet and cell instead, if the site is a workbook."""
    try:
        yield
    except RisklibError as error:
        workbooks = [path for path in paths if path and is_workbook(path)]
        if not workbooks:
            raise
        from risklib.site.workbook.to_site import in_cells

        problems = error.notices
        for path in workbooks:
            problems = in_cells(problems, path)
        raise type(error)(*problems) from None
