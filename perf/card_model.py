"""A MODEL of where a card's time would go. It runs on a CPU, and no figure of it is from a GPU.

The search runs on the native kernels, but believes that it has a card of 128 multiprocessors, and
reads a clock that shows the modelled time:

- An item takes a warp 30 times as long as it takes this CPU. A wave lasts as long as its slowest,
  but for the slowest hundredth of a launch.
- To save time only one move in 20 is really made. Each of the others is charged 39 microseconds.
- A launch costs 10 microseconds. So does each copy to or from the card, and then 10 GB a second.
- Python, and the launches that the card leaves to the CPU, take the time that they really take.

The 30 and the 39 come from a run of the PTX of release 903ca49 in GPGPU-Sim, whose timing is good
to about a factor of two. Launches are sliced by the product's own code, and an item that pauses is
taken to work at an even pace.
"""

import argparse
import ctypes
import dataclasses
import math
import time
from collections import Counter
from collections.abc import Callable
from typing import Any
from unittest import mock
from weakref import WeakSet

import numpy as np
from timing import Targets, public_instance

from gpu_gapcp import Batch, Break, Instance, Vehicle, solve, solve_many
from gpu_gapcp.backends import choice
from gpu_gapcp.backends.cuda import CudaBackend
from gpu_gapcp.backends.loading import available_cores
from gpu_gapcp.backends.native import NativeBackend
from gpu_gapcp.backends.protocol import aligned_empty, as_range
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.backends.slicing import Work, slices
from gpu_gapcp.benchmarks.builtin import generate

MULTIPROCESSORS = 128
SLOWNESS = 30
MOVE_SECONDS = 39e-6
THINNING = 20
CALL_SECONDS = 10e-6
BYTES_PER_SECOND = 10e9
MOST_TIMED = 20_000  # A launch of more items is timed a few items at a time.

real_clock = time.perf_counter


class ModelledCard(NativeBackend):
    """`filling` has each kernel's seconds in waves of half the card or more. `rest` has others."""

    name = "cuda"
    launch_seconds = CudaBackend.launch_seconds
    batch_cells = 1 << 26

    def __init__(self) -> None:
        super().__init__()
        self.filling: Counter[str] = Counter()
        self.rest: Counter[str] = Counter()
        self.longest = (0.0, "")
        self._ahead = 0.0  # of the real clock
        self._on_host: WeakSet[Any] = WeakSet()

    def clock(self) -> float:
        return real_clock() + self._ahead

    def workers(self, kernel: str) -> int:
        # These are the warps that registers.py finds room for, or fewer for light kernels.
        return MULTIPROCESSORS * (8 if kernel.startswith("anneal") else 12)

    def empty(self, shape: int | tuple[int, ...], dtype: Any) -> Any:
        """The pages are touched off the clock, or some item would be charged 30 times for that."""
        before = real_clock()
        array = super().empty(shape, dtype)
        array.fill(0)
        self._ahead -= real_clock() - before
        return array

    def for_each(self, slices: range, work: Callable[[int], None]) -> None:
        for first in slices:
            work(first)

    def launch(self, kernel: str, items: int | range, **arguments: Any) -> None:
        items = as_range(items)
        self._charge(kernel, self._item_seconds(kernel, items, arguments), steps=1)

    def launch_steps(self, kernel: str, items: int, steps: int, **arguments: Any) -> None:
        if kernel == "partition":
            arguments["work"] //= THINNING
        else:
            arguments["stages"] *= THINNING
        skipped = steps - math.ceil(steps / THINNING)
        seconds = self._item_seconds(kernel, range(items), arguments) + skipped * MOVE_SECONDS
        self._charge(kernel, seconds, steps)

    def launch_serial(
        self, kernel: str, items: int | range, steps: int = 1, **arguments: Any
    ) -> None:
        items = as_range(items)
        if len(items) >= CudaBackend.warps_per_core * available_cores():
            self._charge(kernel, self._item_seconds(kernel, items, arguments), steps)
            return
        before = self.clock()
        super().launch(kernel, items, **arguments)
        data = arguments.pop("data", None)
        self._ahead += 2 * sum(map(copying_seconds, arguments.values()))
        if data is not None and data not in self._on_host:
            self._on_host.add(data)
            self._ahead += copying_seconds(data)
        self.rest[f"{kernel} on the CPU"] += self.clock() - before

    def _item_seconds(self, kernel: str, items: range, arguments: dict[str, Any]) -> Any:
        """Run the items one by one while the clock stands still. Return a warp's time for each."""
        before = real_clock()
        packed = self._packer.pack(kernels()[kernel], items, arguments)
        entry_points = self._modules[kernel][kernel]
        scratch = aligned_empty(entry_points.scratch_words(packed) + 1, np.int32)
        scratch[:] = 0  # Otherwise the first item would pay for the pages.
        seconds = np.zeros(len(items))
        step = math.ceil(len(items) / MOST_TIMED) or 1
        for index in range(0, len(items), step):
            some = items[index : index + step]
            counter = ctypes.c_longlong(some.start)
            start = time.thread_time()
            entry_points.run(packed, ctypes.byref(counter), some.stop, 1, scratch.ctypes.data)
            seconds[index : index + step] = (time.thread_time() - start) / len(some)
        if len(items) >= 100:
            # Among so many, some item is always interrupted by the system.
            seconds = np.minimum(seconds, np.quantile(seconds, 0.99))
        self._ahead -= real_clock() - before
        return SLOWNESS * seconds

    def _charge(self, kernel: str, seconds: Any, steps: int) -> None:
        workers = self.workers(kernel)
        work = Work(range(len(seconds)), workers, steps, kernels()[kernel].can_pause)
        first_steps = min(steps, CudaBackend.first_steps)
        for part in slices(work, first_steps, self.launch_seconds, self.wait):
            launch = CALL_SECONDS
            for first in part.items[::workers]:
                wave = seconds[first : min(first + workers, part.items.stop)]
                taken = wave.max() * (part.end - part.begin)
                (self.filling if 2 * len(wave) >= workers else self.rest)[kernel] += taken
                launch += taken
            self._ahead += launch
            self.longest = max(self.longest, (launch, kernel))


