"""Writes the manual's reference of commands, keys and columns, in English and in Russian: `python -m tools.reference`.

Commands come from Typer, keys from the pydantic models of the files that users write, and columns from the catalogue's
`fields.toml`. The words that the code lacks are in `reference.toml`, beside this file.
"""

import json
import tomllib
import types
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from risklib.calculator.case import Case
from risklib.catalogue.definitions import CatalogueFile
from risklib.catalogue.fields import tables
from risklib.cli import app
from risklib.core.language import language, speaking, tr
from risklib.pipeline.ingest.layouts.layout import AnswersLayout, RegisterLayout, TableLayout
from risklib.site.depot import Depot
from risklib.site.frequency.event_trees import ListedTree
from risklib.site.frequency.leaks import Equipment
from risklib.site.model.site_file import Site
from risklib.workspace.companion import AddOptions
from risklib.workspace.decisions import Decision
from risklib.workspace.declarations import Acceptance, Break, Estimate
from risklib.workspace.sources import SourceEntry

DOCS = Path(__file__).resolve().parents[1] / "docs"
FOLDERS = {"en": DOCS / "reference", "ru": DOCS / "ru" / "reference"}
# The kinds of file that users write, by the name of each one's section in `reference.toml`.
MODELS: dict[str, type[BaseModel]] = {
    "case": Case,
    "site": Site,
    "equipment": Equipment,
    "tree": ListedTree,
    "depot": Depot,
    "options": AddOptions,
    "sources": SourceEntry,
    "layout": TableLayout,
    "register": RegisterLayout,
    "answers": AnswersLayout,
    "estimates": Estimate,
    "breaks": Break,
    "decisions": Decision,
    "accepted": Acceptance,
    "catalogue": CatalogueFile,
}


@cache
def descriptions() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def _entry(section: str, name: str) -> Any:
    """An entry may describe several names at once, as in `"x y" = […]`."""
    return next((text for names, text in descriptions().get(section, {}).items() if name in names.split()), None)


def described(name: str, *sections: str) -> str:
    """The first of the sections' descriptions of `name`, in the current language."""
    pair = next(filter(None, (_entry(section, name) for section in sections)), ())
    if len(pair) != len(FOLDERS) or not all(pair):
        raise LookupError(f"tools/reference.toml: [{sections[0]}] needs {name} = [English, Russian]")
    return str(pair[list(FOLDERS).index(language())])


def _word(name: str) -> str:
    return described(name, "words")


def _table(headings: str, rows: Sequence[Sequence[str]]) -> str:
    """`headings` are names from [words], separated by spaces."""
    header = [_word(name) for name in headings.split()]
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(_cell(text) for text in line) + " |" for line in lines)


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", r"\|")


def _commands(group: Any, prefix: str) -> Iterator[str]:
    for name, command in sorted(group.commands.items()):
        if command.hidden:
            continue
        yield f"## {prefix} {name}"
        yield tr(command.help)
        if rows := [_parameter(each) for each in command.params if not getattr(each, "hidden", False)]:
            yield _table("option default meaning", rows)
        if hasattr(command, "commands"):
            yield from _commands(command, f"{prefix} {name}")


def _parameter(parameter: Any) -> list[str]:
    if parameter.param_type_name == "argument":
        spellings = [(parameter.metavar or parameter.name).upper()]
    else:
        spellings = [*parameter.opts, *parameter.secondary_opts]
    default = _word("required") if parameter.required else _value(parameter.default or None)
    return [", ".join(f"`{each}`" for each in spellings), default, tr(parameter.help) if parameter.help else ""]


def _value(default: object) -> str:
    """A default as it is typed in TOML; nothing where it is empty."""
    if default in (None, "", (), [], {}) or isinstance(default, BaseModel):
        return ""
    return f"`{json.dumps(default, ensure_ascii=False, default=str)}`"


def _keys(model: type[BaseModel], section: str) -> Iterator[str]:
    """The table of a model's keys, and then those of the tables inside it."""
    kind = section.partition(".")[0]
    # A file may take another's keys, as a source takes the options of `add`.
    inherited = [section.replace(kind, other, 1) for other in descriptions()[kind].get("_like", ())]
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    # Keys that are alike in all else, such as x and y, share a row.
    rows: dict[tuple[str, str, str], list[str]] = {}
    for key, field in fields.items():
        meaning = described(key, section, *inherited, "any")
        rows.setdefault((_type(field.annotation), _default(field), meaning), []).append(f"`{key}`")
    yield _table("key type default meaning", [[", ".join(keys), *rest] for rest, keys in rows.items()])
    for key, field in fields.items():
        for inner in _models(field.annotation):
            yield f"### {described('_title', kind)}: `{f'{section}.{key}'.partition('.')[2]}`"
            yield from _keys(inner, f"{section}.{key}")


def _default(field: FieldInfo) -> str:
    return _word("required") if field.is_required() else _value(field.get_default(call_default_factory=True))


def _is_model(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)


def _models(annotation: Any) -> list[type[BaseModel]]:
    return [annotation] if _is_model(annotation) else [each for part in get_args(annotation) for each in _models(part)]


def _type(annotation: Any) -> str:
    """A type in a user's words: `tuple[float, ...] | None` is "list (number)"."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _type(parts[0])
    if origin is Literal:
        return ", ".join(f"`{choice}`" for choice in parts if choice != "")
    if origin in (Union, types.UnionType):
        return "; ".join(dict.fromkeys(_type(part) for part in parts if part is not type(None)))
    if origin in (tuple, list):
        return f"{_word('list')} ({_type(parts[0])})"
    if origin is dict:
        return f"{_word('named')} ({_type(parts[1])})"
    if _is_model(annotation):
        return _word("section")
    # Any other class is parsed from text, as a period or a calendar is.
    return _word(annotation.__name__ if annotation in (bool, int, float) else "str")


def _files() -> Iterator[str]:
    for kind, model in MODELS.items():
        yield f"## {described('_title', kind)}"
        yield described("_about", kind)
        yield from _keys(model, kind)


def _columns() -> Iterator[str]:
    is_russian = language() == "ru"
    for table in tables().values():
        yield f"## {table.name}"
        row = f"{table.title_ru}. {_russian(table.name, 'tables')}" if is_russian else f"One row is {table.row}"
        yield f"{row}. {_word('primary_key')}: {', '.join(f'`{name}`' for name in table.key)}."
        rows = []
        for field in table.fields:
            unit, meaning = field.unit, field.description
            if is_russian:
                unit = descriptions()["units"][unit] if unit else ""
                meaning = _russian(field.name, f"columns.{table.name}", "columns") or field.title_ru
            rows.append([f"`{field.name}`", unit, meaning])
        yield _table("column unit meaning", rows)


def _russian(name: str, *sections: str) -> str:
    return str(next(filter(None, (_entry(section, name) for section in sections)), ""))


def pages() -> dict[Path, str]:
    """Every page of the reference, by its path."""
    written = {}
    for lang, folder in FOLDERS.items():
        with speaking(lang):
            commands = _commands(typer.main.get_command(app), "risklib")
            for name, blocks in {"commands": commands, "keys": _files(), "columns": _columns()}.items():
                opening = [f"# {_word(name)}", _word(f"about_{name}"), _word("generated")]
                written[folder / f"{name}.md"] = "\n\n".join([*opening, *blocks]) + "\n"
    return written


if __name__ == "__main__":
    for path, text in pages().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, "utf-8", newline="\n")
