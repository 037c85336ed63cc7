"""Flags that several commands share."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from gpu_gapcp.backends import Backend, announcement
from gpu_gapcp.backends.choice import Chooser, Job
from gpu_gapcp.formats.sheets import cells
from gpu_gapcp.formats.text import is_number
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.reports.terminal import note, warn

_SEARCH, _MACHINE, _PROBLEM = "Search", "Machine", "Problem"

InstanceFile = Annotated[
    Path,
    Argument(
        metavar="INSTANCE", help="A workbook, or a CSV, VROOM, Solomon, VRPLIB or Li and Lim file."
    ),
]
Capacity = Annotated[float | None, Option(help="What a vehicle holds.", rich_help_panel=_PROBLEM)]
Vehicles = Annotated[int | None, Option(help="The size of the fleet.", rich_help_panel=_PROBLEM)]
Speed = Annotated[
    float | None, Option(help="km/h, or the sheet's distances an hour.", rich_help_panel=_PROBLEM)
]
Distances = Annotated[
    Path | None, Option(help="Road distances: a sheet or OSRM's table.", rich_help_panel=_PROBLEM)
]
Durations = Annotated[
    Path | None,
    Option(help="Road travel times: a sheet or OSRM's table.", rich_help_panel=_PROBLEM),
]
Detour = Annotated[
    float | None,
    Option(help="Roads over straight lines, such as 1.3.", rich_help_panel=_PROBLEM),
]
Sheets = Annotated[
    list[str] | None,
    Option(
        metavar="[ROLE=]NAME",
        help="Of a workbook: Monday, vehicles=Vans, distances=Km or ignore=Old; may be repeated.",
        rich_help_panel=_PROBLEM,
    ),
]
Encoding = Annotated[
    str | None, Option(help="Such as cp1250, if names come out wrong.", rich_help_panel=_PROBLEM)
]
TimeUnit = Annotated[
    str | None,
    Option(help="Of plain numbers and CSV durations: s, min, h or hhmm.", rich_help_panel=_PROBLEM),
]
Columns = Annotated[
    list[str] | None,
    Option(
        metavar="MEANING=HEADER",
        help="Such as demand=Kilos, due='Deliver by' or ignore=Booked; may be repeated.",
        rich_help_panel=_PROBLEM,
    ),
]
Depot = Annotated[
    str | None, Option(help="The name or id of the depot's row.", rich_help_panel=_PROBLEM)
]
Fleet = Annotated[Path | None, Option(help="A sheet of vehicles.", rich_help_panel=_PROBLEM)]
MaxDuration = Annotated[
    str | None, Option(help="Of a route, with waiting: 8h or 7:30.", rich_help_panel=_PROBLEM)
]
Open = Annotated[
    bool, Option("--open", help="Routes end at their last stop.", rich_help_panel=_PROBLEM)
]
Breaks = Annotated[
    list[str] | None,
    Option(
        "--break", help="Such as '30min 12:00-14:00'; may be repeated.", rich_help_panel=_PROBLEM
    ),
]
Reloads = Annotated[
    int | None, Option(help="How often a vehicle may load again.", rich_help_panel=_PROBLEM)
]
AsSteps = Annotated[
    bool,
    Option("--as-steps", help="Only routes that VROOM takes as steps.", rich_help_panel=_PROBLEM),
]

LeaveOut = Annotated[
    bool,
    Option(
        "--leave-out",
        help="Keep to --vehicles, and leave out the stops that do not fit.",
        rich_help_panel=_SEARCH,
    ),
]
Balance = Annotated[
    bool,
    Option(
        "--balance", help="Even out working time, and say what that costs.", rich_help_panel=_SEARCH
    ),
]
Keep = Annotated[
    list[str] | None,
    Option(
        metavar="[VEHICLE=]STOPS",
        help="Plan again, with so many stops of --initial's routes driven; may be repeated.",
        rich_help_panel=_SEARCH,
    ),
]
Now = Annotated[
    str | None,
    Option(help="Plan again, with --initial driven until this time.", rich_help_panel=_SEARCH),
]
Seconds = Annotated[float | None, Option(help="Time limit of a run.", rich_help_panel=_SEARCH)]
Generations = Annotated[int | None, Option(help="Generation limit.", rich_help_panel=_SEARCH)]
Target = Annotated[float | None, Option(help="Stop at this cost.", rich_help_panel=_SEARCH)]
Seed = Annotated[int, Option(help="Seed of the (first) run.", rich_help_panel=_SEARCH)]
Population = Annotated[
    int | None,
    Option(help="Individuals: 1000, or for memetic to suit the budget.", rich_help_panel=_SEARCH),
]
PcpShare = Annotated[
    str | None,
    Option(help="Share of PCP migrants in ga-pcp: 0 to 1, or auto.", rich_help_panel=_SEARCH),
]
Objective = Annotated[
    str, Option(help="distance (least cost), or vehicles (fewest first).", rich_help_panel=_SEARCH)
]
VehicleCost = Annotated[
    float, Option(help="Fixed cost of a vehicle, in distance units.", rich_help_panel=_SEARCH)
]
Cut = Annotated[
    str, Option(help="How the GAs cut tours: optimal or greedy.", rich_help_panel=_SEARCH)
]
BackendName = Annotated[
    str, Option("--backend", help="auto, cuda, cuda:N, native or numpy.", rich_help_panel=_MACHINE)
]
Threads = Annotated[
    int | None, Option(help="CPU threads of a run; all by default.", rich_help_panel=_MACHINE)
]
Jobs = Annotated[int, Option(help="Runs side by side on this machine.", rich_help_panel=_MACHINE)]
Customers = Annotated[int | None, Option(help="Keep only the first so many customers.", min=1)]
Rounding = Annotated[
    str | None, Option(help="dimacs, round, thousandths or exact; by default the format's.")
]
DataDir = Annotated[
    Path | None, Option(help="Folder with the public instance files; else GAPCP_DATA.")
]
Download = Annotated[bool, Option("--download", help="Fetch missing public instances.")]
Json = Annotated[bool, Option("--json", help="Print only JSON on standard output.")]
Format = Annotated[str, Option("--format", help="Of the JSON: gapcp, or vroom for VROOM's reply.")]


def parse_keep(choices: list[str] | None) -> dict[int | str | None, int] | None:
    counts: dict[int | str | None, int] = {}
    for choice in choices or ():
        vehicle, _, stops = choice.rpartition("=")
        if not stops.strip().isdecimal():
            raise InputError(f"--keep takes a number of stops, or 'van 2=3', not {choice!r}")
        counts[vehicle.strip() or None] = int(stops)
    return counts or None


def parse_now(instance: Instance, text: str | None) -> float | None:
    if text is None:
        return None
    if not instance._units.clock:
        if not is_number(text):
            raise InputError(f"--now must be a number, like the times of the stops, not {text!r}")
        return float(text)
    if (minutes := cells.clock(text)) is None:
        raise InputError(f"--now must be a clock time like 10:30, not {text!r}")
    return minutes


def parse_share(text: str | None) -> float | Literal["auto"] | None:
    if text is None:
        return None
    if text == "auto":
        return "auto"
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise InputError(f"--pcp-share must be from 0 to 1, or auto, not {text!r}") from None


def parse_columns(choices: list[str] | None) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for choice in choices or ():
        meaning, equals, header = choice.partition("=")
        if not equals:
            raise InputError(f"--column takes MEANING=HEADER, as in demand=Kilos, not {choice!r}")
        columns.setdefault(meaning.strip(), []).append(header)
    return columns


def comma_list(*texts: str) -> list[str]:
    """A file whose name has a comma in it stays whole."""
    parts = [part for x in texts for part in ([x] if Path(x).is_file() else x.split(","))]
    return list(dict.fromkeys(filter(None, map(str.strip, parts))))


def announce_backend(name: str, threads: int | None, job: Job | None = None) -> Backend:
    """With no `job`, a choice that `auto` has is left to each run."""
    chooser = Chooser(name, threads)
    backend = chooser.pick(job) if job else chooser.backend
    reason = chooser.reason or "or the CPU, for each run that should be faster there"
    note(announcement(name, backend) + f"; {reason}" * chooser.open)
    if name == "auto" and backend.name == "numpy":
        note("NumPy is far slower: install g++, clang++ or the `compiler` extra.")
    return backend


@contextmanager
def remarks_at_end(echo: bool = True) -> Iterator[list[str]]:
    """Shows how files were read, unless an error makes that beside the point.

    The list gets the doubts that were logged. Without `echo`, showing those is left to the caller.
    """
    log, kept = logging.getLogger("gpu_gapcp"), BufferingHandler(1 << 30)
    logging.getLogger("gpu_gapcp.formats").setLevel(logging.INFO)
    doubts: list[str] = []
    log.addHandler(kept)
    try:
        yield doubts
    finally:
        log.removeHandler(kept)
    for record in kept.buffer:
        if record.levelno >= logging.WARNING:
            doubts.append(record.getMessage())
        elif record.name == "gpu_gapcp.formats":
            note(record.getMessage())
    doubts[:] = dict.fromkeys(doubts)
    for doubt in doubts if echo else ():
        warn(doubt)
