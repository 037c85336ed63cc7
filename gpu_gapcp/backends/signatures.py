"""Kernel signatures, read from the kernels' own argument structs, and the check before a launch.

A struct is the only declaration. A pointer's comment gives its shape, in terms of the struct's
scalars and `items`, the end of the launched range; "or null" makes a field optional. A line above
the struct may give `grain`, the items worth one thread's turn on a CPU.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from types import CodeType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from gpu_gapcp.backends.scratch import Scratch
from gpu_gapcp.backends.sources import module_code, sources

_TYPES = {"int": "i4", "i64": "i8", "u64": "u8", "u8": "u1", "double": "f8"}
_STRUCT = re.compile(
    r"(?:^// grain: (.*)\n)?(?:template <class T>\n)?struct (\w+) \{\n((?:  .*\n)+?)\};", re.M
)
_FIELD = re.compile(r"  (const )?(\w+)(\*?) (\w+);(?: +// (?:\[(.*?)\] ?)?(or null)?.*)?")
_KERNEL = re.compile(r"^(BLOCK_)?KERNEL\((\w+), (\w+)(?:<(\w+)>)?,", re.M)


@dataclass(frozen=True)
class Field:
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


@dataclass(frozen=True)
class Kernel:
    name: str
    source: Path
    arguments: Struct
    grain: CodeType
    per_block: bool  # on a GPU an item gets a block of warps, not one

    @cached_property
    def scratch(self) -> Scratch:
        return Scratch(module_code(self.source), self.arguments.name)


@dataclass(frozen=True)
class Launch:
    """Checked arguments: the struct's bytes, and the sizes that follow from its scalars."""

    record: np.ndarray[Any, Any]
    scratch_words: int
    grain: int


@cache
def kernels() -> dict[str, Kernel]:
    declared = {
        name: (grain or "1", body)
        for text in sources().values()
        for grain, name, body in _STRUCT.findall(text)
    }

    def struct(name: str, element: str = "") -> Struct:
        fields = []
        for line in declared[name][1].splitlines():
            match = _FIELD.fullmatch(line)
            if match is None or bool(match[3]) != bool(match[5]):
                raise SyntaxError(f"{name}: cannot read the field {line.strip()!r}")
            kind = element if match[2] == "T" else match[2]
            if kind in _TYPES:
                shape = _expression(f"({match[5]},)") if match[3] else None
                fields.append(Field(match[4], np.dtype(_TYPES[kind]), shape, bool(match[6])))
            else:
                inner = struct(kind)
                fields.append(Field(match[4], inner.layout, None, bool(match[6]), inner))
        layout = np.dtype([(f.name, "u8" if f.shape else f.dtype) for f in fields], align=True)
        return Struct(f"{name}<{element}>" if element else name, tuple(fields), layout)

    return {
        name: Kernel(
            name, path, struct(arguments, element), _expression(declared[arguments][0]), bool(block)
        )
        for path, text in sources().items()
        for block, name, arguments, element in _KERNEL.findall(text)
    }


class Packer:
    """Checks type, shape and contiguity of a launch's arguments, and lays them out as C does."""

    def __init__(self, array_type: type, address: Callable[[Any], int]) -> None:
        self._array_type = array_type
        self._address = address
        # Nested structs are frozen and reused by every launch, so each is checked once.
        self._seen: WeakKeyDictionary[Any, tuple[Struct, tuple[Any, ...]]] = WeakKeyDictionary()

    def pack(self, kernel: Kernel, items: range, arguments: Mapping[str, Any]) -> Launch:
        if items.start < 0 or items.step != 1:
            raise ValueError(f"{kernel.name}: cannot launch {items}")
        struct = kernel.arguments
        if unknown := arguments.keys() ^ (struct.layout.fields or {}).keys():
            raise TypeError(f"{kernel.name}: missing or unknown arguments {sorted(unknown)}")
        sizes: dict[str, Any] = {"items": items.stop, **arguments}
        for field in struct.fields:
            if field.struct and arguments[field.name] is not None:
                sizes = vars(arguments[field.name]) | sizes
        record = np.array([self._values(kernel.name, struct, arguments, sizes)], struct.layout)
        return Launch(record, kernel.scratch.words(arguments), eval(kernel.grain, {}, sizes))

    def _values(
        self, kernel: str, struct: Struct, given: Mapping[str, Any], sizes: dict[str, Any]
    ) -> tuple[Any, ...]:
        values: list[Any] = []
        for field in struct.fields:
            value = given[field.name]
            if field.struct and field.optional and value is None:
                values.append((0,) * len(field.struct.fields))
            elif field.struct:
                seen = self._seen.get(value)
                if seen is None or seen[0].name != field.struct.name:
                    own = vars(value)
                    seen = field.struct, self._values(kernel, field.struct, own, sizes | own)
                    self._seen[value] = seen
                values.append(seen[1])
            elif field.shape:
                values.append(self._pointer(f"{kernel}: {field.name}", field, value, sizes))
            elif isinstance(value, float if field.dtype.kind == "f" else int):
                values.append(value)  # NumPy refuses one that does not fit
            else:
                raise TypeError(f"{kernel}: {field.name} must be {field.dtype}, not {value!r}")
        return tuple(values)

    def _pointer(self, what: str, field: Field, array: Any, sizes: dict[str, Any]) -> int:
        if array is None and field.optional:
            return 0
        if not isinstance(array, self._array_type):
            raise TypeError(f"{what} must be an array of this backend, not {type(array).__name__}")
        assert field.shape is not None
        checked: Any = array
        if checked.dtype != field.dtype:
            raise TypeError(f"{what} must hold {field.dtype}, not {checked.dtype}")
        shape = eval(field.shape, {}, sizes)
        # A launch may cover just the first rows of a longer array.
        if checked.ndim != len(shape) or checked.shape[1:] != shape[1:] or len(checked) < shape[0]:
            raise ValueError(f"{what} must have shape {shape}, not {checked.shape}")
        if not checked.flags.c_contiguous:
            raise ValueError(f"{what} must be contiguous")
        return self._address(checked)


def _expression(text: str) -> CodeType:
    return compile(text, "<kernel signature>", "eval")
