"""Recognises an instance file by its content."""

import math
import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gpu_gapcp.formats.li_lim import looks_like_li_lim, parse_li_lim
from gpu_gapcp.formats.sheets.options import Columns, SheetOptions
from gpu_gapcp.formats.sheets.stops import parse_stops
from gpu_gapcp.formats.sheets.workbooks.roles import Sources
from gpu_gapcp.formats.solomon import looks_like_solomon, parse_solomon
from gpu_gapcp.formats.text import Text, is_number, shown
from gpu_gapcp.formats.vroom.options import Purpose
from gpu_gapcp.formats.vroom.problem import looks_like_json, parse_vroom
from gpu_gapcp.formats.vroom.request import request_of
from gpu_gapcp.formats.vrplib import looks_like_vrplib, parse_vrplib
from gpu_gapcp.problem.arguments import TOO_LARGE
from gpu_gapcp.problem.derived import first_customers
from gpu_gapcp.problem.errors import InputError, if_out_of_memory, number, one_of
from gpu_gapcp.problem.instance import Instance, changed_instance, fleet_of
from gpu_gapcp.problem.rounding import ROUNDINGS
from gpu_gapcp.problem.validation import validate_fleet
from gpu_gapcp.problem.vehicle import changed_vehicle
from gpu_gapcp.problem.wording import unused_text

_Parser = Callable[[Text, str | None], Instance]  # It takes a file and the rounding to apply.

_SHEET_FLAGS = "--distances, --durations, --time-unit, --column, --depot, --fleet and --break"
_SHEET_ARGUMENTS = ("distances", "durations", "time_unit", "columns", "depot", "fleet", "breaks")
_BENCHMARKS = (
    (looks_like_solomon, parse_solomon),
    (looks_like_vrplib, parse_vrplib),
    (looks_like_li_lim, parse_li_lim),
)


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
    fleet: str | Path | None = None,
    max_duration: float | str | None = None,
    open_routes: bool = False,
    breaks: Sequence[str] | str = (),
    reloads: int | None = None,
    as_steps: bool = False,
    sheet: Sequence[str] | str = (),
    detour: float | None = None,
    distance_cost: float | None = None,
    strict: bool = False,
    router: str | None = None,
    map: str | Path | None = None,
    profile: str | None = None,
) -> Instance:
    """Read a benchmark's file, a VROOM problem, or a sheet of stops in a text file or a workbook.

    Args:
        customers: Keep only the first so many.
        rounding, capacity, vehicles, max_duration, reloads, distance_cost: Override the file's.
        open_routes: Each route ends at its last stop.
        speed: In km/h for latitudes.
        detour: A factor on straight lines.
        distances, durations: Files with road matrices.
        map, router, profile: Real roads for a "car", a "bike" or on "foot". They come from an
            OpenStreetMap extract, which also finds addresses, or from the URL of an OSRM server.
        encoding: Of a text file, if it is guessed wrongly.
        strict: A column or key that may hold a rule, and is not used, is an error.
        as_steps: A VROOM problem's plans keep to routes that VROOM takes as `steps`.
        fleet: The file with a sheet of vehicles.
        columns: Maps meanings to headers, as {"demand": "Kilos"} does.
        sheet: Names the sheets of a workbook, as "Monday" or "vehicles=Vans" does.
        time_unit: Of plain numbers: "ms", "s", "min", "h", "d" or "hhmm".
        depot: The name or id of the depot's row.
        breaks: Those of every vehicle, such as "30 min 12:00-14:00".

    Times that have a unit become minutes. Doubts about a file are logged as warnings.
    """
    given = SheetOptions.of(
        capacity=capacity, vehicles=vehicles, speed=speed, distances=distances,
        durations=durations, encoding=encoding, time_unit=time_unit, columns=columns or {},
        depot=depot, fleet=fleet, max_duration=max_duration, open_routes=open_routes,
        breaks=breaks, reloads=reloads, sheet=sheet, detour=detour, distance_cost=distance_cost,
        strict=strict, router=router, map=map, profile=profile,
    )  # fmt: skip
    return read_problem(path, given, customers, rounding, as_steps=as_steps)


