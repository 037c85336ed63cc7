"""The kernels' own constants, for the Python that lays out or mirrors their arrays."""

MISSING = 1 << 29  # an arc that does not exist, in integers
NEVER = (1 << 63) - 1  # the length of a tour that has no cut
ENDLESS = 1e300  # infinity, in floats
FIRST, ABSENT = 1, 2  # the marks of a plan's stops
TILE = 64  # of a min-plus matrix


def padded(count: int) -> int:
    """Room for whole vectors on any hardware."""
    return max(1, -(-count // 32)) * 32


# The rows and columns of a fleet's tables; see kernels/evaluation/fleet.cuh.
READY, DUE, SERVICE, BACKHAUL, LOADS = range(5)
LENGTH_OUT, LENGTH_HOME, DRIVE_OUT, DRIVE_HOME, ALLOWED, OWN_ROWS = range(6)
OPENS, LEAVES_BY, RETURNS_FROM, CLOSES, MAX_DURATION, MAX_DISTANCE, CAPACITIES = range(7)
LENGTHS, DRIVES, LENGTHS_TO, DRIVES_TO, FAMILY = range(5)
FIXED, PER_LENGTH, PER_DURATION = range(3)
PRIZE, WEIGHT, WANTED, LEAST_ALONE, ALONE = range(5)
