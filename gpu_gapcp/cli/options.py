"""Flags that several commands share, as annotations that Typer reads."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

# Each of these makes an option that --help lists under the given heading.
_problem_option = partial(Option, rich_help_panel="Problem")
_search_option = partial(Option, rich_help_panel="Search")
_machine_option = partial(Option, rich_help_panel="Machine")

# These describe the problem.
InstanceFile = Annotated[
    Path,
    Argument(
        metavar="INSTANCE",
        help="A workbook, or a CSV, VROOM, Solomon, VRPLIB or Li and Lim file, or - for stdin.",
    ),
]
Capacity = Annotated[float | None, _problem_option(help="What a vehicle holds.")]
Vehicles = Annotated[int | None, _problem_option(help="The size of the fleet.")]
Speed = Annotated[
    float | None, _problem_option(help="The speed in km/h, or in the unit of x and y an hour.")
]
Distances = Annotated[Path | None, _problem_option(help="Road distances: a sheet or OSRM's table.")]
Durations = Annotated[
    Path | None,
    _problem_option(help="Road travel times: a sheet or OSRM's table."),
]
Router = Annotated[
    str | None, _problem_option(metavar="URL", help="Real roads, from this OSRM server.")
]
Map = Annotated[
    Path | None,
    _problem_option("--map", help="Real roads and addresses, from an extract like town.osm.pbf."),
]
Profile = Annotated[str | None, _problem_option(help="On real roads: car, bike or foot.")]
Detour = Annotated[
    float | None,
    _problem_option(help="Multiply straight-line distances by this, such as 1.3."),
]
Sheets = Annotated[
    list[str] | None,
    _problem_option(
        metavar="[ROLE=]NAME",
        help="A workbook's sheet, such as Monday, vehicles=Vans or ignore=Old; may be repeated.",
    ),
]
Encoding = Annotated[
    str | None,
    _problem_option(help="The text's encoding, such as cp1250, if names come out wrong."),
]
TimeUnit = Annotated[
    str | None,
    _problem_option(help="The unit of times that state none: ms, s, min, h, d or hhmm."),
]
Columns = Annotated[
    list[str] | None,
    _problem_option(
        metavar="MEANING=HEADER",
        help="What a column is, such as demand=Kilos or ignore=Booked; may be repeated.",
    ),
]
Depot = Annotated[str | None, _problem_option(help="The name or id of the depot's row.")]
Fleet = Annotated[Path | None, _problem_option(help="A sheet of vehicles.")]
MaxDuration = Annotated[
    str | None, _problem_option(help="The longest route, with waiting, such as 8h or 7:30.")
]
Open = Annotated[bool, _problem_option("--open", help="Routes end at their last stop.")]
Breaks = Annotated[
    list[str] | None,
    _problem_option("--break", help="A break, such as '30min 12:00-14:00'; may be repeated."),
]
Reloads = Annotated[int | None, _problem_option(help="How often a vehicle may load again.")]
DistanceCost = Annotated[
    float | None, _problem_option(help="The cost of a unit of distance; by default 1.")
]
Strict = Annotated[
    bool,
    _problem_option("--strict", help="Refuse an unused column, sheet or key that may be a rule."),
]
AsSteps = Annotated[
    bool,
    _problem_option("--as-steps", help="Only routes that VROOM takes as steps."),
]

# These steer the search.
LeaveOut = Annotated[
    bool,
    _search_option(
        "--leave-out", help="Keep to --vehicles, and leave out the stops that do not fit."
    ),
]
Balance = Annotated[
    bool,
    _search_option("--balance", help="Even out working time, and say what that costs."),
]
Keep = Annotated[
    list[str] | None,
    _search_option(
        metavar="[VEHICLE=]STOPS",
        help="Plan again, with so many stops of --initial's routes driven; may be repeated.",
    ),
]
Now = Annotated[
    str | None,
    _search_option(help="Plan again, with --initial driven until this time."),
]
Seconds = Annotated[
    float | None,
    _search_option(help="A run's time limit; for memetic 5 by default, or 1 in bench."),
]
Generations = Annotated[int | None, _search_option(help="Generation limit.")]
Target = Annotated[float | None, _search_option(help="Stop at this cost.")]
Seed = Annotated[int, _search_option(help="The seed; further runs get the next ones.")]
Population = Annotated[
    int | None,
    _search_option(help="Individuals: 1000, or for memetic to suit the budget."),
]
PcpShare = Annotated[
    str | None,
    _search_option(help="Share of PCP migrants in ga-pcp: 0 to 1, or auto."),
]
Objective = Annotated[
    str, _search_option(help="distance (least cost), or vehicles (fewest first).")
]
VehicleCost = Annotated[float, _search_option(help="Fixed cost of a vehicle, in distance units.")]
Cut = Annotated[str, _search_option(help="How the GAs cut tours: optimal or greedy.")]

# These choose the hardware.
BackendName = Annotated[
    str, _machine_option("--backend", help="auto, cuda, cuda:N, native or numpy.")
]
Threads = Annotated[int | None, _machine_option(help="CPU threads of a run; all by default.")]
Jobs = Annotated[int, _machine_option(help="Runs side by side on this machine.")]

# These are listed with each command's own options.
Customers = Annotated[int | None, Option(help="Keep only the first so many customers.", min=1)]
Rounding = Annotated[
    str | None, Option(help="dimacs, round, thousandths or exact; by default the format's.")
]
DataDir = Annotated[
    Path | None, Option(help="Folder with the public instance files; else GAPCP_DATA.")
]
Download = Annotated[bool, Option("--download", help="Fetch missing public instances.")]
Json = Annotated[bool, Option("--json", help="Print only JSON on standard output.")]
Format = Annotated[
    str, Option("--format", help="The JSON's format: gapcp, or vroom for VROOM's reply.")
]
