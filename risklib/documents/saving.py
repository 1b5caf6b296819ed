"""The formats in which a document can be saved. Each renderer is loaded only when it is wanted."""

from risklib.core.errors import naming_full_package
from risklib.documents.model import Document

FORMATS = ("html", "xlsx", "docx")


@naming_full_package()
def render(document: Document, format: str) -> bytes:
    """The file's bytes. Call it in the language that the document was written in."""
    if format == "xlsx":
        from risklib.documents import excel

        return excel.render(document)
    if format == "docx":
        from risklib.documents import word

        return word.render(document)
    from risklib.documents import html

    return html.render(document)
