"""Long work says how far it has come, if someone is listening. Warnings go the same way."""

import contextlib
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import TypeVar

from risklib.core.context import setting
from risklib.core.errors import Notice, warning
from risklib.core.language import tr

Item = TypeVar("Item")
SECONDS_APART = 10.0
_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
_told: ContextVar[set[Notice]] = ContextVar("told")


@contextlib.contextmanager
def telling(say: Callable[[str], None]) -> Iterator[None]:
    with setting(_listener, say), setting(_told, set()):
        yield


def warn(notice: Notice) -> None:
    """Tells the listener, once. A program that calls the library has none, and gets one of Python's warnings."""
    say = _listener.get()
    if say is None:
        warnings.warn(str(notice), stacklevel=2)
    elif notice not in _told.get():
        _told.get().add(notice)
        say(warning(notice))


def warnings_told() -> list[str]:
    """All that the listener has been warned of, worded, for a page on which progress does not stay."""
    return sorted(map(str, _told.get(set())))


def tell(text: str) -> None:
    if say := _listener.get():
        say(text)


def counted(items: Sequence[Item], message: str) -> Iterator[Item]:
    """Yields the items, and reports progress every ten seconds. `message` is untranslated, with {done} and {all}."""
    say, last_told = _listener.get(), time.monotonic()
    for done, item in enumerate(items):
        if say and time.monotonic() - last_told >= SECONDS_APART:
            say(tr(message, done=done, all=len(items)))
            last_told = time.monotonic()
        yield item
