"""What the grid and the page of prose share: the fields about the document, and storing with errors at their places."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request

from risklib.catalogue.lookup import Catalogue
from risklib.core.errors import Notice, RisklibError, message_of, misuse, of_system, quote
from risklib.core.files import digest
from risklib.core.formats import date
from risklib.core.language import tr
from risklib.core.numerals import NumberFormat
from risklib.core.periods import parse_vintage
from risklib.core.wording import Text, msg
from risklib.desk.page import Said
from risklib.pipeline.entries import Entered, EntriesRefused, Entry, Figure, give_date, store_entries, undated_rivals
from risklib.pipeline.ingest.typed import Typed, parse_typed
from risklib.pipeline.report.entered import called, stored_lines
from risklib.pipeline.validate.findings import accept_finding, finding_behind
from risklib.sheets.cells import CellError, parse_year
from risklib.workspace.folder import all_or_nothing, remember
from risklib.workspace.raw import RawFile

LONGEST_TITLE, LONGEST_PASSAGE = 300, 2000
MOST_YEARS = 60
# A cell is the field `INDICATOR.SECTOR.YEAR`, and its row's unit is `INDICATOR.SECTOR.unit`.
CELL = re.compile(r"([\w-]+)\.([\w:.-]*)\.([0-9]{4})")
_MOST_FIELDS = 20_000


async def _fields(request: Request) -> dict[str, str]:
    form = await request.form(max_files=0, max_fields=_MOST_FIELDS)
    return {name: str(value).strip() for name, value in form.items()}


Fields = Annotated[dict[str, str], Depends(_fields)]


@dataclass
class Form:
    """What a person has filled in, and what is wrong with it."""

    catalogue: Catalogue
    fields: dict[str, str] = field(default_factory=dict)
    # By the name of the field.
    errors: dict[str, str] = field(default_factory=dict)
    # Those that are about no one field.
    problems: list[Notice] = field(default_factory=list)
    # The findings that block, and that a reason would lift.
    acceptable: list[str] = field(default_factory=list)
    # The files whose date of publication is asked for, by the name of the field.
    undated: dict[str, RawFile] = field(default_factory=dict)

    def text(self, name: str, default: str = "") -> str:
        return self.fields.get(name, default)

    @property
    def is_refused(self) -> bool:
        return bool(self.errors or self.problems)

    @property
    def publishers(self) -> dict[str, str]:
        return {id: called(self.catalogue, "publishers", id) for id in self.catalogue.data.publishers}

    def fault(self, name: str, message: Text, remedy: Text = "") -> None:
        """Words it at once: a form lasts for one request, and so has one reader."""
        words = str(message)
        sentence = str(Notice("usage", words[:1].upper() + words[1:], remedy))
        self.errors[name] = f"{self.errors.get(name, '')} {sentence}".strip()

    def short_text(self, name: str, longest: int) -> str:
        if len(self.text(name)) > longest:
            self.fault(name, msg("it may have {count} characters at most", count=longest))
        return self.text(name)

    def document(self) -> str:
        if not any(letter.isalnum() for letter in self.text("document")):
            self.fault("document", msg("the document is not named"), msg("Every figure needs its source."))
        return self.short_text("document", LONGEST_TITLE)

    def page_number(self) -> int | None:
        text = self.text("page")
        if re.fullmatch("[0-9]{1,5}", text):
            return int(text)
        if text:
            self.fault("page", msg("{text} is not a page number", text=quote(text)), msg("Of several, give the first."))
        return None

    def filled_cells(self) -> dict[str, Figure]:
        """The figure that each filled cell of the grid stands for, by the name of its field."""
        cells = {}
        for name, text in self.fields.items():
            if not (text and (match := CELL.fullmatch(name))):
                continue
            is_series = match[1] in self.catalogue.indicators and match[2] in self.catalogue.sectors_of(match[1])
            if is_series and parse_year(match[3]):
                cells[name] = match[1], match[2], int(match[3])
            else:
                self.problems.append(Notice("usage", msg("the grid has no cell {name}", name=quote(name))))
        return cells

    def vintage(self, name: str) -> str:
        try:
            vintage = parse_vintage(self.text(name)) if self.text(name) else ""
        except ValueError as error:
            self.fault(name, message_of(error))
            return ""
        if vintage > dt.date.today().isoformat():
            self.fault(name, msg("this date is in the future"))
        return vintage

    def number(self, name: str, indicator: str, unit: str, habits: NumberFormat) -> Typed | None:
        try:
            return parse_typed(self.text(name), indicator, unit, self.catalogue, habits)
        except CellError as error:
            self.fault(name, error.message, error.remedy)
            return None


def asked_year(text: str) -> int | None:
    """A year of the page's address; None if it is left blank."""
    if text.strip() and not parse_year(text):
        raise misuse(msg("{text} is not a whole calendar year", text=quote(text)), msg("Write it as 2024."))
    return parse_year(text)


