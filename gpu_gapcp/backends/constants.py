"""The kernels' own constants, for the Python that lays out or mirrors their arrays."""

from gpu_gapcp.backends.signatures import constant

MISSING = constant("MISSING")  # the integer length of an arc that does not exist
NEVER = constant("NEVER")  # the length of a tour that cannot be cut into feasible routes
FIRST = constant("FIRST")  # marks the first stop of a route in a plan
UNASSIGNED = constant("UNASSIGNED")  # marks a customer that no route of a plan serves
RELOAD = constant("RELOAD")  # stands for a reload among the stops of a route
TILE = constant("TILE")  # the side of a tile of a min-plus matrix
ENDLESS = 1e300  # stands for infinity among floats, and is safe in sums


def padded(count: int) -> int:
    """Round a length up so that it holds whole vectors on any hardware, and at least one."""
    return max(1, (count + 31) // 32) * 32


# NumPy's chains make one move where the kernels are asked for so many.
MOVES_PER_NUMPY_MOVE = 100
