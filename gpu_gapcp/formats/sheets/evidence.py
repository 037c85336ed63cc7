"""Meanings that a column's cells, or the other sheet, give it where its header does not."""

import re
from collections import defaultdict

from gpu_gapcp.formats.sheets import vocabulary
from gpu_gapcp.formats.sheets.cell_types import is_open_end, skills_in
from gpu_gapcp.formats.sheets.cells import is_nothing, is_open, is_time, quantity, yes_or_no
from gpu_gapcp.formats.sheets.places import Kind, kind_of, pickup_rows
from gpu_gapcp.formats.sheets.schema import IGNORE
from gpu_gapcp.formats.sheets.sheet import Sheet, numbered
from gpu_gapcp.formats.sheets.table import HALF, Column
from gpu_gapcp.formats.sheets.units.names import LENGTHS, LOADS, TIMES
from gpu_gapcp.formats.sheets.vocabulary import ELSE, FILLERS, LIMITS, RATES, word_set

_MEASURES = {
    "weight": word_set("weight wt wgt mass gewicht poids peso"),
    "volume": word_set("volume vol cube"),
}
_PICKUP = word_set(f"{vocabulary.PICKUP} backhaul returns")
_ANY_LOAD = word_set(
    "capacity cap payload demand demands load quantity qty amount size vehicle van truck"
)
# Both sheets may give these in numbers, but a vehicle's is no sum over its stops.
_NOT_SUMS = (ELSE | RATES | vocabulary.RULES - LIMITS - _ANY_LOAD) | word_set(
    f"{vocabulary.ID} {vocabulary.SPAN} height width length depth temperature temp grade tier "
    "status stops visits days years gross kerb curb empty tare axle"
)
# Under one of these, the name of a vehicle or a skill is a wish, a ban or a record, and no rule.
_NOT_BINDING = vocabulary.NEGATIONS | word_set(
    "no without prefer preferred preference usual last previous prev by backup first second"
)
_ASSIGNED = word_set(
    f"{vocabulary.PEOPLE} vehicle van truck crew team route run round who assigned assignee "
    "allocated required fixed named to name id"
)
_AGENT = re.compile(r"\w+(er|or|ian|ist)")  # Such as a fitter, a doctor or a therapist.
_ORDER = word_set(f"{vocabulary.ID} job order booking consignment request trip ride transfer")


def measure(column: Column) -> str:
    """Return `weight`, `volume`, the thing that is counted, or "" if the column does not say."""
    words = column.header.all_words
    units = {found[1] for cell in column.filled if (found := quantity(cell))}
    measures = {LOADS[word].measure for word in words | units if word in LOADS}
    for name, own in _MEASURES.items():
        if name in measures or own & words:
            return name
    rest = words - _ANY_LOAD - _PICKUP - FILLERS - LIMITS
    return " ".join(sorted(re.sub("(?<=x)es$|s$", "", word) for word in rest))


def _holds_amounts(column: Column) -> bool:
    return column.share(quantity) >= HALF and not column.header.all_words & (ELSE | RATES)


def find_capacities(fleet: Sheet, stops: Sheet) -> None:
    """A thing that both sheets count, such as `Trays` and `Max trays`, is a load."""
    loads = {measure(column) for column in stops.free() if _holds_amounts(column)}
    loads |= {measure(stops.columns[x]) for x in ("demand", "pickup") if x in stops.columns}
    loads -= {"", *(measure(fleet.columns[x]) for x in fleet.meanings("capacity"))}
    for column in fleet.free():
        words = column.header.all_words
        if not _holds_amounts(column) or measure(column) not in loads:
            continue
        is_counted = words & LIMITS or any(word.endswith("s") for word in words)
        is_sum = not words & _NOT_SUMS and not column.has_unit(LENGTHS | TIMES)
        if is_counted and is_sum and fleet.lacks("capacity"):
            fleet.give("capacity", column)


