from risklib.background.report.bulletin.first_page import blocks as first_page_blocks
from risklib.background.report.bulletin.subject import Subject
from risklib.documents.model import Table, sentences_of, text_of
from risklib.release.index import index_of


def first_page(workspace, *periods, release=None):
    """Its sentences, then its table's rows."""
    blocks = first_page_blocks(Subject(index_of(workspace.release(release)), *periods))
    rows = [" | ".join(map(text_of, row)) for block in blocks if isinstance(block, Table) for row in block.rows]
    return "\n".join([*(line for block in blocks for line in sentences_of(block)), *rows])
