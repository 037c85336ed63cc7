"""The `options` of a VROOM problem, by which a client steers a server."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from gpu_gapcp.formats.vroom.values import LARGEST, Value

MOST_EXPLORATION = 5
_FLAGS = {"t": "threads", "x": "seconds", "l": "seconds"}


class Purpose(Enum):
    """What a problem is read for, which decides whether its `options` can be obeyed."""

    INSTANCE = auto()  # The caller has its own settings for any search.
    SEARCH = auto()  # The options steer the search, but the result is no reply.
    REPLY = auto()  # All the options count.
    PLAN_MODE = auto()  # This is as if `c` were set.


@dataclass(frozen=True)
class Options:
    geometry: bool = False
    plan_mode: bool = False
    exploration: int = MOST_EXPLORATION
    most_threads: int | None = None
    most_seconds: float = math.inf


def read_options(options: Value, purpose: Purpose, has_router: bool) -> Options:
    """Return the options that will be obeyed, and warn of the others."""
    options.members(("g", "c", *_FLAGS))
    geometry = options["g"].is_true()
    if geometry and not has_router:
        options["g"].warn("asks for geometry, which needs --router or --map")
        geometry = False
    plan_mode = options["c"].is_true()
    if plan_mode and purpose in (Purpose.INSTANCE, Purpose.SEARCH):
        options["c"].ignore("asks for plan mode, and is not used; that needs --format vroom")
        plan_mode = False
    if purpose is Purpose.INSTANCE:
        for key, argument in _FLAGS.items():
            if options[key]:
                options[key].warn(f"is not used; a search takes its own `{argument}`")
        return Options(geometry)
    return Options(
        geometry=geometry,
        plan_mode=plan_mode or purpose is Purpose.PLAN_MODE,
        exploration=min(options["x"].whole(MOST_EXPLORATION), MOST_EXPLORATION),
        most_threads=options["t"].whole(0) or None,
        most_seconds=options["l"].number(0, LARGEST) if options["l"] else math.inf,
    )
