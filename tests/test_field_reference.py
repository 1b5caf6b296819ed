"""docs/tables.md ends with the field dictionary. `python -m tests.test_field_reference` rewrites that part."""

from risklib.catalogue.fields import tables
from tests.support import ROOT

PAGE = ROOT / "docs/tables.md"
HEADING = "## Tables\n"


def reference():
    lines = [HEADING, "| Table | One row is | Columns |", "|---|---|---|"]
    lines += [f"| `{t.name}` | {t.row} | {', '.join(t.columns)} |" for t in tables().values()]
    lines += ["", "## Fields", "", "| Field | Unit | Meaning |", "|---|---|---|"]
    fields = {field.name: field for table in reversed(tables().values()) for field in table.fields}
    lines += [f"| `{name}` | {field.unit} | {field.description} |" for name, field in sorted(fields.items())]
    return "\n".join(lines) + "\n"


def test_the_page_matches_the_dictionary():
    assert PAGE.read_text("utf-8").endswith(reference())


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text("utf-8").partition(HEADING)[0] + reference(), "utf-8", newline="\n")
