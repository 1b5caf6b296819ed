"""Whose name goes on an entry, an acceptance, a withdrawal or a release. Names are stated, not proved."""

import getpass
import os
from contextlib import AbstractContextManager
from contextvars import ContextVar

from risklib.core.context import setting
from risklib.core.errors import misuse
from risklib.core.wording import msg

VARIABLE = "RISKLIB_USER"
MAX_NAME, MAX_REASON = 120, 2000
_stated = ContextVar("signer", default="")


def one_line(text: str, limit: int, field: str = "") -> str:
    """A name or a reason as it is kept: with single spaces, and no control characters."""
    line = " ".join("".join(each if each.isprintable() else " " for each in text).split())
    if len(line) > limit:
        raise misuse(msg("the text may have {count} characters at most", count=limit), field=field)
    return line


def required_name(text: str, field: str = "") -> str:
    name = one_line(text, MAX_NAME, field)
    if not any(each.isalpha() for each in name):
        raise misuse(msg("a name is needed"), msg("Give your surname and initials."), field)
    return name


def signing_as(name: str) -> AbstractContextManager[None]:
    return setting(_stated, name)


def stated_name() -> str:
    """The name given to the command or to the desk, or else in RISKLIB_USER. Empty if there is none."""
    return _stated.get() or one_line(os.environ.get(VARIABLE, ""), MAX_NAME, VARIABLE)


def signer() -> str:
    """The stated name, or else that of the computer's account."""
    try:
        return stated_name() or one_line(getpass.getuser()[:MAX_NAME], MAX_NAME)
    except (OSError, KeyError, ImportError):
        return ""
