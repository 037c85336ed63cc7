"""`gapcp-gpu check`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from gpu_gapcp.cli import options as flag
from gpu_gapcp.formats.instances import read_instance
from gpu_gapcp.formats.results import plan_document
from gpu_gapcp.formats.solutions import read_plan
from gpu_gapcp.formats.stated_cost import audit
from gpu_gapcp.formats.tables import json_text
from gpu_gapcp.problem import checker
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.reports.plan_table import headline, show_faults
from gpu_gapcp.reports.terminal import say


def check(
    file: flag.InstanceFile,
    solution: Annotated[Path, Argument(help="A .sol or .json plan.")],
    as_json: flag.Json = False,
    capacity: flag.Capacity = None,
    vehicles: flag.Vehicles = None,
    speed: flag.Speed = None,
    distances: flag.Distances = None,
    durations: flag.Durations = None,
    encoding: flag.Encoding = None,
    customers: flag.Customers = None,
    rounding: flag.Rounding = None,
) -> None:
    """Recompute a plan and list everything that is wrong with it."""
    with flag.remarks_at_end():
        stored = read_plan(solution)
        instance = read_instance(
            file, customers, rounding or stored.rounding, capacity=capacity, vehicles=vehicles,
            speed=speed, distances=distances, durations=durations, encoding=encoding,
        )  # fmt: skip
        try:
            plan = checker.check(instance, stored.routes)
        except InputError as error:
            raise InputError(f"{solution}: {error}") from None
    cost_matches, remarks = audit(instance, plan, stored)
    if as_json:
        stated = {"stated_cost": stored.cost, "cost_matches": cost_matches, "remarks": remarks}
        print(json_text(plan_document(instance, plan) | stated), end="")
    else:
        say(f"{headline(instance, plan)} ({instance.rounding} rounding)", style="bold")
        show_faults(plan.violations)
        for remark in remarks:
            say(remark, style="yellow")
    raise Exit(0 if plan.feasible else 1)
