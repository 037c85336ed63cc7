"""A day of 2,000 stops from a workbook to the workbook and the page, and the page's speed.

Needs Playwright (the `dev` extra) and Chromium on the PATH.
"""

import shutil
import statistics
import tempfile
from datetime import time
from pathlib import Path

import numpy as np
import xlsxwriter
from playwright.sync_api import sync_playwright
from timing import Targets, fastest

from gpu_gapcp import read_instance, solve
from gpu_gapcp.reports.listings import Listings
from gpu_gapcp.reports.page import plan_page
from gpu_gapcp.reports.workbook import plan_workbook

STOPS = 2000
# Milliseconds from each of some actions to the frame after the one that shows it.
TIMED = """async ([action, times]) => {
  const frame = () => new Promise(requestAnimationFrame), spans = [];
  for (let k = 0; k < times; k++) {
    await frame();
    const start = performance.now();
    if (action === "pan") map.move(3, 2, 1.01);
    else selectVehicle(k % 2 ? null : plan.vehicles[k]);
    await frame();
    await frame();
    spans.push(performance.now() - start);
  }
  return spans;
}"""


def write_day(path: Path) -> None:
    random = np.random.default_rng(1)
    with xlsxwriter.Workbook(path, {"default_date_format": "hh:mm"}) as book:
        sheet = book.add_worksheet()
        titles = "Name,Address,Lat,Lon,Weight (kg),From,To,Service (min),Phone,Notes"
        sheet.write_row(0, 0, titles.split(","))
        sheet.write_row(1, 0, ["Depot", "", 45.75, 4.85, None, time(7), time(18)])
        for k in range(STOPS):
            place, opens = random.normal([45.75, 4.85], [0.05, 0.08]), random.integers(8, 13)
            terms = random.integers(5, 60), time(opens), time(opens + 4), 8
            row = f"Shop {k}", f"{k} Long Street", *place, *terms, "04 65 71 00 00", "Back door"
            sheet.write_row(k + 2, 0, row)


def main() -> None:
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        write_day(day := Path(folder, "day.xlsx"))
        instance = read_instance(day, capacity=800, speed=25)
        listings = Listings(instance, solve(instance, seconds=3))
        works = {
            "reading": lambda: read_instance(day, capacity=800, speed=25),
            "the workbook": lambda: plan_workbook(listings),
            "the page": lambda: plan_page(listings),
        }
        for name, seconds in fastest(works, 3).items():
            targets.expect(f"{name}, s", seconds, most=2)
        (path := Path(folder, "plan.html")).write_text(plan_page(listings), encoding="utf-8")
        print(f"{listings.result.vehicles} vehicles, {path.stat().st_size / 1e6:.1f} MB")
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1400, "height": 860}, offline=True)
        page.goto(path.as_uri())
        shown = "new Promise(requestAnimationFrame).then(() => performance.now())"
        targets.expect("opening the page, ms", page.evaluate(shown), most=1500)
        pans, choices = (page.evaluate(TIMED, x) for x in (["pan", 60], ["choose", 20]))
        targets.expect("two frames of pan and zoom, ms", statistics.median(pans), most=67)
        targets.expect("back to all vehicles, ms", statistics.median(choices[1::2]), most=300)
    targets.exit()


if __name__ == "__main__":
    main()
