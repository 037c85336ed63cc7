import csv

import pytest

from tests.conftest import ROOT

SIXTY = ROOT / "tests/samples/sixty-stops"
DAY = ("--capacity", 800, "--speed", 25)
BRIEF = ("--generations", 2, "--population", 4)
NAMES = [
    "=1+1",
    "007",
    "</script><script>window.ran = 1</script>",
    "<img src=http://127.0.0.1:9/x onerror='window.ran = 1'>",
    '<r>"Tom" & {{ 7 * 7 }} <!--</r>',
    "+33 4 65",
    "http://127.0.0.1:9/",
    "東京 🚚 שלום",
]


def table(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines(keepends=True)))


def rows(sheet):
    """Those below the header, which is the row that is repeated in print."""
    top = int(sheet.print_title_rows.split("$")[-1])
    titles, *rest = sheet.iter_rows(min_row=top)
    return [{x.value: cell for x, cell in zip(titles, row, strict=True)} for row in rest]


@pytest.fixture
def awkward(tmp_path):
    """The arguments for a day with those names: of stops, notes, a column and vehicles."""
    stops = [["name", "lat", "lon", "kg", NAMES[3], "load"], ["Depot", 45, -4, "", "", ""]]
    stops += [[x, 45 + k / 100, -4 + k % 3 / 100, 1, x, "a"] for k, x in enumerate(NAMES, 1)]
    fleet = [["name", "capacity"], *([x, 2] for x in ("Summary", NAMES[2], NAMES[2] + "2", "[a]'"))]
    for name, rows in (("stops.csv", stops), ("fleet.csv", fleet)):
        with (tmp_path / name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    flags = "--speed", 30, "--column", "demand=kg"
    return tmp_path / "stops.csv", "--fleet", tmp_path / "fleet.csv", *flags
