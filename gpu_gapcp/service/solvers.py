"""A fixed number of solvers behind a bounded queue.

Each solver is a process, so that it can be killed, and so that its death or its Python holds up
nothing else.
"""

import asyncio
import logging
import math
import multiprocessing
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from http import HTTPStatus
from typing import Self

from gpu_gapcp.benchmarks.interrupts import ctrl_c_postponed
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.service.answers import Setup
from gpu_gapcp.service.outcomes import Outcome, failure
from gpu_gapcp.service.worker import RECEIVED, STOP, work

log = logging.getLogger("gpu_gapcp.service")

_LOOK_SECONDS = 0.02  # Between two looks at whether the client is still there.
_STOPPING_SECONDS = 1.0  # A solver that takes longer than this to stop is killed.
_REPLYING_SECONDS = 2.0  # After its time is up, a solver has so long to check and write the plan.
_DIED = "the solver died, perhaps for lack of memory"


class _Solver:
    """One process, which is replaced whenever it has died. Its methods block."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self.can_start = True
        self._has_received = False  # Whether the process has said that it has the latest request.
        self._start()

    def _start(self) -> None:
        # Forking a process that has threads or a CUDA context is not safe.
        context = multiprocessing.get_context("spawn")
        self._pipe, other_end = context.Pipe()
        self._process = context.Process(target=work, args=(other_end, self._setup))
        with ctrl_c_postponed(), other_end:
            self._process.start()
        self._is_ready = False

    def wait_until_ready(self) -> None:
        if self._is_ready:
            return
        try:
            cause = self._pipe.recv()
        except (EOFError, OSError):
            cause = "a solver died as it started"
        self._is_ready = self.can_start = cause is None
        if cause is not None:
            self.kill()
            raise InputError(cause)

    def kill(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def _restart(self) -> None:
        self.kill()
        self._start()

    def answer(self, body: bytes, abandoned: threading.Event) -> Outcome:
        if not self._process.is_alive():
            log.warning("A solver has died, and is started again.")
            self._restart()
        outcome = self._attempt(body, abandoned)
        if outcome is None:
            # A process that was killed looks alive until its last thread has gone. This one never
            # saw the request, so the request did not kill it and goes to its successor.
            outcome = self._attempt(body, abandoned)
        return outcome or failure(_DIED)

    def _attempt(self, body: bytes, abandoned: threading.Event) -> Outcome | None:
        """Return None if the process died before it had received the request."""
        try:
            self.wait_until_ready()
        except InputError as error:
            log.error("A solver cannot start: %s", error)
            return failure("the solver cannot start", HTTPStatus.SERVICE_UNAVAILABLE)
        self._has_received = False
        try:
            return self._exchange(body, abandoned)
        except (EOFError, OSError):
            log.warning("A solver has died, and is started again.")
            self._restart()
            return failure(_DIED) if self._has_received else None

    def _exchange(self, body: bytes, abandoned: threading.Event) -> Outcome:
        most_seconds = self._setup.most_seconds
        deadline = time.monotonic() + most_seconds + _REPLYING_SECONDS
        self._pipe.send_bytes(body)
        while not abandoned.is_set() and time.monotonic() < deadline:
            if outcome := self._outcome_within(_LOOK_SECONDS):
                return outcome
        self._pipe.send_bytes(STOP)
        if not self._outcome_within(_STOPPING_SECONDS):
            self._restart()
        cause = f"there was no reply within the limit of {most_seconds:g} seconds"
        return failure(cause, HTTPStatus.GATEWAY_TIMEOUT)

    def _outcome_within(self, seconds: float) -> Outcome | None:
        while self._pipe.poll(seconds):
            message = self._pipe.recv()
            if message != RECEIVED:
                return message
            self._has_received = True
        return None


class Solvers:
    """A context manager, which is entered once all solvers are ready."""

    def __init__(self, setup: Setup, count: int, queue: int) -> None:
        self._setup = setup
        self._count = count
        self._room = count + queue
        self._in_hand = 0
        self._solvers: list[_Solver] = []
        self._idle: asyncio.Queue[_Solver] = asyncio.Queue()
        self._threads = ThreadPoolExecutor(count, "gapcp-solver")

    def __enter__(self) -> Self:
        try:
            # The first compiles the kernels and builds the map's graph, which the others then load.
            self._solvers.append(_Solver(self._setup))
            self._solvers[0].wait_until_ready()
            self._solvers.extend(_Solver(self._setup) for _ in range(self._count - 1))
            for solver in self._solvers:
                solver.wait_until_ready()
                self._idle.put_nowait(solver)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown()
        for solver in self._solvers:
            solver.kill()

    @property
    def longest_wait(self) -> float:
        """The most seconds that the last request in a full queue waits for its answer."""
        each = self._setup.most_seconds + _REPLYING_SECONDS + _STOPPING_SECONDS
        return math.ceil(self._room / self._count) * each

    @property
    def can_work(self) -> bool:
        return any(solver.can_start for solver in self._solvers)

    async def answer(self, body: bytes) -> Outcome:
        """Wait for a solver and then for its answer. Cancelling this stops the search."""
        if self._in_hand >= self._room:
            return failure("all solvers are busy; try again", HTTPStatus.SERVICE_UNAVAILABLE)
        abandoned = threading.Event()
        self._in_hand += 1
        try:
            solver = await self._idle.get()
            loop = asyncio.get_running_loop()
            outcome = loop.run_in_executor(self._threads, solver.answer, body, abandoned)
            outcome.add_done_callback(lambda _: self._idle.put_nowait(solver))
            # The shield keeps the solver out of the idle queue until it has really stopped.
            return await asyncio.shield(outcome)
        finally:
            abandoned.set()
            self._in_hand -= 1
