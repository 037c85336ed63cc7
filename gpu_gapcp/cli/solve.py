"""`gapcp-gpu solve`."""

import time
from contextlib import ExitStack
from dataclasses import asdict, replace
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from gpu_gapcp.algorithms.jobs import job_of
from gpu_gapcp.algorithms.memetic.sizing import warn_of_population
from gpu_gapcp.algorithms.result import Result
from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.algorithms.solve import (
    for_replanning,
    may_leave_out,
    search,
    warm_start,
    with_default_limit,
)
from gpu_gapcp.backends.choice import Chooser
from gpu_gapcp.cli import options as flag
from gpu_gapcp.cli.notices import announce_backend, remarks_at_end
from gpu_gapcp.cli.outputs import Content, Outputs
from gpu_gapcp.cli.questions import has_person, read_and_ask
from gpu_gapcp.cli.replies import errors_as_replies, is_vroom, plan_mode_status, save_error
from gpu_gapcp.cli.values import parse_keep, parse_now, parse_share
from gpu_gapcp.evaluation.paths import shortest_paths
from gpu_gapcp.formats.instances import read_problem
from gpu_gapcp.formats.paths import Legs, road_legs
from gpu_gapcp.formats.results import plan_document
from gpu_gapcp.formats.schedule import check_mappable, geojson_text, schedule_text
from gpu_gapcp.formats.sheets.options import SheetOptions, parse_columns
from gpu_gapcp.formats.solutions import read_plan, sol_text
from gpu_gapcp.formats.stated_cost import edit_remarks
from gpu_gapcp.formats.stored_stops import routes_on
from gpu_gapcp.formats.tables import json_text
from gpu_gapcp.formats.vroom.options import Purpose
from gpu_gapcp.formats.vroom.plan_mode import plan_mode_reply
from gpu_gapcp.formats.vroom.reply import timed_reply
from gpu_gapcp.formats.vroom.request import Fields, options_of, request_of
from gpu_gapcp.model.priorities import warn_of_priorities
from gpu_gapcp.problem.advice import warn_of_idle_breaks
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.infeasibility import fleet_shortage, unservable
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.replanning import without_done
from gpu_gapcp.problem.replanning_warnings import warn_of_goods
from gpu_gapcp.problem.violations import Violation, ViolationKind
from gpu_gapcp.reports import plots
from gpu_gapcp.reports.listings import Listings
from gpu_gapcp.reports.page import plan_page, tile_address
from gpu_gapcp.reports.page.drivers import driver_pages
from gpu_gapcp.reports.phrases import balance_text, changes_text, headline, roads_text
from gpu_gapcp.reports.plan_table import live_progress, show_routes, show_violations
from gpu_gapcp.reports.terminal import count, note, say, warn
from gpu_gapcp.reports.workbook import plan_workbook
from gpu_gapcp.service.effort import threads_for, with_effort

_OUTPUT_SUFFIXES = (".sol", ".json", ".csv", ".geojson", ".xlsx", ".html", ".zip")
_NOT_FOR_PLAN_MODE = (
    "options.c asks for plan mode, which judges the problem's steps and writes only JSON; "
    "leave out --initial, --keep, --now, --plot and other kinds of --output"
)
_INTERRUPTED_STATUS = 130  # Shells report this status for a program that Ctrl-C ended.


