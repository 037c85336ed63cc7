"""`gapcp-gpu check`."""

import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from gpu_gapcp.cli import options as flag
from gpu_gapcp.cli.notices import remarks_at_end
from gpu_gapcp.cli.replies import errors_as_replies, is_vroom, plan_mode_status
from gpu_gapcp.formats.instances import read_problem
from gpu_gapcp.formats.results import plan_document
from gpu_gapcp.formats.sheets.options import SheetOptions, parse_columns
from gpu_gapcp.formats.solutions import read_plan
from gpu_gapcp.formats.stated_cost import audit
from gpu_gapcp.formats.stored_stops import plan_to_check
from gpu_gapcp.formats.tables import json_text
from gpu_gapcp.formats.vroom.options import Purpose
from gpu_gapcp.formats.vroom.plan_mode import plan_mode_reply
from gpu_gapcp.formats.vroom.reply import timed_reply
from gpu_gapcp.formats.vroom.request import request_of
from gpu_gapcp.formats.vroom.routes import read_plan_mode_routes
from gpu_gapcp.formats.vroom.values import document_of
from gpu_gapcp.problem import checker
from gpu_gapcp.problem.replanning import without_done
from gpu_gapcp.problem.replanning_warnings import warn_of_delays
from gpu_gapcp.reports.phrases import headline
from gpu_gapcp.reports.plan_table import show_violations
from gpu_gapcp.reports.terminal import console, say, warn


def check(
    file: flag.InstanceFile,
    solution: Annotated[Path, Argument(help="A .json, .xlsx or .sol plan, or a VROOM reply.")],
    as_json: flag.Json = False,
    form: flag.Format = "gapcp",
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
    customers: flag.Customers = None,
    rounding: flag.Rounding = None,
) -> None:
    """Recompute a plan and list everything that is wrong with it."""
    vroom = is_vroom(form)
    # The warnings are printed after the verdict, so a terminal need not show them before it too.
    reading = remarks_at_end(echo=as_json or not console().is_terminal)
    with errors_as_replies(vroom, as_json), reading as warnings:
        started = time.perf_counter()
        stored = read_plan(solution)
        given = SheetOptions.of(
            capacity=capacity, vehicles=vehicles, speed=speed, distances=distances,
            durations=durations, encoding=encoding, time_unit=time_unit,
            columns=parse_columns(column), depot=depot, fleet=fleet, max_duration=max_duration,
            open_routes=open_routes, breaks=breaks or (), sheet=sheet or (), detour=detour,
            reloads=reloads, distance_cost=distance_cost, strict=strict, router=router,
            map=map_file, profile=profile,
        )  # fmt: skip
        # Where the plan is a problem's `steps`, VROOM's reply is that of its plan mode.
        steps = document_of(stored.text) if vroom and as_json and stored.has_steps else None
        purpose = Purpose.PLAN_MODE if steps else Purpose.INSTANCE
        instance = read_problem(file, given, customers, rounding or stored.rounding, purpose)
        loaded = time.perf_counter()
        if steps and instance.source.request:
            given_routes = read_plan_mode_routes(instance, steps)
            steps.ignored.report()
        else:
            given_routes = None
            whole_day = instance
            instance, routes = plan_to_check(instance, stored)
            for vehicle in instance.under_way:
                warn_of_delays(whole_day, instance, vehicle)
            instance = without_done(instance)
            plan = checker.check(instance, routes)
            cost_matches, remarks = audit(instance, plan, stored)
        times = loaded - started, time.perf_counter() - loaded
        if vroom:
            request_of(instance)  # This raises an error for what a VROOM reply cannot say.
    if given_routes is not None:
        with errors_as_replies(vroom, as_json):
            reply = plan_mode_reply(instance, given_routes, warnings, loading=times[0])
        print(json_text(reply), end="")
        raise Exit(plan_mode_status(reply))
    if as_json and vroom:
        print(json_text(timed_reply(instance, plan, warnings + remarks, *times)), end="")
    elif as_json:
        stated = {"stated_cost": stored.cost, "cost_matches": cost_matches, "remarks": remarks}
        print(json_text(plan_document(instance, plan, warnings) | stated), end="")
    else:
        say(f"{headline(instance, plan)} ({instance.rounding} rounding)", style="bold")
        show_violations(instance, plan)
        for remark in remarks:
            say(remark, style="yellow")
        for warning in warnings:
            warn(warning, stderr=False)
    raise Exit(0 if plan.feasible else 1)
