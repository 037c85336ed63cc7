"""Has LibreOffice write the files in samples/. Run it as a module, with `soffice` on the PATH."""

import csv
import subprocess
import tempfile
from datetime import datetime, time, timedelta
from pathlib import Path

from openpyxl import Workbook

SAMPLES = Path(__file__).with_name("samples")
SIXTY = Path(__file__).parents[2] / "samples/sixty-stops/stops.csv"
KINDS = ("xlsx", "xls", "ods")


def day():
    """The sixty stops as a dispatcher would keep them, with their vans."""
    book = Workbook()
    book.active.title = "Read me"
    book.active.append(["Orders close at noon on the day before."])
    stops = book.create_sheet("Monday")
    stops.append([None, "Deliveries for Monday"])
    stops.append([])
    stops.append([None, "Customer", "Address", "Postcode", "Position", None, "Weight (kg)",
                  "Window", None, "Service", "Phone", "Notes"])  # fmt: skip
    stops.append([None, None, None, None, "Lat", "Lon", None, "From", "To"])
    for cells in ("B1:L1", "E3:F3", "H3:I3", *(f"{x}3:{x}4" for x in "BCDGJKL")):
        stops.merge_cells(cells)
    _, *rows = csv.reader(SIXTY.read_text(encoding="utf-8").splitlines())
    for line, (name, address, code, lat, lon, kg, ready, due, stay, phone, note) in enumerate(
        rows, 5
    ):
        stops.append([
            None, name, address, int(code), float(lat), float(lon),
            f"={2 * float(kg)}/2" if kg else None,
            time.fromisoformat(ready) if ready else None,
            f"=TIME({int(due[:2])},{int(due[3:])},0)" if due else None,
            int(stay), int(phone.replace(" ", "")) if phone else None, note or None,
        ])  # fmt: skip
        formats = {"H": "h:mm AM/PM", "I": "hh:mm", "J": '0 "min"', "K": "00\\ 00\\ 00\\ 00\\ 00"}
        for column, code in formats.items():
            stops[f"{column}{line}"].number_format = code
    vans = book.create_sheet("Sheet3")
    vans.append(["Van", "Count", "Capacity (kg)", "Shift", None, "Max duration", "Plate"])
    vans.append([None, None, None, "Start", "End"])
    vans.append(["Small", 4, 600, time(6, 30), time(17), timedelta(hours=9), "007-AB"])
    vans.append(["Large", 3, 1000, time(7), time(17), timedelta(hours=9.5), "=1+1"])
    vans["G4"].data_type = "s"
    vans.merge_cells("D1:E1")
    return book


def awkward():
    """A sheet for each thing that a reader of bare values would get wrong."""
    book, head = Workbook(), ["name", "x", "y"]
    book.remove(book.active)

    def sheet(name, titles, *rows, **formats):
        made = book.create_sheet(name)
        made.append([*head, *titles])
        for k, row in enumerate(rows):
            made.append([["Depot", "A", "B", "C"][k], k, 0, *row])
        for column, code in formats.items():
            for cell in made[column][1:]:
                cell.number_format = code
        return made

    sheet("Error", ["due"], [time(17)], [time(9)], ["=NA()"])
    sheet(
        "Night",
        ["ready", "due"],
        [time(22), 1.25],
        [time(23), 1],
        [1.03125, 1.0625],
        E="hh:mm",
        D="hh:mm",
    )
    noon = datetime(2026, 5, 6, 12)
    sheet(
        "Dates", ["ready", "due"], [noon, noon + timedelta(1)], [noon, datetime(2026, 5, 7, 1, 30)]
    )
    sheet(
        "Units",
        ["service", "postcode", "weight"],
        [0, 1234, 0],
        [1.5, 501, 1.234],
        D='0.0 "h"',
        E="00000",
    )
    sheet("Stays", ["service (mm:ss)"], [time(0)], [time(0, 10)], [time(0, 2, 30)], D="mm:ss")
    merged = sheet(
        "Merged",
        ["Time window", None],
        [time(8), time(17)],
        [time(9), time(10)],
        [None, time(11)],
        [],
    )
    merged.merge_cells("D1:E1")
    merged.merge_cells("D3:D4")
    sheet("Hidden", [], [], [], []).row_dimensions[3].hidden = True
    roads = book.create_sheet("Roads")
    for row in ([], [None, "km", "Depot", "B", "A"], [None, "Depot", 0, 2.125, 1.125],
                [None, "A", 1.5, 4, 0], [None, "B", 2.5, 0, "=NA()"]):  # fmt: skip
        roads.append(row)
    return book


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for make in (day, awkward):
            make().save(source := f"{folder}/{make.__name__}.xlsx")
            for kind in KINDS:
                command = [
                    "soffice",
                    "--headless",
                    "--convert-to",
                    kind,
                    "--outdir",
                    SAMPLES,
                    source,
                ]
                subprocess.run(command, check=True)