def find_loads(stops: Sheet, capacities: list[Column]) -> None:
    """Give each capacity the stops' columns of its measure."""
    dimensions = {measure(x): dimension for dimension, x in enumerate(capacities) if measure(x)}
    chosen: dict[str, Column] = {
        x: stops.columns.pop(x) for x in ("demand", "pickup") if x in stops.columns
    }
    placed = {x: dimensions.get(measure(column)) for x, column in chosen.items()}
    for column in stops.free() if dimensions else ():
        words = column.header.all_words
        dimension = dimensions.get(measure(column))
        if dimension is None or words & (LIMITS | {"unit"}) or not _holds_amounts(column):
            continue
        name = "pickup" if words & _PICKUP else "demand"
        if placed.get(name) == dimension:
            continue
        other = stops.columns.setdefault(numbered(name, dimension), column)
        if other is not column:
            rivals = f"{other} and {column} could both go against {capacities[dimension]}"
            raise stops.table.header_error(f"{rivals}; give {stops.flag(IGNORE, column)}")
        if measure(column) in _MEASURES and not stops.fits(column):
            _warn_of_guess(stops, name, column)
    # A column that the user named, and whose measure is unclear, takes a capacity that is left.
    for name, column in chosen.items():
        left = (k for k in range(len(capacities)) if numbered(name, k) not in stops.columns)
        dimension = placed[name]
        stops.columns[numbered(name, next(left, 0) if dimension is None else dimension)] = column


def _warn_of_guess(sheet: Sheet, meaning: str, column: Column) -> None:
    flags = f"{sheet.flag(meaning, column)} confirms it, and {sheet.flag(IGNORE, column)} drops it"
    sheet.warn(None, f"column {column} is read as {sheet.schema[meaning].about}; {flags}")


def find_types(stops: Sheet) -> None:
    """A column that only says `pickup`, `delivery` or `depot` is the type, whatever its header."""
    for column in stops.free():
        kinds = {kind_of(cell) for cell in set(column.filled)}
        tells_rows_apart = Kind.PICKUP in kinds or kinds > {Kind.DEPOT}
        are_labels = None not in kinds and column.share(lambda cell: len(cell.split()) <= 2) == 1
        if are_labels and tells_rows_apart and stops.lacks("type"):
            stops.give("type", column)


def find_shipments(stops: Sheet) -> None:
    """Find the column that pairs pickups with deliveries. It may have passed for the ids."""
    loads = zip(*(stops.cells(x) for x in stops.meanings("pickup")), strict=True)
    pickups = {row for row, own in enumerate(loads) if not all(map(is_nothing, own))}
    pickups.update(pickup_rows(stops))
    if not pickups or not stops.lacks("shipment"):
        return
    ids = [stops.columns[x] for x in stops.meanings("id") if "id" not in stops.settled]
    for column in sorted(stops.free() + ids, key=lambda x: "shipment" not in stops.fits(x)):
        groups = [rows for rows in rows_by_cell(column).values() if len(rows) > 1]
        if groups and ("shipment" in stops.fits(column) or _pairs(stops, column, groups, pickups)):
            if column in ids:
                del stops.columns["id"]
            stops.give("shipment", column)
            return


def _pairs(stops: Sheet, column: Column, groups: list[list[int]], pickups: set[int]) -> bool:
    """Tell whether a column gives every pickup one delivery, at another place."""
    words = column.header.all_words
    # Two rows may share a town, a driver or a number of boxes by chance.
    is_by_chance = words & (ELSE | word_set(vocabulary.PEOPLE)) or column.share(is_time)
    if is_by_chance and not words & _ORDER:
        return False
    axes = [stops.cells(x) for x in ("latitude", "longitude", "x", "y", "coordinates", "name")]
    places = list(zip(*axes, strict=True))
    return len(groups) == len(pickups) and all(
        len(rows) == 2
        and len(pickups.intersection(rows)) == 1
        and places[rows[0]] != places[rows[1]]
        for rows in groups
    )


def rows_by_cell(column: Column) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, cell in enumerate(column.cells):
        if not is_open(cell):
            rows[cell.casefold()].append(row)
    return rows


def find_skills_and_pins(stops: Sheet, fleet: Sheet) -> None:
    """Find the columns of the stops that name what the vehicles have, or the vehicles."""
    for column in stops.free():
        if not column.filled or column.header.all_words & _NOT_BINDING:
            continue
        has = _what_vehicles_have(column, fleet)
        if has and stops.lacks("skills"):
            stops.give("skills", column)
            if has in fleet.free():
                fleet.give("skills", has)
            if _topic(column) != _topic(has) and len(_topic(column)) > 1:
                _warn_of_guess(stops, "skills", column)
        elif stops.lacks("vehicle") and (names := _names_in(column, fleet)):
            stops.give("vehicle", column)
            fleet.columns.setdefault("name", names)
            # No list of words could hold every way to say that a driver is not wanted.
            others = column.header.all_words - _ASSIGNED - names.header.all_words
            if others and not _AGENT.fullmatch(" ".join(column.header.words)):
                _warn_of_guess(stops, "vehicle", column)
    # The stops' column may be the known one.
    needed = {x for name in stops.meanings("skills") for x in _skills(stops.columns[name])}
    for column in fleet.free():
        is_binding = not column.header.all_words & _NOT_BINDING and not column.share(is_time)
        if is_binding and needed & _skills(column) and not fleet.meanings("skills"):
            fleet.give("skills", column)
            _warn_of_guess(fleet, "skills", column)


