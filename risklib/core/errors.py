"""The one record of an error, a warning, a doubt or a caution. Each says where, what was found, what to do."""

import dataclasses
import difflib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

from risklib.core import shipped
from risklib.core.language import gettext_noop, language, speaking, tr
from risklib.core.library_errors import system_cause
from risklib.core.wording import OnTerminal, Stored, Text, Wording, audience, late, msg, stored

# An error stops the work. A doubt is a question that a file leaves open; a caution bears on a verdict or on safety.
Severity = Literal["error", "warning", "doubt", "caution", "note"]
MAX_LISTED = 40
# The stored formats of a place.
_PLACES = {
    r"row (?P<number>\d+)": gettext_noop("row {number}"),
    r"line (?P<number>\d+)": gettext_noop("line {number}"),
    r"table (?P<number>\d+)": gettext_noop("table {number}"),
    r"page (?P<page>\d+), table (?P<number>\d+)": gettext_noop("page {page}, table {number}"),
    r"column (?P<name>.+)": gettext_noop("column {name}"),
}


@dataclass(frozen=True)
class Problem:
    """A notice as a program gets it: worded in one language. `type` is stable; the wording is not."""

    type: str
    message: str
    remedy: str = ""
    file: str = ""
    sheet: str = ""
    cell: str = ""
    field: str = ""

    def __str__(self) -> str:
        return str(Notice(**vars(self)))


@dataclass(frozen=True)
class Notice:
    """It is worded only when it is shown: see `core.wording`.

    A check gives its sentence as a `msg`. A calculation words nothing: it gives just a `type` and `values`, for which
    its product's `report` package has the sentence.
    """

    type: str
    message: Text = ""
    remedy: Text = ""
    # The place. `field` is a key of a file, or an option of a command.
    file: str = ""
    sheet: str = ""
    cell: str = ""
    field: str = ""
    severity: Severity = "error"
    values: Mapping[str, Any] = dataclasses.field(default_factory=dict, hash=False)

    def __hash__(self) -> int:
        # A file may raise thousands of doubts that differ only in their subjects.
        return hash((self.type, self.file, self.sheet, self.cell, self.field, self.message, self.subject))

    @property
    def subject(self) -> str:
        """What a doubt is about, in the file's own words. With the type and the place, it identifies the doubt."""
        return str(self.values.get("subject", ""))

    def __str__(self) -> str:
        is_hidden = self.field.startswith("--") and not audience().has_terminal
        where = ", ".join(filter(None, [place(self.file, self.sheet, self.cell), "" if is_hidden else self.field]))
        sentence = str(self.message)
        sentence += "" if sentence.endswith(".") else "."
        return " ".join(filter(None, [f"{where}:" if where else "", sentence, str(self.remedy)]))

    @property
    def problem(self) -> Problem:
        """Worded for the running language and audience."""
        return Problem(self.type, str(self.message), str(self.remedy), self.file, self.sheet, self.cell, self.field)

    def as_json(self) -> dict[str, str]:
        return dict(vars(self.problem))

    def to_storage(self) -> dict[str, Any]:
        """For a cache or another process, whose reader may have another language. `values` must be plain data."""
        return vars(self) | {"message": stored(self.message).forms, "remedy": stored(self.remedy).forms}

    @classmethod
    def from_storage(cls, kept: Mapping[str, Any]) -> "Notice":
        fields: dict[str, Any] = {**kept, "message": Stored(kept["message"]), "remedy": Stored(kept["remedy"])}
        return cls(**fields)


class RisklibError(Exception):
    """Bad data. `problems` holds every fault that was found."""

    exit_status = 1

    def __init__(self, *problems: Notice | Problem) -> None:
        super().__init__(*problems)
        self.notices = tuple(Notice(**vars(one)) if isinstance(one, Problem) else one for one in problems)
        # A program catches the error outside the call that chose its language.
        self._language = language()

    @property
    def problems(self) -> tuple[Problem, ...]:
        with speaking(self._language):
            return tuple(notice.problem for notice in self.notices)

    def __str__(self) -> str:
        with speaking(self._language):
            return "\n".join(first_few(self.notices, MAX_LISTED))


class UsageError(RisklibError):
    """A request that makes no sense, whatever the data."""

    exit_status = 2