def copying_seconds(value: Any) -> float:
    """Return the time to copy an array, or the arrays of a struct, one way."""
    if isinstance(value, np.ndarray):
        return CALL_SECONDS + value.nbytes / BYTES_PER_SECOND
    if dataclasses.is_dataclass(value):
        members = {id(member): member for member in vars(value).values()}
        return sum(map(copying_seconds, members.values()))
    return 0


def fleet_with_breaks() -> Instance:
    """500 stops on long routes, whose moves are among the slowest."""
    plain = generate("mixed", "wide", 500)
    closing = plain.time_windows[0, 1]
    lunch = [Break(closing / 30, (0.4 * closing, 0.6 * closing))]
    return Instance(
        plain.coordinates,
        demands=plain.demands,
        time_windows=plain.time_windows,
        service_times=plain.service_times,
        fleet=[Vehicle(40, plain.capacity, breaks=lunch), Vehicle(20, plain.capacity / 2)],
    )


def batch() -> Batch:
    random = np.random.default_rng(0)
    demands = random.integers(1, 10, (1000, 101)) * (np.arange(101) > 0)
    return Batch(random.random((1000, 101, 2)), demands=demands, capacity=50)


JOBS: dict[str, Callable[[], object]] = {
    "R112, 5 s": lambda: solve(public_instance("R112"), seconds=5),
    "1,000 customers, 10 s": lambda: solve(public_instance("R1_10_4"), seconds=10),
    "10,000 customers, 30 s": lambda: solve(generate("mixed", "tight", 10_000), seconds=30),
    "A fleet of 500 stops, 10 s": lambda: solve(fleet_with_breaks(), seconds=10),
    "1,000 instances of 100, 10 s": lambda: solve_many(batch(), seconds=10),
}


def model(job: Callable[[], object]) -> tuple[ModelledCard, float]:
    """Run a job on the modelled card, and return that with the job's modelled seconds."""
    card = ModelledCard()
    card.prepare(kernels())
    with (
        mock.patch.object(time, "perf_counter", card.clock),
        mock.patch.object(choice, "get_backend", lambda *_: card),
        mock.patch.object(choice.Chooser, "pick", lambda *_: card),
    ):
        before = card.clock()
        job()
        return card, card.clock() - before


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", nargs="+", type=int, help="their numbers, from 0")
    options = parser.parse_args()
    targets = Targets()
    print("These figures are a model's. No GPU was used.")
    for number, (name, job) in enumerate(JOBS.items()):
        if options.jobs and number not in options.jobs:
            continue
        card, seconds = model(job)
        filling = card.filling.total()
        card.rest["Python and set-up"] = seconds - filling - card.rest.total()
        rest = (f"{what} {own / seconds:.1%}" for what, own in card.rest.most_common(4))
        print(f"{name}: the rest is mostly {', '.join(rest)}")
        targets.expect("share in kernels that fill the card", filling / seconds, least=0.8)
        targets.expect(f"longest launch ({card.longest[1]}), s", card.longest[0], most=0.2)
    targets.exit()
