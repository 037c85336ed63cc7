"""The page in headless Chromium, which must be on the PATH."""

import base64
import io
import json
import os
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from matplotlib.image import imread

from tests.conftest import ROOT
from tests.reports.conftest import BRIEF, DAY, NAMES, SIXTY, table

pytestmark = pytest.mark.slow

RED_PIXEL = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAIAAACQd1PeAAAADElEQVR4nGP4z8AAAAMBAQDJ/pLvAAAAAElFTkSuQmCC"
)
PAINTED = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1"
        flags = [only_loopback, "--no-proxy-server"]
        yield driver.chromium.launch(executable_path=program, args=flags)


@pytest.fixture
def opened(browser, cli, tmp_path):
    """Plans a day and opens its page. No test may leave an error in the console."""
    pages, errors = [], []

    def open_page(*job, **device):
        path = tmp_path / "plan.html"
        plan = json.loads(cli("solve", *job, *BRIEF, "--output", path, "--json").out)
        pages.append(page := browser.new_page(**device))
        page.plan, page.requests = plan, []
        page.on("console", lambda x: errors.append(x.text))
        page.on("pageerror", errors.append)
        page.on("request", lambda x: page.requests.append(x.url))
        # The network can be idle before a busy browser has reached the script at the page's end.
        page.goto(path.as_uri(), wait_until="load")
        page.wait_for_load_state("networkidle")
        assert page.requests == [path.as_uri()]
        return page

    yield open_page
    for page in pages:
        page.close()
    assert errors == []


def spot(page, node):
    """Where the map has a stop, on the screen."""
    page.evaluate(PAINTED)
    box = page.locator("canvas").bounding_box()
    x, y = page.evaluate("(node) => map.written.get(map.marks.find((x) => x.node === node))", node)
    return box["x"] + x, box["y"] + y


def picture(page):
    page.evaluate(PAINTED)
    return page.evaluate("find('canvas').toDataURL()")


def test_a_click_shows_a_stop_and_the_legend_one_vehicle(opened):
    page, given = opened(SIXTY / "stops.csv", *DAY), table(SIXTY / "stops.csv")
    everyone, node = picture(page), page.plan["routes"][1][2]
    page.get_by_role("button", name="Vehicle 2").click()
    assert picture(page) != everyone
    assert page.locator(".day:visible h2").all_inner_texts() == ["Vehicle 2"]
    lanes = page.locator(".lane:not(.axis, .whole) b").all_text_contents()
    assert [x.split("\u2002")[1] for x in lanes] == page.plan["stops"][1]
    page.mouse.click(*spot(page, node))
    details = page.locator("#details").inner_text()
    assert "Vehicle 2, stop 3" in details
    assert all(cell in details for cell in given[node].values())
    page.get_by_role("button", name="All vehicles").click()
    assert picture(page) == everyone
    assert len(page.requests) == 1


def test_pan_and_zoom_keep_the_map_under_the_pointer(opened):
    page = opened(SIXTY / "stops.csv", *DAY)
    (x, y), scale = spot(page, 0), page.evaluate("map.view.scale")
    page.mouse.move(x, y)
    page.mouse.wheel(0, -333)
    page.wait_for_function("() => map.moved")
    assert spot(page, 0) == pytest.approx((x, y), abs=3)
    assert page.evaluate("map.view.scale") == pytest.approx(2 * scale, rel=0.01)
    page.mouse.down()
    page.mouse.move(x + 40, y - 30, steps=3)
    page.mouse.up()
    assert spot(page, 0) == pytest.approx((x + 40, y - 30), abs=3)
    assert page.locator("#details").is_hidden()
    page.click("#fit")
    assert spot(page, 0) == (x, y)


def test_a_stop_left_out_is_marked_with_its_reason(opened):
    page = opened(SIXTY / "one-unreachable.csv", *DAY)
    (stop,) = page.plan["unserved"]
    page.mouse.click(*spot(page, stop["customer"]))
    assert stop["reason"] in page.locator("#details").inner_text()
    assert "NOT feasible" in page.locator("h1").inner_text()
    assert all("NOT feasible" in x for x in page.locator(".day").all_text_contents())


def test_awkward_names_are_text(opened, awkward):
    page = opened(*awkward)
    rows = page.locator(".day tbody tr:not(.aside)")
    assert sorted(rows.locator("td:nth-child(2)").all_text_contents()) == sorted(NAMES)
    for row in rows.all():
        row.dispatch_event("click")
        name = row.locator("td").nth(1).text_content()
        assert page.locator("#details h3").text_content() == name
        assert NAMES[3] in page.locator("#details dt").all_text_contents()
    assert (page.locator("img").count(), page.evaluate("window.ran")) == (0, None)
    assert len(page.requests) == 1


