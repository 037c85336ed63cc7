"""The kernels' own constants, for the Python that lays out or mirrors their arrays."""

from typing import Any

from gpu_gapcp.backends.signatures import constant

MISSING = constant("MISSING")  # the integer length of an arc that does not exist
NEVER = constant("NEVER")  # the length of a tour that cannot be cut into feasible routes
FIRST = constant("FIRST")  # marks the first stop of a route in a plan
ABSENT = constant("ABSENT")  # marks a customer that no route of a plan serves
TILE = constant("TILE")  # the side of a tile of a min-plus matrix
ENDLESS = 1e300  # stands for infinity among floats, and is safe in sums


def padded(count: int) -> int:
    """Round a length up so that it holds whole vectors on any hardware, and at least one."""
    return max(1, (count + 31) // 32) * 32


# The rows and columns of a fleet's tables; see kernels/evaluation/fleet.cuh.
READY, DUE, SERVICE, ROLE, LOADS = range(5)
LINEHAUL, BACKHAUL, SHIPPED = range(3)
LENGTH_OUT, LENGTH_HOME, DRIVE_OUT, DRIVE_HOME, ALLOWED, OWN_ROWS = range(6)
OPENS, LEAVES_BY, RETURNS_FROM, CLOSES, MAX_DURATION, MAX_DISTANCE = range(6)
MAX_DRIVING, MAX_STOPS, LOADING, FIRST_SITE, BREAKS, DRIVEN, OVERTIME_FROM = range(6, 13)
RELOADS, RELOAD_OPENS, RELOAD_CLOSES, RELOADING, RELOAD_SITE, CAPACITIES = range(13, 19)
LENGTHS, DRIVES, TOLLS, MEASURES = range(4)
FAMILY = 2 * MEASURES
PER_LENGTH, PER_DRIVE, PER_TOLL, PER_SERVICE, PER_DURATION, PER_OVERTIME, FIXED = range(7)
PRIZE, WEIGHT, WANTED, LEAST_ALONE, ALONE = range(5)

# Those of kernels/evaluation/itinerary/.
PARTNER, RELEASE, SITE, DRIVEN_AS, WINDOWS = range(5)
OUT, HOME, TO_RELOAD, FROM_RELOAD, DEPOT_LEGS = range(5)
OWN_SERVICE, OWN_SETUP, OWN_DETAILS = range(MEASURES * DEPOT_LEGS, MEASURES * DEPOT_LEGS + 3)
REST_LENGTH, RESTED_BEFORE, REST_WINDOWS = range(3)
RELOAD = -1  # among the stops of an evaluator's row


def own_rows(dimensions: int, kinds: Any) -> Any:
    """Where those kinds' own rows begin among a fleet's `stops`."""
    return LOADS + 2 * dimensions + OWN_ROWS * kinds
