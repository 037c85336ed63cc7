"""Turns the JSON of a VROOM problem into the reply."""

import json
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from gpu_gapcp.algorithms.jobs import job_of
from gpu_gapcp.algorithms.run import Progress
from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.algorithms.solve import search
from gpu_gapcp.backends import BackendUnavailableError, check_choice
from gpu_gapcp.backends.choice import Chooser
from gpu_gapcp.formats.sheets.options import SheetOptions
from gpu_gapcp.formats.tables import json_text
from gpu_gapcp.formats.text import Place, Text
from gpu_gapcp.formats.vroom.options import Purpose
from gpu_gapcp.formats.vroom.plan_mode import plan_mode_reply
from gpu_gapcp.formats.vroom.problem import parse_vroom
from gpu_gapcp.formats.vroom.reply import error_reply, timed_reply
from gpu_gapcp.formats.vroom.request import Fields, options_of, request_of
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.service.effort import threads_for, with_effort


@dataclass(frozen=True)
class Setup:
    """What holds for every problem. Nothing in a problem can change it."""

    roads: SheetOptions
    settings: Settings
    backend: str = "auto"
    threads: int | None = None
    most_seconds: float = math.inf  # For reading and searching together.

    def __post_init__(self) -> None:
        check_choice(self.backend, self.threads)
        if self.roads.profile and not (self.roads.router or self.roads.map):
            raise InputError("--profile is for the roads of --router or --map")
        if self.roads.speed and (self.roads.router or self.roads.map):
            raise InputError("--speed has no use beside a router")


@dataclass(frozen=True)
class _Problem(Text):
    """A problem that is in no file. Its warnings go into the reply, and never into a log."""

    warnings: list[str] = field(default_factory=list)

    def warn(self, place: Place | None, warning: str) -> None:
        self.warnings.append(warning)

    def _at(self, place: Place | None, message: str) -> str:
        return f"{self.place_name(place)}: {message}" if place else message


def solve_vroom(
    problem: Mapping[str, Any],
    seconds: float | None = None,
    router: str | None = None,
    *,
    map: str | Path | None = None,
    profile: str | None = None,
    speed: float | None = None,
    seed: int = 1,
    backend: str = "auto",
    threads: int | None = None,
) -> dict[str, Any]:
    """Solve a problem in VROOM's format, and return VROOM's reply.

    The effort suits the problem's size and its `options.x`, unless `seconds` says how long to
    search. A problem without matrices takes its roads from the OSRM server at the URL `router`,
    from the OpenStreetMap extract `map`, or from straight lines at `speed` km/h.

    As from VROOM, a problem that cannot be solved gets a reply with an `error` and a `code` above
    0. A wrong value for any other argument raises InputError.
    """
    roads = SheetOptions.of(router=router, map=map, profile=profile, speed=speed)
    setup = Setup(roads, Settings("memetic", seed=seed, seconds=seconds), backend, threads)
    try:
        body = json.dumps(problem, default=_as_json).encode()
    except (TypeError, ValueError, RecursionError) as error:
        return error_reply(InputError(f"the problem is not JSON: {error}"))
    # This leaves only plain strings and numbers, as in a reply that came over HTTP.
    return json.loads(json_text(answer(body, setup)))


def _as_json(value: object) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        # NumPy's rounding leaves floats, where VROOM's matrices need integers.
        is_whole = (value == np.rint(value)) & (np.abs(value) < 2**53)
        return (value.astype(np.int64) if is_whole.all() else value).tolist()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"it has a value of type {type(value).__name__}")


def answer(
    body: bytes, setup: Setup, on_progress: Callable[[Progress], None] | None = None
) -> Fields:
    """Return the reply, which for a fault of the problem or of the router is an error."""
    try:
        return _solved(body, setup, on_progress)
    except BackendUnavailableError:
        raise  # That is no fault of the problem's.
    except InputError as error:
        return error_reply(error)


def _solved(body: bytes, setup: Setup, on_progress: Callable[[Progress], None] | None) -> Fields:
    started = time.perf_counter()
    try:
        text = _Problem(Path("the problem"), [body.decode("utf-8-sig")])
    except UnicodeDecodeError:
        raise InputError("the problem is not valid UTF-8") from None
    instance = parse_vroom(text, setup.roads, Purpose.REPLY, handover=False)
    warnings = list(dict.fromkeys(text.warnings))
    loading = time.perf_counter() - started
    if options_of(instance).plan_mode:
        given = request_of(instance).given_routes
        return plan_mode_reply(instance, given, warnings, loading, setup.most_seconds - loading)

    settings = with_effort(setup.settings, instance, setup.most_seconds - loading)
    chooser = Chooser(setup.backend, threads_for(instance, setup.threads))
    result = chooser.run(
        chooser.pick(job_of(settings, instance.customers)),
        lambda backend: search(instance, settings, backend, on_progress=on_progress),
    )
    if result.interrupted:
        warnings.append("the search was interrupted")
    return timed_reply(instance, result, warnings, loading, result.seconds)
