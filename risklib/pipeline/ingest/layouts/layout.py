"""The keys of a layout file, and finding a layout: by name, by path, or by recognising a sheet."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from risklib.core import config
from risklib.core.config import Strict
from risklib.core.decoding import decode
from risklib.core.errors import misuse, quote, suggest
from risklib.core.limits import check_size
from risklib.core.text import fold
from risklib.core.wording import msg
from risklib.pipeline.ingest.labels import without_marks
from risklib.sheets.sheet import Sheet
from risklib.workspace.companion import Mark

# One label may be written without the brackets of a list.
Labels = Annotated[tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]


class CellLocator(Strict):
    """Finds cells by the labels of their row and column, between the heading rows `under` and `until`."""

    row: Labels = ()
    column: Labels = ()
    under: str = ""
    until: str = ""


class LayoutFigure(CellLocator):
    indicator: str
    sector: str = ""
    territory: str = ""
    unit: str = ""
    quality: Literal["reported", "rounded", "preliminary", "inferred"] = "reported"
    title: str = ""
    sum: tuple[CellLocator, ...] = ()
    requires: CellLocator | None = None


class Parts(Strict):
    total: str
    columns: str


class _CommonKeys(Strict):
    description: str = ""
    description_ru: str = ""
    publisher: str = ""
    recognise: Labels = ()
    harmless: Labels = ()


class TableLayout(_CommonKeys):
    kind: Literal["table"] = "table"
    years: Literal["across", "down", "title"] = "across"
    skip_years: tuple[int, ...] = ()
    figures: tuple[LayoutFigure, ...] = ()
    parts: Parts | None = None
    indicator: str = ""
    select: Labels = ()


class AmountColumn(Strict):
    column: str
    indicator: str = ""
    unit: str = ""
    blank_is_zero: bool = False


class RegisterLayout(_CommonKeys):
    kind: Literal["register"]
    covers: str = ""
    sector: str = ""
    territory: str = ""
    date_column: str
    id_column: str = ""
    sector_column: str = ""
    territory_column: str = ""
    where: Labels = ()
    all_russia: bool = False
    count: str = "accidents"
    deaths: AmountColumn | None = None
    damage: AmountColumn | None = None
    exposure: AmountColumn | None = None

    @property
    def amounts(self) -> dict[str, AmountColumn]:
        given = {"deaths": self.deaths, "damage": self.damage, "exposure": self.exposure}
        return {role: amount for role, amount in given.items() if amount}


class AnswersLayout(_CommonKeys):
    """The options with which one file was read, and what its next edition is known by."""

    kind: Literal["answers"]
    # Beside `recognise`: the columns' headings, of which an edition may lose a few.
    headings: Labels = ()
    indicator: str = ""
    sector: str = ""
    territory: str = ""
    unit: str = ""
    sheet: str = ""
    select: Labels = ()
    confirm: Labels = ()
    where: Labels = ()
    all_russia: bool = False
    dash_is_gap: bool = False
    covers_as_named: bool = False
    # The layout that was named; or the text of one that was made for a register's columns.
    layout: str = ""
    columns: str = ""
    marks: tuple[Mark, ...] = ()
    # The file that was read, how many of its sheets were, and its latest figures.
    file: str = ""
    sheets: int = 1
    seen: dict[str, float] = Field(default_factory=dict)

    @property
    def phrases(self) -> tuple[str, ...]:
        return (*self.recognise, *self.headings)


Layout = TableLayout | RegisterLayout | AnswersLayout


# Finding a layout: by name, by path, or by recognising the file.

# Names that mean "read it without a layout".
NO_LAYOUT = ("plain", "tidy", "wide", "emiss", "register")
_SHIPPED = Path(__file__).parent / "shipped"
_RECOGNISE_WITHIN = 60


@dataclass(frozen=True)
class LayoutFile:
    name: str
    text: str
    layout: Layout


def parse_layout(text: str, name: str) -> LayoutFile:
    data = config.parse_toml(text, name)
    if data.get("kind") == "register":
        return LayoutFile(name, text, config.build(RegisterLayout, data, name))
    if data.get("kind") == "answers":
        return LayoutFile(name, text, config.build(AnswersLayout, data, name))
    return LayoutFile(name, text, config.build(TableLayout, data, name))


def _load(path: Path, name: str) -> LayoutFile:
    check_size(path, config.MAX_BYTES, name, msg("the layout's size"))
    return parse_layout(decode(path.read_bytes(), name), name)


@cache
def shipped_layouts() -> dict[str, LayoutFile]:
    return {path.stem: _load(path, path.stem) for path in sorted(_SHIPPED.glob("*.toml"))}


def own_paths(workspace: Path | None) -> dict[str, Path]:
    return {path.stem: path for path in sorted((workspace / "layouts").glob("*.toml"))} if workspace else {}


def load_own(path: Path) -> LayoutFile:
    return _load(path, f"layouts/{path.name}")


def saved_answers(workspace: Path | None) -> dict[str, AnswersLayout]:
    layouts = {name: load_own(path).layout for name, path in own_paths(workspace).items()}
    return {name: layout for name, layout in layouts.items() if isinstance(layout, AnswersLayout)}


def known_layouts(workspace: Path | None) -> dict[str, LayoutFile]:
    """The workspace's own, in `layouts/`, come before the shipped ones."""
    own = {name: load_own(path) for name, path in own_paths(workspace).items()}
    return own | {name: layout for name, layout in shipped_layouts().items() if name not in own}


def find_layout(name: str, workspace: Path | None) -> LayoutFile:
    if Path(name).is_file():
        return _load(Path(name), Path(name).name)
    known = known_layouts(workspace)
    if name not in known:
        raise misuse(
            msg("{name} is neither a file nor a known layout", name=quote(name)), suggest(name, known), "--layout"
        )
    return known[name]


def recognises(layout: Layout, sheet: Sheet) -> bool:
    if not layout.recognise or isinstance(layout, AnswersLayout):
        return False
    texts = [*sheet.caption.splitlines()[-3:], *(t for row in range(_RECOGNISE_WITHIN) for t in sheet.texts(row)[:50])]
    page = fold(" ".join(map(without_marks, texts)))
    return all(any(fold(way) in page for way in phrase.split("|")) for phrase in layout.recognise)
