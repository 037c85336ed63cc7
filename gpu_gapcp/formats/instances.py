"""Recognises an instance file by its content."""

import logging
import math
from pathlib import Path

from gpu_gapcp.formats.solomon import looks_like_solomon, parse_solomon
from gpu_gapcp.formats.stops import SheetOptions, parse_stops
from gpu_gapcp.formats.text import read_text
from gpu_gapcp.formats.vrplib import looks_like_vrplib, parse_vrplib
from gpu_gapcp.problem.errors import number, one_of, whole
from gpu_gapcp.problem.instance import Instance, first_customers
from gpu_gapcp.problem.rounding import ROUNDINGS

log = logging.getLogger("gpu_gapcp.formats")


def read_instance(
    path: str | Path,
    customers: int | None = None,
    rounding: str | None = None,
    *,
    capacity: float | None = None,
    vehicles: int | None = None,
    speed: float | None = None,
    distances: str | Path | None = None,
    durations: str | Path | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read a Solomon or VRPLIB file, or a CSV or TSV sheet of stops.

    `customers` keeps only the first so many. `rounding`, `capacity` and `vehicles` override the
    file's. `speed` and the two matrix files are for sheets.
    """
    if rounding is not None:
        one_of("rounding", rounding, ROUNDINGS)
    if speed is not None:
        number("speed", speed, 1e-6)
    text = read_text(path, encoding)
    solomon = looks_like_solomon(text)
    if solomon or looks_like_vrplib(text):
        if speed or distances or durations:
            raise text.error(None, "--speed, --distances and --durations are for sheets of stops")
        instance = (parse_solomon if solomon else parse_vrplib)(text, rounding)
    else:
        options = SheetOptions(speed, distances, durations, encoding)
        instance, remarks = parse_stops(text, rounding, options)
        if capacity is None and instance.demands.any():
            raise text.error(None, "the stops have demands, so give --capacity (inf for no limit)")
        if text.guessed_encoding and not all(map(str.isascii, instance.labels)):
            sample = next(label for label in instance.labels if not label.isascii())
            guess = "%s: not UTF-8, so read as %s; if %s looks wrong, give --encoding"
            log.warning(guess, path, text.guessed_encoding, sample)
        for remark in remarks:
            log.info("%s", remark)
    if capacity is not None:
        instance.capacity = number("capacity", capacity, most=math.inf)
    if vehicles is not None:
        instance.vehicles = whole("vehicles", vehicles, 1)
    return instance if customers is None else first_customers(instance, customers)
