"""Arrays that are on a graphics card. CuPy is imported only once there is such an array."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

# These are DLPack's codes for kinds of memory.
_HOST_DEVICES = (1, 3)  # Plain and pinned.
_CUDA_DEVICES = (2, 13)  # A card's own and managed.


def card_of(values: Any) -> int | None:
    """Return the number of the card that an array is on, or None if it is on the host."""
    if isinstance(values, np.ndarray) or not hasattr(values, "__dlpack_device__"):
        return None
    kind, number = values.__dlpack_device__()
    return None if kind in _HOST_DEVICES else int(number)


def first_cuda_card(arguments: Iterable[Any]) -> int | None:
    """Return the card of the first of these that is on an NVIDIA card, if CuPy is installed."""
    for values in arguments:
        if card_of(values) is not None and values.__dlpack_device__()[0] in _CUDA_DEVICES:
            try:
                import cupy  # noqa: F401
            except ImportError:
                return None
            return card_of(values)
    return None


def without_gradient(values: Any) -> Any:
    """PyTorch exports no tensor that has a gradient."""
    return values.detach() if hasattr(values, "detach") else values


def array_module(array: Any) -> Any:
    """Return NumPy or CuPy, whichever has that array."""
    if isinstance(array, np.ndarray | np.generic):
        return np
    import cupy

    return cupy


def on_host(array: Any) -> NDArray[Any]:
    """Return a NumPy array as it is, and a copy of a CuPy array, for which it waits."""
    xp = array_module(array)
    return array if xp is np else xp.asnumpy(array)


@contextmanager
def on_card(card: int | None) -> Iterator[Any]:
    """Make a card the current one, and give the module for its arrays. None is the host."""
    if card is None:
        yield np
        return
    import cupy

    # Going back to a card opens a context on it, so go back only to one that was in use.
    card_in_use = cupy.cuda.driver.ctxGetCurrent()
    former = cupy.cuda.runtime.getDevice() if card_in_use else card
    try:
        cupy.cuda.Device(card).use()
        yield cupy
    finally:
        if former != card:
            cupy.cuda.Device(former).use()
