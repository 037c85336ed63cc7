"""The kernels' own constants, for the Python that lays out or mirrors their arrays."""

MISSING = 1 << 29  # an arc that does not exist, in integers
NEVER = (1 << 63) - 1  # the length of a tour that has no cut
ENDLESS = 1e300  # infinity, in floats
FIRST, ABSENT = 1, 2  # the marks of a plan's stops
TILE = 64  # of a min-plus matrix


def padded(count: int) -> int:
    """Room for whole vectors on any hardware."""
    return max(1, -(-count // 32)) * 32
