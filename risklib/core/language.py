"""gettext, and the language in which the running command speaks. The translations are in `ru.po`, beside this file.

A message is a whole sentence in English with named fields: `tr("there is no file {path}", path=path)`.
"""

import contextlib
import gettext
import io
import os
import zlib
from contextlib import AbstractContextManager
from contextvars import ContextVar
from functools import cache

from risklib.core import shipped
from risklib.core.context import setting

LANGUAGES = ("en", "ru")
_language = ContextVar("language", default="en")


def language() -> str:
    return _language.get()


def speaking(wanted: str) -> AbstractContextManager[None]:
    if wanted not in LANGUAGES:
        raise ValueError(f"there is no catalogue for {wanted!r}")
    return setting(_language, wanted)


def tr(message: str, /, **values: object) -> str:
    return _filled(catalogue(language()).gettext(message), values)


def tr_in(context: str, message: str, /, **values: object) -> str:
    """For a short English message that has more than one meaning."""
    return _filled(catalogue(language()).pgettext(context, message), values)


def tr_plural(one: str, many: str, count: float, /, **values: object) -> str:
    """`{count}` is the count, unless `values` gives it as it is to be shown."""
    # In both languages a fraction takes the form that two does.
    whole = int(count) if count == int(count) else 2
    return _filled(catalogue(language()).ngettext(one, many, abs(whole)), {"count": count} | values)


def gettext_noop(message: str, /) -> str:
    """Marks a message for the catalogue where it is defined. `tr` translates it where it is shown."""
    return message


def _filled(template: str, values: dict[str, object]) -> str:
    return template.format(**values) if values else template


@cache
def catalogue(wanted: str) -> gettext.NullTranslations:
    """Compiled on first use and kept, as Python keeps its own code, if the folder can be written."""
    if wanted == "en":
        return gettext.NullTranslations()
    if shipped.IS_CLIENT:
        # Its wheel carries the compiled form.
        with (shipped.MESSAGES / f"{wanted}.mo").open("rb") as file:
            return gettext.GNUTranslations(file)
    source = (shipped.MESSAGES / f"{wanted}.po").read_bytes()
    kept = shipped.MESSAGES / "__pycache__" / f"{wanted}-{zlib.crc32(source):08x}.mo"
    with contextlib.suppress(OSError), kept.open("rb") as file:
        return gettext.GNUTranslations(file)
    from babel.messages import mofile, pofile

    compiled = io.BytesIO()
    mofile.write_mo(compiled, pofile.read_po(io.BytesIO(source)))
    with contextlib.suppress(OSError):
        kept.parent.mkdir(exist_ok=True)
        partial = kept.with_suffix(f".{os.urandom(4).hex()}")
        partial.write_bytes(compiled.getvalue())
        partial.replace(kept)
    compiled.seek(0)
    return gettext.GNUTranslations(compiled)