def solve(
    file: flag.InstanceFile,
    output: Annotated[
        list[Path] | None,
        Option(
            help="A .xlsx, .html, .csv, .json, .geojson or .sol file, or a .zip with a page for "
            "each driver; may be repeated."
        ),
    ] = None,
    plot: Annotated[Path | None, Option(help="A .png or .svg picture of the plan.")] = None,
    as_json: flag.Json = False,
    form: flag.Format = "gapcp",
    initial: Annotated[
        Path | None, Option(help="A .json, .xlsx or .sol plan to start from.")
    ] = None,
    keep: flag.Keep = None,
    now: flag.Now = None,
    capacity: flag.Capacity = None,
    vehicles: flag.Vehicles = None,
    speed: flag.Speed = None,
    distances: flag.Distances = None,
    durations: flag.Durations = None,
    router: flag.Router = None,
    map_file: flag.Map = None,
    profile: flag.Profile = None,
    detour: flag.Detour = None,
    sheet: flag.Sheets = None,
    encoding: flag.Encoding = None,
    time_unit: flag.TimeUnit = None,
    column: flag.Columns = None,
    depot: flag.Depot = None,
    fleet: flag.Fleet = None,
    max_duration: flag.MaxDuration = None,
    open_routes: flag.Open = False,
    breaks: flag.Breaks = None,
    reloads: flag.Reloads = None,
    distance_cost: flag.DistanceCost = None,
    strict: flag.Strict = False,
    as_steps: flag.AsSteps = False,
    customers: flag.Customers = None,
    rounding: flag.Rounding = None,
    algorithm: Annotated[str, Option(help="memetic, ga-pcp, ga, gga, ssga or sxga.")] = "memetic",
    seconds: flag.Seconds = None,
    generations: flag.Generations = None,
    target: flag.Target = None,
    seed: flag.Seed = 1,
    population: flag.Population = None,
    pcp_share: flag.PcpShare = None,
    objective: flag.Objective = "distance",
    vehicle_cost: flag.VehicleCost = 0,
    cut: flag.Cut = "optimal",
    leave_out: flag.LeaveOut = False,
    balance: flag.Balance = False,
    backend: flag.BackendName = "auto",
    threads: flag.Threads = None,
) -> None:
    """Plan routes for a sheet of stops, a VROOM problem, or a benchmark's file."""
    outputs = output or []
    vroom = is_vroom(form)
    with Outputs() as files, ExitStack() as until_planned:
        inputs = [path for path in (file, distances, durations, fleet, initial) if path]
        save = partial(save_error, files, outputs, inputs)
        until_planned.enter_context(errors_as_replies(vroom, as_json, save))
        settings = Settings(
            algorithm, seed=seed, seconds=seconds, generations=generations, target=target,
            population=population, pcp_share=parse_share(pcp_share), objective=objective,
            vehicle_cost=vehicle_cost, cut=cut, leave_out=leave_out, balance=balance,
        )  # fmt: skip
        _add_outputs(files, outputs, plot)
        purpose = Purpose.REPLY if vroom else Purpose.SEARCH

        def read(choices: list[str]) -> Instance:
            given = SheetOptions.of(
                capacity=capacity, vehicles=vehicles, speed=speed, distances=distances,
                durations=durations, encoding=encoding, time_unit=time_unit,
                columns=parse_columns(choices), depot=depot, fleet=fleet,
                max_duration=max_duration, open_routes=open_routes, breaks=breaks or (),
                sheet=sheet or (), detour=detour, reloads=reloads, distance_cost=distance_cost,
                strict=strict, router=router, map=map_file, profile=profile,
            )  # fmt: skip
            # --initial is read outside this block, since a plan may replace the one it began from.
            with files.reading():
                return read_problem(file, given, customers, rounding, purpose, as_steps)

        # Read the problem and any plan to start from.
        started = time.perf_counter()
        with remarks_at_end() as warnings:
            may_ask = has_person() and not as_json
            instance = read_and_ask(read, column or []) if may_ask else read(column or [])
            _check_formats(instance, file, outputs, vroom)
            if instance.source.request and algorithm == "memetic":
                settings = with_effort(settings, instance)
            settings = with_default_limit(settings)
            threads = threads_for(instance, threads)
            if not (initial or keep or now):
                instance = without_done(instance)
            replanning = bool(keep or now or instance.done)
            earlier = read_plan(initial) if initial else None
            stored = routes_on(instance, earlier, replanning) if earlier else None
            if replanning:
                # VROOM's format has no step for loading again.
                instance, settings, stored = for_replanning(
                    instance,
                    settings,
                    stored,
                    parse_keep(keep),
                    parse_now(instance, now),
                    not vroom,
                )
            start = None if stored is None else warm_start(instance, settings, stored)
            edits = edit_remarks(instance, start, earlier) if start and earlier else []
            must_serve_all = not may_leave_out(instance, settings)
            warn_of_priorities(instance)
            job = job_of(settings, instance.customers)
            chooser = Chooser(backend, threads)
            warn_of_population(settings, instance.customers, chooser.pick(job))
        loading = time.perf_counter() - started
        if options_of(instance).plan_mode:
            if initial or replanning or plot or any(x.suffix.lower() != ".json" for x in outputs):
                raise InputError(_NOT_FOR_PLAN_MODE)
            reply = plan_mode_reply(instance, request_of(instance).given_routes, warnings, loading)
            until_planned.close()
            raise Exit(_deliver_reply(reply, files, outputs, printed=as_json or not outputs))
        for line in edits:
            say(line, stderr=as_json, style="yellow")
        device = announce_backend(backend, threads, job)

        # Search even if the fleet is too small: the nearest plan shows how many vehicles to hire.
        shortage = _announce_shortage(instance, backend, threads) if must_serve_all else None
        with live_progress(instance) as on_progress:
            result = chooser.run(
                device, lambda chosen: search(instance, settings, chosen, start, on_progress)
            )
        if shortage:
            too_few = Violation(shortage, ViolationKind.FLEET_SIZE)
            result = replace(result, violations=[*result.violations, too_few])
        with remarks_at_end() as plan_warnings:
            warn_of_goods(instance, result.routes)
            warn_of_idle_breaks(instance, result.routes)
        warnings += plan_warnings
        if vroom:
            fields = timed_reply(instance, result, warnings, loading, result.seconds)
        else:
            fields = _own_document(instance, result, settings, warnings)
        if result.balance:
            fields["balance"] = asdict(result.balance)
        document = json_text(fields)
        until_planned.close()  # There is a plan now, which no error reply may replace.

        # Files come first: a closed pipe on standard output must not cost the user the plan.
        contents = _file_contents(instance, result, warnings, document, outputs, plot)
        for path in files.write(contents):
            note(f"Wrote {path}")
        if as_json:
            print(document, end="")
        else:
            _show(instance, result, settings, warnings, every_route=files.lost)
    if result.interrupted:
        raise Exit(_INTERRUPTED_STATUS)
    raise Exit(0 if result.feasible else 1)


