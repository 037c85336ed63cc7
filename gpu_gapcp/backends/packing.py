"""Checks the arguments of a launch against the kernel's struct, and packs them into its bytes."""

import struct as binary
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from gpu_gapcp.backends.signatures import Kernel, Struct

_DOUBLE = np.dtype("f8")


class Packer:
    """Checks the type, shape and contiguity of each argument, and lays them out as C does.

    A nested struct is given as a frozen dataclass with the same fields, and with `eq=False`.
    Packing is most of what a small call costs, so the usual case takes as few steps as it can.
    """

    def __init__(self, array_type: Any, address: Callable[[Any], int]) -> None:
        self._array_type = array_type
        self._address = address
        # Launch after launch is given the same nested structs, so each is checked only once.
        self._packed: WeakKeyDictionary[Any, tuple[Struct, bytes]] = WeakKeyDictionary()

    def pack(self, kernel: Kernel, items: range, arguments: Mapping[str, Any]) -> bytes:
        """Return the bytes of the kernel's argument struct."""
        if items.start < 0 or items.step != 1:
            raise ValueError(f"{kernel.name}: cannot launch {items}")
        struct = kernel.arguments
        if arguments.keys() != struct.names:
            unknown = sorted(arguments.keys() ^ struct.names)
            raise TypeError(f"{kernel.name}: missing or unknown arguments {unknown}")
        return self._pack_struct(kernel.name, struct, arguments, {"items": items.stop}, True)

    def _pack_struct(
        self,
        where: str,
        struct: Struct,
        given: Mapping[str, Any],
        outer_names: Mapping[str, Any],
        outermost: bool,
    ) -> bytes:
        # These are the names that a shape may use. Nearer ones come later, and replace the others.
        scope = SimpleNamespace(**outer_names)
        names = vars(scope)
        for name in struct.nested_last_first:
            if given[name] is not None:
                names.update(vars(given[name]))
        names.update(given)

        values: list[Any] = []
        for name, dtype, shape, optional, inner, _ in struct.fields:
            value = given[name]
            if optional and value is None:
                value = b"" if inner else 0  # too few bytes are filled up with zeros
            elif shape:
                wanted = shape.lengths(shape.sizes(scope))
                if not (
                    type(value) is self._array_type
                    and value.dtype is dtype
                    and value.shape == wanted
                    and value.flags.c_contiguous
                ):
                    self._check_array(f"{where}: {name}", value, dtype, wanted)
                value = self._address(value)
            elif inner:
                if value is None:
                    raise TypeError(f"{where}: {name} is None, but is not marked `or null`")
                # A struct further in may be shared by enclosing structs of different sizes, so it
                # is checked whenever the one around it is.
                known = self._packed.get(value) if outermost else None
                if known is not None and known[0] is inner:
                    packed = known[1]
                else:
                    packed = self._pack_struct(f"{where}: {name}", inner, vars(value), names, False)
                    if outermost:
                        self._packed[value] = (inner, packed)
                value = packed
            elif not isinstance(value, float if dtype is _DOUBLE else int):
                raise TypeError(f"{where}: {name} must be {dtype}, not {value!r}")
            values.append(value)
        try:
            return struct.packing.pack(*values)
        except binary.error:
            raise OverflowError(f"{where}: a number is out of bounds for its field") from None

    def _check_array(
        self, what: str, array: Any, dtype: np.dtype[Any], shape: tuple[int, ...]
    ) -> None:
        """Raise an error that says what is wrong with an array, unless a kernel can take it."""
        if not isinstance(array, self._array_type):
            raise TypeError(f"{what} must be an array of this backend, not {type(array).__name__}")
        checked: Any = array
        if checked.dtype != dtype:
            raise TypeError(f"{what} must hold {dtype}, not {checked.dtype}")
        # A launch may cover just the first rows of a longer array.
        if checked.ndim != len(shape) or checked.shape[1:] != shape[1:] or len(checked) < shape[0]:
            raise ValueError(f"{what} must have shape {shape}, not {checked.shape}")
        if not checked.flags.c_contiguous:
            raise ValueError(f"{what} must be contiguous")
