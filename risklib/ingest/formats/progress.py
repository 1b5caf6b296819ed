"""A line on the terminal that says how far a long document has been read."""

import sys
from collections.abc import Iterator, Sequence

from risklib.base.messages import tr


def counted(pages: Sequence[int]) -> Iterator[int]:
    """The pages in turn. The line is wiped at the end, and never goes to a file or a pipe."""
    if len(pages) < 2 or sys.stderr is None or not sys.stderr.isatty():
        yield from pages
        return
    line = ""
    try:
        for done, page in enumerate(pages, 1):
            line = tr("Reading page {page} ({done} of {total})", page=page, done=done, total=len(pages))
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            yield page
    finally:
        print("\r" + " " * len(line) + "\r", end="", file=sys.stderr, flush=True)
