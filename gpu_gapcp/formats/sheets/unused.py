"""The columns that are not used. Each is a warning, unless it is recognisably harmless."""

import re

from gpu_gapcp.formats.sheets import addresses, cells, headers, vocabulary
from gpu_gapcp.formats.sheets import cell_types as types
from gpu_gapcp.formats.sheets.headers import HINT, WORDY
from gpu_gapcp.formats.sheets.places import Kind, kind_of
from gpu_gapcp.formats.sheets.schema import IGNORE, SHIPMENTS, STOPS, VEHICLES, Schema
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.table import HALF, Column
from gpu_gapcp.formats.sheets.units.names import LENGTHS, LOADS, TIMES
from gpu_gapcp.formats.sheets.vocabulary import ADDRESS, CONTACT, NOTES, word_set
from gpu_gapcp.formats.sheets.workbooks.grid import Uncomputed
from gpu_gapcp.formats.text import shown
from gpu_gapcp.problem.source import Unused
from gpu_gapcp.problem.wording import folded

_ID = word_set(f"{vocabulary.ID} uuid barcode sku vin account")
_PLATE = word_set("plate registration reg licence license make model colour color year owner")
# A name or an id of one of these is a rule.
_TIES = (vocabulary.RULES | word_set(f"{vocabulary.DEPOT} {vocabulary.PEOPLE}")) | word_set(
    "route run round tour trip group zone area region territory sequence seq status day days pair "
    "frequency restriction restrictions requirement requirements constraints access"
)
# These rules are easily put on the wrong sheet.
_OF_STOPS = word_set("late_cost max_lateness max_ride_time prize release")
_OF_VEHICLES = word_set(
    "breaks driving_break reloads max_duration max_driving max_distance max_stops overtime_after"
)
_WEEKDAY = re.compile(
    r"((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?s?\b\W*(to |and )?)+"
)
_STATUS = re.compile(r"cancell?ed|delivered|done|complete(d)?|closed|(on )?hold|skip|void")
_CLOCK = re.compile(r"\d[:h]\d\d|\d ?[ap]m\b")
# These are harmless under any header: an e-mail address, a link, a telephone number, a street.
_PLAINLY_HARMLESS = re.compile(
    r"\S+@\S+\.\w+|(https?://|www\.)\S+|(?=(\D*\d){9})[+(0][\d ()./-]+|\d{3}[ -]\d{3}[ -]\d{4}"
    r"|(?=.*\d).*(\b(road|rd|street|st|lane|avenue|ave|way|drive|close|rue|via|calle)\b"
    r"|(strasse|str\.|straat|weg|laan)\b).*"
)
_CODE = re.compile(r"(?=.*\d)(?=.*[A-Za-z])([A-Za-z\d][\w/-]{3,}|[A-Z\d]{2,4} [A-Z\d]{2,4})")
_SENTENCE = re.compile(r"([^\W\d_]+[ '\u2019]+){2}[^\W\d_]")


def warn_of_unused(sheet: Sheet, other: Sheet | None) -> None:
    """`other` is the sheet of vehicles for that of the stops, and the reverse."""
    in_rules: set[str] = set()
    for meaning, column in other.columns.items() if other else ():
        if meaning.split()[0] in ("name", "id", "skills", "vehicle"):
            in_rules.update(skill for cell in set(column.filled) for skill in types.skills_in(cell))
    types_column = sheet.columns.get("type")
    if types_column and types_column not in sheet.chosen and _has_other_labels(types_column):
        _warn_of_labels(sheet, types_column)
    for column in sheet.free():
        is_filled = not all(map(cells.is_blank, column.cells))
        if is_filled and not _is_harmless(sheet, column, in_rules):
            _warn(sheet, column, other)


def _has_other_labels(column: Column) -> bool:
    """Tell whether the column of types says more than which rows are depots and pickups."""
    labels = {cell.casefold() for cell in column.filled}
    if "depot" in column.header.words:
        labels = {cell for cell in labels if cells.yes_or_no(cell) is None}
    others = {cell for cell in labels if not kind_of(cell)}
    # One label for every row but the depots is only the sheet's word for a stop.
    stops = {cell for cell in labels if kind_of(cell) != Kind.DEPOT}
    return bool(others and (len(stops) > 1 or _STATUS.fullmatch(min(others))))


