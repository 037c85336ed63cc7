"""The vehicles of a VRPLIB file, as the PyVRP authors write them: a row for each in a section."""

from itertools import groupby
from typing import Any

from gpu_gapcp.formats.vrplib_file import OF_VEHICLES, TOURS, File
from gpu_gapcp.problem.vehicle import Vehicle

_BASES, _ALLOWED = "VEHICLES_DEPOT_SECTION", "VEHICLES_ALLOWED_CLIENTS_SECTION"
_RELOADS = "VEHICLES_RELOAD_DEPOT_SECTION"


def fleet_terms(file: File, order: list[int]) -> dict[str, Any]:
    """Arguments of Instance. `order` has the file's nodes in the order of ours."""
    # ORTEC gives the real day's fleet, which its plans need not keep to.
    count = None if file.by_ortec else file.whole("VEHICLES") or (1 if file.kind in TOURS else None)
    shared: dict[str, Any] = {
        term: file.number(name, 0) for term, name in OF_VEHICLES.items() if name in file.entries
    }
    if file.kind.startswith("OVRP"):
        shared["end"] = None
    sections = (*(f"{name}_SECTION" for name in OF_VEHICLES.values()), _BASES, _ALLOWED, _RELOADS)
    listed, depots = [x for x in sections if x in file.entries], file.depots()
    if count and len(depots) > 1 and _BASES not in listed:
        raise file.error("VEHICLES", f"there are several depots, but no {_BASES}")
    limits = [x for x in file.entries if x.startswith(OF_VEHICLES["reloads"])]
    if limits and _RELOADS not in listed:
        raise file.error(limits[0], f"{limits[0]} needs {_RELOADS}")
    if not listed:
        if len(depots) == 1 and shared.keys() <= {"capacity"}:
            return {"vehicles": count, **shared}
        return {"fleet": [Vehicle(count, start=order.index(x), **shared) for x in depots]}
    if not count:
        raise file.error(listed[0], f"{listed[0]} needs VEHICLES")

    own: dict[str, list[Any]] = {}
    for term, name in OF_VEHICLES.items():
        what = term if term == "capacity" else (term.replace("_", " "),)
        if (table := file.table(f"{name}_SECTION", what, vehicles=count)) is not None:
            if term in shared:
                raise file.error(name, f"{name} and {name}_SECTION cannot both be given")
            own[term] = table.squeeze(1).tolist() if table.shape[1] == 1 else table.tolist()
    if _BASES in listed:
        own["start"] = [order.index(_base(file, *row)) for row in file.rows(_BASES, count)]
    if _RELOADS in listed:
        rows = file.rows(_RELOADS, count)
        most = own.get("reloads") or [shared.pop("reloads", None)] * count
        if any(x and x % 1 for x in most):
            raise file.error(limits[0], "the most reloads must be a whole number")
        most = [x if x is None else int(x) for x in most]
        own["reloads"] = [x if depot else 0 for x, (_, depot) in zip(most, rows, strict=True)]
        own["reload_at"] = [order.index(_base(file, *row)) if row[1] else 0 for row in rows]
    needs = None
    if _ALLOWED in listed:
        needs, own["skills"] = _as_skills(file, count, order)
    alike = groupby(zip(*own.values(), strict=True))
    fleet = [
        Vehicle(len(list(x)), **shared, **dict(zip(own, terms, strict=True))) for terms, x in alike
    ]
    return {"fleet": fleet, "skills": needs}


def _base(file: File, line: int, words: list[str]) -> int:
    if len(words) != 1 or (node := file.node(line, words[0])) not in file.depots():
        raise file.text.error(line, "expected a vehicle and one of the depots")
    return node


def _as_skills(file: File, count: int, order: list[int]) -> tuple[list[str], list[set[str]]]:
    """What each node needs and each vehicle has: a skill for each set of allowed vehicles."""
    allowed: list[list[int]] = [[] for _ in order]
    for vehicle, (line, words) in enumerate(file.rows(_ALLOWED, count), 1):
        for node in {file.node(line, word) for word in words}:
            allowed[node].append(vehicle)
    needs, skills = [], [set[str]() for _ in range(count)]
    depots = file.depots()
    for node in order:
        free = node in depots or len(allowed[node]) == count
        needs.append("" if free else f"site of vehicles {_ranges(allowed[node]) or 'none'}")
        for vehicle in () if free else allowed[node]:
            skills[vehicle - 1].add(needs[-1])
    return needs, skills


def _ranges(numbers: list[int]) -> str:
    runs = ([x for _, x in run] for _, run in groupby(enumerate(numbers), lambda x: x[1] - x[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