def _skills(column: Column) -> set[str]:
    return {skill for cell in set(column.filled) for skill in skills_in(cell)}


def _what_vehicles_have(needs: Column, fleet: Sheet) -> Column | None:
    """Return the vehicles' column that has the same header, or all that a column names."""
    known = [fleet.columns[meaning] for meaning in fleet.meanings("skills")]
    words = _topic(needs)
    is_in_words = not needs.share(is_time)
    for column in known:
        if words == _topic(column) or (is_in_words and _skills(needs) <= _skills(column)):
            return column
    describing = vocabulary.NOTES | vocabulary.CONTACT | vocabulary.ADDRESS | {"status", "name"}
    if not words or needs.header.all_words & describing:
        return None
    for column in fleet.free() if fleet.lacks("skills") else ():
        if words != _topic(column):
            continue
        if is_ticked(needs) and is_ticked(column):
            return column
        if is_in_words and _skills(needs) <= _skills(column) and not _names_in(needs, fleet):
            return column
    return None


def _topic(column: Column) -> frozenset[str]:
    """Return the words that `Needs tail lift` and `Has tail lift` share."""
    asking = word_set("needs need needed requires required req has with vehicle van truck")
    words = column.header.all_words - asking - vocabulary.SMALL_WORDS
    return frozenset(word.removesuffix("s") for word in words)


def is_ticked(column: Column) -> bool:
    """Tell whether a column holds yes and no, so that its header is the skill."""
    return column.share(lambda cell: yes_or_no(cell) is not None) == 1


def skills_by_row(sheet: Sheet) -> list[frozenset[str]]:
    by_row: list[frozenset[str]] = [frozenset() for _ in sheet.rows]
    for meaning in sheet.meanings("skills"):
        column = sheet.columns[meaning]
        if is_ticked(column) and "skills" not in sheet.fits(column):
            words = (word.removesuffix("s") for word in column.header.words)
            skill = " ".join(word for word in words if word in _topic(column))
            own = [{skill} if yes_or_no(cell) else None for cell in column.cells]
        else:
            own = sheet.values(meaning)
        by_row = [skills.union(more or ()) for skills, more in zip(by_row, own, strict=True)]
    return by_row


def _names_in(pins: Column, fleet: Sheet) -> Column | None:
    """Return the vehicles' column whose cells are their own, and are all that `pins` has."""
    named = set(rows_by_cell(pins))
    for column in [*(fleet.columns[x] for x in fleet.meanings("name")), *fleet.free()]:
        rows = rows_by_cell(column)
        is_in_words = not column.share(is_time)
        is_name = "name" in fleet.fits(column) or ("name" not in fleet.columns and is_in_words)
        # Numbers are alike by chance, and so are yes and no, unless the headers are alike too.
        is_alike = pins.header.all_words & column.header.all_words - word_set(vocabulary.ID)
        is_telling = not is_ticked(pins) and (is_alike or not pins.share(is_time))
        is_own = len(rows) == len(column.filled) and named <= rows.keys()
        if is_name and is_telling and is_own:
            return column
    return None


def pins_by_row(stops: Sheet, fleet: Sheet | None) -> list[str | None]:
    """A stop may name its vehicle by another of its columns, such as the driver's."""
    pins = [None if cell is None or is_open(cell) else cell for cell in stops.values("vehicle")]
    names = _names_in(stops.columns["vehicle"], fleet) if fleet else None
    if not fleet or not names or names is fleet.columns.get("name"):
        return pins
    own = dict(zip(map(str.casefold, names.cells), fleet.cells("name"), strict=True))
    return [pin and (own[pin.casefold()] or pin) for pin in pins]


def find_starts(fleet: Sheet, places: set[str]) -> None:
    """A column of the vehicles that only has names of stops is most likely where they start."""
    for column in fleet.free():
        names_places = column.share(lambda cell: cell in places or is_open_end(cell)) == 1
        is_telling = places.intersection(column.cells) and not column.share(is_time)
        if (
            names_places
            and is_telling
            and fleet.lacks("start")
            and "name" not in fleet.fits(column)
        ):
            fleet.give("start", column)
            _warn_of_guess(fleet, "start", column)
