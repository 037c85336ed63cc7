"""As much of CuPy as the product uses, with CuPy's strictness, and a count of what is done."""

import ctypes
import threading
from collections import Counter
from functools import partial
from types import SimpleNamespace

import numpy as np

from tests.simulator.build import load_module

ORDERS = ("forward", "reverse", "shuffled")
FUNCTIONS = (
    "arange", "argsort", "ascontiguousarray", "broadcast_to", "clip", "concatenate", "floor",
    "isfinite", "minimum", "roll", "sort", "stack", "take_along_axis", "where",
)  # fmt: skip
METHODS = (
    "any", "argmax", "astype", "copy", "diagonal", "max", "mean", "min", "reshape", "std", "sum",
    "swapaxes", "view",
)  # fmt: skip
PROPERTIES = ("T", "dtype", "flags", "ndim", "shape", "size", "strides")
# NumPy's functions have further keywords, such as `where` and `initial`, that CuPy's lack.
KEYWORDS = {"axis", "dtype", "keepdims", "kind", "order", "out"}
_FAULTS = {
    1: "an argument has the wrong size",
    2: "a collective was not reached by all lanes",
    3: "shared memory was overrun",
}
_ONE_AT_A_TIME = threading.Lock()


class SimulatorError(AssertionError):
    pass


class OutOfMemoryError(MemoryError):
    pass


class CUDARuntimeError(RuntimeError):
    pass


class CUDADriverError(RuntimeError):
    pass


class DeviceArray(np.lib.mixins.NDArrayOperatorsMixin):
    """Like CuPy's, it never turns into a NumPy array unasked, and does not mix with one."""

    def __init__(self, cupy, values, card):
        self.cupy, self.values = cupy, values
        self.data = SimpleNamespace(ptr=values.ctypes.data)
        self.device = SimpleNamespace(id=card)

    def __array__(self, *_, **__):
        raise TypeError("implicit conversion of a device array")

    def __array_ufunc__(self, ufunc, method, *inputs, out=None):
        if out:
            self.cupy.apply(ufunc, *inputs, *out)
            return out[0]
        return self.cupy.apply(ufunc, *inputs)

    def __array_function__(self, function, types, arguments, keywords):
        return getattr(self.cupy, function.__name__)(*arguments, **keywords)

    def __getattr__(self, name):
        if name in METHODS:
            return partial(self.cupy.apply, getattr(np.ndarray, name), self)
        if name not in PROPERTIES:
            raise AttributeError(name)
        value = getattr(self.values, name)
        return DeviceArray(self.cupy, value, self.device.id) if name == "T" else value

    def __len__(self):
        return len(self.values)

    def __getitem__(self, index):
        return DeviceArray(
            self.cupy, np.asarray(self.values[self.cupy.unwrapped(index)]), self.device.id
        )

    def __setitem__(self, index, value):
        self.cupy.apply(np.ndarray.__setitem__, self, index, value)

    def __float__(self):
        return float(self.cupy.asnumpy(self))

    def __int__(self):
        return int(self.cupy.asnumpy(self))

    def __bool__(self):
        return bool(self.cupy.asnumpy(self))

    def __dlpack__(self, **_):
        raise BufferError("on the device")

    def __dlpack_device__(self):
        return 2, self.device.id