def shown_years(first: int, last: int) -> range:
    if not 0 <= last - first < MOST_YEARS:
        raise misuse(msg("the grid shows from 1 to {count} years, the earliest first", count=MOST_YEARS))
    return range(first, last + 1)


def submit(workspace: Path, form: Form, entries: dict[str, Entry], document: Path | None = None) -> list[str]:
    """Stores the entries, each given under its field's name, and says what came of it; or refuses the form."""
    published = form.vintage("published")
    for name, entry in entries.items():
        if _is_too_early(entry):
            message = msg("the year {year} is not over", year=entry.year)
            form.fault(name, message, msg("A part of a year is not stored as a year."))
    if form.is_refused:
        return []
    publisher = form.text("publisher") if form.text("publisher") in form.publishers else ""
    store = partial(store_entries, workspace, list(entries.values()), Said(), published, publisher, document)
    try:
        dates = _dates_of_rivals(workspace, form, list(entries.values()), published)
        if form.is_refused:
            return []
        entered = _store_with_reason(form, partial(_store_at_once, workspace, store, dates))
    except EntriesRefused as error:
        for name, entry in entries.items():
            for problem in error.of_figures.get(entry.figure, ()):
                form.fault(name, problem.message, _remedy(problem))
        form.problems += [Notice(one.type, one.message, _remedy(one), one.file) for one in error.others]
        findings = [finding_behind(problem) for problem in error.notices]
        form.acceptable = findings if all(findings) else []
        return []
    except (RisklibError, OSError) as error:
        form.problems += of_system(error).notices
        return []
    if entered.added is None:
        return [tr("These figures are stored already.")]
    lines = stored_lines(len(entries), len(entered.added.revised), entered.corrected, entered.added.outdated)
    for file, vintage in dates:
        lines.append(tr("All the figures of {name} are now dated {date}.", name=file.path.name, date=date(vintage)))
    if entered.added.warnings or entered.added.doubts:
        lines.append(tr("The checks have warnings about these series. Look at them in the review."))
    return lines


def _is_too_early(entry: Entry) -> bool:
    """Of the running year, only the population can be known: it is for 1 January."""
    this_year = dt.date.today().year
    return entry.year > this_year or (entry.year == this_year and not entry.indicator.startswith("population"))


def _dates_of_rivals(workspace: Path, form: Form, entries: list[Entry], published: str) -> list[tuple[RawFile, str]]:
    """The later publication wins, and only the person knows which that is."""
    rivals = undated_rivals(workspace, form.catalogue, entries, published)
    form.undated = {f"date-of-{digest(file.name)[:12]}": file for file in rivals}
    for name in form.undated:
        if not form.text(name):
            form.fault(name, msg("give the date or the year, and store the figures again"))
    dates = {name: form.vintage(name) for name in form.undated}
    own = published or dt.date.today().isoformat()
    for name, vintage in dates.items():
        if vintage == own and vintage != own[:4]:
            remedy = msg(
                "For your figures to win, give that file only its year: {year}. "
                "It then also yields to any other file with a full date in that year.",
                year=own[:4],
            )
            form.fault(name, msg("your figures have the same date, so neither is the later"), remedy)
    return [(form.undated[name], vintage) for name, vintage in dates.items()]


def _store_at_once(
    workspace: Path, store: Callable[[], Entered], dates: list[tuple[RawFile, str]], reasons: dict[str, str]
) -> Entered:
    """The dates of other files, and the reasons for findings, stay only if the entries do."""
    with all_or_nothing(workspace, Said()):
        for file, vintage in dates:
            give_date(workspace, file, vintage)
        for finding, reason in reasons.items():
            remember(workspace, workspace / "raw" / "accepted.toml")
            accept_finding(workspace, finding, reason, Said())
        return store()


def _store_with_reason(form: Form, store: Callable[[dict[str, str]], Entered]) -> Entered:
    """The reason lifts only findings that the person was shown and that still block."""
    try:
        return store({})
    except EntriesRefused as error:
        blocking = set(map(finding_behind, error.notices))
        if not form.text("reason") or not blocking <= set(form.text("findings").split()):
            raise
    return store(dict.fromkeys(sorted(blocking), form.text("reason")))


def _remedy(problem: Notice) -> Text:
    """For someone who clicks."""
    if problem.type == "conflict":
        return msg(
            "The later publication wins, so each needs its exact date. Give this document's; "
            "or withdraw the other file in the review, and add it again with its own."
        )
    if finding_behind(problem):
        return msg("Check the value and its unit.")
    return problem.remedy
