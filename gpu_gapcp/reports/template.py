"""A small day to start from. The shops are made up, and the phone numbers are kept for fiction."""

from datetime import time

from gpu_gapcp.formats.sheets import settings
from gpu_gapcp.formats.sheets.headers import WORDY, fits
from gpu_gapcp.formats.sheets.schema import STOPS, VEHICLES, Schema
from gpu_gapcp.formats.sheets.workbooks.grid import Stored
from gpu_gapcp.formats.text import is_number
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.reports.listings import Column
from gpu_gapcp.reports.worksheets import Book

_STOPS = """
Name|Address|Latitude|Longitude|Weight (kg)|From|To|Service (min)|Phone|Notes
Depot|Unit 4, Feeder Road|51.4492|-2.5668||07:30|16:00|20||
Harbour Café|12 Wapping Road|51.4468|-2.5972|45|08:00|10:00|10|0117 496 0101|Back door
Mill Bakery|88 North Street|51.4409|-2.6089|120|08:00|09:30|15|0117 496 0102|
Bridge Hotel|3 Sion Hill|51.4545|-2.6248|160|09:00|12:00|20|0117 496 0103|Ask at the desk
Park Grocer|41 Wells Road|51.4371|-2.5752|95|||15|0117 496 0104|
Corner Pharmacy|150 Whiteladies Road|51.4683|-2.6132|20|09:00|11:00|5|0117 496 0105|Sign for it
Hill School|7 Cotham Road|51.4626|-2.5998|140|08:00|10:30|15|0117 496 0106|Gate code 0412
Green Deli|203 Gloucester Road|51.4768|-2.5905|60|10:00|13:00|10|0117 496 0107|
Station Kiosk|1 Stapleton Road|51.4631|-2.5701|35|||5|0117 496 0108|
Lido Kitchen|9 Henleaze Road|51.4872|-2.6095|85|10:00|13:00|10|0117 496 0109|Ring twice
Orchard Nursery|64 Fishponds Road|51.4762|-2.5412|110|09:00|12:00|15|0117 496 0110|
Market Florist|27 Church Road|51.4596|-2.5478|40|08:00|11:00|10|0117 496 0111|Keep upright
River Inn|5 Crews Hole Road|51.4529|-2.5311|180|10:00|14:00|20|0117 496 0112|Cellar hatch
Valley Surgery|19 Sandy Park Road|51.4408|-2.5521|25|09:00|13:00|5|0117 496 0113|
Quarry Canteen|72 Broad Walk|51.4301|-2.5738|150|08:00|11:30|15|0117 496 0114|
Dock Studios|30 Cumberland Road|51.4471|-2.6152|55|10:00|14:00|10|0117 496 0115|Second floor
Meadow Care Home|46 Muller Road|51.4815|-2.5702|130|09:00|12:00|15|0117 496 0116|
Common Stores|110 Two Mile Hill|51.4632|-2.5195|75|||10|0117 496 0117|
Windmill Books|8 St Johns Lane|51.4352|-2.5941|50|09:30|14:00|10|0117 496 0118|
"""
_VEHICLES = """
Name|Count|Capacity (kg)|Shift start|Shift end|Speed (km/h)|Max duration (h)|Lunch|Notes
Van|2|550|07:30|15:00|20|6|30 min 12:00-14:00 if working|
Box van|1|700|08:00|16:00|18|7|30 min 12:00-14:00 if working|Tail lift
"""
_SETTINGS = f"""
Setting|Value|Notes
version|{settings.VERSION}|Of this sheet. Leave it as it is.
detour||How much longer roads are than straight lines, such as 1.3.
column||What a column is, such as demand=Totes or ignore=Order value. One row for each.
strict||With yes, a column that may hold a rule and is not used stops the run.
"""
_DEFAULT_TIP = "A column of your own, which is only passed on to the drivers."


def template_workbook() -> bytes:
    """Return the contents of an .xlsx file with sheets of stops, vehicles and settings."""
    # A book takes its units from an instance. These cells need none, so a lone depot will do.
    book = Book(Instance([(0, 0)]))
    for name, table, schema in (("Stops", _STOPS, STOPS), ("Vehicles", _VEHICLES, VEHICLES)):
        columns = _columns(table)
        sheet = book.sheet(name, columns)
        sheet.title(name)
        sheet.line("Put your own rows in place of these. Each header has a note on what it holds.")
        sheet.table(tips=_tips([column.title for column in columns], schema))
    sheet = book.sheet(settings.NAME, _columns(_SETTINGS))
    sheet.title(settings.NAME)
    sheet.line(f"Each row stands for one of these flags: {', '.join(settings.FLAGS)}.")
    sheet.table()
    return book.close()


def _tips(titles: list[str], schema: Schema) -> list[str]:
    """Return the note for each header. Where two fit one meaning, the first has it."""
    tips = []
    taken = set()
    for title in titles:
        own = fits(title, schema, WORDY)
        meaning = min(own, key=lambda name: own[name].level, default=None)
        if meaning is None or meaning in taken:
            tips.append(_DEFAULT_TIP)
            continue
        taken.add(meaning)
        field = schema[meaning]
        tips.append(f"This is {field.about}. It holds {field.type.forms.replace('`', '')}.")
    return tips


def _columns(table: str) -> list[Column]:
    """Parse a table whose first line has the titles and whose cells are separated by bars."""
    rows = [line.split("|") for line in table.strip().splitlines()]
    columns = []
    for title, *texts in zip(*rows, strict=True):
        columns.append(Column(title, "own", [_cell(text) for text in texts]))
    return columns


def _cell(text: str) -> str | None:
    """Return a cell that the workbook will store as a number, a time, text or a blank."""
    if is_number(text):
        return Stored.of(float(text))
    if ":" in text and " " not in text:
        return Stored.of(time.fromisoformat(text))
    return text or None
