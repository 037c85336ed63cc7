"""`gapcp-gpu serve`."""

import logging
import os
from functools import partial
from typing import Annotated

from typer import Option

from gpu_gapcp.algorithms.settings import LONGEST_RUN, Settings
from gpu_gapcp.backends.loading import available_cores
from gpu_gapcp.cli import options as flag
from gpu_gapcp.cli.notices import announce_backend
from gpu_gapcp.formats.sheets.options import SheetOptions
from gpu_gapcp.problem.arguments import MAX_CUSTOMERS
from gpu_gapcp.problem.errors import InputError, number
from gpu_gapcp.reports.terminal import note, warn
from gpu_gapcp.service.answers import Setup

_KEY_VARIABLE = "GAPCP_API_KEY"
_USUAL_SOLVERS = 4
_limit = partial(Option, rich_help_panel="Limits")


def serve(
    port: Annotated[int, Option(min=0, max=65535, help="With 0, any free port.")] = 3000,
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    allow_origin: Annotated[
        list[str] | None,
        Option(metavar="ORIGIN", help="A web page's origin, or *; may be repeated."),
    ] = None,
    router: flag.Router = None,
    map_file: flag.Map = None,
    profile: flag.Profile = None,
    speed: flag.Speed = None,
    max_body: Annotated[float, _limit(help="Megabytes in a request.")] = 32,
    max_tasks: Annotated[
        int,
        _limit(min=1, max=MAX_CUSTOMERS, help="Tasks in a problem, of which a shipment is two."),
    ] = 1000,
    max_vehicles: Annotated[int, _limit(min=1, help="Vehicles in a problem.")] = 200,
    max_seconds: Annotated[float, _limit(help="A solver's time for a problem.")] = 300,
    solvers: Annotated[
        int | None, _limit(min=1, max=256, help="Problems solved at once: one a core, up to 4.")
    ] = None,
    queue: Annotated[int, _limit(min=0, help="Requests that may wait for a solver.")] = 32,
    seed: flag.Seed = 1,
    backend: flag.BackendName = "auto",
    threads: Annotated[
        int | None,
        Option(
            help="Threads of each solver; by default they share the cores.",
            rich_help_panel="Machine",
        ),
    ] = None,
) -> None:
    """Answer VROOM problems over HTTP, as vroom-express does. GAPCP_API_KEY sets a key."""
    try:
        from gpu_gapcp.service import app, limits, server
        from gpu_gapcp.service.solvers import Solvers, log
    except ImportError as error:
        raise InputError(f"serve needs {error.name}: install the `serve` extra") from None

    max_seconds = number("--max-seconds", max_seconds, 0.1, LONGEST_RUN)
    body_bytes = round(1e6 * number("--max-body", max_body, 1e-4, 2000))
    request_limits = limits.Limits(body_bytes, max_tasks, max_vehicles, max_seconds)
    solvers = solvers or min(available_cores(), _USUAL_SOLVERS)
    if threads is None:
        threads = max(1, available_cores() // solvers)
    roads = SheetOptions.of(router=router, map=map_file, profile=profile, speed=speed)
    setup = Setup(roads, Settings("memetic", seed=seed), backend, threads, max_seconds)
    origins = [origin.rstrip("/") for origin in allow_origin or ()]
    key = _key()

    with server.bound_socket(host, port) as listener:
        if key is None and not server.is_on_loopback(listener):
            warn(f"anyone who reaches this port can use it; {_KEY_VARIABLE} sets a key")
        announce_backend(backend, threads)
        note("Starting the solvers. The first start on a machine compiles the kernels.")
        logging.basicConfig(format="%(asctime)s %(message)s")
        log.setLevel(logging.INFO)
        with Solvers(setup, solvers, queue) as pool:
            ready = partial(note, f"Ready at {server.url_of(listener)}")
            # Each request in hand may still need an upload, a turn in the queue and a search.
            longest_wait = app.UPLOAD_SECONDS + pool.longest_wait
            application = app.application(pool, request_limits, key, origins)
            server.run(application, listener, longest_wait, ready)


def _key() -> str | None:
    """A key that was meant to be set and is not must not leave the server open."""
    key = os.environ.get(_KEY_VARIABLE)
    if key is None:
        return None
    key = key.strip()
    if not key or not key.isascii() or not key.isprintable():
        raise InputError(f"{_KEY_VARIABLE} must be printable ASCII; for no key, unset it")
    return key