def test_streets_and_links_come_only_when_asked_for(opened, monkeypatch):
    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            fetched.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(RED_PIXEL)

    fetched, server = [], HTTPServer(("127.0.0.1", 0), Tiles)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    monkeypatch.setenv("GAPCP_TILES", f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}")
    page = opened(SIXTY / "stops.csv", *DAY)
    links = [x.get_attribute("href") for x in page.locator("a[href^=http]").all()]
    assert (fetched, links) == ([], ["https://www.openstreetmap.org/copyright"])
    page.click("#links")
    assert page.locator("td a").first.get_attribute("href").endswith("destination=45.705,4.88")
    page.click("#streets")
    page.wait_for_function("() => [...map.tiles.values()].some((x) => x.naturalWidth)")
    page.wait_for_function("() => [...map.tiles.values()].every((x) => x.complete)")
    page.evaluate(PAINTED)
    red, green, *_ = imread(io.BytesIO(page.locator("canvas").screenshot()))[100, 20]
    assert red > 2 * green
    server.shutdown()
    server.server_close()
    # By OpenStreetMap's formula, Lyon is in this tile at that zoom.
    zoom = int(fetched[0].split("/")[1])
    assert f"/{zoom}/{134_598 >> (18 - zoom)}/{93_502 >> (18 - zoom)}" in fetched
    assert "OpenStreetMap" in page.locator("#credit").inner_text()


def test_it_fits_a_phone_and_prints_a_page_for_each_driver(opened):
    phone = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}
    page = opened(SIXTY / "stops.csv", *DAY, **phone)
    assert page.evaluate("[innerWidth, document.documentElement.scrollWidth]") == [360, 360]
    assert page.evaluate("findAll('.scroll').every((x) => x.scrollWidth <= x.clientWidth)")
    page.touchscreen.tap(*spot(page, 0))
    assert page.locator("#details").is_visible()
    assert page.pdf().count(b"/Type /Page\n") > page.plan["vehicles"]


def test_the_lists_need_no_scripts(opened):
    page = opened(SIXTY / "stops.csv", *DAY, java_script_enabled=False)
    names = page.locator(".day tr:not(.aside) td:nth-child(2)").all_text_contents()
    assert names == [x for route in page.plan["stops"] for x in route]


def test_other_kinds_of_day(opened, tmp_path):
    (tmp_path / "s.csv").write_text("name,demand\nDepot,\nA,5\n")
    (tmp_path / "m.csv").write_text("0,1\n1,0\n")
    (tmp_path / "one.csv").write_text("name,x,y\nDepot,1,1\nA,1,1\n")
    unplaced = tmp_path / "s.csv", "--distances", tmp_path / "m.csv", "--capacity"
    rests = (
        "--capacity",
        30,
        "--speed",
        30,
        "--reloads",
        3,
        "--break",
        "30min 11:00-13:00",
        "--open",
    )
    for job in (
        (*unplaced, 5),
        (*unplaced, 1),
        [tmp_path / "one.csv"],
        [ROOT / "examples/vroom.json"],
        (ROOT / "examples/shipments.csv", *rests),
    ):
        page = opened(*job)
        assert page.locator(".lane.whole").count() == page.plan["vehicles"]
        for row in page.locator(".day tbody tr, #left-out tbody tr").all():
            row.dispatch_event("click")
            assert page.locator("#details h3").text_content() in row.text_content()


def test_routes_follow_the_roads_over_the_maps_streets(opened, osrm, town, tmp_path):
    (tmp_path / "s.csv").write_text("Name,Address\nDepot,10 Mill Rd\nA,13 Hauptstr.\nB,1 No Way\n")
    page = opened(tmp_path / "s.csv", "--map", town)
    assert page.evaluate("map.streets.flat().length") >= 9
    assert page.evaluate("[...map.legs.values()][0].every((leg) => leg.length > 2)")
    assert page.locator("#streets").count() == 0
    assert "openstreetmap.org/copyright" in page.locator("#credit a").get_attribute("href")
    assert page.locator("#credit").is_visible()
    # The address that was not found has no mark, but its row still tells why.
    assert sorted(page.evaluate("map.marks.map((mark) => mark.node)")) == [0, 1]
    page.click("#links")
    page.locator("#left-out tbody tr").dispatch_event("click")
    assert "is not on the map" in page.locator("#details").inner_text()


def test_a_drivers_page_can_be_read_and_tapped_on_a_phone(browser, cli, tmp_path):
    cli("solve", SIXTY / "stops.csv", *DAY, *BRIEF, "--output", tmp_path / "a.zip")
    shutil.unpack_archive(tmp_path / "a.zip", tmp_path)
    page = browser.new_page(viewport={"width": 320, "height": 640}, is_mobile=True)
    page.goto((tmp_path / "Vehicle 1.html").as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") == 320
    sizes = "(all) => all.map((x) => parseFloat(getComputedStyle(x).fontSize))"
    assert min(page.locator("body *").evaluate_all(sizes)) >= 16
    assert min(link.bounding_box()["height"] for link in page.locator("a").all()) >= 44
    page.close()
