"""Which of the stops' loads go against which of the vehicles' capacities: those of one measure."""

import re

from gpu_gapcp.formats.sheets.cells import quantity
from gpu_gapcp.formats.sheets.headers import plain_words
from gpu_gapcp.formats.sheets.table import HALF, Column, Table
from gpu_gapcp.formats.sheets.units.names import MASSES, VOLUMES
from gpu_gapcp.formats.sheets.vocabulary import ELSE, FILLERS, LIMITS, RATES, VOCABULARY

_WORDS = {
    "weight": {*MASSES, "weight", "wt", "wgt", "mass", "gewicht", "poids", "peso"},
    "volume": {*VOLUMES, "volume", "vol", "cube"},
}
_PICKUP = {*VOCABULARY["pickup"].names, "pick", "up"}
_ANY_LOAD = {"capacity", "cap", "payload", "demand", "demands", "load", "quantity", "qty", "amount"}


def measure(column: Column) -> str:
    """Return `weight`, `volume`, the thing that is counted, or "" if the column does not say."""
    words = set(plain_words(column.title))
    units = {found[1] for cell in column.sample if (found := quantity(cell))}
    for name, own in _WORDS.items():
        if own & (words | units):
            return name
    rest = words.difference(_ANY_LOAD, _PICKUP, FILLERS, LIMITS, ["vehicle", "van", "truck"])
    return " ".join(sorted(re.sub("(?<=x)es$|s$", "", word) for word in rest))


def meaning_of(what: str, dimension: int) -> str:
    """Return the meaning of a load column in a dimension: `demand`, `demand 2` and so on."""
    return f"{what} {dimension + 1}" if dimension else what


def claim_loads(table: Table, free: list[Column], capacities: list[Column]) -> dict[str, Column]:
    """The columns that have a capacity's measure, by meaning."""
    claimed: dict[str, Column] = {}
    wanted = {measure(x): k for k, x in enumerate(capacities) if measure(x)}
    for column in free if wanted else ():
        words = set(plain_words(column.title))
        if words & (ELSE | LIMITS | RATES | {"unit"}) or column.share(quantity) < HALF:
            continue
        if (dimension := wanted.get(measure(column))) is not None:
            meaning = meaning_of("pickup" if words & _PICKUP else "demand", dimension)
            if (other := claimed.setdefault(meaning, column)) is not column:
                rivals = f"{other} and {column} could both go against {capacities[dimension]}"
                raise table.text.error(table.header_line, f"{rivals}; give {column.flag('ignore')}")
    return claimed