def _deliver_reply(reply: Fields, files: Outputs, outputs: list[Path], printed: bool) -> int:
    """Write the reply of plan mode, and return the exit status."""
    document = json_text(reply)
    for path in files.write(dict.fromkeys(outputs, lambda: document)):
        note(f"Wrote {path}")
    if printed:
        print(document, end="")
    return 2 if files.has_failed else plan_mode_status(reply)


def _add_outputs(files: Outputs, outputs: list[Path], plot: Path | None) -> None:
    """Register and check every output before the search, so that a mistake does not waste it."""
    for path in outputs:
        files.add(path, _OUTPUT_SUFFIXES)
        if path.suffix.lower() == ".html":
            tile_address()  # This raises an error if GAPCP_TILES is malformed.
    if plot:
        files.add(plot, plots.KINDS)
        plots.require_matplotlib()


def _check_formats(instance: Instance, file: Path, outputs: list[Path], vroom: bool) -> None:
    """Refuse an instance whose plan one of the requested formats cannot express."""
    if any(path.suffix.lower() == ".geojson" for path in outputs):
        check_mappable(instance, file)
    if vroom:
        request_of(instance)  # This raises an error for what a VROOM reply cannot say.


def _announce_shortage(instance: Instance, backend: str, threads: int | None) -> str | None:
    """If the fleet is provably too small, tell the user why and return that reason."""
    if unservable(instance):
        return None  # More vehicles would not help.
    shortage = fleet_shortage(instance, partial(shortest_paths, backend=backend, threads=threads))
    if shortage:
        say(f"No feasible plan exists: {shortage}", stderr=True, style="bold red")
    return shortage


def _own_document(
    instance: Instance, result: Result, settings: Settings, warnings: list[str]
) -> dict[str, Any]:
    """Return the plan in our own JSON format."""
    run = {
        "seed": settings.seed,
        "settings": asdict(settings),
        "backend": result.backend,
        "seconds": result.seconds,
        "generations": result.generations,
        "interrupted": result.interrupted,
    }
    return plan_document(instance, result, warnings) | run


def _file_contents(
    instance: Instance,
    result: Result,
    warnings: list[str],
    document: str,
    outputs: list[Path],
    plot: Path | None,
) -> dict[Path, Content]:
    """Return a function for each file that makes its contents, so that each can fail alone."""
    # The workbook and the page share the listings, which are built only if one is asked for.
    listings = cache(partial(Listings, instance, result, warnings))
    legs = cache(lambda: _road_legs(listings()))
    by_suffix: dict[str, Content] = {
        ".sol": lambda: sol_text(instance, result),
        ".json": lambda: document,
        ".csv": lambda: schedule_text(instance, result),
        ".geojson": lambda: geojson_text(instance, result, warnings, legs()),
        ".xlsx": lambda: plan_workbook(listings()),
        ".html": lambda: plan_page(listings(), legs()),
        ".zip": lambda: driver_pages(listings()),
    }
    contents = {path: by_suffix[path.suffix.lower()] for path in outputs}
    if plot:
        contents[plot] = partial(plots.plot_plan, instance, result, plot.suffix.lower())
    return contents


def _road_legs(listings: Listings) -> Legs | None:
    """A router that has gone away since the search began must not cost the user the files."""
    try:
        return road_legs(listings.instance, [x.route for x in listings.manifests])
    except InputError as error:
        warn(f"the routes are drawn as straight lines, since {error}")
        return None


def _show(
    instance: Instance, result: Result, settings: Settings, warnings: list[str], every_route: bool
) -> None:
    """Print the plan for a person to read."""
    if not result.feasible:
        say("No feasible plan was found. This is the nearest:", style="bold red")
    say(headline(instance, result), style="bold")
    for warning in warnings:
        warn(warning, stderr=False)
    show_routes(instance, result, every_route)
    show_violations(instance, result)
    for line in (
        *changes_text(instance, result),
        *balance_text(instance, result),
        *roads_text(instance),
    ):
        say(line)
    summary = (
        f"{count(instance.customers, 'customer')}, {instance.rounding} rounding; "
        f"{settings.algorithm}, seed {settings.seed}, {result.seconds:.1f} s"
    )
    if result.interrupted:
        summary += ", interrupted"
    say(summary)
    # A long table pushes the warnings off the screen, so the last line points back to them.
    if warnings:
        say(
            f"Read the {count(len(warnings), 'warning')} above before you use the plan.",
            style="bold yellow",
        )
