"""How long to search for a VROOM problem, by its size and its `options`."""

import math
from dataclasses import replace

from gpu_gapcp.algorithms.settings import LONGEST_RUN, SHORTEST_RUN, Settings
from gpu_gapcp.backends.loading import available_cores
from gpu_gapcp.formats.vroom.options import MOST_EXPLORATION
from gpu_gapcp.formats.vroom.request import options_of
from gpu_gapcp.problem.instance import Instance

# A small problem gets a number of generations, which gives the same plan on every machine. A
# large one gets a time, which its clients can count on, and in which more threads do more.
_SMALL_UP_TO = 200  # tasks
_TASKS_PER_GENERATION = 18
_TASKS_PER_SECOND = 50
_LONGEST = 30  # seconds. The openrouteservice client waits for 60.
_GROWTH_PER_LEVEL = 1.6  # Each level of exploration gets so many times the effort of the one below.


def with_effort(settings: Settings, instance: Instance, most_seconds: float = math.inf) -> Settings:
    """Give the settings a limit if they have none, and keep them within `most_seconds` and `l`."""
    options = options_of(instance)
    if settings.seconds is None and settings.generations is None:
        share = _GROWTH_PER_LEVEL ** (options.exploration - MOST_EXPLORATION)
        settings = _sized(settings, instance.customers, share)
    seconds = min(settings.seconds or math.inf, options.most_seconds, most_seconds)
    if seconds == math.inf:
        return settings
    return replace(settings, seconds=min(max(seconds, SHORTEST_RUN), LONGEST_RUN))


def _sized(settings: Settings, tasks: int, share: float) -> Settings:
    if tasks > _SMALL_UP_TO:
        return replace(settings, seconds=share * min(tasks / _TASKS_PER_SECOND, _LONGEST))
    return replace(settings, generations=math.ceil(share * tasks / _TASKS_PER_GENERATION))


def threads_for(instance: Instance, threads: int | None) -> int | None:
    """A problem's `t` may lower the number of threads, but not raise it."""
    most = options_of(instance).most_threads
    return threads if most is None else min(most, threads or available_cores())
