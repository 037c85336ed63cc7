"""The main loop of a solver's process.

Over its pipe it first sends None when it is ready, or else why it cannot start. Then it takes one
problem at a time, and for each sends RECEIVED at once and an Outcome in the end. STOP tells it to
give up the problem in hand.
"""

import logging
import signal
import sys
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection

from gpu_gapcp.algorithms.jobs import job_of
from gpu_gapcp.algorithms.memetic.driver import ALL_KERNELS
from gpu_gapcp.algorithms.run import Progress
from gpu_gapcp.backends import get_backend
from gpu_gapcp.backends.choice import Chooser
from gpu_gapcp.benchmarks.interrupts import serve_parent
from gpu_gapcp.problem.errors import InputError, explained
from gpu_gapcp.problem.source import RoadSource
from gpu_gapcp.roads.routing import connected, keeping_servers
from gpu_gapcp.service.answers import Setup, answer
from gpu_gapcp.service.outcomes import Outcome, failure, outcome_of

STOP = b""  # No problem is empty.
RECEIVED = "received"
_SMALL_PROBLEM = b"""{
    "vehicles": [{"id": 1, "start_index": 0}],
    "jobs": [{"id": 1, "location_index": 1}],
    "matrix": [[0, 1], [1, 0]]
}"""


class _StoppedError(Exception):
    pass


def work(pipe: Connection, setup: Setup) -> None:
    serve_parent()
    # A service manager signals every process of a service, but the work in hand must be finished.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    logging.basicConfig(format="%(message)s")
    logging.getLogger("gpu_gapcp.roads").setLevel(logging.INFO)  # A map may take minutes.
    with keeping_servers(), suppress(EOFError, ConnectionError):
        try:
            _warm_up(setup)
        except (InputError, MemoryError, OSError) as error:
            pipe.send(explained(error))
            return
        pipe.send(None)
        while True:
            body = pipe.recv_bytes()
            if body != STOP:  # Otherwise it came just after its problem was answered.
                pipe.send(RECEIVED)
                pipe.send(_outcome(body, setup, pipe))


def _warm_up(setup: Setup) -> None:
    """Do all that is done only once, so that no request waits for it."""
    chooser = Chooser(setup.backend, setup.threads)
    backends = [chooser.backend]
    if chooser.open:
        chooser.pick(job_of(setup.settings, customers=100))  # This times the card and the CPU.
        with suppress(InputError):
            backends.append(get_backend("native", setup.threads))
    for backend in backends:
        chooser.run(backend, lambda chosen: chosen.prepare(ALL_KERNELS))
    roads = setup.roads
    if roads.map:
        with connected(RoadSource(roads.router, roads.map, ()), roads.profile or "car"):
            pass  # That has started the map's server, which stays up.
    answer(_SMALL_PROBLEM, setup)


def _outcome(body: bytes, setup: Setup, pipe: Connection) -> Outcome:
    def stop_if_told(_: Progress) -> None:
        if pipe.poll():
            raise _StoppedError

    try:
        return outcome_of(answer(body, setup, stop_if_told))
    except _StoppedError:
        return failure("the search was stopped")
    except MemoryError:
        return failure("the solver ran out of memory")
    except Exception as error:
        # The error's own message may quote the request, so only the client gets that.
        where = "".join(traceback.format_tb(error.__traceback__))
        print(f"A solver failed with {type(error).__name__}:\n{where}", file=sys.stderr, end="")
        return failure(f"the solver failed: {explained(error)}")
