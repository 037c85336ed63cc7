"""A warp simulator behind a stand-in for CuPy. It is a test tool, never a backend.

The product's own CudaBackend drives it, so argument packing, grids and shared memory are tested
along with the kernels' `__global__` entry points.
"""

import sys
from contextlib import contextmanager
from unittest import mock

from gpu_gapcp import backends
from tests.simulator.fake_cupy import FakeCupy


@contextmanager
def simulated_card(**options):
    """Within this, backend="cuda" runs on the simulator."""
    cupy = FakeCupy(**options)
    real = sys.modules.get("cupy")
    sys.modules["cupy"] = cupy
    backends._cuda.cache_clear()
    try:
        with mock.patch.object(backends, "_first_available", backends._first_available.__wrapped__):
            yield cupy
    finally:
        backends._cuda.cache_clear()
        del sys.modules["cupy"]
        if real:
            sys.modules["cupy"] = real
