"""The templates, with every value escaped."""

import re
from functools import cache
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

TEMPLATES = Path(__file__).parent / "templates"
# R_GL, R_НГ: the part after the underscore is a subscript.
SYMBOL = re.compile(r"\bR_(GL|NG|OB|P|D|F|ГЛ|НГ|ОБ|Р|Д|Ф)\b")


def typeset(text: str) -> str:
    """A true minus sign before a number, and no line break after №."""
    return re.sub(r"(?<![\w.,)/-])-(?=\d)", "−", text).replace("№ ", "№\u00a0")


def _prose(text: str, in_svg: bool = False) -> Markup:
    subscript = r'R<tspan baseline-shift="sub" font-size="9">\1</tspan>' if in_svg else r"R<sub>\1</sub>"
    return Markup(SYMBOL.sub(subscript, str(escape(typeset(text)))))


@cache
def environment(*folders: Path) -> jinja2.Environment:
    found = jinja2.Environment(
        loader=jinja2.FileSystemLoader([*folders, TEMPLATES]), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    found.filters |= {"prose": _prose, "typeset": typeset}
    return found