def _is_harmless(sheet: Sheet, column: Column, in_rules: set[str]) -> bool:
    distinct = set(column.filled)
    if column.share(cells.is_date_alone) == 1:
        # One date is the day that is planned. A spreadsheet also makes dates of windows like 8-12.
        return len(distinct) == 1 and not column.header.all_words & {"window", "slot", "hours"}
    if _what_it_holds(column) not in ("numbers", "labels"):
        return False
    if column.share(lambda cell: cell.lower().startswith("cancel")) or _names_rows(sheet, column):
        return False
    if _has_harmless_header(sheet, column):
        return True
    if column.share(lambda cell: _PLAINLY_HARMLESS.fullmatch(folded(cell))) > HALF:
        return not _is_another_place(sheet, column)
    ties = _TIES | vocabulary.TIME_WORDS
    if column.header.all_words & ties or column.share(lambda x: types.skills_in(x) & in_rules):
        return False
    if column.share(lambda x: cells.is_time(x) or cells.is_window(x) or _CLOCK.search(x)) >= HALF:
        # A program that writes a table may number its rows, under no header.
        is_unnamed = column.header.words[:1] in ((), ("unnamed",))
        return is_unnamed and column.cells == [str(row) for row in sheet.rows]
    is_id = column.share(_CODE.fullmatch) == 1 and len(distinct) == len(column.filled)
    is_free_text = column.share(_SENTENCE.search) >= HALF and len(distinct) > len(column.filled) / 2
    return len(distinct) > 1 and (is_free_text or (is_id and len(distinct) >= len(sheet.rows) / 2))


def _names_rows(sheet: Sheet, column: Column) -> bool:
    """Tell whether a column names other rows, as one of what must come first would."""
    keys = (sheet.cells(meaning) for meaning in ("name", "id") if meaning in sheet.columns)
    rows = {cell: row for cells in keys for row, cell in enumerate(cells) if cell}
    named = [rows.get(cell, row) != row for row, cell in enumerate(column.cells) if cell]
    return all(named) and not column.header.all_words & ADDRESS


def _has_harmless_header(sheet: Sheet, column: Column) -> bool:
    words = column.header.all_words
    fits = sheet.fits(column, WORDY)
    holds_numbers = _what_it_holds(column) == "numbers"
    if words & NOTES:
        return not holds_numbers
    if column.header.unit(TIMES | LOADS) or words & vocabulary.TIME_WORDS:
        return False
    is_vehicles = sheet.schema is VEHICLES
    if is_vehicles and "name" in fits:
        return True
    described = ADDRESS | CONTACT | _PLATE if is_vehicles else ADDRESS | CONTACT
    if words & described and not _is_another_place(sheet, column):
        beside = vocabulary.FILLERS | _ID | word_set("2 3 line home work driver vehicle van name")
        # `Emergency contact` is a contact, but `Mobile hoist` is no telephone.
        is_last = not holds_numbers and described.intersection(column.header.words[-1:])
        if is_last or words <= described | beside:
            return True
    if words & _TIES or _is_another_place(sheet, column):
        return False
    is_mostly_distinct = len(set(column.filled)) > len(column.filled) / 2
    if (column.header.words and column.header.words[-1] in _ID) or "id" in words:
        # Under `Parcels no`, small numbers are counts.
        is_count = holds_numbers and column.share(lambda cell: len(cell) < 3) > HALF
        return "id" in fits or (is_mostly_distinct and not is_count)
    return "name" in sheet.fits(column) and (is_mostly_distinct or not holds_numbers)


def _is_another_place(sheet: Sheet, column: Column) -> bool:
    """Tell whether an address is that of a pickup or of a vehicle, and so is a rule."""
    words = column.header.all_words
    if words & word_set(vocabulary.PICKUP) and not words & CONTACT:
        return sheet.schema is not SHIPMENTS
    is_place = words & (ADDRESS | word_set(f"{vocabulary.DEPOT} start end home lives"))
    return sheet.schema is VEHICLES and bool(is_place) and not words & CONTACT


def _what_it_holds(column: Column) -> str:
    tests = {
        "windows": lambda cell: cells.is_window(cell) and _CLOCK.search(cell.lower()),
        "clock times": cells.is_time_of_day,
        "dates": cells.is_date_alone,
        "weekdays": lambda cell: _WEEKDAY.fullmatch(cell.lower()),
        "yes and no": lambda cell: cell.lower() in ("yes", "no", "y", "n", "x", "true", "false"),
        "a status": lambda cell: _STATUS.fullmatch(cell.lower()),
        "numbers": cells.quantity,
    }
    return next((what for what, test in tests.items() if column.share(test) >= HALF), "labels")


def _warn_of_labels(sheet: Sheet, column: Column) -> None:
    """A column of types still marks the depots and pickups, which dropping it would undo."""
    what = "has labels other than depot, pickup and delivery"
    remedy = f"{sheet.flag('type', column)} confirms that they are no rule"
    sheet.warn(None, f"column {column} {what}, which are not used; {remedy}")
    drop = sheet.choice("type", column)
    sheet.unused.append(Unused(column.name, what, drop=drop, prefix=sheet.schema.prefix))


