"""Worksheets with real numbers, in which text always stays text."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from risklib.words import Words


class Sheets:
    def __init__(self, book: Any, words: Words) -> None:
        self.book, self.words = book, words
        self._heading = book.add_format({"bold": True, "bg_color": "#E3EAF2", "text_wrap": True, "valign": "top"})
        self._format = cache(
            lambda number, is_marked: book.add_format(
                {"num_format": number} | ({"bg_color": "#FFF4D9"} if is_marked else {})
            )
        )

    def add(
        self, name: str, columns: Sequence[tuple[str, str]], rows: list[list[Any]], marked: Sequence[int] = ()
    ) -> None:
        """`columns` pairs each heading with its number format. The `marked` rows rest on an estimate."""
        sheet, tinted = self.book.add_worksheet(name), set(marked)
        for column, (heading, _) in enumerate(columns):
            longest = max(
                (
                    len(row[column]) if isinstance(row[column], str) else len(f"{row[column] or 0:,.0f}") + 3
                    for row in rows[:300]
                ),
                default=0,
            )
            sheet.set_column(column, column, min(max(longest, *map(len, heading.split()), len(heading) / 3) + 4, 60))
            sheet.write_string(0, column, heading, self._heading)
        for position, row in enumerate(rows):
            for column, value in enumerate(row):
                look = self._format(columns[column][1], position in tinted)
                if isinstance(value, bool):
                    value = self.words("report.yes" if value else "report.no")
                if value in (None, ""):
                    sheet.write_blank(position + 1, column, None, look)
                elif isinstance(value, str):
                    sheet.write_string(position + 1, column, value, look)
                else:
                    sheet.write_number(position + 1, column, value, look)
        sheet.set_row(0, 48)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(rows), len(columns) - 1)
        sheet.set_landscape()
        sheet.set_paper(9)
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
