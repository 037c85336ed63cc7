"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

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
