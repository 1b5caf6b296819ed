"""A site from its workbook."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from risklib.core.errors import Notice, RisklibError, quote, refuse, suggest
from risklib.core.wording import OnTerminal, msg, sentences
from risklib.sheets.detect import read_sheets
from risklib.sheets.headed import warn_of_totals
from risklib.sheets.sheet import Sheet
from risklib.site.model.site_file import Site
from risklib.site.workbook.assembly import Assembly, resolve
from risklib.site.workbook.book import Book, Vocabulary, empty_book, layouts
from risklib.site.workbook.curves import CurveReader
from risklib.site.workbook.faults import built, inside_of, located
from risklib.site.workbook.sheets import SheetReader, is_term


def read_workbook(path: Path) -> Site:
    """Raises every fault that can be found, at once."""
    problems: list[Notice] = []
    book = _book(path, problems)
    inside = inside_of(book, problems)
    assembly = Assembly(book)
    problems += assembly.problems
    misfits: list[Notice] = []
    site = built(Site, assembly.data, assembly.origin, misfits)
    # A check of the site as a whole names no key, but quotes what is wrong.
    whole = assembly.origin(())[0].sheet
    problems += [located(own, assembly) if own.sheet == whole and not own.field else own for own in misfits]
    if site is None or problems:
        raise RisklibError(*(replace(problem, file=path.name) for problem in _in_order(problems, book)))
    return site.holding(inside)


def has_site_sheet(path: Path) -> bool:
    return any(_sheet_names().id_of(sheet.name) == "site" for sheet in read_sheets(path, path.name))


def _sheet_names() -> Vocabulary:
    return Vocabulary({id: layout.name for id, layout in layouts().items()})


def in_cells(problems: tuple[Notice, ...], path: Path) -> tuple[Notice, ...]:
    """Those that later checks raised of this workbook's keys now name its cells."""
    ours = {problem for problem in problems if problem.file == path.name and not problem.sheet}
    if ours:
        # The file itself may be what is wrong.
        with contextlib.suppress(RisklibError):
            assembly = Assembly(_book(path, []))
            return tuple(located(problem, assembly) if problem in ours else problem for problem in problems)
    return problems


def _book(path: Path, problems: list[Notice]) -> Book:
    book, seen = empty_book(), set()
    names = _sheet_names()
    for sheet in read_sheets(path, path.name):
        id = names.id_of(sheet.name)
        if id in seen:
            problems.append(Notice("repeated_id", msg("{name} comes twice", name=quote(sheet.name)), sheet=sheet.name))
        elif id:
            seen.add(id)
            problems += _struck_out(sheet)
            reader = (CurveReader if id == "curves" else SheetReader)(sheet, layouts()[id], problems)
            book[id] = reader.rows()
            warn_of_totals(reader.totals, path.name, sheet.name)
        elif _is_unread(sheet):
            aside = msg("If it is not for the calculation, begin its name with “Remarks”.")
            remedies = sentences(suggest(sheet.name, names.offered), aside)

            problems.append(Notice("unknown_sheet", msg("this sheet is not known"), remedies, sheet=sheet.name))
    if not seen:
        remedy = OnTerminal(
            msg("Start from the workbook that `risklib site template` writes."),
            msg("Start from the template of a site's workbook."),
        )
        raise refuse("format", msg("this is not a site's workbook"), remedy, file=path.name)
    for row in book["equipment"]:
        if "name" in row.values:
            row.values.setdefault("id", row.values["name"])
    problems += resolve(book, path)
    return book


def _is_unread(sheet: Sheet) -> bool:
    first_word = "".join(sheet.name.split()[:1])
    is_aside = is_term(sheet.name, "guide") or is_term(sheet.name, "lists") or is_term(first_word, "remarks")
    return not is_aside and any(cell != "" for row in sheet.rows for cell in row)


def _struck_out(sheet: Sheet) -> Iterator[Notice]:
    """Whether it still counts is for its author to say."""
    doubted = [doubt.cell for doubt in sheet.doubts.values() if doubt.type == "struck_out"]
    for cells in dict.fromkeys([*(cells for _, cells in sheet.left_out), *doubted]):
        remedy = msg("Delete it, or take the line off.")
        yield Notice("struck_out", msg("this is struck out"), remedy, sheet=sheet.name, cell=cells.partition(":")[0])


def _in_order(problems: list[Notice], book: Book) -> list[Notice]:
    """By sheet and by row."""
    sheets = {(rows[0].sheet if rows else layouts()[id].title): n for n, (id, rows) in enumerate(book.items())}

    def position(problem: Notice) -> tuple[int, int]:
        return sheets.get(problem.sheet, -1), int("".join(filter(str.isdecimal, problem.cell)) or 0)

    return sorted(dict.fromkeys(problems), key=position)
