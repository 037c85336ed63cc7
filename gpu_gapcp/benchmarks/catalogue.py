"""Lists the public instances, with their names, checksums and best-known values."""

import hashlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path


@dataclass(frozen=True)
class Known:
    """The size and length of a best-known plan."""

    vehicles: int
    distance: float


@dataclass(frozen=True)
class Entry:
    """One public instance."""

    name: str
    customers: int
    dimacs: Known  # the least distance under dimacs rounding
    fleet_first: Known  # the fewest vehicles, and then the least exact distance
    sha256: str

    @property
    def suite(self) -> str:
        return "solomon" if self.customers == 100 else f"homberger-{self.customers}"

    @property
    def path(self) -> str:
        """The file's path, both below the source's folder of VRPTW instances and in the cache."""
        name = self.name if self.customers == 100 else self.name.lower()
        return f"{self.suite.replace('-', '_')}/{name}.txt"


# The optima at 25 customers under dimacs rounding, from Table 1 of Cruz-Chávez and Díaz-Parra.
OPTIMA_25 = {
    "C104": Known(3, 186.9),
    "R104": Known(4, 416.9),
    "RC108": Known(3, 294.5),
    "C204": Known(1, 213.1),
    "R208": Known(1, 328.2),
    "RC208": Known(2, 269.1),
}


@cache
def catalogue() -> dict[str, Entry]:
    """Return every public instance by its name."""
    entries = {}
    for line in Path(__file__).with_name("catalogue.txt").read_text().splitlines():
        if line.startswith("#"):
            continue
        name, customers, vehicles, distance, fewest_vehicles, their_distance, sha256 = line.split()
        entries[name] = Entry(
            name=name,
            customers=int(customers),
            dimacs=Known(int(vehicles), float(distance)),
            fleet_first=Known(int(fewest_vehicles), float(their_distance)),
            sha256=sha256,
        )
    return entries


def identify(content: bytes) -> Entry | None:
    """Return the public instance with these bytes, whichever line ends it was saved with."""
    unix = content.replace(b"\r\n", b"\n")
    windows = unix.replace(b"\n", b"\r\n")
    checksums = {hashlib.sha256(version).hexdigest() for version in (content, unix, windows)}
    for entry in catalogue().values():
        if entry.sha256 in checksums:
            return entry
    return None


def best_known(entry: Entry, customers: int, objective: str, rounding: str) -> Known | None:
    """Return the published value for that size, objective and rounding, if there is one."""
    whole = customers == entry.customers
    if objective == "distance" and rounding == "dimacs":
        if customers == 25:
            return OPTIMA_25.get(entry.name)
        if whole:
            return entry.dimacs
    if objective == "vehicles" and rounding == "exact" and whole:
        return entry.fleet_first
    return None
