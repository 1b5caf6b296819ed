"""Text that is worded last, in its reader's language and terms.

`tr` words a sentence at once. `msg` takes the same arguments, but keeps the sentence and its values apart until `str()`
is called. So one fault can be told in English and in Russian, on a terminal and on a page, without being found again:

    fault = msg("{file} was published on {day}", file="a.csv", day=late(date, "2026-07-01"))
    with speaking("ru"):
        str(fault)
"""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from contextvars import ContextVar
from dataclasses import dataclass, field

from risklib.core.context import setting
from risklib.core.language import LANGUAGES, language, speaking, tr, tr_in, tr_plural


@dataclass(frozen=True)
class Audience:
    """Who reads. Someone with no terminal is shown no flag, command or id."""

    has_terminal: bool = True
    # What this reader calls a key of an input file, such as a form's label or a workbook's heading. None keeps the key.
    key_name: Callable[["Key"], str | None] = lambda key: None


TERMINAL, PAGE = Audience(), Audience(has_terminal=False)
_audience = ContextVar("audience", default=TERMINAL)


def audience() -> Audience:
    return _audience.get()


def addressing(reader: Audience) -> AbstractContextManager[None]:
    return setting(_audience, reader)


class Wording:
    """Text that is not worded yet. `str()` words it for the running language and audience."""

    def __format__(self, specification: str) -> str:
        return format(str(self), specification)


# A plain string is the same for every reader: a name, a path, or the user's own words.
Text = str | Wording


@dataclass(frozen=True)
class Message(Wording):
    template: str
    values: Mapping[str, object] = field(default_factory=dict, hash=False)
    context: str = ""
    # For a message with a count: the template for many, and the count.
    plural: tuple[str, float] | None = None

    def __str__(self) -> str:
        if self.plural:
            return tr_plural(self.template, *self.plural, **self.values)
        return tr_in(self.context, self.template, **self.values) if self.context else tr(self.template, **self.values)


def msg(template: str, /, **values: object) -> Message:
    return Message(template, values)


def msg_in(context: str, template: str, /, **values: object) -> Message:
    return Message(template, values, context)


def msg_plural(one: str, many: str, count: float, /, **values: object) -> Message:
    return Message(one, values, plural=(many, count))


@dataclass(frozen=True)
class Late(Wording):
    function: Callable[..., object]
    arguments: tuple[object, ...] = field(hash=False)

    def __str__(self) -> str:
        return str(self.function(*self.arguments))


def late(function: Callable[..., object], *arguments: object) -> Late:
    """A value whose form depends on the language, such as a number, a date or a name: `late(date, "2026-07-01")`."""
    return Late(function, arguments)


def sentences(*parts: Text) -> Late:
    """One after another, without those that are empty for this reader."""
    return late(_joined, *parts)


def _joined(*parts: Text) -> str:
    return " ".join(filter(None, map(str, parts)))


@dataclass(frozen=True)
class OnTerminal(Wording):
    """Text that names a flag, a command or an id; and what someone with no terminal is told instead, if anything."""

    text: Text
    otherwise: Text = ""

    def __str__(self) -> str:
        return str(self.text if audience().has_terminal else self.otherwise)


@dataclass(frozen=True)
class Key(Wording):
    """A key of an input file, perhaps with its value: `Key("basis", "current")` is `basis = "current"` in TOML."""

    name: str
    value: str | bool | None = None

    def __str__(self) -> str:
        if (own_name := audience().key_name(self)) is not None:
            return own_name
        if self.value is None:
            return f"`{self.name}`"
        return f"{self.name} = " + (f'"{self.value}"' if isinstance(self.value, str) else str(self.value).lower())


@dataclass(frozen=True)
class Stored(Wording):
    """A text in all its forms, which can be kept as JSON. The keys are `en`, `ru`, and `en page`, `ru page`."""

    forms: Mapping[str, str] = field(hash=False)

    def __str__(self) -> str:
        usual = self.forms.get(language()) or self.forms.get("en", "")
        return usual if audience().has_terminal else self.forms.get(f"{language()} page", usual)


def stored(text: Text) -> Stored:
    forms = {}
    for each in LANGUAGES:
        for key, reader in ((each, TERMINAL), (f"{each} page", PAGE)):
            with speaking(each), addressing(reader):
                forms[key] = str(text)
    return Stored(forms)