def refuse(
    type: str, message: Text, remedy: Text = "", file: str = "", sheet: str = "", cell: str = "", field: str = ""
) -> RisklibError:
    return RisklibError(Notice(type, message, remedy, file, sheet, cell, field))


def misuse(message: Text, remedy: Text = "", field: str = "") -> UsageError:
    return UsageError(Notice("usage", message, remedy, field=field))


def of_system(error: OSError | RisklibError) -> RisklibError:
    """A fault of the system as one of ours. One that is ours already stays as it is."""
    if isinstance(error, RisklibError):
        return error
    is_held = isinstance(error, PermissionError)
    remedy = msg("If it is open in Excel, Word or another program, close it and try again.") if is_held else ""
    return refuse("system", system_cause(error), remedy, file=str(error.filename or ""))


def message_of(error: Exception) -> Text:
    """What an error says. The `msg` in a `ValueError(msg(…))` is passed on, still unworded."""
    return error.args[0] if error.args and isinstance(error.args[0], Wording) else str(error)


def place(file: str, sheet: str = "", cell: str = "") -> str:
    """`data.xlsx, sheet 2019, row 12 (cell E12)`."""
    row = cell.lstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ")
    spot = tr("row {row} (cell {cell})", row=row, cell=cell) if row.isdigit() and row != cell else place_name(cell)
    if sheet and place_name(sheet) == sheet:
        sheet = tr("sheet {sheet}", sheet=sheet)
    return ", ".join(filter(None, [file, place_name(sheet), spot]))


def place_name(stored: str) -> str:
    """Reads a place in the format that releases and layouts store, such as `page 3, table 1`, and translates it.

    The format is English whatever the language, and is fixed: it is data, not a message.
    """
    for pattern, wording in _PLACES.items():
        if match := re.fullmatch(pattern, stored):
            return tr(wording, **match.groupdict())
    return stored


def quote(value: object, limit: int = 80) -> str:
    """A user's text for a message: on one line, cut short, with no control characters."""
    text = "".join(c if c.isprintable() else " " for c in str(value)[: limit + 1])
    return f"'{text[:limit]}…'" if len(text) > limit else f"'{text}'"


def suggest(word: str, choices: Iterable[str], shown_as: Callable[[str], Text] = str) -> Text:
    """A remedy for a word that is not among the choices."""
    known = list(choices)
    if close := difflib.get_close_matches(word[:100].lower(), known, n=1, cutoff=0.75):
        return msg("Did you mean '{word}'?", word=shown_as(close[0]))
    shown = [*known[:30], "…"] if len(known) > 30 else known
    return msg("Use one of: {choices}.", choices=late(_with_commas, *map(shown_as, shown))) if known else ""


def _with_commas(*words: Text) -> str:
    return ", ".join(map(str, words))


class WarningLine(str):
    """A line of progress that is a warning. A log with levels knows it by its type, in any language."""


def and_more(items: Sized, most: int) -> list[str]:
    """The line that counts the items past the first `most`; no line if there are none."""
    return [tr("… and {count} more.", count=len(items) - most)] if len(items) > most else []


def first_few(items: Sequence[Notice | Text], most: int) -> list[str]:
    """At most so many items, worded, and then a line that counts the rest."""
    return [*map(str, items[:most]), *and_more(items, most)]


def warning(text: object) -> WarningLine:
    return WarningLine(tr("Warning: {text}", text=text))


def tell(warnings: list[Notice], say: Callable[[str], None], most: int = 20) -> None:
    for notice in warnings[:most]:
        say(warning(notice))
    if len(warnings) > most:
        full_list = msg("… and {count} more. After a refresh, see `risklib show findings`.", count=len(warnings) - most)
        say(warning(OnTerminal(full_list, msg("… and {count} more.", count=len(warnings) - most))))


def require_full_package() -> None:
    """`risklib-client` is this same code without the pipeline and the heavy libraries."""
    if shipped.IS_CLIENT:
        message = msg("this needs the full package, risklib; risklib-client only reads releases and answers cases")
        remedy = msg("Run `pip uninstall risklib-client`, and then install risklib.")
        raise UsageError(Notice("needs_full_package", message, remedy)) from None


@contextmanager
def naming_full_package() -> Iterator[None]:
    """In the client, a module that is absent belongs to the full package. There, its absence is a broken install."""
    try:
        yield
    except ImportError:
        require_full_package()
        raise
