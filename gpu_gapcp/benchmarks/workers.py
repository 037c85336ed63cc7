"""Performs runs in this process, in local processes, or on a Dask cluster."""

import logging
import multiprocessing
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

from gpu_gapcp.algorithms.run import Progress
from gpu_gapcp.backends.loading import available_cores
from gpu_gapcp.benchmarks.interrupts import ctrl_c_postponed, serve_parent
from gpu_gapcp.benchmarks.runs import Record, Task, failure, perform
from gpu_gapcp.problem.errors import InputError, whole
from gpu_gapcp.version import __version__

# Each task with its record, in the order in which they finish.
Finished = Generator[tuple[Task, Record], None, None]

_CONNECT_SECONDS = 5
_LOOK_SECONDS = 1  # between two checks that a cluster has workers


def in_process(
    tasks: Iterable[Task],
    backend: str,
    threads: int | None,
    on_progress: Callable[[Task, Progress], None] | None = None,
) -> Finished:
    """Perform the runs one after another in this process."""
    for task in tasks:
        report = None if on_progress is None else partial(on_progress, task)
        yield task, perform(task, backend, threads, report)


def share_cores(jobs: int, threads: int | None) -> tuple[int, int]:
    """Return the number of jobs and the threads of each, cut down to what the cores can run."""
    cores = available_cores()
    jobs = min(whole("jobs", jobs, 1), cores)
    return jobs, min(threads or cores, cores // jobs)


def in_processes(tasks: Iterable[Task], backend: str, jobs: int, threads: int) -> Finished:
    """Perform the runs in `jobs` local processes."""
    # Forking a process that has threads or a CUDA context is not safe.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(jobs, context, initializer=serve_parent)
    waiting = iter(tasks)
    running: dict[Any, Task] = {}
    try:
        while True:
            # Each process has one run in hand and one queued, so it never waits for the next.
            for task in islice(waiting, 2 * jobs - len(running)):
                with ctrl_c_postponed():
                    running[pool.submit(perform, task, backend, threads)] = task
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    except BrokenProcessPool:
        raise InputError("a worker process was killed; if memory ran out, lower --jobs") from None
    finally:
        if running:
            for process in pool._processes.values():  # the public way needs Python 3.14
                process.terminate()
        pool.shutdown(cancel_futures=True)


def connect(address: str) -> Any:
    """Return a client of the Dask scheduler at that address."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install the `cluster` extra") from None
    # Our errors say what went wrong; Dask would add tracebacks.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def on_cluster(
    tasks: Iterable[Task],
    backend: str,
    threads: int | None,
    client: Any,
    warn: Callable[[str], None],
) -> Finished:
    """Perform the runs on a Dask cluster, which hands those of a lost worker to another."""
    import distributed

    waiting = iter(tasks)
    running: dict[Any, Task] = {}
    finished = distributed.as_completed(loop=client.loop)
    ended = threading.Event()
    threading.Thread(target=_warn_when_empty, args=(client, ended, warn), daemon=True).start()
    try:
        while True:
            # Enough to keep every worker busy, few enough to spare the scheduler's memory.
            room = 4 * sum(client.nthreads().values()) + 16 - len(running)
            for task in islice(waiting, max(0, room)):
                future = client.submit(_on_worker, task, backend, threads, __version__, pure=False)
                running[future] = task
                finished.add(future)
            if not running:
                return
            future = next(finished)
            task = running.pop(future)
            try:
                record = future.result()
            except Exception as error:
                if future.status == "cancelled":
                    raise OSError(error) from error
                record = failure(task, error)
            yield task, record
    except (OSError, distributed.client.ClosedClientError) as error:
        raise InputError(f"lost the Dask scheduler: {error}") from None
    finally:
        ended.set()
        client.close()


def _warn_when_empty(client: Any, ended: threading.Event, warn: Callable[[str], None]) -> None:
    """Warn each time that a cluster has no workers. They come and go, so the campaign waits."""
    was_empty = False
    with suppress(Exception):  # the campaign itself reports a lost scheduler
        while not ended.wait(_LOOK_SECONDS):
            is_empty = not client.nthreads()
            if is_empty and not was_empty:
                warn("the Dask scheduler has no workers; waiting for one, or for Ctrl-C")
            was_empty = is_empty


def _on_worker(task: Task, backend: str, threads: int | None, version: str) -> Record:
    """Perform a run on a Dask worker, whose slots share its cores unless `threads` is given."""
    import distributed

    if version != __version__:
        raise InputError(f"a worker has gpu-gapcp {__version__}, but the campaign has {version}")
    slots = distributed.get_worker().state.nthreads
    return perform(task, backend, threads or max(1, available_cores() // slots))
