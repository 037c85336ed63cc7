"""Recognises an instance file by its content."""

import math
from pathlib import Path

from gpu_gapcp.formats.sheets.options import Columns, SheetOptions, column_choices, time_unit_named
from gpu_gapcp.formats.sheets.stops import parse_stops
from gpu_gapcp.formats.solomon import looks_like_solomon, parse_solomon
from gpu_gapcp.formats.text import read_text
from gpu_gapcp.formats.vrplib import looks_like_vrplib, parse_vrplib
from gpu_gapcp.problem.errors import if_out_of_memory, number, one_of, whole
from gpu_gapcp.problem.instance import TOO_LARGE, Instance, first_customers
from gpu_gapcp.problem.rounding import ROUNDINGS


@if_out_of_memory(TOO_LARGE)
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
    time_unit: str | None = None,
    columns: Columns | None = None,
    depot: str | None = None,
) -> Instance:
    """Read a Solomon or VRPLIB file, or a CSV or TSV sheet of stops.

    `customers` keeps only the first so many. `rounding`, `capacity` and `vehicles` override the
    file's. The rest but `encoding` are for sheets; `columns` maps meanings to headers. Doubts about
    a sheet are logged as warnings.
    """
    if rounding is not None:
        one_of("rounding", rounding, ROUNDINGS)
    options = SheetOptions(
        capacity=None if capacity is None else number("capacity", capacity, most=math.inf),
        speed=None if speed is None else number("speed", speed, 1e-6),
        distances=distances,
        durations=durations,
        encoding=encoding,
        time_unit=None if time_unit is None else time_unit_named(time_unit),
        columns=column_choices(columns or {}),
        depot=None if depot is None else str(depot),
    )
    text = read_text(path, encoding)
    solomon = looks_like_solomon(text)
    if solomon or looks_like_vrplib(text):
        if speed or distances or durations or time_unit or columns or depot:
            flags = "--speed, --distances, --durations, --time-unit, --column and --depot"
            raise text.error(None, f"{flags} are for sheets of stops")
        instance = (parse_solomon if solomon else parse_vrplib)(text, rounding)
        if capacity is not None and capacity < math.inf and not instance.demands.any():
            text.warn(None, f"--capacity {capacity:g} limits nothing, as there are no loads")
    else:
        instance = parse_stops(text, rounding, options)
    if options.capacity is not None:
        instance.capacity = options.capacity
    if vehicles is not None:
        instance.vehicles = whole("vehicles", vehicles, 1)
    return instance if customers is None else first_customers(instance, customers)
