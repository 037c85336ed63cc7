"""The public instances: their names, checksums and best-known values."""

import hashlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path


@dataclass(frozen=True)
class Known:
    vehicles: int
    distance: float


@dataclass(frozen=True)
class Entry:
    name: str
    customers: int
    dimacs: Known
    fleet_first: Known
    sha256: str

    @property
    def suite(self) -> str:
        return "solomon" if self.customers == 100 else f"homberger-{self.customers}"

    @property
    def path(self) -> str:
        """Below the source's folder of VRPTW instances, and below the cache."""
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
    lines = Path(__file__).with_name("catalogue.txt").read_text().splitlines()
    rows = [line.split() for line in lines if not line.startswith("#")]
    return {
        name: Entry(name, int(n), Known(int(v), float(d)), Known(int(fv), float(fd)), sha256)
        for name, n, v, d, fv, fd, sha256 in rows
    }


def identify(content: bytes) -> Entry | None:
    """The public instance with these bytes, whichever line ends it was saved with."""
    unix = content.replace(b"\r\n", b"\n")
    sums = {hashlib.sha256(x).hexdigest() for x in (content, unix, unix.replace(b"\n", b"\r\n"))}
    return next((entry for entry in catalogue().values() if entry.sha256 in sums), None)


def best_known(entry: Entry, customers: int, objective: str, rounding: str) -> Known | None:
    """Published values hold for one size, objective and rounding only."""
    if (objective, rounding) == ("distance", "dimacs"):
        if customers == 25:
            return OPTIMA_25.get(entry.name)
        return entry.dimacs if customers == entry.customers else None
    if (objective, rounding, customers) == ("vehicles", "exact", entry.customers):
        return entry.fleet_first
    return None
