"""How large a population a budget allows.

`memetic` spends it on many short chains, on a few long ones, or on one in parts.
"""

import logging
import math
from dataclasses import dataclass

from gpu_gapcp.algorithms.memetic import pace
from gpu_gapcp.algorithms.settings import POPULATION, Settings
from gpu_gapcp.backends import Backend

# Customers. Up to the first, a row of distances fits AVX-512's registers. Up to the second, a
# population's slower moves still beat parts if there is time for a few anneals.
WHOLE_UP_TO, WHOLE_AT_MOST = 383, 600

_MOVES_PER_SECOND = 350_000  # of one thread, roughly
_ANNEAL = 4500  # moves of one chain at 100 customers; it grows as the cube
_CPU_POPULATION, _GPU_POPULATION = 128, 1000
# Stops of a population that a second can set up and still leave time for a few generations.
_CHAIN_STOPS, _TOUR_STOPS = 300_000, 5_000_000
_PACE = {"numpy": 1 / 30, "native": 1, "cuda": 30}  # roughly; that of cuda is a guess


@dataclass(frozen=True)
class Sizing:
    workers: int
    population: int
    rounds: int = 1
    divided: bool = False


def affordable(settings: Settings, n: int, backend: Backend) -> int | None:
    """The population that was asked for, or less if setting it up would outlast the time."""
    if settings.population is None or settings.seconds is None:
        return settings.population
    stops = _CHAIN_STOPS if settings.algorithm == "memetic" else _TOUR_STOPS
    most = int(settings.seconds * stops * _PACE[backend.name] / (n + 25))
    return min(settings.population, max(POPULATION, most))


def warn_of_population(settings: Settings, n: int, backend: Backend) -> None:
    if (size := affordable(settings, n, backend)) != settings.population:
        logging.getLogger("gpu_gapcp").warning(
            f"--population {settings.population} is too large for {settings.seconds:g} s of "
            f"{settings.algorithm} on {n} customers, so it is {size}; raise --seconds for more"
        )


def size_up(settings: Settings, n: int, backend: Backend) -> Sizing:
    asked, generations = settings.population, settings.generations
    if generations is None and backend.name != "native":
        usual = _GPU_POPULATION if backend.name == "cuda" else backend.workers
        return Sizing(backend.workers, asked or usual, divided=n > WHOLE_UP_TO)
    # A run bounded by generations must not depend on the machine.
    workers = backend.workers if generations is None else 2
    moves = (settings.seconds or math.inf) * _MOVES_PER_SECOND * workers
    if generations is not None:
        moves = min(moves, generations * n * pace.MOVES_PER_CUSTOMER)
    anneals = max(1, moves / (_ANNEAL * max(0.6, n / 100) ** 3))
    if n > WHOLE_UP_TO and (n > WHOLE_AT_MOST or anneals < n / 200):
        return Sizing(workers, asked or 1, divided=True)
    # A long run spends its time on longer anneals as well as on more of them.
    rounds = max(1, round((anneals / (asked or _CPU_POPULATION)) ** 0.7))
    if generations is not None:
        rounds = max(1, min(rounds, generations // 20))
    size = min(_CPU_POPULATION, anneals / rounds)
    return Sizing(workers, asked or workers * math.ceil(size / workers), rounds)
