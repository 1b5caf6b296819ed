"""A document as one HTML file that needs nothing from outside. Every value is escaped."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from risklib.base.messages import language, tr, tr_in, tr_plural
from risklib.documents import svg
from risklib.documents.cells import SYMBOL, columns_of, text_of, typeset
from risklib.documents.model import Block, Document, Heading

TEMPLATES = Path(__file__).parent / "templates"


def _prose(text: str) -> Markup:
    return Markup(SYMBOL.sub(r"R<sub>\1</sub>", str(escape(typeset(text)))))


@cache
def environment(*folders: Path) -> jinja2.Environment:
    """For pages that extend `base.html`, from templates in `folders`."""
    found = jinja2.Environment(
        loader=jinja2.FileSystemLoader([*folders, TEMPLATES]), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    found.filters |= {"prose": _prose, "typeset": typeset, "text_of": text_of, "columns_of": columns_of}
    found.globals |= {"tr": tr, "tr_in": tr_in, "tr_plural": tr_plural, "language": language}
    found.globals |= {"fragment": fragment, "svg": svg.inline}
    return found


def fragment(blocks: Iterable[Block]) -> Markup:
    """Each kind of block has the macro of its name."""
    macros = environment().get_template("blocks.html").module
    return Markup("\n").join(getattr(macros, type(block).__name__.lower())(block) for block in blocks)


def render(document: Document) -> bytes:
    contents = [block for block in document.blocks if isinstance(block, Heading) and block.anchor and block.level == 1]
    return environment().get_template("document.html").render(document=document, contents=contents).encode()
