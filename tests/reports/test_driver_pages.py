"""Each driver's page has that driver's day alone."""

import html
import json
import re
from zipfile import ZipFile

from tests.reports.conftest import BRIEF, DAY, NAMES, SIXTY, table


def pages_of(cli, tmp_path, *job):
    plan = json.loads(cli("solve", *job, *BRIEF, "--output", tmp_path / "a.zip", "--json").out)
    with ZipFile(tmp_path / "a.zip") as archive:
        return plan, {name: archive.read(name).decode() for name in archive.namelist()}


def test_a_page_has_no_other_drivers_stops(cli, tmp_path):
    plan, pages = pages_of(cli, tmp_path, SIXTY / "stops.csv", *DAY)
    given = table(SIXTY / "stops.csv")
    assert list(pages) == [f"Vehicle {number}.html" for number in plan["route_vehicles"]]
    for route, stops, page in zip(plan["routes"], plan["stops"], pages.values(), strict=True):
        names = [html.unescape(x) for x in re.findall("<span>(.*)</span>", page)]
        assert names[1:-1] == stops
        numbers = {re.sub(r"[^\d+]", "", given[node]["Phone"]) for node in (0, *route)} - {""}
        assert set(re.findall('href="tel:(.*?)"', page)) == numbers
        assert page.count("Navigate<") == len(route) + 1
        assert "<dd></dd>" not in page


def test_awkward_names_are_text_and_make_safe_files(cli, tmp_path, awkward):
    _, pages = pages_of(cli, tmp_path, *awkward)
    assert all(re.fullmatch(r"[\w ()-]+\.html", name) for name in pages)
    text = "".join(pages.values())
    assert ("<script" in text, "<img" in text) == (False, False)
    assert all(name in html.unescape(text) for name in NAMES)
