"""docs/columns.md has the schema's tables. Run this module to write them anew."""

import re

from gpu_gapcp.formats.sheets.schema import NO_LIMIT, REQUIRED, STOPS, VEHICLES
from tests.conftest import ROOT

PAGE = ROOT / "docs/columns.md"
TABLE = re.compile(r"(?:^\|.*\n)+", re.M)
BLANKS = {None: "", NO_LIMIT: "no limit", REQUIRED: "refused"}


def table(schema):
    lines = ["| Meaning | Is | Holds | A blank is | Some of its words |", "| --- " * 5 + "|"]
    for field in schema.fields:
        if field.is_variant:
            continue
        words = " + ".join(", ".join(group[:4]) for group in field.patterns[0].groups)
        blank = BLANKS.get(field.blank, field.blank)
        lines.append(f"| `{field.name}` | {field.about} | {field.type.forms} | {blank} | {words} |")
    return "\n".join(lines) + "\n"


def current_page():
    tables = iter([table(STOPS), table(VEHICLES)])
    return TABLE.sub(lambda _: next(tables), PAGE.read_text("utf-8"))


def test_the_page_has_the_schemas_tables():
    page = PAGE.read_text("utf-8")
    assert (len(TABLE.findall(page)), page) == (2, current_page())


if __name__ == "__main__":
    PAGE.write_text(current_page(), "utf-8")
