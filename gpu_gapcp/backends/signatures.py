"""Kernel signatures, read from the kernels' own argument structs, and the check before a launch.

A struct is the only declaration. A pointer's comment gives its shape, in terms of the struct's
scalars and `items`, the end of the launched range; "or null" makes a field optional.
"""

import re
import struct as binary
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gpu_gapcp.backends.sources import sources

_TYPES = {"int": "i4", "i64": "i8", "u64": "u8", "u8": "u1", "double": "f8"}
_CODES = {"i4": "i", "i8": "q", "u8": "Q", "u1": "B", "f8": "d"}
_DOUBLE = np.dtype("f8")
_STRUCT = re.compile(r"(?:template <class T>\n)?struct (\w+) \{\n((?:  .*\n)+?)\};", re.M)
_FIELD = re.compile(r"  (const )?([\w<>]+)(\*?) (\w+);(?: +// (?:\[(.*?)\] ?)?(or null)?.*)?")
_KERNEL = re.compile(r"^(BLOCK_)?KERNEL\((\w+),\s+(\w+)(?:<(\w+)>)?,\s+(\w+)", re.M)


class Field(NamedTuple):
    name: str
    dtype: np.dtype[Any]  # of the scalar, or of the array's elements
    shape: CodeType | None = None  # arrays only
    optional: bool = False
    struct: "Struct | None" = None


@dataclass(frozen=True)
class Struct:
    name: str
    fields: tuple[Field, ...]
    layout: np.dtype[Any]

    @cached_property
    def names(self) -> set[str]:
        return {field.name for field in self.fields}

    @cached_property
    def nested(self) -> list[str]:
        """Last to first, so that the first one's sizes count."""
        return [field.name for field in reversed(self.fields) if field.struct]

    def scratch_key(self, record: bytes) -> tuple[int, ...]:
        """Return all that the size of a kernel's scratch may depend on, given its packed arguments.

        That is the signed integers, and which pointers are null. A `u64` is a random key.
        """
        integers, pointers = self._key_readers
        return (*integers.unpack_from(record), *map(bool, pointers.unpack_from(record)))

    @cached_property
    def _key_readers(self) -> tuple[binary.Struct, binary.Struct]:
        integers, pointers = "=", "="
        for field, offset in self._leaves(0):
            if field.shape:
                pointers += f"{offset - binary.calcsize(pointers)}xQ"
            elif field.dtype.kind == "i":
                integers += f"{offset - binary.calcsize(integers)}x{_CODES[field.dtype.str[1:]]}"
        return binary.Struct(integers), binary.Struct(pointers)

    def _leaves(self, start: int) -> Iterator[tuple[Field, int]]:
        for field in self.fields:
            offset = start + dict(self.layout.fields or {})[field.name][1]
            if field.struct:
                yield from field.struct._leaves(offset)
            else:
                yield field, offset

    @cached_property
    def packing(self) -> binary.Struct:
        """The layout again, with a nested struct as bytes."""
        codes, end = "=", 0
        for kind, offset, *_ in (self.layout.fields or {}).values():
            codes += f"{offset - end}x" + _CODES.get(kind.str[1:], f"{kind.itemsize}s")
            end = offset + kind.itemsize
        return binary.Struct(f"{codes}{self.layout.itemsize - end}x")


@dataclass(frozen=True)
class Kernel:
    name: str
    source: Path
    arguments: Struct
    has_scratch: bool
    per_block: bool  # on a GPU an item gets a block of warps, not one


@cache
def kernels() -> dict[str, Kernel]:
    declared = {name: body for text in sources().values() for name, body in _STRUCT.findall(text)}

    def struct(name: str, element: str = "") -> Struct:
        fields = []
        for line in declared[name].splitlines():
            match = _FIELD.fullmatch(line)
            if match is None or bool(match[3]) != bool(match[5]):
                raise SyntaxError(f"{name}: cannot read the field {line.strip()!r}")
            kind = element if match[2] == "T" else match[2]
            if kind in _TYPES:
                shape = _expression(f"({match[5]},)") if match[3] else None
                fields.append(Field(match[4], np.dtype(_TYPES[kind]), shape, bool(match[6])))
            else:
                inner = struct(*kind.removesuffix(">").split("<"))
                fields.append(Field(match[4], inner.layout, None, bool(match[6]), inner))
        layout = np.dtype([(f.name, "u8" if f.shape else f.dtype) for f in fields], align=True)
        return Struct(f"{name}<{element}>" if element else name, tuple(fields), layout)

    return {
        name: Kernel(name, path, struct(arguments, element), scratch != "NoScratch", bool(block))
        for path, text in sources().items()
        for block, name, arguments, element, scratch in _KERNEL.findall(text)
    }


class Packer:
    """Checks type, shape and contiguity of a launch's arguments, and lays them out as C does.

    This is most of what a small call costs, so the usual case takes as few steps as it can.
    """

    def __init__(self, array_type: Any, address: Callable[[Any], int]) -> None:
        self._array_type = array_type
        self._address = address
        # Nested structs are frozen and reused by every launch, so each is checked once.
        self._seen: WeakKeyDictionary[Any, tuple[Struct, bytes]] = WeakKeyDictionary()

    def pack(self, kernel: Kernel, items: range, arguments: Mapping[str, Any]) -> bytes:
        if items.start < 0 or items.step != 1:
            raise ValueError(f"{kernel.name}: cannot launch {items}")
        struct = kernel.arguments
        if arguments.keys() != struct.names:
            unknown = sorted(arguments.keys() ^ struct.names)
            raise TypeError(f"{kernel.name}: missing or unknown arguments {unknown}")
        sizes: dict[str, Any] = {}
        for name in struct.nested:
            if arguments[name] is not None:
                sizes.update(vars(arguments[name]))
        sizes.update(arguments, items=items.stop)
        return self._bytes(kernel.name, struct, arguments, sizes)

    def _bytes(
        self, kernel: str, struct: Struct, given: Mapping[str, Any], sizes: dict[str, Any]
    ) -> bytes:
        values: list[Any] = []
        for name, dtype, shape, optional, inner in struct.fields:
            value = given[name]
            if optional and value is None:
                value = b"" if inner else 0
            elif shape:
                wanted = eval(shape, sizes)
                if not (
                    type(value) is self._array_type
                    and value.dtype is dtype
                    and value.shape == wanted
                    and value.flags.c_contiguous
                ):
                    self._check(f"{kernel}: {name}", value, dtype, wanted)
                value = self._address(value)
            elif inner:
                seen = self._seen.get(value)
                if seen is None or seen[0].name != inner.name:
                    own = vars(value)
                    seen = self._seen[value] = inner, self._bytes(kernel, inner, own, sizes | own)
                value = seen[1]
            elif not isinstance(value, float if dtype is _DOUBLE else int):
                raise TypeError(f"{kernel}: {name} must be {dtype}, not {value!r}")
            values.append(value)
        try:
            return struct.packing.pack(*values)
        except binary.error:
            raise OverflowError(f"{kernel}: a number is out of bounds for its field") from None

    def _check(self, what: str, array: Any, dtype: np.dtype[Any], shape: tuple[int, ...]) -> None:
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


def _expression(text: str) -> CodeType:
    return compile(text, "<kernel signature>", "eval")
