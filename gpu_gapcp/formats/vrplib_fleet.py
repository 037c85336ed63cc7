"""The vehicles of a VRPLIB file, as the PyVRP authors write them: a row for each in a section."""

from itertools import groupby
from typing import Any

from gpu_gapcp.formats.vrplib_file import OF_VEHICLES, TOURS, File
from gpu_gapcp.problem.vehicle import Vehicle

_STARTS, _ALLOWED = "VEHICLES_DEPOT_SECTION", "VEHICLES_ALLOWED_CLIENTS_SECTION"
_RELOADS = "VEHICLES_RELOAD_DEPOT_SECTION"


def fleet_terms(file: File, order: list[int]) -> dict[str, Any]:
    """Return Instance's arguments for the fleet. `order` has the file's node for each of ours."""
    count = _vehicle_count(file)
    shared: dict[str, Any] = {
        term: file.number(name, 0) for term, name in OF_VEHICLES.items() if name in file.entries
    }
    if file.problem_type.startswith("OVRP"):
        shared["end"] = None
    sections = (*(f"{name}_SECTION" for name in OF_VEHICLES.values()), _STARTS, _ALLOWED, _RELOADS)
    listed = [section for section in sections if section in file.entries]
    depots = file.depots()
    if count and len(depots) > 1 and _STARTS not in listed:
        raise file.error("VEHICLES", f"there are several depots, but no {_STARTS}")
    limits = [name for name in file.entries if name.startswith(OF_VEHICLES["reloads"])]
    if limits and _RELOADS not in listed:
        raise file.error(limits[0], f"{limits[0]} needs {_RELOADS}")
    if not listed:
        if len(depots) == 1 and shared.keys() <= {"capacity"}:
            return {"vehicles": count, **shared}
        return {"fleet": [Vehicle(count, start=order.index(depot), **shared) for depot in depots]}
    if not count:
        raise file.error(listed[0], f"{listed[0]} needs VEHICLES")

    by_vehicle = _numbers_by_vehicle(file, count, shared)
    if _STARTS in listed:
        by_vehicle["start"] = [order.index(_depot(file, *row)) for row in file.rows(_STARTS, count)]
    if _RELOADS in listed:
        rows = file.rows(_RELOADS, count)
        max_reloads = by_vehicle.get("reloads") or [shared.pop("reloads", None)] * count
        if any(limit and limit % 1 for limit in max_reloads):
            raise file.error(limits[0], "the most reloads must be a whole number")
        by_vehicle["reloads"] = []
        by_vehicle["reload_at"] = []
        for limit, (line, words) in zip(max_reloads, rows, strict=True):
            if words:
                by_vehicle["reloads"].append(None if limit is None else int(limit))
                by_vehicle["reload_at"].append(order.index(_depot(file, line, words)))
            else:
                by_vehicle["reloads"].append(0)
                by_vehicle["reload_at"].append(0)
    needs = None
    if _ALLOWED in listed:
        needs, by_vehicle["skills"] = _as_skills(file, count, order)
    # Consecutive vehicles that are alike make one vehicle type.
    fleet = []
    for values, alike in groupby(zip(*by_vehicle.values(), strict=True)):
        own = dict(zip(by_vehicle, values, strict=True))
        fleet.append(Vehicle(len(list(alike)), **shared, **own))
    return {"fleet": fleet, "skills": needs}


def _vehicle_count(file: File) -> int | None:
    if file.by_ortec:
        return None  # ORTEC gives the real day's fleet, which its plans need not keep to.
    count = file.whole("VEHICLES")
    if count is None and file.problem_type in TOURS:
        return 1
    return count


def _numbers_by_vehicle(file: File, count: int, shared: dict[str, Any]) -> dict[str, list[Any]]:
    """Return each vehicle's capacity, limits and costs, under the names of Vehicle's arguments."""
    by_vehicle = {}
    for term, name in OF_VEHICLES.items():
        columns = term if term == "capacity" else (term.replace("_", " "),)
        table = file.table(f"{name}_SECTION", columns, vehicles=count)
        if table is None:
            continue
        if term in shared:
            raise file.error(name, f"{name} and {name}_SECTION cannot both be given")
        by_vehicle[term] = table.squeeze(1).tolist() if table.shape[1] == 1 else table.tolist()
    return by_vehicle


def _depot(file: File, line: int, words: list[str]) -> int:
    if len(words) != 1 or (node := file.node(line, words[0])) not in file.depots():
        raise file.text.error(line, "expected a vehicle and one of the depots")
    return node


def _as_skills(file: File, count: int, order: list[int]) -> tuple[list[str], list[set[str]]]:
    """Return what each node needs and each vehicle has, with a skill for each allowed set."""
    allowed: list[list[int]] = [[] for _ in order]
    for vehicle, (line, words) in enumerate(file.rows(_ALLOWED, count), 1):
        for node in {file.node(line, word) for word in words}:
            allowed[node].append(vehicle)
    needs, skills = [], [set[str]() for _ in range(count)]
    depots = file.depots()
    for node in order:
        if node in depots or len(allowed[node]) == count:
            needs.append("")
            continue
        skill = f"site of vehicles {_ranges(allowed[node]) or 'none'}"
        needs.append(skill)
        for vehicle in allowed[node]:
            skills[vehicle - 1].add(skill)
    return needs, skills


def _ranges(numbers: list[int]) -> str:
    """Write ascending numbers in short, as in "1-3, 7"."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