def _warn(sheet: Sheet, column: Column, other: Sheet | None) -> None:
    holds = _what_it_holds(column)
    meaning = _by_header(sheet, column, holds) or _by_cells(sheet, column, holds)
    what = f"may be {sheet.schema[meaning].about}" if meaning else f"holds {holds}"
    use = ""
    if elsewhere := _rule_of_other_sheet(sheet, column):
        schema, rule = elsewhere
        what, remedy = f"may be {schema[rule].about}", f"move it to the sheet of {schema.rows}, or "
    elif column.share(lambda cell: isinstance(cell, Uncomputed)):
        what, remedy = "has formulas with no stored value", "recalculate and save the workbook, or "
    elif meaning is None and holds in ("dates", "weekdays"):
        remedy = "a plan is for one day, so keep that day's rows, and then "
    elif meaning is None:
        remedy = ""
    elif column in sheet.wanting:
        remedy = f"add a column for {sheet.schema[sheet.wanting[column]].about}, or "
    elif meaning == "profile" and not (sheet.options.map or sheet.options.router):
        remedy = "give --map or --router, or "
    elif meaning in ("skills", "vehicle") and other is None:
        remedy = "give a sheet of vehicles to --fleet, or "
    elif column.filled and column.share(sheet.schema[meaning].type.holds) < 1:
        cell_type = sheet.schema[meaning].type
        odd_cell = next(cell for cell in column.filled if not cell_type.holds(cell))
        remedy = f"fill it with {cell_type.forms} in place of {shown(odd_cell)}, or "
    else:
        use = sheet.choice(meaning, column)
        instead = "" if sheet.lacks(meaning) else f" in place of {sheet.columns.get(meaning)}"
        remedy = f"{sheet.flag(meaning, column)} uses it{instead}, and "
    ignore = sheet.flag(IGNORE, column)
    sheet.warn(None, f"column {column} {what}, but is not used; {remedy}{ignore} drops it")
    drop = sheet.choice(IGNORE, column)
    sheet.unused.append(Unused(column.name, what, use, drop, sheet.schema.prefix))


def _rule_of_other_sheet(sheet: Sheet, column: Column) -> tuple[Schema, str] | None:
    """Return the other sheet's schema and a meaning in it, if the header plainly has that alone."""
    schema, rules = (STOPS, _OF_STOPS) if sheet.schema is VEHICLES else (VEHICLES, _OF_VEHICLES)
    if sheet.fits(column, WORDY):
        return None
    return next(
        ((schema, x) for x in headers.fits(column.title, schema, WORDY) if x in rules), None
    )


def _by_header(sheet: Sheet, column: Column, holds: str) -> str | None:
    """Return the meaning that the header suggests. The cells choose where it suggests several."""
    fits = sheet.fits(column, HINT)
    rules = (x for x in fits if x not in ("id", "name", "type", *addresses.MEANINGS))
    likely = sorted(rules, key=lambda meaning: fits[meaning].level)
    if holds == "a status" and "done" in fits and column.share(types.DONE.holds) >= HALF:
        return "done"
    if holds in ("dates", "weekdays", "a status"):
        # A spreadsheet makes dates of windows that are typed like 8-12.
        return "window" if "window" in column.header.words and "window" in fits else None
    held = [x for x in likely if column.share(sheet.schema[x].type.holds) >= HALF]
    plain = [x for x in likely if fits[x].level <= WORDY and not x.endswith("coordinates")]
    if holds in ("clock times", "windows"):
        plain = []
    return next(iter(held + plain), None)


def _by_cells(sheet: Sheet, column: Column, holds: str) -> str | None:
    is_time = holds in ("clock times", "windows")
    if column.header.all_words & (vocabulary.ELSE | vocabulary.RULES) and not is_time:
        return None
    if column.has_unit(LENGTHS) or column.header.all_words & vocabulary.NEGATIONS:
        return None
    is_span = column.has_unit(TIMES) or column.header.all_words & vocabulary.TIME_WORDS
    if holds == "numbers" and column.share(re.compile(r"[0-2]\d[0-5][05]").fullmatch) == 1:
        holds = "clock times"
    if sheet.schema is VEHICLES:
        guesses = {
            "windows": ["shift", "break_window"],
            "clock times": ["shift_start", "shift_end"],
            "numbers": ["max_duration" if is_span else "capacity"],
            "labels": ["name"],
        }
    else:
        has_capacity = sheet.options.capacity or sheet.options.fleet
        is_counted = column.has_unit(LOADS) or column.header.unknown_time_unit
        is_load = not is_span and (has_capacity or is_counted)
        guesses = {
            "windows": ["window", "window_2"],
            "clock times": ["due", "ready"],
            "numbers": ["demand" if is_load else "service"],
            "labels": ["window"] if column.share(cells.is_window) == 1 else [],
        }
    is_of_pickup = sheet.schema is SHIPMENTS and column.header.all_words & word_set(
        vocabulary.PICKUP
    )
    if is_of_pickup:
        guesses = {"windows": ["pickup_window"], "clock times": ["pickup_ready", "pickup_due"]}
    return next(filter(sheet.lacks, guesses.get(holds, [])), None)
