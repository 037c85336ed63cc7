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
def simulated_card(offload=False, **options):
    """Within this, backend="cuda" runs on the simulator.

    Unless `offload` is set, so do the launches that a card would leave to the CPU. The simulator is
    so slow that launches of the usual length would be cut into the smallest slices.
    """
    pace = {"launch_seconds": 1000} | ({} if offload else {"warps_per_core": 0})
    cupy = FakeCupy(**options)
    real = sys.modules.get("cupy")
    sys.modules["cupy"] = cupy
    backends._cuda.cache_clear()
    try:
        with (
            mock.patch.object(backends, "_first_available", backends._first_available.__wrapped__),
            mock.patch.multiple(backends.CudaBackend, **pace),
        ):
            yield cupy
    finally:
        backends._cuda.cache_clear()
        del sys.modules["cupy"]
        if real:
            sys.modules["cupy"] = real