@if_out_of_memory(TOO_LARGE)
def read_problem(
    path: str | Path,
    given: SheetOptions,
    customers: int | None = None,
    rounding: str | None = None,
    purpose: Purpose = Purpose.INSTANCE,
    as_steps: bool = False,
) -> Instance:
    """Do what `read_instance` does. `purpose` says which options of a VROOM problem will count."""
    if rounding is not None:
        one_of("rounding", rounding, ROUNDINGS)
    sources = Sources(given)
    text, options = sources.with_stops(path)
    has_sheet_flags = any(getattr(given, name) for name in _SHEET_ARGUMENTS)
    if (given.router or given.map) and (options.distances or options.durations):
        raise InputError("give the roads by --router or --map, or by a matrix, and not both")
    if given.profile and not (given.router or given.map):
        raise InputError("--profile is for the roads of --router or --map")

    if text.lines and looks_like_json(text):
        is_rounded = rounding not in (None, "exact")
        has_others = (
            given.vehicles or given.reloads or (customers, given.distance_cost) != (None, None)
        )
        if has_sheet_flags or has_others or is_rounded:
            others = "--vehicles, --reloads, --distance-cost, --customers, --rounding"
            raise text.error(None, f"{others}, {_SHEET_FLAGS} are not for a VROOM problem")
        instance = _read_vroom(text, options, purpose, as_steps)
        terms = _plain_terms(options)
    elif as_steps:
        raise text.error(None, "--as-steps is for a VROOM problem")
    else:
        instance, terms = _read_benchmark_or_sheet(text, rounding, options, has_sheet_flags)

    if given.detour and not instance.source.units.detour:
        raise text.error(None, "--detour is for straight lines in a sheet or a VROOM problem")
    if sources.unused:
        unused = (*instance.source.unused, *sources.unused)
        instance = changed_instance(instance, source=replace(instance.source, unused=unused))
    if options.strict and instance.source.unused:
        raise text.error(
            None, f"{unused_text(instance)}, which --strict forbids; {_remedy(instance)}"
        )
    terms = terms | _route_terms(options)
    instance = _overridden(instance, options.capacity, options.vehicles, terms)
    return instance if customers is None else first_customers(instance, customers)


def _read_vroom(text: Text, options: SheetOptions, purpose: Purpose, as_steps: bool) -> Instance:
    """Read a VROOM problem, and object to the flags for roads that it turns out not to need."""
    instance = parse_vroom(text, options, purpose, as_steps)
    if (options.router or options.map) and instance.source.roads is None:
        text.warn(None, "no router is asked, since the problem has all the matrices that it needs")
    if options.speed and not request_of(instance).is_timed_by_speed:
        raise text.error(None, "--speed has no use beside a router or matrices of durations")
    return instance


def _read_benchmark_or_sheet(
    text: Text, rounding: str | None, options: SheetOptions, has_sheet_flags: bool
) -> tuple[Instance, dict[str, Any]]:
    """Return the instance, and the terms that the flags set for every vehicle type."""
    parse = _benchmark_parser(text)
    if parse is None:
        return parse_stops(text, rounding, options)
    if options.speed or options.router or options.map or has_sheet_flags:
        raise text.error(None, f"--speed, --router, --map, {_SHEET_FLAGS} are for sheets of stops")
    instance = parse(text, rounding)
    terms = _plain_terms(options)
    capacity = options.capacity
    if capacity is not None and capacity < math.inf and not instance.demands.any():
        text.warn(None, f"--capacity {capacity:g} limits nothing, as there are no loads")
    return instance, terms


def _benchmark_parser(text: Text) -> _Parser | None:
    """Return the parser of the first benchmark format that the file resembles, if any."""
    if not text.lines:
        return None
    for looks_like_format, parse in _BENCHMARKS:
        if looks_like_format(text):
            return parse
    return None


def _plain_terms(options: SheetOptions) -> dict[str, Any]:
    """Return what the flags say of every vehicle, for a format whose numbers have no unit."""
    given = options.max_duration
    if given is None:
        return {}
    if not is_number(given):
        raise InputError(f"--max-duration must be a number in the file's own unit, not {given!r}")
    return {"max_duration": number("--max-duration", float(given), most=math.inf)}


def _route_terms(options: SheetOptions) -> dict[str, Any]:
    """Return the terms for every vehicle that mean the same in all formats."""
    given = {"reloads": options.reloads, "distance_cost": options.distance_cost}
    terms: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    if options.open_routes:
        terms["end"] = None
    return terms


def _remedy(instance: Instance) -> str:
    """Say how to settle the first column or sheet that was not used."""
    first = instance.source.unused[0]
    if instance.source.request:
        return f"{first.name} {first.what}"
    if not first.drop:
        return f"--sheet {shlex.quote(f'ignore={first.name}')} drops that sheet"
    use = f"--column {shlex.quote(first.use)} uses it, and " if first.use else ""
    return f"{shown(first.name)} {first.what}: {use}--column {shlex.quote(first.drop)} drops it"


def _overridden(
    instance: Instance, capacity: float | None, vehicles: int | None, terms: dict[str, Any]
) -> Instance:
    """Apply the flags that describe the vehicles. `terms` are for every vehicle type."""
    vehicle_types = instance.fleet
    flags: dict[str, Any] = {}
    if capacity is not None:
        capacities = {vehicle.capacity for vehicle in vehicle_types}
        if len(capacities) > 1 or instance.demands.ndim > 1:
            raise InputError(
                "--capacity is one number for all, but the fleet has several; leave it out"
            )
        flags["capacity"] = capacity
    if vehicles is not None:
        if len(vehicle_types) > 1:
            raise InputError("--vehicles counts one kind, but the fleet has several; leave it out")
        flags["count"] = vehicles
    changes = terms | flags
    fleet = [changed_vehicle(vehicle, **changes) for vehicle in vehicle_types]
    if not terms and not instance.has_fleet:
        # A capacity and a number of vehicles leave a plain problem plain.
        return changed_instance(instance, capacity=fleet[0].capacity, vehicles=fleet[0].count)
    instance = changed_instance(instance, fleet=fleet)
    validate_fleet(instance, fleet_of(instance))  # A stop may be pinned to a vehicle that is gone.
    return instance