class FakeCupy:
    ndarray = DeviceArray

    def __init__(self, order="shuffled", cards=1, memory=1 << 30, sanitize=None, edit=None):
        """`edit` changes device code before it is compiled, to plant a fault."""
        self.order, self.memory, self.sanitize = order, memory, sanitize
        self.edit = edit or (lambda code: code)
        self.counts, self.launches, self.opened = Counter(), [], set()
        self.blocks = 2  # that the driver says a multiprocessor runs at once
        self._current = threading.local()
        self._junk = np.random.default_rng(1)

        def device_count():
            if not cards:
                raise CUDARuntimeError("cudaErrorNoDevice: no CUDA-capable device is detected")
            return cards

        card = {"name": b"warp simulator", "multiProcessorCount": 1, "totalGlobalMem": memory}
        self.cuda = SimpleNamespace(
            Device=lambda index: SimpleNamespace(use=lambda: self._use(index)),
            driver=SimpleNamespace(
                CUDADriverError=CUDADriverError,
                ctxGetCurrent=lambda: int(hasattr(self._current, "card")),
                occupancyMaxActiveBlocksPerMultiprocessor=lambda *_: self.blocks,
            ),
            get_current_stream=lambda: SimpleNamespace(
                ptr=2, synchronize=lambda: self.counts.update(["waits"])
            ),
            memory=SimpleNamespace(OutOfMemoryError=OutOfMemoryError),
            runtime=SimpleNamespace(
                CUDARuntimeError=CUDARuntimeError,
                getDevice=lambda: self.card,
                getDeviceCount=device_count,
                getDeviceProperties=lambda index: card,
            ),
        )

    @property
    def card(self):
        return getattr(self._current, "card", 0)

    def _use(self, index):
        self._current.card = index
        self.opened.add(index)

    def __getattr__(self, name):
        if name not in FUNCTIONS:
            raise AttributeError(name)
        return partial(self.apply, getattr(np, name))

    def unwrapped(self, argument):
        if isinstance(argument, np.ndarray):
            raise TypeError("a NumPy array among device arrays")
        if isinstance(argument, tuple | list):
            return type(argument)(map(self.unwrapped, argument))
        if not isinstance(argument, DeviceArray):
            return argument
        if argument.device.id != self.card:
            raise ValueError("an array is not on the current card")
        return argument.values

    def apply(self, function, *arguments, **keywords):
        if keywords.keys() - KEYWORDS:
            raise TypeError(f"CuPy does not take {keywords.keys() - KEYWORDS}")
        inputs = self.unwrapped(arguments)
        result = function(*inputs, **{name: self.unwrapped(x) for name, x in keywords.items()})
        if result is None:
            self.counts["operations"] += 1
            return None
        is_view = any(isinstance(x, np.ndarray) and np.may_share_memory(x, result) for x in inputs)
        if is_view or function is np.broadcast_to:
            return DeviceArray(self, result, self.card)
        self.counts["operations"] += 1
        return self._allocated(np.asarray(result))

    def _allocated(self, values):
        if values.nbytes > self.memory:
            raise OutOfMemoryError
        self.counts["allocations"] += 1
        return DeviceArray(self, values, self.card)

    def empty(self, shape, dtype):
        array = self._allocated(np.empty(shape, dtype))
        array.values.reshape(-1).view(np.uint8)[:] = np.frombuffer(
            self._junk.bytes(array.values.nbytes), np.uint8
        )
        return array

    def zeros(self, shape, dtype):
        self.counts["operations"] += 1
        return self._allocated(np.zeros(shape, dtype))

    def asarray(self, array):
        if isinstance(array, DeviceArray):
            return array
        self.counts["bytes up"] += array.nbytes
        return self._allocated(np.array(array))

    def asnumpy(self, array):
        self.counts.update({"bytes down": array.values.nbytes, "waits": 1})
        return np.array(array.values)

    def from_dlpack(self, array):
        return array

    def RawModule(self, *, code, options):
        def get_function(name):
            if name.endswith("_scratch_words"):
                return partial(self._measure, code, name)
            function = partial(self._launch, code, name)
            function.kernel = SimpleNamespace(ptr=1)
            return function

        return SimpleNamespace(get_function=get_function)

    def _measure(self, code, name, grid, block, arguments):
        struct, words = arguments
        if (grid, block) != ((1,), (1,)) or words.dtype != np.int64 or words.device.id != self.card:
            raise SimulatorError(f"{name}: one thread writes one int64 on the current card")
        self.counts["measurements"] += 1
        with _ONE_AT_A_TIME:
            fault = getattr(load_module(self.edit(code), self.sanitize), f"call_{name}")(
                ctypes.c_void_p(struct.ctypes.data), struct.nbytes, ctypes.c_void_p(words.data.ptr)
            )
        if fault:
            raise SimulatorError(f"{name}: {_FAULTS[fault]}")

    def _launch(self, code, name, grid, block, arguments, shared_mem=0):
        (blocks,), (threads,) = grid, block
        if not (0 < blocks < 2**31 and threads in (32, 64, 96, 128) and shared_mem <= 48 * 1024):
            raise SimulatorError(f"{name}: no card accepts {grid}, {block}, {shared_mem} bytes")
        if len(arguments) != 2 or any(type(x) is not np.ndarray or x.size != 1 for x in arguments):
            raise SimulatorError(f"{name}: structs go by value as arrays of one element")
        self.launches.append(
            SimpleNamespace(
                name=name, blocks=blocks, shared=shared_mem, card=self.card, arguments=arguments
            )
        )
        with _ONE_AT_A_TIME:
            fault = getattr(load_module(self.edit(code), self.sanitize), f"launch_{name}")(
                (ctypes.c_void_p * 2)(*(x.ctypes.data for x in arguments)),
                (ctypes.c_int * 2)(*(x.nbytes for x in arguments)),
                (ctypes.c_int * 4)(blocks, threads, shared_mem, ORDERS.index(self.order)),
            )
        if fault:
            raise SimulatorError(f"{name}: {_FAULTS[fault]}")
